"""The two local families, one function at one point, in plain mpmath."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath

from .precision import DPS, Number, Point, integer, integers, position, positive, precise, vector
from .special import bessel_j, bessel_j_prime


@dataclass(frozen=True)
class Space:
    """A local family: the plane waves ψ_z for z in `angles`, then the modes φ_m for m in `modes`.

    `derivatives` appends the functions ∂ψ_z/∂z, from which the Wirtinger gradients are built.
    """

    angles: Sequence[Number] = ()
    modes: Sequence[int] = ()
    derivatives: Sequence[Number] = ()

    def __len__(self) -> int:
        return len(self.angles) + len(self.modes) + len(self.derivatives)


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


def _jets(k: Number, centre: Point, space: Space, point: Point) -> list[tuple[Number, Number, Number]]:
    if len(space.derivatives):
        raise ValueError("pointwise values are given for plane waves and modes, not for `derivatives`")
    k, x = positive(k, "k"), position(point) - position(centre)
    waves = [plane_wave(k, z, x) for z in vector(space.angles, "an angle")]
    return waves + [bessel_mode(k, m, x) for m in integers(space.modes)]


@precise
def basis_values(k: Number, centre: Point, space: Space, point: Point, *, dps: int = DPS) -> list[Number]:
    """Each function of `space` about `centre`, at `point`."""
    return [jet[0] for jet in _jets(k, centre, space, point)]


@precise
def basis_gradients(
    k: Number, centre: Point, space: Space, point: Point, *, dps: int = DPS
) -> list[tuple[Number, Number]]:
    """(∂/∂x, ∂/∂y) of each function of `space` about `centre`, at `point`."""
    return [jet[1:] for jet in _jets(k, centre, space, point)]
