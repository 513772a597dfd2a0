"""Adaptive local spaces: selected from a known field, or from the solver's own numerical fluxes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ..._checks import fraction, integer
from ..._memory import TooLargeError
from ..._threads import one_blas_thread
from ...dg.discretisation import Discretisation
from ...dg.field import DiscreteField
from ...dg.problem import Problem, setting_of
from ...dg.solving import solved
from ...selection.selector import MAX_BUDGET, Selector, has_many_waves, reselect, rounding_level, select
from ...trace.cauchy import TraceData
from ...waves.fields import Field, require_field
from ...waves.spaces import FourierBessel, Hybrid
from .. import tuning
from ..estimators.residual import plain_residual
from ..loop import Iterate, adapt
from ..progress import reporter
from ..tasks import require_executor, submitted
from . import element_data


@dataclass(frozen=True)
class Adaptive:
    """Adaptive local spaces: at most p functions on each element, chosen by the selector.

    With `data`, each space is fitted once to that field. Without, the first solve uses FB modes, and each
    cycle fits the spaces to the last solve's numerical fluxes on ∂K and solves again. The cycle of least
    residual is returned.

    Parameters
    ----------
    p
        The most functions on an element.
    data
        A known field to fit the spaces to.
    selector
        How an element's waves and modes are searched for.
    cycles
        The most cycles after the first solve.
    gain
        Stop when two cycles in a row cut the least residual by less than this fraction.
    tolerance
        Stop at this relative residual.
    executor
        A `concurrent.futures.Executor` or a Dask client, to spread the elements. The result is the same.
    progress
        True for a line a cycle on standard error, False, or a function of each line.
    """

    p: int
    data: Field | None = None
    _: KW_ONLY
    selector: Selector = field(default_factory=Selector)
    cycles: int = 50
    gain: float = 0.25
    tolerance: float = 1e-12
    executor: Executor | None = None
    progress: bool | Callable[[str], None] = True

    def __post_init__(self) -> None:
        integer("p", self.p, 1, MAX_BUDGET)
        integer("cycles", self.cycles, 0)
        fraction("gain", self.gain)
        fraction("tolerance", self.tolerance)
        if not isinstance(self.selector, Selector):
            raise ValueError(f"selector must be a Selector, got {self.selector!r}")
        if self.data is not None:
            require_field("data", self.data)
        elif self.selector.radius is not None:
            raise ValueError("a trace disk needs data=; without a known field, selection is on ∂K")
        require_executor(self.executor)


def _select_all(
    adaptive: Adaptive, problem: Problem, data: Sequence[TraceData], earlier: Sequence[Hybrid]
) -> list[Hybrid]:
    geometry, executor = setting_of(problem).geometry, adaptive.executor
    phases = problem.wavenumbers * (np.abs(geometry.centres) + geometry.radii)
    tasks = [
        (own, space if adaptive.data is None else None, adaptive.p, adaptive.selector, rounding_level(phase))
        for own, space, phase in zip(data, earlier, phases, strict=True)
    ]
    futures = [submitted(executor, _select_one, *task) for task in tasks] if executor else []
    spaces = []
    try:
        for index, task in enumerate(tasks):
            spaces.append(futures[index].result() if futures else _select_one(*task))
            if len(spaces) % max(50, len(tasks) // 10) == 0:
                reporter(adaptive.progress)(f"  selected {len(spaces)} of {len(tasks)} elements")
    finally:
        for future in futures:
            future.cancel()
    return spaces


def _looking_ahead(field: DiscreteField, spaces: Sequence[Hybrid], selector: Selector) -> DiscreteField:
    """The solve with each of many waves doubled, or else the field itself.

    A close pair spans ψ_z and ∂ψ_z/∂z, so this moves all cells' angles together, as a Gauss–Newton step does.
    The field's own fluxes would move each cell against fixed neighbours, which gains ever less.
    """
    if not any(many := [has_many_waves(space, selector) for space in spaces]):
        return field
    doubled = [
        Hybrid(np.r_[space.angles, space.angles + tuning.PAIR_ANGLE], space.modes) if wanted else space
        for space, wanted in zip(spaces, many, strict=True)
    ]
    try:
        return solved(Discretisation(field.problems, doubled), watch=False)
    except TooLargeError:
        return field


def run_cycles(
    adaptive: Adaptive, problem: Problem, solve: Callable[[list[Hybrid]], DiscreteField]
) -> tuple[DiscreteField, tuple[float, ...]]:
    """The best field, and the relative residual of each cycle."""
    if np.iscomplexobj(setting_of(problem).k):
        raise ValueError("Adaptive selects waves for real wavenumbers only; use FourierBessel or tolerance=")
    spaces: list[Hybrid] = [FourierBessel(adaptive.p)] * len(problem.mesh)
    if adaptive.data is not None:
        data = element_data.from_field(problem, adaptive.data, adaptive.p, adaptive.selector)
        return solve(_select_all(adaptive, problem, data, spaces)), ()
    latest, history, report = solve(spaces), list[float](), reporter(adaptive.progress)

    def next_cycle(best: Iterate | None, _stalls: int) -> Iterate | None:
        nonlocal latest, spaces
        if len(history) > adaptive.cycles:
            return None
        if best is not None:
            ahead = _looking_ahead(latest, spaces, adaptive.selector)
            points = None if ahead is latest else tuning.POINTS_A_WAVE * adaptive.p
            data = element_data.from_fluxes(ahead, points)
            latest = solve(spaces := _select_all(adaptive, problem, data, spaces))
        history.append(residual := float(latest.residuals.relative[0]))
        waves = np.mean([len(space.angles) for space in spaces])
        functions = f", {waves:.1f} waves an element" if best else f" with {adaptive.p} FB modes"
        report(f"cycle {len(history) - 1}: relative residual {residual:.2e}{functions}")
        return Iterate(latest, residual)

    best = adapt(next_cycle, plain_residual, adaptive.tolerance, adaptive.gain, tuning.SHORT_PATIENCE)
    assert best is not None
    return best.field, tuple(history)


def _select_one(
    data: TraceData, earlier: Hybrid | None, p: int, selector: Selector, accuracy: float
) -> Hybrid:
    """One cell's space. One thread is fastest at this size, and gives the same rounding in every process."""
    with one_blas_thread():
        if earlier is None:
            return select(data, p, selector, accuracy=accuracy).space
        return reselect(data, earlier, p, selector, accuracy)
