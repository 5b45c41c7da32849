"""Cubic splines that pass through their points."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from arcpath.core._build import Chain, PathOptions, build_path, point_chain
from arcpath.core._path import Path
from arcpath.core.base._bezier import hermite_beziers
from arcpath.core.base._checks import Floats, flag, point_array, real_number
from arcpath.core.table._tridiagonal import natural_slopes
from arcpath.curves._waypoints import as_ring, lengths, one_per_point, through_distinct


def _chain(points: Floats, leaving: Floats, arriving: Floats) -> Chain:
    """leaving and arriving hold each segment's tangents at its start and at its end."""
    return one_per_point(hermite_beziers(points[:-1], points[1:], leaving, arriving))


def _either_side(per_segment: Floats, closed: bool) -> tuple[Floats, Floats]:
    """For each point, the values of the segments before and after it; open ends repeat theirs."""
    first, last = per_segment[:1], per_segment[-1:]
    padded = np.concatenate([last, per_segment, first] if closed else [first, per_segment, last])
    return padded[:-1], padded[1:]


def _matching(value: object, name: str, shape: tuple[int, ...]) -> Floats:
    vectors = point_array(value, name)
    if vectors.shape != shape:
        raise ValueError(
            f"{name} must be {shape[0]} vectors of {shape[1]} coordinates, "
            f"but has the shape {vectors.shape}"
        )
    return vectors


def cardinal(
    points: Any,
    tension: float = 0.0,
    *,
    end_tangents: Any = None,
    continuity: float = 0.0,
    bias: float = 0.0,
    closed: bool = False,
    **options: Unpack[PathOptions],
) -> Path:
    """A cardinal spline: tension 0 is uniform Catmull-Rom, 1 the broken line, below 0 looser.

    The tangent at point k is (1 - tension) * (p[k+1] - p[k-1]) / 2. Open ends take (1 - tension)
    times their chord, or `end_tangents` as given. `continuity` and `bias` are Kochanek-Bartels'.

    >>> cardinal([(0, 0), (10, 0), (10, 10)], tension=1).length
    20.0
    """
    given, closed = point_array(points, "points"), flag(closed, "closed")
    slack = 1 - real_number(tension, "tension")
    continuity, bias = real_number(continuity, "continuity"), real_number(bias, "bias")
    if end_tangents is not None:
        if closed:
            raise ValueError("a closed path has no ends to take end_tangents")
        end_tangents = _matching(end_tangents, "end_tangents", (2, given.shape[1]))

    def shape(distinct: Floats) -> Chain:
        chords = np.diff(distinct, axis=0)
        before, after = _either_side(chords, closed)
        before, after = slack * (1 + bias) / 2 * before, slack * (1 - bias) / 2 * after
        leaving = ((1 + continuity) * before + (1 - continuity) * after)[:-1]
        arriving = ((1 - continuity) * before + (1 + continuity) * after)[1:]
        if not closed:
            ends = slack * chords[[0, -1]] if end_tangents is None else end_tangents
            leaving[0], arriving[-1] = ends
        return _chain(distinct, leaving, arriving)

    return build_path(through_distinct(given, closed, shape), closed, options)


def catmull_rom(
    points: Any, alpha: float = 0.5, *, closed: bool = False, **options: Unpack[PathOptions]
) -> Path:
    """A Catmull-Rom spline: alpha 0 is uniform, 0.5 centripetal (no cusps) and 1 chordal.

    >>> catmull_rom([(0, 0), (3, 4)]).point(2.5)
    (1.5, 2.0)
    """
    given, closed = point_array(points, "points"), flag(closed, "closed")
    if not 0 <= (power := real_number(alpha, "alpha")) <= 1:
        raise ValueError(f"alpha must be from 0 to 1, not {alpha}")

    def shape(distinct: Floats) -> Chain:
        chords = np.diff(distinct, axis=0)
        gaps = lengths(chords)[:, None] ** power
        before, after = _either_side(chords / gaps, closed)
        early, late = _either_side(gaps, closed)
        slopes = (late * before + early * after) / (early + late)
        return _chain(distinct, slopes[:-1] * gaps, slopes[1:] * gaps)

    return build_path(through_distinct(given, closed, shape), closed, options)


def natural(points: Any, *, closed: bool = False, **options: Unpack[PathOptions]) -> Path:
    """The C2 cubic spline on chord lengths, periodic when closed: for roads and surveyed points."""
    given, closed = point_array(points, "points"), flag(closed, "closed")

    def shape(distinct: Floats) -> Chain:
        chords = np.diff(distinct, axis=0)
        gaps = lengths(chords)[:, None]
        slopes = natural_slopes(gaps[:, 0], chords / gaps, closed and len(chords) > 1)
        return _chain(distinct, slopes[:-1] * gaps, slopes[1:] * gaps)

    return build_path(through_distinct(given, closed, shape), closed, options)


def hermite(
    points: Any, tangents: Any, *, closed: bool = False, **options: Unpack[PathOptions]
) -> Path:
    """A cubic Hermite spline, with one tangent for each point."""
    given, closed = point_array(points, "points"), flag(closed, "closed")
    slopes = _matching(tangents, "tangents", given.shape)
    count = len(given)
    if (given == given[0]).all() and (count == 1 or not slopes.any()):
        return build_path(point_chain(given[0], count), closed, options)
    if closed:
        given = as_ring(given)
        slopes = np.concatenate([slopes, slopes[:1]])[: len(given)]
    chain = _chain(given, slopes[:-1], slopes[1:])
    return build_path(Chain(chain.beziers, chain.point_parameters[:count]), closed, options)
