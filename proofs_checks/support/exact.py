"""The judge's arithmetic: FLINT numbers at 120 digits, of which only the midpoints are used."""

from contextlib import contextmanager

import flint
import mpmath
import numpy as np
from flint import acb, acb_mat

DIGITS = 120


@contextmanager
def high_precision():
    with mpmath.workdps(DIGITS), flint.ctx.workprec(mpmath.mp.prec):
        yield


def _midpoint(x):
    if type(x) is not acb:
        x = acb(x.item() if isinstance(x, (np.generic, np.ndarray)) else x)
    return x.mid()


def exact(values):
    """Any numbers, list, array or matrix as an array of `acb`, without rounding."""
    if isinstance(values, acb_mat):
        return np.fromiter(values.mid().entries(), object).reshape(values.nrows(), values.ncols())
    if not isinstance(values, np.ndarray):
        values = np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=object)
    return np.fromiter(map(_midpoint, values.flat), object).reshape(values.shape)


def matrix(values):
    """An `acb_mat`; a vector becomes a column."""
    array = exact(values)
    return acb_mat(len(array), array.size // len(array), array.ravel().tolist())


def side_by_side(columns):
    """The `acb_mat` with these arrays of `acb` as its columns."""
    return acb_mat(len(columns[0]), len(columns), np.stack(columns, axis=1).ravel().tolist()).mid()


def moduli(values):
    return np.abs(exact(values)).astype(float)


def inner(trial, test):
    """Entry [i, j] is Σ trial_j conj(test_i)."""
    return (test.conjugate().transpose() * trial).mid()


def norms(columns):
    singles = (side_by_side([column]) for column in exact(columns).T)
    return np.sqrt(exact([inner(single, single)[0, 0] for single in singles]))


def outer_scale(gram):
    """‖v_i‖‖v_j‖, the size against which an entry of a Gram matrix is judged."""
    lengths = np.sqrt(exact(gram).diagonal())
    return np.outer(lengths, lengths)


def solve(square, right):
    return square.solve(right, algorithm="approx").mid()


def solve_gram(gram, right):
    """Equilibrated first: pivoting by size fails when one function is e^500 times as large as another."""
    gram, right = exact(gram), exact(right).reshape(len(exact(gram)), -1)
    scales = np.sqrt(gram.diagonal())[:, None]
    return matrix(exact(solve(matrix(gram / outer_scale(gram)), matrix(right / scales))) / scales)


def misfit(columns, target):
    """The residual of least squares. At 120 digits the normal equations lose nothing that matters."""
    return (target - columns * solve_gram(inner(columns, columns), inner(target, columns))).mid()


def condition(gram):
    """√(n trace G⁻¹) for the equilibrated G: at least κ₂ of the unit columns, and at most n times it."""
    unit = matrix(exact(gram) / outer_scale(gram))
    try:
        return float(abs(unit.nrows() * solve(unit, matrix(np.eye(unit.nrows()))).trace()).sqrt())
    except ZeroDivisionError:
        return np.inf


def length(gram, coefficients):
    """The norm of Σ c_j v_j, from the Gram matrix of the v_j."""
    c = matrix(coefficients)
    return abs(inner(matrix(gram) * c, c)[0, 0]).mid().sqrt()


def distance(gram):
    """From the last function to the span of the others, given the Gram matrix of them all."""
    gram = exact(gram)
    best = solve_gram(gram[:-1, :-1], gram[:-1, -1])
    return length(gram, [*(-best).entries(), 1])


def ratio(above, below):
    return float(abs(exact(above) / exact(below)))


def assert_close(computed, expected, scale, tolerance):
    """|computed - expected| ≤ tolerance·|scale|, entry by entry."""
    computed, expected = exact(computed), exact(expected)
    assert computed.shape == expected.shape
    error = moduli((computed - expected) / exact(scale)).max()
    assert error <= tolerance


def angle_error(computed, expected):
    """The largest distance, modulo 2π, from an angle of either set to the other set."""
    gaps = moduli(np.log(np.exp(1j * (exact(computed)[:, None] - exact(expected)))))
    assert gaps.shape == (len(expected), len(expected))
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max())


def orthonormaliser(gram):
    """W with W*GW = I, by Gram–Schmidt."""
    gram, basis = exact(gram), exact(np.eye(len(exact(gram))))
    for j in range(len(gram)):
        basis[:, j] = exact(basis[:, j] / length(gram, basis[:, j]))
        basis[:, j + 1 :] -= exact(np.outer(basis[:, j], np.conj(gram @ basis[:, j]) @ basis[:, j + 1 :]))
    return matrix(basis)


def operator_norm(form, trial_gram, test_gram):
    """sup |form(u, v)|/(‖u‖‖v‖). Only the last, well-conditioned step is in binary64."""
    unit = inner(matrix(form) * orthonormaliser(trial_gram), orthonormaliser(test_gram))
    return np.linalg.norm(exact(unit).astype(complex), 2)


def wirtinger(function, point, j):
    """∂f/∂z̄_j = (∂_θ + i ∂_η) f/2, by central differences whose error is near 1e-60."""
    step, unit = acb(2) ** -100, exact(np.eye(len(point))[j])
    moved = [function(list(exact(point) + unit * (step * turn))) * turn for turn in exact([1, -1, 1j, -1j])]
    return sum(moved) / (4 * step)
