"""Geometric nested dissection of the element graph, and the fronts that it gives."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._checks import Array

# Diagonal cuts matter: on a square grid they leave diamonds, with half the perimeter² for their area.
# The slight tilt breaks ties along a grid line.
_DIRECTIONS = np.exp(1j * (np.pi * np.arange(4) / 4 + 1e-6))


class Front(NamedTuple):
    """Nodes start…stop-1 of the elimination order, the later nodes they touch, and the number of children."""

    start: int
    stop: int
    boundary: Array
    children: int


class Plan(NamedTuple):
    """The elimination order, and the fronts with children before parents."""

    order: Array
    fronts: list[Front]

    def entries(self, sizes: Array) -> tuple[float, float]:
        """Entries in the factors, and in the largest front, for nodes of these sizes."""
        ordered = sizes[self.order]
        before = np.r_[0, np.cumsum(ordered)]
        pivots = np.diff(before[[0, *(f.stop for f in self.fronts)]]).astype(float)
        within = np.repeat(np.arange(len(pivots)), [len(f.boundary) for f in self.fronts])
        rest = np.bincount(within, ordered[np.concatenate([f.boundary for f in self.fronts])], len(pivots))
        return float((pivots * (pivots + 2 * rest)).sum()), float(((pivots + rest) ** 2).max())


def _best_cuts(along: Array, part: Array, starts: Array, neighbours: Array) -> tuple[Array, Array]:
    """Sweep a line across every part at once. Returns each part's best cost and each node's side.

    Sides are 0, 1, or 2 for the separator: the nodes behind the line that have a neighbour ahead of it.
    The cost is the separator's size over the product of the two sides' sizes.
    """
    n = len(part)
    rank = np.empty(n, int)
    rank[np.argsort(along + part)] = np.arange(n)
    reach = rank[neighbours].max(axis=0)
    behind = np.arange(1, n + 1)
    separator = behind - np.cumsum(np.bincount(reach, minlength=n))
    # Nodes are grouped by part, so position i of the sweep lies in part[i].
    balance = (behind - starts[part] - separator) * (starts[part + 1] - behind)
    cost = np.where(balance > 0, (separator + 1e-3) / np.maximum(balance, 1), 1e9 + separator)
    cost[starts[1:] - 1] = np.inf
    best = np.minimum.reduceat(cost, starts[:-1])
    cut = np.minimum.reduceat(np.where(cost == best[part], behind, n), starts[:-1])[part]
    return best, np.where(rank >= cut, 1, np.where(reach >= cut, 2, 0))


def _dissect(z: Array, neighbours: Array, sizes: Array, leaf: int) -> tuple[Array, Array, Array]:
    """For each node: its front, that front's parent table, and a position along the front."""
    front, position, parents = np.zeros(len(z), int), z.real.copy(), [np.array([-1])]
    active, fronts = np.arange(len(z)), 1
    while True:
        large = (np.bincount(front[active], sizes[active]) > leaf) & (np.bincount(front[active]) > 1)
        active = active[large[front[active]]]
        if not len(active):
            return front, np.concatenate(parents), position
        active = active[np.argsort(front[active], kind="stable")]
        owners, starts, part = np.unique(front[active], return_index=True, return_inverse=True)
        local = np.full(len(z), -1)
        local[active] = np.arange(len(active))
        adjacent = local[neighbours[:, active]]
        adjacent = np.where(adjacent < 0, local[active], adjacent)
        offsets = z[active] - z[active[starts]][part]
        offsets /= 4 * np.maximum.reduceat(np.abs(offsets), starts)[part] + 1e-300
        turned = offsets * _DIRECTIONS.conj()[:, None]
        cuts = [_best_cuts(t.real, part, np.r_[starts, len(part)], adjacent) for t in turned]
        choice = np.argmin([cost for cost, _ in cuts], axis=0)[part], np.arange(len(part))
        side = np.array([sides for _, sides in cuts])[choice]
        position[active] = turned[choice].imag
        active = active[side < 2]
        halves, half = np.unique((2 * part + side)[side < 2], return_inverse=True)
        front[active] = fronts + half
        parents.append(owners[halves // 2])
        fronts += len(halves)


def plan_elimination(pattern: csr_array, z: Array, sizes: Array, leaf: int) -> Plan:
    """Order the nodes at positions z, down to fronts of `leaf` unknowns. Those at NaN join the last front."""
    placed, last, total = np.flatnonzero(~np.isnan(z)), np.flatnonzero(np.isnan(z)), len(z)
    if not len(placed):
        return Plan(last, [Front(0, total, placed, 0)])
    graph = pattern[placed][:, placed] if len(last) else pattern
    degree = np.diff(graph.indptr)
    neighbours = graph.indices[graph.indptr[:-1] + np.minimum(np.arange(degree.max())[:, None], degree - 1)]
    front, parents, position = _dissect(z[placed], neighbours, sizes[placed], leaf)
    children: list[list[int]] = [[] for _ in parents]
    for child, parent in enumerate(parents[1:].tolist(), 1):
        children[parent].append(child)
    sequence, stack = [], [0]
    while stack:
        sequence.append(stack.pop())
        stack += children[sequence[-1]]
    sequence.reverse()
    step = np.argsort(sequence)[front]
    order = np.r_[placed[np.lexsort((position, step))], last]
    stops = np.cumsum(np.bincount(step, minlength=len(sequence))).tolist()
    stops[-1] = total

    permuted = pattern[order][:, order]
    touched, offsets = permuted.indices.tolist(), permuted.indptr.tolist()
    fronts: list[Front] = []
    pending: list[list[int]] = []
    for node, start, stop in zip(sequence, [0, *stops], stops, strict=False):
        nodes = set(touched[offsets[start] : offsets[stop]]).union(*(pending.pop() for _ in children[node]))
        pending.append(sorted(n for n in nodes if n >= stop))
        fronts.append(Front(start, stop, np.array(pending[-1], int), len(children[node])))
    return Plan(order, fronts)
