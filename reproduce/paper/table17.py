"""Table 17 as printed. The field is unstated, so the errors are held to the paper's conclusion."""

from ..checks import Alike, Check, Context, Count, Echo
from .printed import rows

PRINTED = """
25  unscaled      2.45e-8   184  200
25  equilibrated  2.69e-9   200  200
33  unscaled      2.45e-8   184  264
33  equilibrated  1.16e-13  264  264
"""
ERROR = "rel. L2 error"
_ON_THE_BOUNDARY = "with the rank judged on the element boundary, which we inferred from it"


def _stalls(context: Context) -> bool:
    low, high = (context.table[f"p={p}, unscaled"][ERROR] for p in (25, 33))
    return bool(abs(high / low - 1) < 0.01 and 1e-8 < context.value < 1e-7)


def _row(p: str, scaling: str, error: str, retained: str, nominal: str) -> dict[str, Check]:
    beaten, factor = ("p=25, unscaled", 2) if p == "25" else ("p=25, equilibrated", 1000)
    converges = Alike(
        error,
        f"field unstated; convergence goes on, to {factor} times below the row {beaten}",
        lambda c: factor * c.value < c.table[beaten][ERROR],
    )
    stalls = Alike(error, "field unstated; the error stalls, to 1%, between 1e-8 and 1e-7", _stalls)
    return {
        ERROR: stalls if scaling == "unscaled" else converges,
        "retained": Count(retained, _ON_THE_BOUNDARY if scaling == "unscaled" else ""),
        "nominal": Echo(nominal),
    }


EXPECTED = rows("p={}, {}", PRINTED, _row)
