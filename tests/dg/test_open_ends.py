"""Ports and periodic sides, against image sums and closed forms."""

import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.dg.problem import setting_of

SQUARE = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, cells="quad")


def duct(k, left, right, **options):
    walls = {"left": left, "right": right, "bottom": tv.Neumann(), "top": tv.Neumann()}
    return tv.Problem(tv.Mesh.rectangle((0, 0), (2, 1), 4, 2, cells="quad"), k, walls, **options)


def test_a_port_takes_the_evanescent_modes_of_a_source_beside_it():
    """H₀ and its images sum to 2 Σ ε_m cos(mπy) cos(mπy₀) e^{iβ|x - x₀|}/β, with Neumann's ε_m."""
    k, (x0, y0), (x, y) = 4.0, (1.85, 0.3), (1.98, 0.45)
    problem = duct(k, tv.Port(), tv.Port(), sources=[tv.PointSource(k, (x0, y0))])
    m = np.arange(200)
    beta = np.sqrt(k**2 - (m * np.pi) ** 2 + 0j)
    terms = (
        np.where(m, 4, 2)
        * np.cos(m * np.pi * y)
        * np.cos(m * np.pi * y0)
        * np.exp(1j * beta * (x - x0))
        / beta
    )
    assert tv.solve(problem, tolerance=1e-7)((x, y)) == pytest.approx(terms.sum(), abs=1e-6)


def test_the_transmission_loss_of_a_step_in_density():
    """A plane wave passes from density 1 to 4 with the share 4·4/(1 + 4)² of its power."""
    k, mesh = (
        2.0,
        tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, cells="quad").with_names(regions={"in": [0], "out": [1]}),
    )
    walls = {
        "left": tv.Port(data=tv.RayField(k, [0])),
        "right": tv.Port(),
        "bottom": tv.Neumann(),
        "top": tv.Neumann(),
    }
    solution = tv.solve(tv.Problem(mesh, {"in": k, "out": tv.Medium(k, 4)}, walls), tv.FourierBessel(21))
    assert solution.efficiencies().transmission_loss == pytest.approx(-10 * np.log10(16 / 25), abs=1e-8)


def test_a_port_refuses_a_wave_that_misses_its_walls_by_more_than_1e_4():
    """Tilted by θ, a plane wave has the flux kθ through the hard walls."""
    duct(4.0, tv.Port(data=tv.RayField(4.0, [5e-5])), tv.Port())
    with pytest.raises(ValueError, match="does not fit"):
        duct(4.0, tv.Port(data=tv.RayField(4.0, [3e-4])), tv.Port())


def test_a_grazing_wave_keeps_the_digits_of_its_normal_wavenumber():
    """√(k² - k² cos²θ) would keep only four of them at θ = 1e-6."""
    k, angle = 9.0, -1e-6
    sides = tv.Periodic((1, 0), np.exp(1j * k * np.cos(angle)))
    walls = {
        "left": sides,
        "right": sides,
        "top": tv.Port(data=tv.RayField(k, [angle])),
        "bottom": tv.Dirichlet(),
    }
    (port,) = (part.modal for part in setting_of(tv.Problem(SQUARE, k, walls)).parts if part.modal)
    beta = port.wavenumbers(np.arange(-3, 4))[1]
    assert beta[np.abs(beta).argmin()] == pytest.approx(-k * np.sin(angle), rel=1e-12)


def test_a_source_in_a_cell_on_periodic_sides_has_its_lattice_sum():
    """The nearest images are √2 radii away, so 61 modes leave about 2^-15 of the field."""
    k, at, phases = 3 + 3j, np.array([0.5, 0.5]), np.exp([0.9j, -2j])
    across, up = tv.Periodic((1, 0), phases[0]), tv.Periodic((0, 1), phases[1])
    sides = {"left": across, "right": across, "top": up, "bottom": up}
    problem, points = tv.Problem(SQUARE, k, sides, sources=[tv.PointSource(k, at)]), [(0.9, 0.3), (0.2, 0.8)]
    steps = [np.array([m, n]) for m in range(-6, 7) for n in range(-6, 7)]
    expected = sum(np.prod(phases**step) * tv.PointSource(k, at + step)(points) for step in steps)
    assert tv.solve(problem, tv.FourierBessel(61))(points) == pytest.approx(expected, rel=1e-3)
