"""Equivalent forms that pass undeclared: directions numbered from 1, the UWVF's factor, and own centres."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .._checks import Array
from .case import Case, shared_input
from .conventions import FACTORS, FROM_ONE, SCALED, Conventions, standardise
from .measures import error

OWN_CENTRES = "the waves' phase at centres of the code's own"
_STARTS = 8


class Read(NamedTuple):
    """A layer's answers in the default conventions, None if misshapen, and the equivalences that took."""

    values: dict[Case, Array | None]
    form: Conventions

    @property
    def passing(self) -> set[Case]:
        return {case for case, value in self.values.items() if _passes(case, value)}


def _passes(case: Case, value: Array | None) -> bool:
    return value is not None and error(case.measure, value, case.expected) <= case.tolerance


def _phases(cell: Any, shifts: Array) -> Array:
    """(shifts, functions): the factors that moving the centre by each (x, y) gives."""
    waves = np.exp(-1j * cell.k * shifts @ np.array([np.cos(cell.angles), np.sin(cell.angles)]))
    return np.c_[waves, np.ones((len(shifts), len(cell.modes)))]


def _next_cell(system: Mapping[Case, Array], cell: Any, corners: Array, known: Array) -> Array | None:
    """The factors of the centre in this cell that gives its rows, beside the `known` earlier cells'."""
    rows = slice(len(known), len(known) + len(cell.angles) + len(cell.modes))

    def misfits(shifts: Array) -> Array:
        own, parts = _phases(cell, shifts), []
        trial = np.c_[np.tile(known, (len(own), 1)), own]
        for case, value in system.items():
            at = (rows, slice(rows.stop))[: value.ndim]
            scales = own.conj() if case.kind == "load" else own.conj()[:, :, None] * trial[:, None]
            parts.append((value[at] - scales * case.expected[at]).reshape(len(own), -1))
        return np.hstack(parts).view(float)

    line, offsets = np.linspace(-cell.h, cell.h, 2 * int(cell.k * cell.h) + 7), corners - cell.centre
    starts = np.array([(0, 0), offsets.mean(axis=0), *offsets, *product(line, line)])
    sizes = np.round((misfits(starts) ** 2).sum(axis=1), 12)
    origin = 2 * cell.h  # MINPACK's steps are in proportion to the unknowns, so those must not be near 0
    # Few waves at a high k have the same phases about many centres, some of them outside the disk.
    for start in starts[np.argsort(sizes, kind="stable")[:_STARTS]]:
        # A fit that will be exact gains much at every step, so one that gains little is given up.
        fit = least_squares(
            lambda x: misfits(x[None] - origin)[0], start + origin, method="lm", xtol=1e-15, ftol=1e-2
        )
        if np.hypot(*fit.x - origin) <= 1.001 * cell.h and fit.cost <= 1e-12 * sizes.max():
            return _phases(cell, fit.x[None] - origin)[0]
    return None


def _recentred(system: Mapping[Case, Array]) -> dict[Case, Array]:
    """A problem's matrix and load, if one centre in each cell makes all that is given of them right."""
    first = next(iter(system))
    for case, value in system.items():  # a real angle's factor has modulus 1
        gap = error("norm", np.abs(value), np.abs(case.expected))
        if not gap <= (10 if "complex-angles" in case.needs else 1e-9):
            return {}
    given, scales = shared_input(first), np.zeros(0, complex)
    for cell in given.cells:
        if (own := _next_cell(system, cell, given.vertices[cell.corners], scales)) is None:
            return {}
        scales = np.r_[scales, own]
    moved = {
        case: value / (scales.conj() if case.kind == "load" else np.outer(scales.conj(), scales))
        for case, value in system.items()
    }
    return moved if all(_passes(*pair) for pair in moved.items()) else {}


def _read(answers: Mapping[Case, Array], declared: Conventions, form: Conventions) -> Read:
    values = {case: standardise(case, raw, declared | form) for case, raw in answers.items()}
    systems = defaultdict[str, dict[Case, Array]](dict)
    for case, value in values.items():
        if case.layer == "assembly" and value is not None:
            systems[case.id.removeprefix(case.kind)][case] = value
    for system in systems.values():
        if not all(_passes(*pair) for pair in system.items()) and (moved := _recentred(system)):
            values, form = values | moved, form | {OWN_CENTRES}
    return Read(values, form)


def read_layer(answers: Mapping[Case, Array], declared: Conventions) -> Read:
    """Under the fewest equivalences that let most of these answers pass.

    One that passes without them must pass with them. So a matrix with a factor that its load lacks fails.
    """
    with np.errstate(all="ignore"):
        best = _read(answers, declared, Conventions())
        most = plain = best.passing
        factors = FACTORS if any(case.layer == "assembly" for case in answers) else ()
        for form in [{FROM_ONE}, *({name} for name in factors), *({FROM_ONE, name} for name in factors)]:
            if all(case in most for case in answers if case.kind in SCALED):
                break
            other = _read(answers, declared, Conventions(form))
            if plain <= (found := other.passing) and len(found) > len(most):
                best, most = other, found
    return best
