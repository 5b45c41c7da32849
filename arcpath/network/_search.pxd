cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from arcpath.core.base._arena cimport Arena
from arcpath.network._graph cimport Berth, Berths, Graph, Web

cdef enum:
    LANDMARKS = 8
    BOUNDS = 2 * LANDMARKS

ctypedef struct Entry:
    double key
    int32_t stretch

ctypedef struct Heap:
    Entry* entries
    int count

# What one search knows of a stretch. Stamps save clearing them all for the next.
ctypedef struct Label:
    double cost       # to its end
    int64_t stamp     # the search's own once reached, and one more once settled
    int32_t parent    # or -1 less the index of the start that it holds

# The cheapest way found: from `start`, over the stretches up to `last`, and then to `goal`.
ctypedef struct Way:
    double cost
    int32_t last      # negative if it never leaves the stretch of `start`
    Berth start
    Berth goal


@cython.final
cdef class Router:
    cdef Graph graph
    cdef Arena arena
    cdef const Web* web
    cdef Heap heap
    cdef Label* labels
    cdef int64_t* avoided      # the stamp of the last search that avoided each path
    cdef int64_t stamp
    cdef double* potentials    # BOUNDS for each stretch
    cdef double targets[BOUNDS]
    cdef Berths goals
    cdef Way best
    cdef void begin(self, Berths goals) noexcept nogil
    cdef void reach(self, int stretch, int parent, double cost) noexcept nogil
    cdef void expand(self, int stretch) noexcept nogil
    cdef bint search(self, Berths starts) noexcept nogil
    cdef int trace(self, int32_t* stretches) noexcept nogil


cdef Heap heap_for(const Web* web, Arena arena) except *
cdef void spread(const Web* web, Heap* heap, bint backward, const uint8_t* blocked,
                 double* costs) noexcept nogil
