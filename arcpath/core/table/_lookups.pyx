"""Table lookups in the form that the batch driver runs."""

from arcpath.core.base._vec cimport Vec2, Vec3
from arcpath.core.base._wide cimport has_vectors, wide
from arcpath.core.table._blocks cimport Places, locate, positions_at, tangents_at
from arcpath.core.table._table cimport Table, confine, point_at, tangent_at

import os

cdef bint vectors = has_vectors() and os.environ.get("ARCPATH_SIMD") != "0"


def use_vectors(bint wanted):
    """Switch the vector kernels on or off. Gives whether they are now in use."""
    global vectors
    vectors = wanted and has_vectors()
    return vectors


cdef bint vectors_in_use() noexcept nogil:
    return vectors


cdef void point_row(const void* table, const double* given, double* out) noexcept nogil:
    cdef double s = confine(<Table*>table, given[0])
    if (<Table*>table).dim == 2:
        point_at(<Table*>table, s, <Vec2*>out)
    else:
        point_at(<Table*>table, s, <Vec3*>out)


cdef inline void points(const Table* table, const double* s, int count, double* out) noexcept nogil:
    cdef Places places
    locate(table, s, count, &places)
    if table.dim == 2:
        positions_at(table, &places, count, <Vec2*>out)
    else:
        positions_at(table, &places, count, <Vec3*>out)


cdef wide wide_points(const Table* table, const double* s, int count, double* out) noexcept nogil:
    points(table, s, count, out)


cdef void point_rows(const void* table, const double** inputs, int count,
                     double* out) noexcept nogil:
    if vectors:
        wide_points(<Table*>table, inputs[0], count, out)
    else:
        points(<Table*>table, inputs[0], count, out)


cdef void tangent_row(const void* table, const double* given, double* out) noexcept nogil:
    cdef double s = confine(<Table*>table, given[0])
    if (<Table*>table).dim == 2:
        tangent_at(<Table*>table, s, <Vec2*>out)
    else:
        tangent_at(<Table*>table, s, <Vec3*>out)


cdef inline void tangents(const Table* table, const double* s, int count,
                          double* out) noexcept nogil:
    cdef Places places
    locate(table, s, count, &places)
    if table.dim == 2:
        tangents_at(table, &places, count, <Vec2*>out)
    else:
        tangents_at(table, &places, count, <Vec3*>out)


cdef wide wide_tangents(const Table* table, const double* s, int count, double* out) noexcept nogil:
    tangents(table, s, count, out)


cdef void tangent_rows(const void* table, const double** inputs, int count,
                       double* out) noexcept nogil:
    if vectors:
        wide_tangents(<Table*>table, inputs[0], count, out)
    else:
        tangents(<Table*>table, inputs[0], count, out)
