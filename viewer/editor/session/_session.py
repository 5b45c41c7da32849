"""The whole editor except its window: the open document, and everything that works on it."""

from __future__ import annotations

import contextlib
import pathlib
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

import arcpath
from arcpath.formats._load import READERS
from arcpath.formats.tiled._picture import map_grid

from ...scene._background import MAPS
from ...scene._views import View, make_view
from ...scene.base._style import Floats
from ..commands._digits import significant
from ..commands.level import _background
from ..commands.path._reshape import default_deviation
from ..commands.path._transform import AffineMap
from ..pointer._gestures import Gestures
from ..state import _edits
from ..state._document import Document, free_file, open_document
from ..state._editor_state import EditorState
from ..state._file_manager import FileManager
from ..state._prompts import Action, FileDialog, Prompts, Question, do_nothing
from ..state._viewpoint import Margins, Pixel, Viewpoint

# During a drag on a large level, the scene is rebuilt once the pointer has rested this long.
_REST_SECONDS = 0.35


class Clipboard(Protocol):
    def get_clipboard_text(self) -> str: ...
    def set_clipboard_text(self, text: str) -> None: ...


class Session:
    def __init__(
        self,
        document: Document,
        dim: int,
        size: Floats,
        scale: float,
        margins: Margins,
        clipboard: Clipboard,
        exit: Action,
    ) -> None:
        self.prompts, self._clipboard, self._exit = Prompts(), clipboard, exit
        self.pointer: Pixel | None = None
        """The pointer's position, if it is over the scene."""
        self.riding, self.showing_links = False, True
        self.deviation: float | None = None
        """The deviation for Simplify, if the user has set one."""
        self.driving_view: View | None = None
        self._last_moved = 0.0
        self._set_document(document, dim, size, scale, margins)

    def _set_document(
        self, document: Document, dim: int, size: Floats, scale: float, margins: Margins
    ) -> None:
        self.state = EditorState(document, dim)
        self.viewpoint = Viewpoint(self.state.simulation, size, scale, margins)
        self.gestures = Gestures(self.state, self.viewpoint)
        self.file_manager = FileManager(self.state, self.prompts)
        self.prompts.failure = ""
        self.prompts.checkpoint, self.prompts.on_bug = self.state.checkpoint, self.gestures.cancel
        self.file_manager.offer_recovery(lambda: self.viewpoint.look(self.viewpoint.cameras[0]))
        self._set_grid_from_map()
        self._offer_saved_level()

    def _offer_saved_level(self) -> None:
        """If a level has the name of the file that was imported, offer to open that instead."""
        source = self.state.document.imported_from
        if (
            source
            and not self.prompts.question
            and (saved := source.with_suffix(".toml")).is_file()
        ):
            self.prompts.question = Question(
                f"There is already a level {saved.name} beside {source.name}.",
                [("Open the level", partial(self.open, saved)), ("Import again", do_nothing)],
            )

    @property
    def title(self) -> str:
        document, question = self.state.document, self.prompts.question
        asking = f" ({question.answers[0][0].lower()}?)" if question else ""
        return f"{'*' * document.modified}{document.file.name}{asking} - arcpath edit"

    def advance(self) -> None:
        """Apply the pointer's movement and update the view. Call this before each frame."""
        self.prompts.attempt(self._follow_pointer)
        if self.viewpoint.is_outdated:
            self.viewpoint.look(self.viewpoint.cameras[0])
        self.viewpoint.view.follow(self.state.simulation)

    def tick(self, seconds: float) -> None:
        """Run the vehicles. If that fails they stay paused, or it would fail in every frame."""
        try:
            self.state.simulation.tick(seconds)
        except Exception as error:
            self.state.simulation.paused = True
            self.prompts.report_bug(error)

    def _follow_pointer(self) -> None:
        if self.gestures.follow():
            self._last_moved = time.monotonic()
        elif self.state.is_building:
            self.state.collect_scene()
        elif self.state.document.pending and time.monotonic() > self._last_moved + _REST_SECONDS:
            self.state.catch_up()
        else:
            self.file_manager.finish_saving()

    def _switch_to(self, make: Callable[[], Document], dim: int) -> None:
        """Replace the document, after asking about unsaved edits.

        `make` is called only then, because saving the old document may write the new one's file.
        """
        old = self.viewpoint
        self.file_manager.leave(
            lambda: self._set_document(make(), dim, old.size, old.scale, old.margins)
        )

    @property
    def _folder(self) -> pathlib.Path:
        return self.state.document.file.absolute().parent

    def new(self, dim: int) -> None:
        self._switch_to(
            lambda: Document(arcpath.Level(), free_file(self._folder / "level.toml")), dim
        )

    def open(self, file: pathlib.Path) -> None:
        def read() -> Document:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                document = open_document(file, arcpath.load)
            if caught:
                self.prompts.say(str(caught[0].message))
            return document

        if not file.is_file():
            raise ValueError(f"there is no file {file}")
        # Read it first, so that no edits are discarded for a file that cannot be opened. Read it
        # again afterwards if there are edits, since they may be saved to this same file.
        document = read()
        self._switch_to(read if self.state.document.modified else lambda: document, 2)

    def pick_level(self) -> None:
        help_text = "A level, or a drawing, scene, map or table to import."
        self.prompts.choose_file(
            FileDialog("Open", self._folder, "", (".toml", *READERS), self.open, help_text)
        )

    def quit(self) -> None:
        self.file_manager.leave(self._exit)

    def drop(self, file: pathlib.Path) -> None:
        """Open a file that was dropped on the window, or use it as the background."""
        if file.suffix.lower() in (".toml", *READERS):
            self.open(file)
        else:
            self.set_background(str(file))

    def pick_background(self) -> None:
        suffixes, help_text = (*_background.PICTURES, *MAPS), "A picture to trace, or a Tiled map."
        self.prompts.choose_file(
            FileDialog(
                "Use", self._folder, "", suffixes, lambda f: self.set_background(str(f)), help_text
            )
        )

    def set_background(self, image: str) -> None:
        """Set the background image.

        Where y runs down, it starts at the origin with one pixel to a unit. Otherwise it fills the
        view.
        """
        viewpoint, space, area = self.viewpoint, self.viewpoint.space, None
        if not space.y_down:
            low, high = viewpoint.clear_area
            middle = viewpoint.place(tuple((low + high) / 2), space.centre)
            width = significant(0.8 * (high - low)[0] * viewpoint.view.pixel_size(middle), 2)
            area = np.delete(middle, np.abs(space.up).argmax()), width
        self.state.apply(_background.set_image(self.state.data, self._folder, image, area))
        self._set_grid_from_map()
        if self.state.is_over_map:
            viewpoint.look(viewpoint.camera)

    def _set_grid_from_map(self) -> None:
        file = self.state.document.level.background_file
        if file and self.state.is_over_map:
            with contextlib.suppress(arcpath.LevelError):  # The scene reports a bad map.
                orientation, self.viewpoint.cell = map_grid(file)
                # A diamond tile's corners lie at the midpoints of its bounding box's sides.
                self.viewpoint.snap_to_halves = orientation != "orthogonal"

    @property
    def is_driving(self) -> bool:
        return self.state.simulation.player is not None

    def toggle_driving(self) -> None:
        """Try the level from behind the wheel, or go back to editing it."""
        simulation = self.state.simulation
        if self.is_driving:
            if not simulation.hand_back():
                simulation.restart()
            return
        if not self.state.is_built_soon():
            raise ValueError("the roads are still being rebuilt; try again in a moment")
        if not simulation.take_wheel():
            raise ValueError("draw a path to drive on first")
        simulation.paused = False
        self.driving_view = make_view(simulation, "chase", self.viewpoint.size)

    def frame_selection(self) -> None:
        self.viewpoint.frame(_edits.selected_points(self.state))

    def nudge(self, direction: tuple[int, int], steps: int) -> None:
        _edits.move(self.state, AffineMap(steps * self.viewpoint.nudge(direction)))

    def copy(self) -> None:
        self._clipboard.set_clipboard_text(_edits.copy(self.state))
        self.prompts.say("Copied. Ctrl+V pastes at the pointer.")

    def cut(self) -> None:
        self.copy()
        _edits.delete(self.state)

    def paste(self) -> None:
        pointer, viewpoint = self.pointer, self.viewpoint

        def shift(middle: Floats) -> Floats:
            assert pointer is not None
            return viewpoint.snapped(viewpoint.under(pointer, middle) - middle, middle)

        _edits.paste(
            self.state, self._clipboard.get_clipboard_text(), None if pointer is None else shift
        )

    def simplify(self) -> None:
        state, before = self.state, len(self.state.shape.nodes)
        _edits.simplify(state, deviation := self.deviation or default_deviation(state.shape))
        after = len(state.shape.nodes)
        self.prompts.say(
            f"{before:,} points became {after:,}, within {deviation:g} of the old path."
        )

    def toggle_soft(self) -> None:
        default = significant(100 * self.viewpoint.pixel(self.viewpoint.space.centre), 2)
        self.state.soft_reach = 0.0 if self.state.soft_reach else default

    def scale_soft_reach(self, factor: float) -> None:
        self.state.soft_reach = significant(self.state.soft_reach * factor, 2)
