"""Owns what a World knows of its network beyond the graph: classes, sections and priorities."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, uint64_t, uint8_t
from libc.string cimport memset

from arcpath.network._graph cimport Graph
from arcpath.network._network cimport Network
from arcpath.traffic.conflicts._envelope cimport Envelope, rigid_length
from arcpath.traffic.conflicts._geometry cimport SectionPart, TrackSection
from arcpath.traffic.conflicts._zones cimport QueueSpacing, SizeClass
from arcpath.traffic.neighbours._table cimport NeighbourSpan, SpanTable
from arcpath.traffic.state._world cimport MAX_CLASSES, NONE, AgentState, World

from functools import partial
from weakref import WeakValueDictionary

from arcpath.traffic.conflicts._single_track import find_sections
from arcpath.traffic.neighbours._carrying import carry_neighbours
from arcpath.traffic.neighbours._pairs import find_neighbours
from arcpath.traffic.neighbours._spans import find_spans
from arcpath.traffic.state._size_classes import joint_classes, union_of

cdef enum:
    SPARE_CONFLICTS = 4   # how many are kept for unused classes, since a refused add is repeated

# Engines on one network share the Conflicts that any of them still holds.
cdef object known_conflicts = WeakValueDictionary()


def taken_intervals(Network network not None, Conflicts conflicts not None, number):
    """Return the intervals of an edge where a body is in a zone, or an earlier edge's queue."""
    cdef const Graph* graph = &network.owned_graph.graph
    cdef int k, edge = range(graph.count)[number]
    cdef const QueueSpacing* spacing = conflicts.spacings + edge
    rows = [(conflicts.zones[k].start, conflicts.zones[k].stop)
            for k in range(spacing.first_zone, spacing.zone_stop)]
    rows += [(0.0, conflicts.spacings[graph.edges[edge].predecessors[k]].exit_margin)
             for k in range(graph.edges[edge].predecessor_count)]
    return tuple(rows)


@cython.auto_pickle(False)
cdef class LayoutStore(WorldStore):
    """A WorldStore with the size classes of its solid agents."""
    cdef readonly list classes     # the BodyBounds of each size class
    cdef readonly tuple single_track   # the numbers of the single-track paths
    cdef cnp.ndarray in_junction   # keeps alive the array that the geometry points into
    cdef object gap                # the gap that the user gave, or None
    cdef dict conflicts            # from BodyBounds to their Conflicts
    cdef SegmentIndex segments     # None until it is first needed
    cdef list indexed_classes      # the `classes` that it was made for
    cdef readonly object neighbours   # None until an agent overtakes
    cdef dict span_arrays          # from BodyBounds to their SpanArrays
    cdef int members[MAX_CLASSES]

    def __cinit__(self, _network, _seed, single_track, double headway, gap):
        cdef World* world = &self.world
        cdef double* priorities
        cdef int32_t* layers
        cdef int path
        self.classes, self.conflicts, self.single_track = [], {}, tuple(single_track)
        self.span_arrays = {}
        self.gap, world.headway, world.is_belt = gap, headway, headway == 0 and gap == 0
        world.classes = <SizeClass*>self.arena.zeros(MAX_CLASSES * sizeof(SizeClass))
        world.joint_classes = <uint8_t*>self.arena.zeros(MAX_CLASSES * MAX_CLASSES)
        world.related_classes = <uint64_t*>self.arena.zeros(MAX_CLASSES * sizeof(uint64_t))
        layout = self.network._layout
        self.in_junction = layout.in_junction()
        world.geometry.in_junction = <uint8_t*>self.in_junction.data
        if layout.layers:
            world.geometry.layers = layers = <int32_t*>self.arena.zeros(
                2 * world.geometry.graph.path_count * sizeof(int32_t))
            for path, (lowest, highest) in layout.layers.items():
                layers[2 * path], layers[2 * path + 1] = lowest, highest
        if layout.priorities:
            world.priorities = priorities = <double*>self.arena.zeros(
                world.geometry.graph.path_count * sizeof(double))
            for path, priority in layout.priorities.items():
                priorities[path] = priority
        if self.single_track:
            self.lay_sections(find_sections(layout.edges(), set(self.single_track)))

    cdef int32_t* integers(self, list values) except NULL:
        cdef int32_t* copy = <int32_t*>self.arena.allocate((len(values) + 1) * sizeof(int32_t))
        cdef Py_ssize_t k
        for k in range(len(values)):
            copy[k] = values[k]
        return copy

    cdef int lay_sections(self, list found) except -1:
        cdef World* world = &self.world
        cdef TrackSection* sections = <TrackSection*>self.arena.zeros(
            len(found) * sizeof(TrackSection))
        cdef SectionPart* parts = <SectionPart*>self.arena.zeros(
            world.geometry.graph.count * sizeof(SectionPart))
        cdef TrackSection* section
        cdef int number, k
        for k in range(world.geometry.graph.count):
            parts[k].section = NONE
        for number in range(len(found)):
            section, (edges, twin, ways) = sections + number, found[number]
            bypasses = [edge for way in ways for edge in (*way, NONE)]
            section.edges, section.edge_count = self.integers(edges), <int32_t>len(edges)
            section.bypasses, section.bypass_size = self.integers(bypasses), <int32_t>len(bypasses)
            section.twin = twin
            for k in range(section.edge_count):
                parts[section.edges[k]] = SectionPart(section.length, number)
                section.length += world.edges[section.edges[k]].length
        world.geometry.sections, world.geometry.section_parts = sections, parts
        return 0

    cdef Envelope envelope(self, bounds) except *:
        # Even with no gap, rounding must not make two bodies touch.
        gap = bounds.gap if self.gap is None else max(self.gap, 1e-6 * bounds.rigid)
        return Envelope(length=bounds.length, rigid=bounds.rigid, left=bounds.left,
                        right=bounds.right, gap=max(gap, bounds.gap), headroom=bounds.headroom,
                        queue_gap=gap)

    cdef int detect_conflicts(self, bounds, Conflicts earlier=None,
                              const EdgeMap* edge_map=NULL) except -1:
        """Add the Conflicts of a size class. Those on an earlier network may save work."""
        key = id(self.network), self.single_track, self.gap, bounds
        cdef Conflicts conflicts = known_conflicts.get(key)
        # What they say has changed must be right for a transfer from `earlier`.
        if conflicts is None or edge_map and conflicts.earlier_token is not None and (
                earlier is None or conflicts.earlier_token is not earlier.token):
            conflicts = find_conflicts(&self.world.geometry, self.envelope(bounds), earlier,
                                       edge_map)
            conflicts.network, known_conflicts[key] = self.network, conflicts
        self.conflicts[bounds] = conflicts
        return 0

    cdef int set_classes(self, list classes) except -1:
        """Use these size classes, detecting conflicts for new ones. Those in use must stay put."""
        cdef World* world = &self.world
        cdef Conflicts conflicts
        cdef int k, other, edge, row
        if classes == self.classes:
            return 0
        for bounds in classes:
            if bounds not in self.conflicts:
                self.detect_conflicts(bounds)
        joints = joint_classes(classes)
        for edge in range(world.geometry.graph.count):
            world.exit_margins[edge] = 0.0
        for k in range(len(classes)):
            conflicts = self.conflicts[classes[k]]
            world.classes[k] = SizeClass(conflicts.envelope, conflicts.spacings, conflicts.zones)
            for other in range(len(classes)):
                world.joint_classes[k * MAX_CLASSES + other] = joints[k][other]
            for edge in range(world.geometry.graph.count):
                world.exit_margins[edge] = max(world.exit_margins[edge],
                                               conflicts.spacings[edge].exit_margin)
        for k in range(len(classes), len(self.classes) if world.span_tables else 0):
            world.span_tables[k].spans = NULL
        self.classes, world.has_solids = classes, world.has_solids or len(classes) > 0
        world.only_spacings = world.classes[0].spacings if len(classes) == 1 else NULL
        world.longest_body = union_of(classes).length if classes else 0.0
        self.relate_classes()
        for row in range(world.count):
            if world.agents[row].length > 0:
                self.ensure_free_visits()
                rejoin_trailing_queues(world, row)
                drop_trailing_visits(world, world.agents + row, world.fronts[row])
        for bounds in [each for each in self.conflicts if each not in classes][:-SPARE_CONFLICTS]:
            del self.conflicts[bounds]
        return 0

    cdef int find_neighbours(self, earlier=None, change=None) except -1:
        """Find the lanes that run side by side, and make room for what overtaking needs.

        The Neighbours of earlier streets may be given with their NetworkChange, to save work.
        """
        cdef World* world = &self.world
        cdef size_t count = world.geometry.graph.count
        self.neighbours = (find_neighbours(self.network) if earlier is None
                           else carry_neighbours(earlier, change, self.network))
        world.kerb_side = self.neighbours.kerb_side
        if not self.neighbours.pairs:
            return 0
        cdef double* distances = <double*>self.arena.zeros(count * sizeof(double))
        for pair in self.neighbours.pairs:
            for edge in pair.right, pair.left:
                distances[<int>edge] = max(distances[<int>edge], pair.distance)
        world.first_lane_obstacles = <int32_t*>memset(self.arena.allocate(count * 4), NONE,
                                                      count * 4)
        world.span_tables = <SpanTable*>self.arena.zeros(MAX_CLASSES * sizeof(SpanTable))
        world.neighbour_distances, self.indexed_classes = distances, None
        return 0

    cdef const SpanTable* lane_changes_of(self, const AgentState* agent) except? NULL:
        """Return where an agent may change lane, or NULL if it never can."""
        cdef World* world = &self.world
        cdef cnp.ndarray spans, firsts, knots
        if not agent.overtakes or not 0 < agent.length == rigid_length(agent.length, agent.width):
            return NULL
        if self.neighbours is None:
            self.find_neighbours()
        if world.span_tables == NULL:
            return NULL
        cdef SpanTable* table = world.span_tables + agent.size_class
        if table.spans == NULL:
            bounds = self.classes[agent.size_class]
            if bounds not in self.span_arrays:
                conflicts = self.conflicts[bounds]
                self.span_arrays[bounds] = find_spans(
                    self.neighbours, partial(taken_intervals, self.network, conflicts),
                    bounds.length, bounds.gap)
            spans, firsts, knots = self.span_arrays[bounds]
            table[0] = SpanTable(<NeighbourSpan*>spans.data, <int32_t*>firsts.data,
                                 <double*>knots.data, bounds.length)
        return table

    cdef int give_goal(self, AgentState* agent, place) except -1:
        """Set an agent's goal, and whether it changes lane. Both depend on its size class."""
        cdef const SpanTable* lane_changes = self.lane_changes_of(agent)
        agent.goal, agent.changes_lane = self.goal_slot(place, lane_changes), lane_changes != NULL
        return 0

    cdef int ensure_segments(self) except -1:
        """Make sure that `world.grid` suits the size classes. There must be some."""
        cdef World* world = &self.world
        if self.indexed_classes is self.classes:
            return 0
        if self.indexed_classes != self.classes:
            by_bulk = sorted([(bounds.bulk, k) for k, bounds in enumerate(self.classes)])
            self.segments = index_segments(world, self.conflicts[union_of(self.classes)],
                                           &world.classes[<int>by_bulk[0][1]].envelope)
        self.indexed_classes, world.grid = self.classes, &self.segments.grid
        return 0

    cdef void relate_classes(self) noexcept:
        """Work out whose zones each class must heed, given which classes have agents."""
        cdef World* world = &self.world
        cdef int k, other, count = <int>len(self.classes)
        for k in range(count):
            world.related_classes[k] = <uint64_t>1 << k
            for other in range(count):
                if self.members[other]:
                    world.related_classes[k] |= <uint64_t>1 << world.joint_classes[
                        k * MAX_CLASSES + other]

    cdef void count_member(self, const AgentState* agent, int change) noexcept:
        """Count an agent into its size class, or with -1 out of it. Ghosts have none."""
        if agent.length > 0:
            self.members[agent.size_class] += change
            if self.members[agent.size_class] == (change > 0):
                self.relate_classes()

    cdef void join_class(self, int row, int size_class) noexcept:
        self.world.agents[row].size_class = size_class
        self.world.agents[row].gap = self.world.classes[size_class].envelope.gap
        self.count_member(self.world.agents + row, 1)
