"""One problem at many frequencies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any

import numpy as np

from ._checks import fraction, warn
from .adapt import AccuracyWarning, Report, reporter
from .adapt.continuation import Earlier
from .adapt.tasks import require_executor, submitted
from .adapt.tolerance import Reached, to_tolerance
from .dg.problem import Problem
from .solution import Solution, solutions_of

Outcome = Reached | Exception


def _posed(problem_at: Callable[[Any], Problem], k: Any) -> Problem | Exception:
    try:
        problem = problem_at(k)
    except Exception as failure:
        return failure
    if isinstance(problem, Problem):
        return problem
    return ValueError(f"problem_at must return a Problem, got {type(problem).__name__}")


def _in_turn(problems: Sequence[Problem], tolerance: float) -> Iterator[Outcome]:
    """Solve problems of rising k, each from the last that was solved."""
    earlier = None
    for problem in problems:
        try:
            reached = to_tolerance([problem], tolerance, reporter(False), earlier=earlier)
        except Exception as failure:
            yield failure.with_traceback(None)  # its frames would hold on to the matrices
        else:
            earlier = Earlier(problem, reached.field)
            yield reached


def _whole_run(problems: Sequence[Problem], tolerance: float) -> list[Outcome]:
    return list(_in_turn(problems, tolerance))


def _spread(problems: Sequence[Problem], tolerance: float, executor: Executor) -> Iterator[Outcome]:
    """The same in runs of neighbouring k, a task each. Long runs reuse more, and short ones spread better."""
    futures: list[Future[list[Outcome]]] = []

    def started(run: Sequence[Problem]) -> Future[list[Outcome]]:
        try:
            futures.append(submitted(executor, _whole_run, run, tolerance))
        except Exception as refusal:
            futures.append(Future())
            futures[-1].set_exception(refusal)
        return futures[-1]

    def finished(run: Sequence[Problem], future: Future[list[Outcome]]) -> list[Outcome]:
        try:
            return future.result()
        except Exception as failure:
            if len(run) == 1:
                return [failure]
        # The task itself was lost, say to a problem that cannot be pickled. That may be the fault of one k.
        return [finished([problem], started([problem]))[0] for problem in run]

    length = max(1, round(len(problems) ** 0.5 / 2))
    runs = [problems[start : start + length] for start in range(0, len(problems), length)]
    try:
        for run, future in [(run, started(run)) for run in runs]:
            yield from finished(run, future)
    finally:
        for future in futures:
            future.cancel()


def sweep(
    problem_at: Callable[[Any], Problem],
    wavenumbers: Iterable[complex],
    *,
    tolerance: float = 1e-6,
    executor: Executor | None = None,
    progress: bool | Report = True,
) -> list[Solution | Exception]:
    """`solve(problem_at(k), tolerance=tolerance)` for each k, reusing one k's directions at the next.

    The results are in the order of `wavenumbers`. Where a k fails, its place holds the exception, and a
    warning names it; if every k fails, the first exception is raised. `executor` is any
    `concurrent.futures.Executor` or a Dask client. `problem_at` is always called here, so it may be a lambda.
    `progress` is a function of one line of text, True for standard error, or False.
    """
    if not callable(problem_at):
        raise ValueError(f"problem_at must be a function from k to a Problem, got {problem_at!r:.80}")
    if not np.iterable(wavenumbers) or isinstance(wavenumbers, str):
        raise ValueError(f"wavenumbers must be a list of numbers, got {wavenumbers!r:.80}")
    require_executor(executor)
    tolerance, report, ks = fraction("tolerance", tolerance), reporter(progress), list(wavenumbers)
    posed = [_posed(problem_at, k) for k in ks]
    results: dict[int, Solution | Exception] = {j: p for j, p in enumerate(posed) if isinstance(p, Exception)}
    valid = {j: problem for j, problem in enumerate(posed) if isinstance(problem, Problem)}
    order = sorted(valid, key=lambda j: np.abs(valid[j].wavenumbers).max())
    problems = [valid[j] for j in order]
    outcomes = _in_turn(problems, tolerance) if executor is None else _spread(problems, tolerance, executor)
    for j, outcome in zip(order, outcomes, strict=True):
        results[j] = result = (
            outcome if isinstance(outcome, Exception) else solutions_of(*outcome, tolerance)[0]
        )
        report(f"{len(results)} of {len(ks)}, k = {ks[j]}: {_told(result)}")
    listed = [results[j] for j in range(len(ks))]
    if listed and isinstance(listed[0], Exception) and not any(isinstance(r, Solution) for r in listed):
        raise listed[0]
    # A worker's own warnings stay in its process, so a missed tolerance is told again here.
    missed = [
        f"k = {k}: {_told(result)}"
        for k, result in zip(ks, listed, strict=True)
        if isinstance(result, Exception) or result.error_estimate > tolerance
    ]
    if missed:
        listing = "; ".join(missed[:5]) + "; …" * (len(missed) > 5)
        warn(
            f"{len(missed)} of {len(ks)} wavenumbers failed or missed the tolerance. {listing}",
            AccuracyWarning,
        )
    return listed


def _told(result: Solution | Exception) -> str:
    if isinstance(result, Exception):
        return f"failed with {type(result).__name__}: {result}"
    return f"{result.dofs} unknowns, estimated error {result.error_estimate:.1e}"
