"""How much rounding noise the paper's own figures carry, from its printed figures and stated settings."""

import sys

from ..checks import Check, Roundoff, Within

EPS = sys.float_info.epsilon
THRESHOLD = 1e-12
"""The paper's rank threshold. No retained Gram matrix has a condition number above its reciprocal."""
PLATEAU_GRAM = 6.072e10
"""The condition number of the 37 retained directions: κ_tr,raw at p=37 in Table 6."""


def noisy(printed: str, p: int, gram: float, matrix: float, note: str = "") -> Check:
    """A figure that the paper computed from K_h = T*K_raw T. `gram` and `matrix` are condition numbers.

    Entries of K_raw are about λ_max/p in size, with a rounding error of some 2ε each. T magnifies that by
    1/λ_min of the retained Gram matrix, and it competes with σ_min(K_h), which is about 1/κ₂(K_h).
    """
    reason = "rounding in the paper's T*KT, 2 eps cond(Gram) cond(K_h)/p"
    return Within(printed, 2 * EPS * gram * matrix / p, reason, note)


def solve_floor(dofs: int, graph: float) -> float:
    """The rounding error of a dense solve in graph–Riesz coordinates: n ε κ_GR."""
    return dofs * EPS * graph


def orthonormal(printed: str, gram: float = 1 / THRESHOLD) -> Check:
    """κ_tr,final is exactly one; what the paper prints beyond that is rounding in T*GT."""
    return Roundoff(printed, 4 * EPS * gram, "exactly 1, less 4 eps cond(Gram)", about=1)
