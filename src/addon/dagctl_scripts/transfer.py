"""Making their changes in our document, as dagctl has planned them."""
import re
import uuid
from typing import Any

from . import documents, sheets
from .documents import Document, DocumentObject, inputs_first, missing_module, property_xml
from .documents import restore_xml, with_dependents
from .elements import SETTLING_ROUNDS
from .links import Conflict, Link, Translator, is_link, writable

SKETCH_PROPERTIES = ["ExternalTypes", "ExternalGeometry", "Geometry", "Constraints"]


def root_of(path: str) -> str:
    return re.split(r"[.\[]", path.lstrip("."))[0]


def copy_value(source: Any, target: Any, name: str) -> None:
    target.restorePropertyContent(name, source.dumpPropertyContent(name))


def copy_geometry_with_our_ids(source: DocumentObject, target: DocumentObject) -> None:
    """The lasting names of faces and edges, which our links have, come from the curves' ids."""
    content = property_xml(source, "Geometry")
    ours = property_xml(target, "Geometry").findall("*/Geometry")
    theirs = content.findall("*/Geometry")
    if [curve.get("type") for curve in theirs[: len(ours)]] == [
        curve.get("type") for curve in ours
    ]:
        ids = [int(curve.get("id", 0)) for curve in ours]
        ids += range(max(ids, default=0) + 1, max(ids, default=0) + 1 + len(theirs))
        for curve, number in zip(theirs, ids):
            for element in curve.iterfind(".//*[@id]"):
                element.set("id", str(number))
            curve.set("id", str(number))
    restore_xml(target, "Geometry", content)


def match_dynamic_property(source: Any, target: Any, name: str) -> bool:
    """Adds or removes a property as the source did. Returns whether it has one."""
    kind = source.getTypeIdOfProperty(name) if name in source.PropertiesList else None
    if name in target.PropertiesList and target.getTypeIdOfProperty(name) != kind:
        target.removeProperty(name)
    if kind is not None and name not in target.PropertiesList:
        group, text = source.getGroupOfProperty(name), source.getDocumentationOfProperty(name)
        target.addProperty(kind, name, group, text)
        target.setEditorMode(name, source.getEditorMode(name))
    return kind is not None


def solid_features(body: DocumentObject) -> list[DocumentObject]:
    steps = [step for obj in body.Group for step in getattr(obj, "Transformations", [])]
    return [
        obj for obj in body.Group if obj.isDerivedFrom("PartDesign::Feature") and obj not in steps
    ]


class Transfer:
    def __init__(self, ours: Document, theirs: Document, plan: dict[str, Any]) -> None:
        self.ours, self.theirs, self.plan = ours, theirs, plan
        # The merged document's name for each of their objects that it has.
        self.names: dict[str, str] = dict(plan["names"])
        self.translator = Translator(theirs, ours, self.names)
        self.translator.is_migrated = plan["is_migrated"]
        # The objects to recompute.
        self.changed: set[DocumentObject] = set()
        self.links: dict[tuple[DocumentObject, str], Link] = {}
        # Which features of the relinked Bodies are to be seen.
        self.visibility: dict[str, bool] = {}

    def run(self) -> None:
        self.settle_names()
        dress_ups = self.our_dress_ups()
        for name in self.plan["remove"]:
            if self.ours.getObject(name) is not None:
                self.ours.removeObject(name)
        added = [self.theirs.getObject(name) for name in self.plan["add"]]
        if added:
            for source, copy in zip(added, self.ours.copyObject(added, False), strict=True):
                self.names[source.Name] = copy.Name
        expected = set(self.ours.Objects)

        self.take_labels(added)
        self.take_values()
        for source in added:
            self.adopt(source)
        self.take_references()
        self.merge_groups(dress_ups)
        for name in self.plan["document"]:
            if match_dynamic_property(self.theirs, self.ours, name):
                copy_value(self.theirs, self.ours, name)
        # Some changes make objects of their own, which theirs has too.
        for name in [obj.Name for obj in self.ours.Objects if obj not in expected]:
            self.ours.removeObject(name)
        self.find_elements()

    def settle_names(self) -> None:
        """Recomputes what is about to change, so that our links to its faces and edges hold."""
        taken = self.taken("property", "sketch", "shape", "cell")
        targets = [
            target for source, target, _, name in taken if not self.is_cosmetic(source, name)
        ]
        documents.recompute(self.ours, with_dependents(targets))

    def is_cosmetic(self, source: DocumentObject, name: str) -> bool:
        """Whether the plan says that taking this property of theirs needs no recompute."""
        return [source.Name, name] in self.plan["cosmetic"]

    def taken(self, *kinds: str) -> list[tuple[DocumentObject, DocumentObject, str, str]]:
        """Their object, ours, and the aspect's kind and name."""
        return [
            (self.theirs.getObject(name), self.ours.getObject(self.names[name]), kind, aspect)
            for name, kind, aspect in self.plan["take"]
            if kind in kinds
        ]

    def taken_properties(self) -> list[tuple[DocumentObject, DocumentObject, str]]:
        return [
            (source, target, name)
            for source, target, kind, aspect in self.taken("property", "sketch")
            for name in (SKETCH_PROPERTIES if kind == "sketch" else [aspect])
            if name != "Label"
        ]

    def take_labels(self, added: list[DocumentObject]) -> None:
        renamed = [source for source, _, _, name in self.taken("property") if name == "Label"]
        if not renamed:
            return
        # Labels are unique, so two objects can only exchange theirs by way of others.
        pairs = [
            (source, self.ours.getObject(self.names[source.Name])) for source in renamed + added
        ]
        for _, target in pairs:
            target.Label = uuid.uuid4().hex
        for source, target in pairs:
            target.Label = source.Label

    def take_values(self) -> None:
        values = []
        for source, target, name in self.taken_properties():
            for path, _ in target.ExpressionEngine:
                if root_of(path) == name:
                    target.setExpression(path, None)
            if match_dynamic_property(source, target, name) and name != "cells":
                values += [] if is_link(source, name) else [(source, target, name)]
            if not self.is_cosmetic(source, name):
                self.changed.add(target)
        # Twice, since one property's change may reset another.
        for source, target, name in values * 2:
            if name == "Geometry" and self.translator.is_migrated:
                copy_geometry_with_our_ids(source, target)
            else:
                copy_value(source, target, name)
        for source, target, _, _ in self.taken("shape"):
            placement, target.Shape = target.Placement, source.Shape.copy()
            target.Placement = placement
            self.changed.add(target)

        cells: dict[DocumentObject, list[tuple[str, str]]] = {}
        for source, target, kind, address in self.taken("cell", "alias", "cell_style"):
            cells.setdefault(source, []).append((kind, address))
            self.changed.add(target)
        for source, taken in cells.items():
            sheets.take_cells(source, taken, self.translator)
        for source, target, _, column in self.taken("column"):
            target.setColumnWidth(column, source.getColumnWidth(column))
        for source, target, _, row in self.taken("row"):
            target.setRowHeight(row, source.getRowHeight(row))

    def take_link(self, source: DocumentObject, name: str) -> None:
        link = self.links[self.translator.counterpart(source), name] = Link(
            source, name, self.translator
        )
        link.write()

    def take_expressions(self, source: DocumentObject, name: str | None) -> None:
        for path, text in source.ExpressionEngine:
            if name in (None, root_of(path)):
                target = self.ours.getObject(self.names[source.Name])
                try:
                    target.setExpression(path, self.translator.expression(source, text))
                except RuntimeError as error:
                    cause = error.args[0]["sErrMsg"] if isinstance(error.args[0], dict) else error
                    message = f"its expression {text} fails with both edits: {cause}"
                    raise Conflict(target.Name, message) from error

    def adopt(self, source: DocumentObject) -> None:
        """A copy still refers to their document, or to our objects by their names."""
        self.changed.add(self.translator.counterpart(source))
        for name in source.PropertiesList:
            if is_link(source, name) and getattr(source, name) and not name.startswith("_"):
                self.take_link(source, name)
        if source.isDerivedFrom("Spreadsheet::Sheet"):
            sheets.translate_formulas(source, self.translator)
        self.take_expressions(source, None)

    def take_references(self) -> None:
        for source, target, name in self.taken_properties():
            if name in source.PropertiesList and is_link(source, name):
                files = [link.get("file") for link in property_xml(source, name).iter("XLink")]
                if any(files) and not getattr(source, name):
                    raise Conflict(
                        target.Name, f"{name} links to {max(map(str, files))}, which is missing"
                    )
                self.take_link(source, name)
            self.take_expressions(source, name)

    def our_dress_ups(self) -> dict[DocumentObject, Link]:
        """The edges that our fillets and the like use, while their shapes are still ours."""
        same = Translator(self.ours, self.ours, {obj.Name: obj.Name for obj in self.ours.Objects})
        return {
            obj: Link(obj, "Base", same)
            for group in self.plan["groups"]
            for obj in self.ours.getObject(group["name"]).Group
            if obj.isDerivedFrom("PartDesign::DressUp")
        }

    def resolve(self, member: list[str]) -> DocumentObject:
        side, name = member
        return self.ours.getObject(name if side == "ours" else self.names[name])

    def merge_groups(self, dress_ups: dict[DocumentObject, Link]) -> None:
        for group in self.plan["groups"]:
            owner = self.ours.getObject(group["name"])
            with writable(owner, "Group"):
                owner.Group = [self.resolve(member) for member in group["members"]]
            self.changed.add(owner)
            if owner.isDerivedFrom("PartDesign::Body"):
                self.relink(owner, [self.resolve(tip) for tip in group["tips"]], dress_ups)

    def relink(
        self,
        body: DocumentObject,
        tips: list[DocumentObject],
        dress_ups: dict[DocumentObject, Link],
    ) -> None:
        """Each solid feature of a Body builds on the one before it."""
        features = solid_features(body)
        for previous, feature in zip([None, *features], features):
            if feature.isDerivedFrom("PartDesign::FeatureBase") or feature.BaseFeature == previous:
                continue
            link = self.links.get((feature, "Base"), dress_ups.get(feature))
            feature.BaseFeature = previous
            self.changed.add(feature)
            if link is not None and link.value and feature.isDerivedFrom("PartDesign::DressUp"):
                link.value = (previous, link.value[1])
                self.links[feature, "Base"] = link
                link.write()
        body.Tip = next((obj for obj in reversed(features) if not tips or obj in tips), None)
        if any(feature.Visibility for feature in features):
            for feature in features:
                self.visibility[feature.Name] = feature.Visibility = feature == body.Tip

    def find_elements(self) -> None:
        """Points the links at faces and edges, each once the shapes that it uses are final."""
        for obj in self.changed:
            obj.enforceRecompute()
        waiting: dict[DocumentObject, list[Link]] = {}
        for link in self.links.values():
            if link.has_elements:
                waiting.setdefault(link.holder, []).append(link)
        settled: set[DocumentObject] = set()
        for obj in inputs_first(waiting):
            if obj not in waiting:
                continue
            inputs = {
                source for source in inputs_first(obj.OutList) if source.Document == self.ours
            }
            fresh = (inputs & with_dependents(self.changed)) - settled
            settled |= fresh
            for _ in range(SETTLING_ROUNDS):
                for source in fresh:
                    source.enforceRecompute()
                self.ours.recompute(obj.OutList)
            if all(source.isValid() for source in fresh):
                for link in waiting[obj]:
                    link.write(finds_elements=True)
                    if link.name == "ExternalGeometry":
                        copy_value(link.source, obj, "Constraints")
                        self.take_expressions(link.source, "Constraints")

    def keep_foreign_shapes(self, objects: set[DocumentObject]) -> None:
        """An object whose add-on is missing cannot be recomputed; theirs has its result."""
        for name, our_name in self.names.items():
            source, target = self.theirs.getObject(name), self.ours.getObject(our_name)
            if target in objects and missing_module(target) and "Shape" in target.PropertiesList:
                target.Shape = source.Shape.copy()
