"""What the properties range over: κh from 0.01 to 200, the whole strip |Im z| ≤ 1.8, clustered angles."""

import cmath
import itertools
import math
from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st

from .disk import Disk

STRIP = 1.8
SIZES = (0.01, 200)


class Rays(NamedTuple):
    angles: list
    amplitudes: list


class Space(NamedTuple):
    angles: list = ()
    modes: list = ()


# Fixed cases that every run includes. Nothing in them is symmetric, so no sign or conjugate can hide.
SMALLEST, MIDDLING, LARGEST = Disk(0.025, 0.4), Disk(16.0, 0.44), Disk(125.0, 1.6)
RAYS = Rays([0.7, -2.1 + 0.25j, 2.9 - 0.4j], [1 - 0.5j, 0.4j, -0.8 + 0.1j])
HYBRID = Space([0.5 + 0.1j, -1.7 - 0.3j], [-1, 0, 1, 2])


@cache  # hypothesis validates each new strategy, which costs more than drawing from it
def reals(low, high):
    """Uniform, but for one draw in twenty at either end. Hypothesis's own floats crowd round zero.

    Nine decimals, so that two draws are equal or differ by far more than rounding.
    """

    def place(bits):
        t = min(1, max(0, (int.from_bytes(bits) / 2**48 - 0.05) / 0.9))
        return min(high, max(low, round(low + t * (high - low), 9)))

    return st.binary(min_size=6, max_size=6).map(place)


@cache
def logarithmic(low, high):
    return reals(0, 1).map(lambda t: low * (high / low) ** t)


sizes = logarithmic(*SIZES)
turns = reals(-math.pi, math.pi)
disks = st.builds(lambda size, h: Disk(size / h, h), sizes, logarithmic(0.05, 20))
amplitudes = st.builds(cmath.rect, logarithmic(0.01, 100), turns)
_depths = st.just(0.0) | reals(-STRIP, STRIP)
seeds = st.binary(min_size=4, max_size=4).map(int.from_bytes)


def into_strip(z):
    return complex(z.real, max(-STRIP, min(STRIP, z.imag)))


def _distinct(angles):
    return all(abs(cmath.exp(1j * (z - w)) - 1) > 1e-9 for z, w in itertools.combinations(angles, 2))


@st.composite
def _angle_sets(draw, least, most):
    angles = []
    for j in range(draw(st.integers(least, most))):
        if angles and draw(st.integers(0, 3)) == 3:
            angles.append(into_strip(angles[-1] + cmath.rect(draw(logarithmic(1e-8, 0.1)), draw(turns))))
        else:  # the offset keeps the simplest draws apart
            theta = math.remainder(draw(turns) + 2.4 * j, 2 * math.pi)
            angles.append(complex(theta, draw(_depths)))
    return angles


@cache
def angle_sets(least=1, most=4):
    """Distinct real or complex angles. One in four lies within 1e-8 to 0.1 of the one before."""
    return _angle_sets(least, most).filter(_distinct)


@st.composite
def ray_fields(draw, least=1, most=4):
    angles = draw(angle_sets(least, most))
    return Rays(angles, [draw(amplitudes) for _ in angles])


def blocks(most=8):
    """The modes |m| ≤ M, or none."""
    return st.integers(-1, most).map(lambda order: list(range(-order, order + 1)))


def hybrids(least=0, most=4):
    return st.builds(Space, angle_sets(least, most), blocks()).filter(any)


def narrowed(item, size, growth):
    """Rays or a space, with the strip scaled down if need be so that no wave grows by more than e^growth."""
    factor = min(1, math.asinh(growth / size) / STRIP)
    return item._replace(angles=[complex(z.real, factor * z.imag) for z in item.angles])
