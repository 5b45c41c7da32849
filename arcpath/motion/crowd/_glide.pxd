cimport cython
from libc.stdint cimport int32_t

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._guide cimport Guide
from arcpath.motion.lanes._bends cimport Bends
from arcpath.motion.lanes._cell cimport Lane

cdef enum:
    GROUP = 128    # agents at a time, so that all their stages fit the first cache
    NOWHERE = -1   # in place of a distance, for an agent that must take the careful step

# Every cell of a path, in order.
ctypedef struct Cells:
    Guide starts
    Bends* bends
    bint flat
    bint paced

# Agents on their way through the cells.
ctypedef struct Walkers:
    int32_t row[GROUP]   # where in `stops` each one's answer goes
    double s[GROUP]
    double budget[GROUP]   # negative to go back
    double offset[GROUP]
    double loft[GROUP]
    int count


@cython.final
cdef class CellTable:
    cdef Cells cells
    cdef Arena arena


cdef CellTable cells_of(Lane lane)
cdef void glide(const Cells* cells, Walkers* walkers, double* stops) noexcept nogil
