"""`python -m benchmarks.rays`: solves to a tolerance at high k, beside FB modes tuned by hand."""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy.special import h1vp, hankel1, jv, jvp
from threadpoolctl import threadpool_limits

import trefftz_verified as tv

from .task import SOURCE, warp


class Case(NamedTuple):
    """`shortlist` holds (n, p) about the optimum for FB modes, with n cells across the square or the ring."""

    name: str
    k: float
    tolerance: float
    shortlist: tuple[tuple[int, int], ...] = ()


class Run(NamedTuple):
    seconds: float
    dofs: int
    error: float
    estimate: float
    gigabytes: float


CASES = [
    Case("one source", 1088, 1e-7, ((10, 181), (13, 145), (16, 123))),
    Case("two sources", 1088, 1e-7, ((13, 145),)),
    Case("one source", 8704, 1e-6),
    Case("soft disk", 1024, 1e-5, ((7, 121),)),
    Case("hard disk", 1024, 1e-5, ((7, 121),)),
    Case("20 rays", 1088, 1e-6, ((13, 141),)),
    Case("200 rays", 600, 1e-6, ((7, 143), (9, 115), (12, 93))),
    Case("cavity", 600, 1e-6, ((7, 143), (9, 115), (12, 93))),
]
_TUNED = {
    136: ((2, 125), (3, 93)),
    272: ((4, 123), (6, 91)),
    544: ((8, 123),),
    1088: ((13, 145),),
    2176: ((26, 145),),
}
GROWING = [Case("one source", k, 1e-7, _TUNED.get(k, ())) for k in (136 * 2**j for j in range(8))]


def disk(k: float, soft: bool, layers: int) -> tuple[tv.Problem, Any, Any]:
    """The problem, and the Mie series at 300 random angles on each of 60 circles of equal weight."""
    walls = {"inner": tv.Dirichlet() if soft else tv.Neumann(), "outer": tv.DtN(data=tv.RayField(k, [0]))}
    m, size = np.arange(int(k / 2 + 12 * np.cbrt(k))), k / 2
    ratios = jv(m, size) / hankel1(m, size) if soft else jvp(m, size) / h1vp(m, size)
    r = np.sqrt(0.25 + 0.75 * (np.arange(60)[:, None] + 0.5) / 60)
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 300)
    scattered = (np.where(m, 2, 1) * 1j**m * ratios * hankel1(m, k * r)) @ np.cos(np.outer(m, angles))
    x, y = r * np.cos(angles), r * np.sin(angles)
    problem = tv.Problem(tv.Mesh.annulus(0.5, 1, 11 * layers, layers), k, walls)
    return problem, np.stack([x, y], axis=-1), np.exp(1j * k * x) - scattered


def square(name: str, k: float, n: int) -> tuple[tv.Problem, Any, Any]:
    """The problem on the warped square, and its solution at random points."""
    rng, field = np.random.default_rng(0), tv.PointSource(k, SOURCE)
    if name == "two sources":
        field += tv.PointSource(k, (0.6, 1.4))
    elif name.endswith("rays"):
        count = int(name.split()[0])
        field = tv.RayField(k, rng.uniform(0, 2 * np.pi, count), rng.normal(size=(count, 2)) @ [1, 1j])
    grid, points = tv.Mesh.rectangle((0, 0), (1, 1), n, n, "quad"), rng.uniform(size=(20_000, 2))
    mesh = tv.Mesh.from_arrays(np.column_stack(warp(*grid.points.T)), grid.cells)
    return (
        tv.Problem(mesh, k, (tv.Dirichlet if name == "cavity" else tv.Impedance)(field)),
        points,
        field(points),
    )


def _run(case: Case, n: int | None, p: int | None) -> Run:
    threadpool_limits(1)
    tv.solve(square("one source", 5, 2)[0], tolerance=1e-3)  # lazy imports are not the solver's work
    if case.name.endswith("disk"):
        problem, points, exact = disk(case.k, case.name == "soft disk", n or 2)
    else:
        problem, points, exact = square(case.name, case.k, n or 24)
    start = time.process_time()
    solution = (
        tv.solve(problem, tv.FourierBessel(p))
        if p
        else tv.solve(problem, tolerance=case.tolerance, progress=False)
    )
    seconds, error = (
        time.process_time() - start,
        np.linalg.norm(solution(points) - exact) / np.linalg.norm(exact),
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(seconds, solution.dofs, error, np.nan if p else solution.error_estimate, peak / 1e9)


def measured(case: Case) -> tuple[Run, Run | None]:
    """The solve to the tolerance, and the fastest with FB modes that meets it. Each has a fresh process."""
    runs = []
    for n, p in (None, None), *case.shortlist:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            runs.append(pool.submit(_run, case, n, p).result())
        print(f"{case.name}, k={case.k}, n={n}, p={p}: {runs[-1]}", file=sys.stderr, flush=True)
    return runs[0], min((run for run in runs[1:] if run.error <= case.tolerance), default=None)


def draw(results: list[tuple[Run, Run | None]]) -> Figure:
    figure, ks = Figure(figsize=(9, 3.8), layout="constrained"), [case.k for case in GROWING]
    for ax, name, label in zip(
        figure.subplots(1, 2), ("seconds", "dofs"), ("CPU seconds", "unknowns"), strict=True
    ):
        for side, style, legend in (1, "C2s--", "FB modes, tuned by hand"), (0, "C3o-", "tolerance=1e-7"):
            ax.loglog(ks, [getattr(pair[side], name, np.nan) for pair in results], style, label=legend)
        ax.set_xticks(ks, map(str, ks))
        ax.set_xticks([], minor=True)
        ax.set(xlabel="k", ylabel=label)
        ax.grid(alpha=0.3)
    figure.axes[0].legend(frameon=False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rays", description=__doc__)
    parser.add_argument("--picture", help="draw time and unknowns against k, in place of the table")
    if picture := parser.parse_args().picture:
        draw([measured(case) for case in GROWING]).savefig(picture, dpi=110)
        return
    print(
        "| Problem | k | Tolerance | Error | Estimate | Unknowns | Seconds | GB | FB unknowns | FB seconds |"
    )
    print("|---" * 10 + "|")
    for case in CASES:
        ours, modes = measured(case)
        cells = [
            case.name,
            case.k,
            f"{case.tolerance:.0e}",
            f"{ours.error:.0e}",
            f"{ours.estimate:.0e}",
            ours.dofs,
        ]
        cells += [f"{ours.seconds:.2g}", f"{ours.gigabytes:.1f}"]
        cells += [modes.dofs, f"{modes.seconds:.2g}"] if modes else ["", ""]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
