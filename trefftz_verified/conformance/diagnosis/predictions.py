"""What a case's answer would be under each known mistake."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..case import Case, shared_input
from ..faults import INTEGRAL_FAULTS, WEIGHT_FAULTS, Fault
from ..forms.terms import RIGHT_SAMPLING
from ..measures import error
from .rebuilding import SYSTEMS, can_affect, rebuilt, trace_answer

INTEGRATED = ("edge_integral", *SYSTEMS)
_FAULTS = [fault for fault in (*WEIGHT_FAULTS, *INTEGRAL_FAULTS) if fault.cause]


class WrongAnswer(NamedTuple):
    cause: str
    value: Array
    fault: Fault | None = None


def _from_expected(case: Case) -> Iterator[tuple[str, Array]]:
    """Mistakes whose effect is a formula in the right answer or the input."""
    right, given = case.expected, shared_input(case)
    if case.kind in ("hankel", "dtn_multipliers"):
        yield "hankel-kind", right.conj()
    if case.kind in ("bessel_j", "bessel_j_prime", "hankel"):
        yield "negative-order", right * (-1.0) ** np.minimum(given.modes, 0)
    if case.kind == "dtn_multipliers":
        yield "dtn-factor", right / given.k
    if case.kind == "trace_weights":
        yield "squared", right**2
    if case.kind in ("trace_gram", "gram_spectrum") and not case.hard:
        yield "trace-metric", trace_answer(case, RIGHT_SAMPLING, 1)
    if case.kind == "esprit":
        yield from (("angle-sign", -right), ("angle-sign", -right.conj()), ("nodes", np.exp(-1j * right)))
        yield from (("imaginary-angle", right.conj()), ("imaginary-angle", right.real + 0j))


@cache
def predictions(case: Case) -> list[WrongAnswer]:
    """The mistakes that would fail this case."""
    found = [WrongAnswer(*pair) for pair in _from_expected(case)]
    found.append(WrongAnswer("real-part", case.expected.real + 0j))
    faults = [] if case.hard else [fault for fault in _FAULTS if can_affect(fault, case)]
    found += [WrongAnswer(fault.cause, rebuilt(case, fault), fault) for fault in faults]
    return [one for one in found if case.tolerance < error(case.measure, one.value, case.expected) < np.inf]


def would_fail(fault: Fault, case: Case) -> bool:
    """Whether this fault shows in the case."""
    if case.hard or not can_affect(fault, case):
        return False
    return error(case.measure, rebuilt(case, fault), case.expected) > case.tolerance
