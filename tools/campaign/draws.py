"""What a kind of draw returns, and the random choices that kinds share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import trefftz_verified as tv

EPS = float(np.finfo(float).eps)


class Draw(NamedTuple):
    """A `problem` for `tv.solve`, and its true `values` at the `points`, which are complex numbers.

    The `gradients` (points, 2) are judged on the scale of the values times `rates`: k, or the inverse of the
    distance to a singular point. `far_field` holds angles and values, and `widths` the three cross sections.
    `others` maps a name to a function that gives a solution's relative error in something else.
    `floor` is the relative error that rounding the problem's own numbers would cause.
    """

    problem: Any
    points: Any
    values: Any
    gradients: Any = None
    rates: Any = None
    far_field: tuple[Any, Any] | None = None
    widths: Any = None
    floor: float = 100 * EPS
    others: dict[str, Callable[[tv.Solution], float]] | None = None


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def unit_of_length(rng: Generator) -> float:
    """From nanometres to a thousand kilometres, half of the time."""
    return log_uniform(rng, 1e-9, 1e6) if rng.random() < 0.5 else 1.0


def xy(z: Any) -> Any:
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def any_wall(rng: Generator, data: Any = 0) -> Any:
    """A soft, hard, absorbing or reactive wall."""
    admittance = log_uniform(rng, 1e-2, 10) * np.exp(1j * rng.uniform(-np.pi / 2, np.pi / 2))
    walls = [tv.Dirichlet(data), tv.Neumann(data), tv.Impedance(data, complex(admittance))]
    return [*walls, tv.Impedance(data, 1j * admittance.imag)][rng.integers(4)]


def of_field(problem: Any, field: Any, k: complex, z: Any, singular: Any = (), **rest: Any) -> Draw:
    """The draw whose solution is a built-in field, which is singular at the given points."""
    gaps = np.abs(z[:, None] - np.array(singular)).min(axis=1, initial=np.abs(z - z[0]).max())
    return Draw(problem, z, field(xy(z)), field.gradient(xy(z)), abs(k) + 1 / gaps, **rest)
