from typing import Any, final

from arcpath.core._path import Path
from arcpath.motion._events import End, Event

class Camera:
    look_ahead: float
    damping: float
    zoom: float
    viewport: tuple[float, float]
    def cut(self) -> None: ...
    @property
    def position(self) -> tuple[float, ...]: ...
    @property
    def forward(self) -> tuple[float, ...]: ...
    @property
    def view_matrix(self) -> tuple[float, ...]: ...

@final
class RailCamera(Camera):
    target: Any
    speed: float | None
    def __init__(
        self,
        path: Path,
        speed: float | None = None,
        *,
        target: Any = None,
        distance: float = 0.0,
        end: End | None = None,
        look_ahead: float = 0.0,
        damping: float = 0.0,
        max_speed: float | None = None,
        viewport: tuple[float, float] = (0, 0),
        zoom: float = 1.0,
        rotate: bool = False,
    ) -> None: ...
    def update(self, dt: float, target: Any = None) -> list[Event]: ...
    @property
    def path(self) -> Path: ...
    @property
    def distance(self) -> float: ...

@final
class ChaseCamera(Camera):
    target: Any
    behind: float
    height: float
    def __init__(
        self,
        target: Any,
        *,
        behind: float = 0.0,
        height: float = 0.0,
        look_ahead: float = 0.0,
        damping: float = 0.2,
        viewport: tuple[float, float] = (0, 0),
        zoom: float = 1.0,
        rotate: bool = False,
    ) -> None: ...
    def update(self, dt: float) -> None: ...
