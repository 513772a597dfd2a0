"""Formulas in t, as a file gives a curve. They are parsed and evaluated here, and never run as code."""

import ast
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import Array

MAX_LENGTH = 2000
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    name: getattr(np, name)
    for name in ("sin", "cos", "tan", "atan", "tanh", "exp", "log", "sqrt", "abs", "sign")
} | {"min": np.minimum, "max": np.maximum}


def formula(text: str) -> Callable[[Array], Array]:
    """The function of t that a formula describes. Powers are ^ or **, and MATLAB's .* ./ .^ serve too."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"a formula has at most {MAX_LENGTH} characters")
    plain = text.strip().replace("−", "-").replace("π", "pi")
    for dotted in (".*", "./", ".^"):
        plain = plain.replace(dotted, dotted[1])

    def function(t: Array) -> Array:
        with np.errstate(all="ignore"):  # the curve refuses what is not finite, and names the place
            return _value(tree, t) + 0 * t

    try:
        tree = ast.parse(plain.replace("^", "**"), mode="eval").body
        function(np.zeros(1))
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError(f"{text!r:.80} is not a formula; write products with *, as in 2*cos(t)") from None
    return function


def _value(node: ast.expr, t: Array) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name(id="t"):
            return t
        case ast.Name(id="pi"):
            return np.pi
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(operand, t))
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_value(left, t), _value(right, t))
        case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
            if len(arguments) == _FUNCTIONS[name].nin:
                return _FUNCTIONS[name](*(_value(argument, t) for argument in arguments))
    raise ValueError(
        f"a formula cannot hold {ast.unparse(node)!r:.60}; it may have numbers, t, pi, + - * / ^ and "
        + ", ".join(_FUNCTIONS)
    )
