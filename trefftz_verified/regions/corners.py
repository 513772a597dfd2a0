"""The cells at a corner: one sector of a small disk in each region that meets there.

Between two straight soft or hard walls, the field is a series of J_ν(kρ) sin or cos νφ with known orders.
At any other corner it also has the orders ν + 1, ν + 2, … and logarithms, or complex orders. All but the
first are interpolated, in the variable ν, by orders that are spaced geometrically (a Müntz system).
The fit then imposes the conditions on the arms too.
"""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..dg.problem import Setting
from ..waves.junction import junction_exponents
from .functions import SectorModes, order_for
from .outline import Side, SideCorner
from .placement import spread

_SHARE_OF_ROOM = 0.35
"""A corner's series converges like this to the power ν. Larger cells would save few sources."""
_MOST_SIZE = 7.0
"""k times the radius of a corner's cells. Larger ones would need a denser Müntz system."""
_SERIES_LEVEL = 0.8
"""Measured: a series that is cut at this share of the level leaves a misfit of about exp(-level)."""
_RADIAL_EXCESS, _ANGULAR_EXCESS = 1.3, 1.8
"""Measured in the same way: the orders of a Müntz system, over the least that its two terms ask for."""
_BELOW = 0.5
"""The orders start at this share of the least exponent, since interpolation is poor at its end."""
_MOST_DECAY, _LEAST_EXPONENT = 200.0, 0.1
"""Nodes come within exp(-200) of a corner, short of underflow. Lower powers have not died by then."""
_NODE_SHARE = 0.85
"""Arcs and arms have fewer nodes for each function than sides, since theirs are clustered for it."""


def radius_at(corner: SideCorner, k: float) -> float:
    """The radius of a corner's cells, where the largest wavenumber is k."""
    return min(_SHARE_OF_ROOM * corner.room, _MOST_SIZE / k)


def reach(arm: Side, radius: float) -> float:
    """The parameter at which an arm leaves its corner's cells."""
    t, z, _ = arm.polyline
    gaps = np.abs(z - z[0])
    count = int(np.argmax(gaps > radius)) + 1
    found = np.interp([radius], gaps[:count], t[:count])
    for _ in range(0 if arm.straight else 3):
        offset, velocity = arm.at(found, z[0])
        found = found - (np.abs(offset) - radius) / (np.abs(offset) * (velocity / offset).real)
    return float(found[0])


class Exponents(NamedTuple):
    """The powers of the distance at a corner: the first are `known`, and all others have Re ν ≥ `rest`."""

    known: Array
    rest: float


def exponents_at(corner: SideCorner, setting: Setting, driven: Container[int]) -> Exponents | None:
    """None for a wedge between straight walls on which u or ∂ₙu vanishes. The `driven` parts have data."""
    last = max((index for index, arm in enumerate(corner.arms) if arm.left < 0), default=-1)
    arms, openings = corner.arms[last + 1 :] + corner.arms[: last + 1], np.roll(corner.openings, -last - 1)
    walls = [setting.parts[arm.part].condition for arm in arms if arm.part >= 0]
    ideal = all(wall.is_soft or wall.is_hard for wall in walls) and not any(
        arm.part in driven for arm in arms
    )
    straight = all(arm.straight for arm in arms)
    if ideal and straight and len(walls) == len(arms):
        return None
    densities = tuple(complex(setting.density[arm.left]) for arm in arms if arm.left >= 0)
    soft = (walls[0].is_soft, walls[-1].is_soft) if walls else None
    found = junction_exponents(tuple(openings[: len(densities)].tolist()), densities, soft, 2.0)
    # The equation adds 2 to an exponent, and a bend adds 1. Data or an impedance turns a constant into ρ.
    rest = min(2 if straight else 1 + found.real.min(initial=1), 2 if ideal else 1)
    rest = found.real[found.imag != 0].min(initial=rest)
    return Exponents(found.real[found.real < rest], max(rest, _LEAST_EXPONENT))


def highest_order(level: float, k: float, radius: float, room: float) -> int:
    """The order past which a series about the corner is below the level."""
    return order_for(_SERIES_LEVEL * level, k * radius, k * room)


def wedge_orders(opening: float, soft: tuple[bool, bool], highest: int) -> tuple[Array, Array]:
    """The orders and phases of `SectorModes` that meet the conditions on both walls of a wedge."""
    orders = (np.arange(int(highest * opening / np.pi) + 2) + sum(soft) / 2) * np.pi / opening
    return orders, 0.5 * np.pi * soft[0] - orders * opening / 2


def muntz_orders(level: float, opening: float, exponents: Exponents, highest: int) -> tuple[Array, Array]:
    """Orders and phases that span ρ^ν e^{±iνφ} in a sector, for 0 and for all of these exponents.

    Interpolation at c orders for each e-fold of ν leaves the error exp(-cπ²/2) along the radius. The angle
    needs opening/2π more for each unit of ν. The accuracy that is needed falls to nothing at the `highest`.
    """
    grid = np.geomspace(_BELOW * exponents.rest, highest + 1, 40)
    radial = 2 * level / np.pi**2 * (1 - grid / (highest + 1)) / grid
    density = _RADIAL_EXCESS * radial + _ANGULAR_EXCESS * (opening + 0.5) / (2 * np.pi)
    orders = np.r_[exponents.known, spread(grid, density)[0]]
    return np.r_[0, orders, orders], np.repeat([0, 0, np.pi / 2], [1, len(orders), len(orders)])


def arc_nodes(level: float, modes: SectorModes, narrowest: float, factor: float, shift: float) -> Array:
    """Angles from a sector's bisector. They are even, as its functions are waves, but crowd at the ends.

    Those are near to the region's sources, which lie about a third of the `narrowest` wedge further round.
    """
    half, grid = modes.opening / 2, np.pi * np.sin(np.linspace(0, np.pi / 2, 60)) ** 2
    to_sources = np.hypot(half * (1 - np.abs(np.cos(grid))), narrowest / 3)
    along = (modes.orders.max() + level / (4 * to_sources)) / np.pi
    density = np.hypot(along * half * np.sin(grid), level / 6)
    return -half * np.cos(spread(grid, density, _NODE_SHARE * factor, shift)[0])


def arm_nodes(level: float, orders: Array, factor: float, shift: float) -> tuple[Array, Array]:
    """Shares of an arm's length within the cells, and their steps, that resolve ρ^ν for these orders.

    They crowd like Chebyshev points towards the arc. Towards the corner they thin out as the orders die.
    """
    orders = np.unique(orders[orders > 0])
    grid = np.sqrt(min(level / orders[0], _MOST_DECAY)) * np.linspace(0, 1, 40) ** 2  # the root of -log ρ
    # Each order spreads one node over the range in which it is alive, as a Lorentzian.
    alive = np.sqrt(np.minimum(level / orders, _MOST_DECAY))[:, None] / 2
    density = (2 / np.pi * alive / (alive**2 + grid**2)).sum(axis=0)
    roots, steps = spread(grid, density, _NODE_SHARE * factor, shift)
    shares = np.exp(-(roots**2))
    return shares, 2 * roots * steps * shares
