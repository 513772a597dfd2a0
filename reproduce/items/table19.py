"""Table 19: ESPRIT with hundreds of rays, in windows that are long enough or just too short."""

from ..outcome import Outcome, Progress
from .rays import capacity_row

TITLE = "ESPRIT conditioning in long modal windows"
SIZES = ((1001, 400), (1001, 470), (1401, 580), (2001, 900), (2201, 900), (2201, 940))


def compute(progress: Progress) -> Outcome:
    table = {}
    for count, q in SIZES:
        progress(label := f"N={count}, q={q}")
        table[label] = capacity_row(count, q)
    return Outcome(table)
