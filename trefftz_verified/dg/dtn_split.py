"""A large DtN map, split into the part between neighbouring edges, which is factored, and the rest.

The map's kernel falls like (κs)^(-3/2) along the circle. So the near part leaves the matrix as sparse as
an impedance wall does, and makes its factors a good preconditioner. The sum of the two parts is exact,
however roughly the near one is integrated.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from .._arrays import adjoint
from .._checks import Array
from ..linalg.blocks import BlockMatrix
from ..mesh.edges import Edges
from .conditions.dtn import DtNCircle, DtNMap
from .modal import border_size

_REACH = 12.0
"""Edges are near if they are within this many radians of phase, or touch."""
_MOST_NEIGHBOURS = 8
_OVERSAMPLING = 64
"""A table of the kernel this fine is interpolated to three digits."""
_LARGEST_FRONT = 700
"""With one load, iterating costs less than eliminating this many unknowns that are all coupled."""
_LEAST_SPLIT_SIZE = 10.0
"""Below this κR the kernel is nearly static, and its near part is a poor preconditioner."""


def is_split(circle: DtNCircle, order: int, unknowns: int, loads: int) -> bool:
    """Whether the map is too large to factor whole. Each load iterates for itself."""
    front = border_size(2 * order + 1, unknowns) or unknowns
    return abs(circle.k) * circle.radius > _LEAST_SPLIT_SIZE and front > _LARGEST_FRONT * loads**0.25


def near_pairs(circle: DtNCircle, arcs: Edges) -> Array:
    """The pairs (n, 2) of near arcs, each once, with every arc beside itself."""
    order = np.argsort(np.angle(arcs.start - circle.centre))
    phase = 2 * np.pi * abs(circle.k) * circle.radius / len(order)
    steps = np.arange(min(int(np.ceil(_REACH / phase)), _MOST_NEIGHBOURS, (len(order) - 1) // 2) + 1)
    following = order[(np.arange(len(order)) + steps[:, None]) % len(order)]
    return np.column_stack([np.tile(order, len(steps)), following.ravel()])


def _kernels(dtn: DtNMap) -> Array:
    """The kernels of Λ and of Λ*Λ, which are even, at equispaced angles from 0 to 2π: (2, angles)."""
    symbols = np.zeros((2, 2 ** (_OVERSAMPLING * len(dtn.modes)).bit_length()), complex)
    symbols[:, dtn.modes] = dtn.multipliers[:, 0], np.abs(dtn.multipliers[:, 0]) ** 2
    table = np.fft.fft(symbols)
    return np.hstack([table, table[:, :1]])


def add_near_part(
    matrix: BlockMatrix, dtn: DtNMap, penalty: complex, cells: Array, traces: Sequence[Array], pairs: Array
) -> LinearOperator:
    """Add the near blocks of -(U + δ̄F)*ΛU - δ U*Λ*(F - ΛU), with δ = `penalty`, and return the rest.

    Arc e belongs to cells[e], whose functions have the traces[e] (U, F), (2, points, p), on it.
    """
    table, cuts = _kernels(dtn), np.cumsum([0, *(trace.shape[1] for trace in traces)])
    own = [slice(a, b) for a, b in pairwise(cuts)]
    scaled = [trace * dtn.root_weights[points, None] for trace, points in zip(traces, own, strict=True)]
    near = []
    for e, f in pairs.tolist():
        gaps = np.abs(dtn.angles[own[e], None] - dtn.angles[own[f]]) * ((table.shape[1] - 1) / (2 * np.pi))
        below = np.minimum(gaps.astype(int), table.shape[1] - 2)
        kernels = table[:, below] + (gaps - below) * (table[:, below + 1] - table[:, below])
        for i, j, (single, double) in [(e, f, kernels), (f, e, kernels.swapaxes(1, 2))][: 1 + (e != f)]:
            (v, slope_v), (u, slope_u) = adjoint(scaled[i]), scaled[j]
            mapped = single @ u
            block = (
                v @ (penalty * (double @ u - single.conj() @ slope_u) - mapped) - penalty * slope_v @ mapped
            )
            matrix.add(cells[[i]], cells[[j]], block[None])
            near.append((matrix.offsets[cells[i]], matrix.offsets[cells[j]], block))

    size, starts = len(matrix), matrix.offsets[cells]
    values, slopes = (
        aslinearoperator(
            _placed([*zip(cuts, starts, (t[row] for t in traces), strict=False)], cuts[-1], size)
        )
        for row in (0, 1)
    )
    mapping = LinearOperator(
        (cuts[-1],) * 2, dtn.apply, dtn.apply_adjoint, dtn.apply, complex, dtn.apply_adjoint
    )
    mapped = mapping @ values
    whole = -(values.H + penalty * slopes.H) @ mapped - penalty * mapped.H @ (slopes - mapped)
    return whole - aslinearoperator(_placed(near, size, size))


def _placed(blocks: Sequence[tuple[int, int, Array]], height: int, width: int) -> csr_array:
    """The sum of dense blocks, each with its first row and column."""
    places = [np.add(np.indices(block.shape).reshape(2, -1), [[i], [j]]) for i, j, block in blocks]
    entries = np.concatenate([block.ravel() for _, _, block in blocks])
    return coo_array((entries, tuple(np.hstack(places))), shape=(height, width)).tocsr()
