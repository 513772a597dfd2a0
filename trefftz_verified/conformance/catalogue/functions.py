"""Special functions, and the values of the local functions."""

import math
from collections.abc import Iterator, Sequence

from .draft import Draft, family, phase

J0_ZERO = 2.404825557695773
CENTRE = (0.5625, 0.4375)
_OFFSETS = [(0.25, 0.125), (-0.125, 0.3125), (-0.375, -0.1875), (0.0625, -0.4375)]
POINTS = [[CENTRE[0] + x, CENTRE[1] + y] for x, y in _OFFSETS]

# name, x, modes, measure, target. Where J_m oscillates, an entry near a zero has no relative accuracy.
_ARGUMENTS = [
    ("low", 3.25, range(6), "norm", "order and argument exchanged; orders counted from 1"),
    ("negative", 3.25, range(-5, 0), "norm", "the sign (-1)^m of negative orders"),
    ("small", 0.015625, range(8), "entries", "upward recurrence for J_m; a series cut short"),
    ("past_turning", 7.0, range(10, 41, 5), "entries", "upward recurrence for J_m past m = x"),
    ("large", 200.5, range(0, 161, 32), "norm", "a power series used at a large argument"),
    ("j0_zero", J0_ZERO, range(4), "norm", "a recurrence normalised by J_0, which vanishes here"),
]
_CIRCLES = [
    ("unit", 4, 1, range(6), "H^(2) for H^(1); the ratio inverted"),
    ("radius", 4, 1.5, range(6), "k for k radius in the argument; a factor radius"),
    ("negative", 8, 0.75, range(-6, 7), "a multiplier that is not even in m"),
    ("low_frequency", 0.0625, 1, range(5), "a large-argument expansion used at a small one"),
    ("high_frequency", 128, 1.25, range(0, 201, 25), "the factor k left out; trouble at m = k radius"),
    ("evanescent", 16, 1, range(20, 71, 5), "the sign of the real part, which tends to -|m| / radius"),
]
_HARD_CIRCLES = [
    ("imaginary_part", range(36, 71), "parts", "H'/H loses Im = 2 / (pi radius |H|^2) > 0 to cancellation"),
    ("overflow", range(270, 301, 3), "entries", "H_m overflows; recur on the ratio H_(m-1) / H_m instead"),
]
_FAMILIES: list[tuple[str, float, int | Sequence[complex], Sequence[int], str]] = [
    ("pw3", 4, 3, (), "the sign of i; the phase centre; a missing factor i k in the gradient"),
    ("pw7", 8, 7, (), "directions that start at j = 1, or run clockwise"),
    ("pw_high_frequency", 256, 5, (), "single precision"),
    ("pw_any", 6, [0.25, 1.75, -2.5], (), "degrees for radians; sine and cosine exchanged"),
    ("pw_beyond_2pi", 6, [7.0, -9.5, 13.25], (), "angles reduced wrongly"),
    ("evanescent", 6, [0.5j, 0.75 - 1.25j, -2 + 0.25j], (), "Im z dropped, or its sign reversed"),
    ("evanescent_deep", 12, [1.75j, 1 - 1.75j], (), "a direction conjugated or normalised to unit length"),
    ("fb", 6, 0, range(5), "the sign of m t; atan for atan2; the 1/r of the angular derivative"),
    ("fb_negative", 6, 0, range(-5, 0), "the sign (-1)^m of negative orders"),
    ("fb_high_order", 8, 0, [-30, -15, 20, 25, 40], "upward recurrence for J_m"),
    ("hybrid", 8, [0.5, 2.25], range(-1, 2), "the order of the functions: waves first, then modes"),
]


def special() -> Iterator[Draft]:
    """Bessel and Hankel functions, and DtN multipliers."""
    why = "argument plus order"
    for kind in ("bessel_j", "bessel_j_prime", "hankel"):
        for name, x, modes, measure, target in _ARGUMENTS:
            if kind == "hankel":
                measure, target = "entries", f"H^(2) for H^(1); {target}"
            given = {"x": x, "modes": list(modes)}
            yield Draft(kind, name, given, target, measure, x + max(map(abs, modes)), why)
    for name, k, radius, modes, target in _CIRCLES:
        given = {"k": float(k), "radius": float(radius), "modes": list(modes)}
        yield Draft("dtn_multipliers", name, given, target, "entries", k * radius + max(modes), why)
    for name, modes, measure, target in _HARD_CIRCLES:
        given = {"k": 16.0, "radius": 1.0, "modes": list(modes)}
        yield Draft(
            "dtn_multipliers", name, given, target, measure, 2 * (16 + max(modes)), f"twice {why}", True
        )


def _rings(count: int, radii: Sequence[float]) -> list[list[float]]:
    """Points on circles about the centre, rounded to multiples of 2^-10."""
    turns = [(radii[j % len(radii)], 2 * math.pi * (j + 0.25) / count) for j in range(count)]
    offsets = [(r * math.cos(t), r * math.sin(t)) for r, t in turns]
    return [[c + round(1024 * x) / 1024 for c, x in zip(CENTRE, offset, strict=True)] for offset in offsets]


def basis() -> Iterator[Draft]:
    """Values, gradients and spans."""
    axes = [[CENTRE[0] + x, CENTRE[1] + y] for x, y in [(0.25, 0), (0, 0.25), (-0.25, 0), (0, -0.25)]]
    rows = [(name, family(k, CENTRE, waves, modes), POINTS, aim) for name, k, waves, modes, aim in _FAMILIES]
    modal = family(6, CENTRE, 0, range(-2, 3))
    rows.append(("fb_axes", modal, axes, "the branch of the polar angle on the axes"))
    rows.append(("fb_centre", modal, [list(CENTRE), *POINTS[:2]], "0/0 in polar form at the centre"))
    for kind in ("basis_values", "basis_gradients"):
        for name, local, points, target in rows:
            growth = phase(local, 1.25)
            yield Draft(
                kind, name, {**local, "points": points}, target, "columns", growth, "phase plus order"
            )

    why = "condition number of the sampled functions"
    for name, local, target in [
        ("pw5", family(6, CENTRE, 5), "directions that are not 2 pi j / p; the sign of i"),
        ("pw9", family(8, CENTRE, 9), "a change of basis that loses a direction"),
        ("fb", family(6, CENTRE, 0, range(-3, 4)), "a missing or repeated mode"),
        ("hybrid", family(8, CENTRE, [0.5, 2 + 0.5j], range(-1, 2)), "a block dropped in orthonormalising"),
    ]:
        yield Draft(
            "basis_span", name, {**local, "points": _rings(16, [0.5, 0.3])}, target, "span", None, why
        )
    given = {**family(1, CENTRE, 21), "points": _rings(28, [0.5])}
    target = "nearly dependent waves; the sums of i^m J_m exp(i m t) over m = s mod p span the same space"
    yield Draft("basis_span", "crowded", given, target, "span", 1e3, "allowance for a stable basis", True)
