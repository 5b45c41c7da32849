"""Table lookups in the form that the batch driver runs."""

from libc.stdint cimport int32_t

from arcpath.core._scan cimport finite_prefix
from arcpath.core._table cimport Table, confine, point_at, tangent_at
from arcpath.core._vec cimport Vec2, Vec3

import os

cdef extern from "_simd.h" nogil:
    ctypedef struct ArcLookup:
        const double* coefs
        const double* keys
        const int32_t* cells
        double rate
        double length
        int dim
        int closed
    bint arc_has_vectors()
    bint arc_points(ArcLookup table, const double* s, int count, double* out)

cdef bint vectors = arc_has_vectors() and os.environ.get("ARCPATH_SIMD") != "0"


def use_vectors(bint wanted):
    """Switch the vector kernels on or off. Gives whether they are now in use."""
    global vectors
    vectors = wanted and arc_has_vectors()
    return vectors


cdef void point_row(const void* table, const double* given, double* out) noexcept nogil:
    cdef double s = confine(<Table*>table, given[0])
    if (<Table*>table).dim == 2:
        point_at(<Table*>table, s, <Vec2*>out)
    else:
        point_at(<Table*>table, s, <Vec3*>out)


cdef int vector_points(const Table* table, const double* s, int count, double* out) noexcept nogil:
    """As many leading points of a block as the vector kernel can give."""
    cdef ArcLookup lookup
    lookup.coefs, lookup.keys, lookup.cells = table.coefs, table.starts.keys, table.starts.cells
    lookup.rate, lookup.length = table.starts.rate, table.length
    lookup.dim, lookup.closed = table.dim, table.closed
    count -= count % 4
    return count if vectors and arc_points(lookup, s, count, out) else 0


cdef int point_rows(const void* table, const double** inputs, int count,
                    double* out) noexcept nogil:
    cdef int row
    cdef int done = vector_points(<Table*>table, inputs[0], count, out), dim = (<Table*>table).dim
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
