"""Finishes carrying agents over to another network: it places those that could not be copied."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, uint8_t

from arcpath.core.base._native cimport Arena
from arcpath.core.ribbon._frames cimport Pose
from arcpath.network._graph cimport Edge, EdgePosition, Graph
from arcpath.traffic.state._world cimport FINISHED, GOING, LOOPING, NONE, AgentState, World

cdef enum:
    MAX_CLAIMS_CUT = 8   # the most reservations that are taken back to let one agent keep its place

# These shifts along the edge, in gaps, are tried in turn: a tight queue may no longer quite fit.
cdef tuple SHIFTS = (-0.1, 0.1, -0.5, 0.5, -1.0, 1.0, -3.0, 3.0)


cdef uint8_t* edges_linked_with(const Graph* graph, int hub, int direction,
                                Arena arena) except NULL:
    """Return for each edge whether it can be reached from `hub`, or with -1 leads to it."""
    cdef uint8_t* is_linked = <uint8_t*>arena.zeros(graph.count)
    cdef int32_t* pending = <int32_t*>arena.allocate(graph.count * sizeof(int32_t))
    cdef const Edge* edge
    cdef int k, other, done = 0, count = 1
    pending[0], is_linked[hub] = hub, True
    while done < count:   # Breadth first, the processor can fetch several edges at once.
        edge, done = graph.edges + pending[done], done + 1
        for k in range(edge.successor_count if direction > 0 else edge.predecessor_count):
            other = edge.successors[k] if direction > 0 else edge.predecessors[k]
            if not is_linked[other]:
                is_linked[other], pending[count], count = True, other, count + 1
    return is_linked


@cython.final
@cython.auto_pickle(False)
cdef class Transfer(AgentCopier):
    """Transfer(old, new, change)\n--\n\nThe stages of carrying agents over, in their order."""

    cdef bint place_at(self, int row, EdgePosition position) except -1:
        """Put an agent at a position if its body fits, taking back others' reservations there."""
        cdef World* world = &self.new.world
        cdef int _, blocker
        if world.agents[row].length == 0:
            return place_new_agent(self.new, row, position, NO_CONTACT)
        for _ in range(MAX_CLAIMS_CUT):
            self.new.ensure_free_visits()
            if place_solid(world, row, position, NO_CONTACT, &blocker):
                return True
            if blocker == NONE or not claims_beyond(world, world.agents + blocker,
                                                    world.fronts[blocker]):
                break
            shorten_reservation(world, blocker, world.fronts[blocker])
        return False

    cdef bint place_near(self, int row, place) except -1:
        """Put an agent at or near a (path, distance). Return whether there was room."""
        cdef World* world = &self.new.world
        cdef int way = self.old.world.edges[self.old.world.agents[row].edge].direction
        cdef EdgePosition position = position_facing(
            world, range(world.geometry.graph.path_count)[place[0]], place[1], way)
        cdef double shift
        if self.place_at(row, position):
            return True
        for shift in SHIFTS:
            if place_new_agent(self.new, row, EdgePosition(
                    position.edge, position.along + shift * world.agents[row].gap), NO_CONTACT):
                return True
        return False

    cdef bint move_to_nearest_lane(self, int row) except -1:
        """Put an agent on the nearest free lane that faces its way. Return whether there is one."""
        cdef const World* old = &self.old.world
        cdef const AgentState* before = old.agents + row
        cdef Pose pose
        trail_pose(old, before, old.fronts[row], &pose)
        cdef double size = before.length or old.edges[before.edge].length / 16 or 1.0
        return place_on_nearest_lane(self.new, row, &pose, size)

    def place_lost_agents(self, list places):
        """Put each agent from `carry_agents` at its place, or for None on the nearest lane.

        Return the ids of those that found no room anywhere.
        """
        cdef const World* old = &self.old.world
        cdef World* world = &self.new.world
        cdef AgentState* agent
        cdef int row
        homeless, without_room = [], []
        # The speeds come last, because no agent can be placed close ahead of a moving one.
        for row in range(world.count if self.lost else 0):
            world.agents[row].speed = 0.0
        for row, place in zip(self.lost, places, strict=True):
            if place is None or not self.place_near(row, place):
                homeless.append(row)
            elif old.agents[row].status in (FINISHED, LOOPING):
                world.agents[row].status = old.agents[row].status
                world.agents[row].retry_time = old.agents[row].retry_time
        for row in range(world.count):
            world.agents[row].speed = old.agents[row].speed
        for row in homeless:
            world.agents[row].speed, world.agents[row].status = 0.0, GOING
            if not (self.move_to_nearest_lane(row) or self.new.place_freely(row)):
                without_room.append(world.agents[row].id)
        for row in self.lost:
            agent = world.agents + row
            if self.new_edges[old.agents[row].start_edge] == NONE:
                agent.start_edge, agent.start_along = agent.edge, world.fronts[row] - agent.origin
            else:
                agent.start_edge = self.new_edges[old.agents[row].start_edge]
                agent.start_along = old.agents[row].start_along
        return without_room

    cdef bint is_surely_reachable(self, const uint8_t* to_hub, const uint8_t* from_hub, int goal,
                                  int edge) noexcept:
        """Return whether the hub shows a way from the end of an edge to a goal, with no search."""
        cdef const World* world = &self.new.world
        cdef const Edge* own = world.edges + edge
        cdef const Edge* last = world.edges + world.goals[goal].positions.at[0].edge
        return (own.successor_count and to_hub[own.successors[0]] and last.predecessor_count
                and from_hub[last.predecessors[0]])

    def check_goals(self):
        """Drop each goal that is out of reach, and the reservations that lead away from one."""
        cdef World* world = &self.new.world
        cdef AgentState* agent
        cdef int row
        if not self.new.goal_slots or not world.count:
            return
        cdef int hub = world.agents[world.count // 2].edge
        cdef uint8_t* to_hub = edges_linked_with(world.geometry.graph, hub, -1, self.arena)
        cdef uint8_t* from_hub = edges_linked_with(world.geometry.graph, hub, 1, self.arena)
        for row in range(world.count):
            agent = world.agents + row
            if agent.goal == NONE or agent.length > 0 and agent.first_visit == NONE:
                continue
            if agent.status == FINISHED or self.is_surely_reachable(
                    to_hub, from_hub, agent.goal,
                    world.visits[agent.last_visit].edge if agent.length > 0 else agent.edge):
                continue
            if not self.new.could_reach_goal(agent, front_position(world, row)):
                agent.goal = NONE
            if agent.length > 0:
                self.new.replan(row)

    cdef list rows_that_lost_road(self):
        """Return the solid agents whose reservations have changed, by their old tickets."""
        cdef const AgentState* before = self.old.world.agents
        cdef const AgentState* agents = self.new.world.agents
        cdef int row
        order = sorted([(agents[row].ticket, row) for row in range(self.new.world.count)
                        if agents[row].first_visit != NONE
                        and agents[row].reserved_to != before[row].reserved_to])
        return [row for _, row in order]

    def reserve_again(self):
        """Get the agents that have lost road enough of it to brake on, and to leave junctions by.

        One that gets no way out could lock its junction, so it goes to the nearest free lane.
        """
        cdef const World* old = &self.old.world
        cdef World* world = &self.new.world
        cdef int row
        cancel_waiting_turns(world, self.rows_that_lost_road())
        rows = regain_road(self.new, self.rows_that_lost_road())
        while stranded := [row for row in rows if is_stranded(old, world, row)]:
            row = stranded[-1]
            rows.remove(row)
            world.agents[row].speed = 0.0
            self.move_to_nearest_lane(row)
            rows = regain_road(self.new, rows)
