from arcpath.core.closest._project cimport Indexed
from arcpath.core.table._blocks cimport Places


cdef void project_block(const Indexed* indexed, const double* points, const double* hints,
                        int count, Places* feet) noexcept nogil
