"""The steps of continuation in k: ESPRIT inside a cell, and the error where rays escape."""

from collections.abc import Sequence

import mpmath

from .directions import principal
from .fields import Field
from .precision import DPS, Number, Point, position, positive, precise
from .residual import relative_residual
from .solver import Solution


@precise
def probed_directions(
    field: Field, centre: Point, probes: Sequence[Point], noise: Number, *, dps: int = DPS
) -> list[Number]:
    """The angles z whose e^{iz} are the eigenvalues of the pencil (Du, u) at the points centre + x_r + x_s.

    D = (∂₁ + i∂₂)/(iκ). The pencil is cut to the singular values above `noise` times the number of probes.
    """
    middle, offsets = position(centre), [position(probe) for probe in probes]
    k, jets = field.wavenumber(middle), [[field.jet(middle + a + b) for b in offsets] for a in offsets]
    if k is None:
        raise ValueError("the field must declare its wavenumber")
    values = mpmath.matrix([[u for u, _, _ in row] for row in jets])
    turned = mpmath.matrix([[(ux + 1j * uy) / (1j * k) for _, ux, uy in row] for row in jets])
    left, singular, right = mpmath.svd_c(values)
    q = sum(sigma > positive(noise, "noise") * len(offsets) for sigma in singular)
    if not q:
        return []
    shift = mpmath.diag([1 / sigma for sigma in singular[:q]]) * left[:, :q].H * turned * right[:q, :].H
    nodes = [shift[0, 0]] if q == 1 else mpmath.eig(shift, right=False)
    return sorted((principal(-1j * mpmath.log(node)) for node in nodes), key=lambda z: z.real)


@precise
def escaping_error(solution: Solution, *, order: int | None = None, dps: int = DPS) -> Number:
    """√n times the relative residual, for polygons of plane waves in one medium that rays leave.

    By Cauchy's formula a line crosses Σ|∂K|/(π|Ω|) cells for each unit of length. n is π/2 times that, over
    the diagonal of the mesh's box.
    """
    sides = [(position(e.start), position(e.end)) for cell in solution.problem.cells for e in cell.edges]
    perimeter = mpmath.fsum(abs(end - start) for start, end in sides)
    area = mpmath.fsum((start.conjugate() * end).imag for start, end in sides) / 2
    x, y = [start.real for start, _ in sides], [start.imag for start, _ in sides]
    crossed = mpmath.hypot(max(x) - min(x), max(y) - min(y)) * perimeter / (2 * area)
    return mpmath.sqrt(crossed) * relative_residual(solution, order=order, dps=dps)
