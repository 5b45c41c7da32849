"""Reserves open road that an agent of another size may cross, or an oncoming one may use.

It is taken a little at a time, as it is needed, and only if nobody else has claimed the ground.
"""

from libc.math cimport INFINITY

from arcpath.traffic.conflicts._geometry cimport section_of
from arcpath.traffic.state._world cimport (
    GIVING_WAY, NONE, NOT_REFUSED, OBSTRUCTED, QUEUED, AgentState, Visit, World)


cdef double behind_other_sizes(const World* world, const AgentState* agent,
                               int* leader) noexcept nogil:
    """Return how far an agent can come behind those of other sizes ahead, at their reservations.

    Any farther, and it could claim ground that one of them has yet to swing across.
    """
    cdef const Visit* visit = world.visits + agent.last_visit
    cdef const Visit* ahead = visit
    cdef const AgentState* other
    while ahead.ahead != NONE:
        ahead = world.visits + ahead.ahead
        other = world.agents + ahead.row
        if other.size_class != agent.size_class:
            leader[0] = ahead.row
            return other.reserved_to - other.length - agent.gap - ahead.origin + visit.origin
    return INFINITY


cdef Verdict check_standing_at(World* world, int row, double stop) noexcept nogil:
    """Return whether, at `stop`, an agent would stand in the way of one that it waits for."""
    cdef AgentState* agent = world.agents + row
    cdef double reserved_to = agent.reserved_to
    agent.reserved_to = stop
    cdef Verdict crossed = crossed_by_standing(world, row)
    agent.reserved_to = reserved_to
    return Verdict(NOT_REFUSED, NONE) if disregards(agent, crossed.refusal) else crossed


cdef double way_out_of_swing(World* world, int row, double stop) noexcept nogil:
    """Return how far an agent that may not stand at `stop` can go, to get out of others' way.

    One that is in nobody's way yet goes on only if it gets right out of the swing.
    """
    cdef const AgentState* agent = world.agents + row
    cdef double clear_at = end_of_reserved_swings(world, row) + SWING_CLEARANCE * agent.gap
    if clear_at > agent.reserved_to and (
            crossed_by_standing(world, row).blocker != NONE
            or clear_at <= stop and check_standing_at(world, row, clear_at).blocker == NONE):
        return clear_at
    return agent.reserved_to


cdef Verdict take_shared_road(World* world, int row, double wanted) noexcept nogil:
    """Extend a reservation toward `wanted` along its last edge, and return what stopped it."""
    cdef AgentState* agent = world.agents + row
    cdef FoeSearch search = foe_search(LAST_TICKET, PERMISSION_MARGIN)
    cdef Verdict ring, verdict = Verdict(NOT_REFUSED, NONE)
    cdef double start = agent.reserved_to
    cdef double stop = min(open_road_end(world, agent), wanted + agent.length)
    cdef int other = NONE
    cdef double limit = max(behind_other_sizes(world, agent, &other), start)
    if limit < stop:
        stop, verdict = limit, Verdict(QUEUED, other)
    limit = clear_of_requests_to(world, agent, start, stop, &other)
    if limit < stop:
        stop, verdict = limit, Verdict(GIVING_WAY, other)
    other = find_oncoming(world, agent, row, start, stop, False)
    if other != NONE:
        return Verdict(OBSTRUCTED, other)
    limit = clear_of_foes_to(world, agent, row, start, stop, &search) if stop > start else stop
    if limit < stop:
        stop, verdict = limit, Verdict(OBSTRUCTED, search.row)
    if stop > start and section_of(&world.geometry, world.visits[agent.last_visit].edge) == NONE:
        ring = check_standing_at(world, row, stop)
        limit = stop if ring.refusal == NOT_REFUSED else way_out_of_swing(world, row, stop)
        if limit < stop:
            stop, verdict = limit, ring
    if agent.permitted_to == start:
        agent.permitted_to = stop
    agent.reserved_to = stop
    return verdict


cdef void take_road_for_follower(World* world, int row, double front) noexcept nogil:
    """Make an agent reserve the open and shared road up to `front`, as far as it may."""
    cdef Verdict verdict
    cdef int _
    for _ in range(MAX_LEADERS):
        if (take_open_road(world, row, front, &verdict) != SHARED_ROAD_AHEAD
                or take_shared_road(world, row, front).refusal != NOT_REFUSED):
            return
