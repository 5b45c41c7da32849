"""Finds the lanes between two lit junctions that are too short to wait on.

Their lights stay green, and those before them hold the traffic. Otherwise an agent would need
several greens to cross what is really one junction, and would stand in it between them.
"""

from arcpath.network._graph cimport Edge, Graph

cdef double LEAST_WAITING_ROOM = 3.0   # in lane widths


cdef bint is_short_lane(LayoutStore store, const Edge* lane, set lit) except -1:
    cdef int k
    for k in range(lane.predecessor_count):
        if store.world.edges[lane.predecessors[k]].path not in lit:
            return False
    path = store.network.path_list[lane.path]
    return lane.predecessor_count > 0 and "width" in path.channels and (
        lane.length < LEAST_WAITING_ROOM * path.channel("width", path.length / 2))


cdef set paths_past_short_lanes(LayoutStore store, list plans):
    """Return the numbers of the connectors in some light plans that lead on from such a lane."""
    cdef const Graph* graph = store.world.geometry.graph
    cdef const Edge* first
    cdef set lit = {path for plan in plans for phase in plan[3] for path in phase}, found = set()
    cdef dict is_short = {}
    for path in lit:
        if path in range(graph.path_count):
            first = graph.edges + graph.first_edges[<int>path]
            lane = first.predecessors[0] if first.predecessor_count == 1 else None
            if lane is not None and lane not in is_short:
                is_short[lane] = is_short_lane(store, graph.edges + <int>lane, lit)
            if is_short.get(lane):
                found.add(path)
    return found
