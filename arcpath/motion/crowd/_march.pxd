cimport cython

from arcpath.motion._rulebook cimport Rulebook
from arcpath.motion.crowd._compass cimport Bearing, Compass
from arcpath.motion.crowd._glide cimport CellTable
from arcpath.motion.crowd._rows cimport Rows


@cython.final
cdef class March:
    cdef Rulebook rulebook
    cdef CellTable lanes    # the cells off the centre line
    cdef CellTable centre   # and on it, with a profile
    cdef double slow_steps  # taken for want of those; negative once they have been tried
    cdef Compass compass
    cdef object no_events
    cdef int prepare(self, int count) except -1
    cdef const Bearing* bearings(self, int count) except? NULL
    cdef object step(self, Rows rows, double dt)
    cdef object collect(self, Rows rows, int logged)
