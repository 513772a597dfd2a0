"""The choices that an answers file may declare, and how an answer is brought to the kit's own."""

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from .._checks import Array
from ..trace.weights import plane_wave_gram, trace_weights
from .case import Case, shared_input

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


def _function_scales(local: Any, origin: bool, normalised: bool) -> Array:
    """The factor between each declared function and the plain one."""
    direction = np.array([np.cos(local.angles), np.sin(local.angles)])
    scales = np.r_[np.exp(1j * local.k * origin * (local.centre @ direction)), np.ones(len(local.modes))]
    if not normalised:
        return scales
    gram = plane_wave_gram(local.k, local.h, local.angles) if len(local.angles) else np.zeros((0, 0))
    modes = trace_weights(local.k, local.h, local.modes) if len(local.modes) else np.zeros(0)
    return scales / np.abs(scales) / np.r_[np.sqrt(gram.diagonal().real), modes]


@cache
def _entry_scales(case: Case, origin: bool, normalised: bool) -> Array | float:
    def scales(*families: Any) -> Array:
        return np.concatenate([_function_scales(local, origin, normalised) for local in families])

    if case.kind not in SCALED:
        return 1.0
    given = shared_input(case)
    if case.kind in ("basis_values", "basis_gradients"):
        return scales(given)
    if case.kind == "edge_integral":
        return np.outer(scales(given.test).conj(), scales(given.trial))
    own = scales(*getattr(given, "cells", [given]))
    return own.conj() if case.kind == "load" else np.outer(own.conj(), own)


def _from_one(case: Case, value: Array) -> Array:
    """The last of each family's directions 2πj/p, j = 1…p, becomes its first."""

    def order(*families: Any) -> Array:
        listed: list[int] = []
        for local in families:
            j, start = np.arange(len(local.angles)), len(listed)
            equispaced = np.allclose(local.angles, 2 * np.pi * j / max(len(j), 1), rtol=0, atol=1e-14)
            listed += [
                *(start + np.roll(j, int(equispaced))),
                *(start + len(j) + np.arange(len(local.modes))),
            ]
        return np.array(listed)

    given = shared_input(case)
    if case.kind == "edge_integral":
        return value[np.ix_(order(given.test), order(given.trial))]
    own = order(*getattr(given, "cells", [given]))
    return value[np.ix_(own, own)] if case.kind in PAIRINGS else value[..., own]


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
        if FROM_ONE in conventions and case.kind in SCALED:
            value = _from_one(case, value)
        for number, power in (FACTORS[name] for name in conventions if name in FACTORS):
            value = value / (number * shared_input(case).cells[0].k ** power)
        if conventions & {"phase_centre", "normalisation"}:
            value = value / _entry_scales(case, "phase_centre" in conventions, "normalisation" in conventions)
    return value
