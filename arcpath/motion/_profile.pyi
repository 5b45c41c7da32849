from collections.abc import Sequence
from typing import Any, final, overload

from numpy.typing import NDArray

from arcpath.core._path import Path
from arcpath.core.base._checks import Floats

@final
class SpeedProfile:
    def __init__(
        self,
        path: Path,
        top_speed: float,
        *,
        lateral: float | None = None,
        acceleration: float | None = None,
        braking: float | None = None,
        start_speed: float | None = None,
        end_speed: float | None = None,
    ) -> None: ...
    @property
    def path(self) -> Path: ...
    @property
    def duration(self) -> float: ...
    @overload
    def speed(self, s: float) -> float: ...
    @overload
    def speed(self, s: NDArray[Any] | Sequence[Any], out: NDArray[Any] | None = None) -> Floats: ...
