"""The singular exponents of a vertex at which media and walls meet, and the functions that have them.

Near the vertex a field is a sum of terms ρ^λ Φ(φ). In each sector Φ is a cos λφ + b sin λφ, and Φ and
Φ'/density are continuous from one sector to the next (Kellogg, 1974; Grisvard, 1985).
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from .._checks import Array
from .family import Bandwidth, Family, LocalSpace
from .wedge import fractional_bessel

_SAME = 1e-11
"""Exponents that differ by less than this are one, up to rounding."""


def _scattering_matrix(densities: Array, soft: tuple[bool, bool] | None) -> Array:
    """The orthogonal S from the waves e^{iλφ} √density that reach the ends of sectors to those that leave.

    Ends 2j and 2j + 1 are the first and the last of sector j.
    """
    size, roots = 2 * len(densities), np.sqrt(densities + 0j)
    matrix = np.zeros((size, size), complex)
    for sector in range(len(densities) if soft is None else len(densities) - 1):
        own = roots[sector]
        other = roots[(sector + 1) % len(roots)]
        ends = [2 * sector + 1, (2 * sector + 2) % size]
        reflected, passed = (other**2 - own**2, 2 * own * other) / (own**2 + other**2)
        matrix[np.ix_(ends, ends)] = [[reflected, passed], [passed, -reflected]]
    if soft is not None:
        matrix[[0, -1], [0, -1]] = np.where(soft, -1, 1)
    return matrix


@lru_cache(256)
def junction_exponents(
    angles: tuple[float, ...], densities: tuple[complex, ...], soft: tuple[bool, bool] | None, below: float
) -> Array:
    """The distinct exponents with 0 < Re λ < `below`, by rising real part.

    The sectors have these `angles` and `densities`, going anticlockwise. `soft` says of the wall before the
    first and of the wall after the last whether u vanishes there, or ∂ₙu. It is None inside the domain.

    A term exists where U(λ) = S diag(e^{iλ angle}) has the eigenvalue 1. For positive densities U is unitary,
    so that even double roots and extreme contrasts are well conditioned. Newton's method finds the roots.
    """
    positive = all(complex(d).real > 0 and not complex(d).imag for d in densities)
    widths = np.repeat(angles, 2)
    crossing = np.arange(len(widths)) ^ 1  # a wave that leaves one end of a sector reaches the other
    inverse = _scattering_matrix(np.array(densities), soft)[:, crossing].T

    def steps(guesses: Array) -> Array:
        """For each guess, the steps that solve the linearised problem U(λ + step) x = x."""
        shifted = np.exp(-1j * guesses[:, None, None] * widths[:, None]) * inverse - np.eye(len(widths))
        return np.linalg.eigvals(shifted / (1j * widths[:, None]))

    # Roots lie about π/Σ angles ≥ ½ apart on average, and the linearisation holds over a quarter of that.
    heights = [0] if positive else [0, 0.3, -0.3, 0.7, -0.7, 1.5, -1.5, 3, -3, 6, -6]
    grid = np.add.outer(np.arange(0.05, below + 0.2, 0.125), 1j * np.array(heights)).ravel()
    first = steps(grid)
    roots = (grid[:, None] + first)[np.abs(first) < (0.125 if positive else 1)]
    step = np.zeros(len(roots))
    for _ in range(6 if positive else 12):
        tried = steps(roots)
        step = tried[np.arange(len(roots)), np.abs(tried).argmin(axis=1)]
        roots = roots + step / np.maximum(1, np.abs(step))
    roots = roots[np.abs(step) < _SAME]
    roots = np.where(roots.real < 0, -roots, roots)
    roots = np.where(np.abs(roots - np.rint(roots.real)) < _SAME, np.rint(roots.real), roots)
    return distinct(roots.real if positive else roots, below)


def distinct(orders: Array, below: float) -> Array:
    """The orders with 0 < Re ν < `below`, each once, by rising real part."""
    orders = np.sort(orders[(orders.real > _SAME) & (orders.real < below)])
    return orders[~np.tril(np.abs(orders[:, None] - orders) < _SAME, -1).any(axis=1)]


class JunctionFamily(Family):
    """See `JunctionModes`."""

    def __init__(
        self, spaces: Sequence[LocalSpace], size: Array, phase: complex = 1, variant: int = 0
    ) -> None:
        super().__init__(spaces, size, phase)
        own = cast(Sequence[JunctionModes], spaces)
        self._orders = np.array([space.all_orders for space in own])[:, None]
        self._odd = np.array([space.odd for space in own])[:, None]
        self._bisectors = np.exp(1j * np.array([space.bisector for space in own]))[:, None]

    @staticmethod
    def bandwidth(space: LocalSpace) -> Bandwidth:
        # Each fractional order needs Gauss points of its own, to be told from the others.
        return Bandwidth(len(space) // 2 + 1)

    def rows(self, members: Array, w: Array, normals: Array | None = None) -> Array:
        size, orders, odd = self.size[members, None], self._orders[members], self._odd[members]
        at_vertex = np.abs(w) < 1e-100 * size
        w = np.where(at_vertex, 1e-100 * size * self._bisectors[members], w)
        x, angle = np.abs(w)[..., None], np.angle(w / self._bisectors[members])[..., None]
        radial, slopes = fractional_bessel(orders, x, size[..., None], self.phase)
        cosines, sines = np.cos(orders * angle), angle * np.sinc(orders * angle / np.pi)
        angular = np.where(odd, sines, cosines)
        values = np.where(at_vertex[..., None] & (orders != 0), 0, radial * angular)
        if normals is None:
            return values
        if (at_vertex & ((orders.real < 1) & (odd | (orders != 0))).any(axis=2)).any():
            raise ValueError("the gradient is asked for at a corner or a junction, where it is infinite")
        local = (normals * w.conj())[..., None] / x  # the normal's radial and angular parts
        turning = np.where(odd, cosines, -(orders**2) * sines)
        flux = local.real * slopes * angular + local.imag / x * radial * turning
        return np.concatenate([values, np.where(at_vertex[..., None] & (orders != 1), 0, flux)], axis=1)


class JunctionModes(LocalSpace):
    """J_ν(kρ) cos νφ and J_ν(kρ) sin(νφ)/ν, for ν = 1, …, `degree` and for the further `orders`; and J_0(kρ).

    The cell's centre is the vertex, and φ is measured from the direction `bisector`. The orders may be
    complex. With `jump` there is also J_0(kρ) φ, which is how a field meets Dirichlet data that jumps.
    """

    _family = JunctionFamily

    def __init__(self, bisector: float, degree: int, orders: Array, jump: bool) -> None:
        self.bisector, self.degree, self.orders, self.jump = bisector, degree, orders, jump
        positive = np.r_[1 : degree + 1, orders]
        self.all_orders = np.r_[0, positive, positive, np.zeros(int(jump))]
        self.angles, self.modes = np.zeros(0, complex), np.arange(len(self.all_orders))
        self.odd = self.modes > len(positive)

    def widened(self, degrees: int) -> "JunctionModes":
        """The same functions, and those of this many degrees more."""
        return JunctionModes(self.bisector, self.degree + degrees, self.orders, self.jump)

    def __repr__(self) -> str:
        return f"<JunctionModes: {len(self)} functions>"
