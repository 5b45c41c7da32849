"""Searches, breadth first, for the nearest way out of a ring of waiting by any turns."""

from libc.math cimport INFINITY

from arcpath.traffic.state._world cimport (
    DETOURING, GIVING_WAY, IGNORES_COURTESY, NONE, NOT_REFUSED, SHUT_IN, AgentState, Detour,
    Insistence, World)

cdef enum:
    MAX_SEARCHED = 256   # the most waiting agents that one search considers
    CIRCLING_DETOURS = 3   # An agent that has taken this many in a row may only be going round.

# An agent that the search has reached, and the option of its parent that waits for it.
ctypedef struct Waiter:
    int row
    int parent
    Detour parent_detour

ctypedef struct EscapeSearch:
    Waiter waiters[MAX_SEARCHED]
    int count
    int ring_count     # The agents on the ring itself come first.
    bint is_dry_run
    bint met_the_game  # whether some way out is shut only by the game

# The kinds of way out, from the best to the worst.
cdef enum WayRank:
    FREE_WAY
    CLEARING_WAY    # It will be free once some moving agent has gone.
    REQUESTED_WAY   # It is kept only by the request of an agent that cannot use it.
    CIRCLING_WAY    # It is one of those, for an agent that keeps taking detours.
    NO_WAY

ctypedef struct WayOut:
    WayRank rank
    double extra   # how much longer it makes the way to the goal
    int waiter     # an index into EscapeSearch.waiters
    Detour detour
    bint is_requested


cdef inline bint is_asking(const AgentState* agent) noexcept nogil:
    """Return whether an agent waits at the end of its reservation, with its turn come."""
    return agent.requesting_since < INFINITY and agent.permitted_to == agent.reserved_to


cdef void add_waiter(const World* world, EscapeSearch* search, int row, int parent,
                     const Detour* detour) noexcept nogil:
    """Add the first agent that asks for a passage, along the chain from `row`, if it is new."""
    cdef int k
    for k in range(MAX_CHAIN_LENGTH):
        if row == NONE or is_asking(world.agents + row):
            break
        row = waits_for(world, row)
    if row == NONE or not is_asking(world.agents + row) or search.count == MAX_SEARCHED:
        return
    for k in range(search.count):
        if search.waiters[k].row == row:
            return
    search.waiters[search.count].row, search.waiters[search.count].parent = row, parent
    search.waiters[search.count].parent_detour = detour[0]
    search.count += 1


cdef bint insist(World* world, const EscapeSearch* search, int row,
                 Insistence insistence) noexcept nogil:
    cdef AgentState* agent = world.agents + row
    if not search.is_dry_run:
        agent.insistence, agent.retry_time = max(agent.insistence, <int>insistence), world.now
    return True


cdef void send_by(World* world, const EscapeSearch* search, int index,
                  Detour detour) noexcept nogil:
    """Give a waiter its way out, and each of its ancestors the way that waits for it."""
    cdef AgentState* agent
    while index != NONE and not search.is_dry_run:
        agent = world.agents + search.waiters[index].row
        agent.detour = detour
        insist(world, search, search.waiters[index].row, DETOURING)
        index, detour = search.waiters[index].parent, search.waiters[index].parent_detour


cdef WayRank rank_of_way(const World* world, int row, const WayOption* option, bint is_detour,
                         ChainEnd end) noexcept nogil:
    """Return how good a way out an option is, given where its chain of waiting ends."""
    cdef bint is_requested = is_detour and option.verdict.refusal == GIVING_WAY
    if end == ENDS_HELD or end != ENDS_MOVING and not is_requested:
        return NO_WAY
    if is_detour and recent_detours(world, world.agents + row) >= CIRCLING_DETOURS:
        return CIRCLING_WAY
    if end != ENDS_MOVING:
        return REQUESTED_WAY
    return FREE_WAY if option.verdict.refusal == NOT_REFUSED else CLEARING_WAY


cdef WayOut find_way_out(World* world, EscapeSearch* search) noexcept nogil:
    """Search a level at a time for the best way out, until a level has one that is not shut.

    Among ways of one rank it takes the shortest. In a long wait the choice is random, since the
    shortest detour may only lead round the ring again.
    """
    cdef WayOptions options
    cdef const WayOption* option
    cdef ChainEnd end
    cdef WayOut way, best
    cdef int k, row, index = 0, level_stop = search.count
    best.rank, best.extra = NO_WAY, -INFINITY
    while index < level_stop:
        row = search.waiters[index].row
        list_options(world, row, &options)
        for k in range(options.count):
            option, end = options.items + k, ENDS_MOVING
            if option.verdict.refusal == SHUT_IN:
                end, search.met_the_game = ENDS_HELD, True
            elif option.verdict.refusal != NOT_REFUSED:
                end = follow_chain(world, option.verdict.blocker, INFINITY)
                search.met_the_game |= end == ENDS_HELD
            if end in (ENDS_AT_START, ENDS_IN_RING):
                add_waiter(world, search, option.verdict.blocker, index, &option.detour)
            way.rank = rank_of_way(world, row, option, k > 0, end)
            way.waiter, way.detour, way.is_requested = index, option.detour, end != ENDS_MOVING
            way.extra = min(option.goal_at - options.items[0].goal_at, 1e300) if k else -INFINITY
            if is_in_long_wait(world, world.agents + search.waiters[0].row):
                way.extra = random_option(world, row, 1000 + k)
            if way.rank < best.rank or way.rank == best.rank and way.extra < best.extra:
                best = way
        index += 1
        if index == level_stop and best.rank > CLEARING_WAY:
            level_stop = search.count
    return best


cdef bint take_way_out(World* world, const EscapeSearch* search, const WayOut* way) noexcept nogil:
    send_by(world, search, way.waiter, way.detour)
    return insist(world, search, search.waiters[way.waiter].row,
                  IGNORES_COURTESY if way.is_requested else DETOURING)
