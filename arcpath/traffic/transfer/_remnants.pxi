"""Finds what is left of a lane that a change of streets has cut, lengthened or bent.

The junction at its far end may be just as it was, and the agents there should notice nothing.
"""

from arcpath.core.base.algebra._vec cimport norm, sub
from arcpath.network._graph cimport Edge
from arcpath.traffic.conflicts._geometry cimport point_on_edge
from arcpath.traffic.state._world cimport NONE, World

cdef enum:
    REMNANT_SAMPLES = 64

cdef double SAME_POINT = 0.01   # how far a lane may have moved, as a share of an agent's gap

# A part of an old edge that is also a part of a new one.
ctypedef struct Remnant:
    int edge        # the new one, or NONE
    double shift    # what to add to a distance into the old edge, for that into the new
    double start    # distances into the old edge
    double stop


cdef int replacement_of(const World* old, const World* new, const EdgeMap* edge_map,
                        int edge, int direction) noexcept:
    """Return the edge that now follows what led only to an old edge, or NONE.

    With a `direction` of -1, it is the one that now leads to what came only from the old edge.
    """
    cdef const Edge* own = old.edges + edge
    cdef const Edge* linked
    cdef int k, other
    for k in range(own.predecessor_count if direction > 0 else own.successor_count):
        other = edge_map.new_edges[own.predecessors[k] if direction > 0 else own.successors[k]]
        if other != NONE:
            linked = new.edges + other
            if (linked.successor_count if direction > 0 else linked.predecessor_count) == 1:
                return linked.successors[0] if direction > 0 else linked.predecessors[0]
    return NONE


cdef Remnant remnant_of(const World* old, const World* new, const EdgeMap* edge_map, int edge,
                        int direction, double gap) noexcept:
    """Return what is left of an old edge from its start on, or with -1 from its end back."""
    if edge_map.new_edges[edge] != NONE:
        return Remnant(edge_map.new_edges[edge], 0.0, 0.0, old.edges[edge].length)
    cdef int k, found = replacement_of(old, new, edge_map, edge, direction)
    if found == NONE:
        return Remnant(NONE, 0.0, 0.0, 0.0)
    cdef double length = old.edges[edge].length, most = min(length, new.edges[found].length)
    cdef double shift = 0.0 if direction > 0 else new.edges[found].length - length
    cdef double along, same = 0.0
    for k in range(1, REMNANT_SAMPLES + 1):
        along = most * k / REMNANT_SAMPLES if direction > 0 else length - most * k / REMNANT_SAMPLES
        if norm(sub(point_on_edge(&old.geometry, edge, along),
                    point_on_edge(&new.geometry, found, along + shift))) > SAME_POINT * gap:
            break
        same = most * k / REMNANT_SAMPLES
    if same == 0:
        return Remnant(NONE, 0.0, 0.0, 0.0)
    if direction > 0:
        return Remnant(found, 0.0, 0.0, same)
    # Rounding must not put an agent that waits on the stop line past it.
    return Remnant(found, shift - 1e-10 * gap, length - same, length)
