"""Faults in the weights of the terms, and in the multipliers of the DtN map. Every integral is right."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np

from ..._checks import Array
from ...waves.hankel import dtn_multipliers
from ..forms.form import DELTA, GREEN, ONE, PWDG, Form
from ..forms.mesh import DIRICHLET, DTN, EVERY, IMPEDANCE, INNER, INTERIOR, KINDS, NEUMANN, PERIODIC, WALLS
from ..forms.terms import TraceRule
from ..suspects import PARTS
from .fault import Fault, is_matrix

_FLIPPED = (1, -1, -1, 1), (1, -1, -1, 1)
_OTHER_TIME = (-1, 1, 1, -1), (1, -1, -1, -1)
"""The factors on the four products, and on the four terms with the map."""


def reweighted(
    term: str, text: str, kinds: tuple[int, ...], factors: Any, maps: Any = None, **more: Any
) -> Fault:
    """With factors on the products, (4,) or (sides, 4), and on the four terms with the map."""

    def edit_table(form: Form, table: Array) -> Array:
        own = np.broadcast_to(factors, (len(form.known), 4))[form.terms.sides]
        return table * np.where(form.terms.on(kinds, more.get("part", ""))[:, None], own, 1)[..., None]

    changes = {"edit_table": edit_table}
    if DTN in kinds and maps is not None:
        rows = np.c_[[maps[0], maps[1], np.conj(maps[2]), maps[3], 1]]
        changes["edit_multipliers"] = lambda form, table: table * rows
    return Fault(term, text, kinds, changes, **more)


def _on_impedance(term: str, text: str, change: list[Array], **more: Any) -> Fault:
    """With these combinations of (1, α, β, δ) added to the four weights of an impedance wall."""

    def edit_table(form: Form, table: Array) -> Array:
        return table + form.terms.on((IMPEDANCE,))[:, None, None] * np.array(change)

    return Fault(term, text, (IMPEDANCE,), {"edit_table": edit_table}, **more)


def _sign_faults() -> Iterator[Fault]:
    for kinds in [*((kind,) for kind in EVERY), WALLS]:
        cause = "flipped-normal" if kinds in (WALLS, (INTERIOR,)) else ""
        yield reweighted("normal", "the normal is flipped", kinds, *_FLIPPED, cause=cause)
    for part in ("own", "neighbour"):
        text = f"the normal is flipped in the terms{PARTS[part]}"
        yield reweighted("normal", text, INNER, *_FLIPPED, part=part)
    for kind in EVERY:
        for c, words in ((0, "left out"), (2, "doubled"), (0.5, "halved"), (-1, "of the wrong sign")):
            text = f"every term is {words}"
            yield reweighted("all", text, (kind,), [c] * 4, [c] * 4, coefficient=c, when=is_matrix)
    for kinds in [(INTERIOR,), (IMPEDANCE,), (DTN,), (PERIODIC,), WALLS]:
        text = "ik has the sign of the other time convention"
        cause = "impedance-sign" if kinds == (IMPEDANCE,) else ""
        yield reweighted("time sign", text, kinds, *_OTHER_TIME, cause=cause)
    for trace, signs in (("dn u", (1, -1, 1, -1)), ("dn v", (1, 1, -1, -1))):
        text = f"{trace} has the wrong sign in the terms{PARTS['own']}"
        yield reweighted("derivative", text, EVERY, signs, part="own")

    def other_penalties(form: Form, table: Array) -> Array:
        table = table * [1, -1, -1, 1]
        table[:, 2:, 3] *= -1  # the flux û has δ/(ik), and the flux of ∂ₙu has no ik
        return table

    text = "the interior terms and the fluxes have the opposite time sign to the impedance condition"
    changes = reweighted("", "", EVERY, *_OTHER_TIME).changes | {"edit_table": other_penalties}
    yield Fault("time sign", text, EVERY, changes, consistent=True, when=partial(_has_kinds, [IMPEDANCE]))
    text = "the condition has the opposite time sign to the fluxes, so the wall gives energy"
    yield _on_impedance("time sign", text, [2 * (DELTA - ONE), 0 * ONE, 2 * DELTA, 0 * ONE])


def _form_faults() -> Iterator[Fault]:
    text = "the term in u dn v has -delta for 1 - delta, which is the paper's misprint"

    def misprinted(form: Form, table: Array) -> Array:
        return table - np.outer(form.terms.on((IMPEDANCE,)) & is_matrix(form), [0, 0, 1, 0])[..., None] * ONE

    yield Fault("u dn v", text, (IMPEDANCE,), {"edit_table": misprinted}, cause="impedance-misprint")

    def without_volume(form: Form, table: Array) -> Array:
        return table + np.outer(form.terms.own & ~form.obeys_green, GREEN)[..., None] * ONE

    def is_absorbing(form: Form) -> bool:
        return is_matrix(form) and bool((form.terms.own & ~form.obeys_green).any())

    text = "the form lacks the volume term that a complex k needs, unless the test functions have conj(k)"
    yield Fault("volume term", text, EVERY, {"edit_table": without_volume}, when=is_absorbing)

    def conjugate_phase(form: Form, table: Array) -> Array:
        problem, terms = form.terms.problem, form.terms
        steps = problem.mesh.sides.direction[terms.sides] * (problem.mesh.period / problem.axis).real
        return table * np.exp(2j * problem.bloch * steps * terms.on((PERIODIC,), "neighbour"))[:, None, None]

    yield Fault("phase", "the Bloch factor is conjugated", (PERIODIC,), {"edit_table": conjugate_phase})

    def other_condition(wrong: dict[int, int], form: Form, table: Array) -> Array:
        for kind, other in wrong.items():
            # With a free δ, an impedance wall's terms could also be a hard wall's with its normal flipped.
            change = np.subtract([ONE / 2] * 4 if other == IMPEDANCE else PWDG[other], PWDG[kind])
            table = table + form.terms.on((kind,))[:, None, None] * change
        return table

    singles = [{kind: other} for kind, other in permutations((DIRICHLET, NEUMANN, IMPEDANCE), 2)]
    for wrong in [*singles, {DIRICHLET: NEUMANN, NEUMANN: DIRICHLET}]:
        text = f"the terms are those of {' and '.join(KINDS[other] for other in wrong.values())} edges"
        fault = Fault("condition", text, tuple(wrong), {"edit_table": partial(other_condition, wrong)})
        yield replace(fault, when=partial(_has_kinds, wrong))


def _has_kinds(kinds: Iterable[int], form: Form) -> bool:
    return set(kinds) <= set(form.terms.kinds)


def _parameter_faults() -> Iterator[Fault]:
    """These give another right method, so they are faults only where the author states the parameters."""
    stated: dict[str, Any] = {"when": lambda form: form.terms.problem.declared}
    fault = Fault("alpha", "alpha and beta are exchanged", cause="swapped-alpha-beta", **stated)
    yield replace(fault, edit_known=lambda known: known[:, [1, 0, 2]])
    fault = Fault("alpha", "alpha, beta and delta are all 1/2", cause="default-flux", **stated)
    yield replace(fault, edit_known=lambda known: 0 * known + 0.5)
    change = list(np.outer([-1, 1, -1, 1], ONE - 2 * DELTA))
    yield _on_impedance("delta", "delta and 1 - delta are exchanged", change, cause="swapped-delta", **stated)
    for choice in ("the first cell's", "the second cell's"):
        text, cause = f"the fluxes have {choice} k", "one-sided-wavenumber"
        fault = Fault("wavenumber", text, INNER, {"flux_k": choice}, cause=cause)
        yield replace(fault, when=lambda form: form.terms.problem.interfaces.any())


def _map_faults() -> Iterator[Fault]:
    def conjugated(*rows: int) -> dict[str, Any]:
        chosen = np.isin(np.arange(5), rows or np.arange(5))[:, None]
        return {"edit_multipliers": lambda form, table: np.where(chosen, table.conj(), table)}

    text = "H^(2) stands for H^(1), or the reverse"
    incoming = TraceRule(data=lambda data: replace(data, incoming=not data.incoming))
    yield Fault("multiplier", f"{text}, in the multipliers", (DTN,), conjugated(), cause="hankel-kind")
    fault = Fault("multiplier", text, WALLS, conjugated(), incoming, "hankel-kind")
    yield replace(fault, when=lambda form: form.terms.data and form.terms.data.sources.size)
    changes = reweighted("", "", EVERY, _OTHER_TIME[0]).changes
    changes["edit_multipliers"] = lambda form, table: table.conj() * np.c_[[*_OTHER_TIME[1], 1]]
    yield Fault("time sign", "the form has the other time sign", EVERY, changes, incoming, "form-time-sign")
    text = "the multiplier is not conjugated on the test side, in conj(dn v - Lv)"
    yield Fault("multiplier", text, (DTN,), conjugated(2, 4), cause="dtn-conjugation")
    yield Fault("multiplier", "the multiplier is conjugated on the trial side", (DTN,), conjugated(0, 1, 3))
    places = "in the map term", "beside dn v", "beside dn u", "on u in Lu Lv", "on v in Lu Lv"
    for row, place in enumerate(places):
        yield Fault("multiplier", f"the multiplier is wrongly conjugated {place}", (DTN,), conjugated(row))

    def wavenumber(form: Form) -> complex:
        return form.terms.problem.functions.k[form.terms.cells[form.terms.kinds == DTN][0, 0]]

    def at_unit_radius(form: Form, table: Array) -> Array:
        assert form.terms.ports is not None
        values = dtn_multipliers(abs(wavenumber(form)), 1, form.terms.ports.modes.orders)
        return (values if form.sign > 0 else values.conj()) * (table != 0)

    lacking = {"edit_multipliers": lambda form, table: table / wavenumber(form)}
    yield Fault("map", "the multiplier lacks its factor k", (DTN,), lacking, cause="dtn-factor")
    changes = {"edit_multipliers": at_unit_radius}
    yield Fault("multiplier", "the multipliers are those of radius 1", (DTN,), changes)
    mapped: dict[str, Callable[[Array, Array], tuple[Array, Array]]] = {
        "the map acts on dn u, not on u": lambda u, v: (u[1], v[0]),
        "the map acts on dn v, not on v": lambda u, v: (u[0], v[1]),
        "the Fourier coefficients have exp(imt) for exp(-imt)": lambda u, v: (u[0, ::-1], v[0, ::-1]),
    }
    yield from (Fault("map", text, (DTN,), {"edit_mapped": edit}) for text, edit in mapped.items())
    yield Fault("map", "the map does not couple different edges", (DTN,), {"map_joins_edges": False})


def mode_faults(top: int) -> Iterator[Fault]:
    """A sum over the modes |m| ≤ `top` that stops short, or runs too far."""

    def summing(kept: Callable[[Array], Array], form: Form, table: Array) -> Array:
        assert form.terms.ports is not None
        orders, both, _ = form.terms.ports.modes
        return np.tile(both[(1 - form.sign) // 2] * kept(orders), (len(table), 1))

    sums: list[tuple[str, str, Callable[[Array], Array]]] = [
        ("lacks", f"mode +{top}", lambda m: (-top <= m) & (m < top)),
        ("lacks", f"mode -{top}", lambda m: (-top < m) & (m <= top)),
        ("lacks", f"modes -{top} and +{top}", lambda m: abs(m) < top),
        ("lacks", "mode 0", lambda m: (m != 0) & (abs(m) <= top)),
        ("lacks", "modes below 0", lambda m: (m >= 0) & (m <= top)),
        ("lacks", "modes up to 0", lambda m: (m > 0) & (m <= top)),
        ("also has", f"mode +{top + 1}", lambda m: m >= -top),
        ("also has", f"modes -{top + 1} and +{top + 1}", np.isfinite),
    ]
    for verb, modes, kept in sums:
        text = f"the map's sum {verb} {modes} (N = {top})"
        changes = {"edit_multipliers": partial(summing, kept)}
        yield Fault(modes, text, (DTN,), changes, coefficient=0 if verb == "lacks" else None)


FORM_FAULTS = (*_map_faults(), *_sign_faults(), *_form_faults(), *_parameter_faults())
