"""Saves, reloads, exports and closes a document, asking first wherever work could be lost."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Callable
from functools import partial

from arcpath.formats import _export
from arcpath.formats.files._disk import write_atomically

from ...scene._watch import Watcher
from ..commands._tables import Table
from ._document import ChangedOnDiskError
from ._editor_state import EditorState
from ._prompts import Action, FileDialog, Prompts, Question, do_nothing

_EXPORTS = {".svg": _export.to_svg, ".csv": _export.to_csv, ".obj": _export.to_obj}


class FileManager:
    def __init__(self, state: EditorState, prompts: Prompts) -> None:
        self.state, self.document, self.prompts = state, state.document, prompts
        self._watcher = Watcher(self.document.file)
        self._postponed_save: Action | None = None

    def offer_recovery(self, then: Action) -> None:
        """Offer to restore unsaved edits from an earlier run, if there are any."""

        def restore(data: Table) -> None:
            self.document.apply(data)
            self.document.adopt_recovery()
            self.state.catch_up()
            self.state.use("select")
            self.state.select(next(iter(self.state.paths), None))
            then()

        if recovered := self.document.recovered():
            answers: list[tuple[str, Action]] = [
                ("Restore", partial(restore, recovered)),
                ("Discard", self.document.forget_recovery),
            ]
            self.prompts.question = Question(
                "Unsaved edits from last time were found.", answers, False
            )

    def poll(self, dragging: bool) -> None:
        """Back up the edits and check for changes on disk. Call this several times a second."""
        document, prompts = self.document, self.prompts
        try:
            if not dragging:
                document.record_recovery()
            if self._watcher.poll() and document.changed_on_disk():
                if not (document.modified or dragging or prompts.question):
                    return self._reload()
                prompts.failure = (
                    f"{document.file.name} was changed by another program. "
                    "Your edits are kept; saving will ask what to do."
                )
        except OSError as error:
            prompts.failure = f"Edits cannot be backed up here, so use Save As soon: {error}"

    def _reload(self) -> None:
        try:
            self.state.reload()
        except (OSError, ValueError) as error:
            self.prompts.failure = f"The file was changed, and cannot be read: {error}"
        else:
            self.prompts.failure = ""
            self.prompts.say("Reloaded from disk. Undo brings back what was here.")

    def save(self, then: Action = do_nothing, **options: bool) -> None:
        """Save the level. If the scene is slow to build, `finish_saving` does so afterwards."""
        if not self.state.is_built_soon():  # Only the scene shows whether the level runs.
            self._postponed_save = partial(self.save, then, **options)
            return self.prompts.say("The level will be saved once the roads are rebuilt.")
        try:
            self.state.require_runnable()
            self.document.save(**options)
        except ChangedOnDiskError as error:
            self.prompts.ask(
                f"{error}.",
                ("Save a copy", partial(self.save, then, copy=True)),
                ("Overwrite", partial(self.save, then, overwrite=True)),
                ("Reload", self._reload),
            )
        except (OSError, ValueError) as error:
            self.prompts.failure = f"Not saved, but your edits are kept: {error}"
            if isinstance(error, OSError):
                self.prompts.ask(
                    self.prompts.failure, ("Save elsewhere", partial(self.save_as, then))
                )
        else:
            self._after_save(then)

    def finish_saving(self) -> None:
        save, self._postponed_save = self._postponed_save, None
        if save:
            save()

    def _after_save(self, then: Action) -> None:
        self.state.catch_up()
        self.prompts.failure, self._watcher = "", Watcher(self.document.file)
        self.prompts.say(f"Saved {self.document.file}")
        then()

    def _choose_output(
        self,
        verb: str,
        suffixes: tuple[str, ...],
        write: Callable[[pathlib.Path], object],
        help_text: str,
    ) -> None:
        """Ask for a file to write, and confirm before replacing one that exists."""

        def accept(file: pathlib.Path) -> None:
            file = file if file.suffix else file.with_suffix(suffixes[0])
            if file.suffix.lower() not in suffixes:
                raise ValueError(f"The name must end in {' or '.join(suffixes)}.")
            if not file.exists():
                write(file)
            else:
                self.prompts.ask(
                    f"{file.name} exists already.", ("Replace", partial(replace, file))
                )

        def replace(file: pathlib.Path) -> None:
            try:
                write(file)
            except (OSError, ValueError) as error:
                self.prompts.picker, picker.problem = picker, str(error)

        folder = self.document.file.absolute().parent
        folder = folder if os.access(folder, os.W_OK) else pathlib.Path.home()
        picker = FileDialog(
            verb, folder, self.document.file.stem + suffixes[0], suffixes, accept, help_text
        )
        self.prompts.choose_file(picker)

    def save_as(self, then: Action = do_nothing) -> None:
        def write(file: pathlib.Path) -> None:
            self.state.require_runnable()
            self.document.save_as(file)
            self._after_save(then)

        self._choose_output("Save", (".toml",), write, "")

    def export(self, suffix: str) -> None:
        def write(file: pathlib.Path) -> None:
            write_atomically(file, _EXPORTS[file.suffix.lower()](self.document.level).encode())
            self.prompts.say(f"Exported {file}")

        if self.document.problem:
            raise ValueError(f"undo or mend this first: {self.document.problem}")
        self._choose_output(
            "Export", (suffix,), write, "Only the paths are written. The level stays open."
        )

    def leave(self, then: Action) -> None:
        """Call `then`, after asking whether to save any edits.

        A recovery file that is still being offered is not deleted.
        """

        def discard() -> None:
            self.document.forget_recovery()
            then()

        if self.document.modified:
            text = f"Save your changes to {self.document.file.name}?"
            self.prompts.ask(text, ("Save", partial(self.save, then)), ("Discard", discard))
        else:
            then()
