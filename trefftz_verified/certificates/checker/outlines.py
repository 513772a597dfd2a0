"""Outlines, cut into panels that lie in known discs, and the geometric hypotheses."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations

from flint import acb, arb

from .balls import NotProvedError, require, widened

SHORTEST_PANEL = 2.0**-100
MOST_PANELS = 20_000
MOST_PAIRS = 200_000
MOST_CHORD_POINTS = 2048
"""Past these limits a search gives up, since what it is to prove is false or nearly so."""


class PolygonSide:
    """The segment z(t) = start + t (end - start), for 0 ≤ t ≤ 1."""

    def __init__(self, start: acb, end: acb) -> None:
        self.start, self.step, self.span = start, end - start, arb(1)

    def at(self, t: arb) -> tuple[acb, acb]:
        """z and z′."""
        return self.start + t * self.step, self.step

    def bend(self, strip: arb) -> arb:
        """A bound of |z″|."""
        return arb(0)


class FourierSeries:
    """The closed curve z(t) = Σ c_m e^{imt}, for 0 ≤ t ≤ 2π."""

    def __init__(self, coefficients: dict[int, acb]) -> None:
        self.coefficients, self.span = coefficients, 2 * arb.pi()

    def at(self, t: arb) -> tuple[acb, acb]:
        """z and z′."""
        first, second = acb(0), acb(0)
        for m, c in self.coefficients.items():
            term = c * acb(0, m * t).exp()
            first, second = first + term, second + acb(0, m) * term
        return first, second

    def bound(self, order: int, strip: arb) -> arb:
        """A bound of this derivative of z, for |Im t| ≤ strip."""
        terms = (abs(c) * abs(m) ** order * (abs(m) * strip).exp() for m, c in self.coefficients.items())
        return sum(terms, arb(0))

    def bend(self, strip: arb) -> arb:
        """A bound of |z″| for |Im t| ≤ strip."""
        return self.bound(2, strip)

    @cached_property
    def chord_ratio(self) -> arb:
        """D > 0 with |z(s) - z(t)| ≥ D |s - t| whenever |s - t| ≤ π. So the curve is simple and regular.

        The difference quotient is a mean of z′. Its slope in s and in t is at most max|z″|/2.
        """
        count = 16
        while count <= MOST_CHORD_POINTS:
            step = self.span / count
            points, velocities = zip(*(self.at(j * step) for j in range(count)), strict=True)
            least = min(abs(velocity).lower() for velocity in velocities)
            for shift in range(1, count // 2 + 1):
                chord = min(abs(points[j] - points[j - shift]).lower() for j in range(count))
                least = min(least, (chord / (shift * step)).lower())
            missed = self.bend(arb(0)) * step / 2
            if least > 8 * missed:
                return (least - missed).lower()
            require(least * MOST_CHORD_POINTS > 8 * missed * count, _NOT_SIMPLE)  # no finer grid can help
            count *= 2
        raise NotProvedError(_NOT_SIMPLE)


_NOT_SIMPLE = "the outline must be a simple curve, but it stops, or meets itself, or nearly so"


class Panel:
    """The part of a side or a curve with parameters within `half` of t."""

    def __init__(self, piece: PolygonSide | FourierSeries, t: arb, half: arb) -> None:
        self.piece, self.t, self.half = piece, t, half
        self.z, self.velocity = piece.at(t)
        self.radius = self.reach(half)

    def reach(self, step: arb) -> arb:
        """A bound of |z(t + s) - z(t)| for complex |s| ≤ step."""
        return (step * (abs(self.velocity) + step * self.piece.bend(step) / 2)).upper()

    @cached_property
    def halves(self) -> list["Panel"]:
        half = self.half / 2
        return [Panel(self.piece, self.t - half, half), Panel(self.piece, self.t + half, half)]

    @cached_property
    def ends(self) -> tuple[acb, acb]:
        return self.piece.at(self.t - self.half)[0], self.piece.at(self.t + self.half)[0]

    def boxes(self) -> tuple[acb, acb]:
        """Boxes that hold z and the normal n = -iz′, all over the panel."""
        normal = acb(0, -1) * self.velocity
        return widened(self.z, self.radius), widened(normal, self.half * self.piece.bend(self.half))


Outline = list[Panel]
"""One panel for each side in turn, or one for the whole of a curve."""


def whole(piece: PolygonSide | FourierSeries) -> Panel:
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


def point_outline(point: acb) -> Outline:
    """A point, as a constant curve."""
    return [whole(FourierSeries({0: point}))]


def prove_simple(outline: Outline) -> None:
    """The outline does not meet itself."""
    if isinstance(outline[0].piece, FourierSeries):
        require(outline[0].piece.chord_ratio > 0, _NOT_SIMPLE)
        return
    for (i, a), (j, b) in combinations(enumerate(outline), 2):
        if j - i in (1, len(outline) - 1):  # neighbours share a vertex, and no more unless they fold back
            turn = b.velocity * a.velocity.conjugate()
            require(abs(turn.imag) > 0 or turn.real > 0, _NOT_SIMPLE)
        else:
            distance([a], [b], _NOT_SIMPLE)


def prove_apart(outlines: list[Outline]) -> None:
    """No two outlines meet, and none lies within another."""
    for first, second in combinations(outlines, 2):
        distance(first, second, "the bodies must lie apart, but two of them meet, or nearly so")
        for outer, inner in ((first, second), (second, first)):
            turns = winding_number(outer, inner[0].z, "a body")
            require(turns == 0, "the bodies must lie apart, but one is inside another")
