"""Colours and other view properties, which FreeCAD without a window neither loads nor saves."""
import copy
import re
import struct
import zipfile
from typing import Any
from xml.etree import ElementTree

import FreeCAD

ENTRY = "GuiDocument.xml"
# FreeCAD 1.0 has the first in place of the others.
COLOURS = ["ShapeAppearance", "ShapeColor", "DiffuseColor", "ShapeMaterial"]
# The bytes of an entry, and how many colours it starts with.
LISTS = {"ColorList": (4, 1), "MaterialList": (24, 4)}


class Views:
    """One file's GuiDocument.xml. Each element with an attached file gets that file's bytes."""

    def __init__(self, path: str) -> None:
        self.root = ElementTree.Element("Document", SchemaVersion="1")
        self.files: dict[str, bytes] = {}
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
            self.exists = ENTRY in names
            if self.exists:
                self.root = ElementTree.fromstring(archive.read(ENTRY))
            for element in self.root.iter():
                if (name := element.get("file", "")) in names:
                    element.set("file", f"{path}:{name}")
                    self.files[f"{path}:{name}"] = archive.read(name)
            self.thumbnails = {n: archive.read(n) for n in names if n.startswith("thumbnails/")}
            stored = re.search(
                rb'ProgramVersion="(0\.|1\.0|pre)|<Properties', archive.read("Document.xml")
            )
        self.providers = {view.attrib["name"]: view for view in self.root.iter("ViewProvider")}
        if stored and stored[1] and FreeCAD.Version()[:2] != ["1", "0"]:
            self.invert_alpha()

    def invert_alpha(self) -> None:
        """Before FreeCAD 1.1 a colour had its transparency where it now has its opacity."""
        for element in self.root.iter():
            for name, value in element.items():
                is_colour = element.tag == "PropertyMaterial" and name.endswith("Color")
                if is_colour or (element.tag, name) == ("PropertyColor", "value"):
                    element.set(name, str(int(value) ^ 0xFF))
            if element.tag in LISTS and element.get("file") in self.files:
                size, colours = LISTS[element.tag]
                data = bytearray(self.files[element.attrib["file"]])
                for entry in range(struct.unpack_from("<I", data)[0] if data else 0):
                    for colour in range(colours):
                        data[4 + entry * size + colour * 4] ^= 0xFF
                self.files[element.attrib["file"]] = bytes(data)


def find_property(view: ElementTree.Element, name: str) -> ElementTree.Element | None:
    return next((found for found in view.iter("Property") if found.get("name") == name), None)


def take_property(source: ElementTree.Element, target: ElementTree.Element, name: str) -> None:
    properties = target.find("Properties")
    if properties is None:
        return
    is_other_format = len({find_property(v, COLOURS[0]) is None for v in (source, target)}) == 2
    for taken in COLOURS if name in COLOURS and is_other_format else [name]:
        old, new = find_property(target, taken), find_property(source, taken)
        if old is not None:
            properties.remove(old)
        if new is not None:
            properties.append(new)
    # FreeCAD reads the transient ones first, and then expects exactly this many.
    properties[:] = sorted(properties, key=lambda e: (e.tag == "Property", e.get("name")))
    properties.set("Count", str(len(properties.findall("Property"))))


def add_views(
    output: str,
    plan: dict[str, Any],
    names: dict[str, str],
    objects: list[str],
    visibility: dict[str, bool],
) -> None:
    """Appends the merged views to the saved document. `names` has its name for their objects."""
    ours, theirs = Views(plan["our_views"]), Views(plan["their_views"])
    if not ours.exists and not theirs.exists:
        return
    providers = {name: view for name, view in ours.providers.items() if name not in plan["remove"]}
    for name, view in theirs.providers.items():
        if name in names and (name in plan["add"] or names[name] not in providers):
            providers[names[name]] = copy.deepcopy(view)
            providers[names[name]].set("name", names[name])
    for name, kind, aspect in plan["take"]:
        if kind == "view" and name in theirs.providers:
            take_property(theirs.providers[name], providers[names[name]], aspect)
    for name in visibility.keys() & providers.keys():
        for value in providers[name].findall("Properties/Property[@name='Visibility']/Bool"):
            value.set("value", str(visibility[name]).lower())

    root = ours.root if ours.exists else theirs.root
    data = root.find("ViewProviderData")
    if data is None:
        return
    data[:] = [providers[name] for name in objects if name in providers]
    data.set("Count", str(len(data)))
    # FreeCAD reads the entries in turn, so they must be in the order in which the XML names them.
    entries, files = dict(ours.thumbnails), ours.files | theirs.files
    for element in root.iter():
        if element.get("file") in files:
            entries[f"ViewData{len(entries)}"] = files[element.attrib["file"]]
            element.set("file", f"ViewData{len(entries) - 1}")
    with zipfile.ZipFile(output, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(ENTRY, ElementTree.tostring(root, "utf-8", xml_declaration=True))
        for name, content in entries.items():
            archive.writestr(name, content)
