"""Remark 5.6: for u = u_ray + r, the bridge estimate gains C_qo times the best DG+ approximation of r."""

from proofs_checks.support import estimates
from proofs_checks.support.draws import Rays, logarithmic, narrowed, ray_fields, seeds
from proofs_checks.support.exact import distance
from proofs_checks.support.fan import GROWTH, Fan, fans
from proofs_checks.support.routes import each_route, for_all
from proofs_checks.support.skeleton import Skeleton

BACKGROUND = Rays([0.1, 1.3, 2.2, -1.2], [1, -0.7j, 0.5 + 0.5j, 0.9])


def sides(route, fan, remainder, weight, shift, seed):
    """The error, less rounding, and its bound without and with E_best. The remainder is further rays."""
    fan = estimates.with_displaced_rays(fan, shift, seed)
    rest = narrowed(
        Rays(remainder.angles, [weight * c for c in remainder.amplitudes]), fan.k * fan.radius, GROWTH
    )
    whole = Skeleton(
        fan._replace(rays=Rays(*([*a, *b] for a, b in zip(fan.rays, rest, strict=True)))), route.digits
    )
    error, rounding = estimates.dg_error(route, whole)
    best = float(distance(Skeleton(fan._replace(rays=rest), route.digits).graph_plus))
    bounds = (estimates.dg_bound(route, whole, fan.rays, [shift] * 3, term) for term in (0, best))
    return error - rounding, *bounds


@for_all(
    share=0.15,
    fan=fans(),
    remainder=ray_fields(2, 4),
    weight=logarithmic(1, 1e-6),
    shift=logarithmic(1e-6, 0.01),
    seed=seeds,
)
def test_the_bound_holds(route, fan, remainder, weight, shift, seed):
    error, _, bound = sides(route, fan, remainder, weight, shift, seed)
    assert error <= bound


@each_route
def test_the_remainder_s_term_is_needed(route):
    error, angles, bound = sides(route, Fan(), BACKGROUND, 0.1, 1e-6, 0)
    assert angles < error <= bound
