"""Ducts and gratings: reference values, each beside a second route, and the time to reach ten digits.

`python -m benchmarks.guides` times them at a `--tolerance`, and `--write` renews guides.json.
`--modal` times the Fourier modal package grcwa on the lamellar grating, if it is installed.
"""

import argparse
import importlib
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import trefftz_verified as tv
from reproduce.routes.guided import blocks, smooth_duct, smooth_grating

VALUES = Path(__file__).with_suffix(".json")
HARD, SOFT = tv.Neumann(), tv.Dirichlet()


class Case(NamedTuple):
    """A problem, and another route to its reflected and transmitted amplitudes."""

    problem: Callable[[], tv.Problem | tv.Scattering]
    second_route: Callable[[], tuple[Any, ...]]


def disk(centre: complex, radius: float) -> Callable[[Any], Any]:
    return lambda t: centre + radius * np.exp(1j * t)


def box(left: float, right: float, low: float, high: float) -> tv.Polygon:
    return tv.Polygon([(left, low), (right, low), (right, high), (left, high)])


def rods(k: float, filling: Any) -> Case:
    """Rods of radius 0.3 at the period 1, under the angle -1.1."""
    return Case(
        lambda: tv.Scattering([(tv.Circle((0, 0), 0.3), filling)], tv.RayField(k, [-1.1]), tv.Grating(1)),
        partial(smooth_grating, k, 1, [(disk(0, 0.3), filling)], -1.1),
    )


def cylinder(k: float, wall: Any) -> Case:
    """A hard cylinder of radius 0.25 at (0, 0.45), in a duct of height 1.2, under mode 1."""
    duct = tv.Duct(1.2, wall)
    return Case(
        lambda: tv.Scattering([(tv.Circle((0, 0.45), 0.25), HARD)], duct.mode(k, 1), duct),
        partial(smooth_duct, k, 1.2, wall == SOFT, [(disk(0.45j, 0.25), HARD)], 1),
    )


def lamellar(k: float, medium: tv.Medium, height: float, angle: float, **accuracy: int) -> Case:
    """Ridges 0 < x < ½ at the period 1, on a substrate of the same medium."""
    air, grating = tv.Medium(k), tv.Grating(1, medium)
    table = [[air, air], [medium, air], [medium, medium]]
    return Case(
        lambda: tv.Scattering([(box(0, 0.5, 0, height), medium)], tv.RayField(k, [angle]), grating),
        partial(
            blocks, [0, 0.5, 1], [-height - 0.25, -height, 0, 0.25], table, k * np.cos(angle), **accuracy
        ),
    )


def chamber(k: float) -> Case:
    """Hard pipes 0 < y < ¼ on either side of a chamber 0 < x < 1.5, 0 < y < 1, under the plane mode."""
    points = [(-0.3, 0), (1.8, 0), (1.8, 0.25), (1.5, 0.25), (1.5, 1), (0, 1), (0, 0.25), (-0.3, 0.25)]
    names = {"in": [(7, 0)], "out": [(1, 2)], "wall": [(j, j + 1) for j in range(7) if j != 1]}
    mesh, air = tv.Mesh.from_arrays(points, [[0, 1, 2, 3, 6, 7], [6, 3, 4, 5]], names), tv.Medium(k)
    table: list[list[tv.Medium | None]] = [[air, None], [air, air], [air, None]]
    return Case(
        lambda: tv.Problem(
            mesh, k, {"in": tv.Port(data=tv.RayField(k, [0])), "out": tv.Port(), "wall": HARD}
        ),
        partial(blocks, [0, 0.25, 1], [-0.3, 0, 1.5, 1.8], table, None, degree=13, layers=9),
    )


CASES = {
    "soft rods, k = 10": rods(10, SOFT),
    "hard rods, k = 10": rods(10, HARD),
    "dense rods, k = 10": rods(10, tv.Medium(15, 2)),
    "hard rods, k = 20": rods(20, HARD),
    "glass rods, k = 20": rods(20, tv.Medium(30)),
    "cylinder in a hard duct, k = 10": cylinder(10, HARD),
    "cylinder in a soft duct, k = 20": cylinder(20, SOFT),
    "lamellar glass, E along the ridges": lamellar(12, tv.Medium(18), 0.4, -1.2, degree=13),
    "lamellar glass, H along the ridges": lamellar(12, tv.Medium(18, 2.25), 0.4, -1.2, degree=13, layers=8),
    "lamellar metal": lamellar(2 * np.pi, tv.Medium(2 * np.pi * (0.22 + 6.71j)), 1, -np.pi / 3, degree=13),
    "chamber, k = 4": chamber(4),
    "chamber, k = 14": chamber(14),
}


def gap(ours: Any, theirs: Any) -> float:
    """The largest difference between two pairs of amplitudes. It is infinite if they have other modes."""
    pairs = list(zip(ours[:2], theirs[:2], strict=True))
    if any(a.keys() != b.keys() for a, b in pairs):
        return np.inf
    return max(abs(a[m] - b[m]) for a, b in pairs for m in a)


def stored(name: str) -> tuple[dict[int, complex], ...]:
    """The reference amplitudes of a case."""
    entry = json.loads(VALUES.read_text(encoding="utf-8"))["cases"][name]
    return tuple(
        {int(m): complex(*pair) for m, pair in entry[side].items()} for side in ("reflected", "transmitted")
    )


def timed(call: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return call(), time.process_time() - start


def write() -> None:
    """The values are the solver's at 1e-12. `second_route` is the largest gap to the other route."""
    entries: dict[str, dict[str, Any]] = {}
    for name, case in CASES.items():
        solution: Any = tv.solve(case.problem(), tolerance=1e-12)
        amplitudes, shares = solution.amplitudes(), solution.efficiencies()
        entries[name] = {
            side: {m: [a.real, a.imag] for m, a in own.items()} for side, own in amplitudes._asdict().items()
        }
        entries[name] |= {
            "efficiencies": shares._asdict(),
            "second_route": gap(amplitudes, case.second_route()),
        }
        print(
            f"| {name} | {shares.reflected[min(shares.reflected, key=abs)]:.12f} | "
            f"{sum(shares.transmitted.values()):.12f} | {entries[name]['second_route']:.0e} |"
        )
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    VALUES.write_text(f'{{"version": 1, "cases": {{\n{lines}\n}}}}\n', encoding="utf-8")


def modal() -> None:
    """The error in the reflected order 0 of the glass ridges, against grcwa's number of orders."""
    grcwa = importlib.import_module("grcwa")

    profile = np.repeat([2.25, 1.0], 2**15)
    for name, along in (("E", 1), ("H", 0)):
        cases = json.loads(VALUES.read_text(encoding="utf-8"))["cases"]
        exact = cases[f"lamellar glass, {name} along the ridges"]["efficiencies"]["reflected"]["0"]
        for orders in (41, 161, 641):
            start = time.process_time()
            # The second period is so short that only the orders along x are kept.
            stack = grcwa.obj(orders, [1, 0], [0, 1e-4], 12 / (2 * np.pi), np.pi / 2 - 1.2, 0, verbose=0)
            stack.Add_LayerUniform(1, 1)
            stack.Add_LayerGrid(0.4, len(profile), 1)
            stack.Add_LayerUniform(1, 2.25)
            stack.Init_Setup()
            stack.MakeExcitationPlanewave(1 - along, 0, along, 0)
            stack.GridLayer_geteps(profile)
            error = abs(stack.RT_Solve(normalize=1, byorder=1)[0][0] - exact)
            print(f"| {name} | {stack.nG} | {error:.0e} | {time.process_time() - start:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--modal", action="store_true")
    parser.add_argument("--tolerance", type=float, default=1e-7)
    options = parser.parse_args()
    if options.write or options.modal:
        return write() if options.write else modal()
    print("| Problem | Seconds | Unknowns | Error | Second route, seconds |\n|---|---|---|---|---|")
    for name, case in CASES.items():
        solution, seconds = timed(partial(tv.solve, case.problem(), tolerance=options.tolerance))
        error, other = gap(solution.amplitudes(), stored(name)), timed(case.second_route)[1]
        print(f"| {name} | {seconds:.2f} | {solution.dofs} | {error:.0e} | {other:.2f} |")
    return None


if __name__ == "__main__":
    main()
