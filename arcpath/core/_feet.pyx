"""Projection queries in the form that the batch driver runs."""

from libc.math cimport hypot

from arcpath.core._frames cimport ribbon_coordinates
from arcpath.core._lookups cimport point_row
from arcpath.core._project cimport Atlas, Foot, project_global, project_hinted, project_windowed
from arcpath.core._scan cimport finite_prefix


cdef inline Foot find_foot(const Finder* finder, const double* given) noexcept nogil:
    cdef const Atlas* atlas = finder.ribbon.atlas
    cdef int dim = atlas.table.dim
    if finder.extras == 0:
        return project_global(atlas, given)
    if finder.extras == 1:
        return project_hinted(atlas, given, given[dim])
    return project_windowed(atlas, given, given[dim], given[dim + 1])


cdef void project_row(const void* finder, const double* given, double* out) noexcept nogil:
    out[0] = find_foot(<Finder*>finder, given).s


cdef int project_rows(const void* finder, const double** inputs, int count,
                      double* out) noexcept nogil:
    cdef int row
    cdef const Atlas* atlas = (<Finder*>finder).ribbon.atlas
    cdef int dim = atlas.table.dim, extras = (<Finder*>finder).extras
    if extras == 2:
        return 0
    count = finite_prefix(inputs[0], count * dim) // dim
    if extras:
        count = finite_prefix(inputs[1], count)
    for row in range(count):
        if extras:
            out[row] = project_hinted(atlas, inputs[0] + row * dim, inputs[1][row]).s
        else:
            out[row] = project_global(atlas, inputs[0] + row * dim).s
    return count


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
