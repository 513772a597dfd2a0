"""The rules by which codes integrate along an edge, and over a cell."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.special import eval_legendre, roots_jacobi

from ..._checks import Array
from ...mesh.curves import cross
from ...mesh.quadrature import gauss

GAUSS, LOBATTO = "Gauss", "Gauss-Lobatto"
_PANELS = {
    "midpoint": (2, [0.5], [1.0]),
    "trapezoidal": (2, [0.0, 1.0], [0.5, 0.5]),
    "Simpson": (4, [0.0, 0.5, 1.0], [1 / 6, 2 / 3, 1 / 6]),
}
"""The composite rules: the order of each, and its nodes and weights on one panel."""
SYMMETRIC, MIDPOINTS, TENSOR = "symmetric", "edge-midpoint", "tensor Gauss"
_ORBITS: dict[tuple[str, int], list[tuple[float, ...]]] = {
    (SYMMETRIC, 1): [(1.0, 1 / 3, 1 / 3)],
    (SYMMETRIC, 3): [(1 / 3, 1 / 6, 1 / 6)],
    (MIDPOINTS, 3): [(1 / 3, 0.5, 0.5)],
    (SYMMETRIC, 6): [
        (0.223381589678011, *[0.445948490915965] * 2),
        (0.109951743655322, *[0.091576213509771] * 2),
    ],
    (SYMMETRIC, 7): [
        (9 / 40, 1 / 3, 1 / 3),
        *(((155 + s * 15**0.5) / 1200, *[(6 + s * 15**0.5) / 21] * 2) for s in (1, -1)),
    ],
    (SYMMETRIC, 12): [
        (0.116786275726379, *[0.249286745170910] * 2),
        (0.050844906370207, *[0.063089014491502] * 2),
        (0.082851075618374, 0.053145049844817, 0.310352451033784),
    ],
}
"""Rules on a triangle (Dunavant 1985): a weight and two barycentric coordinates for each orbit of points."""
_CONICAL = {f"conical Gauss-Jacobi (apex at corner {corner + 1})": corner for corner in range(3)}
_MOST_CELL_POINTS = 12
"""In each direction of a product rule."""
_FIRST_PANELS = 16
_MOST_STEPS = 4
_MOST_PANELS = 2000


class Quadrature(NamedTuple):
    """A rule with `count` points, or a composite rule with `count` panels."""

    family: str
    size: int

    def __str__(self) -> str:
        if self.family in _PANELS:
            return f"the {self.family} rule with {self.size} panel{'s' if self.size > 1 else ''}"
        return f"the {self.size}-point {self.family} rule"


class Rules(NamedTuple):
    """The rule of each edge, and if the form has a volume term, the cells' rules for ∇u·∇v̄ and for k² u v̄."""

    edges: tuple[Quadrature, ...]
    cells: tuple[Quadrature, Quadrature] | None = None

    def with_rule(self, rule: Quadrature, edges: Array) -> "Rules":
        """With this rule on a mask of edges."""
        pairs = zip(edges, self.edges, strict=True)
        return self._replace(edges=tuple(rule if chosen else old for chosen, old in pairs))


@cache
def nodes(rule: Quadrature) -> tuple[Array, Array]:
    """Nodes and weights on [0, 1]."""
    family, n = rule
    if family == GAUSS:
        return gauss(n)
    if family == LOBATTO:
        x = np.r_[-1, roots_jacobi(n - 2, 1, 1)[0], 1]
        return (x + 1) / 2, 1 / (n * (n - 1) * eval_legendre(n - 1, x) ** 2)
    _, t, weights = _PANELS[family]
    return (np.arange(n)[:, None] + t).ravel() / n, np.tile(weights, n) / n


def node_table(rules: Sequence[Quadrature]) -> Array:
    """(2, edges, points): the nodes and weights of each edge's rule, filled out with weights of zero."""
    distinct = {rule: place for place, rule in enumerate(dict.fromkeys(rules))}
    table = np.zeros((2, len(distinct), max(len(nodes(rule)[0]) for rule in distinct)))
    table[0] = 0.5
    for rule, place in distinct.items():
        table[:, place, : len(nodes(rule)[0])] = nodes(rule)
    return table[:, [distinct[rule] for rule in rules]]


@cache
def cell_rule_pairs() -> dict[Quadrature, list[Quadrature]]:
    """The rules that finite element libraries use for ∇u·∇v̄, each with those that they use for u v̄.

    That may be two degrees higher: up to three times the points, in the same family if it has such a rule.
    """
    products = [(family, n * n) for n in range(2, _MOST_CELL_POINTS + 1) for family in (*_CONICAL, TENSOR)]
    rules, last = [Quadrature(*rule) for rule in (*_ORBITS, *products)], [(MIDPOINTS, 3), (SYMMETRIC, 12)]
    return {
        rule: [
            mass
            for mass in rules
            if 1 <= mass.size / rule.size <= 3 and (mass.family == rule.family or rule in last)
        ]
        for rule in rules
    }


def cell_points(rule: Quadrature, corners: Array) -> tuple[Array, Array]:
    """Points and weights on straight cells with these corners, (cells, 4); a triangle repeats its last."""
    if rule.family == TENSOR:  # the bilinear map, which also collapses onto a triangle
        t, weights = gauss(round(rule.size**0.5))
        s, t, (a, b, c, d) = np.repeat(t, len(t)), np.tile(t, len(t)), corners.T[..., None]
        along, across = (1 - t) * (b - a) + t * (c - d), (1 - s) * (d - a) + s * (c - b)
        return a + s * (b - a) + t * across, np.abs(cross(along, across)) * np.outer(weights, weights).ravel()
    if rule.family in _CONICAL:
        (x, outer), (t, inner) = roots_jacobi(n := round(rule.size**0.5), 1, 0), gauss(n)
        apex, t = np.repeat((x + 1) / 2, n), np.tile(t, n)
        shares = np.roll([apex, (1 - apex) * t, (1 - apex) * (1 - t)], _CONICAL[rule.family], axis=0)
        weights = np.outer(outer / 2, inner).ravel()
    else:
        table = {
            tuple(np.round(point, 14)): (*point, weight)
            for weight, a, b in _ORBITS[rule]
            for point in permutations((a, b, 1 - a - b))
        }
        shares, weights = np.split(np.array(list(table.values())).T, [3])
    areas = np.abs(cross(*(corners[:, 1:3] - corners[:, :1]).T)) / 2
    return corners[:, :3] @ shares, areas[:, None] * weights


def composite_rules(misfit_of: Callable[[Quadrature], float], misfit: float) -> Iterator[Quadrature]:
    """The composite rules that may take away a `misfit`, a sum of squares, that exact integrals leave.

    By the Euler–Maclaurin formula the error of N panels is nearly in proportion to N^-order. So what N panels
    leave, over `misfit`, is (1 − (N*/N)^order)², where N* is the number that the code has used.
    """
    for family, (order, _, _) in _PANELS.items():
        left = {_FIRST_PANELS: misfit_of(Quadrature(family, _FIRST_PANELS))}
        for step in range(_MOST_STEPS):
            n = min(left, key=lambda size: left[size])
            if not (left[n] < misfit / 2 or (step == 0 and left[n] < np.inf)):
                break
            gap = np.sqrt(left[n] / misfit)
            sizes = {
                round(min(n * ratio ** (1 / order), _MOST_PANELS))
                for ratio in (1 + gap, 1 - gap)
                if ratio > 0
            }
            left |= {size: misfit_of(Quadrature(family, size)) for size in sizes - {0} - left.keys()}
        if left[n := min(left, key=lambda size: left[size])] < misfit / 2:
            yield Quadrature(family, n)
