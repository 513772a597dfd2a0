"""The factor on each function that turns one array into another, and the centres that give such factors."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from ..._checks import Array, as_complex
from ..forms.problem import CellFunctions
from .fitting import solver_for

_SHIFT = 1e-9
"""Inverse iteration needs a shift, since the Laplacian is singular if the factors fit exactly."""
_ITERATIONS = 8
_OFF_DIAGONAL = 1e-5
"""The weight of such an entry in the fit of sizes. It depends more on the fluxes, which may not be known."""
_NEARNESS = 1e-5
"""Of two centres that fit alike the nearer is taken: each radius of distance counts as this misfit."""
_MOST_STARTS = 20
"""On each side of a cell's centre, in each direction."""


def selecting(indices: Array, size: int) -> csr_array:
    """The matrix that picks these entries of a vector."""
    return csr_array((np.ones(len(indices)), (np.arange(len(indices)), indices)), (len(indices), size))


def function_factors(rows: Array, columns: Array, given: Array, model: Array, size: int) -> Array:
    """d, up to one phase, such that these entries have `given` ≈ conj(d[rows]) `model` d[columns].

    Least squares gives log|d|, from the diagonal if there is one. The phases are those of the least
    eigenvector of the connection Laplacian (Singer 2011, angular synchronisation).
    """
    on, usable = rows == columns, (given != 0) & (model != 0)
    ratios = np.divide(given, model, out=np.ones(len(on), complex), where=usable)
    weights = np.abs(model) * usable * np.where(on, 1, _OFF_DIAGONAL)
    design = diags_array(weights) @ (selecting(rows, size) + selecting(columns, size))
    sizes = np.exp(solver_for(design.tocsc())(weights * np.log(np.abs(ratios))))
    links = given / sizes[rows] / sizes[columns] * model.conj()
    links *= ~on / np.exp(1j * np.angle(links[on].sum()))  # a matrix may have a common factor too
    graph = csr_array((np.nan_to_num(links, posinf=0, neginf=0), (rows, columns)), (size, size))
    graph = graph + graph.conj().T
    degrees = abs(graph).sum(axis=1)
    laplacian = diags_array(degrees * (1 + _SHIFT) + (degrees == 0)) - graph
    inverse = splu(laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(size))
    for _ in range(_ITERATIONS):
        phases = inverse(phases * degrees)
        phases /= np.abs(phases).max() or 1
    return sizes * np.exp(-1j * np.angle(phases))


def fitted_centres(functions: CellFunctions, factors: Array, weights: Array, free: bool) -> Array:
    """The nearest centre in each cell about which its waves have these factors, exp(−ik d·shift).

    If `free`, the factors' sizes and each cell's common phase are left open. The phases are periodic in the
    shift, so Newton's method runs from a grid that resolves them.
    """
    count, waves = functions.angles.shape
    angles, weights = np.nan_to_num(functions.angles), (weights * functions.present)[:, None, :waves]
    directions = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    slopes = functions.k[:, None, None] * (-directions.conj() if functions.backward else directions)
    design = np.concatenate([slopes.real, np.full((count, 1, waves), free)], axis=1) * weights
    inverse, factors = np.linalg.pinv(design)[..., :2] * weights.swapaxes(1, 2), factors[:, None, :waves]

    def left_over(shifts: Array) -> Array:
        """(cells, starts, waves): the factors over those of these shifts."""
        ratios = factors * np.exp(1j * shifts @ slopes)
        if not free:
            return ratios
        units = np.exp(1j * np.angle(ratios))
        return units / np.exp(1j * np.angle((units * weights).sum(axis=2, keepdims=True)))

    starts = min(int(2 * np.abs(functions.k * functions.reach).max()) + 3, _MOST_STARTS)
    line, reach = np.linspace(-1, 1, 2 * starts + 1), functions.reach[:, None]
    least, best = np.full(count, np.inf), np.zeros((count, 2))
    for x in line:
        shifts = reach[..., None] * np.c_[x + 0 * line, line]
        for _ in range(3):
            shifts = shifts - np.angle(left_over(shifts)) @ inverse
        misfits = np.abs((left_over(shifts) - 1) * weights).sum(axis=2) / (weights.sum(axis=2) + _SHIFT)
        scores = misfits + _NEARNESS * np.linalg.norm(shifts, axis=2) / reach
        better = scores.min(axis=1) < least
        best[better] = shifts[np.arange(count), scores.argmin(axis=1)][better]
        least[better] = scores.min(axis=1)[better]
    return functions.centres + as_complex(best)
