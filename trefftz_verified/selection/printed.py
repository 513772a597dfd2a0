"""The candidates of Algorithm 2 as the paper prints it: one start for each q, and no test before the polish.

The paper names no optimiser. This one is scipy's trust-region least squares, which its author's code uses.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import least_squares

from .._checks import Array
from ..trace.approximation import Tail
from ..trace.cauchy import ModalData, TraceData, wave_columns
from ..trace.weights import split_weights
from ..waves.spaces import mode_block
from .candidates import Candidate
from .starts import esprit_start
from .varpro import fit_waves, into_strip

_GRID = 24
"""The real directions from which a start on ∂K is taken."""
_TIE = 1e-6
"""Of misfits this close the first wins. A real field ties z with z + π, and rounding must not choose."""
_CONVERGED = 1e-14
"""The polish stops when F or the angles change by less than this fraction, which is nearly rounding."""
_MOST_STEPS = 200
"""F can fall for ever as two angles merge."""


def printed_counts(p: int) -> list[int]:
    """Q(p): the numbers of waves that leave an odd number of modes, and p itself."""
    return [q for q in range(p + 1) if q == p or (p - q) % 2]


def _resolved_window(data: ModalData, modes: Array, q: int, accuracy: float) -> int:
    """How many γ_m above the FB block keep half the data's digits, or the 2q that ESPRIT needs."""
    weights = np.ldexp(*split_weights(data.size, data.modes))
    last = int(data.modes[weights >= np.sqrt(accuracy) * weights.max()][-1])
    return max(2 * q, last - int(modes[-1]) if len(modes) else 2 * last + 1)


def _misfit(tail: Tail, angles: Array) -> Array:
    """y - A A⁺y (eq. 5.2). The pseudoinverse lets two angles coincide, as ESPRIT's real parts can."""
    waves = wave_columns(tail.data, angles)[0]
    columns = tail(waves / np.linalg.norm(waves, axis=0))
    return tail.target - columns @ np.linalg.lstsq(columns, tail.target, rcond=None)[0]


def _polished(tail: Tail, start: Array, strip: float) -> Array:
    """A local minimiser of F in the strip. The unknowns are θ, and then η unless the strip is empty."""
    q, scale = len(start), np.linalg.norm(tail.target)
    if not q or not scale:
        return into_strip(start, strip)

    def angles(x: Array) -> Array:
        return x[:q] + 1j * (x[q:] if strip else 0)

    def residual(x: Array) -> Array:
        misfit = _misfit(tail, angles(x)) / scale
        return np.r_[misfit.real, misfit.imag]

    x = np.r_[start.real, start.imag.clip(-strip, strip)] if strip else start.real
    limits = np.repeat([np.inf, strip], q)[: len(x)]
    tolerances = dict.fromkeys(("ftol", "xtol", "gtol"), _CONVERGED)
    found = least_squares(residual, x, bounds=(-limits, limits), max_nfev=_MOST_STEPS, **tolerances)
    return angles(found.x)


def _grid_angles(tail: Tail, q: int, strip: float) -> Array:
    """∂K has no modal sequence, and the paper gives no start there. Add the best of a grid, q times."""
    angles, grid = np.zeros(0, complex), 2 * np.pi * np.arange(_GRID) / _GRID
    for _ in range(q):
        polished = _polished(tail, angles, strip)
        errors = np.array([np.linalg.norm(_misfit(tail, np.append(polished, z))) for z in grid])
        angles = np.append(polished, grid[np.argmax(errors <= (1 + _TIE) * errors.min())])
    return angles


def printed_candidates(
    data: TraceData, p: int, counts: Sequence[int], strip: float, window: int | None, accuracy: float
) -> Iterator[Candidate]:
    """For each q whose angles the data resolve, q polished waves beside p - q centred modes."""
    for q in counts:
        tail = Tail(data, mode_block(p - q))
        if q and isinstance(data, ModalData):
            samples = window or _resolved_window(data, tail.modes, q, accuracy)
            start = esprit_start(data, tail.modes, q, samples, accuracy)
        else:
            start = _grid_angles(tail, q, strip)
        if start is not None:
            yield tail, fit_waves(tail, _polished(tail, start, strip))
