"""Table 18 as printed. The rays and the background are unstated, so κ_H is held to the laws that it shows."""

from ..checks import Alike, Check
from .rays import ERROR, angle_noise

_SHIFT = 2
"""κ_sh is not printed. U₀ is an orthonormal 41×3 matrix less one row, so it is near 1."""
_APART = 53
"""The least gap between the rays of eq. 6.3, in degrees."""


def _close(error: str, condition: str, gap: float) -> dict[str, Check]:
    law = Alike(
        condition,
        "rays unstated; kappa_H grows as 1/separation^2, within a factor 2",
        lambda c: 50 < c.table["separation 0.1"]["kappa_H"] / c.table["separation 1"]["kappa_H"] < 200,
    )
    return {ERROR: angle_noise(error, float(condition), _SHIFT, gap), "kappa_H": law}


def _weak(error: str, condition: str, amplitude: float) -> dict[str, Check]:
    law = Alike(
        condition,
        "rays unstated; kappa_H is 1/amplitude, within a factor 2",
        lambda c: 0.5 < c.value * amplitude < 2,
    )
    return {ERROR: angle_noise(error, float(condition), _SHIFT, _APART), "kappa_H": law}


def _diffuse(error: str, condition: str, rho: float) -> dict[str, Check]:
    return {
        ERROR: Alike(
            error,
            "background unstated; a shift of order rho degrees, from a misfit that the residual shows",
            lambda c: 0.1 < c.value / rho < 10 and 0.1 < c.row["residual"] / rho < 1,
        ),
        "kappa_H": Alike(condition, "rays unstated; kappa_H stays below 3", lambda c: 1 <= c.value < 3),
    }


EXPECTED = {
    "separation 1": _close("2.84e-14", "9.28e1", 1),
    "separation 0.1": _close("5.15e-13", "9.26e3", 0.1),
    "amplitude 1e-04": _weak("2.27e-13", "1.00e4", 1e-4),
    "amplitude 1e-08": _weak("3.67e-9", "1.00e8", 1e-8),
    "background 0.01": _diffuse("6.21e-3", "2.00", 0.01),
    "background 0.3": _diffuse("2.03e-1", "1.94", 0.3),
}
