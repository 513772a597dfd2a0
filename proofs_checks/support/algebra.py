"""Small helpers for the symbolic proofs."""

import sympy as sp

kappa = sp.Symbol("kappa", positive=True)
x, y = sp.symbols("x y", real=True)


def is_zero(expression):
    """Whether an expression or matrix, rational in symbols and exponentials, vanishes identically."""
    entries = expression if isinstance(expression, sp.MatrixBase) else [expression]
    return all(sp.expand(sp.numer(sp.together(sp.sympify(entry).rewrite(sp.exp)))) == 0 for entry in entries)


def square(value):
    return value * sp.conjugate(value)


def imaginary(value):
    return (value - sp.conjugate(value)) / (2 * sp.I)


def generic(name, rows, columns=1):
    """A matrix of independent complex symbols."""
    return sp.Matrix(rows, columns, lambda i, j: sp.Symbol(f"{name}{i}{j}"))


def rational(array):
    """Binary64 numbers as the rationals that they are."""
    return sp.Matrix(array).applyfunc(lambda z: sp.Rational(sp.re(z)) + sp.I * sp.Rational(sp.im(z)))


def plane_wave(z):
    """ψ_z of eq. 1.5."""
    return sp.exp(sp.I * kappa * (sp.cos(z) * x + sp.sin(z) * y))
