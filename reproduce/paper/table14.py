"""Table 14 as printed. Its seconds belong to one machine, and its start is not stated."""

from ..checks import Check, Claim, Context, Extra

PRINTED = """
global  271  10.428  0.145  10.573  7.346e-1
local   240  0.346   0.037  0.383   7.383e-1
"""
LEAST_GAIN = 4
"""A third of the paper's least ratio. CPU time varies twofold with the load, and our ratios are above 30."""
CHEAPER = f"the local search is cheaper, by more than a factor {LEAST_GAIN} in CPU time"
_BEST = "global, best start"


def ratio(context: Context, column: str) -> float:
    """Global over local."""
    return float(context.table["global"][column] / context.table["local"][column])


def _local_is_cheaper(printed: str, column: str) -> Check:
    return Claim(printed, CHEAPER, lambda c: ratio(c, column) > LEAST_GAIN)


def _row(evals: str, selection: str, final: str, total: str, error: str) -> dict[str, Check]:
    return {
        "evals": Claim(
            evals,
            "both converge, in counts within a factor 2, so the gain is per trial",
            lambda c: c.row["converged"] and 0.5 < ratio(c, "evals") < 2,
        ),
        "selection (s)": _local_is_cheaper(selection, "selection (s)"),
        "final DG (s)": Claim(
            final,
            "one solve is under a fifth of the global search",
            lambda c: c.value < c.table["global"]["selection (s)"] / 5,
        ),
        "total (s)": _local_is_cheaper(total, "total (s)"),
        "rel. L2": Claim(
            error,
            "the start is unstated; from that of Table 15 the errors agree to its 8%",
            lambda c: 1 / 1.08 < ratio(c, "rel. L2") < 1.08,
        ),
    }


EXPECTED = {line.split()[0]: _row(*line.split()[1:]) for line in PRINTED.strip().splitlines()}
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
