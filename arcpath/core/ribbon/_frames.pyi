from collections.abc import Iterable, Sequence
from typing import final

from arcpath.core.base._checks import Floats
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon._channel import Channel

@final
class Frames:
    baked: Baked
    roll: Channel | None
    up: tuple[float, float, float]
    mode: str
    twist: float
    stretches: Floats
    def __new__(
        cls,
        baked: Baked,
        up: Sequence[float],
        mode: str,
        roll: Channel | None = None,
        start_up: Sequence[float] | None = None,
        twist: float | None = None,
        stretches: Floats | None = None,
    ) -> Frames: ...
    def poses(self, distances: Floats) -> Floats: ...
    def unrolled_up(self, s: float, arriving: bool = False) -> tuple[float, float, float]: ...
    def turns_onto(
        self, other: Frames, distances: Iterable[float], shift: float
    ) -> list[float]: ...
