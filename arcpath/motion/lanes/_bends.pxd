from arcpath.motion.lanes._cell cimport Lane

# What a cell is like in every lane but the centre line. Rates are per unit of distance, at the
# cell's start, middle and end. A flat lane has only `leftward`, as Bernstein coefficients.
ctypedef struct Bends:
    double start
    double stop
    double entry_speed
    double exit_speed
    double leftward[3]
    double upward[3]
    double twist[3]
    double onward[3]


cdef void measure_bends(const Lane* lane, double s, int way, Bends* bends) noexcept nogil
