"""A UWVF as Cessenat and Després wrote it: D − C from impedance traces, with closed forms on straight edges.

Time runs as exp(+iωt), the waves' phase is at the origin, and a wall reflects with Q. A comment after a line
names the edges and terms that it belongs to; mutation.py edits those lines.
"""

import numpy as np

REFLECTIONS = {"dirichlet": -1, "neumann": 1, "impedance": 0}


def geometry(a, b, curved):
    """Points, outward normals and weights: the middle of a segment, or a long Gauss rule on an arc."""
    if not curved:
        tangent = b - a  # shared: normal, length element, integral
        length = abs(tangent)  # shared: normal, length element
        normal = -1j * tangent / length  # shared: normal
        middle = (a + b) / 2  # shared: integral
        return np.array([middle]), np.array([normal]), np.array([length]), tangent
    t, w = np.polynomial.legendre.leggauss(30)
    sweep = np.angle(b / a)  # arcs: arcs, normal, length element
    x = a * np.exp(1j * sweep * (t + 1) / 2)  # arcs: arcs
    normal = np.sign(sweep) * x / abs(x)  # arcs: normal
    ds = abs(a) * abs(sweep) * w / 2  # arcs: length element
    return x, normal, ds, 0


def dot(vectors, x):
    return (vectors * np.conj(x)).real


def integral(edge, trial, test, trial_sign, test_sign, sigma):
    """∫ (±∂ₙ + iσ) u conj((±∂ₙ + iσ) v) / σ, for the waves exp(−i K·x) with K in `trial` and `test`."""
    x, normal, ds, tangent = edge
    gap = test[:, None] - trial  # shared: integral, conjugation
    spread = np.sinc(dot(gap, tangent) / 2 / np.pi)  # shared: integral
    u = -1j * (trial_sign * dot(trial, normal[:, None]) - sigma)  # shared: normal
    v = -1j * (test_sign * dot(test, normal[:, None]) - sigma)  # shared: normal
    waves = np.exp(1j * dot(gap, x[:, None, None]))  # shared: integral, conjugation
    return np.einsum("q,qij,qi,qj->ij", ds, waves * spread, v.conj(), u) / sigma


def assemble(points, cells, k, angles, incident_angles, arcs=(), preconditioned=False, **walls):
    z, k, p = points @ [1, 1j], np.broadcast_to(k, len(cells)), len(angles)
    owner = {(a, b): i for i, c in enumerate(cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
    condition = {frozenset(pair): name for name in REFLECTIONS for pair in walls.get(name, [])}
    curved, directions = {frozenset(pair) for pair in arcs}, np.exp(1j * np.asarray(angles))
    d, c = (np.zeros((len(cells), p, len(cells), p), complex) for _ in range(2))
    f = np.zeros((len(cells), p), complex)
    for (a, b), cell in owner.items():
        edge, other = geometry(z[a], z[b], frozenset((a, b)) in curved), owner.get((b, a), cell)
        sigma = (k[cell] + k[other]) / 2  # shared: wavenumber, alpha, beta
        own = k[cell] * directions
        d[cell, :, cell] += integral(edge, own, own, -1, -1, sigma)  # shared: normal
        if other != cell:
            beside = k[other] * directions  # interior: wavenumber
            c[cell, :, other] += integral(edge, beside, own, +1, +1, sigma)  # interior: any
            continue
        name = condition[frozenset((a, b))]
        q, wave = REFLECTIONS[name], k[cell] * np.exp(1j * np.array(incident_angles))
        c[cell, :, cell] += q * integral(edge, own, own, -1, +1, sigma)  # walls: any
        f[cell] += integral(edge, wave, own, +1, +1, sigma).sum(axis=1)  # walls: any
        f[cell] -= q * integral(edge, wave, own, -1, +1, sigma).sum(axis=1)  # walls: any
    d, c, f = d.reshape(f.size, -1), c.reshape(f.size, -1), f.ravel()
    return (np.eye(len(f)) - np.linalg.solve(d, c), np.linalg.solve(d, f)) if preconditioned else (d - c, f)
