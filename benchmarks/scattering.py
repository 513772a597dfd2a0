"""`python -m benchmarks.scattering`: from shapes to answer, in CPU time on one thread, beside two peers."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import trefftz_verified as tv
from reproduce.items.scenes import SCENES, TO_EIGHT_DIGITS, posed, second_route
from reproduce.routes.nystrom import Nystrom

ACCURACY = 1e-10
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


def directions(repeats: int) -> None:
    def solve(bodies: Any, count: int) -> None:
        waves = [tv.RayField(20, [angle]) for angle in 0.1 + 2 * np.pi * np.arange(count) / count]
        tv.scatter(bodies, waves, tolerance=ACCURACY, progress=False)

    for name in ("soft square, k=20", "soft kite, k=20"):
        bodies = posed(SCENES[name])[0]
        one, many = np.min([[_timed(solve, bodies, n)[0] for n in (1, 360)] for _ in range(repeats)], axis=0)
        print(f"{name}: 360 directions take {many:.3g} s, {many / one:.1f} times one", flush=True)


def shapes() -> None:
    """`python -m reproduce scatterers` checks these same solves."""
    for name, scene in SCENES.items():
        tolerance = 1e-8 if scene in TO_EIGHT_DIGITS else ACCURACY
        seconds, solution = _timed(partial(tv.scatter, tolerance=tolerance, progress=False), *posed(scene))
        print(f"{name}: {seconds:.2g} s, {solution.dofs} unknowns, to {tolerance:g}", flush=True)


def main() -> None:
    parts = ("square", "directions", "shapes")
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scattering", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--peer-python", default=sys.executable, help="has ngsolve")
    parser.add_argument("--repeats", type=int, default=5, help="the fastest counts")
    options = parser.parse_args()
    probe, repeats = [options.peer_python, "-c", "import ngsolve"], max(1, options.repeats)
    if "square" in options.only and subprocess.run(probe, capture_output=True).returncode:
        parser.error("the peer is missing: pip install ngsolve, or give --peer-python")
    work = {
        "square": partial(square, options.peer_python, repeats),
        "directions": partial(directions, repeats),
    }
    with threadpool_limits(1):
        for part in options.only:
            work.get(part, shapes)()


if __name__ == "__main__":
    main()
