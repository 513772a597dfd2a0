"""A problem, with what another code has made of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from scipy.sparse import coo_array

from ..._checks import Array
from ..forms.problem import AuditProblem


class FieldSamples(NamedTuple):
    """Field values. With `counts`, column j is from a solve with counts[j] plane waves in every cell."""

    points: Array
    values: Array  # (points, solves)
    counts: Array | None


@dataclass(frozen=True, eq=False)
class Submission:
    """`time` is 1 for exp(-iwt), -1 for exp(+iwt), and 0 if it is to be found."""

    problem: AuditProblem
    matrix: coo_array | None = None
    load: Array | None = None
    coefficients: Array | None = None
    samples: FieldSamples | None = None
    scales: Array | None = None
    centres_given: bool = False
    phase_given: bool = False
    time: int = 0
    implementation: str = ""
    notes: list[str] = field(default_factory=list)
