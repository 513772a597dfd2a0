"""Outlines, cut into panels that lie in known discs, and the geometric hypotheses."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations

from flint import acb, arb

from .balls import NotProvedError, dot, require, widened

SHORTEST_PANEL, MOST_PANELS, MOST_PAIRS = 2.0**-100, 50_000, 200_000
CHORD_GRIDS = [2**j for j in range(4, 12)]
"""Past these limits a search gives up, since what it is to prove is false or nearly so."""
_NOT_SIMPLE = "the outline must be a simple curve, but it stops, or meets itself, or nearly so"


class StatedArc:
    """A segment, or the circular arc through a third point, at even speed for 0 ≤ t ≤ 1. It turns by 2α."""

    def __init__(self, start: acb, end: acb, through: acb | None = None) -> None:
        self.angle = arb(0) if through is None else ((end - through) / (through - start)).arg()  # α
        self.start, self.span = start, arb(1)
        self.velocity = (end - start) * acb(0, -self.angle).exp() / self.angle.sinc()  # z′(0)

    def at(self, t: arb) -> tuple[acb, acb]:
        """z and the normal n = -iz′."""
        turn = acb(0, self.angle * t).exp()
        chord = self.velocity * t * (self.angle * t).sinc() * turn
        return self.start + chord, -1j * self.velocity * turn * turn

    def bend(self, strip: arb) -> arb:
        """A bound of |z″| for |Im t| ≤ strip."""
        return abs(2 * self.angle * self.velocity) * (2 * abs(self.angle) * strip).exp()


class FourierSeries:
    """The closed curve z(t) = Σ c_m e^{imt}, for 0 ≤ t ≤ 2π."""

    def __init__(self, coefficients: dict[int, acb]) -> None:
        self.coefficients, self.span = coefficients, 2 * arb.pi()

    def at(self, t: arb) -> tuple[acb, acb]:
        """z and the normal n = -iz′."""
        terms = {m: c * acb(0, m * t).exp() for m, c in self.coefficients.items()}
        return sum(terms.values()), sum(m * term for m, term in terms.items())

    def bound(self, order: int, strip: arb) -> arb:
        """A bound of this derivative of z, for |Im t| ≤ strip."""
        return sum(abs(c) * abs(m) ** order * (abs(m) * strip).exp() for m, c in self.coefficients.items())

    def bend(self, strip: arb) -> arb:
        """A bound of |z″| for |Im t| ≤ strip."""
        return self.bound(2, strip)

    @cached_property
    def chord_ratio(self) -> arb:
        """D > 0 with |z(s) - z(t)| ≥ D |s - t| whenever |s - t| ≤ π. So the curve is simple and regular.

        The difference quotient is a mean of z′. Its slope in s and in t is at most max|z″|/2.
        """
        for count in CHORD_GRIDS:
            step = self.span / count
            points, normals = zip(*(self.at(j * step) for j in range(count)), strict=True)
            least = min(abs(normal).lower() for normal in normals)
            for shift in range(1, count // 2 + 1):
                chord = min(abs(points[j] - points[j - shift]).lower() for j in range(count))
                least = min(least, (chord / (shift * step)).lower())
            missed = self.bend(arb(0)) * step / 2
            if least > 8 * missed:
                return (least - missed).lower()
            require(least * CHORD_GRIDS[-1] > 8 * missed * count, _NOT_SIMPLE)  # no finer grid can help
        raise NotProvedError(_NOT_SIMPLE)


class Panel:
    """The part of a side or a curve with parameters within `half` of t."""

    def __init__(self, piece: StatedArc | FourierSeries, t: arb, half: arb) -> None:
        self.piece, self.t, self.half = piece, t, half
        self.z, self.normal = piece.at(t)
        self.radius = self.reach(half)

    def reach(self, step: arb) -> arb:
        """A bound of |z(t + s) - z(t)| for complex |s| ≤ step."""
        return (step * (abs(self.normal) + step * self.piece.bend(step) / 2)).upper()

    @cached_property
    def halves(self) -> list["Panel"]:
        half = self.half / 2
        return [Panel(self.piece, self.t - half, half), Panel(self.piece, self.t + half, half)]

    @cached_property
    def ends(self) -> tuple[acb, acb]:
        return self.piece.at(self.t - self.half)[0], self.piece.at(self.t + self.half)[0]

    def boxes(self) -> tuple[acb, acb]:
        """Boxes that hold z and n, all over the panel."""
        return widened(self.z, self.radius), widened(self.normal, self.half * self.piece.bend(self.half))


Outline = list[Panel]
"""One panel for each side in turn, or one for the whole of a curve."""


def whole(piece: StatedArc | FourierSeries) -> Panel:
    """The panel that covers a side or a curve."""
    return Panel(piece, piece.span / 2, piece.span / 2)


def panels(outline: Outline, is_fine: Callable[[Panel], bool], otherwise: str) -> Iterator[Panel]:
    """Panels that are fine, and cover the outline without overlap."""
    stack, count = list(outline), 0
    while stack:
        panel, count = stack.pop(), count + 1
        require(panel.half > SHORTEST_PANEL and count <= MOST_PANELS, otherwise)
        if is_fine(panel):
            yield panel
        else:
            stack += panel.halves


def winding_number(outline: Outline, point: acb, name: str) -> int:
    """How often the outline goes round the point. Each panel's disc is seen under an angle below π."""
    angle, otherwise = arb(0), f"{name} must lie off the outlines"
    for panel in panels(outline, lambda panel: 2 * panel.radius < abs(panel.z - point), otherwise):
        first, last = panel.ends
        angle += ((last - point) / (first - point)).arg()
    turns = (angle / (2 * arb.pi())).unique_fmpz()
    require(turns is not None, otherwise)
    return int(turns)


def distance(first: Outline, second: Outline, otherwise: str) -> arb:
    """A positive lower bound of the distance between two outlines, and at least 3/4 of it."""
    stack, count, least = [(a, b) for a in first for b in second], 0, arb.pos_inf()
    while stack:
        (a, b), count = stack.pop(), count + 1
        require(a.half > SHORTEST_PANEL and b.half > SHORTEST_PANEL and count <= MOST_PAIRS, otherwise)
        gap = abs(a.z - b.z) - a.radius - b.radius
        if gap > least or gap > 6 * (a.radius + b.radius):
            least = min(least, gap.lower())
        elif a.radius > b.radius:
            stack += [(half, b) for half in a.halves]
        else:
            stack += [(a, half) for half in b.halves]
    return least


def _prove_corner(before: Panel, after: Panel) -> None:
    """Two sides meet at their vertex alone. Near it they form a graph, and the rest of them lie apart."""
    bisector = before.normal.sgn() + after.normal.sgn()
    if not all(dot(bisector, panel.boxes()[1]) > 0 for panel in (before, after)):
        (first, second), (third, fourth) = before.halves, after.halves
        distance([first], [after], _NOT_SIMPLE)
        distance([second], [fourth], _NOT_SIMPLE)
        _prove_corner(second, third)


def _prove_simple(outline: Outline) -> None:
    """The outline does not meet itself, and has no cusp."""
    if isinstance(outline[0].piece, FourierSeries):
        require(outline[0].piece.chord_ratio > 0, _NOT_SIMPLE)
        return
    sides = outline if len(outline) > 2 else [half for side in outline for half in side.halves]
    for j, side in enumerate(sides):
        others = sides[j + 1 :] + sides[:j]
        _prove_corner(side, others[0])
        distance([side], others[1:-1], _NOT_SIMPLE)


def prove_outlines(outlines: list[Outline]) -> None:
    """Each is simple, no two meet, and none lies within another."""
    for outline in outlines:
        _prove_simple(outline)
    for first, second in combinations(outlines, 2):
        distance(first, second, "the bodies must lie apart, but two of them meet, or nearly so")
        for outer, inner in ((first, second), (second, first)):
            turns = winding_number(outer, inner[0].z, "a body")
            require(turns == 0, "the bodies must lie apart, but one is inside another")
