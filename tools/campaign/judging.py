"""One trial: draw a problem and a tolerance, solve it, and compare with the truth."""

import pkgutil
import signal
import time
import warnings
import zlib
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

import trefftz_verified as tv

from . import kinds
from .draws import Draw, log_uniform, xy

KINDS = {
    each.name: import_module(f"{kinds.__name__}.{each.name}") for each in pkgutil.iter_modules(kinds.__path__)
}
OUTCOMES = ("right", "warned", "refused", "too slow", "crashed", "silently wrong")
WRONG = 10
"""A result is wrong if its error is this many times the tolerance."""
GRADIENT_ALLOWANCE = 10
"""The tolerance is on values. Their error varies faster than the field, by about a cell's degree."""


class Trial(NamedTuple):
    """`excess` is the largest silent error, over the tolerance. `detail` names it or the warning."""

    kind: str
    seed: int
    number: int
    tolerance: float
    floor: float
    outcome: str
    excess: float
    detail: str
    seconds: float


class _OutOfTime(BaseException):
    """Not an Exception, so that the solver cannot catch it."""


def _stop(*_: object) -> None:
    raise _OutOfTime


def drawn(kind: str, seed: int, number: int) -> tuple[Draw, float]:
    """A problem and a tolerance. They do not change when kinds are added."""
    rng = np.random.default_rng([seed, number, zlib.crc32(kind.encode())])
    tolerance = log_uniform(rng, 1e-11, 1e-2)
    return KINDS[kind].draw(rng), tolerance


def _checks(draw: Draw) -> Iterator[tuple[str, Callable[[tv.Solution], Any]]]:
    """Relative errors. At a point, that is relative to the larger of the value and the root mean square."""
    sizes = np.abs(draw.values)
    scale = np.maximum(sizes, sizes.max() * np.sqrt(np.mean((sizes / sizes.max()) ** 2)))
    yield "values", lambda s: np.abs(s(xy(draw.points)) - draw.values) / scale
    if draw.gradients is not None:
        steep = GRADIENT_ALLOWANCE * scale * draw.rates
        yield "gradients", lambda s: np.abs(s.gradient(xy(draw.points)) - draw.gradients).max(axis=1) / steep
    if draw.far_field is not None:
        angles, far = draw.far_field
        yield "far field", lambda s: np.abs(s.far_field(angles) - far) / np.abs(far).max()
    if draw.widths is not None:
        yield (
            "cross sections",
            lambda s: np.abs(np.subtract(s.cross_sections(), draw.widths)) / draw.widths[2],
        )
    yield from (draw.others or {}).items()


def _outcome(draw: Draw, tolerance: float, progress: Any) -> tuple[str, float, str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = tv.solve(draw.problem, tolerance=tolerance, progress=progress)
        excess, worst = 0.0, ""
        missed = any(issubclass(each.category, tv.AccuracyWarning) for each in caught)
        for name, check in [] if missed else _checks(draw):
            count, error = len(caught), float(np.nan_to_num(np.max(check(solution)), nan=np.inf))
            if len(caught) == count and error / tolerance > excess:  # a warning covers only its own call
                excess, worst = error / tolerance, name
    if excess > WRONG:
        return "silently wrong", excess, worst
    return ("warned", excess, str(caught[0].message)) if caught else ("right", excess, worst)


def judged(
    draw: Draw, tolerance: float, seconds: float | None = None, progress: Any = False
) -> tuple[str, float, str, float]:
    """The last four fields of a `Trial`, within a limit of CPU time if one is given. That needs Unix."""
    start = time.process_time()
    try:
        if seconds:
            signal.signal(signal.SIGPROF, _stop)
            signal.setitimer(signal.ITIMER_PROF, seconds)
        verdict = _outcome(draw, tolerance, progress)
    except _OutOfTime:
        verdict = "too slow", 0.0, ""
    except Exception as error:
        verdict = "refused" if isinstance(error, ValueError) else "crashed", 0.0, repr(error)
    finally:
        if seconds:
            signal.setitimer(signal.ITIMER_PROF, 0)
    return *verdict, time.process_time() - start


def trial(kind: str, seed: int, number: int, seconds: float | None = None) -> Trial:
    """Draw one problem, and judge its solution."""
    draw, tolerance = drawn(kind, seed, number)
    return Trial(kind, seed, number, tolerance, float(draw.floor), *judged(draw, tolerance, seconds))
