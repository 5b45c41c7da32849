"""Boxes over runs of consecutive pieces. Node j of level k covers leaves j << k onward."""

from arcpath.core._arena cimport Arena
from arcpath.core._table cimport Table

cdef enum:
    LEAF_SHIFT = 2
    LEAF = 1 << LEAF_SHIFT
    MAX_LEVELS = 28

ctypedef struct Tree:
    int levels
    int first[MAX_LEVELS]   # each level's first node
    int width[MAX_LEVELS]
    double* boxes           # a low and a high corner for each node
    # The same for velocities, from level 1 up: they show a stretch to be all downhill.
    double* velocities


cdef int describe_pieces(Table* table, Arena arena) except -1 nogil
cdef int build_tree(Tree* tree, const Table* table, Arena arena) except -1 nogil
