"""The cells at a corner: one sector of a small disk in each region that meets there.

Between two straight soft or hard walls, the field is a series of J_ν(kρ) sin or cos νφ with known orders.
At any other corner it also has the orders ν + 1, ν + 2, … and logarithms, or complex orders. All of those
are interpolated, in the variable ν, by one family of orders that is spaced geometrically (a Müntz system).
The fit then imposes the conditions on the arms too.
"""

from collections.abc import Sequence

import numpy as np

from .._checks import Array
from ..dg.conditions import Condition
from .functions import SectorModes, order_for
from .outline import Corner, Side
from .placement import spread

_SHARE_OF_ROOM = 0.35
"""A corner's series converges like this to the power ν. Larger cells would save few sources."""
_MOST_SIZE = 7.0
"""k times the radius of a corner's cells. Larger ones would need a denser Müntz system."""
_SERIES_LEVEL = 0.8
"""Measured: a series that is cut at this share of the level leaves a misfit of about exp(-level)."""
_RADIAL_EXCESS, _ANGULAR_EXCESS = 1.25, 1.7
"""Measured in the same way: the orders of a Müntz system, over the least that its two terms ask for."""
_BELOW = 0.7
"""The orders start at this share of the least exponent, since interpolation is poor at its end."""
_NODE_SHARE = 0.85
"""Arcs and arms have fewer nodes for each function than sides, since theirs are clustered for it."""


def radius_at(corner: Corner, k: float) -> float:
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


def is_separable(arms: Sequence[Side], conditions: Sequence[Condition]) -> bool:
    """Whether the corner is a wedge between straight walls on which u or ∂ₙu vanishes."""
    return len(conditions) == len(arms) == 2 and all(
        arm.straight and (wall.is_soft or wall.is_hard) for arm, wall in zip(arms, conditions, strict=True)
    )


def highest_order(level: float, k: float, radius: float, room: float) -> int:
    """The order past which a series about the corner is below the level."""
    return order_for(_SERIES_LEVEL * level, k * radius, k * room)


def wedge_orders(opening: float, soft: tuple[bool, bool], highest: int) -> tuple[Array, Array]:
    """The orders and phases of `SectorModes` that meet the conditions on both walls of a wedge."""
    orders = (np.arange(int(highest * opening / np.pi) + 2) + sum(soft) / 2) * np.pi / opening
    return orders, 0.5 * np.pi * soft[0] - orders * opening / 2


def muntz_orders(level: float, opening: float, least: float, highest: int) -> tuple[Array, Array]:
    """Orders and phases that span ρ^ν e^{±iνφ} in a sector, for every ν from `least` up, and a constant.

    Interpolation at c orders for each e-fold of ν leaves the error exp(-cπ²/2) along the radius. The angle
    needs opening/2π more for each unit of ν. The accuracy that is needed falls to nothing at the `highest`.
    """
    grid = np.geomspace(_BELOW * least, highest + 1, 40)
    radial = 2 * level / np.pi**2 * (1 - grid / (highest + 1)) / grid
    density = _RADIAL_EXCESS * radial + _ANGULAR_EXCESS * (opening + 0.5) / (2 * np.pi)
    orders = spread(grid, density)[0]
    return np.r_[0, orders, orders], np.repeat([0, 0, np.pi / 2], [1, len(orders), len(orders)])


def arc_nodes(level: float, modes: SectorModes, factor: float, shift: float) -> Array:
    """Angles from a sector's bisector: nearly even, as its functions are waves, but closer at the ends."""
    count = int(_NODE_SHARE * factor * (modes.orders.max() * modes.opening / np.pi + level / 4)) + 1
    chebyshev = np.sin(np.pi * ((np.arange(count) + shift) / count - 0.5))
    return np.arcsin(0.96 * chebyshev) / np.arcsin(0.96) * modes.opening / 2  # Kosloff and Tal-Ezer's map


def arm_nodes(level: float, orders: Array, factor: float, shift: float) -> tuple[Array, Array]:
    """Shares of an arm's length within the cells, and their steps, that resolve ρ^ν for these orders.

    They crowd like Chebyshev points towards the arc. Towards the corner they thin out as the orders die.
    """
    orders = np.unique(orders[orders > 0])
    grid = np.sqrt(level / orders[0]) * np.linspace(0, 1, 40) ** 2  # the root of -log ρ
    # Each order spreads one node over the range in which it is alive, as a Lorentzian.
    alive = np.sqrt(level / orders)[:, None] / 2
    density = (2 / np.pi * alive / (alive**2 + grid**2)).sum(axis=0)
    roots, steps = spread(grid, density, _NODE_SHARE * factor, shift)
    shares = np.exp(-(roots**2))
    return shares, 2 * roots * steps * shares
