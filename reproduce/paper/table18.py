"""Table 18 as printed. The rays and the background are unstated, so κ_H is held to the laws that it shows."""

from ..checks import Check, Claim
from .rays import ERROR, angle_noise


def _close(error: str, condition: str) -> dict[str, Check]:
    law = Claim(
        condition,
        "rays unstated; kappa_H grows as 1/separation^2, within a factor 2",
        lambda c: 50 < c.table["separation 0.1"]["kappa_H"] / c.table["separation 1"]["kappa_H"] < 200,
    )
    return {ERROR: angle_noise(error), "kappa_H": law}


def _weak(error: str, condition: str, amplitude: float) -> dict[str, Check]:
    law = Claim(
        condition,
        "rays unstated; kappa_H is 1/amplitude, within a factor 2",
        lambda c: 0.5 < c.value * amplitude < 2,
    )
    return {ERROR: angle_noise(error), "kappa_H": law}


def _diffuse(error: str, condition: str, rho: float) -> dict[str, Check]:
    return {
        ERROR: Claim(
            error,
            "background unstated; a shift of order rho degrees, from a misfit that the residual shows",
            lambda c: 0.1 < c.value / rho < 10 and 0.1 < c.row["residual"] / rho < 1,
        ),
        "kappa_H": Claim(condition, "rays unstated; kappa_H stays below 3", lambda c: 1 <= c.value < 3),
    }


EXPECTED = {
    "separation 1": _close("2.84e-14", "9.28e1"),
    "separation 0.1": _close("5.15e-13", "9.26e3"),
    "amplitude 1e-04": _weak("2.27e-13", "1.00e4", 1e-4),
    "amplitude 1e-08": _weak("3.67e-9", "1.00e8", 1e-8),
    "background 0.01": _diffuse("6.21e-3", "2.00", 0.01),
    "background 0.3": _diffuse("2.03e-1", "1.94", 0.3),
}
