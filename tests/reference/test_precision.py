"""The reference's contract on precision, input and global state."""

import inspect
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest

from tests.reference.pairs import assert_digits
from trefftz_verified import reference as ref

CELL = ref.Cell(
    [ref.Segment((0, 0), ("0.3", 0)), ref.Segment(("0.3", 0), (0, "0.4")), ref.Segment((0, "0.4"), (0, 0))],
    ("0.1", "0.1"),
    3,
)
FIELD = ref.RayField(3, ["0.3", "2+0.1j"], [1, "0.1"])
PROBLEM = ref.Problem([CELL], ref.Impedance(FIELD), delta="0.3")
SPACE, MODES = ref.Space(["0.1"], [0]), ref.Space((), [-1, 0, 1])
DATA = ref.ModalData(3, "0.3", range(-2, 4), ["0.01", "0.2", 1, "0.3j", "0.1", "0.02"])
OTHER = ref.ModalData(3, "0.3", range(-2, 4), [0, "0.9", 0, "0.1", 0, 0])
MATRIX = [["0.1-2j", "0.3"], ["0.2", "1-1j"]]
POINT = ("0.1", "0.7")
PROBES = [(0, 0), ("0.2", 0), (0, "0.3")]


def frobenius(transform):
    """T is fixed only up to a unitary factor, which this norm does not see."""
    with mpmath.workdps(40):
        return mpmath.mnorm(transform, "f")


CALLS = {
    "adaptive_solve": lambda **p: ref.adaptive_solve(PROBLEM, 2, lambda _: SPACE, cycles=1, **p).history,
    "annulus": lambda **p: ref.annulus("0.3", 1, 3, 2, **p)[1].centre,
    "assemble": lambda **p: ref.assemble(PROBLEM, SPACE, **p).matrix,
    "basis_gradients": lambda **p: ref.basis_gradients(3, (0, 0), SPACE, POINT, **p),
    "basis_values": lambda **p: ref.basis_values(3, (0, 0), SPACE, POINT, **p),
    "cell_quadrature": lambda **p: [w for _, w in ref.cell_quadrature(CELL, 3, **p)],
    "certified_rank": lambda **p: [mpmath.mp.make_mpf(ref.certified_rank(3, "0.3", 5, **p).ratios[2]._mpf_)],
    "condition_number": lambda **p: ref.condition_number(MATRIX, **p),
    "condition_numbers": lambda **p: ref.condition_numbers(PROBLEM, SPACE, **p).matrix,
    "constrained_residual": lambda **p: ref.constrained_residual(PROBLEM, SPACE, **p).gradient,
    "crossover": lambda **p: ref.crossover(DATA, OTHER, SPACE, MODES, **p).first,
    "disk": lambda **p: ref.disk((0, 0), 1, 1, **p).edges[1].start,
    "dtn_multipliers": lambda **p: ref.dtn_multipliers(3, "0.7", [0, -5], **p),
    "edge_integrals": lambda **p: ref.edge_integrals(CELL.edges[1], (CELL, SPACE), **p).flux_value,
    "edge_quadrature": lambda **p: [w for *_, w in ref.edge_quadrature(CELL.edges[1], 3, **p)],
    "effective_rank": lambda **p: ref.effective_rank([[1, 1], [1, "1.0000000000000000000001"]], 1e-25, **p),
    "element_residuals": lambda **p: ref.element_residuals(ref.solve(PROBLEM, SPACE, **p), **p),
    "equispaced_angles": lambda **p: ref.equispaced_angles(3, **p),
    "escaping_error": lambda **p: ref.escaping_error(ref.solve(PROBLEM, SPACE, **p), **p),
    "esprit": lambda **p: ref.esprit([1, "0.3j", "0.2", "0.7", 1], 2, **p).angles,
    "esprit_bound": lambda **p: ref.esprit_bound(FIELD.angles, [1, "0.1"], 5, **p).radius,
    "estimate_modal_data": lambda **p: (
        ref.estimate_modal_data(ref.solve(PROBLEM, SPACE, **p), 0, "0.4", 2, **p).values
    ),
    "examine_selection": lambda **p: list(vars(ref.examine_selection(DATA, SPACE, **p)).values()),
    "graph_riesz": lambda **p: ref.graph_riesz(MATRIX, **p).solve([1, "0.1"], **p),
    "greedy_select": lambda **p: ref.greedy_select(DATA, 1, **p).error,
    "hybrid_error": lambda **p: ref.hybrid_error(DATA, SPACE, **p),
    "least_squares_residual": lambda **p: ref.least_squares_residual(PROBLEM, SPACE, **p).gradient,
    "lipschitz_constants": lambda **p: ref.lipschitz_constants(3, "0.3", "0.7", "0.1", 2, **p).h1,
    "modal_data": lambda **p: ref.modal_data(FIELD, 3, POINT, "0.3", [0, 2], **p),
    "numerical_fluxes": lambda **p: ref.hybrid_error(
        ref.numerical_fluxes(ref.solve(PROBLEM, SPACE, **p), **p)[0], SPACE, **p
    ),
    "looking_ahead": lambda **p: ref.looking_ahead(ref.solve(PROBLEM, SPACE, **p), **p)(0, POINT, **p),
    "plane_wave_gram": lambda **p: ref.plane_wave_gram(3, "0.3", FIELD.angles, **p),
    "plane_wave_spectrum": lambda **p: ref.plane_wave_spectrum(3, "0.3", 4, **p),
    "polish": lambda **p: ref.polish(DATA, SPACE, **p).angles,
    "polygon": lambda **p: ref.polygon([(0, 0), (1, 0), (0, 1)], 1, **p).centre,
    "probed_directions": lambda **p: ref.probed_directions(
        ref.RayField(3, ["0.3"]), POINT, PROBES, "1e-9", **p
    ),
    "bridge_bounds": lambda **p: (
        ref.bridge_bounds(
            [ref.lipschitz_constants(2, "0.3", 1, 1, 4, **p)],
            [["0.7j"]],
            [["0.01"]],
            ref.pwdg_constants("0.3", **p),
            **p,
        ).dg
    ),
    "pwdg_constants": lambda **p: ref.pwdg_constants("0.3", dtn=["-2.1+0.1j"], **p).face,
    "error_bound": lambda **p: ref.error_bound(
        ref.solve(PROBLEM, ref.Space(["0.3"], [0, 1]), **p), order=3, **p
    ),
    "relative_residual": lambda **p: ref.relative_residual(ref.solve(PROBLEM, SPACE, **p), **p),
    "select": lambda **p: ref.select(DATA, 2, [1], **p).error,
    "skeleton_residual": lambda **p: ref.skeleton_residual(ref.solve(PROBLEM, SPACE, **p), **p),
    "solve": lambda **p: ref.solve(PROBLEM, SPACE, **p).relative_error(FIELD, **p),
    "trace_gram": lambda **p: ref.trace_gram(CELL, SPACE, **p),
    "trace_riesz": lambda **p: frobenius(ref.trace_riesz(CELL, SPACE, "0.4", **p).transform),
    "trace_weights": lambda **p: ref.trace_weights(3, "0.3", [0, 7], **p),
    "variable_projection": lambda **p: ref.variable_projection(DATA, SPACE, **p).gradient,
}
FIELDS = [
    FIELD,
    ref.PointSource(3, ("0.2", 0)),
    ref.BesselField(3, [-2, 1], [1, "0.1"]),
    ref.HerglotzField(3, modes=8),
    ref.TransmissionField(24, 12, "0.5"),
    ref.CornerField(12),
    ref.SumField([FIELD, FIELD], [1, "0.1"]),
]
CALLS |= {type(f).__name__: lambda f=f, **p: [f(POINT, **p), *f.gradient(POINT, **p)] for f in FIELDS}


def test_every_function_is_called_here():
    functions = {name for name in ref.__all__ if inspect.isfunction(getattr(ref, name))}
    assert functions - set(CALLS) == {"centred_modes"}  # integers only


@pytest.mark.parametrize("name", CALLS)
def test_ambient_precision_is_neither_used_nor_changed(name):
    with mpmath.workdps(5), flint.ctx.workprec(17):
        before = mpmath.mp.prec
        result = CALLS[name](dps=25)
        assert (mpmath.mp.prec, flint.ctx.prec) == (before, 17)
    assert_digits(result, CALLS[name](dps=35), 25)


def test_precision_is_restored_after_an_error():
    before = mpmath.mp.prec, flint.ctx.prec
    with pytest.raises(ValueError, match="k must be positive"):
        ref.trace_weights(-1, 1, [0], dps=80)
    assert (mpmath.mp.prec, flint.ctx.prec) == before


def test_threads_do_not_disturb_each_other():
    before, precisions = mpmath.mp.prec, [5, 60] * 4
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda dps: CALLS["assemble"](dps=dps), precisions))
    assert mpmath.mp.prec == before
    assert results == [CALLS["assemble"](dps=dps) for dps in precisions[:2]] * 4


def test_floats_are_exact_and_decimals_are_decimal():
    def weight(h):
        return ref.trace_weights(16, h, [3])

    assert weight(0.44) == weight(Fraction(0.44)) == weight(np.float64(0.44))
    assert weight("0.44") == weight(Fraction(11, 25)) == weight(Decimal("0.44")) == weight("11/25")
    assert_digits(weight("0.44"), ref.trace_weights("7.04", 1, [3]), 55)
    assert 1e-18 < abs(weight(0.44)[0] - weight("0.44")[0]) < 1e-15


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ref.trace_weights(1, float("nan"), [0]), "h must be finite"),
        (lambda: ref.trace_weights(1j, 1, [0]), "k must be real"),
        (lambda: ref.trace_weights("sixteen", 1, [0]), "k must be a number"),
        (lambda: ref.trace_weights(1, 1, [0.5]), "must be an integer"),
        (lambda: ref.trace_weights(1, 1, [0], dps=0), "dps must lie"),
        (lambda: ref.trace_weights(1, 1, [0], dps=10**9), "dps must lie"),
        (lambda: ref.trace_weights(1, 1, [10**9]), "limit"),
        (lambda: ref.plane_wave_spectrum(1e9, 1, 3), "limit"),
        (lambda: ref.plane_wave_gram(1, 1, [40j]), "limit"),
        (lambda: ref.plane_wave_spectrum(1, 1, 0), "q must"),
        (lambda: ref.PointSource(1, (1, 2))((1, 2)), r"singular at \(1.0, 2.0\)"),
        (lambda: ref.RayField(1, [0, 1], [1])((0, 0)), "amplitudes"),
        (lambda: FIELD(3), "a pair"),
        (lambda: ref.effective_rank([[1, 2]]), "square"),
        (lambda: ref.effective_rank([[1, 2], [0, 1]]), "Hermitian"),
        (lambda: ref.polygon([(0, 0), (0, 1), (1, 0)], 1), "counter-clockwise"),
        (lambda: ref.graph_riesz([[1j]]), "not positive definite"),
        (lambda: ref.graph_riesz([[-1j, -2j], [-2j, -1j]]), "not positive definite"),
        (lambda: ref.assemble(ref.Problem([CELL], {}), SPACE), "no condition"),
        (lambda: ref.assemble(ref.Problem([CELL], ref.DtN(3)), SPACE), "whole circle"),
        (lambda: ref.assemble(ref.Problem([CELL], ref.Neumann(), delta=1), SPACE), "delta"),
        (lambda: ref.assemble(PROBLEM, [SPACE, SPACE]), "one space"),
        (lambda: ref.assemble(ref.Problem([CELL], ref.Dirichlet(ref.CornerField(3))), SPACE), "pass `order`"),
        (lambda: ref.solve(PROBLEM, ref.Space([0, 0])), "singular"),
        (lambda: ref.solve(PROBLEM, SPACE).relative_error(ref.RayField(4, [0])), "wavenumber"),
        (lambda: ref.modal_data(ref.PointSource(1, (1.001, 0)), 1, (0, 0), 1, [0]), "singular"),
        (lambda: ref.esprit([1, 1, 1, 1, 1], 2), "unresolved"),
        (lambda: ref.esprit([1, 2, 3, 5, 1], 3), "rank from 1 to 2"),
        (lambda: ref.select(DATA, 3, [4]), "budget"),
        (lambda: ref.greedy_select(DATA, 3, [4]), "budget"),
        (lambda: ref.examine_selection(ref.ModalData(1, 1, [0], [0]), SPACE), "vanish"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()
