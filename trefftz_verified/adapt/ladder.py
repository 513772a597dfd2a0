"""Ever more accurate solves of one problem."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._checks import Array
from ..dg.conditions import Condition, DtN
from ..dg.field import DiscreteField
from ..dg.problem import Problem, reposed, setting_of
from ..dg.resonance import Mode, closed_parts, nearest_mode
from ..selection.selector import rounding_level
from .plan import Plan
from .progress import Report
from .wall_data import missed_flux

_FORECAST_CAUTION = 30
"""A plan usually comes out this much better than its forecast."""
_GAIN = 10
_WITNESS = 1e-5
"""A solve damps a resonance by about its indicator squared, and one this good shows any that matters."""
_NOISE = 30
"""Within this factor of the rounding of the data, one more solve is not worth a second try."""
_PATIENCE = 3
_MOST_ROUNDS = 30


class Rung(NamedTuple):
    """A solve, its `indicator`, the nearest mode of each closed part, and the error due to rounding."""

    field: DiscreteField
    indicator: float
    modes: list[Mode]
    floor: float


def _untruncated(problem: Problem) -> Problem:
    """The problem that is meant: a DtN map is exact, whatever `modes` says."""

    def whole(condition: Condition) -> Condition:
        return replace(condition, modes=None) if isinstance(condition, DtN) else condition

    if all(getattr(part.condition, "modes", None) is None for part in setting_of(problem).parts):
        return problem
    given = problem.boundary
    boundary = whole(given) if isinstance(given, Condition) else {n: whole(c) for n, c in given.items()}
    return reposed(problem, boundary=boundary)


def cell_errors(field: DiscreteField, extent: float) -> Array:
    """Each cell's share of the relative residual, weighted as it counts in L²: the worst over the fields.

    The flux scale of a small cell measures energy, and a misfit there costs less than that in L².
    """
    basis, (squares, norms) = field.basis, field.residuals
    weights = np.minimum(1, (basis.wavenumbers + 1 / extent) / (basis.scales * np.abs(basis.setting.density)))
    total, perimeters = (weights @ norms).clip(1e-300), 2 * np.pi * field.geometry.radii
    # A source of unit strength has a field of about a quarter, and the traces give the mean of |u|².
    missed = (missed_flux(field.space) / (4 * field.unit)) ** 2 * (weights * basis.scales @ perimeters)
    return np.sqrt(((weights[:, None] * squares + missed) / total).max(axis=1))


class Ladder:
    """Solves of `problems` that differ only in their data, each more accurate than the last.

    `floor` is the relative accuracy that rounding allows the data.
    """

    def __init__(
        self, problems: Sequence[Problem], target: float, report: Report, shapeless: bool = False
    ) -> None:
        geometry, k = setting_of(problems[0])[:2]
        self.floor = rounding_level(np.abs(k).max() * np.abs(geometry.z).max())
        accuracy = min(_FORECAST_CAUTION * max(target, self.floor), 1e-2)
        self._plan = Plan([_untruncated(problem) for problem in problems], accuracy, shapeless)
        self._report, self._errors, self._rounds = report, np.zeros(0), 0

    def spent(self, rung: Rung) -> bool:
        """Whether no better solve than this is to be had."""
        return rung.indicator <= self.floor or self._rounds >= _MOST_ROUNDS

    def better_than(self, rung: Rung) -> Rung:
        """A solve that can judge this one, unless the ladder stalls first.

        It differs in every cell, since an error that two solves share does not show in their distance.
        """
        return self.climb(min(rung.indicator / _GAIN, _WITNESS), rung.indicator)

    def climb(self, target: float, start: float = np.inf) -> Rung:
        """Solve and refine until the indicator meets the target, or stops falling. Returns the best solve."""
        best, stalled = None, 0
        while True:
            if len(self._errors):
                now = max(float(np.linalg.norm(self._errors)), self.floor)
                self._plan.refine(self._errors, min(max(target, self.floor), now / 5) / 3)
                if best is None:
                    self._plan.enrich()
            rung, least = self._solved(), min(start, best.indicator if best else np.inf)
            stalled = 0 if rung.indicator < 0.6 * least else stalled + 1
            best = rung if best is None or rung.indicator < best.indicator else best
            if rung.indicator <= max(target, _NOISE * self.floor) or self.spent(rung) or stalled >= _PATIENCE:
                return best

    def _solved(self) -> Rung:
        system = self._plan.discretised()
        inverse = system.factorised()
        field = system.field(*inverse(system.loads))
        self._errors, self._rounds = cell_errors(field, self._plan.cells.extent), self._rounds + 1
        indicator = float(np.linalg.norm(self._errors))
        self._report(f"{len(self._errors)} cells, {system.dofs} unknowns: residual {indicator:.1e}")
        modes = [nearest_mode(system, inverse, cells) for cells in closed_parts(system.setting)]
        # Rounding k by ε moves k² by this many mean spacings, and a mode's amplitude with it.
        shifts = EPS * np.abs(system.setting.k) ** 2 * system.setting.geometry.areas / (2 * np.pi)
        floor = max([self.floor, *(shifts[mode.cells].sum() / mode.distance for mode in modes)])
        return Rung(field, indicator, modes, floor)
