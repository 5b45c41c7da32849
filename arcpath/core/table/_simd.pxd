"""The vector kernels, which are C because Cython has no vector types."""

from libc.stdint cimport int32_t

from arcpath.core.table._table cimport Table

cdef extern from "table/_simd.h" nogil:
    ctypedef struct ArcLookup:
        const double* coefs
        const double* keys
        const int32_t* cells
        double rate
        double length
        int count
        int dim
        int closed


cdef inline ArcLookup lookup_of(const Table* table) noexcept nogil:
    cdef ArcLookup lookup
    lookup.coefs, lookup.keys, lookup.cells = table.coefs, table.starts.keys, table.starts.cells
    lookup.rate, lookup.length, lookup.count = table.starts.rate, table.length, table.count
    lookup.dim, lookup.closed = table.dim, table.closed
    return lookup
