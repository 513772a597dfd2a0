"""`python -m benchmarks.estimate [PICTURE]`: `error_estimate` and the residual against the true error."""

import sys
import warnings
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import trefftz_verified as tv

from .known import Known, known_problems

ROUNDING = 1e-12


class Trial(NamedTuple):
    kind: str
    error: float
    estimate: float
    residual: float


def trial(known: Known, size: int) -> Trial:
    """One solve, judged with and without its exact field."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tv.ResonanceWarning)
        solution = tv.solve(known.problem, known.family(size))
    error = solution.relative_error(known.exact, quadrature=14)
    return Trial(known.kind, error, solution.error_estimate, solution.relative_residual)


def draw(trials: list[Trial]) -> Figure:
    figure, span = Figure(figsize=(9, 4.6), layout="constrained"), np.array([ROUNDING, 10])
    for ax, name in zip(figure.subplots(1, 2, sharey=True), ("estimate", "residual"), strict=True):
        ax.fill_between(span, span / 3, 30 * span, color="0.92", label="⅓ to 30 times the error")
        ax.loglog(span, span, color="0.5", linewidth=0.6)
        for kind, marker in zip(dict.fromkeys(t.kind for t in trials), "os^vD<>P", strict=True):
            points = np.array([(t.error, getattr(t, name)) for t in trials if t.kind == kind])
            ax.plot(*points.T, marker, markersize=4.5, fillstyle="none", label=kind)
        title = "error_estimate" if name == "estimate" else "relative_residual"
        ax.set(xlim=span, ylim=span, xlabel="true relative L² error", title=title)
    figure.axes[0].legend(fontsize=8, frameon=False)
    return figure


def main() -> None:
    trials, problems = [], list(known_problems())
    for known in problems:
        for size in known.sizes:
            trials.append(t := trial(known, size))
            print(f"{known.name}, p={size}: error {t.error:.1e}, estimate {t.estimate:.1e}", flush=True)
    print(
        f"{len(trials)} solves of {len(problems)} problems. Over the error, where that is above {ROUNDING:g}:"
    )
    for name in ("estimate", "residual"):
        ratios = [getattr(t, name) / t.error for t in trials if t.error > ROUNDING]
        print(f"  the {name} is {min(ratios):.3g} to {max(ratios):.3g}")
    if len(sys.argv) > 1:
        draw(trials).savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
