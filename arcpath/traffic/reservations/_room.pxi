"""Finds whether an agent is sure to get somewhere, with the reservations that exist now.

It is if its own reservation reaches there, and each of its leaders is sure to get far enough ahead.
Waiting for a permission or a timed light does not count against it, since both come in time.
"""

from arcpath.traffic.conflicts._zones cimport QueueSpacing
from arcpath.traffic.state._visits cimport (
    leader_of, spacing_between, spacing_shift, tail_along, tail_needed)
from arcpath.traffic.state._world cimport GOING, NONE, AgentState, Visit, World

cdef enum:
    MAX_LEADERS = 128   # the most agents that one check asks

# An agent stops when it is this near to where a leader allows it, as a share of its gap.
cdef double STOPPING_SLACK = 1e-4

# Makes the agent in a row reserve the road up to a front, as far as it may.
ctypedef void (*RoadTaker)(World* world, int row, double front) noexcept nogil

ctypedef struct RoomCheck:
    int requester           # the row whose visits include a plan, which must not be extended
    int budget
    RoadTaker take_road     # gets leaders the road that is needed of them; NULL to change nothing
    bint needs_permission   # whether a reservation counts only as far as it is permitted
    bint met_foes           # whether any foe was excused, and so will have to be waited for
    double needed           # the front that the agent last found wanting would have had to reach


cdef inline RoomCheck room_check(int row) noexcept nogil:
    return RoomCheck(requester=row, budget=MAX_LEADERS, take_road=NULL, needs_permission=False,
                     met_foes=False, needed=0.0)


cdef inline bint is_driving(const World* world, int row) noexcept nogil:
    """Return whether an agent goes on whenever it may, and is not held by the game."""
    cdef const AgentState* agent = world.agents + row
    return agent.status == GOING and world.speeds[row] > 0 and agent.held_until_time <= world.now


cdef int first_unsure(World* world, int row, double front, bint may_turn_back,
                      RoomCheck* check) noexcept nogil:
    """Return NONE if an agent is sure to reach `front`, and otherwise the agent that is not sure.

    An agent that can still stop before a green light will do so if it changes. `may_turn_back` says
    that this would serve as well as getting there.
    """
    cdef AgentState* agent = world.agents + row
    check.budget -= 1
    if (agent.reserved_to < front <= agent.stop_at and check.take_road and row != check.requester
            and is_driving(world, row)):
        check.take_road(world, row, front)
    if (check.budget <= 0 or front > min(agent.reserved_to, agent.stop_at)
            or not is_driving(world, row) or check.needs_permission and front > agent.permitted_to
            or agent.changes_lane and front > world.manoeuvres[row].overtaking.wait_at
            or world.cycle_count and not may_turn_back
            and first_place_before_light(world, row) < front):
        check.needed = front
        return row
    if check.take_road and not may_turn_back:
        agent.promised_to = max(agent.promised_to, front)
    # The last hair's breadth can matter, since a tail that leaves a tight place frees much room.
    return first_unsure_leader(world, row, front + STOPPING_SLACK * agent.gap, check)


cdef inline double leader_shortfall(const World* world, const Visit* visit, const Visit* leader,
                                    const QueueSpacing* spacing, double front) noexcept nogil:
    """Return how much farther a visit's leader must go, to let its agent reach `front`."""
    cdef double length = world.edges[visit.edge].length
    spacing -= spacing_shift(world, visit.row)   # Closing up ends, so nobody counts on it.
    # With no fork ahead, the leader cannot get out of the way by leaving the edge.
    if world.edges[visit.edge].successor_count == 1 and leader.later == NONE:
        length = max(length, front - visit.origin)
    return tail_needed(spacing, length, front - visit.origin) - tail_along(world, leader)


cdef int first_unsure_beyond(World* world, const Visit* visit, const Visit* leader, double front,
                             RoomCheck* check) noexcept nogil:
    """Return an agent ahead of a leader that is not sure to make room for `front`, or NONE.

    One that has left the edge may be far enough past its end for that leader, but not for a larger
    agent behind. `front` is a distance into the edge.
    """
    cdef const AgentState* agent = world.agents + visit.row
    cdef const QueueSpacing* spacing
    cdef double shortfall, length = world.edges[visit.edge].length
    cdef int unsure = NONE
    cdef bint is_alike = world.agents[leader.row].size_class == agent.size_class
    while not is_alike and unsure == NONE and leader.ahead != NONE:
        leader = world.visits + leader.ahead
        spacing = spacing_between(world, agent, world.agents + leader.row, visit.edge)
        shortfall = tail_needed(spacing, length, front) - tail_along(world, leader)
        if leader.later != NONE and leader.row != visit.row and shortfall > 0:
            unsure = first_unsure(world, leader.row, world.fronts[leader.row] + shortfall, False,
                                  check)
    return unsure


cdef int first_unsure_leader(World* world, int row, double front, RoomCheck* check) noexcept nogil:
    """Return NONE if an agent's leaders are sure to make room for `front`, or else who is not."""
    cdef const Visit* visit
    cdef const Visit* leader
    cdef const QueueSpacing* spacing
    cdef double shortfall = 0.0
    cdef int unsure, other = NONE, number = world.agents[row].first_visit
    while True:
        leader = leader_of(world, world.visits + number, &spacing) if number != NONE else NULL
        # One leader is often in several queues in a row, and is asked once for them all.
        if number == NONE or leader and leader.row != other:
            if shortfall > 0:
                unsure = first_unsure(world, other, world.fronts[other] + shortfall, False, check)
                if unsure != NONE:
                    return unsure
            if number == NONE:
                return NONE
            other, shortfall = leader.row, 0.0
        visit, number = world.visits + number, world.visits[number].later
        if leader:
            shortfall = max(shortfall, leader_shortfall(world, visit, leader, spacing, front))
            if not world.only_spacings:
                unsure = first_unsure_beyond(world, visit, leader, front - visit.origin, check)
                if unsure != NONE:
                    return unsure


cdef bint is_sure_to_clear(World* world, int row, double clears_at, void* context) noexcept nogil:
    """This FoeFilter excuses a foe that is sure to leave its zone. `context` is a RoomCheck."""
    cdef RoomCheck check = (<RoomCheck*>context)[0]
    check.budget, (<RoomCheck*>context).met_foes = MAX_LEADERS, True
    cdef const AgentState* foe = world.agents + row
    # Where it would wait for a light is clear only of agents no larger than itself.
    cdef bint may_turn_back = check.requester == NONE or foe.size_class == joint_class(
        world, foe, world.agents + check.requester)
    return first_unsure(world, row, clears_at + 1e-3 * foe.gap, may_turn_back, &check) == NONE
