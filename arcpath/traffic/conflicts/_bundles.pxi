"""Carries contacts over to a changed network, without reading those that are far from the change.

A change renumbers the edges, and a large town has a million contacts. So neighbouring contacts are
put away in bundles, which networks share. A bundle knows its edges only by their places in a short
table. Just the tables are renumbered, and a bundle is opened only if it has an affected edge.
"""

cimport cython
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from arcpath.core.base._native cimport Arena

cdef enum:
    BUNDLE_SIZE = 48
    MAX_BEARING_EDGES = 2 * MAX_CHAIN + 3   # the most edges that one contact bears on

# A contact whose chunks count from the starts of their edges, and whose queue is a table index.
ctypedef struct BundledContact:
    ChunkContact contact
    int32_t edges[2]   # the table indices of those edges


@cython.final
@cython.internal
@cython.no_gc
@cython.auto_pickle(False)
cdef class ContactBundle:
    """Some contacts, and their tight places, whose chunks count from the start of the queue."""

    cdef Arena arena
    cdef BundledContact* contacts
    cdef TightContact* tight_contacts
    cdef int count
    cdef int tight_count
    cdef int edge_count


cdef int list_bearing_edges(ChunkedEdges chunked, const ChunkContact* contact,
                            int32_t* edges) noexcept:
    """List and count the edges that a contact bears on: its own two, its queue, and any between."""
    cdef int k, edge, count = 2
    edges[0], edges[1] = chunked.chunks[contact.chunks[0]].edge, chunked.chunks[
        contact.chunks[1]].edge
    if contact.queue < 0:
        return count
    edges[count], count = contact.queue, count + 1
    for k in range(2):
        edge = chunked.graph.edges[edges[k]].successors[0] if (
            contact.before_merge[k] < SLICES) else contact.queue
        while edge != contact.queue:
            edges[count], count = edge, count + 1
            edge = chunked.graph.edges[edge].successors[0]
    return count


cdef ContactBundle make_bundle(ContactList found, int first, int* first_tight, int32_t* table,
                               int32_t* indices):
    """Return a bundle of the contacts from `first` on, and write its table of edges.

    `indices` is scratch space with an item for every edge. `first_tight` is moved on.
    """
    cdef ContactBundle bundle = ContactBundle.__new__(ContactBundle)
    cdef const int32_t* firsts = found.chunked.firsts
    cdef BundledContact* bundled
    cdef TightContact* tight
    cdef int32_t edges[MAX_BEARING_EDGES]
    cdef int number, k
    bundle.arena, bundle.count = Arena(), min(found.count - first, BUNDLE_SIZE)
    bundle.contacts = <BundledContact*>bundle.arena.allocate(bundle.count * sizeof(BundledContact))
    for number in range(bundle.count):
        bundled = bundle.contacts + number
        bundled.contact = found.contacts[first + number]
        for k in range(list_bearing_edges(found.chunked, &bundled.contact, edges)):
            if not (indices[edges[k]] < bundle.edge_count and table[indices[edges[k]]] == edges[k]):
                indices[edges[k]], table[bundle.edge_count] = bundle.edge_count, edges[k]
                bundle.edge_count += 1
        for k in range(2):
            bundled.edges[k] = indices[edges[k]]
            bundled.contact.chunks[k] -= firsts[edges[k]]
        if bundled.contact.queue >= 0:
            bundled.contact.queue = indices[bundled.contact.queue]
    tight = found.tight_contacts + first_tight[0]
    while first_tight[0] < found.tight_count and (tight[bundle.tight_count].contact
                                                  < first + bundle.count):
        first_tight[0], bundle.tight_count = first_tight[0] + 1, bundle.tight_count + 1
    bundle.tight_contacts = <TightContact*>bundle.arena.allocate(
        bundle.tight_count * sizeof(TightContact))
    for k in range(bundle.tight_count):
        bundle.tight_contacts[k] = TightContact(
            tight[k].place, tight[k].contact - first,
            tight[k].chunk - firsts[found.contacts[tight[k].contact].queue])
    return bundle


cdef int take_bundles(ContactList old, ContactList new, const int32_t* new_edges) except -1:
    """Give a new list all the contacts of an old one, in bundles."""
    cdef Arena scratch = Arena()
    cdef int32_t* indices = <int32_t*>scratch.zeros(old.chunked.graph.count * sizeof(int32_t))
    cdef ContactBundle bundle
    cdef Py_ssize_t k, size = 0, capacity = 0
    cdef int first, first_tight = 0
    new.bundles = old.bundles.copy()
    for bundle in new.bundles:
        size += bundle.edge_count
    new.bundle_edges = <int32_t*>new.arena.allocate(size * sizeof(int32_t))
    if size:
        memcpy(new.bundle_edges, old.bundle_edges, size * sizeof(int32_t))
    for first in range(0, old.count, BUNDLE_SIZE):
        if capacity < size + BUNDLE_SIZE * MAX_BEARING_EDGES:
            capacity = size + size // 4 + 2 * BUNDLE_SIZE * MAX_BEARING_EDGES
            new.bundle_edges = <int32_t*>new.arena.resize(new.bundle_edges,
                                                          capacity * sizeof(int32_t))
        bundle = make_bundle(old, first, &first_tight, new.bundle_edges + size, indices)
        new.bundles.append(bundle)
        size += bundle.edge_count
    for k in range(size):
        new.bundle_edges[k] = new_edges[new.bundle_edges[k]]
    return 0


cdef int open_bundle(ContactList found, ContactBundle bundle, const int32_t* table) except -1:
    """Add a bundle's contacts to a list, other than those on edges that are changed or gone."""
    cdef const int32_t* firsts = found.chunked.firsts
    cdef const TightContact* tight = bundle.tight_contacts
    cdef ChunkContact* contact
    cdef bint is_kept
    cdef int number, k, edge
    found.make_room(bundle.count, bundle.tight_count)
    for number in range(bundle.count):
        contact, is_kept = found.contacts + found.count, True
        contact[0] = bundle.contacts[number].contact
        for k in range(2):
            edge = table[bundle.contacts[number].edges[k]]
            is_kept = is_kept and edge >= 0 and not found.is_changed[edge]
            contact.chunks[k] += firsts[edge] if is_kept else 0
        if contact.queue >= 0:
            contact.queue = table[contact.queue]
        while tight < bundle.tight_contacts + bundle.tight_count and tight.contact == number:
            if is_kept:
                found.tight_contacts[found.tight_count] = TightContact(
                    tight.place, found.count, firsts[contact.queue] + tight.chunk)
                found.tight_count += 1
            tight += 1
        found.count += is_kept
    return 0


cdef int open_affected_bundles(ContactList found, uint8_t* marks) except -1:
    """Open each bundle with an edge that is affected or gone, and mark all its edges."""
    cdef ContactBundle bundle
    cdef int32_t* table = found.bundle_edges
    cdef int32_t* kept = table
    cdef list closed = []
    cdef int k
    for bundle in found.bundles:
        for k in range(bundle.edge_count):
            if table[k] < 0 or found.is_affected[table[k]]:
                open_bundle(found, bundle, table)
                for k in range(bundle.edge_count):
                    if table[k] >= 0:
                        marks[table[k]] = True
                break
        else:
            closed.append(bundle)
            for k in range(bundle.edge_count):
                kept[k] = table[k]
            kept += bundle.edge_count
        table += bundle.edge_count
    found.bundles = closed
    return 0


cdef int carry_contacts(ContactList old, ContactList new, const EdgeMap* edge_map) except -1:
    """Add the old contacts to the new ones, and find which edges the difference affects."""
    cdef Arena scratch = Arena()
    cdef int _, number, k, count = new.chunked.graph.count
    cdef uint8_t* marks = <uint8_t*>memcpy(scratch.allocate(count), new.is_affected, count)
    cdef int32_t edges[MAX_BEARING_EDGES]
    for number in range(new.count):
        for k in range(list_bearing_edges(new.chunked, new.contacts + number, edges)):
            marks[edges[k]] = True
    take_bundles(old, new, edge_map.new_edges)
    # The first round finds the edges whose zones may change, and the second those that have such a
    # zone for a foe. The last only opens the rest of what bears on them.
    for _ in range(2):
        open_affected_bundles(new, marks)
        memcpy(new.is_affected, marks, count)
    return open_affected_bundles(new, marks)
