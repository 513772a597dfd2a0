"""Lengths of a mesh by which residuals and distances are scaled."""

import numpy as np

from .._checks import Array
from ..mesh.geometry import Geometry


def extent(geometry: Geometry) -> float:
    """The diagonal of the box that holds the mesh's vertices."""
    return float(np.hypot(np.ptp(geometry.curves.start.real), np.ptp(geometry.curves.start.imag)))


def perimeters(geometry: Geometry) -> Array:
    """|∂K| for each cell."""
    return geometry.by_cell(np.add, geometry.sides.curves.speed_and_turning()[0])
