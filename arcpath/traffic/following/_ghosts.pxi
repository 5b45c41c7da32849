"""Moves ghosts: agents of no length, which ignore all others.

A ghost's odometer restarts on each edge, so its front is its distance into that edge.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from arcpath.core.base._avx2 cimport avx2_void, noinline_void
from arcpath.core.table._native cimport avx2_in_use
from arcpath.core.table._table cimport prefetch
from arcpath.motion.lanes._cell cimport Lane
from arcpath.motion.lanes._native cimport traverse_to
from arcpath.motion.step._event_codes cimport END_CODE, ENTER_CODE
from arcpath.motion.step._lane_change cimport LaneChange, offset_at, seek_lane_change
from arcpath.network._graph cimport Edge, along_edge, distance_on_path
from arcpath.traffic.state._world cimport (
    FINISHED, GOING, GREEN, NONE, STANDING, AgentState, World, log_event, push_history)

# A hop is a ghost's move to its next marker or to the end of its edge.
cdef enum:
    MAX_HOPS = 1 << 23   # the hops in one step, for all the ghosts together
    MIN_HOPS = 1 << 8    # the hops that each ghost may make, however many ghosts there are
    GHOST_BATCH = 32     # A batch is so small that usually none of its ghosts meets an event.
    LANE_CHANGE_PARTS = 32

cdef double SNAP = 1e-11   # A move that falls short by this share of an edge has arrived.


cdef inline double move_toward(World* world, int row, double target, double budget) noexcept nogil:
    """Move a ghost toward `target` on its edge, by at most `budget`. Return the distance covered.

    Both `budget` and the result are measured at the ghost's offset from the path.
    """
    cdef const AgentState* agent = world.agents + row
    cdef const Edge* edge = world.edges + agent.edge
    cdef double front = world.fronts[row], spent, s, goal
    cdef Lane lane
    if agent.offset == 0:
        spent = min(budget, target - front)
        front = target if spent < budget else front + spent
    else:
        lane = world.geometry.lanes[edge.path]
        lane.offset = edge.direction * agent.offset
        s, goal = distance_on_path(edge, front), distance_on_path(edge, target)
        spent = traverse_to(&lane, world.cells + row, &s, goal, budget)
        front = target if s == goal else along_edge(edge, s)
    world.fronts[row] = target if target - front <= SNAP * edge.length else front
    return spent


cdef bint finish_ghost(World* world, int row) noexcept nogil:
    """End a ghost's trip. Return whether it loops, in which case it is now at an entry."""
    cdef AgentState* agent = world.agents + row
    cdef double along
    log_event(world, agent, world.log.marker_count + END_CODE)
    if not agent.loops:
        agent.status = FINISHED
        return False
    cdef int entry = reentry_edge(world, agent, &along)
    agent.edges_passed += 1
    place_ghost(world, row, entry, along)
    log_event(world, agent, world.log.marker_count + ENTER_CODE + world.edges[entry].path)
    return True


cdef bint turn_ghost(World* world, int row) noexcept nogil:
    """Move a ghost from the end of its edge onto the next. Return whether it could go on."""
    cdef AgentState* agent = world.agents + row
    cdef int onto = next_edge(world, agent, agent.edge, agent.edges_passed)
    if onto == NONE or signal_at(world, agent.edge, onto) or (
            light_at(world, agent.edge, onto) > GREEN):
        agent.status = STANDING
        return False
    push_history(agent, agent.edge)
    enter_edge(world, agent, onto, 0.0)
    set_ghost_front(world, row, 0.0)
    agent.goal_from = 0.0
    return True


cdef noinline_void step_ghost(World* world, int row, double time, int hops) noexcept nogil:
    """Move one ghost for `time` seconds, through at most `hops` markers and edge ends."""
    cdef AgentState* agent = world.agents + row
    cdef double speed = world.speeds[row], length, finish, target, stood
    cdef int _
    world.next_events[row] = -INFINITY
    for _ in range(hops):
        stood = min(world.waits[row], time)
        world.waits[row], time = world.waits[row] - stood, time - stood
        if world.waits[row] > 0 or speed == 0 or agent.status == FINISHED:
            return
        agent.status, length = GOING, world.edges[agent.edge].length
        finish = finish_on(world, agent, agent.edge, 0.0)
        target = min(length, finish, next_marker_at(world, agent))
        time = max(time - move_toward(world, row, target, min(speed * time, 1e300)) / speed, 0.0)
        if world.fronts[row] < target:
            if agent.offset == 0:
                world.next_events[row] = target - SNAP * length
            return
        world.waits[row] = pass_markers(world, agent, target)
        if world.waits[row] > 0:
            continue
        if not (finish_ghost(world, row) if target == finish
                else target < length or turn_ghost(world, row)):
            return


cdef noinline_void step_ghost_across(World* world, int row, double time, int hops) noexcept nogil:
    """Move a ghost that is changing lane, in parts that each keep to the offset at their middle."""
    cdef AgentState* agent = world.agents + row
    cdef LaneChange* change = &world.manoeuvres[row].offset_change
    cdef double part
    cdef int _
    for _ in range(LANE_CHANGE_PARTS + 1):
        if time <= 0 or change.duration == 0:
            break
        part = min(time, change.duration / LANE_CHANGE_PARTS, change.duration - change.elapsed)
        agent.offset = offset_at(change, (change.elapsed + part / 2) / change.duration)
        set_ghost_front(world, row, world.fronts[row])
        step_ghost(world, row, part, hops)
        agent.offset, time = seek_lane_change(change, change.elapsed + part), time - part
    set_ghost_front(world, row, world.fronts[row])
    note_displacement(world, row)
    if time > 0:
        step_ghost(world, row, time, hops)


cdef inline int64_t advance_batch(const World* world, Py_ssize_t first, Py_ssize_t count, double dt,
                                  int64_t* has_event) noexcept nogil:
    """Move the ghosts of a batch that meet no event, and flag the others.

    Return whether any was flagged. The loop has no branch, so that it vectorises.
    """
    cdef double* fronts = world.fronts + first
    cdef const double* next_events = world.next_events + first
    cdef const double* speeds = world.speeds + first
    cdef const double* waits = world.waits + first
    cdef double front, moved
    cdef int64_t flag, any_flag = 0
    cdef Py_ssize_t k
    for k in range(count):
        front, moved = fronts[k], fronts[k] + speeds[k] * dt
        flag = (moved >= next_events[k]) | (waits[k] > 0)
        fronts[k], has_event[k], any_flag = front if flag else moved, flag, any_flag | flag
    return any_flag


cdef inline void step_ghost_rows(World* world, int first, int stop, double dt,
                                 int hops) noexcept nogil:
    """Move the ghosts in a range of rows.

    Those that meet an event are prefetched and put by, so that their cache misses overlap.
    """
    cdef int64_t has_event[GHOST_BATCH]
    cdef int rows[2 * GHOST_BATCH]
    cdef int k, row, count, row_count = 0, known
    while first < stop:
        count, known = min(stop - first, GHOST_BATCH), row_count
        for k in range(count if advance_batch(world, first, count, dt, has_event) else 0):
            rows[row_count] = first + k
            row_count += <int>has_event[k]
        for row in rows[known:row_count]:
            prefetch_agent(world.agents + row)
            prefetch(&world.agents[row].history_count)
            prefetch(&world.agents[row].width)
        first += count
        if row_count < GHOST_BATCH and first < stop:
            continue
        for row in rows[:row_count]:
            if world.has_easing and world.manoeuvres[row].offset_change.duration > 0:
                step_ghost_across(world, row, dt, hops)
            else:
                step_ghost(world, row, dt, hops)
        row_count = 0


cdef avx2_void step_ghosts_avx2(World* world, int stop, double dt, int hops) noexcept nogil:
    """Run `step_ghost_rows` on the first `stop` rows, compiled for AVX2."""
    step_ghost_rows(world, 0, stop, dt, hops)


cdef void step_ghosts(World* world, double dt, int hops) noexcept nogil:
    """Move every ghost. Each makes about `hops` hops at most, and drops the rest of the time."""
    cdef int row
    hops = max(hops, MIN_HOPS)
    if world.has_solids:
        for row in range(world.count if world.has_ghosts else 0):
            if world.agents[row].length == 0:
                step_ghost_rows(world, row, row + 1, dt, hops)
    elif avx2_in_use():
        step_ghosts_avx2(world, world.count, dt, hops)
    else:
        step_ghost_rows(world, 0, world.count, dt, hops)
