"""Exact solutions of Δu + κ²u = 0, with time dependence e^{-iωt}.

A field keeps its parameters as they were given and reads them afresh at each precision.
"""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import mpmath
from mpmath import mp

from .basis import bessel_mode, plane_wave, polar_gradient
from .cylinder import bessel_j, bessel_j_prime, hankel, wavenumber
from .precision import DPS, Number, Point, i_power, number, position, positive, precise, real
from .quadrature import fourier_coefficients

Jet = tuple[Number, Number, Number]


class Field(ABC):
    """`field(point)` is u and `field.gradient(point)` is ∇u. A subclass supplies `jet`."""

    @abstractmethod
    def jet(self, x: Number) -> Jet:
        """(u, ∂u/∂x, ∂u/∂y) at the point x + iy, at the precision in force."""

    def singularities(self) -> list[Number]:
        """Points x + iy at which u is not analytic; quadrature is refined near them."""
        return []

    def wavenumber(self, x: Number) -> Number | None:
        """κ at the point x + iy, if the field declares one as `k`."""
        return wavenumber(self.k) if hasattr(self, "k") else None

    @precise
    def __call__(self, point: Point, *, dps: int = DPS) -> Number:
        return self.jet(position(point))[0]

    @precise
    def gradient(self, point: Point, *, dps: int = DPS) -> tuple[Number, Number]:
        return self.jet(position(point))[1:]


def superpose(amplitudes: Sequence[Number], jets: Sequence[Jet]) -> Jet:
    if len(amplitudes) != len(jets):
        raise ValueError(f"{len(jets)} functions need as many amplitudes, got {len(amplitudes)}")
    weights = [number(amplitude, "an amplitude") for amplitude in amplitudes]
    u, ux, uy = (mpmath.fdot(weights, [jet[part] for jet in jets]) for part in range(3))
    return u, ux, uy


def _away_from(centre: Number, x: Number) -> Number:
    if x == centre:
        raise ValueError(f"the field is singular at ({mpmath.nstr(x.real)}, {mpmath.nstr(x.imag)})")
    return x - centre


@dataclass(frozen=True)
class PointSource(Field):
    """H_0^(1)(κ |x - at|)."""

    k: Number
    at: Point = (0, 0)

    def jet(self, x: Number) -> Jet:
        k, x = wavenumber(self.k), _away_from(position(self.at), x)
        return hankel(0, k * abs(x)), *polar_gradient(x, -k * hankel(1, k * abs(x)), 0)

    def singularities(self) -> list[Number]:
        return [position(self.at)]


@dataclass(frozen=True)
class RayField(Field):
    """Σ c_j exp(iκ d(z_j)·(x - centre)), for real or complex angles z_j. The amplitudes default to 1."""

    k: Number
    angles: Sequence[Number]
    amplitudes: Sequence[Number] | None = None
    centre: Point = (0, 0)

    def jet(self, x: Number) -> Jet:
        k, x = wavenumber(self.k), x - position(self.centre)
        waves = [plane_wave(k, number(z, "an angle"), x) for z in self.angles]
        return superpose([1] * len(waves) if self.amplitudes is None else self.amplitudes, waves)


@dataclass(frozen=True)
class BesselField(Field):
    """The finite series Σ a_m J_m(κρ) e^{imψ} about `centre`."""

    k: Number
    modes: Sequence[int]
    amplitudes: Sequence[Number]
    centre: Point = (0, 0)

    def jet(self, x: Number) -> Jet:
        k, x = wavenumber(self.k), x - position(self.centre)
        return superpose(self.amplitudes, [bessel_mode(k, int(m), x) for m in self.modes])


@dataclass(frozen=True)
class SumField(Field):
    """Σ amplitudes_j fields_j."""

    fields: Sequence[Field]
    amplitudes: Sequence[Number]

    def jet(self, x: Number) -> Jet:
        return superpose(self.amplitudes, [field.jet(x) for field in self.fields])

    def wavenumber(self, x: Number) -> Number | None:
        found = {field.wavenumber(x) for field in self.fields} - {None}
        if len(found) > 1:
            raise ValueError("the terms of the sum have different wavenumbers")
        return found.pop() if found else None

    def singularities(self) -> list[Number]:
        return [point for field in self.fields for point in field.singularities()]


def _paper_density(phi: Number) -> Number:
    f, cos, sin = mpmath.mpf, mpmath.cos, mpmath.sin
    modulus = f("1.55") * cos(phi - f("0.48")) + f("0.22") * cos(2 * phi + f("0.35"))
    phase = f("0.28") * sin(3 * phi + f("0.20")) + f("0.10") * cos(5 * phi - f("0.40"))
    return mpmath.exp(modulus + 1j * phase)


@functools.lru_cache(maxsize=8)
def _outgoing_coefficients(
    density: Callable[[Number], Number], ka: Number, top: int, bits: int
) -> list[Number]:
    modes = range(-top, top + 1)
    (spectrum,) = fourier_coefficients(lambda phi: [density(phi)], modes)
    return [
        2 * mp.pi * i_power(m) * bessel_j(m, ka) * g / hankel(m, ka)
        for m, g in zip(modes, spectrum, strict=True)
    ]


@dataclass(frozen=True)
class HerglotzField(Field):
    """The Herglotz-DtN field Σ_{|m|≤modes} c_m H_m(κr) e^{imθ}, c_m = 2π i^m J_m(κa) ĝ_m / H_m(κa).

    `radius` is a. The density g(φ) takes and returns mpmath numbers, and defaults to the paper's.
    """

    k: Number
    radius: Number = Fraction(1, 2)
    modes: int = 70
    density: Callable[[Number], Number] = _paper_density

    def jet(self, x: Number) -> Jet:
        k, r, top = positive(self.k, "k"), abs(_away_from(0, x)), self.modes
        c = _outgoing_coefficients(self.density, k * positive(self.radius, "radius"), top, mp.prec)
        h = {0: hankel(0, k * r), 1: hankel(1, k * r)}
        for m in range(1, top + 1):  # upwards, the direction in which H_m grows
            h[m + 1] = 2 * m / (k * r) * h[m] - h[m - 1]
        h |= {-m: (-1) ** m * h[m] for m in range(1, top + 2)}
        modes = range(-top, top + 1)
        angular = [c[m + top] * mpmath.expj(m * mpmath.arg(x)) for m in modes]
        u_r = k / 2 * mpmath.fdot(angular, [h[m - 1] - h[m + 1] for m in modes])
        u_theta = 1j * mpmath.fdot(angular, [m * h[m] for m in modes])
        return mpmath.fdot(angular, [h[m] for m in modes]), *polar_gradient(x, u_r, u_theta)

    def singularities(self) -> list[Number]:
        return [mpmath.mpc(0)]


@dataclass(frozen=True)
class TransmissionField(Field):
    """A plane wave that meets the interface y = 0 from below, at the angle `incidence` from it.

    u = e^{i(ξx + η₁y)} + R e^{i(ξx - η₁y)} for y < 0, and T e^{i(ξx + η₂y)} for y ≥ 0.
    """

    k_lower: Number
    k_upper: Number
    incidence: Number

    @precise
    def sides(self, *, dps: int = DPS) -> tuple[RayField, RayField]:
        """The fields below and above the interface, each continued to the whole plane."""
        return self._sides()

    def _sides(self) -> tuple[RayField, RayField]:
        k1, k2 = positive(self.k_lower, "k_lower"), positive(self.k_upper, "k_upper")
        theta = real(self.incidence, "incidence")
        xi, eta1 = k1 * mpmath.cos(theta), k1 * mpmath.sin(theta)
        eta2 = mpmath.sqrt(mpmath.mpc(k2**2 - xi**2))
        reflected, transmitted = (eta1 - eta2) / (eta1 + eta2), 2 * eta1 / (eta1 + eta2)
        angle = -1j * mpmath.log((xi + 1j * eta2) / k2)  # cos z = ξ/κ₂ and sin z = η₂/κ₂
        return RayField(k1, [theta, -theta], [1, reflected]), RayField(k2, [angle], [transmitted])

    def wavenumber(self, x: Number) -> Number:
        return positive(self.k_lower if x.imag < 0 else self.k_upper, "k")

    def jet(self, x: Number) -> Jet:
        lower, upper = self._sides()
        return (lower if x.imag < 0 else upper).jet(x)


@dataclass(frozen=True)
class CornerField(Field):
    """J_ν(κr) sin(νθ), ν = 2/3 on the L-shaped domain 0 ≤ θ ≤ 3π/2. The cut is at θ = -π/4."""

    k: Number
    order: Number = Fraction(2, 3)

    def jet(self, x: Number) -> Jet:
        k, nu, r = positive(self.k, "k"), positive(self.order, "order"), abs(_away_from(0, x))
        theta = mpmath.arg(x) + (2 * mp.pi if mpmath.arg(x) < -mp.pi / 4 else 0)
        radial, sine = bessel_j(nu, k * r), mpmath.sin(nu * theta)
        u_r, u_theta = k * bessel_j_prime(nu, k * r) * sine, nu * radial * mpmath.cos(nu * theta)
        return radial * sine, *polar_gradient(x, u_r, u_theta)

    def singularities(self) -> list[Number]:
        return [mpmath.mpc(0)]
