"""Takes back the end of a reservation, when an agent stops or its way is closed or changed."""

from libc.math cimport INFINITY

from arcpath.traffic.conflicts._zones cimport QueueSpacing
from arcpath.traffic.state._visits cimport (
    drop_last_visit, front_limit, leader_of, leave_queue, spacing_between, tail_along)
from arcpath.traffic.state._world cimport (
    GOING, NONE, SIGNAL_AMBER, SIGNAL_GO, AgentState, Visit, World, invalidate, stop_requesting,
    visit_end)


cdef bint claims_zone_beyond(const World* world, const AgentState* agent,
                             double cut) noexcept nogil:
    cdef ZoneWalk walk = zones_between(agent, related_classes(world, agent), cut, agent.reserved_to)
    return cut < agent.reserved_to and next_zone(world, &walk)


cdef bint claims_beyond(const World* world, const AgentState* agent, double cut) noexcept nogil:
    """Return whether an agent's reservation has a later edge, or any zone, beyond a reading."""
    return (cut < agent.reserved_to and agent.last_visit != agent.front_visit
            and world.visits[agent.last_visit].origin >= cut
            or claims_zone_beyond(world, agent, cut))


cdef void hold_back_followers(World* world, int row, double cut) noexcept nogil:
    """Take from an agent's followers what they cannot reach while it stays short of `cut`."""
    cdef AgentState* agent = world.agents + row
    cdef const Visit* visit
    cdef const Visit* follower
    cdef double tail, own_cut
    cdef int number = agent.first_visit
    agent.is_shortening = True   # Round a loop, an agent is its own follower's follower.
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        tail = cut - agent.length - visit.origin
        follower = visit
        while follower.behind != NONE:
            follower = world.visits + follower.behind
            if tail < world.edges[visit.edge].length + spacing_between(
                    world, agent, world.agents + follower.row, visit.edge).exit_margin:
                break
        else:
            continue
        if world.agents[follower.row].is_shortening:
            continue
        own_cut = max(follower.origin + tail - world.agents[follower.row].gap,
                      world.fronts[follower.row])
        if claims_beyond(world, world.agents + follower.row, own_cut):
            shorten_reservation(world, follower.row, own_cut)
    agent.is_shortening = False


cdef double short_of_leaders(const World* world, const AgentState* agent,
                             double cut) noexcept nogil:
    """Return `cut`, or less if a leader is in the way in a queue that the agent would leave."""
    cdef const Visit* visit = world.visits + agent.last_visit
    cdef const Visit* leader
    cdef const QueueSpacing* spacing
    while visit != world.visits + agent.front_visit and visit.origin >= cut:
        leader = leader_of(world, visit, &spacing)
        if leader:
            cut = min(cut, visit.origin + front_limit(spacing, tail_along(world, leader)))
        visit = world.visits + visit.earlier
    return cut


cdef void shorten_reservation(World* world, int row, double cut) noexcept nogil:
    """End a reservation at `cut`, or before the passage there if the agent can stop in time."""
    cdef AgentState* agent = world.agents + row
    cut = min(cut, agent.reserved_to)
    cdef double start = passage_start(world, agent, cut)
    if start < cut:
        cut = start if can_stop_by(world, row, start) else short_of_leaders(world, agent, cut)
    agent.reserved_to = cut = max(cut, world.fronts[row])
    cdef bint loses_passage = cut < agent.clear_at and agent.status == GOING
    agent.permitted_to, agent.clear_at = min(agent.permitted_to, cut), min(agent.clear_at, cut)
    agent.pulled_to = -INFINITY
    agent.promised_to = min(agent.promised_to, cut)
    hold_back_followers(world, row, cut)
    while agent.last_visit != agent.front_visit and world.visits[agent.last_visit].origin >= cut:
        leave_queue(world, agent.last_visit)
        drop_last_visit(world, agent)
    agent.retry_time = world.now
    stop_requesting(agent)
    if loses_passage:   # It keeps its turn, or each change of a light could send it to the back.
        agent.requesting_since = agent.priority_time = agent.requested_time
    invalidate(world, row)


cdef bint keeps_turn(const World* world, int row, const Visit* visit) noexcept nogil:
    """Return whether an agent still takes the turn that it has reserved at the end of a visit.

    One that could no longer wait before the passage finishes it, even if that is now the long way
    to its goal, since it has room only at that exit.
    """
    cdef const AgentState* agent = world.agents + row
    cdef int onto = world.visits[visit.later].edge, signal = signal_at(world, visit.edge, onto)
    cdef double line = visit_end(world, visit)
    if signal != SIGNAL_GO and (signal != SIGNAL_AMBER or can_stop_by(world, row, line)):
        return False
    if not could_take(world, agent, visit.edge, onto):
        return False
    return (agent.goal == NONE or next_edge(world, agent, visit.edge, 0) == onto
            or agent.speed > 0 and not can_stop_by(world, row, passage_start(world, agent, line))
            or must_keep_going(world, agent, line) and passage_start(
                world, agent, line) < world.fronts[row])


cdef double first_lapsed_turn(const World* world, int row) noexcept nogil:
    """Return where an agent's reservation stops being its way, at a turn or a goal, or infinity.

    It keeps its way on from a goal inside a passage, for as long as that way is open.
    """
    cdef const AgentState* agent = world.agents + row
    cdef const Visit* visit = world.visits + agent.front_visit
    cdef double finish = INFINITY
    cdef int onto
    while True:
        finish = min(finish, finish_on(world, agent, visit.edge, visit.origin))
        if finish < INFINITY and not must_keep_going(world, agent, finish):
            return finish
        if visit.later == NONE:
            return INFINITY
        onto = world.visits[visit.later].edge
        if finish == INFINITY and not keeps_turn(world, row, visit):
            return visit_end(world, visit)
        if finish < INFINITY and (signal_at(world, visit.edge, onto)
                                  or turn_rank(world, visit.edge, onto) == TURN_BLOCKED):
            return finish
        visit = world.visits + visit.later
