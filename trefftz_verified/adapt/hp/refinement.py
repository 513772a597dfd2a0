"""Ever more accurate solves of one problem, each on the hp mesh that the last one's residuals ask for."""

from collections.abc import Sequence

import numpy as np

from ..._arrays import EPS
from ...dg.problem import Problem, setting_of
from ...dg.resonance import closed_parts, nearest_mode
from ...selection.selector import rounding_level
from .. import tuning
from ..estimators.residual import cell_residuals, plain_residual
from ..loop import Iterate, Strategy, adapt
from ..progress import Report
from ..rescale import untruncated
from .mesh import HpMesh


class HpRefinement:
    """hp refinement for `problems` that differ only in their data, from a mesh meant for the error `target`.

    `floor` is the relative accuracy that rounding allows the data. See `HpMesh` for `shapeless`.
    """

    def __init__(
        self, problems: Sequence[Problem], target: float, report: Report, shapeless: bool = False
    ) -> None:
        geometry, k = setting_of(problems[0])[:2]
        self.floor = rounding_level(np.abs(k).max() * np.abs(geometry.z).max())
        accuracy = min(tuning.PESSIMISM * max(target, self.floor), 1e-2)
        self._mesh = HpMesh([untruncated(problem) for problem in problems], accuracy, shapeless)
        self._report, self._residuals, self._solves = report, np.zeros(0), 0

    def strategy(self, target: float) -> Strategy:
        """Solves that aim at this residual. The first differs in every cell from any solve before it."""

        def next_solve(best: Iterate | None, _stalls: int) -> Iterate | None:
            if self._solves >= tuning.MOST_SOLVES:
                return None
            if self._solves:  # aim at a third of the target, and gain a factor of 15 at least
                now = max(float(np.linalg.norm(self._residuals)), self.floor)
                self._mesh.refine(self._residuals, min(max(target, self.floor), now / 5) / 3)
                if best is None:
                    self._mesh.enrich()
            return self._solved()

        return next_solve

    def solve_to(self, residual: float, patience: int = tuning.PATIENCE) -> Iterate:
        """The best of the further solves that it takes to reach this residual, or to stall."""
        enough = max(residual, tuning.NOISE * self.floor)
        if (best := adapt(self.strategy(residual), plain_residual, enough, patience=patience)) is None:
            raise ValueError(f"the limit of {tuning.MOST_SOLVES} solves was reached")
        return best

    def _solved(self) -> Iterate:
        system = self._mesh.discretised()
        inverse = system.factorised()
        field = system.field(*inverse(system.loads))
        self._residuals, self._solves = cell_residuals(field), self._solves + 1
        residual = float(np.linalg.norm(self._residuals))
        self._report(f"{len(self._residuals)} cells, {system.dofs} unknowns: residual {residual:.1e}")
        modes = [nearest_mode(system, inverse, cells) for cells in closed_parts(system.setting)]
        # Rounding k by ε moves k² by this many mean spacings, and a mode's amplitude with it.
        shifts = EPS * np.abs(system.setting.k) ** 2 * system.setting.geometry.areas / (2 * np.pi)
        floor = max([self.floor, *(shifts[mode.cells].sum() / mode.distance for mode in modes)])
        return Iterate(field, residual, floor, modes)
