from arcpath.core.table._blocks cimport Places
from arcpath.core.table._source cimport Source
from arcpath.core.table._table cimport Table


cdef void source_curvatures(const Table* table, const Source* source, const Places* places,
                            int count, double* out) noexcept nogil
