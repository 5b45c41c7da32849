"""Table lookups in the form that the batch driver runs."""

from arcpath.core.base._array_tests cimport finite_prefix
from arcpath.core.table._simd cimport arc_has_vectors, arc_points, lookup_of
from arcpath.core.table._table cimport Table, confine, point_at, tangent_at
from arcpath.core.base._vec cimport Vec2, Vec3

import os

cdef bint vectors = arc_has_vectors() and os.environ.get("ARCPATH_SIMD") != "0"


def use_vectors(bint wanted):
    """Switch the vector kernels on or off. Gives whether they are now in use."""
    global vectors
    vectors = wanted and arc_has_vectors()
    return vectors


cdef bint vectors_in_use() noexcept nogil:
    return vectors


cdef void point_row(const void* table, const double* given, double* out) noexcept nogil:
    cdef double s = confine(<Table*>table, given[0])
    if (<Table*>table).dim == 2:
        point_at(<Table*>table, s, <Vec2*>out)
    else:
        point_at(<Table*>table, s, <Vec3*>out)


cdef int point_rows(const void* table, const double** inputs, int count,
                    double* out) noexcept nogil:
    cdef int row, done = count - count % 4, dim = (<Table*>table).dim
    if not (vectors and arc_points(lookup_of(<Table*>table), inputs[0], done, out)):
        done = 0
    count = done + finite_prefix(inputs[0] + done, count - done)
    for row in range(done, count):
        point_row(table, inputs[0] + row, out + row * dim)
    return count


cdef void tangent_row(const void* table, const double* given, double* out) noexcept nogil:
    cdef double s = confine(<Table*>table, given[0])
    if (<Table*>table).dim == 2:
        tangent_at(<Table*>table, s, <Vec2*>out)
    else:
        tangent_at(<Table*>table, s, <Vec3*>out)
