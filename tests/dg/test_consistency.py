"""A field that lies in the space is reproduced to roundoff, whatever the mesh, condition and fluxes."""

import numpy as np
import pytest

import trefftz_verified as tv

K = 6.0
ANGLES = [0.3, 2 + 0.4j, -1.9]
EXACT = tv.RayField(K, ANGLES, [1, 0.5j, -0.7])
SPACE = tv.Hybrid(ANGLES, 4)
ROUNDOFF = 2e-13  # some hundred ε: the systems have condition numbers below 1e3
FLUXES = [{}, {"alpha": 2.0, "beta": 0.1, "delta": 0.2}, {"alpha": 0.05, "beta": 3.0, "delta": 0.9}]
MIXED = (
    [(0, 0), (0.5, 0.05), (1, 0), (0.05, 0.6), (0.45, 0.5), (1, 0.7)],
    [(0, 1, 4, 3), (1, 5, 2), (1, 5, 4)],
)
MESHES = {
    "triangles": tv.Mesh.rectangle((0, 0), (1, 0.8), 2, 2),
    "quadrilaterals": tv.Mesh.rectangle((-1, 0), (0, 0.7), 3, 2, cells="quad"),
    "mixed": tv.Mesh.from_arrays(*MIXED),
    "sectors": tv.Mesh.annulus(0.4, 1, sectors=5, layers=2),
}


@pytest.mark.parametrize("fluxes", FLUXES)
@pytest.mark.parametrize("condition", [tv.Dirichlet, tv.Neumann, tv.Impedance])
@pytest.mark.parametrize("mesh", MESHES)
def test_local_conditions(mesh, condition, fluxes):
    solution = tv.solve(tv.Problem(MESHES[mesh], K, condition(EXACT), **fluxes), SPACE)
    assert solution.relative_error(EXACT) < ROUNDOFF
    assert solution.relative_residual < ROUNDOFF


@pytest.mark.parametrize("fluxes", FLUXES)
@pytest.mark.parametrize("modes", [0, 5, None, 300])
@pytest.mark.parametrize("method", ["sparse", "graph-riesz"])
def test_dtn_with_data(method, modes, fluxes):
    boundary = {"inner": tv.Neumann(EXACT), "outer": tv.DtN(modes, data=EXACT)}
    solution = tv.solve(tv.Problem(tv.Mesh.annulus(0.4, 1, 6), K, boundary, **fluxes), SPACE, method=method)
    # The multipliers grow like m, and enter the matrix squared.
    assert solution.relative_error(EXACT) < ROUNDOFF * (1 + (modes or 0) / K)


@pytest.mark.parametrize("conditioning", [None, tv.TraceRiesz(0.6, 1e-12), tv.TraceRiesz(equilibrate=False)])
def test_a_different_space_on_each_cell(conditioning):
    spaces = [tv.Hybrid([*ANGLES, *np.arange(cell % 3) + 1.0], cell) for cell in range(6)]
    problem = tv.Problem(MESHES["quadrilaterals"], K, tv.Impedance(EXACT))
    solution = tv.solve(problem, spaces, conditioning=conditioning)
    assert solution.ranks.tolist() == [len(space) for space in spaces]
    assert solution.relative_error(EXACT) < 100 * ROUNDOFF  # the raw basis is a hundred times worse


def test_dependent_functions_are_dropped():
    solution = tv.solve(tv.Problem(MESHES["triangles"], K, tv.Impedance(EXACT)), tv.Hybrid(ANGLES * 2, 3))
    assert solution.dofs == 6 * 8
    assert solution.relative_error(EXACT) < ROUNDOFF


@pytest.mark.parametrize("fluxes", FLUXES)
@pytest.mark.parametrize("incidence", np.radians([69, 29]))
def test_a_wavenumber_for_each_region(incidence, fluxes):
    exact = tv.TransmissionField(8, 4, incidence)
    mesh = tv.Mesh.rectangle((-1, -1), (1, 1), 2, 2)
    mesh = mesh.with_names(regions={"lower": lambda x: x[:, 1] < 0, "upper": lambda x: x[:, 1] > 0})
    lower, upper = tv.Hybrid([incidence, -incidence], 3), tv.Hybrid([exact.transmitted_angle], 2)
    problem = tv.Problem(mesh, {"lower": 8, "upper": 4}, tv.Impedance(exact), **fluxes)
    solution = tv.solve(problem, [lower] * 4 + [upper] * 4)
    assert solution.relative_error(exact) < ROUNDOFF
    assert solution.relative_residual < ROUNDOFF


def test_data_from_plain_functions():
    def slope(points, normals):
        return (EXACT.gradient(points) * normals).sum(axis=1)

    boundary = {
        "left": tv.Dirichlet(lambda points: EXACT(points)),
        "bottom": tv.Dirichlet(lambda x, y: EXACT(np.column_stack([x, y]))),
        "right": tv.Neumann(slope),
        "top": tv.Impedance(lambda x, n: slope(x, n) - 1j * K * EXACT(x)),
    }
    assert tv.solve(tv.Problem(MESHES["triangles"], K, boundary), SPACE).relative_error(EXACT) < ROUNDOFF


@pytest.mark.filterwarnings("ignore:the Impedance boundary")
def test_constant_data_in_a_hard_duct():
    walls = dict.fromkeys(("top", "bottom"), tv.Neumann())
    problem = tv.Problem(MESHES["triangles"], K, {"left": tv.Dirichlet(2j), "right": tv.Impedance(), **walls})
    solution = tv.solve(problem, tv.PlaneWaves(5))
    assert solution.relative_error(lambda x, y: 2j * np.exp(1j * K * x)) < ROUNDOFF


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e5, 0), (1, 1e3)])
def test_units_and_origin_do_not_matter(scale, shift):
    def error(scale, shift):
        mesh = tv.Mesh.rectangle((shift, 0), (shift + scale, scale), 3, 3)
        exact = tv.PointSource(K / scale, (shift - scale, 0))
        return tv.solve(tv.Problem(mesh, K / scale, tv.Impedance(exact)), tv.PlaneWaves(9)).relative_error(
            exact
        )

    assert error(scale, shift) == pytest.approx(error(1, 0), rel=1e-7)


def test_two_dtn_circles_do_not_interact():
    ring, shift = tv.Mesh.annulus(0.5, 1, 8), np.array([3, 0.5])
    nodes, names = len(ring.points), {name: ring.edges[edges] for name, edges in ring.boundaries.items()}
    apart = tv.Mesh.from_arrays(
        np.r_[ring.points, ring.points + shift],
        np.r_[ring.cells, ring.cells + nodes],
        {
            "inner": np.r_[names["inner"], names["inner"] + nodes],
            "a": names["outer"],
            "b": names["outer"] + nodes,
        },
    )
    alone, space, point = (
        tv.Mesh.from_arrays(ring.points, ring.cells, names),
        tv.Hybrid(ANGLES, 2),
        (0.7, 0.2),
    )
    problem = tv.Problem(apart, K, {"inner": tv.Dirichlet(1), "a": tv.DtN(3), "b": tv.DtN(7)})
    for solve in (tv.solve, lambda *posed: tv.least_squares_residual(*posed).solution):
        expected = [
            solve(tv.Problem(alone, K, {"inner": tv.Dirichlet(1), "outer": tv.DtN(modes)}), space)(point)
            for modes in (3, 7)
        ]
        np.testing.assert_allclose(solve(problem, space)([point, point + shift]), expected, rtol=ROUNDOFF)
