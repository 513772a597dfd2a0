"""Faults that the dictionary cannot list, since the matrix itself points out their edges or numbers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import least_squares
from scipy.sparse import hstack

from ..._checks import Array
from .explaining import FURTHER, Explainer, Explanation
from .faults import GREEN_MULTIPLES, Fault
from .fitting import SAME, side_columns, solve_sparse
from .form import GREEN, Form
from .skeleton import DTN, INTERIOR, KINDS
from .suspects import Suspect, number

_MOST_FREE_MULTIPLIERS = 45


def _on_sides(
    explainer: Explainer, form: Form, sides: Array, factors: Array, term: str, text: str
) -> Explanation | None:
    """With these factors, (contributions, 4), on the products; they differ from 1 on these sides."""
    mesh, changes = explainer.mesh, {"edit_table": lambda _, table: table * factors[..., None]}
    words, place = mesh.place(edges := np.unique(mesh.sides.edge[sides]))
    fault = Fault(term, f"{words}: {text}", tuple(np.unique(mesh.kinds[edges])), changes)
    found = explainer.with_fault(form, fault, **{"where": ()} | place)
    return found and replace(found, cost=1 + FURTHER)


def _missing(explainer: Explainer, form: Form) -> Iterator[Explanation | None]:
    """Edges that are left out, or own blocks that are overwritten."""
    terms, weights = form.terms, explainer.free_weights
    if not (missing := weights[:, [0, 3]].max(axis=1) < SAME * weights.max()).any():
        return
    if missing[np.isin(terms.edges, terms.edges[missing])].all():
        found = _on_sides(
            explainer,
            form,
            terms.sides[missing],
            np.outer(~missing, [1] * 4),
            "all",
            "every term is left out",
        )
        # The parameters that the other edges show hold for these too.
        yield found and replace(found, errors=explainer.without_cause().errors)
        return
    cells = np.bincount(terms.cells[:, 0], missing) > 0
    edges = KINDS[terms.narrowest_kind(np.bincount(terms.blocks, missing, len(terms.pairs)) > 0) or INTERIOR]
    text = (
        f"{edges} edges: the blocks of {cells.sum()} cells lack what some edges add, as = for += leaves them"
    )
    suspects = [Suspect("matrix", edges, "overwritten", text, cells=explainer.mesh.listed(cells))]
    form = replace(form, edit_table=lambda _, table: table * ~missing[:, None, None])
    for fit, lost in [
        (explainer.model(form).by_kind(explainer.sketched), []),
        *explainer.changed_terms(form),
    ]:
        if not any(one.coefficient for one in lost):  # the terms before the line that overwrites are lost too
            shown = np.where(np.abs(fit.parameters) < SAME, np.nan, fit.parameters)
            yield explainer.confirm(replace(fit, parameters=shown), suspects)


def _flipped(explainer: Explainer, form: Form) -> Explanation | None:
    """Normals that are flipped on some edges, such as those that run clockwise."""
    fit = explainer.robust(form)
    changes = side_columns(form.sketch, -2 * GREEN * form.split(fit.weights)[0])
    flipped = solve_sparse(changes, explainer.sketched - form.sketch.blocks(fit.weights), real=True) > 0.5
    signs = 1 - 2 * np.outer(flipped[form.terms.sides], GREEN)
    return (
        _on_sides(explainer, form, flipped, signs, "normal", "the normal is flipped")
        if flipped.any()
        else None
    )


def _stretched(explainer: Explainer, form: Form) -> Explanation | None:
    """A factor on all the terms of each wall, as a wrong ds gives."""
    terms, model = form.terms, explainer.model(form)
    walls = terms.own & (explainer.mesh.sides.neighbour[terms.sides] < 0) & (terms.kinds != DTN)
    constants = side_columns(form.sketch, form.split(model.constant)[0] * walls[:, None])
    x = solve_sparse(hstack([model.side_design(form.sketch)[0], constants], "csc"), explainer.sketched)
    changes = x[-len(form.known) :] / x[0]
    if not (sides := np.abs(changes) > SAME).any():
        return None
    factors = np.outer(1 + np.where(sides, changes, 0)[terms.sides], [1] * 4)
    text = f"the integrals have a factor, {number(1 + changes[sides][0])} on the first, as with a wrong ds"
    return _on_sides(explainer, form, sides, factors, "length element", text)


def _other_multipliers(explainer: Explainer, form: Form) -> Explanation | None:
    """Any numbers in the place of the DtN multipliers."""
    assert form.sketch.terms.ports is not None
    right, orders = form.sketch.multipliers[0], form.sketch.terms.ports.modes.orders
    if len(kept := np.flatnonzero(right)) > _MOST_FREE_MULTIPLIERS:
        return None

    def changes(x: Array) -> dict[str, Any]:
        values = np.zeros(len(right), complex)
        values[kept] = np.ascontiguousarray(x).view(complex)
        return {"edit_multipliers": lambda _, table: np.tile(values, (len(table), 1))}

    def residual(x: Array) -> Array:
        fit = explainer.model(replace(form.sketch, **changes(x))).by_kind(explainer.sketched)
        return fit.residual(explainer.sketched)

    x = least_squares(residual, right[kept].view(float), xtol=1e-13, ftol=0.05, gtol=None, max_nfev=12).x
    low = np.abs(orders[kept]).argmin()
    values = f"{number(x.view(complex)[low])}, for {number(right[kept][low])}"
    text = f"the multipliers are other numbers: that of mode {orders[kept][low]} is {values}"
    found = explainer.with_fault(form, Fault("multiplier", text, (DTN,), changes(x)))
    return found and replace(found, cost=1 + 2 * FURTHER)


def proposed(explainer: Explainer) -> list[Explanation]:
    """Those that rebuild the matrix."""
    terms, found = explainer.form.terms, list[Explanation | None]()
    if (explainer.unfit & ~terms.reached(terms.kinds == DTN)).any():
        return []
    if explainer.unfit.any():
        found.append(_other_multipliers(explainer, explainer.form))
    for form in explainer.profiled:
        found += _missing(explainer, form)
        for green, propose in (
            (green, propose) for propose in (_flipped, _stretched) for green in GREEN_MULTIPLES
        ):
            found += [] if any(found) else [propose(explainer, replace(form, green=green))]
    return [one for one in found if one]
