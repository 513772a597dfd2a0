"""One problem at many frequencies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, NamedTuple

import numpy as np

from ._checks import collected_warnings, fraction, warn
from .adapt import AccuracyWarning, Report, reporter
from .adapt.tasks import require_executor, submitted
from .dg.problem import Problem
from .scattering import Scattering, solve_to_tolerance
from .solution import Solution, field_of

Posed = Problem | Scattering
Result = Solution | list[Solution] | Exception
_MOST_LISTED = 5


class Outcome(NamedTuple):
    """What one solve returned or raised, and the warnings that it gave in whichever process it ran."""

    result: Result
    warnings: Sequence[Warning] = ()


def _posed(problem_at: Callable[[Any], Posed], k: Any) -> Posed | Exception:
    try:
        problem = problem_at(k)
    except Exception as failure:
        return failure
    if isinstance(problem, Posed):
        return problem
    return ValueError(f"problem_at must return a Problem or a Scattering, got {type(problem).__name__}")


def _in_turn(problems: Sequence[Posed], tolerance: float) -> Iterator[Outcome]:
    """Solve problems of rising k. On a mesh, each starts from the last that was solved."""
    previous = None
    for problem in problems:
        result: Result
        with collected_warnings() as warnings:
            try:
                result = solve_to_tolerance(problem, tolerance, reporter(False), previous)
            except Exception as failure:
                result = failure.with_traceback(None)  # its frames would hold on to the matrices
        if isinstance(problem, Problem) and isinstance(result, Solution):
            previous = problem, field_of(result)
        yield Outcome(result, warnings)


def _whole_run(problems: Sequence[Posed], tolerance: float) -> list[Outcome]:
    return list(_in_turn(problems, tolerance))


def _spread(problems: Sequence[Posed], tolerance: float, executor: Executor) -> Iterator[Outcome]:
    """The same in runs of neighbouring k, a task each. Long runs reuse more, and short ones spread better."""
    futures: list[Future[list[Outcome]]] = []

    def started(run: Sequence[Posed]) -> Future[list[Outcome]]:
        try:
            futures.append(submitted(executor, _whole_run, run, tolerance))
        except Exception as refusal:
            futures.append(Future())
            futures[-1].set_exception(refusal)
        return futures[-1]

    def finished(run: Sequence[Posed], future: Future[list[Outcome]]) -> list[Outcome]:
        try:
            return future.result()
        except Exception as failure:
            if len(run) == 1:
                return [Outcome(failure)]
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
    problem_at: Callable[[Any], Problem | Scattering],
    wavenumbers: Iterable[complex],
    *,
    tolerance: float = 1e-6,
    executor: Executor | None = None,
    progress: bool | Report = True,
) -> list[Any]:
    """The list of `solve(problem_at(k), tolerance=tolerance)` for each k, in the order given.

    On a mesh, the directions of one k are reused at the next. Where a k fails, its place holds the
    exception, and a warning names it; if every k fails, the first exception is raised. The warnings of each
    solve are given here at the end, with their k.

    Parameters
    ----------
    problem_at
        A function from k to a `Problem` or a `Scattering`. It is called here, so it may be a lambda.
    wavenumbers
        The values of k.
    tolerance
        As for `solve`.
    executor
        A `concurrent.futures.Executor` or a Dask client, to share the solves among its workers.
    progress
        True for a line on standard error after each k, False for silence, or a function that takes the line.
    """
    if not callable(problem_at):
        raise ValueError(f"problem_at must be a function from k to a Problem, got {problem_at!r:.80}")
    if not np.iterable(wavenumbers) or isinstance(wavenumbers, str):
        raise ValueError(f"wavenumbers must be a list of numbers, got {wavenumbers!r:.80}")
    require_executor(executor)
    tolerance, report, ks = fraction("tolerance", tolerance), reporter(progress), list(wavenumbers)
    posed = [_posed(problem_at, k) for k in ks]
    outcomes = {j: Outcome(problem) for j, problem in enumerate(posed) if isinstance(problem, Exception)}
    valid = {j: problem for j, problem in enumerate(posed) if isinstance(problem, Posed)}
    order = sorted(valid, key=lambda j: np.abs(getattr(valid[j], "wavenumbers", 0)).max())
    problems = [valid[j] for j in order]
    solves = _in_turn(problems, tolerance) if executor is None else _spread(problems, tolerance, executor)
    for j, outcome in zip(order, solves, strict=True):
        outcomes[j] = outcome
        report(f"{len(outcomes)} of {len(ks)}, k = {ks[j]}: {_described(outcome.result)}")
    results = [outcomes[j].result for j in range(len(ks))]
    if (failures := [r for r in results if isinstance(r, Exception)]) and len(failures) == len(ks):
        raise failures[0]
    for j, k in enumerate(ks):
        for warning in outcomes[j].warnings:
            warn(f"at k = {k}, {warning}", type(warning))
    _warn_of_misses(ks, results, tolerance)
    return results


def _warn_of_misses(ks: Sequence[complex], results: Sequence[Result], tolerance: float) -> None:
    missed = [
        f"k = {k}: {_described(result)}"
        for k, result in zip(ks, results, strict=True)
        if isinstance(result, Exception) or _least_accurate(result).error_estimate > tolerance
    ]
    if missed:
        listing = "; ".join(missed if len(missed) <= _MOST_LISTED else [*missed[:_MOST_LISTED], "…"])
        warn(
            f"{len(missed)} of {len(ks)} wavenumbers failed or missed the tolerance. {listing}",
            AccuracyWarning,
        )


def _least_accurate(result: Solution | list[Solution]) -> Solution:
    return max(result, key=lambda solution: solution.error_estimate) if isinstance(result, list) else result


def _described(result: Result) -> str:
    if isinstance(result, Exception):
        return f"failed with {type(result).__name__}: {result}"
    solution = _least_accurate(result)
    return f"{solution.dofs} unknowns, estimated error {solution.error_estimate:.1e}"
