"""Straight runs, with sharp or rounded corners."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from arcpath.core._build import Chain, PathOptions, build_path
from arcpath.core._path import Path
from arcpath.core.base._bezier import line_beziers
from arcpath.core.base._checks import Floats, flag, not_negative, point_array
from arcpath.curves._arcs import arc_beziers
from arcpath.curves._budget import fitting_error
from arcpath.curves._waypoints import EPSILON, lengths, one_per_point, through_distinct


def _trims(runs: Floats, half_turns: Floats, radius: float) -> Floats:
    """How much of the runs beside it the corner at the start of each run takes."""
    wanted = np.minimum(radius * half_turns, np.minimum(runs, np.roll(runs, 1)))
    share = runs / np.maximum(wanted + np.roll(wanted, -1), runs)
    return np.asarray(wanted * np.minimum(share, np.roll(share, 1)))


def _rounded(points: Floats, closed: bool, radius: float, tolerance: object) -> Chain:
    runs = lengths(np.diff(points, axis=0))
    leaving = np.diff(points, axis=0) / runs[:, None]
    arriving = np.roll(leaving, 1, axis=0)
    apart, together = lengths(leaving - arriving), lengths(leaving + arriving)
    # No circle fits a run that goes straight on or straight back.
    bends = (apart > 1e-9) & (together > 1e-9)
    bends[0] &= closed
    half_turns = np.where(bends, apart / np.maximum(together, 1e-9), 0.0)
    trims = _trims(runs, half_turns, radius)
    bends &= trims > 1e-12 * runs
    if not bends.any():
        return one_per_point(line_beziers(points[:-1], points[1:]))
    entries = points[:-1] - (trims * bends)[:, None] * arriving
    exits = points[:-1] + (trims * bends)[:, None] * leaving
    stops = np.concatenate([entries[1:], entries[:1] if closed else points[-1:]])
    # Where arcs use up a run, what rounding leaves of it would point anywhere.
    has_line = lengths(stops - exits) > 1e-12 * runs + 4 * EPSILON * np.abs(points).max()

    turn = (leaving - arriving)[bends]
    inward = turn - arriving[bends] * np.sum(turn * arriving[bends], axis=1, keepdims=True)
    radii, sweeps = (trims[bends] / half_turns[bends])[:, None], 2 * np.arctan(half_turns[bends])
    error = fitting_error(tolerance, np.concatenate([exits, stops]), float(sweeps.sum()))
    outward = -radii * inward / lengths(inward)[:, None]
    arcs, counts = arc_beziers(entries[bends], outward, radii * arriving[bends], sweeps, error)

    per_corner = np.zeros(len(runs), np.intp)
    per_corner[bends] = counts
    lines = line_beziers(exits[has_line], stops[has_line])
    beziers = np.insert(arcs, np.cumsum(per_corner)[has_line], lines, axis=0)
    middles = np.cumsum(per_corner + has_line) - has_line - per_corner // 2
    # A closed path starts halfway round its first corner.
    beziers = np.roll(beziers, -middles[0], axis=0)
    beziers[:-1, 3] = beziers[1:, 0]
    beziers[-1, 3] = beziers[0, 0] if closed else points[-1]
    return Chain(beziers, np.append(middles - middles[0], len(beziers)).astype(np.float64))


def polyline(
    points: Any, corner_radius: float = 0.0, *, closed: bool = False, **options: Unpack[PathOptions]
) -> Path:
    """Straight runs. Corners are rounded by circular arcs, shrunk where the runs are too short.

    >>> polyline([(0, 0), (10, 0), (10, 10)]).point(15)
    (10.0, 5.0)
    """
    given, closed = point_array(points, "points"), flag(closed, "closed")
    radius = not_negative(corner_radius, "corner_radius")

    def shape(distinct: Floats) -> Chain:
        if radius == 0:
            return one_per_point(line_beziers(distinct[:-1], distinct[1:]))
        return _rounded(distinct, closed, radius, options.get("tolerance"))

    return build_path(through_distinct(given, closed, shape), closed, options)
