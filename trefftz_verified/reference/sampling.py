"""Whole families at many points at once, in FLINT. The tests compare it with `basis.py`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
from flint import acb

from .basis import Space
from .dense import Array, column, inner, midpoints, to_matrix, zeros
from .fields import Field
from .mesh import Cell, Edge
from .precision import DPS, Matrix, Number, integers, position, positive, precise, vector
from .quadrature import Rule, edge_rule, gauss_order, joined
from .special import bessel_j


@dataclass(frozen=True)
class Trace:
    """Cauchy data times √weight, one row per node and one column per function: ∫ u v̄ ds is `inner(u, v)`."""

    value: Array
    dn: Array

    def scaled(self, k: Number) -> Array:
        """Rows whose Euclidean product is the trace product ∫ κ v w̄ + κ⁻¹ ∂ₙv ∂ₙw̄ ds."""
        root = acb(mpmath.sqrt(k))
        return np.vstack([self.value * root, self.dn / root])


def _plane_waves(k: Any, angles: Sequence[Number], x: Array, y: Array, derivative: bool) -> list[Array]:
    z = column(vector(angles, "an angle")).T
    dx, dy = np.cos(z) * (1j * k), np.sin(z) * (1j * k)
    wave = np.exp(x * dx + y * dy)
    if not derivative:
        return [wave, dx * wave, dy * wave]
    turned = (y * dx - x * dy) * wave  # d'(z) = (-sin z, cos z)
    return [turned, dx * turned - dy * wave, dy * turned + dx * wave]


def _bessel_modes(k: Number, modes: list[int], points: Sequence[Number]) -> list[Array]:
    """φ_m, with (∂x ± i∂y) φ_m = ∓κ φ_{m±1} for the gradient."""
    top = max(map(abs, modes)) + 1
    phi = zeros(len(points), 2 * top + 1)  # column m, with negative m counted from the end
    for row, x in zip(phi, points, strict=True):
        if x == 0:
            row[0] = acb(1)
            continue
        radius = k * abs(x)
        step, turn = 2 / acb(radius), acb(x / abs(x))
        above, here = acb(bessel_j(top + 1, radius)), acb(bessel_j(top, radius))
        for m in range(top, -1, -1):  # downwards, the direction in which J_m grows
            row[m] = here * turn**m
            row[-m] = (-1) ** m * row[m].conjugate()
            above, here = here, (m * step * here - above).mid()
    index = np.array(modes)
    below, over, half = phi[:, index - 1], phi[:, index + 1], acb(k / 2)
    return [phi[:, index], (below - over) * half, (below + over) * (1j * half)]


def sample_space(cell: Cell, space: Space, points: Sequence[Number]) -> list[Array]:
    """Values, ∂/∂x and ∂/∂y of a cell's functions: one row per point x + iy."""
    k, centre = positive(cell.k, "k"), position(cell.centre)
    offsets = [point - centre for point in points]
    x, y = column(p.real for p in offsets), column(p.imag for p in offsets)
    blocks = [_plane_waves(acb(k), space.angles, x, y, derivative=False)]
    if len(space.modes):
        blocks.append(_bessel_modes(k, integers(space.modes), offsets))
    blocks.append(_plane_waves(acb(k), space.derivatives, x, y, derivative=True))
    return [midpoints(np.hstack(parts)) for parts in zip(*blocks, strict=True)]


def sample_field(field: Field, points: Sequence[Number]) -> list[Array]:
    return [column(part) for part in zip(*map(field.jet, points), strict=True)]


def root_weights(rule: Rule) -> Array:
    return column(map(mpmath.sqrt, rule.weights))


def _trace(samples: list[Array], rule: Rule) -> Trace:
    (value, dx, dy), root = samples, root_weights(rule)
    nx, ny = column(n.real for n in rule.normals) * root, column(n.imag for n in rule.normals) * root
    return Trace(value * root, dx * nx + dy * ny)


def space_trace(cell: Cell, space: Space, rule: Rule) -> Trace:
    return _trace(sample_space(cell, space, rule.points), rule)


def field_trace(field: Field, rule: Rule) -> Trace:
    return _trace(sample_field(field, rule.points), rule)


def rule_for(
    edge: Edge,
    families: Sequence[tuple[Cell, Space]],
    order: int | None,
    field: Field | None = None,
    degree: int = 0,
) -> Rule:
    """The Gauss rule of the given order, or one that resolves these families and this field."""
    if order is None:
        k = 0.0
        for cell, space in families:
            angles = vector([*space.angles, *space.derivatives], "an angle")
            growth = max((mpmath.cosh(z.imag) + abs(mpmath.sinh(z.imag)) for z in angles), default=1)
            k = max(k, float(positive(cell.k, "k") * growth))
            # Combinations of q plane waves behave like the modes up to q / 2.
            degree = max(degree, len(space) // 2, *map(abs, space.modes))
        order = gauss_order(edge, k, degree, field.singularities() if field else ())
    return edge_rule(edge, order)


def boundary_rule(cell: Cell, space: Space, order: int | None, field: Field | None = None) -> Rule:
    return joined([rule_for(edge, [(cell, space)], order, field) for edge in cell.edges])


@dataclass(frozen=True)
class EdgeIntegrals:
    """Entry [i, j] pairs trial function u_j with test function v_i; n is the edge's own outward normal."""

    value_value: Matrix  # ∫ u v̄ ds
    flux_value: Matrix  # ∫ ∂ₙu v̄ ds
    value_flux: Matrix  # ∫ u ∂ₙv̄ ds
    flux_flux: Matrix  # ∫ ∂ₙu ∂ₙv̄ ds


@precise
def edge_integrals(
    edge: Edge,
    trial: tuple[Cell, Space],
    test: tuple[Cell, Space] | None = None,
    *,
    order: int | None = None,
    dps: int = DPS,
) -> EdgeIntegrals:
    """The four products of two families on a segment or an arc. Only a cell's centre and k are read."""
    test = test or trial
    rule = rule_for(edge, [trial, test], order)
    u, v = space_trace(*trial, rule), space_trace(*test, rule)
    return EdgeIntegrals(*(to_matrix(inner(a, b)) for b in (v.value, v.dn) for a in (u.value, u.dn)))
