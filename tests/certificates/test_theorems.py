"""The checker's constants against their formulas, integrated in floating point."""

import numpy as np
import pytest
from flint import acb

from tests.certificates import documents as make
from tests.certificates.documents import ELL, SKEW, trace
from trefftz_verified.certificates.checker.balls import NotProvedError
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.theorems import THEOREMS

T = 2 * np.pi * np.arange(300) / 300
Z, N = trace(SKEW, T), -1j * trace(SKEW, T, 1)
NOTHING, FAR = [make.source(0, 0)], {0: 5, 1: 0.4}


def constants_of(k, bodies, theorem):
    statement = read(make.document(k, bodies, theorem))
    return THEOREMS[theorem["name"]](statement), statement.faces()


def assert_just_above(ball, square):
    """A panel's ball has a radius of at most 5% of its least value, so the root is at most 5% high."""
    exact = np.sqrt(2 * np.pi * np.mean(square))
    assert exact * (1 - 1e-12) <= float(ball) <= 1.05 * exact


def absorbing(shape, a):
    return make.body(shape, "impedance", NOTHING, admittance=make.pair(a))


@pytest.mark.parametrize("k", [0.01, 7])
def test_theorem_a(k):
    centre = 0.5 - 0.4j
    found, (face,) = constants_of(
        k, [make.body(SKEW, "dirichlet", NOTHING)], {"name": "A", "centre": make.pair(centre)}
    )
    weight = np.abs(N) ** 2 / ((Z - centre) * N.conj()).real
    assert float(found.weight(face, acb(Z[7]), acb(N[7]))) == pytest.approx(weight[7])
    assert_just_above(found.value, 4 * weight * np.abs(0.5 - 1j * k * np.abs(Z - centre)) ** 2)
    assert_just_above(found.gradient, 4 * weight * np.abs(Z - centre) ** 2)


def test_theorem_b():
    k, a, b = 3, 0.3 - 2j, 4 + 1j
    found, faces = constants_of(k, [absorbing(SKEW, a), absorbing(FAR, b)], {"name": "B"})
    assert [float(found.weight(face, acb(1), acb(3, 4))) for face in faces] == pytest.approx(
        [1 / 1.5, 1 / 20]
    )
    assert_just_above(found.value, np.abs(N) * abs(a) ** 2 / a.real + 0.4 * abs(b) ** 2 / b.real)
    assert_just_above(found.gradient, (np.abs(N) / a.real + 0.4 / b.real) / k**2)


def test_theorem_c():
    bodies = [
        make.body(FAR, "neumann", NOTHING),
        make.body(SKEW, "dirichlet", NOTHING),
        make.body({0: -5, 1: 0.7}, "penetrable", NOTHING, medium=make.medium(2, 3, NOTHING)),
    ]
    found, faces = constants_of(3, bodies, make.theorem_c(0.2, [(3, 1, 1)] * 3, [5, 5.1, 5.2]))
    scale = 1 + 3 * make.series_bound(SKEW, 1)
    assert [float(found.weight(face, acb(1), acb(2))) for face in faces] == pytest.approx([1, scale**2] * 2)
    assert float(found.value) == pytest.approx(np.sqrt(2 * np.pi * 5) / 0.2)
    assert_just_above(found.gradient, (np.abs(N) ** 2 + 0.49) / (0.2 * scale) ** 2)


def star(centre):
    return {"name": "A", "centre": make.pair(centre)}


SOFT, HARD, ONE_SIZE = make.body(ELL, "dirichlet", NOTHING), make.body(FAR, "neumann", NOTHING), [(3, 1, 1)]


@pytest.mark.parametrize(
    ("bodies", "theorem", "cause"),
    [
        ([SOFT], star(0.2 - 0.2j), "star-shaped"),
        ([SOFT], star(-0.2), "star-shaped"),
        ([make.body(ELL[::-1], "dirichlet", NOTHING)], star(-0.2 - 0.2j), "star-shaped"),
        ([SOFT, SOFT], star(-0.2 - 0.2j), "one soft body"),
        ([HARD], star(5), "one soft body"),
        (
            [make.body(FAR, "penetrable", NOTHING, medium=make.medium(2, 3, NOTHING))],
            star(5),
            "one soft body",
        ),
        ([absorbing(SKEW, 1), HARD], {"name": "B"}, "absorb"),
        ([absorbing(SKEW, 2j)], {"name": "B"}, "absorb"),
        ([absorbing(SKEW, -1 + 1j)], {"name": "B"}, "absorb"),
        ([HARD, SOFT], make.theorem_c(0.1, ONE_SIZE * 2), "smooth"),
        ([HARD, absorbing(SKEW, 1)], make.theorem_c(0.1, ONE_SIZE * 2), "no impedance"),
    ],
)
def test_a_theorem_is_refused_without_its_hypotheses(bodies, theorem, cause):
    with pytest.raises(NotProvedError, match=cause):
        constants_of(1, bodies, theorem)
