"""Faults in the points, normals and weights of an edge, which all its terms share.

A wrong closed form for ∫ exp(iq·x) ds is the mean over a wrong stretch of line, so it is among these too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..._checks import Array
from ...mesh.edges import Edges
from ..forms.terms import SidePoints, TraceRule, side_points
from .fault import Fault

_REFINEMENT = 3
"""Three times the exact rule's points integrate over ten times the edge, since the rule has 16 to spare."""


@dataclass(frozen=True)
class _Edge:
    """What a code computes on its edges, as arrays (sides, points). Points and vectors are x + iy."""

    curves: Edges
    t: Array  # the nodes on [0, 1]
    w: Array  # their weights

    @cached_property
    def right(self) -> SidePoints:
        return side_points(self.curves, self.t, self.w)

    a = property(lambda self: self.curves.start[:, None])
    b = property(lambda self: self.curves.end[:, None])
    sweep = property(lambda self: self.curves.sweeps[:, None])
    length = property(lambda self: self.right.weights.sum(axis=1, keepdims=True))
    tangent = property(lambda self: 1j * self.right.normals * self.length)

    def with_normal(self, normals: Any) -> SidePoints:
        return self.right._replace(normals=normals)

    def with_normal_times(self, factors: Any) -> SidePoints:
        return self.with_normal(factors * self.right.normals)

    def with_ds(self, weights: Array) -> SidePoints:
        return self.right._replace(weights=weights)

    def stretched(self, first: float, span: float) -> SidePoints:
        """With a parameter that starts at `first` and has this range, where it should run from 0 to 1."""
        return side_points(self.curves, first + span * self.t, self.w)

    def segment(self, middle: Any, span: Any, tangent: Any) -> SidePoints:
        """The points of this segment, with the normal and ds that this tangent gives."""
        return self.moving(middle + (self.t - 0.5) * span, tangent)

    def arc(self, exponent: Any, sweep: Any) -> SidePoints:
        """The points a exp(t `exponent`), with the normal's sign and ds that this sweep gives."""
        z = self.a * np.exp(self.t * exponent)
        return SidePoints(z, np.sign(sweep) * z / abs(z), self.w * abs(self.a * sweep))

    def moving(self, z: Any, velocity: Any) -> SidePoints:
        """These points, with the normal and ds that this derivative of the parametrisation gives."""
        return SidePoints(z, -1j * velocity / abs(velocity), self.w * abs(velocity))


Slip = Callable[[_Edge], SidePoints]
_NORMAL_FACTORS: dict[str, Slip] = {
    "the normal has the edge's length": lambda e: e.with_normal_times(e.length),
    "the normal is multiplied by the edge's length, not divided": lambda e: e.with_normal_times(e.length**2),
}
_ARC_NORMAL_FACTORS: dict[str, Slip] = {
    "the normal has the length of the radius": lambda e: e.with_normal_times(abs(e.a)),
    "the normal is multiplied by the radius, not divided": lambda e: e.with_normal_times(abs(e.a) ** 2),
    "the tangent vector lacks the angle": lambda e: e.moving(e.right.z, 1j * e.right.z),
    "the tangent vector is divided by the angle": lambda e: e.moving(e.right.z, 1j * e.right.z / e.sweep),
}
_ARC_NORMALS: dict[str, Slip] = {
    "the point stands for the tangent vector": lambda e: e.moving(e.right.z, e.right.z),
    "the tangent vector does not turn": lambda e: e.moving(e.right.z, 1j * e.sweep),
}
_NORMALS: dict[str, Slip] = {
    "the tangent stands for the normal": lambda e: e.with_normal_times(1j),
    "the reversed tangent stands for the normal": lambda e: e.with_normal_times(-1j),
    "the normal is (ty, tx), not (ty, -tx)": lambda e: e.with_normal(e.right.normals.conj()),
    "the normal is (-ty, -tx), not (ty, -tx)": lambda e: e.with_normal(-e.right.normals.conj()),
    "the normal is -i / tangent / length": lambda e: e.with_normal(-1j / e.tangent / e.length),
    "the normal is -i / length, without the tangent": lambda e: e.with_normal(-1j / e.length),
    "the normal is (length, 0)": lambda e: e.with_normal(e.length),
    "the normal is the chord's": lambda e: e.with_normal(-1j * (e.b - e.a) / abs(e.b - e.a)),
}
_DS_FACTORS: dict[str, Slip] = {
    "ds is left out": lambda e: e.with_ds(e.w),
    "ds is left out on [-1, 1]": lambda e: e.with_ds(2 * e.w),
    "Gauss weights on [-1, 1] are not halved": lambda e: e.with_ds(2 * e.w * e.length),
}
_RARE_DS_FACTORS: dict[str, Slip] = {
    "Gauss weights on [-1, 1] are doubled, not halved": lambda e: e.with_ds(4 * e.w * e.length),
    "ds has the length twice": lambda e: e.with_ds(e.w * e.length**2),
    "ds is divided by the length": lambda e: e.with_ds(e.w / e.length),
}
_ARC_DS_FACTORS: dict[str, Slip] = {
    "ds lacks the radius": lambda e: e.with_ds(e.w * abs(e.sweep)),
    "ds lacks the angle": lambda e: e.with_ds(e.w * e.length / abs(e.sweep)),
}
_DS: dict[str, Slip] = {
    "ds lacks the rule's weights": lambda e: e.with_ds((e.w > 0) * e.length / 2),
    "the values at the nodes are summed without ds": lambda e: e.with_ds(1.0 * (e.w > 0)),
}
_STRETCHES: dict[str, Slip] = {
    "the integral lacks its 1/2, so that it runs over twice the edge": lambda e: e.stretched(0, 2),
    "the integral takes nodes on [-1, 1] for nodes on [0, 1]": lambda e: e.stretched(-1, 2),
    "the integral has 2 for its 1/2, so that it runs over four times the edge": lambda e: e.stretched(0, 4),
    "the integral runs over half of the edge": lambda e: e.stretched(0, 0.5),
    "the integral is centred on the edge's start, not its middle": lambda e: e.stretched(-0.5, 1),
    "the integral is centred on the edge's end, not its middle": lambda e: e.stretched(0.5, 1),
    "the integral runs away from the edge, at its start": lambda e: e.stretched(-1, 1),
    "the integral runs away from the edge, at its end": lambda e: e.stretched(1, 1),
    "the integral takes the edge's start for every point": lambda e: e.stretched(0, 0),
}
_SINC_FACTORS = {"2": 2, "4": 4, "1/2": 0.5, "0": 0, "pi": np.pi, "1/pi": 1 / np.pi, "pi^2": np.pi**2}
_SPANS = {"a": (1, 0), "b": (0, 1), "a + b": (1, 1), "1": (0, 0, 1)}
_MIDDLES = {"a + b": (1, 1), "2(a + b)": (2, 2), "-(a + b)/2": (-0.5, -0.5), "a/2": (0.5, 0), "b/2": (0, 0.5)}
_MIDDLES |= {"(b - a)/2": (-0.5, 0.5), "(a - b)/2": (0.5, -0.5)}
"""Wrong vectors, by their coefficients of the edge's ends a and b."""
_SWEEPS: dict[str, Callable[[_Edge], Any]] = {
    "arg a": lambda e: np.angle(e.a),
    "arg b": lambda e: np.angle(e.b),
    "arg a + arg b": lambda e: np.angle(e.a * e.b),
    "1": lambda e: 1,
    "1 / (arg b - arg a)": lambda e: 1 / e.sweep,
}
_ARC_POINTS: dict[str, Callable[[_Edge], Any]] = {
    "the points' exponent lacks its i": lambda e: e.a * np.exp(e.t * e.sweep),
    "the points start from 1, not from the arc's start": lambda e: np.exp(1j * e.t * e.sweep),
}


def _wrong_middle(c: float, d: float) -> Slip:
    return lambda e: e.segment(c * e.a + d * e.b, e.b - e.a, e.b - e.a)


def _wrong_span(c: float, d: float, constant: float = 0) -> dict[str, Slip]:
    def span(e: _Edge) -> Array:
        return c * e.a + d * e.b + constant

    return {
        "in the points": lambda e: e.segment(e.a + span(e) / 2, span(e), e.b - e.a),
        "in the normal and ds": lambda e: e.segment((e.a + e.b) / 2, e.b - e.a, span(e)),
        "as the tangent": lambda e: e.segment((e.a + e.b) / 2, span(e), span(e)),
    }


def _wrong_sweep(sweep: Callable[[_Edge], Any]) -> dict[str, Slip]:
    return {
        "in the points": lambda e: e.arc(1j * sweep(e), e.sweep),
        "in the points and ds": lambda e: e.arc(1j * sweep(e), sweep(e)),
    }


def _on_segments() -> Iterator[tuple[str, Slip]]:
    for words, c in _SINC_FACTORS.items():
        slip = partial(_Edge.stretched, first=(1 - c) / 2, span=c)
        yield f"the argument of the sinc has the factor {words}", slip
    for words, middle in _MIDDLES.items():
        yield f"the middle of a and b is taken as {words}", _wrong_middle(*middle)
    for words, span in _SPANS.items():
        yield from ((f"{words} stands for b - a {place}", slip) for place, slip in _wrong_span(*span).items())


def _wrong_arc_points(points: Callable[[_Edge], Any]) -> Iterator[Slip]:
    """With the right ds, and with the one that these points give."""
    yield lambda e: e.moving(z := points(e), 1j * e.sweep * abs(e.a) * z / abs(z))
    yield lambda e: e.moving(z := points(e), 1j * e.sweep * z)


def _on_arcs() -> Iterator[tuple[str, Slip]]:
    for words, points in _ARC_POINTS.items():
        yield from ((words, slip) for slip in _wrong_arc_points(points))
    for words, sweep in _SWEEPS.items():
        for place, slip in _wrong_sweep(sweep).items():
            yield f"{words} stands for the angle from a to b {place}", slip


def _fault(term: str, text: str, slip: Slip, curved: bool | None, cause: str = "") -> Fault:
    def points(curves: Edges, t: Array, weights: Array) -> SidePoints:
        edge = _Edge(curves, t, weights)
        chosen = curved is None or (edge.sweep != 0) == curved
        return SidePoints(*(np.where(chosen, *pair) for pair in zip(slip(edge), edge.right, strict=True)))

    sampling = TraceRule(points, refinement=_REFINEMENT if term in ("integral", "arcs") else 1)
    words = {None: "", False: "on straight edges, ", True: "on arcs, "}[curved] + text
    return Fault(term, words, sampling=sampling, cause=cause, curved=curved)


def _anywhere(term: str, slips: dict[str, Slip], cause: str = "") -> Iterator[Fault]:
    """On all edges; and where there are arcs, which have their own formulas, on either class alone."""
    for text, slip in slips.items():
        yield _fault(term, text, slip, None, cause)
        for fault in (_fault(term, text, slip, curved) for curved in (False, True)):
            yield replace(fault, when=lambda form: form.terms.problem.mesh.sweeps.any())


def _radial(e: _Edge) -> SidePoints:
    return e.with_normal_times(np.sign(e.sweep))


def _chord(e: _Edge) -> SidePoints:
    return e.segment((e.a + e.b) / 2, e.b - e.a, e.b - e.a)


GEOMETRY_FACTORS = (
    *_anywhere("normal", {"every normal is flipped": lambda e: e.with_normal_times(-1)}, "flipped-normal"),
    *_anywhere("normal", _NORMAL_FACTORS),
    _fault("normal", "the normal is radial, even into its cell", _radial, True, "flipped-normal"),
    *(_fault("normal", *entry, True) for entry in _ARC_NORMAL_FACTORS.items()),
    *_anywhere("length element", _DS_FACTORS, "length-element"),
    *_anywhere("length element", _RARE_DS_FACTORS),
    *(_fault("length element", *entry, True) for entry in _ARC_DS_FACTORS.items()),
)
GEOMETRY_FAULTS = (
    *_anywhere("integral", _STRETCHES),
    *_anywhere("normal", _NORMALS),
    *(replace(fault, needs_rule=True) for fault in _anywhere("length element", _DS)),
    _fault("arcs", "the edges are taken as straight", _chord, True, "chord-for-arc"),
    *(_fault("arcs", *entry, True) for entry in _on_arcs()),
    *(_fault("normal", *entry, True) for entry in _ARC_NORMALS.items()),
    *(_fault("integral", *entry, False) for entry in _on_segments()),
)
