"""The Engine, whose methods are all the commands that change a World.

Traffic has already checked their arguments. Paths and agents come as numbers and rows.
"""

cimport cython
cimport numpy as cnp
from cpython.bytes cimport PyBytes_AS_STRING
from libc.math cimport INFINITY, ceil
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from arcpath.core.base._arena cimport CHECKED
from arcpath.core.base._native cimport read_number, view_of
from arcpath.core.base.algebra._vec cimport Vec2, Vec3
from arcpath.motion.lanes._cell cimport Cell
from arcpath.network._graph cimport Edge, EdgePosition, EdgePositions
from arcpath.network._network cimport Route, edge_positions_of
from arcpath.traffic.conflicts._boxes cimport to_ground_axes
from arcpath.traffic.state._manoeuvres cimport Manoeuvres
from arcpath.traffic.state._obstacles cimport Obstacle, ObstacleOnLane
from arcpath.traffic.state._world cimport (
    FINISHED, GOING, LOOPING, NONE, SIGNAL_AMBER, SIGNAL_GO, SIGNAL_STOP, AgentState, Goal,
    LightCycle, Visit, World, invalidate, stop_requesting, visit_end)

import numpy as np

from arcpath.core.base import _checks
from arcpath.network._report import near_miss_hint
from arcpath.traffic.lights._arrays import light_arrays
from arcpath.traffic.state._size_classes import assign_classes

# Solid agents take a long update in steps of at most USUAL_STEP seconds. If that would take more
# than MAX_STEP_COUNT, the steps are longer, up to MAX_STEP, and any time beyond that is dropped.
cdef double USUAL_STEP = 0.25
cdef double MAX_STEP_COUNT = 1024
cdef double MAX_SPEED = _checks.MAX_COORDINATE
# The share of the free space that each attempt to spread agents uses.
cdef tuple SPREAD_SHARES = (1, 0.9, 0.7, 0.4, 0)


cdef tuple size_of(settings):
    return settings.length, settings.width, settings.offset


cdef bint all_within(const double* values, int count, double most) noexcept nogil:
    """Return whether every value is from +0 to `most`. It refuses -0.

    Doubles from +0 up are in the order of their bits, and the test on the bits vectorises.
    """
    cdef uint64_t bits, limit, signs = 0
    cdef int k
    memcpy(&limit, &most, 8)
    for k in range(count):
        memcpy(&bits, values + k, 8)
        signs |= bits | (limit - bits)
    return not signs >> 63


cdef bint is_on_two_way(const World* world, int row) noexcept:
    """Return whether all of an agent's body is on two-way edges."""
    cdef const AgentState* agent = world.agents + row
    cdef int number = agent.front_visit
    while number != NONE and visit_end(world, world.visits + number) > (
            world.fronts[row] - agent.length):
        if world.edges[world.visits[number].edge].twin == NONE:
            return False
        number = world.visits[number].earlier
    return world.edges[agent.edge].twin != NONE


cdef inline EdgePosition front_position(const World* world, int row) noexcept:
    return EdgePosition(world.agents[row].edge, world.fronts[row] - world.agents[row].origin)


cdef EdgePosition position_facing(const World* world, int path, double distance, int way) noexcept:
    """Return the edge position of a place, if possible on an edge with the direction `way`."""
    cdef EdgePositions candidates = edge_positions_of(world.geometry.graph, path, distance)
    cdef int k
    for k in range(candidates.count):
        if world.edges[candidates.at[k].edge].direction == way:
            return candidates.at[k]
    return candidates.at[0]


@cython.final
@cython.auto_pickle(False)
cdef class Engine(LayoutStore):
    """Engine(network, seed, single_track, headway, gap)\n--\n\nThe agents of one Traffic."""

    cdef readonly dict rows_by_id
    cdef readonly list light_plans
    cdef tuple light_arrays     # keeps alive the arrays that the world points into
    cdef readonly object obstacle_rows   # as they were last set
    cdef object obstacle_owner
    cdef int64_t next_id
    cdef uint64_t seed
    cdef dict free_spaces       # a cache, by a class's BodyBounds, or None for ghosts
    cdef bint rows_have_moved   # whether `blocker_row` must be found again from `blocker`

    def __cinit__(self, _network, uint64_t seed, *_rules):
        self.rows_by_id, self.free_spaces, self.light_plans, self.seed = {}, {}, [], seed
        self.obstacle_rows = ()

    cdef dict prepare_for(self, list settings):
        """Make the rows, the classes and the slow parts ready. Return the class of each size."""
        solids = {own for own in settings if own.length > 0}
        classes, assigned = assign_classes(self.classes, [size_of(own) for own in solids])
        self.ensure_rows(self.world.count + len(settings))
        if solids:
            self.set_classes(classes)
            self.find_slow_parts(any([own.lateral for own in solids]))
        return assigned

    cdef tuple sizes_in_use(self):
        """Return what `restore_sizes` needs to undo the preparations for a refused agent."""
        return self.classes, self.world.top_speed, self.world.longest_stop

    cdef int restore_sizes(self, tuple before) except -1:
        classes, self.world.top_speed, self.world.longest_stop = before
        return self.set_classes(classes)

    cdef int prepare_to_place(self) except -1:
        """Make ready what the kernels need to put an agent somewhere else, and to get it road."""
        self.find_blockers()
        return self.ensure_free_visits()

    cdef int end_obstructed_eases(self) except -1:
        if self.world.has_easing and self.classes:
            self.ensure_segments()
            end_obstructed_eases(&self.world)
        return 0

    cdef int init_row(self, int row, settings, dict classes) except -1:
        """Fill in a row at or beyond the count, for a new agent that has no place yet."""
        cdef World* world = &self.world
        cdef AgentState* agent = <AgentState*>memset(world.agents + row, 0, sizeof(AgentState))
        agent.id = self.next_id + row - world.count
        agent.seed = splitmix64(self.seed, agent.id)
        agent.first_visit = agent.front_visit = agent.last_visit = agent.goal = NONE
        agent.yield_speed = agent.requested_time = INFINITY
        stop_requesting(agent)
        memset(world.manoeuvres + row, 0, sizeof(Manoeuvres))
        agent.length, agent.width, agent.offset = settings.length, settings.width, settings.offset
        agent.acceleration, agent.braking = settings.acceleration or 0, settings.braking or 0
        agent.has_acceleration, agent.has_braking = agent.acceleration > 0, agent.braking > 0
        agent.lateral, agent.loops = settings.lateral or 0, settings.end == "loop"
        forget_lane_plans(world, row)
        agent.overtakes = settings.overtake
        world.speeds[row], world.waits[row] = settings.speed, settings.wait
        if agent.length > 0:
            agent.speed = settings.ground_speed
            set_default_rates(world, agent, max(world.speeds[row], agent.speed))
            self.join_class(row, classes[size_of(settings)])
        if agent.overtakes:
            self.give_goal(agent, None)
        return 0

    cdef FreeSpace free_space(self, int size_class):
        """Return where agents of a class may start, or for NONE where ghosts may."""
        key = None if size_class == NONE else self.classes[size_class]
        if key not in self.free_spaces:
            self.free_spaces[key] = find_free_space(
                self, NULL if key is None else self.world.classes + size_class)
        return self.free_spaces[key]

    cdef bint place_freely(self, int row) except -1:
        """Put a new agent at a seeded place where it can wait. Return whether there was one."""
        cdef const AgentState* agent = self.world.agents + row
        space = self.free_space(agent.size_class if agent.length > 0 else NONE)
        return place_anywhere(self, row, space, agent.seed)

    def spread(self, list settings):
        """Spread the first agents evenly over the network, or closer if only then do they fit."""
        cdef int row, most = 0, count = <int>len(settings)
        classes = self.prepare_for(settings)
        for row in range(count):
            self.init_row(row, settings[row], classes)
        # The smallest agents have the most space, and each larger one takes the next that it fits.
        space = self.free_space(classes[min(classes)] if classes else NONE)
        own_spaces = [self.free_space(row) for row in range(len(self.classes))]
        for share in SPREAD_SHARES:
            most = spread_over(self, count, space, own_spaces, self.free_space(NONE), share,
                               self.seed)
            if most == count:
                self.rows_by_id, self.next_id = {row: row for row in range(count)}, count
                return
        raise ValueError(f"count is {count:,}, but the network has room for only {most:,}")

    cdef EdgePosition start_position(self, const AgentState* agent, tuple start) except *:
        """Return the edge position for an agent's start. Raise ValueError if its goal is too far.

        On a two-way path an agent sets off toward its goal, or else along the path if it can.
        """
        cdef EdgePositions candidates = edge_positions_of(
            self.world.geometry.graph, range(self.world.geometry.graph.path_count)[start[0]],
            start[1])
        cdef const Edge* first = self.world.edges + candidates.at[0].edge
        cdef Route route
        cdef int k
        if agent.goal == NONE:
            return candidates.at[first.twin != NONE and candidates.at[0].along == first.length
                                 and not first.successor_count]
        names, goal = self.network.names, self.goal_places[agent.goal]
        places = (names[start[0]], start[1]), (names[goal[0]], goal[1])
        route = self.network.route(*places)
        for k in range(candidates.count if route is None and agent.changes_lane else 0):
            if self.could_reach_goal(agent, candidates.at[k]):
                return candidates.at[k]
        if route is None:
            raise ValueError(f"the goal {places[1]} cannot be reached from {places[0]}"
                             + near_miss_hint(self.network._layout))
        if candidates.count > 1:
            route = self.network.route(*places, avoid=[names[k] for k in self.blocked]) or route
        return EdgePosition((<int32_t*>PyBytes_AS_STRING(route.edges))[len(route.edges) // 4 - 1],
                            route.start)

    cdef EdgePosition position_for(self, const AgentState* agent, tuple place,
                                   int way) except *:
        """Return the edge position for an agent that is moved to a place, and was going `way`."""
        cdef int path = range(self.world.geometry.graph.path_count)[place[0]]
        if agent.goal != NONE:
            return self.start_position(agent, place)
        return position_facing(&self.world, path, place[1], way)

    def add(self, settings, start, goal):
        """Add an agent at `start`, or anywhere for None. Return its id, or None for no room."""
        cdef int row = self.world.count
        cdef bint has_room = False
        self.find_blockers()
        before = self.sizes_in_use()
        self.init_row(row, settings, self.prepare_for([settings]))
        cdef AgentState* agent = self.world.agents + row
        try:
            self.give_goal(agent, goal)
            has_room = (self.place_freely(row) if start is None else place_new_agent(
                self, row, self.start_position(agent, start), NO_FOES))
        finally:
            if not has_room:
                self.count_member(agent, -1)
                self.restore_sizes(before)
        if not has_room:
            return None
        self.rows_by_id[agent.id], self.next_id, self.world.count = row, self.next_id + 1, row + 1
        self.end_obstructed_eases()
        return agent.id

    def remove(self, Py_ssize_t row):
        """Remove an agent. The agent in the last row takes its row."""
        cdef World* world = &self.world
        cdef int last = world.count - 1
        take_off_network(world, self.checked_row(row))
        self.count_member(world.agents + row, -1)
        del self.rows_by_id[world.agents[row].id]
        self.rows_have_moved = world.has_solids
        world.count = last
        if row == last:
            return
        world.agents[row], world.piece_cursors[row].high = world.agents[last], -INFINITY
        world.fronts[row], world.next_events[row] = world.fronts[last], world.next_events[last]
        world.speeds[row], world.waits[row] = world.speeds[last], world.waits[last]
        world.manoeuvres[row] = world.manoeuvres[last]
        memset(world.cells + row, 0, sizeof(Cell))
        cdef int number = world.agents[row].first_visit
        while number != NONE:
            world.visits[number].row, number = <int32_t>row, world.visits[number].later
        if world.agents[row].is_changing_lane:
            world.visits[world.manoeuvres[row].overtaking.shadow].row = <int32_t>row
        self.rows_by_id[world.agents[row].id] = row

    cdef int find_blockers(self) except -1:
        """Find each blocker's row again, if agents have been removed since that was last done."""
        cdef World* world = &self.world
        cdef AgentState* agent
        cdef int row
        for row in range(world.count if self.rows_have_moved else 0):
            agent = world.agents + row
            if agent.blocker != NONE and not (
                    0 <= agent.blocker_row < world.count
                    and world.agents[agent.blocker_row].id == agent.blocker):
                agent.blocker_row = self.rows_by_id.get(agent.blocker, NONE)
        self.rows_have_moved = False
        return 0

    cdef int check_columns(self) except -1:
        """Raise ValueError for a bad speed or wait. Users write to those arrays directly."""
        if (all_within(self.world.speeds, self.world.count, MAX_SPEED)
                and all_within(self.world.waits, self.world.count, INFINITY)):
            return 0
        for name, values, most in (("speeds", self.speeds, MAX_SPEED),
                                   ("waits", self.waits, INFINITY)):
            for row in np.flatnonzero(~((values >= 0) & (values <= most))):
                raise ValueError(f"{name}[{row}] must be from 0 to {most:g}, not {values[row]}")
        return 0

    cdef int step_solids(self, double step) except -1:
        cdef int row = 0
        clear_lane_obstacles(&self.world)
        if self.world.obstacle_count and self.classes:
            self.ensure_segments()
            heed_obstacles(&self.world, step)
        while row < self.world.count and self.world.span_tables:
            self.ensure_free_visits()
            row = steer_agents(&self.world, row, step)
        row = 0
        while row < self.world.count and self.world.has_solids:
            self.ensure_free_visits()
            row = step_solids(&self.world, row, step)
        self.world.now += step
        return 0

    cdef int step_with_lights(self, double step) except -1:
        """Step all agents, in parts that end where a light changes so that each changes on time."""
        cdef World* world = &self.world
        cdef double part, least = step / 8
        while step > 0:
            part = world.next_light_change - world.now
            part = max(part, least) if LIGHT_SLACK < part < step - LIGHT_SLACK else step
            part = min(part, step)
            step_ghosts(world, part, MAX_HOPS // max(world.count, 1) // 64)
            self.step_solids(part)
            advance_lights(world)
            step -= part
        return 0

    def update(self, dt):
        """Advance all agents. Return (ids, codes, number skipped) of the events; None if none."""
        cdef World* world = &self.world
        cdef double time = read_number(dt, "dt")
        cdef double steps = min(ceil(time / USUAL_STEP), MAX_STEP_COUNT), step
        cdef int _
        if time < 0:
            _checks.not_negative(time, "dt")
        self.check_columns()
        world.log.count = world.log.skipped = 0
        self.find_blockers()
        if time > 0 and not world.cycle_count:
            step_ghosts(world, time, MAX_HOPS // max(world.count, 1))
        for _ in range(<int>steps if world.has_solids or world.cycle_count else 0):
            step = min(time / steps, <double>MAX_STEP)
            if world.cycle_count:
                self.step_with_lights(step)
            else:
                self.step_solids(step)
            if CHECKED:
                validate(self)
        advance_easing(world, time)
        self.end_obstructed_eases()
        cdef cnp.npy_intp count = world.log.count
        if not count:
            return None
        cdef cnp.ndarray ids = cnp.PyArray_EMPTY(1, &count, cnp.NPY_INT64, 0)
        cdef cnp.ndarray codes = cnp.PyArray_EMPTY(1, &count, cnp.NPY_INT32, 0)
        memcpy(ids.data, world.log.ids, count * sizeof(int64_t))
        memcpy(codes.data, world.log.codes, count * sizeof(int32_t))
        return ids, codes, world.log.skipped

    def validate(self):
        """Raise AssertionError if an invariant is broken. Checked builds do so after every step."""
        validate(self)

    cdef void reverse_if_cheaper(self, int row) noexcept:
        """Turn a ghost on a two-way edge round, if that is its cheaper way to its goal.

        `self.costs` must hold the costs of that goal.
        """
        cdef World* world = &self.world
        cdef const AgentState* agent = world.agents + row
        cdef const Edge* edge = world.edges + agent.edge
        cdef const Goal* goal = world.goals + agent.goal
        if agent.length == 0 and edge.twin != NONE and (
                cost_from(world, goal, self.costs, edge.twin, edge.length - world.fronts[row])
                < cost_from(world, goal, self.costs, agent.edge, world.fronts[row])):
            reverse_ghost(world, row)

    cdef bint could_reach_goal(self, const AgentState* given, EdgePosition front) except -1:
        """Return whether an agent could reach its goal from a place if no path were blocked."""
        if can_reach_goal(&self.world, given, front.edge, front.along):
            return True
        cdef World unblocked = self.world
        cdef AgentState agent = given[0]
        cdef Goal goal = self.world.goals[agent.goal]
        cdef const Edge* edge = self.world.edges + front.edge
        cdef cnp.ndarray choices = np.empty(unblocked.geometry.graph.count, np.uint16)
        cdef cnp.ndarray nothing = np.zeros(unblocked.geometry.graph.path_count, np.uint8)
        goal.choices, unblocked.blocked = <cnp.uint16_t*>choices.data, <cnp.uint8_t*>nothing.data
        unblocked.goals, agent.goal, goal.costs = &goal, 0, self.costs if goal.costs else NULL
        plan_goal(&unblocked, &goal, &self.heap, self.costs)
        return can_reach_goal(&unblocked, &agent, front.edge, front.along) or (
            agent.length == 0 and edge.twin != NONE
            and can_reach_goal(&unblocked, &agent, edge.twin, edge.length - front.along))

    def set_goal(self, Py_ssize_t index, goal):
        """Set an agent's goal. Return False, and change nothing, if it cannot be reached."""
        cdef World* world = &self.world
        cdef int row = self.checked_row(index)
        cdef AgentState* agent = world.agents + row
        cdef AgentState sent = agent[0]
        self.give_goal(&sent, goal)
        if not self.could_reach_goal(&sent, front_position(world, row)):
            return False
        agent.goal = sent.goal
        forget_lane_plans(world, row)
        if goal is not None and agent.length == 0 and world.edges[agent.edge].twin != NONE:
            plan_goal(world, world.goals + agent.goal, &self.heap, self.costs)
            self.reverse_if_cheaper(row)
        count_goal_from(world, agent, world.fronts[row])
        if agent.status in (FINISHED, LOOPING) and world.fronts[row] < finish_on(
                world, agent, agent.edge, agent.origin):
            agent.status = GOING
        world.next_events[row] = -INFINITY
        if agent.length > 0:
            self.replan(row)
        return True

    cdef int replan(self, int row) except -1:
        self.prepare_to_place()
        replan(&self.world, row)
        return 0

    cdef int replan_queue(self, int edge) except -1:
        """Replan every agent in an edge's queue, from the front to the back."""
        cdef const Visit* visit
        cdef int number = self.world.queue_backs[edge]
        rows = []
        while number != NONE:
            visit = self.world.visits + number
            rows.append(visit.row)
            number = visit.ahead
        for number in reversed(rows):
            self.replan(number)
        return 0

    def switch(self, dict choices):
        """Set switches, given for each edge the index of the onward edge to take, or -1."""
        cdef int edge
        for key, choice in choices.items():
            edge = range(self.world.geometry.graph.count)[key]
            self.world.switches[edge] = choice
        for edge in choices:
            self.replan_queue(edge)

    def signal(self, path, bint go, bint amber=False):
        """Set a path's signal. If it turns red, agents that had reserved their way in replan."""
        cdef const int32_t* firsts = self.world.geometry.graph.first_edges
        cdef int edge, number = range(self.world.geometry.graph.path_count)[path]
        cdef int signal = SIGNAL_GO if go else SIGNAL_AMBER if amber else SIGNAL_STOP
        cdef bint closes = not go and signal != self.world.signals[number]
        self.world.signals[number] = signal
        for edge in range(firsts[number], firsts[number + 1] if closes else 0):
            self.replan_queue(edge)

    def light_states(self):
        """Return (light, phase, time of the next change) for the junction of each light plan."""
        cdef const LightCycle* cycle = self.world.cycles
        states = {}
        for plan in self.light_plans:
            states[plan[0]] = cycle.light, cycle.phase - cycle.first_phase, cycle.change_time
            cycle += 1
        return states

    def set_lights(self, list plans, dict states, bint advance=True):
        """Replace all timed lights. A junction in `states` goes on, and any other starts anew."""
        cdef World* world = &self.world
        cdef cnp.ndarray cycles, starts, paths
        cdef int row
        cycles, starts, paths, lights = light_arrays(
            plans, states, paths_past_short_lanes(self, plans), self.lights, world.now)
        self.light_plans, self.light_arrays = plans, (cycles, starts, paths)
        self.lights[:] = lights
        world.cycles, world.cycle_count = <LightCycle*>cycles.data, <int>len(plans)
        world.phase_starts, world.phase_paths = <int32_t*>starts.data, <int32_t*>paths.data
        world.next_light_change = cycles["change_time"].min(initial=next_whole_second(world))
        for row in range(world.count):
            invalidate(world, row)
        if advance:
            advance_lights(world)

    @property
    def lights(self):
        """A view of the Light of each path."""
        return view_of(self.arena, self.world.lights, (self.world.geometry.graph.path_count,),
                       cnp.NPY_UINT8, True)

    @property
    def signals(self):
        """From the number of each path whose signal says to wait, to whether it has an amber."""
        cdef int number
        return {number: self.world.signals[number] == SIGNAL_AMBER
                for number in range(self.world.geometry.graph.path_count)
                if self.world.signals[number]}

    @property
    def detour_count(self):
        """How many detours agents have taken to open rings of waiting."""
        return self.world.detour_count

    def block(self, list paths, bint blocked):
        """Block or open paths, and plan every goal and every reservation again."""
        cdef World* world = &self.world
        cdef int row, slot, number
        changed = False
        for path in paths:
            number = range(world.geometry.graph.path_count)[path]
            changed |= world.blocked[number] != blocked
            world.blocked[number] = blocked
        if not changed:
            return
        self.free_spaces, world.has_poor_turns = {}, True
        find_edges_leading_to_blocks(world, <int*>self.costs)
        self.free_unused_goals()
        for slot in self.goal_slots.values():
            plan_goal(world, world.goals + slot, &self.heap, self.costs)
            for row in range(world.count):
                if world.agents[row].goal == slot:
                    self.reverse_if_cheaper(row)
        for row in range(world.count):
            if world.agents[row].length > 0:
                self.replan(row)

    @property
    def blocked(self):
        """The numbers of the blocked paths."""
        cdef int number
        return [number for number in range(self.world.geometry.graph.path_count)
                if self.world.blocked[number]]

    def reverse(self, Py_ssize_t index):
        """Turn an agent round in place. Return whether there was room."""
        cdef int row = self.checked_row(index)
        if not is_on_two_way(&self.world, row):
            raise ValueError("an agent can reverse only where all of it is on two-way paths")
        if self.world.agents[row].length == 0:
            reverse_ghost(&self.world, row)
            return True
        self.prepare_to_place()
        has_room = reverse_solid(&self.world, row)
        self.end_obstructed_eases()
        return has_room

    def set_obstacles(self, rows):
        """Replace the obstacles. Each row has a position and a velocity in 3D, and a radius."""
        cdef cnp.ndarray given = np.ascontiguousarray(rows, np.float64).reshape(-1, 7)
        cdef int capacity = <int>min(LANES_PER_OBSTACLE * (len(given) + 8), 1 << 24)
        cdef cnp.ndarray owner = np.empty(
            (len(given) * sizeof(Obstacle) + capacity * sizeof(ObstacleOnLane)) // 8)
        cdef Obstacle* obstacles = <Obstacle*>owner.data
        cdef const double* row
        cdef Vec3 velocity
        cdef int k
        for k in range(len(given)):
            row = <double*>given.data + 7 * <size_t>k
            velocity = to_ground_axes(&self.world.geometry.axes, (<Vec3*>row)[1])
            obstacles[k] = Obstacle(to_ground_axes(&self.world.geometry.axes, (<Vec3*>row)[0]),
                                    Vec2(velocity.x, velocity.y), row[6])
        clear_lane_obstacles(&self.world)
        self.obstacle_rows, self.obstacle_owner = given, owner
        self.world.lane_obstacles = <ObstacleOnLane*>(obstacles + len(given))
        self.world.lane_obstacle_capacity = capacity
        self.world.obstacles, self.world.obstacle_count = obstacles, <int>len(given)
