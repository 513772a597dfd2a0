"""Large problems: continuation in k, one solve with FB modes, and the honesty of their estimates."""

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv
from benchmarks.known import l_shape, lens
from trefftz_verified.adapt import tolerance, tuning
from trefftz_verified.adapt.continuation import steps
from trefftz_verified.adapt.continuation.remesh import remeshed, same_domain
from trefftz_verified.adapt.continuation.steps import at_high_frequency
from trefftz_verified.adapt.estimators.residual import is_non_trapping, non_trapping_error
from trefftz_verified.adapt.rescale import can_be_rescaled, rescaled
from trefftz_verified.dg.problem import setting_of
from trefftz_verified.solution import field_of
from trefftz_verified.waves.rescale import rescaled_field

SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)
TURNED = tv.Mesh.from_arrays(SQUARE.points @ [[0.8, 0.6], [-0.3, 0.4]] + 7, SQUARE.cells)
K = 260
slow = pytest.mark.slow


def sampled(solution, count=3000):
    z = solution.problem.mesh.points
    points = np.random.default_rng(0).uniform(z.min(axis=0), z.max(axis=0), (count, 2))
    return points[np.isfinite(solution(points, outside=np.nan))]


def error(solution, exact, points=None):
    points = sampled(solution) if points is None else points
    return np.linalg.norm(solution(points) - (values := exact(points))) / np.linalg.norm(values)


def in_waves(solution):
    """Whether there are fewer unknowns than FB modes need before they start to converge."""
    return solution.dofs < 2 * solution.problem.wavenumbers @ solution.problem.mesh.radii


def random_rays(k, count):
    rng = np.random.default_rng(count)
    return tv.RayField(k, rng.uniform(0, 7, count), rng.normal(size=count))


def opaque(field):
    return tv.Impedance(lambda x, n: (field.gradient(x) * n).sum(axis=-1) - 1j * K * field(x))


@pytest.mark.parametrize(
    ("mesh", "k", "field", "wanted"),
    [
        (SQUARE, 500, tv.PointSource(500, (1.4, -0.3)), 1e-9),
        (SQUARE, 300, 1e-200 * (tv.PointSource(300, (-0.5, 0.4)) + 1e-3 * tv.RayField(300, [2])), 1e-4),
        (TURNED, 420, tv.PointSource(420, (6.5, 7)), 1e-2),
        (l_shape(2), 170, random_rays(170, 5), 1e-7),
        pytest.param(
            SQUARE, 600, tv.BesselField(600, [150], [1], (0.4, 0.5)), 1e-6, marks=slow, id="caustic"
        ),
        pytest.param(SQUARE, 430, tv.PointSource(430, (-0.02, 0.4)), 1e-6, marks=slow, id="near source"),
        pytest.param(SQUARE, 1000, random_rays(1000, 20), 1e-6, marks=slow, id="twenty rays"),
    ],
)
def test_rays_are_followed_and_the_estimate_is_not_below_the_error(mesh, k, field, wanted):
    solution = tv.solve(tv.Problem(mesh, k, tv.Impedance(field)), tolerance=wanted, progress=False)
    unit = np.abs(field(sampled(solution))).max()
    assert (
        error(1 / unit * solution, 1 / unit * field, sampled(solution)) <= solution.error_estimate <= wanted
    )
    assert in_waves(solution)


@pytest.mark.parametrize(("ratio", "incidence"), [(1.5, 1.0), (0.6, 0.5)], ids=["refracted", "reflected"])
def test_each_medium_follows_its_own_rays(ratio, incidence):
    mesh, field = (
        tv.Mesh.rectangle((0, -0.5), (1, 0.5), 1, 2, "quad"),
        tv.TransmissionField(K, ratio * K, incidence),
    )
    mesh = mesh.with_names(regions={"below": [0], "above": [1]})
    problem = tv.Problem(mesh, {"below": K, "above": ratio * K}, tv.Impedance(field))
    solution = tv.solve(problem, tolerance=1e-6)
    assert error(solution, field) <= solution.error_estimate <= 1e-6
    assert in_waves(solution)


@pytest.mark.parametrize(("k", "soft"), [(150, True), pytest.param(700, False, marks=slow)])
def test_a_disk_against_the_mie_series(k, soft):
    walls = {"inner": tv.Dirichlet() if soft else tv.Neumann(), "outer": tv.DtN(data=tv.RayField(k, [0.4]))}
    solution = tv.solve(tv.Problem(tv.Mesh.annulus(0.6, 1), k, walls), tolerance=1e-3, progress=False)
    m, points = np.arange(int(0.6 * k) + 60)[:, None], sampled(solution, 1000)
    ratios = jv(m, 0.6 * k) / hankel1(m, 0.6 * k) if soft else jvp(m, 0.6 * k) / h1vp(m, 0.6 * k)

    def mie(points):
        z = points @ [1, 1j] * np.exp(-0.4j)
        terms = np.where(m, 2, 1) * 1j**m * ratios * hankel1(m, k * abs(z)) * np.cos(m * np.angle(z))
        return np.exp(1j * k * z.real) - terms.sum(axis=0)

    assert error(solution, mie, points) <= solution.error_estimate <= 1e-3
    assert any(len(space.angles) for space in solution.spaces)


@pytest.mark.parametrize(
    ("shape", "wall", "k"),
    [
        (tv.Polygon([(0, 0), (1, 0), (0.3, 0.8)]), tv.Neumann(), 100),
        pytest.param(tv.Screen([(0, 0), (1, 0)]), tv.Dirichlet(), 400, marks=slow),
        pytest.param(tv.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)]), tv.Impedance(), 300, marks=slow),
    ],
)
def test_corners_keep_their_own_functions(shape, wall, k, monkeypatch):
    monkeypatch.setattr(tuning, "LEAST_DOMAIN", 50)  # so that a quick case qualifies
    monkeypatch.setattr(steps, "_pays", lambda *_: True)
    monkeypatch.setattr("trefftz_verified.scattering.by_regions", lambda *_: None)
    wave = tv.RayField(k, [2.0])
    solution = tv.scatter([(shape, wall)], wave, tolerance=1e-3, progress=False)
    assert any(len(space.angles) for space in solution.spaces)
    monkeypatch.setattr(tolerance, "at_high_frequency", lambda *_: None)
    with_modes = tv.scatter([(shape, wall)], wave, tolerance=1e-3, progress=False)
    assert error(solution, with_modes) <= solution.error_estimate + with_modes.error_estimate <= 1e-3


@pytest.mark.parametrize(("amplitude", "angle"), [(1, 2.0), (1e-3, 0.8), (1e-7, np.pi / 2)])
def test_a_missed_wave_shows_in_the_estimate_and_is_added(amplitude, angle):
    """The second wave is in no earlier field, and its data cannot be rescaled."""
    first, mesh = tv.RayField(K, [0.3]), tv.Mesh.rectangle((0, 0), (1, 1), 3, 3, "quad")
    both = first + amplitude * tv.RayField(K, [angle])
    before, after = (tv.Problem(mesh, K, opaque(field)) for field in (first, both))
    lacking = tv.solve(after, tv.Hybrid([0.29, 0.3, 0.31]))
    assert amplitude / 2 < error(lacking, both) <= non_trapping_error(field_of(lacking))
    earlier, lines = (before, field_of(tv.solve(before, tv.Hybrid([0.3])))), []
    found = at_high_frequency(after, amplitude / 100, lines.append, earlier)
    field, estimate = found.field, found.error
    assert all("waves on" in line for line in lines)
    points = sampled(lacking)
    values = field.values(field.locate(z := points @ [1, 1j]), z)[:, 0]
    assert np.linalg.norm(values - both(points)) / np.linalg.norm(values) <= estimate <= amplitude / 100


RESONANT = np.pi * np.hypot(50, 43)


@pytest.mark.parametrize(
    ("wall", "k", "wanted"),
    [(tv.Impedance, 210, 1e-6), (tv.Dirichlet, RESONANT + 1e-4, 1e-8), (tv.Neumann, RESONANT + 1e-2, 1e-2)],
)
def test_a_diffuse_field_takes_one_solve_with_modes(wall, k, wanted):
    field, lines = random_rays(k, 40), []
    solution = tv.solve(tv.Problem(SQUARE, k, wall(field)), tolerance=wanted, progress=lines.append)
    assert error(solution, field) <= solution.error_estimate <= wanted
    assert [line for line in lines if not line.startswith("k = ")] == [lines[-1]]


def test_one_solve_never_vouches_for_a_resonant_cavity():
    assert (
        at_high_frequency(tv.Problem(SQUARE, RESONANT, tv.Dirichlet(random_rays(RESONANT, 3))), 1e-3, print)
        is None
    )


def test_one_solve_never_vouches_for_a_singular_corner():
    """Its error is 3.7e-2, and above its residual."""
    assert at_high_frequency(tv.Problem(l_shape(2), 125, tv.Impedance(1)), 3e-2, print) is None


def test_no_field_is_no_error():
    solution = tv.solve(tv.Problem(SQUARE, K, tv.Impedance()), tolerance=1e-6)
    assert not solution(sampled(solution)).any()


def test_waves_that_fall_short_are_kept_if_modes_do_not_fit(monkeypatch):
    source = tv.PointSource(K, (-0.5, 0.2))
    problem = tv.Problem(SQUARE, K, tv.Impedance(source))
    short = at_high_frequency(problem, 1e-2, print)
    monkeypatch.setattr(tolerance, "at_high_frequency", lambda *_: short)
    monkeypatch.setenv("TREFFTZ_MEMORY_GB", "0.02")
    with pytest.warns(tv.AccuracyWarning, match="quick method got no further.*memory"):
        solution = tv.solve(problem, tolerance=short.error / 2)
    assert error(solution, source) <= solution.error_estimate == short.error


def test_a_wrong_unit_of_k_is_refused_before_any_cell_is_cut(monkeypatch):
    monkeypatch.setattr("trefftz_verified.adapt.continuation.remesh.cut", None)
    with pytest.raises(ValueError, match="check the units of k"):
        tv.solve(tv.Problem(SQUARE, 1e9, tv.Impedance(tv.RayField(1e9, [1]))), tolerance=1e-3)


def test_small_problems_and_weak_penalties_are_left_alone(monkeypatch):
    monkeypatch.setattr(steps, "is_non_trapping", None)
    assert at_high_frequency(tv.Problem(SQUARE, 100, tv.Impedance(1)), 1e-6, print) is None
    assert at_high_frequency(tv.Problem(SQUARE, K, tv.Impedance(1), alpha=1e-3), 1e-6, print) is None


def walls(**special):
    return tv.Problem(SQUARE, 1, dict.fromkeys(SQUARE.boundaries, tv.Impedance()) | special)


@pytest.mark.parametrize(
    ("problem", "escapes"),
    [
        (walls(), True),
        (walls(left=tv.Dirichlet(), bottom=tv.Neumann()), True),
        (walls(left=tv.Dirichlet(), right=tv.Neumann()), False),
        (walls(left=tv.Impedance(admittance=0.1j)), False),
        (tv.Problem(tv.Mesh.annulus(0.5, 1), 5, {"inner": tv.Neumann(), "outer": tv.DtN()}), True),
        (tv.Problem(tv.Mesh.annulus(0.5, 1), 5, {"inner": tv.Impedance(), "outer": tv.Neumann()}), False),
        (tv.Problem(lens(), {"air": 5, "glass": 3}, tv.DtN()), True),
        (tv.Problem(lens(), {"air": 5, "glass": 7}, tv.DtN()), False),
        (tv.Problem(lens(), {"air": 5, "glass": tv.Medium(3, 2)}, tv.DtN()), False),
    ],
)
def test_rays_escape_unless_a_wall_or_a_medium_can_hold_them(problem, escapes):
    assert is_non_trapping(setting_of(problem)) is escapes


@pytest.mark.parametrize(
    "field",
    [
        tv.PointSource(4, (2, 1)) - 2j * tv.RayField(4, [0.3, 1 + 0.1j], [1, 2]),
        tv.TransmissionField(4, 6, 1.0),
    ],
)
def test_a_rescaled_field_is_the_same_one_magnified(field):
    """Doubling k about a source is halving its distance."""
    points = np.random.default_rng(0).uniform(-1, 1, (20, 2))
    if isinstance(field, tv.TransmissionField):
        expected = field(points / 2)
    else:
        expected = tv.PointSource(4, (1, 0.5))(points / 2) - 2j * tv.RayField(4, [0.3, 1 + 0.1j], [1, 2])(
            points / 2
        )
    np.testing.assert_allclose(rescaled_field(field, 0.5)(points), expected, rtol=1e-13)


def test_only_built_in_fields_are_rescaled():
    class Mine(tv.RayField):
        pass

    wave = tv.RayField(1, [1])
    assert can_be_rescaled(walls(left=tv.Dirichlet(2), top=tv.Neumann(wave)))
    assert not can_be_rescaled(walls(left=tv.Dirichlet(wave + Mine(1, [2]))))
    assert not can_be_rescaled(walls(left=tv.Dirichlet(lambda x, y: x)))


@pytest.mark.parametrize("mesh", [TURNED, l_shape(4), lens(), tv.Mesh.annulus(0.2, 1, 5)])
def test_a_remeshed_domain_has_the_same_solution(mesh):
    wave = tv.RayField(3, [1.0])
    problem = tv.Problem(mesh, 3, tv.Impedance(wave))
    cut = rescaled(problem, remeshed(problem, 0.3))
    assert cut.mesh.radii.max() <= 0.3
    assert setting_of(cut).geometry.areas.sum() == pytest.approx(setting_of(problem).geometry.areas.sum())
    assert (cut.mesh.boundaries.keys(), cut.mesh.regions.keys()) == (
        mesh.boundaries.keys(),
        mesh.regions.keys(),
    )
    assert tv.solve(cut, tv.FourierBessel(15)).relative_error(wave) < 1e-6
    assert same_domain(problem, rescaled(problem, mesh, 2))
    assert not same_domain(problem, cut)
