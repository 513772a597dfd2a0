"""Meshes whose cells do not fit together, and awkward meshes whose cells do."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from scipy.spatial import Delaunay

import trefftz_verified as tv

quietly = pytest.mark.filterwarnings("error::UserWarning")
seeds = st.integers(0, 2**32)


def grid(lower, upper, nx, ny):
    mesh = tv.Mesh.rectangle(lower, upper, nx, ny, cells="quad")
    return mesh.points @ [1, 1j], mesh.cells.tolist()


def disk(count, radius=0.5, turn=0.0):
    rim = radius * np.exp(2j * np.pi * (np.arange(count) + turn) / count)
    return np.r_[rim, 0], [[i, (i + 1) % count, count] for i in range(count)]


def ring(count):
    mesh = tv.Mesh.annulus(0.5, 1, count)
    return mesh.points @ [1, 1j], mesh.cells.tolist()


def beside(first, second):
    return np.r_[first[0], second[0]], first[1] + (np.array(second[1]) + len(first[0])).tolist()


def merged(z, cells):
    nearest = (np.abs(z[:, None] - z) < 1e-12).argmax(axis=1)
    return z, [nearest[cell].tolist() for cell in cells]


def build(z, cells, style=".17g", **names):
    points = [[float(format(x, style)) for x in (p.real, p.imag)] for p in z]
    return tv.Mesh.from_arrays(points, cells, names)


def slit(width):
    """Three columns of cells; the middle one is as thin as `width`, and lacks its two middle cells."""
    z, cells = grid((0, 0), (3, 1), 3, 4)
    z = np.interp(z.real, range(4), [0, 0.5, 0.5 + width, 1]) + 1j * z.imag
    return z, [cell for i, cell in enumerate(cells) if i not in (4, 7)]


HANGING = merged(*beside(grid((0, 0), (1, 1), 1, 1), grid((1, 0), (2, 1), 1, 3)))
BROKEN = {
    "a hanging node": HANGING,
    "a seam of duplicate nodes": beside(grid((0, 0), (1, 1), 2, 2), grid((1, 0), (2, 1), 2, 2)),
    "a seam of 2 edges against 3": beside(grid((0, 0), (1, 1), 2, 2), grid((1, 0), (2, 1), 2, 3)),
    "a seam that has slid": beside(grid((0, 0), (1, 1), 1, 1), grid((1, 0.3), (2, 1.3), 1, 1)),
    "a round seam, turned": beside(ring(12), disk(12, turn=0.5)),
    "a round seam of 12 edges against 17": beside(ring(12), disk(17)),
    "a round seam of 12 edges against 24": beside(ring(12), disk(24)),
    "a round seam of 24 edges against 12": beside(ring(24), disk(12)),
    "hanging nodes all round": merged(*beside(ring(16), disk(8))),
    "a disk on top": beside(grid((-1, -1), (1, 1), 4, 4), disk(9)),
    "a disk inside one cell": beside(grid((-1, -1), (1, 1), 1, 1), disk(5, 0.01)),
    "a disk over a hole": beside(ring(12), disk(7, 0.7)),
    "a disk over the edge": beside(grid((0, 0.1), (1, 1), 3, 3), disk(9)),
    "outlines that cross at nodes": beside(grid((0, 0), (2, 2), 2, 2), grid((1, 1), (3, 3), 2, 2)),
    "a cell on top at a corner": merged(
        *beside(grid((0, 0), (3, 3), 1, 1), ([0, 2 + 1j, 1 + 2j], [[0, 1, 2]]))
    ),
    "the same surface twice": beside(disk(6), disk(6)),
    "a fan that winds twice": (
        np.r_[0, np.linspace(1, 2, 9) * np.exp(1j * np.arange(9))],
        [[0, i, i + 1] for i in range(1, 9)],
    ),
}
VALID = {
    "a disk in a wider hole": beside(ring(12), disk(7, 0.4)),
    "two parts": beside(grid((0, 0), (1, 1), 2, 2), grid((1.1, 0), (2, 1), 2, 3)),
    "parts that touch at a corner": beside(grid((0, 0), (1, 1), 2, 2), grid((1, 1), (2, 2), 2, 3)),
    "a chessboard": (grid((0, 0), (1, 1), 5, 5)[0], grid((0, 0), (1, 1), 5, 5)[1][::2]),
    "a thin plate": slit(2e-3),
    "a notch of half a degree": (
        [0, 1 + 0.004j, 1j, -1, -1j, 1 - 0.004j],
        [[0, i, i + 1] for i in range(1, 5)],
    ),
}


def placed(z, seed):
    rng = np.random.default_rng(seed)
    shift = rng.choice([0, 1, 10]) * np.exp(7j * rng.random())
    return 10.0 ** rng.integers(-6, 6) * (np.array(z) * np.exp(7j * rng.random()) + shift)


@pytest.mark.parametrize("name", BROKEN)
@given(seed=seeds, style=st.sampled_from([".17g", ".12g", ".8g", ".6g"]))
def test_a_misfit_is_refused_wherever_it_lies_and_however_it_is_rounded(name, seed, style):
    z, cells = BROKEN[name]
    with pytest.raises(ValueError, match=r"cells? \d+.*\(.*, .*\)"):
        build(placed(z, seed), cells, style)


@quietly
@pytest.mark.parametrize("name", VALID)
@given(seed=seeds, style=st.sampled_from([".17g", ".8g", ".6g"]))
def test_an_awkward_mesh_is_accepted_likewise(name, seed, style):
    z, cells = VALID[name]
    assert len(build(placed(z, seed), cells, style)) == len(cells)


@pytest.mark.parametrize("name", BROKEN)
def test_a_misfit_is_refused_along_the_axes_too(name):
    with pytest.raises(ValueError, match=r"overlap|hanging node|duplicate nodes"):
        build(*BROKEN[name])


@pytest.mark.parametrize("angle", [0.3, 1e-4, 2])
@pytest.mark.parametrize(
    ("shift", "style"), [(10, ".8g"), (1000, ".6g"), (1e6, ".9g"), (0, ".4f"), (1e9, ".17g")]
)
def test_a_name_does_not_excuse_a_hanging_node(shift, style, angle):
    z, cells = HANGING
    with pytest.raises(ValueError, match="hanging node"):
        build(np.pi * z * np.exp(1j * angle) + shift * (1 + 1j), cells, style, all=lambda x: x[:, 0] < np.inf)


@pytest.mark.parametrize("angle", [0.3, 2])
@pytest.mark.parametrize("shift", [1000, 1000j])
def test_nor_does_it_where_one_coordinate_has_lost_its_decimals(shift, angle):
    z, cells = HANGING
    with pytest.raises(ValueError, match="hanging node"):
        build(np.pi * z * np.exp(1j * angle) + shift, cells, ".6g", all=lambda x: x[:, 0] < np.inf)


def test_the_place_where_two_edges_cross_is_named():
    with pytest.raises(ValueError, match=r"cross at \((2, 1.5|1.25, 2)\)"):
        build(*beside(grid((0, 0), (2, 2), 1, 1), grid((1.25, 1.5), (3, 3), 1, 1)))


@pytest.mark.parametrize("angle", [0.3, 1.1, 2])
def test_a_hanging_node_in_binary32_and_in_a_mesh_moved_after_rounding(angle):
    z, cells = HANGING
    z = z * np.exp(1j * angle) + 30
    for points in (z.astype(np.complex64).astype(complex), z.round(5) * np.exp(1j) / 3):
        with pytest.raises(ValueError, match=r"hanging node|overlap"):  # it may land on either side
            build(points, cells)


@quietly
@pytest.mark.parametrize(("shift", "turn"), [(0, 1), (0, np.exp(1j)), (1e4, np.exp(1j)), (1e5 + 1e5j, 1)])
def test_grading_and_thin_slits_far_from_the_origin(shift, turn):
    z, cells = grid((-1, -1), (1, 1), 20, 20)
    graded = np.sign(z.real) * z.real**8 * abs(z.real) + 1j * np.sign(z.imag) * z.imag**8 * abs(z.imag)
    corner = [cell for cell in cells if not (z[cell].mean().real > 0 and z[cell].mean().imag > 0)]
    assert len(build(graded * turn + shift, corner)) == 300
    z, cells = slit(1e-6)
    assert len(build(z * turn + shift, cells)) == 10


def test_a_hanging_node_in_the_finest_layer_of_a_graded_mesh():
    z, cells = merged(*beside(grid((0, 0), (1, 1), 1, 1), grid((1, 0), (2, 1), 1, 2)))
    z = np.where(z.imag == 0.5, z.real + 1e-9j, z)
    with pytest.raises(ValueError, match=r"hanging node at \(1, 1e-09\)"):
        build(z, cells)


@pytest.mark.filterwarnings("ignore:the thin gap", "ignore:.*lie side by side")
@given(seeds)
def test_two_ragged_meshes_are_refused_just_when_they_overlap(seed):
    """Against a search over all pairs of triangles."""
    rng = np.random.default_rng(seed)
    parts = []
    for size, centre in ((1, 0), (rng.choice([0.03, 0.5]), rng.uniform(0, 1.2, 2))):
        points = size * rng.random((12, 2)) + centre
        cells = Delaunay(points).simplices
        parts.append((points @ [1, 1j], rng.permutation(cells)[: len(cells) // 2].tolist()))
    first, second = (
        [Path(np.c_[z.real, z.imag][[*c, c[0]]], closed=True) for c in cells] for z, cells in parts
    )
    if any(a.intersects_path(b) for a in first for b in second):
        with pytest.raises(ValueError, match="overlap"):
            build(*beside(*parts))
    else:
        assert len(build(*beside(*parts))) == len(first) + len(second)


@quietly
def test_a_named_seam_is_a_screen():
    z, cells = grid((0, 0), (2, 2), 2, 4)
    cells = [[15 if node == 7 and z[cell].real.max() > 1 else node for node in cell] for cell in cells]
    z = np.r_[z, z[7]]
    with pytest.raises(ValueError, match="name the seam"):
        build(z, cells)
    mesh = build(z, cells, screen=lambda x: np.isclose(x[:, 0], 1))
    assert len(mesh.boundaries["screen"]) == 4
    along = tv.RayField(3, [np.pi / 2])  # a hard screen does not disturb a wave that runs along it
    mesh = mesh.with_names({"outer": lambda x: ~np.isclose(x[:, 0], 1)})
    problem = tv.Problem(mesh, 3, {"screen": tv.Neumann(), "outer": tv.Impedance(along)})
    assert tv.solve(problem, tv.FourierBessel(25)).relative_error(along) < 1e-8


@quietly
def test_what_may_be_a_misfit_gives_a_warning():
    with pytest.warns(UserWarning, match="not joined"):
        build(*BROKEN["a seam of duplicate nodes"], seam=lambda x: np.isclose(x[:, 0], 1))
    with pytest.warns(UserWarning, match="not joined"):
        build(*beside(grid((0, 0), (1, 1), 2, 2), grid((1.0001, 0), (2, 1), 2, 3)))
    z, cells = merged(*beside(grid((0, 0), (1, 1), 1, 1), grid((1, 0), (2, 1), 1, 2)))
    z = z + 0.05 * (z.imag == 0.5)
    with pytest.warns(UserWarning, match=r"thin gap beside the edge \(1, 0\)–\(1, 1\)"):
        build(z, cells)
    assert len(build(z, cells, hole=lambda x: abs(x[:, 0] - 1) < 0.1).boundaries["hole"]) == 3


@pytest.mark.parametrize("row", [(0, 1, 2, 2), (0, 1, 1, 2), (0, 0, 1, 2), (0, 2, 1, 1), (0, 1, 2, 2, 2, 0)])
def test_a_quadrilateral_that_repeats_a_node_is_a_triangle(row):
    mesh = tv.Mesh.from_arrays([(0, 0), (1, 0), (0, 1), (1, 1)], [row, (1, 3, 2)])
    assert (mesh.cells.tolist(), len(mesh.edges)) == ([[0, 1, 2, 0], [1, 3, 2, 1]], 5)


@pytest.mark.parametrize("row", [(0, 1, 1, 1), (0, 0, 0, 0), (0, 1, 0, 2), (0, 1, 1)])
def test_one_that_repeats_more_has_no_area(row):
    with pytest.raises(ValueError, match="zero area"):
        tv.Mesh.from_arrays([(0, 0), (1, 0), (0, 1)], [row])
