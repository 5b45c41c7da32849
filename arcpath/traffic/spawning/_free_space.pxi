"""Finds places for new agents, at random or spread evenly over the network."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from arcpath.core.base._native cimport Arena
from arcpath.core.base.algebra._vec cimport clamp
from arcpath.network._graph cimport EdgePosition
from arcpath.traffic.conflicts._zones cimport SizeClass
from arcpath.traffic.state._world cimport AgentState, World

cdef enum:
    RANDOM_TRIES = 64       # the random places to try for a solid agent
    MAX_GRIDLOCK_REFUSALS = 24
    GHOST_TRIES = 1 << 16   # and for a ghost, which only needs one that leads to its goal


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class FreeSpace:
    """The spans of edges where agents may start, laid end to end so that one number names a place.

    It takes no account of the agents that are there.
    """

    cdef Arena arena
    cdef int32_t* edges
    cdef double* starts
    cdef double* totals   # the total length before each span, and then of them all
    cdef int count
    cdef double size      # the total length
    cdef Clearance clearance

    cdef void add_span(self, int edge, double start, double stop) noexcept:
        if stop > start:
            self.edges[self.count], self.starts[self.count] = edge, start
            self.count, self.size = self.count + 1, self.size + (stop - start)
            self.totals[self.count] = self.size

    cdef EdgePosition position_at(self, double x) noexcept:
        """Return the position that lies `x` into the spans."""
        cdef int low = 0, high = self.count, middle
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.totals[middle] <= x else (low, middle)
        return EdgePosition(self.edges[low], self.starts[low] + clamp(
            x - self.totals[low], 0.0, self.totals[high] - self.totals[low]))


cdef FreeSpace spans_with(WorldStore store, const SizeClass* size_class, Clearance clearance):
    """Return the edges that are neither stubs nor blocked, less the zones of a class if given."""
    cdef const World* world = &store.world
    cdef FreeSpace space = FreeSpace.__new__(FreeSpace)
    cdef int number, zone, count = world.geometry.graph.count
    cdef double start
    cdef size_t size = <size_t>count + 1 + (size_class.spacings[count - 1].zone_stop if size_class
                                            else 0)
    space.arena, space.clearance = Arena(), clearance
    space.edges = <int32_t*>space.arena.zeros(size * sizeof(int32_t))
    space.starts = <double*>space.arena.zeros(size * sizeof(double))
    space.totals = <double*>space.arena.zeros(size * sizeof(double))
    for number in range(count):
        if world.edges[number].is_stub or world.blocked[world.edges[number].path]:
            continue
        start = 0.0
        if size_class and not (clearance == ON_A_LANE
                               and is_too_narrow(world, size_class, number)):
            for zone in range(size_class.spacings[number].first_zone,
                              size_class.spacings[number].zone_stop):
                space.add_span(number, start, size_class.zones[zone].start)
                start = max(start, size_class.zones[zone].stop)
        space.add_span(number, start, world.edges[number].length)
    return space


cdef FreeSpace find_free_space(WorldStore store, const SizeClass* size_class):
    """Return where the agents of a class may start, or for NULL where ghosts may.

    A body that is too wide for most lanes is in a zone nearly everywhere, so it may start in those.
    """
    cdef FreeSpace clear = spans_with(store, size_class, OUTSIDE_ZONES)
    cdef FreeSpace lanes = spans_with(store, size_class, ON_A_LANE)
    return lanes if lanes.size > 2 * clear.size else clear


cdef bint place_new_agent(WorldStore store, int row, EdgePosition position,
                          Clearance clearance) except -1:
    """Put a new agent of either kind at its starting place. Return whether there was room."""
    cdef AgentState* agent = store.world.agents + row
    cdef int blocker
    position.along = clamp(position.along, 0.0, store.world.edges[position.edge].length)
    agent.start_edge, agent.start_along = position.edge, position.along
    if agent.length == 0:
        place_ghost(&store.world, row, position.edge, position.along)
        return True
    store.ensure_free_visits()
    return place_solid(&store.world, row, position, clearance, &blocker)


cdef inline double random_fraction(uint64_t seed, int index) noexcept:
    """Return a number from 0 up to 1, made of the top 53 bits of a seed's stream at an index."""
    return (splitmix64(seed, index) >> 11) / 9007199254740992.0


cdef bint try_place(WorldStore store, int row, FreeSpace space, double x) except -1:
    """Put a new agent `x` into the space, if it can wait there and reach its goal from there."""
    cdef EdgePosition position = space.position_at(x)
    return (can_reach_goal(&store.world, store.world.agents + row, position.edge, position.along)
            and place_new_agent(store, row, position, space.clearance))


cdef bint place_anywhere(WorldStore store, int row, FreeSpace space, uint64_t seed) except -1:
    """Put a new agent at a random place that leads to its goal. Return whether one was found.

    For a solid agent, the whole space is searched in order once the random tries have failed. Among
    mixed sizes the search for gridlock is slow, so it gives up once that has refused many places.
    """
    cdef bint is_solid = store.world.agents[row].length > 0
    cdef double x = 0.0, least_step = store.world.agents[row].gap / 2, step = least_step
    cdef int64_t refusals, most = store.world.gridlock_refusals + MAX_GRIDLOCK_REFUSALS
    cdef int k
    for k in range(RANDOM_TRIES if is_solid else GHOST_TRIES):
        if store.world.gridlock_refusals < most and try_place(
                store, row, space, random_fraction(seed, k) * space.size):
            return True
    while is_solid and x < space.size and store.world.gridlock_refusals < most:
        refusals = store.world.gridlock_refusals
        if try_place(store, row, space, x):
            return True
        # The next place in the same lane would most likely be refused too.
        step = 4 * step if store.world.gridlock_refusals > refusals else least_step
        x += step
    return False


cdef int spread_over(WorldStore store, int count, FreeSpace space, list own_spaces,
                     FreeSpace all_space, double share, uint64_t seed) except -1:
    """Spread the first `count` agents evenly over a share of the space. Return how many fitted.

    Unless all of them fit, none is left on the network. Solid agents are placed from the far end
    backward, so that each joins its queues at the back. Ghosts are spread over `all_space`. A body
    too wide for the lanes goes anywhere in its class's item of `own_spaces`.
    """
    cdef World* world = &store.world
    cdef double x = space.size, phase = random_fraction(seed, 0), start
    cdef int row, placed
    cdef FreeSpace own
    for row in range(count):
        own = own_spaces[world.agents[row].size_class] if world.agents[row].length else all_space
        if own is all_space:
            try_place(store, row, all_space, all_space.size * row / count)
        elif not (own.clearance == ON_A_LANE and place_anywhere(store, row, own, seed + row)):
            start = x = min(x, space.size * (1 - share * (row + phase) / count))
            while x >= 0 and not try_place(store, row, space, x):
                x -= world.agents[row].gap / 2
            # The last attempt packs agents, and a short one may fit where a long one did not.
            if x < 0 and (share > 0 or not place_anywhere(store, row, space, seed + row)):
                for placed in range(row):
                    take_off_network(world, placed)
                world.count = 0
                return row
            # A large agent may have had to go far for its place, which the next need not.
            if world.agents[row].size_class != world.agents[(row + 1) % count].size_class:
                x = start
        world.count = row + 1
    return count
