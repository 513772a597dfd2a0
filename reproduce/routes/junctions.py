"""Media that share sides, by the integral equations of `nystrom`: Green's formula round each one's loop."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

import trefftz_verified as tv

from .nystrom import layers, own_layers
from .outlines import Array, Outline, Side, graded

Loop = Sequence[tuple[int, int]]
"""The number of each side, anticlockwise, and 1 or -1 for the way that it is run."""


class Junctions:
    """The field of one lump of media in free space. `rim` is its outline, and each of `media` has a loop.

    The unknowns are u and F ds, where F = ∂ₙu/ρ, at the nodes of each side, whose normal is to its right.
    """

    def __init__(
        self,
        sides: Sequence[Side],
        rim: Loop,
        media: Sequence[tuple[Loop, tv.Medium]],
        incident: tv.RayField,
        fineness: float,
    ) -> None:
        largest = max(abs(incident.k), *(abs(medium.k) for _, medium in media))
        nodes = [graded(side, largest, fineness) for side in sides]
        ends = np.cumsum([len(own.steps) for own in nodes])
        self._incident, self._count = incident, int(ends[-1])
        self._regions = []
        for loop, medium in ((rim, tv.Medium(incident.k)), *media):
            index = np.concatenate(
                [np.arange(ends[j] - len(nodes[j].steps), ends[j])[::way] for j, way in loop]
            )
            ways = np.concatenate([np.full(len(nodes[j].steps), way) for j, way in loop])
            bases, offsets, steps = (np.concatenate(parts)[index] for parts in zip(*nodes, strict=True))
            self._regions.append((Outline(bases, offsets, steps * ways), medium, index, ways))
        rows = []
        for number, (outline, medium, index, _) in enumerate(self._regions):
            rows.append(-self._green(number, *own_layers(medium.k, outline)))
            rows[-1][np.arange(len(index)), index] += 0.5
        loads, z = np.zeros(2 * self._count, complex), self._regions[0][0].bases + self._regions[0][0].offsets
        loads[: len(z)] = incident(np.c_[z.real, z.imag])
        self._unknowns = linalg.lu_solve(linalg.lu_factor(np.vstack(rows)), loads)

    def _green(self, number: int, double: Array, single: Array) -> Array:
        """The matrix from the unknowns to ±(K u - ρ S F), with + outside."""
        _, medium, index, ways = self._regions[number]
        matrix = np.zeros((len(double), 2 * self._count), complex)
        matrix[:, index], matrix[:, self._count + index] = double, -medium.density * single * ways
        return -matrix if number else matrix

    def __call__(self, points: ArrayLike) -> Array:
        """The total field at points (n, 2). Green's formula for a region gives zero in all the others."""
        z, total = np.asarray(points) @ np.array([1, 1j]), self._incident(points)
        for number, (outline, medium, _, _) in enumerate(self._regions):
            total = total + self._green(number, *layers(medium.k, outline, z, 0 * z)) @ self._unknowns
        return total

    def far_field(self, angles: ArrayLike) -> Array:
        """u_∞, from Green's formula with the kernel e^{iπ/4} e^{-ik d·y}/√(8πk)."""
        (bases, offsets, steps), k = self._regions[0][0], self._incident.k
        back = np.exp(-1j * np.asarray(angles))[:, None]
        waves = np.exp(-1j * k * (back * (bases + offsets)).real) * np.sqrt(1j / (8 * np.pi * k))
        return self._green(0, -1j * k * (back * steps).imag * waves, waves) @ self._unknowns
