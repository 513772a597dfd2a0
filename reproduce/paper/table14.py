"""Table 14 as printed. Its seconds belong to one machine, and its start is not stated."""

from ..checks import Check, Claim, Context, Differs, Extra, Strays, repeating
from .pinned import OPTIMISED
from .pins import PINS
from .printed import rows

PRINTED = """
global  271  10.428  0.145  10.573  7.346e-1
local   240  0.346   0.037  0.383   7.383e-1
"""
LEAST_GAIN = 4
"""A third of the paper's least ratio. CPU time varies twofold with the load, and our ratios are above 30."""
CHEAPER = f"the local search is cheaper, by more than a factor {LEAST_GAIN} in CPU time"
START = "the start is unstated; ours is that of Table 15"
_BEST = "global, best start"


def time_ratio(printed: str) -> Check:
    """Global over local seconds."""
    return Strays(
        printed, LEAST_GAIN, 100 * LEAST_GAIN, "it depends on the code; the local search is cheaper"
    )


def _local_is_cheaper(name: str, printed: str, column: str) -> Check:
    def holds(c: Context) -> bool:
        return bool(c.table["global"][column] > LEAST_GAIN * c.table["local"][column])

    claim = Claim(printed, CHEAPER, holds)
    return claim if name == "global" else repeating("the global row", claim)


def _row(name: str, evals: str, selection: str, final: str, total: str, error: str) -> dict[str, Check]:
    return {
        "evals": Strays(evals, 100, 399, f"it converges before the limit of 400; {START}"),
        "selection (s)": _local_is_cheaper(name, selection, "selection (s)"),
        "final DG (s)": Claim(
            final,
            "one solve is under a fifth of the global search",
            lambda c: c.value < c.table["global"]["selection (s)"] / 5,
        ),
        "total (s)": _local_is_cheaper(name, total, "total (s)"),
        "rel. L2": Differs(error, PINS["table14"][name]["rel. L2"], OPTIMISED, START),
    }


EXPECTED = rows("{}", PRINTED, _row)
_DEEPER = Extra("a deeper minimum: under both of the paper's errors", lambda c: c.value < 0.7346)
EXPECTED |= {
    _BEST: {"rel. L2": _DEEPER},
    "local, best start": {"rel. L2": _DEEPER},
    "adjoint gradient, best start": {
        "evals": Extra("under a third of Nelder-Mead's", lambda c: c.value < c.table[_BEST]["evals"] / 3),
        "residual": Extra(
            "the minimum that Nelder-Mead finds, to the search's tolerance of 1e-8",
            lambda c: abs(c.value / c.table[_BEST]["residual"] - 1) < 1e-8,
        ),
        "rel. L2": _DEEPER,
    },
}
