"""Carrying cells from one spreadsheet to another."""
import re
from typing import Any

from .documents import DocumentObject, property_xml
from .links import Translator

# The attributes of a stored cell, by the aspect that they belong to. All others are its style.
KINDS = {"content": "cell", "alias": "alias"}


def stored_cells(sheet: DocumentObject) -> dict[str, dict[str, str]]:
    cells = property_xml(sheet, "cells").iter("Cell")
    return {cell.attrib.pop("address"): cell.attrib for cell in cells}


def last_address(address: str, rows: int, columns: int) -> str:
    letters = address.rstrip("0123456789")
    number = sum((ord(c) - 64) * 26**at for at, c in enumerate(reversed(letters))) + columns - 1
    column = (chr(64 + (number - 1) // 26) if number > 26 else "") + chr(65 + (number - 1) % 26)
    return f"{column}{int(address[len(letters):]) + rows - 1}"


def write_cell(sheet: DocumentObject, address: str, cell: dict[str, str]) -> None:
    def colour(text: str) -> tuple[float, ...]:
        return tuple(int(pair, 16) / 255 for pair in re.findall("..", text[1:]))

    setters: dict[str, Any] = {
        "content": sheet.set,
        "alias": sheet.setAlias,
        "style": sheet.setStyle,
        "alignment": sheet.setAlignment,
        "displayUnit": sheet.setDisplayUnit,
        "foregroundColor": lambda at, text: sheet.setForeground(at, colour(text)),
        "backgroundColor": lambda at, text: sheet.setBackground(at, colour(text)),
    }
    for attribute, setter in setters.items():
        if cell.get(attribute):
            setter(address, cell[attribute])
    spans = int(cell.get("rowSpan", 1)), int(cell.get("colSpan", 1))
    if min(spans) > 0 and max(spans) > 1:
        sheet.mergeCells(f"{address}:{last_address(address, *spans)}")


def take_cells(
    source: DocumentObject, taken: list[tuple[str, str]], translator: Translator
) -> None:
    """`taken` has the kind of each aspect, and the cell's address."""
    sheet = translator.counterpart(source)
    assert sheet is not None
    ours, theirs = stored_cells(sheet), stored_cells(source)
    merged: dict[str, dict[str, str]] = {}
    for kind, address in taken:
        cell = merged.setdefault(address, ours.get(address, {}))
        for attribute in {*cell, *theirs.get(address, {})}:
            if KINDS.get(attribute, "cell_style") == kind:
                cell[attribute] = theirs.get(address, {}).get(attribute, "")
        if kind == "cell" and cell.get("content", "").startswith("="):
            cell["content"] = translator.expression(source, cell["content"])
    # Changing an alias would rewrite the expressions that use it; clearing its cell does not.
    for address in merged:
        sheet.splitCell(address)
        sheet.clear(address)
    for address, cell in merged.items():
        write_cell(sheet, address, {name: value for name, value in cell.items() if value})


def translate_formulas(source: DocumentObject, translator: Translator) -> None:
    """For a sheet that was copied whole."""
    sheet = translator.counterpart(source)
    assert sheet is not None
    for address, cell in stored_cells(source).items():
        if cell.get("content", "").startswith("="):
            sheet.set(address, translator.expression(source, cell["content"]))
