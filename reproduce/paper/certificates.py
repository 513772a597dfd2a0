"""What is asked of the certificates: that they hold, and how small their radii are."""

from ..checks import Check, Extra

_SMOOTH = [f"{name}, k={k}" for name in ("{} kite", "three {} disks") for k in (1, 20, 100)]
RADII: dict[str, tuple[float, ...]] = {
    **{f"soft {name}, k={k}": (1e-6, 1e-5) for name in ("square", "L-shape") for k in (1, 20, 100)},
    **{name.format("soft"): (1e-8, 1e-8) if "100" in name else (1e-11, 1e-11) for name in _SMOOTH},
    **{name.format("hard"): (1e-8, 1e-8) for name in _SMOOTH},
    "soft square, k=20": (1e-8, 1e-8),
    "soft half disk, k=20": (1e-8, 1e-8),
    "penetrable trefoil, k=8": (1e-8, 1e-8),
    "impedance square, k=20": (1e-2, 1e-1),
    "soft square, k=20, set 2": (1e-8, 1e-7),
    "penetrable trefoil, k=8, set 2": (1e-8, 1e-8),
    "soft kite, k=1, to 30 digits": (5e-31,),
}
"""Of the far field and of the field. Corners cost sources, and most of all on an absorbing wall. A point near
a wall has a larger constant."""


def _at_most(radius: float) -> Check:
    return Extra(f"at most {radius:.0e}", lambda c: c.value <= radius)


def _checks(*radii: float) -> dict[str, Check]:
    verdict = Extra("proved, for the kit's own problem and values", lambda c: c.value == "proved")
    columns = zip(("far field radius", "field radius"), map(_at_most, radii), strict=False)
    return {"verdict": verdict, **dict(columns)}


EXPECTED = {name: _checks(*radii) for name, radii in RADII.items()}
