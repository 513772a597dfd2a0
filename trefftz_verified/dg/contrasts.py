"""Refusing the interfaces at which densities of opposite sign make the problem ill-posed.

Near a vertex the field is a sum of terms r^λ Φ(θ). If the densities there change sign without loss, λ may be
purely imaginary. Such a term oscillates without end and has infinite energy, and no solution exists in H¹.
For two media and a corner of angle a ≤ π, that happens when -ρ₁/ρ₂ lies between a/(2π - a) and its inverse.
"""

import numpy as np

from .._arrays import groups
from .._checks import Array, show_point
from ..mesh.geometry import Geometry
from ..mesh.loops import turns

_RATES = np.geomspace(1e-4, 1e3, 600)
"""The values of τ, for λ = iτ, between which a root is looked for."""
_REMEDY = "Give the negative density some loss, as a positive imaginary part"


def _oscillates(angles: Array, densities: Array, soft_ends: Array | None) -> bool:
    """Whether some λ = iτ carries (Φ, Φ'/ρτ) round these sectors to itself, or from one wall to the other."""
    transfer = np.eye(2)
    for angle, density in zip(angles, densities, strict=True):
        slope = np.tanh(_RATES * angle)[:, None, None]  # each matrix is divided by cosh(τ angle)
        transfer = (np.eye(2) + slope * np.array([[0, density], [1 / density, 0]])) @ transfer
    if soft_ends is None:
        phases = np.outer(_RATES, angles)
        misfit = np.trace(transfer, 0, 1, 2) - 2 * np.prod(2 * np.exp(-phases) / (1 + np.exp(-2 * phases)), 1)
    else:
        misfit = transfer[:, int(not soft_ends[1]), int(soft_ends[0])]
    return bool(misfit.min() < -1e-14 and misfit.max() > 1e-14)


def check_contrasts(geometry: Geometry, density: Array, soft: Array, periodic: Array) -> None:
    """Raise at a critical interface or vertex.

    Walls other than the edges `soft` act as hard. A vertex on a `periodic` edge is not judged, since some of
    its sectors lie a period away.
    """
    if (density.real > 0).all():
        return
    ratios = np.divide(*density[geometry.edge_cells[geometry.inner]].T)
    for edge in geometry.inner[np.abs(ratios + 1) < 1e-14][:1]:
        raise ValueError(
            f"the problem is ill-posed on the interface at {show_point(geometry.curves.start[edge])}: the "
            f"densities are equal and opposite, so surface waves of every length resonate. {_REMEDY}"
        )
    sides, turning = geometry.sides, turns(geometry)
    suspects = geometry.ends[geometry.inner[(ratios.real < 0) & (ratios.imag == 0)]]
    suspects = np.setdiff1d(suspects, geometry.ends[periodic])
    arriving = np.flatnonzero(np.isin(sides.ends[:, 1], suspects))
    for own in groups(sides.ends[arriving, 1]):
        # Each side that arrives closes one sector. Going anticlockwise, the next one is opened by that edge.
        after = {int(sides.edge[turning.following[side]]): side for side in arriving[own]}
        wall = next((edge for edge in after if geometry.edge_cells[edge, 1] < 0), None)
        edge, sectors = next(iter(after)) if wall is None else wall, []
        while edge in after:
            sectors.append(after.pop(edge))
            edge = int(sides.edge[sectors[-1]])
        densities = density[sides.cell[sectors]]
        ends = None if wall is None else np.isin([wall, edge], soft)
        if not densities.imag.any() and _oscillates(turning.openings[sectors], densities.real, ends):
            corner = show_point(geometry.z[sides.ends[sectors[0], 1]])
            raise ValueError(
                f"the problem is ill-posed at the corner {corner}: "
                f"where the lossless densities {np.unique(densities.real).tolist()} meet at this angle, the "
                f"field would have infinite energy. {_REMEDY}, or round the corner"
            )
