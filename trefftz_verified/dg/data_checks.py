"""Warnings about boundary data that is allowed, but is seldom what was meant."""

import numbers

import numpy as np

from .._checks import Array, show_point, warn
from ..mesh.geometry import Geometry
from ..mesh.locate import Locator
from ..waves.fields import Field, PointSource, terms_of
from ..waves.series import HerglotzField
from .conditions import DataWarning
from .media import Source, same_wavenumber


def _wavenumbers(field: Field) -> list[complex]:
    """Those that a field, or the problem that it solves, declares."""
    if hasattr(field, "problem"):
        return np.unique(getattr(field.problem, "wavenumbers", ())).tolist()
    found = (getattr(field, name, None) for name in ("k", "k_lower", "k_upper"))
    return [complex(k) if k.imag else float(k.real) for k in found if isinstance(k, numbers.Complex)]


def _inside(geometry: Geometry, at: complex) -> bool:
    near = np.abs(geometry.centres - at) <= 1.01 * geometry.radii
    return bool(near.any() and Locator(geometry)(np.array([at]))[0] >= 0)


def check_data(geometry: Geometry, name: str, data: Field, k: Array, sources: list[Source]) -> None:
    """Warn of a field with none of the wavenumbers k beside the boundary, or singular inside the mesh."""
    for factor, field in terms_of(data):
        kind = type(field).__name__
        declared = _wavenumbers(field)
        if declared and not same_wavenumber(np.unique(k)[:, None], np.array(declared)).any():
            warn(
                f"the {kind} on boundary {name!r} has k = {declared[0]}, but the medium there has "
                f"k = {k[0]}. Write {kind}({k[0]}, …); to mean only its values, give them as a function",
                DataWarning,
            )
        # Minus a source is how a caller solves for the field that it scatters, to add it back afterwards.
        if isinstance(field, PointSource | HerglotzField) and factor != -1:
            at = complex(*getattr(field, "at", (0, 0)))
            if all(source.at != at for source in sources) and _inside(geometry, at):
                warn(
                    f"the {kind} in the data of boundary {name!r} is singular at {show_point(at)}, inside "
                    "the mesh, and the solution will have no source there. For one, write "
                    "Problem(…, sources=[PointSource(…)]), and leave it out of the boundary data",
                    DataWarning,
                )
