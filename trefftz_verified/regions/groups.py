"""Many bodies, as groups that lie in separate circles. Groups that are translates share one fit."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .._arrays import EPS, chunks, components, groups
from .._checks import Array, as_points
from ..dg.problem import Setting
from .forcing import Forcing
from .layout import SideLayout
from .outline import Side

_FEWEST_GROUPS = 4
"""Fewer are quicker to fit together."""
_APART = 1.2
"""Bodies join one group unless their centres are this many times the sum of their radii apart."""
_CIRCLES_APART = 1.03
"""Circles may be nearer, since their fields are singular only well inside them."""
_FARTHEST = 4.0
"""Neighbours beyond this many radii are taken to be at that distance, which asks little more of a fit."""


class BodyGroup(NamedTuple):
    """The bodies of `layout`, within `radius` of `centre`, and their copies at `shifts`, the first being 0.

    `regions` maps the layout's regions to those of each copy. The other groups are `clearance` or more away.
    """

    layout: SideLayout
    centre: complex
    radius: float
    clearance: float
    shifts: Array
    regions: list[dict[int, int]]


def as_one_group(forcing: Forcing, sides: Sequence[Side], shrink: float) -> BodyGroup:
    """All the bodies together."""
    layout = SideLayout(forcing, sides, np.zeros(0), shrink)
    return BodyGroup(layout, *_circle_round(sides), np.inf, np.zeros(1), [{r: r for r in layout.regions}])


def separate_groups(forcing: Forcing, sides: Sequence[Side], shrink: float) -> list[BodyGroup]:
    """The groups, or none if there are too few to gain by it."""
    members = _connected(sides, forcing.outer)
    while len(members) >= _FEWEST_GROUPS:
        centres, radii = map(np.array, zip(*map(_circle_round, members), strict=True))
        round_ = np.array([_is_round(own, forcing.outer) for own in members])
        one, other = (
            cKDTree(as_points(centres)).query_pairs(2 * _APART * radii.max(), output_type="ndarray").T
        )
        apart = np.where(round_[one] & round_[other], _CIRCLES_APART, _APART) * (radii[one] + radii[other])
        if not (close := np.abs(centres[one] - centres[other]) < apart).any():
            return _shared(forcing, members, centres, radii, shrink)
        joined = groups(components(len(members), one[close], other[close]))
        members = [[side for index in own for side in members[index]] for own in joined]
    return []


def _is_round(sides: Sequence[Side], outer: int) -> bool:
    outermost = [side for side in sides if outer in (side.left, side.right)]
    return len(outermost) == 1 and outermost[0].circle is not None


def _connected(sides: Sequence[Side], outer: int) -> list[list[Side]]:
    """Sides that share a corner or an inner region belong together."""
    links, first = [(0, 0)], dict[tuple[bool, int], int]()
    for index, side in enumerate(sides):
        inner = [(False, region) for region in (side.left, side.right) if region not in (-1, outer)]
        links += [(index, first.setdefault(key, index)) for key in inner + [(True, end) for end in side.ends]]
    return [[sides[index] for index in own] for own in groups(components(len(sides), *np.transpose(links)))]


def _circle_round(sides: Sequence[Side]) -> tuple[complex, float]:
    if len(sides) == 1 and sides[0].circle:
        return sides[0].circle
    z = np.concatenate([side.polyline[1] for side in sides])
    centre = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
    return centre, 1.002 * float(np.abs(z - centre).max())  # a curve bulges between its samples


def _clearances(centres: Array, radii: Array) -> Array:
    """From each centre to the nearest other circle."""
    result = np.empty(len(radii))
    for part in chunks(len(radii), len(radii)):
        gaps = np.abs(centres[part, None] - centres)
        result[part] = np.where(gaps > 0, gaps - radii, np.inf).min(axis=1)
    return np.minimum(result, _FARTHEST * radii)


def _shared(
    forcing: Forcing, members: list[list[Side]], centres: Array, radii: Array, shrink: float
) -> list[BodyGroup]:
    setting, points = forcing.settings[0], forcing.singular_points
    clearances, copies, layouts = _clearances(centres, radii), list[list[int]](), []
    alike: dict[tuple[object, ...], list[tuple[Array, list[int]]]] = defaultdict(list)
    for index, sides in enumerate(members):
        shape = (
            np.concatenate([side.edges.at(np.array([0.0, 0.4]))[0].ravel() for side in sides])
            - centres[index]
        )
        lit = np.abs(points - centres[index]).min(initial=np.inf) < clearances[index]
        driven = any(side.part in forcing.driven for side in sides)
        kinds = alike[(index if lit or driven else -1, *(_kind(setting, side) for side in sides))]
        rounding = 16 * EPS * (abs(centres[index]) + radii[index])
        match = next((c for known, c in kinds if np.abs(known - shape).max() <= rounding), None)
        if match is None:
            kinds.append((shape, match := []))
            copies.append(match)
        match.append(index)
    for own in copies:
        fence = centres[own[0]] + clearances[own].min() * np.exp(2j * np.pi * np.arange(64) / 64)
        layouts.append(layout := SideLayout(forcing, members[own[0]], fence, shrink))
        # The cells at corners stand out from the bodies.
        tips = [
            abs(layout.corners[vertex].z - centres[own[0]]) + size for vertex, size in layout.radii.items()
        ]
        radii[own] = max([radii[own[0]], *tips])
    clearances = _clearances(centres, radii)
    return [
        BodyGroup(
            layout,
            complex(centres[own[0]]),
            float(radii[own[0]]),
            float(clearances[own].min()),
            centres[own] - centres[own[0]],
            [_regions(layout.sides, members[index]) for index in own],
        )
        for own, layout in zip(copies, layouts, strict=True)
    ]


def _kind(setting: Setting, side: Side) -> tuple[object, ...]:
    """All but its place."""
    media = ((setting.k[cell], setting.density[cell]) for cell in (side.left, side.right) if cell >= 0)
    return side.part, len(side.edges), len(side.ends), *media


def _regions(sides: Sequence[Side], copies: Sequence[Side]) -> dict[int, int]:
    pairs = list(zip(sides, copies, strict=True))
    return {side.left: copy.left for side, copy in pairs} | {side.right: copy.right for side, copy in pairs}
