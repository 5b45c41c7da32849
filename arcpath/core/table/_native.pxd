"""What other extensions can use of _native.pyx."""

from arcpath.core.base._native cimport Arena
from arcpath.core.table._blocks cimport PiecePositions
from arcpath.core.table._extent cimport Extent
from arcpath.core.table._source cimport Source
from arcpath.core.table._table cimport Table

cdef int solve_slopes(const double* gaps, const double* secants, int count, int dim, bint closed,
                      const double* leaving, const double* arriving, double* slopes) except -1
cdef bint avx2_in_use() noexcept nogil
cdef void point_row(const void* table, const double* args, double* out) noexcept nogil
cdef bint point_rows(const void* table, const double* s, int count, double* out) noexcept nogil
cdef void tangent_row(const void* table, const double* args, double* out) noexcept nogil
cdef void tangent_rows(const void* table, const double** inputs, int count,
                       double* out) noexcept nogil
cdef void source_curvatures(const Table* table, const Source* source, const PiecePositions* places,
                            int count, double* out) noexcept nogil
cdef int bake_adaptive(Table* table, Source* source, const Extent* extent, double tolerance,
                       Arena table_arena, Arena source_arena) except -1 nogil
cdef int bake_uniform(Table* table, const Source* source, int pieces, Arena arena) except -1
cdef double match_error(const Table* table, const Source* source) except -1 nogil
