"""The annulus at κ = 8 that Tables 1, 2, 12, 16 and 17 share, its fields, and traces by plain quadrature.

The paper states none of this setting. Centroids give its κh = 3.34; the DtN order is a guess that
Table 2 supports; the amplitudes and the seed are our own choice.
"""

from typing import NamedTuple

import numpy as np

import trefftz_verified as tv

from .field_plots import as_points

K = 8
SECTORS = 8
MESH = tv.Mesh.annulus(0.5, 1.0, sectors=SECTORS).with_centres(None)
RAY_ANGLES = np.radians([18, 71, 143])
THREE_RAYS = tv.RayField(K, RAY_ANGLES)
PROBLEM = tv.Problem(MESH, K, {"inner": tv.Dirichlet(THREE_RAYS), "outer": tv.DtN(50, THREE_RAYS)})


def random_phases(count: int) -> np.ndarray:
    """Amplitudes of equal modulus and unit energy."""
    return np.exp(2j * np.pi * np.random.default_rng(0).random(count)) / np.sqrt(count)


BROAD = tv.RayField(K, 2 * np.pi * np.arange(96) / 96, random_phases(96))


class Curve(NamedTuple):
    """A quadrature rule round an element, with points and normals as x + iy."""

    centre: complex
    points: np.ndarray
    normals: np.ndarray
    weights: np.ndarray

    def data(self, field: tv.Field) -> tv.BoundaryData:
        """The field's Cauchy data on the curve."""
        points, normals = as_points(self.points), as_points(self.normals)
        fluxes = (field.gradient(points) * normals).sum(axis=1)
        return tv.BoundaryData(
            K, as_points(self.points - self.centre), normals, self.weights, field(points), fluxes
        )

    def columns(self, space: tv.Hybrid) -> np.ndarray:
        """The traces of a space's functions, in coordinates whose Euclidean norm is the trace norm."""
        waves = [tv.RayField(K, [angle]) for angle in space.angles]
        modes = [tv.BesselField(K, [m], [1], as_points(self.centre)) for m in space.modes]
        return np.column_stack([self.data(function).vector for function in [*waves, *modes]])


def circle(radius: float, count: int = 128) -> Curve:
    """The trapezoidal rule about the origin."""
    normals = np.exp(2j * np.pi * np.arange(count) / count)
    return Curve(0, radius * normals, normals, np.full(count, 2 * np.pi * radius / count))


def sector_boundary(cell: int, count: int = 48) -> Curve:
    """Gauss rules on the two arcs and two radial sides of a sector."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    sweep, radii = 2 * np.pi / SECTORS, 0.75 + nodes / 4
    arc = np.exp(1j * sweep * (cell + (1 + nodes) / 2))
    first, last = (np.full(count, np.exp(1j * sweep * side)) for side in (cell, cell + 1))
    return Curve(
        complex(*MESH.centres[cell]),
        np.concatenate([0.5 * arc, arc, radii * first, radii * last]),
        np.concatenate([-arc, arc, -1j * first, 1j * last]),
        np.outer([0.5 * sweep, sweep, 0.5, 0.5], weights / 2).ravel(),
    )
