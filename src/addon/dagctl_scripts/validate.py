"""Recomputes the nodes that dagctl validate has claimed, and gives their fingerprints."""
import hashlib
import json
import re
from typing import Any

import FreeCAD
import Part

from . import documents
from .documents import Document, DocumentObject, error_of, missing_module
from .geometry import Shape

# What an output hash leaves out. Servers keep these hashes, so a change here would make each
# node look changed once.
UNMEASURED = {"Label", "Label2", "Visibility", "ExpressionEngine", "Proxy", "ShapeMaterial"}

document: Document = None
recomputed: set[DocumentObject] = set()


def rounded(number: float) -> float:
    """To six digits, and to a ten-thousandth. The offset keeps round sizes from the boundaries."""
    return round(float(f"{number * (1 + 3e-8) + 3e-7:.6e}"), 4) + 0.0


def shape_facts(shape: Shape) -> list[Any]:
    """The place and size of each element, in order, since dependents pick them by number."""
    facts: list[Any] = [shape.Placement, [solid.Volume for solid in shape.Solids]]
    # A datum is infinite, and its placement says all.
    if shape.Vertexes:
        facts += [vertex.Point for vertex in shape.Vertexes]
        facts += [(e.Length, e.CenterOfMass) for e in shape.Edges if not e.Degenerated]
        facts += [(face.Area, face.CenterOfMass, face.Orientation) for face in shape.Faces]
    return facts


def plain(value: Any) -> Any:
    """A property's value as JSON, with its numbers rounded."""
    if isinstance(value, float):
        return rounded(value)
    if value is None or isinstance(value, (int, str)):
        return value
    if isinstance(value, (list, tuple, FreeCAD.Vector)):
        return [plain(entry) for entry in value]
    if isinstance(value, FreeCAD.Units.Quantity):
        return [repr(value.Value), value.Unit.Signature]
    if isinstance(value, (FreeCAD.Placement, FreeCAD.Rotation)):
        return plain(value.toMatrix().A)
    if isinstance(value, Part.Shape):
        return None if value.isNull() else plain(shape_facts(value))
    if isinstance(value, dict):
        return plain(sorted(value.items()))
    if hasattr(value, "OutList"):
        return value.Name
    if hasattr(value, "toShape"):
        return plain(value.toShape())
    if getattr(value, "TypeId", "") == "Sketcher::Constraint":
        return [value.Name, value.Type, plain(value.Value)]
    raise TypeError(f"{type(value)} cannot be measured")


def exact(value: Any) -> Any:
    """An expression may magnify the last digit of a parameter."""
    return repr(value) if isinstance(value, float) else plain(value)


def is_read_by_value(obj: DocumentObject) -> bool:
    """Whether a dependent may use its parameters, and not only its shape."""
    names = re.compile(rf"\b{re.escape(obj.Name)}\.|<<{re.escape(obj.Label)}>>")
    return any(
        "Proxy" in user.PropertiesList
        or user.isDerivedFrom("Spreadsheet::Sheet")
        or user.isDerivedFrom("PartDesign::Transformed")
        or any(names.search(text) for _, text in user.ExpressionEngine)
        for user in obj.InList
    )


def object_facts(obj: DocumentObject, is_used_outside: bool) -> list[Any]:
    shape = Part.getShape(obj) if not obj.isDerivedFrom("App::Origin") else Part.Shape()
    facts = [plain(shape), plain(getattr(obj, "Placement", None))]
    if not shape.Solids or is_used_outside or is_read_by_value(obj):
        names = [n for n in obj.PropertiesList if n not in UNMEASURED and not n.startswith("_")]
        facts += [(name, exact(getattr(obj, name, None))) for name in names]
    # A link to a container may lead to any of its members.
    for member in (
        getattr(obj.getLinkedObject(True), "Group", []) if obj.InList or is_used_outside else []
    ):
        facts.append(object_facts(member, is_used_outside))
    return facts


def open_document(path: str) -> None:
    global document
    documents.close_all()
    recomputed.clear()
    document = documents.load(path)


def bring_up_to_date(obj: DocumentObject) -> None:
    """Its inputs are clean, but their stored shapes may be from before a linked file changed."""
    for source in documents.inputs_first([obj]):
        if source not in recomputed:
            recomputed.add(source)
            source.enforceRecompute()
            source.recompute()
            source.purgeTouched()


def member_error(obj: DocumentObject, member: str) -> str | None:
    """One cell's error leaves the others sound."""
    if not obj.isDerivedFrom("Spreadsheet::Sheet"):
        return error_of(obj)
    value = getattr(obj, member, None)
    is_error = isinstance(value, str) and value.startswith("ERR: ") and not obj.isValid()
    return " ".join(str(value)[5:].split()) if is_error else None


def check(name: str, member: str, is_used_outside: bool) -> dict[str, str]:
    obj = document.getObject(name)
    if obj is None:
        return {"message": f"this FreeCAD cannot load {name}"}
    if module := missing_module(obj):
        return {"message": f"the worker's FreeCAD lacks the module {module}"}
    bring_up_to_date(obj)
    if error := member_error(obj, member) if member else error_of(obj):
        return {"message": error}
    try:
        facts = exact(getattr(obj, member, None)) if member else object_facts(obj, is_used_outside)
    except Exception:
        # As with a mesh. Without an output hash, its dependents are recomputed.
        return {}
    return {"output_hash": hashlib.sha256(json.dumps(facts).encode()).hexdigest()}
