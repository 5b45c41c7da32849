"""Owns the memory of a World. The kernels never allocate, so it grows between their calls."""

cimport cython
cimport numpy as cnp
from cpython.list cimport PyList_GET_ITEM
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t, uint8_t
from libc.string cimport memcpy, memset

from arcpath.core._path cimport Path
from arcpath.core.base._native cimport Arena, view_of
from arcpath.core.base.algebra._vec cimport cross, vec3
from arcpath.core.table._table cimport prefetch
from arcpath.motion.lanes._cell cimport Cell, Lane
from arcpath.motion.lanes._native cimport centre_lane
from arcpath.motion.step._step cimport MAX_EVENTS
from arcpath.network._graph cimport Edge
from arcpath.network._network cimport Network, edge_positions_of, heap_for, require_network
from arcpath.network._search cimport Heap
from arcpath.traffic.conflicts._boxes cimport GroundAxes
from arcpath.traffic.neighbours._table cimport SpanTable
from arcpath.traffic.state._manoeuvres cimport Manoeuvres
from arcpath.traffic.state._visits cimport free_visit
from arcpath.traffic.state._world cimport (
    NONE, SPARE_VISITS, AgentState, EdgeCursor, EdgeMarker, FirstPiece, Gate, Goal, PieceCursor,
    Request, Visit, World, invalidate)

import numpy as np

from arcpath.traffic.neighbours._weaving import weaving_connectors

MAX_AGENTS = 1 << 24

# This has the layout of an EdgeMarker.
MARKER_DTYPE = np.dtype([("along", "f8"), ("seconds", "f8"), ("code", "i8")])

ctypedef fused AgentField:
    double
    int32_t
    int64_t
    uint8_t
    uint32_t
    uint64_t


cdef void* grown_copy(Arena arena, const void* old, size_t size, size_t count,
                      size_t capacity) except NULL:
    """Return a zeroed array of `capacity` items that starts with the `count` items of `old`."""
    cdef void* new = arena.zeros(capacity * size)
    return memcpy(new, old, count * size) if count else new


cdef void find_centre_lanes(list paths, Lane* lanes) noexcept:
    """Fill in the lane of each path. They are scattered in memory, so each is fetched early."""
    cdef Py_ssize_t k, last = len(paths) - 1
    for k in range(last + 1):
        prefetch(PyList_GET_ITEM(paths, min(k + 16, last)))
        prefetch(<void*>(<Path>PyList_GET_ITEM(paths, min(k + 8, last)))._baked)
        prefetch(&(<Path>PyList_GET_ITEM(paths, min(k + 8, last)))._baked.turning)
        lanes[k] = centre_lane(<Path>PyList_GET_ITEM(paths, k))


cdef GroundAxes ground_axes_of(Path path) noexcept:
    cdef GroundAxes axes
    axes.ahead, axes.up = path.ribbon.ahead, path.ribbon.up
    if path.table.dim == 2:
        axes.ahead, axes.up = vec3(1, 0, 0), vec3(0, 0, 1)
    axes.aside = cross(axes.up, axes.ahead)
    return axes


@cython.auto_pickle(False)
cdef class WorldStore:
    """A World on one network, with the Python objects that own its memory."""
    cdef World world
    cdef readonly Network network
    cdef Arena arena
    cdef Arena row_arena      # the owner of the arrays that have an item for each agent
    cdef int capacity         # the number of rows allocated
    cdef int visit_capacity
    cdef Heap heap
    cdef double* costs        # for each edge, what the last call of `plan_goal` left
    cdef dict goal_slots      # from a goal's key to an index into World.goals
    cdef list goal_places     # for each slot, its key: (path, distance), and any spans' address
    cdef list goal_choices    # for each slot, the arrays that own its choices and costs
    cdef list free_goals
    cdef tuple marker_arrays  # keeps alive the arrays that the world points into
    cdef SlowParts slow       # None until there is a solid agent

    def __cinit__(self, network, *_more):
        cdef World* world = &self.world
        self.network, self.arena = require_network(network, "network"), Arena()
        cdef list paths = self.network.path_list
        cdef size_t count = self.network.owned_graph.graph.count
        cdef Lane* lanes = <Lane*>self.arena.allocate(len(paths) * sizeof(Lane))
        find_centre_lanes(paths, lanes)
        world.geometry.graph, world.geometry.lanes = &self.network.owned_graph.graph, lanes
        world.geometry.axes, world.geometry.dim = ground_axes_of(paths[0]), self.network.dimension
        world.edges = world.geometry.graph.edges
        world.queue_backs = <int32_t*>memset(self.arena.allocate(count * 4), NONE, count * 4)
        world.switches = <int32_t*>memset(self.arena.allocate(count * 4), NONE, count * 4)
        world.requests = <Request*>self.arena.zeros(count * sizeof(Request))
        world.gates = <Gate*>self.arena.zeros(count * sizeof(Gate))
        world.first_pieces = <FirstPiece*>self.arena.zeros(count * sizeof(FirstPiece))
        world.leads_to_block = <uint8_t*>self.arena.zeros(count)
        world.blocked = <uint8_t*>self.arena.zeros(len(paths))
        world.weaves = <uint8_t*>self.arena.zeros(len(paths))
        for number in weaving_connectors(self.network._layout):
            world.weaves[<Py_ssize_t>number] = world.has_poor_turns = True
        world.signals = <uint8_t*>self.arena.zeros(len(paths))
        world.lights = <uint8_t*>self.arena.zeros(len(paths))
        world.exit_margins = <double*>self.arena.zeros(count * sizeof(double))
        world.next_mark = world.next_ticket = 1
        world.first_markers = <int32_t*>self.arena.zeros((count + 1) * 4)
        world.goals = <Goal*>self.arena.allocate(sizeof(Goal))
        world.visits = <Visit*>self.arena.allocate(sizeof(Visit))
        self.heap = heap_for(world.geometry.graph, self.arena)
        self.costs = <double*>self.arena.allocate(count * sizeof(double))
        world.heap, world.costs = &self.heap, self.costs
        self.goal_slots, self.goal_places, self.goal_choices, self.free_goals = {}, [], [], []
        self.find_entries()
        self.ensure_rows(1)

    cdef int find_entries(self) except -1:
        cdef World* world = &self.world
        cdef int32_t* entries = <int32_t*>self.arena.allocate(
            world.geometry.graph.count * sizeof(int32_t))
        cdef const Edge* edge
        cdef int number
        for number in range(world.geometry.graph.count):
            edge = world.edges + number
            world.has_poor_turns |= edge.is_stub
            if not edge.predecessor_count and not edge.is_stub:
                entries[world.entry_count] = number
                world.entry_count += 1
        world.entries = entries
        return 0

    cdef int ensure_rows(self, Py_ssize_t count) except -1:
        """Make room for `count` agents. This may move every array that is indexed by row.

        Arrays that were handed to Python keep the old rows alive, so they stay readable.
        """
        if count <= self.capacity:
            return 0
        if count > MAX_AGENTS:
            raise ValueError(f"traffic holds at most {MAX_AGENTS:,} agents")
        cdef World grown = self.world
        cdef Arena row_arena = Arena()
        cdef size_t old = grown.count
        cdef size_t capacity = min(max(count, 2 * self.capacity + 16), MAX_AGENTS)
        grown.agents = <AgentState*>grown_copy(row_arena, grown.agents, sizeof(AgentState), old,
                                               capacity)
        grown.fronts = <double*>grown_copy(row_arena, grown.fronts, sizeof(double), old, capacity)
        grown.next_events = <double*>grown_copy(row_arena, grown.next_events, sizeof(double), old,
                                                capacity)
        grown.speeds = <double*>grown_copy(row_arena, grown.speeds, sizeof(double), old, capacity)
        grown.waits = <double*>grown_copy(row_arena, grown.waits, sizeof(double), old, capacity)
        grown.manoeuvres = <Manoeuvres*>grown_copy(row_arena, grown.manoeuvres, sizeof(Manoeuvres),
                                                   old, capacity)
        grown.piece_cursors = <PieceCursor*>row_arena.zeros(capacity * sizeof(PieceCursor))
        grown.edge_cursors = <EdgeCursor*>row_arena.zeros(capacity * sizeof(EdgeCursor))
        grown.cells = <Cell*>row_arena.zeros(capacity * sizeof(Cell))
        # The log grows with the rows, so that an ordinary step never skips an event.
        grown.log.capacity = <int>(MAX_EVENTS + 8 * capacity)
        grown.log.ids = <int64_t*>row_arena.allocate(grown.log.capacity * sizeof(int64_t))
        grown.log.codes = <int32_t*>row_arena.allocate(grown.log.capacity * sizeof(int32_t))
        self.world, self.row_arena, self.capacity = grown, row_arena, <int>capacity
        return 0

    cdef int ensure_free_visits(self) except -1:
        """Make sure that enough visits are free to step or place any one agent.

        This may move `world.visits`, so no pointer to a visit may be kept across it.
        """
        cdef World* world = &self.world
        cdef int number, old = self.visit_capacity
        if world.free_visit_count >= SPARE_VISITS:
            return 0
        if old >= 1 << 29:
            raise MemoryError("the agents cover too many stretches between them")
        world.visits = <Visit*>self.arena.resize(world.visits,
                                                 (2 * <size_t>old + SPARE_VISITS) * sizeof(Visit))
        self.visit_capacity = 2 * old + SPARE_VISITS
        for number in range(self.visit_capacity - 1, old - 1, -1):
            free_visit(world, number)
        return 0

    cdef int goal_slot(self, place, const SpanTable* lane_changes=NULL) except -2:
        """Return the slot of the goal at (path, distance), or NONE for None."""
        if lane_changes and place is not None:
            place = (place[0], place[1], <size_t>lane_changes.spans)
        if place is None or place in self.goal_slots:
            return self.goal_slots.get(place, NONE)
        cdef int path
        cdef double distance
        path, distance = place[:2]
        if not (0 <= path < self.world.geometry.graph.path_count
                and 0 <= distance <= self.world.geometry.lanes[path].ribbon.table.length):
            raise ValueError("the goal is not on the network")
        cdef cnp.ndarray choices = np.empty(self.world.geometry.graph.count, np.uint16)
        cdef cnp.ndarray costs = np.empty(len(choices)) if lane_changes else None
        if not self.free_goals:
            self.free_unused_goals()
        cdef int slot = self.free_goals.pop()
        cdef Goal* goal = self.world.goals + slot
        goal.positions = edge_positions_of(self.world.geometry.graph, path, distance)
        goal.distance = distance
        goal.choices, goal.costs = <uint16_t*>choices.data, NULL
        if lane_changes:
            goal.lane_changes, goal.costs = lane_changes[0], <double*>costs.data
        goal.is_planned = False
        self.goal_slots[place], self.goal_places[slot], self.goal_choices[slot] = (
            slot, place, (choices, costs))
        return slot

    cdef int free_unused_goals(self) except -1:
        """Free the slots of unused goals, and add slots until half are free, so this is rare."""
        used = {self.world.agents[row].goal for row in range(self.world.count)} - {NONE}
        cdef Py_ssize_t count = max(len(self.goal_places), 2 * len(used) + 4)
        self.world.goals = <Goal*>self.arena.resize(self.world.goals, count * sizeof(Goal))
        self.goal_places += [None] * (count - len(self.goal_places))
        self.goal_choices += [None] * (count - len(self.goal_choices))
        self.free_goals = [slot for slot in range(count) if slot not in used]
        for slot in self.free_goals:
            self.goal_slots.pop(self.goal_places[slot], None)
            self.goal_places[slot] = self.goal_choices[slot] = None
        return 0

    cdef int checked_row(self, Py_ssize_t row) except -1:
        if not 0 <= row < self.world.count:
            raise IndexError(f"there is no row {row}")
        return <int>row

    cdef int find_slow_parts(self, bint bends) except -1:
        """Find the speed limits, and with `bends` the bends too, unless they are known already."""
        if self.slow is None or bends and not self.slow.has_bends:
            self.use_slow_parts(slow_parts_of(self.network.path_list, bends, None, None, NULL))
        return 0

    cdef void use_slow_parts(self, SlowParts slow) noexcept:
        cdef int row
        self.slow, self.world.slow_parts = slow, slow.parts
        self.world.first_slow_parts = slow.firsts if slow.has_bends or slow.count else NULL
        for row in range(self.world.count):
            invalidate(&self.world, row)

    def __len__(self):
        return self.world.count

    def set_markers(self, list markers):
        """Replace the markers. Each is (path, distance, seconds), and its index is its code."""
        cdef World* world = &self.world
        cdef int k, row
        placed = []
        for code, (path, distance, seconds) in enumerate(markers):
            candidates = edge_positions_of(world.geometry.graph,
                                           range(world.geometry.graph.path_count)[path], distance)
            placed += [(candidates.at[k].edge, candidates.at[k].along, seconds, code)
                       for k in range(candidates.count)]
        placed.sort()
        cdef cnp.ndarray table = np.array([marker[1:] for marker in placed], MARKER_DTYPE)
        cdef cnp.ndarray firsts = np.searchsorted(
            [marker[0] for marker in placed],
            np.arange(world.geometry.graph.count + 1)).astype(np.int32)
        self.marker_arrays, world.has_stops = (table, firsts), table["seconds"].any()
        world.markers, world.first_markers = <EdgeMarker*>table.data, <int32_t*>firsts.data
        world.log.marker_count = <int>len(markers)
        for row in range(world.count):
            skip_markers(world, world.agents + row, world.fronts[row])
            invalidate(world, row)

    def goal_of(self, Py_ssize_t row):
        """Return an agent's goal as (path, distance), or None."""
        cdef int slot = self.world.agents[self.checked_row(row)].goal
        return None if slot == NONE else self.goal_places[slot][:2]

    @property
    def speeds(self):
        return view_of(self.row_arena, self.world.speeds, (self.world.count,), cnp.NPY_FLOAT64,
                       True)

    @property
    def waits(self):
        return view_of(self.row_arena, self.world.waits, (self.world.count,), cnp.NPY_FLOAT64, True)


cdef cnp.ndarray column(WorldStore store, AgentField* field, int size=1,
                        size_t stride=sizeof(AgentState)):
    """Return a writable view of one field of every agent, given its address in the first row.

    A field that is an array of `size` numbers gives a view with two axes.
    """
    cdef cnp.npy_intp shape[2]
    cdef cnp.npy_intp strides[2]
    cdef int kind
    if AgentField is double:
        kind = cnp.NPY_FLOAT64
    elif AgentField is int32_t:
        kind = cnp.NPY_INT32
    elif AgentField is int64_t:
        kind = cnp.NPY_INT64
    elif AgentField is uint8_t:
        kind = cnp.NPY_UINT8
    elif AgentField is uint32_t:
        kind = cnp.NPY_UINT32
    else:
        kind = cnp.NPY_UINT64
    shape[0], shape[1] = store.world.count, size
    strides[0], strides[1] = stride, sizeof(AgentField)
    cdef cnp.ndarray view = cnp.PyArray_New(np.ndarray, 1 + (size > 1), shape, kind, strides, field,
                                            0, cnp.NPY_ARRAY_WRITEABLE, None)
    cnp.set_array_base(view, store.row_arena)
    return view
