"""Tests over whole arrays, written as bit operations so that compilers vectorise them."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef extern from *:
    """
    #ifdef __GNUC__
    #define arc_lowest_bit __builtin_ctzll
    #else
    static int arc_lowest_bit(unsigned long long mask) {
        int bit = 0;
        while (!(mask >> bit & 1)) bit++;
        return bit;
    }
    #endif
    """
    # The index of the lowest bit that is set. The mask must not be 0.
    int lowest_bit "arc_lowest_bit" (uint64_t mask) noexcept nogil
    # Cython defines this hint for every compiler.
    bint unlikely(bint condition) noexcept nogil


cdef inline uint64_t bits_of(const double* value) noexcept nogil:
    cdef uint64_t bits
    memcpy(&bits, value, sizeof(bits))
    return bits


cdef inline uint64_t sign_bit(double value) noexcept nogil:
    """Return the sign bit in place. ORing these vectorises, where a comparison may not."""
    return bits_of(&value) & (1ULL << 63)


cdef inline bint all_finite(const double* values, Py_ssize_t count) noexcept nogil:
    cdef uint64_t overflow = 0
    cdef Py_ssize_t i
    # Only an exponent of all ones carries into the sign bit.
    for i in range(count):
        overflow |= (bits_of(values + i) & (0x7FFULL << 52)) + (1ULL << 52)
    return overflow >> 63 == 0


cdef inline bint all_zero(const double* values, Py_ssize_t count) noexcept nogil:
    cdef uint64_t seen = 0
    cdef Py_ssize_t i
    for i in range(count):
        seen |= bits_of(values + i)
    return seen << 1 == 0
