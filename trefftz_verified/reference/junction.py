"""The singular exponents of a junction, by transfer matrices, and the functions of fractional order."""

from collections.abc import Sequence

import mpmath

from .precision import DPS, Number, Point, number, position, precise, real


@precise
def junction_exponent(
    angles: Sequence[Number],
    densities: Sequence[Number],
    soft: tuple[bool, bool] | None,
    guess: Number,
    *,
    dps: int = DPS,
) -> Number:
    """The λ near `guess` for which ρ^λ Φ(φ) solves div(∇u/density) = 0 in these sectors.

    (Φ, Φ'/(λ density)) is carried across each sector. Without walls it must return to itself, and between
    walls from one condition to the other. `soft` says of the two walls whether Φ vanishes, or Φ'.
    """

    def misfit(exponent: Number) -> Number:
        transfer = mpmath.eye(2)
        for angle, density in zip(angles, densities, strict=True):
            cos, sin = mpmath.cos_sin(exponent * real(angle, "an angle"))
            transfer = mpmath.matrix([[cos, number(density) * sin], [-sin / number(density), cos]]) * transfer
        if soft is None:
            return transfer[0, 0] + transfer[1, 1] - 2
        return transfer[int(not soft[1]), int(soft[0])]

    # A symmetric junction has double roots, for which the modified method is still quadratic.
    return mpmath.findroot(misfit, number(guess), solver="mnewton", verify=False, maxsteps=8)


@precise
def junction_function(
    k: Number, order: Number, odd: bool, bisector: Number, point: Point, *, dps: int = DPS
) -> Number:
    """J_ν(kρ) cos νφ, or if `odd` J_ν(kρ) sin(νφ)/ν, where φ is measured from the direction `bisector`."""
    z, nu = position(point) * mpmath.expj(-real(bisector, "bisector")), number(order)
    angle = mpmath.arg(z)
    angular = angle * mpmath.sinc(nu * angle) if odd else mpmath.cos(nu * angle)
    return mpmath.besselj(nu, number(k) * abs(z)) * angular
