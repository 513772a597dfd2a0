"""Table 7: the selector on the centred Hankel problem, restricted as the paper's was.

ESPRIT's two angles have the same real part here, so rounding decides where Algorithm 2's polish ends. The
rows therefore come from a search with one more start. Beside them stands the commonest result of the
printed algorithm, on data that differ only by rounding.
"""

from collections import Counter
from typing import Any

import numpy as np
from scipy.special import hankel1

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import (
    HANKEL,
    THRESHOLD,
    TRACE_RADIUS,
    K,
    annulus_problem,
    measure,
    on_every_sector,
    solve_as_the_paper,
)

TITLE = "PW-FB continuation for the centred Hankel DtN problem"
BUDGETS = (21, 27, 33, 39, 45, 53, 61)
WITH_OUR_START = tv.Selector(
    counts=(0, 2, 4, 6), strip=0, threshold=THRESHOLD, search="esprit", window=24, radius=TRACE_RADIUS
)
AS_PRINTED = tv.Selector(counts=(0, 2, 4, 6), strip=0, search="paper", window=24)
RUNS = 40
"""Enough that the commonest result is the same whatever the machine's rounding."""
ROUNDING = 1e-15


def _common(values: list[Any]) -> Any:
    """The value that every sector arrived at, or all of them as text."""
    return values[0] if len(set(values)) == 1 else str(values)


def selected_row(p: int) -> dict[str, Any]:
    """Select on each sector separately, then solve."""
    problem = annulus_problem()
    solution = solve_as_the_paper(problem, tv.Adaptive(p, data=HANKEL, selector=WITH_OUR_START))
    radial = np.arctan2(*problem.mesh.centres.T[::-1])
    offsets = np.concatenate([s.angles.real - r for s, r in zip(solution.spaces, radial, strict=True)])
    return measure(solution) | {
        "p": p,
        "q_PW": _common([len(space.angles) for space in solution.spaces]),
        "M": _common([int(space.modes.max()) for space in solution.spaces]),
        "retained": _common(solution.ranks.tolist()),
        "angle off radial": float(np.abs(np.sin(offsets)).max(initial=0)),
    }


def printed_runs(p: int, runs: int = RUNS) -> list[tv.Hybrid]:
    """What Algorithm 2 selects on a sector whose radial direction is 0, each time with other rounding.

    The data are Graf's a_m = H_{-m}(κ|x_K|), which are accurate in every mode, as an FFT's are not.
    """
    m, rng = np.arange(-110, 111), np.random.default_rng(p)
    exact = tv.trace_weights(K, TRACE_RADIUS, m) * hankel1(-m, 0.75 * K)
    noise = ROUNDING * (rng.normal(size=(runs, len(m))) + 1j * rng.normal(size=(runs, len(m))))
    return [tv.select(tv.ModalData(K, TRACE_RADIUS, b), p, AS_PRINTED).space for b in exact * (1 + noise)]


def whole_degrees(space: tv.Hybrid) -> tuple[int, ...]:
    """The directions, rounded so that runs that end in one minimum agree."""
    return tuple(sorted(round(angle) % 360 for angle in np.degrees(space.angles.real)))


def _as_printed(p: int, progress: Progress) -> dict[str, Any]:
    spaces = printed_runs(p)
    ends = [whole_degrees(space) for space in spaces]
    ((commonest, times),) = Counter(ends).most_common(1)
    progress(f"p={p}: as printed, {times} of {len(ends)} runs end at {commonest} degrees from radial")
    space = spaces[ends.index(commonest)]
    first = tv.Hybrid(space.angles + np.pi / 8, space.modes)
    solution = solve_as_the_paper(annulus_problem(), on_every_sector(first))
    return {"as printed, rel. L2 error": solution.relative_error(HANKEL)}


def compute(progress: Progress) -> Outcome:
    table = {}
    for p in BUDGETS:
        progress(f"p={p}")
        row = selected_row(p)
        table[f"p={p}"] = row | _as_printed(p, progress) if row["q_PW"] else row
    return Outcome(table)
