"""Table 6: equispaced plane waves on the centred Hankel problem, up to and past the rank ceiling."""

from typing import Any

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .annulus import annulus_problem, measure, plane_wave_row, solve_as_the_paper

TITLE = "Centred Hankel DtN sweep with equispaced plane waves"
BUDGETS = (9, 15, 21, 27, 33, 37, 41, 49, 57, 65, 73, 81, 89, 97)


def sweep(progress: Progress) -> dict[str, dict[str, Any]]:
    """The paper's rows, which Figure 4 draws too."""
    table, cells = {}, len(annulus_problem().mesh)
    for p in BUDGETS:
        progress(f"p={p}")
        row = plane_wave_row(p)
        table[f"p={p}"] = row | {"nominal": cells * p, "retained": row["dofs"]}
    return table


def compute(progress: Progress) -> Outcome:
    table = sweep(progress)
    modes = tv.FourierBessel(table[f"p={BUDGETS[-1]}"]["r_K"])
    return Outcome(table | {"r_K FB modes": measure(solve_as_the_paper(annulus_problem(), modes))})
