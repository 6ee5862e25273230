"""Carrying link properties and expressions from one document into another."""
import contextlib
import re
from typing import Any, Iterator
from xml.etree import ElementTree

from .documents import Document, DocumentObject, property_xml, restore_xml
from .elements import ELEMENT, Element, Namer
from .geometry import own_shape

TOKEN = re.compile(r"<<(?:\\.|[^\\])*?>>|\w+|.", re.DOTALL)


class Conflict(Exception):
    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


def is_link(obj: DocumentObject, name: str) -> bool:
    return bool(re.match(r"App::PropertyX?Link", obj.getTypeIdOfProperty(name)))


@contextlib.contextmanager
def writable(obj: DocumentObject, name: str) -> Iterator[None]:
    is_locked = "Immutable" in obj.getPropertyStatus(name)
    if is_locked:
        obj.setPropertyStatus(name, "-Immutable")
    yield
    if is_locked:
        obj.setPropertyStatus(name, "Immutable")


def is_object(value: Any) -> bool:
    return hasattr(value, "OutList")


def innermost(obj: DocumentObject, path: str) -> DocumentObject | None:
    found = obj.getSubObject(path, 1) if path else obj
    return found.getLinkedObject(True) if found is not None else None


class Translator:
    """Turns what names the objects of `source` into what names their counterparts in `target`."""

    def __init__(self, source: Document, target: Document, names: dict[str, str]) -> None:
        self.source, self.target, self.names = source, target, names
        # Each side gave a file from before FreeCAD 1.0 its own ids for curves and elements.
        self.is_migrated = False

    def counterpart(self, obj: DocumentObject) -> DocumentObject | None:
        if obj.Document != self.source:
            return obj
        return self.target.getObject(self.names[obj.Name]) if obj.Name in self.names else None

    def name_of(self, obj: DocumentObject) -> str:
        return self.names.get(obj.Name, "") if obj.Document == self.source else str(obj.Name)

    def expression(self, owner: DocumentObject, text: str) -> str:
        by_label = {quoted(obj.Label): obj for obj in self.source.Objects}
        tokens = ["", *TOKEN.findall(text), ""]
        for at in range(1, len(tokens) - 1):
            token = tokens[at]
            if tokens[at + 1] != "." or tokens[at - 1] in (".", "#"):
                continue
            if token in by_label and (found := self.counterpart(by_label[token])) is not None:
                tokens[at] = quoted(found.Label)
            elif token not in owner.PropertiesList:
                tokens[at] = self.names.get(token, token)
        return "".join(tokens)

    def path(self, obj: DocumentObject, path: str) -> str:
        """A path through subobjects, such as "Body.Pad.", which may lead into other documents."""
        steps, translated = path.split(".")[:-1], ""
        for length, step in enumerate(steps, 1):
            found = obj.getSubObject(".".join(steps[:length]) + ".", 1)
            other = self.counterpart(found) if found is not None else None
            if other is not None and step == found.Name:
                step = other.Name
            elif other is not None and step == "$" + found.Label:
                step = "$" + other.Label
            translated += step + "."
        return translated


def quoted(label: str) -> str:
    return "<<" + re.sub(r"""([\\'">])""", r"\\\1", label) + ">>"


class Subname:
    """One entry of a link's list of subelements."""

    def __init__(self, obj: DocumentObject, text: str, translator: Translator) -> None:
        path = text[: text.rfind(".") + 1]
        self.path, self.name = translator.path(obj, path), text[len(path) :]
        self.element = None
        leaf = innermost(obj, path) if ELEMENT.fullmatch(self.name) else None
        if leaf is not None and own_shape(leaf) is not None and leaf.Document == translator.source:
            self.element = element_of(leaf, self.name, translator.name_of)


def element_of(obj: DocumentObject, name: str, name_of: Namer) -> Element | None:
    try:
        return Element(obj, name, name_of)
    except (ValueError, IndexError, RuntimeError):
        # The link was already broken where it was made.
        return None


class Link:
    """The value of a link property, read from its source, to be written in the merged document."""

    def __init__(self, source: DocumentObject, name: str, translator: Translator) -> None:
        self.source, self.name, self.translator = source, name, translator
        self.holder: DocumentObject = translator.counterpart(source)
        self.has_elements = False
        self.value = self.read(getattr(source, name))
        self.outer_geometry = None
        if name == "ExternalGeometry" and "ExternalGeo" in source.PropertiesList:
            self.outer_geometry = property_xml(source, "ExternalGeo")
            self.outer_keys = reference_keys(source)

    def read(self, value: Any, owner: DocumentObject | None = None) -> Any:
        if is_object(value):
            found = self.translator.counterpart(value)
            if found is None:
                raise Conflict(self.holder.Name, f"{self.name} uses {value.Name}, which is removed")
            return found
        if isinstance(value, str):
            subname = Subname(owner, value, self.translator)
            self.has_elements |= subname.element is not None
            return subname
        if isinstance(value, (list, tuple)):
            owner = value[0] if value and is_object(value[0]) else owner
            return type(value)(self.read(entry, owner) for entry in value)
        return value

    def build(self, value: Any, owner: DocumentObject | None, finds_elements: bool) -> Any:
        if isinstance(value, (list, tuple)):
            owner = value[0] if value and is_object(value[0]) else owner
            return type(value)(self.build(entry, owner, finds_elements) for entry in value)
        if not isinstance(value, Subname):
            return value
        if value.element is None or not finds_elements:
            return value.path + value.name
        leaf = innermost(owner, value.path)
        found = (
            value.element.find_in(leaf, self.translator.is_migrated) if leaf is not None else None
        )
        if found is None:
            raise Conflict(
                self.holder.Name,
                f"{self.name} uses {value.name} of {value.element.owner}, "
                "which the other edit has removed or divided",
            )
        return value.path + found

    def write(self, finds_elements: bool = False) -> None:
        """`finds_elements` needs the linked objects to be recomputed."""
        value = self.build(self.value, None, finds_elements)
        if finds_elements or getattr(self.holder, self.name) != value:
            # FreeCAD would keep the old lasting name of an element whose number stays the same.
            if finds_elements:
                self.assign([] if isinstance(value, list) else None)
            self.assign(value)
        if self.outer_geometry is not None and (finds_elements or not self.has_elements):
            self.write_outer_geometry()

    def assign(self, value: Any) -> None:
        if self.name != "ExternalGeometry":
            with writable(self.holder, self.name):
                setattr(self.holder, self.name, value)
            return
        # Python may not assign this one.
        content = ElementTree.Element("Content")
        links = ElementTree.SubElement(content, "LinkSubList")
        for obj, subnames in value:
            for subname in subnames:
                ElementTree.SubElement(links, "Link", obj=obj.Name, sub=subname)
        links.set("count", str(len(links)))
        restore_xml(self.holder, self.name, content)

    def write_outer_geometry(self) -> None:
        """A sketch ties each projected curve to its link by the element's lasting name."""
        assert self.outer_geometry is not None
        keys = dict(zip(self.outer_keys, reference_keys(self.holder)))
        for element in self.outer_geometry.iter():
            for attribute in ("ref", "Ref"):
                if element.get(attribute) in keys:
                    element.set(attribute, keys[element.attrib[attribute]])
        restore_xml(self.holder, "ExternalGeo", self.outer_geometry)


def reference_keys(sketch: DocumentObject) -> list[str]:
    keys = []
    for link in property_xml(sketch, "ExternalGeometry").iter("Link"):
        shadow = link.get("shadow", "")
        keys.append(f"{link.get('obj')}.{shadow.rpartition('.')[0] or link.get('sub', '')}")
    return keys
