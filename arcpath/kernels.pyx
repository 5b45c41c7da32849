"""The C-level API. Handles are opaque, so compiled clients survive changes to the tables."""

from arcpath.core.table._lookups cimport point_row, tangent_row
from arcpath.core._path cimport Path
from arcpath.core.closest._project cimport Atlas, project_global, project_hinted, project_windowed


cdef Handle handle_of(object path) except NULL:
    if not isinstance(path, Path):
        raise TypeError(f"path must be a Path, not {type(path).__name__}")
    return (<Path>path).ribbon.atlas


cdef int dim(Handle path) noexcept nogil:
    return (<Atlas*>path).table.dim


cdef double length(Handle path) noexcept nogil:
    return (<Atlas*>path).table.length


cdef void point(Handle path, double s, double* out) noexcept nogil:
    point_row(&(<Atlas*>path).table, &s, out)


cdef void tangent(Handle path, double s, double* out) noexcept nogil:
    tangent_row(&(<Atlas*>path).table, &s, out)


cdef double project(Handle path, const double* p) noexcept nogil:
    return project_global(<Atlas*>path, p).s


cdef double project_from(Handle path, const double* p, double hint) noexcept nogil:
    return project_hinted(<Atlas*>path, p, hint).s


cdef double project_within(Handle path, const double* p, double hint, double window) noexcept nogil:
    return project_windowed(<Atlas*>path, p, hint, window).s
