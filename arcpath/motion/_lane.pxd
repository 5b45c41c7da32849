from arcpath.core._path cimport Path
from arcpath.core.ribbon._frames cimport Ribbon
from arcpath.core.closest._turning cimport Turning
from arcpath.motion._profile cimport Pace

ctypedef struct Lane:
    const Ribbon* ribbon
    const Turning* turning
    const Pace* pace   # NULL for a steady speed
    double offset
    double loft

# A stretch of one lane on which its length is a cubic in s, and acceleration is constant.
ctypedef struct Cell:
    double start
    double stop
    double offset
    double loft
    double length[3]   # the coefficients of x, x^2 and x^3, where x runs from 0 to 1
    double entry_speed
    double exit_speed
    double cost        # of the whole cell


cdef Lane centre_lane(Path path) noexcept
cdef double traverse_to(const Lane* lane, Cell* cell, double* s, double goal,
                        double budget) noexcept nogil


cdef inline double traverse(const Lane* lane, Cell* cell, double* s, int way,
                            double budget) noexcept nogil:
    """traverse_to the end of the path that lies that way."""
    return traverse_to(lane, cell, s, lane.ribbon.table.length if way > 0 else 0.0, budget)
