"""Media that differ only in density, and cells that differ in k, against series and closed forms."""

import numpy as np
import pytest
from scipy.special import h1vp, hankel1, jv, jvp

import trefftz_verified as tv

K, CORE, SECTORS = 2.0, 0.8, 10
ANGLES = np.array([0.0, 0.9, 2.5, -1.7])
M = np.arange(-60, 61)


def disk_in_a_ring(outer=1.3, core_first=True, scale=1.0):
    """A disk `core` of radius 0.8 in one `ring` of cells, with either's cells listed first."""
    j = np.arange(SECTORS)
    following, turns = (j + 1) % SECTORS, np.exp(2j * np.pi * (j + 0.2) / SECTORS)
    z = scale * np.r_[CORE * turns, outer * turns, 0]
    core = np.c_[j, following, 0 * j + 2 * SECTORS].tolist()
    ring = np.c_[j, j + SECTORS, following + SECTORS, following].tolist()
    names = ("core", "ring") if core_first else ("ring", "core")
    mesh = tv.Mesh.from_arrays(
        np.c_[z.real, z.imag],
        core + ring if core_first else ring + core,
        {"interface": np.c_[j, following], "outer": np.c_[j, following] + SECTORS},
        dict(zip(names, (j, j + SECTORS), strict=True)),
    )
    return mesh.with_circle("interface").with_circle("outer")


def outgoing(inside, regular=0.0, singular=0.0):
    """The c_m of Σ c_m H_m(Kr) e^{imθ} outside the core, where u and ∂ᵣu/ρ are continuous.

    `regular` are the J_m(Kr) that come in, and `singular` the H_m(kr) that a source in the core sends out.
    """
    x, y, ratio = K * CORE, inside.k * CORE, inside.k / (K * inside.density)

    def matched(value, slope):  # the combination that vanishes for J_m(kr)
        return ratio * jvp(M, y) * value - jv(M, y) * slope

    sent = singular * matched(hankel1(M, y), ratio * h1vp(M, y))
    return (sent - regular * matched(jv(M, x), jvp(M, x))) / matched(hankel1(M, x), h1vp(M, x))


def far_field(coefficients):
    return np.sqrt(2 / (1j * np.pi * K)) * np.exp(1j * np.outer(ANGLES - np.pi / 2, M)) @ coefficients


def source_modes(k, at, function):
    """By Graf's theorem, H₀(k|x - at|) has these coefficients, with J for r > |at| and H for r < |at|."""
    return function(M, k * abs(at)) * np.exp(-1j * M * np.angle(at))


CORES = [tv.Medium(K, 4.0), tv.Medium(1.5 * K), tv.Medium(0.6 * K, 0.5)]
each_core = pytest.mark.parametrize("inside", CORES, ids=["density", "k", "both"])


@each_core
@pytest.mark.parametrize("core_first", [True, False])
def test_a_source_in_the_core_is_not_an_incident_wave(inside, core_first):
    at = 0.2 + 0.25j
    source = tv.PointSource(inside.k, (at.real, at.imag))
    media = {"core": inside, "ring": K}
    problem = tv.Problem(disk_in_a_ring(core_first=core_first), media, {"outer": tv.DtN()}, sources=[source])
    expected = far_field(outgoing(inside, singular=source_modes(inside.k, at, jv)))
    assert tv.solve(problem, tolerance=1e-6).far_field(ANGLES) == pytest.approx(expected, rel=1e-5)


@each_core
def test_a_source_in_the_ring_is_the_incident_wave_whichever_cell_comes_first(inside):
    at = 1.1 + 0.9j
    source, media = tv.PointSource(K, (at.real, at.imag)), {"core": inside, "ring": K}
    problem = tv.Problem(disk_in_a_ring(2.0), media, {"outer": tv.DtN()}, sources=[source])
    expected = far_field(outgoing(inside, regular=source_modes(K, at, hankel1)))
    assert tv.solve(problem, tolerance=1e-6).far_field(ANGLES) == pytest.approx(expected, rel=1e-5)


@each_core
@pytest.mark.parametrize("scale", [1.0, 50.0, 0.02])
def test_the_default_dtn_order_covers_what_an_interface_scatters(inside, scale):
    """The core scatters the incident mode 24, which keeps (0.8/0.9)^24 = 6% of its size on the circle."""
    order, k = 24, K / scale
    incident = tv.BesselField(k, [order], [1 / jv(order, K * CORE)])
    media = {"core": tv.Medium(inside.k / scale, inside.density), "ring": k}
    problem = tv.Problem(disk_in_a_ring(0.9, scale=scale), media, {"outer": tv.DtN(data=incident)})
    z = 0.85 * np.exp(1j * ANGLES)
    points = scale * np.c_[z.real, z.imag]
    scattered = outgoing(inside, regular=(order == M) / jv(order, K * CORE))[order == M]
    expected = incident(points) + scattered * hankel1(order, K * 0.85) * np.exp(1j * order * ANGLES)
    # Without that mode the map is wrong by several per cent; these spaces approximate to 1e-6.
    assert tv.solve(problem, tv.FourierBessel(51))(points) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("upper", [tv.Medium(5, 3.0), tv.Medium(7)], ids=["density", "k"])
def test_no_trace_disk_crosses_an_interface(upper):
    """Every cell lies on a wall or the interface, so "auto" must select from the data on ∂K alone."""
    mesh = tv.Mesh.rectangle((0, -1), (1.5, 1), 3, 4, cells="quad").with_names(
        regions={"lower": lambda c: c[:, 1] < 0, "upper": lambda c: c[:, 1] > 0}
    )
    problem = tv.Problem(mesh, {"lower": 5, "upper": upper}, tv.Impedance(1))
    field = tv.PointSource(5, (-0.5, 0.3))
    auto, boundary = (
        tv.solve(problem, tv.Adaptive(4, field, selector=tv.Selector([1], radius=radius), progress=False))
        for radius in ("auto", None)
    )
    assert np.array_equal(
        [space.angles for space in auto.spaces], [space.angles for space in boundary.spaces]
    )


def test_a_wall_has_gain_by_the_wavenumber_beside_it():
    """k·admittance has a negative real part only in the absorbing cells, which come last."""
    mesh = tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, cells="quad").with_names(
        regions={"clear": [0], "lossy": [1]}
    )
    media, reactive = {"clear": 3, "lossy": 3 + 1j}, tv.Impedance(admittance=1j)
    walls = dict.fromkeys(("left", "right", "bottom", "top"), tv.Dirichlet(1))
    tv.Problem(mesh, media, walls | {"left": reactive})
    with pytest.raises(ValueError, match="'right' has gain"):
        tv.Problem(mesh, media, walls | {"right": reactive})


@pytest.mark.parametrize(("missing", "other"), [("first", "second"), ("second", "first")])
def test_a_cell_with_no_medium_is_refused(missing, other):
    mesh = tv.Mesh.rectangle((0, 0), (2, 1), 2, 1, cells="quad").with_names(
        regions={"first": [0], "second": [1]}
    )
    tv.Problem(mesh, {missing: 1, other: 1}, tv.Impedance())
    with pytest.raises(ValueError, match=missing):
        tv.Problem(mesh, {other: 1}, tv.Impedance())
