"""Files that Gmsh and VTK wrote (see samples/make.py), and the other formats, each against its geometry."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import meshio
import numpy as np
import pytest

import trefftz_verified as tv
from trefftz_verified.mesh.files import others

SAMPLES = Path(__file__).with_name("samples")
LEFT, RIGHT, BOTH = (1, 0.5), (1, 1.5), (2, 1)


def samples(pattern):
    return pytest.mark.parametrize(
        "file", sorted(SAMPLES.glob(pattern)) or [None], ids=lambda file: file.name
    )


def read(folder, files):
    """Write the files, and read the first."""
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tv.Mesh.read(folder / next(iter(files)))


def measures(mesh):
    """The length of each boundary and the area of each region, each with the x of its centroid."""

    def measure(weights, x):
        return round(weights.sum(), 6), round(weights @ x / weights.sum(), 6)

    z = mesh.points @ [1, 1j]
    ends, corners = z[mesh.edges], z[mesh.cells]
    lengths, areas = abs(ends[:, 1] - ends[:, 0]), (corners.conj() * np.roll(corners, -1, 1)).imag.sum(1) / 2
    return (
        {name: measure(lengths[e], ends[e].real.mean(1)) for name, e in mesh.boundaries.items()},
        {name: measure(areas[c], mesh.centres[c, 0]) for name, c in mesh.regions.items()},
    )


def outline(mesh):
    """Its length, which is 6 if the rectangle is whole and has no seam."""
    return measures(mesh.with_names({"all": lambda x: x[:, 0] < np.inf}))[0]["all"][0]


@samples("gmsh-*.msh")
@pytest.mark.filterwarnings("error")
def test_every_way_that_gmsh_saves_gives_every_group(file):
    mesh = tv.Mesh.read(file)
    assert (len(mesh), outline(mesh)) == (12, 6)
    assert measures(mesh) == (
        {"walls": (6, 1), "air": (1, 0), "9": (2, 1)},
        {"air": LEFT, "glass": RIGHT, "3": BOTH},
    )


def test_what_gmsh_leaves_out_is_said():
    with pytest.raises(ValueError, match="one partition"):
        tv.Mesh.read(SAMPLES / "split-4.1_1.msh")
    with pytest.warns(UserWarning, match="one partition"):
        tv.Mesh.read(SAMPLES / "split-2.2_1.msh")
    with pytest.warns(UserWarning, match="SaveAll"):
        assert measures(tv.Mesh.read(SAMPLES / "all-2.2.msh")) == (
            {},
            {"surface 1": LEFT, "surface 2": RIGHT},
        )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("order-3.msh", "order 1 or 2"),
        ("unfragmented.msh", "overlap.*BooleanFragments"),
        ("loose.msh", "'screen'.*which no cell has.*embed"),
        ("lz4.vtu", "LZ4.*ZLib"),
    ],
)
def test_sound_files_that_give_no_mesh_are_not_called_damaged(name, cause):
    with pytest.raises(ValueError, match=cause):
        tv.Mesh.read(SAMPLES / name)


@pytest.mark.filterwarnings("error")
def test_both_faces_of_a_crack_get_its_name(tmp_path):
    assert measures(tv.Mesh.read(SAMPLES / "crack.msh"))[0] == {"screen": (2, 0)}
    both = tv.Mesh.read(SAMPLES / "crack.msh")
    faces = both.edges[both.boundaries["screen"]]
    upward = faces[np.diff(both.points[faces, 1])[:, 0] > 0]
    cells = [("triangle", both.cells[:, :3]), ("line", upward)]
    meshio.write_points_cells(
        tmp_path / "a.vtu",
        np.pad(both.points, ((0, 0), (0, 1))),
        cells,
        cell_data={"tag": [[0] * len(both), [5] * len(upward)]},
    )
    assert measures(tv.Mesh.read(tmp_path / "a.vtu"))[0] == {"tag=5": (2, 0)}


@pytest.mark.parametrize("wall", [tv.Dirichlet(), tv.Neumann()], ids=["soft", "hard"])
def test_a_condition_on_an_embedded_curve_is_the_screen_that_gmsh_cracks_open(wall):
    wave, behind = tv.RayField(4, [0.2]), [(0.3, 0.1), (0.8, -0.2)]
    fields = []
    for name in ("embedded.msh", "crack.msh"):
        mesh = tv.Mesh.read(SAMPLES / name).with_names({"outer": lambda x: abs(x).max(axis=1) > 0.99})
        problem = tv.Problem(mesh, 4, {"outer": tv.Impedance(wave), "screen": wall})
        fields.append(tv.solve(problem, tv.FourierBessel(11))(behind))
    np.testing.assert_allclose(*fields, rtol=1e-10)  # one discrete problem, numbered in two ways
    assert abs(fields[0] - wave(behind)).min() > 0.3  # the shadow


@pytest.mark.filterwarnings("error")
def test_a_surface_that_gmsh_did_not_save_is_a_hole_only_if_its_rim_is_named():
    with pytest.warns(UserWarning, match=r"no cells for the surfaces \[2\].*Physical Surface"):
        forgotten = tv.Mesh.read(SAMPLES / "forgotten.msh")
    assert len(tv.Mesh.read(SAMPLES / "hole.msh")) == len(forgotten)
    assert len(tv.Mesh.read(SAMPLES / "hole-partitioned.msh")) == len(forgotten)


@samples("vtk-*")
def test_every_way_that_vtk_saves(file):
    mesh = tv.Mesh.read(file)
    assert (len(mesh), outline(mesh)) == (8, 6)
    assert measures(mesh) == ({}, {"material=1": LEFT, "material=2": RIGHT})


@pytest.mark.parametrize(("name", "count"), [("parallel.pvtu", 8), ("strips.vtk", 16)])
def test_pieces_in_several_files_and_strips_of_triangles(name, count):
    mesh = tv.Mesh.read(SAMPLES / name)
    assert (len(mesh), outline(mesh)) == (count, 6)


def legacy(cells, types, more=""):
    """Two unit squares on a grid of half steps, in which node 5i + j is at (j/2, i/2)."""
    points = "".join(f"{j / 2} {i / 2} 0\n" for i in range(3) for j in range(5))
    rows = "".join(" ".join(map(str, [len(cell), *cell])) + "\n" for cell in cells)
    return {
        "a.vtk": f"# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 15 double\n{points}"
        f"CELLS {len(cells)} {len(rows.split())}\n{rows}CELL_TYPES {len(cells)}\n"
        f"{' '.join(map(str, types))}\n{more}"
    }


QUAD, TRIANGLE = [0, 2, 12, 10, 1, 7, 11, 5, 6], [0, 4, 10, 2, 7, 5, 1]


@pytest.mark.parametrize(
    ("kind", "nodes"),
    [
        *((kind, QUAD[:size]) for kind, size in [(7, 4), (9, 4), (23, 8), (28, 9), (70, 4), (70, 9)]),
        *((kind, TRIANGLE[:size]) for kind, size in [(5, 3), (7, 3), (22, 6), (34, 7), (69, 3), (69, 6)]),
        (8, [0, 2, 10, 12]),
    ],
)
def test_each_type_of_vtk_face_beside_points_and_an_empty_cell(tmp_path, kind, nodes):
    tags = "CELL_DATA 4\nSCALARS tag int\n1 1 1 4\n"
    mesh = read(tmp_path, legacy([[], [3], [3, 4], nodes], [0, 1, 2, kind], tags))
    assert measures(mesh) == ({}, {"tag=4": (1, 0.666667) if nodes[1] == 4 else LEFT})


def test_every_kind_of_vtk_attribute_is_stepped_over(tmp_path):
    headings = {"VECTORS v float": 3, "NORMALS n float": 3, "TENSORS t double": 9, "TENSORS6 s double": 6}
    headings |= {"COLOR_SCALARS c 3": 3, "TEXTURE_COORDINATES x 2 float": 2, "LOOKUP_TABLE own 3": 6}
    arrays = "".join(f"{heading}\n{'0.5 ' * 2 * width}\n" for heading, width in headings.items())
    arrays += f"FIELD f 1\nbig 2 2 unsigned_long\n1 2 3 {2**64 - 1}\nGLOBAL_IDS id int\n7 8\n"
    mesh = read(tmp_path, legacy([QUAD[:4], [2, 4, 14, 12]], [9, 9], f"CELL_DATA 2\n{arrays}"))
    assert measures(mesh) == ({}, {"id=7": LEFT, "id=8": RIGHT})


def test_sets_and_gmsh_s_names_from_meshio_span_its_blocks(tmp_path, monkeypatch):
    points = [(x, y, 0.0) for y in (0, 1) for x in (0, 1, 2)]
    blocks = [("line", [(0, 3)]), ("quad", [(0, 1, 4, 3)]), ("triangle", [(1, 2, 5), (1, 5, 4)])]
    given = meshio.Mesh(
        points,
        blocks,
        cell_data={"gmsh:physical": [[4], [4], [0, 0]]},
        field_data={"inlet": np.array([4, 1]), "air": np.array([4, 2]), "time": np.zeros(3)},
        cell_sets={"glass": [[], [], [0, 1]]},
    )
    monkeypatch.setattr(others, "_parse", lambda file: given)
    assert measures(read(tmp_path, {"a.xdmf": "."})) == ({"inlet": (1, 0)}, {"air": LEFT, "glass": RIGHT})


def test_gmsh_s_groups_outlive_conversion(tmp_path):
    cells = [("quad", [(0, 1, 4, 3), (1, 2, 5, 4)]), ("line", [(0, 3)])]
    tags = {"gmsh:physical": [[4, 4], [7]], "gmsh:geometrical": [[1, 2], [1]]}
    points = [(x, y, 0.0) for y in (0, 1) for x in (0, 1, 2)]
    meshio.write_points_cells(tmp_path / "a.vtu", points, cells, cell_data=tags)
    expected = {"7": (1, 0)}, {"4": BOTH, "surface 1": LEFT, "surface 2": RIGHT}
    assert measures(tv.Mesh.read(tmp_path / "a.vtu")) == expected


@pytest.mark.parametrize(
    "name",
    [
        "gmsh-2.2-binary.msh",
        "gmsh-4.1-text-partitioned.msh",
        "gmsh-4.1-binary.msh",
        "vtk-raw.vtu",
        "gmsh-small.bdf",
    ],
)
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    content = (SAMPLES / name).read_bytes().partition(b"$GhostElements")[0].rstrip()
    for length in range(0, len(content), 29):
        with pytest.raises(ValueError, match=r"truncated|empty"):
            read(tmp_path, {name: content[:length]})


@samples("gmsh-*.bdf")
def test_nastran_from_gmsh(file):
    boundaries, regions = measures(tv.Mesh.read(file))
    assert (boundaries["nastran:ref=3"], regions) == ((1, 2), {"nastran:ref=1": LEFT, "nastran:ref=2": RIGHT})


BULK = """SOL 108
BEGIN BULK
$ a comment
INCLUDE 'grid.dat'
CQUAD4  1       7       1       2       5       4       30.     0.1
CTRIA3* 2               8               2               3               +A
*A      6
ctria6,3,8,2,6,5,,,,+
+,45.
ENDDATA
"""
GRID = "GRID,1\nGRID,2,,10.-1\nGRID,3,,.2+1\nGRID,4,,,1.D0\nGRID\t5\t\t1.\t1.\nGRID,6,,2.,1.\n"


def test_nastran_as_people_write_it(tmp_path):
    mesh = read(tmp_path, {"a.nas": BULK, "grid.dat": GRID})
    assert measures(mesh) == ({}, {"nastran:ref=7": LEFT, "nastran:ref=8": RIGHT})
    with pytest.raises(ValueError, match="local coordinate system"):
        read(tmp_path, {"a.nas": BULK, "grid.dat": GRID.replace("6,,", "6,1,") + "CORD2C,1\n"})


def test_a_long_nastran_line_and_a_system_that_no_node_uses(tmp_path):
    corners = "GRID,1\nGRID,2,,1.\nGRID,3,,1.,1.\nGRID,4,,,1.\n"
    middles = "GRID,5,,.5\nGRID,6,,1.,.5\nGRID,7,,.5,1.\nGRID,8,,-.5,.5\n"
    mesh = read(tmp_path, {"a.nas": f"CORD2C,1\n{corners}{middles}CQUAD8,1,7,1,2,3,4,5,6,7,8\nENDDATA\n"})
    half_disk = np.pi / 8
    assert mesh.centres[0] == pytest.approx([(0.5 - 1 / 12) / (1 + half_disk), 0.5])


def test_abaqus_from_gmsh():
    boundaries, regions = measures(tv.Mesh.read(SAMPLES / "gmsh.inp"))
    assert (boundaries["walls"], boundaries["air"], regions["air"], regions["glass"]) == (
        (6, 1),
        (1, 0),
        LEFT,
        RIGHT,
    )


NODES = "*Node\n1,0,0\n2,1,0\n3,2.,0\n** between nodes\n4,0,1\n5,1,1\n6,2,1,\n"
FIRST, SECOND, QUADS = "1,1,2,5,4\n", "2,2,3,6,5\n", "*Element,type=AC2D4"


@pytest.mark.parametrize(
    "text",
    [
        f"{QUADS}\n{FIRST}{QUADS},elset=water\n{SECOND}",
        f"{QUADS}\n{FIRST}** a comment, in Latin-1: \xe9\n{SECOND}*ELSET, ELSET=water\n2,\n",
        f"{QUADS}\n{FIRST}*Elset,elset=no\n{QUADS}\n{SECOND}*Elset,elset=water,generate\n2,1000000000\n",
        f"{QUADS},\n elset=water\n2,2,3,\n6,5\n*element, type=cpe4r\n{FIRST}*Element,type=MASS\n3,1\n",
        f"{QUADS}\n{FIRST}*Element,type=AC2D3,elset=water\n2,2,3,6\n3,2,6,5\n*Elset,elset=WATER\n3\n",
        f"{QUADS}\n{FIRST}*Include,input=more.inp\n*Step\n*Node Output\nPOR\n*Element Output\nS\n",
    ],
)
def test_abaqus_sets_comments_and_acoustic_elements(tmp_path, text):
    files = {"a.inp": (NODES + text).encode("latin-1"), "more.inp": f"{QUADS},elset=water\n{SECOND}"}
    mesh = read(tmp_path, files)
    assert (outline(mesh), measures(mesh)) == (6, ({}, {"water": RIGHT}))


@pytest.mark.parametrize("line", ["1,4,2", "1,2,4"])
def test_the_middle_of_an_abaqus_line_is_found_however_far_it_is_from_halfway(tmp_path, line):
    nodes = "*Node\n1,0,0\n2,1,0\n3,0.5,2\n4,0.01,-0.001\n5,0.75,1\n6,0.25,1\n"
    text = f"{nodes}*Element,type=CPS6\n1,1,2,3,4,5,6\n*Element,type=T3D3,elset=base\n2,{line}\n"
    assert measures(read(tmp_path, {"a.inp": text}))[0] == {"base": (1, 0.5)}


ASSEMBLY = f"""*Part, name=Tile
{NODES}{QUADS}
{FIRST}{SECOND}*Elset, elset=near
1
*End Part
*Assembly, name=Assembly
*Instance, name=Tile-1, part=Tile
*End Instance
*Instance, name=Tile-2, part=Tile
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Elset, elset="far, turned", instance=Tile-2
2,
*Elset, elset=mixed
Tile-1.near, Tile-1.2
*Surface, type=ELEMENT, name=inlet
Tile-1.near, S4
*End Assembly
"""


def test_abaqus_instances_are_placed(tmp_path):
    regions = {"near": (2, 5), "far, turned": (1, 9.5), "mixed": BOTH}
    assert measures(read(tmp_path, {"a.inp": ASSEMBLY})) == ({"inlet": (1, 0)}, regions)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("*Element,type=AC3D4\n1,1,2,3,4\n", "not planar: it has AC3D4"),
        ("*Element,type=CINPE4\n1,1,2,5,4\n", "it has CINPE4 cells"),
        (f"{QUADS}\n{FIRST}*Elgen\n1,2\n", "ELGEN"),
        (f"{QUADS}\n{FIRST}*Tie,name=glue\na,b\n", "Tie"),
        (f"{QUADS}\n{FIRST}2,2,3", "element 2 does not have 4 nodes"),
        (f"{QUADS}\n1,1,2,5,44\n", "node 44"),
        (f"{QUADS}\n{FIRST}*Elset,elset=a\nb\n", "set 'b' before defining it"),
        ("*Include,input=gone.inp\n", "gone.inp', which is missing"),
        ("*Include,input=a.inp\n", "includes itself"),
    ],
)
def test_abaqus_files_that_would_lose_something_are_refused(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, {"a.inp": NODES + text})


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("markers", ["a.1.poly", "a.1.edge"])
def test_triangle(tmp_path, base, markers):
    def table(heading, rows, indices):
        lines = [[i + base, *(v + base for v in row[:indices]), *row[indices:]] for i, row in enumerate(rows)]
        return f"# a comment\n{len(rows)} {heading}\n" + "".join(
            " ".join(map(str, line)) + "\n" for line in lines
        )

    edges = table("1", [(0, 3, 5), (1, 4, 0)], 2)
    files = {
        "a.1.ele": table("3 1", [(0, 1, 4, 1), (0, 4, 3, 1), (1, 2, 5, 2), (1, 5, 4, 2)], 3),
        "a.1.node": table("2 0 1", [(x, y, 1) for y in (0, 1) for x in (0, 1, 2)], 0),
        markers: f"0 2 0 1\n{edges}0\n" if markers.endswith("poly") else edges,
    }
    assert measures(read(tmp_path, files)) == (
        {"marker=5": (1, 0)},
        {"attribute=1": LEFT, "attribute=2": RIGHT},
    )
    with pytest.raises(ValueError, match=r"b\.ele', which is missing"):
        read(tmp_path, {"b.node": files["a.1.node"]})


def test_triangle_puts_each_middle_opposite_its_corner(tmp_path):
    nodes = f"6 2 0 0\n1 0 0\n2 1 0\n3 0 1\n4 {0.5**0.5} {0.5**0.5}\n5 0 0.5\n6 0.5 0\n"
    quarter = read(tmp_path, {"a.node": nodes, "a.ele": "1 6 0\n1 1 2 3 4 5 6\n"})
    np.testing.assert_allclose(quarter.centres, 4 / (3 * np.pi))


def test_med():
    pytest.importorskip("h5py")
    boundaries, regions = measures(tv.Mesh.read(SAMPLES / "gmsh.med"))
    assert (boundaries["air"], regions["air"]) == ((1, 0), LEFT)
    assert outline(tv.Mesh.read(SAMPLES / "ungrouped.med")) == 6


def test_a_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(ValueError, match="pip install h5py"):
        tv.Mesh.read(SAMPLES / "gmsh.med")


def test_formats_left_to_meshio(tmp_path):
    medit = "MeshVersionFormatted 2\nDimension 2\nVertices\n4\n0 0 1\n2 0 1\n2 1 1\n0 1 1\n"
    medit += "Quadrilaterals\n1\n1 2 3 4 6\n"
    assert measures(read(tmp_path, {"a.mesh": "\ufeff" + medit + "End\n"})) == ({}, {"medit:ref=6": BOTH})
    zone = "ZONE N=3, E=1, F=FEPOINT, ET=TRIANGLE\n0 0\n1 0\n0 1\n1 2 3\n"
    assert len(read(tmp_path, {"a.tec": 'VARIABLES = "X", "Y"\n' + zone})) == 1
    with pytest.raises(ValueError, match="several Tecplot zones"):
        read(tmp_path, {"a.tec": 'VARIABLES = "X", "Y"\n' + 2 * zone})


def test_reading_from_threads_leaves_the_streams_alone(tmp_path, monkeypatch, capsys):
    (tmp_path / "a.off").write_text("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
    seen, parse = set(), meshio.off.read
    monkeypatch.setattr(meshio.off, "read", lambda name: seen.add((sys.stdout, sys.stderr)) or parse(name))
    streams = sys.stdout, sys.stderr
    with ThreadPoolExecutor(4) as pool:
        meshes = list(pool.map(tv.Mesh.read, [tmp_path / "a.off", SAMPLES / "gmsh-4.1-text.msh"] * 16))
    assert [len(mesh) for mesh in meshes] == [1, 12] * 16
    assert seen == {streams} == {(sys.stdout, sys.stderr)}
    assert capsys.readouterr() == ("", "")


def test_med_fields_of_integers_name_regions(tmp_path):
    pytest.importorskip("h5py")
    points = [(x, y, 0.0) for y in (0, 1) for x in (0, 1, 2)]
    cells = [("quad", [(0, 1, 4, 3)]), ("triangle", [(1, 2, 5), (1, 5, 4)])]
    fields = {"material": [[1], [2, 2]], "speed": [[0.5], [1.0, 1.0]]}
    meshio.write_points_cells(tmp_path / "a.med", points, cells, cell_data=fields)
    assert measures(tv.Mesh.read(tmp_path / "a.med")) == ({}, {"material=1": LEFT, "material=2": RIGHT})
