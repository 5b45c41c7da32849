"""Converts an Engine to builtins and arrays for pickling, and back.

Restoring checks whatever the kernels rely on for memory safety. Zones are not saved, but detected
again. The keys are those of version 2, and _migration.py brings a state of version 1 up to them.
"""

cimport cython
from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int32_t

from arcpath.motion.step._lane_change cimport LaneChange
from arcpath.traffic.state._manoeuvres cimport Ease, Manoeuvres, Overtaking
from arcpath.traffic.state._visits cimport append_visit, join_queue, new_visit
from arcpath.traffic.state._world cimport (
    LOOPING, MAX_CLASSES, MAX_DETOUR_TURNS, MAX_HISTORY, NONE, RED, AgentState, Detour, Gate,
    Request, Visit, World, visit_end)

import numpy as np

from arcpath.traffic.state._size_classes import BodyBounds, bounds_of

cdef enum:
    OVERTAKING_NUMBERS = 9   # the doubles with which an Overtaking starts


cdef dict agent_columns(WorldStore store):
    """Return a writable view of each field of the agents that is saved, under its key."""
    cdef AgentState* agent = store.world.agents
    cdef Manoeuvres* own = store.world.manoeuvres
    cdef size_t stride = sizeof(Manoeuvres)
    return {
        "id": column(store, &agent.id),
        "seed": column(store, &agent.seed),
        "state": column(store, &agent.status),
        "length": column(store, &agent.length),
        "width": column(store, &agent.width),
        "offset": column(store, &agent.offset),
        "loops": column(store, &agent.loops),
        "lateral": column(store, &agent.lateral),
        "acceleration": column(store, &agent.acceleration),
        "braking": column(store, &agent.braking),
        "own_acceleration": column(store, &agent.has_acceleration),
        "own_braking": column(store, &agent.has_braking),
        "speed": column(store, &agent.speed),
        "top_speed": column(store, &agent.top_speed),
        "stretch": column(store, &agent.edge),
        "origin": column(store, &agent.origin),
        "passed": column(store, &agent.edges_passed),
        "history": column(store, &agent.history[0], MAX_HISTORY),
        "remembered": column(store, &agent.history_count),
        "home": column(store, &agent.start_edge),
        "home_along": column(store, &agent.start_along),
        "goal_from": column(store, &agent.goal_from),
        "grant": column(store, &agent.reserved_to),
        "halt": column(store, &agent.stop_at),
        "cap": column(store, &agent.speed_cap),
        "ceiling": column(store, &agent.braking_bound),
        "review": column(store, &agent.review_at),
        "retry": column(store, &agent.retry_time),
        "asking_since": column(store, &agent.requesting_since),
        "blocker": column(store, &agent.blocker),
        "permitted_to": column(store, &agent.permitted_to),
        "hold_at": column(store, &agent.hold_at),
        "pulled_to": column(store, &agent.pulled_to),
        "clear_at": column(store, &agent.clear_at),
        "promised_to": column(store, &agent.promised_to),
        "priority_time": column(store, &agent.priority_time),
        "ring_since": column(store, &agent.ring_since),
        "close_up_end_time": column(store, &agent.close_up_end_time),
        "place_in_order": column(store, &agent.ticket),
        "size_class": column(store, &agent.size_class),
        "requested_time": column(store, &agent.requested_time),
        "refusal": column(store, &agent.refusal),
        "insistence": column(store, &agent.insistence),
        "recoveries": column(store, &agent.recoveries),
        "gating_since": column(store, &agent.gating_since),
        "detour_time": column(store, &agent.detour_time),
        "detour_streak": column(store, &agent.detour_streak),
        "leader_limit": column(store, &agent.leader_limit),
        "leader_stop": column(store, &agent.leader_stop),
        "yield_speed": column(store, &agent.yield_speed),
        "held_until_time": column(store, &agent.held_until_time),
        "obstacle_until_time": column(store, &agent.obstacle_until_time),
        "blocked_at": column(store, &own.blocked_at, 1, stride),
        "ease": column(store, &own.ease.start.lag, sizeof(Ease) // sizeof(double), stride),
        "offset_change": column(store, &own.offset_change.start,
                                sizeof(LaneChange) // sizeof(double), stride),
        "overtakes": column(store, &agent.overtakes),
        "overtaking": column(store, &own.overtaking.elapsed, OVERTAKING_NUMBERS, stride),
        "overtaking_spans": column(store, &own.overtaking.span, 3, stride),
        "detour": column(store, &agent.detour.count, sizeof(Detour) // sizeof(int32_t)),
    }


cdef int require(bint condition) except -1:
    if not condition:
        raise ValueError("the pickled traffic is damaged")
    return 0


cdef list saved_visits(const World* world):
    """Return for each agent the index of its front's visit, and its (edge, origin, rank) triples.

    Within a queue, the ranks rise from the front to the back. An agent that is changing lane also
    has the (edge, rank) of its shadow.
    """
    cdef int row, number, edge
    ranks, lists = {}, []
    for edge in range(world.geometry.graph.count):
        number = world.queue_backs[edge]
        while number != NONE:
            ranks[number], number = -len(ranks), world.visits[number].ahead
    for row in range(world.count):
        saved, front_visit, number = [], 0, world.agents[row].first_visit
        while number != NONE:
            front_visit = len(saved) if number == world.agents[row].front_visit else front_visit
            saved.append((world.visits[number].edge, world.visits[number].origin, ranks[number]))
            number = world.visits[number].later
        number = world.manoeuvres[row].overtaking.shadow
        lists.append((front_visit, saved, (world.visits[number].edge, ranks[number]))
                     if world.agents[row].is_changing_lane else (front_visit, saved))
    return lists


def save_state(Engine engine not None):
    """Return all of an engine's state but its network and its markers."""
    cdef const World* world = &engine.world
    cdef const Request* request
    cdef int k
    requests, gates = {}, {}
    for k in range(world.geometry.graph.count):
        request = world.requests + k
        if request.expiry_time > world.now:
            requests[k] = (request.priority_time, request.requesting_since, request.expiry_time,
                           request.start, request.id, request.row)
        if gate_priority(world, world.gates + k) < INFINITY:
            gates[k] = world.gates[k].row
    return {
        "seed": engine.seed,
        "next_id": engine.next_id,
        "now": world.now,
        "classes": [tuple(bounds) for bounds in engine.classes],
        "bounds": (world.top_speed, world.longest_stop, world.next_ticket),
        "bends": engine.slow is not None and engine.slow.has_bends,
        "agents": {key: values.copy() for key, values in agent_columns(engine).items()},
        "fronts": np.array([world.fronts[k] for k in range(world.count)]),
        "speeds": engine.speeds.copy(),
        "waits": engine.waits.copy(),
        "goals": [engine.goal_of(k) for k in range(world.count)],
        "visits": saved_visits(world),
        "blocked": engine.blocked,
        "signals": engine.signals,
        "lights": (engine.lights.copy(), [tuple(plan) for plan in engine.light_plans],
                   engine.light_states()),
        "switches": {k: world.switches[k] for k in range(world.geometry.graph.count)
                     if world.switches[k] != NONE},
        "requests": requests,
        "gates": gates,
        "obstacles": np.array(engine.obstacle_rows),
    }


cdef int check_agent(const World* world, const AgentState* agent, double front) except -1:
    """Raise ValueError unless a restored agent's indices and numbers are safe to step."""
    cdef int k, count = world.geometry.graph.count
    require(0 <= agent.edge < count and 0 <= agent.start_edge < count
            and 0 <= agent.status <= LOOPING and 0 <= agent.history_count <= MAX_HISTORY
            and isfinite(front + agent.origin + agent.offset)
            and 0 <= agent.start_along <= world.edges[agent.start_edge].length)
    for k in range(agent.history_count):
        require(0 <= agent.history[k] < count)
    if agent.length == 0:
        return require(agent.origin == 0 <= front <= world.edges[agent.edge].length)
    for value in agent.width, agent.acceleration, agent.braking:
        require(1e-100 < value < 1e100)
    require(0 <= agent.size_class < MAX_CLASSES and 0 <= agent.detour.count <= MAX_DETOUR_TURNS)
    return require(0 < agent.length <= world.classes[agent.size_class].envelope.length
                   and agent.yield_speed >= 0 and agent.speed_cap >= 0
                   and max(agent.origin, 0.0) <= front <= agent.permitted_to <= agent.reserved_to
                   and agent.reserved_to < 1e100
                   and front <= min(agent.hold_at, agent.stop_at)
                   and 0 <= agent.speed <= 2 * agent.top_speed < 1e31)


cdef int restore_visits(Engine engine, int row, front_visit, saved, list queued) except -1:
    """Rebuild an agent's visits. Add each (rank, visit) to `queued`."""
    cdef World* world = &engine.world
    cdef AgentState* agent = world.agents + row
    cdef Visit* visit
    cdef int edge
    for index, (edge, origin, rank) in enumerate(saved):
        require(0 <= edge < world.geometry.graph.count and isfinite(origin))
        engine.ensure_free_visits()
        if index:
            append_visit(world, agent, edge)
        else:
            agent.first_visit = agent.last_visit = new_visit(world, row, edge, 0.0)
        world.visits[agent.last_visit].origin = origin
        agent.front_visit = agent.last_visit if index == front_visit else agent.front_visit
        queued.append((rank, agent.last_visit))
    require(agent.front_visit != NONE)
    visit = world.visits + agent.front_visit
    require(visit.edge == agent.edge and visit.origin == agent.origin
            and agent.reserved_to <= visit_end(world, world.visits + agent.last_visit)
            + agent.length)
    return 0


cdef int restore_lane_change(Engine engine, int row, shadow, list queued) except -1:
    """Rebuild an agent's shadow if it has one. Another release may number the spans differently."""
    cdef World* world = &engine.world
    cdef AgentState* agent = world.agents + row
    cdef Overtaking* change = &world.manoeuvres[row].overtaking
    require(agent.changes_lane or not shadow)
    if not agent.changes_lane:
        return 0
    cdef const int32_t* firsts = spans_of(world, agent).first_spans
    cdef int edge, count = world.geometry.graph.count
    if not firsts[agent.edge] <= change.wanted_span < firsts[agent.edge + 1]:
        change.wanted_span = NONE
    for edge, rank in shadow:
        require(0 <= edge < count and change.duration > 0 and change.lead >= 0)
        change.span = span_from(world, row, edge)
        if change.span == NONE:
            break
        engine.ensure_free_visits()
        agent.is_changing_lane, change.shadow = True, new_visit(world, row, edge, 0.0)
        move_shadow(world, row)
        queued.append((rank, change.shadow))
    return 0


# Python's sequences are indexed without a check by default, and a damaged one may be too short.
@cython.boundscheck(True)
cdef int restore_agents(Engine engine, dict state) except -1:
    cdef World* world = &engine.world
    cdef AgentState* agent
    cdef int row, count = len(state["fronts"])
    engine.ensure_rows(count)
    # The views cover as many rows as are counted, but a row counts only once it has been checked.
    world.count = count
    columns, queued = agent_columns(engine), []
    world.count = 0
    for key, values in columns.items():
        # A NaN, or a number that its field cannot hold, is not equal to what is stored.
        with np.errstate(invalid="ignore"):
            values[...] = state["agents"][key]
        require((values == state["agents"][key]).all())
    for row in range(count):
        agent = world.agents + row
        world.fronts[row] = state["fronts"][row]
        world.speeds[row], world.waits[row] = state["speeds"][row], state["waits"][row]
        agent.first_visit = agent.front_visit = agent.last_visit = agent.blocker_row = NONE
        world.next_events[row] = float("-inf")
        check_agent(world, agent, world.fronts[row])
        require(0 <= agent.id < engine.next_id and agent.id not in engine.rows_by_id)
        skip_markers(world, agent, world.fronts[row])
        world.has_ghosts |= agent.length == 0
        require(agent.length == 0 or world.manoeuvres[row].offset_change.duration == 0)
        if agent.length > 0:
            require(engine.classes[agent.size_class].holds(
                bounds_of(agent.length, agent.width, agent.offset)))
            agent.stop_factor = 0.5 / agent.braking
            engine.join_class(row, agent.size_class)
            restore_visits(engine, row, state["visits"][row][0], state["visits"][row][1], queued)
        engine.give_goal(agent, state["goals"][row])
        restore_lane_change(engine, row, state["visits"][row][2:], queued)
        note_displacement(world, row)
        engine.rows_by_id[agent.id], world.count = row, row + 1
    for _, number in sorted(queued):
        join_queue(world, number, NONE)
    engine.rows_have_moved = True
    return 0


@cython.boundscheck(True)
def restore_state(Engine engine not None, dict state not None):
    """Restore what `save_state` returned into a new engine, which already has its markers."""
    cdef World* world = &engine.world
    cdef int k, row
    engine.seed, engine.next_id, world.now = state["seed"], state["next_id"], state["now"]
    world.top_speed, world.longest_stop, world.next_ticket = state["bounds"]
    require(isfinite(world.now) and 0 <= engine.next_id < 1 << 62
            and 0 < world.next_ticket < 1 << 62 and len(state["classes"]) <= MAX_CLASSES)
    classes = [BodyBounds(*bounds) for bounds in state["classes"]]
    for bounds in classes:
        require(bounds.is_sound())
    if classes:
        engine.find_slow_parts(state["bends"])
        engine.set_classes(classes)
    engine.block(state["blocked"], True)
    engine.switch(state["switches"])
    for path, amber in state["signals"].items():
        engine.signal(path, False, amber)
    lights, plans, light_states = state["lights"]
    for junction, green, amber, _ in plans:
        require(junction in range(len(engine.network.junctions)) and junction in light_states
                and green > 0 and amber >= 0 and isfinite(light_states[junction][2]))
    require(np.isin(lights, range(RED + 1)).all())
    engine.lights[:] = lights
    engine.set_lights(plans, light_states, False)
    require(np.isfinite(state["obstacles"]).all())
    engine.set_obstacles(state["obstacles"])
    restore_agents(engine, state)
    for k, request in state["requests"].items():
        require(0 <= k < world.geometry.graph.count and request[5] >= 0)
        world.requests[k] = Request(request[0], request[1], request[2], request[3], request[4],
                                    request[5])
    for k, row in state["gates"].items():
        require(0 <= k < world.geometry.graph.count and 0 <= row < world.count)
        world.gates[k] = Gate(world.agents[row].gating_since, world.agents[row].id, row)
