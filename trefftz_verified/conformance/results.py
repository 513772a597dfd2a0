"""The result of each case, and their tallies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .case import LAYERS, Case

PASS, FAIL, NOT_ATTEMPTED = "pass", "fail", "not attempted"


@dataclass(frozen=True)
class Result:
    """The grade of one case.

    Attributes
    ----------
    case
        The `Case`.
    status
        "pass", "fail" or "not attempted".
    error
        In the case's measure; None where there is none to measure.
    causes
        The likely causes of a failure.
    detail
        The worst entry, or what was found.
    alternatives
        Other causes that give the same values.
    suspects
        The wrong terms of a matrix or a load, each a `Suspect`.
    """

    case: Case
    status: str
    error: float | None = None
    causes: tuple[str, ...] = ()
    detail: str = ""
    alternatives: tuple[str, ...] = ()
    suspects: tuple[Any, ...] = ()

    @property
    def digits(self) -> float | None:
        """-log10(error), from 0 to 16; None if not attempted."""
        if self.error is None:
            return None if self.status == NOT_ATTEMPTED else 0.0
        return math.floor(-10 * math.log10(min(max(self.error, 1e-16), 1))) / 10


def tally(results: Sequence[Result]) -> dict[str, Any]:
    """The status, the counts and the fewest digits."""
    passed, failed = (sum(result.status == status for result in results) for status in (PASS, FAIL))
    return {
        "status": FAIL if failed else PASS if passed else NOT_ATTEMPTED,
        "passed": passed,
        "failed": failed,
        "not_attempted": len(results) - passed - failed,
        "digits": min((result.digits for result in results if result.digits is not None), default=None),
    }


@dataclass(frozen=True, repr=False)
class Grade:
    """The results of one set of answers."""

    implementation: str
    case_set: int
    conventions: dict[str, str]
    results: tuple[Result, ...]
    unknown_ids: tuple[str, ...]
    required: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def missing(self) -> list[str]:
        """The ordinary cases of the required layers that were not attempted."""
        absent = (result.case for result in self.results if result.status == NOT_ATTEMPTED)
        return [case.id for case in absent if case.layer in self.required and not case.hard]

    @property
    def passed(self) -> bool:
        """Something passed, nothing failed, no id is unknown and no required case is missing."""
        return tally(self.results)["status"] == PASS and not self.unknown_ids and not self.missing

    @property
    def layers(self) -> dict[str, dict[str, Any]]:
        """For each layer: status, passed, failed, not_attempted, and the digits of its worst case."""
        return {name: tally([r for r in self.results if r.case.layer == name]) for name in LAYERS}

    @property
    def causes(self) -> dict[str, list[Result]]:
        """The failures that each cause explains, the lowest layer's first."""
        found: dict[str, list[Result]] = {}
        for result in self.results:
            for cause in result.causes:
                found.setdefault(cause, []).append(result)
        return found

    @staticmethod
    def alternatives(failed: Sequence[Result]) -> list[str]:
        """The other causes that fit every one of these failures."""
        return [cause for cause in failed[0].alternatives if all(cause in r.alternatives for r in failed)]

    def shared(self, failed: Sequence[Result]) -> dict[str, int]:
        """What these cases all need and most passing ones of their kinds do not, with how many do."""
        kinds = {result.case.kind for result in failed}
        passing = [r.case for r in self.results if r.status == PASS and r.case.kind in kinds]
        needs = sorted(set.intersection(*(set(result.case.needs) for result in failed)))
        counts = {need: sum(need in case.needs for case in passing) for need in needs}
        return {need: count for need, count in counts.items() if 2 * count < len(passing)}
