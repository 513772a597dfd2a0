"""Several statements are checked on the same mesh or disk, so its quadrature is done once."""

import functools

import numpy as np
from flint import acb


def _frozen(value):
    """A hashable key that differs whenever a type or any bit of a number does."""
    if isinstance(value, list | tuple | range | np.ndarray):
        return type(value), *map(_frozen, value)
    if isinstance(value, acb):
        return acb, value.real.mid().man_exp(), value.imag.mid().man_exp()
    return type(value), value


class _Arguments(tuple):
    def __hash__(self):
        return hash(_frozen(self))

    def __eq__(self, other):
        return _frozen(self) == _frozen(other)


def remembered(count):
    """`functools.lru_cache` for positional arguments that hold lists. Callers must not change a result."""

    def decorate(function):
        cached = functools.lru_cache(count)(lambda arguments: function(*arguments))
        return functools.wraps(function, updated=())(lambda *arguments: cached(_Arguments(arguments)))

    return decorate
