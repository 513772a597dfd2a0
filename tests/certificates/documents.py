"""Small certificates, written by hand or from Mie's series. They need no fit."""

import numpy as np
from flint import acb, arb
from scipy.special import h1vp, hankel1, jv, jvp

from trefftz_verified.certificates.checker.outlines import FourierSeries, StatedArc, whole

SKEW = {0: 0.3 - 0.2j, 1: 0.8 + 0.25j, -1: 0.11 - 0.07j, 2: -0.04 + 0.05j}
"""A curve with no symmetry, so that no sign or conjugate can hide."""
ELL = [0.5 - 0.5j, 0.5, 0j, 0.5j, -0.5 + 0.5j, -0.5 - 0.5j]
HALF_DISK = [(-1, 1j), 1]
"""A vertex that is a tuple ends an arc, and has a point that the arc passes through."""


def pair(z):
    return [repr(float(np.real(z))), repr(float(np.imag(z)))]


def source(at, *coefficients):
    return {"at": pair(at), "coefficients": [pair(c) for c in coefficients]}


def _vertex(z):
    return {"arc_to": pair(z[0]), "through": pair(z[1])} if isinstance(z, tuple) else pair(z)


def body(shape, wall, sources, **more):
    """`shape` is a dict of Fourier coefficients or a list of vertices."""
    if isinstance(shape, dict):
        outline = {"fourier": [{"m": m, "c": pair(c)} for m, c in shape.items()]}
    else:
        outline = {"polygon": [_vertex(z) for z in shape]}
    return {"wall": wall, "sources": sources} | outline | more


def medium(k, density, sources):
    return {"k": pair(k), "density": repr(float(density)), "sources": sources}


def theorem_c(value, sizes, points=()):
    rows = [dict(zip(("grid", "logarithm", "band"), each, strict=True)) for each in sizes]
    return {
        "name": "C",
        "singular_value": str(value),
        "sizes": rows,
        "inner_points": [pair(z) for z in points],
    }


def document(k, bodies, theorem, radius=1e3, angle=0.4, amplitude=1, **more):
    return {
        "format": "trefftz-verified-certificate",
        "version": 1,
        "k": repr(float(k)),
        "plane_waves": [{"angle": repr(float(angle)), "amplitude": pair(amplitude)}],
        "point_sources": [],
        "bodies": bodies,
        "theorem": theorem,
        "bits": 50,
        "radius": repr(float(radius)),
        "claims": [],
    } | more


def responses(k, radius, wall, m, admittance=0):
    """The coefficients of H_m that answer J_m on a disk."""
    x = k * radius
    if wall == "dirichlet":
        return -jv(m, x) / hankel1(m, x)
    return -(jvp(m, x) + 1j * admittance * jv(m, x)) / (h1vp(m, x) + 1j * admittance * hankel1(m, x))


def mie(k, centre, radius, wall, order, angle=0.4, admittance=0):
    """The scattered field's coefficients for one plane wave, up to this order."""
    m = np.arange(-order, order + 1)
    phase = np.exp(1j * k * (centre * np.exp(-1j * angle)).real)
    return phase * np.exp(1j * m * (np.pi / 2 - angle)) * responses(k, radius, wall, m, admittance)


def disk_document(wall, order=4, k=1.3, centre=0.3 - 0.2j, radius=0.7, stated=1e-2, theorem=None):
    """By Theorem A for a soft disk, B for an absorbing one, and C for a hard one."""
    admittance = 0.6 - 0.8j if wall == "impedance" else 0
    sources = [source(centre, *mie(k, centre, radius, wall, order, admittance=admittance))]
    more = {"admittance": pair(admittance)} if admittance else {}
    usual = {
        "dirichlet": {"name": "A", "centre": pair(centre)},
        "impedance": {"name": "B"},
        "neumann": theorem_c(0.1, [(96, 2, 3)], [centre]),
    }
    return document(k, [body({0: centre, 1: radius}, wall, sources, **more)], theorem or usual[wall], stated)


def curve(coefficients):
    return FourierSeries({m: acb(complex(c)) for m, c in coefficients.items()})


def outline(shape):
    if isinstance(shape, dict):
        return [whole(curve(shape))]
    vertices = [[acb(complex(z)) for z in np.atleast_1d(vertex)] for vertex in shape]
    return [whole(StatedArc(vertices[j - 1][0], *vertex)) for j, vertex in enumerate(vertices)]


def trace(coefficients, t, order=0):
    """A derivative of z, at real or complex t."""
    return sum(c * (1j * m) ** order * np.exp(1j * m * t) for m, c in coefficients.items())


def mirror(coefficients, t, order=0):
    """The same for the continuation of z̄."""
    return np.conj(trace(coefficients, np.conj(t), order))


def series_bound(coefficients, order, strip=0):
    return sum(abs(c) * abs(m) ** order * np.exp(abs(m) * strip) for m, c in coefficients.items())


def hankel_bounds(least, growth, order):
    """Lemma 1 in floating point."""
    size = np.sqrt(2 / (np.pi * least)) * np.exp(growth)
    bounds = [2**0.25 * size, np.sqrt(1 + 0.75 / least) * size]
    while len(bounds) <= order:
        bounds.append(2 * (len(bounds) - 1) / least * bounds[-1] + bounds[-2])
    return np.array(bounds)


def upper(ball):
    return float(arb(ball).upper())
