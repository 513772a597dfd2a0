"""Table 15: the two searches under mesh refinement, and single trials one level past the paper."""

from typing import Any

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .direction_search import START, Comparison, cpu_seconds, error_gap

TITLE = "Search-cost scaling under mesh refinement"
LEVELS = ((8, 1), (16, 2), (32, 4))
FINEST = (64, 8)


def _level(sectors: int, layers: int) -> dict[str, Any]:
    comparison = Comparison(sectors, layers)
    searches = dict(zip(("global", "local"), comparison.both(), strict=True))
    row = {f"{column}, {name}": value for name in searches for column, value in searches[name].items()}
    return row | {
        "dofs": comparison.solve(START).dofs,
        "ratio": row["total (s), global"] / row["total (s), local"],
        "ratio per trial": row["per trial (ms), global"] / row["per trial (ms), local"],
        "error gap (%)": error_gap(*searches.values()),
    }


def _single_trials(sectors: int, layers: int) -> dict[str, float]:
    comparison = Comparison(sectors, layers)
    dense = cpu_seconds(lambda: comparison.global_residual(START))[1]
    sparse = cpu_seconds(lambda: tv.solve(comparison.problem, tv.Hybrid(START)).residual)[1]
    local = min(cpu_seconds(lambda: comparison.local_misfit(START))[1] for _ in range(3))
    return {"ratio per trial": dense / local, "ratio per trial, sparse solve": sparse / local}


def compute(progress: Progress) -> Outcome:
    table = {}
    for sectors, layers in (*LEVELS, FINEST):
        progress(label := f"{sectors * layers} elements")
        table[label] = (_level if (sectors, layers) in LEVELS else _single_trials)(sectors, layers)
    gaps = [row["error gap (%)"] for row in table.values() if "error gap (%)" in row]
    first, last = (table[f"{sectors * layers} elements"] for sectors, layers in (LEVELS[0], LEVELS[-1]))
    table["all levels"] = {
        "largest error gap (%)": max(gaps),
        "growth of the ratio": last["ratio"] / first["ratio"],
        "growth of a local trial": last["per trial (ms), local"] / first["per trial (ms), local"],
    }
    return Outcome(table)
