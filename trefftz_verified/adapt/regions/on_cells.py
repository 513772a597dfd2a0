"""A field of whole regions, seen on star-shaped cells: for integrals, pictures and further solves."""

from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..._checks import Array, as_points
from ...dg.field import DiscreteField, Residuals
from ...dg.space import DiscreteSpace, Options
from ...mesh.patches import patches
from ...regions.field import RegionField
from ...waves.family import SharedSpace
from ..hp.mesh import HpMesh


class FieldOnCells(DiscreteField):
    """The `whole` field on the cells of a `space`, of which cell j lies in the region `regions[j]`."""

    def __init__(self, whole: RegionField, space: DiscreteSpace, regions: Array) -> None:
        super().__init__(space, whole.plain, np.zeros(1, int), whole.plain)
        self.whole, self.regions = whole, regions

    @classmethod
    def cut(cls, whole: RegionField, tolerance: float) -> "FieldOnCells":
        """On the cells with which hp refinement would start. They share their region's functions evenly."""
        space = DiscreteSpace(*HpMesh(whole.problems, tolerance, shapeless=True).chosen(), Options())
        pieces = patches(space.setting.geometry)
        z, areas = (each[:, 0] for each in pieces.rule(1))
        order = np.argsort(-areas)  # a patch along a wall may have no area
        regions = whole.locate(z[order[np.unique(pieces.cells[order], return_index=True)[1]]])
        for region, size in enumerate(_sizes(whole).tolist()):
            own = np.flatnonzero(regions == region)
            space.ranks[own] = np.diff(np.arange(len(own) + 1) * size // len(own))
        return cls(whole, space, regions)

    def with_field(self, whole: RegionField) -> "FieldOnCells":
        """Another field of the same problem, on the same cells."""
        return self if whole is self.whole else FieldOnCells(whole, self.space, self.regions)

    @cached_property
    def spaces(self) -> list[SharedSpace]:
        """The functions that are alive on each cell."""
        sizes = _sizes(self.whole)[self.regions].tolist()
        return [SharedSpace(size, self, local) for size, local in zip(sizes, self.space.spaces, strict=True)]

    @cached_property
    def unit(self) -> Array:
        return self.whole.unit

    def values(self, cells: Array, z: Array) -> Array:
        return self.whole.values(self.regions[cells], z)

    def slopes(self, cells: Array, z: Array, direction: complex) -> Array:
        return self.whole.slopes(self.regions[cells], z, direction)

    @cached_property
    def residuals(self) -> Residuals:
        """Each node's residual goes to the cell that holds it, or else to the nearest one."""
        (places, sizes, norms), count = self.whole.misfits, len(self.regions)
        cells = self.locate(places)
        cells[cells < 0] = cKDTree(as_points(self.geometry.centroids)).query(as_points(places[cells < 0]))[1]
        squares = np.bincount(cells, (sizes[:, 0] / self.unit) ** 2, count)
        return Residuals(squares[:, None], np.full((count, 1), (norms / self.unit) ** 2 / count))


def _sizes(whole: RegionField) -> Array:
    """The functions of each region, with those of its corners."""
    cells = whole.space.cells
    return np.bincount([cell.region for cell in cells], [cell.size for cell in cells]).astype(int)
