"""Holds the contacts between chunks: the places where two bodies could touch."""

cimport cython
from libc.stdint cimport int32_t, int8_t, uint8_t

from arcpath.core.base._native cimport Arena
from arcpath.traffic.conflicts._zones cimport TightPlace

cdef enum:
    MAX_CONTACTS = 1 << 28

# Some slices of a chunk. It is empty if first > last.
ctypedef struct SliceRange:
    int8_t first
    int8_t last

# What keeps the bodies in two touching chunks apart.
ctypedef struct ChunkContact:
    double exit_margin         # what the spacing of `queue` needs, outside its tight places
    double least_gap
    int32_t chunks[2]
    int32_t queue              # the edge whose spacing keeps some of the slices apart, or -1
    SliceRange touching[2]
    SliceRange in_zone[2]
    int8_t before_merge[2]     # the slice from which all up to `queue` is in zones, or SLICES
    uint8_t sides              # which of the two lie before that merge, as in a Foe
    uint8_t are_foes           # whether any slices touch that no spacing keeps apart

# A tight place that a contact needs.
ctypedef struct TightContact:
    TightPlace place
    int32_t contact
    int32_t chunk   # where the place is, on the contact's queue


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ContactList:
    """The contacts between the chunks of a network, in no particular order.

    Those that bear on an affected edge are all in `contacts`. Others may be put away in bundles.
    """

    cdef ChunkedEdges chunked
    cdef Arena arena
    cdef ChunkContact* contacts
    cdef TightContact* tight_contacts
    cdef int count
    cdef int tight_count
    cdef int capacity
    cdef int tight_capacity
    cdef uint8_t* is_changed    # for each edge, whether its contacts were found anew
    cdef uint8_t* is_affected   # for each edge, whether its zones, foes or spacing may be new
    cdef uint8_t* in_tangle     # for each edge; two of these have no contacts
    cdef bint has_tangles
    cdef list bundles
    cdef int32_t* bundle_edges  # the edges of each bundle in turn, or -1 for one that is gone

    cdef int make_room(self, int count, int tight_count) except -1 nogil:
        """Make sure that so many more of each kind will fit."""
        if self.count + count > self.capacity or (
                self.tight_count + tight_count > self.tight_capacity):
            with gil:
                self.grow(count, tight_count)
        return 0

    cdef int grow(self, int count, int tight_count) except -1:
        if max(self.count + count, self.tight_count + tight_count) > MAX_CONTACTS:
            raise MemoryError("the network has too many places where solid agents could touch")
        if self.count + count > self.capacity:
            self.capacity = (self.count + count) * 3 // 2
            self.contacts = <ChunkContact*>self.arena.resize(
                self.contacts, self.capacity * sizeof(ChunkContact))
        if self.tight_count + tight_count > self.tight_capacity:
            self.tight_capacity = (self.tight_count + tight_count) * 3 // 2
            self.tight_contacts = <TightContact*>self.arena.resize(
                self.tight_contacts, self.tight_capacity * sizeof(TightContact))
        return 0


cdef ContactList empty_contacts(ChunkedEdges chunked):
    cdef ContactList found = ContactList.__new__(ContactList)
    found.chunked, found.arena, found.bundles = chunked, Arena(), []
    found.contacts = <ChunkContact*>found.arena.allocate(sizeof(ChunkContact))
    found.tight_contacts = <TightContact*>found.arena.allocate(sizeof(TightContact))
    found.is_changed = <uint8_t*>found.arena.zeros(chunked.graph.count)
    found.is_affected = <uint8_t*>found.arena.zeros(chunked.graph.count)
    found.in_tangle = <uint8_t*>found.arena.zeros(chunked.graph.count)
    return found
