"""Helpers for loops that process a fleet's columns one block at a time."""

from libc.stdint cimport int32_t, uint64_t

from arcpath.core.base._array_checks cimport lowest_bit, sign_bit
from arcpath.core.table._table cimport prefetch

cdef enum:
    CACHE_LINE = 64   # bytes


cdef inline void prefetch_next_block(const void* block, size_t size) noexcept nogil:
    """Prefetch the `size` bytes that follow a block of that size. They need not exist.

    A loop reads its block in one burst, which is too short for the hardware prefetcher to predict.
    """
    cdef size_t line
    for line in range(size // CACHE_LINE):
        prefetch(<const char*>block + size + line * CACHE_LINE)


cdef inline void prefetch_in_row_loop(const void* address) noexcept nogil:
    """Prefetch an address, inside a loop that reads one row of a table for each agent.

    The prefetch also stops GCC from vectorising across agents, which would load the rows one number
    at a time. GCC vectorises along each row instead, which is several times faster.
    """
    prefetch(address)


cdef inline Py_ssize_t list_negative(const double* values, Py_ssize_t count,
                                     int32_t* chosen) noexcept nogil:
    """Write the indices of the values whose sign bit is set, and return their number.

    This is fast if there are few of them.
    """
    cdef Py_ssize_t found = 0, first = 0
    cdef uint64_t k, mask
    while first < count:
        mask = 0
        for k in range(<uint64_t>min(count - first, 64)):
            mask |= (sign_bit(values[first + k]) >> 63) << k
        while mask:
            chosen[found], found = <int32_t>first + lowest_bit(mask), found + 1
            mask &= mask - 1
        first += 64
    return found
