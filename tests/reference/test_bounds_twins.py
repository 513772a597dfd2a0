"""The explicit constants against their twins, and the input that both refuse."""

from dataclasses import astuple

import numpy as np
import pytest

import trefftz_verified as tv
from tests.reference.pairs import EPS, assert_close
from trefftz_verified import reference as ref

ANGLES, AMPLITUDES = [0.7, -2.1 + 0.25j, 2.9 - 0.4j], [1 - 0.5j, 0.4j, -0.8 + 0.1j]
DTN = tv.dtn_multipliers(4, 0.9, range(-7, 8)) / 4


@pytest.mark.parametrize(
    "arguments",
    [
        (ANGLES, AMPLITUDES, 6),
        (ANGLES, AMPLITUDES, 7),
        (ANGLES, AMPLITUDES, 16),
        ([0.3, 0.35], [1, 2j], 11),  # the gap limits the radius
        ([0.3 - 1.5j], [2j], 5),  # the smallest modulus does
        ([0.3 + 1.5j], [2j], 5),  # σ* s*/5 does
    ],
)
def test_esprit_bound(arguments):
    # σ_q(H) is known to a rounding of σ_1(H), and κ_H < 1e3 in each case.
    assert_close(
        tv.esprit_bound(*arguments), astuple(ref.esprit_bound(*arguments)), 4e3 * EPS, entrywise=True
    )


def test_rays_that_cancel_are_judged_against_their_own_size():
    """The difference of two close rays has a small, well-conditioned H that is mostly rounding."""
    resolved, lost = (([0.1, 0.1 + gap], [1, -1], 9) for gap in (1e-6, 1e-15))
    twin = astuple(ref.esprit_bound(*resolved))
    assert_close(tv.esprit_bound(*resolved), twin, 8 * EPS / 1e-6, entrywise=True)
    with pytest.raises(ValueError, match="too close"):
        tv.esprit_bound(*lost)
    assert ref.esprit_bound(*lost).radius > 0
    with pytest.raises(ValueError, match="too close"):
        ref.esprit_bound(["0.1", "0.1" + 57 * "0" + "1"], [1, -1], 9)


def test_esprit_bound_of_one_real_ray_by_hand():
    """H is 2 by 2 with σ* = 2|c|, s* = 1/√2 and κ₂(T) = 1."""
    expected = 1.75 * 2 / (6 / np.sqrt(2)), 2 * np.log(2), 6 / np.sqrt(2) / 7
    assert_close(tv.esprit_bound([0.4], [3j], 3), expected, 8 * EPS, entrywise=True)


@pytest.mark.parametrize(
    "arguments",
    [
        (16, 0.44, 1.8, 0.3, 2.2),
        (0.1, 0.1, 0, 0.01, 0.4),
        (200, 1, 1.8, 2, 6),
        (1e-50, 1e-45, 220, 1e300, 1e300),  # the constants are in range, though their squares are not
    ],
)
def test_lipschitz_constants(arguments):
    found, twin = tv.lipschitz_constants(*arguments), ref.lipschitz_constants(*arguments)
    growth = arguments[0] * arguments[1] * np.sinh(arguments[2])  # the condition number of E_K
    assert_close(found, astuple(twin), 8 * EPS * (1 + growth), entrywise=True)


@pytest.mark.parametrize("fluxes", [(), (0.1, 0.2, 0.5), (3, 0.1, 0.4), (0.7, 2, 0.9), (4, 5, 0.03)])
@pytest.mark.parametrize("options", [{}, {"dtn": DTN}, {"contrast": 5.5}], ids=["plain", "DtN", "interface"])
def test_pwdg_constants(fluxes, options):
    twin = astuple(ref.pwdg_constants(*fluxes, **options))
    assert_close(tv.pwdg_constants(*fluxes, **options), twin, 8 * EPS, entrywise=True)


def test_the_paper_s_fluxes_give_one_and_two():
    assert tv.pwdg_constants() == (1, 2)


@pytest.mark.parametrize("side", [tv, ref], ids=["binary64", "reference"])
@pytest.mark.parametrize(
    ("name", "arguments", "options", "message"),
    [
        ("esprit_bound", ([0.1, 0.2], [1], 9), {}, "as many amplitudes"),
        ("esprit_bound", ([0.1, 0.2], [1, 0], 9), {}, "none of them zero"),
        ("esprit_bound", ([0.1, 0.2], [1, 1], 3), {}, "3 samples admit"),
        ("esprit_bound", ([], [], 3), {}, "3 samples admit"),
        ("esprit_bound", ([0.1, 0.1], [1, 1], 9), {}, "too close"),
        ("esprit_bound", ([0.1, 0.1], [1, -1], 9), {}, "too close"),
        ("esprit_bound", ([np.nan], [1], 9), {}, "finite"),
        ("esprit_bound", ([0.1], [1], 10**9), {}, "limit"),
        ("lipschitz_constants", (1, 1, -0.1, 1, 1), {}, "strip"),
        ("lipschitz_constants", (1, 1, 0, 0, 1), {}, "area"),
        ("lipschitz_constants", (1, 1, 0, 1, -1), {}, "perimeter"),
        ("pwdg_constants", (0,), {}, "alpha"),
        ("pwdg_constants", (1, 1, 1), {}, "delta"),
        ("pwdg_constants", (), {"contrast": 0.5}, "contrast"),
    ],
)
def test_bad_input_is_refused(side, name, arguments, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(side, name)(*arguments, **options)


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (tv.esprit_bound, ([1.8j], [1], 401), "overflow"),
        (tv.esprit_bound, ([-800j], [1], 3), "range"),
        (tv.esprit_bound, ([-590j], [1e-250], 3), "range"),
        (tv.lipschitz_constants, (250, 1, 1.8, 1, 1), "range"),
        (tv.lipschitz_constants, (200, 1, 1.8, 1e300, 1), "range"),
        (tv.lipschitz_constants, (200, 1, 1.8, 1, 1e300), "range"),
        (tv.pwdg_constants, (1e-320,), "range"),
    ],
)
def test_binary64_refuses_a_constant_that_it_cannot_hold(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)


def test_two_samples_suffice_for_one_ray():
    ours, twin = tv.esprit_bound([0.4], [2], 2), tv.reference.esprit_bound([0.4], [2], 2, dps=20)
    assert ours.node_constant == pytest.approx(float(twin.node_constant), rel=1e-14)


CELLS = [(3.0, 0.4, 0.5, 0.3, 2.1), (7.0, 0.2, 0.0, 0.05, 0.9), (5.0, 0.3, 1.1, 0.1, 1.4)]
RAYS, ERRORS = [AMPLITUDES, [2j], []], [[1e-3, 2e-4j, -5e-4], [0.02 - 0.01j], []]


def bridge(side, amplitudes=RAYS, errors=ERRORS, remainder=0.0):
    constants, fluxes = (
        [side.lipschitz_constants(*cell) for cell in CELLS],
        side.pwdg_constants(1.5, 0.2, 0.3),
    )
    return (tv.bridge_bounds if side is tv else ref.bridge_bounds)(
        constants, amplitudes, errors, fluxes, remainder
    )


@pytest.mark.parametrize("remainder", [0.0, 0.7])
def test_bridge_bounds(remainder):
    expected = astuple(bridge(ref, remainder=remainder))
    assert bridge(tv, remainder=remainder) == pytest.approx(tuple(map(float, expected)), rel=20 * EPS)


def test_bridge_bounds_do_not_overflow_in_their_squares():
    large = bridge(tv, [1e200 * np.array(c) for c in RAYS])
    assert large == pytest.approx(tuple(1e200 * bound for bound in bridge(tv)), rel=20 * EPS)
    with pytest.raises(ValueError, match="outside the range"):
        bridge(tv, [1e200 * np.array(c) for c in RAYS], [1e200 * np.array(e) for e in ERRORS])


@pytest.mark.parametrize("side", [tv, ref])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"amplitudes": RAYS[:2]}, "one entry for each cell"),
        ({"errors": [[0.1], [0.1], []]}, "3 amplitudes but 1 angle errors"),
        ({"errors": [[0.1, np.nan, 0], [0.1], []]}, "finite"),
        ({"remainder": -1e-9}, "norm"),
    ],
)
def test_both_refuse_the_same_bridge(side, change, message):
    with pytest.raises(ValueError, match=message):
        bridge(side, **change)
