"""Projection queries in the form that the batch driver runs."""

from libc.math cimport hypot
from libc.stdint cimport int32_t

from arcpath.core.base._batch cimport BLOCK
from arcpath.core.ribbon._frames cimport ribbon_coordinates
from arcpath.core.table._lookups cimport point_row, vectors_in_use
from arcpath.core.closest._project cimport (
    Indexed, Foot, project_global, project_hinted, project_windowed)
from arcpath.core.closest._seeds cimport cell_of
from arcpath.core.table._simd cimport ArcLookup, lookup_of
from arcpath.core.table._table cimport confine, prefetch
from arcpath.core.closest._tree cimport LEAF_SHIFT
from arcpath.core.base._vec cimport Vec2, Vec3

cdef extern from "closest/_simd_project.h" nogil:
    void arc_project(ArcLookup table, const float* shapes, const float* clearance, int leaf_shift,
                     const double* points, int count, int32_t* pieces, double* out)


cdef inline Foot find_foot(const Finder* finder, const double* given) noexcept nogil:
    cdef const Indexed* indexed = finder.ribbon.indexed
    cdef int dim = indexed.table.dim
    if finder.extras == 0:
        return project_global(indexed, given)
    if finder.extras == 1:
        return project_hinted(indexed, given, given[dim])
    return project_windowed(indexed, given, given[dim], given[dim + 1])


cdef void project_row(const void* finder, const double* given, double* out) noexcept nogil:
    out[0] = find_foot(<Finder*>finder, given).s


cdef void project_rows(const void* finder, const double** inputs, int count,
                       double* out) noexcept nogil:
    cdef const Indexed* indexed = (<Finder*>finder).ribbon.indexed
    cdef int row, dim = indexed.table.dim, extras = (<Finder*>finder).extras
    cdef const double* points = inputs[0]
    cdef const double* hints = inputs[1] if extras else NULL
    cdef int32_t pieces[BLOCK]
    if extras == 2 or indexed.table.count == 0 or not vectors_in_use():
        for row in range(count):
            out[row] = (
                project_windowed(indexed, points + row * dim, hints[row], inputs[2][row])
                if extras == 2 else project_hinted(indexed, points + row * dim, hints[row])
                if hints else project_global(indexed, points + row * dim)).s
        return
    if hints:
        for row in range(count):
            out[row] = confine(&indexed.table, hints[row])
    else:
        for row in range(count):
            pieces[row] = <int32_t>(cell_of(&indexed.seeds, (<Vec2*>points)[row]) if dim == 2
                                    else cell_of(&indexed.seeds, (<Vec3*>points)[row]))
            prefetch(indexed.seeds.pieces + pieces[row])
        for row in range(count):
            pieces[row] = indexed.seeds.pieces[pieces[row]]
    arc_project(lookup_of(&indexed.table), <float*>indexed.table.shapes,
                NULL if hints else indexed.clearance, LEAF_SHIFT, points, count, pieces, out)
    for row in range(count):
        if out[row] < 0:
            out[row] = (project_hinted(indexed, points + row * dim, hints[row]) if hints
                        else project_global(indexed, points + row * dim)).s


cdef void nearest_row(const void* finder, const double* given, double* out) noexcept nogil:
    """(s, the point's coordinates, gap)"""
    cdef int axis
    cdef const Ribbon* ribbon = (<Finder*>finder).ribbon
    cdef double gap = 0.0
    out[0] = find_foot(<Finder*>finder, given).s
    point_row(ribbon.table, out, out + 1)
    for axis in range(ribbon.table.dim):
        gap = hypot(gap, given[axis] - out[1 + axis])
    out[1 + ribbon.table.dim] = gap


cdef void ribbon_row(const void* finder, const double* given, double* out) noexcept nogil:
    ribbon_coordinates((<Finder*>finder).ribbon, given, find_foot(<Finder*>finder, given).s, out)


cdef void iterations_row(const void* finder, const double* given, double* out) noexcept nogil:
    out[0] = find_foot(<Finder*>finder, given).iterations
