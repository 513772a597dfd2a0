"""`scatter` as it is called: its arguments, its errors and what its solutions offer."""

import pickle

import mpmath
import numpy as np
import pytest
from scipy.special import hankel1, jv

import trefftz_verified as tv
from benchmarks.known import wall_disk
from trefftz_verified.regions.fit import LeastSquares

# matplotlib 3.9 calls pyparsing by its old names.
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*deprecated")
CORNERS = np.array([(0.5, -0.5), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)])
SQUARE, SOFT, WAVE = tv.Polygon(CORNERS), tv.Dirichlet(), tv.RayField(4, [0.3])


@pytest.fixture(scope="module")
def square():
    return tv.scatter([(SQUARE, SOFT)], WAVE, tolerance=1e-10)


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_any_units(square, unit):
    scaled = tv.scatter(
        [(tv.Polygon(unit * CORNERS[::-1]), SOFT)], tv.RayField(4 / unit, [0.3]), tolerance=1e-10
    )
    assert scaled([0.6 * unit, 0.1 * unit]) == pytest.approx(square([0.6, 0.1]), abs=1e-10)
    assert scaled.far_field(2.0) / np.sqrt(unit) == pytest.approx(square.far_field(2.0), abs=1e-10)


def test_a_far_offset(square):
    offset = np.array([1e5, -2e5])
    moved = tv.scatter([(tv.Polygon(CORNERS + offset), SOFT)], WAVE, tolerance=1e-7)
    assert moved(offset + np.array([0.75, 0.25])) / WAVE(offset) == pytest.approx(
        square([0.75, 0.25]), abs=1e-7
    )


def test_the_field_at_any_distance():
    solution = tv.scatter([(tv.Circle((0, 0), 0.5), tv.Neumann())], tv.RayField(4, [0]), tolerance=1e-10)
    z = np.geomspace(0.5, 1e3, 60) * np.exp(1j * np.arange(60))
    exact = wall_disk(4, 0.5, soft=False)(z.real, z.imag)
    np.testing.assert_allclose(solution(np.c_[z.real, z.imag]), exact, rtol=0, atol=1e-10)


def test_the_gradient_beyond_the_circle(square):
    x, steps = np.array([1.5, -0.7]), 1e-5 * np.eye(2)
    np.testing.assert_allclose(square.gradient(x), (square(x + steps) - square(x - steps)) / 2e-5, atol=1e-8)


def test_the_far_field_is_the_limit_of_the_field(square):
    r, angles = 1e6, np.array([[0.3, 2.0], [4.0, -1.0]])
    points = r * np.stack([np.cos(angles), np.sin(angles)], axis=-1)
    limit = (square(points) - WAVE(points)) * np.sqrt(r) * np.exp(-4j * r)
    np.testing.assert_allclose(square.far_field(angles), limit, atol=1e-5)


def test_inside_a_wall_there_is_no_field(square):
    with pytest.raises(ValueError, match=r"inside a wall, starting with \(0.1, 0\)"):
        square([[5, 5], [0.1, 0]])
    assert np.isnan(square([[5, 5], [0.1, 0]], outside=np.nan)).tolist() == [False, True]


def test_a_list_of_fields_shares_its_factorisations(square, monkeypatch):
    fits, factorised = [], LeastSquares.__init__
    monkeypatch.setattr(LeastSquares, "__init__", lambda *arguments: fits.append(factorised(*arguments)))
    inner, outer = tv.PointSource(4, (0.7, 0.1)), tv.PointSource(4, (-3, 1))
    solutions = tv.scatter([(SQUARE, SOFT)], [inner, outer, WAVE, WAVE - 2 * inner], tolerance=1e-8)
    assert 0 < len(fits) < len(solutions)
    x = [[0.1, 0.6], [4, 2]]
    np.testing.assert_allclose(solutions[2](x), square(x), atol=1e-8)
    np.testing.assert_allclose(solutions[3](x), square(x) - 2 * solutions[0](x), atol=1e-8)
    assert solutions[0](outer.at) == pytest.approx(solutions[1](inner.at), abs=1e-8)


def test_a_list_of_plane_waves_keeps_each_amplitude(square):
    waves = [tv.RayField(4, [0.3], [2 - 1j]), tv.RayField(4, [0.3 + np.pi / 2], [0.5j])]
    first, turned = tv.scatter([(SQUARE, SOFT)], waves)
    expected = square((0.9, 0.2))
    assert [first((0.9, 0.2)), turned((-0.2, 0.9))] == pytest.approx([(2 - 1j) * expected, 0.5j * expected])


def test_a_body_inside_a_medium_like_the_outside_is_unchanged_by_it(square):
    coated = tv.scatter([(SQUARE, SOFT), (tv.Circle((0.1, 0), 1), tv.Medium(4))], WAVE, tolerance=1e-7)
    assert coated.far_field(1.0) == pytest.approx(square.far_field(1.0), abs=1e-7)


def test_a_source_inside_a_medium():
    """At the centre of a disk, u is H₀(7r) + a J₀(7r) within and b H₀(4r) without."""
    inner, outer = 7 * 0.5, 4 * 0.5
    matrix = [[-jv(0, inner), hankel1(0, outer)], [-7 / 2 * jv(1, inner), 4 * hankel1(1, outer)]]
    a, b = np.linalg.solve(matrix, [hankel1(0, inner), 7 / 2 * hankel1(1, inner)])
    solution = tv.scatter([(tv.Circle((0, 0), 0.5), tv.Medium(7, 2))], tv.PointSource(7) + 0 * WAVE)
    exact = [hankel1(0, 1.4) + a * jv(0, 1.4), b * hankel1(0, 12)]
    np.testing.assert_allclose(solution([(0, 0.2), (3, 0)]), exact, rtol=0, atol=1e-8)


def test_a_row_of_sources_does_not_push_the_circle_out():
    sources = [tv.PointSource(4, (-0.7 * 1.25**j, 0)) for j in range(12)]
    solution = tv.scatter([(SQUARE, SOFT)], sum(sources[1:], sources[0]), tolerance=1e-3)
    assert np.abs(solution.problem.mesh.points).max() < 2


@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_the_estimate_does_not_depend_on_the_amplitude(factor):
    def solved(amplitude):
        mesh, wave = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), amplitude * WAVE
        fixed = tv.solve(tv.Problem(mesh, 4, tv.Impedance(wave)), tv.FourierBessel(9))
        return [
            fixed.error_estimate,
            fixed.relative_error(wave),
            fixed.residual / amplitude,
            tv.scatter([(SQUARE, SOFT)], wave, tolerance=1e-4).error_estimate,
        ]

    np.testing.assert_allclose(solved(factor), solved(1), rtol=1e-3)


def test_the_gradient_at_a_corner(square):
    with pytest.raises(ValueError, match=r"at a corner .* infinite"):
        square.gradient(CORNERS)
    # Between a soft and a hard wall at right angles, the lowest corner function is linear.
    mesh, linear = tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), lambda x, y: np.sin(4 * x)
    walls = {"left": SOFT, "bottom": tv.Neumann(), "top": tv.Neumann(), "right": tv.Dirichlet(linear)}
    solution = tv.solve(tv.Problem(mesh, 4, walls), tolerance=1e-9)
    np.testing.assert_allclose(solution.gradient((0, 0)), [4, 0], atol=1e-6)


def test_the_cross_sections_of_a_small_body():
    k, disk = 1e-4, tv.Circle((0, 0), 1)
    rayleigh = 3 * np.pi**2 * k**3 / 4
    widths = tv.scatter([(disk, tv.Neumann())], tv.RayField(k, [0])).cross_sections()
    assert widths == pytest.approx((rayleigh, 0, rayleigh), rel=1e-4, abs=0)
    with pytest.warns(tv.AccuracyWarning, match="uncertain"):
        tv.scatter([(disk, tv.Impedance(admittance=1e-13))], tv.RayField(k, [0])).cross_sections()


def test_a_solution_survives_pickling(square):
    assert pickle.loads(pickle.dumps(square))([3, 1]) == square([3, 1])


def test_the_plots(square, tmp_path):
    angles, sizes = square.plot("far", path=tmp_path / "far.png").axes[0].lines[0].get_data()
    np.testing.assert_allclose(sizes, np.abs(square.far_field(angles)))
    image = square.plot("abs", path=tmp_path / "field.png").axes[0].images[0]
    left, right, bottom, top = image.get_extent()
    hidden = np.ma.getmaskarray(image.get_array()).mean() * (right - left) * (top - bottom)
    assert hidden == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize(
    ("bodies", "incident", "message"),
    [
        (
            [(SQUARE, SOFT), (tv.Circle((0.5, 0), 0.2), SOFT)],
            WAVE,
            r"0 and 1 overlap or touch at \(0.5, -?0.2\)",
        ),
        ([(tv.Circle((1, 0), 1), SOFT), (tv.Circle((-1, 0), 1), SOFT)], WAVE, "overlap or touch"),
        ([(tv.Circle((0, 0), 0.2), SOFT), (SQUARE, SOFT)], WAVE, "body 0 lies inside the wall of body 1"),
        ([(SQUARE, SOFT)], tv.PointSource(4, (0.1, 0)), "inside a wall"),
        ([(SQUARE, SOFT)], [WAVE, tv.PointSource(4, (0.5, 0))], "lies on a wall"),
        ([(tv.Screen(CORNERS), tv.Medium(3))], WAVE, "cannot be Medium"),
        ([(SQUARE, tv.Medium(7))], tv.PointSource(7, (0.1, 0)), r"0 \* RayField"),
        ([(SQUARE, tv.Medium(7))], WAVE + tv.PointSource(4, (0.1, 0)), "the medium there has k = 7"),
        ([(SQUARE, tv.DtN())], WAVE, "cannot be DtN"),
        ([SQUARE], WAVE, "list of"),
        ([], WAVE, "list of"),
        ([(SQUARE, tv.Dirichlet)], WAVE, "body 0 is"),
        ([(SQUARE, SOFT)], [], "no incident field"),
        ([(SQUARE, SOFT)], np.cos, "must be a Field"),
        ([(SQUARE, SOFT)], tv.HerglotzField(4), "outgoing"),
        ([(SQUARE, SOFT)], [WAVE, tv.RayField(5, [0])], "share one k"),
        ([(SQUARE, SOFT)], tv.RayField(1e7, [0]), "units of k"),
    ],
)
def test_bad_input(bodies, incident, message):
    with pytest.raises(ValueError, match=message):
        tv.scatter(bodies, incident)


@pytest.mark.parametrize("make", [lambda: tv.Medium(3 - 0.1j), lambda: tv.Impedance(admittance=-0.2)])
def test_gain_is_refused(make):
    with pytest.raises(ValueError, match="gain"):
        make()


def test_what_has_no_far_field_or_cross_section():
    mesh, space = tv.Mesh.annulus(0.5, 1), tv.FourierBessel(5)
    with pytest.raises(ValueError, match="needs one DtN circle"):
        tv.solve(tv.Problem(mesh, 4, tv.Impedance(WAVE)), space).far_field(0)
    with pytest.raises(ValueError, match="zero, or an incident Field"):
        tv.solve(tv.Problem(mesh, 4, {"inner": SOFT, "outer": tv.DtN(data=1)}), space).far_field(0)
    with pytest.raises(ValueError, match="one real plane wave"):
        tv.solve(
            tv.Problem(mesh, 4, {"inner": SOFT, "outer": tv.DtN(data=WAVE + WAVE)}), space
        ).cross_sections()


def test_a_source_close_to_a_screen():
    """By reciprocity, against a source that is far from it."""
    screen, near, far = [(tv.Screen([(0, 0), (1, 0)]), tv.Neumann())], (0.5, 1e-4), (-0.3, 0.4)
    one, other = (tv.scatter(screen, tv.PointSource(2, at), tolerance=1e-4) for at in (near, far))
    assert one(far) == pytest.approx(other(near), abs=1e-4)


@pytest.mark.slow
def test_rounding_that_a_resonance_amplifies_shows_in_the_estimate():
    """A whispering gallery. Two solves in the same space would agree to the last digit."""
    k, point = 12.063569841646185, (0.9, 0)
    with pytest.warns(tv.AccuracyWarning, match="not reached"):
        solution = tv.scatter(
            [(tv.Circle((0, 0), 1), tv.Medium(2 * k))], tv.RayField(k, [0]), tolerance=1e-12
        )
    with mpmath.workdps(30):
        x, bessel, hankel, exact = mpmath.mpf(k), mpmath.besselj, mpmath.hankel1, 0
        for m in range(45):
            slope = hankel(m - 1, x) - m / x * hankel(m, x)
            inside = 2j / (
                mpmath.pi * x * (bessel(m, 2 * x) * slope - 2 * bessel(m, 2 * x, 1) * hankel(m, x))
            )
            exact += (1 + (m > 0)) * mpmath.j**m * inside * bessel(m, 2 * x * point[0])
    assert abs(solution(point) / complex(exact) - 1) < 3 * solution.error_estimate < 1e-8
