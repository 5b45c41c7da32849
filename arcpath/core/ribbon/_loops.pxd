from arcpath.core.base._vec cimport Vec3
from arcpath.core.table._table cimport Table


cdef bint nears_vertical(const Table* table, Vec3 up, double sine) except -1 nogil
cdef bint level_flips(const Table* table, Vec3 up) except -1
cdef list steep_or_inverted(const Table* table, Vec3 up)
