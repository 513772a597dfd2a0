"""What a certificate says, in balls."""

from typing import NamedTuple

from flint import acb, arb

from .outlines import Outline
from .waves import Multipole, PlaneWave, Wave


class StatedMedium(NamedTuple):
    """What fills a penetrable body, and the sources outside it that make the field inside."""

    k: arb | acb
    density: arb
    sources: list[Multipole]


class StatedBody(NamedTuple):
    """An anticlockwise outline, its wall, and the sources inside it."""

    outline: Outline
    wall: str
    admittance: acb
    sources: list[Multipole]
    medium: StatedMedium | None

    def faces(self) -> list["StatedBody"]:
        """One for each condition. A medium has two, which enter Theorem C as a hard and a soft wall do."""
        return [self._replace(wall=wall) for wall in ("neumann", "dirichlet")] if self.medium else [self]


class Sizes(NamedTuple):
    """For one body in Theorem C: the points of its grid, and the highest modes of σ log σ and of P."""

    grid: int
    logarithm: int
    band: int


class Theorem(NamedTuple):
    """Its letter, the centre of the star for A, and the rest for C."""

    name: str
    centre: acb | None = None
    singular_value: arb | None = None
    sizes: tuple[Sizes, ...] = ()
    inner_points: tuple[acb, ...] = ()


class Claim(NamedTuple):
    """The far field at an angle, or the total field at a point, is within `radius` of `value`."""

    where: arb | acb
    value: acb
    radius: arb


class Statement(NamedTuple):
    """At every angle, the true far field is within `radius` of that of the sources in the bodies."""

    k: arb
    plane_waves: list[PlaneWave]
    point_sources: list[Multipole]
    bodies: list[StatedBody]
    theorem: Theorem
    bits: int
    radius: arb
    claims: list[Claim]

    def outer_waves(self) -> list[Wave]:
        """The field v outside the bodies is their sum: the incident ones, and the sources in the bodies."""
        return [*self.plane_waves, *self.point_sources, *(s for body in self.bodies for s in body.sources)]

    def all_waves(self) -> list[Wave]:
        """Those, and the sources of the fields in the media."""
        return self.outer_waves() + [s for body in self.bodies if body.medium for s in body.medium.sources]

    def faces(self) -> list[StatedBody]:
        return [face for body in self.bodies for face in body.faces()]
