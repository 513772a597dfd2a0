"""Working precision and exact input.

Every public function runs under `precise`: it works with `dps` + `GUARD_DIGITS` decimal digits whatever
the caller's settings, and puts mpmath's and FLINT's precision back when it returns or raises.
"""

import functools
import numbers
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, ParamSpec, TypeAlias, TypeVar

import flint
import mpmath
import numpy as np
from mpmath import mp

DPS = 50
GUARD_DIGITS = 10
MAX_DPS = 10_000
MAX_MODE = 20_000  # also bounds κh e^|Im z|, which is about where a modal series ends

# Input: int, float, complex, str, Fraction, Decimal, or an mpmath or numpy scalar. Output: mpf or mpc.
Number: TypeAlias = Any
Point: TypeAlias = Any  # a pair of Numbers
Matrix: TypeAlias = Any  # input: mpmath.matrix, nested lists or an array; output: mpmath.matrix

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Both libraries keep their precision in one variable per process, so calls take turns.
_TURN = threading.RLock()


@contextmanager
def working(dps: int) -> Iterator[None]:
    """Set mpmath and FLINT to `dps` digits plus the guard, and restore both afterwards."""
    dps = integer(dps, "dps")
    if not 1 <= dps <= MAX_DPS:
        raise ValueError(f"dps must lie between 1 and {MAX_DPS}, got {dps}")
    with _TURN, mp.workdps(dps + GUARD_DIGITS), flint.ctx.workprec(mp.prec):
        yield


def precise(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run `function` at the precision of its keyword argument `dps`."""

    @functools.wraps(function)
    def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        dps: Any = kwargs.get("dps", DPS)
        with working(dps):
            return function(*args, **kwargs)

    return wrapper


def target_digits() -> int:
    """The `dps` of the call in progress."""
    return int(mp.dps) - GUARD_DIGITS


def tolerance() -> Number:
    """10^-dps: what series, quadrature and iterations aim at, and what counts as zero."""
    return mpmath.mpf(10) ** -target_digits()


def number(value: Number, name: str = "a number") -> Number:
    """Floats are taken exactly; strings, fractions and decimals are rounded to the working precision."""
    if isinstance(value, np.generic):
        value = value.item()
    try:
        if isinstance(value, numbers.Rational):
            result = mpmath.mpf(value.numerator) / value.denominator
        elif isinstance(value, float | complex):
            with mp.workprec(max(mp.prec, 53)):
                result = mpmath.mpmathify(value)
        else:
            result = mpmath.mpmathify(str(value) if isinstance(value, Decimal) else value)
    except (TypeError, ValueError, AttributeError, ZeroDivisionError):
        raise ValueError(f"{name} must be a number, got {value!r}") from None
    if not mpmath.isfinite(result):
        raise ValueError(f"{name} must be finite, got {value!r}")
    return result


def real(value: Number, name: str) -> Number:
    result = number(value, name)
    if result.imag:
        raise ValueError(f"{name} must be real, got {value!r}")
    return result.real


def positive(value: Number, name: str) -> Number:
    result = real(value, name)
    if result <= 0:
        raise ValueError(f"{name} must be positive, got {value!r}")
    return result


def integer(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be an integer, got {value!r}")
    return int(value)


def integers(values: Iterable[Any], name: str = "a mode") -> list[int]:
    if not isinstance(values, Iterable):
        raise ValueError(f"expected a list of integers, got {values!r}")
    return [within_limit(integer(value, name), name) for value in values]


def within_limit(value: Number, name: str) -> Number:
    if abs(value) > MAX_MODE:
        raise ValueError(f"{name} is {float(value):.6g}, beyond the reference's limit of {MAX_MODE}")
    return value


def vector(values: Iterable[Number], name: str) -> list[Number]:
    if isinstance(values, str) or not isinstance(values, Iterable | mpmath.matrix):
        raise ValueError(f"expected a list, each entry {name}, got {values!r}")
    return [number(value, name) for value in values]


def position(point: Point) -> Number:
    """The point (x, y) as the complex number x + iy."""
    try:
        x, y = point
    except (TypeError, ValueError):
        raise ValueError(f"a point must be a pair (x, y), got {point!r}") from None
    return mpmath.mpc(real(x, "a coordinate"), real(y, "a coordinate"))


def i_power(m: int) -> complex:
    """i^m, exactly."""
    return (1, 1j, -1, -1j)[m % 4]
