"""`python -m tools.constants [NAME…]`: what each constant of adapt/tuning.py does on the benchmarks.

Each is changed in turn, to the value that switches its rule off if there is one, and else by a factor of two.
The problems that read it are solved again. Work is counted in unknowns over all solves, so a run repeats.
"""

import argparse
import re
from collections.abc import Callable, Iterator
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import rays
from benchmarks.known import known_problems
from trefftz_verified.adapt import tuning
from trefftz_verified.dg.conditions import sample

from .campaign.draws import Draw
from .campaign.judging import OUTCOMES, drawn, judged

SWITCHED_OFF: dict[str, Any] = {
    **dict.fromkeys(("NEAR_SOURCE", "OWN_DAMPING", "TIP_SLACK", "LOGARITHM_STEP", "MULTIPOLE_DEPTH"), 0),
    **dict.fromkeys(("CLOSER_LOOK", "SPARE_WAVES", "SPARE_LEVEL", "SPARE_DEGREES", "SPARE_PROBES"), 0),
    **dict.fromkeys(("PESSIMISM", "SMOOTH_PESSIMISM", "ROUNDNESS", "POINT_DECAY", "DIRECTION_NOISE"), 1),
    **dict.fromkeys(("MODE_GAIN", "PROBED_MODES", "WORTHWHILE", "INHERITED", "SHRINK", "AIM"), 1),
    **dict.fromkeys(("LEADING", "TIP_KR", "WIDEST_TIP", "EVEN_ABOVE", "MOST_ABSORPTION"), np.inf),
    "SLOW_RATE": -np.inf,
    "SPOKE_SHARES": (),
    "RATES": (1e-9, np.inf),
}
DRAWS = {"corners": 6, "junctions": 3, "cavities": 4, "sources": 2, "narrow_data": 1, "guides": 2}
DRAWS |= {"bodies": 8, "outlines": 6, "layers": 10, "gaps": 16, "open_resonances": 10}
SEED = 11
"""Not one of the seeds at which the campaign is reported."""


class Run(NamedTuple):
    outcome: str
    unknowns: int
    solves: int
    seconds: float


def benchmarks() -> Iterator[tuple[str, Draw, float]]:
    """Names, problems with their solutions, and tolerances."""
    for kind, count in DRAWS.items():
        yield from ((f"{kind} {number}", *drawn(kind, SEED, number)) for number in range(count))
    for number, known in enumerate(list(known_problems())[::2]):
        z = known.problem.mesh.centres @ [1, 1j]
        values = sample("the solution", known.exact, z)
        yield known.name, Draw(known.problem, z, values), (1e-4, 1e-7, 1e-10)[number % 3]
    high = [("one source", 544), ("two sources", 300), ("5 rays", 400), ("200 rays", 220), ("cavity", 220)]
    posed = {f"{name}, k={k}": rays.square(name, k, 4) for name, k in high}
    for name, (problem, points, values) in (posed | {"soft disk, k=300": rays.disk(300, True, 2)}).items():
        yield name, Draw(problem, points.reshape(-1, 2)[::50] @ [1, 1j], values.ravel()[::50]), 1e-6


def run(draw: Draw, tolerance: float, limit: float | None = None) -> Run:
    """One solve, judged as in the campaign."""
    lines: list[str] = []
    outcome, _, _, seconds = judged(draw, tolerance, limit, lines.append)
    unknowns = [int(count) for line in lines for count in re.findall(r"(\d+) unknowns", line)]
    return Run(outcome, sum(unknowns), len(unknowns), seconds)


def constants_read(work: Callable[[], Run]) -> tuple[Run, set[str]]:
    """The result of some work, and the names in `tuning` that it read."""
    names = set()

    class Watched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            names.add(name)
            return super().__getattribute__(name)

    tuning.__class__ = Watched
    try:
        return work(), names
    finally:
        tuning.__class__ = ModuleType


@cache
def baseline() -> list[tuple[str, Draw, float, Run, set[str]]]:
    """Each benchmark, with its run as the constants stand and those that it reads."""
    return [(*case, *constants_read(lambda case=case: run(*case[1:]))) for case in benchmarks()]


def compared(pairs: dict[str, tuple[Run, Run]]) -> str:
    """Table cells on pairs of runs, before and after a change."""
    ended = {name: pair for name, pair in pairs.items() if pair[1].outcome in OUTCOMES[:2]}
    ratios = [after.unknowns / before.unknowns for before, after in ended.values()] or [1]
    solves = sum(after.solves - before.solves for before, after in ended.values())
    changed = [f"{name}: {b.outcome}" for name, (a, b) in pairs.items() if a.outcome != b.outcome]
    work = f"{np.exp(np.mean(np.log(ratios))):.2f} | {min(ratios):.2f} to {max(ratios):.2f}"
    return f"{len(pairs)} | {work} | {solves:+d} | {'; '.join(changed)}"


def effect(name: str, value: Any) -> str:
    """What the benchmarks do with this value of a constant."""
    cases, usual = [case for case in baseline() if name in case[-1]], getattr(tuning, name)
    setattr(tuning, name, value)
    try:
        return compared({n: (old, run(*case, 1 + 4 * old.seconds)) for n, *case, old, _ in cases})
    finally:
        setattr(tuning, name, usual)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.constants", description=__doc__)
    parser.add_argument("names", nargs="*", default=[name for name in vars(tuning) if name.isupper()])
    names = parser.parse_args().names
    threadpool_limits(1)
    print("| Constant | Value | Tried | Problems | Work, mean | Range | Solves | Changed outcomes |")
    print("|---" * 8 + "|")
    for name in names:
        usual = getattr(tuning, name)
        value = SWITCHED_OFF[name] if name in SWITCHED_OFF else 2 * usual
        print(f"| {name} | {usual} | {value} | {effect(name, value)} |", flush=True)


if __name__ == "__main__":
    main()
