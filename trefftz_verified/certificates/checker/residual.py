"""The certificate's field v, and an upper bound of its misfit on the walls (Lemma 3)."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from flint import acb, acb_mat, arb, ctx

from .balls import Report, dot, largest, length, require
from .outlines import Outline, Panel, panels
from .reading import StatedBody, Statement, faces_of
from .waves import SECTOR, Multipole, wave_bounds, waves

ELLIPSE = 4
"""The parameter ϱ of the Bernstein ellipse. Near 4, the fewest nodes are needed."""
MOST_GROWTH = 4
"""A panel is so short that the waves grow by at most e⁴ in its ellipse."""
MOST_NODES = 400
MOST_WORK = 10**8
"""Nodes times coefficients: some ten minutes."""

Weight = Callable[[StatedBody, acb, acb], arb]
"""A positive function on a wall, of z and of the normal n = -iz′."""


def _table(rows: list[list[acb]], columns: int) -> acb_mat:
    return acb_mat(len(rows), columns, [entry for row in rows for entry in row])


class WaveSum:
    """A sum of the waves of sources, and of plane waves (direction, amplitude) if k is real."""

    def __init__(
        self, k: arb | acb, bits: int, sources: list[Multipole], plane_waves: Sequence[tuple[acb, acb]] = ()
    ) -> None:
        self.k, self.bits, self.sources, self.plane_waves = k, bits, sources, plane_waves
        # Derivatives need one more order, by n·∇U_m = (k/2) (n U_{m-1} - n̄ U_{m+1}).
        padded = [[0, 0, *source.coefficients, 0, 0] for source in sources]
        self._with_slopes = _table([a[j : j + 3] for a in padded for j in range(len(a) - 2)], 3)
        self._plain = _table([[a] for source in sources for a in source.coefficients], 1)

    def _waves(self, z: acb, extra: int) -> acb_mat:
        row = []
        for source in self.sources:
            row += waves(self.k, z - source.at, source.order + extra, self.bits)
        return _table([row], len(row))

    def combination(self, z: acb, normal: acb, a: acb, b: arb) -> acb:
        """a v + b n·∇v at z."""
        if b.is_zero():
            total = a * (self._waves(z, 0) * self._plain)[0, 0]
        else:
            raised, value, lowered = (self._waves(z, 1) * self._with_slopes).entries()
            total = a * value + b * self.k / 2 * (normal * lowered - normal.conjugate() * raised)
        for direction, amplitude in self.plane_waves:
            wave = amplitude * acb(0, self.k * dot(direction, z)).exp()
            total += wave * (a + b * acb(0, self.k * dot(direction, normal)))
        return total

    def bounds(self, z: acb, move: arb) -> tuple[arb, arb]:
        """Bounds of |v| and of |n·∇v|/|n|, while z and z̄ each move by at most `move`."""
        k = abs(self.k)
        value = slope = sum((abs(a) for _, a in self.plane_waves), arb(0)) * (k * move).exp()
        for source in self.sources:
            bound = wave_bounds(k, abs(z - source.at), move, source.order + 1)
            for m, a in enumerate(source.coefficients, -source.order):
                value += abs(a) * bound[abs(m)]
                slope += abs(a) * (bound[abs(m - 1)] + bound[abs(m + 1)]) / 2
        return value, k * slope


def outer_field(statement: Statement) -> WaveSum:
    """The incident field plus that of the sources in the bodies."""
    sources = statement.point_sources + [source for body in statement.bodies for source in body.sources]
    return WaveSum(statement.k, statement.bits, sources, statement.plane_waves)


def _ellipse(panel: Panel) -> tuple[arb, arb]:
    """How far z and z′ can move, while t stays in the disc that holds the panel's ellipse."""
    step = panel.half * (ELLIPSE + arb(1) / ELLIPSE) / 2
    return panel.reach(step), step * panel.piece.bend(step)


def gauss_error(bound: arb, nodes: int) -> arb:
    """What Gauss's rule on two or more nodes can miss on [-1, 1], of a function so bounded in the ellipse."""
    return bound * 64 / 15 / (ELLIPSE**2 - 1) / arb(ELLIPSE) ** (2 * nodes - 2)


@lru_cache(maxsize=1000)
def _gauss_rule(nodes: int, precision: int) -> list[tuple[arb, arb]]:
    with ctx.workprec(precision):
        return [arb.legendre_p_root(nodes, j, weight=True) for j in range(nodes)]


class Misfit:
    """R on a wall: v if it is soft, else n·∇v + ika|n| v. A medium's v, or n·∇v/density, is taken off."""

    def __init__(self, outer: WaveSum, face: StatedBody) -> None:
        self.face, self.k, self.fields = face, outer.k, [(outer, arb(1))]
        if medium := face.medium:
            factor = arb(-1) if face.wall == "dirichlet" else -1 / medium.density
            self.fields.append((WaveSum(medium.k, outer.bits, medium.sources), factor))
        self.terms = sum(len(source.coefficients) for field, _ in self.fields for source in field.sources)

    def factors(self, speed: arb) -> tuple[acb, arb]:
        """Those of v and of n·∇v, where |n| = |z′| is this speed."""
        if self.face.wall == "dirichlet":
            return acb(1), arb(0)
        return acb(0, self.k * speed) * self.face.admittance, arb(1)

    def __call__(self, z: acb, velocity: acb) -> acb:
        normal, factors = acb(0, -1) * velocity, self.factors(abs(velocity))
        return sum((factor * field.combination(z, normal, *factors) for field, factor in self.fields), acb(0))

    def is_analytic(self, panel: Panel) -> bool:
        """Whether R continues into the panel's ellipse, and stays moderate there."""
        move, change = _ellipse(panel)
        return change < SECTOR * abs(panel.velocity) and all(
            abs(field.k) * move < MOST_GROWTH
            and all(move < SECTOR * abs(panel.z - source.at) for source in field.sources)
            for field, _ in self.fields
        )

    def bound(self, panel: Panel) -> arb:
        """A bound of |R| in the ellipse of a panel on which it is analytic."""
        (move, change), total = _ellipse(panel), arb(0)
        a, b = self.factors(speed := abs(panel.velocity) + change)
        for field, factor in self.fields:
            value, slope = field.bounds(panel.z, move)
            total += abs(factor) * (abs(a) * value + b * speed * slope)
        return total

    def integral(self, panel: Panel, bound: arb, nodes: int) -> arb:
        """An upper bound of ∫|R|² dt on such a panel, given its `bound`."""
        total = gauss_error(bound * bound, nodes)
        for node, weight in _gauss_rule(nodes, ctx.prec):
            total += weight * length(self(*panel.piece.at(panel.t + panel.half * node))) ** 2
        return panel.half * total


def sharp_values(
    face: StatedBody, outline: Outline, weight: Weight, otherwise: str
) -> list[tuple[Panel, arb]]:
    """Panels that cover an outline, each with a ball that is positive, narrow, and holds the weight."""

    def is_fine(panel: Panel) -> bool:
        value = weight(face, *panel.boxes())
        return value > 10 * value.rad()

    return [(panel, weight(face, *panel.boxes())) for panel in panels(outline, is_fine, otherwise)]


def misfit_square(statement: Statement, weight: Weight, allowed: arb, report: Report) -> arb:
    """An upper bound of Σ ∫ weight |R|² dt over the walls. It gives up once that exceeds `allowed`."""
    outer, plan, work, total = outer_field(statement), [], 0, arb(0)
    otherwise = "a source is too near an outline, or the bodies are too many wavelengths long"
    for misfit in (Misfit(outer, face) for face in faces_of(statement.bodies)):
        for panel in panels(misfit.face.outline, misfit.is_analytic, otherwise):
            plan.append((misfit, panel))
            require(len(plan) * misfit.terms * 10 <= MOST_WORK, "the misfit would take too long to integrate")
    for index, (misfit, panel) in enumerate(plan):
        if index % 20 == 0:
            report(f"misfit: panel {index + 1} of {len(plan)}")
        heaviest = largest(
            value for _, value in sharp_values(misfit.face, [panel], weight, otherwise)
        ).upper()
        bound = misfit.bound(panel)
        # Enough nodes that the rule's errors add up to a thousandth of what is allowed.
        excess = 1000 * len(plan) * heaviest * panel.half * gauss_error(bound * bound, 2) / allowed
        extra = float((1 + excess.upper()).log()) / (2 * math.log(ELLIPSE))
        require(extra < MOST_NODES, "the field's coefficients are too large for the stated radius")
        nodes = 2 + math.ceil(extra)
        work += nodes * misfit.terms
        require(work <= MOST_WORK, "the misfit would take too long to integrate")
        total += heaviest * misfit.integral(panel, bound, nodes)
        require(total < allowed, "the field's misfit on the walls is too large for the stated radius")
    return total.upper()
