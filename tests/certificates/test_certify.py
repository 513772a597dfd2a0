"""`certify` against the second routes, its refusals, and the certificate's own methods."""

import json
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy.special import jn_zeros

import trefftz_verified as tv
from reproduce.routes.mie import Mie
from reproduce.routes.nystrom import Nystrom
from reproduce.routes.outlines import Drawn, arc_side, line_side
from trefftz_verified import Certificate, certify
from trefftz_verified.certificates.stating import document_of, task_of
from trefftz_verified.cli import main

SOFT, HARD, LOSSY = tv.Dirichlet(), tv.Neumann(), tv.Impedance(admittance=0.7 + 0.4j)
DISK, OTHER, WAVE = tv.Circle((0.3, -0.2), 0.7), tv.Circle((2.6, 0.4), 0.5), tv.RayField(1.3, [0.4])
SQUARE = tv.Polygon([(0, 0), (1, 0), (1, 1), (0, 1)])
HORSESHOE = tv.Polygon([(0, 0), (3, 0), (3, 2), (2, 2), (2, 1), (1, 1), (1, 2), (0, 2)])
EGG = tv.Curve(lambda t: (0.8 * np.cos(t) + 0.05 * np.sin(2 * t), -0.6 * np.sin(t)))
KITE = tv.Curve(lambda t: (np.cos(t) + 0.65 * np.cos(2 * t) - 0.65, 1.5 * np.sin(t)))
ANGLES, POINTS = np.array([0.1, 2.0, 4.4]), [(-1.5, 0.9), (1.4, -1.3)]
slow = pytest.mark.slow


def assert_encloses(certificate, witness, points=POINTS):
    assert np.abs(certificate.far_field(ANGLES) - witness.far_field(ANGLES)).max() <= certificate.radius
    centres, radii = certificate.field(points)
    assert (np.abs(centres - witness(points)) <= radii).all() and radii.max() < 100 * certificate.radius


@pytest.mark.parametrize(
    ("bodies", "incident", "theorem"),
    [
        ([(DISK, SOFT)], WAVE, "A"),
        ([(DISK, LOSSY), (OTHER, tv.Impedance())], tv.PointSource(2, (-2, -1)), "B"),
        ([(DISK, HARD)], tv.RayField(jn_zeros(0, 1)[0] / 0.7, [0.4, 2], [1j, 0.5]), "C"),
        pytest.param([(DISK, HARD), (OTHER, SOFT)], WAVE, "C", marks=slow),
        pytest.param([(DISK, SOFT), (OTHER, SOFT)], tv.RayField(0.01, [1]), "C", marks=slow),
        pytest.param([(DISK, tv.Medium(2 + 0.3j, 1.7)), (OTHER, SOFT)], WAVE, "C", marks=slow),
    ],
)
def test_disks_against_mie(bodies, incident, theorem):
    certificate = certify(tv.Scattering(bodies, incident), tolerance=1e-9)
    assert certificate.theorem == theorem and certificate.radius <= 1e-9
    inside = [(0.4, 0)] if isinstance(bodies[0][1], tv.Medium) else []
    assert_encloses(certificate, Mie(bodies, incident, spare=30), POINTS + inside)


@pytest.mark.parametrize(
    ("body", "tolerance"),
    [
        ((EGG, SOFT), 1e-5),
        ((tv.Polygon([(0, 0), (0.3, 0.8), (1, 0.1)]), SOFT), 0.05),
        pytest.param((EGG, HARD), 1e-9, marks=slow),
        pytest.param((EGG, tv.Medium(2, 0.6)), 1e-8, marks=slow),
        pytest.param((KITE, LOSSY), 1e-11, marks=slow),
        pytest.param((SQUARE, LOSSY), 0.1, marks=slow),
    ],
)
def test_other_shapes_against_nystrom(body, tolerance):
    certificate = certify(tv.Scattering([body], WAVE), tolerance=tolerance)
    assert certificate.radius <= tolerance
    assert_encloses(
        certificate, Nystrom([body], WAVE, fineness=4 if tolerance < 1e-6 else 1.5), [(-2, 0.9), (1.4, -1.3)]
    )


@pytest.mark.parametrize(
    ("sides", "wall", "tolerance"),
    [
        ([(-1, 0), (1, np.pi)], SOFT, 0.05),
        pytest.param([(0, 1.1), (1 + 0.8j, -0.7), (0.1 + 1j, 0)], SOFT, 1e-5, marks=slow),
        pytest.param([(-0.5, 2), (0.5 + 0.2j, 4)], LOSSY, 0.1, marks=slow),
    ],
)
def test_arcs_against_nystrom(sides, wall, tolerance):
    """Each side has its start and the angle that it sweeps. The path is given clockwise."""
    starts, sweeps = np.array(sides).T
    drawn, path = [], tv.Path((starts[0].real, starts[0].imag))
    for start, end, sweep in list(zip(starts + 0j, np.roll(starts, -1), sweeps.real, strict=True))[::-1]:
        middle = (start + end) / 2 - 0.5j * np.tan(sweep / 4) * (end - start)
        path = path.arc_to((start.real, start.imag), through=(middle.real, middle.imag))
        drawn.insert(0, arc_side(start, end, sweep) if sweep else line_side(start, end))
    certificate = certify(tv.Scattering([(path, wall)], WAVE), tolerance=tolerance)
    assert certificate.radius <= tolerance
    assert_encloses(certificate, Nystrom([(Drawn(drawn), wall)], WAVE, fineness=2), [(-2, 0.9), (1.4, -1.3)])


def test_past_binary64_the_centres_are_mpmaths():
    certificate = certify(
        tv.Scattering([(tv.Circle((0, 0), 0.7), SOFT)], tv.RayField(0.3, [0])), tolerance=1e-25
    )
    with mpmath.workdps(40):
        k = mpmath.mpf("0.3")
        x = k * mpmath.mpf("0.7")
        series = mpmath.fsum(
            mpmath.besselj(m, x) / mpmath.hankel1(m, x) * mpmath.expj(2 * m) for m in range(-15, 16)
        )
        assert (
            abs(certificate.far_field(2) + series * mpmath.sqrt(2 / (1j * mpmath.pi * k)))
            <= certificate.radius
            < 1e-25
        )
    assert certificate.field((2, 0)).radii > 1e-18  # its centre is rounded to binary64


@pytest.fixture(scope="module")
def certificate():
    return certify(tv.Scattering([(DISK, LOSSY)], 2j * WAVE), tolerance=1e-6)


def test_a_saved_certificate_is_verified_and_loaded(certificate, tmp_path):
    certificate.save(path := tmp_path / "disk.json", angles=[0.1], points=POINTS)
    assert main(["verify", str(path)]) == 0
    again, document = Certificate.load(path), json.loads(path.read_text())
    assert again.radius == certificate.radius and again.far_field(0.1) == certificate.far_field([[0.1]])[0, 0]
    assert complex(*map(float, document["claims"][0]["value"])) == pytest.approx(certificate.far_field(0.1))
    document["bodies"][0]["sources"][0]["coefficients"][4][0] = "0.001"
    path.write_text(json.dumps(document))
    with pytest.raises(ValueError, match="misfit"):
        Certificate.load(path)


def test_the_certificate_says_which_problem_it_is_about(certificate):
    assert certificate.problem == {
        "k": "1.3",
        "plane_waves": [{"angle": "0.4", "amplitude": ["0.0", "2.0"]}],
        "point_sources": [],
        "bodies": [
            {
                "wall": "impedance",
                "admittance": ["0.7", "0.4"],
                "fourier": [{"m": 0, "c": ["0.3", "-0.2"]}, {"m": 1, "c": ["0.7", "0.0"]}],
            }
        ],
    }
    (kite,) = document_of(task_of(tv.Scattering([(KITE, SOFT)], WAVE)), {})["bodies"]
    series = {term["m"]: tuple(map(Decimal, term["c"])) for term in kite["fourier"]}
    assert series == {
        m: (Decimal(c), 0) for m, c in {-2: ".325", -1: "-.25", 0: "-.65", 1: "1.25", 2: ".325"}.items()
    }


def test_a_point_in_a_wall_has_no_field(certificate):
    with pytest.raises(ValueError, match="inside a wall"):
        certificate.field([(0.3, 0)])


def test_a_missed_tolerance_warns_and_the_radius_is_still_true(monkeypatch):
    monkeypatch.setattr("trefftz_verified.certificates.certificate._MOST_UNKNOWNS", 11)
    monkeypatch.setattr("trefftz_verified.certificates.certificate._MOST_PRECISE_UNKNOWNS", 11)
    lines = []
    with pytest.warns(tv.AccuracyWarning, match="above the tolerance"):
        certificate = certify(tv.Scattering([(DISK, SOFT)], WAVE), tolerance=1e-10, progress=lines.append)
    assert_encloses(certificate, Mie([(DISK, SOFT)], WAVE, spare=20))
    assert {line.split(":")[0] for line in lines} == {"fit", "misfit"}


@pytest.mark.parametrize(
    ("bodies", "incident", "cause"),
    [
        ([(SQUARE, HARD)], WAVE, "soft and alone.*smooth"),
        ([(SQUARE, SOFT), (OTHER, SOFT)], WAVE, "soft and alone"),
        ([(SQUARE, tv.Medium(2))], WAVE, "smooth outlines"),
        ([(HORSESHOE, SOFT)], WAVE, "star-shaped"),
        ([(tv.Screen([(0, 0), (1, 0)]), SOFT)], WAVE, "screen"),
        (
            [(tv.Curve(lambda t: (np.cos(t), np.sin(t) + 0.3 * np.abs(np.sin(t)) ** 3)), SOFT)],
            WAVE,
            "one smooth curve, or segments and arcs",
        ),
        ([(SQUARE, [SOFT, SOFT, HARD, SOFT])], WAVE, "all round"),
        ([(DISK, tv.Impedance(admittance=2j))], WAVE, "every wall to absorb"),
        ([(DISK, LOSSY), (OTHER, SOFT)], WAVE, "every wall to absorb"),
        ([(DISK, tv.Dirichlet(1))], WAVE, "without data"),
        ([(DISK, tv.Neumann(WAVE))], WAVE, "without data"),
        ([(DISK, tv.Medium(2 + 1j, 2 + 1j))], WAVE, "positive density"),
        pytest.param([(DISK, LOSSY), (tv.Circle((1.7, -0.2), 0.7), LOSSY)], WAVE, "apart", marks=slow),
        ([(DISK, tv.Medium(2)), (tv.Circle((0.3, -0.2), 0.2), SOFT)], WAVE, "inside another"),
        ([(DISK, SOFT)], tv.RayField(1 + 0.1j, [0]), "one real k"),
        ([(DISK, SOFT)], WAVE + tv.RayField(2, [0]), "one real k"),
        ([(DISK, SOFT)], tv.RayField(1, [0.1j]), "real angle"),
        ([(DISK, SOFT)], tv.PointSource(1, (0.3, 0)), "point source lies in a body"),
        ([(DISK, SOFT)], tv.PointSource(1, (1, -0.2)), "off the outlines"),
        ([(DISK, SOFT)], [WAVE, WAVE], "one incident field"),
        ([(DISK, SOFT)], tv.RayField(1e5, [0]), "unknowns|cannot be fitted"),
        ([(DISK, HARD)], tv.RayField(1e5, [0]), "too many wavelengths"),
    ],
)
def test_a_refusal_names_the_hypothesis(bodies, incident, cause):
    with pytest.raises(ValueError, match=cause):
        certify(tv.Scattering(bodies, incident))


def test_a_duct_is_refused():
    duct = tv.Duct(height=1.2)
    with pytest.raises(ValueError, match="free space"):
        certify(tv.Scattering([(tv.Circle((0, 0.6), 0.2), SOFT)], duct.mode(5, 0), within=duct))


def test_no_incident_field_gives_a_certificate_that_can_be_saved(tmp_path):
    certify(tv.Scattering([(DISK, SOFT)], 0 * WAVE)).save(tmp_path / "zero.json", [1])
    assert Certificate.load(tmp_path / "zero.json").far_field(1) == 0


def test_bad_arguments():
    with pytest.raises(ValueError, match="takes a Scattering"):
        certify([(DISK, SOFT)])
    for tolerance in (0, 1e-60, 2, "1e-3"):
        with pytest.raises(ValueError, match="tolerance"):
            certify(tv.Scattering([(DISK, SOFT)], WAVE), tolerance=tolerance)
