import meshio
import numpy as np
import pytest

import trefftz_verified as tv

EXACT = tv.RayField(6, [0.4, 2 + 0.3j])
MESHES = [tv.Mesh.annulus(0.5, 1, 6), tv.Mesh.rectangle((0, 0), (2, 1), 2, 1)]


@pytest.fixture(scope="module", params=MESHES, ids=["sectors", "triangles"])
def solution(request):
    return tv.solve(tv.Problem(request.param, 6, tv.Impedance(EXACT)), tv.Hybrid(EXACT.angles, 3))


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_vtk_files_hold_the_field_on_the_whole_domain(solution, suffix, tmp_path):
    solution.to_vtk(tmp_path / f"u{suffix}")
    saved = meshio.read(tmp_path / f"u{suffix}")
    u = saved.point_data["real"] + 1j * saved.point_data["imag"]
    np.testing.assert_allclose(u, EXACT(saved.points[:, :2]), atol=1e-11)
    a, b, c = saved.points[saved.cells[0].data].swapaxes(0, 1)
    areas = np.cross(b - a, c - a)[:, 2] / 2
    assert areas.min() > 1e-6
    assert areas.sum() == pytest.approx(2 if len(solution.ranks) == 4 else 0.75 * np.pi, rel=3e-3)
    assert (saved.cell_data["waves"][0] == 2).all()


def test_the_picture_is_the_field_to_scale(solution, tmp_path):
    ax = solution.plot("imag", path=tmp_path / "u.png").axes[0]
    pixels, (left, right, bottom, top) = ax.images[0].get_array(), ax.images[0].get_extent()
    rows, columns = np.nonzero(~np.ma.getmaskarray(pixels))
    where = (np.column_stack([columns, rows]) + 0.5) / pixels.shape[::-1] * (right - left, top - bottom)
    np.testing.assert_allclose(
        pixels[rows, columns], EXACT(where + np.array([left, bottom])).imag, atol=1e-11
    )
    assert len(rows) / pixels.size == pytest.approx(
        1 if len(solution.ranks) == 4 else 3 * np.pi / 16, rel=1e-2
    )
    assert ax.get_aspect() == 1
    assert (tmp_path / "u.png").read_bytes().startswith(b"\x89PNG")


def test_spaces_and_residuals_are_drawn_by_cell(solution, tmp_path):
    ax = solution.plot("spaces", path=tmp_path / "spaces.pdf").axes[0]
    assert [text.get_text() for text in ax.texts] == ["2+3"] * len(solution.ranks)
    ax = solution.plot("residual", path=tmp_path / "residual.png").axes[0]
    np.testing.assert_array_equal(ax.collections[0].get_array(), solution.element_residuals)


def test_bad_requests_are_named(solution, tmp_path):
    with pytest.raises(ValueError, match="pass path="):
        solution.plot("u.png")
    with pytest.raises(ValueError, match=r"\.vtu or \.vtk"):
        solution.to_vtk(tmp_path / "u.csv")
    with pytest.raises(tv.TooLargeError, match="GB"):
        solution.to_vtk(tmp_path / "u.vtu", subdivisions=10**6)
