from typing import final

from numpy.typing import ArrayLike

from arcpath.core.base._checks import Floats

MAX_WIDTH: int

@final
class Channel:
    is_vector: bool
    is_stepped: bool
    breaks: Floats
    controls: Floats
    def __new__(
        cls, breaks: ArrayLike, controls: ArrayLike, is_stepped: bool = False
    ) -> Channel: ...
    def values_at(self, distances: ArrayLike) -> Floats: ...

def interpolate(distances: Floats, values: Floats, closed: bool) -> Channel: ...
