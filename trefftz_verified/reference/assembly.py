"""The PWDG form A_h and load ℓ_h, term by term as the paper prints them.

One term is corrected: on an impedance boundary the fluxes give +(1 - δ) u ∂ₙv̄, not -δ u ∂ₙv̄.
`inner(a, b)` is ∫ a b̄ ds, and terms that share a test factor are summed before they are integrated.

Beyond the paper, ∂ₙ is divided by the density, and κ is the flux scale. The element equation
∮ (û ∂ₙv̄ - σ̂ v̄) ds = ∮ (u ∂ₙv̄ - ∂ₙu v̄) ds - 4i v̄(x₀)/ρ has a right side: the first term where k or ρ
is complex, and the second for a source H₀(k|x - x₀|) in the cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, islice
from typing import Any

import numpy as np
from flint import acb

from .basis import Space
from .dense import Array, inner, product, to_list, to_matrix, zeros
from .media import cauchy_trace, density, is_complex, point_sources, resolving_rule, samples, with_sources
from .precision import DPS, Matrix, Number, position, precise
from .problem import Dirichlet, Impedance, Neumann, Problem
from .quadrature import joined
from .sampling import Trace
from .skeleton import BoundaryFace, InteriorFace, Modal, cell_dofs, skeleton, spaces_of


def _interior(face: InteriorFace) -> Array:
    """{u}[∇v̄] - {∇u}·[v̄] - αiκ [u]·[v̄] + β/(iκ) [∇u][∇v̄]."""
    ik, alpha, beta = 1j * face.k, face.alpha, face.beta
    return inner(face.mean + face.jump_dn * (beta / ik), face.jump_dn) - inner(
        face.mean_dn + face.jump * (alpha * ik), face.jump
    )


def impedance_fluxes(face: BoundaryFace, u: Trace, g: Array, delta: Any) -> Trace:
    """û and σ̂ = -iκσ̂·n, linear in (u, g), for the misfit r = ∂ₙu - iκηu - g.

    û = u + θ r/(iκη) and σ̂ = ∂ₙu - (1 - θ) r meet the condition exactly, and θ = δ|η|²/(1 - δ + δ|η|²) is
    the paper's δ at η = 1. The penalty δ|1 - η|²/(1 + |η|²)² on r is what holds it down if Re η = 0.
    """
    eta, ik, misfit = face.eta, 1j * face.k, face.impedance(u) - g
    mixture, penalty = 1 - delta + delta * abs(eta) ** 2, delta * (abs(1 - eta) / (1 + abs(eta) ** 2)) ** 2
    return Trace(
        u.value + misfit * ((delta * eta.conjugate() / mixture + penalty) / ik),
        u.dn - misfit * ((1 - delta) / mixture + penalty * eta.conjugate()),
    )


def _boundary(face: BoundaryFace) -> tuple[Array, Array]:
    u = v = face.u
    g, ik, alpha, beta, delta = face.g, 1j * face.k, face.alpha, face.beta, face.delta
    if isinstance(face.condition, Dirichlet):
        return (
            -inner(u.dn + u.value * (alpha * ik), v.value),
            -inner(g, v.dn) - inner(g, v.value) * (alpha * ik),
        )
    if isinstance(face.condition, Impedance) and face.eta != 1:
        own = impedance_fluxes(face, u, 0 * g, delta)
        given = impedance_fluxes(face, Trace(0 * g, 0 * g), g, delta)
        return inner(own.value, v.dn) - inner(own.dn, v.value), inner(given.dn, v.value) - inner(
            given.value, v.dn
        )
    if isinstance(face.condition, Impedance):
        return (
            inner(u.value * (1 - delta) + u.dn * (delta / ik), v.dn)
            - inner(u.dn * delta + u.value * ((1 - delta) * ik), v.value),
            inner(g, v.value) * (1 - delta) + inner(g, v.dn) * (delta / ik),
        )
    # Neumann: û = u + β/(iκ) (∂ₙu - g) and iκσ̂·n = -g. With δ for β these are the terms of the DtN form
    # in which DtN_N does not appear.
    penalty = (beta if isinstance(face.condition, Neumann) else delta) / ik
    return inner(u.value + u.dn * penalty, v.dn), inner(g, v.value) + inner(g, v.dn) * penalty


def _nonlocal(circle: Modal, size: int) -> tuple[Array, Array]:
    """The other terms of u ∂ₙv̄ - (DtN u) v̄ + δ/(iκ) (∂ₙu - DtN u) conj(∂ₙv - DtN v), mode by mode."""
    modes, ik = len(circle.multipliers), 1j * circle.arcs[0].k
    value, dn, g = zeros(modes, size), zeros(modes, size), zeros(modes, 1)
    for arc, harmonics in zip(circle.arcs, circle.harmonics, strict=True):
        value[:, arc.dofs] += inner(arc.u.value, harmonics)
        dn[:, arc.dofs] += inner(arc.u.dn, harmonics) * arc.delta
        g += inner(arc.g, harmonics) * arc.delta
    mapped, (delta, *others) = circle.multipliers * value, (arc.delta for arc in circle.arcs)
    weighted = mapped * delta  # the modes of δ DtN u: by Parseval, and then for each arc with another δ
    for harmonics, other in zip(circle.harmonics[1:], others, strict=True):
        if other.mid() != delta.mid():
            weighted += inner(product(harmonics, mapped), harmonics) * (other - delta)
    # -(DtN u) conj(v + conj(δ/iκ) ∂ₙv) - δ/(iκ) (∂ₙu - DtN u) conj(DtN v), stacked into one product
    trial = np.vstack([-mapped, (weighted - dn) / ik])
    test = np.vstack([value + dn / ik.conjugate(), mapped])
    return inner(trial, test), inner(g, mapped) / -ik


def _add_cell_terms(
    matrix: Array,
    load: Array,
    problem: Problem,
    spaces: Sequence[Space],
    dofs: list[list[int]],
    order: int | None,
) -> None:
    """The right side of the element equation. Where k or ρ is complex, its first term holds the second."""
    for cell, space, own in zip(problem.cells, spaces, dofs, strict=True):
        if is_complex(cell):
            u = cauchy_trace(
                cell, space, joined([resolving_rule(e, [(cell, space)], order) for e in cell.edges])
            )
            matrix[np.ix_(own, own)] -= inner(u.value, u.dn) - inner(u.dn, u.value)
    for amplitude, source, host in point_sources(problem):
        cell, regular = problem.cells[host], replace(spaces[host], fields=())
        if not is_complex(cell):
            values = samples(cell, regular, [position(source.at)])[0].T
            load[dofs[host][: len(regular)]] -= values.conj() * acb(4j * amplitude / density(cell))


def assemble_arrays(
    problem: Problem, spaces: Sequence[Space], order: int | None, dofs: list[list[int]] | None = None
) -> tuple[Array, Array]:
    """`dofs` numbers each cell's functions. Functions of different cells may share a number.

    The sources' fields are assembled as trial functions, whose coefficients are known to be 1.
    """
    dofs, extended = dofs or cell_dofs(spaces), with_sources(problem, spaces)
    size, known = 1 + max(map(max, dofs)), count(1 + max(map(max, dofs)))
    dofs = [[*own, *islice(known, len(b) - len(a))] for own, a, b in zip(dofs, spaces, extended, strict=True)]
    matrix, load = _skeleton_terms(problem, extended, dofs, order)
    _add_cell_terms(matrix, load, problem, extended, dofs, order)
    return matrix[:size, :size], load[:size] - matrix[:size, size:].sum(axis=1, keepdims=True)


def _skeleton_terms(
    problem: Problem, spaces: Sequence[Space], dofs: list[list[int]], order: int | None
) -> tuple[Array, Array]:
    size = 1 + max(map(max, dofs))
    matrix, load = zeros(size, size), zeros(size, 1)
    for face in skeleton(problem, spaces, dofs, order):
        if isinstance(face, InteriorFace):
            np.add.at(matrix, np.ix_(face.dofs, face.dofs), _interior(face))
            continue
        if isinstance(face, Modal):
            block, data = _nonlocal(face, size)
            matrix += block
            load += data
        for part in face.arcs if isinstance(face, Modal) else [face]:
            block, data = _boundary(part)
            matrix[np.ix_(part.dofs, part.dofs)] += block
            load[part.dofs] += data
    return matrix, load


def transformed(matrix: Array, transform: Array) -> Array:
    """T* K T."""
    return inner(product(matrix, transform), transform)


@dataclass(frozen=True)
class System:
    """matrix[i, j] = A_h(trial j, test i) and load[i] = ℓ_h(test i), cell after cell in the raw basis."""

    matrix: Matrix
    load: list[Number]


@precise
def assemble(
    problem: Problem, spaces: Space | Sequence[Space], *, order: int | None = None, dps: int = DPS
) -> System:
    """The PWDG system for one space on every cell, or one space each. `order` fixes the nodes per edge."""
    matrix, load = assemble_arrays(problem, spaces_of(problem, spaces), order)
    return System(to_matrix(matrix), to_list(load))
