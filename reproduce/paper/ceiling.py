"""The ranks that Tables 6, 8 and 9 print, and the bounds on what lies past them."""

from collections.abc import Callable

from ..checks import Check, Claim, Context, Count, Extra, half_unit
from .noise import EPS, solve_floor

RANKS = {
    "p=41..97": "37",
    "h=0.44, tau=1e-10": "35",
    "h=0.44, tau=1e-11": "37",
    "h=0.44, tau=1e-12": "37",
    "h=0.44, tau=1e-13": ">37",
    "h=0.425, tau=1e-12": "37",
    "h=0.46, tau=1e-12": None,
    "h=0.46, tau=1e-11": "37",
    "h=0.5, tau=1e-11": None,
    "h=0.5, tau=1e-10": "37",
}
BUDGETS = (37, 41, 45, 49, 57, 65, 81, 97)
CROSS_CHECKS = {41: "3.31163e-9", 49: "3.1801e-11"}
"""Not the paper's: from a dense binary64 solver that was written separately from this package."""
CROSS_CHECK_FLOOR = 7e-14
"""That solver's rounding error: its own error stops falling there."""
SHOWN = 1e-6
"""Six digits are shown, so the two runs must share them."""


def _past_the_ceiling(c: Context) -> bool:
    """Theorem T2 in binary64 gives each eigenvalue to a few hundred ε, far inside the gaps."""
    spectra, threshold = c.row["binary64 spectra"], c.row["threshold"]
    return c.value > 37 and all((s >= threshold * s.max()).sum() == c.value for s in spectra)


def _ratio(worst: Callable[..., float], offset: int) -> Check:
    """An eigenvalue beside the threshold, which is a sum of products of some twenty ratios in binary64."""

    def holds(c: Context) -> bool:
        place = c.row["certified r_K"] + offset
        ratio = worst(sorted(s / s.max(), reverse=True)[place] for s in c.row["binary64 spectra"])
        return abs(ratio / c.value - 1) < 300 * EPS

    return Extra("lambda/lambda_max, as in binary64 to 300 eps", holds)


def _certified(printed: str | None) -> dict[str, Check]:
    rank: Check = Extra("above 37, as in binary64", _past_the_ceiling)
    if printed == ">37":
        rank = Claim(printed, "above 37, as in binary64", _past_the_ceiling)
    elif printed:
        rank = Count(printed)
    return {
        "certified r_K": rank,
        "last kept": _ratio(min, -1),
        "first dropped": _ratio(max, 0),
    }


def _falls(column: str) -> Callable[[Context], bool]:
    """Four more waves hold two more orders, and each order gains at least the factor h/|x_K| = 0.44/0.75."""

    def holds(c: Context) -> bool:
        earlier = [row for row in c.table.values() if row.get("p", c.row["p"]) < c.row["p"]]
        gains = (row[column] * (0.44 / 0.75) ** ((c.row["p"] - row["p"]) / 2) for row in earlier)
        return 0 < c.value < min(gains, default=1)

    return holds


def _stalls(column: str) -> Check:
    """The 37 directions that are kept differ only by aliasing, which is less than one more order."""
    return Extra(
        "within a factor 2 of the whole span at p=37",
        lambda c: 0.5 < c.value / c.table["p=37"][column] < 2,
    )


def _global(p: int) -> Check:
    falls = _falls("L2 error")
    if known := CROSS_CHECKS.get(p):
        return Extra(
            f"falls, to a separate solver's {known} within its rounding",
            lambda c: falls(c) and abs(c.value - float(known)) <= half_unit(known) + CROSS_CHECK_FLOOR,
        )
    if p > 80:
        return Extra("falls, to below 1e-16", lambda c: falls(c) and c.value < 1e-16)
    return Extra("falls by 0.44/0.75 an order or more", falls)


def _default(p: int) -> Check:
    if p <= 49:
        return Extra(
            "three digits of the whole span's", lambda c: abs(c.value / c.row["L2 error"] - 1) < 5e-4
        )
    return Extra(  # Table 7's κ_GR stays under p/4
        "the whole span's, within n eps kappa_GR",
        lambda c: abs(c.value - c.row["L2 error"]) <= solve_floor(8 * p, p / 4),
    )


def _as_in_binary64(c: Context) -> bool:
    return abs(c.value - c.row["local error, binary64"]) < 100 * EPS


LOCAL: dict[str, Check] = {
    "local error": Extra(
        "enclosed; falls by 0.44/0.75 an order or more, and is binary64's to 100 eps of the data",
        lambda c: _falls("local error")(c) and _as_in_binary64(c),
    ),
    "local error, rank cut": _stalls("local error"),
    "local radius": Extra("both local errors are proved to 15 digits", lambda c: 0 < c.value < 1e-15),
}


def _continued(p: int) -> dict[str, Check]:
    return {
        **LOCAL,
        "L2 error": _global(p),
        "L2 change": Extra("under 1e-6 with more digits and nodes", lambda c: c.value < SHOWN),
        "L2 error, rank cut": _stalls("L2 error"),
        "L2 error, default": _default(p),
    }


EXPECTED = {row: _certified(rank) for row, rank in RANKS.items()} | {f"p={p}": _continued(p) for p in BUDGETS}
