"""Who waits for whom. Each agent that stands waits for one other, so the waits form chains."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from arcpath.traffic.conflicts._zones cimport QueueSpacing
from arcpath.traffic.state._visits cimport front_limit, leader_of, tail_along
from arcpath.traffic.state._world cimport (
    FINISHED, GOING, LOOPING, NONE, NO_GAP, SHUT_IN, AgentState, Visit, World)

cdef enum:
    MAX_CHAIN_LENGTH = 4096

# Where a chain of waiting ends.
cdef enum ChainEnd:
    ENDS_MOVING     # at an agent that is moving, or that waits only for a timed light
    ENDS_HELD       # at an agent that the game holds, by parking it or with a signal or a block
    ENDS_AT_START   # back at its first agent, which is therefore on a ring
    ENDS_IN_RING    # in a ring that its first agent is not on

cdef double CRAWL = 0.05   # An agent below this share of its top speed is taken to be waiting.
cdef double PARKING_DELAY = 5.0   # An agent that stands longer, in seconds, is taken to be parked.


cdef inline bint is_in_long_wait(const World* world, const AgentState* agent) noexcept nogil:
    """Return whether an agent, or one that waits for it, has waited long."""
    return world.now - agent.priority_time > LONG_WAIT


cdef inline int recent_detours(const World* world, const AgentState* agent) noexcept nogil:
    """Return how many detours an agent has just taken in a row, as one does that goes round."""
    return agent.detour_streak if world.now - agent.detour_time < 2 * LONG_WAIT else 0


cdef double drivable_to(const World* world, int row, int* blocker) noexcept nogil:
    """Return the front that an agent could reach now, within its permission and behind its leaders.

    `blocker` is set to the agent that imposes that limit, or NONE.
    """
    cdef const AgentState* agent = world.agents + row
    cdef const Visit* visit
    cdef const Visit* leader
    cdef const QueueSpacing* spacing
    cdef double limit, least = agent.permitted_to
    cdef int number = agent.first_visit
    blocker[0] = agent.blocker_row
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        leader = leader_of(world, visit, &spacing)
        if leader:
            limit = visit.origin + front_limit(spacing, tail_along(world, leader))
            if limit < least:
                least, blocker[0] = limit, leader.row
    return least


cdef int waits_for(const World* world, int row) noexcept nogil:
    """Return the agent that has brought this one to a stand, or nearly; or else NONE."""
    cdef const AgentState* agent = world.agents + row
    cdef int other = NONE
    if agent.length > 0 and agent.status == LOOPING:
        return agent.blocker_row
    if (agent.length == 0 or agent.status != GOING or world.speeds[row] == 0
            or agent.obstacle_until_time > world.now or agent.speed > CRAWL * agent.top_speed):
        return NONE
    if agent.refusal == NO_GAP:
        return agent.blocker_row
    cdef double limit = drivable_to(world, row, &other)
    return other if limit - world.fronts[row] < agent.gap and limit <= agent.hold_at else NONE


cdef bint is_held_by_game(const World* world, int row) noexcept nogil:
    """Return whether an agent is parked or held, and not just pausing at a stop or a goal."""
    cdef const AgentState* agent = world.agents + row
    return (agent.refusal == SHUT_IN or world.speeds[row] == 0 or world.waits[row] > PARKING_DELAY
            or agent.obstacle_until_time > world.now
            or agent.status == FINISHED and world.now - agent.retry_time >= PARKING_DELAY)


cdef ChainEnd follow_chain(World* world, int row, double priority_time) noexcept nogil:
    """Follow the chain of waiting from an agent, and pass a waiting time on to all along it."""
    cdef AgentState* agent
    cdef int64_t mark = world.next_mark
    cdef int _, other, first = row
    world.next_mark += 1
    for _ in range(MAX_CHAIN_LENGTH):
        agent, other = world.agents + row, waits_for(world, row)
        agent.mark = mark
        if agent.requesting_since < INFINITY:
            agent.priority_time = min(agent.priority_time, priority_time)
        if other == NONE:
            return ENDS_HELD if is_held_by_game(world, row) else ENDS_MOVING
        if world.agents[other].mark == mark:
            return ENDS_AT_START if other == first else ENDS_IN_RING
        row = other
    return ENDS_MOVING
