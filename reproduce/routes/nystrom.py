"""Scattering by boundary integral equations, with the trapezoidal rule and Kress's weights for the logarithm.

In each medium, Green's formula gives u from its values and its flux F = ∂ₙu/ρ on the outlines round it:

    u = incident ± Σ (K u - ρ S F),    with + for a body that lies in the medium, and - for its own outline.

On an outline the left side is u/2. Only the single and double layers S and K appear, so the equations are
singular where k is a Dirichlet eigenvalue of a body's inside, and lose digits near one. Points must be a
few steps away from every outline.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

import trefftz_verified as tv

from .outlines import Array, Outline, Shape, outline

Filling = tv.Dirichlet | tv.Neumann | tv.Impedance | tv.Medium
OUTSIDE = -1


def _cylinder(order: int, x: Array) -> tuple[Array, Array]:
    """J and H^(1) of order 0 or 1."""
    if np.iscomplexobj(x):
        return special.jv(order, x), special.hankel1(order, x)
    regular, singular = ((special.j0, special.y0), (special.j1, special.y1))[order]
    values = regular(x)
    return values, values + 1j * singular(x)


def _log_corrections(count: int) -> Array:
    """What the exact weights for log(4 sin²((t - s)/2)) add to the trapezoidal rule's, in steps."""
    orders = np.abs(np.fft.fftfreq(count, 1 / count))
    exact = np.fft.fft(np.r_[0, -1 / orders[1:]]).real
    return linalg.circulant(exact - np.r_[0, 2 * np.log(2 * np.sin(np.pi * orders[1:] / count))])


def layers(k: complex, source: Outline, bases: Array, offsets: Array) -> tuple[Array, Array]:
    """K and S at points off the outline. S acts on F times the length of each step."""
    gaps = source.seen_from(bases, offsets)
    r = np.abs(gaps)
    heights = (gaps * source.steps.conj()).imag  # -(x - y)·n ds
    return -0.25j * k * _cylinder(1, k * r)[1] * heights / r, 0.25j * _cylinder(0, k * r)[1]


def own_layers(k: complex, source: Outline) -> tuple[Array, Array]:
    """The same at the outline's own nodes, where H_m(kr) is (i/π) J_m(kr) log r² plus a smooth function."""
    gaps, count = source.seen_from(source.bases, source.offsets), len(source.steps)
    r, corrections = np.abs(gaps) + np.eye(count) / abs(k), 1j / np.pi * _log_corrections(count)
    heights = (gaps * source.steps.conj()).imag
    first, zeroth = (h + corrections * j for j, h in (_cylinder(order, k * r) for order in (1, 0)))
    double, speeds = -0.25j * k * first * heights / r, np.abs(source.steps) * count / (2 * np.pi)
    # Laplace's double layer takes 1 to -1/2. Holding the rule to that mends it beside a corner.
    np.fill_diagonal(double, (heights / r**2).sum(axis=1) / (2 * np.pi) - 0.5)
    np.fill_diagonal(zeroth, 1 + corrections[0, 0] + 2j / np.pi * (np.euler_gamma + np.log(k * speeds / 2)))
    return double, 0.25j * zeroth


class Body(NamedTuple):
    """An outline in the medium `host`. Its u and F ds are these multiples of these unknowns."""

    outline: Outline
    host: int
    value: tuple[complex, slice]
    flux: tuple[Array, slice]


class Nystrom:
    """The field of `scatter(bodies, incident)`, with homogeneous walls. A screen is soft, or hard and alone.

    Raise `fineness` until the digits settle. The incident field comes from the outermost medium.
    """

    def __init__(
        self, bodies: Sequence[tuple[Shape, Filling]], incident: tv.RayField | tv.PointSource, fineness: float
    ) -> None:
        self._incident, self._media = incident, {OUTSIDE: tv.Medium(incident.k)}
        self._media |= {j: filling for j, (_, filling) in enumerate(bodies) if isinstance(filling, tv.Medium)}
        largest = max(abs(medium.k) for medium in self._media.values())
        self._outlines = [outline(shape, largest, fineness) for shape, _ in bodies]
        self._closed = [j for j, (shape, _) in enumerate(bodies) if shape.closed]
        self._bodies = list(self._numbered([filling for _, filling in bodies]))
        walls = [wall for shape, wall in bodies if not shape.closed]
        if all(isinstance(wall, tv.Dirichlet) for wall in walls):
            self._unknowns = self._solved()
        elif len(bodies) == 1 and isinstance(walls[0], tv.Neumann):
            self._unknowns = self._jump_across_a_hard_screen()
        else:
            raise ValueError("a screen must be soft, or hard and alone")

    def _regions(self, z: Array, but: int = OUTSIDE) -> Array:
        """The innermost body round each point."""
        regions, sizes = (
            np.full(len(z), OUTSIDE),
            [np.ptp((o.bases + o.offsets).real) for o in self._outlines],
        )
        for j in sorted(set(self._closed) - {but}, key=lambda j: -sizes[j]):
            regions[self._outlines[j].surrounds(z)] = j
        return regions

    def _numbered(self, fillings: Sequence[Filling]) -> Iterator[Body]:
        end = 0
        for index, (own, filling) in enumerate(zip(self._outlines, fillings, strict=True)):
            host, count = int(self._regions(own.bases[:1] + own.offsets[:1], index)[0]), len(own.steps)
            first, end = slice(end, end + count), end + count * (1 + isinstance(filling, tv.Medium))
            if isinstance(filling, tv.Dirichlet | tv.Medium):
                flux = np.ones(count, complex)
            else:  # n points out of the wall, so ∂ₙu = -ik·admittance·u
                wave = self._media[host].k / self._media[host].density
                flux = -1j * wave * getattr(filling, "admittance", 0) * np.abs(own.steps)
            yield Body(
                own, host, (not isinstance(filling, tv.Dirichlet), first), (flux, slice(end - count, end))
            )
        self._size = end

    def _round(self, region: int) -> list[tuple[int, Body]]:
        """The outlines that bound a medium, each with its sign."""
        return [
            (1 if b.host == region else -1, b) for j, b in enumerate(self._bodies) if region in (j, b.host)
        ]

    def _green(self, region: int, bases: Array, offsets: Array, on: Body | None = None) -> Array:
        """The matrix from the unknowns to ± Σ (K u - ρ S F) at these points, which may be a body's nodes."""
        medium, matrix = self._media[region], np.zeros((len(bases), self._size), complex)
        for sign, body in self._round(region):
            double, single = (
                own_layers(medium.k, body.outline)
                if body is on
                else layers(medium.k, body.outline, bases, offsets)
            )
            matrix[:, body.value[1]] += sign * body.value[0] * double
            matrix[:, body.flux[1]] -= sign * medium.density * body.flux[0] * single
        return matrix

    def _incident_at(self, region: int, z: Array) -> Array:
        return self._incident(np.c_[z.real, z.imag]) if region == OUTSIDE else 0j * z

    def _solved(self) -> Array:
        rows, loads = [], []
        for region in self._media:
            for _, body in self._round(region):
                bases, offsets, _ = body.outline
                rows.append(-self._green(region, bases, offsets, body))
                rows[-1][:, body.value[1]] += body.value[0] / 2 * np.eye(len(bases))
                loads.append(self._incident_at(region, bases + offsets))
        return linalg.lu_solve(linalg.lu_factor(np.vstack(rows)), np.concatenate(loads))

    def _jump_across_a_hard_screen(self) -> Array:
        """Maue's form of ∂ₙK μ = -∂ₙ incident, tested with the sines that span the jump μ."""
        own, k = self._outlines[0], self._incident.k
        count, z, single = len(own.steps), own.bases + own.offsets, own_layers(k, own)[1]
        waves = np.pi * np.arange(1, count) / count
        phases = np.outer(np.arange(count) + 0.5, waves)
        sines, slopes = np.sin(phases), waves * np.cos(phases)
        along = np.outer(own.steps, own.steps.conj()).real
        matrix = slopes.T @ single @ slopes - k**2 * sines.T @ (along * single) @ sines
        dx, dy = self._incident.gradient(np.c_[z.real, z.imag]).T
        return sines @ linalg.solve(matrix, sines.T @ (dx * own.steps.imag - dy * own.steps.real))

    def __call__(self, points: ArrayLike) -> Array:
        """The total field at points (n, 2). It is zero inside a wall."""
        z = np.asarray(points) @ np.array([1, 1j])
        regions, result = self._regions(z), np.zeros(len(z), complex)
        for region in self._media:
            own = z[regions == region]
            scattered = self._green(region, own, 0 * own) @ self._unknowns
            result[regions == region] = self._incident_at(region, own) + scattered
        return result

    def far_field(self, angles: ArrayLike) -> Array:
        """u_∞, from Green's formula with the kernel e^{iπ/4} e^{-ik d·y}/√(8πk)."""
        k, back = self._incident.k, np.exp(-1j * np.asarray(angles))[:, None]
        total = np.zeros(len(back), complex)
        for _, ((bases, offsets, steps), _, value, flux) in self._round(OUTSIDE):
            waves = np.exp(-1j * k * (back * (bases + offsets)).real)
            total += (-1j * k * (back * steps).imag * waves) @ (value[0] * self._unknowns[value[1]])
            total -= waves @ (flux[0] * self._unknowns[flux[1]])
        return total * np.sqrt(1j / (8 * np.pi * k))
