"""The choices that an answers file may declare, and how an answer is brought to the kit's own."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from .._checks import Array
from ..trace.weights import plane_wave_gram, trace_weights
from .case import Case, shared_input
from .case_forms import functions_of

CHOICES = {
    "time": ("exp(-iwt)", "exp(+iwt)"),
    "phase_centre": ("cell", "origin"),
    "normalisation": ("none", "trace"),
    "test_index": ("row", "column"),
    "storage": ("row-major", "column-major"),
    "angle_unit": ("radians", "degrees"),
}
"""Each convention's default, then its alternative."""
PAIRINGS = ("trace_gram", "edge_integral", "matrix")
"""The kinds that pair a test function with a trial function."""
SCALED = ("basis_values", "basis_gradients", "load", *PAIRINGS)
"""The kinds whose answers depend on the phase and the size of each function."""

FROM_ONE = "equispaced directions numbered from 1"
FACTORS = {
    "the UWVF's factor 2ik": (2j, 1),
    "the UWVF's factor -2ik": (-2j, 1),
    "the UWVF's factor 2i": (2j, 0),
    "the UWVF's factor -2i": (-2j, 0),
}
"""A number, and a power of k."""

Conventions = frozenset[str]
"""The names of the conventions that take their alternative, and of the equivalent forms just above."""


def plain_key(text: str) -> str:
    """A key or an id, whatever its case, spacing and side of the Atlantic."""
    key = re.sub(r"[\s-]+", "_", text.strip().lower())
    return {"phase_center": "phase_centre", "normalization": "normalisation"}.get(key, key)


def _plain_value(text: str) -> str:
    if re.search(r"[ij]\W*(w|ω|omega)", text.lower()):
        return "exp(-iwt)" if re.search("[-−]", text) else "exp(+iwt)"
    return plain_key(text).replace("_", "-")


def parse_conventions(declared: Mapping[str, Any]) -> Conventions:
    """Refuses unknown names and values: a misspelt one would grade a right code as wrong."""
    chosen = set()
    for name, value in declared.items():
        key = plain_key(name)
        if key not in CHOICES:
            raise ValueError(f"unknown convention {name!r:.60}; the conventions are {', '.join(CHOICES)}")
        if not isinstance(value, str) or _plain_value(value) not in CHOICES[key]:
            raise ValueError(f"convention {key} must be {' or '.join(CHOICES[key])}, got {value!r:.60}")
        if _plain_value(value) == CHOICES[key][1]:
            chosen.add(key)
    return frozenset(chosen)


def spelled(conventions: Conventions) -> dict[str, str]:
    """Every convention with its value."""
    return {name: values[name in conventions] for name, values in CHOICES.items()}


def fewest_first(groups: Iterable[Iterable[str]]) -> list[tuple[str, ...]]:
    """Every way to take at most one convention from each group, those that take fewest first."""
    choices = product(*((*group, "") for group in groups))
    return sorted((tuple(filter(None, names)) for names in choices), key=len)


def _trace_norms(local: Any) -> Array:
    gram = plane_wave_gram(local.k, local.h, local.angles) if len(local.angles) else np.zeros((0, 0))
    modes = trace_weights(local.k, local.h, local.modes) if len(local.modes) else np.zeros(0)
    return np.r_[np.sqrt(gram.diagonal().real), modes]


@cache
def _axes(case: Case, conventions: Conventions) -> list[tuple[Array, Array]]:
    """For the test and the trial functions: where the answer has each, and its factor over the plain one."""
    given, found = shared_input(case), []
    for role in ("test", "trial"):
        families = getattr(given, "cells", [getattr(given, role, given)])
        functions = functions_of(families)
        scales = functions.phases(functions.centres * ("phase_centre" not in conventions))[functions.present]
        if "normalisation" in conventions:
            scales = scales / np.abs(scales) / np.concatenate(list(map(_trace_norms, families)))
        counts = np.isfinite(functions.angles).sum(axis=1, keepdims=True)
        even = 2 * np.pi * np.arange(functions.angles.shape[1]) / np.maximum(counts, 1)
        turned = ~(np.abs(functions.angles - even) > 1e-14).any(axis=1) & (FROM_ONE in conventions)
        order = np.where(turned[:, None], functions.cyclic_order(1), functions.cyclic_order(0))
        unknowns = np.cumsum(functions.present).reshape(order.shape) - 1
        found.append((np.take_along_axis(unknowns, order, axis=1)[functions.present], scales))
    return found


def _in_plain_functions(case: Case, value: Array, conventions: Conventions) -> Array:
    (rows, test), (columns, trial) = _axes(case, conventions)
    if case.kind == "load":
        return value[rows] / test.conj()
    return (value[rows] / test.conj()[:, None] if case.kind in PAIRINGS else value)[:, columns] / trial


def _arranged(case: Case, answer: Array, conventions: Conventions) -> Array | None:
    flipped = "test_index" in conventions and case.kind in PAIRINGS
    shape, answer = case.shape[:: -1 if flipped else 1], answer.squeeze()
    size = case.expected.size
    if answer.size == 2 * size and answer.shape[-1] == 2 and not answer.imag.any():  # [re, im] pairs
        answer = np.ascontiguousarray(answer.real).view(complex)[..., 0]
    if answer.ndim <= 1 and answer.size == size:
        answer = answer.reshape(shape, order="F" if "storage" in conventions else "C")
    if answer.shape != shape:
        return None
    return answer.T if flipped else answer


def standardise(case: Case, answer: Array, conventions: Conventions) -> Array | None:
    """The answer in the default conventions, or None if its shape is wrong."""
    value = _arranged(case, answer, conventions)
    if value is None:
        return None
    with np.errstate(all="ignore"):
        if "time" in conventions:
            value = value.conj()
        if "angle_unit" in conventions and case.kind == "esprit":
            value = value * (np.pi / 180)
        if case.kind in SCALED and (own := conventions & {"phase_centre", "normalisation", FROM_ONE}):
            value = _in_plain_functions(case, value, own)
        for number, power in (FACTORS[name] for name in conventions if name in FACTORS):
            value = value / (number * shared_input(case).cells[0].k ** power)
    return value
