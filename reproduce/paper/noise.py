"""How much rounding noise the paper's own figures carry, from the conditioning of each cell."""

import sys

from ..checks import Check, Context, Roundoff, Within

EPS = sys.float_info.epsilon


def transform_noise(context: Context) -> float:
    """The relative noise in what depends on the weakest direction of K_h = T*K_raw T.

    Entries of K_raw are about λ_max/p in size, with a rounding error of some 2ε each. T magnifies that by
    1/λ_min of the retained Gram matrix, and it competes with σ_min(K_h), which is about 1/κ₂(K_h).
    """
    row = context.row
    return float(2 * EPS * row["retained Gram condition"] * row["kappa_2(K_h)"] / row["p"])


def noisy(printed: str) -> Check:
    """A figure that the paper computed from T*K_raw T with an ill-conditioned Gram matrix."""
    return Within(printed, transform_noise, "rounding in the paper's T*KT, 2 eps cond(Gram) cond(K_h)/p")


def solve_floor(context: Context) -> float:
    """The rounding error of a dense solve in graph–Riesz coordinates: n ε κ_GR."""
    return float(context.row["dofs"] * EPS * context.row["kappa_GR"])


def orthonormal(printed: str) -> Check:
    """κ_tr,final is exactly one; what the paper prints beyond that is rounding in T*GT."""
    return Roundoff(
        printed,
        lambda c: 4 * EPS * c.row["retained Gram condition"],
        "exactly 1, less 4 eps cond(Gram)",
        about=1,
    )
