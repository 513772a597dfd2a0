"""The series, transmission and corner fields against their twins."""

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import DPS, EPS, assert_close, both
from trefftz_verified import reference as ref

POINTS = np.array(
    [(0.6, 0.3), (-0.55, 0.7), (-0.8, -0.1), (-0.2, -0.9), (0.9, 0.0), (0.0, -0.6), (-0.7, 0.0), (0.3, 0.2)]
)

FIELDS = {
    "Bessel": lambda: both("BesselField", 16.0, [-3, 0, 5], [1j, 0.5, -2], (0.6, 0.3)),
    "Herglotz": lambda: both("HerglotzField", 16.0),
    "Herglotz, own density": lambda: (
        tv.HerglotzField(3.0, 0.3, 4, lambda phi: np.exp(2j * np.sin(phi + 1))),
        ref.HerglotzField(3.0, 0.3, 4, lambda phi: mpmath.expj(2 * mpmath.sin(phi + 1))),
    ),
    "propagating": lambda: both("TransmissionField", 24.0, 12.0, np.radians(69)),
    "evanescent": lambda: both("TransmissionField", 24.0, 12.0, np.radians(29)),
    "evanescent, leftwards": lambda: both("TransmissionField", 24.0, 12.0, np.radians(151)),
    "into the slower medium": lambda: both("TransmissionField", 12.0, 24.0, 2.0),
    "no contrast, grazing": lambda: both("TransmissionField", 12.0, 12.0, 1e-7),
    "critical": lambda: (
        tv.TransmissionField(24.0, 12.0, np.radians(60)),
        ref.TransmissionField(24, 12, "1.04719755119659774615421446109316762806572313312503527"),
    ),
    "corner": lambda: both("CornerField", 12.0),
    "smooth corner": lambda: both("CornerField", 12.0, 1.5),
}


@pytest.mark.parametrize("name", FIELDS)
def test_values_and_gradients(name):
    field, twin = FIELDS[name]()
    tolerance = 200 * EPS  # phases of up to 24 radians are rounded, and scipy's J_ν is good to some 50 ulp
    assert_close(field(POINTS), [twin(point, dps=DPS) for point in POINTS], tolerance)
    assert_close(field.gradient(POINTS), [twin.gradient(point, dps=DPS) for point in POINTS], tolerance)


@pytest.mark.parametrize("name", ["propagating", "evanescent"])
def test_each_side_is_continued_to_the_whole_plane(name):
    field, twin = FIELDS[name]()
    for ours, theirs in zip(field.sides(), twin.sides(dps=DPS), strict=True):
        assert_close(ours(POINTS), [theirs(point, dps=DPS) for point in POINTS], 200 * EPS)
