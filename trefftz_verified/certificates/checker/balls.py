"""Helpers for ball arithmetic. A comparison of two balls is True only if it holds for all their points."""

from collections.abc import Callable, Iterable
from functools import reduce

from flint import acb, arb

Report = Callable[[str], None]
"""Takes a line of progress."""


class NotProvedError(ValueError):
    """A hypothesis or a claim of the certificate could not be proved."""


def require(fact: bool, otherwise: str) -> None:
    """Go on only if the fact is certain."""
    if not fact:
        raise NotProvedError(otherwise)


def silent(line: str) -> None:
    """A `Report` that drops its line."""


def dot(a: acb, b: acb) -> arb:
    """The scalar product of two vectors of the plane."""
    return (a * b.conjugate()).real


def widened(z: acb, radius: arb) -> acb:
    """A box that holds the disc of this radius about z."""
    error = arb(0, radius.upper())
    return z + acb(error, error)


def length(z: acb) -> arb:
    """An exact upper bound of |z|."""
    return abs(z).upper()


def largest(balls: Iterable[arb]) -> arb:
    """A ball that holds the maximum. Python's `max` would pass over one that it cannot compare."""
    return reduce(arb.max, balls)


def root(square: arb) -> arb:
    """An exact upper bound of the square root of a quantity that is known not to be negative."""
    return square.upper().sqrt().upper()
