from arcpath.core.base._vec cimport Vec3

# start + outward (cos a - 1) + onward sin a, for a from 0 to sweep
ctypedef struct Arc:
    Vec3 start
    Vec3 outward
    Vec3 onward
    double sweep
    int count   # of Beziers: always even, so that one ends halfway


cdef void divide_arc(Arc* arc, double error) noexcept nogil
cdef void arc_bezier(const Arc* arc, int index, Vec3* bezier) noexcept nogil
