"""The whole argument: the hypotheses, a theorem's constants, the misfit, and the claims."""

from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from flint import acb, arb, ctx

from .balls import Report, length, require, root, silent
from .outlines import StatedArc, distance, prove_outlines, whole, winding_number
from .reading import read
from .residual import misfit_square
from .stability import singular_value_and_error
from .statement import Claim, StatedBody, Statement
from .theorems import THEOREMS, Constants
from .waves import hankel_bounds


def precision(statement: Statement) -> AbstractContextManager[Any]:
    """Enough working bits for the certificate's own, and for what polynomials and recurrences lose."""
    order = max(wave.order for wave in statement.all_waves())
    return ctx.workprec(max(128, 2 * (statement.bits + order) + 32))


def _holder(statement: Statement, point: acb, name: str) -> StatedBody | None:
    """The body in which a point lies, if any."""
    return next((body for body in statement.bodies if winding_number(body.outline, point, name)), None)


def prove_sources(statement: Statement) -> None:
    """No source lies in the region of its field. Each body holds one, so its outline is anticlockwise."""
    for body in statement.bodies:
        for source in body.sources:
            turns = winding_number(body.outline, source.at, "a source")
            require(turns == 1, "a source is not inside its body, or the outline is clockwise")
        for source in body.medium.sources if body.medium else []:
            require(winding_number(body.outline, source.at, "a source") == 0, "a medium's source lies in it")
    for source in statement.point_sources:
        require(not _holder(statement, source.at, "a source"), "an incident point source lies in a body")


def far_constant(k: arb, constants: Constants) -> arb:
    """The far field's error for a misfit of 1. Its p is a plane wave of amplitude (8πk)^-½."""
    return (constants.value + k * constants.gradient) / (8 * arb.pi() * k).sqrt()


class Enclosure(NamedTuple):
    """Centres and radii for the far field and the field, from the norm of the misfit."""

    statement: Statement
    constants: Constants
    misfit: arb

    def far_field(self, angle: arb) -> tuple[acb, arb]:
        """The far field of the sources in the bodies, and a bound of its distance from u_∞."""
        k, direction = self.statement.k, acb(0, angle).exp()
        terms = (source.far_field(direction) for body in self.statement.bodies for source in body.sources)
        return sum(terms), far_constant(k, self.constants) * self.misfit

    def field(self, point: acb) -> tuple[acb, arb]:
        """v at a point outside the bodies or in a medium, and a bound of its distance from u. p is Φ."""
        statement, body = self.statement, _holder(self.statement, point, "a point of the field")
        require(not body or bool(body.medium), "a point of the field lies inside a wall")
        k, density, waves = body.medium if body and body.medium else (statement.k, 1, statement.outer_waves())
        walls = [panel for body in statement.bodies for panel in body.outline]
        gap = distance([whole(StatedArc(point, point))], walls, "a point of the field is on an outline")
        zeroth, first = hankel_bounds(abs(k) * gap, arb(0), 1)
        constant = self.constants.value * zeroth + self.constants.gradient * density * abs(k) * first
        return sum(wave.value(point, statement.bits) for wave in waves), constant / 4 * self.misfit

    def error(self, claim: Claim) -> arb:
        """A bound of the distance from a claimed value to the true one."""
        centre, radius = (self.field if isinstance(claim.where, acb) else self.far_field)(claim.where)
        return length(centre - claim.value) + radius


def enclose(statement: Statement, report: Report) -> Enclosure:
    """Prove the stated radius and the claims, taking the singular value of Theorem C as given."""
    with precision(statement):
        prove_outlines([body.outline for body in statement.bodies])
        constants = THEOREMS[statement.theorem.name](statement)
        prove_sources(statement)
        allowed = (statement.radius / far_constant(statement.k, constants)) ** 2
        misfit = root(misfit_square(statement, constants.weight, allowed, report))
        enclosure = Enclosure(statement, constants, misfit)
        require(enclosure.far_field(arb(0))[1] <= statement.radius, "the stated radius is too small")
        for index, claim in enumerate(statement.claims):
            require(enclosure.error(claim) <= claim.radius, f"claim {index} is not within its radius")
    return enclosure


def check(document: Any, report: Report = silent) -> Enclosure:
    """Prove all that a certificate says, or raise `UnreadableError` or `NotProvedError`."""
    statement = read(document)
    enclosure = enclose(statement, report)
    if statement.theorem.name == "C":
        value, error = singular_value_and_error(statement, report)
        require(value - error >= statement.theorem.singular_value, "the stated singular value is too large")
    return enclosure
