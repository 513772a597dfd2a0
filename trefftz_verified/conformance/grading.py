"""From answers to a report."""

import difflib
from collections import defaultdict
from collections.abc import Iterable
from os import PathLike
from unittest import SkipTest

import numpy as np

from .._checks import Array
from .answers import Answers, adapter_conventions, ask, from_adapter
from .case import LAYERS, Case, cases
from .conventions import Conventions, plain_key, spelled, standardise
from .diagnosis.failures import Failure
from .diagnosis.verdicts import diagnose
from .equivalents import read_layer
from .files.layouts import layouts
from .files.reading import read_answers
from .measures import ENTRY_BY_ENTRY, error
from .report import Report
from .results import FAIL, NOT_ATTEMPTED, PASS, Result
from .text import describe


def _worst_entry(case: Case, value: Array | None, converted: bool = False) -> str:
    """The entry that gives the case its error."""
    right = case.expected
    if value is None or case.measure not in ENTRY_BY_ENTRY:
        return ""
    with np.errstate(all="ignore"):
        scales = {"entries": np.abs(right), "columns": np.abs(right).max(axis=0)}
        gaps = np.abs(value - right) / scales.get(case.measure, 1)
        if case.measure == "parts":
            gaps = np.maximum(np.abs(value.real / right.real - 1), np.abs(value.imag / right.imag - 1))
    at = np.unravel_index(np.argmax(gaps), case.shape)
    place = ", ".join(str(index + 1) for index in at)
    read = " in the default conventions" if converted else ""
    return f"entry ({place}), counting from 1{read}, is {value[at]:.12g} and should be {right[at]:.12g}"


def _error(case: Case, value: Array | None) -> float:
    return np.inf if value is None else error(case.measure, value, case.expected)


def _laid_out(case: Case, raw: Array, conventions: Conventions) -> Array:
    """The answer itself if it has a shape that the case takes, or else its nearest other layout."""
    options = list(layouts(raw, case.shape))
    if standardise(case, raw, conventions) is not None:
        options.insert(0, raw)
    if len(options) < 2:
        return (options or [raw])[0]
    return min(options, key=lambda option: _error(case, standardise(case, option, conventions)))


def _written_twice(case: Case, answer: Array) -> bool:
    """In a table without indices, a repeat on the next lines arrives as one answer of twice the length."""
    size = case.expected.size
    if answer.size <= size or answer.size % size:
        return False
    copies = answer.reshape(-1, size)
    return bool((copies == copies[0]).all() and copies.any())


def _unknown(name: str, known: Iterable[str]) -> str:
    near = difflib.get_close_matches(plain_key(name[:100]), list(known), n=1, cutoff=0.8)
    return f"{name!r:.80}" + (f" (did you mean {near[0]}?)" if near else "")


def grade(answers: Answers, chosen: list[Case], required: tuple[str, ...] = ()) -> Report:
    """Only the search for an equivalent form, and the naming of causes, look across cases."""
    by_id, given = {case.id: case for case in chosen}, defaultdict(list)
    unknown: dict[str, None] = {}  # a set that keeps its order
    for name, answer in answers.entries:
        if (case := by_id.get(plain_key(name))) is None:
            unknown[name] = None
        elif isinstance(answer, str) or answer.size:
            given[case].append(answer)

    results = {case: Result(case, NOT_ATTEMPTED) for case in chosen}
    failures, errors, raws = [], {}, {}
    for case, (raw, *repeats) in given.items():
        if isinstance(raw, str):
            results[case] = Result(case, FAIL, None, ("raised",), raw)
        elif repeats or _written_twice(case, raw):
            results[case] = Result(case, FAIL, None, ("repeated",))
        else:
            raws[case] = _laid_out(case, raw, answers.conventions)
    reads = {
        layer: read_layer(
            {case: raw for case, raw in raws.items() if case.layer == layer}, answers.conventions
        )
        for layer in LAYERS
    }
    for case, raw in raws.items():
        value, conventions = reads[case.layer].values[case], answers.conventions | reads[case.layer].form
        errors[case] = _error(case, value)
        if errors[case] <= case.tolerance:
            results[case] = Result(case, PASS, errors[case])
        else:
            failures.append(Failure(case, raw, conventions, value, errors[case]))
    for failure, why in zip(failures, diagnose(failures, errors), strict=True):
        case, size = failure.case, failure.error if failure.error < np.inf else None
        detail = why.detail or _worst_entry(case, failure.value, bool(failure.conventions))
        results[case] = Result(case, FAIL, size, why.causes, detail, why.alternatives, why.suspects)

    notes = [f"unknown id {_unknown(name, by_id)}" for name in list(unknown)[:10]]
    notes += [f"and {len(unknown) - 10} more unknown ids"] if len(unknown) > 10 else []
    notes += [
        f"the {layer} answers are graded in an equivalent form, with {' and '.join(sorted(read.form))}"
        for layer, read in reads.items()
        if read.form
    ]
    about = answers.implementation, answers.case_set, spelled(answers.conventions)
    return Report(*about, tuple(results.values()), tuple(unknown), required, (*notes, *answers.notes))


def check(source: str | PathLike[str] | object, *, require: Iterable[str] = (), case_set: int = 1) -> Report:
    """Grade an answers file, given by its path, or an adapter object.

    A file that cannot be understood raises ValueError.

    Parameters
    ----------
    source
        The path of a JSON, CSV or MAT-file, or an object with a method for each kind of case that it answers.
    require
        Layers, or "all", whose ordinary cases fail if they are not attempted.
    case_set
        The set that an adapter is asked. A file names its own.
    """
    required = (require,) if isinstance(require, str) else tuple(require)
    if strange := set(required) - {*LAYERS, "all"}:
        raise ValueError(f"a required layer must be all or one of {', '.join(LAYERS)}; got {strange.pop()!r}")
    if isinstance(source, str | PathLike):
        answers = read_answers(source)
    else:
        _require_adapter(source, case_set)
        answers = from_adapter(source, cases(case_set=case_set), case_set)
    return grade(answers, cases(case_set=answers.case_set), LAYERS if "all" in required else required)


def _require_adapter(adapter: object, case_set: int = 1) -> None:
    kinds = list(dict.fromkeys(case.kind for case in cases(case_set=case_set)))
    if isinstance(adapter, type):
        raise ValueError(f"pass an instance, {adapter.__name__}(), not the class")
    if not any(hasattr(adapter, kind) for kind in kinds):
        raise ValueError(f"an adapter needs at least one of the methods {', '.join(kinds)}")


def verify(adapter: object, case: Case) -> None:
    """One case as a test: AssertionError with the likely cause if it fails, a skip if it is not attempted.

    Parameters
    ----------
    adapter
        An object with a method for each kind of case that it answers.
    case
        One of `cases()`.
    """
    __tracebackhide__ = True  # pytest then points at the caller's line
    _require_adapter(adapter)
    conventions, answer = adapter_conventions(adapter), ask(adapter, case)
    if answer is None:
        raise SkipTest(f"{case.id} is not attempted")
    (result,) = grade(Answers([(case.id, answer)], conventions), [case]).results
    if result.status != PASS:
        raise AssertionError(describe(result))
