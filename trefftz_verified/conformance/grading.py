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
from .conventions import plain_key, spelled, standardise
from .diagnosis.matching import Failure
from .diagnosis.verdicts import diagnose
from .files.reading import read_answers
from .measures import ENTRY_BY_ENTRY, error
from .report import Report
from .results import FAIL, NOT_ATTEMPTED, PASS, Result
from .text import describe


def _worst_entry(case: Case, value: Array | None) -> str:
    if value is None or case.measure not in ENTRY_BY_ENTRY:
        return ""
    with np.errstate(all="ignore"):
        gaps = np.abs(value - case.expected) / (np.abs(case.expected) if case.measure == "entries" else 1)
        if case.measure == "parts":
            gaps = np.abs(value.imag / case.expected.imag - 1)
    at = np.unravel_index(np.argmax(gaps), case.shape)
    place = ", ".join(str(index + 1) for index in at)
    return f"entry ({place}), counting from 1, is {value[at]:.12g} and should be {case.expected[at]:.12g}"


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
    """Each case is graded on its own; only the naming of causes looks across cases."""
    by_id, given = {case.id: case for case in chosen}, defaultdict(list)
    unknown: dict[str, None] = {}  # a set that keeps its order
    for name, answer in answers.entries:
        if (case := by_id.get(plain_key(name))) is None:
            unknown[name] = None
        elif isinstance(answer, str) or answer.size:
            given[case].append(answer)

    results = {case: Result(case, NOT_ATTEMPTED) for case in chosen}
    failures, errors = [], {}
    for case, (raw, *repeats) in given.items():
        if isinstance(raw, str):
            results[case] = Result(case, FAIL, None, ("raised",), raw)
        elif repeats or _written_twice(case, raw):
            results[case] = Result(case, FAIL, None, ("repeated",))
        else:
            value = standardise(case, raw, answers.conventions)
            errors[case] = np.inf if value is None else error(case.measure, value, case.expected)
            if errors[case] <= case.tolerance:
                results[case] = Result(case, PASS, errors[case])
            else:
                failures.append(Failure(case, raw, answers.conventions, value, errors[case]))
    for failure, (causes, detail) in zip(failures, diagnose(failures, errors), strict=True):
        case, size = failure.case, failure.error if failure.error < np.inf else None
        results[case] = Result(case, FAIL, size, causes, detail or _worst_entry(case, failure.value))

    notes = [f"unknown id {_unknown(name, by_id)}" for name in list(unknown)[:10]]
    notes += [f"and {len(unknown) - 10} more unknown ids"] * (len(unknown) > 10)
    about = answers.implementation, answers.case_set, spelled(answers.conventions)
    return Report(*about, tuple(results.values()), tuple(unknown), required, (*notes, *answers.notes))


def check(source: str | PathLike[str] | object, *, require: Iterable[str] = (), case_set: int = 1) -> Report:
    """Grade an answers file, given by its path, or an adapter object.

    Cases that are not attempted do not fail, except the ordinary cases of the layers in `require`.
    `case_set` is for an adapter; a file names its own. A file that cannot be understood raises ValueError.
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
    """One case as a test: AssertionError with the likely cause if it fails, a skip if it is not attempted."""
    __tracebackhide__ = True  # pytest then points at the caller's line
    _require_adapter(adapter)
    conventions, answer = adapter_conventions(adapter), ask(adapter, case)
    if answer is None:
        raise SkipTest(f"{case.id} is not attempted")
    (result,) = grade(Answers([(case.id, answer)], conventions), [case]).results
    if result.status != PASS:
        raise AssertionError(describe(result))
