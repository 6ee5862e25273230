"""The output hashes of dagctl validate, without a relay. It runs inside FreeCAD."""
import pathlib
import sys

import FreeCAD
import Part
from FreeCAD import Vector

sys.path.insert(0, str(pathlib.Path(__file__).parents[3] / "src/addon"))
from dagctl_scripts import documents, validate  # noqa: E402


def of_solids(path):
    validate.open_document(path)
    solids = [obj for obj in validate.document.Objects if obj.isDerivedFrom("Part::Feature")]
    found = {obj.Name: validate.check(obj.Name, "", False) for obj in solids if obj.Shape.Solids}
    documents.close_all()
    return {name: r.get("output_hash") for name, r in found.items() if "message" not in r}


def of_variants(path):
    """A screw and its mirror image have the same volume, area, bounds and centre."""

    def screw():
        cubes = [Part.makeBox(2, 2, 2, Vector(*at)) for at in ((-4, -4, -4), (2, 2, -4))]
        cubes += [Part.makeBox(2, 2, 2, Vector(*at)) for at in ((-4, 2, 2), (2, -4, 2))]
        return Part.makeCompound(cubes)

    shapes = {
        "Original": screw(),
        "Again": screw(),
        "Moved": screw().translated(Vector(0.01, 0, 0)),
        "Turned": screw().rotated(Vector(), Vector(0, 0, 1), 90),
        "Mirrored": screw().mirror(Vector(), Vector(1, 0, 0)),
    }
    document = FreeCAD.newDocument()
    for name, shape in shapes.items():
        document.addObject("Part::Feature", name).Shape = shape
    document.saveAs(path)
    return of_solids(path)
