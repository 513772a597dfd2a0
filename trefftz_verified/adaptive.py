"""Adaptive local spaces: selected from a known field, or from the solver's own numerical fluxes."""

import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from . import element_data
from ._checks import fraction, integer
from ._threads import one_blas_thread
from .dg.problem import Problem
from .dg.solution import Solution
from .selection.selector import MAX_BUDGET, Selector, rounding_level, select
from .trace.cauchy import TraceData
from .waves.fields import Field, require_field
from .waves.spaces import FourierBessel, Hybrid

_PATIENCE = 2


@dataclass(frozen=True)
class Adaptive:
    """At most p functions on each element, chosen by the selector.

    With `data`, each space is fitted once to that field. Without, the first solve uses FB modes, and each
    cycle fits the spaces to the last solve's numerical fluxes on ∂K and solves again. That stops when the
    relative residual is below `tolerance`, when two cycles in a row cut the best residual by less than the
    fraction `gain`, or after `cycles`. The best cycle is returned.

    `executor` is any `concurrent.futures.Executor`; it spreads the elements and does not change the
    result. `progress` is a function of one line of text, True for standard error, or False.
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
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise ValueError(f"executor must be a concurrent.futures.Executor, got {self.executor!r}")

    def _report(self, line: str) -> None:
        if callable(self.progress):
            self.progress(line)
        elif self.progress:
            print(line, file=sys.stderr, flush=True)

    def _select(self, problem: Problem, data: Sequence[TraceData]) -> list[Hybrid]:
        phases = problem.wavenumbers * (np.abs(problem.mesh._centres) + problem.mesh.radii)
        tasks = [(d, self.p, self.selector, rounding_level(x)) for d, x in zip(data, phases, strict=True)]
        futures = [self.executor.submit(_select_one, *task) for task in tasks] if self.executor else []
        spaces = []
        try:
            for index, task in enumerate(tasks):
                spaces.append(futures[index].result() if futures else _select_one(*task))
                if len(spaces) % max(50, len(tasks) // 10) == 0:
                    self._report(f"  selected {len(spaces)} of {len(tasks)} elements")
        finally:
            for future in futures:
                future.cancel()
        return spaces

    def _solve(self, problem: Problem, solve: Callable[[Hybrid | list[Hybrid]], Solution]) -> Solution:
        if self.data is not None:
            return solve(
                self._select(problem, element_data.from_field(problem, self.data, self.p, self.selector))
            )
        best = latest = solve(FourierBessel(self.p))
        history, stalled = [best.relative_residual], 0
        self._report(f"cycle 0: relative residual {history[0]:.2e} with {self.p} FB modes")
        while len(history) <= self.cycles and stalled < _PATIENCE and min(history) > self.tolerance:
            latest = solve(self._select(problem, element_data.from_fluxes(latest)))
            stalled = 0 if latest.relative_residual < (1 - self.gain) * min(history) else stalled + 1
            best = latest if latest.relative_residual < min(history) else best
            history.append(latest.relative_residual)
            waves = np.mean([len(space.angles) for space in latest.spaces])
            self._report(
                f"cycle {len(history) - 1}: relative residual {history[-1]:.2e}, {waves:.1f} waves an element"
            )
        best.history = tuple(history)
        return best


def _select_one(data: TraceData, p: int, selector: Selector, accuracy: float) -> Hybrid:
    """One thread is fastest at this size, and gives the same rounding in every process."""
    with one_blas_thread():
        return select(data, p, selector, accuracy=accuracy).space
