"""`python -m benchmarks.scattering`: from shapes to answer, in CPU time on one thread, beside its peers."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import trefftz_verified as tv
from reproduce.items.scenes import SCENES, TO_EIGHT_DIGITS, posed, second_route
from reproduce.routes.nystrom import Nystrom

from .multipoles import Disks
from .task import peak_bytes

ACCURACY = 1e-10
SOFT, HARD = tv.Dirichlet(), tv.Neumann()
SQUARE = SCENES["soft square, k=20"]
NEAR = SQUARE | {"points": SQUARE["points"][:3]}
"""The finite elements end at their PML, and have no far field."""
# Mesh size, degree, levels, grading, and the PML's width and damping: about the optimum.
FEM_SETTINGS = [(0.13, 12, 15, 0.3, 0.3, 2.2), (0.1, 12, 13, 0.27, 0.27, 2.5), (0.09, 11, 15, 0.3, 0.3, 2.2)]
NYSTROM_FINENESS = [1, 1.1, 1.25, 1.5]
Timed = tuple[float, Any]


def _timed(work: Callable[..., Any], *arguments: Any) -> Timed:
    start, result = time.process_time(), work(*arguments)
    return time.process_time() - start, result


def _ours() -> Any:
    return tv.scatter(*posed(NEAR), tolerance=ACCURACY)(NEAR["points"])


def _nystrom(fineness: float) -> Any:
    return Nystrom(*posed(NEAR), fineness)(NEAR["points"])


def _finite_elements(python: str, setting: tuple[float, ...]) -> Timed:
    command = [python, "-m", "benchmarks.square_peer", json.dumps([NEAR, setting])]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], stdout=subprocess.PIPE, check=True)
    seconds, real, imaginary = json.loads(done.stdout.splitlines()[-1])
    return seconds, np.add(real, np.multiply(1j, imaginary))


def square(python: str, repeats: int) -> None:
    """Each peer's fastest setting that is accurate enough. The peers do not check their answers."""
    contenders: dict[str, dict[Any, Callable[[], Timed]]] = {
        "scatter": {ACCURACY: partial(_timed, _ours)},
        "NGSolve hp-FEM": {s: partial(_finite_elements, python, s) for s in FEM_SETTINGS},
        "Nyström": {f: partial(_timed, _nystrom, f) for f in NYSTROM_FINENESS},
    }
    exact = second_route(NEAR)(NEAR["points"])
    for name, runs in contenders.items():
        results = []
        for setting, run in runs.items():
            seconds, values = min((run() for _ in range(repeats)), key=lambda timed: timed[0])
            results.append((seconds, np.abs(values - exact).max(), setting))
        seconds, error, setting = min(results, key=lambda result: (max(result[1], ACCURACY), result[0]))
        print(f"{name}: {seconds:.3g} s, error {error:.1e}, with {setting}", flush=True)


class Case(NamedTuple):
    """`bodies` makes the shapes, which is part of the work. The answer is u at `points`, and u_∞."""

    bodies: Callable[[], Any]
    wave: tv.RayField
    points: Any = ((9, 8),)
    tolerance: float = ACCURACY

    def answer(self, solver: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, Any]:
        field = solver(self.bodies(), self.wave, *arguments, **options)
        return field, np.r_[field(self.points), field.far_field(np.arange(8.0))]

    def ours(self) -> tuple[Any, Any]:
        return self.answer(tv.scatter, tolerance=self.tolerance, progress=False)


def _race(name: str, case: Case, repeats: int) -> float:
    """The peer gets the least of its sizes at which the two agree to the tolerance."""
    solution, answer = case.ours()
    disks = all(
        isinstance(shape, tv.Circle) and not isinstance(own, tv.Medium) for shape, own in case.bodies()
    )
    peer, sizes = (Disks, range(3, 100)) if disks else (Nystrom, 0.25 * 1.1 ** np.arange(32))
    for size in sizes:
        if (gap := np.abs(case.answer(peer, size)[1] - answer).max()) <= case.tolerance:
            break
    turns = [[_timed(case.ours)[0], _timed(case.answer, peer, size)[0]] for _ in range(repeats)]
    ours, theirs = np.min(turns, axis=0)
    cells = f"{solution.dofs} | {ours:.2g} | {theirs:.2g} | {ours / theirs:.2g} | {gap:.0e}"
    print(f"| {name} | {cells} |", flush=True)
    return ours / theirs


def _races(cases: dict[str, Case], repeats: int) -> None:
    print("| Problem | Unknowns | Ours, s | Peer, s | Ratio | Difference |\n|---|---|---|---|---|---|")
    ratios = [_race(name, case, repeats) for name, case in cases.items()]
    print("least, median and greatest ratio:", *(f"{x:.2g}" for x in np.quantile(ratios, [0, 0.5, 1])))


def _curve(seed: int, filling: Any) -> tuple[Any, Any]:
    """r = 1 + Σ a_m cos(mt + b_m) for m = 2…5, with Σ a_m = 0.35."""
    random, m = np.random.default_rng(seed), np.arange(2, 6)
    heights, phases = 0.35 * random.dirichlet(np.ones(4)), random.uniform(0, 2 * np.pi, 4)

    def outline(t: Any) -> tuple[Any, Any]:
        r = 1 + np.cos(np.outer(t, m) + phases) @ heights
        return r * np.cos(t), r * np.sin(t)

    return tv.Curve(outline), filling


def _pentagon(seed: int, filling: Any) -> tuple[Any, Any]:
    random = np.random.default_rng(seed)
    z = random.uniform(0.7, 1, 5) * np.exp(0.4j * np.pi * (np.arange(5) + random.uniform(0, 0.3, 5)))
    return tv.Polygon(np.c_[z.real, z.imag]), filling


def _lattice(seed: int, side: int) -> list[complex]:
    """A square lattice of step 1, whose points are moved by up to 0.1."""
    shifts = np.random.default_rng(seed).uniform(-0.1, 0.1, (side, side, 2)) @ [1, 1j]
    return (np.arange(side)[:, None] + 1j * np.arange(side) + shifts).ravel().tolist()


def _disks(seed: int, side: int, spread: float = 0.0) -> list[tuple[Any, Any]]:
    radii = 0.3 + spread * np.random.default_rng(seed).uniform(-1, 1, side**2)
    return [(tv.Circle((z.real, z.imag), r), HARD) for z, r in zip(_lattice(seed, side), radii, strict=True)]


def _kites(side: int) -> list[tuple[Any, Any]]:
    def kite(centre: complex, t: Any) -> Any:
        return centre + 0.17 * (np.cos(t) + 0.65 * np.cos(2 * t) - 0.65 + 1.5j * np.sin(t))

    return [(tv.Curve(partial(kite, z)), SOFT) for z in _lattice(0, side)]


def _wave(k: float) -> tv.RayField:
    return tv.RayField(k, [0.3])


def random_shapes(repeats: int) -> None:
    kinds: dict[str, tuple[Callable[[int], Any], float]] = {
        "soft curve": (lambda seed: [_curve(seed, SOFT)], 50),
        "soft pentagon": (lambda seed: [_pentagon(seed, SOFT)], 15),
        "penetrable curve": (lambda seed: [_curve(seed, tv.Medium(37, 2))], 25),
        "penetrable pentagon": (lambda seed: [_pentagon(seed, tv.Medium(15, 2))], 10),
        "impedance pentagon": (lambda seed: [_pentagon(seed, tv.Impedance(admittance=0.5 - 1j))], 10),
        "36 equal hard disks": (partial(_disks, side=6), 10),
        "36 unequal hard disks": (partial(_disks, side=6, spread=0.04), 10),
    }
    for name, (bodies, k) in kinds.items():
        _races(
            {f"{name} {seed}, k={k}": Case(partial(bodies, seed), _wave(k), [(9, -8)]) for seed in range(3)},
            repeats,
        )


def references(repeats: int) -> None:
    """`python -m reproduce scatterers` checks these same solves."""
    cases = {
        name: Case(
            lambda own=scene: posed(own)[0],
            posed(scene)[1],
            scene["points"],
            1e-8 if scene in TO_EIGHT_DIGITS else ACCURACY,
        )
        for name, scene in SCENES.items()
    }
    _races(cases, repeats)


def directions(repeats: int) -> None:
    def solve(bodies: Any, count: int, tolerance: float) -> None:
        waves = [tv.RayField(20, [angle]) for angle in 0.1 + 2 * np.pi * np.arange(count) / count]
        tv.scatter(bodies, waves, tolerance=tolerance, progress=False)

    for name in ("soft square, k=20", "soft kite, k=20", "penetrable square, k=20"):
        bodies, settings = posed(SCENES[name])[0], [(1, ACCURACY), (360, ACCURACY), (1, 1e-3)]
        one, many, loose = np.min(
            [[_timed(solve, bodies, *s)[0] for s in settings] for _ in range(repeats)], axis=0
        )
        print(f"{name}: {one:.2g} s; times {many / one:.1f} for 360 directions, {loose / one:.2f} for 1e-3")


LARGE = {
    "100 hard disks, k=10": Case(partial(_disks, 0, 10), _wave(10), [(-1, -1)]),
    "100 soft kites, k=10": Case(partial(_kites, 10), _wave(10), [(-1, -1)]),
    "soft pentagon, k=150": Case(lambda: [_pentagon(0, SOFT)], _wave(150)),
    "soft curve, k=500": Case(lambda: [_curve(0, SOFT)], _wave(500)),
    "penetrable curve, k=250": Case(lambda: [_curve(0, tv.Medium(370, 2))], _wave(250)),
    "1024 hard disks, k=10": Case(partial(_disks, 0, 32), _wave(10), [(-1, -1)]),
    "1024 soft kites, k=10": Case(partial(_kites, 32), _wave(10), [(-1, -1)]),
}


def _alone(name: str) -> str:
    with threadpool_limits(1):
        seconds, (solution, _) = _timed(LARGE[name].ours)
    gigabytes = peak_bytes() / 1e9
    return f"| {name} | {solution.dofs} | {seconds:.2g} | {gigabytes:.2f} | {solution.error_estimate:.0e} |"


def large(_: int) -> None:
    """Once each, in a new process, so that the peak memory is its own."""
    print("| Problem | Unknowns | Time, s | Memory, GB | Estimate |\n|---|---|---|---|---|")
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for row in pool.map(_alone, LARGE):
            print(row, flush=True)


def main() -> None:
    work = {"random": random_shapes, "references": references, "directions": directions, "large": large}
    parts = ("square", *work)
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scattering", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--peer-python", default=sys.executable, help="has ngsolve")
    parser.add_argument("--repeats", type=int, default=5, help="the fastest counts")
    options = parser.parse_args()
    probe, repeats = [options.peer_python, "-c", "import ngsolve"], max(1, options.repeats)
    if "square" in options.only and subprocess.run(probe, capture_output=True).returncode:
        parser.error("the peer is missing: pip install ngsolve, or give --peer-python")
    with threadpool_limits(1):
        for part in options.only:
            work.get(part, partial(square, options.peer_python))(repeats)


if __name__ == "__main__":
    main()
