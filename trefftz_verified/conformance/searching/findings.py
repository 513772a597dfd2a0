"""A hypothesis in words: its conventions, its caveats, and the other hypotheses that fit as well."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._checks import Array
from ..forms.form import FLUX_WAVENUMBERS, Form, flux_wavenumbers
from ..forms.mesh import INTERIOR, KINDS
from ..forms.problem import PARAMETERS
from ..suspects import Suspect, number, tidy
from .fitting import same
from .hypotheses import Hypothesis
from .priors import NEARLY
from .submission import Submission

_MOST_SUSPECTS = 8
_BY_EDGE = "by edge"


def function_words(submission: Submission, hypothesis: Hypothesis) -> dict[str, Any]:
    """What any array shows: the time sign, and the functions."""
    convention, functions = hypothesis.convention, submission.problem.functions
    sign = "-" if convention.backward else "+"
    centre = "the centres given" if submission.centres_given else "the mean of the corners"
    found = {"time": "exp(-iwt)" if hypothesis.form.sign > 0 else "exp(+iwt)"}
    if functions.angles.size:
        found |= {"waves": f"exp({sign}ik d.x)", "phase_centre": convention.names.get("centres", centre)}
    if functions.modes.size:
        found |= {"modes": f"J_m(kr) exp({sign}imt)", "centres": centre}
    found |= {"order": "as given", "scaling": "none" if submission.scales is None else "the scales given"}
    if hypothesis.matrix and hypothesis.matrix.is_recognised:
        found["test_index"] = "column" if convention.transposed else "row"
    return found | convention.names


def listed(words: dict[str, Any], usual: dict[str, Any]) -> str:
    """Those conventions that are not the usual ones."""
    return ", ".join(
        f"{key.replace('_', ' ')}: {words[key]}" for key in words if words[key] != usual.get(key)
    )


def _pattern(values: Array, lengths: Array) -> float | str:
    """One number if the values are all equal, or else how they vary."""
    for words, power in (("", 0), (" / edge length", 1), (" * edge length", -1)):
        if same(scaled := values * lengths**power, scaled[0]):
            return f"{number(scaled[0])}{words}" if words or tidy(scaled[0]).imag else tidy(scaled[0]).real
    return f"from {np.abs(values).min():.4g} to {np.abs(values).max():.4g}, {_BY_EDGE}"


def _parameter_words(form: Form, shown: Array, flux_k: str) -> dict[str, Any]:
    """α, β and δ for this k in the fluxes: their values on the first kind of edge, and any others."""
    problem, mesh, general = form.terms.problem, form.terms.problem.mesh, form.terms.sides[form.general]
    ratios = flux_wavenumbers(problem, form.flux_k) / flux_wavenumbers(problem, flux_k)
    values, lengths = shown * np.c_[ratios, 1 / ratios, ratios**0], mesh.lengths[mesh.sides.edge]
    values[general] = np.nan
    found, walls = dict[str, Any](), []
    for name, column in zip(PARAMETERS, values.T, strict=True):
        for kind in np.unique(mesh.side_kinds[np.isfinite(column)]):
            on = (mesh.side_kinds == kind) & np.isfinite(column)
            if found.setdefault(name, pattern := _pattern(column[on], lengths[on])) != pattern:
                walls.append(f"{name} is {pattern} on {KINDS[kind]} edges")
    if general.size and np.isfinite(shown[general, :2]).all():
        a, b = (_pattern(shown[general, index], lengths[general]) for index in (0, 1))
        walls.append(f"the impedance residual is tested by a v + b dn v/(ik), with a = {a} and b = {b}")
    return found | {"walls": "; ".join(walls)} if walls else found


def _flux_words(form: Form, shown: Array) -> dict[str, Any]:
    """With the k in the fluxes under which α and β vary least."""
    problem = form.terms.problem
    if not (problem.interfaces.any() or problem.absorbing.any()):
        return _parameter_words(form, shown, form.flux_k)
    choices = [form.flux_k] if problem.declared.keys() - {"delta"} else list(FLUX_WAVENUMBERS)
    options = {choice: _parameter_words(form, shown, choice) for choice in choices}
    best = min(options, key=lambda choice: (str(options[choice]).count(_BY_EDGE), len(str(options[choice]))))
    return options[best] if _BY_EDGE in str(options[best]) else options[best] | {"interface_k": best}


def form_words(hypothesis: Hypothesis) -> dict[str, Any]:
    """What a matrix or a load shows besides: the form, its common factor, and the fluxes."""
    form, convention, found = hypothesis.form, hypothesis.convention, dict[str, Any]()
    if form.least_squares:
        found["form"] = "the normal equations of least squares, with the relative weights alpha, beta, delta"
    elif "equations" not in convention.names and not convention.preconditioned:
        factor = tidy(next(one for one in hypothesis.arrays.values() if one.is_recognised).fit.factor, 0)
        hidden = convention.open in ("size", "all")
        found["factor"] = tidy(factor / abs(factor)) if hidden else factor
        words = number(found["factor"], form.terms.problem.k, rounded=False)
        found["common_factor"] = f"{words}, times what the scaling hides" if hidden else words
    if len(form.port_variants()) > 1:
        name = "Neumann-to-Dirichlet" if form.inverse_map else "Dirichlet-to-Neumann"
        found["ports"] = f"the {name} form, up to mode {form.terms.problem.dtn_modes - form.short_ports}"
    if data := hypothesis.data:
        if INTERIOR in form.terms.problem.mesh.kinds[data.on]:
            found["jumps"] = f"u {'minus' if data.jump_sign > 0 else 'plus'} the data field is continuous"
        found |= {"data": "with exp(-ik d.x) and H^(2)"} if data.backward else {}
    return found | _flux_words(form, hypothesis.parameters)


def caveats(submission: Submission, hypotheses: Sequence[Hypothesis], found: dict[str, Any]) -> Iterator[str]:
    """Where a convention that passed could also be a slip, and another convention that fits as well."""
    best, sides = hypotheses[0], submission.problem.mesh.sides
    if (
        best.form.sign < 0
        and not submission.time
        and not best.convention.backward
        and found.get("factor") == -1
    ):
        yield (
            "exp(+iwt) with the factor -1 is also what a code for exp(-iwt) gives if all its normals point "
            "inwards; give time to rule that out"
        )
    if best.convention.open and (submission.load is not None or submission.coefficients is not None):
        yield "the scaling was fitted, so a factor on the whole load would pass; give scales to rule it out"
    unusual = (name for name in PARAMETERS if found.get(name, 0.5) != 0.5 or name in found.get("walls", ""))
    if names := " and ".join(name for name in unusual if name not in submission.problem.declared):
        yield f"any positive {names} would pass, on each edge; give your values to be held to them"
    ratios = flux_wavenumbers(submission.problem, best.form.flux_k)
    fluxes = np.nan_to_num(best.parameters[:, :2] * np.c_[ratios, 1 / ratios])
    if not same(fluxes, fluxes[sides.edge]):
        yield "some edges have two fluxes. That is consistent, but the usual proof of stability needs one"
    if "jumps" in found:
        yield "either sign of the jumps on an interface would pass; compare the one found with what you mean"
    others = (function_words(submission, one) for one in hypotheses[1:] if one.suspects == best.suspects)
    if other := next(filter(None, (listed(words, function_words(submission, best)) for words in others)), ""):
        yield f"the arrays also fit another convention, with {other}"


def alternatives(submission: Submission, hypotheses: Sequence[Hypothesis]) -> list[Suspect]:
    """The suspects of the hypotheses that are nearly as likely as the first, and that add something."""

    def blamed(hypothesis: Hypothesis) -> set[tuple[object, ...]]:
        return {(one.array, one.edges, one.term, hypothesis.form.sign) for one in hypothesis.suspects}

    best, found = hypotheses[0], list[Suspect]()
    named = blamed(best)
    for hypothesis in (one for one in hypotheses[1:] if one.is_explained and one.cost < best.cost + NEARLY):
        if blamed(hypothesis) - named and len(best.suspects + found + hypothesis.suspects) <= _MOST_SUSPECTS:
            named |= blamed(hypothesis)
            other = listed(function_words(submission, hypothesis), function_words(submission, best))
            remark = f" (with {other})" if other else ""
            found += [replace(one, alternative=True, text=one.text + remark) for one in hypothesis.suspects]
    return found
