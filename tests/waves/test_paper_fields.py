"""The series, transmission and corner fields: the conditions that define them, and bad input."""

import numpy as np
import pytest

import trefftz_verified as tv

FIELDS = [
    tv.BesselField(5, [-2, 3], [1, 1j], (0.1, 0)),
    tv.HerglotzField(5),
    tv.TransmissionField(10, 5, 0.5),
    tv.CornerField(5),
]


def circle(radius, count=256):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.stack([np.cos(angles), np.sin(angles)], axis=-1)


@pytest.mark.parametrize("field", FIELDS, ids=lambda field: type(field).__name__)
@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_any_shape_of_points(field, shape):
    points = np.full((*shape, 2), 0.6)
    assert (np.shape(field(points)), field.gradient(points).shape) == (shape, (*shape, 2))


@pytest.mark.parametrize("modes", [70, 4000])
def test_the_herglotz_field_equals_its_integral_on_the_inner_circle(modes):
    def density(phi):
        return 1 / (1.2 + np.cos(phi - 1))

    phi = 2 * np.pi * np.arange(400) / 400
    integral = tv.RayField(16, phi, density(phi) * 2 * np.pi / 400)
    points = circle(0.5, 16)
    np.testing.assert_allclose(
        tv.HerglotzField(16, 0.5, modes, density)(points), integral(points), atol=1e-13
    )


@pytest.mark.parametrize("degrees", [1, 29, 60, 69, 90, 120, 170])
def test_transmission_is_continuous_and_bounded(degrees):
    field = tv.TransmissionField(24, 12, np.radians(degrees))
    (lower, upper), points = field.sides(), np.array([(-0.7, 0), (0.2, 0)])
    np.testing.assert_allclose(lower(points), upper(points), atol=1e-14)
    np.testing.assert_allclose(lower.gradient(points), upper.gradient(points), atol=1e-12)
    assert np.abs(field([(0, 500), (0, -500)])).max() <= 2 + 1e-12


@pytest.mark.parametrize("ratio", [1.0001, 1.2, 2, 30])
def test_the_critical_angle_transmits_at_exactly_zero(ratio):
    critical = np.arctan(np.sqrt((ratio - 1) * (ratio + 1)))
    below, at, above = (
        tv.TransmissionField(ratio, 1, critical + step).transmitted_angle for step in (-1e-12, 0, 1e-12)
    )
    assert at == 0
    assert below.real == 0 < below.imag
    assert above.imag == 0 < above.real


def test_a_corner_field_of_order_above_one_is_flat_at_the_corner():
    assert not tv.CornerField(12, 1.5).gradient((0, 0)).any()


def test_the_corner_field_vanishes_on_the_corners_two_sides():
    assert np.abs(tv.CornerField(12)([(0.7, 0), (0.7, -0.0), (0, -0.4), (0, 0)])).max() < 1e-15


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tv.BesselField(1, [0, 1], [1]), "one amplitude each"),
        (lambda: tv.BesselField(1, [0.5], [1]), "integers"),
        (lambda: tv.BesselField(0, [0], [1]), "k must be positive"),
        (lambda: tv.HerglotzField(16, modes=10**6), "limit"),
        (lambda: tv.HerglotzField(16, density=1), "function of the angle"),
        (lambda: tv.HerglotzField(16, density=lambda phi: phi), "smooth.*262144 samples"),
        (
            lambda: tv.HerglotzField(16, density=lambda phi: np.where(phi == np.pi / 2, np.nan, 1)),
            r"not finite at \(.*, 1\)",
        ),
        (lambda: tv.HerglotzField(16, density=lambda phi: phi * np.nan), "not finite"),
        (lambda: tv.HerglotzField(16)([(1, 0), (2, 0), (0, 0)]), r"singular.*\(0, 0\)"),
        (lambda: tv.TransmissionField(24, 12, 60), "radians"),
        (lambda: tv.TransmissionField(24, -12, 1), "k_upper"),
        (lambda: tv.CornerField(12, 0), "order"),
        (lambda: tv.CornerField(12).gradient((0, 0)), "singular"),
        (lambda: tv.CornerField(12)([1, 2, 3]), "shape"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
