"""Opening, recomputing and saving documents without losing what this FreeCAD cannot load."""
import importlib
import io
import sys
import types
import zipfile
from typing import Any, Iterable, TypeAlias
from xml.etree import ElementTree

import FreeCAD

Document: TypeAlias = Any
DocumentObject: TypeAlias = Any


class Unusable(Exception):
    """A document that cannot be worked on, with the reason for the user."""


class MissingProxy:
    """Stands for the class of an add-on that is not installed, and keeps its saved state."""

    state: Any = None

    def loads(self, state: Any) -> None:
        self.state = state

    def dumps(self) -> Any:
        return self.state


def prepare() -> None:
    preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Document")
    # Otherwise only a part of each linked document is loaded, and it cannot be recomputed.
    preferences.SetBool("NoPartialLoading", True)
    preferences.SetBool("CreateBackupFiles", False)


def is_loadable(module: str, name: str) -> bool:
    try:
        return hasattr(importlib.import_module(module), name)
    except Exception:
        return False


def supply_missing_classes(path: str) -> None:
    """FreeCAD would save an object whose class it could not import without that class."""
    with zipfile.ZipFile(path) as archive:
        root = ElementTree.fromstring(archive.read("Document.xml"))
    for module, name in {(e.get("module"), e.get("class")) for e in root.iter("Python")}:
        if module and name and not is_loadable(module, name):
            parts = module.split(".")
            for length in range(1, len(parts) + 1):
                package = ".".join(parts[:length])
                sys.modules.setdefault(package, types.ModuleType(package))
            setattr(sys.modules[module], name, type(name, (MissingProxy,), {"__module__": module}))


def missing_module(obj: DocumentObject) -> str | None:
    proxy = getattr(obj, "Proxy", None)
    return type(proxy).__module__ if isinstance(proxy, MissingProxy) else None


def load(path: str) -> Document:
    try:
        supply_missing_classes(path)
        return FreeCAD.openDocument(path)
    except Exception as error:
        raise Unusable(f"FreeCAD cannot open the document: {error}") from error


def close_all() -> None:
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)


def convert(path: str) -> None:
    """Saves a document again, in this FreeCAD's format."""
    with zipfile.ZipFile(path) as archive:
        listed = ElementTree.fromstring(archive.read("Document.xml")).findall("Objects/Object")
    document = load(path)
    for element in listed:
        if document.getObject(element.attrib["name"]) is None:
            raise Unusable(f"this FreeCAD lacks the type {element.get('type')}")
    document.save()
    close_all()


def property_xml(owner: Any, name: str) -> ElementTree.Element:
    with zipfile.ZipFile(io.BytesIO(owner.dumpPropertyContent(name))) as dump:
        return ElementTree.fromstring(dump.read("Persistence.xml"))


def restore_xml(owner: Any, name: str, content: ElementTree.Element) -> None:
    dump = io.BytesIO()
    with zipfile.ZipFile(dump, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Persistence.xml", ElementTree.tostring(content))
    owner.restorePropertyContent(name, bytearray(dump.getvalue()))


def with_dependents(objects: Iterable[DocumentObject]) -> set[DocumentObject]:
    """The objects, and those of the same document that depend on them."""
    found = set(objects)
    pending = list(found)
    while pending:
        obj = pending.pop()
        new = {user for user in obj.InList if user.Document == obj.Document} - found
        found |= new
        pending += new
    return found


def inputs_first(objects: Iterable[DocumentObject]) -> list[DocumentObject]:
    """The objects and all that they depend on, in any document, each after its inputs."""
    ordered: list[DocumentObject] = []
    seen = set()
    pending = [(obj, False) for obj in objects]
    while pending:
        obj, is_ready = pending.pop()
        if is_ready:
            ordered.append(obj)
        elif obj not in seen:
            seen.add(obj)
            pending += [(obj, True), *((source, False) for source in obj.OutList)]
    return ordered


def recompute(document: Document, objects: Iterable[DocumentObject]) -> None:
    for obj in objects:
        obj.enforceRecompute()
    document.recompute()


def error_of(obj: DocumentObject) -> str | None:
    return None if obj.isValid() else " ".join(obj.getStatusString().split()) or "it is invalid"
