"""The functions of whole regions, and their fit, against the arbitrary-precision twins."""

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.dg.problem import setting_of
from trefftz_verified.reference import regions as twin
from trefftz_verified.reference.precision import working
from trefftz_verified.regions import solving
from trefftz_verified.regions.cells import RegionCells
from trefftz_verified.regions.fit import LeastSquares, Residual
from trefftz_verified.regions.forcing import Forcing
from trefftz_verified.regions.functions import Monopoles, Multipoles, SectorModes
from trefftz_verified.regions.groups import as_one_group
from trefftz_verified.regions.layout import SideLayout
from trefftz_verified.regions.outline import smooth_sides
from trefftz_verified.scattering import on_scene

Z, NORMALS = 0.1 + np.array([0.5, 0.45j, -0.3 + 0.2j]), np.exp(1j * np.array([0.3, 2.0, -1.0]))
RING = 0.1 + 0.5 * np.exp(1j * np.arange(3))
ORDERS, PHASES = np.array([0, 0.4, 2 / 3, 7.3]), np.array([0, 0, np.pi / 2, 1])


def twins(own):
    if isinstance(own, Monopoles):
        return [twin.multipole(own.k, point, 0) for point in own.points]
    if isinstance(own, Multipoles):
        return [twin.multipole(own.k, own.centre, m, own.regular) for m in range(-own.order, own.order + 1)]
    pairs = zip(own.orders, own.phases, strict=True)
    return [twin.sector_mode(own.k, own.centre, own.bisector, *pair) for pair in pairs]


@pytest.mark.parametrize("z", [Z, RING], ids=["anywhere", "on a circle"])
@pytest.mark.parametrize("k", [7 + 0j, 5 + 2j, 30 + 90j])
def test_the_functions(k, z):
    """A corner's functions have factors of their own, which are read off the first point."""
    families = [
        Monopoles(k, np.array([0, 2 + 1j])),
        *(Multipoles(k, 0.1, 0.5, 9, each) for each in (False, True)),
    ]
    for own in families + ([SectorModes(k, 0.1, 0.5, 1j, 5.0, ORDERS, PHASES)] if abs(k) < 10 else []):
        with working(20):
            expected = np.array(
                [[f(*pair) for pair in zip(z, NORMALS, strict=True)] for f in twins(own)], complex
            )
        computed = np.stack(own.traces(z, NORMALS), axis=-1)
        factors = (
            expected[:, 0, 0] / computed[:, 0, 0]
            if isinstance(own, SectorModes)
            else getattr(own, "divisors", 1)
        )
        # Rounding kρ, which reaches 200, moves a function by 200ε.
        np.testing.assert_allclose(computed * np.reshape(factors, (-1, 1, 1)), expected, rtol=2e-13)


OVAL = tv.Curve(lambda t: (np.cos(t), 0.8 * np.sin(t)))
SCENES = {
    "soft corners": [(tv.Polygon([(0, 0), (1, 0), (0.5, 0.9)]), tv.Dirichlet())],
    "impedance": [(OVAL, tv.Impedance(admittance=0.5 - 1j))],
    "nested": [(tv.Circle((0, 0), 1), tv.Medium(3 + 0.2j, 4)), (tv.Circle((0.1, 0), 0.3), tv.Neumann())],
}


def described(setting, cells, nodes):
    """The regions and the nodes, as the twin takes them."""

    def wave(z, normal):
        return mpmath.expj(2 * z.real), 2j * normal.real * mpmath.expj(2 * z.real)

    def admittance(part):
        wall = setting.parts[part].condition
        return mpmath.inf if wall.is_soft else getattr(wall, "admittance", 0)

    regions = [
        twin.Region(
            complex(setting.k[region]),
            complex(setting.density[region]),
            [function for own in functions for function in twins(own)],
            wave if (region, corner) == (0, -1) else None,
        )
        for region, corner, functions in cells.cells
    ]
    points = [
        twin.Node(*node, own.left, *((None, admittance(own.part)) if own.right < 0 else (own.right, 0)))
        for own in nodes
        for node in zip(own.origin + own.z, own.normals, own.lengths, own.scales, strict=True)
    ]
    return regions, points


@pytest.mark.parametrize("name", SCENES)
def test_the_fit(name):
    """With so few functions, another weight or another residual would change 𝒥 in its first digit."""
    problems = on_scene(tv.Scattering(SCENES[name], tv.RayField(2, [0])))
    setting = setting_of(problems[0])
    cells = RegionCells(SideLayout(Forcing(problems), smooth_sides(setting), np.zeros(0), 1.0), 3.0)
    nodes = cells.nodes(1.5, 0.5)
    residual = Residual(setting, cells.cells, nodes)
    loads = Forcing(problems).loads(residual, np.zeros(1))[:, 0]
    computed = np.linalg.norm(residual(LeastSquares(residual)(loads)) - loads)

    expected = float(twin.fit_regions(*described(setting, cells, nodes), dps=16)[1])
    assert computed == pytest.approx(expected, rel=1e-9) and expected > 1e-5


@pytest.mark.parametrize("name", ["impedance", "nested"])
def test_the_gain_of_random_misfits(name, monkeypatch):
    """The root of a mean of n squares has a relative deviation of at most 1/(2√n). We allow four."""
    monkeypatch.setattr(solving, "_NOISES", n := 2500)
    problems = on_scene(tv.Scattering(SCENES[name], tv.RayField(2, [0])))
    setting, forcing = setting_of(problems[0]), Forcing(problems)
    group = as_one_group(forcing, smooth_sides(setting), 1.0)
    cells = RegionCells(group.layout, 3.0)
    probes = [(cell, z) for own in cells.nodes(1.1, 0.17) for cell, points in own.probes for z in points]
    expected = twin.misfit_gain(*described(setting, cells, cells.nodes(1.5, 0.5)), probes, dps=16)
    assert solving.fitted(problems, forcing, [group], 3.0).gain == pytest.approx(expected, rel=2 / np.sqrt(n))
