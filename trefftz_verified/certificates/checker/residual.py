"""An upper bound of the norm of the misfit R on the walls (Lemma 3).

R is a sum over the waves of the certificate's field. Each wave is replaced by polynomials, on panels that are
as long as it allows. On the shortest panels their sum then shows the cancellation, and is integrated exactly.
A polynomial of balls stands for a function that, at each x in [-1, 1], is the value of one of its members.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial

from flint import acb, acb_poly, arb, fmpz_poly

from .balls import Report, length, require, root, widened
from .outlines import Outline, Panel, panels
from .statement import StatedBody, Statement
from .waves import SECTOR, Multipole, Wave

ELLIPSE = 4  # the parameter ϱ of Bernstein's ellipse, near which the fewest nodes are needed
MOST_GROWTH = 16  # the e-folds by which a wave may grow in that ellipse
MOST_DEGREE = 400
MOST_WORK = 3e8  # panels times coefficients times bits: some ten minutes
_TOO_LONG = "a source is too near an outline, or the misfit would take too long to integrate"

Weight = Callable[[StatedBody, acb, acb], arb]
"""A positive function on a wall, of z and of the normal n = -iz′."""


def weighed_panels(face: StatedBody, parts: Outline, weight: Weight, cause: str) -> list[tuple[Panel, arb]]:
    """Panels that cover these, each with a ball that is positive, narrow, and holds the weight."""

    def is_fine(panel: Panel) -> bool:
        value = weight(face, *panel.boxes())
        return value > 20 * value.rad()

    return [(panel, weight(face, *panel.boxes())) for panel in panels(parts, is_fine, cause)]


def _midpoints(balls: list[acb]) -> tuple[list[acb], arb]:
    """Exact numbers, and a bound of the sum of their distances from the balls' members."""
    return [ball.mid() for ball in balls], sum(length(ball - ball.mid()) for ball in balls)


def interpolant(function: Callable[[arb], acb], bound: arb, accuracy: arb) -> acb_poly:
    """Lemma 3, for a function that is analytic and so bounded in the ellipse. `accuracy` sets the degree."""
    needed = float((ELLIPSE + 2 * bound / accuracy).log()) / math.log(ELLIPSE)
    require(needed < MOST_DEGREE, "the field's coefficients are too large for the stated radius")
    degree = math.ceil(needed)
    values, rounding = _midpoints([function((arb(j) / degree).cos_pi()) for j in range(degree + 1)])
    error = 2 * rounding + 4 * bound / (ELLIPSE - 1) / arb(ELLIPSE) ** degree
    total = acb_poly([widened(acb(0), error)])
    for m, mode in enumerate(acb.dft(values + values[-2:0:-1])):
        total += acb_poly(fmpz_poly.chebyshev_t(min(m, 2 * degree - m))) * (mode / (2 * degree))
    return total


def mean_square(polynomial: acb_poly) -> arb:
    """An upper bound of the mean of the squared modulus, over [-1, 1]."""
    exact, error = _midpoints(polynomial.coeffs())
    primitive = (acb_poly(exact) * acb_poly([c.conjugate() for c in exact])).integral()
    return (root((primitive(1) - primitive(-1)).real / 2) + error) ** 2


def _restricted(polynomial: acb_poly, panel: Panel, part: Panel) -> acb_poly:
    """The same function, in the variable that runs from -1 to 1 on a part of its panel."""
    return polynomial(acb_poly([(part.t - panel.t) / panel.half, part.half / panel.half]))


def _moves(panel: Panel) -> tuple[arb, arb]:
    """How far z and n can move, while t stays in the disc that holds the panel's ellipse."""
    step = panel.half * (ELLIPSE + arb(1) / ELLIPSE) / 2
    return panel.reach(step), step * panel.piece.bend(step)


class Misfit:
    """R on a wall: v if it is soft, else n·∇v + ika|n| v. A medium's v, or n·∇v/density, is taken off."""

    def __init__(self, statement: Statement, face: StatedBody) -> None:
        self.face, self.bits, self.waves = face, statement.bits, statement.outer_waves()
        self.is_soft, self.absorption = face.wall == "dirichlet", acb(0, statement.k) * face.admittance
        self.moves = cache(_moves)
        if medium := face.medium:
            factor = -1 if self.is_soft else -1 / medium.density
            for k, at, coefficients in medium.sources:
                self.waves.append(Multipole(k, at, [factor * a for a in coefficients]))

    def value(self, waves: Sequence[Wave], z: acb, normal: acb) -> acb:
        """What these waves add to R."""
        if self.is_soft:
            return sum(wave.value(z, self.bits) for wave in waves)
        values, slopes = zip(*(wave.value_and_slope(z, normal, self.bits) for wave in waves), strict=True)
        return sum(slopes) + self.absorption * abs(normal) * sum(values)

    def is_analytic(self, wave: Wave, panel: Panel) -> bool:
        """Whether the wave continues into the panel's ellipse, and so does |n| if the wall absorbs."""
        move, change = self.moves(panel)
        has_speed = self.absorption.is_zero() or change < SECTOR * abs(panel.normal)
        return has_speed and wave.growth(panel.z, move) < MOST_GROWTH

    def polynomial(self, waves: list[Wave], panel: Panel, accuracy: arb) -> acb_poly:
        """The same, all over a panel on which they are analytic."""
        move, change = self.moves(panel)
        values, slopes = zip(*(wave.bounds(panel.z, move) for wave in waves), strict=True)
        bound = sum(values)
        if not self.is_soft:
            bound = (abs(panel.normal) + change) * (sum(slopes) + abs(self.absorption) * bound)
        at, t, half = panel.piece.at, panel.t, panel.half
        return interpolant(lambda x: self.value(waves, *at(t + half * x)), bound, accuracy)

    def plan(self, most_work: float) -> dict[Panel, list[Wave]]:
        """The waves to interpolate on each panel. The panels of any one wave cover the outline once."""
        plan, cost = defaultdict(list), self.bits * sum(2 * wave.order + 1 for wave in self.waves)
        for wave in self.waves:
            cover = panels(self.face.outline, partial(self.is_analytic, wave), _TOO_LONG)
            for count, panel in enumerate(cover):
                require(count * cost <= most_work, _TOO_LONG)
                plan[panel].append(wave)
        return plan


def misfit_square(statement: Statement, weight: Weight, allowed: arb, report: Report) -> arb:
    """An upper bound of Σ ∫ weight |R|² dt over the walls. It gives up once that exceeds `allowed`."""
    faces, total = statement.faces(), arb(0)
    for face in faces:
        misfit = Misfit(statement, face)
        plan = misfit.plan(MOST_WORK / len(faces))
        share = allowed / (100 * len(plan)) ** 2  # so interpolation spends at most 1% of the allowed norm
        stack = [(panel, acb_poly(), len(misfit.waves)) for panel in face.outline]
        while stack:
            panel, polynomial, missing = stack.pop()
            if waves := plan.pop(panel, []):
                if not len(plan) % 20:
                    report(f"misfit: {len(plan)} panels to go on this wall")
                accuracy = (share / (2 * panel.half * weight(face, panel.z, panel.normal))).sqrt()
                polynomial += misfit.polynomial(waves, panel, accuracy)
                missing -= len(waves)
            if missing:
                stack += [(half, _restricted(polynomial, panel, half), missing) for half in panel.halves]
                continue
            for part, value in weighed_panels(face, [panel], weight, _TOO_LONG):
                total += 2 * part.half * value * mean_square(_restricted(polynomial, panel, part))
            require(total < allowed, "the field's misfit on the walls is too large for the stated radius")
    return total.upper()
