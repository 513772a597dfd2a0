"""Table 6: equispaced plane waves on the centred Hankel problem, up to and past the rank ceiling."""

from ..outcome import Outcome, Progress
from .annulus import annulus_problem, plane_wave_row

TITLE = "Centred Hankel DtN sweep with equispaced plane waves"
BUDGETS = (9, 15, 21, 27, 33, 37, 41, 49, 57, 65, 73, 81, 89, 97)


def compute(progress: Progress) -> Outcome:
    table, cells = {}, len(annulus_problem().mesh)
    for p in BUDGETS:
        progress(f"p={p}")
        row = plane_wave_row(p)
        table[f"p={p}"] = row | {"nominal": cells * p, "retained": row["dofs"]}
    return Outcome(table)
