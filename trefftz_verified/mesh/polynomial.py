"""Curves that are polynomials piece by piece: splines, and fits to any piecewise smooth function."""

import numpy as np

from .._checks import Array
from .curves import EdgeCurve, Pieces


class PolynomialCurve(EdgeCurve):
    """z(u) = Σₙ coefficients[i, n] sⁿ for i ≤ u ≤ i + 1, where s = 2(u - i) - 1.

    An edge lies within one such interval. The polynomial gives only its shape: like an arc, it is turned and
    scaled to end exactly at its vertices. At the parameters in `knots`, some derivative of the curve jumps.
    """

    def __init__(self, coefficients: Array, knots: Array) -> None:
        self.coefficients, self.knots = coefficients, knots

    def trace(self, pieces: Pieces, t: Array) -> tuple[Array, Array]:
        rows = ((pieces.first + pieces.last) // 2).astype(int).clip(0, len(self.coefficients) - 1)
        start, span = 2 * (pieces.first - rows) - 1, 2 * (pieces.last - pieces.first)
        # z(s) - z(start) = (s - start) q(s) keeps the digits of a short edge. Synthetic division gives the
        # coefficients of q from the top, and Horner's rule its value and slope.
        s, end = start + span * t, start + span
        quotient, at_end = np.zeros((2, *start.shape), complex)
        value, slope = np.zeros((2, *s.shape), complex)
        for coefficient in self.coefficients[rows[:, 0], :0:-1].T:
            quotient = quotient * start + coefficient[:, None]
            at_end = at_end * end + quotient
            slope *= s
            slope += value
            value *= s
            value += quotient
        scale = pieces.chord / at_end
        return scale * t * value, scale * (value + span * t * slope)
