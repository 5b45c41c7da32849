"""Finds the last place at which an agent can make a lane change that its way needs."""

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t

from arcpath.network._graph cimport EdgePosition
from arcpath.traffic.neighbours._table cimport LAST_WAY_ON, NeighbourSpan, SpanTable
from arcpath.traffic.state._world cimport NONE, AgentState, Goal, World

cdef enum:
    MAX_EDGES_AHEAD = 32
    BISECTIONS = 30

ctypedef struct LastChance:
    double distance             # from the front, or infinity if there is none within reach
    double room                 # how far before it the span starts
    int side
    bint is_only_way            # whether the agent's way ends if it misses it


cdef inline const Goal* goal_with_changes(const World* world,
                                          const AgentState* agent) noexcept nogil:
    """Return the goal of an agent that may change lane, or NULL if it roams."""
    return planned_goal(world, agent.goal) if agent.goal != NONE else NULL


cdef double goal_along(const World* world, const AgentState* agent, int edge,
                       double along) noexcept nogil:
    """Return how far into an edge an agent's goal is, if that is from `along` on; else infinity."""
    cdef const Goal* goal = goal_with_changes(world, agent)
    cdef int k
    for k in range(goal.positions.count if goal else 0):
        if goal.positions.at[k].edge == edge and goal.positions.at[k].along >= along:
            return goal.positions.at[k].along
    return INFINITY


cdef const NeighbourSpan* last_change_to_goal(const World* world, const AgentState* agent, int edge,
                                              double* along, double farthest) noexcept nogil:
    """Return the span of a change that the way to the goal needs on an edge, or NULL.

    `along` goes from the front's place to the last one that will do, if that is before `farthest`.
    A way that is dearer by no more than one change will do as well as the best.
    """
    cdef const Goal* goal = planned_goal(world, agent.goal)
    cdef double start = along[0], rate = world.edges[edge].cost_per_length, middle
    cdef double most = (cost_with_changes(world, goal, agent.length, edge, start)
                        + cost_of_a_change(world, goal, edge))
    cdef double low = start, high = min(farthest, world.edges[edge].length)
    cdef int _
    if cost_from(world, goal, goal.costs, edge, start) <= most or cost_with_changes(
            world, goal, agent.length, edge, high) + (high - start) * rate <= most:
        return NULL
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if cost_with_changes(world, goal, agent.length, edge, middle) + (
                middle - start) * rate <= most:
            low = middle
        else:
            high = middle
    along[0] = low
    return next_change(world, goal, agent.length, edge, low)


cdef const NeighbourSpan* last_way_on(const World* world, const AgentState* agent, int edge,
                                      double* along, double farthest) noexcept nogil:
    """Return the same for an agent that roams, and must leave a lane that ends."""
    cdef const SpanTable* table = spans_of(world, agent)
    cdef double last
    cdef int k
    for k in range(table.first_spans[edge], table.first_spans[edge + 1]):
        last = table.spans[k].last + agent.length / 2
        if table.spans[k].flags & LAST_WAY_ON and along[0] <= last <= farthest:
            along[0] = last
            return table.spans + k
    return NULL


cdef LastChance find_last_chance(const World* world, const AgentState* agent, EdgePosition front,
                                 double reach) noexcept nogil:
    """Return the first change that an agent would need within `reach` of a front's place."""
    cdef const Goal* goal = goal_with_changes(world, agent)
    cdef const NeighbourSpan* span
    cdef double origin = -front.along, start = front.along, along
    cdef int edge = front.edge, visit = agent.front_visit if edge == agent.edge else NONE
    cdef uint32_t step
    for step in range(MAX_EDGES_AHEAD):
        along = start
        span = (last_change_to_goal(world, agent, edge, &along, reach - origin) if goal
                else last_way_on(world, agent, edge, &along, reach - origin))
        if span:
            return LastChance(
                distance=origin + along, room=along - span.first - agent.length / 2, side=span.side,
                is_only_way=not goal or cost_from(world, goal, goal.costs, edge, along) == INFINITY)
        origin += world.edges[edge].length
        if origin > reach or goal_along(world, agent, edge, start) < INFINITY:
            break
        visit = NONE if visit == NONE else world.visits[visit].later
        edge, start = (next_edge(world, agent, edge, agent.edges_passed + step) if visit == NONE
                       else world.visits[visit].edge), 0.0
        if edge == NONE:
            break
    return LastChance(distance=INFINITY, room=0.0, side=0, is_only_way=False)
