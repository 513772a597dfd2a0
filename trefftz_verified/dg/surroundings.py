"""What may surround the bodies in place of free space: a straight duct, or the periods of a grating.

Each chooses a rectangle round the bodies, which is meshed, and the conditions on its four sides.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._arrays import EPS
from .._checks import Array, integer, positive, wavenumber
from .._memory import TooLargeError
from ..mesh.edges import Edges
from ..waves.fields import Combination, Field, PointSource, RayField, terms_of
from .conditions import Condition, Neumann, Periodic, Port, PortSection
from .media import Medium

BELOW = "below"
"""The name of a grating's substrate."""
_CLEAR_SHARE, _CLEAR_PHASE = 0.1, 12.0
"""A port stands this share of its width from the bodies, or this k times the distance if that is less.
Nearer, it needs more modes; farther, the mesh needs more cells."""
_CLEAR_DECAY = 2.0
"""In an absorbing substrate, the port stands no deeper than this many skin depths."""
_MOST_PERIODS = 50
_FIT = 1e-12
"""An incident field must fit the walls or the phase to this, since its misfit enters the solution."""


class Frame(NamedTuple):
    """A rectangle between two corners, the `shifts` at which the bodies repeat, and the media behind them."""

    lower: complex
    upper: complex
    shifts: Sequence[complex] = (0,)
    substrate: Medium | None = None

    def sides(self) -> dict[str, Edges]:
        corners = _corners(self.lower, self.upper)
        edges = Edges.of(corners, np.roll(corners, -1))
        return {name: edges[[j]] for j, name in enumerate(("bottom", "right", "top", "left"))}

    def layers(self) -> dict[str, Edges]:
        if self.substrate is None:
            return {}
        corners = _corners(self.lower, self.upper.real + 0j)
        return {BELOW: Edges.of(corners, np.roll(corners, -1))}


def _corners(lower: complex, upper: complex) -> Array:
    return np.array([lower, upper.real + 1j * lower.imag, upper, lower.real + 1j * upper.imag])


def _clearance(width: float, k: complex) -> float:
    return min(_CLEAR_SHARE * width, _CLEAR_PHASE / abs(k), _CLEAR_DECAY / k.imag if k.imag else np.inf)


def _require_within(outlines: Sequence[Array], low: float, high: float, place: str) -> None:
    for index, z in enumerate(outlines):
        overlap = min(z.imag.max() - low, high - z.imag.min())
        if overlap < 0 or (overlap == 0 and z[0] == z[-1]):  # a screen may lie along the wall
            raise ValueError(f"body {index} lies outside {place}")


@dataclass(frozen=True)
class Duct:
    """The straight duct 0 < y < height, which goes on for ever both ways.

    A body may touch or cross a wall, and what lies beyond the wall is left out.

    Parameters
    ----------
    height : float
        The distance between the walls.
    wall : Neumann or Dirichlet, or a pair
        The condition on both walls, or on the lower and the upper one. It has no data.
    """

    height: float
    wall: Condition | tuple[Condition, Condition] = field(default_factory=Neumann)

    def __post_init__(self) -> None:
        object.__setattr__(self, "height", positive("height", self.height))
        object.__setattr__(self, "wall", tuple(self.wall) if isinstance(self.wall, list) else self.wall)
        plain = (
            isinstance(w, Condition) and (w.is_soft or w.is_hard) and not w.has_data for w in _walls(self)
        )
        if len(_walls(self)) != 2 or not all(plain):
            raise ValueError(
                "the wall of a Duct must be Neumann() or Dirichlet(), or a pair of them, got "
                f"{self.wall!r:.80}; "
                "for a lined or driven stretch, lay a Screen along the wall"
            )

    def mode(self, k: complex, number: int = 0) -> RayField:
        """The mode cos(number·πy/height) exp(iβx), which comes from the left.

        It is a sine if the lower wall is soft. If the two walls differ, number + ½ takes the place of number.

        Parameters
        ----------
        k : complex
            The wavenumber in the duct.
        number : int
            From 0, or from 1 between two soft walls.
        """
        section = _section(self, wavenumber("k", k))
        m = integer("the number of the mode", number, int(section.numbers(1)[0]))
        across, along = (values[0] for values in section.wavenumbers(np.array([m])))
        if not across:
            return RayField(k, [0])
        travels = not (along.imag or section.k.imag)
        angle = np.arctan2(across, along.real) if travels else -1j * np.log((along + 1j * across) / section.k)
        return RayField(k, [angle, -angle], [-0.5j, 0.5j] if _walls(self)[0].is_soft else [0.5, 0.5])


def _walls(duct: Duct) -> tuple[Condition, Condition]:
    return duct.wall if isinstance(duct.wall, tuple) else (duct.wall, duct.wall)


def _section(duct: Duct, k: complex, x: float = 0.0) -> PortSection:
    lower, upper = _walls(duct)
    return PortSection(x, 1j, -1, duct.height, k, (lower.is_soft, upper.is_soft))


@dataclass(frozen=True)
class Grating:
    """The plane, in which the bodies repeat for ever along x.

    The incident field is a plane wave at the angle θ, and order m then has the wavenumber
    k cos θ + 2πm/period along x. The copies of a body merge where they meet, so a rectangle that is one
    period wide is a layer.

    Parameters
    ----------
    period : float
        The distance at which the bodies repeat.
    below : Medium, or a wall's condition, optional
        What fills y < 0, wherever no body does. The wave must then come from above.
    """

    period: float
    below: Medium | Condition | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "period", positive("period", self.period))
        is_wall = isinstance(self.below, Condition) and self.below.is_wall and not self.below.has_data
        if not (is_wall or isinstance(self.below, Medium | None)):
            raise ValueError(
                f"below must be a Medium, or a wall's condition without data, got {self.below!r:.80}"
            )


def frame_round(
    within: Duct | Grating, outlines: Sequence[Array], k: complex, incidents: Sequence[Field]
) -> Frame:
    """The rectangle to mesh, for bodies with these points along their outlines."""
    if isinstance(within, Grating):
        return _one_period(within, outlines, k)
    _require_within(outlines, 0, within.height, f"the duct, which is 0 < y < {within.height:g}")
    terms = (term for incident in incidents for _, term in terms_of(incident))
    places = [z.real for z in outlines] + [np.array(t.at[:1]) for t in terms if isinstance(t, PointSource)]
    x = np.concatenate(places) if places else np.zeros(1)
    # With its mirror image, a duct is a period of twice its height.
    gap = _clearance(2 * within.height, k)
    return Frame(x.min() - gap, x.max() + gap + 1j * within.height)


def _one_period(grating: Grating, outlines: Sequence[Array], k: complex) -> Frame:
    period, below = grating.period, grating.below
    substrate = below if isinstance(below, Medium) else None
    z = np.concatenate([*outlines, [0j] if below or not outlines else []])
    start = _quietest_cut(outlines, period)
    bottom = z.imag.min() - _clearance(period, substrate.k if substrate else k)
    if isinstance(below, Condition):
        _require_within(outlines, 0, np.inf, "the grating's half-plane y > 0, within the wall below")
        bottom = 0.0
    x = np.concatenate([z.real for z in outlines] or [np.array([start])])
    if np.ptp(x) > _MOST_PERIODS * period:
        raise TooLargeError(
            f"the bodies span {np.ptp(x) / period:.3g} periods, above the limit of {_MOST_PERIODS}; give "
            "those of one period"
        )
    steps = np.arange(np.ceil((start - x.max()) / period), np.floor((start - x.min()) / period) + 2)
    upper = start + period + 1j * (z.imag.max() + _clearance(period, k))
    return Frame(start + 1j * bottom, upper, (period * steps).tolist(), substrate)


def _quietest_cut(outlines: Sequence[Array], period: float) -> float:
    """The x at which to cut out a period: far from corners, and between the bodies if that is possible."""
    if not outlines:
        return -period / 2
    features = []
    for z in outlines:
        steps = np.diff(z)
        bends = (np.abs(np.angle(steps[1:] * steps[:-1].conj())) > 0.02) | (
            steps.real[1:] * steps.real[:-1] <= 0
        )
        features.append(z.real[np.r_[True, bends, True]])
    first = outlines[0].real.min()
    places = np.sort((np.concatenate(features) - first) % period)
    gaps = np.diff(places, append=places[0] + period)
    cuts = first + places + gaps / 2
    crossed = np.any([(cuts - z.real.min()) % period < np.ptp(z.real) for z in outlines], axis=0)
    return float(cuts[np.argmax(np.where(crossed, gaps / 4, gaps))] - period)


def sides_and_sources(
    within: Duct | Grating, frame: Frame, k: complex, incident: Field
) -> tuple[dict[str, Condition], list[Field]]:
    """The conditions on the sides of the frame for one incident field, and the point sources inside it."""
    terms = [(factor, term) for factor, term in terms_of(incident) if factor]
    if isinstance(within, Duct):
        waves = [(factor, term) for factor, term in terms if not isinstance(term, PointSource)]
        if waves:
            _section(within, k, frame.lower.real).require_fit(Combination(*waves), "the incident field", _FIT)
        lower, upper = _walls(within)
        ends = {"left": _port(waves, -1), "right": _port(waves, 1), "bottom": lower, "top": upper}
        return ends, [factor * term for factor, term in terms if isinstance(term, PointSource)]

    if not terms or not all(isinstance(term, RayField) for _, term in terms):
        raise ValueError(
            "a Grating needs a plane wave, RayField(k, [angle]): no other incident field repeats with a phase"
        )
    angles = np.concatenate([term.angles for _, term in terms if isinstance(term, RayField)])
    phases = np.exp(1j * within.period * k * np.cos(angles))
    if np.abs(np.abs(phases) - 1).max() > _FIT:
        raise ValueError(
            "the incident wave grows or decays along the Grating; it needs a real angle, and a real k "
            "unless it comes squarely"
        )
    if np.abs(phases - phases[0]).max() > _FIT * (1 + abs(k) * within.period):
        raise ValueError(
            "the incident waves differ in their Bloch phase exp(ik·period·cos θ); give them as a list of "
            "fields, and add the solutions"
        )
    top, bottom = _port(terms, 1j), _port(terms, -1j)
    if within.below and bottom.has_data:
        raise ValueError(
            "the incident wave travels upwards, out of what is below; one from above has an angle between "
            f"-π and 0, not {angles[0].real:g}"
        )
    sides = dict.fromkeys(("left", "right"), Periodic((within.period, 0), complex(phases[0])))
    return {
        "top": top,
        "bottom": within.below if isinstance(within.below, Condition) else bottom,
        **sides,
    }, []


def _port(terms: Sequence[tuple[complex, Field]], normal: complex) -> Port:
    """The port with this outward normal. Of plane waves, it takes those that come in through it."""
    incoming: list[tuple[complex, Field]] = []
    for factor, term in terms:
        if not isinstance(term, RayField):
            incoming.append((factor, term))
            continue
        outwards = term.k * np.cos(term.angles - np.angle(normal))
        if (np.abs(outwards) <= 4 * EPS * abs(term.k)).any():
            raise ValueError(
                "the incident field is exactly at grazing, or at its own cut-on, so it brings no power, and "
                "the total field tends to zero; change the angle or k a little"
            )
        if (own := outwards.real + outwards.imag < 0).any():
            incoming.append((factor, RayField(term.k, term.angles[own], term.amplitudes[own])))
    return Port(data=Combination(*incoming)) if incoming else Port()
