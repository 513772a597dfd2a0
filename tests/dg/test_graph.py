"""The graph identity -Im A(v, v) = ‖v‖²_DG, with the norm integrated from point values alone."""

import numpy as np
import pytest

import trefftz_verified as tv

K, ALPHA, BETA, DELTA = 5.0, 0.8, 0.3, 0.35
NODES, WEIGHTS = np.polynomial.legendre.leggauss(40)


def side_traces(v, start, end):
    """Weights, values and normal slopes along a segment, from just left of it."""
    tangent = np.subtract(end, start)
    normal = np.array([tangent[1], -tangent[0]]) / np.hypot(*tangent)
    x = np.asarray(start) + np.outer((NODES + 1) / 2, tangent) - 1e-9 * normal
    return WEIGHTS * np.hypot(*tangent) / 2, v(x), v.gradient(x) @ normal


def random_field(problem, space):
    system = tv.assemble(problem, space)
    c = np.random.default_rng(2).standard_normal((system.dofs, 2)) @ [1, 1j]
    return system.solution(c), np.vdot(c, system.matrix @ c)


@pytest.mark.filterwarnings("ignore:the Impedance boundary")
def test_the_graph_identity_and_the_residual():
    mesh = tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, cells="quad")
    boundary = {
        "left": tv.Dirichlet(),
        "right": tv.Neumann(),
        "top": tv.Impedance(),
        "bottom": tv.Impedance(),
    }
    problem = tv.Problem(mesh, K, boundary, alpha=ALPHA, beta=BETA, delta=DELTA)
    v, form = random_field(problem, [tv.Hybrid([0.2, 1 + 0.3j], 3), tv.PlaneWaves(6)])

    w, u, slope = side_traces(v, (1, 0), (1, 1))
    _, other, other_slope = side_traces(v, (1, 1), (1, 0))
    shared = ALPHA * K * w @ abs(u - other[::-1]) ** 2 + BETA / K * w @ abs(slope + other_slope[::-1]) ** 2
    w, u, _ = side_traces(v, (0, 1), (0, 0))
    shared += ALPHA * K * w @ abs(u) ** 2
    w, _, slope = side_traces(v, (2, 0), (2, 1))
    shared += BETA / K * w @ abs(slope) ** 2
    norm = residual = shared
    for ends in [((0, 0), (1, 0)), ((1, 0), (2, 0)), ((2, 1), (1, 1)), ((1, 1), (0, 1))]:
        w, u, slope = side_traces(v, *ends)
        norm += (1 - DELTA) * K * w @ abs(u) ** 2 + DELTA / K * w @ abs(slope) ** 2
        residual += DELTA / K * w @ abs(slope - 1j * K * u) ** 2
    # The samples sit 1e-9 inside each cell.
    assert -form.imag == pytest.approx(norm, rel=1e-7)
    assert v.residual**2 == pytest.approx(residual, rel=1e-7)
    assert (v.element_residuals**2).sum() == pytest.approx(residual, rel=1e-7)


def test_the_normal_form_is_hermitian_less_i():
    exact = tv.PointSource(K)
    problem = tv.Problem(tv.Mesh.annulus(0.5, 1), K, {"inner": tv.Dirichlet(exact), "outer": tv.DtN()})
    system = tv.assemble(problem, tv.FourierBessel(9))
    form = tv.graph_riesz(system.matrix)
    hermitian = form.matrix + 1j * np.eye(system.dofs)
    np.testing.assert_allclose(hermitian, hermitian.conj().T, atol=1e-12)
    np.testing.assert_allclose(form.solve(system.load), system.solve().coefficients, atol=1e-12)
    np.testing.assert_allclose(form.solve(system.matrix[:, :2]), np.eye(system.dofs, 2), atol=1e-12)


def test_an_indefinite_graph_matrix_is_refused():
    with pytest.raises(tv.IndefiniteGraphError, match="not positive definite"):
        tv.graph_riesz(np.diag([-1j, 1j]))


@pytest.mark.parametrize(
    ("condition", "k"), [(tv.Dirichlet, np.pi * np.sqrt(2)), (tv.Neumann, np.pi), (tv.Dirichlet, 5 * np.pi)]
)
@pytest.mark.parametrize("conditioning", [tv.TraceRiesz(), tv.TraceRiesz(0.3, 1e-12)])
def test_a_resonance_gives_a_warning(condition, k, conditioning):
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 3, 3), k, condition(tv.RayField(k, [0.3])))
    with pytest.warns(tv.ResonanceWarning, match="interior resonance"):
        tv.solve(problem, tv.PlaneWaves(13), conditioning=conditioning)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("k", [0.1, 4.4, 4.5, 12])
def test_no_warning_beside_a_resonance(k):
    exact = tv.RayField(k, [0.3])
    problem = tv.Problem(tv.Mesh.rectangle((0, 0), (1, 1), 3, 3), k, tv.Dirichlet(exact))
    assert tv.solve(problem, tv.PlaneWaves(15)).relative_error(exact) < 1e-4
