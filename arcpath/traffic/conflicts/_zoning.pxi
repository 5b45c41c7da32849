"""Turns the contacts between chunks into conflict zones, their foes, and each queue's spacing.

Every fork and merge is a zone too, if only one of no length, so that no agent passes it without
room beyond.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from arcpath.core.base._native cimport Arena
from arcpath.network._graph cimport Edge, Graph, ends_in_merge
from arcpath.traffic.conflicts._envelope cimport Envelope
from arcpath.traffic.conflicts._geometry cimport EdgeGeometry
from arcpath.traffic.conflicts._zones cimport (
    FOE_BEFORE_MERGE, IN_TANGLE, OWN_BEFORE_MERGE, ConflictZone, Foe, QueueSpacing, TightPlace)

cdef enum:
    FEW_FOES = 32   # So few are sorted by insertion.

# In rigid body lengths. Shorter zones are released sooner, but longer ones take fewer checks.
cdef double MAX_ZONE_LENGTH = 2.0

cdef double LEAST_GAP_SHARE = 0.25   # Agents that close up keep this much of their usual gap.


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class Conflicts:
    """Owns the zones and spacings of a network for one envelope. They never change."""

    cdef Arena arena
    cdef ContactList contacts       # what they were made from
    cdef EdgeInterval* zone_parts   # the part of each chunk that must be in a zone
    cdef Envelope envelope
    cdef QueueSpacing* spacings
    cdef ConflictZone* zones
    cdef int zone_count
    cdef size_t foe_count
    cdef int tight_count
    cdef object network   # keeps alive the graph that the contacts point into
    cdef object token     # stands for these conflicts, without keeping them alive
    cdef object earlier_token   # that of those which they were carried over from, or None
    cdef object __weakref__


cdef int compare_foes(const void* one, const void* other) noexcept nogil:
    return (<Foe*>one).zone - (<Foe*>other).zone


cdef void sort_foes(Foe* foes, int count) noexcept nogil:
    cdef Foe foe
    cdef int i, j
    if count > FEW_FOES:
        qsort(foes, count, sizeof(Foe), compare_foes)
        return
    for i in range(1, count):
        foe, j = foes[i], i
        while j and foes[j - 1].zone > foe.zone:
            foes[j], j = foes[j - 1], j - 1
        foes[j] = foe


cdef inline void merge_foe(Foe* foe, const Foe* more) noexcept nogil:
    """Add more of the same zone to a foe. A merge counts only if it keeps all of them apart."""
    foe.own_start = min(foe.own_start, more.own_start)
    foe.own_stop = max(foe.own_stop, more.own_stop)
    foe.start, foe.stop = min(foe.start, more.start), max(foe.stop, more.stop)
    foe.merge, foe.sides = foe.merge if foe.merge == more.merge else -1, foe.sides | more.sides


cdef inline bint makes_foes(const ChunkContact* contact) noexcept nogil:
    return contact.are_foes or contact.sides


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ZoneBuilder:
    """Holds the scratch memory of `find_conflicts`, whose stages are its methods."""

    cdef Conflicts conflicts
    cdef ContactList found
    cdef ChunkedEdges chunked
    cdef Arena arena
    cdef const Graph* graph
    cdef EdgeInterval* zone_parts
    cdef int32_t* zone_of   # for each chunk
    cdef Conflicts old      # what the edges that are not affected keep, if there are any
    cdef const EdgeMap* edge_map

    cdef inline const QueueSpacing* old_spacing(self, int edge) noexcept nogil:
        return self.old.spacings + self.edge_map.old_edges[edge]

    cdef inline void add_to_zone(self, int chunk, EdgeInterval interval) noexcept nogil:
        self.zone_parts[chunk].start = min(self.zone_parts[chunk].start, interval.start)
        self.zone_parts[chunk].stop = max(self.zone_parts[chunk].stop, interval.stop)

    cdef inline void add_rest_to_zone(self, int chunk, int first) noexcept nogil:
        self.add_to_zone(chunk, self.chunked.interval_of(chunk, first,
                                                         self.chunked.chunks[chunk].count - 1))

    cdef void add_to_zone_until_merge(self, int chunk, int first, int merge) noexcept nogil:
        """Put everything from a slice of a chunk to a merge into zones.

        An agent that has reserved any of it has then reserved the merge, and is in its queue.
        """
        cdef int number = self.chunked.chunks[chunk].edge
        while True:
            self.add_rest_to_zone(chunk, first)
            chunk, first = chunk + 1, 0
            if chunk == self.chunked.firsts[number + 1]:
                number = self.graph.edges[number].successors[0]
                if number == merge:
                    return
                chunk = self.chunked.firsts[number]

    cdef void apply_contacts(self) noexcept nogil:
        """Mark what the contacts put in zones, and widen the spacings outside tight places."""
        cdef const ChunkContact* contact
        cdef QueueSpacing* spacing
        cdef int number, k
        for number in range(self.found.count):
            contact = self.found.contacts + number
            if contact.queue >= 0:
                spacing = self.conflicts.spacings + contact.queue
                spacing.exit_margin = max(spacing.exit_margin, contact.exit_margin)
                spacing += self.graph.count
                spacing.gap = max(spacing.gap, contact.least_gap)
            for k in range(2):
                if contact.in_zone[k].last >= 0:
                    self.add_to_zone(contact.chunks[k], self.chunked.interval_of(
                        contact.chunks[k], contact.in_zone[k].first, contact.in_zone[k].last))
                if contact.before_merge[k] < SLICES:
                    self.add_to_zone_until_merge(contact.chunks[k], contact.before_merge[k],
                                                 contact.queue)

    cdef void add_junction_zones(self) noexcept nogil:
        """Put the end of each edge that forks or merges into a zone, and all of a connector."""
        cdef const int32_t* firsts = self.chunked.firsts
        cdef const Edge* edge
        cdef int number, chunk
        for number in range(self.graph.count):
            edge = self.graph.edges + number
            if not self.found.is_affected[number]:
                continue
            if edge.successor_count > 1 or ends_in_merge(self.graph, number):
                self.add_to_zone(firsts[number + 1] - 1, EdgeInterval(edge.length, edge.length))
            if self.chunked.slicer.geometry.in_junction[edge.path]:
                for chunk in range(firsts[number], firsts[number + 1]):
                    self.add_rest_to_zone(chunk, 0)

    cdef void keep_unaffected_edges(self) noexcept nogil:
        """Give them their old parts and spacings, since only some of their contacts are at hand."""
        cdef const int32_t* firsts = self.chunked.firsts
        cdef QueueSpacing* spacings = self.conflicts.spacings
        cdef const QueueSpacing* before
        cdef int number, old_count
        for number in range(self.graph.count):
            if self.found.is_affected[number]:
                continue
            before, old_count = self.old_spacing(number), self.old.contacts.chunked.graph.count
            spacings[number].exit_margin = before.exit_margin
            spacings[self.graph.count + number].gap = before[old_count].gap
            memcpy(self.zone_parts + firsts[number], self.old.zone_parts
                   + self.old.contacts.chunked.firsts[self.edge_map.old_edges[number]],
                   (firsts[number + 1] - firsts[number]) * sizeof(EdgeInterval))

    cdef int build_zones(self) except -1 nogil:
        """Join each edge's neighbouring parts into zones. In a tangle, a whole one comes first."""
        cdef const Envelope* envelope = &self.conflicts.envelope
        cdef QueueSpacing* spacings = self.conflicts.spacings
        cdef const EdgeInterval* parts = self.zone_parts
        cdef ConflictZone* zone
        cdef int k, number, count = 0
        for k in range(self.chunked.count):
            count += parts[k].start <= parts[k].stop
        count += self.graph.count * self.found.has_tangles
        cdef ConflictZone* zones = <ConflictZone*>self.conflicts.arena.zeros(
            count * sizeof(ConflictZone))
        count = 0
        for number in range(self.graph.count):
            spacings[number].first_zone, zone = count, NULL
            if self.found.in_tangle[number]:
                zones[count].stop = self.graph.edges[number].length
                zones[count].edge, count = number, count + 1
            for k in range(self.chunked.firsts[number], self.chunked.firsts[number + 1]):
                if parts[k].start > parts[k].stop:
                    continue
                if (zone == NULL or parts[k].start > zone.stop + envelope.gap
                        or parts[k].stop > zone.start + MAX_ZONE_LENGTH * envelope.rigid):
                    zone, count = zones + count, count + 1
                    zone.start, zone.edge = parts[k].start, number
                zone.stop, self.zone_of[k] = parts[k].stop, count - 1
            spacings[number].zone_stop = count
        self.conflicts.zones, self.conflicts.zone_count = zones, count
        return 0

    cdef int list_tight_places(self) except -1 nogil:
        """Give each edge's spacing its tight places."""
        cdef TightPlace* parts = <TightPlace*>self.arena.zeros(self.chunked.count
                                                               * sizeof(TightPlace))
        cdef const TightContact* tight = self.found.tight_contacts
        cdef const int32_t* firsts = self.chunked.firsts
        cdef QueueSpacing* spacing
        cdef int number, count = 0 if self.old is None else self.old.tight_count
        for number in range(self.found.tight_count):
            count += parts[tight[number].chunk].gap == 0
            parts[tight[number].chunk] = tight_union(parts[tight[number].chunk],
                                                     tight[number].place)
        cdef TightPlace* places = <TightPlace*>self.conflicts.arena.allocate(
            (count + MAX_TIGHT_PLACES) * sizeof(TightPlace))
        for number in range(self.graph.count):
            spacing = self.conflicts.spacings + number
            if self.found.is_affected[number]:
                spacing.tight_count = join_tight_parts(
                    parts + firsts[number], firsts[number + 1] - firsts[number],
                    self.conflicts.envelope.rigid / 2, places)
            else:
                spacing.tight_count = self.old_spacing(number).tight_count
                memcpy(places, self.old_spacing(number).tight_places,
                       spacing.tight_count * sizeof(TightPlace))
            spacing.tight_places, places = places, places + spacing.tight_count
            self.conflicts.tight_count += spacing.tight_count
        return 0

    cdef Foe foe_of(self, const ChunkContact* contact, int own) noexcept nogil:
        """Return the foe that a contact gives to one of its two chunks."""
        cdef EdgeInterval parts[2]
        cdef int k, sides = contact.sides
        for k in range(2):
            parts[k] = self.chunked.interval_of(contact.chunks[k], contact.touching[k].first,
                                                contact.touching[k].last)
        if own and sides in (OWN_BEFORE_MERGE, FOE_BEFORE_MERGE):
            sides ^= OWN_BEFORE_MERGE | FOE_BEFORE_MERGE
        return Foe(own_start=parts[own].start, own_stop=parts[own].stop, start=parts[1 - own].start,
                   stop=parts[1 - own].stop, zone=self.zone_of[contact.chunks[1 - own]],
                   edge=self.chunked.chunks[contact.chunks[1 - own]].edge,
                   merge=-1 if contact.are_foes else contact.queue, sides=sides)

    cdef int32_t* contacts_by_zone(self, int32_t* firsts) except NULL nogil:
        """Return 2 * contact + end for each end of a contact between foes, sorted by its zone."""
        cdef const ChunkContact* contacts = self.found.contacts
        cdef int k, zone, count = self.conflicts.zone_count
        for k in range(2 * self.found.count):
            if makes_foes(contacts + k // 2):
                firsts[self.zone_of[contacts[k // 2].chunks[k % 2]]] += 1
        for zone in range(count):
            firsts[zone + 1] += firsts[zone]
        cdef int32_t* ends = <int32_t*>self.arena.allocate((firsts[count] + 1) * sizeof(int32_t))
        for k in range(2 * self.found.count):
            if makes_foes(contacts + k // 2):
                zone = self.zone_of[contacts[k // 2].chunks[k % 2]]
                firsts[zone] -= 1
                ends[firsts[zone]] = k
        return ends

    cdef int copy_foes(self, int number, Foe* foes) noexcept nogil:
        """Write and count the old foes of a zone on an edge that is not affected."""
        cdef const QueueSpacing* spacings = self.conflicts.spacings
        cdef const int32_t* new_edges = self.edge_map.new_edges
        cdef int k, edge = self.conflicts.zones[number].edge
        cdef const ConflictZone* before = self.old.zones + (
            self.old_spacing(edge).first_zone + number - spacings[edge].first_zone)
        for k in range(before.foe_count):
            foes[k], edge = before.foes[k], new_edges[before.foes[k].edge]
            foes[k].zone += spacings[edge].first_zone - self.old.spacings[foes[k].edge].first_zone
            foes[k].edge, foes[k].merge = edge, new_edges[foes[k].merge] if (
                foes[k].merge >= 0) else -1
        return before.foe_count

    cdef int list_foes(self) except -1 nogil:
        """Give each zone the sorted list of its foes."""
        cdef int count = self.conflicts.zone_count, number, k
        cdef int32_t* firsts = <int32_t*>self.arena.zeros((count + 1) * sizeof(int32_t))
        cdef int32_t* ends = self.contacts_by_zone(firsts)
        # For each foe, this has where it was last listed, which may have been for another zone.
        cdef int32_t* listed = <int32_t*>self.arena.zeros((count + 1) * sizeof(int32_t))
        cdef size_t most = firsts[count] + (0 if self.old is None else self.old.foe_count)
        cdef Foe* foes = <Foe*>self.conflicts.arena.allocate((most + 1) * sizeof(Foe))
        cdef ConflictZone* zone
        cdef Foe foe
        for number in range(count):
            zone = self.conflicts.zones + number
            if not self.found.is_affected[zone.edge]:
                zone.foe_count = self.copy_foes(number, foes)
            for k in range(firsts[number], firsts[number + 1] * self.found.is_affected[zone.edge]):
                foe = self.foe_of(self.found.contacts + ends[k] // 2, ends[k] % 2)
                if listed[foe.zone] < zone.foe_count and foes[listed[foe.zone]].zone == foe.zone:
                    merge_foe(foes + listed[foe.zone], &foe)
                else:
                    foes[zone.foe_count], listed[foe.zone] = foe, zone.foe_count
                    zone.foe_count += 1
            sort_foes(foes, zone.foe_count)
            zone.foes, foes = foes, foes + zone.foe_count
            self.conflicts.foe_count += zone.foe_count
        return 0

    cdef int list_tangle_foes(self) except -1 nogil:
        """Give the first zone of each edge in a tangle the one list of them all, as its foes."""
        cdef Foe* foes = <Foe*>self.conflicts.arena.allocate(self.graph.count * sizeof(Foe))
        cdef int number, count = 0
        for number in range(self.graph.count):
            foes[count] = Foe(own_start=0.0, own_stop=INFINITY, start=0.0,
                              stop=self.graph.edges[number].length, merge=-1, sides=IN_TANGLE,
                              zone=self.conflicts.spacings[number].first_zone, edge=number)
            count += self.found.in_tangle[number]
        for number in range(count):
            self.conflicts.zones[foes[number].zone].foes = foes
            self.conflicts.zones[foes[number].zone].foe_count = count
        return 0


cdef Conflicts find_conflicts(const EdgeGeometry* geometry, Envelope envelope, Conflicts old=None,
                              const EdgeMap* edge_map=NULL):
    """Return the zones and spacings that keep apart any bodies within an envelope.

    Those for the same envelope on an earlier network may be given, to save work.
    """
    cdef ContactList found = find_contacts(geometry, envelope,
                                           None if old is None else old.contacts, edge_map)
    cdef Conflicts conflicts = Conflicts.__new__(Conflicts)
    cdef ZoneBuilder builder = ZoneBuilder.__new__(ZoneBuilder)
    cdef int number, count = found.chunked.graph.count
    cdef QueueSpacing* spacings
    cdef double least_gap
    conflicts.arena, conflicts.contacts, conflicts.envelope = Arena(), found, envelope
    conflicts.token, conflicts.earlier_token = object(), None if old is None else old.token
    spacings = conflicts.spacings = <QueueSpacing*>conflicts.arena.zeros(
        2 * count * sizeof(QueueSpacing))
    for number in range(count):
        spacings[number].gap = spacings[number].exit_margin = envelope.queue_gap
        spacings[count + number].gap = LEAST_GAP_SHARE * envelope.queue_gap
    builder.conflicts, builder.found, builder.chunked = conflicts, found, found.chunked
    builder.arena, builder.graph = Arena(), found.chunked.graph
    builder.old, builder.edge_map = old, edge_map
    builder.zone_of = <int32_t*>builder.arena.zeros(found.chunked.count * sizeof(int32_t))
    builder.zone_parts = conflicts.zone_parts = <EdgeInterval*>conflicts.arena.allocate(
        found.chunked.count * sizeof(EdgeInterval))
    for number in range(found.chunked.count):
        builder.zone_parts[number] = EdgeInterval(INFINITY, -INFINITY)
    with nogil:
        builder.apply_contacts()
        builder.add_junction_zones()
        builder.keep_unaffected_edges()
        builder.build_zones()
        builder.list_tight_places()
        builder.list_foes()
        if found.has_tangles:
            builder.list_tangle_foes()
    for number in range(count):
        least_gap, spacings[count + number] = spacings[count + number].gap, spacings[number]
        spacings[count + number].gap = least_gap
    return conflicts
