"""Carries out a merge that dagctl has planned, and checks the result before it counts."""
from typing import Any

from . import documents
from .documents import Document, DocumentObject, error_of, missing_module, with_dependents
from .elements import SETTLING_ROUNDS
from .geometry import are_close, measures_of
from .links import Conflict
from .transfer import Transfer, copy_value
from .views import add_views


def is_moved_by_hand(base: DocumentObject, sketch: DocumentObject) -> bool:
    """Whether its points are not where the solver takes the base's. The sketch is spoiled."""

    def solved_points() -> list[float]:
        documents.recompute(sketch.Document, [sketch])
        shapes = [curve.toShape() for curve in sketch.Geometry]
        points = [vertex.Point for shape in shapes for vertex in shape.Vertexes]
        points += [edge.CenterOfMass for shape in shapes for edge in shape.Edges]
        return [coordinate for point in points for coordinate in point]

    stored = solved_points()
    copy_value(base, sketch, "Geometry")
    return any(abs(a - b) > 1e-3 for a, b in zip(stored, solved_points()))


def settle_sketches(plan: dict[str, Any]) -> None:
    """Decides about the sketches that differ on both sides, on one at least only in their points.

    The solver moves points too, after a change to a cell or an edge that the sketch uses.
    """
    if not plan["unsettled"]:
        return
    base = documents.load(plan["base"])
    sides = {side: documents.load(plan[side]) for side in ("ours", "theirs")}
    for name, known_editor in plan["unsettled"]:
        editors = [
            side
            for side, document in sides.items()
            if side == known_editor
            or is_moved_by_hand(base.getObject(name), document.getObject(name))
        ]
        if len(editors) == 2:
            raise Conflict(name, "both changed the sketch")
        if editors == ["theirs"]:
            plan["take"].append([name, "sketch", "Constraints"])
    documents.close_all()


class Side:
    """One side's own file, recomputed here, which tells what the merge itself has caused."""

    def __init__(self, path: str, names: dict[str, str], objects: set[str]) -> None:
        """`names` has its name for the merged objects, and `objects` those that were recomputed."""
        self.path, self.names, self.objects = path, names, objects
        self.document: Document = None

    def find(self, name: str) -> DocumentObject | None:
        if name not in self.names:
            return None
        if self.document is None:
            self.document = documents.load(self.path)
            again = [self.document.getObject(self.names.get(n, "")) for n in self.objects]
            documents.recompute(self.document, [obj for obj in again if obj is not None])
        return self.document.getObject(self.names[name])

    def fails(self, name: str) -> bool:
        found = self.find(name)
        return found is not None and not found.isValid()


def new_errors(merged: Document, sides: list[Side]) -> list[Conflict]:
    return [
        Conflict(obj.Name, f"it fails with both edits: {error_of(obj)}")
        for obj in merged.Objects
        if not obj.isValid() and not any(side.fails(obj.Name) for side in sides)
    ]


def differences(
    merged: dict[str, list[float]], stored: dict[str, list[float]], theirs: Side
) -> list[Conflict]:
    """What only their edit affects must come out as it does in their file."""
    return [
        Conflict(name, "their change to it could not be reproduced")
        for name, expected in stored.items()
        if not are_close(merged[name], expected)
        and not are_close(merged[name], measures_of(theirs.find(name)))
    ]


def carry_out(plan: dict[str, Any]) -> dict[str, Any]:
    ours, theirs = documents.load(plan["merged"]), documents.load(plan["theirs"])
    our_names = {obj.Name: obj.Name for obj in ours.Objects if obj.Name not in plan["remove"]}
    transfer = Transfer(ours, theirs, plan)
    transfer.run()

    affected = with_dependents(transfer.changed)
    by_us = with_dependents(filter(None, map(ours.getObject, our_names.keys() & plan["our_cone"])))
    transfer.keep_foreign_shapes(affected - by_us)
    for _ in range(SETTLING_ROUNDS):
        documents.recompute(ours, affected)
    ours.save()

    names = transfer.names
    their_names = {merged: name for name, merged in names.items()}
    recomputed = {obj.Name for obj in affected}
    stored = {
        obj.Name: measures_of(theirs.getObject(their_names[obj.Name]))
        for obj in affected - by_us
        if obj.Name in their_names
    }
    notes = [
        f"{obj.Name} was not recomputed, since the module {missing_module(obj)} is not installed"
        for obj in affected & by_us
        if missing_module(obj)
    ]
    objects, visibility = [obj.Name for obj in ours.Objects], transfer.visibility
    documents.close_all()

    # The checks are of the file, as the next person will open and recompute it.
    merged = documents.load(plan["merged"])
    documents.recompute(merged, map(merged.getObject, recomputed))
    measured = {name: measures_of(merged.getObject(name)) for name in stored}
    sides = [
        Side(plan["ours"], our_names, recomputed),
        Side(plan["theirs"], their_names, recomputed),
    ]
    conflicts = new_errors(merged, sides) or differences(measured, stored, sides[1])
    if not conflicts:
        merged.save()
        add_views(plan["merged"], plan, names, objects, visibility)
    renamed = {name: names[name] for name in plan["add"] if names[name] != name}
    return {"conflicts": conflicts, "renamed": renamed, "notes": sorted(notes)}


def merge(plan: dict[str, Any]) -> dict[str, Any]:
    """Changes the file plan["merged"], which starts as a copy of ours."""
    try:
        settle_sketches(plan)
        result = carry_out(plan)
    except Conflict as conflict:
        result = {"conflicts": [conflict], "renamed": {}, "notes": []}
    finally:
        documents.close_all()
    result["conflicts"] = [[conflict.name, str(conflict)] for conflict in result["conflicts"]]
    return result
