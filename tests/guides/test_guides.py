"""Ducts and gratings from shapes: against other routes, by their properties, and in the hard cases."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import trefftz_verified as tv
from benchmarks.guide_draws import ridges
from benchmarks.guides import CASES, box, disk, gap, stored
from reproduce.routes.guided import blocks, smooth_duct, smooth_grating

pytestmark = pytest.mark.filterwarnings("error")
HARD, SOFT = tv.Neumann(), tv.Dirichlet()
ROD = tv.Circle((0, 0), 0.3)


def on_grating(bodies, k, angle, period=1.0, below=None, tolerance=1e-8):
    return tv.scatter(bodies, tv.RayField(k, [angle]), within=tv.Grating(period, below), tolerance=tolerance)


QUICK = ("hard rods, k = 10", "cylinder in a hard duct, k = 10")


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[] if n in QUICK else pytest.mark.slow) for n in CASES]
)
def test_the_solver_gives_the_reference_values(name):
    assert gap(tv.solve(CASES[name].problem(), tolerance=1e-9).amplitudes(), stored(name)) < 1e-9


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[] if "rods" in n else pytest.mark.slow) for n in CASES]
)
def test_a_second_route_confirms_the_reference_values(name):
    """On blocks, the finite elements lose digits to rounding in their thinnest layers."""
    assert gap(CASES[name].second_route(), stored(name)) < (
        1e-12 if "rods" in name or "duct" in name else 1e-8
    )


def test_the_field_in_any_period_and_at_any_height():
    k, angle, period = 7.0, -0.9, 1.3
    solution = on_grating([(tv.Circle((5.1, 0.2), 0.3), HARD)], k, angle, period)
    reflected, transmitted, _ = smooth_grating(k, period, [(disk(5.1 + 0.2j, 0.3), HARD)], angle)
    for orders, sign in ((reflected, 1), (transmitted, -1)):
        angles = sign * np.arccos(np.cos(angle) + 2 * np.pi * np.array(list(orders)) / (k * period))
        expected = tv.RayField(k, angles, list(orders.values())) + (sign > 0) * tv.RayField(k, [angle])
        points = [(-300.4, sign * 25), (17, sign * 1e3)]
        np.testing.assert_allclose(solution(points), expected(points), atol=1e-8)
        np.testing.assert_allclose(solution.gradient(points), expected.gradient(points), atol=1e-7)
    near, phase = np.array([(0.5, 0.3), (0.1, -0.6)]), np.exp(-7j * period * k * np.cos(angle))
    np.testing.assert_allclose(solution(near - [7 * period, 0]), phase * solution(near), atol=1e-12)
    with pytest.raises(ValueError, match=r"inside a wall, starting with \(-0.1, 0.2\)"):
        solution((5.1 - 4 * period, 0.2))


@pytest.mark.slow
@pytest.mark.parametrize("wall", [HARD, SOFT], ids=["hard", "soft"])
def test_a_duct_is_its_mirrored_grating(wall):
    """Turned by a right angle, the duct's mode is two plane waves on the body and its image."""
    k, duct, medium = 6.0, tv.Duct(0.9, wall), tv.Medium(9 + 0.3j, 1.4)
    mode = duct.mode(k, 1)
    inside = tv.scatter([(tv.Circle((0.2, 0.35), 0.2), medium)], mode, within=duct)
    images = [(tv.Circle((x, -0.2), 0.2), medium) for x in (0.35, -0.35)]
    turned = tv.scatter(
        images, tv.RayField(k, mode.angles - np.pi / 2, mode.amplitudes), within=tv.Grating(1.8)
    )
    x, y = np.array([(-9, 0.1), (0.2, 0.4), (0.5, 0.9), (0.9, 0), (40, 0.7)]).T
    np.testing.assert_allclose(inside(np.c_[x, y]), turned(np.c_[y, -x]), atol=1e-8)
    assert inside.efficiencies().absorbed > 0.01
    assert np.isnan(inside((3, 1.0), outside=np.nan))


def test_a_bump_on_the_wall_is_half_a_cylinder_in_a_duct_twice_as_high():
    duct = tv.Duct(0.6)
    ours = tv.scatter([(ROD, HARD)], duct.mode(4), within=duct).amplitudes()
    reflected, transmitted, _ = smooth_duct(4, 1.2, False, [(disk(0.6j, 0.3), HARD)], 0)
    assert gap(ours, ({0: reflected[0]}, {0: transmitted[0]})) < 1e-8


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_energy_and_reciprocity_on_a_grating(seed):
    """The path from the incident wave to a reflected order, run backwards, has the same efficiency."""
    rng = np.random.default_rng(seed)
    k, angle, below = rng.uniform(7, 10), -rng.uniform(0.3, 2.8), tv.Medium(*rng.uniform([4, 0.5], [14, 2]))
    bodies = [(tv.Circle((0, 0.4), 0.25), tv.Medium(1.4 * k, 2)), (tv.Circle((0.45, -0.3), 0.15), SOFT)]
    forwards = on_grating(bodies, k, angle, below=below, tolerance=1e-6).efficiencies()
    m = max(forwards.reflected, key=abs)
    back = -np.arccos(-np.cos(angle) - 2 * np.pi * m / k)
    assert m != 0
    assert abs(forwards.absorbed) < 1e-6
    assert on_grating(bodies, k, back, below=below, tolerance=1e-6).efficiencies().reflected[
        m
    ] == pytest.approx(forwards.reflected[m], abs=1e-6)


def test_reciprocity_in_a_duct_with_loss_and_mixed_walls():
    k, duct = 6.0, tv.Duct(1, (SOFT, HARD))
    first, second = duct.mode(k, 0), duct.mode(k, 1)
    from_right = tv.RayField(k, np.pi - second.angles, second.amplitudes)
    bodies = [(tv.Circle((0, 0.6), 0.2), tv.Impedance(admittance=0.4 - 1j))]
    rightwards, leftwards = (u.efficiencies() for u in tv.scatter(bodies, [first, from_right], within=duct))
    assert rightwards.transmitted[1] == pytest.approx(leftwards.transmitted[0], abs=1e-8)
    assert rightwards.absorbed > 0.01
    beta, point = np.sqrt(k**2 - (1.5 * np.pi) ** 2), (0.7, 0.3)
    assert second(point) == pytest.approx(np.sin(1.5 * np.pi * 0.3) * np.exp(0.7j * beta))


@pytest.mark.parametrize("end", [(0, 0), (1, 1)], ids=["lower", "upper"])
def test_a_piston_in_a_wall(end):
    """Below cut-on it sends the plane wave of amplitude i∫g e^{∓ikx} dx/(2k·height) each way."""
    k, (x, y) = 2.0, end
    piston = tv.Screen([(x - 0.3, y), (x + 0.3, y)]), tv.Neumann(1)
    solution = tv.scatter([piston], 0 * tv.RayField(k, [0]), within=tv.Duct(1), tolerance=1e-6)
    expected = 1j * np.sin(0.3 * k) / k**2 * np.exp(1j * k * (20 - x))
    assert solution((20, 0.4)) == pytest.approx(expected, abs=1e-6)


def test_a_point_source_in_an_empty_duct():
    k, height, m = 5.0, 1.1, np.arange(60)
    solution = tv.scatter([], tv.PointSource(k, (0.3, 0.4)), within=tv.Duct(height))
    beta = np.sqrt(k**2 - (m * np.pi / height) ** 2 + 0j)
    strengths = np.where(m, 4, 2) / (height * beta) * np.cos(m * np.pi * 0.4 / height)
    for x in (-0.1, 30):
        expected = strengths @ (np.cos(m * np.pi * 0.9 / height) * np.exp(1j * beta * abs(x - 0.3)))
        assert solution((x, 0.9)) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("width", [1, 2.5])
@pytest.mark.parametrize("below", [tv.Medium(9, 2), tv.Medium(2), tv.Medium(3 + 20j, -5 + 2j), HARD], ids=str)
def test_a_layer_has_airy_s_formula(width, below):
    k, angle, layer = 6.0, -0.8, tv.Medium(8, 1.5)
    solution = on_grating([(box(0, width, 0, 0.3), layer)], k, angle, below=below)

    def along(medium):
        return np.sqrt(medium.k**2 - (k * np.cos(angle)) ** 2 + 0j)

    air, own, under = (
        along(tv.Medium(k)),
        along(layer) / layer.density,
        0 if below is HARD else along(below) / below.density,
    )
    top, echo = (air - own) / (air + own), (own - under) / (own + under) * np.exp(0.6j * along(layer))
    expected = (top + echo) / (1 + top * echo) * np.exp(-0.6j * air)
    assert solution.amplitudes().reflected[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.slow
def test_a_ridge_whose_flank_is_the_periodic_side():
    """Its corners are then cut in two. Unless they are known for corners, this takes dozens of solves."""
    case, solves = ridges(np.random.default_rng(24)), []
    assert isinstance(case.problem(), tv.Problem)
    solution = tv.solve(case.problem(), tolerance=1e-5, progress=solves.append)
    assert gap(solution.amplitudes(), case.second_route()) < 1e-5
    assert len(solves) < 6


@pytest.mark.slow
def test_a_groove_in_the_substrate():
    air, glass = tv.Medium(5.0), tv.Medium(8.0)
    ours = on_grating([(box(0.2, 0.6, -0.3, 0), air)], 5, -1, below=glass, tolerance=1e-5).amplitudes()
    table = [[air] * 3, [glass, air, glass], [glass] * 3]
    assert (
        gap(ours, blocks([0, 0.2, 0.6, 1], [-0.3, 0, 0.3, 0.6], table, 5 * np.cos(1), degree=7, layers=1))
        < 1e-5
    )


@pytest.mark.slow
def test_at_a_wood_anomaly_and_at_a_cut_on_the_values_are_the_limits():
    """They vary like the root of the distance, so two nearby values of the second route extrapolate."""
    duct, wood = tv.Duct(1), 2 * np.pi / (1 + np.cos(1.1))
    for ours, other, k in (
        (
            on_grating([(ROD, HARD)], wood, -1.1),
            lambda k: smooth_grating(k, 1, [(disk(0, 0.3), HARD)], -1.1),
            wood,
        ),
        (
            tv.scatter([(tv.Circle((0, 0.4), 0.2), SOFT)], duct.mode(np.pi), within=duct),
            lambda k: smooth_duct(k, 1, False, [(disk(0.4j, 0.2), SOFT)], 0),
            np.pi,
        ),
    ):
        near, far = (other(k * (1 - step))[0][0] for step in (1e-9, 4e-9))
        assert ours.amplitudes().reflected == pytest.approx({0: 2 * near - far}, abs=1e-6)


@pytest.mark.slow
def test_near_grazing_the_little_that_passes_keeps_its_digits():
    """The transmitted amplitude is proportional to the angle, and rounding costs it about 1e-15/angle."""
    small, smaller = (
        on_grating([(ROD, SOFT)], 2, -angle, tolerance=1e-6).amplitudes().transmitted[0] / angle
        for angle in (1e-6, 1e-7)
    )
    assert smaller == pytest.approx(small, rel=1e-5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the tolerance")  # so near the mode, rounding may be amplified past it
def test_a_trapped_mode_is_warned_of():
    """A hard cylinder on the axis traps an odd mode. Its k is where a source excites the field most."""
    duct, bodies = tv.Duct(2), [(tv.Circle((0, 1), 0.5), HARD)]

    def calm(k):
        return (
            abs(1 / tv.scatter(bodies, tv.PointSource(k, (0.1, 1.8)), within=duct, tolerance=1e-5)((0, 0.2)))
            ** 2
        )

    with pytest.warns((tv.ResonanceWarning, tv.AccuracyWarning)):
        k = minimize_scalar(calm, bounds=(1.38, 1.4), options={"xatol": 1e-7}).x
    with pytest.warns(tv.ResonanceWarning, match="traps"):
        shares = tv.scatter(bodies, duct.mode(k), within=duct, tolerance=1e-6).efficiencies()
    assert abs(shares.absorbed) < 1e-6


def test_sweeping_saving_and_plotting(tmp_path):
    duct, bodies = tv.Duct(1), [(tv.Screen([(0, 0), (0, 0.6)]), HARD)]
    low, high = tv.sweep(lambda k: tv.Scattering(bodies, duct.mode(k), duct), [0.5, 2.5], tolerance=1e-6)
    assert 0 < low.efficiencies().transmission_loss < high.efficiencies().transmission_loss
    for solution in (high, on_grating([(ROD, SOFT)], 4, -1, tolerance=1e-4)):
        solution.save(tmp_path / "u.npz")
        loaded, points = tv.load(tmp_path / "u.npz"), [(-20, 0.5), (0.4, 0.9)]
        np.testing.assert_allclose(loaded(points), solution(points), atol=1e-12)
        assert loaded.efficiencies().reflected == pytest.approx(solution.efficiencies().reflected)
    assert np.ptp(loaded.plot(path=tmp_path / "u.png").axes[0].get_xlim()) == pytest.approx(3, abs=0.01)


def test_what_cannot_be_posed_is_refused_with_its_cause():
    duct, rods, wave = tv.Duct(1), [(ROD, HARD)], tv.RayField(5, [-1])
    for message, call in {
        "as a mode of the duct does": lambda: tv.scatter(rods, wave, within=duct),
        "u = 0 on a soft wall": lambda: tv.scatter(rods, duct.mode(5), within=tv.Duct(1, SOFT)),
        "at least 1": lambda: tv.Duct(1, SOFT).mode(5, 0),
        "its own cut-on": lambda: tv.scatter(rods, duct.mode(np.pi, 1), within=duct),
        "below cut-on": lambda: tv.scatter([], duct.mode(2, 1), within=duct).efficiencies(),
        "outside the duct": lambda: tv.scatter([(tv.Circle((0, 2), 0.3), HARD)], duct.mode(5), within=duct),
        "lay a Screen along the wall": lambda: tv.Duct(1, tv.Impedance()),
        "exactly at grazing": lambda: on_grating(rods, 5, 0),
        "travels upwards": lambda: on_grating(rods, 5, 1, below=tv.Medium(7)),
        "grows or decays": lambda: on_grating(rods, 5 + 1j, -1),
        "needs a plane wave": lambda: tv.scatter(rods, tv.PointSource(5, (0, 2)), within=tv.Grating(1)),
        "differ in their Bloch phase": lambda: tv.scatter(
            rods, wave + tv.RayField(5, [-2]), within=tv.Grating(1)
        ),
        "below must be a Medium": lambda: tv.Grating(1, 7),
        "tangentially": lambda: on_grating(rods, 5, -1, period=0.6),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()
