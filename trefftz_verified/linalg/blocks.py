"""A sparse matrix of dense blocks, in which each node has its own number of unknowns."""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from .._arrays import adjoint, chunks, groups
from .._checks import Array


class Group(NamedTuple):
    """The blocks of one shape, (blocks, height, width), between these nodes."""

    rows: Array
    columns: Array
    data: Array


def block_pattern(count: int, pairs: Array) -> csr_array:
    """The symmetric pattern of these (n, 2) pairs of nodes, with a full diagonal and sorted indices."""
    first, second = pairs.T
    rows, columns = np.divmod(
        np.unique(np.r_[first, second, :count] * count + np.r_[second, first, :count]), count
    )
    offsets = np.searchsorted(rows, np.arange(count + 1))
    return csr_array((np.ones(len(rows), np.int8), columns, offsets), shape=(count, count))


def block_entries(pattern: csr_array, sizes: Array) -> float:
    """The numbers that a matrix of this pattern stores."""
    return float(sizes @ (pattern @ sizes.astype(float)))


class BlockMatrix:
    """Node j has the unknowns offsets[j] … offsets[j + 1] - 1. The matrix starts at zero."""

    def __init__(self, pattern: csr_array, sizes: Array) -> None:
        self.sizes, self.offsets = sizes, np.r_[0, np.cumsum(sizes)]
        rows, columns = np.repeat(np.arange(len(sizes)), np.diff(pattern.indptr)), pattern.indices
        self._keys = rows * len(sizes) + columns
        self._group_of, self._slot_of = np.empty((2, len(rows)), int)
        self.groups: list[Group] = []
        for same in groups(sizes[rows], sizes[columns]):
            self._group_of[same], self._slot_of[same] = len(self.groups), np.arange(len(same))
            shape = len(same), sizes[rows[same[0]]], sizes[columns[same[0]]]
            self.groups.append(Group(rows[same], columns[same], np.zeros(shape, complex)))

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @property
    def nbytes(self) -> int:
        return sum(group.data.nbytes for group in self.groups)

    def unknowns(self, nodes: Array) -> Array:
        """The unknowns (nodes, size) of nodes of one size."""
        return self.offsets[nodes, None] + np.arange(self.sizes[nodes[0]])

    def add(self, rows: Array, columns: Array, blocks: Array, kind: Array | None = None) -> None:
        """Add blocks[kind], all of one shape, at (rows, columns), which may repeat."""
        places = np.searchsorted(self._keys, rows * len(self.sizes) + columns)
        data, slots = self.groups[self._group_of[places[0]]].data, self._slot_of[places]
        kind = np.arange(len(slots)) if kind is None else kind
        if data[0].size > 1000:  # large blocks are best added in place
            for slot, block in zip(slots.tolist(), kind.tolist(), strict=True):
                data[slot] += blocks[block]
            return
        while len(slots):
            _, first = np.unique(slots, return_index=True)
            for part in chunks(len(first), data[0].size, 30_000):
                data[slots[first[part]]] += blocks[kind[first[part]]]
            slots, kind = np.delete(slots, first), np.delete(kind, first)

    def __matmul__(self, x: Array) -> Array:
        """The product with columns x, (unknowns, r)."""
        result = np.zeros(x.shape, complex)
        for rows, columns, data in self.groups:
            starts = np.flatnonzero(np.r_[True, rows[1:] != rows[:-1]])
            result[self.unknowns(rows[starts])] += np.add.reduceat(data @ x[self.unknowns(columns)], starts)
        return result

    def adjoint(self) -> "BlockMatrix":
        """The conjugate transpose, for products and factors."""
        result = copy(self)
        result.groups = []
        for rows, columns, data in self.groups:
            order = np.argsort(columns, kind="stable")
            result.groups.append(
                Group(columns[order], rows[order], np.ascontiguousarray(adjoint(data[order])))
            )
        return result

    def tocsr(self) -> csr_array:
        entries = [
            np.broadcast_arrays(data, self.unknowns(rows)[:, :, None], self.unknowns(columns)[:, None, :])
            for rows, columns, data in self.groups
        ]
        values, i, j = (np.concatenate([x.ravel() for x in column]) for column in zip(*entries, strict=True))
        return coo_array((values, (i, j)), shape=(len(self), len(self))).tocsr()
