"""Every number that a file, a picture or a table shows, on two media with a different space in each cell."""

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import trefftz_verified as tv

EXACT = tv.TransmissionField(4, 7, 1.0)
BELOW, ABOVE = EXACT.sides()
MESH = tv.Mesh.rectangle((1, -1), (4, 0.5), 1, 3, "quad").with_names(regions={"a": [0, 1], "b": [2]})
PROBLEM = tv.Problem(MESH, {"a": 4, "b": 7}, tv.Dirichlet(EXACT))
SPACES = [tv.Hybrid(BELOW.angles, 1), tv.Hybrid([*BELOW.angles, 2 + 0.5j]), tv.Hybrid(ABOVE.angles, 4)]
PARTS = {"real": np.real, "imag": np.imag, "abs": np.abs}


@pytest.fixture(scope="module")
def exact():
    return tv.solve(PROBLEM, SPACES)


@pytest.fixture(scope="module")
def rough():
    return tv.solve(PROBLEM, [tv.Hybrid([0.3], 2), tv.Hybrid([1, -1]), tv.FourierBessel(5)])


def saved(solution, folder, **options):
    solution.to_vtk(folder / "u.vtu", **options)
    return meshio.read(folder / "u.vtu")


def drawn(solution, what):
    return solution.plot(what, ax=Figure().add_subplot()).axes[0]


def test_each_point_array_is_what_its_name_says(exact, tmp_path):
    file = saved(exact, tmp_path)
    assert set(file.point_data) == set(PARTS)
    assert not file.points[:, 2].any()
    for name, part in PARTS.items():
        np.testing.assert_allclose(file.point_data[name], part(EXACT(file.points[:, :2])), atol=1e-11)


def test_each_triangle_carries_the_values_of_the_cell_that_it_lies_in(rough, tmp_path):
    file = saved(rough, tmp_path, subdivisions=3)
    middles = file.points[file.cells[0].data].mean(axis=1)
    cells = (2 * (middles[:, 1] + 1)).astype(int)
    assert np.bincount(cells).tolist() == [2 * 3**2] * 3
    by_cell = {"cell": [0, 1, 2], "k": [4, 4, 7], "waves": [1, 2, 0], "modes": [2, 0, 5]}
    for name, values in (by_cell | {"residual": rough.element_residuals}).items():
        np.testing.assert_array_equal(file.cell_data[name][0], np.array(values)[cells])


def test_the_default_file_resolves_the_shortest_wave(exact, tmp_path):
    file = saved(exact, tmp_path)
    steps = np.ptp(file.points[file.cells[0].data], axis=1)
    assert 8 < 2 * np.pi / 7 / steps.max() < 20  # points to a wavelength


@pytest.mark.parametrize("what", PARTS)
def test_each_picture_shows_its_part_of_the_field_on_a_full_scale(exact, what):
    (image,) = drawn(exact, what).images
    pixels = image.get_array()
    assert (image.get_extent(), image.origin) == (pytest.approx([1, 4, -1, 0.5]), "lower")
    rows, columns = np.mgrid[: pixels.shape[0] : 7, : pixels.shape[1] : 7]
    points = np.stack([1 + 3 * (columns + 0.5) / pixels.shape[1], 1.5 * (rows + 0.5) / len(pixels) - 1], -1)
    np.testing.assert_allclose(pixels[rows, columns], PARTS[what](EXACT(points)), atol=1e-11)
    peak = np.abs(pixels).max()
    assert image.get_clim() == (0 if what == "abs" else -peak, peak)


def test_the_spaces_are_drawn_on_their_own_cells(exact):
    ax = drawn(exact, "spaces")
    cells, *spokes, _ = ax.collections
    assert (cells.get_array().tolist(), cells.get_clim()) == ([2, 3, 1], (0, 5))
    middles = [path.get_extents().get_points().mean(axis=0) for path in cells.get_paths()]
    np.testing.assert_allclose(middles, MESH.centres)
    assert [text.get_text() for text in ax.texts] == ["2+1", "3+0", "1+4"]
    np.testing.assert_allclose([text.get_position() for text in ax.texts], MESH.centres)
    for lines, space, centre in zip(spokes, SPACES, MESH.centres, strict=True):
        starts, ends = np.swapaxes(lines.get_segments(), 0, 1)
        np.testing.assert_allclose(starts - centre, 0, atol=1e-14)
        np.testing.assert_allclose(np.angle((ends - starts) @ [1, 1j]), space.angles.real)


def test_the_scale_of_the_residuals_holds_them_all(rough):
    cells = drawn(rough, "residual").collections[0]
    np.testing.assert_array_equal(cells.get_array(), rough.element_residuals)
    least, top = cells.get_clim()
    assert 0 < least <= rough.element_residuals.min() < rough.element_residuals.max() == top


def test_the_summary_lists_the_cells_of_largest_residual(rough):
    title, _, *rows = rough.summary(rows=2).splitlines()
    assert title.startswith(f"3 cells, 10 unknowns, residual {rough.residual:.2e} ")
    assert f"{rough.relative_residual:.2e}" in title
    counts, residuals = [["1", "2", "3"], ["2", "0", "2"], ["0", "5", "5"]], rough.element_residuals
    expected = [[str(j), *counts[j], f"{residuals[j]:.2e}"] for j in range(3) if j != residuals.argmin()]
    assert [[words[0], *words[-4:]] for words in map(str.split, rows)] == expected


def test_a_faint_field_fills_its_scale():
    faint = tv.solve(tv.Problem(MESH, 4, tv.Dirichlet(1e-6 * BELOW)), tv.Hybrid(BELOW.angles))
    (image,) = drawn(faint, "abs").images
    assert image.get_clim() == (0, image.get_array().max())


@pytest.mark.parametrize("shift", [0, 100])
def test_the_picture_resolves_the_shortest_wave(shift):
    mesh = tv.Mesh.from_arrays(MESH.points + shift, MESH.cells, regions=MESH.regions)
    problem = tv.Problem(mesh, {"a": 4, "b": 150}, tv.Impedance(1))
    (image,) = drawn(tv.solve(problem, tv.PlaneWaves(1)), "real").images
    assert 2 * np.pi / 150 / (3 / image.get_array().shape[1]) > 10  # pixels to a wavelength
    assert image.get_array().shape[0] == pytest.approx(image.get_array().shape[1] / 2, abs=1)


def test_arcs_are_drawn_round_and_every_wall_is_drawn(exact):
    mesh = tv.Mesh.annulus(0.5, 1, 3)
    ax = drawn(tv.solve(tv.Problem(mesh, 2, tv.Impedance(1)), tv.PlaneWaves(3)), "residual")
    corners = [path.vertices @ [1, 1j] for path in ax.collections[0].get_paths()]
    assert [(z[:-1].conj() @ z[1:]).imag / 2 for z in corners] == pytest.approx([np.pi / 4] * 3, rel=1e-2)
    walls = drawn(exact, "residual").collections[-1].get_segments()
    assert sum(np.linalg.norm(np.diff(wall, axis=0), axis=1).sum() for wall in walls) == pytest.approx(9 + 3)


def test_the_dtn_circle_of_a_mesh_is_drawn():
    problem = tv.Problem(tv.Mesh.annulus(0.5, 1, 3), 2, {"inner": tv.Dirichlet(1), "outer": tv.DtN()})
    walls = drawn(tv.solve(problem, tv.PlaneWaves(3)), "residual").collections[-1].get_segments()
    np.testing.assert_allclose(np.sort(np.linalg.norm(walls, axis=2).mean(axis=1)), [0.5] * 3 + [1] * 3)


@pytest.mark.parametrize(("k", "scale"), [(0.5, "linear"), (24, "log")])
def test_a_scatterer_is_drawn_with_its_surroundings_and_its_far_field(k, scale):
    bodies = [(tv.Circle((2, -1), 1), tv.Dirichlet())]
    solution = tv.scatter(bodies, tv.RayField(k, [0.3]), tolerance=0.1, progress=False)
    ax = solution.plot("far", ax=Figure().add_subplot(projection="polar")).axes[0]
    angles, sizes = ax.lines[0].get_data()
    assert (angles[0], angles[-1], ax.get_yscale()) == (0, 2 * np.pi, scale)
    np.testing.assert_allclose(sizes, np.abs(solution.far_field(angles)))
    if scale == "linear":
        left, right, bottom, top = drawn(solution, "real").images[0].get_extent()
        assert (left + right, bottom + top) == pytest.approx((4, -2))
        assert min(right - left, top - bottom) > 2
