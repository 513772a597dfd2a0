"""Changing a mesh: cutting cells along lines, grading them towards a vertex, and joining them.

No node ever hangs. A neighbour whose edge is split simply has one side more.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .edges import Edges
from .geometry import Geometry
from .loops import pieces, turns
from .topology import find_edges

SAMPLES = np.linspace(0, 1, 13)
"""Where a side is looked at, to see whether a line crosses it."""
_WIDEST_SECTOR = np.radians(50)


class Refined(NamedTuple):
    """A geometry, the earlier cell that each of its cells came from, and the earlier edge or -1.

    Vertices keep their numbers. Until `loops.in_turn`, a cell's sides are in no order.
    """

    geometry: Geometry
    parents: Array
    origins: Array

    @classmethod
    def of(cls, geometry: Geometry) -> "Refined":
        return cls(geometry, np.arange(len(geometry)), np.arange(len(geometry.ends)))


def from_edges(z: Array, ends: Array, curves: Edges, edge_cells: Array) -> Geometry:
    """The geometry whose cells are bounded by these edges."""
    cells = edge_cells.ravel()
    return Geometry(z, ends, curves, edge_cells, np.argsort(cells, kind="stable")[(cells < 0).sum() :])


def split_edges(mesh: Refined, edges: Array, t: Array, apart: float = 0.0) -> tuple[Refined, Array]:
    """New vertices at the fractions t of edges, and their numbers. Fractions within `apart` share one."""
    geometry, order = mesh.geometry, np.lexsort((t, edges))
    fresh = np.r_[True, (np.diff(edges[order]) > 0) | (np.diff(t[order]) > apart)][: len(t)]
    vertices = np.empty(len(t), int)
    vertices[order] = len(geometry.z) + np.cumsum(fresh) - 1
    curves, parent = geometry.curves.split(edges[order[fresh]], t[order[fresh]])
    is_new = np.r_[False, parent[1:] == parent[:-1]]
    start = np.where(is_new, len(geometry.z) + np.cumsum(is_new) - 1, geometry.ends[parent, 0])
    end = np.where(np.roll(is_new, -1), np.roll(start, -1), geometry.ends[parent, 1])
    z = np.r_[geometry.z, curves.start[is_new]]
    split = from_edges(z, np.column_stack([start, end]), curves, geometry.edge_cells[parent])
    return Refined(split, mesh.parents, mesh.origins[parent]), vertices


def _with_segments(
    mesh: Refined, z: Array, edge_cells: Array, ends: Array, cells: Array, parents: Array
) -> Refined:
    """More edges, between these `cells`, beside the old ones with their new `edge_cells`."""
    old = mesh.geometry
    geometry = from_edges(
        z, np.r_[old.ends, ends], old.curves + Edges.of(*z[ends].T), np.r_[edge_cells, cells]
    )
    return Refined(geometry, mesh.parents[parents], np.r_[mesh.origins, np.full(len(ends), -1)])


def cut(mesh: Refined, cells: Array, anchors: Array, normals: Array) -> Refined:
    """Cut each of these cells along the whole line through its anchor. The line must miss its vertices."""
    geometry = mesh.geometry
    sides, line = geometry.sides_of(cells), np.repeat(np.arange(len(cells)), geometry.side_counts[cells])
    curves = geometry.sides.curves[sides].relative_to(anchors[line])
    heights = (curves.at(SAMPLES)[0] * normals[line, None].conj()).real
    row, step = np.nonzero(np.diff(heights > 0))
    sides, line, curves, rising = sides[row], line[row], curves[row], heights[row, step] <= 0
    low, high = SAMPLES[step], SAMPLES[step + 1]
    t = low + (high - low) * heights[row, step] / (heights[row, step] - heights[row, step + 1])
    for _ in range(4):
        position, velocity = (x[:, 0] * normals[line].conj() for x in curves.at(t[:, None]))
        t = np.clip(t - position.real / velocity.real, low, high)
    backwards = geometry.order[sides] % 2 == 1
    mesh, vertices = split_edges(mesh, geometry.sides.edge[sides], np.where(backwards, 1 - t, t), 1e-7)

    # Along the line, the cell starts where its boundary rises through it, and ends where that falls.
    along = np.lexsort((position.imag, line))
    chords = np.column_stack([vertices[along[rising[along]]], vertices[along[~rising[along]]]])
    owners, count, geometry = line[along[rising[along]]], len(geometry), mesh.geometry
    sides, line = geometry.sides_of(cells), np.repeat(np.arange(len(cells)), geometry.side_counts[cells])
    middles = geometry.sides.curves[sides].relative_to(anchors[line]).at(np.array([0.5]))[0][:, 0]
    above = (middles * normals[line].conj()).real > 0
    edge_cells = geometry.edge_cells.copy()
    edge_cells.flat[geometry.order[sides[above]]] = count + line[above]
    halves = np.column_stack([cells[owners], count + owners])
    return _separated(_with_segments(mesh, geometry.z, edge_cells, chords, halves, np.r_[:count, cells]))


def _separated(mesh: Refined) -> Refined:
    """Each piece of a cell as a cell of its own."""
    geometry = mesh.geometry
    _, first, cell = np.unique(pieces(geometry)[0], return_index=True, return_inverse=True)
    edge_cells = geometry.edge_cells.copy()
    edge_cells.flat[geometry.order] = cell
    separated = from_edges(geometry.z, geometry.ends, geometry.curves, edge_cells)
    return Refined(separated, mesh.parents[geometry.sides.cell[first]], mesh.origins)


def joined(mesh: Refined, labels: Array) -> Refined:
    """Cells with one label, counted from 0, as one cell."""
    geometry = mesh.geometry
    edge_cells = np.append(labels, -1)[geometry.edge_cells]
    kept = edge_cells[:, 0] != edge_cells[:, 1]
    merged = from_edges(geometry.z, geometry.ends[kept], geometry.curves[kept], edge_cells[kept])
    return Refined(merged, mesh.parents[np.unique(labels, return_index=True)[1]], mesh.origins[kept])


def clearance(geometry: Geometry, vertex: int) -> float:
    """The radius within which the cells round a vertex are wedges, and their sides nearly straight."""
    sides, at = geometry.sides, geometry.z[vertex]
    curves = sides.curves[geometry.sides_of(np.unique(sides.cell[sides.ends[:, 0] == vertex]))]
    own = (curves.start == at) | (curves.end == at)  # the back of a bent screen has its own vertex there
    lengths, sweeps = curves[own].speed_and_turning()
    return float(min(curves[~own].distances(at).min(initial=np.inf), (lengths / (1 + 2 * sweeps)).min()))


def graded(mesh: Refined, radii: dict[int, Array]) -> Refined:
    """Rings of cells round each of these vertices, at its falling radii, all under half its `clearance`."""
    old, cuts = mesh.geometry, list[tuple[int, int, Array]]()
    lengths = old.curves.speed_and_turning()[0]
    for edge, end in zip(*np.nonzero(np.isin(old.ends, list(radii))), strict=True):
        fractions = radii[old.ends[edge, end]] / lengths[edge]
        cuts.append((edge, end, 1 - fractions if end else fractions))
    counts = [len(t) for _, _, t in cuts]
    mesh, vertices = split_edges(
        mesh, np.repeat([edge for edge, _, _ in cuts], counts), np.concatenate([t for _, _, t in cuts])
    )
    on_edge = {
        2 * e + end: v for (e, end, _), v in zip(cuts, np.split(vertices, np.cumsum(counts)), strict=False)
    }

    z, parents, turning = [mesh.geometry.z], [np.arange(len(old))], turns(old)
    ends, cells, walls = list[Array](), list[Array](), list[Array]()
    for side in np.flatnonzero(np.isin(old.sides.ends[:, 1], list(radii))):
        vertex, cell, angle = old.sides.ends[side, 1], old.sides.cell[side], turning.openings[side]
        out, back = on_edge[old.order[turning.following[side]]], on_edge[old.order[side] ^ 1]
        n = int(np.ceil(angle / _WIDEST_SECTOR))
        first = z[0][out] - z[0][vertex]
        last = z[0][back] - z[0][vertex]
        spans = np.log(last / first / np.exp(1j * angle)) + 1j * angle
        between = z[0][vertex] + first[:, None] * np.exp(spans[:, None] * np.arange(1, n) / n)
        nodes = np.column_stack(
            [out, sum(map(len, z)) + np.arange(between.size).reshape(between.shape), back]
        )
        nodes = np.vstack([nodes, np.full(n + 1, vertex)])  # (rings + 1, n + 1), inwards and anticlockwise
        ring = sum(map(len, parents)) + np.arange(len(out) * n).reshape(-1, n)
        z.append(between.ravel())
        parents.append(np.full(ring.size, cell))
        ends += [_pairs(nodes[:-1, :-1], nodes[:-1, 1:]), _pairs(nodes[1:, 1:-1], nodes[:-1, 1:-1])]
        cells += [_pairs(ring, np.vstack([np.full(n, cell), ring[:-1]])), _pairs(ring[:, 1:], ring[:, :-1])]
        walls += [
            np.c_[nodes[1:, 0], nodes[:-1, 0], ring[:, 0]],
            np.c_[nodes[:-1, n], nodes[1:, n], ring[:, -1]],
        ]
    sides, edge_cells = np.concatenate(walls), mesh.geometry.edge_cells.copy()
    edges = find_edges(mesh.geometry, sides[:, :2])
    edge_cells[edges, (mesh.geometry.ends[edges, 0] != sides[:, 0]).astype(int)] = sides[:, 2]
    return _with_segments(
        mesh,
        np.concatenate(z),
        edge_cells,
        np.concatenate(ends),
        np.concatenate(cells),
        np.concatenate(parents),
    )


def _pairs(first: Array, second: Array) -> Array:
    return np.column_stack([first.ravel(), second.ravel()])
