"""Equivalent forms that pass undeclared: directions numbered from 1, the UWVF's factor, and own centres."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .case import Case, shared_input
from .case_forms import functions_of
from .conventions import FACTORS, FROM_ONE, SCALED, Conventions, fewest_first, standardise
from .measures import error
from .searching.centres import fitted_centres, function_factors

OWN_CENTRES = "the waves' phase at centres of the code's own"
_RIM = 1.001
"""A centre at a corner may lie on the disk's rim, and a fit is not exact."""


class Read(NamedTuple):
    """A layer's answers in the default conventions, None if misshapen, and the equivalences that took."""

    values: dict[Case, Array | None]
    form: Conventions

    @property
    def passing(self) -> set[Case]:
        return {case for case, value in self.values.items() if _passes(case, value)}


def _passes(case: Case, value: Array | None) -> bool:
    return value is not None and error(case.measure, value, case.expected) <= case.tolerance


def _passes_in_modulus(case: Case, value: Array) -> bool:
    """With room for the rounding of the moduli."""
    return error(case.measure, np.abs(value), np.abs(case.expected)) <= 2 * case.tolerance


def _factors(system: Mapping[Case, Array], size: int) -> tuple[Array, Array]:
    """The factor on each function, and how well the answers show it. The data field is one more function."""
    given, right = np.zeros((2, size, size + 1), complex)
    for case, value in system.items():
        at = np.s_[:, -1] if case.kind == "load" else np.s_[:, :-1]
        given[at], right[at] = value, case.expected
    rows, columns = np.nonzero(right)
    factors = function_factors(rows, columns, given[rows, columns], right[rows, columns], size + 1)
    return factors[:-1] * factors[-1].conj(), np.abs(right).max(axis=1)


def _recentred(system: Mapping[Case, Array]) -> dict[Case, Array]:
    """A problem's matrix and load, if a centre within each cell's disk makes all that is given right."""
    for case, value in system.items():  # a real angle's factor has modulus 1, which spares most fits
        if "complex-angles" not in case.needs and not _passes_in_modulus(case, value):
            return {}
    functions = functions_of(shared_input(next(iter(system))).cells)
    present, (factors, weights) = functions.present, np.zeros((2, *functions.present.shape), complex)
    if not functions.angles.size:
        return {}
    factors[present], weights[present] = _factors(system, int(present.sum()))
    first, turns = factors[0, present[0]], np.ones(1)
    if all(case.kind == "matrix" for case in system):  # which does not show a phase that all factors share
        # A mode's factor is 1, and so is the product of those of equispaced waves.
        first = first[-1:] if functions.modes.size else first
        turns = np.exp(1j * (np.angle(first.prod()) + 2 * np.pi * np.arange(len(first))) / len(first))
    for turn in turns:
        centres = fitted_centres(functions, factors / turn, weights.real, free=False)
        scales = functions.phases(centres)[present]
        moved = {
            case: value / (scales.conj() if case.kind == "load" else np.outer(scales.conj(), scales))
            for case, value in system.items()
        }
        inside = np.abs(centres - functions.centres) <= _RIM * functions.reach
        if inside.all() and all(_passes(*pair) for pair in moved.items()):
            return moved
    return {}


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
        for form in fewest_first([[FROM_ONE], factors])[1:]:
            if all(case in most for case in answers if case.kind in SCALED):
                break
            other = _read(answers, declared, Conventions(form))
            if plain <= (found := other.passing) and len(found) > len(most):
                best, most = other, found
    return best
