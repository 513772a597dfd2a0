"""Minimising the skeleton residual over the plane-wave angles, with continuation in frequency."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, cast

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from ..._checks import Array, fraction, integer
from ...dg.discretisation import Discretisation
from ...dg.problem import Problem
from ...selection.selector import rounding_level
from ...selection.varpro import into_strip, usable_strip
from ...waves.plane import wrap
from ...waves.spaces import Hybrid
from .objective import State, evaluate, full_rank_system, plain_spaces
from .rows import skeleton_data

_PATIENCE = 3
"""Progress is judged over this many steps, because a single quasi-Newton step can be short."""


class Descent(NamedTuple):
    """The best state of the last problem, the trials of all, and whether the last one converged."""

    state: State
    evaluations: int
    converged: bool


class _Finished(Exception):
    """Leaves the optimiser from inside a trial."""


class _Stage:
    """The search on one problem. Its variables are κ r_K (θ, η): a unit step turns a wave by a radian."""

    def __init__(self, problem: Problem, start: list[Hybrid], shared: bool, constrained: bool) -> None:
        self.problem, self.shared, self.constrained = problem, shared, constrained
        self.start = start[:1] if shared else start
        self.size = float((problem.wavenumbers * problem.mesh.radii).max())
        self.scale, self.trials, self.converged = max(1.0, self.size), 0, True

    def trial(self, angles: Array) -> State:
        parts = np.split(wrap(angles), np.cumsum([len(space.angles) for space in self.start])[:-1])
        spaces = [Hybrid(z, space.modes) for z, space in zip(parts, self.start, strict=True)]
        self.trials += 1
        return evaluate(
            Discretisation([self.problem], spaces[0] if self.shared else spaces), self.constrained
        )

    def run(self, strip: float, evaluations: int, tolerance: float) -> State:
        strip = usable_strip(strip, self.size)
        z = into_strip(np.concatenate([space.angles for space in self.start]), strip)
        best = first = self.trial(z)
        exact = (rounding_level(self.size) * np.linalg.norm(skeleton_data(first.field.space))) ** 2
        x0, history = self.scale * np.r_[z.real, z.imag], [1.0]

        def objective(x: Array) -> tuple[float, Array]:
            nonlocal best
            if best.value <= exact or self.trials >= evaluations:
                self.converged = bool(best.value <= exact)
                raise _Finished
            state = first if np.array_equal(x, x0) else self.trial([1, 1j] @ x.reshape(2, -1) / self.scale)
            best = state if state.value < best.value else best
            slope = np.sum(state.gradient, axis=0) if self.shared else np.concatenate(state.gradient)
            return state.value / first.value, 2 * np.r_[slope.real, slope.imag] / (self.scale * first.value)

        def stop_if_settled(intermediate_result: OptimizeResult) -> None:
            history.append(intermediate_result.fun)
            if len(history) > _PATIENCE and history[-1] > (1 - tolerance) * history[-1 - _PATIENCE]:
                raise StopIteration

        limit = np.repeat([np.inf, self.scale * strip], len(z))
        # The optimiser's own tests are absolute, and would stop it far above a zero residual.
        options = {"ftol": 0, "gtol": 0, "maxcor": 40, "maxfun": 2 * evaluations, "maxiter": evaluations}
        with suppress(_Finished):
            minimize(
                objective,
                x0,
                jac=True,
                method="L-BFGS-B",
                bounds=Bounds(-limit, limit),
                callback=stop_if_settled,
                options=options,
            )
        return best


def _check_start(spaces: list[Hybrid], shared: bool) -> None:
    if not any(len(space.angles) for space in spaces):
        raise ValueError("the spaces have no plane waves, so there are no angles to search")
    if shared and len({(s.angles.tobytes(), s.modes.tobytes()) for s in spaces}) > 1:
        raise ValueError("shared=True needs the same space on every cell")


def descend(
    problem: Problem | Sequence[Problem],
    start: Hybrid | Sequence[Hybrid],
    constrained: bool,
    shared: bool,
    strip: float,
    evaluations: int,
    tolerance: float,
) -> Descent:
    """See `residual_search`."""
    problems = list(problem) if isinstance(problem, Sequence) else [problem]
    if not problems:
        raise ValueError("continuation needs at least one problem")
    evaluations, tolerance = integer("evaluations", evaluations, 1), fraction("tolerance", tolerance)
    for each in problems:  # a bad one is refused before the long search
        spaces = plain_spaces(each, start)
    if len({len(each.mesh) for each in problems}) > 1:
        raise ValueError(f"the problems must have the same cells, but have {[len(p.mesh) for p in problems]}")
    _check_start(spaces, shared)
    usable_strip(strip, 1)
    full_rank_system(problems[-1], [Hybrid(into_strip(s.angles, strip), s.modes) for s in spaces])
    trials = 0
    for each in problems:
        stage = _Stage(each, spaces, shared, constrained)
        best = stage.run(strip, evaluations, tolerance)
        spaces, trials = cast(list[Hybrid], best.field.space.spaces), trials + stage.trials
    return Descent(best, trials, stage.converged)
