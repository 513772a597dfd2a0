"""The local families, one function at one point, in plain mpmath."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath

from .cylinder import bessel_j, bessel_j_prime, wavenumber
from .precision import DPS, Number, Point, integer, integers, position, positive, precise, real, vector


@dataclass(frozen=True)
class Wedge:
    """The first `count` separated solutions J_ν(kρ) Φ(φ) between two walls that meet at the cell's centre.

    φ runs anticlockwise from the wall in the direction `start`, up to `opening`. Φ vanishes on a wall that
    is `soft`, and Φ' on one that is not.
    """

    start: Number
    opening: Number
    soft: tuple[bool, bool]
    count: int

    def orders(self) -> list[Number]:
        """Φ is sin νφ or cos νφ by the first wall, and the second is a whole number of quarter turns on."""
        first = 1 if self.soft[0] != self.soft[1] else 2 if self.soft[0] else 0
        quarter = mpmath.pi / (2 * positive(self.opening, "opening"))
        return [(first + 2 * j) * quarter for j in range(integer(self.count, "count"))]

    def jets(self, k: Number, x: Number) -> list[tuple[Number, Number, Number]]:
        if x == 0:
            raise ValueError("corner functions have no gradient at their corner")
        half = positive(self.opening, "opening") / 2  # the cut lies opposite the bisector
        phi, result = half + mpmath.arg(x * mpmath.expj(-real(self.start, "start") - half)), []
        for nu in self.orders():
            cos, sin, radial = mpmath.cos(nu * phi), mpmath.sin(nu * phi), bessel_j(nu, k * abs(x))
            angular, slope = (sin, nu * cos) if self.soft[0] else (cos, -nu * sin)
            outward = nu / abs(x) * radial - k * bessel_j(nu + 1, k * abs(x))
            result.append((radial * angular, *polar_gradient(x, outward * angular, radial * slope)))
        return result


@dataclass(frozen=True)
class Space:
    """A local family: the plane waves ψ_z for z in `angles`, then the modes φ_m for m in `modes`.

    `derivatives` appends the functions ∂ψ_z/∂z, from which the Wirtinger gradients are built. Then come the
    functions of a `wedge`, and last any known `fields`, which is how a solution holds its point sources.
    """

    angles: Sequence[Number] = ()
    modes: Sequence[int] = ()
    derivatives: Sequence[Number] = ()
    wedge: Wedge | None = None
    fields: Sequence[Any] = ()

    def __len__(self) -> int:
        corner = self.wedge.count if self.wedge else 0
        return len(self.angles) + len(self.modes) + len(self.derivatives) + corner + len(self.fields)


def centred_modes(count: int) -> range:
    """The `count` modes -((count - 1) // 2) … count // 2."""
    if integer(count, "the number of modes") < 0:
        raise ValueError(f"the number of modes must not be negative, got {count}")
    return range(-((count - 1) // 2), count // 2 + 1)


@precise
def equispaced_angles(count: int, *, dps: int = DPS) -> list[Number]:
    """2πj / count."""
    return [2 * mpmath.pi * j / count for j in range(integer(count, "the number of directions"))]


def polar_gradient(x: Number, d_radius: Number, d_angle: Number) -> tuple[Number, Number]:
    """The Cartesian gradient at x + iy from ∂/∂ρ and ∂/∂ψ."""
    rho = abs(x)
    cos, sin = x.real / rho, x.imag / rho
    return cos * d_radius - sin * d_angle / rho, sin * d_radius + cos * d_angle / rho


def plane_wave(k: Number, z: Number, x: Number) -> tuple[Number, Number, Number]:
    """ψ_z = exp(iκ d(z)·x), d(z) = (cos z, sin z), and its gradient."""
    cos, sin = mpmath.cos(z), mpmath.sin(z)
    value = mpmath.exp(1j * k * (cos * x.real + sin * x.imag))
    return value, 1j * k * cos * value, 1j * k * sin * value


def bessel_mode(k: Number, m: int, x: Number) -> tuple[Number, Number, Number]:
    """φ_m = J_m(κρ) e^{imψ} and its gradient."""
    if x == 0:  # φ_{±1} = ±κ(x ± iy)/2 + O(ρ³), and the other modes are flat
        slope = m * k / 2 if abs(m) == 1 else mpmath.mpf(0)
        return mpmath.mpc(m == 0), mpmath.mpc(slope), 1j * m * slope
    phase = mpmath.expj(m * mpmath.arg(x))
    value = bessel_j(m, k * abs(x)) * phase
    return value, *polar_gradient(x, k * bessel_j_prime(m, k * abs(x)) * phase, 1j * m * value)


def jets(k: Number, centre: Point, space: Space, point: Number) -> list[tuple[Number, Number, Number]]:
    """The value and the two derivatives of each function at the point x + iy."""
    if len(space.derivatives):
        raise ValueError("pointwise values are given for plane waves and modes, not for `derivatives`")
    k, x = wavenumber(k), point - position(centre)
    waves = [plane_wave(k, z, x) for z in vector(space.angles, "an angle")]
    modes = [bessel_mode(k, m, x) for m in integers(space.modes)]
    corner = space.wedge.jets(k, x) if space.wedge else []
    return waves + modes + corner + [field.jet(point) for field in space.fields]


@precise
def basis_values(k: Number, centre: Point, space: Space, point: Point, *, dps: int = DPS) -> list[Number]:
    """Each function of `space` about `centre`, at `point`."""
    return [jet[0] for jet in jets(k, centre, space, position(point))]


@precise
def basis_gradients(
    k: Number, centre: Point, space: Space, point: Point, *, dps: int = DPS
) -> list[tuple[Number, Number]]:
    """(∂/∂x, ∂/∂y) of each function of `space` about `centre`, at `point`."""
    return [jet[1:] for jet in jets(k, centre, space, position(point))]
