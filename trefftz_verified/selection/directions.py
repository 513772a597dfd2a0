"""ESPRIT inside a cell: the few complex directions of a field, for many cells at once.

For u = Σ_j a_j ψ_{z_j} and probes x_r, the matrices H = (u(x_r + x_s)) and H' = (Du(x_r + x_s)), with
D = (∂₁ + i∂₂)/(iκ), factor as V diag(a) Vᵀ and V diag(a e^{iz}) Vᵀ. So the e^{iz_j} are the eigenvalues of
the pencil (H', H), as in Theorem 5.1. The probes lie in half the cell, so that their sums lie in the cell:
no trace disk is formed, and the number of probes follows the number of directions, not κ.

A curved wavefront has no finite rank. Cut at the noise, its directions are the nodes of a Gauss rule
along a path of steepest descent, which is why they are complex.

Lengths are in radians: a point is w = κ(x - x_K), as a complex number.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import adjoint, chunks
from .._checks import Array
from ..waves.bessel import fourier_bessel, negligible_order, scale_exponents
from ..waves.plane import plane_waves

_GOLDEN = (5**0.5 - 1) / 2


class Waves(NamedTuple):
    """Σ_j amplitudes_j ψ_{angles_j} on each cell. Both are (cells, waves), padded with zeros."""

    angles: Array
    amplitudes: Array


class Sums(NamedTuple):
    """A field on each cell: `waves`, and Σ coefficients_m φ_m over the `modes`, (cells, modes)."""

    waves: Waves
    modes: Array
    coefficients: Array


def _pencil(field: Sums, part: slice, x: Array) -> Array:
    """H and H', (2, cells, probes, probes), for the cells `part` with their probes x.

    Modes go by Graf's theorem, φ_m(x + y) = Σ_n φ_n(x) φ_{m-n}(y), and Dφ_m = iφ_{m+1}. Written as real
    waves, those of high order would cancel catastrophically.
    """
    angles, amplitudes = (each[part] for each in field.waves)
    waves = plane_waves(x, angles)
    result = (waves * np.array([amplitudes, amplitudes * np.exp(1j * angles)])[:, :, None]) @ waves.mT
    if (used := field.coefficients[part].any(axis=0)).any():
        sizes, top = np.abs(x).max(axis=1), int(np.abs(field.modes[used]).max())
        order = negligible_order(sizes.max(), top + 1)
        n = np.arange(-order, order + 1)
        table = (
            fourier_bessel(x, sizes, n) * np.ldexp(1.0, scale_exponents(sizes, order)[np.abs(n)].T)[:, None]
        )
        padded = np.zeros((len(x), 4 * order + 2), complex)
        padded[:, field.modes[used] + 2 * order + 1] = field.coefficients[part, used]
        hankel = sliding_window_view(padded, len(n), axis=1)
        shifted = table @ hankel.mT.copy()
        result += np.array([shifted[..., 1:], 1j * shifted[..., :-1]]) @ table.mT
    return result


def probes(outlines: Array, count: int) -> Array:
    """(cells, count) irregular points of half of each cell, whose polygons are `outlines` (cells, corners).

    They crowd towards the outline, where a fit is hardest. A lattice would alias, as it undersamples.
    """
    j, sides = np.arange(count), np.roll(outlines, -1, axis=1) - outlines
    ends = np.cumsum(np.abs(sides), axis=1)
    travelled = ends[:, -1:] * (j * _GOLDEN % 1)
    cell, side = np.arange(len(sides))[:, None], (ends[:, None] <= travelled[..., None]).sum(axis=2)
    left = (ends[cell, side] - travelled) / np.abs(sides[cell, side])
    return 0.5 * ((j + 1) / count) ** 0.25 * (outlines[cell, side] + (1 - left) * sides[cell, side])


def cell_directions(field: Sums, outlines: Array, noise: Array, count: int) -> Waves:
    """The fewest waves that make up `field` on each cell to within `noise` (cells,), from `count` probes.

    The amplitudes returned are root mean squares over the cell, so they are real. Up to about half
    of `count` directions are found reliably.
    """
    found = Waves(np.zeros((len(noise), count), complex), np.zeros((len(noise), count)))
    widest = max(count, field.waves.angles.shape[1], 2 * len(field.modes))
    for part in chunks(len(noise), widest**2):
        values, turned = _pencil(field, part, probes(outlines[part], count)) / count
        left, singular, right = np.linalg.svd(values)
        ranks = (singular > noise[part, None]).sum(axis=1)
        for q in np.unique(ranks[ranks > 0]):
            cells = np.flatnonzero(ranks == q)
            shift = adjoint(left[cells, :, :q]) @ turned[cells] @ adjoint(right[cells, :q])
            rows = part.start + cells
            found.angles[rows, :q], found.amplitudes[rows, :q] = _eigenwaves(shift, singular[cells, :q])
    width = int(np.count_nonzero(found.amplitudes, axis=1).max(initial=0))
    return Waves(found.angles[:, :width], found.amplitudes[:, :width])


def _eigenwaves(shift: Array, singular: Array) -> Waves:
    """The pencil (shift, diag(singular)), balanced. Each eigenvector carries a rank-one part of H."""
    root = np.sqrt(singular)[:, :, None]
    nodes, vectors = np.linalg.eig(shift / (root * root.swapaxes(1, 2)))
    duals = np.linalg.inv(vectors).swapaxes(1, 2)
    sizes = np.linalg.norm(root * vectors, axis=1) * np.linalg.norm(root * duals, axis=1)
    return Waves(-1j * np.log(np.where(nodes == 0, 1, nodes)), np.minimum(sizes, singular[:, :1]))
