"""How closely Beziers must follow a curve that they only approximate."""

import numpy as np

from arcpath.core.base._checks import Floats, positive
from arcpath.core.closest._baked import finest_tolerance
from arcpath.curves._waypoints import extent


def fitting_error(tolerance: object, on_curve: Floats, turning: float) -> float:
    """The fit's share of a path's tolerance, given some points of the curve.

    A sideways error e lengthens a curve by up to e times the angle it turns through, and that
    moves every later point(s) too.
    """
    size = extent(on_curve)
    rounding = finest_tolerance(float(np.abs(on_curve).max()), size)
    allowed = 1e-6 * size if tolerance is None else positive(tolerance, "tolerance")
    return max(0.1 * allowed / (1 + turning), rounding / 4)
