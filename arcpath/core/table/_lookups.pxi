"""The batch driver's kernels for points and tangents, and the switch for AVX2."""

from arcpath.core.base._array_checks cimport all_finite
from arcpath.core.base._avx2 cimport avx2_void, has_avx2
from arcpath.core.base._bucket_index cimport BucketIndex
from arcpath.core.base.algebra._cubic cimport position
from arcpath.core.base.algebra._vec cimport Vec, Vec2, Vec3
from arcpath.core.table._blocks cimport (
    CACHED_PIECES, PiecePositions, bring_onto_path, copy_distances, find_cells, find_in_cell,
    find_pieces, locate_all, positions_at, tangents_at)
from arcpath.core.table._table cimport Table, point_at, tangent_at, wrap_or_clamp

import os

cdef bint avx2_enabled = has_avx2() and os.environ.get("ARCPATH_SIMD") != "0"


def use_avx2(bint wanted):
    """Switch the AVX2 kernels on or off, and return whether they are now in use."""
    global avx2_enabled
    avx2_enabled = wanted and has_avx2()
    return avx2_enabled


cdef bint avx2_in_use() noexcept nogil:
    return avx2_enabled


cdef void point_row(const void* table, const double* args, double* out) noexcept nogil:
    cdef double s = wrap_or_clamp(<Table*>table, args[0])
    if (<Table*>table).dim == 2:
        point_at(<Table*>table, s, <Vec2*>out)
    else:
        point_at(<Table*>table, s, <Vec3*>out)


cdef inline void evaluate_places(const Table* table, PiecePositions* places, Py_ssize_t count,
                                 Vec* out) noexcept nogil:
    """Write the points at places of which only `s` is filled in."""
    cdef BucketIndex starts = table.starts
    cdef Vec* coefs = <Vec*>table.coefs
    cdef Py_ssize_t i, piece
    if table.count > CACHED_PIECES:
        find_pieces(table, places, count)
        positions_at(table, places, count, out)
        return
    # With no cache misses to overlap, one loop does less work than two stages.
    find_cells(&starts, places.s, count, places.piece)
    for i in range(count):
        piece = find_in_cell(&starts, places.piece[i], places.s[i])
        out[i] = position(coefs + 4 * piece, places.s[i] - starts.keys[piece])


cdef inline bint fill_points(const Table* table, const double* s, int count,
                             double* out) noexcept nogil:
    cdef PiecePositions places
    if not copy_distances(table, s, count, places.s):
        if not all_finite(places.s, count):
            return False
        bring_onto_path(table, places.s, count)
    if table.dim == 2:
        evaluate_places(table, &places, count, <Vec2*>out)
    else:
        evaluate_places(table, &places, count, <Vec3*>out)
    return True


cdef avx2_void avx2_fill_points(const Table* table, const double* s, int count, double* out,
                                bint* finite) noexcept nogil:
    finite[0] = fill_points(table, s, count, out)


cdef bint point_rows(const void* table, const double* s, int count, double* out) noexcept nogil:
    """Write the points, or return False if a distance is not finite."""
    cdef bint finite
    if not avx2_enabled:
        return fill_points(<Table*>table, s, count, out)
    avx2_fill_points(<Table*>table, s, count, out, &finite)
    return finite


cdef void tangent_row(const void* table, const double* args, double* out) noexcept nogil:
    cdef double s = wrap_or_clamp(<Table*>table, args[0])
    if (<Table*>table).dim == 2:
        tangent_at(<Table*>table, s, <Vec2*>out)
    else:
        tangent_at(<Table*>table, s, <Vec3*>out)


cdef inline void fill_tangents(const Table* table, const double* s, int count,
                               double* out) noexcept nogil:
    cdef PiecePositions places
    locate_all(table, s, count, &places)
    if table.dim == 2:
        tangents_at(table, &places, count, <Vec2*>out)
    else:
        tangents_at(table, &places, count, <Vec3*>out)


cdef avx2_void avx2_fill_tangents(const Table* table, const double* s, int count,
                                  double* out) noexcept nogil:
    fill_tangents(table, s, count, out)


cdef void tangent_rows(const void* table, const double** inputs, int count,
                       double* out) noexcept nogil:
    if avx2_enabled:
        avx2_fill_tangents(<Table*>table, inputs[0], count, out)
    else:
        fill_tangents(<Table*>table, inputs[0], count, out)
