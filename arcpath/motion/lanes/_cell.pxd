"""The arithmetic of one cell. It chooses only between values, so that a loop over it vectorises."""

from libc.math cimport fabs, sqrt

from arcpath.core.base._vec cimport clamp
from arcpath.core.closest._turning cimport Turning
from arcpath.core.ribbon._frames cimport Ribbon
from arcpath.motion._profile cimport Pace

cdef enum:
    STRIDE_AFTER = 12   # a step crosses this many cells one by one, before it tries longer strides

ctypedef struct Lane:
    const Ribbon* ribbon
    const Turning* turning
    const Pace* pace   # NULL for a steady speed
    double offset
    double loft
    bint coarse        # the table's pieces are too few for distance to be their true length

# A lane's length from the start of a cell, as a cubic in x, which runs from 0 to 1.
ctypedef struct Length:
    double linear
    double square
    double cube

# A stretch of one lane on which its length is a cubic in s, and acceleration is constant.
ctypedef struct Cell:
    double start
    double stop
    double offset
    double loft
    Length length
    double entry_speed
    double exit_speed
    double cost   # of the whole cell


cdef inline bint is_flat(const Lane* lane) noexcept nogil:
    """Whether `flat_length` holds, which needs only the turning to the left."""
    return lane.ribbon.table.dim == 2 and not lane.coarse


cdef inline double least_stretch() noexcept nogil:
    """At a centre of curvature a lane has no length. It counts as this, so motion stays finite."""
    return 0.02


cdef inline Length length_over(double width, double first, double middle,
                               double last) noexcept nogil:
    """From the Bernstein coefficients of the stretch: the lane's length for each unit of s."""
    first = width * clamp(first, least_stretch(), 1e100)
    middle = width * clamp(middle, least_stretch(), 1e100)
    last = width * clamp(last, least_stretch(), 1e100)
    return Length(first, middle - first, (first - 2 * middle + last) * (1 / 3.0))


cdef inline Length flat_length(double width, double offset, double first, double middle,
                               double last) noexcept nogil:
    """From the Bernstein coefficients of the turning."""
    return length_over(width, fabs(1 - offset * first), fabs(1 - offset * middle),
                       fabs(1 - offset * last))


cdef inline Length sampled_length(double width, double first, double middle,
                                  double last) noexcept nogil:
    """From the stretch at the cell's start, middle and end."""
    return length_over(width, first, 2 * middle - 0.5 * (first + last), last)


cdef inline double stretch_of(double offset, double loft, double onward, double leftward,
                              double upward, double twist) noexcept nogil:
    """|d/ds (P + offset left + loft up)|, from |P'|, the frame's turning and its twist."""
    onward = onward - offset * leftward - loft * upward
    return sqrt(onward * onward + twist * twist * (offset * offset + loft * loft))


cdef inline double length_to(Length length, double x) noexcept nogil:
    return x * (length.linear + x * (length.square + x * length.cube))


cdef inline double length_at(Length length, double start, double stop, double s) noexcept nogil:
    return max(length_to(length, (s - start) / (stop - start)), 0.0)


cdef inline double time_for(double part, double whole, double entry, double exit) noexcept nogil:
    """The time to go part of a cell's whole length, from the speeds at its ends."""
    cdef double share = min(part / whole, 1.0)
    cdef double speed = sqrt((1 - share) * entry * entry + share * exit * exit)
    return 2 * part / (entry + speed) if part > 0 else 0.0


cdef inline double time_across(double whole, double entry, double exit) noexcept nogil:
    return 2 * whole / (entry + exit)


cdef inline double length_after(double time, double whole_time, double entry,
                                double exit) noexcept nogil:
    """The inverse of `time_for`."""
    return time * (entry + 0.5 * (exit - entry) * time / whole_time)


cdef inline double newton_step(Length length, double x, double wanted) noexcept nogil:
    """The Newton correction to x, for a length_to(x) that is wanted."""
    return (length_to(length, x) - wanted) / (
        length.linear + x * (2 * length.square + 3 * x * length.cube))


cdef inline bint has_converged(double step) noexcept nogil:
    return fabs(step) < 1e-9   # Newton's method leaves an error of its square


cdef inline double place_between(double start, double stop, double x, double s,
                                 double edge) noexcept nogil:
    """The distance at x, held between s and the edge ahead, so that rounding never backs up."""
    return clamp(start + x * (stop - start), min(s, edge), max(s, edge))
