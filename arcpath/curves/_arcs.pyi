import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._checks import Floats

def arc_beziers(
    starts: Floats, outward: Floats, onward: Floats, sweeps: Floats, error: float
) -> tuple[Floats, NDArray[np.intp]]: ...
