"""Measures how wide a lane is."""

from __future__ import annotations

import math

import numpy as np

from arcpath.core._path import Path
from arcpath.core.ribbon._widths import side_channels


def full_width(path: Path) -> float:
    """Return a path's greatest width, since a lane may taper, or infinity if it has no width."""
    if (sides := side_channels(path._parts())) is None:
        return math.inf
    s = np.linspace(0, path.length, 5)
    return float((sides[0].values_at(s) + sides[1].values_at(s)).max())
