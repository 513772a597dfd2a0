"""Write the sample files again: `pip install gmsh vtk`, then run this in its folder.

They were made by Gmsh 4.15.2 and VTK 9.7.2, and nearly all show the rectangle [0, 2] × [0, 1].
Gmsh's have quadrilaterals of "air" on the left and triangles of "glass" on the right.
"""

from contextlib import contextmanager
from pathlib import Path

import gmsh
import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkStripper, vtkTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkGeometryFilter
from vtkmodules.vtkFiltersParallel import vtkExtractUnstructuredGridPiece
from vtkmodules.vtkIOLegacy import vtkDataSetWriter, vtkUnstructuredGridWriter
from vtkmodules.vtkIOParallelXML import vtkXMLPUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter


@contextmanager
def session(name, **options):
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    for option, value in options.items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    yield gmsh.model
    gmsh.write(name)
    gmsh.finalize()


def two_squares(name, partitions=0, grouped=True, **options):
    with session(name, **options) as model:
        for x, y in ((0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)):
            model.geo.addPoint(x, y, 0)
        for start, end in ((1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (2, 5)):
            model.geo.mesh.setTransfiniteCurve(model.geo.addLine(start, end), 3)
        for loop in ((1, 7, 5, 6), (2, 3, 4, -7)):
            model.geo.mesh.setTransfiniteSurface(model.geo.addPlaneSurface([model.geo.addCurveLoop(loop)]))
        model.geo.mesh.setRecombine(2, 1)
        model.geo.synchronize()
        if grouped:
            # Signed members, a curve in three groups, a group with no name, and one name in two dimensions.
            model.addPhysicalGroup(1, [1, 2, -3, -4, 5, 6], 1, "walls")
            model.addPhysicalGroup(1, [6], 2, "air")
            model.addPhysicalGroup(1, [-6, 3], 9)
            model.addPhysicalGroup(2, [1], 1, "air")
            model.addPhysicalGroup(2, [-2], 2, "glass")
            model.addPhysicalGroup(2, [1, 2], 3)
        model.mesh.generate(2)
        if partitions:
            model.mesh.partition(partitions)


def gmsh_files():
    for version in (2.2, 4.1):
        for binary, form in enumerate(("text", "binary")):
            options = {"MshFileVersion": version, "Binary": binary}
            two_squares(f"gmsh-{version}-{form}.msh", **options)
            two_squares(f"gmsh-{version}-{form}-parametric.msh", SaveParametric=1, ElementOrder=2, **options)
            two_squares(f"gmsh-{version}-{form}-partitioned.msh", 3, PartitionCreateGhostCells=1, **options)
        two_squares(f"split-{version}.msh", 2, MshFileVersion=version, PartitionSplitMeshFiles=1)
        Path(f"split-{version}_2.msh").unlink()
    two_squares("gmsh-4.1-binary-all.msh", Binary=1, SaveAll=1)
    two_squares("all-2.2.msh", MshFileVersion=2.2, SaveAll=1)
    two_squares("order-3.msh", ElementOrder=3, Binary=1)
    two_squares("gmsh.inp", ElementOrder=2, SecondOrderIncomplete=1)
    two_squares("gmsh.med", ElementOrder=2)
    two_squares("ungrouped.med", grouped=False)
    for field, form in enumerate(("free", "small", "large")):
        two_squares(f"gmsh-{form}.bdf", grouped=False, BdfFieldFormat=field)

    for name in ("loose", "embedded", "crack"):
        with session(f"{name}.msh", MeshSizeMin=0.5, MeshSizeMax=0.5) as model:
            square = model.occ.addRectangle(-1, -1, 0, 2, 2)
            line = model.occ.addLine(model.occ.addPoint(0, -0.5, 0), model.occ.addPoint(0, 0.5, 0))
            model.occ.synchronize()
            if name != "loose":
                model.mesh.embed(1, [line], 2, square)
            model.addPhysicalGroup(1, [line], 1, "screen")
            model.addPhysicalGroup(2, [square], 1, "air")
            model.mesh.generate(2)
            if name == "crack":
                gmsh.plugin.setNumber("Crack", "PhysicalGroup", 1)
                gmsh.plugin.run("Crack")
    for name in ("forgotten", "hole", "hole-partitioned"):
        with session(f"{name}.msh", MeshSizeMin=1, MeshSizeMax=1) as model:
            square, disk = model.occ.addRectangle(-1, -1, 0, 2, 2), model.occ.addDisk(0, 0, 0, 0.5, 0.5)
            model.occ.fragment([(2, square)], [(2, disk)])
            model.occ.synchronize()
            model.addPhysicalGroup(2, [tag for _, tag in model.getEntities(2) if tag != disk], 1, "air")
            if name != "forgotten":
                model.addPhysicalGroup(1, [tag for _, tag in model.getBoundary([(2, disk)])], 1, "rim")
            model.mesh.generate(2)
            if name == "hole-partitioned":
                model.mesh.partition(2)
    with session("unfragmented.msh", MeshSizeMin=1, MeshSizeMax=1) as model:
        model.occ.addRectangle(-1, -1, 0, 2, 2)
        model.occ.addDisk(0, 0, 0, 0.5, 0.5)
        model.occ.synchronize()
        model.mesh.generate(2)


def filtered(kind, data):
    step = kind()
    step.SetInputData(data)
    step.Update()
    return step.GetOutput()


def save(writer, data, name, **settings):
    writer = writer()
    if data.IsA("vtkDataObject"):
        writer.SetInputData(data)
    else:
        writer.SetInputConnection(data.GetOutputPort())
    for setting, value in {"FileName": name, **settings}.items():
        getattr(writer, f"Set{setting}")(value)
    writer.Write()


def vtk_files():
    """Pixels of side ½, whose int64 "material" is 1 on the left and 2 on the right, beside other arrays."""
    image = vtkImageData(dimensions=(5, 3, 1), spacing=(0.5, 0.5, 1))
    material, velocity = (
        numpy_to_vtk(np.tile([1, 1, 2, 2], 2), deep=1),
        numpy_to_vtk(np.ones((15, 3)), deep=1),
    )
    material.SetName("material")
    velocity.SetName("velocity")
    velocity.GetRange(-1)  # which is then saved as metadata
    notes = vtkStringArray(name="notes")
    for length in range(8):
        notes.InsertNextValue("a note " * 2 * length)
    image.GetCellData().AddArray(notes)
    image.GetCellData().AddArray(material)
    image.GetPointData().SetVectors(velocity)
    grid = filtered(vtkAppendFilter, image)
    for version, binary in ((42, 0), (42, 1), (51, 0), (51, 1)):
        name = f"vtk-{version}-{('text', 'binary')[binary]}.vtk"
        save(vtkUnstructuredGridWriter, grid, name, FileVersion=version, FileType=1 + binary)
    save(vtkDataSetWriter, image, "vtk-image.vtk")
    surface = filtered(vtkGeometryFilter, image)
    save(vtkDataSetWriter, surface, "vtk-polydata.vtk")
    save(vtkDataSetWriter, filtered(vtkStripper, filtered(vtkTriangleFilter, surface)), "strips.vtk")
    for name, settings in {
        "vtk-text": {"DataMode": 0},
        "vtk-inline": {"DataMode": 1, "CompressorType": 0, "HeaderType": 64},
        "vtk-zlib": {"BlockSize": 64},
        "vtk-raw": {"EncodeAppendedData": 0, "CompressorType": 0, "ByteOrder": 0},
        "vtk-raw-lzma": {"EncodeAppendedData": 0, "CompressorType": 3},
        "lz4": {"CompressorType": 2},
    }.items():
        save(vtkXMLUnstructuredGridWriter, grid, f"{name}.vtu", **settings)
    grid.GetCellData().RemoveArray("notes")
    pieces = vtkExtractUnstructuredGridPiece()
    pieces.SetInputData(grid)
    save(vtkXMLUnstructuredGridWriter, pieces, "vtk-pieces.vtu", NumberOfPieces=3)
    save(vtkXMLPUnstructuredGridWriter, pieces, "parallel.pvtu", NumberOfPieces=2, EndPiece=1)


if __name__ == "__main__":
    gmsh_files()
    vtk_files()
