"""Puts agents at given places on the network, turns them round, and takes them off.

A place for a solid agent is tested with a trial: a copy of the agent whose visits are in no queue.
So a place that does not fit changes nothing.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memset

from arcpath.motion.lanes._cell cimport Cell
from arcpath.network._graph cimport Edge, EdgePosition
from arcpath.traffic.conflicts._envelope cimport rigid_length
from arcpath.traffic.conflicts._geometry cimport section_of
from arcpath.traffic.conflicts._zones cimport QueueSpacing, SizeClass
from arcpath.traffic.state._visits cimport (
    append_visit, class_of, free_visit, front_limit, leave_queue, new_visit, prepend_visit,
    spacing_between, tail_along)
from arcpath.traffic.state._world cimport (
    GOING, GREEN, MAX_VISITS, NONE, AgentState, Visit, World, invalidate, stop_requesting,
    stopping_point, visit_end)

# How much room a place must have. Each level includes those before it.
cdef enum Clearance:
    NO_CONTACT      # The body touches no other, and is in no other agent's way.
    NO_FOES         # It also takes no room that another is counting on, and meets no foe ahead.
    ON_A_LANE       # It is wholly on the network, in no zone but that of too narrow a lane.
    OUTSIDE_ZONES   # It is outside all its zones, and completes no ring.

cdef double EXIT_DISTANCE = 3.0   # how far ahead NO_FOES looks, in rigid body lengths


cdef void free_visits(World* world, AgentState* agent) noexcept nogil:
    """Free all of an agent's visits, which must be in no queue."""
    cdef int number
    while agent.first_visit != NONE:
        number, agent.first_visit = agent.first_visit, world.visits[agent.first_visit].later
        free_visit(world, number)
    agent.front_visit = agent.last_visit = NONE


cdef void take_off_network(World* world, int row) noexcept nogil:
    """Take an agent out of its queues and zones, and free its visits."""
    cdef int number = world.agents[row].first_visit
    end_lane_change(world, row)
    while number != NONE:
        leave_queue(world, number)
        number = world.visits[number].later
    free_visits(world, world.agents + row)


cdef inline bint can_fall_in(const World* world, int row, double limit,
                             const AgentState* leader) noexcept nogil:
    """Return whether an agent could slow gently for a new leader that now allows it to `limit`."""
    return stopping_point(world, row) <= limit or (
        limit - world.fronts[row] >= room_to_fall_in(world, world.agents + row, leader))


cdef inline bint needs_road_past(const World* world, int row, double limit) noexcept nogil:
    """Return whether an agent must get past `limit`, to leave a junction or to let another."""
    cdef const AgentState* agent = world.agents + row
    limit = max(limit, world.fronts[row])
    # A larger agent may be waiting for it to leave the ground that it has claimed.
    return max(agent.clear_at, agent.promised_to) > limit or (
        not world.only_spacings and claims_zone_beyond(world, agent, limit))


cdef int in_the_way_in_queue(const World* world, const AgentState* trial, const Visit* visit,
                             double front, Clearance clearance) noexcept nogil:
    """Return an agent that leaves a trial no room in a visit's queue, or NONE.

    The agent behind must be able to stop gently. Unless the clearance is the least, those that are
    crossing a junction toward it must also keep the room that they were admitted with.
    """
    cdef int _, ahead, behind = find_place_in_queue(world, visit, front, visit.row, &ahead)
    cdef const AgentState* other
    cdef const AgentState* leader = trial
    cdef const Visit* neighbour
    cdef const QueueSpacing* spacing
    cdef double tail = front - visit.origin - trial.length, length = world.edges[visit.edge].length
    if ahead != NONE:
        neighbour = world.visits + ahead
        spacing = spacing_between(world, trial, world.agents + neighbour.row, visit.edge)
        if tail_along(world, neighbour) < length + spacing.exit_margin and (
                front - visit.origin > front_limit(spacing, tail_along(world, neighbour))):
            return neighbour.row
    for _ in range(1 if clearance == NO_CONTACT else MAX_LEADERS):
        if behind == NONE or world.visits[behind].row == visit.row:
            break
        neighbour, behind = world.visits + behind, world.visits[behind].behind
        other = world.agents + neighbour.row
        spacing = spacing_between(world, leader, other, visit.edge)
        if tail >= length + spacing.exit_margin:
            break
        front = neighbour.origin + front_limit(spacing, tail)
        if leader == trial and not can_fall_in(world, neighbour.row, front, trial) or (
                clearance != NO_CONTACT and needs_road_past(world, neighbour.row, front)):
            return neighbour.row
        leader, tail = other, front - neighbour.origin - other.length
    return NONE


cdef bint is_too_narrow(const World* world, const SizeClass* size_class, int edge) noexcept nogil:
    """Return whether a class's bodies reach into another lane all along the middle of an edge.

    The edge must be outside junctions, and too long for the zones at its ends to reach its middle.
    """
    cdef const Edge* own = world.edges + edge
    cdef double covered_to = own.length / 3
    cdef int zone
    if world.geometry.in_junction[own.path] or own.length < 3 * size_class.envelope.rigid:
        return False
    for zone in range(size_class.spacings[edge].first_zone, size_class.spacings[edge].zone_stop):
        if size_class.zones[zone].start <= covered_to + size_class.envelope.gap:
            covered_to = max(covered_to, size_class.zones[zone].stop)
    return covered_to > 2 * own.length / 3


cdef bint fits(World* world, const AgentState* trial, int row, double front, Clearance clearance,
               int* blocker) noexcept nogil:
    """Return whether a trial has the clearance. If an agent is in its way, set that one's row."""
    cdef FoeSearch search = foe_search(LAST_TICKET, ADMISSION_MARGIN)
    cdef bint in_zone = is_in_zone(world, trial, front)
    cdef double edge_length = world.edges[trial.edge].length
    cdef int number = trial.first_visit
    blocker[0] = NONE
    if clearance >= ON_A_LANE and front - trial.length < world.visits[trial.first_visit].origin:
        return False
    if clearance >= ON_A_LANE and in_zone and not (
            clearance == ON_A_LANE and is_too_narrow(world, class_of(world, trial), trial.edge)
            and trial.length <= front - trial.origin <= edge_length - trial.gap):
        return False
    while number != NONE and blocker[0] == NONE:
        blocker[0] = in_the_way_in_queue(world, trial, world.visits + number, front, clearance)
        number = world.visits[number].later
    if blocker[0] == NONE:
        blocker[0] = find_oncoming(world, trial, row, front, front, clearance >= ON_A_LANE)
    if blocker[0] == NONE:
        clear_of_foes_to(world, trial, row, front, front, &search)
        if search.row == NONE and in_zone and clearance == NO_FOES:
            search.margin = INFINITY
            clear_of_foes_to(world, trial, row, front, front + EXIT_DISTANCE * rigid_length(
                trial.length, trial.width), &search)
        elif search.row == NONE and in_zone and clearance == ON_A_LANE:
            # It must not face an agent that it cannot pass.
            clear_of_foes_to(world, trial, row, front, trial.origin + edge_length, &search)
        blocker[0] = search.row
    return blocker[0] == NONE


cdef bint can_start_at(const World* world, const AgentState* agent,
                       EdgePosition position) noexcept nogil:
    """Return whether a place that was picked for an agent is open, and leads to its goal."""
    return (not world.edges[position.edge].is_stub
            and not world.blocked[world.edges[position.edge].path]
            and can_reach_goal(world, agent, position.edge, position.along))


cdef EdgePosition random_position(const World* world, uint64_t seed, uint64_t index) noexcept nogil:
    cdef uint64_t bits = splitmix64(~seed, index)
    cdef int edge = <int>((bits >> 32) * world.geometry.graph.count >> 32)
    return EdgePosition(edge, world.edges[edge].length * (bits & 0xFFFF) / 0x10000)


cdef AgentState trial_of(World* world, int row, const AgentState* agent,
                         double along) noexcept nogil:
    """Return a copy of an agent at a distance into its edge, with one visit that is in no queue."""
    cdef AgentState trial = agent[0]
    trial.first_visit = trial.front_visit = trial.last_visit = new_visit(
        world, row, agent.edge, 0.0)
    trial.origin, trial.permitted_to, trial.reserved_to = 0.0, along, along
    trial.status, trial.retry_time, trial.is_changing_lane = GOING, world.now, False
    trial.hold_at = trial.stop_at = trial.yield_speed = INFINITY
    trial.pulled_to = trial.clear_at = trial.promised_to = -INFINITY
    stop_requesting(&trial)
    return trial


cdef AgentState trial_at(World* world, int row, EdgePosition position) noexcept nogil:
    """Return a trial for the agent in a row at a position, to which it came by no known way."""
    cdef AgentState placed = world.agents[row]
    placed.edge, placed.history_count = position.edge, 0
    return trial_of(world, row, &placed, position.along)


cdef bint would_make_gridlock(World* world, int row) noexcept nogil:
    """Return whether a newly placed agent completes a ring of waiting, or crowds single track.

    It crowds a passing loop that it fills, and any other section that it shares, since the first
    of two may have to reverse.
    """
    cdef int edge = world.agents[row].edge, section = section_of(&world.geometry, edge)
    if section != NONE and (
            occupant_of_bypasses(world, row, section) != NONE
            or is_plain_single_track(world, edge) and oncoming_in_section(
                world, row, world.geometry.sections[section].twin, -INFINITY, INFINITY) != NONE):
        return True
    return ring_through_lane(world, row).blocker != NONE


cdef bint has_room_to_brake(World* world, AgentState* trial, int row) noexcept nogil:
    """Return whether a trial could slow gently for all that lies within its stopping distance."""
    cdef double front = trial.reserved_to, stop = front + trial.speed ** 2 / (2 * trial.braking)
    cdef FoeSearch search = foe_search(LAST_TICKET, INFINITY)
    cdef const Visit* visit = world.visits + trial.last_visit
    cdef const Visit* leader
    cdef uint32_t step
    cdef int ahead, onto
    cdef bint has_room = False
    for step in range(MAX_VISITS):
        find_place_in_queue(world, visit, front, row, &ahead)
        leader = world.visits + ahead if ahead != NONE else NULL
        if leader and visit.origin - front + front_limit(
                spacing_between(world, trial, world.agents + leader.row, visit.edge),
                tail_along(world, leader)) < room_to_fall_in(world, trial,
                                                             world.agents + leader.row):
            break
        if leader and visit.origin + rest_behind_shadows(world, trial, leader, 0.0) < stop:
            break
        if finish_on(world, trial, visit.edge, visit.origin) < stop:
            break
        if visit_end(world, visit) >= stop:
            has_room = (clear_of_foes_to(world, trial, row, front, stop, &search) == stop
                        and find_oncoming(world, trial, row, front, stop, False) == NONE
                        and not meets_an_obstacle(world, trial, front, stop))
            break
        onto = next_edge(world, trial, visit.edge, trial.edges_passed + step)
        if onto == NONE or signal_at(world, visit.edge, onto) or (
                light_at(world, visit.edge, onto) > GREEN):
            break
        visit = world.visits + append_visit(world, trial, onto)
    drop_plan(world, trial, trial.front_visit, -INFINITY)
    return has_room


cdef bint trial_fits(World* world, int row, AgentState* trial, Clearance clearance,
                     int* blocker) noexcept nogil:
    """Give a trial the visits under its body, and return whether it fits. If not, free them."""
    cdef double front = trial.reserved_to, tail = front - trial.length
    cdef int _, earlier
    for _ in range(MAX_VISITS):
        if tail >= world.visits[trial.first_visit].origin:
            break
        earlier = pop_history(world, trial, world.visits[trial.first_visit].edge)
        if earlier == NONE:
            break
        prepend_visit(world, trial, earlier)
    else:
        free_visits(world, trial)
        return False
    prepend_trailing_visits(world, trial, tail)
    count_goal_from(world, trial, front)
    if fits(world, trial, row, front, clearance, blocker) and not (
            world.obstacle_count and meets_an_obstacle(world, trial, front, front)):
        return True
    free_visits(world, trial)
    return False


cdef void commit_trial(World* world, int row, const AgentState* trial) noexcept nogil:
    """Make a trial that fits the agent in `row`."""
    take_off_network(world, row)
    world.agents[row], world.fronts[row] = trial[0], trial.reserved_to
    world.piece_cursors[row].high = -INFINITY
    forget_lane_plans(world, row)
    end_ease(world, row)
    join_queues(world, row, -1)
    skip_markers(world, world.agents + row, trial.reserved_to)
    invalidate(world, row)


cdef void take_place(World* world, int row) noexcept nogil:
    """Make a newly placed agent's followers keep behind it, and get it road to brake on."""
    cdef AgentState* agent = world.agents + row
    hold_back_followers(world, row, world.fronts[row])
    if agent.speed > 0:
        look_ahead(world, row)
        extend_reservation(world, row, min(stopping_point(world, row) + agent.gap, agent.stop_at))


cdef bint commit_if_fits(World* world, int row, AgentState* trial,
                         Clearance clearance) noexcept nogil:
    """Make a trial the agent in `row` if it fits, and return whether it did."""
    cdef int blocker
    if not trial_fits(world, row, trial, clearance, &blocker):
        return False
    commit_trial(world, row, trial)
    take_place(world, row)
    return True


cdef bint place_solid(World* world, int row, EdgePosition position, Clearance clearance,
                      int* blocker) noexcept nogil:
    """Put a solid agent's front at a position. Return whether there was room, at its speed."""
    cdef AgentState trial = trial_at(world, row, position)
    cdef bint is_new = world.agents[row].first_visit == NONE
    blocker[0] = NONE
    if not trial_fits(world, row, &trial, clearance, blocker):
        return False
    if trial.speed > 0 and not has_room_to_brake(world, &trial, row):
        free_visits(world, &trial)
        return False
    commit_trial(world, row, &trial)
    if is_new and clearance == OUTSIDE_ZONES and would_make_gridlock(world, row):
        take_off_network(world, row)
        world.gridlock_refusals += not world.only_spacings
        return False
    take_place(world, row)
    return True


cdef bint reverse_solid(World* world, int row) noexcept nogil:
    """Make a solid agent's tail its front. Return whether there was room.

    All of its body must be on two-way edges.
    """
    cdef const AgentState* agent = world.agents + row
    cdef double tail = world.fronts[row] - agent.length
    cdef const Visit* visit = world.visits + agent.front_visit
    while visit.origin > tail and visit.earlier != NONE:
        visit = world.visits + visit.earlier
    if visit.origin > tail + 1e-9 * agent.length:
        return False   # Its tail is not yet on the network.
    cdef AgentState trial = trial_at(world, row, EdgePosition(
        world.edges[visit.edge].twin,
        max(min(visit_end(world, visit) - tail, world.edges[visit.edge].length), 0.0)))
    cdef int _
    trial.speed = 0.0
    for _ in range(MAX_VISITS):
        if (visit == world.visits + agent.front_visit
                or visit_end(world, visit) >= world.fronts[row]):
            break
        visit = world.visits + visit.later
        prepend_visit(world, &trial, world.edges[visit.edge].twin)
    return commit_if_fits(world, row, &trial, NO_CONTACT)


cdef inline void set_ghost_front(World* world, int row, double along) noexcept nogil:
    """Set a ghost's front to a distance into its edge, and discard what was cached about it."""
    world.fronts[row] = along
    world.next_events[row] = world.piece_cursors[row].high = -INFINITY
    if world.agents[row].offset != 0:
        memset(world.cells + row, 0, sizeof(Cell))


cdef void place_ghost(World* world, int row, int edge, double along) noexcept nogil:
    cdef AgentState* agent = world.agents + row
    agent.edge, agent.origin, agent.history_count, agent.status = edge, 0.0, 0, GOING
    world.has_ghosts = True
    set_ghost_front(world, row, along)
    end_ease(world, row)
    skip_markers(world, agent, along)
    count_goal_from(world, agent, along)


cdef void reverse_ghost(World* world, int row) noexcept nogil:
    """Turn a ghost round in place. It must be on a two-way edge."""
    cdef const Edge* edge = world.edges + world.agents[row].edge
    place_ghost(world, row, edge.twin, edge.length - world.fronts[row])
