"""The dictionary of faults, which `audit` and `check` share. Each builds arrays with one mistake."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import permutations, product
from typing import Any

import numpy as np

from ..._checks import Array
from ...mesh.edges import Edges
from ...waves.hankel import dtn_multipliers
from .form import DELTA, ONE, PWDG, Form
from .problem import CellFunctions
from .skeleton import DIRICHLET, DTN, IMPEDANCE, INTERIOR, KINDS, NEUMANN, PERIODIC
from .suspects import TERMS
from .terms import RIGHT_SAMPLING, SidePoints, TraceRule, side_points

WALLS = (DIRICHLET, NEUMANN, IMPEDANCE, DTN)
INNER = (INTERIOR, PERIODIC)
EVERY = (INTERIOR, *WALLS, PERIODIC)
GREEN_MULTIPLES = (0.0, 0.5, 1.0)
"""Codes differ by these multiples of Green's identity. That changes no right entry, but a fault's effect."""
_PARTS = {"": "", "own": " of a cell's own functions", "neighbour": " of the neighbour's functions"}


@dataclass(frozen=True, eq=False)
class Fault:
    """A mistake on these kinds of edge. `changes` replaces fields of a `Form`, and `sampling` its traces.

    `term` names it in an audit's report, and `cause` in that of `check`, which tries those that have one.
    A fault `in_weights` leaves each integral right up to a factor. `part` confines it to own or to
    neighbours' blocks. One that is `consistent` spoils only the stability, so a load that shares it is right.
    """

    term: str
    text: str
    kinds: tuple[int, ...] = EVERY
    changes: dict[str, Any] = field(default_factory=dict)
    sampling: TraceRule = RIGHT_SAMPLING
    cause: str = ""
    in_weights: bool = False
    consistent: bool = False
    part: str = ""
    coefficient: complex | None = None
    when: Callable[[Form], Any] = lambda form: True
    edit_known: Callable[[Array], Array] = lambda known: known

    def applied(self, form: Form) -> Form:
        terms = form.terms.changed(sampling=self.sampling)
        return replace(form, terms=terms, known=self.edit_known(form.known), **self.changes)

    def suits(self, form: Form) -> bool:
        """Whether a code could make this mistake in this array."""
        repeated = form.terms.data and self.changes.get("green")
        return bool(form.terms.on(self.kinds, self.part).any() and not repeated and self.when(form))


def _is_matrix(form: Form) -> bool:
    return form.terms.data is None


def _reweighted(
    term: str, text: str, kinds: tuple[int, ...], factors: Any, maps: Any = (1, 1, 1, 1), **more: Any
) -> Fault:
    """A factor on each of the four products, and on each of the four terms with the DtN map."""

    def edit_table(form: Form, table: Array) -> Array:
        return table * np.where(form.terms.on(kinds, more.get("part", ""))[:, None], factors, 1)[..., None]

    changes = {"edit_table": edit_table, "green": more.pop("green", 0.0)}
    if DTN in kinds:
        first, second, third, last = maps
        changes["edit_multipliers"] = lambda _, table: table * np.c_[[first, second, np.conj(third), last, 1]]
    return Fault(term, text, kinds, changes, in_weights=True, **more)


def _weight_faults() -> Iterator[Fault]:
    more: dict[str, Any]
    flipped, other_time = ([1, -1, -1, 1], (1, -1, -1, 1)), ([-1, 1, 1, -1], (1, -1, -1, -1))
    for green in GREEN_MULTIPLES:
        for kinds in [*((kind,) for kind in EVERY), WALLS]:
            cause = "flipped-normal" if kinds in (WALLS, (INTERIOR,)) and not green else ""
            yield _reweighted("normal", "the normal is flipped", kinds, *flipped, green=green, cause=cause)
        for part in ("own", "neighbour"):
            text = f"the normal is flipped in the terms{_PARTS[part]}"
            yield _reweighted("normal", text, INNER, *flipped, green=green, part=part)
        for kind in EVERY:
            for c, words in ((0, "left out"), (2, "doubled"), (0.5, "halved"), (-1, "of the wrong sign")):
                more = {"green": green, "coefficient": c, "when": _is_matrix}
                yield _reweighted("all", f"every term is {words}", (kind,), [c] * 4, [c] * 4, **more)
    for kinds in [(INTERIOR,), (IMPEDANCE,), (DTN,), (PERIODIC,), WALLS]:
        cause = "impedance-sign" if kinds == (IMPEDANCE,) else ""
        text = "ik has the sign of the other time convention"
        yield _reweighted("time sign", text, kinds, *other_time, cause=cause)

    def other_penalties(form: Form, table: Array) -> Array:
        table = table * [1, -1, -1, 1]
        table[:, 2:, 3] *= -1  # the flux û has δ/(ik), and the flux of ∂ₙu has no ik
        return table

    text = "the interior terms and the fluxes have the opposite time sign to the impedance condition"
    more = {"in_weights": True, "consistent": True, "when": lambda form: IMPEDANCE in form.terms.kinds}
    changes = {
        "edit_table": other_penalties,
        "edit_multipliers": lambda _, table: table * np.c_[[1, -1, -1, -1, 1]],
    }
    yield Fault("time sign", text, EVERY, changes, **more)

    def other_condition(form: Form, table: Array) -> Array:
        return table + np.c_[form.terms.on((IMPEDANCE,))][..., None] * np.array(
            [2 * (DELTA - ONE), 0 * ONE, 2 * DELTA, 0 * ONE]
        )

    text = "the condition has the opposite time sign to the fluxes, so the wall gives energy"
    yield Fault("time sign", text, (IMPEDANCE,), {"edit_table": other_condition}, in_weights=True)

    def misprinted(form: Form, table: Array) -> Array:
        return table - np.outer(form.terms.on((IMPEDANCE,)), [0, 0, 1, 0])[..., None] * ONE * _is_matrix(form)

    text = "the term in u dn v has -delta for 1 - delta, which is the paper's misprint"
    yield Fault(
        "u dn v", text, (IMPEDANCE,), {"edit_table": misprinted}, cause="impedance-misprint", in_weights=True
    )

    def without_volume(form: Form, table: Array) -> Array:
        return table + np.outer(form.terms.own & ~form.obeys_green, [0, 1, 1, 0])[..., None] * ONE

    text = "the form lacks the volume term that a complex k needs, unless the test functions have conj(k)"
    more = {"when": lambda form: _is_matrix(form) and (form.terms.own & ~form.obeys_green).any()}
    yield Fault("volume term", text, EVERY, {"edit_table": without_volume}, in_weights=True, **more)

    def conjugate_phase(form: Form, table: Array) -> Array:
        problem, terms = form.terms.problem, form.terms
        steps = problem.mesh.sides.direction[terms.sides] * (problem.mesh.period / problem.axis).real
        phases = np.exp(2j * problem.bloch * steps * form.terms.on((PERIODIC,), "neighbour"))
        return table * phases[:, None, None]

    yield Fault(
        "phase",
        "the Bloch factor is conjugated",
        (PERIODIC,),
        {"edit_table": conjugate_phase},
        in_weights=True,
    )


def _condition_faults() -> Iterator[Fault]:
    """The terms of one boundary condition on another's edges."""

    def replaced(wrong: dict[int, int], form: Form, table: Array) -> Array:
        for kind, other in wrong.items():
            # With a free δ, an impedance wall's terms could also be a hard wall's with its normal flipped.
            change = np.subtract([ONE / 2] * 4 if other == IMPEDANCE else PWDG[other], PWDG[kind])
            table = table + form.terms.on((kind,))[:, None, None] * change
        return table

    for wrong in [
        *({kind: other} for kind, other in permutations(WALLS[:3], 2)),
        {DIRICHLET: NEUMANN, NEUMANN: DIRICHLET},
    ]:
        text = f"the terms are those of {' and '.join(KINDS[other] for other in wrong.values())} edges"
        more: dict[str, Any] = {"when": lambda form, wrong=wrong: set(wrong) <= set(form.terms.kinds)}
        yield Fault(
            "condition", text, tuple(wrong), {"edit_table": partial(replaced, wrong)}, in_weights=True, **more
        )


def _trace_faults() -> Iterator[Fault]:
    """In the routine that gives every edge its traces. The products are u v̄, ∂ₙu v̄, u ∂ₙv̄ and ∂ₙu ∂ₙv̄."""
    traces = {"u": [1, 0, 1, 0], "dn u": [0, 1, 0, 1], "v": [1, 1, 0, 0], "dn v": [0, 0, 1, 1]}
    for green in GREEN_MULTIPLES:
        for (name, holds), (c, words) in product(
            traces.items(), ((0, "is left out"), (-1, "has the wrong sign"))
        ):
            changes = _reweighted("", "", (*INNER, *WALLS[:3]), np.where(holds, c, 1), green=green).changes
            yield Fault("derivative", f"{name} {words} in every term", EVERY, changes, in_weights=True)
        for words, power, unit in (("k", -1, 1), ("i", 0, -1j), ("ik", -1, -1j)):

            def edit(form: Form, table: Array, power: int = power, unit: complex = unit) -> Array:
                c = unit * form.terms.problem.k**power
                return table * np.c_[[1, c, np.conj(c), abs(c) ** 2]]

            text = f"the normal derivatives lack their factor {words}"
            yield Fault("derivative", text, EVERY, {"edit_table": edit, "green": green}, in_weights=True)


def _parameter_faults() -> Iterator[Fault]:
    stated: dict[str, Any] = {"in_weights": True, "when": lambda form: form.terms.problem.declared}
    for term, text, kinds, cause, edit in (
        (
            "alpha",
            "alpha and beta are exchanged",
            EVERY,
            "swapped-alpha-beta",
            lambda known: known[:, [1, 0, 2]],
        ),
        ("alpha", "alpha, beta and delta are all 1/2", EVERY, "default-flux", lambda known: 0 * known + 0.5),
    ):
        yield Fault(term, text, kinds, cause=cause, edit_known=edit, **stated)

    def exchanged(form: Form, table: Array) -> Array:
        delta = table[..., 3:] * form.terms.on((IMPEDANCE,))[:, None, None]
        return table + delta * (ONE - 2 * DELTA)

    text = "delta and 1 - delta are exchanged"
    yield Fault("delta", text, (IMPEDANCE,), {"edit_table": exchanged}, cause="swapped-delta", **stated)
    for choice in ("the first cell's", "the second cell's"):
        more: dict[str, Any] = {
            "cause": "one-sided-wavenumber",
            "when": lambda form: form.terms.problem.interfaces.any(),
        }
        yield Fault(
            "wavenumber", f"the fluxes have {choice} k", INNER, {"flux_k": choice}, in_weights=True, **more
        )


def _map_faults() -> Iterator[Fault]:
    def on_rows(rows: list[int], edit: Callable[[Form, Array], Array]) -> dict[str, Any]:
        chosen = np.isin(np.arange(5), rows)[:, None]
        return {"edit_multipliers": lambda form, table: np.where(chosen, edit(form, table), table)}

    every, incoming = [0, 1, 2, 3, 4], TraceRule(data=lambda data: replace(data, incoming=not data.incoming))
    conjugated = partial(on_rows, edit=lambda _, table: table.conj())
    text = "H^(2) stands for H^(1), or the reverse: the multipliers are those of the other time sign"
    yield Fault("multiplier", text, (DTN,), conjugated(every), cause="hankel-kind")
    more: dict[str, Any] = {
        "cause": "hankel-kind",
        "when": lambda form: form.terms.data and form.terms.data.sources.size,
    }
    yield Fault(
        "multiplier", "H^(2) stands for H^(1), or the reverse", WALLS, conjugated(every), incoming, **more
    )
    changes = _reweighted("", "", EVERY, [-1, 1, 1, -1]).changes | {
        "edit_multipliers": lambda _, table: table.conj() * np.c_[[1, -1, -1, -1, 1]]
    }
    text = "the form has the other time sign"
    yield Fault("time sign", text, EVERY, changes, incoming, "form-time-sign")
    text = "the multiplier is not conjugated on the test side, in conj(dn v - Lv)"
    yield Fault("multiplier", text, (DTN,), conjugated([2, 4]), cause="dtn-conjugation")
    places = ("in the map term", "beside dn v", "beside dn u", "on u in Lu Lv", "on v in Lu Lv")
    for rows, words in [
        *(([row], place) for row, place in enumerate(places)),
        ([0, 1, 3], "on the trial side"),
    ]:
        yield Fault("multiplier", f"the multiplier is wrongly conjugated {words}", (DTN,), conjugated(rows))

    def wavenumber(form: Form) -> complex:
        return form.terms.problem.functions.k[form.terms.cells[form.terms.kinds == DTN][0, 0]]

    lacking = on_rows(every, lambda form, table: table / wavenumber(form))
    yield Fault("map", "the multiplier lacks its factor k", (DTN,), lacking, cause="dtn-factor")

    def at_unit_radius(form: Form, table: Array) -> Array:
        assert form.terms.ports is not None
        values = dtn_multipliers(abs(wavenumber(form)), 1, form.terms.ports.modes.orders)
        return (values if form.sign > 0 else values.conj()) * (table != 0)

    yield Fault("multiplier", "the multipliers are those of radius 1", (DTN,), on_rows(every, at_unit_radius))
    yield Fault("map", "the map does not couple different edges", (DTN,), {"map_joins_edges": False})


def mode_faults(top: int) -> Iterator[Fault]:
    """A sum over the modes |m| ≤ `top` that stops short, or runs too far."""

    def summing(kept: Callable[[Array], Array]) -> dict[str, Any]:
        def edit(form: Form, _: Array) -> Array:
            assert form.terms.ports is not None
            orders, both, _ = form.terms.ports.modes
            return np.tile(both[(1 - form.sign) // 2] * kept(orders), (5, 1))

        return {"edit_multipliers": edit}

    for term, kept in {
        f"mode +{top}": lambda m: (-top <= m) & (m < top),
        f"mode -{top}": lambda m: (-top < m) & (m <= top),
        f"modes -{top} and +{top}": lambda m: abs(m) < top,
        "mode 0": lambda m: (m != 0) & (abs(m) <= top),
        "modes below 0": lambda m: (m >= 0) & (m <= top),
        "modes up to 0": lambda m: (m > 0) & (m <= top),
    }.items():
        yield Fault(term, f"the map's sum lacks {term} (N = {top})", (DTN,), summing(kept), coefficient=0)
    for term, kept in {
        f"mode +{top + 1}": lambda m: m >= -top,
        f"modes -{top + 1} and +{top + 1}": lambda m: m == m,
    }.items():
        yield Fault(term, f"the map's sum also has {term} (N = {top})", (DTN,), summing(kept))


def _moved(form: Form, exchanged: bool, transposed: bool) -> Array:
    """The products after a slip in the indices: with the two cells exchanged, or transposed, or both."""
    terms, partners = form.terms, np.arange(len(form.terms.sides))
    pairs = np.flatnonzero(~terms.own)[np.argsort(terms.edges[~terms.own], kind="stable")].reshape(-1, 2)
    partners[pairs] = pairs[:, ::-1] if exchanged else pairs
    test, trial = np.abs(terms.norms)[terms.cells.T]
    sizes = (
        test[:, None, :, None] * trial[:, None, None]
    )  # the code moves its own entries, not normalised ones
    moved = (terms.changed(mixing=None).products * sizes)[partners]
    moved = (moved.swapaxes(2, 3) if transposed else moved) / sizes
    return moved if terms.mixing is None else terms.mixing[0].T @ moved @ terms.mixing[0]


def _without_integrals(form: Form) -> Array:
    """The products of a code that adds a term's coefficient alone."""
    terms = form.terms
    test, trial = (terms.problem.functions.present / np.abs(terms.norms))[terms.cells.T]
    if terms.mixing is not None:
        test, trial = test @ terms.mixing[0], trial @ terms.mixing[0]
    return test[:, None, :, None] * (1 / terms.data_size if terms.data else trial[:, None, None])


_UNCONJUGATED = TraceRule(conjugate_test=False)
_TWISTS: dict[str, tuple[str, Callable[[Form], Array]]] = {
    "is transposed": ("transposed", partial(_moved, exchanged=True, transposed=True)),
    "is transposed within its block": ("transposed", partial(_moved, exchanged=False, transposed=True)),
    "is added to the block of the opposite pair of cells": (
        "transposed",
        partial(_moved, exchanged=True, transposed=False),
    ),
    "has an unconjugated test function": (
        "conjugation",
        lambda form: form.terms.changed(sampling=_UNCONJUGATED).products,
    ),
    "lacks its integral": ("integral", _without_integrals),
    "is conjugated": (
        "conjugation",
        lambda form: form.terms.products.conj() * np.c_[[-1, 1, 1, -1]][..., None],
    ),
    "has its integral conjugated": ("conjugation", lambda form: form.terms.products.conj()),
}
"""What is said of a term, the name of that for all terms at once, and the products that the code then has."""


def _twist_faults() -> Iterator[Fault]:
    def twisted(twist: Callable[[Form], Array], kind: int, part: str, products: Array, form: Form) -> Array:
        mask = np.outer(form.terms.on((kind,), part), products)
        return np.where(mask[..., None, None], twist(form), form.terms.products)

    places = [(kind, part) for kind in EVERY for part in (_PARTS if kind in INNER else [""])]
    for (words, (name, twist)), (kind, part) in product(_TWISTS.items(), places):
        if "block" in words and part != "neighbour":
            continue
        more: dict[str, Any] = {"part": part} | ({"when": _is_matrix} if name == "transposed" else {})
        for green in GREEN_MULTIPLES[: 1 if part == "neighbour" else None]:
            changes = {"edit_products": partial(twisted, twist, kind, part, np.ones(4, bool)), "green": green}
            yield Fault(name, f"every term{_PARTS[part]} {words}", (kind,), changes, **more)
        for index, term in enumerate(TERMS[kind]):
            changes = {"edit_products": partial(twisted, twist, kind, part, np.arange(4) == index)}
            yield Fault(term, f"the term in {term}{_PARTS[part]} {words}", (kind,), changes, **more)


def _edited(name: str, edit: Callable[[Array, Edges], Array]) -> TraceRule:
    """With the right rule, but other "normals" or "weights"."""

    def points(curves: Edges, t: Array, weights: Array) -> SidePoints:
        right = side_points(curves, t, weights)
        return right._replace(**{name: edit(getattr(right, name), curves)})

    return TraceRule(points)


def _lengths(curves: Edges) -> Array:
    return curves.speed_and_turning()[0]


def _on_segments(start: float, length: float) -> TraceRule:
    """A wrong closed form for ∫ exp(iq·x) ds is the mean over another stretch of the edge's line."""

    def points(curves: Edges, t: Array, weights: Array) -> SidePoints:
        halves = np.hstack([t / 2, (1 + t) / 2])  # twice the points, for twice the stretch
        t = np.where(curves.sweeps[:, None] == 0, start + length * halves, halves)
        return side_points(curves, t, np.hstack([weights, weights]) / 2)

    return TraceRule(points)


def _integral_faults() -> Iterator[Fault]:
    curved: dict[str, Any] = {"when": lambda form: form.terms.problem.mesh.sweeps[form.terms.edges].any()}
    flipped, length = {"cause": "flipped-normal"}, {"cause": "length-element"}

    def normals(text: str, edit: Callable[[Array, Edges], Array], **more: Any) -> Fault:
        return Fault("normal", text, sampling=_edited("normals", edit), **more)

    def scaled(term: str, text: str, factor: Callable[[Edges], Array | float], **more: Any) -> Fault:
        def edit(values: Array, curves: Edges) -> Array:
            return values * np.reshape(factor(curves), (-1, 1))

        sampling = _edited("normals" if term == "normal" else "weights", edit)
        return Fault(term, text, sampling=sampling, in_weights=True, **more)

    yield scaled("normal", "every normal is flipped", lambda _: -1, **flipped)
    text = "an arc's normal points away from its centre, also where that is into the cell"
    yield scaled("normal", text, lambda curves: np.where(curves.sweeps < 0, -1, 1), **flipped, **curved)
    yield scaled("normal", "the normal has the edge's length, not length 1", _lengths)
    yield normals("the tangent stands for the normal", lambda n, _: 1j * n)
    yield normals("the normal is (ty, tx), not (ty, -tx)", lambda n, _: n.conj())
    yield normals("the normal is (-ty, -tx), not (ty, -tx)", lambda n, _: -n.conj())
    yield normals(
        "an arc has its chord's normal",
        lambda n, curves: 0 * n - 1j * np.exp(1j * np.angle(curves.end - curves.start))[:, None],
        **curved,
    )
    ds = partial(scaled, "length element")
    yield ds("ds is left out", lambda curves: 1 / _lengths(curves), **length)
    yield ds("ds is left out on [-1, 1]", lambda curves: 2 / _lengths(curves), **length)
    yield ds("Gauss weights on [-1, 1] are not halved", lambda _: 2, **length)
    yield ds("ds has the length twice", _lengths)
    yield ds("ds on an arc is its chord's", lambda curves: np.sinc(curves.sweeps / (2 * np.pi)), **curved)
    straight = TraceRule(
        lambda curves, t, weights: side_points(Edges.of(curves.start, curves.end), t, weights)
    )
    yield Fault("arcs", "the arcs are taken as straight", sampling=straight, cause="chord-for-arc", **curved)
    for text, start, stretch in (
        ("lacks its 1/2, so that it runs over twice the edge", 0, 2),
        ("lacks its 1/2, so that it runs over twice the edge", -1, 2),
        ("lacks the 1/2 in its sinc", -0.5, 2),
        ("has its phase at an end of the edge, not the middle", 0.5, 1),
        ("has its phase at an end of the edge, not the middle", -0.5, 1),
        ("runs away from the edge, from one of its ends", -1, 1),
        ("runs over half of the edge", 0.25, 0.5),
    ):
        yield Fault(
            "integral", f"the integral on straight edges {text}", sampling=_on_segments(start, stretch)
        )
    changes = {"edit_multipliers": lambda _, table: np.where(np.c_[[0, 0, 1, 0, 1]], table.conj(), table)}
    text = "the test functions are not conjugated"
    yield Fault("conjugation", text, EVERY, changes, _UNCONJUGATED, "unconjugated-test")
    for term, name, when in (
        ("wavenumber", "k", lambda form: form.terms.problem.interfaces.any()),
        ("centre", "centres", _is_matrix),
    ):
        text = f"the neighbour's functions have the test cell's {term}"
        yield Fault(
            term, text, INNER, sampling=TraceRule(neighbour_has_own=name), part="neighbour", when=when
        )


def _function_faults() -> Iterator[Fault]:
    def turned(edit: Callable[[Array], Array], source: Any) -> Any:
        return replace(source, angles=edit(source.angles))

    def evanescent(form: Form) -> bool:
        return bool(np.nan_to_num(form.terms.problem.functions.angles).imag.any())

    for text, cause, edit in (
        ("are read as degrees", "degrees", lambda z: z * np.pi / 180),
        ("give waves that run backwards", "wave-sign", lambda z: z + np.pi),
        ("lose their imaginary parts", "imaginary-angle", lambda z: z.real + 0j),
        ("are conjugated", "imaginary-angle", np.conj),
    ):
        both = TraceRule(functions=partial(turned, edit), data=partial(turned, edit))
        fault = Fault("angles", f"the angles {text}", sampling=both, cause=cause)
        yield replace(fault, when=evanescent) if cause == "imaginary-angle" else fault
        only = TraceRule(data=partial(turned, edit))
        yield Fault("data", f"the incident angles {text}", sampling=only, when=lambda form: form.terms.data)

    def unsigned(functions: CellFunctions) -> CellFunctions:
        signs = (-1.0) ** np.minimum(np.nan_to_num(functions.modes), 0)
        return replace(functions, factors=np.c_[np.ones(functions.angles.shape), signs])

    more: dict[str, Any] = {
        "cause": "negative-order",
        "when": lambda form: form.terms.problem.functions.modes.size,
    }
    yield Fault("modes", "negative orders lack their sign", sampling=TraceRule(functions=unsigned), **more)


FAULTS = (
    *_map_faults(),
    *_weight_faults(),
    *_condition_faults(),
    *_trace_faults(),
    *_parameter_faults(),
    *_integral_faults(),
    *_function_faults(),
    *_twist_faults(),
)
"""Of faults that give the same arrays, the earlier is named first."""
