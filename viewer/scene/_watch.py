"""Notices when a file is saved."""

from __future__ import annotations

import pathlib


def fingerprint(file: pathlib.Path) -> tuple[int, int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class Watcher:
    def __init__(self, file: pathlib.Path) -> None:
        self.file = file
        self._reported = self._seen = fingerprint(file)

    def poll(self) -> bool:
        """True once for each change, when it has held still between two calls."""
        before, self._seen = self._seen, fingerprint(self.file)
        changed = self._seen == before and self._seen != self._reported
        if changed:
            self._reported = self._seen
        return changed
