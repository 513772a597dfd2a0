"""The conventions that an audit found, in words."""

from typing import Any

import numpy as np

from .blame import Comparison
from .form import Flux
from .problem import PARAMETERS
from .readings import Reading
from .submission import Submission
from .suspects import number, same, tidy


def of_functions(submission: Submission, reading: Reading, flux: Flux) -> dict[str, Any]:
    """What any array shows: the time sign, and the functions."""
    basis, other_time = reading.setting.problem.basis, (flux.sign < 0) != reading.conjugate
    sign = "-" if reading.conjugate else "+"
    found = {"time": "exp(+iwt)" if other_time else "exp(-iwt)"}
    centre = "the centres given" if submission.centres_given else "the mean of the corners"
    if basis.angles.size:
        found |= {
            "waves": f"exp({sign}ik d.x)",
            "phase_centre": reading.setting.conventions.get("centres", centre),
        }
    if basis.modes.size:
        found |= {"modes": f"J_m(kr) exp({sign}imt)", "centres": centre}
    found |= {
        "order": reading.order.name,
        "scaling": "none" if submission.scales is None else "the scales given",
    }
    found |= reading.setting.conventions | reading.conventions
    return found | ({} if reading.rows is None else {"equations": "a factor on each"})


def of_form(one: Comparison) -> dict[str, Any]:
    """What a matrix or a load shows besides: the layout, the common factor and the fluxes."""
    problem, flux, factor = one.form.terms.problem, one.form.flux, tidy(one.fit.factor, 0)
    found: dict[str, Any] = {}
    if not one.form.terms.is_load:
        found["test_index"] = "column" if one.reading.transposed else "row"
    if one.reading.rows is None:
        factor = factor.conjugate() if one.reading.conjugate else factor
        factor = tidy(factor / abs(factor)) if one.reading.open else factor
        words = number(factor, float(problem.basis.k[0]), rounded=False)
        found |= {
            "factor": factor,
            "common_factor": words + ", times what the scaling hides" * bool(one.reading.open),
        }
    for name, value, used, power in zip(
        PARAMETERS, one.fit.parameters[1:], one.form.used[1:], (*flux.powers, 0), strict=True
    ):
        if used and np.ndim(problem.declared.get(name, 0)):
            found[name] = "as given for each edge"
        elif used:
            found[name] = (
                tidy(value).real if not power else f"{value:.6g} {'*' if power > 0 else '/'} edge length"
            )
    if problem.interfaces.any():
        found["interface_k"] = f"the {flux.mean} of the two sides"
    return found | (
        {"walls": "alpha and beta are 1 on the boundary, as in the UWVF"} if flux.walls != 1 else {}
    )


def caveats(submission: Submission, one: Comparison) -> list[str]:
    """Where a convention that passed could also be a slip."""
    notes = []
    if one.time < 0 and not submission.time and not one.reading.conjugate and same([one.fit.factor], -1):
        notes.append(
            "exp(+iwt) with the factor -1 is also what a code for exp(-iwt) gives if all its normals point "
            "inwards; give time to rule that out"
        )
    if one.reading.open and (submission.load is not None or submission.coefficients is not None):
        notes.append(
            "the scaling was fitted, so a factor on the whole load would pass; give scales to rule it out"
        )
    fitted = np.isnan(one.form.declared) & one.form.used & (np.abs(one.fit.parameters - 0.5) > 1e-6)
    if names := " and ".join(np.array(PARAMETERS)[fitted[1:]]):
        notes.append(f"any positive {names} would pass; give the values that you mean, to be held to them")
    return notes
