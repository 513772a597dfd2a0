"""The curves that carry edges. Points are complex numbers, measured from the start of their edge.

A new curve needs only `trace`. The other methods are found from it, and may be replaced by closed forms.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .._checks import Array

_SAMPLES = np.linspace(0, 1, 17)
_NEWTON_STEPS = 6  # each squares the error, and the last is only measured


def cross(a: Array, b: Array) -> Array:
    """a_x b_y - a_y b_x."""
    return a.real * b.imag - a.imag * b.real


class Pieces(NamedTuple):
    """Pieces of one curve, as columns (pieces, 1): end minus start, and the curve's parameter at each."""

    chord: Array
    first: Array
    last: Array


class EdgeCurve(ABC):
    """A smooth curve. A piece must be a graph over its chord, unless the methods below are replaced."""

    knots: Array = np.zeros(0)
    """The parameters at which some derivative jumps. Each is the end of an edge."""

    @abstractmethod
    def trace(self, pieces: Pieces, t: Array) -> tuple[Array, Array]:
        """Positions and velocities (pieces, n) at the fractions t, (n,) or (pieces, n), of each piece."""

    def speed_and_turning(self, pieces: Pieces) -> tuple[Array, Array]:
        """The greatest speed and rate of turning: on a circle, the length and the angle swept."""
        velocity = self.trace(pieces, _SAMPLES)[1]
        turns = np.angle(velocity[:, 1:] / velocity[:, :-1])
        return np.abs(velocity).max(axis=1), np.abs(turns).max(axis=1) * turns.shape[1]

    def nearest(self, pieces: Pieces, z: Array) -> tuple[Array, Array]:
        """The fraction along each piece of the point nearest to z (pieces, 1), and its distance.

        Gauss–Newton steps from the nearest sample make both exact where the distance is small.
        """
        t = _SAMPLES[np.abs(self.trace(pieces, _SAMPLES)[0] - z).argmin(axis=1), None]
        best, least = t, np.full(t.shape, np.inf)
        for _ in range(_NEWTON_STEPS):
            position, velocity = self.trace(pieces, t)
            gaps = np.abs(z - position)
            best, least = np.where(gaps < least, t, best), np.minimum(gaps, least)
            t = (t + ((z - position) / velocity).real).clip(0, 1)
        return best[:, 0], least[:, 0]

    def distance(self, pieces: Pieces, z: Array, farthest: bool) -> Array:
        """From each z (pieces, 1) to the nearest or farthest point."""
        if farthest:
            return np.abs(self.trace(pieces, _SAMPLES)[0] - z).max(axis=1)
        return self.nearest(pieces, z)[1]

    def encloses(self, pieces: Pieces, z: Array) -> Array:
        """Whether each z (pieces, 1) lies between its piece and the chord. The chord counts as its right."""
        target = z / pieces.chord
        t = target.real.clip(0, 1)
        for _ in range(7):
            position, velocity = (x / pieces.chord for x in self.trace(pieces, t))
            t = (t + (target - position).real / velocity.real).clip(0, 1)
        beside = (target.real > 0) & (target.real < 1)
        return (beside & ((cross(pieces.chord, z) > 0) != (target.imag > position.imag)))[:, 0]


class Segment(EdgeCurve):
    """A straight edge."""

    def trace(self, pieces: Pieces, t: Array) -> tuple[Array, Array]:
        return pieces.chord * t, pieces.chord * np.ones_like(t)

    def speed_and_turning(self, pieces: Pieces) -> tuple[Array, Array]:
        return np.abs(pieces.chord[:, 0]), np.zeros(len(pieces.chord))

    def distance(self, pieces: Pieces, z: Array, farthest: bool) -> Array:
        along = (z / np.where(pieces.chord == 0, 1, pieces.chord)).real
        return np.abs(pieces.chord * (along < 0.5 if farthest else along.clip(0, 1)) - z)[:, 0]

    def encloses(self, pieces: Pieces, z: Array) -> Array:
        return np.zeros(len(z), bool)


class Arc(EdgeCurve):
    """A circular arc, whose parameter is the angle. Its chord and the angle that it sweeps fix it."""

    def trace(self, pieces: Pieces, t: Array) -> tuple[Array, Array]:
        sweep = pieces.last - pieces.first
        stretched = pieces.chord / np.sinc(sweep / (2 * np.pi))
        positions = stretched * t * np.sinc(t * sweep / (2 * np.pi)) * np.exp(0.5j * sweep * (t - 1))
        return positions, stretched * np.exp(1j * sweep * (t - 0.5))

    def speed_and_turning(self, pieces: Pieces) -> tuple[Array, Array]:
        sweep = (pieces.last - pieces.first)[:, 0]
        return np.abs(pieces.chord[:, 0]) / np.sinc(sweep / (2 * np.pi)), np.abs(sweep)

    def distance(self, pieces: Pieces, z: Array, farthest: bool) -> Array:
        sweep, sign = pieces.last - pieces.first, -1 if farthest else 1
        centre = arc_centres(pieces.chord, sweep)
        on_arc = np.abs(np.angle(sign * (centre - z) / (centre * np.exp(0.5j * sweep)))) <= np.abs(sweep) / 2
        to_ends = (np.maximum if farthest else np.minimum)(np.abs(z), np.abs(z - pieces.chord))
        return np.where(on_arc, np.abs(np.abs(z - centre) - sign * np.abs(centre)), to_ends)[:, 0]

    def encloses(self, pieces: Pieces, z: Array) -> Array:
        # From there, the chord subtends more than π - |sweep|/2.
        sweep, subtended = pieces.last - pieces.first, np.abs(np.angle((z - pieces.chord) * z.conj()))
        return (((cross(pieces.chord, z) > 0) == (sweep < 0)) & (subtended > np.pi - np.abs(sweep) / 2))[:, 0]


def arc_centres(chord: Array, sweep: Array) -> Array:
    """Centres of the circles that carry arcs (sweep ≠ 0), from their starts."""
    return chord / 2 + 0.5j * chord / np.tan(sweep / 2)
