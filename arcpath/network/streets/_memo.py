"""Lets one build of streets reuse what the last one made."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Made = TypeVar("Made")


class StreetMemo:
    """Pass the same one to each `build_streets`, and only what a change touches is built again.

    A road is unchanged if it is the very same Path. What is reused is the very same Path too, so
    whoever draws lanes can tell. It keeps no more than the last build needed.
    """

    def __init__(self) -> None:
        self._last: dict[Hashable, Any] = {}
        self._used: dict[Hashable, Any] = {}
        self.junction_numbers: dict[Hashable, int] = {}

    def recall(self, key: Hashable, make: Callable[..., Made], *arguments: object) -> Made:
        """What the last build made for this key, or else make(*arguments)."""
        made: Made | None = self._last.get(key)
        self._used[key] = made = make(*arguments) if made is None else made
        return made

    def call(self, make: Callable[..., Made], *arguments: Hashable) -> Made:
        return self.recall((make, arguments), make, *arguments)

    def forget_the_rest(self) -> None:
        """Ends a build."""
        self._last, self._used = self._used, {}
