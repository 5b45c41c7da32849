"""Decides when an agent changes lane, after Kesting, Treiber and Helbing's MOBIL.

A change must be safe for the new follower, and one that is only for speed must gain more than it
costs that follower. An agent keeps to the kerb side when it loses nothing there. MOBIL compares
accelerations. This compares the speeds over the next seconds, so it pulls out before it must slow.
"""

from libc.math cimport INFINITY, fabs, fmod
from libc.stdint cimport int32_t

from arcpath.network._graph cimport EdgePosition
from arcpath.traffic.neighbours._table cimport (
    ENDS_SOONER, LEADS_ON, LEAVES_OPENING, OPENS, NeighbourSpan, SpanTable)
from arcpath.traffic.state._manoeuvres cimport Overtaking
from arcpath.traffic.state._visits cimport front_along, front_limit, spacing_between
from arcpath.traffic.state._world cimport (
    FINISHED, LOOPING, NONE, NOT_REFUSED, NO_GAP, SPARE_VISITS, AgentState, Goal, Visit, World,
    set_blocker, stopping_point)

cdef enum:
    MAX_FOLLOWERS_ASKED = 8
    OPENING_ODDS = 3   # One roaming agent in this many takes a lane that opens beside it.

# These are in seconds.
cdef double LOOK_INTERVAL = 0.4
cdef double PASSING_FORESIGHT = 6.0   # It pulls out for what would slow it within this time,
cdef double RETURN_FORESIGHT = 10.0   # and pulls in only if nothing would within this.
cdef double ROUTE_FORESIGHT = 12.0    # how long before its last chance it starts to look for a gap
cdef double GAP_PATIENCE = 15.0       # how long it waits for a gap, if it has another way
cdef double QUEUE_PATIENCE = 45.0     # how much longer, if it is still in the queue for that place
cdef double COURTESY_TIME = 30.0      # A follower holds a gap open this long, and then moves up,
cdef double COURTESY_PAUSE = 5.0      # since the lane ahead may be waiting for that.

cdef double LEAST_GAIN = 0.05   # the share of its speed for which an agent changes lane
cdef double POLITENESS = 0.5    # how much a follower's loss of speed counts, beside its own gain

# Why an agent would change lane, from the weakest reason to the strongest.
cdef enum Motive:
    NO_MOTIVE
    FOR_SPEED
    FOR_BLOCKAGE
    FOR_ROUTE

# What an agent knows of its own lane while it looks at those beside it.
ctypedef struct LaneSurvey:
    EdgePosition front
    Outlook outlook
    LastChance chance
    double reach
    double cost   # of the best way to its goal


cdef inline int32_t* hint_for(World* world, int row, const NeighbourSpan* span) noexcept nogil:
    return &world.manoeuvres[row].overtaking.hints[span.side > 0]


cdef double loss_to_follower(World* world, int row, const NeighbourSpan* span, EdgePosition front,
                             double speed) noexcept nogil:
    """Return how much slower the new follower would go, behind an agent at some speed."""
    cdef int number = last_visit_before(world, front.edge, front.along, hint_for(world, row, span))
    if number == NONE:
        return 0.0
    cdef const Visit* follower = world.visits + number
    cdef Outlook outlook = Outlook(
        front.along - world.agents[row].length - front_along(world, follower), speed, False)
    return max(world.agents[follower.row].speed
               - speed_over(world, follower.row, &outlook, PASSING_FORESIGHT), 0.0)


cdef bint gains_speed(World* world, int row, const NeighbourSpan* span, EdgePosition front,
                      const Outlook* own, const Outlook* other) noexcept nogil:
    """Return whether a change is worth its cost to others. Toward the kerb it need gain nothing."""
    cdef bint is_returning = span.side == world.kerb_side
    cdef double seconds = RETURN_FORESIGHT if is_returning else PASSING_FORESIGHT
    cdef double speed = speed_over(world, row, other, seconds)
    cdef double gain = speed - speed_over(world, row, own, seconds)
    cdef double least = LEAST_GAIN * world.speeds[row] * (-0.2 if is_returning else 1.0)
    if gain < least:
        return False
    speed = min(speed, (speed + world.agents[row].speed) / 2)
    return gain - POLITENESS * loss_to_follower(world, row, span, front, speed) >= least


cdef Motive motive_of_roamer(World* world, int row, const NeighbourSpan* span,
                             const LaneSurvey* survey, bint is_blocked) noexcept nogil:
    """Return the most that an agent with no goal could have of a change, as far as its way goes."""
    cdef bint takes_opening = splitmix64(world.agents[row].seed, ~span.other) % OPENING_ODDS == 0
    if span.flags & LEADS_ON:
        return FOR_ROUTE
    if span.flags & ENDS_SOONER or survey.chance.distance < INFINITY:
        return NO_MOTIVE
    if is_blocked:
        return FOR_BLOCKAGE
    if span.flags & OPENS:
        return FOR_ROUTE if takes_opening else NO_MOTIVE
    return NO_MOTIVE if span.flags & LEAVES_OPENING else FOR_SPEED


cdef Motive motive_with_goal(World* world, int row, const NeighbourSpan* span, EdgePosition front,
                             const LaneSurvey* survey, bint is_blocked) noexcept nogil:
    """Return the most that an agent with a goal could have of a change, as far as its way goes."""
    cdef const AgentState* agent = world.agents + row
    cdef const Goal* goal = planned_goal(world, agent.goal)
    cdef double change = cost_of_a_change(world, goal, agent.edge)
    cdef double cost = cost_with_changes(world, goal, agent.length, front.edge, front.along)
    if cost == INFINITY:
        return NO_MOTIVE
    if survey.chance.distance < INFINITY and cost <= survey.cost - change / 2:
        return FOR_ROUTE
    if is_blocked and cost_with_changes(world, goal, agent.length, front.edge, min(
            front.along + survey.outlook.room + 3 * agent.length,
            world.edges[front.edge].length)) < INFINITY:
        return FOR_BLOCKAGE
    if cost <= survey.cost + 2 * change and find_last_chance(
            world, agent, front, 1.5 * survey.reach).distance == INFINITY:
        return FOR_SPEED
    return NO_MOTIVE


cdef Motive motive_for(World* world, int row, const NeighbourSpan* span,
                       const LaneSurvey* survey) noexcept nogil:
    cdef const AgentState* agent = world.agents + row
    cdef EdgePosition front = front_in_other_lane(world, row, span)
    cdef Outlook other = outlook_from(world, row, front, survey.reach, hint_for(world, row, span))
    cdef bint is_blocked = survey.outlook.is_held and (
        other.room > survey.outlook.room + 2 * agent.length
        or not other.is_held and other.speed > 0)
    cdef Motive motive = (motive_of_roamer(world, row, span, survey, is_blocked)
                          if agent.goal == NONE
                          else motive_with_goal(world, row, span, front, survey, is_blocked))
    # It does not go back behind what it is passing, unless that is its only way.
    if other.is_held and not is_blocked and not (
            survey.chance.is_only_way and survey.chance.distance < other.room + 3 * agent.length):
        return NO_MOTIVE
    # A lane that is being drained for a long wait must not refill from its side.
    if motive != FOR_BLOCKAGE and not survey.chance.is_only_way and gate_priority(
            world, world.gates + span.other) < agent.priority_time:
        return NO_MOTIVE
    if motive == FOR_SPEED and (
            world.now < world.manoeuvres[row].overtaking.settled_time
            or not gains_speed(world, row, span, front, &survey.outlook, &other)):
        return NO_MOTIVE
    return motive


cdef void plan_wait(World* world, int row, const LastChance* chance) noexcept nogil:
    """Set where an agent waits for a gap, if it has not changed lane by its last chance.

    Those that go left wait farther back, or two that must swap lanes could stand side by side.
    """
    cdef const AgentState* agent = world.agents + row
    cdef Overtaking* plans = &world.manoeuvres[row].overtaking
    cdef double last_chance = world.fronts[row] + chance.distance, back = agent.gap / 4
    if agent.speed > 0 and not fabs(last_chance - plans.last_chance) < agent.gap:
        plans.waiting_since = INFINITY
    plans.last_chance, plans.wait_at = last_chance, INFINITY
    # Time in a queue counts too, or a jammed lane would drain by one agent in each GAP_PATIENCE.
    if agent.speed == 0 and last_chance < INFINITY:
        plans.waiting_since = min(plans.waiting_since, world.now + QUEUE_PATIENCE)
    if chance.side > 0:
        back += world.longest_body + 2 * agent.gap
    if chance.is_only_way or not world.now - plans.waiting_since > GAP_PATIENCE:
        plans.wait_at = last_chance - min(back, max(chance.room - agent.gap / 2, chance.room / 2))
        # It does not wait where those that were admitted behind it would be left in a junction.
        if max(agent.promised_to, agent.clear_at) <= last_chance:
            plans.wait_at = max(plans.wait_at, agent.promised_to, agent.clear_at)
        elif not chance.is_only_way:
            plans.wait_at = INFINITY


cdef void leave_room_to_pull_out(World* world, int row, const NeighbourSpan* span,
                                 const Outlook* outlook) noexcept nogil:
    """Make an agent wait a length short of what blocks its lane, and within the span."""
    cdef const AgentState* agent = world.agents + row
    cdef Overtaking* plans = &world.manoeuvres[row].overtaking
    cdef double place = min(world.fronts[row] + outlook.room - agent.gap - agent.length,
                            agent.origin + span.last + agent.length / 2 - agent.gap)
    plans.wait_at = min(plans.wait_at, max(place, stopping_point(world, row)))


cdef void look_at_lanes(World* world, int row, double step) noexcept nogil:
    """Plan where an agent must have changed lane by, and start a change if it has cause to."""
    cdef AgentState* agent = world.agents + row
    cdef const SpanTable* table = spans_of(world, agent)
    cdef const NeighbourSpan* span
    cdef const NeighbourSpan* spans[2]   # those away from the kerb, and toward it
    cdef Overtaking* plans = &world.manoeuvres[row].overtaking
    cdef Motive motives[2]
    cdef LaneSurvey survey
    cdef int32_t hint = agent.front_visit
    cdef int k, side, blocker = NONE
    survey.front = EdgePosition(agent.edge, world.fronts[row] - agent.origin)
    survey.reach = max(ROUTE_FORESIGHT * max(world.speeds[row], agent.speed), 10 * agent.length)
    survey.chance = find_last_chance(world, agent, survey.front, survey.reach)
    plans.look_time, plans.wanted_span = world.now + LOOK_INTERVAL, NONE
    plan_wait(world, row, &survey.chance)
    cdef bint is_cornered = (survey.chance.is_only_way and agent.speed == 0
                             and plans.wait_at - world.fronts[row] < agent.gap)
    if agent.refusal == NO_GAP:
        set_blocker(world, agent, NOT_REFUSED, NONE)
    if agent.is_displaced or table.first_spans[agent.edge] == table.first_spans[agent.edge + 1]:
        return
    survey.outlook = outlook_from(world, row, survey.front, survey.reach, &hint)
    if agent.goal != NONE:
        survey.cost = cost_with_changes(world, planned_goal(world, agent.goal), agent.length,
                                        agent.edge, survey.front.along)
    motives[0] = motives[1] = NO_MOTIVE
    for k in range(table.first_spans[agent.edge], table.first_spans[agent.edge + 1]):
        span = table.spans + k
        if span.first <= survey.front.along - agent.length / 2 <= span.last:
            side = span.side == world.kerb_side
            spans[side], motives[side] = span, motive_for(world, row, span, &survey)
    # With as much cause for both, it passes on the far side from the kerb if it can.
    cdef Motive strongest = motives[motives[1] > motives[0]]
    for side in range(2 if strongest != NO_MOTIVE else 0):
        if motives[side] == strongest and try_lane_change(
                world, row, spans[side], strongest > FOR_SPEED, is_cornered, &blocker):
            continue_lane_change(world, row, step)
            look_at_lanes(world, row, step)
            return
    if is_cornered and blocker != NONE and agent.refusal == NOT_REFUSED:
        set_blocker(world, agent, NO_GAP, blocker)
    if strongest > FOR_SPEED:
        plans.wanted_span = <int>(spans[motives[1] > motives[0]] - table.spans)
    if strongest == FOR_BLOCKAGE:
        leave_room_to_pull_out(world, row, table.spans + plans.wanted_span, &survey.outlook)


cdef void ask_to_be_let_in(World* world, int row, double step) noexcept nogil:
    """Make the first agent in the wanted lane that can do so gently fall in behind this one."""
    cdef const AgentState* agent = world.agents + row
    cdef const NeighbourSpan* span = (spans_of(world, agent).spans
                                      + world.manoeuvres[row].overtaking.wanted_span)
    cdef EdgePosition front = front_in_other_lane(world, row, span)
    cdef const AgentState* other
    cdef const Visit* visit
    cdef double limit, speed
    cdef int _, number = last_visit_before(world, front.edge, front.along - agent.length,
                                           hint_for(world, row, span))
    for _ in range(MAX_FOLLOWERS_ASKED):
        if number == NONE:
            return
        visit, number = world.visits + number, world.visits[number].behind
        other = world.agents + visit.row
        limit = visit.origin + front_limit(spacing_between(world, agent, other, front.edge),
                                           front.along - agent.length)
        if can_fall_in(world, visit.row, limit, agent) and not needs_road_past(world, visit.row,
                                                                               limit):
            speed = speed_before(world, other, limit - world.fronts[visit.row], other.gap / 4,
                                 agent.speed, step)
            if agent.speed == 0:
                hold_at_reading(world, visit.row, speed, limit)
            yield_to(world, visit.row, speed)
            return


cdef void wait_for_gap(World* world, int row, double step) noexcept nogil:
    """Slow an agent for the place where it would wait, and near there ask for a gap."""
    cdef const AgentState* agent = world.agents + row
    cdef Overtaking* plans = &world.manoeuvres[row].overtaking
    cdef double front = world.fronts[row], line = max(plans.last_chance, plans.wait_at)
    if (plans.wait_at - stopping_point(world, row)
            > 4 * agent.length + agent.speed * CHANGE_DURATION):
        return
    if line == INFINITY:   # It only leaves itself room to pull out, and may overrun that.
        line = plans.wait_at + agent.length
    hold_at_reading(world, row, speed_before(world, agent, line - front, line - plans.wait_at, 0.0,
                                             step), plans.wait_at)
    if agent.speed == 0 and plans.wait_at - front < agent.gap:
        plans.waiting_since = min(plans.waiting_since, world.now)
    if plans.wanted_span != NONE and (plans.waiting_since == INFINITY or fmod(
            world.now - plans.waiting_since, COURTESY_TIME + COURTESY_PAUSE) < COURTESY_TIME):
        ask_to_be_let_in(world, row, step)


cdef int steer_agents(World* world, int row, double step) noexcept nogil:
    """Steer the agents from `row` on, until the free visits run short. Return the next row."""
    cdef const AgentState* agent
    while row < world.count and world.free_visit_count >= SPARE_VISITS:
        agent = world.agents + row
        if agent.is_changing_lane:
            continue_lane_change(world, row, step)
        if agent.changes_lane and agent.status != FINISHED and agent.status != LOOPING and (
                world.speeds[row] > 0 and world.waits[row] < step or agent.speed > 0):
            if world.now >= world.manoeuvres[row].overtaking.look_time:
                look_at_lanes(world, row, step)
            if world.manoeuvres[row].overtaking.wait_at < INFINITY:
                wait_for_gap(world, row, step)
        row += 1
    return row
