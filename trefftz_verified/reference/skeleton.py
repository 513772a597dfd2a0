"""The traces of all basis functions on the skeleton, face by face."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
from flint import acb
from mpmath import mp

from .basis import Space
from .dense import Array, column, inner, product, zeros
from .fields import Field
from .mesh import Arc, Edge, faces
from .precision import Number, integer, number, position, positive, target_digits
from .problem import Condition, Dirichlet, DtN, Impedance, Neumann, Problem
from .quadrature import Rule, joined
from .sampling import Trace, field_trace, root_weights, rule_for, space_trace
from .trace import dtn_multipliers, exponentials


@dataclass(frozen=True)
class InteriorFace:
    """With n the normal out of K⁺: {u}, {∇u}·n, [u]_N·n and [∇u]_N, for the unknowns `dofs` of both cells."""

    cells: list[int]
    rule: Rule
    dofs: list[int]
    k: Any
    mean: Array
    mean_dn: Array
    jump: Array
    jump_dn: Array


@dataclass(frozen=True)
class BoundaryFace:
    cells: list[int]
    rule: Rule
    dofs: list[int]
    k: Any
    condition: Condition
    u: Trace
    g: Array


@dataclass(frozen=True)
class Circle:
    """A DtN boundary: its arcs, the functions e^{imθ}/√(2πR) on each, and their multipliers."""

    arcs: list[BoundaryFace]
    harmonics: list[Array]
    multipliers: Array


def flux_parameters(problem: Problem) -> tuple[Any, Any, Any]:
    alpha, beta, delta = (positive(getattr(problem, name), name) for name in ("alpha", "beta", "delta"))
    if delta >= 1:
        raise ValueError(f"delta must lie strictly between 0 and 1, got {problem.delta}")
    return acb(alpha), acb(beta), acb(delta)


def cell_dofs(spaces: Sequence[Space]) -> list[list[int]]:
    ends = list(itertools.accumulate(map(len, spaces), initial=0))
    return [list(range(start, end)) for start, end in itertools.pairwise(ends)]


def spaces_of(problem: Problem, spaces: Space | Sequence[Space]) -> list[Space]:
    listed = [spaces] * len(problem.cells) if isinstance(spaces, Space) else list(spaces)
    if not listed or len(listed) != len(problem.cells) or not all(listed):
        raise ValueError(f"each of the {len(problem.cells)} cells needs one space that is not empty")
    return listed


def _data(condition: Condition, k: Any, rule: Rule) -> Array:
    """g times √weight. For DtN data from a field this is ∂ₙu, from which `_circle` takes DtN_N u."""
    if condition.data is None:
        return zeros(len(rule.points), 1)
    if not isinstance(condition.data, Field):
        nodes = zip(rule.points, rule.normals, strict=True)
        values = [condition.data((x.real, x.imag), (n.real, n.imag)) for x, n in nodes]
        return column(number(g, "the boundary data") for g in values) * root_weights(rule)
    u = field_trace(condition.data, rule)
    if isinstance(condition, Impedance):
        return u.dn - u.value * (1j * k)
    return u.value if isinstance(condition, Dirichlet) else u.dn


def _circle(condition: DtN, parts: list[tuple[Edge, BoundaryFace]], k: Number) -> Circle:
    arcs, sides = [edge for edge, _ in parts if isinstance(edge, Arc)], [face for _, face in parts]
    rules = [face.rule for face in sides]
    if len(arcs) < len(parts) or abs(sum(arc.half_angle() for arc in arcs) - mp.pi) > 1e-9:
        raise ValueError("a DtN boundary must be a whole circle of arcs round the domain")
    centre, radius = position(arcs[0].centre), positive(arcs[0].radius, "radius")
    if any(abs(abs(x - centre) / radius - 1) > 1e-9 for rule in rules for x in rule.points):
        raise ValueError("the arcs of a DtN boundary must lie on one circle")
    if any(face.k != sides[0].k for face in sides):
        raise ValueError("the cells on a DtN boundary must have one wavenumber")
    modes = range(-condition.modes, condition.modes + 1)
    multipliers = column(dtn_multipliers(k, radius, modes, dps=target_digits()))
    unit = acb(1 / mpmath.sqrt(2 * mp.pi * radius))
    harmonics = [
        exponentials(modes, [-mpmath.arg(x - centre) for x in rule.points]).T * (root_weights(rule) * unit)
        for rule in rules
    ]
    if isinstance(condition.data, Field):
        u = field_trace(condition.data, joined(rules)).value
        image = multipliers * inner(u, np.vstack(harmonics))
        for face, basis in zip(sides, harmonics, strict=True):
            face.g[:] -= product(basis, image)
    return Circle(sides, harmonics, multipliers)


def skeleton(
    problem: Problem, spaces: Sequence[Space], dofs: list[list[int]], order: int | None
) -> Iterator[InteriorFace | BoundaryFace | Circle]:
    """Every face, with the DtN arcs gathered into one circle. An interior face takes the mean κ."""
    on_circle: list[tuple[Edge, BoundaryFace]] = []
    for edge, owners in faces(problem.cells):
        families = [(problem.cells[i], spaces[i]) for i in owners]
        k = mpmath.fsum(positive(cell.k, "k") for cell, _ in families) / len(families)
        unknowns = [dof for i in owners for dof in dofs[i]]
        if len(owners) == 2:
            rule = rule_for(edge, families, order)
            plus, minus = (space_trace(*family, rule) for family in families)
            means = [np.hstack(pair) / 2 for pair in ((plus.value, minus.value), (plus.dn, minus.dn))]
            jumps = [np.hstack(pair) for pair in ((plus.value, -minus.value), (plus.dn, -minus.dn))]
            yield InteriorFace(owners, rule, unknowns, acb(k), *means, *jumps)
            continue
        condition = problem.condition_on(edge)
        if not isinstance(condition, Dirichlet | Neumann | Impedance | DtN):
            raise ValueError(f"{condition!r} is not one of the reference's boundary conditions")
        harmonic = integer(condition.modes, "the DtN order") if isinstance(condition, DtN) else 0
        if harmonic < 0:
            raise ValueError(f"the DtN order must not be negative, got {harmonic}")
        field = condition.data if isinstance(condition.data, Field) else None
        rule = rule_for(edge, families, order, field, harmonic)
        trace = space_trace(*families[0], rule)
        face = BoundaryFace(owners, rule, unknowns, acb(k), condition, trace, _data(condition, acb(k), rule))
        if not isinstance(condition, DtN):
            yield face
            continue
        if on_circle and condition != on_circle[0][1].condition:
            raise ValueError("a problem can have only one DtN condition")
        on_circle.append((edge, face))
        truncation, exterior_k = condition, k
    if on_circle:
        yield _circle(truncation, on_circle, exterior_k)
