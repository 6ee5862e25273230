"""Measuring shapes, so that they can be compared. Their stored bytes differ from run to run."""
import math
from typing import Any, TypeAlias

from .documents import DocumentObject

Shape: TypeAlias = Any


def own_shape(obj: DocumentObject) -> Shape | None:
    shape: Any = getattr(obj, "Shape", None) if "Shape" in obj.PropertiesList else None
    return shape if hasattr(shape, "isNull") and not shape.isNull() else None


def measures(shape: Shape) -> list[float]:
    """The size and place of a shape or one element. They do not depend on the elements' order."""
    numbers = [len(shape.Faces), len(shape.Edges), shape.Area, shape.Length]
    numbers.append(sum(solid.Volume for solid in shape.Solids))
    points = [vertex.Point for vertex in shape.Vertexes]
    for axis in range(3):
        coordinates = [point[axis] for point in points] or [0.0]
        numbers += [min(coordinates), max(coordinates), sum(coordinates) / len(coordinates)]
    if shape.ShapeType in ("Edge", "Face"):
        numbers.extend(shape.CenterOfMass)
    return numbers


def are_close(left: list[float], right: list[float]) -> bool:
    return len(left) == len(right) and all(
        math.isclose(a, b, rel_tol=1e-6, abs_tol=1e-5) for a, b in zip(left, right)
    )


def measures_of(obj: DocumentObject) -> list[float]:
    shape = own_shape(obj)
    # A datum is infinite.
    if shape is None or not shape.Vertexes:
        return []
    return measures(shape)
