"""Samples of exponential sums, for ESPRIT. They carry no noise, so every variant of it must agree."""

import math
from collections.abc import Iterator, Sequence

import mpmath

from ..case import encode
from .draft import Draft

_THREE = [0.3125, 2.125, -1.875]
# name, angles, amplitudes, modes, target
_SUMS: list[tuple[str, Sequence[complex], Sequence[complex], range, str]] = [
    ("one", [0.75], [1], range(5), "the sign of the angle; degrees; a list of one written as a scalar"),
    ("two", [0.5, 2.25], [1, 0.5], range(9), "the nodes exp(-i z) returned for the angles"),
    ("three", _THREE, [1, 0.75j, -0.5], range(15), "right singular vectors used without conjugation"),
    ("quadrants", [0.5, 2, -2.75, -1], [1, 1, 1, 1], range(17), "atan for atan2"),
    ("branch_cut", [math.pi, 1], [1, 1], range(11), "a ray on the cut of the logarithm"),
    ("beside_cut", [3.125, -3, 0.25], [1, 1j, 1], range(41), "rays on both sides of the cut merged"),
    ("standing", [0.75, 0.75 - math.pi], [0.5, 0.5], range(11), "one real wave taken for one exponential"),
    ("zero_angle", [0, 1.5], [1, 1], range(9), "a node at 1 discarded"),
    ("evanescent", [0.5j], [1], range(7), "the sign of Im z; nodes forced onto the unit circle"),
    ("mixed", [0.5 + 0.25j, 2, -1.5 - 0.125j], [1, 1, 1], range(-7, 8), "Im z dropped"),
    ("same_direction", [1 + 0.25j, 1 - 0.25j], [1, 1], range(-6, 7), "angles told apart by real part only"),
    ("shortest", _THREE, [1, 1, 1], range(7), "a Hankel matrix with too few rows for the shift"),
    ("even_window", _THREE, [1, 1, 1], range(12), "an even number of samples"),
    ("shifted_window", _THREE, [1, 1, 1], range(20, 35), "a window assumed to start at m = 0"),
    ("close", [0.3125, 0.328125, 2.5], [1, 1, 1], range(25), "normal equations, which square the condition"),
    ("weak", [0.5, -2], [1, 2**-14], range(15), "eigenvectors of H H* for the singular vectors of H"),
    ("tiny", [0.5, -2], [2**-60, 2**-61], range(11), "an absolute threshold on singular values"),
    ("twelve", [j / 2 - 2.875 + j % 3 / 16 for j in range(12)], [1] * 12, range(49), "a limit on the rank"),
]


def esprit() -> Iterator[Draft]:
    """The samples are rounded from 40 digits, so they are the same on every platform."""
    for name, angles, amplitudes, modes, target in _SUMS:
        with mpmath.workdps(40):
            waves = [[mpmath.exp(-1j * m * mpmath.mpmathify(z)) for z in angles] for m in modes]
            samples = [complex(mpmath.fdot(amplitudes, row)) for row in waves]
        given = {"samples": encode(samples), "rank": len(angles)}
        why = "product of the Hankel and shift condition numbers"
        yield Draft("esprit", name, given, target, "angles", None, why)
