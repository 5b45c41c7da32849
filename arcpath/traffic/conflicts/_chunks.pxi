"""Divides the edges into chunks of slices, and finds which a change of network affects."""

cimport cython
from libc.math cimport ceil
from libc.stdint cimport int32_t, uint8_t

from arcpath.core.base._native cimport Arena
from arcpath.core.base.algebra._vec cimport clamp
from arcpath.network._graph cimport Edge, Graph
from arcpath.traffic.conflicts._envelope cimport Envelope
from arcpath.traffic.conflicts._geometry cimport EdgeGeometry

cdef enum:
    MAX_CHUNKS = 1 << 23

# A range of distances into an edge. It is empty if start > stop.
ctypedef struct EdgeInterval:
    double start
    double stop

# How the edges of a network relate to those of an earlier one. A number is -1 for none.
ctypedef struct EdgeMap:
    const int32_t* old_edges   # for each new edge
    const int32_t* new_edges   # for each old edge
    const uint8_t* is_same     # for each new edge, whether it has the same links and layers too


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ChunkedEdges:
    """The chunks of all the edges of a network, for one envelope."""

    cdef Arena arena
    cdef const Graph* graph
    cdef Slicer slicer
    cdef SliceChunk* chunks
    cdef int32_t* firsts   # each edge's first chunk, and then the count
    cdef int count
    cdef double greatest_diagonal   # of the boxes that have been found

    cdef double slices_before(self, const Edge* edge) noexcept:
        """Return the number of slices before an entry, where a new agent's body lies."""
        if edge.predecessor_count:
            return 0.0
        return ceil(self.slicer.envelope.length / self.slicer.step)

    cdef double slices_of(self, const Edge* edge) noexcept:
        return self.slices_before(edge) + max(ceil(edge.length / self.slicer.step), 1.0)

    cdef int count_chunks(self) except -1:
        cdef double total = 0.0
        cdef int number
        self.firsts = <int32_t*>self.arena.zeros((self.graph.count + 1) * sizeof(int32_t))
        for number in range(self.graph.count):
            total += ceil(self.slices_of(self.graph.edges + number) / SLICES)
            if not total <= MAX_CHUNKS + self.graph.count:
                raise ValueError(f"solid agents {self.slicer.envelope.rigid:g} long, or an eighth "
                                 "of that wide, are too small for so large a network")
            self.firsts[number + 1] = self.count = <int>total
        return 0

    cdef int lay_out(self, const uint8_t* is_changed, ChunkedEdges old,
                     const EdgeMap* edge_map) except -1:
        """Give each chunk its place. A changed edge's boxes are left to be found."""
        cdef const Edge* edge
        cdef SliceChunk* chunk
        cdef int number, k
        self.chunks = <SliceChunk*>self.arena.allocate(self.count * sizeof(SliceChunk))
        self.greatest_diagonal = 0.0 if old is None else old.greatest_diagonal
        for number in range(self.graph.count):
            edge = self.graph.edges + number
            for k in range(self.firsts[number + 1] - self.firsts[number]):
                chunk = self.chunks + self.firsts[number] + k
                if is_changed[number]:
                    chunk.count = <int>min(self.slices_of(edge) - SLICES * k, <double>SLICES)
                    chunk.start = (SLICES * k - self.slices_before(edge)) * self.slicer.step
                else:
                    chunk[0] = old.chunks[old.firsts[edge_map.old_edges[number]] + k]
                chunk.edge = number
        return 0

    cdef inline EdgeInterval interval_of(self, int chunk, int first, int last) noexcept nogil:
        """Return the part of its edge that some slices of a chunk cover."""
        cdef double start = self.chunks[chunk].start
        cdef double length = self.graph.edges[self.chunks[chunk].edge].length
        return EdgeInterval(min(start + first * self.slicer.step, length),
                            min(start + (last + 1) * self.slicer.step, length))

    cdef inline int chunk_at(self, int edge, double into) noexcept nogil:
        """Return the chunk of an edge that is nearest to a distance into it."""
        cdef int first = self.firsts[edge]
        cdef double offset = (into - self.chunks[first].start) / (SLICES * self.slicer.step)
        return first + <int>clamp(offset, 0, self.firsts[edge + 1] - first - 1)

    cdef double swing_between(self, int edge, double start, double stop) noexcept:
        """Return the greatest swing between two distances into an edge."""
        cdef double swing = 0.0
        cdef int k
        for k in range(self.chunk_at(edge, start), self.chunk_at(edge, stop) + 1):
            swing = max(swing, self.chunks[k].swing)
        return swing


cdef ChunkedEdges chunks_of(const EdgeGeometry* geometry, Envelope envelope):
    cdef ChunkedEdges chunked = ChunkedEdges.__new__(ChunkedEdges)
    chunked.arena, chunked.graph = Arena(), geometry.graph
    chunked.slicer = slicer_for(geometry, envelope)
    chunked.count_chunks()
    return chunked


cdef void mark_within(const Graph* graph, int number, int direction, double reach, uint8_t* marks,
                      int* budget) noexcept nogil:
    """Mark the edges within `reach` after an edge, or with a `direction` of -1 before it."""
    cdef const Edge* edge = graph.edges + number
    cdef int k, other
    budget[0] -= 1
    for k in range(edge.successor_count if direction > 0 else edge.predecessor_count):
        other = edge.successors[k] if direction > 0 else edge.predecessors[k]
        marks[other] = True
        if graph.edges[other].length < reach and budget[0] > 0:
            mark_within(graph, other, direction, reach - graph.edges[other].length, marks, budget)


cdef void mark_chains(const Graph* graph, int number, int direction, int depth,
                      uint8_t* marks) noexcept nogil:
    """Mark the edges that can only come from an edge, or with -1 can only lead to it."""
    cdef const Edge* edge = graph.edges + number
    cdef int k, other
    for k in range(edge.successor_count if direction > 0 else edge.predecessor_count):
        other = edge.successors[k] if direction > 0 else edge.predecessors[k]
        if depth and 1 == (graph.edges[other].predecessor_count if direction > 0
                           else graph.edges[other].successor_count):
            marks[other] = True
            mark_chains(graph, other, direction, depth - 1, marks)


cdef bint mark_changed_edges(ChunkedEdges chunked, const uint8_t* is_same, uint8_t* marks) noexcept:
    """Mark the edges whose contacts may differ from those on an earlier network.

    Slices depend on the links within a body's reach, and shared queues on those along chains with
    no branch. Return False if a tangle makes it too hard to tell.
    """
    cdef double reach = chunked.slicer.envelope.rigid + 2 * chunked.slicer.step
    cdef int number, direction, budget
    for number in range(chunked.graph.count):
        if is_same[number]:
            continue
        marks[number], budget = True, 8 * MAX_EDGES_PER_CHUNK
        for direction in range(-1, 2, 2):
            mark_within(chunked.graph, number, direction, reach, marks, &budget)
            mark_chains(chunked.graph, number, direction, MAX_CHAIN, marks)
        if budget <= 0:
            return False
    return True
