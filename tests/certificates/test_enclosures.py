"""Random enclosures on disks hold Mie's values, however bad the field that the certificate offers."""

from typing import NamedTuple

import numpy as np
import pytest
from flint import acb, arb
from scipy.special import hankel1, jv, jvp

import trefftz_verified as tv
from reproduce.routes.mie import Mie
from tests.certificates import documents as make
from trefftz_verified.certificates.checker.balls import silent
from trefftz_verified.certificates.checker.proof import enclose, precision
from trefftz_verified.certificates.checker.reading import read
from trefftz_verified.certificates.checker.stability import singular_value_and_error

FLAWS = ("none", "truncated", "noisy", "zero", "wrong wall", "stray source", "one mode")
WALLS = {"A": ["dirichlet"], "B": ["impedance"], "C": ["dirichlet", "neumann"], "media": ["penetrable"]}
RING = np.exp(2j * np.pi * np.arange(21) / 21)
"""Where the sources of a medium's field stand, at three radii from the centre."""


class Disk(NamedTuple):
    centre: complex
    radius: float
    wall: str
    admittance: complex
    inner_k: complex
    density: float

    def twin(self):
        fillings = {
            "dirichlet": tv.Dirichlet(),
            "neumann": tv.Neumann(),
            "impedance": tv.Impedance(admittance=self.admittance),
            "penetrable": tv.Medium(self.inner_k, self.density),
        }
        return tv.Circle((self.centre.real, self.centre.imag), self.radius), fillings[self.wall]

    def series(self, k, angle, m):
        """The coefficients of H_m outside this disk alone, and those of J_m inside it."""
        x, y = k * self.radius, self.inner_k * self.radius
        incident = np.exp(1j * k * (self.centre * np.exp(-1j * angle)).real + 1j * m * (np.pi / 2 - angle))
        admittance = {
            "impedance": self.admittance,
            "penetrable": 1j * y * jvp(m, y) / (x * self.density * jv(m, y)),
        }
        outer = make.responses(k, self.radius, self.wall, m, admittance.get(self.wall, 0))
        return incident * outer, incident * (jv(m, x) + outer * hankel1(m, x)) / jv(m, y)

    def record(self, rng, flaw, k, angle):
        order = int(k * self.radius) + (int(rng.integers(2)) if flaw == "truncated" else 7)
        m, size = np.arange(-order, order + 1), 10 ** rng.uniform(-5, 0)
        other = self._replace(wall="neumann" if self.wall == "dirichlet" else "dirichlet")
        series = np.array((other if flaw == "wrong wall" else self).series(k, angle, m)) * (flaw != "zero")
        if flaw == "noisy":
            series *= 1 + size * rng.normal(size=(*series.shape, 2)) @ [1, 1j]
        if flaw == "one mode":  # an error that all radiates, which is the worst case of each theorem
            series[rng.integers(2) if self.wall == "penetrable" else 0, order] += size
        sources, more = [make.source(self.centre, *series[0])], {}
        if flaw == "stray source":
            sources.append(make.source(self.centre + 0.8 * self.radius * np.exp(7j * rng.random()), size))
        if self.wall == "impedance":
            more["admittance"] = make.pair(self.admittance)
        if self.wall == "penetrable":  # by Graf's theorem
            charges = (
                RING[:, None] ** m @ (series[1] / hankel1(m, 3 * self.inner_k * self.radius)) / len(RING)
            )
            ring = list(map(make.source, self.centre + 3 * self.radius * RING, charges))
            more["medium"] = make.medium(self.inner_k, self.density, ring)
        return make.body({0: self.centre, 1: self.radius}, self.wall, sources, **more)


def random_disks(rng, kind, k):
    """The second of two may be a wall beside a medium. A third of the media absorb."""
    for j in range(1 if kind == "A" or rng.random() < 0.75 else 2):
        yield Disk(
            3.5 * j + rng.uniform(-0.3, 0.3, 2) @ [1, 1j],
            rng.uniform(0.3, 1),
            str(rng.choice(WALLS["C" if j and kind == "media" else kind])),
            10 ** rng.uniform(-1, 1.5) + 1j * rng.normal(),
            k * rng.uniform(0.5, 1.8) * (1 + 0.2j * (rng.random() < 1 / 3)),
            10 ** rng.uniform(-0.5, 0.5),
        )


def theorem_for(rng, kind, k, disks):
    """For Theorem C, with the singular value that the checker proves."""
    if kind in "AB":
        return {"name": kind} | ({"centre": make.pair(disks[0].centre + 0.1j)} if kind == "A" else {})
    points = [disk.centre + z for disk in disks if disk.wall != "penetrable" for z in (0.05, 0.06j)]
    band = (12 if kind == "media" else 3) + int(2 * k)
    theorem = make.theorem_c(1, [(112, 2 + int(3 * k), band)] * len(disks), points)
    bodies = [disk.record(rng, "zero", k, 0) for disk in disks]
    value, error = singular_value_and_error(read(make.document(k, bodies, theorem)), silent)
    return theorem | {"singular_value": repr(0.999 * float(value - error))}


def sharp_enclosure(document):
    """A large stated radius would let the interpolation be coarse, and the enclosure wide."""
    radius = 1e9
    while True:
        enclosure = enclose(read(document | {"radius": repr(radius)}), silent)
        if (proved := float(enclosure.far_field(arb(0))[1])) > radius / 10 or radius < 1e-9:
            return enclosure
        radius = 2 * proved


def overestimates(seed, kind, flaws):
    """For each flaw, the least radius over the true error, of the far field and of points out and in."""
    rng = np.random.default_rng([seed, ord(kind[0])])
    k, angle = 10 ** rng.uniform(-1.3, 0.4 if kind == "media" else 0.6), rng.uniform(-3, 3)
    disks, angles = list(random_disks(rng, kind, k)), rng.uniform(0, 7, 4)
    distances = [rng.uniform(1.1, 1.6), rng.uniform(0, 0.9) * disks[0].radius][: 2 if kind == "media" else 1]
    points = disks[0].centre + np.multiply(distances, np.exp(7j * rng.random()))
    mie = Mie([disk.twin() for disk in disks], tv.RayField(k, [angle]), spare=14)
    exact = np.r_[mie.far_field(angles), mie(np.c_[points.real, points.imag])]
    theorem = theorem_for(rng, kind, k, disks)
    for flaw in flaws:
        bodies = [disk.record(rng, flaw, k, angle) for disk in disks]
        enclosure = sharp_enclosure(make.document(k, bodies, theorem, angle=angle))
        with precision(enclosure.statement):
            balls = [enclosure.far_field(arb(a)) for a in angles] + [enclosure.field(acb(z)) for z in points]
        centres, radii = np.array(balls, complex).T
        yield (radii.real / (np.abs(centres - exact) + 1e-300)).min()


@pytest.mark.parametrize(("kind", "flaws"), [("A", FLAWS[6:]), ("B", FLAWS[3:]), ("C", FLAWS[6:])])
def test_an_enclosure_holds_mies_value(kind, flaws):
    assert min(overestimates(0, kind, flaws)) >= 1


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "count"), [("A", 10), ("B", 16), ("C", 10), ("media", 12)])
def test_hundreds_of_enclosures_hold_mies_value_and_some_are_tight(kind, count):
    found = [ratio for seed in range(100, 100 + count) for ratio in overestimates(seed, kind, FLAWS)]
    print(f"{kind}: {len(found)} enclosures, at least {min(found):.3g} times the error")
    assert 1 <= min(found) < 10
