"""`python -m benchmarks.outlines`: the usual shapes and materials at k = 20, in CPU time on one thread."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from threadpoolctl import threadpool_limits

import trefftz_verified as tv
from reproduce.items.scenes import OUTLINES_AND_MATERIALS, posed

WAVE = tv.RayField(20, [-np.pi / 6])
T = np.linspace(0, 2 * np.pi, 131)
KITE = np.column_stack([np.cos(T) + 0.65 * np.cos(2 * T) - 0.65, 1.5 * np.sin(T)])[[*range(130), 0]]


def _naca_0012(t: Any) -> Any:
    x = (1 + np.cos(t)) / 2
    y = 0.6 * (0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    return x, np.sign(np.sin(t)) * y


def _spline(wall: Any) -> Any:
    return [(tv.Path(KITE[0]).spline_through(KITE), wall)], WAVE


def _hidden_spline() -> Any:
    spline = CubicSpline(T, KITE, bc_type="periodic")
    return [(tv.Curve(lambda t: spline(t)), tv.Dirichlet())], WAVE


CASES: dict[str, tuple[Callable[[], Any], float]] = {
    **{
        name.partition(",")[0]: (partial(posed, scene), 1e-10)
        for name, scene in OUTLINES_AND_MATERIALS.items()
    },
    "hard airfoil, one function": (lambda: ([(tv.Curve(_naca_0012), tv.Neumann())], WAVE), 1e-10),
    "soft spline, 130 points": (partial(_spline, tv.Dirichlet()), 1e-7),
    "hard spline, 130 points": (partial(_spline, tv.Neumann()), 1e-7),
    "soft spline, one function": (_hidden_spline, 1e-7),
}
"""How to pose each, which is timed too, and its tolerance."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.outlines", description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help="also draw the fields")
    picture, solutions = parser.parse_args().plot, {}
    with threadpool_limits(1):
        for name, (pose, tolerance) in CASES.items():
            start = time.process_time()
            solutions[name] = solution = tv.scatter(*pose(), tolerance=tolerance, progress=False)
            seconds = time.process_time() - start
            print(
                f"{name}: {seconds:.2g} s, to {tolerance:g}, estimate {solution.error_estimate:.0e}",
                flush=True,
            )
    if picture:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(16, 7), layout="constrained")
        shown = [name for name in solutions if "one function" not in name and "hard spline" not in name]
        for name, axes in zip(shown, figure.subplots(2, 4).ravel(), strict=True):
            solutions[name].plot(ax=axes)
            axes.set_title(name)
        figure.savefig(picture, dpi=70)


if __name__ == "__main__":
    main()
