"""Table lookups in the form that the batch driver runs."""

from arcpath.core.base._cubic cimport position
from arcpath.core.base._guide cimport Guide
from arcpath.core.base._vec cimport Vec, Vec2, Vec3
from arcpath.core.base._wide cimport has_vectors, wide
from arcpath.core.table._blocks cimport (
    CACHED_PIECES, Places, cells_of, confine_all, find_in_cell, locate, positions_at, tangents_at)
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


cdef inline void points_in(const Table* table, const double* s, int count, Vec* out) noexcept nogil:
    cdef Places places
    cdef Guide starts = table.starts
    cdef Vec* coefs = <Vec*>table.coefs
    cdef Py_ssize_t i, piece
    if table.count > CACHED_PIECES:
        locate(table, s, count, &places)
        positions_at(table, &places, count, out)
        return
    # With no cache miss to overlap, one loop does less work than two.
    confine_all(table, s, count, places.s)
    cells_of(&starts, places.s, count, places.piece)
    for i in range(count):
        piece = find_in_cell(&starts, places.piece[i], places.s[i])
        out[i] = position(coefs + 4 * piece, places.s[i] - starts.keys[piece])


cdef inline void points(const Table* table, const double* s, int count, double* out) noexcept nogil:
    if table.dim == 2:
        points_in(table, s, count, <Vec2*>out)
    else:
        points_in(table, s, count, <Vec3*>out)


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
