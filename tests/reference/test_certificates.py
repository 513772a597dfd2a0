"""Proofs in ball arithmetic hold at every point of their inputs, and with their tails."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import acb, arb

import trefftz_verified as tv
from trefftz_verified import reference as ref
from trefftz_verified.reference.enclosure import enclosed_trace_error, source_tail_bound
from trefftz_verified.reference.precision import working

WIDE = {"k": (14, 18), "h": (0.4, 0.5), "threshold": (1e-13, 1e-10)}
NARROW = {"k": (15.99, 16.01), "h": (0.4395, 0.4405), "threshold": (8e-13, 1e-11)}
KINDS = {
    "arb": lambda low, high: arb(low).union(high),
    "acb": lambda low, high: acb(arb(low).union(high)),
    "interval": lambda low, high: mpmath.iv.mpf([low, high]),
    "complex interval": lambda low, high: mpmath.iv.mpc([low, high], 0),
}


def certify(**changes):
    return ref.certified_rank(**{"k": 16, "h": "0.44", "q": 97, "threshold": "1e-12"} | changes, dps=20)


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize("name", WIDE)
def test_a_ball_is_certified_whole_or_refused(name, kind):
    assert len({certify(**{name: end}).rank for end in WIDE[name]}) == 2
    with pytest.raises(ValueError, match="too wide"):
        certify(**{name: kind(*WIDE[name])})
    proof = certify(**{name: kind(*NARROW[name])})
    for end in NARROW[name]:
        setting = {"k": 16, "h": "0.44", "threshold": 1e-12} | {name: end}
        spectrum = ref.plane_wave_spectrum(setting["k"], setting["h"], 97, dps=40)
        with working(40):
            ratios = [value / max(spectrum) for value in spectrum]
            assert all(ball.contains(arb(ratio)) for ball, ratio in zip(proof.ratios, ratios, strict=True))
        assert proof.rank == sum(ratio >= setting["threshold"] for ratio in ratios)


@pytest.mark.parametrize(
    ("h", "message"),
    [
        (arb(0.1, 0.2), "positive"),
        (mpmath.iv.mpf([-1, 2]), "positive"),
        (arb(0.4, float("inf")), "finite"),
        (arb("nan"), "finite"),
        (mpmath.iv.mpf([1, "inf"]), "finite"),
        (acb(0.44, arb(0, 1e-30)), "real"),
        (arb(1e9, 1), "limit"),
        ("0.45 +/- 0.05", "a number"),
    ],
)
def test_a_ball_with_a_bad_point_is_refused(h, message):
    with pytest.raises(ValueError, match=message):
        certify(h=h)


@pytest.mark.parametrize(("x", "y", "last"), [(0.5, 3, 1), (7.04, 12, 9), (7.04, 12, 60), (30, 40, 80)])
def test_the_bound_on_the_tail_of_the_source_holds(x, y, last):
    def term(m):
        return (mpmath.besselj(m, x) ** 2 + mpmath.besselj(m, x, 1) ** 2) * abs(mpmath.hankel1(m, y)) ** 2

    with working(30):
        bound = source_tail_bound(arb(x), arb(y), last)
    assert bound.is_finite()
    assert bound > arb(2 * sum(map(term, range(last + 1, last + 25))))


def least_squares_error(k, h, distance, turns, q, threshold):
    """From sampled data and the SVD of the waves, in binary64: no Graf theorem and no residue classes."""
    m = np.arange(-90, 91)[:, None]
    waves = tv.trace_weights(k, h, m) * 1j**m * np.exp(-1j * m * tv.PlaneWaves(q).angles)
    left, values, _ = np.linalg.svd(waves, full_matrices=False)
    span = left[:, values**2 >= (threshold or 0) * values[0] ** 2]
    centres = [distance * np.array([np.cos(2 * np.pi * t), np.sin(2 * np.pi * t)]) for t in map(float, turns)]
    data = np.array([tv.modal_data(tv.PointSource(k), k, h, centre, 90).vector for centre in centres]).T
    return np.linalg.norm(data - span @ (span.conj().T @ data)) / np.linalg.norm(data)


SETTINGS = [
    (16, 0.44, 0.75, [Fraction(1, 16), Fraction(3, 16)], 24, None),
    (16, 0.44, 0.75, [0.3], 29, 1e-3),
    (3, 0.5, 0.8, [-0.07], 1, None),
    (3, 0.5, 0.8, [0.11], 7, None),
    (60, 0.5, 1.1, [0.2], 67, None),
]


@pytest.mark.parametrize("setting", SETTINGS)
def test_the_enclosure_is_narrow_and_holds_the_least_squares_error(setting):
    enclosure = enclosed_trace_error(*setting, dps=50)
    assert enclosure.rad() < 1e-20
    # The waves that are kept have a condition number under 1000, and the error is above 1e-3.
    assert float(enclosure) == pytest.approx(least_squares_error(*setting), rel=1e-9)


@pytest.mark.parametrize("setting", SETTINGS[:4])
def test_a_short_sum_still_encloses_the_error(setting):
    """At dps=4 the tails are cut near 1e-4, while rounding is near 1e-14: their bounds make the radius."""
    assert enclosed_trace_error(*setting, dps=4).contains(enclosed_trace_error(*setting, dps=40))


def test_the_enclosure_covers_the_balls_that_it_is_given():
    whole = enclosed_trace_error(3, arb(0.5, 1e-6), arb(0.8, 1e-9), [arb(0.11, 1e-6)], 7, dps=15)
    for step in (-9e-7, 9e-7):
        assert whole.contains(enclosed_trace_error(3, 0.5 + step, 0.8, [0.11 + step], 7, dps=15))


@pytest.mark.parametrize(("h", "turns"), [(0.8, [0]), (arb(0.7, 0.2), [0]), (0.5, [])])
def test_a_disk_that_holds_the_source_is_refused(h, turns):
    with pytest.raises(ValueError, match="outside"):
        enclosed_trace_error(3, h, 0.8, turns, 7)
