from arcpath.core._arena cimport Arena
from arcpath.core._table cimport Table
from arcpath.core._tree cimport Tree


cdef float* build_clearance(const Table* table, const Tree* tree, Arena arena) except NULL
