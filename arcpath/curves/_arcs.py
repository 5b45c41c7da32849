"""Circular and elliptical arcs as cubic Beziers."""

import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._checks import Floats, bounded_array
from arcpath.curves._waypoints import lengths


def arc_beziers(
    starts: Floats, outward: Floats, onward: Floats, sweeps: Floats, error: float
) -> tuple[Floats, NDArray[np.intp]]:
    """The arcs start + outward (cos a - 1) + onward sin a, for a from 0 to sweep.

    Gives their Beziers end to end, and how many each arc took: always an even number.
    """
    bounded_array([starts, outward, onward], "an arc")
    radii = np.maximum(np.hypot(lengths(outward), lengths(onward)), 1e-100)
    # A cubic over the angle a strays by radius * 2/27 * (a/4)^6.
    widest = np.minimum(4 * (13.5 * error / radii) ** (1 / 6), np.pi / 4)
    widest = np.maximum(widest, 0.01)  # by when rounding is the greater error
    counts = 2 * np.maximum(np.ceil(np.abs(sweeps) / widest / 2), 1).astype(np.intp)
    arc = np.repeat(np.arange(len(counts)), counts)
    step = (sweeps / counts)[arc, None]
    index = (np.arange(len(arc)) - (np.cumsum(counts) - counts)[arc])[:, None]
    starts, outward, onward = starts[arc], outward[arc], onward[arc]

    def point(angle: Floats) -> Floats:
        return np.asarray(starts + (onward * np.sin(angle) - outward * 2 * np.sin(angle / 2) ** 2))

    def handle(angle: Floats) -> Floats:
        return 4 / 3 * np.tan(step / 4) * (onward * np.cos(angle) - outward * np.sin(angle))

    low, high = index * step, (index + 1) * step
    first, last = point(low), point(high)
    return np.stack([first, first + handle(low), last - handle(high), last], axis=1), counts
