"""Opens each IGES or STEP file of a folder in Open CASCADE, and saves it in four ways, each in a subfolder.

python occt.py FOLDER        (pip install cadquery-ocp-novtk)
"""

# OCP is a compiled module, and ships no types.
# mypy: disable-error-code="import-not-found, import-untyped"

import sys
from pathlib import Path

from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.gp import gp_Ax1, gp_Dir, gp_Pnt, gp_Trsf, gp_Vec
from OCP.IGESControl import (
    IGESControl_Controller,
    IGESControl_Reader,
    IGESControl_Writer,
)
from OCP.Interface import Interface_Static
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Reader, STEPControl_Writer
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS_Shape


def save(shape: TopoDS_Shape, path: Path, as_step: bool, unit: str, keeps_solids: bool) -> None:
    path.parent.mkdir(exist_ok=True)
    if as_step:
        writer = STEPControl_Writer()
        Interface_Static.SetCVal_s("write.step.unit", unit)
        writer.Model(True)
        writer.Transfer(shape, STEPControl_AsIs)
    else:
        writer = IGESControl_Writer(unit, int(keeps_solids))
        writer.AddShape(shape)
        writer.ComputeModel()
    writer.Write(str(path))


def main(folder: Path) -> None:
    IGESControl_Controller.Init_s()
    motion = gp_Trsf()
    motion.SetRotation(gp_Ax1(gp_Pnt(), gp_Dir(3, -1, 2)), 1.1)
    motion.SetTranslationPart(gp_Vec(-20.0, 45.0, 12.5))
    for path in sorted(path for path in folder.iterdir() if path.is_file()):
        is_step = path.suffix == ".step"
        reader = STEPControl_Reader() if is_step else IGESControl_Reader()
        reader.ReadFile(str(path))
        reader.TransferRoots()
        shape = reader.OneShape()
        if shape.IsNull():
            continue
        solids = not is_step and TopExp_Explorer(shape, TopAbs_SOLID).More()
        moved = BRepBuilderAPI_Transform(shape, motion, True).Shape()
        save(shape, folder / "resaved" / path.name, is_step, "MM", solids)
        save(moved, folder / "moved" / path.name, is_step, "MM", solids)
        save(shape, folder / "inches" / path.name, is_step, "INCH", solids)
        save(shape, folder / "converted" / path.name, not is_step, "MM", solids)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
