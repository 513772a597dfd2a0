"""Errors that a quadrature rule would make."""

from collections.abc import Callable

import numpy as np

from ..._checks import Array
from ..case import Case
from ..measures import error
from .predictions import modelled

_MOST_POINTS = 40
_COMPOSITE = {
    (1, 32): "the midpoint or trapezoidal rule",
    (2, 16): "Simpson's rule, or another of order 4",
    (3, 8): "a composite rule of order 6",
}
"""(points, panels). Rules of one order make proportional errors, by the Euler–Maclaurin formula."""


def _proportion(case: Case, value: Array, prediction: Array) -> float:
    """The real c for which the answer's error is c times the prediction's, to within a fifth; else 0."""
    own, other = value - case.expected, prediction - case.expected
    factor = np.vdot(other, own).real / np.vdot(other, other).real
    return abs(factor) if np.linalg.norm(own - factor * other) <= 0.2 * np.linalg.norm(own) else 0.0


def quadrature_rule(case: Case, value: Array, matches: Callable[[Array], bool], likely: list[int]) -> str:
    """The rule that explains the answer, or "". `likely` keeps the last one found, which saves the search."""
    size, similar = error(case.measure, value, case.expected), ""
    for points in [*likely, *range(1, _MOST_POINTS + 1)]:
        prediction = modelled(case, points=points)
        if matches(prediction):
            likely[:] = [points]
            return f"a {points}-point Gauss rule gives the same values"
        if size < 0.1 and 0.1 < _proportion(case, value, prediction) < 10:
            similar = f"the error is like that of a {points}-point Gauss rule"
        if points not in likely and error(case.measure, prediction, case.expected) < min(size, 1) / 100:
            break
    for (points, panels), name in _COMPOSITE.items() if size < 0.1 else ():
        if _proportion(case, value, modelled(case, points=points, panels=panels)):
            return f"the error is like that of {name}"
    return similar
