"""The C-level API. Handles are opaque, so compiled clients survive changes to the tables."""

from arcpath.core.table._lookups cimport point_row, tangent_row
from arcpath.core._path cimport require_path
from arcpath.core.closest._project cimport Indexed, project_global, project_hinted, project_windowed


cdef Handle handle_of(object path) except NULL:
    return require_path(path, "path").ribbon.indexed


cdef int dim(Handle path) noexcept nogil:
    return (<Indexed*>path).table.dim


cdef double length(Handle path) noexcept nogil:
    return (<Indexed*>path).table.length


cdef void point(Handle path, double s, double* out) noexcept nogil:
    point_row(&(<Indexed*>path).table, &s, out)


cdef void tangent(Handle path, double s, double* out) noexcept nogil:
    tangent_row(&(<Indexed*>path).table, &s, out)


cdef double project(Handle path, const double* p) noexcept nogil:
    return project_global(<Indexed*>path, p).s


cdef double project_from(Handle path, const double* p, double hint) noexcept nogil:
    return project_hinted(<Indexed*>path, p, hint).s


cdef double project_within(Handle path, const double* p, double hint, double window) noexcept nogil:
    return project_windowed(<Indexed*>path, p, hint, window).s
