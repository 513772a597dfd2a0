"""Table 9 as printed."""

from .printed import repeated_row
from .sensitivity import failed_row, solved_row

EXPECTED = {
    "h=0.425, tau=1e-12": solved_row("37", "1.538e-8", "6.128"),
    "h=0.440, tau=1e-12": repeated_row("Table 6, p=97", solved_row("37", "1.539e-8", "6.125")),
    "h=0.460, tau=1e-12": failed_row(),
    "h=0.460, tau=1e-11": solved_row("37", "1.540e-8", "6.127"),
    "h=0.500, tau=1e-11": failed_row(),
    "h=0.500, tau=1e-10": solved_row("37", "1.540e-8", "6.126"),
}
