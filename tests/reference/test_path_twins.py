"""Paths against their twins, by a contour integral that depends on every point of the outline."""

import mpmath
import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified import reference as ref
from trefftz_verified.mesh.outline import outline_of

POINTS = [(2, -0.5), (3, 1), (1.5, 1.25), (0.25, 2)]
DRAWINGS = {
    "arcs": lambda path, _: path.arc_to((1, 0), (0.5, -1)).arc_to((2, 1), (1.25, 0.75)).line_to((0, 2)),
    "open spline": lambda path, _: path.spline_through(POINTS),
    "closed spline": lambda path, _: path.spline_through([*POINTS, (0, 0)]),
    "function": lambda path, module: path.along(lambda t: (t * t + t, module.sin(3 * t)), 0, 2),
}


@pytest.mark.parametrize("draw", DRAWINGS.values(), ids=DRAWINGS)
def test_a_path_is_its_twin(draw):
    z, normals, weights = outline_of(draw(tv.Path((0, 0)), np)).rule(24)
    ours = np.sum(z.conj() * np.exp(1j * z) * 1j * normals * weights)

    def integrand(edge, t):
        x, velocity = edge.curve(t)
        return mpmath.conj(x) * mpmath.expj(x) * velocity

    with mpmath.workdps(20):
        edges = draw(ref.Path((0, 0)), mpmath).edges
        twin = sum(
            mpmath.quad(lambda t, e=e: integrand(e, t), [-1, 0, 1], method="gauss-legendre") for e in edges
        )
    # A fit strays by up to 2e-13 of the largest coordinate, which is 6, along a length of 8.
    assert abs(ours - complex(twin)) < 1e-11
