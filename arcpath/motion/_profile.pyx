"""A speed for each distance along a path."""

cimport cython
cimport numpy as cnp
from libc.string cimport memcpy

from arcpath.core.base._arrays cimport doubles
from arcpath.core.base._batch cimport answer, query_of
from arcpath.core.base._guide cimport find, guide_over
from arcpath.core.table._table cimport confine

import numpy as np

from arcpath.core.base._checks import MAX_COORDINATE, not_negative, positive
from arcpath.core.base._pickling import pickled, reads
from arcpath.motion._limits import Limits, squared_speeds

cnp.import_array()


cdef double pace_at(const Pace* pace, double s) noexcept nogil:
    """The speed at a confined s."""
    return pace_within(pace, min(find(&pace.knots, s), pace.knots.last - 1), s)


cdef void speed_row(const void* profile, const double* given, double* out) noexcept nogil:
    out[0] = pace_at(&(<SpeedProfile>profile).pace,
                     confine((<SpeedProfile>profile).path.table, given[0]))


def _limit(value, name, check=positive):
    if value is None:
        return None
    value = check(value, name)
    if value and not 1 / MAX_COORDINATE <= value <= MAX_COORDINATE:
        raise ValueError(f"{name} must be from {1 / MAX_COORDINATE:g} to {MAX_COORDINATE:g}")
    return value


@reads("SpeedProfile", 1)
def _within_limits(path, limits):
    return SpeedProfile(path, **Limits(*limits)._asdict())


@cython.final
cdef class SpeedProfile:
    """The fastest way along a path within a vehicle's limits, so that it slows before bends.

    `lateral`, `acceleration` and `braking` are in units per second squared; None is no limit.
    `start_speed` and `end_speed` cap the ends of an open path. A `speed_limit` channel is obeyed.
    """

    def __cinit__(self, Path path not None, top_speed, *, lateral=None, acceleration=None,
                  braking=None, start_speed=None, end_speed=None):
        if path.closed and (start_speed is not None or end_speed is not None):
            raise ValueError("a closed path has no ends to take start_speed or end_speed")
        self.path, self.arena = path, Arena()
        self.limits = Limits(
            _limit(positive(top_speed, "top_speed"), "top_speed"), _limit(lateral, "lateral"),
            _limit(acceleration, "acceleration"), _limit(braking, "braking"),
            _limit(start_speed, "start_speed", not_negative),
            _limit(end_speed, "end_speed", not_negative))
        distances, squared = squared_speeds(path, self.limits)
        speeds = np.sqrt(squared)
        spans = 2 * np.diff(distances) / (speeds[1:] + speeds[:-1])
        cdef cnp.ndarray knots = doubles(distances, "knots"), squares = doubles(squared, "speeds")
        cdef cnp.ndarray times = np.append(0.0, np.cumsum(spans))
        guide_over(&self.pace.knots, self.arena, <double*>knots.data, <int>len(spans))
        guide_over(&self.pace.times, self.arena, <double*>times.data, <int>len(spans))
        self.pace.squares = <double*>memcpy(self.arena.take(squares.nbytes), squares.data,
                                            squares.nbytes)

    def speed(self, s, out=None):
        """The speed at distance s; scalar or batch, as Path's lookups are."""
        return answer(query_of(self, <void*>self, speed_row, 0), ("s",), (s,), out, 1)

    @property
    def duration(self):
        """The time that the whole path takes, on its centre line."""
        return self.pace.times.keys[self.pace.times.last]

    def _for_path(self, Path path not None):
        limits = self.limits
        return _within_limits(path, limits._replace(start_speed=None, end_speed=None)
                              if path.closed else limits)

    def __reduce__(self):
        return pickled("SpeedProfile", 1, self.path, tuple(self.limits))
