"""Ever more accurate solves of one problem, each on the hp mesh that the last one's residuals ask for."""

from collections.abc import Sequence

import numpy as np

from ..._memory import TooLargeError
from ...dg.assembly import tested
from ...dg.conditioning import condition
from ...dg.discretisation import Discretisation, Inverse
from ...dg.field import DiscreteField
from ...dg.forcing import source_traces
from ...dg.problem import Problem, setting_of
from ...dg.resonance import closed_parts, nearest_mode
from ...selection.selector import rounding_level
from .. import tuning
from ..estimators.amplification import amplification
from ..estimators.residual import cell_residuals, is_non_trapping, mean_squares
from ..loop import Iterate, Strategy, adapt
from ..progress import Report
from ..rescale import untruncated
from .mesh import HpMesh


def _corrected(system: Discretisation, inverse: Inverse, field: DiscreteField) -> DiscreteField:
    """One step of defect correction, with the defect taken from the jumps, which rounding spares."""
    skeleton, traces = system.skeleton, condition(system.basis, system.options.conditioning)[1]
    own = field.traces() + source_traces(system.basis, skeleton, system.problems)
    defects = tested(system.matrix, traces, skeleton, skeleton.factors(skeleton.misfits(own, system.data)))
    return system.field(field.coefficients - inverse(defects[: system.dofs])[0], field.backward_errors)


class HpRefinement:
    """hp refinement for `problems` that differ only in their data, from a mesh meant for the error `target`.

    `floor` is the relative accuracy that rounding allows the data, and the sum of sources and their images.
    See `HpMesh` for `shapeless`.
    """

    def __init__(
        self, problems: Sequence[Problem], target: float, report: Report, shapeless: bool = False
    ) -> None:
        geometry, k = setting_of(problems[0])[:2]
        self.floor = self._rounding = rounding_level(np.abs(k).max() * np.abs(geometry.z).max())
        accuracy = min(tuning.PESSIMISM * max(target, self.floor), tuning.LOOSEST_AIM)
        self._mesh = HpMesh([untruncated(problem) for problem in problems], accuracy, shapeless)
        self._report, self._solves, self._trapping = report, 0, not is_non_trapping(setting_of(problems[0]))
        self._residuals = self._unresolved = np.zeros(0)

    def strategy(self, target: float) -> Strategy:
        """Solves that aim at this residual. The first differs in every cell from any solve before it."""

        def next_solve(best: Iterate | None, _stalls: int) -> Iterate | None:
            if self._solves >= tuning.MOST_SOLVES:
                return None
            if self._solves:
                now = max(float(np.linalg.norm(self._residuals)), self.floor)
                aim = min(max(target, self.floor) / tuning.AIM, now / tuning.LEAST_STEP)
                weight = tuning.MODE_GAIN * aim / (np.linalg.norm(self._unresolved) or 1)
                self._mesh.refine(np.hypot(self._residuals, weight * self._unresolved), aim)
                if best is None:
                    self._mesh.enrich()
            if (count := len(self._mesh.degrees)) > tuning.MANY_CELLS:
                self._report(f"solving on {count} cells")
            try:
                return self._solved()
            except MemoryError:  # the forecast of memory is not exact
                raise TooLargeError(f"a solve on {count} cells ran out of memory") from None

        return next_solve

    def solve_to(self, residual: float, patience: int | None = None) -> Iterate:
        """The best of the further solves that it takes to reach this residual, or to stall.

        Its `errors` are its residual, or infinite while a resonant mode is not resolved.
        """

        def enough(solve: Iterate) -> bool:
            return solve.error <= max(residual, tuning.ROUNDING * self.floor)

        if (best := adapt(self.strategy(residual), lambda solve: solve, enough, patience=patience)) is None:
            raise ValueError(f"the limit of {tuning.MOST_SOLVES} solves was reached")
        return best

    def _solved(self) -> Iterate:
        system = Discretisation(*self._mesh.chosen())
        inverse = system.factorised()
        field = system.field(*inverse(system.loads))
        if (density := np.abs(system.setting.density)).max() > tuning.HIGH_CONTRAST * density.min():
            field = _corrected(system, inverse, field)
        self._residuals = cell_residuals(field, 1 / max(tuning.POINTWISE_MARGIN**2, len(field.geometry)))
        residual, closed = float(np.linalg.norm(self._residuals)), closed_parts(system.setting)
        self._report(f"{len(self._residuals)} cells, {system.dofs} unknowns: residual {residual:.1e}")
        total, solved = mean_squares(field)
        self.floor = self._rounding * float(np.sqrt((solved / total.clip(1e-300)).max(initial=1)))
        near, floor, self._unresolved = False, 0.0, 0 * self._residuals
        if self._trapping and (self._solves or closed):  # the first solve is nobody's reference
            near, floor, self._unresolved = amplification(system, inverse, self._mesh.cells.guided)
        self._solves += 1
        modes = [nearest_mode(system, inverse, cells) for cells in closed if near]
        hidden = float(np.linalg.norm(self._unresolved))
        errors = np.array([np.inf if hidden else residual])
        return Iterate(field, max(residual, hidden), max(self.floor, floor), modes, errors)
