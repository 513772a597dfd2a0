"""Table 16 as printed. The amplitudes and random phases are unstated."""

from ..checks import Alike, Context

PRINTED = {"sparse directional": "8.4e-5", "broad angular": "9.3e-5", "mixed": "1.0e-4"}
COLUMN = "rel. trace error"


def _one_scale(context: Context) -> bool:
    scales = [context.paper, *(row[COLUMN] for row in context.table.values())]
    return all(0.5 < context.value / scale < 2 for scale in scales)


EXPECTED = {
    name: {
        COLUMN: Alike(printed, "phases unstated; one scale for all spectra, within a factor 2", _one_scale)
    }
    for name, printed in PRINTED.items()
}
