"""Random enclosures on disks hold Mie's values, however bad the field that the certificate offers."""

import numpy as np
import pytest
from flint import acb, arb

import trefftz_verified as tv
from reproduce.routes.mie import Mie
from tests.certificates import documents as make
from trefftz_verified.certificates.checker.balls import silent
from trefftz_verified.certificates.checker.proof import enclose, precision
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.stability import singular_value_and_error

WALLS = {"dirichlet": tv.Dirichlet(), "neumann": tv.Neumann()}
FLAWS = ("none", "truncated", "noisy", "zero", "wrong wall", "stray source", "one mode")


def flawed_sources(rng, flaw, k, centre, radius, wall, angle, admittance):
    order = int(k * radius) + (int(rng.integers(2)) if flaw == "truncated" else 7)
    if flaw == "wrong wall":
        wall = "neumann" if wall == "dirichlet" else "dirichlet"
    a = make.mie(k, centre, radius, wall, order, angle, admittance if wall == "impedance" else 0)
    size = 10 ** rng.uniform(-5, 0)
    if flaw == "noisy":
        a *= 1 + size * rng.normal(size=(len(a), 2)) @ [1, 1j]
    if flaw == "one mode":  # an error that all radiates, which is the worst case of each theorem
        a[order] += size
    stray = (
        [make.source(centre + 0.8 * radius * np.exp(7j * rng.random()), size)]
        if flaw == "stray source"
        else []
    )
    return [make.source(centre, *([0] if flaw == "zero" else a)), *stray]


def overestimates(seed, theorem):
    """The radii over the true errors, for the far field and for a point. Two disks get their lone fields."""
    rng = np.random.default_rng([seed, ord(theorem)])
    k, angle, bodies, twins = 10 ** rng.uniform(-1.3, 0.6), rng.uniform(-3, 3), [], []
    for j in range(1 if theorem == "A" or rng.random() < 0.75 else 2):
        centre, radius = 3.5 * j + rng.uniform(-0.3, 0.3, 2) @ [1, 1j], rng.uniform(0.3, 1)
        wall = {"A": "dirichlet", "B": "impedance", "C": str(rng.choice(list(WALLS)))}[theorem]
        admittance = 10 ** rng.uniform(-1, 1.5) + 1j * rng.normal()
        sources = flawed_sources(rng, FLAWS[seed % len(FLAWS)], k, centre, radius, wall, angle, admittance)
        more = {"admittance": make.pair(admittance)} if theorem == "B" else {}
        bodies.append(make.body({0: centre, 1: radius}, wall, sources, **more))
        twins.append(
            (
                tv.Circle((centre.real, centre.imag), radius),
                WALLS.get(wall, tv.Impedance(admittance=admittance)),
            )
        )
    centres = [complex(*circle.centre) for circle, _ in twins]
    record = {
        "A": {"name": "A", "centre": make.pair(centres[0] + 0.1j)},
        "B": {"name": "B"},
        "C": make.theorem_c(
            1,
            [(112, 2 + int(2 * k), 3 + int(2 * k))] * len(bodies),
            np.add.outer(centres, [0.05, 0.06j]).ravel(),
        ),
    }[theorem]
    document, mie = (
        make.document(k, bodies, record, angle=angle),
        Mie(twins, tv.RayField(k, [angle]), spare=14),
    )
    if theorem == "C":
        value, error = singular_value_and_error(read(document), silent)
        if not value > error:
            return np.empty(0)
        record["singular_value"] = repr(0.999 * float(value - error))
    radius = 1e9
    while True:  # a large stated radius would let the quadrature be coarse, and the enclosure wide
        enclosure = enclose(read(document | {"radius": repr(radius)}), silent)
        if (proved := float(enclosure.far_field(arb(0))[1])) > radius / 10 or radius < 1e-9:
            break
        radius = 2 * proved
    angles, point = rng.uniform(0, 7, 4), centres[0] + rng.uniform(1.1, 1.6) * np.exp(7j * rng.random())
    with precision(enclosure.statement):
        balls = [enclosure.far_field(arb(a)) for a in angles] + [enclosure.field(acb(point))]
    exact = np.r_[mie.far_field(angles), mie([[point.real, point.imag]])]
    return np.array(
        [float(r) / (abs(complex(c) - value) + 1e-300) for (c, r), value in zip(balls, exact, strict=True)]
    )


@pytest.mark.parametrize(
    ("theorem", "seed"), [*(("AB"[seed % 2], seed) for seed in range(14)), ("C", 6), ("C", 3)]
)
def test_an_enclosure_holds_mies_value(theorem, seed):
    assert overestimates(seed, theorem).min() >= 1


@pytest.mark.slow
@pytest.mark.parametrize(("theorem", "count"), [("A", 80), ("B", 120), ("C", 35)])
def test_hundreds_of_enclosures_hold_mies_value_and_some_are_tight(theorem, count):
    found = [ratios.min() for seed in range(100, 100 + count) if len(ratios := overestimates(seed, theorem))]
    print(f"Theorem {theorem}: {len(found)} enclosures, at least {min(found):.3g} times the error")
    assert len(found) > 0.9 * count and 1 <= min(found) < 10
