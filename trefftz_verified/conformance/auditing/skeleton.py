"""The audited mesh as a table of edges. Cells and points keep the author's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..._arrays import components
from ..._checks import Array, as_points
from ...mesh.curves import cross

KINDS = ("interior", "dirichlet", "neumann", "impedance", "dtn")
INTERIOR, DIRICHLET, NEUMANN, IMPEDANCE, DTN = range(5)
ROUNDNESS = 1e-4
"""Points lie on one circle if their radii agree this well, which allows for meshes printed to six digits."""


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Points are x + iy. An edge runs with its first cell, the one of lower number, on its left."""

    points: Array  # (points,)
    corners: Array  # (cells, 4) in the author's order; a triangle repeats its last corner
    ends: Array  # (edges, 2)
    cells: Array  # (edges, 2); the second is -1 on the boundary
    kinds: Array  # (edges,) indices into KINDS
    pivots: Array  # (edges,) the centre of an arc; NaN for a segment
    base: int = 0  # what the author counts from

    @cached_property
    def sweeps(self) -> Array:
        """The angle that each edge turns through; an arc is the shorter one."""
        curved, sweeps = np.isfinite(self.pivots), np.zeros(len(self.ends))
        a, b = self.points[self.ends[curved]].T - self.pivots[curved]
        sweeps[curved] = np.angle(b * a.conj())
        return sweeps

    @cached_property
    def lengths(self) -> Array:
        a, b = self.points[self.ends].T
        return np.abs(b - a) / np.sinc(self.sweeps / (2 * np.pi))

    def along(self, edges: Array, t: Array) -> tuple[Array, Array]:
        """Positions and unit normals out of the first cell, each (edges, len(t)), for 0 ≤ t ≤ 1."""
        a, b = self.points[self.ends[edges]].T[..., None]
        sweep = self.sweeps[edges, None]
        share = t * np.sinc(t * sweep / (2 * np.pi)) / np.sinc(sweep / (2 * np.pi))
        normals = -1j * (b - a) / np.abs(b - a) * np.exp(1j * sweep * (t - 0.5))
        return a + (b - a) * share * np.exp(0.5j * sweep * (t - 1)), normals

    def rule(self, edges: Array, t: Array, weights: Array) -> tuple[Array, Array, Array]:
        """Positions, normals and weights for a rule on [0, 1], each (edges, len(t))."""
        return *self.along(edges, t), self.lengths[edges, None] * weights

    def touching(self, edges: Array) -> Array:
        """A mask of the cells beside these edges."""
        return np.isin(np.arange(len(self.corners)), self.cells[edges])

    def name(self, edge: int) -> str:
        """An edge in the author's numbers."""
        (a, b), (left, right) = sorted(self.ends[edge] + self.base), self.cells[edge] + self.base
        cells = f"of cell {left}" if right < self.base else f"between cells {left} and {right}"
        return f"edge ({a}, {b}) {cells}"

    def find(self, pairs: Array, name: str) -> Array:
        """The edges with these ends, in either order."""
        known = {frozenset(ends): edge for edge, ends in enumerate(self.ends.tolist())}
        for a, b in pairs.tolist():
            if frozenset((a, b)) not in known:
                raise ValueError(f"{name} lists ({a + self.base}, {b + self.base}), which is no cell's edge")
        return np.array([known[frozenset(pair)] for pair in pairs.tolist()], int)

    def chains(self, edges: Array) -> list[Array]:
        """These edges, in connected groups."""
        labels = components(len(self.points), *self.ends[edges].T)[self.ends[edges, 0]]
        return [edges[labels == label] for label in np.unique(labels)]

    def circle(self, edges: Array) -> tuple[complex, float, float] | None:
        """The centre, radius and relative unroundness of the circle through these edges' ends, if any."""
        z = self.points[np.unique(self.ends[edges])]
        centres = [0j]
        if len(z) > 2:
            x = z - z.mean()
            fit = np.linalg.lstsq(np.c_[2 * x.real, 2 * x.imag, np.ones(len(x))], np.abs(x) ** 2)[0]
            centres.append(z.mean() + complex(*fit[:2]))
        gaps = [np.ptp(np.abs(z - centre)) / np.abs(z - centre).mean() for centre in centres]
        best = 0 if gaps[0] <= max(10 * gaps[-1], 1e-14) and gaps[0] < ROUNDNESS else -1
        if gaps[best] >= ROUNDNESS:
            return None
        return centres[best], float(np.abs(z - centres[best]).mean()), float(gaps[best])

    def bent(self, edges: Array, pivot: complex) -> "Skeleton":
        """With these edges as arcs about `pivot`, or as segments if it is NaN."""
        pivots = self.pivots.copy()
        pivots[edges] = pivot
        return replace(self, pivots=pivots)

    def centres(self) -> dict[str, Array]:
        """The points of a cell that codes take for its centre, the commonest first."""
        z = self.points[self.corners]
        triangle = self.corners[:, 2] == self.corners[:, 3]
        mean = (z.sum(axis=1) - triangle * z[:, 3]) / (4 - triangle)
        x, following = z - mean[:, None], np.roll(z, -1, axis=1) - mean[:, None]
        areas = cross(x, following)
        found = {
            "the mean of the corners": mean,
            "the origin": 0 * mean,
            "the centroid": mean + ((x + following) * areas).sum(axis=1) / (3 * areas.sum(axis=1)),
            **{f"the {word} corner": z[:, j] for j, word in enumerate(("first", "second", "third"))},
            "the middle of the bounding box": sum(
                unit * (part.min(axis=1) + part.max(axis=1)) / 2 for unit, part in ((1, z.real), (1j, z.imag))
            ),
        }
        if triangle.all():
            opposite = np.abs(z[:, [1, 2, 0]] - z[:, [2, 0, 1]])
            found["the incentre"] = (opposite * z[:, :3]).sum(axis=1) / opposite.sum(axis=1)
        if np.allclose(found["the centroid"], mean, rtol=0, atol=1e-13 * np.abs(z).max()):
            del found["the centroid"]
        return found

    def holders(self, z: Array) -> Array:
        """Pairs (point, cell), as (2, pairs). A point on an edge belongs to every cell that it touches."""
        middles, tree, pairs = self.centres()["the mean of the corners"], KDTree(as_points(z)), []
        reach = np.abs(self.points[self.corners] - middles[:, None]).max(axis=1)
        for cell, near in enumerate(tree.query_ball_point(as_points(middles), 2 * reach)):
            edges = np.flatnonzero((self.cells == cell).any(axis=1))
            # Moved a little towards the middle, a point of the cell's boundary is inside it.
            x = (z[near] + 1e-7 * (middles[cell] - z[near]))[:, None]
            a, b = self.points[self.ends[edges]].T
            turns, sweeps = np.angle((b - x) * (a - x).conj()), self.sweeps[edges]
            pivots = np.nan_to_num(self.pivots[edges])
            in_cap = (turns * sweeps < 0) & (np.abs(x - pivots) < np.abs(a - pivots))
            turns += 2 * np.pi * np.sign(sweeps) * in_cap
            winding = turns @ np.where(self.cells[edges, 0] == cell, 1, -1)
            pairs += [(point, cell) for point in np.array(near, int)[winding > np.pi]]
        return np.array(pairs, int).reshape(-1, 2).T


def _edge_table(points: Array, corners: Array, base: int) -> tuple[Array, Array]:
    z = points[corners] - points[corners[:, :1]]
    areas = cross(z, np.roll(z, -1, axis=1)).sum(axis=1)
    if (flat := np.abs(areas) <= 1e-13 * np.abs(z).max(axis=1) ** 2).any():
        raise ValueError(f"cell {np.argmax(flat) + base} has no area, or its corners do not run round it")
    owner: dict[tuple[int, int], int] = {}
    for cell, loop in enumerate(np.where(areas[:, None] > 0, corners, corners[:, ::-1]).tolist()):
        for a, b in zip(loop, loop[1:] + loop[:1], strict=True):
            if a != b and points[a] == points[b]:
                raise ValueError(f"cell {cell + base} has two corners in one place")
            if a != b and owner.setdefault((a, b), cell) != cell:
                cells = f"cells {owner[a, b] + base} and {cell + base}"
                raise ValueError(
                    f"{cells} overlap: both lie on one side of the edge ({a + base}, {b + base})"
                )
    table = np.array([(a, b, cell, owner.get((b, a), -1)) for (a, b), cell in owner.items()])
    table = table[(table[:, 3] < 0) | (table[:, 2] < table[:, 3])]
    return table[:, :2], table[:, 2:]


def skeleton_of(points: Array, corners: Array, conditions: Mapping[str, Array], base: int = 0) -> Skeleton:
    """Indices count from 0 here. Cells may run either way; every boundary edge needs one condition."""
    ends, cells = _edge_table(points, corners, base)
    kinds = np.zeros(len(ends), int)
    skeleton = Skeleton(points, corners, ends, cells, kinds, np.full(len(ends), np.nan, complex), base)
    for name, pairs in conditions.items():
        edges = skeleton.find(pairs, name)
        if (inside := edges[cells[edges, 1] >= 0]).size:
            raise ValueError(f"{name} lists {skeleton.name(inside[0])}, which is not on the boundary")
        if (taken := edges[kinds[edges] != INTERIOR]).size:
            raise ValueError(f"{skeleton.name(taken[0])} is in both {KINDS[kinds[taken[0]]]} and {name}")
        kinds[edges] = KINDS.index(name)
    if (bare := np.flatnonzero((cells[:, 1] < 0) & (kinds == INTERIOR))).size:
        raise ValueError(
            f"{len(bare)} boundary edges have no condition, such as {skeleton.name(bare[0])}; list each "
            "in dirichlet, neumann, impedance or dtn. Neighbours must share points, with no hanging node"
        )
    if not (arcs := np.flatnonzero(kinds == DTN)).size:
        return skeleton
    if (circle := skeleton.circle(arcs)) is None:
        raise ValueError("the ends of the dtn edges do not lie on one circle")
    skeleton = skeleton.bent(arcs, circle[0])
    if abs(skeleton.sweeps[arcs].sum() - 2 * np.pi) > 1e-6:
        raise ValueError("the dtn edges must make one whole circle round the domain, in three arcs or more")
    return skeleton
