"""Solving a problem file, and comparing the result with the caller's own values."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, show_point, warn
from ..adapt import Report
from ..conformance.numbers import as_array
from ..scattering import incidents_of, solve_to_tolerance
from ..solution import Solution
from .problem import ProblemFile

_BETTER = 10
"""Another convention is named if it fits the caller's values this many times better, and to one digit."""
_BY_ORDER = {"reflected": 0.0, "transmitted": 0.0, "reflected_amplitude": 0j, "transmitted_amplitude": 0j}
"""These results, and their value for an order that does not travel."""


class Results(NamedTuple):
    """Arrays of shape (wavenumbers, angles, …), by the key that they are written under; and one solution.

    `orders` numbers the last axis of the arrays of a duct's modes or a grating's orders.
    """

    arrays: dict[str, Array]
    orders: Array
    first: Solution


def solved(problem: ProblemFile, report: Report) -> Results:
    """The field at the file's points, which is NaN inside a wall; the far field; and the error estimate."""
    rows, powers, first = list[dict[str, Array]](), list[dict[str, Any]](), None
    has_powers = "within" in problem.entries and len(problem.angles) + len(problem.modes) > 0
    for number, (k, scattering) in enumerate(zip(problem.wavenumbers, problem.scatterings, strict=True), 1):
        if len(problem.wavenumbers) > 1:
            report(f"k = {k:g} ({number} of {len(problem.wavenumbers)})")
        solutions = solve_to_tolerance(scattering, problem.tolerance, report)
        assert isinstance(solutions, list)
        first = first or solutions[0]
        rows += [_values(problem, solution) for solution in solutions]
        if has_powers and "sources" not in problem.entries:
            powers += map(_powers, solutions)
    orders = sorted({order for case in powers for by_order in case.values() for order in by_order})
    for row, case in zip(rows, powers, strict=False):
        row |= {
            key: np.array([case[key].get(order, zero) for order in orders]) for key, zero in _BY_ORDER.items()
        }
        row["absorbed"] = np.array(1 - row["reflected"].sum() - row["transmitted"].sum())
    arrays = {
        key: np.reshape([row[key] for row in rows], problem.shape + rows[0][key].shape) for key in rows[0]
    }
    if len(hidden := problem.points[np.isnan(arrays["field"][0, 0])]):
        place = show_point(complex(*hidden[0]))
        warn(
            f"{len(hidden)} of the points lie inside a wall, such as {place}; the field there is NaN",
            UserWarning,
        )
    assert first is not None
    return Results(arrays, np.array(orders), first)


def _values(problem: ProblemFile, solution: Solution) -> dict[str, Array]:
    nothing = np.zeros(0, complex)
    return {
        "field": solution(problem.points, outside=np.nan) if len(problem.points) else nothing,
        "far_field": solution.far_field(problem.far_angles) if len(problem.far_angles) else nothing,
        "error_estimate": np.array(solution.error_estimate),
    }


def _powers(solution: Solution) -> dict[str, Any]:
    return dict(zip(_BY_ORDER, (*solution.efficiencies(), *solution.amplitudes()), strict=True))


def own_values(problem: ProblemFile) -> dict[str, Array]:
    """The caller's `field` and `far_field`, in the shape of ours. They may be transposed, or real pairs."""
    found = {}
    for key, places in (("field", "points"), ("far_field", "far_angles")):
        if key in problem.entries:
            shape = (*problem.shape, len(getattr(problem, places)))
            values, wanted = as_array(problem.entries[key], key).squeeze(), tuple(n for n in shape if n != 1)
            if values.shape != wanted and values.ndim > len(wanted) and not values.imag.any():
                if values.shape[-1] == 2 and values.shape[:-1] in (wanted, wanted[::-1]):
                    values = values @ [1, 1j]
                elif len(values) == 2:
                    values = values[0] + 1j * values[1]
            if values.shape not in (wanted, wanted[::-1]):
                raise ValueError(f"{key!r} has the shape {values.shape}, but {places!r} calls for {wanted}")
            found[key] = (values if values.shape == wanted else values.T).reshape(shape)
    return found


def comparison(problem: ProblemFile, key: str, theirs: Array, ours: Array) -> tuple[float, str]:
    """The largest error of the caller's values over our largest value, and a sentence that reports it."""
    known = np.isfinite(ours)
    if not known.any() or not np.isfinite(theirs[known]).all():
        return np.nan, f"Your {key} cannot be compared: it is NaN or Inf at a point outside the walls."
    errors = {
        name: np.abs(theirs - values)[known].max() / max(np.abs(values[known]).max(), np.finfo(float).tiny)
        for name, values in _conventions(problem, key, ours)
    }
    direct, best = errors[""], min(errors, key=errors.__getitem__)
    sentence = f"Your {key} differs from ours by {direct:.1e}, relative to the largest value."
    if _BETTER * errors[best] < min(direct, 1):
        sentence += f" It is {best}, to within {errors[best]:.1e}."
    return float(direct), sentence


def _conventions(problem: ProblemFile, key: str, ours: Array) -> Iterator[tuple[str, Array]]:
    """Our values, and what they are in the usual other conventions."""
    if key == "field":
        with np.errstate(all="ignore"):
            incident = [[wave(problem.points) for wave in incidents_of(each)] for each in problem.scatterings]
        name, other = "the scattered field (ours is the total one)", ours - incident
    else:
        factor = np.sqrt(8 * np.pi * np.array(problem.wavenumbers)) * np.exp(-0.25j * np.pi)
        name, other = "the far field times √(8πk) e^(-iπ/4)", ours * factor[:, None, None]
    conjugate = "the conjugate of {}, as for the time factor e^(+iωt)"
    yield from (("", ours), (conjugate.format("ours"), ours.conj()))
    yield from ((name, other), (conjugate.format(name), other.conj()))
