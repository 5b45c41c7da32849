"""Repeated points: curves are shaped by the distinct ones, and the repeats are put back after."""

from collections.abc import Callable

import numpy as np

from arcpath.core._build import Chain, point_chain
from arcpath.core.base._checks import Floats

EPSILON = float(np.finfo(np.float64).eps)


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def extent(points: Floats) -> float:
    """The diagonal of the box round (n, dim) points."""
    return float(np.linalg.norm([np.ptp(axis) for axis in points.T]))


def returns_to_start(points: Floats) -> bool:
    """Whether the last point repeats the first, as a sampled circle's does, to rounding."""
    slack = 1e-12 * extent(points) + 2 * EPSILON * np.abs(points[0]).max()
    return len(points) > 1 and bool(np.abs(points[-1] - points[0]).max() <= slack)


def as_ring(points: Floats) -> Floats:
    """A closed path's points, ending on exactly the first one."""
    return np.concatenate([points[:-1] if returns_to_start(points) else points, points[:1]])


def through_distinct(points: Floats, closed: bool, shape: Callable[[Floats], Chain]) -> Chain:
    """Run `shape` on the distinct points; those of a closed path end on their first.

    Each repeat becomes a segment of no length, so parameters still count the given points.
    """
    count = len(points)
    if closed:
        points = as_ring(points)
    moves = lengths(np.diff(points, axis=0)) > 1e-12 * extent(points)
    if not moves.any():
        return point_chain(points[0], count)
    if moves.all():
        chain = shape(points)
        return Chain(chain.beziers, chain.point_parameters[:count])
    distinct = points[np.append(True, moves)]
    distinct[-1] = points[-1]
    chain = shape(distinct)
    original = np.append(0, np.cumsum(moves))
    joints = chain.point_parameters[original].astype(np.intp)
    corners = np.concatenate([chain.beziers[:, 0], chain.beziers[-1:, 3]])
    repeats = joints[1:][~moves]
    beziers = np.insert(chain.beziers, repeats, corners[repeats, None], axis=0)
    parameters = joints + np.append(0, np.cumsum(~moves))
    return Chain(beziers, parameters[:count].astype(np.float64))


def one_per_point(beziers: Floats) -> Chain:
    return Chain(beziers, np.arange(len(beziers) + 1, dtype=np.float64))
