"""The paper's best errors, and the margins by which the defaults are to beat them."""

from dataclasses import dataclass

from ..checks import Check, Context, Extra
from ..outcome import Row
from . import table6, table7, table10, text

ERROR, RATIO = "rel. L2 error", "residual / error"
TABLE_6 = {p: table6.EXPECTED[f"p={p}"][ERROR] for p in (41, 49, 57, 65, 81, 97)}
TABLE_7 = {p: table7.EXPECTED[f"p={p}"][ERROR] for p in (21, 27, 33, 39)}
HERGLOTZ = text.EXPECTED["Herglotz field"][ERROR]
TABLE_10 = table10.EXPECTED["cycle 2, element boundary"][ERROR]
OTHER_PROBLEMS = ("off-centre source", "k=27", "triangles", "closed L-shape", "absorbing L-shape")


def _seconds(row: Row) -> str:
    """Times are shown and never judged."""
    return f"{row['seconds']:.2f} s"


@dataclass(frozen=True)
class Beats(Check):
    """With at most `dofs` unknowns, ours is below `ceiling` and `factor` times below the paper's."""

    printed: str | None
    dofs: int
    factor: float = 1
    ceiling: float = 1
    verdict = "better"

    def assess(self, context: Context) -> tuple[bool, str]:
        bound = min(context.paper / self.factor, self.ceiling)
        passed = 0 < context.value <= bound and context.row["dofs"] <= self.dofs
        return (
            passed,
            f"ratio {context.paper / context.value:.1e} in {_seconds(context.row)}; bound {bound:.1e}",
        )


@dataclass(frozen=True)
class Below(Check):
    """The paper has no such figure. Ours is below the error in the row `other`, and at most `ceiling`."""

    other: str
    ceiling: float = 1
    printed: None = None
    verdict = "extra"

    def assess(self, context: Context) -> tuple[bool, str]:
        other = context.table[self.other]
        ratio = other[ERROR] / context.value
        reason = (
            f"ratio {ratio:.1e} in {_seconds(context.row)}, to FB's {other[ERROR]:.1e} in {_seconds(other)}"
        )
        reason += f"; bound {self.ceiling:.1e}" if self.ceiling < 1 else ""
        return ratio > 1 and context.value <= self.ceiling, reason


# The duality argument bounds the L² error by the residual times a constant of the domain; the residual
# also holds the slope of the error, whose modes turn up to p/(2κh) times faster than the field.
_TRACKS = Extra("the residual gives the error's size, within 1/2 to 20", lambda c: 0.5 < c.value < 20)


def _cap(p: int) -> float:
    """1e-12 by p=65, and never back above 1e-11."""
    return 1 if p < 65 else 1e-12 if p == 65 else 1e-11


def _tracking(name: str, kind: str) -> Check:
    """In a lossless cavity that constant grows as 1/dist(k², eigenvalues), and k = 12 is close to one."""
    if name != "closed L-shape":
        return _TRACKS
    return Extra(
        "below the absorbing L-shape's: a closed cavity amplifies the error",
        lambda c: c.value < c.table[f"absorbing L-shape, {kind}"][RATIO],
    )


def _other(name: str) -> dict[str, dict[str, Check]]:
    gains: dict[str, Check] = {ERROR: Below(f"{name}, FB modes")}
    errors = {"FB modes": {}, "known field": gains, "own fluxes": gains}
    return {f"{name}, {kind}": error | {RATIO: _tracking(name, kind)} for kind, error in errors.items()}


EXPECTED: dict[str, dict[str, Check]] = {
    **{f"plane waves, p={p}": {ERROR: Beats(e.printed, 8 * p, ceiling=_cap(p))} for p, e in TABLE_6.items()},
    **{f"FB modes, p={p}": {ERROR: Below("FB modes, p=49", _cap(p))} for p in (65, 81, 97)},
    **{f"known field, p={p}": {ERROR: Beats(e.printed, 8 * p, factor=100)} for p, e in TABLE_7.items()},
    "Herglotz, known field": {ERROR: Beats(HERGLOTZ.printed, 168, factor=10)},
    "centred source, own fluxes": {ERROR: Beats(TABLE_10.printed, 168, ceiling=5e-5), RATIO: _TRACKS},
    **{row: checks for name in OTHER_PROBLEMS for row, checks in _other(name).items()},
}
