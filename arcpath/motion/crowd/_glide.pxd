cimport cython
from libc.stdint cimport int32_t

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._guide cimport Guide
from arcpath.motion.lanes._bends cimport Bends
from arcpath.motion.lanes._cell cimport Lane

cdef enum:
    GROUP = 256    # agents at a time, so that all their stages fit the first cache
    NOWHERE = -1   # in place of a distance, for an agent that must take the careful step

# Every cell of a path, in order.
ctypedef struct Cells:
    Guide starts
    Bends* bends
    int32_t* pieces   # the piece of the path at which each starts
    bint flat
    bint paced

# Agents on their way through the cells, as arrays.
ctypedef struct Walkers:
    const double* s
    const double* budget   # negative to go back
    const double* offset
    const double* loft
    int32_t* cell          # a guess, which is kept up; any of the cells will do
    int32_t* piece         # kept up likewise, for those who read them next
    Py_ssize_t count


@cython.final
cdef class CellTable:
    cdef Cells cells
    cdef Arena arena


cdef CellTable cells_of(Lane lane)
cdef void glide(const Cells* cells, Walkers walkers, double* stops) noexcept nogil
