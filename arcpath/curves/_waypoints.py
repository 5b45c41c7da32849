"""Small helpers for arrays of points and chains of Beziers."""

import numpy as np

from arcpath.core._build import Chain
from arcpath.core.base._bezier import line_beziers
from arcpath.core.base._checks import Floats
from arcpath.core.base._negligible import ending_on_start, with_exact_repeats
from arcpath.core.base._negligible import returns_to_start as returns_to_start

EPSILON = float(np.finfo(np.float64).eps)


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def extent(points: Floats) -> float:
    """The diagonal of the box round (n, dim) points."""
    return float(np.linalg.norm([np.ptp(axis) for axis in points.T]))


def merged(points: Floats, closed: bool, tolerance: object) -> Floats:
    """The points with near neighbours made equal. Those of a closed path end on their first."""
    points = with_exact_repeats(points, closed, tolerance)
    if closed and (points[-1] != points[0]).any():
        return np.concatenate([points, points[:1]])
    return points


def closed_chain(beziers: Floats, tolerance: object, roundings: int = 1) -> Floats:
    """The chain brought back to exactly its start, by a straight run if its ends do not meet."""
    if returns_to_start(beziers, tolerance, roundings):
        return ending_on_start(beziers)
    return np.concatenate([beziers, line_beziers(beziers[-1:, 3], beziers[:1, 0])])


def one_per_point(beziers: Floats) -> Chain:
    return Chain(beziers, np.arange(len(beziers) + 1, dtype=np.float64))
