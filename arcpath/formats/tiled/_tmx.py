"""Tiled's XML, put into the shape of its JSON so that one reader serves both."""

from __future__ import annotations

from typing import Any

from arcpath.formats._errors import at
from arcpath.formats._xml import Element
from arcpath.formats.level._schema import Table

_SHAPE_FLAGS = "ellipse", "capsule", "point", "text"


def _value(element: Element) -> Any:
    kind = element.attributes.get("type", "string")
    text = element.attributes.get("value", "".join(element.text))
    if kind == "class":
        return {member["name"]: member["value"] for member in _properties(element)}
    if kind == "list":
        return [_value(item) for item in element.find_all("item")]
    if kind == "bool":
        return text in ("true", "1")
    if kind in ("int", "object", "float"):
        try:
            return float(text or 0) if kind == "float" else int(text or 0)
        except ValueError:
            raise ValueError(f"line {element.line}: {text[:40]!r} is not of type {kind}") from None
    return text


def _properties(owner: Element) -> list[Table]:
    return [
        {"name": element.attributes.get("name", ""), "value": _value(element)}
        for group in owner.find_all("properties")
        for element in group.find_all("property")
    ]


def _points(text: str) -> list[Table]:
    pairs = [pair.split(",") for pair in text.split()]
    if any(len(pair) != 2 for pair in pairs):
        raise ValueError("points must be pairs like 12,34")
    return [{"x": x, "y": y} for x, y in pairs]


def as_json(element: Element) -> Table:
    """A map, layer, object or template. Numbers stay as text, for the reader to check."""
    table: Table = {**element.attributes, "line": element.line, "properties": _properties(element)}
    table["layers"], table["objects"] = [], []
    if "visible" in table:
        table["visible"] = table["visible"] not in ("0", "false")
    for child in element.children:
        if child.tag in ("group", "objectgroup"):
            table["layers"].append(as_json(child))
        elif child.tag == "object":
            table["objects"].append(as_json(child))
        elif child.tag in ("polyline", "polygon"):
            with at(f"line {child.line}"):
                table[child.tag] = _points(child.attributes.get("points", ""))
        elif child.tag in _SHAPE_FLAGS:
            table[child.tag] = True
    if element.tag == "template" and table["objects"]:
        table["object"] = table["objects"][0]
    return table
