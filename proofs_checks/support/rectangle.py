"""Norms of plane waves on a rectangle, in closed form."""

import math
from typing import NamedTuple

import numpy as np

from .disk import Disk, circle_traces
from .exact import exact, inner

_sinc = np.frompyfunc(lambda t: t.sinc(), 1, 1)


class Rectangle(NamedTuple):
    """Inscribed in the disk, with a corner at the polar angle `corner`."""

    disk: Disk
    corner: float

    @property
    def half_sides(self):
        return self.disk.h * math.cos(self.corner), self.disk.h * math.sin(self.corner)

    def lipschitz(self, route, strip):
        a, b = self.half_sides
        return route.api.lipschitz_constants(*self.disk, strip, 4 * a * b, 4 * (a + b))

    def constants(self, route, strip):
        found = self.lipschitz(route, strip)
        return found.h1, found.trace, found.boundary

    def grams(self, angles):
        """The Gram matrices of the waves in H¹(K), in the disk's trace norm and in the norm ∂K,+."""
        (a, b), k, z = exact(self.half_sides), exact([self.disk.k])[0], exact(angles)
        # ψ_j conj(ψ_i) = e^{i(px + qy)}, and ∇ψ_j·conj(∇ψ_i) is κ² cos(z_j - conj z_i) times that.
        p, q = ((part(z) - np.conj(part(z))[:, None]) * k for part in (np.cos, np.sin))
        slopes = np.cos(z - np.conj(z)[:, None])
        along_x, along_y = _sinc(exact(p * a)) * (2 * a), _sinc(exact(q * b)) * (2 * b)
        around = along_x * np.cos(q * b) * 2 + along_y * np.cos(p * a) * 2
        traces = circle_traces(self.disk, angles)
        return (
            (slopes * k**2 + 1) * along_x * along_y,
            exact(inner(traces, traces)),
            (slopes + 1) * around * k,
        )
