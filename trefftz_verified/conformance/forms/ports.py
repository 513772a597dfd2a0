"""The modes of the dtn edges, and the multipliers of the Dirichlet-to-Neumann map Λ in those modes."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ...waves.hankel import dtn_multipliers
from .mesh import DIRICHLET, DTN, NEUMANN, PERIODIC
from .problem import AuditProblem

SPARE_MODES = 1
"""Modes kept beyond the stated ones, to recognise a sum that runs too far."""


class PortModes(NamedTuple):
    """The modes of the circle or of all ports, one port's after another's."""

    orders: Array  # (modes,)
    multipliers: Array  # (2, modes): of Λ/ρ, for exp(−iωt) and for exp(+iωt)
    values: Array  # (dtn edges, points, modes): orthonormal on each port, and zero off it


def _outgoing_root(squares: Array) -> Array:
    """iβ with β² = `squares`, for a wave that leaves or decays under exp(−iωt)."""
    roots = np.sqrt(squares + 0j)
    return 1j * np.where(roots.real + roots.imag < 0, -roots, roots)


def _on_circle(problem: AuditProblem, edges: Array, k: complex, z: Array) -> PortModes:
    circle, top = problem.mesh.dtn_circle, problem.dtn_modes + SPARE_MODES
    assert circle is not None
    (centre, radius, _), orders = circle, np.arange(-top, top + 1)
    multipliers = dtn_multipliers(k if k.imag >= 0 else k.conjugate(), radius, orders)
    values = np.exp(1j * np.angle(z - centre)[..., None] * orders) / np.sqrt(2 * np.pi * radius)
    return PortModes(orders, np.array([multipliers, multipliers.conj()]), values)


def _on_line(problem: AuditProblem, edges: Array, k: complex, z: Array) -> PortModes:
    """The modes of a duct with hard or soft walls, or the Rayleigh modes between periodic sides."""
    mesh, top = problem.mesh, problem.dtn_modes + SPARE_MODES
    first, last = (np.setdiff1d(*mesh.ends[edges].T[::step])[0] for step in (1, -1))
    width, others = abs(mesh.points[last] - mesh.points[first]), (mesh.kinds != DTN) & (mesh.kinds > 0)
    walls = [set(mesh.kinds[others & (mesh.ends == end).any(axis=1)]) for end in (first, last)]
    if {PERIODIC} in walls and np.isclose(width, abs(mesh.period)):
        orders = np.arange(-top, top + 1)
        along = problem.bloch + 2 * np.pi * orders / width
        values = np.exp(1j * (z / problem.axis).real[..., None] * along) / np.sqrt(width)
    elif all(wall in ({DIRICHLET}, {NEUMANN}) for wall in walls):
        soft = [wall == {DIRICHLET} for wall in walls]
        orders = np.arange(all(soft), top + 1)
        along = np.pi * (orders + (soft[0] != soft[1]) / 2) / width
        phases = np.abs(z - mesh.points[first])[..., None] * along
        values = (np.sin if soft[0] else np.cos)(phases) * np.sqrt(np.where(along == 0, 1, 2) / width)
    else:
        raise ValueError(
            f"the straight dtn {mesh.name(edges[0])} belongs to a port, which must run between two "
            "dirichlet or neumann walls, or across one period"
        )
    multipliers = _outgoing_root((k if k.imag >= 0 else k.conjugate()) ** 2 - along**2)
    return PortModes(orders, np.array([multipliers, multipliers.conj()]), values)


def port_modes(problem: AuditProblem, z: Array) -> PortModes:
    """At the points z (dtn edges, points)."""
    mesh, parts = problem.mesh, []
    for edges in mesh.ports:
        cell, own = mesh.cells[edges[0], 0], np.isin(np.flatnonzero(mesh.kinds == DTN), edges)
        modes_of = _on_circle if mesh.sweeps[edges].any() else _on_line
        orders, multipliers, values = modes_of(problem, edges, complex(problem.functions.k[cell]), z)
        parts.append((orders, multipliers / problem.density[cell], values * own[:, None, None]))
    return PortModes(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
