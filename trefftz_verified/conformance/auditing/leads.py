"""The terms that a mistake may have changed, each as a column over the sampled entries."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from .form import DELTA, MAP_WEIGHTS, Form
from .sample import Sample
from .skeleton import DTN, IMPEDANCE, INTERIOR

TERMS = (
    ("alpha", "mean of dn u", "mean of u", "beta"),
    ("alpha", "dn u v", "u dn v", "dn u dn v"),
    ("u v", "dn u v", "u dn v", "beta"),
    ("u v", "dn u v", "u dn v", "dn u dn v"),
    ("u v", "dn u v", "u dn v", "dn u dn v"),
)
"""(kind, product): the name that a report gives each term."""
MAP_TERMS = ("map", "delta: Lu dn v", "delta: dn u Lv", "delta: Lu Lv")


class Lead(NamedTuple):
    """A term whose right coefficient is `weight` times (1, α, β, δ).

    `part` confines an interior term to a cell's "own" functions or its "neighbour"'s, and names the modes or
    the conjugated multiplier of a DtN term. `product` is -1 where a term is not one product.
    """

    kind: int
    term: str
    product: int
    part: str
    weight: Array
    column: Array


Option = tuple[int, ...]
"""Leads that may have changed together, by their places in a list."""


def _subsets(items: range | list[int], most: int = 4) -> list[Option]:
    return [subset for size in range(1, most + 1) for subset in combinations(items, size)]


def _local(form: Form, sample: Sample, kind: int) -> Iterator[Lead]:
    terms = form.terms
    own = terms.diagonal[terms.blocks]
    for part, mask in ({"": True, "own": own, "neighbour": ~own} if kind == INTERIOR else {"": True}).items():
        for product, term in enumerate(TERMS[kind]):
            chosen = np.outer((terms.kinds == kind) & mask, np.arange(4) == product)
            yield Lead(
                kind, term, product, part, form.table[kind, product], sample.column(form.units * chosen)
            )
    if kind in (IMPEDANCE, DTN):
        modal = form.map_coefficients(DELTA) if kind == DTN else None
        column = sample.column(form.coefficients(DELTA) * (terms.kinds == kind)[:, None], modal)
        yield Lead(kind, "delta", -1, "", DELTA, column)


def map_leads(form: Form, sample: Sample, modes: Array, part: str = "") -> list[Lead]:
    """The four terms with the DtN map, in a mask of the circle's modes."""
    weights = MAP_WEIGHTS * form.kept[modes].all()
    return [
        Lead(DTN, term, -1, part, weight, sample.column(modal=units * modes))
        for term, weight, units in zip(MAP_TERMS, weights, form.map_units(), strict=True)
    ]


def _conjugations(form: Form, sample: Sample) -> Iterator[Lead]:
    """What conjugating one factor λ adds to each term with the map."""
    assert form.terms.circle is not None
    right, swapped = form.map_units(), form.map_units(form.terms.circle.multipliers.conj())
    turn = right[0, 0] / right[0, 0].conj()
    changes = {
        "Lu in the map term": (0, swapped[0]),
        "Lu beside dn v": (1, swapped[1]),
        "Lv beside dn u": (2, swapped[2]),
        "Lv beside Lu": (3, right[3] * turn),
        "Lu beside Lv": (3, right[3] / turn),
    }
    for part, (term, units) in changes.items():
        column = sample.column(modal=(units - right[term]) * form.kept)
        yield Lead(DTN, "multiplier", -1, part, MAP_WEIGHTS[term], column)


def leads_of(form: Form, sample: Sample) -> tuple[list[Lead], dict[int, list[Option]]]:
    """All the leads, and for each kind of edge the sets of them that one mistake may change."""
    leads: list[Lead] = []
    options: dict[int, list[Option]] = {}
    for kind in map(int, np.unique(form.terms.kinds)):
        first = len(leads)
        leads += _local(form, sample, kind)
        found = _subsets(range(first, first + 4))
        if kind == INTERIOR:
            shifted = [[tuple(index + step for index in option) for option in found] for step in (4, 8)]
            found += [*shifted[0], *shifted[1], *(own + other for own, other in zip(*shifted, strict=True))]
            found += [
                (first + a, first + b) for a in range(12) for b in range(4, 12) if a < b and a % 4 != b % 4
            ]
        if kind == IMPEDANCE:
            found += [(first + 4,), *((index, first + 4) for index in range(first, first + 4))]
        if kind == DTN:
            leads += [*map_leads(form, sample, form.kept), *_conjugations(form, sample)]
            mapped = tuple(range(first + 5, first + 9))
            found += _subsets(range(first, first + 14), 2) + _subsets(
                [first + 2 - form.terms.is_load, first + 3, *mapped], 6
            )
            found += _subsets(range(first + 9, first + 14), 3)
        options[kind] = sorted(set(found), key=lambda option: (len(option), option))
    return leads, options


def span_of(form: Form, sample: Sample) -> Array:
    """An orthonormal basis of every combination of the leads."""
    columns = np.stack([lead.column for lead in leads_of(form, sample)[0]], axis=1)
    sizes = np.linalg.norm(columns, axis=0)
    basis, values, _ = np.linalg.svd(columns[:, sizes > 0] / sizes[sizes > 0], full_matrices=False)
    return basis[:, values > 1e-11 * values[0]]
