"""Faults in what a code does with a finished integral: it is transposed, conjugated, lost or misplaced."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product, starmap
from typing import Any

import numpy as np

from ..._checks import Array
from ..forms.form import Form
from ..forms.mesh import DTN, EVERY, IMPEDANCE, INNER, LOCAL_WALLS
from ..forms.terms import Terms
from ..suspects import MAP_TERM_NAMES, PARTS, TERMS, term_words
from .fault import Fault, is_matrix
from .functions import UNCONJUGATED

Edit = Callable[[Terms, Array], Array]
"""From the products (contributions, 4, test, trial) of the plain functions to those that a code adds."""


def _sizes(terms: Terms, cells: Array) -> Array:
    """What the plain products are divided by, in the blocks of these pairs of cells."""
    test, trial = np.abs(terms.norms)[cells.T]
    return test[:, None, :, None] * (terms.data_size if terms.data else trial[:, None, None])


def _edited(terms: Terms, edit: Edit, cells: Array) -> Array:
    """The products after an edit, which a code makes to its own entries and not to normalised ones."""
    plain = terms.changed(mixing=None)
    products = edit(plain, plain.products * _sizes(terms, terms.cells)) / _sizes(terms, cells)
    return products if terms.mixing is None else terms.mixing[0].T @ products @ terms.mixing[0]


def _of_other_side(terms: Terms, products: Array) -> Array:
    pairs = np.flatnonzero(~terms.own)[np.argsort(terms.edges[~terms.own], kind="stable")].reshape(-1, 2)
    partners = np.arange(len(products))
    partners[pairs] = pairs[:, ::-1]
    return products[partners]


def _unconjugated(terms: Terms, products: Array) -> Array:
    return terms.changed(sampling=UNCONJUGATED).products * _sizes(terms, terms.cells)


def _of_own_side(terms: Terms, products: Array) -> Array:
    return products[np.searchsorted(terms.sides[terms.own], terms.sides)]


def _transposed(terms: Terms, products: Array) -> Array:
    return products.swapaxes(2, 3)


def _conjugated(terms: Terms, products: Array) -> Array:
    return products.conj()


def _ones(terms: Terms, products: Array) -> Array:
    return 1.0 * (products != 0)


def _inverted(terms: Terms, products: Array) -> Array:
    return np.where(products != 0, 1 / products, 0)


def _in_closed_form(edit: Edit, factor: int) -> Edit:
    """For plane waves on a segment, codes keep apart ∫ u v̄ and the factors that ∂ₙu and ∂ₙv̄ add to it."""

    def edited(terms: Terms, products: Array) -> Array:
        factors = [products[:, :1], *(products[:, [at]] * _inverted(terms, products[:, :1]) for at in (1, 2))]
        factors[factor] = edit(terms, factors[factor])
        integral, trial, test = factors
        return np.hstack([integral, trial * integral, test * integral, trial * test * integral])

    return edited


_EDITS: list[tuple[str, str, Edit]] = [
    ("transposed", "is transposed", lambda terms, table: _of_other_side(terms, table).swapaxes(2, 3)),
    ("transposed", "is transposed within its block", _transposed),
    ("transposed", "is added to the block of the opposite pair of cells", _of_other_side),
    ("transposed", "has u and v exchanged in its block", lambda terms, table: table.conj().swapaxes(2, 3)),
    ("conjugation", "has an unconjugated test function", _unconjugated),
    ("conjugation", "is conjugated", lambda terms, table: table.conj() * np.c_[[-1, 1, 1, -1]][..., None]),
    ("conjugation", "has its integral conjugated", _conjugated),
    ("integral", "lacks its integral", _ones),
    ("integral", "lacks the integral of u v", _in_closed_form(_ones, 0)),
    ("integral", "is divided by the integral of u v", _in_closed_form(_inverted, 0)),
    ("integral", "is divided by its integral", _inverted),
    ("transposed", "has the integral of u v transposed", _in_closed_form(_transposed, 0)),
    ("transposed", "has the integral of u v from the own block", _in_closed_form(_of_own_side, 0)),
    ("conjugation", "has the integral of u v conjugated", _in_closed_form(_conjugated, 0)),
    ("transposed", "has the factor of dn u transposed", _in_closed_form(_transposed, 1)),
    ("transposed", "has the factor of dn v transposed", _in_closed_form(_transposed, 2)),
    ("derivative", "is divided by the factor of dn u", _in_closed_form(_inverted, 1)),
    ("derivative", "is divided by the factor of dn v", _in_closed_form(_inverted, 2)),
]
"""The name of a slip in all terms at once, what is said of a term, and the edit."""


def _products(edit: Edit, kinds: tuple[int, ...], part: str, chosen: tuple[int, ...], form: Form) -> Array:
    """With the `chosen` products edited on these kinds of edge."""
    terms = form.terms
    if edit not in terms.memo:
        terms.memo[edit] = _edited(terms, edit, terms.cells)
    edited = np.outer(terms.on(kinds, part), np.isin(range(4), chosen))
    return np.where(edited[..., None, None], terms.memo[edit], terms.products)


def _term_faults() -> Iterator[Fault]:
    places = [(kind, part) for kind in EVERY for part in (PARTS if kind in INNER else [""])]
    for (name, words, edit), (kind, part) in product(_EDITS, places):
        if "block" in words and (kind not in INNER or part == "own"):  # there it is one of the others
            continue
        residuals = [(0, 1), (2, 3)] if kind == IMPEDANCE else []  # ∂ₙu − iku is often one array
        for chosen in [(0, 1, 2, 3), (0,), (1,), (2,), (3,), *residuals]:
            names = [TERMS[kind][at] for at in chosen]
            one = names[0], f"the term in {' and '.join(names)}"
            term, which = (name, "every term") if len(chosen) == 4 else one
            changes = {"edit_products": partial(_products, edit, (kind,), part, chosen)}
            when = is_matrix if name == "transposed" else Fault.when
            yield Fault(term, f"{which}{PARTS[part]} {words}", (kind,), changes, part=part, when=when)
    for name, words, edit in (entry for entry in _EDITS if "block" not in entry[1]):  # one line for all walls
        changes = {"edit_products": partial(_products, edit, LOCAL_WALLS, "", (0, 1, 2, 3))}
        when = is_matrix if name == "transposed" else Fault.when
        yield Fault(name, f"every term {words}", LOCAL_WALLS, changes, when=when)


def _unconjugated_in_map(chosen: tuple[int, ...], step: int) -> Fault:
    """A code may conjugate v's Fourier coefficients, or its values. Without that, mode m meets mode −m."""

    def edit_map_tests(tests: Array) -> Array:
        return np.where(np.isin(range(4), chosen)[:, None, None, None], tests[:, ::step], tests.conj())

    changes: dict[str, Any] = {"edit_map_tests": edit_map_tests}
    names = " and ".join(term_words(MAP_TERM_NAMES[at]).rstrip(",") for at in chosen)
    if len(chosen) == 3:
        names, changes["edit_products"] = "the penalty", partial(_products, _unconjugated, (DTN,), "", (3,))
    return Fault("conjugation", f"the test function is not conjugated in {names}", (DTN,), changes)


def _misplaced(part: str, words: str, test: int, trial: int) -> Fault:
    """The terms of this part go to the block of these cells: 0 is the side's own, and 1 its neighbour."""

    def cells(terms: Terms) -> Array:
        sides = terms.problem.mesh.sides
        both = np.c_[sides.cell, sides.neighbour][terms.sides]
        return np.where(terms.on(INNER, part)[:, None], both[:, [test, trial]], terms.cells)

    changes = {
        "edit_blocks": lambda terms: terms.block_of(*cells(terms).T),
        "edit_products": lambda form: _edited(form.terms, lambda _, table: table, cells(form.terms)),
    }
    return Fault("all", f"the terms{PARTS[part]} are added to {words}", INNER, changes, when=is_matrix)


_MAP_TERMS = [(0,), (1,), (2,), (3,), (2, 3), (1, 2, 3)]
PRODUCT_FAULTS = (*_term_faults(), *starmap(_unconjugated_in_map, product(_MAP_TERMS, (1, -1))))
MISPLACED_TERMS = (
    _misplaced("own", "the neighbour's columns", 0, 1),
    _misplaced("own", "the neighbour's rows", 1, 0),
    _misplaced("neighbour", "the test cell's own block", 0, 0),
    _misplaced("neighbour", "the trial cell's own block", 1, 1),
)
