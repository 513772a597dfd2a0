"""A bound of the L² error of the impedance problem on a convex domain (Theorem D of docs/proofs.md).

    ‖u - u_h‖ ≤ √(C/a)/k ‖ρ‖ + (C² + rC(1 + kC))^½ ‖[u_h]/√b‖ + (C/k) (1 + kr/2)^½ ‖[∂ₙu_h]/√b‖,

where ρ = ∂ₙu_h - ika u_h - g. The formula is proved, and is evaluated here in floating point.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from .._arrays import EPS, chunks, groups, ranges
from .._checks import Array
from ..mesh.edges import Edges
from ..mesh.geometry import Geometry
from ..mesh.quadrature import gauss
from ..waves.fields import Field, cauchy_data
from .basis import Basis
from .conditions import Impedance, sample
from .field import DiscreteField
from .problem import Setting, setting_of
from .space import DiscreteSpace

_CURVE_SAMPLES = 33
"""Points of a curved edge at which the geometric extrema are sought. A segment has them at its ends."""


class Factors(NamedTuple):
    """What multiplies each of the three norms in the formula."""

    boundary: float
    jump: float
    flux_jump: float


def _refusal(hypothesis: str) -> ValueError:
    return ValueError(f"error_bound needs {hypothesis}; error_estimate serves for any problem")


def _frames(edges: Edges) -> tuple[Array, Array]:
    """Points and unit normals (edges, n), from each edge's start to its end."""
    z, velocities = edges.at(np.linspace(0, 1, _CURVE_SAMPLES if edges.kind.any() else 2))
    return z, -1j * velocities / np.abs(velocities)


def _admittance(setting: Setting) -> float:
    """The one admittance of the boundary, under the hypotheses on the medium and the walls."""
    if np.iscomplex(setting.k).any() or len(setting.interfaces) or setting.sources:
        raise _refusal("one medium, with a real k and no point source")
    conditions = [part.condition for part in setting.parts]
    values = {complex(wall.admittance) if type(wall) is Impedance else 0j for wall in conditions}
    covered = sum(len(part.edges) for part in setting.parts) == len(setting.geometry.outer)
    if len(values) != 1 or (value := values.pop()).imag or not value.real > 0 or not covered:
        raise _refusal("an Impedance condition with one positive admittance on the whole boundary")
    return value.real


def _stability_constant(geometry: Geometry, k: float, admittance: float) -> float:
    """C, about the domain's centroid. The boundary is convex if its normal turns by 2π and no more."""
    z, normals = _frames(geometry.curves[geometry.outer])
    first, last = geometry.ends[geometry.outer].T
    following = np.zeros(len(geometry.z), int)
    following[first] = np.arange(len(first))
    onward = np.c_[normals[:, 1:], normals[following[last], 0]]
    if len(np.unique(first)) < len(first) or np.abs(np.angle(onward / normals)).sum() > 2 * np.pi + 1e-8:
        raise _refusal("a convex domain")
    x = (z - np.average(geometry.centroids, weights=geometry.areas)) * normals.conj()  # x·n + i x·τ
    beta = (x.real * (admittance + 1 / admittance) / 2 + admittance * x.imag**2 / (2 * x.real)).max()
    return 2 * math.hypot(np.abs(x).max(), beta, 1 / (2 * k))


def _cell_extents(geometry: Geometry) -> tuple[Array, float]:
    """b, the least (x - x_K)·n of each cell, and r, the greatest |x - x_K| of all."""
    z, normals = _frames(geometry.sides.curves.relative_to(geometry.centroids[geometry.sides.cell]))
    heights = geometry.by_cell(np.minimum, (z * normals.conj()).real.min(axis=1))
    if len(geometry) > 1 and not (heights > 0).all():
        raise _refusal(
            f"cells that are strictly star-shaped about their centroids, and cell {heights.argmin()} is not"
        )
    return heights, float(np.abs(z).max())


def factors(k: float, admittance: float, constant: float, radius: float) -> Factors:
    """From the stability constant C and the greatest radius r of a cell."""
    return Factors(
        math.sqrt(constant / admittance) / k,
        math.sqrt(constant**2 + radius * constant * (1 + k * constant)),
        constant / k * math.sqrt(1 + k * radius / 2),
    )


def _traces(basis: Basis, plain: Array) -> Array:
    """u and ∂ₙu/k at the points of every side in turn. Translates share their functions' values."""
    sampling, geometry = basis.sampling, basis.setting.geometry
    starts, result = (
        np.cumsum(sampling.totals) - sampling.totals,
        np.empty((sampling.totals.sum(), 2), complex),
    )
    for cells in groups(basis.batch_of[basis.shape_of], sampling.totals):
        family, n = basis.batches[basis.batch_of[basis.shape_of[cells[0]]]].family, sampling.totals[cells[0]]
        shapes, counts = np.unique(basis.shape_of[cells], return_counts=True)
        starts_of_shapes, cells = np.cumsum(counts) - counts, cells[np.argsort(basis.shape_of[cells])]
        for alike in groups(counts):
            for part in (alike[each] for each in chunks(len(alike), 2 * n * family.width)):
                rule = sampling.rule(geometry.sides_of(basis.representatives[shapes[part]]))
                points = basis.wavenumbers[0] * rule.points.reshape(-1, n)
                tables = family.rows(basis.member_of[shapes[part]], points, rule.normals.reshape(-1, n))
                owners = cells[ranges(starts_of_shapes[part], counts[part])]
                coefficients = plain[basis.functions_of(owners)].reshape(len(part), -1, family.width)
                values = (coefficients @ tables.swapaxes(1, 2)).reshape(-1, 2, n)
                result[starts[owners, None] + np.arange(n)] = values.swapaxes(1, 2)
    return result


def _along_sides(u: Array, weights: Array, starts: Array, counts: Array) -> Array:
    """∂τu, from the polynomial through each side's Gauss points."""
    result = np.empty_like(u)
    for sides in groups(counts):
        t, shares = gauss(int(counts[sides[0]]))
        barycentric = (-1) ** np.arange(len(t)) * np.sqrt(t * (1 - t) * shares)
        matrix = barycentric / barycentric[:, None] / (t[:, None] - t + np.eye(len(t)))
        matrix -= np.diag(matrix.sum(axis=1))
        at = starts[sides, None] + np.arange(len(t))
        result[at] = u[at] @ matrix.T * shares / weights[at]
    return result


def error_and_norm(field: DiscreteField) -> tuple[float, float]:
    """An upper bound of ‖u - u_h‖ and a lower bound of ‖u_h‖, for the first field and in its `unit`."""
    setting, space, unit = setting_of(field.problems[0]), field.space, field.unit[0]
    admittance, k = _admittance(setting), float(setting.k[0].real)
    constant = _stability_constant(setting.geometry, k, admittance)
    heights, radius = _cell_extents(setting.geometry)
    if space.options.quadrature is not None:  # a caller's rule may be too coarse to see the jumps
        space = DiscreteSpace(space.problems, space.spaces, space.options._replace(quadrature=None))
    skeleton, plain = space.skeleton, field.plain[:, 0] / unit
    cells, (offsets, normals, weights) = skeleton.cells, skeleton.rule
    counts = space.sampling.counts
    order = ranges((np.cumsum(counts) - counts)[skeleton.sides], counts[skeleton.sides])
    u, across = _traces(space.basis, plain)[order].T
    along = _along_sides(u, weights, skeleton.starts, counts[skeleton.sides]) / k

    misfit = 0.0
    for part, at in zip(setting.parts, skeleton.parts, strict=True):
        data, z = part.condition.data, offsets[at] + setting.geometry.centres[cells[at]]
        if hasattr(data, "gradient"):
            value, slope = cauchy_data(cast(Field, data), z, normals[at])
            g = slope - 1j * k * admittance * value
        else:
            g = sample("the Impedance data", data, z, normals[at])
        misfit += weights[at] @ np.abs(k * (across[at] - 1j * admittance * u[at]) - g / unit) ** 2
    one, other = skeleton.first, skeleton.second
    shares = weights[one] * (1 / heights[cells[one]] + 1 / heights[cells[other]]) / 2
    jumps = shares @ np.abs(u[one] - u[other]) ** 2, shares @ np.abs(k * (across[one] + across[other])) ** 2
    error = np.sqrt([misfit, *jumps]) @ factors(k, admittance, constant, radius)

    # Rellich's identity gives 2‖u_h‖² on each cell from its sides alone.
    x = offsets * normals.conj()
    squares = np.abs([u, across, along]) ** 2
    terms = x.real * (squares[0] + squares[1] - squares[2]) + 2 * x.imag * (along.conj() * across).real
    rounding = 1000 * EPS * weights @ (np.abs(x) * squares.sum(axis=0))
    return float(error), math.sqrt(max(weights @ terms - rounding, 0) / 2)


def relative_error_bound(field: DiscreteField) -> float:
    """‖u - u_h‖/‖u‖ ≤ E/(‖u_h‖ - E) for the bound E of the error. It is infinite if E reaches ‖u_h‖."""
    if not isinstance(field, DiscreteField):
        raise _refusal("a solution on a mesh with an impedance boundary")
    error, norm = error_and_norm(field)
    return error / (norm - error) if error < norm else math.inf
