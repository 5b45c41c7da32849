"""Decides whether an agent could finish a planned passage.

An agent is admitted only if it needs nothing more from anyone: its leaders are sure to make room
beyond the passage, and every foe is sure to leave it. docs/internals/traffic-engine.md says why
that keeps traffic moving.
"""

from arcpath.traffic.state._visits cimport join_queue
from arcpath.traffic.state._world cimport (
    NONE, NOT_REFUSED, NO_ROOM, OBSTRUCTED, QUEUED, SHUT_IN, AgentState, Visit, World)

cdef enum:
    MAX_CUTS = 32   # Each takes off a quarter, so these leave a ten-thousandth of a passage.

# An engine may draw up to within this share of its gap of the wagons that it has come for.
cdef double COUPLING_GAP = 0.1

cdef double LONG_WAIT = 60.0   # After this many seconds, any way out is better than waiting on.


cdef bint is_ahead_in_queue(const World* world, int row, int other, int last) noexcept nogil:
    """Return whether another agent is ahead, and its reservation ends on a visit up to `last`.

    One that is already in the passage, as in a long bend, only leaves no room.
    """
    cdef const Visit* end = world.visits + world.agents[other].last_visit
    while last != NONE and world.visits[last].edge != end.edge:
        last = world.visits[last].earlier
    if last == NONE:
        return False
    cdef double front = world.fronts[other] - end.origin + world.visits[last].origin
    return world.fronts[row] < front < world.agents[row].reserved_to + world.agents[other].length


cdef Verdict check_room(World* world, int row, const Passage* passage,
                        RoomCheck* check) noexcept nogil:
    """Return whether an agent's turn has come, and it is sure of room at the end of a passage."""
    cdef const Visit* visit = world.visits + passage.first
    cdef const Visit* ahead = world.visits + visit.ahead if visit.ahead != NONE else NULL
    cdef int other = first_unsure_leader(world, row, passage.stop, check)
    if other != NONE:
        return Verdict(QUEUED if is_ahead_in_queue(world, row, other, passage.first) else NO_ROOM,
                       other)
    # Agents join the next queue in the order in which they stand in this one.
    if ahead and ahead.later == NONE and visit.later != NONE and ahead.row != row:
        check.needed = passage.stop - visit.origin + ahead.origin
        return Verdict(QUEUED, ahead.row)
    if passage.verdict.blocker != NONE:
        check.needed = (world.agents[passage.verdict.blocker].reserved_to
                        + world.agents[passage.verdict.blocker].length)
    return passage.verdict


cdef bint passes_a_leader(const World* world, const Passage* passage) noexcept nogil:
    """Return whether a plan goes past a leader's last edge, and would queue ahead of it there."""
    cdef const Visit* visit = world.visits + passage.first
    while visit.later != NONE:
        if visit.ahead != NONE and world.visits[visit.ahead].later == NONE:
            return True
        visit = world.visits + visit.later
    return False


cdef Verdict check_way(World* world, int row, const Passage* passage,
                       RoomCheck* check) noexcept nogil:
    """Return whether a passage is sure to be free of foes and of oncoming agents."""
    cdef const AgentState* agent = world.agents + row
    cdef FoeSearch search = foe_search(LAST_TICKET, ADMISSION_MARGIN)
    cdef RoomCheck without_pulling = room_check(row)
    cdef double waived_gap = (1 - COUPLING_GAP) * agent.gap * passage.is_shunting
    cdef int other = find_oncoming(world, agent, row, agent.reserved_to, passage.stop - waived_gap,
                                   not passage.is_shunting)
    if other == NONE and hits_own_body(world, agent, agent.reserved_to, passage.stop):
        other = row
    if other == NONE:
        search.is_excused, search.context = is_sure_to_clear, check
        clear_of_foes_to(world, agent, row, agent.reserved_to, passage.stop, &search)
        # A foe that was made to reserve its way out of one zone may have entered another.
        if search.row == NONE and check.take_road and not world.only_spacings:
            search.context = &without_pulling
            clear_of_foes_to(world, agent, row, agent.reserved_to, passage.stop, &search)
        other = search.row
    if other == NONE:
        return Verdict(NOT_REFUSED, NONE)
    check.needed = agent.reserved_to + agent.gap
    if other == search.row:
        check.needed = search.clears_at
    elif other != row:
        check.needed = end_of_shared_track(world, agent, world.agents + other)
    return Verdict(OBSTRUCTED, other)


cdef Verdict check_passage(World* world, int row, const Passage* passage,
                           RoomCheck* check) noexcept nogil:
    """Return whether an agent could finish a planned passage. `check.needed` suits the blocker."""
    if passage.verdict.refusal == SHUT_IN:
        return passage.verdict
    cdef Verdict room = check_room(world, row, passage, check)
    if room.refusal == NOT_REFUSED:
        return check_way(world, row, passage, check)
    if room.refusal != NO_ROOM or not world.now - world.agents[row].requesting_since > LONG_WAIT:
        return room
    # The room may come and go while an agent stands in the way for good. The search for gridlock
    # must be told of that one, or it would keep waiting for the room.
    cdef RoomCheck way_check = check[0]
    cdef Verdict way = check_way(world, row, passage, &way_check)
    if way.refusal != OBSTRUCTED or way.blocker == NONE or world.agents[way.blocker].speed > 0:
        return room
    check[0] = way_check
    return way


cdef bint cut_to_free_part(World* world, int row, Passage* passage) noexcept nogil:
    """Cut a planned passage down to a first part that the agent could finish, if there is one."""
    cdef AgentState* agent = world.agents + row
    cdef RoomCheck check
    cdef int _
    passage.verdict = Verdict(NOT_REFUSED, NONE)
    for _ in range(MAX_CUTS):
        passage.stop -= (passage.stop - agent.reserved_to) / 4
        drop_plan(world, agent, passage.first, passage.stop)
        if passage.stop < agent.reserved_to + agent.gap / 4:
            break
        check = room_check(row)
        if (check_passage(world, row, passage, &check).refusal == NOT_REFUSED
                and check_new_leaders(world, row, passage).refusal == NOT_REFUSED):
            return True
    return False


cdef void join_planned_queues(World* world, const Passage* passage) noexcept nogil:
    cdef int number = world.visits[passage.first].later
    while number != NONE:
        join_queue(world, number, NONE)
        number = world.visits[number].later
