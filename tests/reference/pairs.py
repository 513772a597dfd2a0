"""One problem described twice, for the binary64 code and for the reference, and how to compare them."""

from typing import NamedTuple

import mpmath
import numpy as np

import trefftz_verified as tv
from trefftz_verified import reference as ref

EPS = np.finfo(float).eps
DPS = 18  # with the guard digits, ample for judging binary64
FLUXES = {"alpha": 0.3, "beta": 0.8, "delta": 0.35}  # unequal, and δ ≠ 1 - δ, so that no swap goes unseen


def to_numpy(values):
    return np.array(values.tolist() if hasattr(values, "tolist") else values, dtype=complex)


def assert_close(computed, expected, tolerance, entrywise=False):
    """The error is within `tolerance` of the largest expected entry, or of each entry."""
    computed, expected = np.asarray(computed), to_numpy(expected)
    assert computed.shape == expected.shape
    scale = np.abs(expected) if entrywise else np.abs(expected).max()
    assert np.max(np.abs(computed - expected) / scale) <= tolerance


def assert_digits(computed, expected, digits):
    """Two results in arbitrary precision agree to `digits` digits of the largest entry."""
    with mpmath.workdps(digits + 30):
        computed, expected = (
            np.array(x.tolist() if hasattr(x, "tolist") else x, dtype=object).ravel()
            for x in (computed, expected)
        )
        assert computed.shape == expected.shape
        assert max(abs(computed - expected)) <= mpmath.mpf(10) ** -digits * max(abs(expected))


def assert_same_angles(computed, expected, tolerance):
    """Equal as sets, modulo 2π."""
    assert len(computed) == len(expected)
    gaps = np.abs(np.exp(1j * (to_numpy(computed)[:, None] - to_numpy(expected))) - 1)
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) <= tolerance


def space_twin(space):
    return ref.Space(list(space.angles), list(space.modes))


def both(name, *arguments):
    """A field whose constructor is the same on both sides."""
    return getattr(tv, name)(*arguments), getattr(ref, name)(*arguments)


def straight_cells(mesh, wavenumbers):
    """The cells of a mesh with straight edges. Only nodes, connectivity and names are read from it."""
    names = {frozenset(mesh.edges[e]): name for name, edges in mesh.boundaries.items() for e in edges}
    cells = []
    for corners, k in zip(mesh.cells, np.broadcast_to(wavenumbers, len(mesh)), strict=True):
        corners = list(dict.fromkeys(corners))
        sides = [names.get(frozenset(ends), "") for ends in zip(corners, np.roll(corners, -1), strict=True)]
        x, y = mesh.points[corners].T
        cross = x * np.roll(y, -1) - np.roll(x, -1) * y
        centroid = [(cross * (t + np.roll(t, -1))).sum() / (3 * cross.sum()) for t in (x, y)]
        cells.append(ref.polygon(mesh.points[corners], k, centroid, sides, dps=DPS))
    return cells


class Pair(NamedTuple):
    problem: tv.Problem
    twin: ref.Problem
    spaces: list
    twin_spaces: list


def pair(mesh, k, cells, conditions, spaces):
    """`conditions` maps a boundary to (kind, (field, twin field) or None, leading arguments…)."""
    boundaries = [
        {
            name: getattr(side, kind)(*leading, *([fields[index]] if fields else []))
            for name, (kind, fields, *leading) in conditions.items()
        }
        for index, side in enumerate((tv, ref))
    ]
    return Pair(
        tv.Problem(mesh, k, boundaries[0], **FLUXES),
        ref.Problem(cells, boundaries[1], **FLUXES),
        spaces,
        [space_twin(space) for space in spaces],
    )


def rays(k):
    return both("RayField", k, [0.7, -2.1 + 0.25j], [1 - 0.5j, 0.4j])


def mixed_spaces():
    """A different make-up on each cell: hybrid with an evanescent wave, modes alone, waves alone."""
    return [tv.Hybrid([0.4, 2.0 + 0.3j], [1, -2, 0]), tv.FourierBessel(4), tv.Hybrid([0.1, 2.3 - 0.2j, -1.9])]


def polygons(conditions, k=5.0):
    """A skew quadrilateral and two triangles that share an edge, with the boundaries a, b and c."""
    points = [(0, 0), (0.7, -0.1), (0.8, 0.6), (-0.1, 0.5), (1.3, 0.2), (1.2, 0.9)]
    sides = {"a": [(0, 1), (4, 5)], "b": [(1, 4), (3, 0)], "c": [(5, 2), (2, 3)]}
    mesh = tv.Mesh.from_arrays(points, [[0, 1, 2, 3], [1, 4, 2], [4, 5, 2]], sides, {"p": [0, 2], "q": [1]})
    wavenumbers = [k["p"], k["q"], k["p"]] if isinstance(k, dict) else k
    return pair(mesh, k, straight_cells(mesh, wavenumbers), conditions, mixed_spaces())


def ring(inner, outer, spaces=None, k=4.0):
    """Exact sectors of 0.6 < r < 1.3: neither radius is 1, which would hide a missing factor."""
    spaces = spaces or mixed_spaces()
    cells = ref.annulus(0.6, 1.3, len(spaces), k, dps=DPS)
    return pair(tv.Mesh.annulus(0.6, 1.3, len(spaces)), k, cells, {"inner": inner, "outer": outer}, spaces)


def pie(condition, k=4.0, centre=(0.4, -0.3), radius=0.9):
    """A disk away from the origin, in three unequal triangles with one curved side each."""
    angles = [0.3, 2.0, 4.3, 0.3 + 2 * np.pi]
    rim = [np.add(centre, radius * np.array([np.cos(t), np.sin(t)])) for t in angles[:3]]
    centres = [(rim[j] + rim[(j + 1) % 3] + np.array(centre)) / 3 for j in range(3)]
    mesh = tv.Mesh.from_arrays(
        [*rim, centre], [[3, 0, 1], [3, 1, 2], [3, 2, 0]], {"rim": [(0, 1), (1, 2), (2, 0)]}
    )
    cells = [
        ref.Cell(
            [
                ref.Segment(centre, rim[j]),
                ref.Arc(centre, radius, angles[j], angles[j + 1], "rim"),
                ref.Segment(rim[(j + 1) % 3], centre),
            ],
            centres[j],
            k,
        )
        for j in range(3)
    ]
    return pair(mesh.with_circle("rim").with_centres(centres), k, cells, {"rim": condition}, mixed_spaces())


def three_conditions(fields, k=5.0):
    return polygons({"a": ("Dirichlet", fields), "b": ("Neumann", fields), "c": ("Impedance", fields)}, k)


def element(k, fields, order=40):
    """A field's Cauchy data on one triangle, as `BoundaryData` on both sides."""
    cell = ref.polygon([(0.1, 0.0), (0.8, 0.2), (0.3, 0.7)], k, dps=DPS)
    nodes = [node for edge in cell.edges for node in ref.edge_quadrature(edge, order, dps=DPS)]
    points, normals, weights = (to_numpy(part).real for part in zip(*nodes, strict=True))
    fluxes = (fields[0].gradient(points) * normals).sum(axis=1)
    offsets = points - to_numpy(cell.centre).real
    data = tv.BoundaryData(k, offsets, normals, weights, fields[0](points), fluxes)
    return data, ref.BoundaryData(cell, fields[1], order)


def disk(k, h, fields, centre=(0.0, 0.0), order=24):
    """A field's modal data, with the very same numbers on both sides."""
    data = tv.modal_data(fields[0], k, h, centre, order)
    return data, ref.ModalData(k, h, data.modes, data.vector)
