"""Ports and periodic sides on a caller's mesh."""

import numpy as np
import pytest
from scipy.spatial import Delaunay

import trefftz_verified as tv
from trefftz_verified.dg.problem import setting_of, with_least_size

pytestmark = pytest.mark.filterwarnings("error")
HARD, SOFT = tv.Neumann(), tv.Dirichlet()


def moved(points, turn, origin=0j):
    z = origin + np.exp(1j * turn) * (np.asarray(points) @ [1, 1j])
    return np.c_[z.real, z.imag]


def muffler(pipe=0.5, turn=0.0, origin=0j, digits=17):
    """Pipes 0 < y < ¼ of this length, on either side of a chamber 0 < y < 1 of length 1.5."""
    outline = [
        (-pipe, 0),
        (0, 0),
        (1.5, 0),
        (1.5 + pipe, 0),
        (1.5 + pipe, 0.25),
        (1.5, 0.25),
        (1.5, 1),
        (0, 1),
        (0, 0.25),
        (-pipe, 0.25),
    ]
    names = {"in": [(9, 0)], "out": [(3, 4)], "wall": [(j, j + 1) for j in range(9) if j != 3]}
    cells = [[0, 1, 8, 9], [1, 2, 5, 8], [8, 5, 6, 7], [2, 3, 4, 5]]
    return tv.Mesh.from_arrays(moved(outline, turn, origin).round(digits), cells, names)


def through(mesh, k, turn=0.0, tolerance=1e-8):
    ends = {"in": tv.Port(data=tv.RayField(k, [turn])), "out": tv.Port(), "wall": HARD}
    return tv.solve(tv.Problem(mesh, k, ends), tolerance=tolerance).efficiencies()


def test_a_muffler_above_cut_on_does_not_depend_on_its_pipes_or_its_place():
    near, far = through(muffler(0.1), 14), through(muffler(0.9, 2.2, 3 - 7j), 14, 2.2)
    assert list(near.transmitted) == [0, 1]
    assert far.transmitted == pytest.approx(near.transmitted, abs=1e-8)
    assert far.reflected == pytest.approx(near.reflected, abs=1e-8)
    assert abs(near.absorbed) < 1e-8


def test_rounded_nodes_on_a_slanted_port_are_put_in_line():
    mesh = tv.Mesh.rectangle((0, 0), (2, 1), 2, 5, "quad")
    names = {name: mesh.edges[edges] for name, edges in mesh.boundaries.items()}
    slanted = tv.Mesh.from_arrays(moved(mesh.points, 0.7).round(6), mesh.cells, names)
    ends = {"left": tv.Port(data=tv.RayField(4, [0.7])), "right": tv.Port(), "top": HARD, "bottom": HARD}
    shares = tv.solve(tv.Problem(slanted, 4, ends), tv.FourierBessel(21)).efficiencies()
    assert shares.transmitted[0] == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize(
    ("low", "high", "turns"), [(HARD, HARD, 1), (SOFT, SOFT, 2), (SOFT, HARD, 1.5), (HARD, SOFT, 0.5)]
)
def test_a_mode_meets_another_medium(low, high, turns):
    """Each mode keeps its shape, and has Fresnel's coefficients."""
    k, medium, q, mode = 8.0, tv.Medium(11, 1.7), turns * np.pi / 1.2, int(turns)
    angle, first, second = (
        np.arcsin(q / k),
        np.sqrt(k**2 - q**2),
        np.sqrt(medium.k**2 - q**2) / medium.density,
    )
    wave = tv.RayField(k, [angle, -angle], [-0.5j, 0.5j] if low is SOFT else [0.5, 0.5])
    mesh = tv.Mesh.rectangle((-1, 0), (1, 1.2), 2, 2, "quad").with_names(
        regions={"a": lambda x: x[:, 0] < 0, "b": lambda x: x[:, 0] > 0}
    )
    ends = {"left": tv.Port(data=wave), "right": tv.Port(), "bottom": low, "top": high}
    reflected, transmitted = tv.solve(
        tv.Problem(mesh, {"a": k, "b": medium}, ends), tv.FourierBessel(51)
    ).amplitudes()
    r = (first - second) / (first + second)
    assert reflected == pytest.approx({m: r * (m == mode) for m in reflected}, abs=1e-10)
    assert transmitted == pytest.approx({m: (1 + r) * (m == mode) for m in transmitted}, abs=1e-10)


@pytest.mark.slow
def test_a_junction_of_three_ports_conserves_energy_and_is_reciprocal():
    points = [(0, 0), (1, 0), (1.6, 0), (2.5, 0), (2.5, 1), (1.6, 1), (1.6, 2), (1, 2), (1, 1), (0, 1)]
    names = {
        "a": [(9, 0)],
        "b": [(3, 4)],
        "c": [(6, 7)],
        "wall": [(j, j + 1) for j in range(9) if j not in (3, 6)],
    }
    mesh = tv.Mesh.from_arrays(points, [[0, 1, 8, 9], [1, 2, 5, 8], [2, 3, 4, 5], [8, 5, 6, 7]], names)

    def fed(name, angle):
        ends = dict.fromkeys("abc", tv.Port()) | {name: tv.Port(data=tv.RayField(4, [angle])), "wall": HARD}
        return tv.solve(tv.Problem(mesh, 4, ends), tolerance=1e-8).efficiencies()

    forwards, backwards = fed("a", 0), fed("c", -np.pi / 2)
    assert set(forwards.transmitted) == {("b", 0), ("b", 1), ("c", 0)}
    assert abs(forwards.absorbed) < 1e-8
    assert forwards.transmitted["c", 0] == pytest.approx(backwards.transmitted["a", 0], abs=1e-8)


def period():
    """0 < x < 1.3, with an interface at y = 0. No other node of one side faces one of the other."""
    points = [(0, -1), (1.3, -1), (1.3, -0.3), (1.3, 0), (1.3, 1), (0, 1), (0, 0.55), (0, 0), (0, -0.6)]
    names = {"top": [(4, 5)], "bottom": [(0, 1)], "sides": [(j, (j + 1) % 9) for j in range(1, 9) if j != 4]}
    cells = [[0, 1, 2, 8], [8, 2, 3, 7], [7, 3, 6], [6, 3, 4, 5]]
    return tv.Mesh.from_arrays(points, cells, names, {"below": [0, 1], "above": [2, 3]})


def on_period(k, angle, below, phase=None):
    sides = tv.Periodic((1.3, 0), np.exp(1.3j * k * np.cos(angle)) if phase is None else phase)
    ends = {"top": tv.Port(data=tv.RayField(k, [angle])), "bottom": tv.Port(), "sides": sides}
    return tv.Problem(period(), {"above": k, "below": below}, ends)


@pytest.mark.parametrize(
    ("angle", "below"),
    [
        (-1.2, tv.Medium(13.5, 2.25)),
        (-2.8, tv.Medium(6)),
        (-0.7, tv.Medium(12 + 2j, 1 + 0.2j)),
        (-1e-3, tv.Medium(12)),
    ],
    ids=["glass", "total reflection", "absorbing", "grazing"],
)
def test_fresnel_s_formulas(angle, below):
    k = 9.0
    first, second = -k * np.sin(angle), np.sqrt(below.k**2 - (k * np.cos(angle)) ** 2 + 0j) / below.density
    r, solution = (first - second) / (first + second), tv.solve(on_period(k, angle, below), tolerance=1e-10)
    shares = solution.efficiencies()
    assert solution.amplitudes().reflected[0] == pytest.approx(r, abs=1e-9)
    assert shares.reflected == pytest.approx({m: abs(r) ** 2 * (m == 0) for m in shares.reflected}, abs=1e-9)
    rest = shares.absorbed if below.k.imag else shares.transmitted.get(0, 0)
    assert rest == pytest.approx(1 - abs(r) ** 2, abs=1e-9)


def test_two_periodic_directions_and_a_source():
    """With absorption, the lattice sum of the source converges."""
    k, at, phases = 3 + 3j, np.array([0.3, 0.45]), np.exp([0.4j, -2j])
    across, up = tv.Periodic((1, 0), phases[0]), tv.Periodic((0, -0.8), 1 / phases[1])
    sides = {"left": across, "right": across, "top": up, "bottom": up}
    problem = tv.Problem(
        tv.Mesh.rectangle((0, 0), (1, 0.8), 1, 1, "quad"), k, sides, sources=[tv.PointSource(k, at)]
    )
    points, steps = [(0.9, 0.1), (0, 0.7)], [np.array([m, n]) for m in range(-9, 10) for n in range(-11, 12)]
    expected = sum(np.prod(phases**step) * tv.PointSource(k, at + step * [1, 0.8])(points) for step in steps)
    np.testing.assert_allclose(tv.solve(problem, tolerance=1e-9)(points), expected, atol=1e-9)


def test_a_closed_periodic_cell_warns_at_a_bloch_mode():
    sides = tv.Periodic((1, 0), np.exp(2j))
    walls = {"left": sides, "right": sides, "top": tv.Neumann(1), "bottom": HARD}
    with pytest.warns(tv.ResonanceWarning, match="interior resonance"):
        tv.solve(tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), 2, walls), tv.FourierBessel(17))


def test_an_empty_duct_at_cut_on_is_not_unique():
    ends = {"left": tv.Port(data=tv.RayField(np.pi, [0])), "right": tv.Port(), "top": HARD, "bottom": HARD}
    with pytest.warns(tv.ResonanceWarning, match="traps"):
        solution = tv.solve(
            tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 2, 2), np.pi, ends), tv.FourierBessel(15)
        )
    assert solution.efficiencies().transmitted == pytest.approx({0: 1})


def test_nodes_are_matched_once():
    posed = on_period(9, -1, 12)
    assert len(setting_of(posed).joins.phases) == 5
    assert tv.Problem(posed.mesh, posed.k, posed.boundary).mesh is posed.mesh


def test_an_impedance_end_warns_above_cut_on_only():
    ends = {"in": tv.Impedance(tv.RayField(12, [0])), "out": tv.Impedance(), "wall": HARD}
    assert tv.Problem(muffler(), 12, ends).k == 12
    with pytest.warns(tv.DataWarning, match=r"'out' ends a straight duct above its cut-on, k = 12\.566"):
        tv.Problem(muffler(), 13, ends | {"in": tv.Impedance(tv.RayField(13, [0]))})


def test_what_does_not_fit_is_refused():
    box, port = tv.Mesh.rectangle((0, 0), (1, 1), 1, 2), tv.Port()
    duct = {"left": port, "right": port, "top": HARD, "bottom": HARD}
    funnel = tv.Mesh.from_arrays(
        [(0, 0), (1, 0), (1, 1.2), (0, 1)], [range(4)], {"left": [(3, 0)], "wall": [(0, 1), (1, 2), (2, 3)]}
    )
    for message, call in {
        "must be one straight line": lambda: tv.Problem(box, 2, duct | {"top": port}),
        "meets Impedance": lambda: tv.Problem(box, 2, duct | {"top": tv.Impedance()}),
        "not straight and square": lambda: tv.Problem(funnel, 2, {"left": port, "wall": HARD}),
        "as a mode of the duct does": lambda: tv.Problem(
            box, 2, duct | {"left": tv.Port(data=tv.RayField(2, [0.3]))}
        ),
        "Bloch factor": lambda: on_period(9, -1, 12, phase=1),
        "modulus 1": lambda: tv.Periodic((1, 0), 0.4),
        "no partner": lambda: tv.Problem(box, 2, dict.fromkeys(duct, HARD) | {"left": tv.Periodic((1, 0))}),
        "one wavenumber": lambda: tv.Problem(
            box.with_names(regions={"a": [0, 1], "b": [2, 3]}), {"a": 1, "b": 2}, duct
        ),
        "no power comes in": lambda: tv.solve(tv.Problem(box, 2, duct), tv.FourierBessel(5)).efficiencies(),
        "need a Port": lambda: tv.solve(
            tv.Problem(box, 2, tv.Impedance()), tv.FourierBessel(5)
        ).efficiencies(),
    }.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_a_saved_solution_keeps_its_efficiencies(tmp_path):
    solution = tv.solve(on_period(9, -1, 12), tv.FourierBessel(25))
    solution.save(tmp_path / "u.npz")
    assert tv.load(tmp_path / "u.npz").efficiencies() == solution.efficiencies()


def test_a_cell_may_touch_two_ports():
    """In a solve to a tolerance each cell has its own flux scale, but each port needs one."""
    points = [(0, 0), (0.9, 0), (1, 0), (1, 0.1), (1, 1), (0.4, 1), (0, 1), (0, 0.7)]
    names = {"in": [(6, 7), (7, 0)], "out": [(2, 3), (3, 4)], "wall": [(0, 1), (1, 2), (4, 5), (5, 6)]}
    mesh = tv.Mesh.from_arrays(points, [[1, 2, 3], [7, 5, 6], [0, 1, 3, 4, 5, 7]], names)
    wave = tv.RayField(3, [np.pi])
    problem = tv.Problem(mesh, 3, {"in": tv.Port(), "out": tv.Port(data=wave), "wall": HARD})
    problem = with_least_size(problem, np.array([0.5, 9, 4]))
    assert tv.solve(problem, tv.FourierBessel(31)).relative_error(wave) < 1e-10


@pytest.mark.parametrize("seed", [0, *(pytest.param(j, marks=pytest.mark.slow) for j in range(1, 16))])
def test_random_triangles_at_any_angle_pass_a_wave_unchanged(seed):
    """The sides have random nodes, and are periodic or a pair of walls. Two nodes nearly match."""
    rng = np.random.default_rng(seed)
    turn, k, width = rng.uniform([0, 7, 0.8], [7, 15, 1.5])
    x = [np.r_[0, rng.uniform(0.05, 0.95, 3), 1] for _ in range(2)]
    x[1][1] = x[0][1] + 10 ** rng.uniform(-14, -3)
    local = np.r_[
        np.c_[x[0], 0 * x[0]], np.c_[x[1], 0 * x[1] + width], [(0, width / 3), (1, width / 2), (0.5, 0.4)]
    ]
    triangles = Delaunay(local)
    hull, low, high = (
        triangles.convex_hull,
        local[triangles.convex_hull].min(1),
        local[triangles.convex_hull].max(1),
    )
    names = {
        "in": hull[high[:, 0] == 0],
        "out": hull[low[:, 0] == 1],
        "a": hull[high[:, 1] == 0],
        "b": hull[low[:, 1] == width],
    }
    mesh = tv.Mesh.from_arrays(moved(local, turn), triangles.simplices, names)
    if seed % 2:
        tilt, sides = np.arcsin(1.5 * np.pi / (k * width)), {"a": SOFT, "b": HARD}
        wave = tv.RayField(k, [turn + tilt, turn - tilt], [1, -1])
    else:
        tilt = rng.uniform(-1.5, 1.5)
        wave, shift = tv.RayField(k, [turn + tilt]), moved([(0, width)], turn)[0]
        sides = dict.fromkeys("ab", tv.Periodic(shift, np.exp(1j * k * width * np.sin(tilt))))
    solution = tv.solve(
        tv.Problem(mesh, k, {"in": tv.Port(data=wave), "out": tv.Port(), **sides}), tolerance=1e-7
    )
    assert solution.relative_error(wave) < 1e-7
    assert max(solution.efficiencies().transmitted.values()) == pytest.approx(1, abs=1e-7)
