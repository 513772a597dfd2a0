"""The numerical fluxes û and -iκσ̂·n of a discrete field, as the paper prints them (eqs. 2.4, 2.5, 2.12).

With iκσ = -∇u they stand for u and ∂ₙu on ∂K, and they are what the adaptive cycle fits.
"""

from collections.abc import Iterator

import numpy as np
from flint import acb

from .assembly import impedance_fluxes
from .dense import Array, inner, product
from .local_data import CauchySamples
from .media import density
from .precision import DPS, precise
from .problem import Dirichlet, Neumann
from .quadrature import Rule, joined
from .sampling import Trace
from .skeleton import BoundaryFace, InteriorFace, Modal, cell_dofs, skeleton
from .solver import Solution, stacked

Side = tuple[int, Rule, Trace]  # a cell, one of its edges with the normal outwards, and the fluxes there


def _interior(face: InteriorFace, c: Array) -> Iterator[Side]:
    """û = {u} + β/(iκ) [∇u] and σ̂ = {σ} - α[u]. Both are single-valued, so only the normal turns."""
    ik, own = 1j * face.k, c[face.dofs]
    value = product(face.mean + face.jump_dn * (face.beta / ik), own)
    flux = product(face.mean_dn + face.jump * (face.alpha * ik), own)
    inward = Rule(
        [x + face.shift for x in face.rule.points], [-n for n in face.rule.normals], face.rule.weights
    )
    yield face.cells[0], face.rule, Trace(value, flux)
    yield face.cells[1], inward, Trace(value * acb(face.phase), flux * acb(-face.phase))


def _own_trace(face: BoundaryFace, c: Array) -> Trace:
    return Trace(product(face.u.value, c[face.dofs]), product(face.u.dn, c[face.dofs]))


def _boundary(face: BoundaryFace, c: Array) -> Trace:
    u, g, ik = _own_trace(face, c), face.g, 1j * face.k
    if isinstance(face.condition, Dirichlet):
        return Trace(g, u.dn + (u.value - g) * (face.alpha * ik))
    if isinstance(face.condition, Neumann):
        return Trace(u.value + (u.dn - g) * (face.beta / ik), g)
    return impedance_fluxes(face, u, g, face.delta)


def _nonlocal(circle: Modal, c: Array) -> Iterator[Side]:
    """û = u + δ/(iκ) r and -iκσ̂·n = DtN u + g + δ/(iκ) DtN* r, where r = ∂ₙu - DtN u - g."""
    traces, harmonics = [_own_trace(arc, c) for arc in circle.arcs], np.vstack(circle.harmonics)
    u, dn = np.vstack([t.value for t in traces]), np.vstack([t.dn for t in traces])
    imposed = product(harmonics, circle.multipliers * inner(u, harmonics))
    imposed += np.vstack([arc.g for arc in circle.arcs])
    misfit = (dn - imposed) * np.array([[arc.delta / (1j * arc.k)] for arc in circle.arcs for _ in arc.g])
    adjoint = product(harmonics, circle.multipliers.conj() * inner(misfit, harmonics))
    cuts = np.cumsum([len(arc.g) for arc in circle.arcs])[:-1]
    values, fluxes = np.split(u + misfit, cuts), np.split(imposed + adjoint, cuts)
    for arc, value, flux in zip(circle.arcs, values, fluxes, strict=True):
        yield arc.cells[0], arc.rule, Trace(value, flux)


def _sides(solution: Solution, order: int | None) -> Iterator[Side]:
    c = stacked(solution)
    for face in skeleton(solution.problem, solution.spaces, cell_dofs(solution.spaces), order):
        if isinstance(face, InteriorFace):
            yield from _interior(face, c)
        elif isinstance(face, Modal):
            yield from _nonlocal(face, c)
        else:
            yield face.cells[0], face.rule, _boundary(face, c)


@precise
def numerical_fluxes(solution: Solution, *, order: int | None = None, dps: int = DPS) -> list[CauchySamples]:
    """(û, -iκσ̂·n) on each ∂K, as data to fit. They are sampled on the Gauss rules of the assembly."""
    sides, result = list(_sides(solution, order)), []
    for index, cell in enumerate(solution.problem.cells):
        rules, traces = zip(*[(rule, trace) for owner, rule, trace in sides if owner == index], strict=True)
        slopes = np.vstack([t.dn for t in traces]) * acb(density(cell))
        whole = Trace(np.vstack([t.value for t in traces]), slopes)
        result.append(CauchySamples(cell, joined(rules), whole))
    return result
