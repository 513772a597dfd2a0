"""Fitting edges to a piecewise smooth function, whose corners and knots are not known.

Each edge is fitted as a graph over its chord. So only the points of the curve matter: its parameter may stop,
or race as that of √x does. An edge is made as long as it can be, and so ends at the next corner or knot.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebval

from .._arrays import EPS
from .._checks import Array, show_point, warn
from .edges import ARC, SEGMENT, Edges
from .polynomial import PolynomialCurve

MAX_PIECES = 2000
LARGEST_GAP = 0.02
"""A jump up to this share of the curve's size, such as a blunt trailing edge, becomes a straight side."""
_SMALLEST_GAP = 1e-5
"""A smaller jump than this share is more likely a mistake than a side."""
_DEGREE = 24
_NODES = -np.cos(np.linspace(0, np.pi, 2 * _DEGREE + 1))
"""Twice as many as coefficients, so that the residual shows whether a polynomial fits."""
_WIDEST_SPACING = 1.7 * np.pi / (2 * _DEGREE)
"""Least squares is stable while the samples, as angles arccos s, are less than π/degree apart."""
_NOISE = 8 * EPS
"""The rounding of a short formula, relative to the largest coordinate. Misfits are in this unit."""
_ACCEPTED = 32
"""The largest misfit. An edge whose misfit lies between 1 and this has just passed a corner or a knot."""
_STEEPEST = 0.5
"""The largest slope over the chord, so that an edge turns through less than a radian."""
PROBES = 2**14
"""A fit is checked at this many even steps of the parameter. A narrower feature may go unseen."""


class _Graphs(NamedTuple):
    """For some intervals: the misfit, and the Chebyshev coefficients of the height, in half chords."""

    misfits: Array
    heights: Array


class _Fitter:
    """Fits to intervals of `points`, a function from parameters in [0, 1] to x + iy."""

    def __init__(self, points: Callable[[Array], Array]) -> None:
        self.points, self.probes = points, np.linspace(0, 1, PROBES + 1)
        self.probed = points(self.probes)
        self.size = float(np.hypot(np.ptp(self.probed.real), np.ptp(self.probed.imag)))
        self.noise = _NOISE * np.abs(self.probed).max()

    def at(self, t: float) -> complex:
        return complex(self.points(np.array([t]))[0])

    def graphs(self, starts: Array | float, ends: Array) -> _Graphs:
        """Least squares at points whose feet on the chord are near the Chebyshev nodes."""
        t = np.linspace(starts, ends, 2).T @ np.array([1 - _NODES, 1 + _NODES]) / 2
        for _ in range(12):  # enough to even out a parameter that goes like a fourth root
            z = self.points(t.ravel()).reshape(t.shape)
            halves = (z[:, -1:] - z[:, :1]) / 2
            local = (z - z[:, :1]) / np.where(halves == 0, self.noise, halves) - 1
            rounding = self.noise / np.abs(halves).clip(self.noise)
            rises, runs = np.abs(np.diff(local.imag)), np.diff(local.real) + 4 * _ACCEPTED * rounding
            slopes = (rises / runs.clip(EPS)).max(axis=1)
            is_graph = (slopes <= _STEEPEST) & (runs > 0).all(axis=1)
            angles = np.arccos(local.real.clip(-1, 1))
            uneven = is_graph & (
                np.abs(np.diff(angles, prepend=np.pi, append=0)).max(axis=1) > _WIDEST_SPACING
            )
            if not uneven.any():
                break
            for row in np.flatnonzero(uneven):
                t[row, 1:-1] = np.interp(_NODES[1:-1], np.maximum.accumulate(local.real[row]), t[row])
        fits = is_graph & ~uneven
        basis = np.cos(np.where(fits[:, None], angles, np.arccos(_NODES))[..., None] * np.arange(_DEGREE + 1))
        heights = np.linalg.solve(basis.mT @ basis, basis.mT @ local.imag[..., None])
        misfits = np.abs((basis @ heights)[..., 0] - local.imag).max(axis=1) / rounding[:, 0]
        # A steep power of the slope lets one search stop at either limit.
        misfits = np.maximum(misfits, _ACCEPTED * (slopes.clip(max=_STEEPEST) / _STEEPEST) ** 16)
        is_point = np.abs(z - z[:, :1]).max(axis=1) <= _ACCEPTED * self.noise
        return _Graphs(np.where(is_point, 0, np.where(fits, misfits, np.inf)), heights[..., 0])

    def farthest(self, start: float, limit: float) -> tuple[float, float]:
        """Where the longest edge from `start` ends, and where the next begins, which differs at a jump."""
        low, high = start, limit
        while high - low > 2 * EPS:
            ends = np.linspace(low, high, 9)
            misfits = np.r_[0, self.graphs(start, ends[1:]).misfits]
            last = int(np.r_[misfits > _ACCEPTED, True].argmax()) - 1
            if last == 8 or misfits[last] > 1:
                return ends[last], ends[last]
            low, high = ends[last], ends[last + 1]
        return low, high

    def stray_probe(self, start: float, end: float, heights: Array) -> float | None:
        """The first probe in this interval that lies off its fit."""
        within = slice(*np.searchsorted(self.probes, [start, end]))
        first, half = self.at(start), (self.at(end) - self.at(start)) / 2
        local = (self.probed[within] - first) / (half or self.noise) - 1
        feet = local.real.clip(-1, 1)
        gaps = np.abs(local - feet - 1j * chebval(feet, heights)) * abs(half)
        strays = self.probes[within][gaps > 4 * _ACCEPTED * self.noise]
        return strays[0] if len(strays) else None

    def next_edge(self, start: float) -> tuple[float, float, bool, Array]:
        """The two parameters of `farthest`, whether the curve is smooth there, and the edge's heights."""
        limit = 1.0
        while True:
            end, following = self.farthest(start, limit)
            middle, shorter = start + (end - start) * np.array([0.5, 0.7])
            misfits, heights = self.graphs(np.array([start, middle, start]), np.array([end, end, shorter]))
            # Past a knot, half the edge fits no better. Any other edge stops early, to leave no sliver.
            is_smooth = bool(end < limit and misfits[1] < misfits[0] / 4 > 1 / 4 and misfits[2] <= _ACCEPTED)
            if is_smooth:
                end = following = shorter
            misfit, own = misfits[2 if is_smooth else 0], heights[2 if is_smooth else 0]
            stray = self.stray_probe(start, end, own)
            if stray is None:
                floor = max(misfit, 1) / 2 * self.noise / max(abs(self.at(end) - self.at(start)), self.noise)
                return end, following, is_smooth, own[: np.flatnonzero(np.r_[1, np.abs(own) > floor])[-1]]
            limit = stray


def fitted_edges(points: Callable[[Array], Array], what: str, closed: bool) -> Edges:
    """Edges that follow the curve t ↦ x + iy, 0 ≤ t ≤ 1, to 2e-13 of its largest coordinate.

    A straight stretch becomes a segment. `what` names the curve in messages.
    """
    fitter = _Fitter(points)
    negligible = 8 * _ACCEPTED * fitter.noise
    if fitter.size <= negligible:
        raise ValueError(f"{what} stays at {show_point(fitter.at(0))}")
    z, rows, smooth_after, gaps = [fitter.at(0)], list[Array](), list[bool](), list[complex]()
    start, steps = 0.0, 0
    while start < 1:
        if (steps := steps + 1) > 100 + MAX_PIECES * start:
            raise ValueError(
                f"{what} is too rough near {show_point(z[-1])}: it needs over {MAX_PIECES} smooth pieces. "
                "If its values are rounded or noisy, pass some of its points to Path.spline_through"
            )
        end, start, is_smooth, heights = fitter.next_edge(start)
        if abs(fitter.at(end) - z[-1]) > negligible:
            z.append(fitter.at(end))
            rows.append(heights)
            smooth_after.append(is_smooth)
        if (gap := abs(fitter.at(start) - z[-1])) > 2 * negligible:
            if not _SMALLEST_GAP < gap / fitter.size <= LARGEST_GAP:
                raise ValueError(
                    f"{what} jumps by {gap:.2g} at {show_point(z[-1])}; make it continuous there"
                )
            gaps.append(z[-1])
            z.append(fitter.at(start))
            rows.append(np.zeros(0))
            smooth_after.append(False)
    z[-1] = fitter.at(1)
    if gaps:
        warn(
            f"{what} has a small gap at {show_point(gaps[0])}, which a straight side now closes", UserWarning
        )
    if closed:
        smooth_after[-1] = _is_smooth_at_start(points, len(rows))
    return _edges_of(np.array(z), rows, np.array([smooth_after[-1] and closed, *smooth_after]))


def _is_smooth_at_start(points: Callable[[Array], Array], count: int) -> bool:
    reach = np.array([0.1 / count])
    return bool(_Fitter(lambda t: points(t % 1)).graphs(-reach, reach).misfits[0] <= _ACCEPTED)


def _edges_of(z: Array, rows: list[Array], is_smooth: Array) -> Edges:
    """Edge i is s + i h(s) between z[i] and z[i + 1], where h has the Chebyshev coefficients rows[i]."""
    coefficients = np.zeros((len(rows), max(2, *map(len, rows))), complex)
    for row, heights in zip(coefficients, rows, strict=True):
        if len(heights) > 2:
            row[: len(heights)] = 1j * cheb2poly(heights)
    kinds = np.where(coefficients.any(axis=1), ARC + 1, SEGMENT)
    coefficients[:, 1] += 1
    curve, u = PolynomialCurve(coefficients, np.flatnonzero(~is_smooth) + 0.0), np.arange(len(z)) + 0.0
    return Edges(z[:-1], z[1:], kinds, u[:-1], u[1:], (*Edges.curves, curve))
