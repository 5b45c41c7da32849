from arcpath.core.base._arena cimport Arena
from arcpath.core.table._extent cimport Extent
from arcpath.core.table._source cimport Source
from arcpath.core.table._table cimport Table


cdef int bake_adaptive(Table* table, Source* source, const Extent* extent, double tolerance,
                       Arena table_arena, Arena source_arena) except -1 nogil
