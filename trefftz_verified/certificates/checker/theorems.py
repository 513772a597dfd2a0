"""Theorems A, B and C. Each bounds the error of one value by the misfit R on the walls:

    |error| ≤ (value · max|p| + gradient · max|∇p|) (Σ ∫ weight |R|² dt)^½,

where p is the plane wave or the point source that belongs to that value, and the maxima are over the bodies.
"""

from typing import NamedTuple

from flint import acb, arb

from .balls import dot, largest, require, root
from .outlines import FourierSeries
from .residual import Weight, weighed_panels
from .statement import StatedBody, Statement


class Constants(NamedTuple):
    """The three parts of the formula above."""

    weight: Weight
    value: arb
    gradient: arb


def _norm(bodies: list[StatedBody], square: Weight, otherwise: str = "an outline is too intricate") -> arb:
    """An upper bound of (Σ ∫ square dt)^½, with a proof that the integrand is positive."""
    parts = [part for body in bodies for part in weighed_panels(body, body.outline, square, otherwise)]
    return root(sum((2 * panel.half * value for panel, value in parts), arb(0)))


def theorem_a(statement: Statement) -> Constants:
    """|error| ≤ 2 ‖Mp/√h‖ ‖v/√h‖, with h = x·ν and |Mp| ≤ |x| |∇p| + |½ - ik|x|| |p|."""
    bodies, centre = statement.bodies, statement.theorem.centre
    require(len(bodies) == 1 and bodies[0].wall == "dirichlet", "Theorem A is about one soft body")

    def weight(body: StatedBody, z: acb, normal: acb) -> arb:
        return dot(normal, normal) / dot(z - centre, normal)  # ds/h, over dt

    def for_gradient(body: StatedBody, z: acb, normal: acb) -> arb:
        return weight(body, z, normal) * dot(z - centre, z - centre)

    otherwise = "Theorem A needs a body that is strictly star-shaped about the given centre"
    plain, radial = _norm(bodies, weight, otherwise), _norm(bodies, for_gradient, otherwise)
    return Constants(weight, root(plain**2 + (2 * statement.k * radial) ** 2), 2 * radial)


def theorem_b(statement: Statement) -> Constants:
    """|error| ≤ ‖(∂p/∂ν - ikāp)/√Re a‖ ‖ρ/√Re a‖ / k, where ρ = R/|n|."""
    bodies = statement.bodies
    require(all(body.admittance.real > 0 for body in bodies), "Theorem B needs walls that absorb: Re a > 0")
    return Constants(
        lambda body, z, normal: 1 / (abs(normal) * body.admittance.real),
        _norm(bodies, lambda body, z, normal: abs(normal) * abs(body.admittance) ** 2 / body.admittance.real),
        _norm(bodies, lambda body, z, normal: abs(normal) / body.admittance.real) / statement.k,
    )


def curves(statement: Statement) -> list[FourierSeries]:
    """The outlines, under the hypotheses of Theorem C."""
    pieces = [body.outline[0].piece for body in statement.bodies]
    smooth = [piece for piece in pieces if isinstance(piece, FourierSeries)]
    require(len(smooth) == len(pieces), "Theorem C needs smooth outlines")
    require(all(body.wall != "impedance" for body in statement.bodies), "Theorem C needs no impedance walls")
    return smooth


def flux_scale(statement: Statement) -> arb:
    """The number c by which Theorem C divides normal derivatives. Any positive one would do."""
    return 1 + statement.k * largest(curve.bound(1, arb(0)) for curve in curves(statement))


def theorem_c(statement: Statement) -> Constants:
    """|error| ≤ ‖data of p‖ ‖misfit‖ / s, if `stability` proves the singular value s."""
    scale, s = flux_scale(statement), statement.theorem.singular_value
    soft = [face for face in statement.faces() if face.wall == "dirichlet"]
    values = len(statement.faces()) - len(soft) + len(statement.theorem.inner_points)
    return Constants(
        lambda body, z, normal: scale * scale if body.wall == "dirichlet" else arb(1),
        root(2 * arb.pi() * values) / s,
        _norm(soft, lambda body, z, normal: dot(normal, normal)) / (scale * s),
    )


THEOREMS = {"A": theorem_a, "B": theorem_b, "C": theorem_c}
