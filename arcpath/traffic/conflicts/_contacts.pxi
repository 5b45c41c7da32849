"""Finds where bodies could touch, and decides what keeps them apart there.

Where two slices touch and their agents must share a queue, that queue's spacing is widened to suit.
Otherwise each slice becomes part of a conflict zone, and the two zones are foes. The exceptions are
paths on different layers, and one two-way track taken in both directions, where agents pass through
each other.

On a changed network only the pairs near the change are compared again, and the result is exactly
that of comparing them all. The long loops release the GIL, so that a window stays live while
another thread makes a Traffic.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY, fabs, floor, hypot
from libc.stdint cimport int32_t, int8_t, uint8_t
from libc.string cimport memcpy, memset

from arcpath.core.base._arena cimport poll_signals
from arcpath.core.base._native cimport Arena
from arcpath.core.base.algebra._vec cimport Vec2, Vec3, maximum, minimum, norm, sub
from arcpath.network._graph cimport Edge, Graph
from arcpath.traffic.conflicts._boxes cimport GroundBox, boxes_touch
from arcpath.traffic.conflicts._envelope cimport Envelope, widest_gap
from arcpath.traffic.conflicts._geometry cimport EdgeGeometry, point_on_edge, section_of
from arcpath.traffic.conflicts._zones cimport FOE_BEFORE_MERGE, OWN_BEFORE_MERGE, TightPlace

import numpy as np

cdef enum:
    CACHED_CHUNKS = 1 << 15   # the most chunks whose slices are kept at one time

# Branches that are still side by side this many rigid lengths after their fork share no queue.
cdef double MAX_FORK_LENGTH = 100.0


cdef inline void include_slice(SliceRange* slices, int slice) noexcept nogil:
    slices.first, slices.last = <int8_t>min(slices.first, slice), <int8_t>max(slices.last, slice)


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ContactFinder:
    """Holds the scratch memory of `find_contacts`, whose stages are its methods."""

    cdef ContactList found
    cdef ChunkedEdges chunked
    cdef Arena arena
    cdef const Graph* graph
    cdef Slicer slicer
    cdef double widest_gap
    cdef uint8_t* is_changed      # for each edge, whether its contacts must be found anew
    cdef GroundBox* cache         # the slices of some chunks, in slots that are taken in turn
    cdef int32_t* slots           # for each chunk, the slot that last held its slices
    cdef int32_t* cached_chunks   # one more than the chunk in each slot, or 0
    cdef int slot_count
    cdef int next_slot
    cdef int first_tight          # the first tight contact of the pair that is being compared

    cdef const GroundBox* slices(self, int chunk, GroundBox* scratch) noexcept nogil:
        """Return a chunk's slices, which may be in `scratch`. They last until the next call."""
        cdef int slot = self.slots[chunk]
        if self.cached_chunks[slot] == chunk + 1:
            return self.cache + SLICES * slot
        if cut_straight_slices(&self.slicer, self.chunked.chunks + chunk, scratch):
            return scratch
        slot, self.next_slot = self.next_slot, (self.next_slot + 1) % self.slot_count
        self.slots[chunk], self.cached_chunks[slot] = slot, chunk + 1
        cut_slices(&self.slicer, self.chunked.chunks + chunk, self.cache + SLICES * slot)
        return self.cache + SLICES * slot

    cdef inline void widen_spacing(self, ChunkContact* contact, double front,
                                   double tail) noexcept nogil:
        """Widen a queue's spacing, so that no front passes `front` until the tail passes `tail`."""
        if tail > front:
            contact.exit_margin = max(contact.exit_margin,
                                      tail - self.graph.edges[contact.queue].length)
        if tail - front <= self.slicer.envelope.queue_gap:
            contact.least_gap = max(contact.least_gap, tail - front)
            return
        cdef TightContact* tight = self.found.tight_contacts
        cdef int k = self.first_tight, chunk = self.chunked.chunk_at(contact.queue, tail)
        while k < self.found.tight_count and tight[k].chunk != chunk:
            k += 1
        if k == self.found.tight_count:
            tight[k] = TightContact(TightPlace(0.0, 0.0, 0.0), self.found.count, chunk)
            self.found.tight_count += 1
        tight[k].place = tight_union(tight[k].place, TightPlace(tail, tail, tail - front))

    cdef inline bint separate_by_spacing(self, const SharedQueue* shared, ChunkContact* contact,
                                         const int* slices,
                                         const EdgeInterval* intervals) noexcept nogil:
        """Try to keep two touching slices apart by their queue's spacing. Return whether it can."""
        cdef int k
        cdef double apart = fabs(shared.origins[0] + intervals[0].start
                                 - shared.origins[1] - intervals[1].start)
        if shared.edge < 0 or apart + self.slicer.step > self.widest_gap:
            return False
        contact.queue = shared.edge
        for k in range(2):
            self.widen_spacing(contact, shared.origins[k] + intervals[k].start,
                               shared.origins[1 - k] + intervals[1 - k].stop)
            if shared.origins[k] < 0:
                contact.before_merge[k] = <int8_t>min(contact.before_merge[k], slices[k])
                include_slice(contact.in_zone + 1 - k, slices[1 - k])
        return True

    cdef SharedQueue shared_queue_of(self, const SliceChunk* first, const SliceChunk* second,
                                     bint reverse_second) noexcept nogil:
        """Return the queue that the middles of two chunks share.

        With `reverse_second`, the second chunk is taken as if it were travelled the other way.
        """
        cdef const Edge* edge = self.graph.edges + second.edge
        cdef double half = self.slicer.step / 2, into = second.start + second.count * half
        return find_shared_queue(self.graph, first.edge, first.start + first.count * half,
                                 edge.twin if reverse_second else second.edge,
                                 edge.length - into if reverse_second else into,
                                 MAX_FORK_LENGTH * self.slicer.envelope.rigid)

    cdef Vec3 point_behind(self, int number, double into) noexcept nogil:
        """Return a point of an edge. A negative `into` goes back along the edges before it."""
        while into < 0 and self.graph.edges[number].predecessor_count == 1:
            number = self.graph.edges[number].predecessors[0]
            into += self.graph.edges[number].length
        return point_on_edge(self.slicer.geometry, number, into)

    cdef bint have_diverged(self, const SharedQueue* shared, const SliceChunk* first,
                            const SliceChunk* second) noexcept nogil:
        """Return whether two branches of a fork need no longer share its queue.

        That is so once they have been far enough apart for bodies to pass, or are too long.
        """
        if shared.edge < 0 or min(shared.origins[0], shared.origins[1]) <= 0:
            return False
        cdef const Envelope* envelope = &self.slicer.envelope
        cdef double along = self.graph.edges[shared.edge].length
        cdef double last = min(shared.origins[0] + first.start, shared.origins[1] + second.start)
        if last > along + MAX_FORK_LENGTH * envelope.rigid:
            return True
        while along < last - self.widest_gap:
            along += envelope.rigid / 2
            if norm(sub(self.point_behind(first.edge, along - shared.origins[0]),
                        self.point_behind(second.edge, along - shared.origins[1]))) > (
                    envelope.left - envelope.right):
                return True
        return False

    cdef double oncoming_sum(self, const SliceChunk* first,
                             const SliceChunk* second) noexcept nogil:
        """Return the sum of one place's distances into both edges, if they are a two-way track.

        If the chunks are not on one track in opposite directions, return infinity.
        """
        cdef const Edge* edge = self.graph.edges + second.edge
        if edge.twin < 0 or self.graph.edges[first.edge].twin < 0:
            return INFINITY
        # On single track, oncoming agents are kept apart only within a section.
        cdef const EdgeGeometry* geometry = self.slicer.geometry
        cdef int own = section_of(geometry, first.edge), other = section_of(geometry, edge.twin)
        if own != other and min(own, other) >= 0:
            return INFINITY
        cdef SharedQueue shared = self.shared_queue_of(first, second, True)
        # If both origins are positive, the two edges are separate branches of a fork.
        if shared.edge < 0 or min(shared.origins[0], shared.origins[1]) > 0:
            return INFINITY
        return shared.origins[1] + edge.length - shared.origins[0]

    cdef bint are_in_line(self, const SharedQueue* shared, const SliceChunk* first,
                          const SliceChunk* second) noexcept nogil:
        """Return whether one chunk follows the other on a straight, where any gap is enough."""
        return (first.is_straight and second.is_straight and shared.edge >= 0
                and min(shared.origins[0], shared.origins[1]) == 0
                and fabs(shared.origins[0] + first.start - shared.origins[1] - second.start)
                < (SLICES + 2) * self.slicer.step)

    cdef bint share_a_layer(self, const SliceChunk* first, const SliceChunk* second) noexcept nogil:
        cdef const int32_t* layers = self.slicer.geometry.layers
        cdef int one = 2 * self.graph.edges[first.edge].path
        cdef int other = 2 * self.graph.edges[second.edge].path
        return not layers or layers[one] <= layers[other + 1] and layers[other] <= layers[one + 1]

    cdef void compare_slices(self, ChunkContact* contact, const SharedQueue* shared,
                             double oncoming, bint can_meet) noexcept nogil:
        """Separate every touching pair of two chunks' slices, by spacing or else as foes."""
        cdef const SliceChunk* first = self.chunked.chunks + contact.chunks[0]
        cdef const SliceChunk* second = self.chunked.chunks + contact.chunks[1]
        cdef double headroom = self.slicer.envelope.headroom
        cdef GroundBox first_slices[SLICES]
        cdef GroundBox scratch[SLICES]
        cdef EdgeInterval intervals[2]
        cdef SliceRange near = SliceRange(SLICES, -1)
        cdef int slices[2]
        cdef int i, j
        memcpy(first_slices, self.slices(contact.chunks[0], scratch),
               first.count * sizeof(GroundBox))
        cdef const GroundBox* second_slices = self.slices(contact.chunks[1], scratch)
        for j in range(second.count):
            if boxes_touch(second_slices + j, &first.box, headroom):
                include_slice(&near, j)
        for i in range(first.count if near.last >= 0 else 0):
            if not boxes_touch(first_slices + i, &second.box, headroom):
                continue
            slices[0], intervals[0] = i, self.chunked.interval_of(contact.chunks[0], i, i)
            # A chunk beside itself has each pair twice, and one is enough.
            for j in range(i if first == second else near.first, near.last + 1):
                # Between foes, a pair inside the ranges that are known to touch would add nothing.
                if shared.edge < 0 and contact.touching[0].last == i and (
                        contact.touching[1].first <= j <= contact.touching[1].last):
                    continue
                if not boxes_touch(first_slices + i, second_slices + j, headroom):
                    continue
                slices[1], intervals[1] = j, self.chunked.interval_of(contact.chunks[1], j, j)
                if not self.separate_by_spacing(shared, contact, slices, intervals):
                    if not can_meet or fabs(intervals[0].start + intervals[1].stop
                                            - oncoming) <= self.widest_gap:
                        continue
                    include_slice(contact.in_zone, i)
                    include_slice(contact.in_zone + 1, j)
                    contact.are_foes = True
                include_slice(contact.touching, i)
                include_slice(contact.touching + 1, j)

    cdef int compare_chunks(self, int one, int other) except -1 nogil:
        """Add the contact between two chunks, if they have one and it is not known already."""
        cdef const SliceChunk* first = self.chunked.chunks + one
        cdef const SliceChunk* second = self.chunked.chunks + other
        if not (self.is_changed[first.edge] or self.is_changed[second.edge]) or (
                self.found.in_tangle[first.edge] and self.found.in_tangle[second.edge]) or (
                first.edge == second.edge and abs(one - other) <= 1
                and first.is_straight and second.is_straight
        ) or not boxes_touch(&first.box, &second.box, self.slicer.envelope.headroom):
            return 0
        # The order of the two must not depend on how the network's edges are numbered.
        if (second.box.centre.x < first.box.centre.x if second.box.centre.x != first.box.centre.x
                else second.box.centre.y < first.box.centre.y):
            one, other, first, second = other, one, second, first
        cdef SharedQueue shared = self.shared_queue_of(first, second, False)
        if self.are_in_line(&shared, first, second):
            return 0
        if self.have_diverged(&shared, first, second):
            shared.edge = -1
        elif shared.edge < 0:
            shared = find_shared_merge(self.graph, first.edge, second.edge)
        cdef bint can_meet = self.share_a_layer(first, second)
        if shared.edge < 0 and not can_meet:
            return 0
        self.found.make_room(1, 2 * SLICES)
        cdef ChunkContact* contact = self.found.contacts + self.found.count
        cdef int k
        contact.exit_margin = contact.least_gap = 0.0
        contact.queue, contact.are_foes = -1, False
        contact.chunks[0], contact.chunks[1], self.first_tight = one, other, self.found.tight_count
        contact.sides = (OWN_BEFORE_MERGE * (shared.origins[0] < 0)
                         + FOE_BEFORE_MERGE * (shared.origins[1] < 0))
        for k in range(2):
            contact.touching[k] = contact.in_zone[k] = SliceRange(SLICES, -1)
            contact.before_merge[k] = SLICES
        self.compare_slices(contact, &shared, self.oncoming_sum(first, second), can_meet)
        self.found.count += contact.touching[0].last >= 0
        return 0

    cdef object chunks_near_changes(self, double* size):
        """Find the boxes of the changed chunks, and return the chunks that could touch them.

        `size` is set to a length that no chunk's diagonal exceeds.
        """
        cdef const SliceChunk* chunks = self.chunked.chunks
        cdef cnp.ndarray near = np.empty(self.chunked.count, np.intc)
        cdef Vec2 low = Vec2(INFINITY, INFINITY), high = Vec2(-INFINITY, -INFINITY), centre
        cdef GroundBox scratch[SLICES]
        cdef const int32_t* firsts = self.chunked.firsts
        cdef double most = self.chunked.greatest_diagonal
        cdef int edge, k, count = 0
        with nogil:
            for edge in range(self.graph.count):
                for k in range(firsts[edge], firsts[edge + 1] if self.is_changed[edge] else 0):
                    self.slices(k, scratch)
                    centre = chunks[k].box.centre
                    low, high = minimum(low, centre), maximum(high, centre)
                    most = max(most, 2 * hypot(chunks[k].box.half_length, chunks[k].box.half_width))
                    poll_signals(k)
        self.chunked.greatest_diagonal, size[0] = most, max(most, SLICES * self.slicer.step)
        for k in range(self.chunked.count):
            centre, (<int*>near.data)[count] = chunks[k].box.centre, k
            count += (low.x - size[0] <= centre.x <= high.x + size[0]
                      and low.y - size[0] <= centre.y <= high.y + size[0])
        return near[:count]

    cdef int compare_neighbours(self, cnp.ndarray near, double size) except -1:
        """Compare every pair of chunks that are near enough to touch.

        The chunks are sorted into rows as tall as the largest of them, and then by x. Each can
        touch only those near it in its own row and the next.
        """
        cdef cnp.ndarray keys = np.empty((2, len(near)))
        cdef int i, j, above = 0, count = <int>len(near)
        cdef double* xs = <double*>keys.data
        cdef double* rows = xs + count
        cdef const GroundBox* box
        for i in range(count):
            box = &self.chunked.chunks[(<int*>near.data)[i]].box
            xs[i], rows[i] = box.centre.x, floor(box.centre.y / size)
        ranks = np.lexsort(keys)
        keys[:], near = keys.take(ranks, axis=1), near.take(ranks)
        cdef const int* order = <int*>near.data
        with nogil:
            for i in range(count):
                j = i
                while j < count and rows[j] == rows[i] and xs[j] <= xs[i] + size:
                    self.compare_chunks(order[i], order[j])
                    j += 1
                while above < count and (rows[above] <= rows[i] or (
                        rows[above] == rows[i] + 1 and xs[above] < xs[i] - size)):
                    above += 1
                j = above
                while j < count and rows[j] == rows[i] + 1 and xs[j] <= xs[i] + size:
                    self.compare_chunks(order[i], order[j])
                    j += 1
                poll_signals(<Py_ssize_t>i << 6 | 63)
        return 0


cdef ContactList find_contacts(const EdgeGeometry* geometry, Envelope envelope, ContactList old,
                               const EdgeMap* edge_map):
    """Return the contacts of a network. Those on an earlier one may be given, to save work."""
    cdef ContactFinder finder = ContactFinder.__new__(ContactFinder)
    cdef ChunkedEdges chunked = chunks_of(geometry, envelope)
    cdef ContactList found = empty_contacts(chunked)
    cdef Arena scratch = Arena()
    finder.found, finder.chunked, finder.arena = found, chunked, scratch
    finder.graph, finder.slicer = geometry.graph, chunked.slicer
    finder.is_changed = found.is_changed
    finder.widest_gap, finder.slot_count = widest_gap(&envelope), min(chunked.count, CACHED_CHUNKS)
    finder.cache = <GroundBox*>scratch.allocate(finder.slot_count * SLICES * sizeof(GroundBox))
    finder.slots = <int32_t*>scratch.zeros(chunked.count * sizeof(int32_t))
    finder.cached_chunks = <int32_t*>scratch.zeros(finder.slot_count * sizeof(int32_t))
    if old is None or old.has_tangles or not mark_changed_edges(chunked, edge_map.is_same,
                                                                found.is_changed):
        old = None
        memset(found.is_changed, True, geometry.graph.count)
    chunked.lay_out(found.is_changed, None if old is None else old.chunked, edge_map)
    cdef double size
    cdef cnp.ndarray near = finder.chunks_near_changes(&size)
    found.has_tangles = mark_tangles(chunked, <int*>near.data, <int>len(near), found.in_tangle)
    if found.has_tangles and old is not None:
        return find_contacts(geometry, envelope, None, NULL)
    finder.compare_neighbours(near, size)
    memcpy(found.is_affected, found.is_changed, geometry.graph.count)
    if old is not None:
        carry_contacts(old, found, edge_map)
    return found
