from arcpath.core.base._arena cimport Arena
from arcpath.core.table._source cimport Source
from arcpath.core.table._table cimport Table


cdef int bake_uniform(Table* table, const Source* source, int pieces, Arena arena) except -1
cdef double match_error(const Table* table, const Source* source) except -1 nogil
