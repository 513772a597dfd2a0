"""The trace metric on a disk, and integrals over one edge."""

import math
from collections.abc import Iterator

from .draft import Draft, Json, family, phase
from .functions import CENTRE, J0_ZERO

_WEIGHTS = [
    ("low", 8, 0.4375, range(8), "the square for the weight; a factor 2 pi, k or h", False),
    ("negative", 8, 0.4375, range(-6, 7), "a weight that is not even in m", False),
    ("unit_k", 1, 3.5, range(8), "k and h entering other than as k h", False),
    ("j0_zero", J0_ZERO, 1, range(4), "the flux term left out, where J_0 vanishes", False),
    ("small", 0.25, 0.25, range(10), "k^2 on the flux term", False),
    ("decay", 16, 0.4375, range(10, 61, 10), "absolute instead of relative accuracy", False),
    ("large", 256, 0.5, range(0, 161, 20), "trouble at the turning point m = k h", False),
    (
        "underflow",
        16,
        0.4375,
        range(130, 191, 10),
        "J_m^2 underflows before the weight does; use hypot",
        True,
    ),
    (
        "underflow_small",
        0.25,
        0.5,
        range(55, 96, 8),
        "J_m^2 underflows before the weight does; use hypot",
        True,
    ),
]
_GRAMS = [
    ("pw5", family(8, CENTRE, 5), "k and 1/k exchanged; ds without the radius"),
    ("pw_any", family(6, CENTRE, [0.25, 1.75, -2.5, 3]), "a circulant matrix assumed"),
    ("pw_high_frequency", family(64, CENTRE, 7), "too few points on the circle"),
    ("evanescent", family(6, CENTRE, [0.5j, 0.75 - 0.5j, -2]), "the test function's angle not conjugated"),
    ("fb", family(8, CENTRE, 0, range(-3, 4)), "the test function not conjugated"),
    ("hybrid", family(8, CENTRE, [0.5, 2.25], range(-1, 3)), "transposition; the i^m of Jacobi-Anger"),
]
_SPECTRA = [(8, 0.4375, 4), (8, 0.4375, 9), (8, 0.4375, 15), (16, 0.4375, 20), (2, 0.25, 7), (64, 0.5, 33)]
_PRODUCTS = {
    "uv": (False, False, "the test function not conjugated; the length element; transposition"),
    "dnu_v": (True, False, "a flipped normal; the derivative on the wrong function"),
    "u_dnv": (False, True, "a flipped normal; i k not conjugated with the test function"),
    "dnu_dnv": (True, True, "a normal that is not of unit length"),
}


def trace() -> Iterator[Draft]:
    """Theorems T1 and T2."""
    for name, k, h, modes, target, hard in _WEIGHTS:
        given = {"k": float(k), "h": float(h), "modes": list(modes)}
        growth = k * h + max(modes)
        yield Draft("trace_weights", name, given, target, "entries", growth, "argument plus order", hard)
    for name, local, target in _GRAMS:
        yield Draft("trace_gram", name, local, target, "norm", 2 * phase(local, 1.25), "phase of the product")
    for k, h, count in _SPECTRA:
        given = {"k": float(k), "h": h, "count": count}
        target = "the factor count; aliased modes left out; a Gram matrix that is not Hermitian"
        yield Draft(
            "gram_spectrum", f"k{k}_q{count}", given, target, "sorted-norm", k * h + count, "phase plus size"
        )
    for k, h, count in [(8, 0.4375, 33), (16, 0.4375, 65)]:
        given = {"k": float(k), "h": h, "count": count}
        target = "an eigensolver loses small eigenvalues; sum count * weight_m^2 over m = s mod count instead"
        growth = k * h + count
        yield Draft(
            "gram_spectrum",
            f"tail_q{count}",
            given,
            target,
            "sorted-entries",
            growth,
            "phase plus size",
            True,
        )


def _integrals(
    name: str, ends: Json, trial: Json, test: Json, products: str, aim: str = ""
) -> Iterator[Draft]:
    reach = max(math.hypot(*ends[end]) for end in "ab") + math.dist(ends["a"], ends["b"])
    growth = phase(trial, reach) + phase(test, reach)
    for product in products.split():
        trial_dn, test_dn, target = _PRODUCTS[product]
        given = {**ends, "trial": trial, "test": test, "trial_dn": trial_dn, "test_dn": test_dn}
        yield Draft(
            "edge_integral", f"{name}_{product}", given, aim or target, "norm", growth, "phase of the product"
        )


def edge() -> Iterator[Draft]:
    """Each of the four products on segments and arcs, then one hazard at a time."""
    every, left, right = " ".join(_PRODUCTS), (0.25, 0.5), (0.75, 0.0)
    line = {"a": [0.125, 0.0625], "b": [0.875, 0.5625], "curved": False}
    arc = {"a": [1.0, 0.75], "b": [0.0, 1.25], "curved": True}
    hole = {"a": [0.0, 0.625], "b": [0.5, 0.375], "curved": True}
    cut = {"a": [-1.0, 0.75], "b": [-1.0, -0.75], "curved": True}
    waves, sector = family(4, left, 5), (0.375, 0.75)
    modal, curved = family(6, left, 0, range(-2, 3)), family(4, sector, 5)
    yield from _integrals("own", line, waves, waves, every)
    yield from _integrals("neighbour", line, waves, family(4, right, 3), every)
    yield from _integrals("fb", line, modal, family(6, right, 0, range(-1, 3)), every)
    yield from _integrals("arc", arc, curved, curved, every)
    yield from _integrals(
        "hole", hole, curved, family(4, sector, 3), "uv dnu_v", "the normal of a clockwise arc"
    )
    yield from _integrals("arc_fb", arc, family(6, sector, 0, range(-2, 3)), family(6, sector, 3), "uv u_dnv")
    across = family(4, (-0.75, 0.125), 3)
    yield from _integrals("arc_cut", cut, across, across, "uv dnu_v", "an arc across the cut of atan2")
    decaying = family(6, left, [0.5j, 0.75 - 1j, -2]), family(6, right, [1 + 0.25j, -0.75j])
    yield from _integrals(
        "evanescent", line, *decaying, "uv u_dnv", "the test function's angle not conjugated"
    )
    yield from _integrals("interface", line, waves, family(8, right, 3), "uv dnu_dnv", "one k for both sides")
    flat = {"a": [0.0, 0.125], "b": [0.75, 0.125], "curved": False}
    mirrored = family(6, left, [0.75, -0.75, 2])
    yield from _integrals(
        "mirror", flat, mirrored, mirrored, "uv", "0/0 in the closed form, off the diagonal"
    )
    close = family(6, left, [0.75, 0.75 + 2**-30, 0.75 + 2**-20])
    yield from _integrals(
        "close", line, close, close, "uv", "cancellation in (exp(i t) - 1) / (i t); use sinc"
    )
    for k in (0.125, 1, 8, 16, 32, 64):
        local, name = family(k, left, 5), f"k{k}".replace(".", "_")
        yield from _integrals(name, line, local, local, "uv", "quadrature that does not grow with k")
    local = family(32, sector, 5)
    yield from _integrals("arc_k32", arc, local, local, "uv", "quadrature that does not grow with k")
