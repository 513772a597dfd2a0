"""What is asked of the certificates: that they hold, and how small their radii are."""

from ..checks import Check, Extra

_SMOOTH = [f"{name}, k={k}" for name in ("{} kite", "three {} disks") for k in (1, 20)]
RADII = {
    **{f"soft {name}, k={k}": 1e-6 for name in ("square", "L-shape") for k in (1, 20, 100)},
    **{name.format("soft"): 1e-11 for name in _SMOOTH},
    "soft kite, k=100": 1e-8,
    **{name.format("hard"): 1e-8 for name in _SMOOTH},
    "soft square, k=20": 1e-8,
    "penetrable trefoil, k=8": 1e-8,
    "impedance square, k=20": 1e-2,
    "soft kite, k=1, to 30 digits": 5e-31,
}
"""Of the far field. Corners cost sources, and most of all on an absorbing wall. A point near a wall has a
larger constant, and may have ten times the radius."""


def _checks(radius: float) -> dict[str, Check]:
    return {
        "verdict": Extra("proved, for the kit's own problem and values", lambda c: c.value == "proved"),
        "far field radius": Extra(f"at most {radius:.0e}", lambda c: c.value <= radius),
        "field radius": Extra(f"at most {10 * radius:.0e}", lambda c: c.value <= 10 * radius),
    }


EXPECTED = {name: _checks(radius) for name, radius in RADII.items()}
