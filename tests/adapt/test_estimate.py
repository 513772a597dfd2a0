"""`error_estimate` against the true error of problems with known solutions."""

import numpy as np
import pytest

import trefftz_verified as tv
from benchmarks.estimate import trial
from benchmarks.known import L_SHAPE_EIGENVALUE, WHISPERING_K, fluid_disk, known_problems, l_shape, lens
from trefftz_verified.adapt.hp.refinement import HpRefinement

pytestmark = pytest.mark.filterwarnings("error")
KNOWN = list(known_problems())
BOX = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)
QUICK = [k for k in KNOWN if abs(k.problem.wavenumbers).max() < 15 and "order 0.5" not in k.name]


def assert_trustworthy(result):
    assert result.error / 3 <= result.estimate <= 30 * result.error


@pytest.mark.parametrize("known", QUICK, ids=lambda known: known.name)
def test_the_estimate_follows_the_error(known):
    assert_trustworthy(trial(known, known.sizes[0]))


@pytest.mark.slow
@pytest.mark.parametrize("known", KNOWN, ids=lambda known: known.name)
def test_the_estimate_follows_the_error_at_every_size(known):
    for size in known.sizes:
        assert_trustworthy(trial(known, size))


def test_too_few_functions_show():
    wave = tv.RayField(40, [0.4])
    solution = tv.solve(tv.Problem(BOX, 40, tv.Impedance(wave)), tv.PlaneWaves(5))
    assert solution.error_estimate == pytest.approx(solution.relative_error(wave), rel=0.3)


def test_a_whispering_gallery_mode_that_the_residual_misses_shows():
    k, glass = WHISPERING_K, tv.Medium(2 * WHISPERING_K)
    problem = tv.Problem(lens(), {"air": k, "glass": glass}, tv.DtN(data=tv.RayField(k, [0])))
    solution = tv.solve(problem, tv.FourierBessel(45))
    error = solution.relative_error(fluid_disk(k, glass, 0.5), quadrature=10)
    assert solution.relative_residual < error / 30
    assert solution.error_estimate == pytest.approx(error, rel=0.3)


def test_at_rounding_level_it_is_small_and_quiet():
    wave = tv.RayField(10, [0.3])
    solution = tv.solve(tv.Problem(BOX, 10, tv.Impedance(wave)), tv.FourierBessel(41))
    assert solution.relative_error(wave) / 3 < solution.error_estimate < 1e-12


def test_a_field_of_zero_has_no_error():
    assert tv.solve(tv.Problem(BOX, 3, tv.Impedance()), tv.FourierBessel(9)).error_estimate < 1e-13


def test_coefficients_of_your_own_are_judged_too():
    system = tv.assemble(tv.Problem(BOX, 4, tv.Impedance(tv.RayField(4, [0.3]))), tv.FourierBessel(15))
    assert system.solution(1.01 * system.solve().coefficients).error_estimate == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize(
    ("mesh", "field"),
    [
        (BOX, tv.RayField(np.pi * np.sqrt(2), [0.3])),
        (l_shape(4), tv.CornerField(np.sqrt(L_SHAPE_EIGENVALUE))),
    ],
)
def test_at_an_eigenvalue_it_says_that_it_did_not_settle(mesh, field):
    with pytest.warns(tv.ResonanceWarning):
        solution = tv.solve(tv.Problem(mesh, field.k, tv.Dirichlet(field)), tv.FourierBessel(21))
    assert solution.relative_residual < 1e-4
    with pytest.warns(tv.AccuracyWarning, match="did not settle.*resonance"):
        assert solution.error_estimate > 0.01
        assert "(not settled)" in solution.summary()


def test_without_the_memory_for_a_better_solve_it_does_not_flatter(monkeypatch):
    solution = tv.solve(tv.Problem(BOX, 4, tv.Impedance(tv.RayField(4, [0.3]))), tv.FourierBessel(15))
    monkeypatch.setenv("TREFFTZ_MEMORY_GB", "1e-6")
    with pytest.warns(tv.AccuracyWarning, match="GB of memory"):
        assert solution.error_estimate >= 1


def test_the_summary_shows_it():
    solution = tv.solve(tv.Problem(BOX, 4, tv.Impedance(tv.RayField(4, [0.3]))), tv.FourierBessel(9))
    assert solution.summary().splitlines()[0].endswith(f"estimated error {solution.error_estimate:.1e}")


def test_even_at_the_level_of_rounding_no_solve_is_its_own_reference():
    mesh = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1, cells="quad")
    refinement = HpRefinement(
        [tv.Problem(mesh, 3, tv.Impedance(tv.RayField(3, [0.4])))], 1e-16, lambda line: None
    )
    last = refinement.solve_to(1e-16)
    for _ in range(2):
        before, last = last, refinement.solve_to(1e-16)
        assert last.field.space.dofs > before.field.space.dofs
