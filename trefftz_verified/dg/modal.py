"""Modal boundary operators: the interface of a boundary with modes, and the blocks of its map."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from .._arrays import adjoint
from .._checks import Array
from ..linalg.blocks import BlockMatrix
from ..mesh.edges import Edges
from ..mesh.geometry import Geometry

NEGLIGIBLE_DECAY = 33.0
"""A mode that falls by e to this power on its way to the boundary arrives at rounding level."""


class ModalMap:
    """Λ = H diag(multipliers) H* on √w-weighted samples (points, r), in units of ρκ.

    The `harmonics` H, (points, modes), are orthonormal. `multipliers` is (modes, 1).
    """

    def __init__(self, modes: Array, harmonics: Array, multipliers: Array) -> None:
        self.modes, self.harmonics, self.multipliers = modes, harmonics, multipliers

    def fourier(self, samples: Array) -> Array:
        """The coefficients (modes, r) of samples."""
        return (self.harmonics.T @ samples.conj()).conj()

    def synthesis(self, coefficients: Array) -> Array:
        """The samples (points, r) of coefficients."""
        return self.harmonics @ coefficients

    def apply(self, samples: Array) -> Array:
        return self.synthesis(self.multipliers * self.fourier(samples))

    def apply_adjoint(self, samples: Array) -> Array:
        return self.synthesis(self.multipliers.conj() * self.fourier(samples))


class ModalBoundary(Protocol):
    """A boundary beyond which the field is a sum of outgoing modes, numbered up to N."""

    def numbers(self, order: int) -> Array:
        """The numbers of the modes up to N = `order`."""

    def turns(self, curves: Edges) -> Array:
        """The phase through which mode m turns along each of its edges, over m."""

    def fewest_modes(self) -> int:
        """The N that covers the modes that carry energy."""

    def arriving_modes(self, geometry: Geometry, edges: Array, sources: Array) -> int:
        """The N past which the modes that these walls, interfaces and points excite die on their way."""

    def sampled(self, order: int, z: Array, weights: Array, scale: complex) -> ModalMap:
        """The map with N = `order` on a quadrature rule, where ρκ = `scale`."""


class CellModes(NamedTuple):
    """The Fourier coefficients (cells, modes, p) of U and of δF, for the functions of these cells."""

    cells: Array
    values: Array
    slopes: Array


def border_size(modes: int, unknowns: int) -> int:
    """The extra unknowns that carry the map, or 0 if coupling the `unknowns` beside it is cheaper."""
    border = 2 * modes
    return border if unknowns > 1.5 * border else 0


def coupling(cells: Array, border: int | None) -> Array:
    """The pairs of nodes that the map joins: the cells with the `border` node, or else with each other."""
    return np.stack(np.meshgrid(cells, cells if border is None else border), axis=-1).reshape(-1, 2)


def add_nonlocal(
    matrix: BlockMatrix, operator: ModalMap, delta: Array, pieces: Sequence[CellModes], border: int | None
) -> None:
    """Add left[e] @ right[f] between cells e and f, directly or through the unknowns y = right·x.

    With r = ∂ₙu - Λu - g, the fluxes of eq. 2.12 give ∫ r conj(v) + (δ/iκ) r conj(∂ₙv - Λv).
    `delta` has δ at each point.
    """
    varies = np.ptp(delta) > 0
    gram = adjoint(operator.harmonics) * delta @ operator.harmonics if varies else delta[0]
    lefts, rights = [], []
    for _, values, slopes in pieces:
        mapped = operator.multipliers * values
        lefts.append(np.concatenate([1j * adjoint(slopes) - adjoint(values), 1j * adjoint(mapped)], -1))
        rights.append(np.concatenate([mapped, slopes - (gram @ mapped if varies else gram * mapped)], axis=1))
    for (cells, _, _), left, right in zip(pieces, lefts, rights, strict=True):
        if border is not None:
            matrix.add(cells, np.full(len(cells), border), left)
            matrix.add(np.full(len(cells), border), cells, right)
            continue
        for (others, _, _), factor in zip(pieces, rights, strict=True):
            blocks = np.tensordot(left, factor, (2, 1)).swapaxes(1, 2)
            rows, columns = np.repeat(cells, len(others)), np.tile(others, len(cells))
            matrix.add(rows, columns, blocks.reshape(-1, *blocks.shape[2:]))
    if border is not None:
        matrix.add(np.array([border]), np.array([border]), -np.eye(matrix.sizes[border])[None])
