"""A reader gives the right cells and names, or refuses by name what it does not understand."""

import warnings

import meshio
import pytest

from .test_formats import (
    BOTH,
    FIRST,
    LEFT,
    NODES,
    QUAD,
    QUADS,
    RIGHT,
    SAMPLES,
    SECOND,
    legacy,
    measures,
    read,
)

GRID = "# vtk DataFile Version 5.1\nx\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\nSPACING 1 1 1\n"
TWO_CELLS = f"{NODES}{QUADS},elset=air\n{FIRST}{SECOND}"
BULK = (
    "".join(f"GRID,{1 + i},,{i % 3}.,{i // 3}.\n" for i in range(6))
    + "CQUAD4,1,7,1,2,5,4\nCQUAD4,2,8,2,3,6,5\n"
)
BY_PROPERTY = {}, {"nastran:ref=7": LEFT, "nastran:ref=8": RIGHT}


@pytest.mark.parametrize(
    ("arrays", "regions"),
    [
        ("FIELD f 2\nvtkGhostType 1 2 unsigned_char\n32 0\nm 1 2 int\n1 2\n", {"m=2": RIGHT}),
        (
            "SCALARS m int\n1 2\nPOINT_DATA 6\nSCALARS vtkGhostType unsigned_char\n0 0 2 0 0 0\n",
            {"m=1": LEFT},
        ),
        ("FIELD f 2\nvtkGhostType 1 2 unsigned_char\n1 0\nm 1 2 int\n3 3\n", {"m=3": BOTH}),
        ("FIELD f 1\nmy%20%C3%A9 1 2 int\n4 4\n", {"my é=4": BOTH}),
        ("COLOR_SCALARS m 1\n0.0117647 1\n", {"m=3": LEFT, "m=255": RIGHT}),
        (
            "VECTORS v float\n1 1 1 1 1 1\nMETADATA\nCOMPONENT_NAMES\n\n\nz\n\nSCALARS m int\n5 5\n",
            {"m=5": BOTH},
        ),
    ],
)
def test_vtk_blanking_and_the_ways_to_write_a_name(tmp_path, arrays, regions):
    mesh = read(tmp_path, {"a.vtk": f"{GRID}CELL_DATA 2\n{arrays}"})
    assert measures(mesh) == ({}, regions)
    assert len(mesh) == sum(area for area, _ in regions.values())


@pytest.mark.parametrize("on", ["cell_data", "point_data"])
def test_blanking_in_xml(tmp_path, on):
    marks = {"cell_data": [[0, 32]], "point_data": [0, 0, 2, 0, 0, 0]}[on]
    points, cells = [(x, y, 0.0) for y in (0, 1) for x in (0, 1, 2)], [("quad", [(0, 1, 4, 3), (1, 2, 5, 4)])]
    meshio.write_points_cells(tmp_path / "b.vtu", points, cells, **{on: {"vtkGhostType": marks}})
    mesh = read(tmp_path, {"a.vtu": (tmp_path / "b.vtu").read_bytes()})
    assert (mesh.centres.tolist(), mesh.regions) == ([[0.5, 0.5]], {})


def test_an_extent_need_not_start_at_zero(tmp_path):
    mesh = read(tmp_path, {"a.vtk": GRID.replace("DIMENSIONS 3 2 1", "EXTENT 4 6 -1 0 0 0")})
    assert mesh.centres.tolist() == [[4.5, -0.5], [5.5, -0.5]]


@pytest.mark.parametrize("name", ["gmsh-4.1-text.msh", "vtk-51-text.vtk", "gmsh-small.bdf", "gmsh.inp"])
def test_old_mac_line_ends(tmp_path, name):
    content = (SAMPLES / name).read_bytes()
    assert measures(read(tmp_path, {name: content.replace(b"\n", b"\r")})) == measures(
        read(tmp_path, {name: content})
    )


@pytest.mark.parametrize(
    ("text", "boundaries"),
    [
        ("*Surface,name=skin\nair,\n", {"skin": (6, 1)}),
        ("*Surface,name=some\n1,S4\n2\n", {"some": (4, 1.25)}),
        ("*Nset,nset=top\n4,5,6\n*Nset,nset=low,generate\n1,2\n", {"top": (2, 1), "low": (1, 0.5)}),
        ("*Nset,nset=n\n3,6\n*Surface,type=node,name=s\nn,1.\n", {"n": (1, 2), "s": (1, 2)}),
        ("*Nset,nset=a\n3,6\n*Surface,name=a\n1,S4\n", {"a": (1, 0), "a (nset)": (1, 2)}),
        ("*Material,name=m\n*Density\n1.2\n*Step\n*Anything Else\n1\n*End Step\n", {}),
    ],
)
def test_abaqus_surfaces_and_node_sets(tmp_path, text, boundaries):
    assert measures(read(tmp_path, {"a.inp": TWO_CELLS + text})) == (boundaries, {"air": BOTH})


def test_a_node_set_that_names_nothing_is_said(tmp_path):
    with pytest.warns(UserWarning, match=r"name no boundary or region: \['probe'\]"):
        read(tmp_path, {"a.inp": TWO_CELLS + "*Nset,nset=probe\n2\n"})


def test_the_sets_of_a_part_and_of_the_assembly_stay_apart(tmp_path):
    text = (
        f"*Part,name=P\n{TWO_CELLS}*Elset,elset=S\n1\n*End Part\n*Assembly\n*Instance,name=P-1,part=P\n"
        "*End Instance\n*Elset,elset=s,instance=P-1\n2\n*End Assembly\n"
    )
    assert measures(read(tmp_path, {"a.inp": text}))[1] == {"air": BOTH, "P-1.S": LEFT, "s": RIGHT}


@pytest.mark.parametrize("line", ["INCLUDE 'the mesh.bdf' $ it's here", "include './\n   the mesh.bdf'"])
@pytest.mark.parametrize("name", ["a.bdf", "a.dat"])
def test_nastran_includes_and_suffixes(tmp_path, line, name):
    deck = f"SOL 108\nINCLUDE 'alter.v'\nCEND\nBEGIN BULK\nPARAM,POST,0\nPSHELL,7,1\n{line}\nENDDATA\n"
    assert measures(read(tmp_path, {name: deck, "the mesh.bdf": BULK})) == BY_PROPERTY


def test_bulk_data_alone_is_read_with_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="no ENDDATA"):
        assert measures(read(tmp_path, {"a.bdf": BULK})) == BY_PROPERTY
    with warnings.catch_warnings(action="error"), pytest.raises(UserWarning):  # and is not called damaged
        read(tmp_path, {"a.bdf": BULK})


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.inp", TWO_CELLS + "*Imperfection\n1,0,0.1\n", r"keyword \*IMPERFECTION"),
        ("a.inp", TWO_CELLS + "*Step\n*Model Change,remove\nair\n", "MODELCHANGE"),
        ("a.inp", TWO_CELLS + "*Surface,name=c,combine=union\na,b\n", r"COMBINE of \*SURFACE"),
        ("a.inp", TWO_CELLS + "*Surface,name=c\nair,INTERIOR\n", "INTERIOR"),
        ("a.inp", TWO_CELLS + "*Surface,name=c,type=cutting surface\n0,0\n", "CUTTING SURFACE"),
        ("a.inp", TWO_CELLS + "1,2,3,6,5\n", "element 1 twice"),
        ("a.bdf", BULK + "=,*1,=,*1,*1,*1,*1\nENDDATA", "replicated"),
        ("a.bdf", BULK + "GRID,*1,,*1.,=\nENDDATA", "replicated"),
        ("a.bdf", f"BEGIN SUPER=2\n{BULK}BEGIN BULK\n{BULK}ENDDATA", "BEGIN SUPER=2"),
        ("a.bdf", f"BEGIN BULK\n{BULK}ENDDATA\nBEGIN BULK AUXMODEL=1\n", "AUXMODEL"),
        ("a.bdf", BULK + "CAXIF3,9,1,2,3\nENDDATA", "entry CAXIF3"),
        ("a.bdf", BULK + "GRID,2,,7.,0.\nENDDATA", "node 2 twice"),
        ("a.bdf", BULK + "GRID,9,4,7.,0.\nENDDATA", "local coordinate"),
        ("a.bdf", BULK + "CQUAD8,3,7,1,2,5,4,,,+A\n+B,1,2\nENDDATA", r"continuation \+B"),
        ("a.bdf", f"BEGIN BULK\n{BULK}", "truncated"),
        ("a.vtk", GRID + "DIRECTION 0 1 0 1 0 0 0 0 1\nORIGIN 0 0 0\n", "keyword DIRECTION"),
        ("a.vtk", GRID + "CELL_DATA 2\nSCALARS vtkGhostType int\n0 64\n", "64 in vtkGhostType"),
        ("a.vtk", legacy([QUAD[:4]], [9], "POLYGONS 1 4\n3 2 4 14\n")["a.vtk"], "POLYGONS beside CELLS"),
        ("a.vtu", (SAMPLES / "vtk-text.vtu").read_text().replace("<Cells>", "<Mask/><Cells>"), "<Mask>"),
        ("a.msh", (SAMPLES / "gmsh-2.2-text.msh").read_text() + "$ELM\n0\n$EndELM\n", r"\$ELM"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_could_change_the_cells_or_their_names_is_refused_by_name(tmp_path, name, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, {name: text})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda mesh, step: mesh.attrs.create("REP", 1), "not Cartesian"),
        (lambda mesh, step: step.create_group("FAC"), "entities 'FAC'"),
        (lambda mesh, step: next(iter(step["MAI"].values())).move("NOD", "DES"), "by their nodes"),
    ],
)
def test_med_files_that_hold_more_than_is_understood(tmp_path, spoil, cause):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "b.med").write_bytes((SAMPLES / "gmsh.med").read_bytes())
    with h5py.File(tmp_path / "b.med", "r+") as root:
        (mesh,) = root["ENS_MAA"].values()
        spoil(mesh, next(iter(mesh.values())))
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, {"a.med": (tmp_path / "b.med").read_bytes()})


def test_a_table_of_triangle_s_with_more_rows_than_it_declares(tmp_path):
    nodes = "4 2 0 0\n1 0 0\n2 1 0\n3 0 1\n4 1 1\n"
    with pytest.raises(ValueError, match="2 rows, and declares 1"):
        read(tmp_path, {"a.node": nodes, "a.ele": "1 3 0\n1 1 2 3\n2 2 4 3\n"})


def test_an_extent_counts_in_steps_of_the_spacing(tmp_path):
    text = GRID.replace("DIMENSIONS 3 2 1", "EXTENT 4 6 -1 0 0 0").replace("SPACING 1 1", "SPACING 2 4")
    assert read(tmp_path, {"a.vtk": text}).centres.tolist() == [[9, -2], [11, -2]]
