"""Corollary 3.2: u ↦ (b_m) = (⟨u, φ_m/τ_m⟩_tr) is an isometry. Remark 3.3: u ↦ (a_m) is not stable."""

import cmath

import numpy as np

import trefftz_verified as tv
from proofs_checks.support.disk import Disk, circle_traces, ray_coordinates, window
from proofs_checks.support.draws import LARGEST, MIDDLING, RAYS, SMALLEST, Rays, disks, ray_fields, turns
from proofs_checks.support.exact import assert_close, exact, inner, matrix, moduli, norms
from proofs_checks.support.routes import BINARY64, for_all

ONE_RAY = Rays([1.1], [0.6 - 0.3j])


@for_all(
    (SMALLEST, RAYS, 1.0),
    (MIDDLING, RAYS, -2.0),
    (LARGEST, ONE_RAY, 0.3),
    (Disk(2.404825557695773, 1.0), RAYS, 0.0),
    share=0.4,
    disk=disks,
    rays=ray_fields(most=3),
    bearing=turns,
)
def test_the_modal_coordinates_keep_every_inner_product(route, disk, rays, bearing):
    """The norm of u, and its products with each of its own waves, on a disk away from the origin."""
    offset = cmath.rect(0.1 * disk.h, bearing)
    rays = route.admit(Disk(disk.k, 1.1 * disk.h), rays)
    modes = window(disk, rays.angles, digits=route.digits)
    field = route.api.RayField(disk.k, *map(route.numbers, rays))
    b = matrix(route.modal_data(field, disk, (offset.real, offset.imag), modes))

    z = exact(rays.angles)
    local = exact(rays.amplitudes) * np.exp((np.cos(z) * offset.real + np.sin(z) * offset.imag) * disk.k * 1j)
    waves = circle_traces(disk, rays.angles)
    u, size = waves * matrix(local), (norms(waves) * np.abs(local)).sum()
    allowed = route.rounding(disk.phase(rays.angles))
    assert_close(norms(b), norms(u), size, allowed)
    coordinates = matrix(np.array([ray_coordinates(disk, Rays([w], [1]), modes) for w in z]).T)
    assert_close(inner(b, coordinates), inner(u, waves), size * norms(waves)[:, None], allowed)


def test_raw_coefficients_magnify_rounding_by_one_over_the_weight():
    """Remark 3.3. One wave has |a_m| = 1 at every order; its computed b_m is right where a_m is noise."""
    modes = range(-60, 61)
    data = tv.modal_data(tv.RayField(MIDDLING.k, *ONE_RAY), *MIDDLING, order=60)
    errors = moduli(exact(data.vector) - ray_coordinates(MIDDLING, ONE_RAY, modes))
    assert errors.max() <= BINARY64.rounding(MIDDLING.size) * data.norm
    assert (errors / tv.trace_weights(*MIDDLING, modes)).max() > 1e20
