from collections.abc import Callable, Mapping
from typing import final

from arcpath.core._path import Path
from arcpath.core._results import Frame
from arcpath.motion._events import End, Event
from arcpath.motion._profile import SpeedProfile

@final
class Follower:
    path: Path
    speed: float
    distance: float
    offset: float
    loft: float
    def __init__(
        self,
        path: Path,
        speed: float | None = None,
        *,
        distance: float = 0.0,
        offset: float = 0.0,
        loft: float = 0.0,
        end: End | None = None,
        markers: Mapping[str, float] | None = None,
        profile: SpeedProfile | None = None,
        face_travel: bool = False,
    ) -> None: ...
    def update(self, dt: float) -> list[Event]: ...
    def trip(
        self,
        duration: float,
        *,
        to: float | None = None,
        easing: str | Callable[[float], float] = "ease_in_out",
    ) -> None: ...
    @property
    def profile(self) -> SpeedProfile | None: ...
    @property
    def ground_speed(self) -> float: ...
    @property
    def position(self) -> tuple[float, ...]: ...
    @property
    def heading(self) -> float: ...
    @property
    def angle(self) -> float: ...
    @property
    def frame(self) -> Frame[tuple[float, ...]]: ...
    @property
    def matrix(self) -> tuple[float, ...]: ...
    @property
    def progress(self) -> float: ...
    @property
    def laps(self) -> int: ...
    @property
    def finished(self) -> bool: ...
    @property
    def skipped_events(self) -> int: ...
