"""Errors that two solves would share: junctions, narrow data, hidden resonances and values at corners."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import h1vp, hankel1, jv, jvp, yv, yvp

import trefftz_verified as tv
from benchmarks.known import fluid_disk, l_shape, lens
from trefftz_verified.adapt.hp.refinement import HpRefinement
from trefftz_verified.adapt.wall_data import examine_data

pytestmark = pytest.mark.filterwarnings("error")
BOX = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad")
ANGLES = np.linspace(0, 6, 50)


def hard_box(floor, k=2.0):
    return tv.Problem(BOX, k, dict.fromkeys(BOX.boundaries, tv.Neumann()) | {"bottom": floor})


@pytest.mark.parametrize("contrast", [30, 1e5])
def test_kellogg_s_checkerboard(contrast):
    k, exponent = 0.7, 4 / np.pi * np.arctan(contrast**-0.5)

    def exact(x, y):
        turn = np.arctan2(y, x) % (2 * np.pi)
        sign, turn = np.where(turn < np.pi, 1, -1), turn % np.pi
        heavy = -np.sqrt(contrast) * np.sin(exponent * (turn - 0.75 * np.pi))
        angular = np.where(turn < np.pi / 2, np.cos(exponent * (turn - np.pi / 4)), heavy)
        return jv(exponent, k * np.hypot(x, y)) * sign * angular

    mesh = tv.Mesh.rectangle((-1, -1), (1, 1), 2, 2, "quad")
    mesh = mesh.with_names(
        regions={"light": lambda c: c.prod(axis=1) > 0, "heavy": lambda c: c.prod(axis=1) < 0}
    )
    problem = tv.Problem(mesh, {"light": k, "heavy": tv.Medium(k, contrast)}, tv.Dirichlet(exact))
    z = np.r_[0, np.geomspace(1e-12, 0.9, 50) * np.exp(7j * ANGLES)]
    solution = tv.solve(problem, tolerance=1e-4, progress=False)
    np.testing.assert_allclose(solution(np.c_[z.real, z.imag]), exact(z.real, z.imag), rtol=0, atol=1e-4)


def test_a_closed_checkerboard_near_its_slow_mode_is_not_refined_for_ever():
    """The light squares oscillate against each other through the junction, at a k near this one."""
    mesh = tv.Mesh.rectangle((-1, -1), (1, 1), 2, 2, "quad").with_names(regions={"a": [0, 3], "b": [1, 2]})
    problem, lines = (
        tv.Problem(mesh, {"a": 0.3, "b": tv.Medium(0.3, 6500)}, tv.Neumann(lambda x, y: x + y)),
        [],
    )
    assert tv.solve(problem, tolerance=1e-2, progress=lines.append).error_estimate < 1e-2 and len(lines) < 8


@pytest.mark.parametrize(
    ("width", "shape"), [(4e-4, "piston"), (1e-6, "declared"), (5e-4, "bump")], ids=lambda value: str(value)
)
def test_narrow_data_acts_as_a_point_source(width, shape):
    """Seen from afar it is one, to the square of its width: the cosine series of the box's Green function."""
    centre, n = 0.3137, np.pi * np.arange(60)

    def flux(x, _y):
        return (
            np.exp(-np.pi * ((x - centre) / width) ** 2) if shape == "bump" else abs(x - centre) < width / 2
        )

    ends = [(centre - width / 2, 0), (centre + width / 2, 0)] if shape == "declared" else []
    rates = np.sqrt(n**2 - 4 + 0j)
    terms = (
        np.where(n, 2, 1) * np.cos(n * centre) * np.cos(n * 0.8) * np.cosh(rates / 2) / np.sinh(rates) / rates
    )
    solution = tv.solve(hard_box(tv.Neumann(flux, breaks=ends)), tolerance=1e-3, progress=False)
    assert solution([0.8, 0.5]) == pytest.approx(width * terms.sum(), rel=1e-3)


def test_data_that_is_zero_at_every_sample_is_warned_of():
    with pytest.warns(tv.DataWarning, match="0 at all of .* breaks="):
        examine_data([hard_box(tv.Neumann(lambda x, y: abs(x - 0.3137) < 1e-9))])


def test_a_break_that_is_not_on_its_wall_is_refused():
    with pytest.raises(ValueError, match=r"break \(0.5, 0.2\) is 0.2 away from its wall 'bottom'"):
        tv.solve(hard_box(tv.Neumann(1, breaks=[(0.5, 0.2)])), tolerance=1e-3)


def test_a_weakly_excited_whispering_gallery_mode():
    m, n = 14, 5.0
    size = brentq(lambda x: n * jvp(m, n * x) - jv(m, n * x) * yvp(m, x) / yv(m, x), m / n, 3.78, xtol=1e-15)
    k, z = 2 * size * (1 + 1e-10), 0.44 * np.exp(1j * ANGLES)
    problem = tv.Problem(lens(), {"air": k, "glass": n * k}, tv.DtN(data=tv.RayField(k, [0])))
    exact = fluid_disk(k, tv.Medium(n * k), 0.5)(z.real, z.imag)
    detuned = fluid_disk(k * 1.0001, tv.Medium(n * k * 1.0001), 0.5)(z.real, z.imag)
    assert np.abs(exact - detuned).max() > 0.1 * np.abs(exact).max()  # so the mode matters
    values = tv.solve(problem, tolerance=1e-2, progress=False)(np.c_[z.real, z.imag])
    assert np.abs(values - exact).max() < 1e-2 * np.abs(exact).max()


@pytest.mark.slow
def test_a_weakly_excited_surface_mode():
    m, order, k = np.arange(-70, 71), 40, 3.0
    reactance, k = -yvp(order, k) / yv(order, k), k * (1 + 1e-9)
    walls = {
        "inner": tv.Impedance(admittance=-1j * reactance),
        "outer": tv.DtN(data=tv.PointSource(k, (1.7, 0))),
    }
    amplitudes = hankel1(m, 1.7 * k) * 2j / (np.pi * k) / (h1vp(m, k) + reactance * hankel1(m, k))
    exact = np.exp(1j * np.outer(ANGLES, m)) @ amplitudes
    assert abs(amplitudes[70 + order]) > 0.1 * np.abs(exact).max()  # so the mode matters
    solution = tv.solve(tv.Problem(tv.Mesh.annulus(1, 1.3), k, walls), tolerance=1e-3, progress=False)
    assert np.abs(solution(np.c_[np.cos(ANGLES), np.sin(ANGLES)]) - exact).max() < 1e-3 * np.abs(exact).max()


def test_the_tolerance_holds_up_to_a_corner_whose_walls_have_data():
    solution = tv.solve(tv.Problem(l_shape(2), 1, tv.Dirichlet(1)), tolerance=1e-5, progress=False)
    along = np.r_[0, np.geomspace(1e-12, 0.5, 30)]
    assert np.abs(solution(np.c_[along, 0 * along]) - 1).max() < 1e-5
    with pytest.raises(ValueError, match="infinite"):
        solution.gradient((0, 0))


@pytest.mark.parametrize("density", [1e-8, 1e8])
def test_an_extreme_contrast_costs_no_digits(density):
    medium = tv.Medium(4, density)
    problem = tv.Problem(lens(), {"air": 3, "glass": medium}, tv.DtN(data=tv.RayField(3, [0])))
    assert tv.solve(problem, tolerance=1e-9).relative_error(fluid_disk(3, medium, 0.5), quadrature=6) < 1e-9


def test_a_source_that_its_image_nearly_cancels_is_judged_by_what_is_left():
    source, image = tv.PointSource(2, (0.4, 1e-3)), tv.PointSource(2, (0.4, -1e-3))
    walls = dict.fromkeys(BOX.boundaries, tv.Impedance(source - image)) | {"bottom": tv.Dirichlet()}
    refinement = HpRefinement([tv.Problem(BOX, 2, walls, sources=[source])], 1e-3, print)
    before = refinement.floor
    refinement.solve_to(1)
    assert refinement.floor > 30 * before


def test_what_cannot_fit_is_refused_before_any_cell_is_cut(monkeypatch):
    monkeypatch.setattr("trefftz_verified.adapt.hp.mesh.Cells", None)
    monkeypatch.setenv("TREFFTZ_MEMORY_GB", "8")
    with pytest.raises(tv.TooLargeError, match="GB of memory"):
        tv.solve(tv.Problem(lens(), {"air": 3000, "glass": 4500}, tv.DtN()), tolerance=1e-6)
    with pytest.raises(tv.TooLargeError, match="acts as a wall: use Impedance"):
        tv.solve(tv.Problem(lens(), {"air": 3, "glass": 3e4 + 3e4j}, tv.DtN()), tolerance=1e-6)


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr("trefftz_verified.adapt.hp.refinement.Discretisation", fail)
    with pytest.raises(tv.TooLargeError, match="ran out of memory"):
        tv.solve(hard_box(tv.Neumann(1)), tolerance=1e-3)


@pytest.mark.parametrize(("cells", "orders"), [(1, (1, 1)), (1, (3, 2)), (2, (2, 2))])
def test_a_mode_that_vanishes_on_every_edge_is_named(cells, orders):
    k, mesh = np.pi * np.hypot(*orders), tv.Mesh.rectangle((0, 0), (1, 1), cells, cells, "quad")
    with pytest.warns((tv.ResonanceWarning, tv.AccuracyWarning)) as caught:
        tv.solve(tv.Problem(mesh, k, tv.Dirichlet(tv.RayField(k, [0.4]))), tolerance=1e-6)
    assert tv.ResonanceWarning in [warning.category for warning in caught]
