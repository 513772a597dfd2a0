"""Each estimate of Section 5.2 as its left side over its right side. The checks want at most 1.

`python -m proofs_checks.sharpness` reports how near to 1 they come.
"""

import numpy as np

from .disk import ray_sequence
from .draws import Rays, Space
from .exact import angle_error, distance, exact, length, moduli, operator_norm, ratio
from .hankel import bound_for, labelled, nodes_of, noise_direction, recovered
from .skeleton import Skeleton


def _perturbed_recovery(route, rays, count, fraction, seed):
    """ESPRIT's angles when ‖E‖₂ is this fraction of the radius, the constants, and ‖E‖₂ with rounding."""
    bound, noise = bound_for(route, rays, count)
    size = float(fraction * bound.radius)
    samples = ray_sequence(rays, range(count)) + noise_direction(rays, count, seed) * size
    return recovered(route, samples, len(rays.angles)), bound, size + noise


def perturbation(route, rays, count, fraction, seed):
    """Eqs. 5.11 and 5.12, with ‖E‖₂ this fraction of the radius."""
    angles, bound, size = _perturbed_recovery(route, rays, count, fraction, seed)
    nodes = nodes_of(rays.angles)
    moved = moduli(nodes_of(angles)[labelled(nodes_of(angles), nodes)] - nodes).max()
    allowed = float(bound.node_constant) * size
    return moved / allowed, angle_error(angles, rays.angles) / (float(bound.log_constant) * allowed)


def lipschitz(route, rectangle, z, w):
    """Eqs. 5.15 to 5.17, on the narrowest strip that holds both angles."""
    constants = rectangle.constants(route, max(abs(z.imag), abs(w.imag)))
    pairs = zip(rectangle.grams([z, w]), constants, strict=True)
    return [ratio(length(gram, [1, -1]), constant) / abs(z - w) for gram, constant in pairs]


def face(route, skeleton):
    """Eq. 5.22, for the worst function of the discrete space."""
    plus, cells = skeleton.graph_plus[:-1, :-1], skeleton.boundary_plus[:-1, :-1]
    return operator_norm(plus, cells, cells) / float(skeleton.constants(route).face)


def continuity(route, skeleton):
    """|A(v, w)| ≤ C_qo ‖v‖_DG ‖w‖_DG+, for the worst pair of the discrete space."""
    largest = operator_norm(skeleton.system[0], skeleton.graph[:-1, :-1], skeleton.graph_plus[:-1, :-1])
    return largest / float(skeleton.constants(route).quasi_optimality)


def dg_error(route, skeleton):
    """‖u - u_h‖_DG for the route's own solve, and how much of it rounding can explain."""
    allowed = route.rounding(skeleton.fan.phase, skeleton.condition)
    system = route.system(skeleton.fan)
    c = exact(route.normal_form(system.matrix)[0].solve(system.load))
    size = abs(skeleton.graph_plus[-1, -1] + skeleton.trace[-1, -1]).sqrt()
    return float(length(skeleton.graph, [*-c, 1])), allowed * float(size)


def quasi_optimality(route, skeleton):
    """Eq. 5.26."""
    error, rounding = dg_error(route, skeleton)
    best = float(distance(skeleton.graph_plus))
    return error / (float(skeleton.constants(route).quasi_optimality) * best + rounding)


def local_rays(fan, rays, cell):
    """The rays with their phases at the cell's centre, eq. 5.23."""
    z, (x, y) = exact(rays.angles), fan.centres[cell]
    return Rays(rays.angles, exact(rays.amplitudes) * np.exp((np.cos(z) * x + np.sin(z) * y) * fan.k * 1j))


def displaced(angles, size, seed):
    rng = np.random.default_rng(seed)
    return list(np.array(angles) + size * np.exp(2j * np.pi * rng.random(len(angles))))


def with_displaced_rays(fan, size, seed):
    """Each cell keeps its modes, and its waves become the field's, each at the distance `size` from true."""
    spaces = [Space(displaced(fan.rays.angles, size, seed + j), s.modes) for j, s in enumerate(fan.spaces)]
    return fan._replace(spaces=tuple(spaces))


def dg_bound(route, skeleton, rays, shift, remainder=0.0):
    """The route's bound on the DG error, when no angle of cell K is off by more than shift[K]."""
    fan, constants = skeleton.fan, []
    corners, turns = exact([*fan.corners, fan.corners[0]]).astype(complex), exact(fan.turns).astype(complex)
    for j, space in enumerate(fan.spaces):
        vertices = np.array([complex(fan.hub), *corners[j : j + 2]])
        sides = np.abs(vertices - np.roll(vertices, -1))
        if fan.is_round:
            sides[1] = fan.radius * abs(turns[j + 1] - turns[j])
        h = np.abs(vertices - complex(*fan.centres[j])).max()
        strip = max(abs(complex(z).imag) for z in [*rays.angles, *space.angles])
        constants.append(route.api.lipschitz_constants(fan.k, h, strip, 1, sides.sum()))
    amplitudes = [route.numbers(local_rays(fan, rays, j).amplitudes) for j in range(len(fan.spaces))]
    errors = [[size] * len(rays.angles) for size in shift]
    return float(
        route.api.bridge_bounds(constants, amplitudes, errors, skeleton.constants(route), remainder).dg
    )


def bridge(route, fan, shift):
    """Eq. 5.27."""
    skeleton = Skeleton(fan, route.digits)
    error, rounding = dg_error(route, skeleton)
    return error / (dg_bound(route, skeleton, fan.rays, shift) + rounding)


def from_data(route, fan, count, fraction, seed):
    """Eq. 5.28: each cell's angles come from ESPRIT on its own perturbed samples."""
    spaces, shift = [], []
    for j in range(3):
        local = local_rays(fan, fan.rays, j)
        rays = Rays(local.angles, route.numbers(local.amplitudes))
        angles, bound, size = _perturbed_recovery(route, rays, count, fraction, seed + j)
        spaces.append(Space(list(angles.astype(complex))))
        shift.append(float(bound.log_constant * bound.node_constant) * size)
    return bridge(route, fan._replace(spaces=tuple(spaces)), shift)
