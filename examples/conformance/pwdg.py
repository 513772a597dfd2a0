"""A plain PWDG code on any mesh of triangles and quadrilaterals. Run this file to audit it.

It shares nothing with trefftz_verified. Points and normals are x + iy, and each term has its own line.
"""

from collections import defaultdict

import numpy as np
from scipy.sparse import coo_array
from scipy.special import h1vp, hankel1, jv


def inner(trial, test, ds):
    return (test.conj().T * ds) @ trial


class Code:
    """The arguments are the arrays of an audit file."""

    def __init__(self, points, cells, k, angles=(), modes=(), alpha=0.5, beta=0.5, delta=0.5, **more):
        self.z, self.cells, self.k = points @ [1, 1j], cells, np.broadcast_to(k, len(cells))
        self.angles, self.modes = np.array(angles), np.array(modes)
        self.alpha, self.beta, self.delta, self.more = alpha, beta, delta, more
        self.centres = [self.z[corners].mean() for corners in cells]
        self.p = len(angles) + len(modes)
        self.blocks = defaultdict(lambda: np.zeros((self.p, self.p), complex))
        self.load = np.zeros((len(cells), self.p), complex)
        self.gauss = np.polynomial.legendre.leggauss(24)

    def rule(self, a, b, curved=False):
        """Points, normals to the right of travel, and weights."""
        t, a, b = (self.gauss[0] + 1) / 2, self.z[a], self.z[b]
        z, velocity = a + t * (b - a), b - a + 0 * t
        if curved:
            z = a * np.exp(1j * np.angle(b / a) * t)
            velocity = 1j * np.angle(b / a) * z
        return z, -1j * velocity / abs(velocity), self.gauss[1] / 2 * abs(velocity)

    def traces(self, cell, k, z, n):
        """Values and normal derivatives, a column for each function."""
        x, n, d = (z - self.centres[cell])[:, None], n[:, None], np.exp(1j * self.angles)
        waves = np.exp(1j * k * (x * d.conj()).real)
        below, own, above = (
            jv(m, k * abs(x)) * np.exp(1j * m * np.angle(x)) for m in self.modes + np.c_[-1:2]
        )
        slopes = 1j * k * (n * d.conj()).real * waves, k / 2 * (n * below - n.conj() * above)
        return np.hstack([waves, own]), np.hstack(slopes)

    def data(self, k, z, n):
        """The field that gives the boundary data, and its normal derivative."""
        w = wn = 0 * z
        for d in np.exp(1j * np.array(self.more.get("incident_angles", []))):
            wave = np.exp(1j * k * (z * d.conj()).real)
            w, wn = w + wave, wn + 1j * k * (n * d.conj()).real * wave
        for x in (z - complex(*source) for source in self.more.get("sources", [])):
            w, wn = w + hankel1(0, k * abs(x)), wn + k * h1vp(0, k * abs(x)) * (x * n.conj()).real / abs(x)
        return w, wn

    def interior(self, left, right, z, n, ds):
        k = (self.k[left] + self.k[right]) / 2
        for test, s in ((left, 1), (right, -1)):
            v, vn = self.traces(test, self.k[test], z, n)
            for trial, t in ((left, 1), (right, -1)):
                u, un = self.traces(trial, self.k[trial], z, n)
                block = self.blocks[test, trial]
                block += s / 2 * inner(u, vn, ds)
                block -= s / 2 * inner(un, v, ds)
                block -= self.alpha * 1j * k * s * t * inner(u, v, ds)
                block += self.beta / (1j * k) * s * t * inner(un, vn, ds)

    def dirichlet(self, cell, z, n, ds):
        k, block = self.k[cell], self.blocks[cell, cell]
        (u, un), (w, _) = self.traces(cell, k, z, n), self.data(k, z, n)
        block -= inner(un, u, ds)
        block -= self.alpha * 1j * k * inner(u, u, ds)
        self.load[cell] -= inner(w, un, ds)
        self.load[cell] -= self.alpha * 1j * k * inner(w, u, ds)

    def neumann(self, cell, z, n, ds):
        k, block = self.k[cell], self.blocks[cell, cell]
        (u, un), (_, wn) = self.traces(cell, k, z, n), self.data(k, z, n)
        block += inner(u, un, ds)
        block += self.beta / (1j * k) * inner(un, un, ds)
        self.load[cell] += inner(wn, u, ds)
        self.load[cell] += self.beta / (1j * k) * inner(wn, un, ds)

    def impedance(self, cell, z, n, ds):
        k, block = self.k[cell], self.blocks[cell, cell]
        (u, un), (w, wn) = self.traces(cell, k, z, n), self.data(k, z, n)
        block += (1 - self.delta) * inner(u, un, ds)
        block -= (1 - self.delta) * 1j * k * inner(u, u, ds)
        block -= self.delta * inner(un, u, ds)
        block += self.delta / (1j * k) * inner(un, un, ds)
        g = wn - 1j * k * w
        self.load[cell] += (1 - self.delta) * inner(g, u, ds)
        self.load[cell] += self.delta / (1j * k) * inner(g, un, ds)

    def dtn(self, arcs):
        """The map acts on Fourier coefficients, and couples all the cells on the circle."""
        k, radius, top = self.k[arcs[0][0]], abs(arcs[0][1][0]), self.more["dtn_modes"]
        m = np.arange(-top, top + 1)
        multipliers = (k * h1vp(m, k * radius) / hankel1(m, k * radius))[:, None]
        penalty, spectra, w_m, wn_m = self.delta / (1j * k), [], 0, 0
        for cell, z, n, ds in arcs:
            (u, un), (w, wn) = self.traces(cell, k, z, n), self.data(k, z, n)
            self.blocks[cell, cell] += inner(u, un, ds)
            self.blocks[cell, cell] += penalty * inner(un, un, ds)
            self.load[cell] += inner(wn, u, ds)
            self.load[cell] += penalty * inner(wn, un, ds)
            e = np.exp(1j * np.outer(np.angle(z), m)) / np.sqrt(2 * np.pi * radius)
            spectra.append((cell, inner(u, e, ds), inner(un, e, ds)))
            w_m, wn_m = w_m + inner(w, e, ds), wn_m + inner(wn, e, ds)
        for test, v, vn in spectra:
            mapped_v, mapped_w = multipliers * v, multipliers[:, 0] * w_m
            self.load[test] -= v.conj().T @ mapped_w
            self.load[test] -= penalty * vn.conj().T @ mapped_w
            self.load[test] -= penalty * mapped_v.conj().T @ (wn_m - mapped_w)
            for trial, u, un in spectra:
                block, mapped_u = self.blocks[test, trial], multipliers * u
                block -= v.conj().T @ mapped_u
                block -= penalty * vn.conj().T @ mapped_u
                block -= penalty * mapped_v.conj().T @ un
                block += penalty * mapped_v.conj().T @ mapped_u

    def assemble(self):
        """The sparse matrix and the load. Cells run anticlockwise."""
        owner = {(a, b): i for i, c in enumerate(self.cells) for a, b in zip(c, np.roll(c, -1), strict=True)}
        names = ("dirichlet", "neumann", "impedance", "dtn")
        condition = {frozenset(pair): name for name in names for pair in self.more.get(name, [])}
        curved, arcs = {frozenset(pair) for pair in self.more.get("arcs", [])}, []
        for (a, b), cell in owner.items():
            name = condition.get(ends := frozenset((a, b)))
            if name == "dtn":
                arcs.append((cell, *self.rule(a, b, curved=True)))
            elif name:
                getattr(self, name)(cell, *self.rule(a, b, ends in curved))
            elif cell < owner[b, a]:
                self.interior(cell, owner[b, a], *self.rule(a, b))
        if arcs:
            self.dtn(arcs)
        places = (
            np.array(list(self.blocks)).T[..., None, None] * self.p + np.indices((self.p, self.p))[:, None]
        )
        entries = np.ravel(list(self.blocks.values()))
        return coo_array((entries, tuple(places.reshape(2, -1)))).tocsc(), self.load.ravel()

    def field(self, coefficients, cells, z):
        """The solution at points z of these cells."""
        own = coefficients.reshape(-1, self.p)
        pairs = zip(cells, z[:, None], strict=True)
        return np.array([self.traces(cell, self.k[cell], x, x)[0][0] @ own[cell] for cell, x in pairs])


if __name__ == "__main__":
    from trefftz_verified.conformance import audit

    problem = {
        "points": np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0.4, 0.55)]),
        "cells": [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]],
        "k": 6.0,
        "angles": 2 * np.pi * np.arange(9) / 9,
        "dirichlet": [(0, 1)],
        "impedance": [(1, 2), (2, 3), (3, 0)],
        "incident_angles": [0.3],
    }
    matrix, load = Code(**problem).assemble()
    print(audit(problem, matrix=matrix, load=load))
