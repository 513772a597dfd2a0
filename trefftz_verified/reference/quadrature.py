"""Gauss rules on edges and cells, and Fourier coefficients by the trapezoidal rule."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import flint
import mpmath
from mpmath import mp

from .mesh import Arc, Cell, Curve, Edge
from .precision import DPS, Number, Point, integer, position, precise, target_digits, tolerance

MAX_ORDER = 2000
MAX_FOURIER_SAMPLES = 2**14


@dataclass(frozen=True)
class Rule:
    """Nodes and outward unit normals as complex numbers, and weights that include ds."""

    points: list[Number]
    normals: list[Number]
    weights: list[Number]


@functools.lru_cache(maxsize=64)
def _gauss(order: int, bits: int) -> list[tuple[Number, Number]]:
    roots = (flint.arb.legendre_p_root(order, j, weight=True) for j in reversed(range(order)))
    return [(mpmath.mpf(t.mid()), mpmath.mpf(w.mid())) for t, w in roots]


def gauss(order: int) -> list[tuple[Number, Number]]:
    """Gauss-Legendre nodes and weights on [-1, 1]."""
    if not 1 <= integer(order, "order") <= MAX_ORDER:
        raise ValueError(f"order must lie between 1 and {MAX_ORDER}, got {order}")
    return _gauss(int(order), mp.prec)


def gauss_order(edge: Edge, k: float, degree: int, singularities: Sequence[Number] = ()) -> int:
    """Nodes that integrate, to dps digits, a product of two waves of wavenumber k or modes up to `degree`.

    An integrand bounded by M on the Bernstein ellipse ρ leaves the error M ρ^(-2n). The best ρ is taken
    among those that enclose no singularity.
    """
    if isinstance(edge, Curve):
        raise ValueError("nothing bounds a Curve off the real axis; pass `order` to choose the rule yourself")
    speed = float(abs(edge.curve(0)[1]))
    bend = float(abs(edge.half_angle())) if isinstance(edge, Arc) else 0.0
    poles = [edge.parameter(point) for point in singularities]
    limit = min([4.0] + [0.9 * float(abs(mpmath.acosh(t).real)) for t in poles if mpmath.isfinite(t)])

    def nodes(log_rho: float) -> float:
        height = math.sinh(log_rho)
        excursion = math.sinh(bend * height) / bend if bend else height
        log_bound = 2 * k * speed * excursion + 2 * (degree + 1) * max(log_rho, bend * height)
        return (log_bound + (target_digits() + 2) * math.log(10)) / (2 * log_rho)

    order = min(nodes(limit * j / 40) for j in range(1, 41)) if limit > 1e-9 else math.inf
    if order > MAX_ORDER:
        raise ValueError(
            f"an edge needs over {MAX_ORDER} Gauss nodes, being too long or touching a singularity; "
            "pass `order` to choose the rule yourself"
        )
    return math.ceil(order)


def edge_rule(edge: Edge, order: int) -> Rule:
    nodes = [(*edge.curve(t), weight) for t, weight in gauss(order)]
    return Rule(
        [x for x, _, _ in nodes],
        [-1j * velocity / abs(velocity) for _, velocity, _ in nodes],
        [weight * abs(velocity) for _, velocity, weight in nodes],
    )


def joined(rules: Sequence[Rule]) -> Rule:
    return Rule(
        [x for rule in rules for x in rule.points],
        [n for rule in rules for n in rule.normals],
        [w for rule in rules for w in rule.weights],
    )


@precise
def edge_quadrature(edge: Edge, order: int, *, dps: int = DPS) -> list[tuple[Point, Point, Number]]:
    """(point, outward normal, weight) for each node of the Gauss rule on an edge."""
    rule = edge_rule(edge, order)
    nodes = zip(rule.points, rule.normals, rule.weights, strict=True)
    return [((x.real, x.imag), (n.real, n.imag), w) for x, n, w in nodes]


@precise
def cell_quadrature(cell: Cell, order: int, *, dps: int = DPS) -> list[tuple[Point, Number]]:
    """(point, weight) for a rule over the cell: order² nodes on the fan from its centre to each edge."""
    centre, nodes = position(cell.centre), []
    rule = joined([edge_rule(edge, order) for edge in cell.edges])
    for x, normal, ds in zip(rule.points, rule.normals, rule.weights, strict=True):
        height = ((x - centre) * mpmath.conj(normal)).real
        for t, weight in gauss(order):
            node = centre + (1 + t) / 2 * (x - centre)
            nodes.append(((node.real, node.imag), ds * height * weight * (1 + t) / 4))
    return nodes


def fourier_coefficients(
    function: Callable[[Number], Sequence[Number]], modes: Sequence[int]
) -> list[list[Number]]:
    """(1/2π) ∫ f(θ) e^{-imθ} dθ for each component f of an analytic periodic function.

    The samples double until the middle of their discrete spectrum, and with it the aliasing, is negligible.
    """
    count = 2 ** (2 * max(map(abs, modes), default=0) + 16).bit_length()
    samples = [function(2 * mp.pi * j / count) for j in range(count)]
    while count <= MAX_FOURIER_SAMPLES:
        transforms = (flint.acb.dft([flint.acb(v) for v in values]) for values in zip(*samples, strict=True))
        spectra = [[mpmath.mpc(c.mid()) / count for c in transform] for transform in transforms]
        middle = max(abs(c) for spectrum in spectra for c in spectrum[7 * count // 16 : 9 * count // 16])
        if middle <= tolerance() * max(abs(c) for spectrum in spectra for c in spectrum):
            return [[spectrum[m] for m in modes] for spectrum in spectra]
        between = [function(mp.pi * (2 * j + 1) / count) for j in range(count)]
        samples = [sample for pair in zip(samples, between, strict=True) for sample in pair]
        count *= 2
    raise ValueError(
        f"{MAX_FOURIER_SAMPLES} samples do not resolve the function: is it analytic on the circle?"
    )
