"""Table 3 as printed."""

from ..checks import Digits, Roundoff
from .noise import EPS

_BOUND, _REASON = 32 * EPS, "2 eps sqrt(n) for sums over n = 256 samples"

EXPECTED = {
    "T1": {"discrepancy": Roundoff("2e-16", _BOUND, _REASON)},
    "T2": {"discrepancy": Roundoff("7e-16", _BOUND, _REASON)},
    "T3": {"ratio": Digits("1.0000")},
}
