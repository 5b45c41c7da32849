"""One agent on a path."""

cimport cython
cimport numpy as cnp
from libc.math cimport copysign
from libc.stdint cimport int32_t
from libc.string cimport memset

from arcpath.core.base._arrays cimport number, point_tuple, tuple_of
from arcpath.core.base._batch cimport Row
from arcpath.core.ribbon._frames cimport Pose
from arcpath.core._path cimport frame_tuple
from arcpath.core.table._table cimport confine, point_at
from arcpath.core.base._vec cimport Vec2, Vec3, clamp
from arcpath.motion._easing cimport (
    EASE_IN, EASE_IN_OUT, EASE_OUT, LINEAR, SMOOTHER, Easing, ease)
from arcpath.motion._lane cimport Cell
from arcpath.motion._profile cimport pace_at
from arcpath.motion._rider cimport angle_row, heading_row, matrix_row, position_row, rider_pose
from arcpath.motion._step cimport (
    LOOP, MAX_EVENTS, STOP, Agent, Rules, Passage, Rulebook, advance, checked_step, count_events,
    is_uneventful, settle, write_events)

import numpy as np

from arcpath.core.base._checks import flag, not_negative, whole_number
from arcpath.core.base._pickling import pickled, reads
from arcpath.motion._step import MOST_LAPS

cnp.import_array()

cdef dict EASINGS = {"linear": LINEAR, "ease_in": EASE_IN, "ease_out": EASE_OUT,
                     "ease_in_out": EASE_IN_OUT, "smoother": SMOOTHER}

ctypedef struct Trip:
    double start
    double stop
    double duration
    double elapsed
    double covered
    double speed


@reads("Follower", 1)
def _from_version_1(rulebook, face_travel, state, easing, trip):
    cdef Follower follower = Follower(rulebook.path, end=rulebook.end, markers=rulebook.markers,
                                      profile=rulebook.profile, face_travel=face_travel)
    follower.distance, follower.speed, follower.offset, follower.loft = state[:4]
    follower.agent.laps = whole_number(state[4], "laps", -MOST_LAPS, MOST_LAPS)
    follower.agent.finished = state[5]
    follower.easing = easing
    follower.journey = {name: number(value, name) for name, value in trip.items()}
    return follower


@cython.final
cdef class Follower:
    """Moves along a path at a ground speed, in its own lane.

    `end` is "stop", "loop" or "bounce"; by default closed paths loop and open ones stop.
    `markers` maps names to distances. With a `profile`, `speed` multiplies the profile's speeds,
    and is 1 by default. With `face_travel` it turns round when its speed is negative.
    """

    cdef Rulebook rulebook
    cdef Agent agent
    cdef Cell cell
    cdef Trip journey
    cdef object easing   # None unless a trip is under way
    cdef bint face_travel
    cdef double skipped
    cdef object __weakref__

    def __cinit__(self, path, speed=None, *, distance=0.0, offset=0.0, loft=0.0, end=None,
                  markers=None, profile=None, face_travel=False):
        self.rulebook = Rulebook(path, end, markers, profile)
        self.speed = float(profile is not None) if speed is None else speed
        self.distance, self.offset, self.loft = distance, offset, loft
        self.face_travel = flag(face_travel, "face_travel")

    def __reduce__(self):
        state = (self.agent.s, self.agent.speed, self.agent.offset, self.agent.loft,
                 self.agent.laps, self.agent.finished)
        return pickled("Follower", 1, self.rulebook, self.face_travel,
                       state, self.easing, self.journey)

    def __repr__(self):
        return f"<Follower at {self.agent.s:g} of {self.rulebook.rules.table.length:g}>"

    def update(self, dt):
        """Advance by dt seconds. Gives the events passed, in order."""
        cdef double step = checked_step(dt), stop
        cdef Rules* rules = &self.rulebook.rules
        cdef Passage passage
        self.skipped = 0
        if self.easing is not None:
            return self.continue_trip(step)
        if (self.agent.offset == 0 and self.agent.loft == 0 and not rules.lane.pace
                and not self.agent.finished):
            stop = self.agent.s + self.agent.speed * step
            if is_uneventful(rules, self.agent.s, stop):
                self.agent.s = stop
                return []
        if advance(rules, &self.agent, &self.cell, step, &passage):
            return self.events(rules, &passage)
        return []

    cdef list events(self, const Rules* rules, const Passage* passage):
        cdef Rulebook rulebook = self.rulebook
        cdef double count = count_events(rules, passage)
        cdef cnp.ndarray codes = np.empty(<int>min(count, MAX_EVENTS), np.int32)
        cdef int written = write_events(rules, passage, <int32_t*>codes.data, <int>len(codes))
        self.skipped = count - written
        cdef list events = rulebook.table.events
        return [events[code] for code in codes[:written].tolist()]

    def trip(self, duration, *, to=None, easing="ease_in_out"):
        """Arrive at the distance `to` in exactly `duration` seconds, then stop with an end event.

        By default `to` is the path's end, or one lap on when looping, where it may lie laps away.
        `easing` is "linear", "ease_in", "ease_out", "ease_in_out", "smoother", or a function from
        0..1 to 0..1. It sets `speed` to 0; setting speed, distance or path calls it off.
        """
        cdef double seconds = not_negative(duration, "duration")
        cdef double stop = 0.0 if to is None else number(to, "to")
        if not callable(easing) and (not isinstance(easing, str) or easing not in EASINGS):
            raise ValueError(f"easing must be a function or one of {list(EASINGS)}, not {easing!r}")
        cdef Rules* rules = &self.rulebook.rules
        if to is None:
            stop = rules.table.length + (self.agent.s if rules.end == LOOP else 0.0)
        if rules.end != LOOP:
            stop = clamp(stop, 0.0, rules.table.length)
        self.journey = Trip(self.agent.s, stop, seconds, 0.0, 0.0, 0.0)
        self.easing, self.agent.finished = easing, 0
        self.agent.speed = copysign(0.0, stop - self.agent.s)  # the sign of a zero is its facing

    cdef list continue_trip(self, double dt):
        cdef Trip trip = self.journey
        cdef double share = 1.0
        easing = self.easing
        trip.elapsed += dt
        cdef bint arrived = trip.elapsed >= trip.duration * (1 - 1e-11)
        if not arrived and isinstance(easing, str):
            share = ease(<Easing><int>EASINGS[easing], trip.elapsed / trip.duration)
        elif not arrived:
            share = number(easing(trip.elapsed / trip.duration), "the result of easing")
            if self.easing is not easing:
                return []
        # A trip is measured on the centre line, and only it decides when it has ended.
        cdef Rulebook rulebook = self.rulebook
        cdef Rules rules = rulebook.rules
        cdef Agent agent = self.agent
        cdef Passage passage
        cdef double covered = clamp(share * (trip.stop - trip.start), -1e300, 1e300)
        rules.lane.pace = NULL
        if rules.end != LOOP:
            rules.end = STOP
            covered = clamp(covered, -trip.start, rules.table.length - trip.start)
        agent.speed, agent.offset, agent.loft = covered - trip.covered, 0.0, 0.0
        advance(&rules, &agent, &self.cell, 1.0, &passage)
        passage.stop, passage.ended, trip.covered = agent.s, arrived, covered
        if dt > 0:
            trip.speed = clamp(agent.speed / dt, -1e300, 1e300)
        self.journey, self.agent.s, self.agent.laps = trip, agent.s, agent.laps
        if arrived:
            self.easing, self.agent.finished = None, -1 if trip.stop < trip.start else 1
            if 0 <= trip.stop < rules.table.length:
                self.agent.s = trip.stop
        return self.events(&rules, &passage)

    cdef inline void rider(self, double* given) noexcept:
        given[0], given[1], given[2] = self.agent.s, self.agent.offset, self.agent.loft
        given[3] = self.agent.speed if self.face_travel else 1.0

    cdef inline double facing(self, Row row) noexcept:
        cdef double given[4]
        cdef double answer
        self.rider(given)
        row(self.rulebook.rules.lane.ribbon, given, &answer)
        return answer

    @property
    def path(self):
        """Setting it keeps the distance, the markers and a profile's limits."""
        return self.rulebook.path

    @path.setter
    def path(self, path):
        self.rulebook, self.easing = self.rulebook.moved_to(path), None
        self.agent.s, self.agent.finished = settle(&self.rulebook.rules, self.agent.s), False
        memset(&self.cell, 0, sizeof(Cell))

    @property
    def profile(self):
        return self.rulebook.profile

    @property
    def speed(self):
        """Units per second along its own lane; with a profile, a multiple of the profile's."""
        return self.agent.speed

    @speed.setter
    def speed(self, value):
        cdef double speed = number(value, "speed")
        self.agent.speed, self.easing = speed if speed else copysign(0.0, self.agent.speed), None

    @property
    def ground_speed(self):
        """Units per second, with the profile applied."""
        if self.easing is not None:
            return self.journey.speed
        if self.rulebook.profile is None:
            return self.agent.speed
        return self.agent.speed * pace_at(self.rulebook.rules.lane.pace, self.agent.s)

    @property
    def distance(self):
        return self.agent.s

    @distance.setter
    def distance(self, value):
        cdef double s = number(value, "distance")
        self.agent.s, self.agent.finished = settle(&self.rulebook.rules, s), False
        self.easing = None

    @property
    def offset(self):
        return self.agent.offset

    @offset.setter
    def offset(self, value):
        self.agent.offset = number(value, "offset")

    @property
    def loft(self):
        return self.agent.loft

    @loft.setter
    def loft(self, value):
        self.agent.loft = number(value, "loft")

    @property
    def position(self):
        cdef const Rules* rules = &self.rulebook.rules
        cdef double given[4]
        cdef double point[3]
        if self.agent.offset != 0 or self.agent.loft != 0:
            self.rider(given)
            position_row(rules.lane.ribbon, given, point)
        elif rules.table.dim == 2:
            point_at(rules.table, confine(rules.table, self.agent.s), <Vec2*>point)
        else:
            point_at(rules.table, confine(rules.table, self.agent.s), <Vec3*>point)
        return point_tuple(point, rules.table.dim)

    @property
    def heading(self):
        """In radians, as Path.heading."""
        return self.facing(heading_row)

    @property
    def angle(self):
        """-degrees(heading): what a pygame, pyglet or arcade sprite takes."""
        return self.facing(angle_row)

    @property
    def frame(self):
        cdef double given[4]
        cdef Pose pose
        self.rider(given)
        rider_pose(self.rulebook.rules.lane.ribbon, given, &pose)
        return frame_tuple(&pose, self.rulebook.rules.table.dim)

    @property
    def matrix(self):
        """The model matrix, as 16 floats in OpenGL order."""
        cdef double given[4]
        cdef double matrix[16]
        self.rider(given)
        matrix_row(self.rulebook.rules.lane.ribbon, given, matrix)
        return tuple_of(matrix, 16)

    @property
    def progress(self):
        """The distance as a share of the path's length."""
        cdef double length = self.rulebook.rules.table.length
        return self.agent.s / length if length > 0 else float(self.finished)

    @property
    def laps(self):
        """Crossings of the start when looping: forward ones, less backward ones."""
        return self.agent.laps

    @property
    def finished(self):
        """Whether it has stopped at an end, or at the end of a trip."""
        return self.agent.finished != 0

    @property
    def skipped_events(self):
        """How many events the last update passed beyond the million or so that it listed."""
        return int(self.skipped)
