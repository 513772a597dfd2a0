"""From the shapes of scatterers to a mesh of one cell for each connected medium, which refinement cuts up."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array

from .._arrays import groups
from .._checks import Array, as_complex, as_points, show_point
from .arrangement import arrange
from .cracks import cracked
from .edges import Edges
from .geometry import Geometry
from .loops import faces, surrounds, turns
from .mesh import Mesh, mesh_on
from .outline import Shape, outline_of, polyline, side_numbers
from .refinement import from_edges
from .shapes import Circle

OUTSIDE = "outside"
"""The name of the medium round the bodies, and of the circle that ends it."""
_OPEN, _BEYOND = -1, -2
"""What lies beside an edge, if no body or layer does: the outer medium, or what is beyond the frame."""
_SAMPLES, _DIRECTIONS = np.linspace(0, 1, 33), np.exp(2j * np.pi * np.arange(48) / 48)
_MIDDLE = np.array([0.4321])
"""Where an edge is tested. It is off centre, because symmetry puts a point of tangency there."""


def body_name(index: int, side: int | None = None) -> str:
    """The name of a body's outline and of its inside, or of one side of its outline."""
    return f"body {index}" if side is None else f"body {index} side {side}"


class Scene:
    """Shapes that may share sides and meet at points, but do not overlap. A `penetrable` one may hold others.

    Screens may cross each other, and the outlines of penetrable bodies. The shapes lie within `radius` of
    `centre`, and within `bounds`, (least x, least y, greatest x, greatest y), but for the bulge of a
    curve between its samples, which is under 1e-4 of an edge.

    Each body is repeated at each of the complex `shifts`, and its copies merge where they overlap.
    The outline of a body in `by_side` is named side by side, and not as a whole.
    """

    def __init__(
        self,
        shapes: Sequence[Shape],
        penetrable: Sequence[bool],
        shifts: Sequence[complex] = (0,),
        by_side: Collection[int] = (),
    ) -> None:
        self.shapes, self.penetrable = shapes, np.array(penetrable, bool)
        self.shifts, self.by_side = shifts, by_side
        edges = Edges.concatenate([*map(outline_of, shapes)] or [Edges.of(0, 0)])
        z = np.r_[edges.at(_SAMPLES)[0][:, :-1].ravel(), edges.end]
        self.bounds = tuple(map(float, (z.real.min(), z.imag.min(), z.real.max(), z.imag.max())))
        # The time for the smallest circle grows as the square of its points, so it gets the extreme ones.
        extreme = z[np.unique([((z - z[0]) * turn).real.argmax() for turn in _DIRECTIONS])]
        circle = shapely.minimum_bounding_circle(shapely.multipoints(as_points(extreme - z[0])))
        self.centre = complex(z[0] + as_complex(shapely.get_coordinates(circle.centroid)).sum())
        self.radius = float(np.abs(z - self.centre).max())

    @cached_property
    def _media(self) -> list[shapely.Polygon]:
        outlines = (outline_of(self.shapes[j]) for j in np.flatnonzero(self.penetrable).tolist())
        return [shapely.Polygon(polyline(outline)) for outline in outlines]

    def in_medium(self, z: complex) -> bool:
        """Whether a point lies inside a penetrable body."""
        places = (as_points(z - shift) for shift in self.shifts)
        return any(shapely.contains_xy(medium, *place) for place in places for medium in self._media)

    def mesh(self, radius: float) -> Mesh:
        """The cells within this radius of the centre; see `mesh_within`."""
        return self.mesh_within({OUTSIDE: outline_of(Circle(as_points(self.centre), radius))})

    def mesh_within(self, frame: Mapping[str, Edges], layers: Mapping[str, Edges] | None = None) -> Mesh:
        """One cell for each connected piece of a medium. Cells have holes, and their sides are in no order.

        The named parts of `frame` make one anticlockwise loop, in turn, and what lies beyond it is dropped.
        Each of `layers` is an anticlockwise loop round a named medium, which the bodies may cover in part.
        A name that is left with no edges or no cells is left out. Cell 0 is the largest of the outer medium.
        """
        return _Partition(self, frame, layers or {}).mesh()


class _Partition:
    """The arrangement of a scene's outlines, with what lies on the left and the right of each edge.

    The items are the bodies, then the layers, then the frame. Half-edge 2e is the left of edge e, and 2e + 1
    its right.
    """

    def __init__(self, scene: Scene, frame: Mapping[str, Edges], layers: Mapping[str, Edges]) -> None:
        shapes, self.bodies = scene.shapes, len(scene.shapes)
        self.names = [*map(body_name, range(self.bodies)), *layers]
        self.is_closed = np.array([*(shape.closed for shape in shapes), *(True for _ in layers), True])
        self.is_medium = np.array([*scene.penetrable, *(True for _ in layers), False, True])  # _BEYOND, _OPEN
        copies = [outline_of(shape).relative_to(-shift) for shape in shapes for shift in scene.shifts]
        self.outlines = [Edges.concatenate(list(frame.values())), *layers.values(), *copies]
        self.items = np.r_[
            len(self.names),
            self.bodies : len(self.names),
            np.repeat(np.arange(self.bodies), len(scene.shifts)),
        ]
        self.row_names = [
            name for name, edges in (*frame.items(), *layers.items()) for _ in range(len(edges))
        ]
        for index, shape in enumerate(shapes):
            own = [body_name(index, side if index in scene.by_side else None) for side in side_numbers(shape)]
            self.row_names += own * len(scene.shifts)
        self.graph = arrange(self.outlines)
        self.item = self.items[self.graph.outline]  # of each piece
        self.middles = self.graph.curves.at(_MIDDLE)[0][:, 0]
        self.beside = self._innermost(*self._inside()).reshape(-1, 2)

    def _inside(self) -> tuple[Array, Array]:
        """The pairs of a half-edge and an item that it lies inside."""
        graph, own = self.graph, self.is_closed[self.item]
        halves, items = [2 * graph.edge[own] + graph.backwards[own]], [self.item[own]]
        # An edge strays from the box of its ends by less than an eighth of its chord.
        z = graph.z[graph.ends[graph.edge]]
        pad = np.abs(graph.curves.end - graph.curves.start)[graph.edge] / 7
        firsts = np.searchsorted(graph.outline, np.arange(len(self.outlines)))
        low = np.minimum.reduceat(as_points(z).min(axis=1) - pad[:, None], firsts)
        high = np.maximum.reduceat(as_points(z).max(axis=1) + pad[:, None], firsts)
        points = shapely.STRtree(shapely.points(as_points(self.middles)))
        outline, near = points.query(shapely.box(*low.T, *high.T))
        is_own = np.isin(outline * len(self.middles) + near, graph.outline * len(self.middles) + graph.edge)
        outline, near = (x[~is_own & self.is_closed[self.items[outline]]] for x in (outline, near))
        for pairs in groups(outline):
            number, edges = outline[pairs[0]], near[pairs]
            within = edges[surrounds(self.outlines[number], self.middles[edges])]
            halves.append(np.r_[2 * within, 2 * within + 1])
            items.append(np.full(2 * len(within), self.items[number]))
        count = len(self.names) + 1
        return np.divmod(np.unique(np.concatenate(halves) * count + np.concatenate(items)), count)

    def _innermost(self, half: Array, item: Array) -> Array:
        """The item at each half-edge. A body covers a layer, and a larger body that holds it."""
        found, is_frame = np.full(self.graph.ends.size, _BEYOND), item == len(self.names)
        found[half[is_frame]] = _OPEN
        half, item = (x[~is_frame & (found[half] == _OPEN)] for x in (half, item))
        self._refuse_overlaps(half[item < self.bodies], item[item < self.bodies])
        order = np.lexsort((np.where(item < self.bodies, np.bincount(item)[item], np.inf), half))
        first = order[np.unique(half[order], return_index=True)[1]]
        found[half[first]] = item[first]
        return found

    def _refuse_overlaps(self, half: Array, body: Array) -> None:
        """Two bodies must lie apart, or one must lie within the other, and that be a medium."""
        if np.diff(half).all():
            return
        inside = csr_array((np.ones(len(half), int), (half, body)))
        common, counts = (inside.T @ inside).tocoo(), np.bincount(body)
        for inner, outer, count in zip(common.row, common.col, common.data, strict=True):
            if inner != outer and counts[inner] <= counts[outer]:
                if count < counts[inner] or count == counts[outer]:
                    both = np.intersect1d(half[body == inner], half[body == outer]) // 2
                    raise self._overlap(min(inner, outer), max(inner, outer), both)
                if not self.is_medium[outer]:
                    raise ValueError(f"the bodies overlap: body {inner} lies inside the wall of body {outer}")

    def _overlap(self, one: int, other: int, edges: Array) -> ValueError:
        """The refusal of two bodies that both lie beside these edges, where their outlines cross."""
        graph = self.graph
        shared = np.intersect1d(*(graph.ends[graph.edge[self.item == body]] for body in (one, other)))
        vertices = graph.ends[edges].ravel()
        place = show_point(graph.z[vertices[np.isin(vertices, shared).argmax()]])
        return ValueError(
            f"bodies {one} and {other} overlap or touch at {place}, and a region lies in both. Bodies may "
            "share sides, or one may lie wholly within a Medium; redraw one to end at the other's outline"
        )

    def _screens(self) -> Array:
        """The screen along each edge, or -1."""
        screens, pieces = np.full(len(self.middles), -1), np.flatnonzero(~self.is_closed[self.item])
        edges, own = self.graph.edge[pieces], self.item[pieces]
        screens[edges] = own
        beside = self.beside[edges]
        others = np.where(self.is_medium[beside] | (beside == _BEYOND), -1, beside).max(axis=1, initial=-1)
        others = np.where(screens[edges] != own, screens[edges], others)
        for j in np.flatnonzero(others >= 0):
            raise ValueError(
                f"the bodies overlap: the screen that is body {own[j]} lies inside the wall of body "
                f"{others[j]}, or along it, at {show_point(self.middles[edges[j]])}; end it where it "
                "meets that wall. To give a part of a wall its own condition, make that part a side"
            )
        return screens

    def _refuse_tangents(self, edges: Array) -> None:
        if miss := self.graph.near_miss(edges):
            (one, other), place = sorted(self.items[list(miss[:2])]), show_point(miss[2])
            names = [*self.names, "the edge of the domain"]
            who = (
                f"bodies {one} and {other}"
                if one < other < self.bodies
                else f"{names[one]} and {names[other]}"
            )
            raise ValueError(
                f"{who} overlap or touch at {place}, tangentially or with a gap too fine to mesh. Move them "
                "apart by 1e-4 of their size, or let them meet at an angle, at the very same coordinates; "
                "a Path can give a round body a short flat side to rest on"
            )

    def mesh(self) -> Mesh:
        """Each medium is to the left of its walls. A screen has an edge for each face."""
        graph, beside, screens = self.graph, self.beside, self._screens()
        is_wet = self.is_medium[beside]
        is_wall = is_wet & (~is_wet[:, ::-1] | (screens >= 0)[:, None])
        is_interface = is_wet.all(axis=1) & (screens < 0) & (beside[:, 0] != beside[:, 1])
        edges, backwards = np.nonzero(is_wall | (is_interface[:, None] & [True, False]))
        if not len(edges):
            raise ValueError("the walls fill the whole domain, and leave no room for a field")
        self._refuse_tangents(edges)
        others = beside[edges, 1 - backwards]
        media = np.union1d(beside[edges, backwards], others[is_interface[edges]])
        cells = np.searchsorted(media, [beside[edges, backwards], others]).T
        cells[~is_interface[edges], 1] = -1
        ends = np.column_stack([graph.ends[edges, backwards], graph.ends[edges, 1 - backwards]])
        used, ends = np.unique(ends, return_inverse=True)
        curves = graph.curves[edges].flipped(backwards == 1)
        geometry, medium = _connected(from_edges(graph.z[used], ends.reshape(-1, 2), curves, cells))
        names = [*self.names, OUTSIDE]
        regions = {names[media[medium[own[0]]]]: own for own in groups(medium)}
        # A wall takes the name of its screen, or else of what lies behind it.
        namers = np.where(
            screens[edges] >= 0, screens[edges], np.where(others == _BEYOND, len(self.names), others)
        )
        return mesh_on(geometry, self._boundaries(edges, np.where(is_interface[edges], -1, namers)), regions)

    def _boundaries(self, edges: Array, namers: Array) -> dict[str, Array]:
        """The places in `edges` that have each name. An interface has the name of each body along it."""
        places: dict[int, list[int]] = {}
        for place, edge in enumerate(edges.tolist()):
            places.setdefault(edge, []).append(place)
        found: dict[str, set[int]] = {}
        for edge, source, item in np.column_stack([self.graph.edge, self.graph.source, self.item]).tolist():
            for place in places.get(edge, ()):
                if namers[place] in (item, -1):
                    found.setdefault(self.row_names[source], set()).add(place)
        return {name: np.array(sorted(own)) for name, own in found.items()}


def _connected(geometry: Geometry) -> tuple[Geometry, Array]:
    """Each connected piece of a cell as a cell, and the cell that it was part of.

    A vertex at which walls part the media is repeated for each part.
    """
    following = turns(geometry).following
    face, edge_cells = faces(geometry, following), geometry.edge_cells.copy()
    parents = geometry.sides.cell[np.unique(face, return_index=True)[1]]
    edge_cells.flat[geometry.order] = face
    if np.bincount(geometry.ends.ravel()).max() > 2:
        geometry = cracked(geometry, np.zeros(0, int), following)
    return from_edges(geometry.z, geometry.ends, geometry.curves, edge_cells), parents
