"""What is selected, and what each button and field does to it."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from PIL import Image

from ..scene._simulation import Simulation
from . import _commands, _points, _reshape
from ._document import Document
from ._shape import KINDS, Shape, Table, Track, shape_of


class Workbench:
    """Its commands raise ValueError, with a message for the user, when they do not apply."""

    def __init__(self, document: Document, dim: int = 2) -> None:
        self.document, self.tool, self.snap = document, "draw", False
        self.simulation = Simulation(document.level, document.data, dim)
        self.active: str | None = next(iter(document.level.paths), None)
        self.selected: set[int] = set()
        self.marker: str | None = None
        self.handle_mode: _points.HandleMode | None = None
        """Chosen for the selection; otherwise each point keeps the mode that it shows."""
        self._shape: tuple[Table, Shape] | None = None

    @property
    def paths(self) -> Mapping[str, Table]:
        paths: Mapping[str, Table] = self.document.data.get("paths", {})
        return paths

    @property
    def name(self) -> str:
        if self.active is None:
            raise ValueError("click a path first")
        return self.active

    @property
    def shape(self) -> Shape:
        table = self.paths[self.name]
        if self._shape is None or self._shape[0] is not table:
            self._shape = table, shape_of(table)
        return self._shape[1]

    def select(self, name: str | None, indices: Any = (), marker: str | None = None) -> None:
        if (name, set(indices)) != (self.active, self.selected):
            self.handle_mode = None
        self.active, self.selected, self.marker = name, set(indices), marker

    def _catch_up(self) -> None:
        if self.simulation.data is not self.document.baked_data:
            self.simulation.replace(self.document.level, self.document.baked_data)
        if self.active not in self.paths:
            self.select(None)
        elif self.selected or self.marker:
            self.selected &= set(range(len(self.shape.nodes)))
            self.marker = self.marker if self.marker in _points.marker_names(self.shape) else None

    def apply(self, data: Table, gesture: object = None) -> None:
        self.document.apply(data, gesture)
        self._catch_up()

    def reshape(self, shape: Shape, gesture: object = None) -> None:
        data = _commands.put(self.document.data, self.name, shape)
        if gesture is not None:  # spares each step of a drag reading its own result back
            self._shape = data["paths"][self.name], shape
        self.apply(data, gesture)

    def _on_path(self, command: Callable[..., Table], *arguments: Any, **keys: Any) -> None:
        self.apply(command(self.document.data, self.name, *arguments, **keys))

    def reload(self) -> None:
        self.document.reload()
        self._catch_up()

    def undo(self) -> None:
        self._travel(self.document.undo, "undo")

    def redo(self) -> None:
        self._travel(self.document.redo, "redo")

    def _travel(self, step: Callable[[], bool], word: str) -> None:
        before = self.paths
        if not step():
            raise ValueError(f"nothing to {word}")
        if self.active not in self.paths:
            self.select(next((name for name in self.paths if name not in before), None))
        self._catch_up()

    def new_path(self) -> None:
        self.tool = "draw"
        self.select(None)

    def start_path(self, points: Any, closed: bool, width: float, gesture: object = None) -> None:
        name, up = _reshape.free_name("path", self.paths), tuple(self.simulation.stage.up.tolist())
        tilted = len(points[0]) == 3 and up != (0, 1, 0)
        data = _commands.add_path(
            self.document.data, name, points, closed=closed, width=width, up=up if tilted else None
        )
        self.apply(data, gesture)
        self.select(name, [len(points) - 1])

    def select_all(self) -> None:
        self.select(self.name, range(len(self.shape.nodes)))

    def delete(self) -> None:
        """The selected marker, or else the selected points."""
        if self.marker:
            return self.reshape(_points.rename_marker(self.shape, self.marker, None))
        if not self.selected:
            raise ValueError("select points or a marker to delete")
        doomed, self.selected = self.selected, set()
        if len(doomed) == len(self.shape.nodes):
            return self.delete_path()
        self.reshape(_points.delete(self.shape, doomed))

    def nudge(self, shift: Any) -> None:
        if not self.selected:
            raise ValueError("select points to nudge")
        self.reshape(
            _points.move(self.shape, self.selected, shift[: len(self.shape.nodes[0].point)])
        )

    def delete_path(self) -> None:
        self._on_path(_commands.delete_path)

    def rename(self, new: str) -> None:
        data = _commands.rename_path(self.document.data, self.name, new)
        self.active = new
        self.apply(data)

    def duplicate(self) -> None:
        stage, new = self.simulation.stage, _reshape.free_name(self.name, self.paths)
        shift = float(f"{stage.size / 20:.1g}") * (stage.axes[0] + stage.axes[1])
        self._on_path(_commands.duplicate_path, new, shift[: len(self.shape.nodes[0].point)])
        self.select(new, range(len(self.shape.nodes)))

    def toggle_closed(self) -> None:
        self.reshape(_reshape.set_closed(self.shape, not self.shape.closed))

    def reverse(self) -> None:
        self.reshape(_reshape.reverse(self.shape))
        self.selected = set()

    def split(self) -> None:
        if len(self.selected) != 1:
            raise ValueError("select one point to split at")
        self._on_path(_commands.split_path, min(self.selected))
        self.selected = set()

    def join(self) -> None:
        self._on_path(_commands.join_nearest)
        self.selected = set()

    def set_kind(self, kind: str) -> None:
        self.reshape(_reshape.set_kind(self.shape, kind))

    def next_kind(self) -> None:
        self.set_kind(KINDS[(KINDS.index(self.shape.table["kind"]) + 1) % len(KINDS)])

    def set_option(self, key: str, value: float) -> None:
        self.reshape(self.shape.having(**{key: value}))

    def set_value(self, track: Track, value: float) -> None:
        self.reshape(_points.set_value(self.shape, self.selected, track, value))

    def set_coordinate(self, axis: int, value: float) -> None:
        point = list(self.shape.nodes[index := min(self.selected)].point)
        point[axis] = value
        self.reshape(_points.place(self.shape, self.selected, index, point))

    def set_handle_mode(self, mode: _points.HandleMode) -> None:
        shape, self.handle_mode = self.shape, mode
        for index in self.selected:
            shape = _points.move_handle(shape, index, "after", shape.nodes[index].after, mode)
        self.reshape(shape)

    def set_traffic(self, **keys: Any) -> None:
        self._on_path(_commands.set_traffic, **keys)

    def rename_marker(self, new: str) -> None:
        if self.marker and new:
            shape, self.marker = _points.rename_marker(self.shape, self.marker, new), new
            self.reshape(shape)

    def set_background(self, image: str, width: float) -> None:
        """An image to trace over, by default about the middle of the level. No name removes it."""
        background, folder = None, self.document.file.absolute().parent
        if image:
            file = folder / pathlib.Path(image).expanduser()
            try:
                with Image.open(file) as picture:
                    size = np.array([width, width * picture.height / picture.width])
            except (OSError, Image.DecompressionBombError):
                raise ValueError(f"{file} is not an image that can be opened") from None
            stage = self.simulation.stage
            middle = np.delete(stage.centre, np.abs(stage.up).argmax())
            background = {"origin": (middle - size / 2).tolist(), "opacity": 0.6}
            background |= self.document.data.get("background", {})
            same_drive = os.path.splitdrive(file)[0] == os.path.splitdrive(folder)[0]
            name = pathlib.Path(os.path.relpath(file, folder) if same_drive else file).as_posix()
            background = {"image": name} | background | {"image": name, "size": size.tolist()}
        self.apply(_commands.set_background(self.document.data, background))
