"""The Cauchy-trace geometry of a disk: Theorems T1 and T2, and the isometry between them."""

import functools
from collections.abc import Iterable, Sequence

import mpmath
import numpy as np
from flint import acb
from mpmath import mp

from .basis import Space
from .dense import Array, column, inner, to_matrix, zeros
from .fields import Field
from .mesh import Cell
from .precision import (
    DPS,
    Matrix,
    Number,
    Point,
    i_power,
    integer,
    integers,
    position,
    positive,
    precise,
    vector,
    within_limit,
)
from .quadrature import fourier_coefficients
from .sampling import boundary_rule, space_trace
from .special import bessel_j, bessel_j_prime, hankel, hankel_prime


@functools.lru_cache(maxsize=4096)
def _weight(kh: Number, m: int, bits: int) -> Number:
    return mpmath.sqrt(2 * mp.pi * kh * (bessel_j(m, kh) ** 2 + bessel_j_prime(m, kh) ** 2))


def weight(kh: Number, m: int) -> Number:
    return _weight(kh, abs(m), mp.prec)


def scale(k: Number, h: Number) -> Number:
    """κh, the only parameter of the disk's geometry."""
    return within_limit(positive(k, "k") * positive(h, "h"), "κh")


@precise
def trace_weights(k: Number, h: Number, modes: Iterable[int], *, dps: int = DPS) -> list[Number]:
    """Theorem T1: τ_m = (2πκh (J_m(κh)² + J_m'(κh)²))^½ for each m in `modes`."""
    kh = scale(k, h)
    return [weight(kh, m) for m in integers(modes)]


@precise
def dtn_multipliers(k: Number, radius: Number, modes: Iterable[int], *, dps: int = DPS) -> list[Number]:
    """κ H_m'(κR) / H_m(κR) for each m in `modes`."""
    k, radius, modes = positive(k, "k"), positive(radius, "radius"), integers(modes)
    values = {m: k * hankel_prime(m, k * radius) / hankel(m, k * radius) for m in set(map(abs, modes))}
    return [values[abs(m)] for m in modes]


def series_window(kh: Number, eta: Number, beyond: int) -> range:
    """Modes outside which τ_m e^{|m|η} is negligible beside its values at |m| ≥ `beyond`."""
    within_limit(kh * mpmath.exp(eta), "κh e^|Im z|")
    m = within_limit(beyond, "the highest mode")
    peak = term = weight(kh, m) * mpmath.exp(m * eta)
    while m <= kh or term > mp.eps * peak:  # past κh the terms rise at most once, then fall for good
        m += 1
        term = weight(kh, m) * mpmath.exp(m * eta)
        peak = max(peak, term)
    return range(-m, m + 1)


def exponentials(modes: Sequence[int], angles: Sequence[Number]) -> Array:
    """W(Z)_{m,j} = e^{-imz_j}."""
    return np.exp(column(-1j * m for m in modes) * column(angles).T)


def disk_coordinates(kh: Number, space: Space) -> Array:
    """The coordinates b_m of each function: τ_m i^m e^{-imz} for ψ_z (Jacobi-Anger), τ_m δ_mn for φ_n."""
    angles, modes = vector(space.angles, "an angle"), integers(space.modes)
    eta = max((abs(z.imag) for z in angles), default=0)
    window = series_window(kh, eta, max([len(space) // 2, *map(abs, modes)]))
    unit = zeros(len(window), len(modes))
    for j, m in enumerate(modes):
        unit[window.index(m), j] = acb(1)
    waves = exponentials(window, angles) * column(map(i_power, window))
    return np.hstack([waves, unit]) * column(weight(kh, m) for m in window)


def gram_array(cell: Cell, space: Space, radius: Number | None, order: int | None) -> Array:
    if not len(space):
        raise ValueError("the space is empty")
    if radius is None:
        rows = space_trace(cell, space, boundary_rule(cell, space, order)).scaled(positive(cell.k, "k"))
    else:
        rows = disk_coordinates(scale(cell.k, radius), space)
    return inner(rows, rows)


@precise
def trace_gram(
    cell: Cell, space: Space, radius: Number | None = None, *, order: int | None = None, dps: int = DPS
) -> Matrix:
    """G[i, j] = <ψ_j, ψ_i>: by the modal series on the disk of this radius, else by quadrature on ∂K."""
    return to_matrix(gram_array(cell, space, radius, order))


@precise
def plane_wave_gram(k: Number, h: Number, angles: Sequence[Number], *, dps: int = DPS) -> Matrix:
    """Theorem T2, for complex angles too: G[i, j] = <ψ_j, ψ_i> = Σ τ_m² e^{-im(z_j - z̄_i)}."""
    return to_matrix(gram_array(Cell((), (0, 0), k), Space(angles), positive(h, "h"), None))


@precise
def plane_wave_spectrum(k: Number, h: Number, q: int, *, dps: int = DPS) -> list[Number]:
    """Theorem T2: λ_s = q Σ_{m ≡ -s mod q} τ_m² for s = 0 … q - 1, each to full relative accuracy."""
    if integer(q, "q") < 1:
        raise ValueError(f"q must be at least 1, got {q}")
    kh, q = scale(k, h), int(q)
    window = series_window(kh, 0, q // 2)
    return [q * mpmath.fsum(weight(kh, m) ** 2 for m in window if (m + s) % q == 0) for s in range(q)]


@precise
def modal_data(
    field: Field, k: Number, centre: Point, h: Number, modes: Iterable[int], *, dps: int = DPS
) -> list[Number]:
    """b_m = <u, φ_m / τ_m> on the circle of radius h about `centre`, to 10^-dps of the largest."""
    k, h, centre, modes = positive(k, "k"), positive(h, "h"), position(centre), integers(modes)

    if any(abs(point - centre) < 1.02 * h for point in field.singularities()):
        raise ValueError(
            "the field is singular in the disk or within 2% of it, so it has no modal data there"
        )

    def cauchy_data(psi: Number) -> list[Number]:
        normal = mpmath.expj(psi)
        u, ux, uy = field.jet(centre + h * normal)
        return [u, (ux * normal.real + uy * normal.imag) / k]

    kh = scale(k, h)
    return [
        2 * mp.pi * kh * (value * bessel_j(m, kh) + flux * bessel_j_prime(m, kh)) / weight(kh, m)
        for m, value, flux in zip(modes, *fourier_coefficients(cauchy_data, modes), strict=True)
    ]
