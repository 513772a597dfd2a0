"""The mesh of the DG checks: three unequal cells round a hub, with straight rims or on a DtN circle."""

import math
from typing import NamedTuple

import numpy as np
from flint import acb
from hypothesis import strategies as st

from .draws import RAYS, Rays, Space, angle_sets, logarithmic, narrowed, ray_fields, reals, sizes
from .exact import exact
from .fluxes import LOCAL, Fluxes

GROWTH = 12
"""The whole strip up to κR = 4. Past it the strip narrows, or one corner of a cell would hide the rest."""

MIXED = ("Dirichlet", "Neumann", "Impedance")
SPACES = (Space([0.4, 2.0 + 0.3j], [1, -2]), Space(modes=[-1, 0]), Space([0.1, 2.3 - 0.2j, -1.9]))


class Fan(NamedTuple):
    """`boundary` names a condition for each rim, or is the order N of a DtN map. `rays` give the data."""

    k: float = 4.0
    radius: float = 0.9
    boundary: tuple | int = MIXED
    fluxes: Fluxes = Fluxes(0.3, 0.8, 0.35)  # unequal, and δ ≠ 1 - δ, so that no swap goes unseen
    spaces: tuple = SPACES
    rays: Rays = RAYS
    contrast: float = 1.0
    skew: float = 0.0

    @property
    def is_round(self):
        return isinstance(self.boundary, int)

    @property
    def size(self):
        """κR in the slower medium."""
        return self.k * self.contrast * self.radius

    @property
    def wavenumbers(self):
        return [self.k, self.k * self.contrast, self.k]

    @property
    def centre(self):
        return acb(0.25 * self.radius, -0.125 * self.radius)

    @property
    def hub(self):
        return self.centre + acb(0.125, 0.0625) * self.radius

    @property
    def turns(self):
        """The polar angles of the corners, and of the first one again."""
        return [*exact([0.3, 2.2 + self.skew, 4.3]), 0.3 + 2 * acb.pi()]

    @property
    def corners(self):
        return [self.centre + (turn * 1j).exp() * self.radius for turn in self.turns[:3]]

    @property
    def centres(self):
        corners = exact(self.corners).astype(complex)
        return [(z.real, z.imag) for z in (corners + np.roll(corners, -1) + complex(self.hub)) / 3]

    @property
    def rate(self):
        """The most that a function turns or grows in a unit of length: κ e^|Im z|."""
        depth = max(abs(complex(z).imag) for item in (self.rays, *self.spaces) for z in item.angles)
        return float(self.k) * self.contrast * math.exp(depth)

    @property
    def phase(self):
        """How far a function turns or grows across the mesh."""
        return 2 * self.rate * self.radius + 8


ROUND, INTERFACE = Fan(boundary=3), Fan(contrast=1.7)
FINE, COARSE = (
    Fan(k=0.02, radius=0.5),
    Fan(125.0, 1.6, spaces=(Space([0.4], [1]), Space([1.0]), Space([2.0]))),
)
COARSE = COARSE._replace(rays=Rays([0.7], [1j]))

parameters = st.builds(Fluxes, logarithmic(0.05, 20), logarithmic(0.05, 20), reals(0.02, 0.98))
local_conditions = st.tuples(*[st.sampled_from(list(LOCAL))] * 3)
_spaces = st.builds(Space, angle_sets(0, 2), st.lists(st.integers(-4, 4), max_size=2, unique=True)).filter(
    any
)


@st.composite
def fans(draw, boundaries=local_conditions | st.integers(0, 6), contrasts=st.just(1.0)):  # noqa: B008
    size, radius, boundary = draw(sizes), draw(logarithmic(0.1, 10)), draw(boundaries)
    spaces = tuple(narrowed(draw(_spaces), size, GROWTH) for _ in range(3))
    rays = narrowed(draw(ray_fields(most=2)), size, GROWTH)
    contrast = 1.0 if isinstance(boundary, int) else draw(contrasts)
    return Fan(
        size / radius / contrast,
        radius,
        boundary,
        draw(parameters),
        spaces,
        rays,
        contrast,
        draw(reals(-0.3, 0.3)),
    )


interfaces = st.just(1.0) | logarithmic(1, 10)
