cimport cython
from libc.stdint cimport int32_t

from arcpath.core.base._arena cimport Arena
from arcpath.core.table._table cimport Table

# A piece of a path, which lies within `sag` of its chord.
ctypedef struct Leaf:
    double chord[6]   # its two ends, as two vectors
    float sag
    int32_t path
    int32_t piece

# Both children's boxes, so that one fetch decides which to visit.
ctypedef struct Node:
    double boxes[2][6]     # a low and a high vector
    int32_t children[2]    # a node, or -1 less a leaf

ctypedef struct Forest:
    const Table** tables
    Leaf* leaves
    Node* nodes
    int dim
    int count   # of leaves

ctypedef struct Found:
    double gap
    double distance
    int32_t path


@cython.final
cdef class PathIndex:
    cdef Forest forest
    cdef Arena arena
    cdef tuple paths


cdef void nearest_row(const void* forest, const double* given, double* out) noexcept nogil
