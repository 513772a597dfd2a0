"""From the shapes of scatterers to a mesh of one cell for each medium, which refinement will cut up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from .._arrays import EPS
from .._checks import Array, as_complex, as_points, show_point
from .edges import ARC
from .mesh import Mesh, mesh_on
from .refinement import from_edges
from .shapes import Circle, Screen, Shape, outline_of, polyline

OUTSIDE = "outside"
"""The name of the medium round the bodies, and of the circle that ends it."""


def body_name(index: int) -> str:
    """The name of a body's outline, and of its inside."""
    return f"body {index}"


class Scene:
    """Shapes that do not meet. One that is `penetrable` may hold others.

    They lie within `radius` of `centre`. `hosts` has the body that each lies in, or -1.
    """

    def __init__(self, shapes: Sequence[Shape], penetrable: Sequence[bool]) -> None:
        self._shapes, self._penetrable = shapes, np.array(penetrable, bool)
        lines = [polyline(outline_of(shape)) for shape in shapes]
        self._lines = np.array([shapely.LineString(line) for line in lines])
        self._insides = np.array(
            [
                None if isinstance(s, Screen) else shapely.Polygon(x)
                for s, x in zip(shapes, lines, strict=True)
            ]
        )
        self._refuse_contact()
        self.hosts = np.array([self._host(complex(*line[0]), j) for j, line in enumerate(lines)])
        for j in np.flatnonzero((self.hosts >= 0) & ~self._penetrable[self.hosts]):
            raise ValueError(f"the bodies overlap: body {j} lies inside the wall of body {self.hosts[j]}")
        points = np.concatenate(lines)
        local = shapely.convex_hull(shapely.LineString(points - points[0]))
        middle = shapely.get_coordinates(shapely.minimum_bounding_circle(local).centroid)[0]
        self.centre = complex(*(points[0] + middle))
        self.radius = float(np.abs(as_complex(points) - self.centre).max())

    def _refuse_contact(self) -> None:
        bounds = shapely.bounds(self._lines)
        # A curved outline is known here only as its polyline.
        shares = np.array([1e-5 if outline_of(shape).kind.any() else 1e-10 for shape in self._shapes])
        gaps = shares * np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T) + 100 * EPS * np.abs(bounds).max()
        for one, other in shapely.STRtree(self._lines).query(self._lines, "dwithin", gaps).T:
            if one != other:
                place = shapely.shortest_line(self._lines[one], self._lines[other]).coords[0]
                raise ValueError(
                    f"bodies {min(one, other)} and {max(one, other)} overlap or touch at "
                    f"{show_point(complex(*place))}; join them into one shape, or move them apart"
                )

    def _host(self, z: complex, but: int = -1) -> int:
        """The smallest body round z, or -1."""
        around = np.setdiff1d(np.flatnonzero(shapely.contains_xy(self._insides, *as_points(z))), but)
        return int(around[shapely.area(self._insides[around]).argmin()]) if len(around) else -1

    def in_medium(self, z: complex) -> bool:
        """Whether a point lies inside a penetrable body."""
        return bool(shapely.contains_xy(self._insides[self._penetrable], *as_points(z)).any())

    def mesh(self, radius: float) -> Mesh:
        """The cells within this radius of the centre. They have holes, and the sides are in no order."""
        cell = np.r_[np.cumsum(self._penetrable), 0]  # of each body, and last of the outside
        rim = outline_of(Circle(as_points(self.centre), radius))
        loops, beside = [rim], [(0, -1)]
        for index, shape in enumerate(self._shapes):
            edges, host = outline_of(shape), cell[self.hosts[index]]
            if edges.kind[0] > ARC:
                known = max((loop.curves for loop in loops), key=len)
                edges = replace(edges, kind=0 * edges.kind + len(known), curves=(*known, edges.curves[-1]))
            backwards = edges[::-1].flipped()
            inside = self._penetrable[index]
            loops.append(edges if inside else edges + backwards if isinstance(shape, Screen) else backwards)
            beside.append((cell[index], host) if inside else (host, -1))
        counts, table = [len(loop) for loop in loops], sum(loops[1:], rim)
        numbers: list[Array] = np.split(np.arange(len(table)), np.cumsum(counts)[:-1])
        ends = np.concatenate([np.column_stack([own, np.roll(own, -1)]) for own in numbers])
        names = [OUTSIDE, *map(body_name, range(len(self._shapes)))]
        regions = {names[j + 1]: cell[[j]] for j in [-1, *np.flatnonzero(self._penetrable)]}
        geometry = from_edges(table.start, ends, table, np.repeat(beside, counts, axis=0))
        return mesh_on(geometry, dict(zip(names, numbers, strict=True)), regions)
