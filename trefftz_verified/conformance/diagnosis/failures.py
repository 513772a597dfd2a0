"""A failed case, and a diagnosis of it."""

from dataclasses import dataclass
from typing import NamedTuple

from ..._checks import Array
from ..case import Case
from ..conventions import PAIRINGS, Conventions, standardise
from ..faults import Fault
from ..measures import error
from ..suspects import Suspect


class Diagnosis(NamedTuple):
    """Causes that together give the answer. `alternatives` are other causes that would give it too."""

    causes: tuple[str, ...]
    detail: str = ""
    fault: Fault | None = None  # the entry of the dictionary, if one gave this
    alternatives: tuple[str, ...] = ()
    suspects: tuple[Suspect, ...] = ()


@dataclass(frozen=True)
class Failure:
    """`raw` is the answer as given; `value` is in the default conventions, or None if misshapen."""

    case: Case
    raw: Array
    conventions: Conventions
    value: Array | None
    error: float

    def matches(self, value: Array, prediction: Array) -> bool:
        """A mistake must account for all but a thousandth of the error, which leaves room for printing."""
        allowed = min(max(1e-3 * min(self.error, 1), self.case.tolerance), self.error / 10)
        return error(self.case.measure, value, prediction) <= allowed

    def read_with(self, changed: tuple[str, ...]) -> Array | None:
        """The answer, had these conventions been declared the other way."""
        turned = "test_index" in changed and self.case.kind not in PAIRINGS
        return standardise(self.case, self.raw.T if turned else self.raw, self.conventions ^ set(changed))
