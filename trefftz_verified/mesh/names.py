"""Named sets of edges and cells."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, as_points
from .geometry import Geometry
from .topology import find_edges, indices, show_edge

Selection = ArrayLike | Callable[[Array], ArrayLike]


def chosen_edges(geometry: Geometry, name: str, choice: Selection) -> Array:
    """Edges, from pairs of point indices or a test on the midpoints of the boundary edges."""
    if callable(choice):
        return geometry.outer[_passing(name, choice, geometry.curves[geometry.outer].rule(1).points[:, 0])]
    ends = indices(f"boundary {name!r}", choice, len(geometry.z))
    if ends.ndim != 2 or ends.shape[1] != 2:
        raise ValueError(f"boundary {name!r} must be (n, 2) pairs of point indices, got shape {ends.shape}")
    found = find_edges(geometry, ends)
    if (found < 0).any():
        raise ValueError(
            f"boundary {name!r} has {show_edge(geometry.z[ends[found < 0][0]])}, which no cell has"
        )
    return np.unique(found)


def chosen_cells(geometry: Geometry, name: str, choice: Selection) -> Array:
    """Cells, from indices, a mask or a test on the centres."""
    if callable(choice):
        return _passing(name, choice, geometry.centres)
    if np.asarray(choice).dtype == bool and np.shape(choice) == (len(geometry),):
        return np.flatnonzero(choice)
    return np.unique(indices(f"region {name!r}", choice, len(geometry)))


def named(kind: str, sets: Mapping[str, Array], name: str) -> Array:
    """The members of a "boundary" or a "region"."""
    if name not in sets:
        nothing = "no regions" if kind == "region" else "no names"
        raise ValueError(f"unknown {kind} {name!r}; the mesh has {list(sets) or nothing}")
    return sets[name]


def _passing(name: str, test: Callable[[Array], ArrayLike], z: Array) -> Array:
    mask = np.asarray(test(as_points(z)))
    if mask.shape != z.shape or mask.dtype != bool:
        raise ValueError(f"the test for {name!r} must return one boolean for each of the {len(z)} points")
    if not mask.any():
        raise ValueError(f"the test for {name!r} selects nothing")
    return np.flatnonzero(mask)
