from arcpath.core.base._arena cimport Arena
from arcpath.core.table._table cimport Table
from arcpath.core.closest._tree cimport Tree


cdef float* build_clearance(const Table* table, const Tree* tree, Arena arena) except NULL
