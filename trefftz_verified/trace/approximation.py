"""Best approximation in the trace norm: the hybrid error (Theorem 3.5, T3) and the crossover quadratic."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import orth

from .._checks import Array
from ..waves.plane import check_growth
from ..waves.spaces import Hybrid
from .cauchy import ModalData, TraceData, mode_columns, wave_columns


def require_data(data: object) -> None:
    """Refuse anything but trace data."""
    if not isinstance(data, TraceData):
        raise ValueError(
            f"data must be ModalData or BoundaryData (see modal_data), got {type(data).__name__}"
        )


class Tail:
    """What is left of trace coordinates once a block of FB modes is projected out."""

    def __init__(self, data: TraceData, modes: Array) -> None:
        require_data(data)
        self.data, self.modes, self.block = data, modes, mode_columns(data, modes)
        # On a disk the modes are coordinate vectors, so the projection is exact: it deletes their rows.
        self._rows = ~self.block.any(axis=1) if isinstance(data, ModalData) else None
        self._basis = np.linalg.qr(self.block)[0] if self._rows is None else self.block
        self._dual = self._basis.conj().T
        self.target = self(data.vector)

    def __call__(self, columns: Array) -> Array:
        if self._rows is not None:
            return columns[self._rows]
        return columns - self._basis @ (self._dual @ columns)


def _misfit(data: TraceData, space: Hybrid) -> Array:
    """(I - P_V) g: the part of the data that the space misses."""
    if not isinstance(space, Hybrid):
        raise ValueError(f"space must be PlaneWaves, FourierBessel or Hybrid, got {type(space).__name__}")
    tail = Tail(data, space.modes)
    if not len(space.angles) or not len(tail.target):
        return tail.target
    check_growth(data.size, space.angles)
    columns = tail(wave_columns(data, space.angles)[0])
    norms = np.linalg.norm(columns, axis=0)
    basis = orth(columns / np.where(norms > 0, norms, 1))
    return tail.target - basis @ (basis.conj().T @ tail.target)


def hybrid_error(data: TraceData, space: Hybrid) -> float:
    """The least trace error ‖u - v‖_tr of any v in a local space (Theorem 3.5).

    On a disk, its square is min_c Σ_{|m|>M} τ_m² |γ_m - Σ c_j e^{-imz_j}|².

    Parameters
    ----------
    data
        u, as `ModalData` or `BoundaryData`. The sum runs over the modes that it holds.
    space
        The local space. Its angles may repeat.
    """
    return float(np.linalg.norm(_misfit(data, space)))


class Crossover(NamedTuple):
    """E₁(ρ)² - E₂(ρ)² = quadratic·ρ² + 2·linear·ρ + constant, and its nonnegative `roots` in order."""

    quadratic: float
    linear: float
    constant: float
    roots: Array


def crossover(ray: TraceData, diffuse: TraceData, first: Hybrid, second: Hybrid) -> Crossover:
    """The weights ρ at which two spaces approximate u_ray + ρ u_diff equally well (eq. 3.17).

    Parameters
    ----------
    ray, diffuse
        The data of u_ray and of u_diff, on one disk.
    first, second
        The two local spaces.
    """
    require_data(ray)
    if type(ray) is not type(diffuse) or ray.size != diffuse.size or ray.vector.shape != diffuse.vector.shape:
        raise ValueError(
            "the ray and diffuse data must be given on the same disk or curve, to the same order"
        )
    misfits = [(_misfit(ray, space), _misfit(diffuse, space)) for space in (first, second)]
    terms = np.array([[np.vdot(d, d), np.vdot(r, d), np.vdot(r, r)] for r, d in misfits]).real
    c, b, a = map(float, terms[0] - terms[1])
    roots = np.roots([c, 2 * b, a])
    return Crossover(c, b, a, np.sort(roots[(roots.imag == 0) & (roots.real >= 0)].real))
