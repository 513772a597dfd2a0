"""The explanations of one array under one convention. Each is kept only if it rebuilds the whole array."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from ..._checks import Array
from .faults import FAULTS, Fault, mode_faults
from .fitting import (
    SAME,
    FormFit,
    FreeFit,
    LinearModel,
    block_sizes,
    free_fit,
    same,
    side_columns,
    solve_sparse,
)
from .form import GREEN, Form
from .problem import PARAMETERS
from .quadrature import Rules
from .rules import rules_used
from .skeleton import DTN, INTERIOR, KINDS, MOST_LISTED, PERIODIC, AuditMesh
from .subsets import SubsetSearch, misfits, span_of, term_suspects
from .suspects import Suspect, familiar, number, tidy
from .terms import Terms

FURTHER = 0.35
"""The cost of a second wrong term on the same kind of edge, or of the same on another. The first costs 1."""
_NAMED = 0.85
"""A mistake that people are known to make is likelier than one free coefficient."""
_UNFAMILIAR = 0.2
"""For a coefficient that is no simple number such as -1, 2 or 1/k."""
_SHARE_LEFT = 1e-3
"""A cause must also leave at most this share of the error, so that an error near the tolerance gets none by luck."""
_MOST_FREE_MULTIPLIERS = 45


@dataclass(frozen=True, eq=False)
class Explanation:
    """`errors` are those of each block against the right form, where the fit has confirmed its parameters."""

    fit: FormFit
    suspects: list[Suspect]
    cost: float
    errors: Array | None
    tolerance: float
    confirmed: bool = True
    fault: Fault | None = None


def cost_of(suspects: list[Suspect], k: float) -> float:
    """How unlikely these mistakes are together."""
    cost, seen = 0.0, set[object]()
    for suspect in suspects:
        cost += FURTHER if {suspect.edges, suspect.term} & seen else 1
        cost += _UNFAMILIAR * bool(suspect.coefficient and not familiar(suspect.coefficient, k))
        cost += _UNFAMILIAR * ("functions has" in suspect.text)
        seen |= {suspect.edges, suspect.term}
    return cost


def located(mesh: AuditMesh, edges: Array) -> dict[str, tuple[object, ...]]:
    """The `where` and `cells` of a suspect, in the author's numbers."""
    pairs = np.sort(mesh.ends[edges[:MOST_LISTED]], axis=1) + mesh.base
    return {"where": tuple(map(tuple, pairs.tolist())), "cells": mesh.listed(mesh.touching(edges))}


def narrowest_kind(terms: Terms, blocks: Array) -> int | None:
    """The kind of edge that adds to all these blocks and to fewest others, if there is one."""
    reach = {int(kind): terms.reached(terms.kinds == kind) for kind in np.unique(terms.kinds)}
    covering = [kind for kind in reach if not (blocks & ~reach[kind]).any()]
    return min(covering, key=lambda kind: reach[kind].sum(), default=None)


def _some_edges(mesh: AuditMesh, edges: Array) -> str:
    return (
        f"only {mesh.name(edges[0])}"
        if len(edges) == 1
        else f"{len(edges)} edges, such as {mesh.name(edges[0])}"
    )


class Explainer:
    """For an array whose blocks are `given`. A load that follows a matrix has that matrix's `factor`."""

    def __init__(self, form: Form, given: Array, tolerance: float, factor: complex | None = None) -> None:
        self.form, self.given, self.tolerance, self.factor = form, given, tolerance, factor
        self.sketched, self.array = form.sketch.terms.mixed(given), "load" if form.terms.data else "matrix"
        self.mesh, self.k = form.terms.problem.mesh, float(np.abs(form.terms.problem.functions.k[0]))

    @cached_property
    def free(self) -> FreeFit:
        return free_fit(self.form.sketch.terms)

    def _model(self, form: Form) -> LinearModel:
        return LinearModel(form, self.factor)

    def _parameter_suspects(self, fit: FormFit, stated: Array) -> Iterator[Suspect]:
        """Those that give no stable method, and those that are not the stated ones."""
        differing = np.abs(fit.parameters - stated) > SAME * np.maximum(np.abs(stated), 0.1)
        unstable = fit.inadmissible & np.isnan(stated)
        for kind, slot in zip(
            *np.nonzero(
                [
                    (unstable | differing)[self.mesh.side_kinds == kind].any(axis=0)
                    for kind in range(len(KINDS))
                ]
            ),
            strict=True,
        ):
            on, name = self.mesh.side_kinds == kind, PARAMETERS[slot]
            bad = np.flatnonzero(on & (unstable | differing)[:, slot])
            value, right = tidy(fit.parameters[bad[0], slot], 1), stated[bad[0], slot]
            if bad[0] in fit.form.terms.sides[fit.form.general]:
                name, text, ratio = (
                    "all",
                    "the test function of the wall's residual gives no stable method",
                    None,
                )
            elif differing[bad[0], slot]:
                source = "you state" if name in self.form.terms.problem.declared else "the matrix has"
                text, ratio = (
                    f"{name} is {number(value)}, where {source} {number(right)}",
                    value / right if right else None,
                )
            else:
                rule = (
                    "so its term is missing"
                    if not value
                    else "and must be below 1"
                    if value.real > 0 and not value.imag
                    else "and must be positive" + (": that is the other time sign" if not value.imag else "")
                )
                text, ratio = f"{name} is {number(value)}, {rule}", value / (abs(value) or 1)
            edges = np.unique(self.mesh.sides.edge[bad])
            some = len(bad) < on.sum()
            place = _some_edges(self.mesh, edges) if some else f"{KINDS[kind]} edges"
            if not same(fit.parameters[bad, slot] + 1, value + 1):
                place += f", for example on {self.mesh.name(self.mesh.sides.edge[bad[0]])}"
            numbers = (None, None) if ratio is None else (tidy(ratio), 1)
            yield Suspect(
                self.array,
                KINDS[kind],
                name,
                f"{place}: {text}",
                *numbers,
                **located(self.mesh, edges) if some else {},
            )

    def _confirmed(
        self, fit: FormFit, suspects: list[Suspect], cost: float = 0, stated: Array | None = None
    ) -> Explanation | None:
        """The one place where an explanation is made: the fit must give every entry."""
        if not (
            np.isfinite(fit.factor)
            and fit.factor
            and fit.errors(self.sketched, True).max() <= 10 * self.tolerance
        ):
            return None
        errors, stated = fit.errors(self.given), self.form.known if stated is None else stated
        wrong = list(self._parameter_suspects(fit, stated))
        if errors.max() > self.tolerance or not (suspects or wrong):
            return (
                None if errors.max() > self.tolerance else Explanation(fit, [], cost, errors, self.tolerance)
            )
        cost, parameters = (
            cost + cost_of(suspects + wrong, self.k),
            np.where(np.isnan(self.form.known), fit.parameters, self.form.known),
        )
        unconfirmed = (fit.inadmissible & np.isnan(self.form.known)) | (self.form.used & np.isnan(parameters))
        faulty = block_sizes(self.given / fit.factor - self.form.blocks(self.form.weights(parameters)))
        if not wrong and errors.max() > max(_SHARE_LEFT * faulty.max(), 1e-3 * self.tolerance):
            return None
        return Explanation(fit, suspects + wrong, cost, None if unconfirmed.any() else faulty, self.tolerance)

    def by_parameters(self, form: Form | None = None) -> Explanation | None:
        """The form as it stands, with whatever parameters give the array. Without suspects, it is right."""
        model = self._model(form or self.form)
        if (found := self._confirmed(model.by_kind(self.sketched), [])) or not model.groups:
            return found
        if self.form.terms.data and self.given.shape[1] < 4:  # so few entries would fit anything
            return None
        return self._confirmed(model.by_side(self.sketched), [], FURTHER)

    def _with_fault(self, form: Form, fault: Fault, **place: tuple[object, ...]) -> Explanation | None:
        changed = fault.applied(form)
        fit = self._model(changed).by_kind(self.sketched)
        if not fit.errors(self.sketched, True).max() <= 10 * self.tolerance or fit.inadmissible.any():
            return None
        kinds = [KINDS[kind] for kind in fault.kinds if kind in form.terms.kinds]
        words = "" if place or len(fault.kinds) == len(KINDS) else f"{' and '.join(kinds)} edges: "
        numbers = (None, None) if fault.coefficient is None else (complex(fault.coefficient), 1)
        suspect = Suspect(self.array, kinds[0], fault.term, words + fault.text, *numbers, **place)  # type: ignore[arg-type]
        found = self._confirmed(fit, [suspect], stated=changed.known)
        cost = _NAMED + _UNFAMILIAR * (bool(fault.part) or len(fault.kinds) > 1) + 0.01 * bool(changed.green)
        return found and replace(found, cost=cost, fault=fault)

    def _with_terms(self, form: Form) -> Iterator[Explanation | None]:
        for fit, terms in SubsetSearch(self._model(form), self.sketched, self.tolerance).fits():
            if np.isfinite(fit.factor) and fit.factor:
                yield self._confirmed(fit, term_suspects(fit, terms, self.array))

    def _worth_trying(self, fault: Fault, unfit: Array | None, kinds: set[str | None]) -> bool:
        """`unfit` are a matrix's blocks that no weights give, and `kinds` those whose changed terms give it."""
        terms = self.form.terms
        if unfit is None:
            return (fault.in_weights or not kinds) and fault.suits(self.form)
        if fault.in_weights or ("edit_multipliers" in fault.changes and fault.sampling.conjugate_test):
            elsewhere = unfit & ~terms.reached(terms.kinds == DTN) if terms.ports else unfit
            implied = (
                len(fault.kinds) > 1 or fault.kinds[0] in (DTN, PERIODIC) or KINDS[fault.kinds[0]] in kinds
            )
            return implied and not elsewhere.any() and fault.suits(self.form)
        if not unfit.any():
            return False
        reached = terms.reached(terms.on(fault.kinds, fault.part))
        broad = unfit[reached].mean() > 0.5 if reached.any() and "edit_products" in fault.changes else True
        return (
            broad
            and not (unfit & ~reached & ~terms.reached(terms.kinds == DTN)).any()
            and fault.suits(self.form)
        )

    def _profiled(self) -> list[Form]:
        """The form, and the same with parameters that vary from edge to edge as the array's own do."""
        form, terms = self.form, self.form.terms
        if terms.data or not (form.used & np.isnan(form.known)).any():
            return [form]
        weights, profile = np.abs(self.free.weights(form.sketch, self.sketched)), np.zeros(form.known.shape)
        values = weights[:, [0, 3, 3]]
        values[form.inverse_map & (terms.kinds == DTN), 2] = weights[
            form.inverse_map & (terms.kinds == DTN), 0
        ]
        scale = 2 * np.median(weights[~terms.own, 2]) if not terms.own.all() else 0
        for chosen in (terms.own, ~terms.own):  # a neighbour's block shows them best
            sides, shown = terms.sides[chosen], values[chosen] / (scale or 2 * values.max())
            profile[sides] = np.where(shown > SAME, shown, profile[sides])
        profile = np.where(profile > 0, profile, 0.5)
        uniform = all(same(profile[group], profile[group][0]) for group in self._model(form).groups)
        return [form] if uniform else [form, replace(form, profile=profile)]

    def by_faults(self) -> list[Explanation]:
        """Wrong parameters, changed terms, the dictionary's faults, and then faults that the array suggests."""
        unfit = None if self.form.terms.data else self.free.misfits(self.sketched) > 100 * self.tolerance
        unstated = replace(self.form, known=np.full(self.form.known.shape, np.nan))
        found = [self.by_parameters(unstated)] if unfit is None or not unfit.any() else []
        dictionary = [*FAULTS, *mode_faults(self.form.terms.problem.dtn_modes)]
        for form in self._profiled():
            found += self._with_terms(form)
            kinds = {suspect.edges for one in found if one for suspect in one.suspects}
            found += [
                self._with_fault(form, fault)
                for fault in dictionary
                if self._worth_trying(fault, unfit, kinds)
            ]
            if unfit is not None and not any(found):
                found += self._on_some_edges(form) if not unfit.any() else self._free_multipliers(form, unfit)
            if any(found):
                break
        return [one for one in found if one and one.suspects]

    def _on_some_edges(self, form: Form) -> Iterator[Explanation | None]:
        """Contributions that are missing, and normals that are flipped, on edges that the array points out."""
        terms, mesh = form.terms, self.mesh
        weights = np.abs(self.free.weights(form.sketch, self.sketched))
        if (missing := weights[:, [0, 3]].max(axis=1) < SAME * weights.max()).any():
            yield from self._without(form, missing)
        for green in (0.0, 0.5, 1.0):
            fit = self._robust(replace(form, green=green))
            change = -2 * GREEN * fit.form.split(fit.weights)[0]
            shares = solve_sparse(
                side_columns(fit.form.sketch, change),
                self.sketched - fit.form.sketch.blocks(fit.weights),
                True,
            )
            if (flipped := shares > 0.5).any():
                signs = 1 - 2 * np.outer(flipped[terms.sides], GREEN)[..., None]
                edges = np.unique(mesh.sides.edge[flipped])
                changes = {"edit_table": lambda _, table, signs=signs: table * signs, "green": green}
                text = f"{_some_edges(mesh, edges)}: the normal is flipped"
                yield self._with_fault(
                    form,
                    Fault("normal", text, tuple(np.unique(mesh.kinds[edges])), changes),
                    **located(mesh, edges),
                )

    def _without(self, form: Form, missing: Array) -> Iterator[Explanation | None]:
        terms, mesh, changes = (
            form.terms,
            self.mesh,
            {"edit_table": lambda _, table: table * ~missing[:, None, None]},
        )
        edges, cells = np.unique(terms.edges[missing]), np.bincount(terms.cells[:, 0], missing) > 0
        if missing[np.isin(terms.edges, edges)].all():
            fault = Fault(
                "all",
                f"{_some_edges(mesh, edges)}: every term is left out",
                tuple(np.unique(mesh.kinds[edges])),
                changes,
                coefficient=0,
            )
            yield self._with_fault(form, fault, **located(mesh, edges))
            return
        kind = narrowest_kind(terms, np.bincount(terms.blocks, missing, len(terms.pairs)) > 0) or INTERIOR
        text = f"{KINDS[kind]} edges: the blocks of {cells.sum()} cells lack what some of their edges add, as = for += leaves them"
        suspect = Suspect("matrix", KINDS[kind], "overwritten", text, cells=mesh.listed(cells))
        model = self._model(replace(form, **changes))  # type: ignore[arg-type]
        yield self._confirmed(model.by_kind(self.sketched), [suspect])
        for fit, changed in SubsetSearch(model, self.sketched, self.tolerance).fits():
            lost = term_suspects(fit, changed, "matrix") if np.isfinite(fit.factor) and fit.factor else []
            if lost and not any(one.coefficient for one in lost):  # the terms before the line that overwrites
                fit = replace(fit, parameters=np.where(np.abs(fit.parameters) < SAME, np.nan, fit.parameters))
                yield self._confirmed(fit, [suspect])

    def _free_multipliers(self, form: Form, unfit: Array) -> Iterator[Explanation | None]:
        """Other numbers in the place of the DtN multipliers."""
        ports = form.sketch.terms.ports
        if not ports or (unfit & ~form.terms.reached(form.terms.kinds == DTN)).any():
            return
        if len(kept := np.flatnonzero(right := form.sketch.multipliers[0])) > _MOST_FREE_MULTIPLIERS:
            return

        def changes(x: Array) -> dict[str, object]:
            values = np.zeros(len(right), complex)
            values[kept] = np.ascontiguousarray(x).view(complex)
            return {"edit_multipliers": lambda _, table: np.tile(values, (len(table), 1))}

        def residual(x: Array) -> Array:
            fit = self._model(replace(form.sketch, **changes(x))).by_kind(self.sketched)  # type: ignore[arg-type]
            return np.nan_to_num(self.sketched - fit.form.blocks(fit.weights)).ravel().view(float)

        x = least_squares(residual, right[kept].view(float), xtol=1e-13, ftol=0.05, gtol=None, max_nfev=12).x
        lowest = np.abs(ports.modes.orders[kept]).argmin()
        text = (
            f"the multipliers are other numbers: that of mode {ports.modes.orders[kept][lowest]} is "
            f"{number(x.view(complex)[lowest])}, for {number(right[kept][lowest])}"
        )
        found = self._with_fault(form, Fault("multiplier", text, (DTN,), changes(x)))
        yield found and replace(found, cost=1 + 2 * FURTHER)

    def misfits(self, any_terms: bool) -> Array:
        """The share of each block that the right form, or any coefficients of its terms, cannot give."""
        model = self._model(self.form)
        return misfits(span_of(model, any_terms), model.target(self.sketched), self.sketched)

    def with_rules(self, rules: Rules | None) -> "Explainer":
        form = replace(self.form, terms=self.form.terms.changed(rules=rules))
        return Explainer(form, self.given, self.tolerance, self.factor)

    def with_own_rules(self, any_terms: bool) -> "Explainer | None":
        """With the quadrature rules that make `misfits` least, if any do better than exact integrals."""
        rules = rules_used(self.form.terms, lambda rules: self.with_rules(rules).misfits(any_terms))
        return self.with_rules(rules) if rules else None

    def _robust(self, form: Form) -> FormFit:
        """The right form that meets most blocks exactly."""
        pairs, model = form.terms.pairs, self._model(form)
        starts = [np.ones(len(pairs)), *([] if form.terms.data else [1.0 * (pairs[:, 0] != pairs[:, 1])])]
        fits = [model.robust(self.sketched, start) for start in starts]
        return min(
            fits, key=lambda fit: np.log(np.maximum(fit.errors(self.sketched, True), self.tolerance)).mean()
        )

    def without_cause(self) -> Explanation:
        """The nearest right array. Its parameters are confirmed only where they give some block exactly."""
        fits = [self._robust(form) for form in self._profiled()]
        options = []
        for fit in fits:
            errors, terms = fit.errors(self.given), fit.form.terms
            spoilt = terms.reached(fit.inadmissible.any(axis=1)[terms.sides])
            errors = np.where(spoilt & (errors <= self.tolerance), np.inf, errors)
            options.append(
                Explanation(
                    fit,
                    [],
                    np.log10(np.clip(errors, self.tolerance, 1)).mean(),
                    errors,
                    self.tolerance,
                    False,
                )
            )
        return min(options, key=lambda option: option.cost + 0.5 * (option is not options[0]))
