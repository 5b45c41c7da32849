"""The level being edited, with its undo history, its file, and the recovery file beside that."""

from __future__ import annotations

import contextlib
import datetime
import hashlib
import json
import pathlib
from collections.abc import Callable
from typing import Any, NamedTuple

import arcpath
from arcpath.formats.files._disk import write_atomically

from ...scene._background import load_for_editing
from ..commands._tables import Table
from ..commands.level._background import moved_to_folder

# This key marks a date or a time in the recovery file. They are the only TOML values JSON lacks.
_DATETIME_TAG = "\0moment"


class ChangedOnDiskError(OSError):
    pass


class BakedVersion(NamedTuple):
    level: arcpath.Level
    data: Table
    earlier: Table
    """The version that was baked before it."""
    problem: str
    """Why it does not bake, or an empty string."""


def _digest(file: pathlib.Path) -> str | None:
    return hashlib.sha256(file.read_bytes()).hexdigest() if file.exists() else None


def _recovery_file(file: pathlib.Path) -> pathlib.Path:
    return file.with_name(f".{file.name}.recovery")


def _encode(value: Any) -> Any:
    return {_DATETIME_TAG: [type(value).__name__, value.isoformat()]}


def _decode(table: Table) -> Any:
    if _DATETIME_TAG not in table:
        return table
    kinds: dict[str, Any] = {
        "date": datetime.date,
        "time": datetime.time,
        "datetime": datetime.datetime,
    }
    return kinds[table[_DATETIME_TAG][0]].fromisoformat(table[_DATETIME_TAG][1])


def free_file(wanted: pathlib.Path) -> pathlib.Path:
    """Return `wanted` or, if that exists, a numbered name beside it that does not."""
    file, number = wanted, 1
    while file.exists():
        number += 1
        file = wanted.with_stem(f"{wanted.stem}-{number}")
    return file


class Document:
    """A level and its history.

    `data` is never changed in place, so undo only keeps references.

    `level` is the last version that baked. If `data` does not bake, `problem` says why. `level`
    also lags behind while a drag has postponed baking, and `pending` is then true.
    """

    def __init__(
        self, level: arcpath.Level, file: pathlib.Path, opened: pathlib.Path | None = None
    ) -> None:
        self.level, self.file, self.problem = level, file, ""
        self.data = self.baked_data = self._saved = level.to_dict()
        level.folder, self.recovery_file = file.absolute().parent, _recovery_file(opened or file)
        self.imported_from = opened
        self._recovered_digest: str | None = None
        self._disk_digest, self._recorded = _digest(file), self.data
        self._undo: list[Table] = []
        self._redo: list[Table] = []
        self._undo_group: object = None
        self.pending = False

    @property
    def modified(self) -> bool:
        return self.data is not self._saved

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def baking(self) -> Callable[[], BakedVersion]:
        """Return a function that bakes a copy of the level as it is now. Any thread may call it."""
        level, data, earlier = self.level._frozen(), self.data, self.baked_data

        def bake() -> BakedVersion:
            try:
                level._update_from(data, earlier)
            except arcpath.LevelError as error:
                return BakedVersion(level, data, earlier, str(error))
            return BakedVersion(level, data, earlier, "")

        return bake

    def take_baked(self, baked: BakedVersion) -> None:
        """Take the result of `baking`, unless another version has been baked meanwhile."""
        if baked.earlier is not self.baked_data:
            return
        if not baked.problem:
            baked.level.folder = self.level.folder
            self.level, self.baked_data = baked.level, baked.data
        if baked.data is self.data:
            self.pending, self.problem = False, baked.problem

    def apply(self, data: Table, undo_group: object = None, *, bake: bool = True) -> None:
        """Make an edit. Consecutive edits with the same `undo_group` are undone together."""
        if data == self.data:
            return
        if undo_group is None or undo_group is not self._undo_group:
            self._undo.append(self.data)
        self._undo_group, self._redo = undo_group, []
        self.data, self.pending = data, True
        if bake:
            self.bake()

    def bake(self) -> None:
        if self.pending:
            self.take_baked(self.baking()())

    def checkpoint(self) -> Callable[[], None]:
        """Return a function that drops every later edit and leaves no trace in the history."""
        data, file, history = self.data, self.file, (self._undo[:], self._redo[:], self._undo_group)

        def roll_back() -> None:
            if self.data is not data and self.file == file:
                self.data, self.pending = data, True
                self._undo, self._redo, self._undo_group = history

        return roll_back

    def _step(self, source: list[Table], sink: list[Table], bake: bool) -> bool:
        if moved := bool(source):
            sink.append(self.data)
            self._undo_group, self.data, self.pending = None, source.pop(), True
        if bake:
            self.bake()
        return moved

    def undo(self, *, bake: bool = True) -> bool:
        return self._step(self._undo, self._redo, bake)

    def redo(self, *, bake: bool = True) -> bool:
        return self._step(self._redo, self._undo, bake)

    def changed_on_disk(self) -> bool:
        return _digest(self.file) not in (self._disk_digest, None)

    def save(self, *, overwrite: bool = False, copy: bool = False) -> None:
        """Save the level. If this raises, the edits are kept and the old file is intact."""
        if not (copy or overwrite) and self.changed_on_disk():
            raise ChangedOnDiskError(f"{self.file.name} was changed by another program")
        self.save_as(free_file(self.file) if copy else self.file)

    def save_as(self, file: pathlib.Path) -> None:
        self.bake()
        if self.problem:
            raise ValueError(f"undo or mend this first: {self.problem}")
        self.level.save(file)
        self._move_history(self.file.absolute().parent, file.absolute().parent)
        self.file, self._saved, self._undo_group = file, self.data, None
        self._disk_digest = _digest(file)
        self.forget_recovery()
        self.recovery_file = _recovery_file(file)

    def _move_history(self, old: pathlib.Path, new: pathlib.Path) -> None:
        """Rewrite the background's relative path for a new folder, in the history too."""
        self._undo, self._redo = (
            [moved_to_folder(data, old, new) for data in versions]
            for versions in (self._undo, self._redo)
        )
        self.data = self.baked_data = moved_to_folder(self.data, old, new)

    def reload(self) -> None:
        """Load the file again, with its comments, as a step that can be undone."""
        digest = _digest(self.file)
        self.level = arcpath.load(self.file)
        self.apply(self.level.to_dict(), bake=False)
        self.baked_data, self.pending, self.problem = self.data, False, ""
        self._saved, self._disk_digest = self.data, digest

    def record_recovery(self) -> None:
        """Write unsaved edits to the recovery file, if they have changed."""
        if self.data is self._recorded:
            return
        if not self.modified:
            return self.forget_recovery()
        self._recorded = self.data
        record = {"data": self.data, "based_on": self._disk_digest}
        write_atomically(self.recovery_file, json.dumps(record, default=_encode).encode())

    def recovered(self) -> Table | None:
        """Return the edits that an earlier run left unsaved, if they differ from the file."""
        try:
            record = json.loads(self.recovery_file.read_bytes(), object_hook=_decode)
            data, self._recovered_digest = dict(record["data"]), record["based_on"]
        except (OSError, ValueError, LookupError, TypeError):
            return None
        return data if data != self.data else None

    def adopt_recovery(self) -> None:
        """Note which version of the file the restored edits were based on.

        Saving then notices if the file has changed since.
        """
        self._disk_digest = self._recovered_digest

    def forget_recovery(self) -> None:
        self._recorded = self.data
        with contextlib.suppress(OSError):
            self.recovery_file.unlink()


def open_document(
    file: pathlib.Path,
    load: Callable[[pathlib.Path], arcpath.Level],
    sample: pathlib.Path | None = None,
) -> Document:
    """Open a level, import another kind of file, or start an empty level if there is none."""
    if not file.absolute().parent.is_dir():
        raise ValueError(f"{file}: its folder does not exist")
    if file.suffix.lower() != ".toml":
        level = load_for_editing(file, load)
        return Document(level, free_file(file.with_suffix(".toml")), opened=file)
    if sample or file.exists():
        return Document(load(sample or file), file)
    return Document(arcpath.Level(), file)
