cimport cython
from libc.stdint cimport int32_t, int64_t

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._guide cimport Guide, find
from arcpath.core._path cimport Path
from arcpath.core.table._table cimport Table
from arcpath.motion._lane cimport Cell, Lane
from arcpath.motion._profile cimport SpeedProfile

cdef enum End:
    STOP
    LOOP
    BOUNCE

cdef enum:
    MAX_EVENTS = 1 << 20   # listed by one update; any more are only counted

ctypedef struct Rules:
    const Table* table
    Lane lane       # the centre line
    End end
    Guide stops     # 0, the distinct distances of markers, the length
    int32_t* ranks  # how many markers lie at or before each of stops
    int markers
    double snap     # a step that falls this short of an end or a marker has arrived

ctypedef struct Agent:
    double s
    double speed
    double offset
    double loft
    int64_t laps
    int finished   # the way that it was going when it stopped, or 0

# One step, from which its events follow.
ctypedef struct Passage:
    double start
    double stop
    double turns   # the laps or bounces in between
    int way        # at the start
    bint ended


@cython.final
cdef class Rulebook:
    cdef Rules rules
    cdef Arena arena
    cdef readonly Path path
    cdef readonly SpeedProfile profile
    cdef readonly object end
    cdef readonly dict markers
    cdef readonly object table
    cdef Rulebook moved_to(self, path)


cdef bint advance(const Rules* rules, Agent* agent, Cell* cell, double dt,
                  Passage* passage) noexcept nogil
cdef double settle(const Rules* rules, double s) noexcept nogil
cdef double count_events(const Rules* rules, const Passage* passage) noexcept nogil
cdef int write_events(const Rules* rules, const Passage* passage, int32_t* codes,
                      int room) noexcept nogil
cdef double checked_step(object dt) except -1


cdef inline bint is_uneventful(const Rules* rules, double start, double stop) noexcept nogil:
    """Whether a step from start to stop keeps clear of the ends and of every marker."""
    cdef double low = min(start, stop) - rules.snap, high = max(start, stop) + rules.snap
    if not (0 < low and high < rules.table.length):
        return False
    return not rules.markers or high < rules.stops.keys[find(&rules.stops, low) + 1]
