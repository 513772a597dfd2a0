"""Cells that the paper does not have: with a density, absorption, a point source, or corner functions."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from statistics import median

import mpmath
import numpy as np
from flint import acb

from .basis import Space, jets
from .cylinder import wavenumber
from .dense import Array, column
from .fields import Field, PointSource, SumField
from .mesh import Cell, Edge, Segment, holds, reach
from .precision import Number, number, position, real
from .problem import DtN, Port, Problem
from .quadrature import Rule
from .sampling import Trace, root_weights, rule_for, sample_space

Family = tuple[Cell, Space]


def density(cell: Cell) -> Number:
    value = number(cell.density, "density")
    if not value or value.imag < 0:
        raise ValueError(f"the density must not be zero, nor have gain, got {cell.density!r}")
    return value if value.imag else value.real


def is_complex(cell: Cell) -> bool:
    return bool(wavenumber(cell.k).imag or density(cell).imag)


def medium(cell: Cell) -> tuple[Number, Number]:
    return wavenumber(cell.k), density(cell)


def is_plain(cell: Cell, space: Space) -> bool:
    """Whether these are the paper's functions, with a real k."""
    return not (wavenumber(cell.k).imag or space.wedge or space.fields)


def samples(cell: Cell, space: Space, points: Sequence[Number]) -> list[Array]:
    """Values, ∂/∂x and ∂/∂y of a cell's functions: one row per point x + iy."""
    if is_plain(cell, space):
        return sample_space(cell, space, points)
    table = [[column(jet) for jet in jets(cell.k, cell.centre, space, x)] for x in points]
    return list(np.array(table)[..., 0].transpose(2, 0, 1))


def cauchy_trace(cell: Cell, space: Space, rule: Rule) -> Trace:
    """u and ∂ₙu/ρ, which are continuous across an interface."""
    (value, dx, dy), root = samples(cell, space, rule.points), root_weights(rule)
    slope = dx * column(n.real for n in rule.normals) + dy * column(n.imag for n in rule.normals)
    return Trace(value * root, slope * (root / acb(density(cell))))


def _ends_at(edge: Edge, x: Number) -> bool:
    return isinstance(edge, Segment) and min(abs(edge.parameter(x) - end) for end in (-1, 1)) < 1e-9


def resolving_rule(
    edge: Edge, families: Sequence[Family], order: int | None, field: Field | None = None, degree: int = 0
) -> Rule:
    """`rule_for`, for any cell. A corner counts as a source, but for its walls, where the form vanishes."""
    singular = [field] if field else []
    for cell, space in families:
        singular += space.fields
        if space.wedge:
            degree = max(degree, int(space.wedge.orders()[-1]) + 1)
            singular += [] if _ends_at(edge, position(cell.centre)) else [PointSource(1, cell.centre)]
    lossless = [(replace(cell, k=abs(wavenumber(cell.k))), space) for cell, space in families]
    return rule_for(edge, lossless, order, SumField(singular, [1] * len(singular)), degree)


def flux_scales(problem: Problem) -> list[Number]:
    """κ = max(|k|, least_size/r_K)/|ρ| on each cell.

    The cells on a DtN circle, or on ports that have a cell in common, share the median of theirs.
    """
    scales, modal = [], dict[str | None, list[int]]()
    for cell in problem.cells:
        least = real(cell.least_size, "least_size")
        scales.append(max(abs(wavenumber(cell.k)), least and least / reach(cell)) / abs(density(cell)))
    for edge, owners in problem.faces():
        if len(owners) == 1 and isinstance(condition := problem.condition_on(edge), DtN | Port):
            modal.setdefault(edge.name if isinstance(condition, Port) else None, []).extend(owners)
    for one, other in permutations(modal, 2):
        if set(modal[one]) & set(modal[other]):
            modal[one], modal[other] = modal[one] + modal[other], []
    for cells in filter(None, modal.values()):
        shared = median(scales[index] for index in cells)
        scales = [shared if index in cells else scale for index, scale in enumerate(scales)]
    return scales


def point_sources(problem: Problem) -> list[tuple[Number, PointSource, int]]:
    """Each source's amplitude, its field and the cell that holds it."""
    pending, found = [(mpmath.mpf(1), source) for source in problem.sources], []
    while pending:
        amplitude, source = pending.pop()
        if isinstance(source, SumField):
            factors = (amplitude * number(factor, "an amplitude") for factor in source.amplitudes)
            pending += zip(factors, source.fields, strict=True)
            continue
        if not isinstance(source, PointSource):
            raise ValueError(f"sources must be PointSource or sums of them, got {source!r}")
        hosts = [index for index, cell in enumerate(problem.cells) if holds(cell, position(source.at))]
        if not hosts or wavenumber(source.k) != wavenumber(problem.cells[hosts[0]].k):
            raise ValueError(f"{source!r} is not inside a cell with its own k")
        found.append((amplitude, source, hosts[0]))
    return found


def with_sources(problem: Problem, spaces: Sequence[Space]) -> list[Space]:
    """The spaces, each ending with the field of the sources in its medium. Corner functions need none."""
    if not problem.sources:
        return list(spaces)
    sources, extended = point_sources(problem), []
    for cell, space in zip(problem.cells, spaces, strict=True):
        own = [
            SumField([source], [amplitude])
            for amplitude, source, host in sources
            if medium(problem.cells[host]) == medium(cell) and not space.wedge
        ]
        extended.append(replace(space, fields=own))
    if any(spaces[host].wedge for *_, host in sources):
        raise ValueError("a source cannot lie in a cell of corner functions")
    return extended
