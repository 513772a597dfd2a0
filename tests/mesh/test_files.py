"""Mesh files as Gmsh and other programs write them."""

import meshio
import numpy as np
import pytest

import trefftz_verified as tv

EXACT = tv.RayField(3, [0.4, 2 + 0.2j])
# Two unit squares: a quadrilateral, and two triangles of which one is clockwise. Node 9 is unused.
# The left edge is in two groups, as is the quadrilateral; the top and bottom are in none.
VERSION_2 = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
6
1 1 "left"
1 2 "ends"
1 3 "interface"
2 1 "air"
2 2 "glass ä"
2 3 "first"
$EndPhysicalNames
$Nodes
7
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
9 5 5 5
$EndNodes
$Elements
8
1 1 2 1 1 1 4
2 1 2 2 1 1 4
3 1 2 2 2 3 6
4 1 2 3 3 2 5
5 3 2 1 1 1 2 5 4
6 3 2 3 1 1 2 5 4
7 2 2 2 2 2 3 6
8 2 2 2 2 2 5 6
$EndElements
"""
VERSION_4 = (
    VERSION_2.split("$Nodes")[0].replace("2.2", "4.1")
    + """$Entities
0 3 2 0
1 0 0 0 0 1 0 2 1 2 0
2 2 0 0 2 1 0 1 2 0
3 1 0 0 1 1 0 1 3 0
1 0 0 0 1 1 0 2 1 3 0
2 1 0 0 2 1 0 1 2 0
$EndEntities
$Nodes
1 6 1 6
2 1 0 6
1 2 3 4 5 6
0 0 0  1 0 0  2 0 0  0 1 0  1 1 0  2 1 0
$EndNodes
$Elements
5 6 1 6
1 1 1 1
1 1 4
1 2 1 1
2 3 6
1 3 1 1
3 2 5
2 1 3 1
4 1 2 5 4
2 2 2 2
5 2 3 6
6 2 5 6
$EndElements
"""
)


def read(tmp_path, content, name="domain.msh"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tv.Mesh.read(tmp_path / name)


def write(path, points, cells, **options):
    meshio.write_points_cells(path, np.array(points, float), cells, **options)
    return path


def error_on(mesh, boundary=None):
    problem = tv.Problem(mesh, 3, boundary or tv.Impedance(EXACT))
    return tv.solve(problem, tv.PlaneWaves(25)).relative_error(EXACT)


@pytest.mark.parametrize("text", [VERSION_2, VERSION_4], ids=["2.2", "4.1"])
@pytest.mark.parametrize(
    ("newline", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-8"), ("\r\n", "utf-8-sig"), ("\r\n", "utf-16")]
)
def test_names_orientation_and_mixed_cells(tmp_path, text, newline, encoding):
    mesh = read(tmp_path, text.replace("\n", newline).encode(encoding), "Domain.MSH")
    assert {name: len(edges) for name, edges in mesh.boundaries.items()} == {
        "left": 1,
        "ends": 2,
        "interface": 1,
    }
    assert {name: c.tolist() for name, c in mesh.regions.items()} == {
        "air": [0],
        "first": [0],
        "glass ä": [1, 2],
    }
    assert error_on(mesh) < 1e-9
    assert tv.Problem(mesh, {"air": 1, "glass ä": 2}, tv.Impedance()).wavenumbers.tolist() == [1, 2, 2]


def test_edges_without_a_name_are_listed_and_can_be_named(tmp_path):
    mesh, wall = read(tmp_path, VERSION_2), tv.Impedance(EXACT)
    with pytest.raises(ValueError, match=r"4 boundary edges have no condition: \(0, 0\)–\(1, 0\)"):
        tv.Problem(mesh, 3, {"ends": wall})
    named = mesh.with_names({"rest": lambda x: x[:, 1] % 1 == 0})
    assert error_on(named, {"left": wall, "ends": wall, "rest": wall}) == pytest.approx(
        error_on(mesh), rel=1e-3
    )


def test_groups_without_names_go_by_number(tmp_path):
    start, end = VERSION_2.index("$PhysicalNames"), VERSION_2.index("$Nodes")
    assert set(read(tmp_path, VERSION_2[:start] + VERSION_2[end:]).boundaries) == {"1", "2", "3"}


def test_entities_in_no_group_are_kept(tmp_path):
    mesh = read(tmp_path, VERSION_4.replace("0 2 1 3 0", "0 0 0"))
    assert (len(mesh), mesh.regions["glass ä"].tolist()) == (3, [1, 2])


def test_surfaces_in_one_group_can_be_told_apart(tmp_path):
    text = VERSION_4.replace("0 2 1 3 0", "0 1 2 0")
    assert read(tmp_path, text).regions["surface 2"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.vtk", {}), ("a.vtk", {"binary": False}), ("a.vtu", {}), ("a.msh", {"file_format": "gmsh22"})],
)
def test_other_formats_and_every_truncation(tmp_path, name, options, capsys):
    grid = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1)
    cells = [("triangle", grid.cells[:, :3])]
    path = write(tmp_path / name, np.pad(grid.points, ((0, 0), (0, 1))), cells, **options)
    assert error_on(tv.Mesh.read(path)) == error_on(grid)
    capsys.readouterr()
    content = path.read_bytes()
    for length in range(0, len(content) - 2, 7):
        with pytest.raises(ValueError, match=name):
            read(tmp_path, content[:length], name)
    assert capsys.readouterr() == ("", "")


def test_integer_cell_data_name_regions(tmp_path):
    grid = tv.Mesh.rectangle((0, 0), (1, 1), 2, 1)
    tags = {"material": [np.array([4, 4, 7, 7])]}
    path = write(tmp_path / "a.vtu", grid.points, [("triangle", grid.cells[:, :3])], cell_data=tags)
    assert tv.Mesh.read(path).regions["material=7"].tolist() == [2, 3]


def test_second_order_cells_keep_their_curved_edges(tmp_path):
    rim = np.exp(2j * np.pi * np.arange(8) / 8)
    z = np.r_[rim, 0, rim[::2] / 2]
    cells = [(8, 2 * i, (2 * i + 2) % 8, 9 + i, 2 * i + 1, 9 + (i + 1) % 4) for i in range(4)]
    mesh = tv.Mesh.read(
        write(tmp_path / "disk.vtu", np.column_stack([z.real, z.imag]), [("triangle6", cells)])
    )
    assert mesh._geometry.curves[mesh._geometry.outer].rule(8).weights.sum() == pytest.approx(
        2 * np.pi, rel=1e-14
    )
    assert error_on(mesh, tv.DtN(data=EXACT)) < 1e-8


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([("tetra", [(0, 1, 2, 3)])], "not planar: it has tetra"),
        ([("triangle", [(0, 1, 3)])], "not planar in xy"),
        ([("line", [(0, 1)])], "no triangles or quadrilaterals"),
        ([("polygon", [(0, 1, 2, 3, 0)])], "polygon cells"),
    ],
)
def test_what_is_not_a_planar_mesh_is_refused(tmp_path, cells, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Mesh.read(write(tmp_path / "a.vtu", [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)], cells))


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        ("", "a.msh", "empty"),
        ("x,y\n1,2\n", "a.msh", "MeshFormat"),
        ("x,y\n1,2\n", "a.vtk", "another format"),
        ("x,y\n1,2\n", "a.csv", "file format"),
        (VERSION_2[:-16], "a.msh", "truncated"),
        (VERSION_2.encode("cp1252"), "a.msh", "UTF-8"),
        (VERSION_2.replace("2 5 6", "2 5 8"), "a.msh", "indices"),
    ],
)
def test_bad_files_raise_ordinary_errors(tmp_path, content, name, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content, name)


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        tv.Mesh.read(tmp_path / "nowhere.msh")
