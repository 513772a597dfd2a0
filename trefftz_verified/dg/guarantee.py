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
from ..waves.fields import Field, cauchy_data
from ..waves.sums import sums_and_gradients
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


def _traces(basis: Basis, plain: Array, offsets: Array) -> Array:
    """u, ∂u/∂w and ∂u/∂w̄ at the `offsets` of every side in turn. Translates share their functions' values."""
    totals, result = basis.sampling.totals, np.empty((3, len(offsets)), complex)
    starts, copies = np.cumsum(totals) - totals, np.bincount(basis.shape_of)
    by_shape, firsts = np.argsort(basis.shape_of), np.cumsum(copies) - copies
    for alike in groups(basis.batch_of, copies):
        family, count = basis.batches[basis.batch_of[alike[0]]].family, copies[alike[0]]
        n = totals[basis.representatives[alike]].max()  # a cell with fewer points repeats its last
        for shapes in (alike[part] for part in chunks(len(alike), n * (family.width + 3 * count))):
            cells = by_shape[firsts[shapes, None] + np.arange(count)]
            at = starts[cells, None] + np.minimum(np.arange(n), totals[cells, None] - 1)
            coefficients = plain[basis.functions_of(cells.ravel())].reshape(*cells.shape, -1)
            w = basis.wavenumbers[0] * offsets[at[:, 0]]
            sums = sums_and_gradients(family, basis.member_of[shapes], w, coefficients)
            result[:, at] = np.moveaxis(sums, 2, 0)
    return result


def error_and_norm(field: DiscreteField) -> tuple[float, float]:
    """An upper bound of ‖u - u_h‖ and a lower bound of ‖u_h‖, for the first field and in its `unit`."""
    setting, space, unit = setting_of(field.problems[0]), field.space, field.unit[0]
    admittance, k, geometry = _admittance(setting), float(setting.k[0].real), setting.geometry
    constant = _stability_constant(geometry, k, admittance)
    heights, radius = _cell_extents(geometry)
    if space.options.quadrature is not None:  # a caller's rule may be too coarse to see the jumps
        space = DiscreteSpace(space.problems, space.spaces, space.options._replace(quadrature=None))
    counts, of_edge = space.sampling.counts, geometry.sides.of_edge
    starts, cells = np.cumsum(counts) - counts, np.repeat(geometry.sides.cell, counts)
    offsets, normals, weights = space.sampling.rule(np.arange(len(counts)))
    u, first, second = _traces(space.basis, field.plain[:, 0] / unit, offsets)
    first, second = normals * first, normals.conj() * second
    across, along = first + second, 1j * (first - second)  # ∂ₙu/k and ∂τu/k

    misfit = 0.0
    for part in setting.parts:
        at = ranges(starts[of_edge[part.edges, 0]], counts[of_edge[part.edges, 0]])
        data, z = part.condition.data, offsets[at] + geometry.centres[cells[at]]
        if hasattr(data, "gradient"):
            value, slope = cauchy_data(cast(Field, data), z, normals[at])
            g = slope - 1j * k * admittance * value
        else:
            g = sample("the Impedance data", data, z, normals[at])
        misfit += weights[at] @ np.abs(k * (across[at] - 1j * admittance * u[at]) - g / unit) ** 2
    front, back = of_edge[geometry.inner].T  # the second cell runs along the edge backwards
    one, other = ranges(starts[front], counts[front]), -ranges(1 - starts[back] - counts[back], counts[back])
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
