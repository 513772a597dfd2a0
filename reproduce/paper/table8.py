"""Table 8 as printed."""

from ..checks import Exceeds
from .sensitivity import failed_row, solved_row

EXPECTED = {
    "tau=1e-10": solved_row("35", "4.6080e-8", "5.864", "1.582e5", gram=1e10),
    "tau=1e-11": solved_row("37", "1.5391e-8", "6.125", "3.374e5"),
    "tau=1e-12": solved_row("37", "1.5391e-8", "6.125", "3.374e5"),
    "tau=1e-13": failed_row() | {"r_K": Exceeds(">37")},
}
