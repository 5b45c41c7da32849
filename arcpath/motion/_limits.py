"""The greatest speed at each distance that keeps to a vehicle's limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from arcpath.core._path import Path
from arcpath.core.base._bezier import subdivide
from arcpath.core.base._checks import Floats

_MIN_KNOTS = 2048
_KNOTS_PER_PIECE = 3
# Never quite stop on the way, or a stretch could take for ever.
_CRAWL = 1e-6


class Limits(NamedTuple):
    top_speed: float
    lateral: float | None
    acceleration: float | None
    braking: float | None
    start_speed: float | None
    end_speed: float | None


def _corner_ceilings(path: Path, limits: Limits) -> tuple[Floats, Floats]:
    """Each corner's distance and squared speed: that of the widest arc that its two pieces could
    hold, falling to a stop at a right angle."""
    starts = path._baked.starts
    after = np.flatnonzero(path._baked.corners[:-1])
    arriving = path.tangent(np.nextafter(starts[1:][after - 1], 0))
    leaving = path.tangent(starts[after])
    room = np.minimum(np.diff(starts)[after], np.diff(starts)[after - 1]) / 2
    apart, together = (np.linalg.norm(leaving + k * arriving, axis=1) for k in (-1, 1))
    radius = room * together / np.maximum(apart, 1e-12)
    easing = limits.top_speed * np.maximum(1 - apart**2 / 2, 0)
    return starts[after], np.minimum((limits.lateral or 0) * radius, easing**2)


def _ceilings(path: Path, s: Floats, limits: Limits) -> Floats:
    """The squared speed that each knot allows, whatever comes before or after."""
    ceiling = np.full(len(s) - 1, limits.top_speed**2)
    for probes in s[:-1], (s[:-1] + s[1:]) / 2, np.nextafter(s[1:], 0):
        if limits.lateral is not None:
            bend = np.maximum(np.abs(path.curvature(probes)), 1e-200)
            ceiling = np.minimum(ceiling, limits.lateral / bend)
        if "speed_limit" in path.channels:
            if (allowed := path.channel("speed_limit", probes)).ndim != 1:
                raise ValueError("the channel 'speed_limit' must hold single numbers")
            ceiling = np.minimum(ceiling, np.maximum(allowed, 0) ** 2)
    ceiling = np.minimum(np.append(ceiling, np.inf), np.append(np.inf, ceiling))
    if limits.lateral is not None:
        corners, allowed = _corner_ceilings(path, limits)
        np.minimum.at(ceiling, np.searchsorted(s, corners), allowed)
    ceiling = np.maximum(ceiling, _CRAWL**2 * limits.top_speed**2)
    for end, speed in (0, limits.start_speed), (-1, limits.end_speed):
        if speed is not None:
            ceiling[end] = min(ceiling[end], speed**2)
    return np.asarray(ceiling)


def _reachable(squares: Floats, s: Floats, rate: float | None, closed: bool) -> Floats:
    """Hold v^2 to rise by no more than 2 * rate per unit of distance."""
    if rate is None:
        return squares
    for _ in range(1 + closed):
        # Each knot is measured from the last one that set a new low, to avoid cancellation.
        reduced = squares - 2 * rate * s
        lows = np.where(reduced <= np.minimum.accumulate(reduced), np.arange(len(s)), 0)
        origin = np.maximum.accumulate(lows)
        squares = np.minimum(squares, squares[origin] + 2 * rate * (s - s[origin]))
        if closed:
            squares[0] = squares[-1] = min(squares[0], squares[-1])
    return squares


def _without_idle_knots(s: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Most knots lie within a stretch of steady acceleration, and would only slow each step."""
    slopes = np.diff(squares) / np.diff(s)
    steady = np.abs(np.diff(slopes)) <= 1e-10 * np.abs(slopes[1:])
    kept = np.concatenate([[True], ~steady, [True]])
    return s[kept], squares[kept]


def squared_speeds(path: Path, limits: Limits) -> tuple[Floats, Floats]:
    """Knots along the path and v^2 at each. Between knots v^2 is linear: constant acceleration."""
    if path.length == 0:
        return np.zeros(2), np.full(2, limits.top_speed**2)
    starts = path._baked.starts
    counts = np.maximum(np.ceil(np.diff(starts) / path.length * _MIN_KNOTS), _KNOTS_PER_PIECE)
    s = np.unique(subdivide(starts, counts))
    squares = _reachable(_ceilings(path, s, limits), s, limits.acceleration, path.closed)
    squares = _reachable(squares[::-1], s[-1] - s[::-1], limits.braking, path.closed)[::-1]
    return _without_idle_knots(s, squares)
