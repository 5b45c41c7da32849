"""Gets an agent the way that it needs: open road freely, and a passage whole or not at all.

A reserved passage gets a ticket. Its agent then has permission for each zone of it as soon as the
foes with earlier tickets have left, so several agents can be in a junction at once.
"""

from libc.math cimport INFINITY

from arcpath.traffic.state._world cimport (
    BLOCKS_RING, CLOSES_RING, COURTEOUS, CREEPING, DETOURING, GIVING_WAY, GOING, GREEN,
    IGNORES_BLOCKING, IGNORES_COURTESY, IGNORES_ROOM, LOCKS_RING, MAX_VISITS, NONE, NOT_REFUSED,
    NO_ROOM, OBSTRUCTED, QUEUED, RED_LIGHT, SHUT_IN, TOO_CLOSE, UNLIT, AgentState, World,
    invalidate, set_blocker, stop_requesting, stopping_point)

# These are in seconds.
cdef double RETRY_INTERVAL = 0.25
cdef double IDLE_RETRY_INTERVAL = 0.7   # for an agent in a jam, whose request keeps its turn
cdef double ROAMING_PATIENCE = 4.0      # how long a roaming agent waits before it takes any exit
cdef double RIGHT_OF_WAY_PATIENCE = 30.0   # how long an agent gives way before it takes its turn
cdef double RED_LIGHT_PATIENCE = 45.0      # how long it waits before it keeps room through a red

cdef double BELT_RETRY_SHARE = 0.05   # of the time in which an item on a belt moves its own length


cdef void watch_for_ring(World* world, int row, ChainEnd end) noexcept nogil:
    """Open the ring of waiting that an agent is on, once it has lasted long enough to be real."""
    cdef AgentState* agent = world.agents + row
    if end != ENDS_AT_START:
        # An agent that waits for two others may be seen on a ring only now and then.
        if not is_in_long_wait(world, agent):
            agent.ring_since = INFINITY
    elif world.now - agent.ring_since >= RING_DELAY:
        agent.ring_since = world.now
        open_ring(world, row, False)
    else:
        agent.ring_since = min(agent.ring_since, world.now)


cdef bint extend_permission(World* world, int row) noexcept nogil:
    """Extend an agent's permission as far as its earlier foes allow. Return whether it is whole."""
    cdef AgentState* agent = world.agents + row
    cdef FoeSearch search = foe_search(agent.ticket, PERMISSION_MARGIN)
    agent.permitted_to = clear_of_foes_to(world, agent, row, agent.permitted_to, agent.reserved_to,
                                          &search)
    set_blocker(world, agent, NOT_REFUSED, search.row)
    if search.row == NONE:
        return True
    # It looks again no later than the foe could have gone.
    cdef const AgentState* foe = world.agents + search.row
    agent.retry_time = world.now + min(IDLE_RETRY_INTERVAL, time_to_cover(
        search.clears_at - world.fronts[search.row], foe.speed, foe.acceleration,
        max(foe.top_speed, 1e-99)))
    return False


cdef void pull(World* world, int row, double front) noexcept nogil:
    """Make an agent ask early for the way up to `front`, because another needs its room."""
    cdef AgentState* agent = world.agents + row
    if front > max(agent.pulled_to, agent.reserved_to):
        agent.pulled_to = front


cdef Verdict judge_passage(World* world, int row, const Passage* passage,
                           bint* is_minor, bint* met_foes) noexcept nogil:
    """Return whether an agent is admitted to a planned passage now, and if not why not."""
    cdef AgentState* agent = world.agents + row
    cdef RoomCheck check = room_check(row)
    check.take_road = take_road_for_follower
    cdef Verdict verdict = check_passage(world, row, passage, &check)
    cdef int other = NONE, major = NONE
    if (verdict.refusal == NO_ROOM and agent.insistence >= IGNORES_ROOM
            and not passes_a_leader(world, passage)):
        verdict = check_way(world, row, passage, &check)
    met_foes[0] = check.met_foes
    if verdict.refusal in (QUEUED, NO_ROOM):
        pull(world, verdict.blocker, check.needed)
    if verdict.refusal in (QUEUED, SHUT_IN):
        return verdict
    if (world.priorities and passage.light == UNLIT and agent.insistence < IGNORES_COURTESY
            and not world.now - agent.priority_time > RIGHT_OF_WAY_PATIENCE
            and not must_keep_going(world, agent, agent.reserved_to)):
        major = find_major_agent(world, row, passage, is_minor)
    if verdict.refusal != NOT_REFUSED:
        return verdict
    if major != NONE:
        return Verdict(GIVING_WAY, major)
    if clear_of_requests_to(world, agent, agent.reserved_to, passage.stop, &other) < passage.stop:
        return Verdict(GIVING_WAY, other)
    other = owner_of_gate(world, agent, passage)
    if other != NONE:
        return Verdict(GIVING_WAY, other)
    verdict = check_new_leaders(world, row, passage)
    if verdict.refusal == NOT_REFUSED and not passage.is_shunting:
        verdict = check_ring(world, row, passage)
    # The light comes last, so that a ring of waiting shows whichever of its lights are red.
    if verdict.refusal == NOT_REFUSED and passage.light > GREEN:
        return Verdict(RED_LIGHT, NONE)
    return verdict


cdef ChainEnd record_refusal(World* world, int row, Verdict verdict) noexcept nogil:
    """Record why an agent must wait, and pass its waiting time on. Return where its chain ends."""
    cdef AgentState* agent = world.agents + row
    cdef ChainEnd end
    cdef bint is_jammed = agent.speed == 0 and verdict.refusal in (QUEUED, NO_ROOM)
    if verdict.refusal == QUEUED:
        stop_requesting(agent)
    elif agent.requesting_since == INFINITY:
        agent.requesting_since = agent.priority_time = world.now
    set_blocker(world, agent, verdict.refusal, verdict.blocker)
    cdef double interval = IDLE_RETRY_INTERVAL if is_jammed else RETRY_INTERVAL
    if world.is_belt:   # Its items have no gaps in which to make up for a late start.
        interval = min(interval, BELT_RETRY_SHARE * agent.length / max(agent.top_speed, 1e-99))
    agent.retry_time = world.now + interval
    if verdict.blocker == NONE or verdict.refusal == QUEUED:
        return ENDS_MOVING
    if waits_for(world, row) != verdict.blocker:   # It is still drawing up.
        end = follow_chain(world, verdict.blocker, agent.priority_time)
        return ENDS_IN_RING if end == ENDS_AT_START else end
    return follow_chain(world, row, agent.priority_time)


cdef void update_requests(World* world, int row, const Passage* passage,
                          bint may_request) noexcept nogil:
    """Keep for a refused agent what it lacks, so that those who come later do not take it."""
    cdef const AgentState* agent = world.agents + row
    cdef bint wanted = may_request and agent.refusal not in (NOT_REFUSED, QUEUED, SHUT_IN,
                                                             CLOSES_RING, BLOCKS_RING, LOCKS_RING)
    # At a red light it would only hold up the green, unless it has missed whole cycles.
    if passage.light > GREEN and agent.insistence == COURTEOUS and not (
            world.now - agent.priority_time > RED_LIGHT_PATIENCE):
        wanted = False
    cdef bint wants_way = agent.refusal in (OBSTRUCTED, NO_ROOM, RED_LIGHT, GIVING_WAY, TOO_CLOSE)
    if not world.only_spacings:
        request_clear_way(world, row, passage.stop,
                          agent.blocker_row if agent.refusal == OBSTRUCTED else NONE,
                          may_request and wants_way)
    request_room(world, row, passage.first, wanted)


cdef bint is_held_up_by_game(World* world, Verdict verdict) noexcept nogil:
    return verdict.refusal == SHUT_IN or verdict.blocker != NONE and follow_chain(
        world, verdict.blocker, INFINITY) == ENDS_HELD


cdef void try_other_ways(World* world, int row, bint is_single, ChainEnd end) noexcept nogil:
    """Let a refused agent take another way that is free, once it has waited long enough."""
    cdef AgentState* agent = world.agents + row
    # Each detour makes it more patient, or agents could go round and round in each other's way.
    cdef bint is_impatient = (world.now - agent.requesting_since
                              >= ROAMING_PATIENCE * (1 + recent_detours(world, agent)))
    # A loop that is full of agents with goals on it would keep those outside waiting for ever.
    cdef bint is_last_resort = (is_impatient and is_in_long_wait(world, agent) and not is_single
                                and end == ENDS_MOVING)
    if agent.insistence <= DETOURING and is_last_resort or agent.insistence == COURTEOUS and (
            is_single or is_impatient and agent.goal == NONE):
        if choose_free_way(world, row, is_last_resort) and agent.detour.count:
            agent.retry_time = world.now
            if is_last_resort and agent.goal != NONE:
                agent.insistence = DETOURING


cdef bint ask_for_passage(World* world, int row, double wanted) noexcept nogil:
    """Reserve an agent's next passage if it is admitted, and return whether it was."""
    cdef AgentState* agent = world.agents + row
    cdef Passage passage
    cdef bint is_minor = False, met_foes = True
    plan_passage(world, row, &agent.detour, wanted, &passage)
    if agent.insistence == CREEPING and not cut_to_free_part(world, row, &passage):
        agent.insistence = IGNORES_BLOCKING
        drop_plan(world, agent, passage.first, -INFINITY)
        plan_passage(world, row, &agent.detour, wanted, &passage)
    cdef Verdict verdict = judge_passage(world, row, &passage, &is_minor, &met_foes)
    cdef ChainEnd end
    if passage.goal_at < passage.stop and (verdict.blocker == row and passage.is_single
                                           or is_held_up_by_game(world, verdict)):
        # The way on from its goal may never open, so it makes do with the way to the goal.
        passage.stop, passage.verdict = passage.goal_at, Verdict(NOT_REFUSED, NONE)
        passage.is_shunting = is_on_plain_single_track(world, agent, agent.reserved_to)
        drop_plan_past_goal(world, agent, &passage)
        verdict = judge_passage(world, row, &passage, &is_minor, &met_foes)
    if verdict.refusal == NOT_REFUSED:
        if agent.detour.count and agent.insistence != COURTEOUS:
            world.detour_count += 1
            agent.detour_streak, agent.detour_time = recent_detours(world, agent) + 1, world.now
        agent.requested_time = agent.requesting_since
        stop_requesting(agent)
        join_planned_queues(world, &passage)
        if not met_foes and agent.permitted_to == agent.reserved_to:
            agent.permitted_to = passage.stop
        agent.reserved_to = agent.clear_at = passage.stop
        agent.ticket, world.next_ticket = world.next_ticket, world.next_ticket + 1
        invalidate(world, row)
        look_ahead(world, row)
        return True
    # Its plan is in no queue, so the leaders along it must not pass for those that it waits for.
    cdef int planned = world.visits[passage.first].later
    world.visits[passage.first].later = NONE
    end = record_refusal(world, row, verdict)
    world.visits[passage.first].later = planned
    update_requests(world, row, &passage, end != ENDS_HELD and not is_minor)
    update_gates(world, row, end)
    drop_plan(world, agent, passage.first, -INFINITY)
    if verdict.refusal in (NO_ROOM, OBSTRUCTED, CLOSES_RING, BLOCKS_RING, LOCKS_RING):
        try_other_ways(world, row, passage.is_single, end)
    watch_for_ring(world, row, end)
    return False


cdef void extend_reservation(World* world, int row, double wanted) noexcept nogil:
    """Try to get an agent permission to drive as far as `wanted`."""
    cdef AgentState* agent = world.agents + row
    cdef Verdict verdict
    cdef RoadAhead ahead
    cdef ChainEnd end
    cdef int _
    world.min_free_visits = world.free_visit_count - MAX_VISITS // 2
    for _ in range(MAX_VISITS):
        if agent.permitted_to >= wanted or world.free_visit_count < world.min_free_visits:
            return
        if agent.permitted_to < agent.reserved_to:
            if not extend_permission(world, row) and agent.permitted_to < wanted:
                if agent.speed == 0:
                    watch_for_ring(world, row, follow_chain(world, row, INFINITY))
                return
            agent.retry_time = world.now
            continue
        ahead = take_open_road(world, row, wanted, &verdict)
        if ahead == PASSAGE_AHEAD:
            if not ask_for_passage(world, row, wanted):
                return
            continue
        if ahead == SHARED_ROAD_AHEAD:
            verdict = take_shared_road(world, row, wanted)
        if agent.permitted_to < wanted and verdict.refusal != NOT_REFUSED:
            end = record_refusal(world, row, verdict)
            update_gates(world, row, end)
            watch_for_ring(world, row, end)
            return
        stop_requesting(agent)
        if ahead == NOTHING_AHEAD:
            agent.retry_time = world.now + RETRY_INTERVAL * (agent.permitted_to < wanted)
            return


cdef void replan(World* world, int row) noexcept nogil:
    """Mend an agent's reservation after a goal, a switch, a signal or a block has changed."""
    cdef AgentState* agent = world.agents + row
    cdef double cut = first_lapsed_turn(world, row), needed = agent.permitted_to
    agent.retry_time = world.now
    if agent.insistence == COURTEOUS:
        agent.detour.count = 0
    if agent.refusal == SHUT_IN:
        stop_requesting(agent)
    invalidate(world, row)
    if cut < agent.reserved_to:
        shorten_reservation(world, row, cut)
        if agent.status == GOING:
            extend_reservation(world, row, min(needed, stopping_point(world, row) + agent.gap))
