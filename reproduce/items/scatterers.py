"""Reference values for real scatterers: from `scatter`, each confirmed by a second route."""

from typing import Any

import numpy as np

import trefftz_verified as tv

from ..outcome import Outcome, Progress
from .scenes import OUTLINES_AND_MATERIALS, SCENES, TO_EIGHT_DIGITS, Record, posed, sampled, second_route

TITLE = "Reference values for scatterers, each confirmed by a second route"
EVERY_SCENE = SCENES | OUTLINES_AND_MATERIALS
MOST_DIGITS = 12
"""Past this, both routes could share the rounding of the shapes and of the phases."""


def _written(value: complex, digits: int) -> str:
    return f"{value.real:.{digits}f}{value.imag:+.{digits}f}j"


def row(scene: Record) -> dict[str, Any]:
    """The trusted decimals are those in which every value agrees with the second route, with a factor 2."""
    bodies, incident = posed(scene)
    solution = tv.scatter(
        bodies, incident, tolerance=1e-8 if scene in TO_EIGHT_DIGITS else 1e-10, progress=False
    )
    confirmation = second_route(scene)
    values, route = sampled(scene, solution), type(confirmation).__name__
    gap = float(np.abs(values - sampled(scene, confirmation)).max())
    digits = int(np.clip(-np.log10(2 * gap), 0, MOST_DIGITS))
    return {
        "u(first point)": _written(values[0], digits),
        "far field, forward": _written(values[len(scene["points"])], digits),
        "scattered field": _written(values[0] - incident(scene["points"][0]), digits),
        "trusted digits": digits,
        f"gap to {route}": gap,
        "route": route,
        "values": values,
    }


def compute(progress: Progress) -> Outcome:
    table = {}
    for name, scene in EVERY_SCENE.items():
        progress(name)
        table[name] = row(scene)
    return Outcome(table)
