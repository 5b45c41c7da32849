"""Reads the shapes that an SVG draws, in CSS pixels.

svgelements does the geometry. The tree is walked here, because its own walk draws symbols, masks
and markers, lets children inherit x and y, and has no limit on `use`.
"""

from __future__ import annotations

import pathlib
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import svgelements as svg

from arcpath.curves._outlines import GAP, NUMBER, outlines_of, parse_path_data, with_whole_numbers
from arcpath.formats._errors import LevelError, at
from arcpath.formats._files import read_text
from arcpath.formats._importing import Imported, bezier_table
from arcpath.formats._xml import MAX_DEPTH, Element, parse_xml

SVG = "http://www.w3.org/2000/svg"
INKSCAPE = "http://www.inkscape.org/namespaces/inkscape"
MAX_REUSED = 20_000  # elements that `use` may draw, where 100 characters of data count as one
_HREFS = "href", "http://www.w3.org/1999/xlink href"
_SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
_GROUPS = {"svg", "g", "a", "switch"}
_PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
_STYLED = "display", "visibility", "transform", "transform-origin", "transform-box"
_SIDES = {"left": "0", "top": "0", "center": "50%", "right": "100%", "bottom": "100%"}
_ARGUMENTS = {"matrix": (6,), "translate": (1, 2), "scale": (1, 2), "rotate": (1, 3)}
_ARGUMENTS |= {"skewX": (1,), "skewY": (1,)}
_FUNCTION = re.compile(rf"{GAP}(\w+)\s*\({GAP}((?:{NUMBER}(?:px|deg)?{GAP})+)\){GAP}")


class _Context(NamedTuple):
    matrix: Any
    viewport: tuple[float, float]
    visible: bool = True
    name: str | None = None  # of the `use` that draws this
    depth: int = 0


def _tag(element: Element) -> str:
    return element.tag.removeprefix(SVG + " ")


def _numbers(text: str, name: str) -> list[float]:
    if not re.fullmatch(f"{GAP}(?:{NUMBER}{GAP})*+", text):
        raise ValueError(f"{name} must be a list of numbers, not {text[:40]!r}")
    return [float(number) for number in re.findall(NUMBER, text)]


def _pixels(text: str, name: str, whole: float) -> float:
    match = re.fullmatch(f"({NUMBER})(%|[a-z]*)", text)
    if not match or match[2] not in (*_PIXELS, "%"):
        units = ", ".join(filter(None, _PIXELS))
        raise ValueError(f"{name} must be a length in {units} or %, not {text[:40]!r}")
    return float(match[1]) * (whole / 100 if match[2] == "%" else _PIXELS[match[2]])


def _length(element: Element, name: str, whole: float, default: str = "0") -> float:
    text = element.attributes.get(name, "auto").strip()
    if element.tag.endswith("svg"):  # an icon's size; deeper in, the font could be any
        text = re.sub(f"^({NUMBER})em$", r"\1pc", text)
    length = _pixels(default if text == "auto" else text, name, whole)
    if length < 0 and name in ("width", "height", "r", "rx", "ry"):
        raise ValueError(f"{name} must not be negative")
    return length


def _transform(text: str) -> Any:
    """Checked first, since svgelements passes over what it cannot read."""
    position = 0 if text.strip() not in ("", "none") else len(text)
    while position < len(text):
        match = _FUNCTION.match(text, position)
        if not match or len(re.findall(NUMBER, match[2])) not in _ARGUMENTS.get(match[1], ()):
            raise ValueError(f"the transform is invalid at {text[position : position + 40]!r}")
        position = match.end()
    return svg.Matrix(with_whole_numbers(text))


def _about_origin(matrix: Any, style: dict[str, str], viewport: tuple[float, float]) -> Any:
    words = style.get("transform-origin", "0 0").split()
    if matrix.is_identity():
        return matrix
    if style.get("transform-box", "view-box") != "view-box":
        raise ValueError("transform-box is not supported; apply the transform in your editor")
    x, y = [*words, "center", "center"][:2]
    x, y = (y, x) if x in ("top", "bottom") or y in ("left", "right") else (x, y)
    dx, dy = (
        _pixels(_SIDES.get(word, word), "transform-origin", whole)
        for word, whole in zip((x, y), viewport, strict=True)
    )
    return svg.Matrix.translate(-dx, -dy) * matrix * svg.Matrix.translate(dx, dy)


def _declarations(text: str) -> dict[str, str]:
    pairs = (part.partition(":") for part in text.split(";"))
    found = {key.strip(): value.replace("!important", "").strip() for key, _, value in pairs}
    return {key: found[key] for key in _STYLED if key in found}


def _style_rules(root: Element) -> dict[str, dict[str, tuple[int, str]]]:
    """Each selector's properties, with their place in the sheet. At-rules are passed over."""
    sheet = " ".join("".join(e.text) for e in root.descendants() if _tag(e) == "style")
    sheet = re.sub(r"/\*.*?(?:\*/|$)", "", sheet, flags=re.DOTALL)
    rules: dict[str, dict[str, tuple[int, str]]] = {}
    depth, selectors = 0, ""
    for order, part in enumerate(re.finditer(r"([^{}]*+)([{}]|$)", sheet)):
        if part[2] == "{" and depth == 0:
            selectors = part[1].rpartition(";")[2].strip()
        elif part[2] == "}" and depth == 1 and not selectors.startswith("@"):
            found = {key: (order, value) for key, value in _declarations(part[1]).items()}
            for selector in selectors.split(","):
                rules.setdefault(selector.strip(), {}).update(found)
        depth = max(depth + (1 if part[2] == "{" else -1), 0)
    return rules


def _segments(element: Element, viewport: tuple[float, float]) -> Iterable[Any]:
    tag, (width, height) = _tag(element), viewport
    if tag == "path":
        d = element.attributes.get("d", "")
        return parse_path_data("" if d == "none" else d)
    if tag in ("polyline", "polygon"):
        numbers = _numbers(element.attributes.get("points", ""), "points")
        if len(numbers) % 2:
            raise ValueError("points holds an odd number of coordinates")
        d = f"M {' '.join(map(repr, numbers))} {'z' * (tag == 'polygon')}"
        return parse_path_data(d if numbers else "")
    wholes = dict.fromkeys(["x", "cx", "x1", "x2", "rx", "width"], width)
    wholes |= dict.fromkeys(["y", "cy", "y1", "y2", "ry", "height"], height)
    wholes["r"] = float(np.hypot(width, height) / np.sqrt(2))
    size = {name: _length(element, name, whole) for name, whole in wholes.items()}
    if tag == "line":
        return svg.SimpleLine(size["x1"], size["y1"], size["x2"], size["y2"]).segments(False)  # type: ignore[no-any-return]
    # A radius that is left out takes the other's value.
    radii = [size[name] for name in ("rx", "ry") if element.attributes.get(name, "auto") != "auto"]
    rx, ry = [size["r"]] * 2 if tag == "circle" else (radii * 2 or [0.0, 0.0])[:2]
    if tag == "rect" and size["width"] and size["height"]:
        rx, ry = min(rx, size["width"] / 2), min(ry, size["height"] / 2)
        box = size["x"], size["y"], size["width"], size["height"]
        return svg.Rect(*box, *((rx, ry) if rx and ry else (0, 0))).segments(False)  # type: ignore[no-any-return]
    if tag != "rect" and rx and ry:
        return svg.Ellipse(size["cx"], size["cy"], rx, ry).segments(False)  # type: ignore[no-any-return]
    return []


def _name(element: Element) -> str | None:
    keys = f"{INKSCAPE} label", "data-name", "id"
    return next(filter(None, map(element.attributes.get, keys)), None)


class _Drawing:
    def __init__(self, root: Element, tolerance: float | None) -> None:
        self.root, self.tolerance = root, tolerance
        self.found = Imported(y_down=True)
        self.rules = _style_rules(root)
        self.by_id = {e.attributes.get("id"): e for e in reversed(list(root.descendants()))}
        self.reused = 0

    def style(self, element: Element) -> dict[str, str]:
        attributes, tag = element.attributes, _tag(element)
        classes = attributes.get("class", "").split()
        style = dict(attributes)
        by_class = [[f"{prefix}.{name}" for name in classes] for prefix in ("", tag)]
        for equals in ["*"], [tag], *by_class, [f"#{attributes.get('id')}"]:
            found = [
                (rule, key) for each in equals for key, rule in self.rules.get(each, {}).items()
            ]
            style |= {key: value for (_, value), key in sorted(found)}
        return style | _declarations(attributes.get("style", ""))

    def enter_viewport(self, element: Element, sized_by: Element, context: _Context) -> _Context:
        box = _numbers(element.attributes.get("viewBox", ""), "viewBox")
        if box and (len(box) != 4 or min(box[2:]) <= 0):
            raise ValueError("viewBox must be four numbers, with a width and a height above 0")
        outermost = element is self.root
        around = box[2:] if outermost and box else context.viewport
        place = [
            0 if outermost else _length(element, n, w) for n, w in zip("xy", around, strict=True)
        ]
        size = [
            _length(sized_by if name in sized_by.attributes else element, name, whole, "100%")
            for name, whole in zip(("width", "height"), around, strict=True)
        ]
        given = [name in element.attributes for name in ("width", "height")]
        if outermost and box and sum(given) == 1:  # the other follows from the aspect ratio
            size = [side * size[given[1]] / box[2 + given[1]] for side in box[2:]]
        inner = svg.Matrix.translate(*place)
        if box:
            aspect = element.attributes.get("preserveAspectRatio")
            inner = svg.Matrix(svg.Viewbox.viewbox_transform(*place, *size, *box, aspect))
        width, height = box[2:] or size
        return context._replace(matrix=inner * context.matrix, viewport=(width, height))

    def follow(self, use: Element, context: _Context) -> tuple[Element, _Context]:
        link = next(filter(None, map(use.attributes.get, _HREFS)), "")
        if not link.startswith("#") or link[1:] not in self.by_id:
            raise ValueError(f"it refers to {link!r}, which is not in this file")
        shift = [_length(use, n, whole) for n, whole in zip("xy", context.viewport, strict=True)]
        matrix = svg.Matrix.translate(*shift) * context.matrix
        return self.by_id[link[1:]], context._replace(
            matrix=matrix, name=context.name or _name(use) or ""
        )

    def draw(self, element: Element, context: _Context) -> None:
        m = context.matrix
        matrix = np.array([[m.a, m.c, m.e], [m.b, m.d, m.f]], dtype=np.float64)
        for outline in outlines_of(_segments(element, context.viewport), self.tolerance, matrix):
            table = bezier_table(outline.chain.beziers, outline.closed)
            if outline.straight:
                corners = table["points"][::3]
                table |= {"kind": "polyline", "points": corners[: len(corners) - outline.closed]}
            self.found.add(context.name or _name(element) or _tag(element), table)

    def visit(self, element: Element, context: _Context, use: Element | None = None) -> None:
        tag = _tag(element)
        if context.name is not None:
            self.reused += 1 + sum(map(len, element.attributes.values())) // 100
        if context.depth > MAX_DEPTH or self.reused > MAX_REUSED:
            raise LevelError(
                f"line {element.line}: `use` refers to itself, or passes the limit of "
                f"{MAX_REUSED:,} elements, nested {MAX_DEPTH} deep"
            )
        if not (tag in _SHAPES or tag in _GROUPS or tag == "use" or (tag == "symbol" and use)):
            return
        style = self.style(element)
        if style.get("display") == "none":
            return
        children, visibility = element.children, style.get("visibility", "inherit")
        with at(f"line {element.line}: <{tag}>"):
            own = _about_origin(_transform(style.get("transform", "")), style, context.viewport)
            context = context._replace(
                matrix=own * context.matrix,
                visible=context.visible if visibility == "inherit" else visibility == "visible",
                depth=context.depth + 1,
            )
            if tag in _SHAPES:
                return self.draw(element, context) if context.visible else None
            if tag in ("svg", "symbol"):
                context = self.enter_viewport(element, use or element, context)
            elif tag == "use":
                target, context = self.follow(element, context)
                children = [target]
            elif tag == "switch":  # Illustrator's private data comes first, behind an extension
                drawn = (c for c in children if _tag(c) in (*_SHAPES, *_GROUPS, "use"))
                children = [c for c in drawn if "requiredExtensions" not in c.attributes][:1]
        for child in children:
            self.visit(child, context, element if tag == "use" else None)


def read(
    file: pathlib.Path, tolerance: float | None = None, encoding: str | None = None
) -> Imported:
    root = parse_xml(read_text(file, encoding))
    if _tag(root) != "svg":
        raise ValueError(f"line {root.line}: the root element is <{root.tag}>, not <svg>")
    drawing = _Drawing(root, tolerance)
    drawing.visit(root, _Context(svg.Matrix(), (300.0, 150.0)))  # CSS's size for an unsized image
    return drawing.found
