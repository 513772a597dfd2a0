"""Table 8 as printed."""

from ..checks import Exceeds
from .noise import noisy
from .sensitivity import failed_row, solved_row

EXPECTED = {
    "tau=1e-10": solved_row("35", "4.6080e-8", "5.864") | {"kappa_2(K_h)": noisy("1.582e5")},
    "tau=1e-11": solved_row("37", "1.5391e-8", "6.125") | {"kappa_2(K_h)": noisy("3.374e5")},
    "tau=1e-12": solved_row("37", "1.5391e-8", "6.125") | {"kappa_2(K_h)": noisy("3.374e5")},
    "tau=1e-13": failed_row() | {"r_K": Exceeds(">37")},
}
