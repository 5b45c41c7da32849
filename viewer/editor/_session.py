"""Saving, reloading and quitting, and the questions that keep work from being lost."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from ..scene._watch import Watcher
from ._document import ChangedOnDiskError
from ._workbench import Workbench

_NOTICE_SECONDS = 4.0

Action = Callable[[], object]


class Question(NamedTuple):
    text: str
    answers: list[tuple[str, Action]]
    """Enter gives the first."""
    can_escape: bool = True


class Session:
    def __init__(self, bench: Workbench, refit: Action, exit: Action) -> None:
        self.bench, self.document, self._refit, self._exit = bench, bench.document, refit, exit
        self.question: Question | None = None
        self.notice, self.failure = ("", 0.0), ""
        self._watcher = Watcher(self.document.file)
        if recovered := self.document.recovered():
            answers: list[tuple[str, Action]] = [
                ("Restore", partial(self._restore, recovered)),
                ("Discard", self.document.forget_recovery),
            ]
            self.question = Question("Unsaved edits from last time were found.", answers, False)

    def _restore(self, data: dict[str, object]) -> None:
        self.bench.apply(data)
        self.document.adopt_recovery()
        self.bench.select(next(iter(self.bench.paths), None))
        self._refit()

    def guard_work(self, dragging: bool) -> None:
        try:
            if not dragging:
                self.document.record_recovery()
            if self._watcher.poll() and self.document.changed_on_disk():
                if not (self.document.modified or dragging or self.question):
                    return self._reload()
                self.failure = (
                    f"{self.document.file.name} was changed by another program. "
                    "Your edits are kept; saving will ask what to do."
                )
        except OSError as error:
            self.failure = f"Edits cannot be backed up, so save often: {error}"

    def attempt(self, action: Action) -> None:
        try:
            action()
        except ValueError as error:
            self.say(str(error)[:1].upper() + str(error)[1:] + ".")

    def say(self, text: str) -> None:
        self.notice = text, time.monotonic() + _NOTICE_SECONDS

    def save(self, then: Action | None = None, **how: bool) -> None:
        try:
            self.document.save(**how)
        except ChangedOnDiskError as error:
            choices = ("Save a copy", "copy"), ("Overwrite", "overwrite")
            answers: list[tuple[str, Action]] = [
                (label, partial(self.save, then, **{way: True})) for label, way in choices
            ]
            self.question = Question(
                f"{error}.", [*answers, ("Reload", self._reload), ("Cancel", lambda: None)]
            )
        except (OSError, ValueError) as error:
            self.failure = f"Not saved, but your edits are kept: {error}"
        else:
            self.failure, self._watcher = "", Watcher(self.document.file)
            self.say(f"Saved {self.document.file}")
            if then:
                then()

    def _reload(self) -> None:
        try:
            self.bench.reload()
        except (OSError, ValueError) as error:
            self.failure = f"The file was changed, and cannot be read: {error}"
        else:
            self.failure = ""
            self.say("Reloaded from disk. Undo brings back what was here.")

    def _quit(self) -> None:
        self.document.forget_recovery()
        self._exit()

    def answer(self, action: Action) -> None:
        self.question = None
        action()

    def close(self) -> None:
        if self.document.modified:
            answers: list[tuple[str, Action]] = [
                ("Save", partial(self.save, self._quit)),
                ("Discard", self._quit),
                ("Cancel", lambda: None),
            ]
            self.question = Question(f"Save your changes to {self.document.file.name}?", answers)
        else:
            self._exit()  # a recovery file that is still on offer stays
