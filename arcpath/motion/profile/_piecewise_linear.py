"""Piecewise linear functions of distance, which may jump at their knots."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arcpath.core.base._bezier import subdivide
from arcpath.core.base._checks import Floats

# This is the relative error allowed in a squared speed, which gives 1e-4 in the speed.
_TOLERANCE = 2e-4
# Below this fraction of the values around it, a curve is held to an absolute error instead.
_FLOOR = 1e-6
# The probes of a span are a column, because numpy is slow along a short last axis.
_PROBES = np.linspace(0, 1, 5)[:, None]
_ROUNDS = 14
_MAX_SEGMENTS = 1 << 21


class PiecewiseLinear(NamedTuple):
    knots: Floats
    """The distances of the knots, strictly increasing."""
    ends: Floats
    """A row for each segment: the value just after its knot, and just before the next."""

    def at(self, segments: NDArray[np.intp], s: Floats) -> Floats:
        """Return the values at s of the segments with these indices."""
        start, stop = self.knots[:-1][segments], self.knots[1:][segments]
        first, last = self.ends[segments].T
        fraction = (s - start) / (stop - start)
        return np.asarray(np.where(first == last, first, (1 - fraction) * first + fraction * last))

    def on(self, knots: Floats) -> Floats:
        """Return `ends` for a finer set of knots, which must include this function's knots."""
        if len(knots) == len(self.knots):
            return self.ends
        if self.ends.min() == self.ends.max():
            return np.full((len(knots) - 1, 2), self.ends[0, 0])
        segments = np.searchsorted(self.knots, knots[:-1], "right") - 1
        return np.stack([self.at(segments, knots[:-1]), self.at(segments, knots[1:])], axis=1)

    def mirrored(self) -> PiecewiseLinear:
        """Return the function of -s."""
        return PiecewiseLinear(-self.knots[::-1], self.ends[::-1, ::-1])

    def simplified(self) -> PiecewiseLinear:
        """Return the same function without the knots at which it neither jumps nor bends."""
        slopes = np.diff(self.ends)[:, 0] / np.diff(self.knots)
        smooth = np.abs(self.ends[1:, 0] - self.ends[:-1, 1]) <= 1e-12 * self.ends[1:, 0]
        straight = np.abs(np.diff(slopes)) <= 1e-10 * np.abs(slopes[1:])
        kept = np.flatnonzero(np.concatenate([[True], ~(smooth & straight), [True]]))
        ends = np.stack([self.ends[kept[:-1], 0], self.ends[kept[1:] - 1, 1]], axis=1)
        return PiecewiseLinear(self.knots[kept], ends)


def pointwise_min(one: PiecewiseLinear, other: PiecewiseLinear) -> PiecewiseLinear:
    """Return the minimum of two functions over one range, with a knot wherever they cross."""
    knots = one.knots if one.knots is other.knots else np.union1d(one.knots, other.knots)
    first, second = one.on(knots), other.on(knots)
    ends, difference = np.minimum(first, second), first - second
    # A crossing stays strictly between two knots, or the slope down to a narrow dip could be lost
    # to rounding.
    after, before = np.nextafter(knots[:-1], np.inf), np.nextafter(knots[1:], -np.inf)
    crossed = np.flatnonzero(
        (np.sign(difference[:, 0]) * np.sign(difference[:, 1]) < 0) & (after <= before)
    )
    first, second, difference = first[crossed], second[crossed], difference[crossed]
    weights = np.abs(difference[:, ::-1]) / np.abs(difference).sum(axis=1, keepdims=True)
    flatter = np.where(np.abs(np.diff(first)) < np.abs(np.diff(second)), first, second)
    values = np.clip((weights * flatter).sum(axis=1), flatter.min(axis=1), flatter.max(axis=1))
    places = knots[crossed] + weights[:, 1] * np.diff(knots)[crossed]
    knots = np.insert(knots, crossed + 1, np.clip(places, after[crossed], before[crossed]))
    ends = np.insert(ends.ravel(), np.repeat(2 * crossed + 1, 2), np.repeat(values, 2))
    return PiecewiseLinear(knots, ends.reshape(-1, 2))


def approximate(
    curve: Callable[[Floats], Floats], knots: Floats, relevant: float
) -> PiecewiseLinear:
    """Approximate a curve that is smooth between `knots`, by adaptive subdivision.

    Spans in which the curve stays above `relevant` are not refined.
    """
    done: list[Floats] = []
    spans, floors = np.stack([knots[:-1], knots[1:]], axis=1), None
    for rounds_left in range(_ROUNDS, -1, -1):
        starts, stops = spans.T
        widths = stops - starts
        values = curve(np.minimum(starts + widths * _PROBES, np.nextafter(stops, -np.inf)))
        floors = _FLOOR * values.max(axis=0) + 1e-300 if floors is None else floors
        parts = _parts_needed(values, floors)
        parts[(values.min(axis=0) > relevant) | (widths < 1e-13 * knots[-1])] = 1
        if not rounds_left or parts.sum() + sum(len(rows) for rows in done) > _MAX_SEGMENTS:
            parts[:] = 1
        fine = parts == 1
        done.append(np.column_stack([starts[fine], values[0, fine], values[-1, fine]]))
        if fine.all():
            break
        spans, floors = _split(spans[~fine], parts[~fine]), np.repeat(floors[~fine], parts[~fine])
    rows = np.concatenate(done)
    rows = rows[np.argsort(rows[:, 0])]
    return PiecewiseLinear(np.append(rows[:, 0], knots[-1]), rows[:, 1:])


def _parts_needed(values: Floats, floors: Floats) -> NDArray[np.intp]:
    """Return the number of parts for each span. A chord's error goes as its length squared."""
    chords = values[0] + (values[-1] - values[0]) * _PROBES
    errors = np.abs(chords - values) / np.maximum(values, floors)
    parts = np.ceil(np.sqrt(errors.max(axis=0) / _TOLERANCE))
    return np.asarray(np.clip(parts, 1, 8), np.intp)


def _split(spans: Floats, parts: NDArray[np.intp]) -> Floats:
    """Split each (start, stop) into its number of equal parts."""
    # The gap between two spans counts as one part, which is deleted afterwards.
    counts = np.stack([parts, np.ones_like(parts)], axis=1).ravel()[:-1]
    edges = subdivide(spans.ravel(), counts.astype(float))
    bridges = np.cumsum(counts)[1::2] - 1
    return np.delete(np.stack([edges[:-1], edges[1:]], axis=1), bridges, axis=0)
