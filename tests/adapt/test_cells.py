"""Whatever the shapes, the cells that hp refinement makes tile the domain."""

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st

import trefftz_verified as tv
from trefftz_verified.adapt.hp.mesh import HpMesh
from trefftz_verified.mesh.locate import Locator
from trefftz_verified.mesh.mesh import geometry_of
from trefftz_verified.mesh.patches import patches
from trefftz_verified.mesh.scene import Scene


@given(
    st.integers(0, 10**6), st.integers(3, 8), st.sampled_from([tv.Dirichlet(), tv.Impedance(), tv.Medium(4)])
)
def test_the_cells_tile_the_domain(seed, count, filling):
    rng, penetrable = np.random.default_rng(seed), isinstance(filling, tv.Medium)
    z = rng.uniform(0.3, 1, count) * np.exp(
        2j * np.pi * (np.arange(count) + rng.uniform(-0.2, 0.2, count)) / count
    )
    body, scene = (
        shapely.Polygon(np.c_[z.real, z.imag]),
        Scene([tv.Polygon(np.c_[z.real, z.imag])], [penetrable]),
    )
    media, walls = {"outside": 3}, {"outside": tv.DtN()}
    (media if penetrable else walls)["body 0"] = filling
    hp = HpMesh([tv.Problem(scene.mesh(1.5), media, walls)], 1e-3, shapeless=True)
    hp.refine(rng.uniform(size=len(hp.degrees)) ** 8, 1e-6)
    mesh = hp.cells.posed()[0].mesh
    geometry = geometry_of(mesh)

    weights = patches(geometry).rule(10)[1]
    outside = geometry.areas[mesh.regions["outside"]].sum()
    np.testing.assert_allclose(
        [weights.sum(), outside], [geometry.areas.sum(), np.pi * 1.5**2 - body.area], 1e-9
    )
    np.testing.assert_allclose(
        geometry.curves[mesh.boundaries["body 0"]].speed_and_turning()[0].sum(), body.length, 1e-12
    )
    points = scene.centre + 1.49 * np.sqrt(rng.uniform(size=300)) * np.exp(2j * np.pi * rng.uniform(size=300))
    in_body = shapely.contains_xy(body, points.real, points.imag)
    assert np.array_equal(np.isin(Locator(geometry)(points), mesh.regions["outside"]), ~in_body)
