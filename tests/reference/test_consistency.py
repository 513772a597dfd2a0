"""The reference against routes of its own, far beyond binary64."""

import mpmath
import pytest

from tests.reference.pairs import FLUXES, assert_digits, assert_same_angles
from trefftz_verified import reference as ref

DPS = 25
ANGLES = ["0.3", "1+0.5j"]
RAYS = ref.RayField(3, ANGLES, [1, 2j])
TRIANGLES = [
    ref.polygon([(0, 0), (1, 0), (1, 1)], 3, names=["a", "b", ""]),
    ref.polygon([(0, 0), (1, 1), (0, 1)], 3, names=["", "c", "a"]),
]
SQUARE = ref.Problem(
    TRIANGLES, {"a": ref.Dirichlet(RAYS), "b": ref.Neumann(RAYS), "c": ref.Impedance(RAYS)}, **FLUXES
)
RING = ref.Problem(
    ref.annulus(0.5, 0.8, 3, 3), {"inner": ref.Neumann(RAYS), "outer": ref.DtN(2, RAYS)}, **FLUXES
)
FIELDS = [
    RAYS,
    ref.PointSource(3, (0.1, 0.2)),
    ref.BesselField(3, [-3, 0, 2], [1, 2, 3j], (0.1, 0)),
    ref.HerglotzField(3, modes=6),
    ref.TransmissionField(3, 2, 0.4),
    ref.CornerField(3),
]


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(60):
        yield


@pytest.mark.parametrize("field", FIELDS, ids=lambda field: type(field).__name__)
def test_fields_solve_the_equation_and_know_their_gradients(field):
    x, y, h = mpmath.mpf(-0.6), mpmath.mpf(-0.3), mpmath.mpf("1e-11")
    steps = [(0, 0), (h, 0), (-h, 0), (0, h), (0, -h)]
    u, east, west, north, south = (field((x + dx, y + dy), dps=35) for dx, dy in steps)
    assert_digits(field.gradient((x, y), dps=35), [(east - west) / (2 * h), (north - south) / (2 * h)], 19)
    assert_digits((east + west + north + south - 4 * u) / h**2, -9 * u, 19)


@pytest.mark.parametrize("incidence", [0.4, 1.2], ids=["evanescent", "propagating"])
def test_transmission_is_continuous_and_bounded(incidence):
    lower, upper = ref.TransmissionField(24, 12, incidence).sides()
    point = (0.3, 0)
    assert_digits([lower(point), *lower.gradient(point)], [upper(point), *upper.gradient(point)], 50)
    assert abs(upper((0, 5))) <= 2


def test_the_herglotz_field_has_the_trace_of_its_wave():
    def density(phi):
        return mpmath.exp(mpmath.cos(phi - 1) + 1j * mpmath.sin(phi))

    wave = ref.RayField(2, angles := ref.equispaced_angles(64), [density(z) * mpmath.pi / 32 for z in angles])
    field = ref.HerglotzField(2, "0.5", 20, density)
    assert_digits(field(("0.3", "-0.4"), dps=DPS), wave(("0.3", "-0.4")), DPS)


@pytest.mark.parametrize("problem", [SQUARE, RING], ids=["square", "ring"])
def test_a_field_in_the_space_is_reproduced(problem):
    solution = ref.solve(problem, ref.Space(ANGLES, [0, 1]), dps=DPS)
    assert solution.relative_error(RAYS, dps=DPS) < 10.0**-DPS
    assert ref.skeleton_residual(solution, dps=DPS) < 100.0**-DPS


def test_the_error_from_the_boundary_equals_the_integral_over_the_cell():
    problem = ref.Problem(RING.cells[:1], ref.Impedance(RAYS))
    solution = ref.solve(problem, ref.Space([0, 2, 4]), dps=DPS)
    nodes = [(w, RAYS(x, dps=10), solution(0, x, dps=10)) for x, w in ref.cell_quadrature(RING.cells[0], 14)]
    squared = sum(w * abs(u - v) ** 2 for w, u, v in nodes) / sum(w * abs(u) ** 2 for w, u, _ in nodes)
    assert_digits(solution.relative_error(RAYS, dps=DPS), mpmath.sqrt(squared), 10)  # the 14-point rule


def test_data_may_be_a_function():
    def impedance(point, normal):
        return mpmath.fdot(RAYS.gradient(point, dps=DPS), normal) - 3j * RAYS(point, dps=DPS)

    problems = [ref.Problem(TRIANGLES[:1], ref.Impedance(data)) for data in (impedance, RAYS)]
    assert_digits(*(ref.assemble(problem, ref.Space([1], [0]), dps=DPS).load for problem in problems), DPS)


def test_the_graph_riesz_route_gives_the_same_solution():
    space = ref.Space([0, 2], [0])
    system = ref.assemble(SQUARE, space, dps=DPS)
    form = ref.graph_riesz(system.matrix, dps=DPS)
    assert_digits(form.normalized.H - form.normalized, 2j * mpmath.eye(6), DPS)
    direct = ref.solve(SQUARE, space, dps=DPS).coefficients
    assert_digits(form.solve(system.load, dps=DPS), direct, DPS)
    assert_digits(ref.solve(SQUARE, space, "1e-12", dps=DPS).coefficients, direct, DPS)


def wirtinger_difference(function, z, h="1e-10"):
    h = mpmath.mpf(h)
    return sum(way * function(z + way * h) for way in (1, -1, 1j, -1j)) / (4 * h)


@pytest.mark.parametrize("problem", [SQUARE, RING], ids=["square", "ring"])
@pytest.mark.parametrize("residual", [ref.constrained_residual, ref.least_squares_residual])
def test_global_gradients_against_differences(problem, residual):
    def at(z):
        spaces = [ref.Space([1], [0])] * (len(problem.cells) - 1) + [ref.Space([3, z], [1])]
        return residual(problem, spaces, order=8, dps=DPS)  # the formula holds for any rule

    z = mpmath.mpc(0.5, 0.2)
    assert_digits(at(z).gradient[-1][1], wirtinger_difference(lambda z: at(z).value, z), 17)


def test_the_local_gradient_on_an_element_against_differences():
    def at(z):
        return ref.variable_projection(
            ref.BoundaryData(TRIANGLES[0], RAYS, 8), ref.Space([3, z], [0]), dps=DPS
        )

    z = mpmath.mpc(0.5, 0.2)
    assert_digits(at(z).gradient[1], wirtinger_difference(lambda z: at(z).value, z), 17)


def test_the_disk_series_equals_quadrature_on_the_circle():
    space, cell = ref.Space(ANGLES, [-1, 4]), ref.disk((0.2, 0.1), 0.7, 3)
    assert_digits(ref.trace_gram(cell, space, 0.7, dps=DPS), ref.trace_gram(cell, space, dps=DPS), DPS)


def test_trace_riesz_drops_waves_first_and_then_redundancy_across_families():
    # Two of the waves nearly coincide, and at this small κh the modes nearly contain any wave.
    space, cell = ref.Space([0, "1e-9", 2], range(-5, 6)), ref.Cell((), (0, 0), 1)
    result = ref.trace_riesz(cell, space, "0.1", dps=DPS)
    assert result.rank == 11
    assert_digits(result.transform.H * result.gram * result.transform, mpmath.eye(11), DPS)
    assert ref.trace_riesz(cell, space, "0.1", "1e-20", dps=DPS).rank == 13


def test_the_selector_finds_rays_behind_modes():
    field, modes = ref.SumField([RAYS, ref.BesselField(3, [-1, 0, 1], [1, 2, 3])], [1, 1]), range(-10, 11)
    data = ref.ModalData(3, 0.7, modes, ref.modal_data(field, 3, (0, 0), 0.7, modes, dps=DPS))
    chosen = ref.select(data, 5, [0, 2, 4], floor="1e-20", dps=DPS)
    assert list(chosen.space.modes) == [-1, 0, 1]
    assert_digits(chosen.space.angles, [mpmath.mpmathify(z) for z in ANGLES], DPS)
    assert "unresolved" in chosen.candidates[2].rejected
    refused = ref.select(data, 5, [0, 2], threshold=0.5, dps=DPS)
    assert not refused.space.angles
    assert "full rank" in refused.candidates[1].rejected


def test_the_selector_finds_a_ray_on_an_element():
    field = ref.SumField(
        [ref.RayField(3, [2 + 0.3j]), ref.BesselField(3, [0], [1], TRIANGLES[0].centre)], [1, 1]
    )
    chosen = ref.select(ref.BoundaryData(TRIANGLES[0], field, 10), 2, [0, 1], dps=15)
    assert_same_angles(chosen.space.angles, [2 + 0.3j], 1e-14)
