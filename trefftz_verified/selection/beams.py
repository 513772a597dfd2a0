"""Finding a wave that the spaces lack, and the cells that it should cross.

Such a wave is absorbed where it enters, so it shows in those cells' fluxes and nowhere downstream.
"""

import numpy as np

from .._arrays import chunks
from .._checks import Array
from ..waves.plane import plane_waves

_PEAK = 0.25
"""Directions within this fraction of the strongest are kept. The first side lobe of an edge is 0.22."""
_FINENESS = 1.5
"""Directions are spaced this many times more finely than a cell can tell apart."""


def _ring(size: Array | float) -> Array:
    """How many equispaced directions serve a cell of κ r_K = `size`."""
    return np.ceil(2 * _FINENESS * (size + 4)).astype(int)


def beam_directions(w: Array, normals: Array, tested: Array) -> Array:
    """The real angles θ at which |⟨misfit, ψ_θ⟩| peaks, on one cell.

    `tested` (2, points) holds the misfit in u and in κ⁻¹∂ₙu at the points w, times the quadrature weights.
    """
    count = int(_ring(np.abs(w).max()))
    angles, misfit = 2 * np.pi * np.arange(count) / count, tested.ravel().conj()
    parts = chunks(count, len(misfit))
    strength = np.abs(np.concatenate([misfit @ plane_waves(w, angles[part], normals) for part in parts]))
    return angles[strength > _PEAK * strength.max()]


def cast_beams(centres: Array, radii: Array, k: Array, origins: Array, angles: Array) -> list[Array]:
    """Real angles for each cell, that cover every beam which reaches it.

    Beam j leaves the cell origins[j] at angles[j], and is as wide as that cell.
    """
    counts = _ring(k * radii)
    starts = np.cumsum(counts) - counts
    wanted = np.zeros(counts.sum(), bool)
    for part in chunks(len(origins), len(centres)):
        seen = (centres - centres[origins[part], None]) * np.exp(-1j * angles[part, None])
        reach = radii + radii[origins[part], None]
        beams, cells = np.nonzero((np.abs(seen.imag) < reach) & (seen.real > -reach))
        nearest = np.rint(angles[part][beams] * counts[cells] / (2 * np.pi)).astype(int)
        for step in range(-2, 3):
            wanted[starts[cells] + (nearest + step) % counts[cells]] = True
    return [2 * np.pi * np.flatnonzero(own) / len(own) for own in np.split(wanted, starts[1:])]
