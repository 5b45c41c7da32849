"""Car following: a solid agent goes as fast as it wants while it can stop for all that is ahead.

Behind a leader it keeps Krauss's safe speed, which allows for the leader braking. Whatever the
speeds, it then moves no farther than its permission and its leaders' present tails allow. So the
speeds are only for comfort, and no choice of them can make bodies overlap.
"""

from libc.math cimport INFINITY

from arcpath.core.base._array_checks cimport unlikely
from arcpath.motion.step._event_codes cimport END_CODE, ENTER_CODE
from arcpath.network._graph cimport EdgePosition
from arcpath.traffic.conflicts._zones cimport QueueSpacing, TightPlace
from arcpath.traffic.state._visits cimport front_limit, leader_of, tail_along
from arcpath.traffic.state._world cimport (
    FINISHED, GOING, LOOPING, NONE, OBSTRUCTED, SPARE_VISITS, STANDING, AgentState, Visit, World,
    invalidate, log_event, set_blocker, stop_requesting, visit_end)

cdef enum:
    OTHER_PLACES = 16   # the random places that a looping agent tries when its entry is locked

# These are in seconds.
cdef double REQUEST_LEAD_TIME = 0.5   # how long before it would have to brake an agent reserves
cdef double REENTRY_INTERVAL = 0.25   # the time between a looping agent's tries to come back in


cdef void set_default_rates(World* world, AgentState* agent, double speed) noexcept nogil:
    """Raise an agent's top speed to `speed`, and derive the rates that the user did not give.

    By default it stops from its top speed within three seconds and within ten lengths. On a belt
    it starts and stops within a hundredth of its length.
    """
    agent.top_speed, agent.review_at = max(agent.top_speed, speed), -INFINITY
    speed = max(agent.top_speed, 1e-6 * agent.length)
    cdef double braking = speed * max(1.0 / 3, speed / (20 * agent.length))
    if world.is_belt:
        braking = 50 * speed * speed / agent.length
    if not agent.has_braking:
        agent.braking = braking
    if not agent.has_acceleration:
        agent.acceleration = 0.6 * braking
    agent.stop_factor = 0.5 / agent.braking
    world.top_speed = max(world.top_speed, speed)
    world.longest_stop = max(world.longest_stop, speed * speed / (2 * agent.braking))


cdef inline double speed_behind_leaders(const World* world, AgentState* agent, double front,
                                        double speed, double step) noexcept nogil:
    """Return `speed`, or less if a leader requires it. Update what the agent caches of them."""
    cdef const Visit* visit
    cdef const Visit* leader
    cdef const AgentState* other
    cdef const QueueSpacing* spacing
    cdef const TightPlace* place
    cdef double tail, limit, run_on, paced
    cdef double room = INFINITY, leader_limit = INFINITY, leader_stop = INFINITY
    cdef double relaxed = speed, braking = agent.braking, delay = max(world.headway, step)
    cdef double needed = front + speed * (delay + speed * agent.stop_factor)
    cdef int k, number = agent.first_visit
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        leader = NULL if visit.ahead == NONE else leader_of(world, visit, &spacing)
        if not leader:
            continue
        other, tail = world.agents + leader.row, tail_along(world, leader)
        limit = visit.origin + front_limit(spacing, tail)
        run_on = other.speed * other.speed * min(agent.stop_factor, other.stop_factor)
        leader_limit, room = min(leader_limit, limit), min(room, limit - front + run_on)
        leader_stop = min(leader_stop, limit + max(run_on - other.speed * step, 0.0))
        if unlikely(world.span_tables != NULL):
            limit = visit.origin + rest_behind_shadows(world, agent, leader, step)
            room, leader_stop = min(room, limit - front), min(leader_stop, limit)
        # The gap must widen at a tight place, so it either arrives late enough or is ready to stop.
        for k in range(spacing.tight_count):
            place = spacing.tight_places + k
            limit = visit.origin + place.start - place.gap
            leader_stop = min(leader_stop, limit if tail < place.start else INFINITY)
            paced = place.start - tail + delay * other.speed
            if (tail < place.start) & (needed > limit) & (
                    (limit - front) * other.speed < relaxed * paced):
                relaxed = min(relaxed, max((limit - front) * other.speed / paced,
                                           safe_speed(limit - front, braking, delay)))
    agent.leader_limit, agent.leader_stop = leader_limit, leader_stop
    relaxed = min(relaxed, safe_speed(min(room, 1e100), braking, delay))
    cdef double gentle = min(agent.speed - braking * step, speed)
    # An agent brakes hard only to avoid a collision, and not to keep its headway.
    if relaxed >= gentle:
        return relaxed
    if gentle * (gentle + 2 * braking * step) <= 2 * braking * room:
        return gentle
    return safe_speed(room, braking, step)


cdef void brake_hard(World* world, AgentState* agent, double speed) noexcept nogil:
    """Slow an agent by more than its followers count on, and make them look at it again."""
    cdef const Visit* visit
    cdef int number = agent.first_visit if speed < agent.speed else NONE
    agent.speed = speed
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        if visit.behind != NONE:
            world.agents[world.visits[visit.behind].row].leader_limit = -INFINITY


cdef void handle_events(World* world, int row) noexcept nogil:
    """Handle the markers, edges and finish that an agent has reached or left behind.

    This also sets the front of its next event.
    """
    cdef AgentState* agent = world.agents + row
    cdef const Visit* visit = world.visits + agent.front_visit
    cdef double front = world.fronts[row], seconds = pass_markers(world, agent, front)
    cdef double finish = finish_on(world, agent, visit.edge, visit.origin)
    # An agent that stands on a stop line has not crossed it, even if it has the road beyond.
    cdef bint has_yet_to_go = agent.speed == 0 and front < min(agent.stop_at, agent.reserved_to)
    while (seconds == 0 and visit.later != NONE and visit_end(world, visit) <= front < finish
           and not (has_yet_to_go and visit_end(world, visit) == front)):
        agent.front_visit, visit = visit.later, world.visits + visit.later
        enter_edge(world, agent, visit.edge, visit.origin)
        seconds = pass_markers(world, agent, front)
        finish = finish_on(world, agent, visit.edge, visit.origin)
    world.next_events[row] = min(drop_trailing_visits(world, agent, front),
                                 next_marker_at(world, agent), finish,
                                 INFINITY if visit.later == NONE else visit_end(world, visit))
    if agent.is_changing_lane:
        move_shadow(world, row)
        world.next_events[row] = -INFINITY
    if seconds > 0:
        world.waits[row] = seconds
        brake_hard(world, agent, 0.0)
        invalidate(world, row)
    elif front >= finish:
        log_event(world, agent, world.log.marker_count + END_CODE)
        agent.retry_time = world.now
        brake_hard(world, agent, 0.0)
        stop_requesting(agent)
        agent.status = LOOPING if agent.loops else FINISHED


cdef void stand_still(World* world, int row) noexcept nogil:
    """Stop an agent that chooses to stand. If it can wait there, it gives up its reservation."""
    cdef AgentState* agent = world.agents + row
    brake_hard(world, agent, 0.0)
    if agent.status == GOING:
        agent.status = STANDING
        stop_requesting(agent)
        if not must_keep_going(world, agent, world.fronts[row]):
            shorten_reservation(world, row, world.fronts[row])


cdef void try_reentry(World* world, int row) noexcept nogil:
    """Move a looping agent to an entry, if there is room there now.

    If the agent in the way is itself waiting for this one to leave, any free place will do.
    """
    cdef AgentState* agent = world.agents + row
    cdef EdgePosition position
    cdef int _, blocker, tries
    position.edge = reentry_edge(world, agent, &position.along)
    agent.edges_passed, agent.retry_time = agent.edges_passed + 1, world.now + REENTRY_INTERVAL
    if not place_solid(world, row, position, NO_FOES, &blocker):
        set_blocker(world, agent, OBSTRUCTED, blocker)
        tries = OTHER_PLACES if follow_chain(world, row, INFINITY) == ENDS_AT_START else 0
        agent.recoveries = agent.recoveries + 1 if tries else 0
        for _ in range(tries):
            position = random_position(world, agent.seed, agent.edges_passed)
            agent.edges_passed += 1
            if (can_start_at(world, agent, position)
                    and place_solid(world, row, position, OUTSIDE_ZONES, &blocker)):
                break
        else:
            return
    log_event(world, agent, world.log.marker_count + ENTER_CODE + world.edges[position.edge].path)


cdef double time_to_drive(World* world, int row, double step) noexcept nogil:
    """Let an agent wait, stand, re-enter or set off. Return the time left for it to drive."""
    cdef AgentState* agent = world.agents + row
    cdef double stood = min(world.waits[row], step)
    world.waits[row] -= stood
    if stood > 0 or agent.speed == 0 == world.speeds[row]:
        stand_still(world, row)
    if agent.status == LOOPING and stood < step and world.now >= agent.retry_time:
        try_reentry(world, row)
        return 0.0
    # One that ends in a junction keeps its way out for a while, since it is often sent on.
    if (agent.status == FINISHED and agent.reserved_to > world.fronts[row]
            and world.now - agent.retry_time >= PARKING_DELAY):
        shorten_reservation(world, row, world.fronts[row])
    if agent.status == STANDING and stood < step and world.speeds[row] > 0:
        agent.status = GOING
    return step - stood if agent.status == GOING else 0.0


cdef inline double free_speed(const AgentState* agent, double wanted, double step) noexcept nogil:
    """Return the speed that an agent would have after a step if nothing were ahead of it."""
    return max(min(wanted, agent.speed_cap, agent.speed + agent.acceleration * step),
               agent.speed - agent.braking * step)


cdef inline void drive(World* world, int row, double step) noexcept nogil:
    """Reserve the road that an agent needs, choose its speed, and move it for one step."""
    cdef AgentState* agent = world.agents + row
    cdef double front = world.fronts[row], wanted = world.speeds[row]
    if unlikely(wanted > agent.top_speed):
        set_default_rates(world, agent, wanted)
    if unlikely(front >= agent.review_at):
        look_ahead(world, row)
    cdef double braking = agent.braking, speed = free_speed(agent, wanted, step)
    cdef double limit, blocked_at = INFINITY
    if unlikely(agent.yield_speed < INFINITY):
        speed, agent.yield_speed = min(speed, agent.yield_speed), INFINITY
        blocked_at = give_up_blocked_road(world, row)
    # This is where it would come to rest if it began to brake after this step.
    cdef double stopped = front + speed * (step + speed * agent.stop_factor)
    cdef double needed = max(stopped + speed * REQUEST_LEAD_TIME + agent.gap, agent.pulled_to)
    # `&` and `|` make one branch of several, and a step's time goes mostly on mispredicted ones.
    if unlikely((needed > agent.permitted_to) & (world.now >= agent.retry_time)) and (
            agent.permitted_to < min(agent.stop_at, blocked_at)):
        # The new road has yet to be searched for obstacles, so it is used from the next step on.
        if world.obstacle_count:
            speed = min(speed, safe_speed(agent.permitted_to - front, braking, step))
        extend_reservation(world, row, min(needed, agent.stop_at, blocked_at))
        if front >= agent.review_at:
            look_ahead(world, row)
    limit = min(agent.permitted_to, agent.hold_at)
    if stopped > limit - braking * step * step:
        # The last bit of a stop is done in one step, or the agent would never quite arrive.
        speed = min(speed, (limit - front) / step if limit - front <= braking * step * step / 2
                    else safe_speed(limit - front, braking, step))
    if 2 * braking * stopped > agent.braking_bound:
        speed = min(speed, safe_speed(agent.braking_bound * agent.stop_factor - front, braking,
                                      step))
    if (stopped + speed * world.headway > agent.leader_stop) | (
            front + speed * (step + world.headway) > agent.leader_limit):
        speed = speed_behind_leaders(world, agent, front, speed, step)
        if (agent.leader_limit - front < STOPPING_SLACK * agent.gap) & (speed < braking * step):
            speed = 0.0
        elif front + speed * step > agent.leader_limit:
            speed = max(agent.leader_limit - front, 0.0) / step
    if unlikely(speed < agent.speed - 1.001 * braking * step):
        brake_hard(world, agent, speed)
    front += speed * step
    agent.speed, world.fronts[row] = speed, limit if front >= limit - 1e-9 * agent.length else front
    if unlikely(world.fronts[row] >= world.next_events[row]):
        handle_events(world, row)


cdef int step_solids(World* world, int row, double step) noexcept nogil:
    """Step the solid agents from `row` on, until the free visits run short. Return the next row."""
    cdef const AgentState* agent
    cdef double time
    cdef int count = world.count
    while row < count and world.free_visit_count >= SPARE_VISITS:
        agent, time = world.agents + row, step
        if count > CACHED_AGENTS:
            prefetch_agent(world.agents + min(row + PREFETCH_ROWS, count - 1))
            if row % PREFETCH_ROWS == 0:
                prefetch_rows(world, row, step)
        if agent.length > 0:
            if unlikely(agent.status != GOING or world.waits[row] > 0 or world.speeds[row] == 0):
                time = time_to_drive(world, row, step)
            if time > 0:
                drive(world, row, time)
        row += 1
    return row
