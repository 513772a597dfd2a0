"""The PWDG form A_h and load ℓ_h, term by term as the paper prints them.

One term is corrected: on an impedance boundary the fluxes give +(1 - δ) u ∂ₙv̄, not -δ u ∂ₙv̄.
`inner(a, b)` is ∫ a b̄ ds, and terms that share a test factor are summed before they are integrated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .basis import Space
from .dense import Array, inner, product, to_list, to_matrix, zeros
from .precision import DPS, Matrix, Number, precise
from .problem import Dirichlet, Impedance, Neumann, Problem
from .skeleton import BoundaryFace, Circle, InteriorFace, cell_dofs, flux_parameters, skeleton, spaces_of


def _interior(face: InteriorFace, alpha: Any, beta: Any) -> Array:
    """{u}[∇v̄] - {∇u}·[v̄] - αiκ [u]·[v̄] + β/(iκ) [∇u][∇v̄]."""
    ik = 1j * face.k
    return inner(face.mean + face.jump_dn * (beta / ik), face.jump_dn) - inner(
        face.mean_dn + face.jump * (alpha * ik), face.jump
    )


def _boundary(face: BoundaryFace, alpha: Any, beta: Any, delta: Any) -> tuple[Array, Array]:
    u = v = face.u
    g, ik = face.g, 1j * face.k
    if isinstance(face.condition, Dirichlet):
        return (
            -inner(u.dn + u.value * (alpha * ik), v.value),
            -inner(g, v.dn) - inner(g, v.value) * (alpha * ik),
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


def _nonlocal(circle: Circle, delta: Any, size: int) -> tuple[Array, Array]:
    """The other terms of u ∂ₙv̄ - (DtN u) v̄ + δ/(iκ) (∂ₙu - DtN u) conj(∂ₙv - DtN v), by Parseval."""
    count = len(circle.multipliers)
    value, dn, g = zeros(count, size), zeros(count, size), zeros(count, 1)
    for arc, harmonics in zip(circle.arcs, circle.harmonics, strict=True):
        value[:, arc.dofs] += inner(arc.u.value, harmonics)
        dn[:, arc.dofs] += inner(arc.u.dn, harmonics)
        g += inner(arc.g, harmonics)
    mapped, penalty = circle.multipliers * value, delta / (1j * circle.arcs[0].k)
    # -(DtN u) conj(v + conj(δ/iκ) ∂ₙv) - δ/(iκ) (∂ₙu - DtN u) conj(DtN v), stacked into one product
    trial = np.vstack([-mapped, (mapped - dn) * penalty])
    test = np.vstack([value + dn * penalty.conjugate(), mapped])
    return inner(trial, test), inner(g, mapped) * -penalty


def assemble_arrays(
    problem: Problem, spaces: Sequence[Space], order: int | None, dofs: list[list[int]] | None = None
) -> tuple[Array, Array]:
    """`dofs` numbers each cell's functions. Functions of different cells may share a number."""
    dofs = dofs or cell_dofs(spaces)
    alpha, beta, delta = flux_parameters(problem)
    size = 1 + max(map(max, dofs))
    matrix, load = zeros(size, size), zeros(size, 1)
    for face in skeleton(problem, spaces, dofs, order):
        if isinstance(face, InteriorFace):
            np.add.at(matrix, np.ix_(face.dofs, face.dofs), _interior(face, alpha, beta))
            continue
        if isinstance(face, Circle):
            block, data = _nonlocal(face, delta, size)
            matrix += block
            load += data
        for part in face.arcs if isinstance(face, Circle) else [face]:
            block, data = _boundary(part, alpha, beta, delta)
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
