"""A failed matrix or load, put to the search of `audit`: for its wrong terms, or its other form."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array

from ..._checks import Array
from ..case import Case
from ..case_forms import forms_of
from ..forms.form import MEAN
from ..forms.problem import PARAMETERS
from ..searching.candidates import Candidates
from ..searching.causes import CauseSearch
from ..searching.conventions import gathered, plain_convention
from ..searching.findings import alternatives, form_words, function_words, listed
from ..searching.hypotheses import Hypothesis
from ..searching.search import hypotheses_of
from ..searching.submission import Submission
from ..suspects import Suspect
from .failures import Diagnosis, Failure

_TOLERANCE = 1e-10
"""Above the tolerance of every matrix and load, which are relative to the largest entry as ours nearly is."""
_SEARCHES = 2
"""A search through all conventions takes seconds, so it is given up after this many without a result."""
_PLAIN = 1.5
"""A hypothesis that costs more than this has several faults, which may all be one convention."""


def explainer_of(case: Case, value: Array) -> CauseSearch:
    """The case fixes every convention and parameter."""
    form = forms_of(case)[case.kind]
    plain = replace(plain_convention(form.terms.problem), terms=forms_of(case)["matrix"].terms)
    if case.kind == "load":
        return CauseSearch(form, plain.load(value) / form.terms.data_size, _TOLERANCE, 1)
    return CauseSearch(form, plain.blocks(gathered(coo_array(value), plain.terms)[0]), _TOLERANCE, 1)


def _wrong_terms(suspects: Sequence[Suspect], form: str = "") -> Diagnosis:
    text = "; ".join(suspect.text for suspect in suspects if not suspect.alternative)
    return Diagnosis(
        ("wrong-term",), f"{text} (read with {form})" if form else text, suspects=tuple(suspects)
    )


def _in_any_form(submission: Submission, plain: Hypothesis, cost: float) -> Diagnosis | None:
    hypotheses = hypotheses_of(Candidates(submission, _TOLERANCE))
    if not ((best := hypotheses[0]).is_explained and best.cost < cost):
        return None
    usual = function_words(submission, plain) | {"test_index": "row", "common_factor": "1"}
    found = function_words(submission, best) | form_words(best)
    words = listed(
        {key: found[key] for key in found if key not in ("factor", *PARAMETERS)},
        usual | {"interface_k": MEAN},
    )
    if best.suspects:
        return _wrong_terms(best.suspects + alternatives(submission, hypotheses), words)
    return Diagnosis(("other-form",), words) if words else None


def located(failures: Sequence[Failure]) -> Iterator[Diagnosis | None]:
    """For each failure, its wrong terms or the other form that it is right in; None if neither gives it."""
    searches = _SEARCHES
    for failure in failures:
        case, value, diagnosis = failure.case, failure.value, None
        if case.kind in ("matrix", "load") and value is not None and 1e-100 < np.abs(value).max() < 1e100:
            problem = forms_of(case)["matrix"].terms.problem
            submission = Submission(
                problem, coo_array(value) if case.kind == "matrix" else None, centres_given=True
            )
            plain = Hypothesis(plain_convention(problem), forms_of(case)["matrix"])
            with np.errstate(all="ignore"):
                found = sorted(explainer_of(case, value).causes(), key=lambda one: one.cost)
                if hypotheses := [replace(plain, **{case.kind: one}) for one in found]:  # type: ignore[arg-type]
                    diagnosis = _wrong_terms(found[0].suspects + alternatives(submission, hypotheses))
                cost = found[0].cost if found else np.inf
                if cost > _PLAIN and case.kind == "matrix" and searches and failure.error > 1e-4:
                    other = _in_any_form(submission, plain, cost)
                    searches, diagnosis = searches - (other is None), other or diagnosis
        yield diagnosis
