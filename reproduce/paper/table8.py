"""Table 8 as printed."""

from ..checks import Count, Exceeds
from .printed import repeated_row
from .sensitivity import failed_row, solved_row

_AS_IN_TABLE_6 = repeated_row("Table 6, p=97", solved_row("37", "1.5391e-8", "6.125", "3.374e5"))
EXPECTED = {
    "tau=1e-10": solved_row("35", "4.6080e-8", "5.864", "1.582e5", gram=1e10),
    "tau=1e-11": _AS_IN_TABLE_6 | {"r_K": Count("37")},
    "tau=1e-12": _AS_IN_TABLE_6,
    "tau=1e-13": failed_row() | {"r_K": Exceeds(">37")},
}
