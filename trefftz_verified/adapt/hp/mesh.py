"""A mesh and a degree for each cell, chosen from a problem's geometry and then from its residuals."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from ..._checks import Array
from ..._memory import TooLargeError, require_memory
from ...dg.problem import Problem, setting_of, with_least_size
from ...mesh.loops import star_shaped
from ...waves.family import LocalSpace
from ...waves.junction import JunctionModes
from ...waves.spaces import FourierBessel
from ...waves.wedge import CornerModes
from .. import tuning
from .cells import Cells
from .degrees import highest_degrees, predicted

_fourier_bessel = cache(FourierBessel)


def _largest_radii(k: Array) -> Array:
    return 1 / np.maximum(np.abs(k) / tuning.LARGEST_KR, k.imag / tuning.MOST_ABSORPTION)


def _require_cells(counts: Array, k: Array) -> None:
    """Refuse too many cells, given how many each present cell of wavenumber k will make."""
    if (count := counts.sum()) > tuning.MAX_CELLS:
        needs = f"this needs about {count:.2g} cells, above the limit of {tuning.MAX_CELLS}"
        skin = (
            "a medium whose skin is this thin acts as a wall: use Impedance(admittance=k_inside/(density*k))"
        )
        absorbing = counts[k.imag > np.abs(k) / 2].sum() > count / 2
        raise TooLargeError(f"{needs}; {skin if absorbing else 'check the units of k'}")


class HpMesh:
    """The discretisation of some `problems` that differ only in their data. It changes as it is refined.

    With `shapeless`, the problems' own cells may have any shape, and holes.
    """

    def __init__(self, problems: Sequence[Problem], accuracy: float, shapeless: bool = False) -> None:
        geometry, k = setting_of(problems[0])[:2]
        _require_cells(geometry.areas / (np.pi * _largest_radii(k) ** 2), k)
        require_memory(
            tuning.LEAST_BYTES * np.abs(k) ** 2 @ geometry.areas, f"FB modes at k = {np.abs(k).max():.6g}"
        )
        self.cells = cells = Cells(problems)
        self._decay = -np.log(accuracy)
        # If no wall fixes the mean of u, rounding costs ε κ/k with a large flux scale κ, and ε/(κr)² with a
        # small one. At low k, this limit on κ r balances the two.
        held = any(part.condition.fixes_mean for part in setting_of(problems[0]).parts)
        self._stiffest = np.inf if held else tuning.STIFFNESS * np.cbrt(np.abs(cells.k).max() * cells.extent)
        certain = [v for v, corner in cells.corners.items() if corner.certain and v not in cells.wedges]
        cells.grade(dict.fromkeys(certain, 0.0), self._decay)
        cells.join_wedges()
        self._settle(shapeless)
        self.degrees = predicted(cells, self._decay).degrees
        self._earlier_degrees = self._earlier_errors = np.full(len(cells.parents()), np.nan)

    def _limits(self) -> Array:
        """The largest radius for each cell."""
        limits = np.where(self.cells.wedge_of < 0, 1, 2) * _largest_radii(self.cells.k)
        return np.minimum(limits, self.cells.reaches / tuning.CROWDED)

    def _settle(self, shapeless: bool = False) -> None:
        """Cut cells until each is small enough, star-shaped, and clear of singular points."""
        cells = self.cells
        for _ in range(tuning.MOST_CUTS):
            radii, limits, plain = cells.geometry.radii, self._limits(), cells.wedge_of < 0
            _require_cells(1 + (radii * np.abs(cells.k) / tuning.LARGEST_KR) ** 2, cells.k)
            degrees, _, crowded = predicted(cells, self._decay)
            bad = (radii > limits) | (plain & (crowded | (degrees > highest_degrees(cells, self._decay))))
            if shapeless or cells.changed:
                bad |= ~star_shaped(cells.geometry) & (cells.tip_of < 0)
            bad &= radii > tuning.CUTTABLE * cells.finest
            bad |= np.bincount(cells.touching(cells.wedges)[0], minlength=len(bad)) > 1
            if not bad.any():
                return
            cells.cut(np.flatnonzero(bad), limits[bad])
        raise ValueError("the geometry could not be cut into cells: it has a cusp, or parts that touch")

    def chosen(self) -> tuple[Sequence[Problem], list[LocalSpace]]:
        """The problems on the present cells, and the space of each cell."""
        self.degrees += self.degrees % 2 * (self.degrees > tuning.EVEN_ABOVE)
        spaces: list[LocalSpace] = [_fourier_bessel(2 * degree + 1) for degree in self.degrees.tolist()]
        for cell in np.flatnonzero(self.cells.wedge_of >= 0):
            wedge = self.cells.wedges[self.cells.wedge_of[cell]].wedge
            assert wedge is not None
            spaces[cell] = CornerModes(*wedge, int(self.degrees[cell] * wedge.opening / np.pi) + 2)
        geometry, orders = self.cells.geometry, {v: self.cells.corners[v].orders for v in self.cells.graded}
        for cell in np.flatnonzero(self.cells.tip_of >= 0):
            corner = self.cells.corners[self.cells.tip_of[cell]]
            bisector = float(np.angle(geometry.centroids[cell] - geometry.centres[cell]))
            spaces[cell] = JunctionModes(
                bisector, int(self.degrees[cell]), orders[corner.vertex], corner.jump
            )
        sizes = np.minimum(tuning.SCALE_BY_DEGREE * self.degrees, self._stiffest)
        return [with_least_size(problem, sizes) for problem in self.cells.posed()], spaces

    def refine(self, errors: Array, target: float) -> None:
        """Change the cells with the largest `errors`, so that their 2-norm meets `target`."""
        cells, errors = self.cells, errors.clip(1e-100)
        allowed = _level(errors, target)
        self._decay = max(self._decay, -np.log(target) - 1)  # for the new cells
        gains, steps = np.log(np.maximum(errors / allowed, 1)), self.degrees - self._earlier_degrees
        seen = np.where(steps > 0, np.log(self._earlier_errors / errors) / steps.clip(1), np.inf)
        # A cell that converges slowly pollutes the others, whose own rates show only once it is mended.
        leading = errors > np.maximum(allowed, errors.max() / tuning.LEADING)
        rates = np.minimum(predicted(cells, self._decay).rates, np.where(leading, seen, np.inf))
        more = np.ceil((gains + np.log(2)) / rates.clip(*tuning.RATES))  # aim at half the allowed error
        wanted = self.degrees + np.where(gains > 0, more, 0).astype(int)
        highest = np.maximum(highest_degrees(cells, self._decay).astype(int), self.degrees)
        stuck = leading & (wanted > highest)

        beside, corners = cells.touching(set(cells.corners) - set(cells.wedges))
        suspect = stuck[beside] | (seen[beside] < tuning.SLOW_RATE) | np.isin(corners, list(cells.graded))
        singular = np.unique(corners[suspect & leading[beside]]).tolist()
        rings = {vertex: gains[beside[corners == vertex]].max() + 1 for vertex in singular}
        ringed = np.isin(np.arange(len(errors)), beside[np.isin(corners, singular)])
        degrees = np.where(stuck | ringed, self.degrees, np.minimum(wanted, highest))
        radii = cells.geometry.radii
        if (halved := stuck & ~ringed & (radii > tuning.CUTTABLE * cells.finest)).any():
            cells.cut(np.flatnonzero(halved), radii[halved])
        cells.grade(rings, self._decay)
        if rings or halved.any():
            self._settle()
        self._inherit(degrees, errors, radii)

    def enrich(self) -> None:
        """Give more functions to the cells that `refine` left as they were."""
        self.degrees += self.degrees == self._earlier_degrees

    def _inherit(self, degrees: Array, errors: Array, radii: Array) -> None:
        """Hand the earlier cells' new `degrees` on. A piece of a cell has fewer waves across it."""
        parents, now = self.cells.parents(), self.cells.geometry.radii
        whole, before = now > 0.999 * radii[parents], radii[parents]
        self._earlier_degrees = np.where(whole, self.degrees[parents], np.nan)
        self._earlier_errors = np.where(whole, errors[parents], np.nan)
        inherited = np.where(
            now > tuning.INHERITED * before, degrees[parents] - np.abs(self.cells.k) * (before - now), 0
        )
        fresh = np.maximum(inherited.astype(int), predicted(self.cells, self._decay).degrees)
        self.degrees = np.where(whole, degrees[parents], fresh)


def _level(errors: Array, target: float) -> float:
    """The level to which the largest errors must fall, for all together to meet the target."""
    squares = np.sort(errors) ** 2
    levels = (target**2 - np.r_[0, np.cumsum(squares[:-1])]) / np.arange(len(squares), 0, -1)
    return float(np.sqrt(levels.max()))
