"""The whole argument on small certificates: true ones are proved, and each kind of false one is refused."""

import numpy as np
import pytest
from flint import acb, arb
from scipy.special import hankel1

from tests.certificates import documents as make
from trefftz_verified.certificates.checker import proof
from trefftz_verified.certificates.checker.balls import NotProvedError, silent
from trefftz_verified.certificates.checker.proof import Enclosure, check
from trefftz_verified.certificates.checker.reading import Claim, read
from trefftz_verified.certificates.checker.stability import singular_value_and_error
from trefftz_verified.certificates.checker.theorems import Constants

CENTRE = 0.3 - 0.2j


def refused(document, cause):
    with pytest.raises(NotProvedError, match=cause):
        check(document)


def test_the_stated_radius_is_proved_and_a_smaller_one_is_not():
    document = make.disk_document("impedance", order=2, stated=1)
    radius = float(check(document).far_field(arb(0))[1])
    radius = float(check(document | {"radius": repr(1.05 * radius)}).far_field(arb(0))[1])
    check(document | {"radius": repr(1.01 * radius)})
    refused(document | {"radius": repr(0.99 * radius)}, "stated radius")


def test_the_radius_is_the_constant_times_the_norm_of_the_misfit():
    """With no field, the misfit of a disk with a = 1 is ik(1 + cos θ), whose squared norm is 3πRk²."""
    body = make.body({1: 0.5}, "impedance", [make.source(0, 0)], admittance=["1", "0"])
    enclosure = check(make.document(2, [body], {"name": "B"}, radius=4))
    misfit, constant = np.sqrt(6 * np.pi), 2 * np.sqrt(np.pi) / np.sqrt(16 * np.pi)
    assert misfit <= enclosure.misfit < 1.1 * misfit
    assert constant <= enclosure.far_field(arb(1))[1] / enclosure.misfit < 1.1 * constant


def test_the_last_comparison_does_not_rest_on_the_early_one(monkeypatch):
    monkeypatch.setattr(proof, "misfit_square", lambda statement, weight, allowed, report: 1.01 * allowed)
    refused(make.disk_document("impedance"), "radius is too small")


def test_the_radii_of_the_far_field_and_of_points(monkeypatch):
    filling = make.medium(3 + 4j, 1.5, [make.source(4, 2j)])
    bodies = [
        make.body({1: 1}, "penetrable", [make.source(0.1, 1 - 1j)], medium=filling),
        make.body({0: 3j, 1: 0.5}, "neumann", [make.source(3j, 0.5)]),
    ]
    document = make.document(2, bodies, {"name": "B"}, point_sources=[make.source(-4, 3)])
    enclosure = Enclosure(read(document), Constants(None, arb(3), arb(7)), arb(0.1))
    centre, radius = enclosure.far_field(arb(0.3))
    far = ((1 - 1j) * np.exp(-0.2j * np.cos(0.3)) + 0.5 * np.exp(-6j * np.sin(0.3))) / np.sqrt(1j * np.pi)
    assert complex(centre) == pytest.approx(far) and float(radius) == pytest.approx(1.7 / np.sqrt(16 * np.pi))
    assert float(enclosure.error(Claim(arb(0.3), acb(far + 0.2j), arb(0)))) == pytest.approx(
        0.2 + float(radius)
    )

    gaps, distance = [], proof.distance
    monkeypatch.setattr(proof, "distance", lambda *given: gaps.append(distance(*given)) or gaps[-1])
    x = 2.2j
    outside = np.exp(2j * 2.2 * np.sin(0.4)) + [1 - 1j, 0.5, 3] @ hankel1(
        0, 2 * np.abs(x - np.array([0.1, 3j, -4]))
    )
    for point, value, gap, k, density in (
        (x, outside, 0.3, 2, 1),
        (0.4, 2j * hankel1(0, (3 + 4j) * 3.6), 0.6, 5, 1.5),
    ):
        centre, radius = enclosure.field(acb(point))
        assert complex(centre) == pytest.approx(value, rel=1e-6) and 0.75 * gap <= gaps[-1] <= gap
        bounds = make.hankel_bounds(k * float(gaps[-1]), 0, 1)
        assert float(radius) == pytest.approx(0.025 * bounds @ [3, 7 * k * density])
    with pytest.raises(NotProvedError, match="inside a wall"):
        enclosure.field(acb(3.1j))


@pytest.mark.parametrize("key", ["angle", "point"])
def test_a_claim_is_proved_only_within_its_radius(key):
    document = make.disk_document("impedance", order=3, stated=0.1)
    enclosure = check(document)
    centre, radius = enclosure.far_field(arb(2)) if key == "angle" else enclosure.field(acb(2, 1))

    def claim(factor):
        where = "2" if key == "angle" else ["2", "1"]
        return {
            key: where,
            "value": make.pair(complex(centre) + float(radius)),
            "radius": repr(factor * float(radius)),
        }

    check(document | {"claims": [claim(2.01)]})
    refused(document | {"claims": [claim(2.01), claim(1.99)]}, "claim 1")


def test_the_stated_singular_value_is_proved_and_a_larger_one_is_not():
    document = make.disk_document("neumann", order=2, stated=100, theorem=make.theorem_c(1, [(80, 1, 2)]))
    value, error = map(float, singular_value_and_error(read(document), silent))
    assert error > 0.05 * value
    document["theorem"]["singular_value"] = repr(0.99 * (value - error))
    check(document)
    document["theorem"]["singular_value"] = repr(1.01 * (value - error))
    refused(document, "singular value is too large")


def test_the_working_precision_follows_the_bits():
    """Two sources cancel exactly, and nothing comes in. So all that is left is the checker's own error."""
    body = make.body({1: 1}, "dirichlet", [make.source(0, 1), make.source(0, -1)])
    document = make.document(1, [body], make.theorem_c(1, [(3, 1, 1)]), 1e-52, plane_waves=[], bits=200)
    assert proof.enclose(read(document), silent).misfit < 1e-52


def with_body(**changes):
    document = make.disk_document("impedance", stated=1e3)
    return document | {"bodies": [document["bodies"][0] | changes]}


def test_sources_must_lie_outside_the_region_of_their_field():
    inside, outside = make.source(CENTRE, 0), make.source(CENTRE + 0.71, 0)
    refused(with_body(sources=[inside, outside]), "not inside its body")
    refused(with_body(fourier=[{"m": 0, "c": make.pair(CENTRE)}, {"m": -1, "c": ["0.7", "0"]}]), "clockwise")
    refused(with_body() | {"point_sources": [outside, inside]}, "incident point source")
    for sources, holds in (([outside], True), ([outside, inside], False)):
        body = make.body({0: CENTRE, 1: 0.7}, "penetrable", [inside], medium=make.medium(2, 1, sources))
        statement = read(make.document(1, [body], {"name": "B"}, point_sources=[outside]))
        if holds:
            proof.prove_sources(statement)
        else:
            with pytest.raises(NotProvedError, match="medium's source"):
                proof.prove_sources(statement)


def test_a_source_outside_would_prove_a_false_far_field():
    """It cancels an incident source exactly. So the misfit is zero, and only its place gives it away."""
    sources = [make.source(CENTRE, 0), make.source(3, -1)]
    document = with_body(sources=sources) | {
        "plane_waves": [],
        "point_sources": [make.source(3, 1)],
        "radius": "1e-9",
    }
    refused(document, "not inside its body")


def test_the_outlines_are_checked():
    refused(with_body(fourier=[{"m": 1, "c": ["1", "0"]}, {"m": 2, "c": ["0.8", "0"]}]), "simple curve")
    document = with_body()
    other = document["bodies"][0] | {"fourier": [{"m": 1, "c": ["3", "0"]}]}
    refused(document | {"bodies": [*document["bodies"], other]}, "apart")
