"""Walls that radiate, and data given as a function, against separation of variables."""

import warnings

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

K, RADIUS, DIRECTION, AMPLITUDE = 3.0, 0.5, 0.7, 2 - 1j
M = np.arange(-25, 26)
MESH = tv.Mesh.annulus(RADIUS, 1.0, sectors=8)
WAVE = tv.RayField(K, [DIRECTION], [AMPLITUDE])
MODE, SIZE = 2, 0.4 + 0.9j


def left_side(wall, value, slope):
    """What the wall prescribes of f(Kr) at its radius. Its normal points to the centre."""
    u, normal = value(M, K * RADIUS), -K * slope(M, K * RADIUS)
    return {"Dirichlet": u, "Neumann": normal, "Impedance": normal - 1j * K * 0.3j * u}[wall]


def harmonic(points, normals):
    return SIZE * np.exp(1j * MODE * np.arctan2(points[:, 1], points[:, 0]))


@pytest.mark.parametrize("wall", ["Dirichlet", "Neumann", "Impedance"])
@pytest.mark.parametrize("form", ["none", "number", "function", "field"])
def test_a_lossless_wall_with_data_has_the_cross_sections_of_its_series(wall, form):
    """Its own radiation adds to the scattered power, so extinction and scattering differ."""
    data, given = {
        "none": (0, 0 * M),
        "number": (SIZE, SIZE * (M == 0)),
        "function": (harmonic, SIZE * (M == MODE)),
        "field": (tv.BesselField(K, [MODE], [SIZE]), SIZE * (M == MODE) * left_side(wall, jv, jvp)),
    }[form]
    condition = tv.Impedance(data, 0.3j) if wall == "Impedance" else getattr(tv, wall)(data)
    problem = tv.Problem(MESH, K, {"inner": condition, "outer": tv.DtN(data=WAVE)})
    incident = np.exp(1j * M * (np.pi / 2 - DIRECTION))
    c = (given / AMPLITUDE - incident * left_side(wall, jv, jvp)) / left_side(wall, hankel1, h1vp)
    scattering, extinction = 4 / K * np.vdot(c, c).real, -4 / K * np.vdot(incident, c).real
    assert (abs(extinction - scattering) > 1e-3) == (form != "none")
    computed = tv.solve(problem, tv.FourierBessel(41)).cross_sections()
    assert computed == pytest.approx((scattering, extinction - scattering, extinction), abs=1e-7)


@pytest.mark.parametrize("admittance", [0.4, 0.4 - 0.7j])
def test_a_lossy_wall_absorbs_what_its_series_says(admittance):
    def on_the_wall(value, slope):
        return slope(M, K * RADIUS) + 1j * admittance * value(M, K * RADIUS)

    c = -on_the_wall(jv, jvp) / on_the_wall(hankel1, h1vp)
    problem = tv.Problem(MESH, K, {"inner": tv.Impedance(admittance=admittance), "outer": tv.DtN(data=WAVE)})
    absorption = tv.solve(problem, tv.FourierBessel(41)).cross_sections().absorption
    assert absorption == pytest.approx(-4 / K * (c.real + abs(c) ** 2).sum(), abs=1e-7)


@pytest.mark.parametrize("order", [3, 24, -28])
def test_a_function_on_a_dtn_circle_may_hold_modes_that_no_scatterer_sends(order):
    """u = J_m(kr) e^{imθ} on a whole disk. By the Wronskian, ∂ᵣu - DtN u = -2i e^{imθ}/(πR H_m(kR))."""
    j, k, sectors = np.arange(12), 1.0, 12
    z = np.r_[np.exp(2j * np.pi * j / sectors), 0]
    rim = np.c_[j, (j + 1) % sectors]
    mesh = tv.Mesh.from_arrays(np.c_[z.real, z.imag], np.c_[rim, 0 * j + sectors], {"outer": rim})

    def data(points, normals):
        turn = np.exp(1j * order * np.arctan2(points[:, 1], points[:, 0]))
        return -2j * turn / (np.pi * hankel1(order, k) * jv(order, k))

    problem = tv.Problem(mesh.with_circle("outer"), k, tv.DtN(data=data))
    exact = tv.BesselField(k, [order], [1 / jv(order, k)])
    # At k = 1 the mode is nearly a polynomial, which 65 modes about any centre hold.
    assert tv.solve(problem, tv.FourierBessel(65)).relative_error(exact) < 1e-6


@pytest.mark.parametrize("wall", ["Dirichlet", "Neumann", "Impedance"])
def test_a_function_and_the_field_that_it_samples_give_one_solution(wall):
    field = tv.RayField(K, [0.4, 2 + 0.3j], [1, 0.5j])

    def data(points, normals):
        u, slope = field(points), (field.gradient(points) * normals).sum(axis=1)
        return {"Dirichlet": u, "Neumann": slope, "Impedance": slope - 1j * K * u}[wall]

    problem = tv.Problem(MESH, K, {"inner": getattr(tv, wall)(data), "outer": tv.Impedance(field)})
    assert tv.solve(problem, tolerance=1e-9).relative_error(field) < 1e-9


def test_many_plane_waves_at_once_are_each_their_own_data():
    """Those of one wavenumber are evaluated together, by another route than a single one."""
    waves = [tv.RayField(K, [angle], [size]) for angle, size in ((0.3, 1), (2 + 0.2j, 2j), (-1.1, -0.5))]
    solutions = tv.scatter([(tv.Circle((0, 0), RADIUS), tv.Dirichlet())], waves, tolerance=1e-8)
    for solution, wave in zip(solutions, waves, strict=True):
        incident = wave.amplitudes[0] * np.exp(1j * M * (np.pi / 2 - wave.angles[0]))
        scattered = -incident * jv(M, K * RADIUS) / hankel1(M, K * RADIUS)
        assert solution((0.8, 0)) == pytest.approx(wave((0.8, 0)) + scattered @ hankel1(M, 0.8 * K), abs=1e-7)


@pytest.mark.parametrize("scale", [1e-3, 1.0, 1e3])
def test_data_that_are_singular_inside_the_mesh_warn_in_any_units(scale):
    mesh, k = tv.Mesh.rectangle((0, 0), (2 * scale, scale), 2, 1), K / scale
    with pytest.warns(tv.DataWarning, match="singular"):
        tv.Problem(mesh, k, tv.Dirichlet(tv.PointSource(k, (1.9 * scale, 0.05 * scale))))
    with warnings.catch_warnings():
        warnings.simplefilter("error", tv.DataWarning)
        tv.Problem(mesh, k, tv.Dirichlet(tv.PointSource(k, (2.05 * scale, 0.05 * scale))))


def test_the_cross_section_of_a_faint_scatterer_says_that_it_is_uncertain():
    """A hard disk at ka = 0.003 scatters 1e-5 of the wave, which 9 modes a cell do not resolve."""
    k = 0.006
    problem = tv.Problem(MESH, k, {"inner": tv.Neumann(), "outer": tv.DtN(data=tv.RayField(k, [DIRECTION]))})
    with pytest.warns(tv.AccuracyWarning, match="cross-section is uncertain"):
        tv.solve(problem, tv.FourierBessel(9)).cross_sections()


def test_the_uncertainty_of_a_faint_absorption_is_the_same_in_any_units():
    messages = set()
    for scale in (0.01, 100):
        k, mesh = K / scale, tv.Mesh.annulus(RADIUS * scale, scale)
        walls = {"inner": tv.Impedance(admittance=1e-7), "outer": tv.DtN(data=tv.RayField(k, [DIRECTION]))}
        with pytest.warns(tv.AccuracyWarning, match="cross-section is uncertain") as caught:
            tv.solve(tv.Problem(mesh, k, walls), tv.FourierBessel(15)).cross_sections()
        messages.add(str(caught[0].message))
    assert len(messages) == 1


def test_data_of_another_wavenumber_warn_with_both_numbers():
    cell = tv.Mesh.rectangle((0, 0), (1, 1), 1, 1, cells="quad")
    walls = dict.fromkeys(("right", "bottom", "top"), tv.Impedance())
    with pytest.warns(
        tv.DataWarning, match=r"has k = 2\.5, but the medium there has k = 4\.0\. Write RayField\(4"
    ):
        tv.Problem(cell, 4, walls | {"left": tv.Dirichlet(tv.RayField(2.5, [0]))})
