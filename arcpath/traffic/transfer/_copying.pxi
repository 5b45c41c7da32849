"""Copies agents to an engine on another network.

An agent whose body is on edges that both networks share, or on their remnants, is copied with its
places in the queues, its reservation and its ticket. Any other is left to be placed anew.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcmp, memcpy, memset

from arcpath.core.base._native cimport Arena
from arcpath.core.base.algebra._vec cimport clamp
from arcpath.network._graph cimport Graph, distance_on_path
from arcpath.traffic.neighbours._table cimport SpanTable, along_other
from arcpath.traffic.state._manoeuvres cimport Manoeuvres, Overtaking
from arcpath.traffic.state._visits cimport (
    append_visit, front_along, join_queue, new_visit, tail_along)
from arcpath.traffic.state._world cimport (
    NONE, AgentState, Visit, World, invalidate, stop_requesting)

import numpy as np


@cython.auto_pickle(False)
cdef class AgentCopier:
    """The first stages of a Transfer."""

    cdef Engine old
    cdef Engine new
    cdef Arena arena
    cdef tuple arrays          # keeps alive the arrays of the NetworkChange
    cdef const int32_t* old_paths
    cdef const int32_t* old_edges
    cdef const int32_t* new_edges
    cdef const uint8_t* keeps_links
    cdef bint is_between_streets
    cdef int32_t* new_visits   # for each old visit, its number in the new engine, or NONE
    cdef list lost             # the rows of the agents that must be placed anew
    cdef list cut              # the rows of those whose reservations ran onto a changed edge

    def __cinit__(self, Engine old not None, Engine new not None, change):
        cdef const Graph* graph = new.world.geometry.graph
        cdef cnp.ndarray old_paths = np.ascontiguousarray(change.old_paths, np.int32)
        cdef cnp.ndarray old_edges = np.ascontiguousarray(change.old_edges, np.int32)
        cdef cnp.ndarray new_edges = np.ascontiguousarray(change.new_edges, np.int32)
        cdef cnp.ndarray keeps_links = np.ascontiguousarray(change.keeps_links, np.uint8)
        self.arrays = old_paths, old_edges, new_edges, keeps_links
        sizes = graph.path_count, graph.count, old.world.geometry.graph.count, graph.count
        if new.world.count or tuple(map(len, self.arrays)) != sizes:
            raise ValueError("the change is not between these two engines")
        self.old, self.new, self.arena, self.lost, self.cut = old, new, Arena(), [], []
        self.old_paths, self.old_edges = <int32_t*>old_paths.data, <int32_t*>old_edges.data
        self.new_edges, self.keeps_links = <int32_t*>new_edges.data, <uint8_t*>keeps_links.data
        self.is_between_streets = change.is_between_streets
        new.seed, new.next_id, new.world.now = old.seed, old.next_id, old.world.now
        new.world.next_ticket = old.world.next_ticket
        new.world.detour_count = old.world.detour_count
        new.world.top_speed, new.world.longest_stop = old.world.top_speed, old.world.longest_stop
        if old.slow is not None:
            new.use_slow_parts(slow_parts_of(new.network.path_list, old.slow.has_bends, old.slow,
                                             old.network.path_list, self.old_paths))
            self.carry_conflicts()
        if old.neighbours is not None and change.is_between_streets:
            new.find_neighbours(old.neighbours, change)

    cdef int layer_of(self, const World* world, int edge, int end) noexcept:
        cdef const int32_t* layers = world.geometry.layers
        return layers[2 * world.edges[edge].path + end] if layers else 0

    cdef int carry_conflicts(self) except -1:
        """Give the new engine the old size classes, and detect their conflicts near the change."""
        cdef const World* old = &self.old.world
        cdef const World* new = &self.new.world
        cdef uint8_t* is_same = <uint8_t*>self.arena.zeros(new.geometry.graph.count)
        cdef int edge, end
        # A change anywhere along single track can join or split its sections.
        cdef bint has_sections = old.geometry.sections or new.geometry.sections
        for edge in range(0 if has_sections else new.geometry.graph.count):
            is_same[edge] = self.keeps_links[edge]
            for end in range(2 if is_same[edge] else 0):
                is_same[edge] &= self.layer_of(new, edge, end) == self.layer_of(
                    old, self.old_edges[edge], end)
        cdef bint is_alike = not has_sections and not memcmp(
            &old.geometry.axes, &new.geometry.axes, sizeof(old.geometry.axes))
        cdef EdgeMap edge_map = EdgeMap(self.old_edges, self.new_edges, is_same)
        for bounds in self.old.classes:
            self.new.detect_conflicts(bounds, self.old.conflicts[bounds] if is_alike else None,
                                      &edge_map)
        return self.new.set_classes(self.old.classes)

    cdef inline bint is_linked(self, int old_edge, int old_onto) noexcept:
        """Return whether two edges are both shared, and the one still leads onto the other."""
        return min(self.new_edges[old_edge], self.new_edges[old_onto]) != NONE and leads_onto(
            &self.new.world, self.new_edges[old_edge], self.new_edges[old_onto])

    cdef void carry_history(self, int row, int old_edge) noexcept:
        """Keep as much of an agent's history as still leads to an edge."""
        cdef const AgentState* before = self.old.world.agents + row
        cdef AgentState* agent = self.new.world.agents + row
        agent.history_count = 0
        while agent.history_count < before.history_count and self.is_linked(
                before.history[agent.history_count], old_edge):
            old_edge = before.history[agent.history_count]
            agent.history[agent.history_count] = self.new_edges[old_edge]
            agent.history_count += 1

    cdef Remnant remnant_under(self, const Visit* visit) noexcept:
        """Return what is left of a visit's edge, if that holds all of the body that is on it."""
        cdef const World* old = &self.old.world
        cdef EdgeMap edge_map = EdgeMap(self.old_edges, self.new_edges, NULL)
        cdef double length = old.edges[visit.edge].length
        cdef double tail = clamp(tail_along(old, visit), 0.0, length)
        cdef double front = clamp(front_along(old, visit), 0.0, length)
        cdef Remnant remnant
        cdef int direction
        if self.is_between_streets or self.new_edges[visit.edge] != NONE:
            for direction in range(-1, 2, 2):
                remnant = remnant_of(old, &self.new.world, &edge_map, visit.edge, direction,
                                     old.agents[visit.row].gap)
                if remnant.edge != NONE and remnant.start <= tail and front <= remnant.stop:
                    return remnant
        return Remnant(NONE, 0.0, 0.0, 0.0)

    cdef bint still_leads(self, const Visit* visit, Remnant own, Remnant onto) noexcept:
        """Return whether the remnant of a visit's edge leads straight onto that of the next."""
        return (own.edge != NONE and onto.edge != NONE and onto.start == 0 == onto.shift
                and own.stop == self.old.world.edges[visit.edge].length
                and leads_onto(&self.new.world, own.edge, onto.edge))

    cdef bint carry_visits(self, int row) except -1:
        """Copy a solid agent's visits as far as they are shared. Return whether its body is."""
        cdef const Visit* visits = self.old.world.visits
        cdef const AgentState* before = self.old.world.agents + row
        cdef World* world = &self.new.world
        cdef AgentState* agent = world.agents + row
        cdef int number = before.front_visit
        cdef Remnant other, remnant = self.remnant_under(visits + number)
        if remnant.edge == NONE:
            return False
        while visits[number].earlier != NONE:
            other = self.remnant_under(visits + visits[number].earlier)
            if not self.still_leads(visits + visits[number].earlier, other, remnant):
                break
            number, remnant = visits[number].earlier, other
        if visits[number].origin > world.fronts[row] - agent.length and (
                number != before.first_visit or world.edges[remnant.edge].predecessor_count):
            return False
        self.carry_history(row, visits[number].edge)
        agent.history_count *= number == before.first_visit
        while True:
            self.new.ensure_free_visits()
            if agent.first_visit == NONE:
                agent.first_visit = agent.last_visit = new_visit(world, row, remnant.edge, 0.0)
            else:
                append_visit(world, agent, remnant.edge)
            world.visits[agent.last_visit].origin = visits[number].origin - remnant.shift
            self.new_visits[number] = agent.last_visit
            if visits[number].later == NONE:
                break
            other = self.remnant_under(visits + visits[number].later)
            if not self.still_leads(visits + number, remnant, other):
                break
            number, remnant = visits[number].later, other
        agent.front_visit = self.new_visits[before.front_visit]
        agent.edge, agent.origin = (world.visits[agent.front_visit].edge,
                                    world.visits[agent.front_visit].origin)
        self.cut_reservation(row, visits + number, remnant)
        return True

    cdef int cut_reservation(self, int row, const Visit* last, Remnant remnant) except -1:
        """End an agent's reservation within the remnant of the last visit that was copied."""
        cdef AgentState* agent = self.new.world.agents + row
        cdef double stop = last.origin + remnant.stop
        # The remnant may have a new junction on it, so the agent keeps only its way out of the old.
        if self.new_edges[last.edge] == NONE and remnant.shift == 0:
            stop = min(stop, max(self.new.world.fronts[row], agent.clear_at, last.origin))
        if stop < agent.reserved_to or last.later != NONE:
            agent.reserved_to = min(agent.reserved_to, stop)
            agent.permitted_to = min(agent.permitted_to, stop)
            agent.clear_at, agent.pulled_to = min(agent.clear_at, stop), -INFINITY
            if self.new_edges[last.edge] != NONE:
                self.cut.append(row)
            else:
                stop_requesting(agent)
        return 0

    cdef int carry_shadow(self, int row) except -1:
        """Let an agent go on changing lane, if the two lanes are still neighbours there."""
        cdef World* world = &self.new.world
        cdef AgentState* agent = world.agents + row
        cdef Overtaking* change = &world.manoeuvres[row].overtaking
        cdef const Visit* shadow = self.old.world.visits + change.shadow
        cdef Remnant remnant = self.remnant_under(shadow)
        cdef int edge = remnant.edge
        cdef int span = span_from(world, row, edge) if edge != NONE and agent.changes_lane else NONE
        if span == NONE:
            return 0
        cdef const SpanTable* table = spans_of(world, agent)
        self.new.ensure_free_visits()
        self.new_visits[change.shadow] = new_visit(world, row, edge, shadow.origin - remnant.shift)
        change.span, change.shadow = span, self.new_visits[change.shadow]
        change.limit = max(world.fronts[row], min(change.limit, agent.origin + along_other(
            table, table.spans + span, table.spans[span].last) + agent.length / 2))
        agent.is_changing_lane = True
        return 0

    cdef int carry_agent(self, int row, goal) except -1:
        cdef const AgentState* before = self.old.world.agents + row
        cdef World* world = &self.new.world
        cdef AgentState* agent = world.agents + row
        cdef int k
        self.new.give_goal(agent, goal)
        self.new.count_member(agent, 1)
        # Agents look at their lanes in turn, which spreads the planning of their goals.
        world.manoeuvres[row].overtaking.wanted_span = NONE
        if not agent.changes_lane:
            forget_lane_plans(world, row)
        agent.edge = self.new_edges[before.edge]
        agent.start_edge = self.new_edges[before.start_edge]
        for k in range(agent.detour.count):
            agent.detour.edges[k] = self.new_edges[agent.detour.edges[k]]
        if not (self.carry_visits(row) if agent.length > 0 else agent.edge != NONE):
            agent.edge, agent.history_count = 0, 0
            self.lost.append(row)
        elif agent.length == 0:
            self.carry_history(row, before.edge)
        elif before.is_changing_lane:
            self.carry_shadow(row)
        if agent.start_edge == NONE:
            agent.start_edge, agent.start_along = agent.edge, 0.0
        # Its goal may have moved to just behind it, and must then not pull it back.
        agent.goal_from = max(agent.goal_from, world.fronts[row])
        note_displacement(world, row)
        invalidate(world, row)
        return 0

    cdef void carry_queues(self) noexcept:
        """Queue the copied visits in their old order, and copy the requests and the gates."""
        cdef const World* old = &self.old.world
        cdef World* world = &self.new.world
        cdef int edge, number, behind, ahead
        for edge in range(world.geometry.graph.count):
            if self.old_edges[edge] == NONE:
                continue
            world.requests[edge] = old.requests[self.old_edges[edge]]
            world.gates[edge] = old.gates[self.old_edges[edge]]
            number, behind = old.queue_backs[self.old_edges[edge]], NONE
            while number != NONE:
                if self.new_visits[number] != NONE:
                    join_queue(world, self.new_visits[number], behind)
                    behind = self.new_visits[number]
                number = old.visits[number].ahead
        # One new edge may hold the remnants of two old ones, so there the fronts give the order.
        for edge in range(old.geometry.graph.count):
            number = old.queue_backs[edge] if self.new_edges[edge] == NONE else NONE
            while number != NONE:
                if self.new_visits[number] != NONE:
                    join_queue(world, self.new_visits[number], find_place_in_queue(
                        world, world.visits + self.new_visits[number],
                        world.fronts[old.visits[number].row], NONE, &ahead))
                number = old.visits[number].ahead

    def carry_switches(self):
        cdef int edge
        for edge in range(self.new.world.geometry.graph.count):
            if self.keeps_links[edge]:
                self.new.world.switches[edge] = self.old.world.switches[self.old_edges[edge]]

    def carry_agents(self, goal_for):
        """Copy the agents into the same rows. `goal_for` gives a goal's place on the new network.

        Return the (row, path, distance) of each agent that must be placed anew, leaders first.
        """
        cdef const World* old = &self.old.world
        cdef World* world = &self.new.world
        cdef AgentState* agent
        cdef int row, count = old.count
        self.old.find_blockers()
        self.new.ensure_rows(count)
        self.new_visits = <int32_t*>memset(self.arena.allocate((self.old.visit_capacity + 1) * 4),
                                           NONE, (self.old.visit_capacity + 1) * 4)
        memcpy(world.agents, old.agents, count * sizeof(AgentState))
        memcpy(world.manoeuvres, old.manoeuvres, count * sizeof(Manoeuvres))
        for row in range(count):
            agent, world.fronts[row] = world.agents + row, old.fronts[row]
            world.speeds[row], world.waits[row] = old.speeds[row], old.waits[row]
            agent.first_visit = agent.front_visit = agent.last_visit = agent.goal = NONE
            agent.mark, agent.is_changing_lane = 0, False
            memset(world.manoeuvres[row].overtaking.hints, 0, 2 * sizeof(int32_t))
        world.count, world.has_ghosts, self.new.rows_by_id = count, old.has_ghosts, {
            **self.old.rows_by_id}
        goals = {NONE: None}
        for row in range(count):
            if old.agents[row].goal not in goals:
                goals[old.agents[row].goal] = goal_for(*self.old.goal_of(row))
            self.carry_agent(row, goals[old.agents[row].goal])
        self.carry_queues()
        for row in range(count):
            if world.agents[row].first_visit != NONE:
                self.fit_to_new_zones(row)
        for row in self.cut:
            shorten_reservation(world, row, world.agents[row].reserved_to)
        order = sorted([(old.agents[row].edge, old.agents[row].origin - old.fronts[row], row)
                        for row in self.lost])
        self.lost = [row for _, _, row in order]
        return [(row, old.edges[old.agents[row].edge].path, distance_on_path(
            old.edges + old.agents[row].edge, old.fronts[row] - old.agents[row].origin))
            for row in self.lost]

    cdef int fit_to_new_zones(self, int row) except -1:
        """Keep a copied agent in the queues that it now needs, and out of its new foes' way."""
        cdef World* world = &self.new.world
        cdef AgentState* agent = world.agents + row
        cdef FoeSearch search = foe_search(-1, PERMISSION_MARGIN)
        cdef Conflicts conflicts = self.new.conflicts[self.new.classes[agent.size_class]]
        cdef int number = agent.first_visit
        while number != NONE and not conflicts.contacts.is_changed[world.visits[number].edge]:
            number = world.visits[number].later
        if number == NONE and world.only_spacings and not agent.history_count:
            return 0
        self.new.ensure_free_visits()
        rejoin_trailing_queues(world, row)
        search.by_sweeps = True
        if number != NONE or not world.only_spacings:
            agent.permitted_to = clear_of_foes_to(world, agent, row, world.fronts[row],
                                                  agent.permitted_to, &search)
        cdef const AgentState* before = self.old.world.agents + row
        # Open road may have become a junction, which the agent must now ask for.
        if number != NONE and is_in_zone(world, agent, agent.reserved_to) and not is_in_zone(
                &self.old.world, before, before.reserved_to):
            self.cut.append(row)
        return 0
