from numpy.typing import ArrayLike

from arcpath.core._channel import Channel
from arcpath.core._checks import Floats
from arcpath.core._frames import Frames

def section_counts(
    frames: Frames,
    left: Channel,
    right: Channel,
    breaks: Floats,
    fixed: ArrayLike,
    tolerance: float,
) -> Floats: ...
