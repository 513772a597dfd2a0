"""The traces of all basis functions on the skeleton, face by face.

A normal derivative is divided by its cell's density, and so is data that stands for one. A face's `k` is its
flux scale κ, which in the paper is the wavenumber.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import mpmath
import numpy as np
from flint import acb
from mpmath import mp

from .basis import Space
from .cylinder import hankel, hankel_prime, wavenumber
from .dense import Array, column, inner, product, zeros
from .fields import Field
from .guides import outgoing_slope, partner, port_modes
from .media import cauchy_trace, density, flux_scales, medium, resolving_rule
from .mesh import Arc, Cell, Edge
from .precision import Number, integer, number, position, positive
from .problem import Condition, Dirichlet, DtN, Impedance, Neumann, Periodic, Port, Problem
from .quadrature import Rule
from .sampling import Trace, field_trace, root_weights
from .trace import exponentials


@dataclass(frozen=True, kw_only=True)
class Face:
    """The flux parameters of an edge."""

    alpha: Any
    beta: Any
    delta: Any


@dataclass(frozen=True)
class InteriorFace(Face):
    """With n the normal out of K⁺: {u}, {∇u}·n, [u]_N·n and [∇u]_N, for the unknowns `dofs` of both cells.

    On a periodic side, K⁻ lies at the `shift` from the face, and its traces are divided by the `phase`.
    """

    cells: list[int]
    rule: Rule
    dofs: list[int]
    k: Any
    mean: Array
    mean_dn: Array
    jump: Array
    jump_dn: Array
    _: KW_ONLY
    shift: Number = 0
    phase: Number = 1


@dataclass(frozen=True)
class BoundaryFace(Face):
    """`eta` is k·admittance/(ρκ) on an impedance wall, whose condition is then ∂ₙu/ρ - iκηu = g."""

    cells: list[int]
    rule: Rule
    dofs: list[int]
    k: Any
    condition: Condition
    u: Trace
    g: Array
    eta: Any

    def impedance(self, trace: Trace) -> Array:
        """The left-hand side of that condition."""
        return trace.dn - trace.value * (1j * self.k * self.eta)

    def residual_weight(self, delta: Any) -> Any:
        """The factor of that condition's squared misfit in 𝒥: δ/κ at η = 1, and bounded in u and ∂ₙu."""
        return 2 * delta / (self.k * (1 + abs(self.eta) ** 2))


@dataclass(frozen=True)
class Modal:
    """A boundary with modes: its faces, the orthonormal modes on each, and their multipliers over ρ."""

    arcs: list[BoundaryFace]
    harmonics: list[Array]
    multipliers: Array

    def add_data(self, field: Field, rho: Number) -> None:
        """Add ∂ₙu - Λu for a field to g."""
        traces = [field_trace(field, face.rule) for face in self.arcs]
        image = self.multipliers * inner(np.vstack([t.value for t in traces]), np.vstack(self.harmonics))
        for face, trace, basis in zip(self.arcs, traces, self.harmonics, strict=True):
            face.g[:] += trace.dn / acb(rho) - product(basis, image)


@dataclass(frozen=True)
class Circle(Modal):
    """A DtN boundary, whose modes are e^{imθ}/√(2πR).

    `incident` has the fields that are not scattered: the data, and the sources in the outermost medium.
    """

    centre: Number
    radius: Number
    incident: list[Field]


def flux_parameters(problem: Problem, edge: Edge) -> dict[str, Any]:
    """α, β and δ on an edge, by name."""
    middle, found = edge.curve(0)[0], {}
    for name in ("alpha", "beta", "delta"):
        given = getattr(problem, name)
        found[name] = positive(given((middle.real, middle.imag)) if callable(given) else given, name)
    if found["delta"] >= 1:
        raise ValueError(f"delta must lie strictly between 0 and 1, got {found['delta']}")
    return {name: acb(value) for name, value in found.items()}


def cell_dofs(spaces: Sequence[Space]) -> list[list[int]]:
    ends = list(itertools.accumulate(map(len, spaces), initial=0))
    return [list(range(start, end)) for start, end in itertools.pairwise(ends)]


def spaces_of(problem: Problem, spaces: Space | Sequence[Space]) -> list[Space]:
    listed = [spaces] * len(problem.cells) if isinstance(spaces, Space) else list(spaces)
    if not listed or len(listed) != len(problem.cells) or not all(listed):
        raise ValueError(f"each of the {len(problem.cells)} cells needs one space that is not empty")
    return listed


def _admittance(condition: Condition, cell: Cell) -> Number:
    """k times the admittance, which is zero on other walls."""
    if not isinstance(condition, Impedance):
        return mpmath.mpf(0)
    result = wavenumber(cell.k) * number(condition.admittance, "admittance")
    if (result / density(cell)).real < 0:
        raise ValueError(f"the admittance {condition.admittance!r} has gain")
    return result


def _data(condition: Condition, cell: Cell, rule: Rule) -> Array:
    """g times √weight. `Modal.add_data` adds that of a field on a boundary with modes."""
    if condition.data is None or (isinstance(condition, DtN | Port) and isinstance(condition.data, Field)):
        return zeros(len(rule.points), 1)
    unit = acb(1 if isinstance(condition, Dirichlet) else density(cell))
    if not isinstance(condition.data, Field):
        nodes = zip(rule.points, rule.normals, strict=True)
        values = [condition.data((x.real, x.imag), (n.real, n.imag)) for x, n in nodes]
        return column(number(g, "the boundary data") for g in values) * root_weights(rule) / unit
    u = field_trace(condition.data, rule)
    if isinstance(condition, Dirichlet):
        return u.value
    return (u.dn - u.value * acb(1j * _admittance(condition, cell))) / unit


def _circle(
    condition: DtN, parts: list[tuple[Edge, BoundaryFace]], cells: Sequence[Cell], spaces: Sequence[Space]
) -> Circle:
    """A source's field is exactly outgoing, so like the data it is spared the truncation of the map."""
    arcs, sides = [edge for edge, _ in parts if isinstance(edge, Arc)], [face for _, face in parts]
    rules = [face.rule for face in sides]
    if len(arcs) < len(parts) or abs(sum(arc.half_angle() for arc in arcs) - mp.pi) > 1e-9:
        raise ValueError("a DtN boundary must be a whole circle of arcs round the domain")
    centre, radius = position(arcs[0].centre), positive(arcs[0].radius, "radius")
    if any(abs(abs(x - centre) / radius - 1) > 1e-9 for rule in rules for x in rule.points):
        raise ValueError("the arcs of a DtN boundary must lie on one circle")
    (k, rho), *others = {medium(cells[face.cells[0]]) for face in sides}
    if others:
        raise ValueError("the cells on a DtN boundary must have one wavenumber and one density")
    modes = range(-condition.modes, condition.modes + 1)
    multipliers = column(
        k * hankel_prime(abs(m), k * radius) / hankel(abs(m), k * radius) / rho for m in modes
    )
    unit = acb(1 / mpmath.sqrt(2 * mp.pi * radius))
    harmonics = [
        exponentials(modes, [-mpmath.arg(x - centre) for x in rule.points]).T * (root_weights(rule) * unit)
        for rule in rules
    ]
    incident = [condition.data] if isinstance(condition.data, Field) else []
    if all(spaces[face.cells[0]].fields for face in sides):
        incident += spaces[sides[0].cells[0]].fields
    circle = Circle(sides, harmonics, multipliers, centre, radius, incident)
    for field in incident:
        circle.add_data(field, rho)
    return circle


def _port(problem: Problem, parts: list[tuple[Edge, BoundaryFace]]) -> Modal:
    edges, sides = [edge for edge, _ in parts], [face for _, face in parts]
    port, (k, rho) = sides[0].condition, medium(problem.cells[sides[0].cells[0]])
    assert isinstance(port, Port)
    tables = [port_modes(problem, port, edges, face.rule.points) for face in sides]
    harmonics = [
        np.hstack([column(values) for _, values in table]) * root_weights(face.rule)
        for table, face in zip(tables, sides, strict=True)
    ]
    modal = Modal(sides, harmonics, column(outgoing_slope(k, q) / rho for q, _ in tables[0]))
    if isinstance(port.data, Field):
        modal.add_data(port.data, rho)
    return modal


def skeleton(
    problem: Problem, spaces: Sequence[Space], dofs: list[list[int]], order: int | None
) -> Iterator[InteriorFace | BoundaryFace | Modal]:
    """Every face, with those of a circle or a port gathered. An interior face takes the mean κ."""
    on_circle: list[tuple[Edge, BoundaryFace]] = []
    ports: dict[str, list[tuple[Edge, BoundaryFace]]] = {}
    if problem.sources and not any(space.fields for space in spaces):
        raise ValueError("only `assemble` and `solve` take a problem with sources")
    scales = flux_scales(problem)
    for edge, own_cells in problem.faces():
        owners, shift, phase = own_cells, 0, 1
        if len(owners) == 1 and isinstance(sides := problem.condition_on(edge), Periodic):
            shift, phase = position(sides.shift), number(sides.phase, "phase")
            if (other := partner(problem, edge, shift)) is None:
                if partner(problem, edge, -shift) is None:
                    raise ValueError("each edge of a periodic side needs a translate on the other")
                continue
            owners = [*owners, other]
        families = [(problem.cells[i], spaces[i]) for i in owners]
        k = mpmath.fsum(scales[i] for i in owners) / len(owners)
        parameters = flux_parameters(problem, edge)
        unknowns = [dof for i in owners for dof in dofs[i]]
        if len(owners) == 2:
            rule = resolving_rule(edge, families, order)
            plus = cauchy_trace(*families[0], rule)
            minus = cauchy_trace(*families[1], replace(rule, points=[x + shift for x in rule.points]))
            minus = Trace(minus.value / acb(phase), minus.dn / acb(phase))
            means = [np.hstack(pair) / 2 for pair in ((plus.value, minus.value), (plus.dn, minus.dn))]
            jumps = [np.hstack(pair) for pair in ((plus.value, -minus.value), (plus.dn, -minus.dn))]
            yield InteriorFace(
                owners, rule, unknowns, acb(k), *means, *jumps, **parameters, shift=shift, phase=phase
            )
            continue
        condition = problem.condition_on(edge)
        if not isinstance(condition, Dirichlet | Neumann | Impedance | DtN | Port):
            raise ValueError(f"{condition!r} is not one of the reference's boundary conditions")
        harmonic = integer(condition.modes, "the DtN order") if isinstance(condition, DtN | Port) else 0
        if harmonic < 0:
            raise ValueError(f"the DtN order must not be negative, got {harmonic}")
        harmonic *= 4 if isinstance(condition, Port) else 1  # a mode turns by up to 2π·m along one edge
        field = condition.data if isinstance(condition.data, Field) else None
        rule, (cell, space) = resolving_rule(edge, families, order, field, harmonic), families[0]
        trace, eta = cauchy_trace(cell, space, rule), acb(_admittance(condition, cell) / (density(cell) * k))
        face = BoundaryFace(
            owners, rule, unknowns, acb(k), condition, trace, _data(condition, cell, rule), eta, **parameters
        )
        if isinstance(condition, Port):
            ports.setdefault(edge.name, []).append((edge, face))
            continue
        if not isinstance(condition, DtN):
            yield face
            continue
        if on_circle and condition != on_circle[0][1].condition:
            raise ValueError("a problem can have only one DtN condition")
        on_circle.append((edge, face))
        truncation = condition
    yield from (_port(problem, parts) for parts in ports.values())
    if on_circle:
        yield _circle(truncation, on_circle, problem.cells, spaces)
