"""`check` with the locator of `audit`: a failed matrix or load, term by term."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import Array
from .auditing import found
from .auditing.blame import Comparison, blame
from .auditing.form import Flux, Form
from .auditing.matrices import gathered, grade_matrix
from .auditing.named import Named
from .auditing.readings import Reading, Setting, plain_order
from .auditing.sample import Fit
from .auditing.submission import Submission, submission_of
from .auditing.suspects import Suspect
from .case import Case, shared_input
from .diagnosis.matching import Explanation, Failure
from .numbers import Pairs

_TOLERANCE = 1e-10
"""Above the tolerance of every matrix and load, which are relative to the largest entry as ours nearly is."""
_SEARCHES = 2
"""A search through all conventions takes a second, so it is given up after this many without a result."""


def _arrays(case: Case, value: Array) -> dict[str, Any]:
    """The case as an audit file."""
    given = shared_input(case)
    arrays = {name: getattr(given, name) for name in ("alpha", "beta", "delta", "dtn_modes")}
    arrays |= {"points": given.vertices, "time": "exp(-iwt)", case.kind: value}
    for name, key in (("cells", "corners"), ("k", "k"), ("centres", "centre")):
        arrays[name] = [getattr(cell, key) for cell in given.cells]
    for name in ("angles", "modes"):
        rows = [getattr(cell, name) for cell in given.cells]
        arrays[name] = rows if any(map(len, rows)) else None
    for edge in (edge for edge in given.edges if edge.right < 0):
        for name in [edge.condition, *["data_on"] * edge.data]:
            arrays.setdefault(name, []).append([edge.a, edge.b])
        if edge.curved:
            arrays.setdefault("arcs", []).append([edge.a, edge.b])
    if field := getattr(given, "field", None):
        arrays |= {"incident_angles": field.angles, "incident_amplitudes": field.amplitudes}
        arrays |= {"sources": field.sources, "data_k": field.k}
    return arrays


def _as_it_stands(submission: Submission) -> list[Suspect]:
    """The case fixes every convention and parameter, so only the terms are fitted."""
    problem, setting = submission.problem, Setting(submission.problem)
    reading = Reading(setting, plain_order(problem.basis), np.ones(problem.basis.present.shape, complex))
    if submission.matrix is not None:
        terms = setting.terms
        given = reading.blocks(gathered(submission.matrix, terms)[0])
    else:
        assert problem.data is not None and submission.load is not None
        terms = setting.traces.load(problem.data)
        given = (reading.vector(submission.load) / reading.test / terms.size)[..., None]
    form = Form(terms, Flux())
    one = Comparison(reading, form, given, Fit(1, form.declared), problem.data)
    return blame([one], _TOLERANCE, fixed=True)[1] if one.error > _TOLERANCE else []


def _named(suspects: Sequence[Suspect]) -> bool:
    return bool(suspects) and suspects[0].edges is not None and suspects[0].term != "unknown"


def _explanation(suspects: Sequence[Suspect], form: str = "") -> Explanation:
    cause = "quadrature" if suspects[0].term == "quadrature" else "wrong-term"
    text = "; ".join(suspect.text for suspect in suspects if not suspect.alternative)
    return Explanation((cause,), text + f" (read with {form})" * bool(form), suspects=tuple(suspects))


def _in_any_form(submission: Submission) -> Explanation | None:
    graded = grade_matrix(replace(submission, time=0), _TOLERANCE)
    if not graded.comparisons or (graded.suspects and not _named(graded.suspects)):
        return None
    one = graded.comparisons[0]
    plain = Reading(one.reading.setting, plain_order(submission.problem.basis), one.reading.scales)
    usual = found.of_functions(submission, plain, Flux()) | {"test_index": "row", "common_factor": "1"}
    conventions = found.of_functions(submission, one.reading, one.form.flux) | found.of_form(one)
    words = ", ".join(
        f"{key.replace('_', ' ')}: {value}"
        for key, value in conventions.items()
        if value != usual.get(key, None if key in ("walls", "equations") else value)
    )
    if graded.suspects:
        return _explanation(graded.suspects, words)
    return Explanation(("other-form",), words) if words else None


def located(failures: Sequence[Failure]) -> Iterator[Explanation | None]:
    """For each failure, its wrong terms or the other form that it is right in; None if neither is found."""
    searches = _SEARCHES
    for failure in failures:
        case, value, explanation = failure.case, failure.value, None
        if case.kind in ("matrix", "load") and value is not None and 1e-100 < np.abs(value).max() < 1e100:
            submission = submission_of(Named(Pairs(), _arrays(case, value)))
            with np.errstate(all="ignore"):
                if _named(suspects := _as_it_stands(submission)):
                    explanation = _explanation(suspects)
                # Many wrong terms at once may be one convention.
                likeliest = [suspect for suspect in suspects if not suspect.alternative]
                doubtful = not explanation or len(likeliest) > 2 or likeliest[0].coefficient is None
                if doubtful and case.kind == "matrix" and searches and failure.error > 1e-4:
                    other = _in_any_form(submission)
                    searches -= other is None
                    if other and (not explanation or len(other.suspects) < len(likeliest)):
                        explanation = other
        yield explanation
