"""Cache-aligned memory that lives as long as its owner, and that Python cannot move or free."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.stdlib cimport free, realloc
from libc.string cimport memmove, memset

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #include <unistd.h>
    #endif
    /* Large pages spare a large table most of its page faults and TLB misses. */
    static void arc_prefer_large_pages(char *data, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t into = (size_t)data % (size_t)sysconf(_SC_PAGESIZE);
        if (size >= (4u << 20)) madvise(data - into, size + into, MADV_HUGEPAGE);
    #endif
    }
    """
    void arc_prefer_large_pages(char* data, size_t size) noexcept nogil

# A checked build gives up the alignment, so that a sanitizer sees the very first stray byte.
cdef size_t SLACK = 0 if CHECKED else 63


cdef int out_of_memory(size_t size) except -1 with gil:
    raise MemoryError(f"cannot allocate {size:,} bytes")


cdef void* reallocate(Block* block, size_t size) except NULL nogil:
    cdef size_t old_shift = block.data - block.raw
    cdef char* raw = <char*>realloc(block.raw, max(size + SLACK, <size_t>1))
    if raw == NULL:
        out_of_memory(size)
    arc_prefer_large_pages(raw, size + SLACK)
    block.raw = raw
    block.data = <char*>((<uintptr_t>raw + SLACK) & ~<uintptr_t>SLACK)
    if block.data != raw + old_shift:
        memmove(block.data, raw + old_shift, min(size, block.size))
    block.size = size
    return block.data


@cython.final
@cython.auto_pickle(False)
cdef class Arena:
    def __dealloc__(self):
        for i in range(self.count):
            free(self.blocks[i].raw)

    cdef void* take(self, size_t size) except NULL nogil:
        if self.count == MAX_BLOCKS:
            out_of_memory(size)
        self.count += 1
        return reallocate(&self.blocks[self.count - 1], size)

    cdef void* zeros(self, size_t size) except NULL nogil:
        return memset(self.take(size), 0, size)

    cdef void* resize(self, void* data, size_t size) except NULL nogil:
        """Grow or shrink a block that take() gave, keeping its contents."""
        cdef int i = 0
        while self.blocks[i].data != data:
            i += 1
        return reallocate(&self.blocks[i], size)

    cdef size_t size(self) noexcept nogil:
        cdef int i
        cdef size_t total = 0
        for i in range(self.count):
            total += self.blocks[i].size
        return total
