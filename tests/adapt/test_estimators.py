"""The estimators by themselves, on fields and measurements whose errors are known by construction."""

from types import SimpleNamespace

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.adapt.estimators import amplification
from trefftz_verified.adapt.estimators.misfit import misfit_estimator
from trefftz_verified.adapt.estimators.reference import distance
from trefftz_verified.dg.discretisation import Discretisation
from trefftz_verified.dg.field import DiscreteField
from trefftz_verified.dg.problem import setting_of
from trefftz_verified.regions.solving import Measured
from trefftz_verified.solution import field_of, on_cells_of

EPS = np.finfo(float).eps
SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, "quad")


@pytest.mark.parametrize("across", [1, 3], ids=["the same cells", "other cells"])
def test_the_distance_is_the_relative_l2_norm_of_the_difference(across):
    """The mean of |u|² over the unit square is known for a sum of two waves: here 2 + 2 sin(2k)/2k."""
    coarse_mesh = tv.Mesh.rectangle((0, 0), (1, 1), 3, 3)
    fine_mesh = coarse_mesh if across == 1 else tv.Mesh.rectangle((0, 0), (1, 1), 2, 4, "quad")
    coarse, fine = (
        field_of(tv.solve(tv.Problem(mesh, 2, tv.Impedance(wave)), tv.FourierBessel(15)))
        for mesh, wave in [
            (coarse_mesh, tv.RayField(2, [0, np.pi], [1, 1 + 0.01j])),
            (fine_mesh, tv.RayField(2, [0, np.pi])),
        ]
    )
    assert distance(coarse, fine).norms == pytest.approx([0.01 / np.sqrt(2 + np.sin(4) / 2)], rel=1e-4)


def test_the_distance_reads_each_point_from_the_cell_that_holds_it():
    """One cell of six is 1% off, and |u| = 1."""
    coarse, fine = (
        field_of(tv.solve(tv.Problem(mesh, 3, tv.Impedance(tv.RayField(3, [0.3]))), tv.Hybrid([0.3])))
        for mesh in (tv.Mesh.rectangle((0, 0), (1, 1), 3, n, "quad") for n in (2, 4))
    )
    spoilt = DiscreteField(coarse.space, coarse.plain * np.c_[[1, 1, 1, 1, 1.01, 1]])
    assert distance(spoilt, fine).norms == pytest.approx([0.01 / np.sqrt(6)])


@pytest.mark.parametrize("cell", [0, 7])
def test_the_peak_is_relative_to_the_field_on_its_cell_or_else_to_the_mean(cell):
    """|u| = e^{-2y} on eight unit cells along y, so its root mean square is 1/√32. One cell is 1% off."""
    angle = np.arcsinh(1) * 1j
    problem = tv.Problem(
        tv.Mesh.rectangle((0, 0), (1, 8), 1, 8, "quad"), 2, tv.Impedance(tv.RayField(2, [angle]))
    )
    exact = field_of(tv.solve(problem, tv.Hybrid([angle])))
    spoilt = DiscreteField(exact.space, exact.plain * np.where(np.arange(8) == cell, 1.01, 1)[:, None])
    # The first Gauss point lies 0.07 into its cell.
    expected = 0.01 if cell == 0 else 0.01 * np.exp(-2 * 7.07) * np.sqrt(32)
    assert distance(spoilt, exact).peak == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("mass", [1e-3, 1e3])
@pytest.mark.parametrize(
    ("spacings", "share", "near", "resolved"),
    [(1e-7, 1e-4, True, True), (1e-7, 0.05, True, False), (3, 0.5, False, True)],
    ids=["resolved", "damped", "far"],
)
def test_what_a_singular_function_says_of_a_resonance(mass, spacings, share, near, resolved, monkeypatch):
    """Weyl's law gives the unit square k²/4π modes below k, here 10. The damping is a `share` of σ."""
    system = Discretisation([tv.Problem(SQUARE, np.sqrt(40 * np.pi), tv.Dirichlet())], tv.FourierBessel(3))
    detuning = spacings / 10
    found = [np.array(values) for values in ([detuning * mass], [mass], [[share * detuning * mass]])]
    monkeypatch.setattr(
        amplification, "singular_functions", lambda *_: amplification.SingularFunctions(*found)
    )
    result = amplification.amplification(system, None, np.zeros(1))
    assert (result.near, not result.unresolved.any()) == (near, resolved)
    # Rounding changes k² by about ε, and the matrix by about ε.
    expected = near * EPS * max(1, 1 / mass) / detuning
    assert expected <= result.floor <= 5 * expected


def estimate_of(gains, level, misfit):
    """For fits of a field of size 1 at 10,000 rows, the last of which has this misfit everywhere."""
    one, forcing = (
        np.ones(1),
        SimpleNamespace(settings=[setting_of(tv.Problem(SQUARE, 1, tv.Neumann()))], outer=0),
    )
    fits = [Measured(SimpleNamespace(), misfit * one, misfit * one, one, one, gain, 10_000) for gain in gains]
    return misfit_estimator(fits, level, forcing).error


@pytest.mark.parametrize(("level", "misfit"), [(12, 1e-6), (25, 1e-11)])
def test_without_a_resonance_a_fit_s_error_is_its_misfit(level, misfit):
    assert misfit <= estimate_of([1], level, misfit) <= 1.1 * misfit


def test_a_large_gain_is_believed_once_finer_functions_do_not_raise_it():
    assert min(estimate_of([50], 12, 1e-9), estimate_of([50, 500], 15, 1e-9)) > 0.1
    assert 50e-9 <= estimate_of([45, 50], 15, 1e-9) <= 100e-9
    assert 50e-12 <= estimate_of([50], 30, 1e-12) <= 100e-12  # such fine functions damp nothing


def test_a_fit_of_whole_regions_keeps_its_residual_on_cells():
    solution = tv.scatter([(tv.Circle((0, 0), 1), tv.Dirichlet())], 5 * tv.RayField(3, [0]), tolerance=1e-3)
    assert on_cells_of(solution).residuals.relative[0] == pytest.approx(solution.relative_residual, 1e-12, 0)


def test_modal_data_is_estimated_only_for_a_cell_of_the_mesh():
    solution = tv.solve(tv.Problem(SQUARE, 3, tv.Impedance(1)), tv.FourierBessel(5))
    with pytest.raises(ValueError, match="cell is 1, above the limit of 0"):
        tv.estimate_modal_data(solution, 1, 0.5, 2)
