cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, uint8_t

from arcpath.core.base._arena cimport Arena

# A part of a path between junctions, travelled one way: see _stretches.py.
ctypedef struct Stretch:
    double start      # distances on the path, in the order of travel
    double stop
    double length
    double rate       # cost for each unit of length
    int32_t path
    int32_t way       # 1 with the path, -1 against it
    int32_t twin      # the same part the other way, or -1
    int32_t is_stub
    int32_t* onward
    int32_t* before
    int32_t onward_count
    int32_t before_count

ctypedef struct Web:
    Stretch* stretches
    int32_t* firsts   # each path's first stretch, and then the count
    uint8_t* closed   # by path
    int count
    int path_count
    int turn_count

# A place, as far into a stretch as `along`.
ctypedef struct Berth:
    int32_t stretch
    double along

cdef enum:
    MAX_BERTHS = 4   # of one place: before and after a cut, each way

ctypedef struct Berths:
    Berth at[MAX_BERTHS]
    int count


@cython.final
cdef class Graph:
    cdef Web web
    cdef Arena arena
    cdef int link_backward(self) except -1


cdef Berths berths_of(const Web* web, int path, double distance) noexcept nogil


cdef inline double distance_on_path(const Stretch* stretch, double along) noexcept nogil:
    return stretch.stop if along >= stretch.length else stretch.start + stretch.way * along


cdef inline bint ends_in_merge(const Web* web, int number) noexcept nogil:
    cdef int k
    for k in range(web.stretches[number].onward_count):
        if web.stretches[web.stretches[number].onward[k]].before_count > 1:
            return True
    return False


cdef inline double along_stretch(const Stretch* stretch, double distance) noexcept nogil:
    return fabs(distance - stretch.start)
