"""Starts a lane change if it is safe, and keeps the agent clear in both lanes until it is over.

A change takes a set time, even from a stand. So it never waits for another agent, and adds no ring.
"""

from libc.math cimport INFINITY, fabs

from arcpath.core.base.algebra._vec cimport vec3
from arcpath.motion.step._event_codes cimport ENTER_CODE
from arcpath.network._graph cimport EdgePosition
from arcpath.traffic.conflicts._zones cimport QueueSpacing
from arcpath.traffic.neighbours._table cimport NeighbourSpan, SpanTable, along_other, along_own
from arcpath.traffic.state._manoeuvres cimport Displacement, Ease, Overtaking
from arcpath.traffic.state._obstacles cimport ObstacleOnLane
from arcpath.traffic.state._visits cimport (
    class_of, drop_last_visit, front_along, front_limit, leader_of, leave_queue, tail_along)
from arcpath.traffic.state._world cimport NONE, AgentState, Visit, World, log_event

# These are in seconds.
cdef double CHANGE_DURATION = 3.0
cdef double LEAST_CHANGE_DURATION = 1.5   # for a change near the end of its span
cdef double SETTLING_TIME = 1.5           # how long it then keeps to its lane, unless it must not


cdef inline EdgePosition front_in_other_lane(const World* world, int row,
                                             const NeighbourSpan* span) noexcept nogil:
    """Return where an agent's front would be, were its body abreast in a span's other lane."""
    cdef const AgentState* agent = world.agents + row
    cdef double half = agent.length / 2
    return EdgePosition(span.other, half + along_other(spans_of(world, agent), span,
                                                       world.fronts[row] - agent.origin - half))


cdef bint is_clear_of_obstacles(const World* world, const AgentState* agent, EdgePosition front,
                                double left, double right, bint is_entering) noexcept nogil:
    """Return whether no obstacle in a band of an edge is beside an agent, or close before it.

    For a lane that it is entering, one that comes up from behind counts too.
    """
    cdef const ObstacleOnLane* obstacle
    cdef double ahead, behind
    cdef int number = world.first_lane_obstacles[front.edge]
    while number != NONE:
        obstacle, number = world.lane_obstacles + number, world.lane_obstacles[number].next
        ahead = agent.gap / 8
        # It is slowing already for one that is in its own way.
        if is_entering or not is_in_band(obstacle, agent.offset + agent.width / 2,
                                         agent.offset - agent.width / 2):
            ahead = agent.gap + agent.speed * world.headway * CUT_IN_HEADWAY + max(
                agent.speed ** 2 - obstacle.speed * fabs(obstacle.speed), 0.0) / (2 * agent.braking)
        behind = agent.gap + max(obstacle.speed - agent.speed, 0.0) * CHANGE_DURATION
        if is_in_band(obstacle, left, right) and obstacle.start < front.along + ahead and (
                obstacle.stop > front.along - agent.length - (behind if is_entering else 0.0)):
            return False
    return True


cdef bint is_way_across_clear(World* world, int row, const NeighbourSpan* span,
                              EdgePosition front) noexcept nogil:
    """Return whether the obstacles leave an agent room to change lane."""
    cdef const AgentState* agent = world.agents + row
    cdef double inner = span.side * span.distance / 2
    cdef double outer = agent.offset + span.side * (0.5 + OBSTACLE_MARGIN) * agent.width
    return (world.lane_obstacle_count <= world.lane_obstacle_capacity
            and is_clear_of_obstacles(world, agent, front, max(outer, -inner), min(outer, -inner),
                                      True)
            and is_clear_of_obstacles(
                world, agent, EdgePosition(agent.edge, world.fronts[row] - agent.origin),
                max(agent.offset, inner), min(agent.offset, inner), False))


cdef int find_swinging(World* world, const AgentState* agent, int row, double front,
                       double limit) noexcept nogil:
    """Return a larger agent that has reserved ground across a stretch of a lane, or NONE."""
    cdef FoeSearch search = foe_search(LAST_TICKET, INFINITY)
    if not world.only_spacings:
        clear_of_foes_to(world, agent, row, front, limit, &search)
    return search.row


cdef void cast_shadow(World* world, int row, const AgentState* trial) noexcept nogil:
    """Make a trial in the new lane the agent, whose visit to the old lane becomes its shadow."""
    cdef AgentState* agent = world.agents + row
    while agent.last_visit != agent.front_visit:
        leave_queue(world, agent.last_visit)
        drop_last_visit(world, agent)
    cdef Visit* shadow = world.visits + agent.front_visit
    world.manoeuvres[row].overtaking.shadow = agent.front_visit
    if shadow.earlier == NONE:
        agent.first_visit = NONE
    else:
        world.visits[shadow.earlier].later, shadow.earlier = NONE, NONE
    commit_trial(world, row, trial)
    agent.is_changing_lane = True
    move_shadow(world, row)
    note_displacement(world, row)
    log_event(world, agent, world.log.marker_count + ENTER_CODE + world.edges[agent.edge].path)
    take_place(world, row)


cdef bint try_lane_change(World* world, int row, const NeighbourSpan* span, bint is_needed,
                          bint is_cornered, int* blocker) noexcept nogil:
    """Start an agent's change of lane if nobody need brake hard for it. Return whether it did.

    `is_cornered` says that it stands at its last chance, with no other way. If an agent is in the
    way, `blocker` is set to its row.
    """
    cdef AgentState* agent = world.agents + row
    cdef const SpanTable* table = spans_of(world, agent)
    cdef EdgePosition front = front_in_other_lane(world, row, span)
    cdef double half = agent.length / 2, speed = agent.speed
    cdef double room = along_other(table, span, span.last) + half - front.along
    cdef int path = world.edges[span.other].path
    cdef bint is_trailing = agent.first_visit != agent.front_visit
    if (is_trailing and not is_cornered or world.blocked[path] or world.signals[path]
            or room < speed * max(speed / (2 * agent.braking),
                                  0.0 if is_needed else LEAST_CHANGE_DURATION)
            or world.obstacle_count and not is_way_across_clear(world, row, span, front)):
        return False
    cdef double duration = CHANGE_DURATION
    if room < speed * duration:
        duration = max(room / speed, LEAST_CHANGE_DURATION)
    cdef double limit = front.along + min(room, agent.top_speed * (duration + 1))
    blocker[0] = find_swinging(world, agent, row, world.fronts[row],
                               agent.origin + half + along_own(table, span, limit - half))
    if blocker[0] != NONE:
        return False
    cdef AgentState trial = trial_at(world, row, front)
    if not trial_fits(world, row, &trial, NO_FOES, blocker):
        return False
    blocker[0] = find_swinging(world, &trial, row, front.along, limit)
    if blocker[0] != NONE or not has_room_to_brake(world, &trial, row):
        free_visits(world, &trial)
        return False
    # It turns as if it drove this far meanwhile. With a small gap its corners must not stick out.
    cdef double gap = class_of(world, agent).envelope.queue_gap
    cdef double run = max(speed * duration, 2.5 * agent.length,
                          3 * span.distance * agent.width / gap)
    cdef Overtaking* change = &world.manoeuvres[row].overtaking
    change.span, change.limit, change.lead = <int>(span - table.spans), limit, half / run
    change.elapsed, change.duration, change.is_paused = 0.0, duration, False
    change.settled_time = world.now + duration + SETTLING_TIME
    cast_shadow(world, row, &trial)
    # A shadow is in no earlier queue, where a larger agent on another branch would keep behind it.
    # So such a change is watched as an ease is, and is cut short if the two would touch.
    if is_trailing:
        world.manoeuvres[row].ease = Ease(Displacement(0.0, 0.0, vec3(0, 0, 0)), INFINITY, 0.0,
                                          duration)
    return True


cdef inline double paced_speed(const AgentState* agent, double room, double leader_speed,
                               double seconds, double step) noexcept nogil:
    """Return the speed at which an agent does not use up some room within some seconds."""
    cdef double run_on = leader_speed * leader_speed / (2 * agent.braking)
    return max(leader_speed + max(room - leader_speed * step, 0.0) / (seconds + step),
               safe_speed(room + run_on, agent.braking, step))


cdef void continue_lane_change(World* world, int row, double step) noexcept nogil:
    """Take a change on by a step, and keep the agent behind its old leader and within the span."""
    cdef const AgentState* agent = world.agents + row
    cdef Overtaking* change = &world.manoeuvres[row].overtaking
    change.elapsed, change.is_paused = change.elapsed + step * (not change.is_paused), False
    if change.elapsed >= change.duration:
        end_lane_change(world, row)
        return
    world.manoeuvres[row].ease.elapsed = 0.0   # One that is watched stays so until it is over.
    cdef const Visit* shadow = world.visits + change.shadow
    cdef const NeighbourSpan* span = span_of_change(world, row)
    cdef const QueueSpacing* spacing
    cdef const Visit* leader = leader_of(world, shadow, &spacing)
    cdef double half = agent.length / 2, limit = change.limit, front = world.fronts[row], behind
    cdef double seconds = change.duration - change.elapsed
    cdef double speed = paced_speed(agent, limit - front, 0.0, seconds, step)
    if leader:
        behind = front_limit(spacing, tail_along(world, leader))
        speed = min(speed, paced_speed(agent, behind - front_along(world, shadow),
                                       world.agents[leader.row].speed, seconds, step))
        limit = min(limit, agent.origin + half + along_other(spans_of(world, agent), span,
                                                             behind - half))
    yield_to(world, row, min(speed, max(limit - front, 0.0) / step))
