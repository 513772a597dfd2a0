"""Table 5 as printed. The tail error has dozens of local minima, so the rows depend on the optimiser."""

from ..checks import Check, Echo, repeating
from .pinned import judged, ours
from .pins import PINS
from .printed import rows

PRINTED = """
0  22.5   3  18  9.91e-3
1  67.5   4  17  1.29e-2
2  112.5  3  18  4.55e-2
3  157.5  1  20  3.76e-2
4  202.5  4  17  2.89e-2
5  247.5  3  18  8.81e-2
6  292.5  3  18  3.01e-2
7  337.5  1  20  1.58e-2
"""
REAL = "with real angles, which we inferred"
ELSEWHERE = "the paper's starts are unstated; from ESPRIT's, real angles end in another local minimum"


def _row(element: str, angle: str, waves: str, modes: str, error: str) -> dict[str, Check]:
    pins = PINS["table5"][f"element {element}"]
    return {
        "centre angle": Echo(angle),
        "q_PW": judged(waves, pins["q_PW"], ELSEWHERE, note=REAL),
        "q_FB": repeating("q_PW", judged(modes, pins["q_FB"], ELSEWHERE, note=REAL)),
        "rel. local trace error": judged(error, pins["rel. local trace error"], ELSEWHERE, note=REAL),
        "ours, complex angles": ours(pins["ours, complex angles"], error),
    }


EXPECTED = rows("element {}", PRINTED, _row)
