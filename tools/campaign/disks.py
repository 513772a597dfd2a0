"""Concentric disks: the problem, as shapes or on a mesh, and its Mie series in 300-bit arithmetic."""

from typing import Any

import numpy as np
from flint import acb, ctx
from numpy.random import Generator

import trefftz_verified as tv

from .draws import EPS, Draw, xy

_SECTORS = 8


def _cylinder(k: complex, r: float, count: int) -> Any:
    """(J, H) by (value, slope in r) by the orders below `count`. Each recurrence runs its stable way."""
    x = acb(k) * r
    regular, outgoing = (
        [x.bessel_j(count + 1), x.bessel_j(count)],
        [x.bessel_j(m) + 1j * x.bessel_y(m) for m in (0, 1)],
    )
    for m in range(1, count + 1):
        regular.append((2 * (count + 1 - m) / x * regular[-1] - regular[-2]).mid())
        outgoing.append((2 * m / x * outgoing[-1] - outgoing[-2]).mid())
    rows, orders = np.array([regular[::-1], outgoing], object), np.arange(count).astype(object)
    return np.stack(
        [rows[:, :count], (rows[:, :count] * orders / x - rows[:, 1 : count + 1]) * acb(k)], axis=1
    )


def _amplitudes(radii: Any, media: list[tv.Medium], wall: Any, incident: Any) -> list[Any]:
    """The factors of (J, H) in each medium, from the inside out. `incident` holds those of J outside."""
    count = len(incident)
    if wall is None:
        layers = [np.array([[acb(1)] * count, [acb(0)] * count])]
    else:
        rows = _cylinder(media[0].k, radii[0], count)
        robin = 1j * acb(media[0].k) * acb(getattr(wall, "admittance", 0))  # the normal points inwards
        misfits = rows[:, 0] if wall.is_soft else rows[:, 1] + rows[:, 0] * robin
        layers = [np.array([misfits[1], -misfits[0]])]
    for r, inner, outer in zip(radii[wall is not None :], media, media[1:], strict=False):
        u, slope = (layers[-1][:, None] * _cylinder(inner.k, r, count)).sum(axis=0)
        slope, ((j, dj), (h, dh)) = (
            slope * acb(outer.density) / acb(inner.density),
            _cylinder(outer.k, r, count),
        )
        layers.append(np.array([u * dh - slope * h, slope * j - u * dj]) / (j * dh - dj * h))
    return [layer * incident / layers[-1][0] for layer in layers]


def _on_mesh(radii: Any, media: list[tv.Medium], wall: Any, incident: Any) -> tv.Problem:
    """Rings of cells between the circles, out to a DtN circle."""
    radii, j = np.r_[radii, 1.25 * radii[-1]], np.arange(_SECTORS)
    z, after = np.outer(radii, np.exp(2j * np.pi * j / _SECTORS)).ravel(), (j + 1) % _SECTORS
    rings = [np.c_[j, j + _SECTORS, after + _SECTORS, after] + _SECTORS * n for n in range(len(radii) - 1)]
    if wall is None:
        z, rings = np.r_[z, 0], [np.c_[j, after, 0 * j + len(z), j], *rings]
    circles = {f"circle {n}": np.c_[j, after] + _SECTORS * n for n in range(len(radii))}
    regions = {f"layer {n}": j + _SECTORS * n for n in range(len(rings))}
    mesh = tv.Mesh.from_arrays(xy(z), np.vstack(rings), circles, regions)
    for name, radius in reversed(list(zip(circles, radii, strict=True))):  # a thin ring folds otherwise
        mesh = mesh.with_circle(name, (0, 0), radius)
    walls = {f"circle {len(radii) - 1}": tv.DtN(data=incident)} | ({} if wall is None else {"circle 0": wall})
    return tv.Problem(mesh, dict(zip(regions, media, strict=True)), walls)


def disk_draw(
    rng: Generator, radii: Any, media: list[tv.Medium], wall: Any, floor: float = 100 * EPS
) -> Draw:
    """A plane wave or a point source meets these circles. The innermost is a `wall`, or holds a medium."""
    k, angle, source = media[-1].k.real, rng.uniform(0, 2 * np.pi), radii[-1] * rng.uniform(1.45, 3)
    plane, count = rng.random() < 0.6, int(1.5 * max(abs(medium.k) for medium in media) * radii[-1]) + 110
    wave = tv.RayField(k, [angle]) if plane else tv.PointSource(k, xy(source * np.exp(1j * angle)))
    bounds = np.r_[[0] if wall is None else [], radii, 1.24 * radii[-1]]
    m, values, gradients, points, rates = np.arange(count), [], [], [], []
    with ctx.workprec(300):
        incident = np.array([acb(1j) ** int(n) for n in m]) if plane else _cylinder(k, source, count)[1, 0]
        layers = _amplitudes(radii, media, wall, incident * np.where(m, 2, 1).astype(object))
        for layer, medium, low, high in zip(layers, media, bounds, bounds[1:], strict=False):
            outermost = layer is layers[-1]
            for r in low + (high - low) * np.array([1e-3 + 0.2 * (low == 0), rng.uniform(0.3, 0.9), 0.999]):
                terms = (layer[:, None] * _cylinder(medium.k, r, count))[int(outermost) :].sum(axis=0)
                (u, slope), t = terms.astype(complex), rng.uniform(0, 2 * np.pi, 24)
                turn, phases = np.exp(1j * (t + angle)), np.outer(t, m)
                polar = np.cos(phases) @ slope, -np.sin(phases) @ (m * u) / r
                gradient = polar[0][:, None] * xy(turn) + polar[1][:, None] * xy(1j * turn)
                points.append(r * turn)
                values.append(np.cos(phases) @ u + (wave(xy(r * turn)) if outermost else 0))
                gradients.append(gradient + (wave.gradient(xy(r * turn)) if outermost else 0))
                rates.append(
                    np.full(
                        len(t), abs(medium.k) + 1 / (low or high) + np.abs(m * u).max() / np.abs(u).max() / r
                    )
                )
        outgoing = layers[-1][1] * np.array([acb(-1j) ** int(n) for n in m])
        forward = -4 / k * float(outgoing.sum().real)
        power = 4 / k * sum(abs(term) ** 2 / (2 if n else 1) for n, term in enumerate(outgoing))
        widths = (float(power), forward - float(power), forward) if plane else None
    t = np.linspace(0, 6, 12)
    far = t + angle, np.sqrt(2 / (1j * np.pi * k)) * np.cos(np.outer(t, m)) @ outgoing.astype(complex)
    if rng.random() < 0.5:
        problem = _on_mesh(radii, media, wall, wave)
    else:
        fillings = ([] if wall is None else [wall]) + media[:-1]
        problem = tv.Scattering(
            [(tv.Circle((0, 0), r), f) for r, f in zip(radii, fillings, strict=True)], wave
        )
    floor = max(floor, 100 * EPS / (np.abs(far[1]).max() * np.sqrt(k)))  # a weak far field
    return Draw(problem, *map(np.concatenate, (points, values, gradients, rates)), far, widths, floor)
