"""Finding a face, edge or vertex again in a shape that the other side's edit has changed.

A link says "Edge3", and the numbers shift. FreeCAD's lasting names do not, but they are written
with each document's own object ids and string table, so they are compared with both spelled out.
"""
import re
from typing import Callable

from .documents import DocumentObject
from .geometry import Shape, are_close, measures, own_shape

# FreeCAD may name an element differently the first time that it computes it. A link survives the
# change of name only if the shape stays the same meanwhile.
SETTLING_ROUNDS = 2

ELEMENT = re.compile(r"(Face|Edge|Vertex)\d+")
GAP = re.compile(r"^#[0-9a-f]+:(?![0-9a-f])|^[A-Za-z]+(?=;|$)")
TAG = r";:H\[\w*\],\w"
LATER_STEPS = re.compile(rf"({TAG})(?:(?:;:M\d*;[A-Z]+)?{TAG})+$")
LISTS = {"Face": "Faces", "Edge": "Edges", "Vertex": "Vertexes"}

# The name that an object has in the merged document.
Namer = Callable[[DocumentObject], str]


def spelled_out(obj: DocumentObject, lasting_name: str, name_of: Namer) -> str:
    shape = own_shape(obj)
    table = shape.Hasher if shape is not None else None

    def entry(match: re.Match[str]) -> str:
        found = table.getID(int(match[1], 16)) if table is not None else None
        if found is None:
            return match[0]
        # An entry that serves several elements has a gap for the number.
        return spelled_out(obj, GAP.sub(rf"\g<0>{match[2] or ''}", found.Data, 1), name_of)

    def owner(match: re.Match[str]) -> str:
        found = obj.Document.getObject(int(match[1], 16)) if match[1] else None
        return f";:H[{name_of(found) if found is not None else match[1]}]"

    tagged = re.sub(r";:H-?([0-9a-f]*)(:[0-9a-f]+)?(?=,)", owner, lasting_name)
    return re.sub(r"#([0-9a-f]+)(?::([0-9a-f]+))?", entry, tagged)


def origin_of(spelled: str) -> str:
    """Without the features that only passed the element on, or trimmed it."""
    return LATER_STEPS.sub(r"\1", spelled)


def outline(shape: Shape) -> list[object]:
    kinds = [face.Surface.TypeId for face in shape.Faces]
    return [kinds, [len(face.Edges) for face in shape.Faces], len(shape.Edges), len(shape.Vertexes)]


class Element:
    """What is known of an element in the document where someone picked it."""

    def __init__(self, obj: DocumentObject, name: str, name_of: Namer) -> None:
        shape = obj.Shape
        self.name, self.kind = name, name.rstrip("0123456789")
        self.owner = name_of(obj)
        self.measures = measures(shape.getElement(name))
        self.outline = outline(shape)
        self.lasting_name = spelled_out(obj, lasting_name_of(shape, name), name_of)

    def find_in(self, obj: DocumentObject, trusts_numbers: bool) -> str | None:
        """Its name in the shape that `obj` has now, or None if that is not certain."""
        shape = own_shape(obj)
        if shape is None:
            return None
        elements = getattr(shape, LISTS[self.kind])
        by_name = {f"{self.kind}{number}": found for number, found in enumerate(elements, 1)}

        def is_in_place(name: str) -> bool:
            return name in by_name and are_close(measures(by_name[name]), self.measures)

        if is_in_place(self.name):
            return self.name
        has_names = bool(self.lasting_name) and shape.ElementMapSize > 0
        if has_names:
            reductions: list[Callable[[str], str]] = [str, origin_of]
            spelled = {
                name: spelled_out(obj, lasting_name_of(shape, name), lambda found: str(found.Name))
                for name in by_name
            }
            for reduce in reductions:
                heirs = [n for n in by_name if reduce(spelled[n]) == reduce(self.lasting_name)]
                if len(heirs) == 1:
                    return heirs[0]
        in_place = [name for name in by_name if is_in_place(name)]
        if len(in_place) == 1:
            return in_place[0]
        # A primitive, or a shape from before FreeCAD 1.0, has only the numbers.
        is_alike = obj.Name == self.owner and outline(shape) == self.outline
        return self.name if is_alike and (trusts_numbers or not has_names) else None


def lasting_name_of(shape: Shape, name: str) -> str:
    found = shape.getElementMappedName(name) if shape.ElementMapSize > 0 else ""
    return found if isinstance(found, str) and found != name else ""
