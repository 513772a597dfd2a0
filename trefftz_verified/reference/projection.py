"""Best approximation from a hybrid space: Theorem T3, variable projection and the crossover."""

from collections.abc import Sequence
from dataclasses import dataclass

import mpmath

from . import dense
from .basis import Space
from .dense import Array, inner, to_list
from .local_data import LocalData, Tail
from .precision import DPS, Number, integers, precise, tolerance, vector


@dataclass(frozen=True)
class Projection:
    """F = min_c |y - A(Z)c|², the plane-wave coefficients c that attain it, and ∂F/∂z̄_j."""

    value: Number
    coefficients: list[Number]
    gradient: list[Number]


def project(tail: Tail, angles: Sequence[Number]) -> Projection:
    q, columns = len(angles), tail.columns(angles)
    c, r = dense.least_squares(columns[:, :q], tail.target)
    return Projection(dense.norm(r) ** 2, to_list(c), to_list(-c.conj() * inner(r, columns[:, q:])))


@precise
def variable_projection(data: LocalData, space: Space, *, dps: int = DPS) -> Projection:
    """F_{q,M}(Z) and its Wirtinger derivative ∂F/∂z̄_j = -c̄_j (∂a_j/∂z_j)* r."""
    return project(data.sampled(space).tail(integers(space.modes)), vector(space.angles, "an angle"))


@precise
def hybrid_error(data: LocalData, space: Space, *, dps: int = DPS) -> Number:
    """Theorem T3: inf |u - v| over the space, (min_c Σ_{m ∉ FB} τ_m² |γ_m - Σ c_j e^{-imz_j}|²)^½."""
    return mpmath.sqrt(variable_projection(data, space, dps=dps).value)


@dataclass(frozen=True)
class Crossover:
    """(A, B, C) with E_V(ρ)² = A + 2ρB + ρ²C for each space, and the ρ ≥ 0 at which the errors are equal."""

    first: tuple[Number, Number, Number]
    second: tuple[Number, Number, Number]
    roots: list[Number]


def _misfit(tail: Tail, space: Space) -> Array:
    """(I - P_V) g."""
    waves = tail.columns(vector(space.angles, "an angle"))[:, : len(space.angles)]
    return dense.least_squares(waves, tail.target)[1]


@precise
def crossover(
    ray: LocalData, diffuse: LocalData, first: Space, second: Space, *, dps: int = DPS
) -> Crossover:
    """Where two spaces change places on u_ray + ρ u_diff. Both data must use the same modes or nodes."""

    def quadratic(space: Space) -> tuple[Number, Number, Number]:
        r, d = (_misfit(data.sampled(space).tail(integers(space.modes)), space) for data in (ray, diffuse))
        if r.shape != d.shape:
            raise ValueError("the two fields must be given on the same modes, or with the same `order`")
        return dense.norm(r) ** 2, to_list(inner(d, r))[0].real, dense.norm(d) ** 2

    one, two = quadratic(first), quadratic(second)
    size_ray, size_diffuse = (data.sampled(first).norm for data in (ray, diffuse))
    sizes = size_ray**2, size_ray * size_diffuse, size_diffuse**2
    a, b, c = (mpmath.chop(x - y, tolerance() * size) for x, y, size in zip(one, two, sizes, strict=True))
    if not c:
        roots = {-a / (2 * b)} if b else set()
    elif b**2 >= a * c:
        roots = {(-b + sign * mpmath.sqrt(b**2 - a * c)) / c for sign in (-1, 1)}
    else:
        roots = set()
    return Crossover(one, two, sorted(root for root in roots if root >= 0))
