"""Route choice for ghosts and solid agents: which edge each takes next, and where it ends."""

from libc.math cimport INFINITY, nextafter
from libc.stdint cimport uint32_t, uint64_t

from arcpath.core.base.algebra._vec cimport dot
from arcpath.core.ribbon._frames cimport Pose
from arcpath.network._graph cimport Edge, EdgePosition, distance_on_path
from arcpath.traffic.conflicts._geometry cimport pose_on_edge
from arcpath.traffic.neighbours._table cimport NeighbourSpan, along_other
from arcpath.traffic.state._world cimport NONE, AgentState, Goal, World


cdef inline uint64_t splitmix64(uint64_t seed, uint64_t index) noexcept nogil:
    """Return the number at an index of a seed's stream, by Steele, Lea and Flood's SplitMix64."""
    seed += (index + 1) * 0x9E3779B97F4A7C15ULL
    seed = (seed ^ seed >> 30) * 0xBF58476D1CE4E5B9ULL
    seed = (seed ^ seed >> 27) * 0x94D049BB133111EBULL
    return seed ^ seed >> 31


cdef int next_edge(const World* world, const AgentState* agent, int edge,
                   uint32_t edges_passed) noexcept nogil:
    """Return the edge that an agent takes after `edge`, or NONE if there is none that it may take.

    A goal decides first, then a switch, and otherwise the agent picks one of the best turns at
    random. The pick depends only on its seed and `edges_passed`, so looking ahead gives the same
    answer as arriving. Signals are not considered.
    """
    cdef const Edge* own = world.edges + edge
    cdef int k, count, choice = world.switches[edge]
    if agent.goal != NONE:
        choice = planned_goal(world, agent.goal).choices[edge]
    if choice != NONE:
        if (not 0 <= choice < own.successor_count
                or turn_rank(world, edge, own.successors[choice]) == TURN_BLOCKED):
            return NONE
        return own.successors[choice]
    cdef uint64_t bits = splitmix64(agent.seed, edges_passed) >> 32
    if not world.has_poor_turns:
        return own.successors[bits * own.successor_count >> 32] if own.successor_count else NONE
    cdef TurnRank best = best_turn_rank(world, edge, &count)
    if best == TURN_BLOCKED:
        return NONE
    choice = <int>(bits * count >> 32)
    for k in range(own.successor_count):
        choice -= turn_rank(world, edge, own.successors[k]) == best
        if choice < 0:
            return own.successors[k]
    return NONE


cdef bint could_take(const World* world, const AgentState* agent, int edge,
                     int onto) noexcept nogil:
    """Return whether a turn is open to an agent, whether or not it is the agent's own choice.

    An agent with a goal may take any turn that still leads there. One without obeys the switch.
    """
    cdef int count
    if agent.goal != NONE:
        return (turn_rank(world, edge, onto) != TURN_BLOCKED
                and can_reach_goal(world, agent, onto, 0.0))
    if world.switches[edge] != NONE:
        return next_edge(world, agent, edge, 0) == onto
    return (TURN_BLOCKED < turn_rank(world, edge, onto) == best_turn_rank(world, edge, &count)
            or turn_rank(world, edge, onto) == TURN_WEAVES)


cdef double reading_at_goal(const World* world, const AgentState* agent, int edge, double origin,
                            double along) noexcept nogil:
    """Return the odometer reading at the goal, by the best way from a place; infinity if none."""
    cdef const Goal* goal = planned_goal(world, agent.goal) if agent.goal != NONE else NULL
    cdef const NeighbourSpan* span
    cdef double finish, middle, half = agent.length / 2
    cdef int _
    for _ in range(world.geometry.graph.count + 1 if agent.goal != NONE else 0):
        span = next_change(world, goal, agent.length, edge, along)
        if span:
            middle = max(along - half, first_middle(span, half))
            edge, along = span.other, along_other(&goal.lane_changes, span, middle) + half
            origin += middle + half - along
            continue
        finish = finish_on(world, agent, edge, origin)
        if finish < INFINITY:
            return finish if can_reach_goal(world, agent, edge, 0.0) else INFINITY
        origin, along = origin + world.edges[edge].length, 0.0
        edge = next_edge(world, agent, edge, 0)
        if edge == NONE:
            break
    return INFINITY


cdef int likely_previous_edge(const World* world, int edge) noexcept nogil:
    """Return the edge that an agent most likely came from, or NONE at an entry.

    It prefers the same path, and then the straightest turn. A stub comes last.
    """
    cdef const Edge* own = world.edges + edge
    cdef const Edge* other
    cdef Pose here, there
    cdef double score, best = -INFINITY
    cdef int k, found = own.predecessors[0] if own.predecessor_count else NONE
    for k in range(own.predecessor_count if own.predecessor_count > 1 else 0):
        other = world.edges + own.predecessors[k]
        pose_on_edge(&world.geometry, edge, 0.0, &here)
        pose_on_edge(&world.geometry, own.predecessors[k], other.length / 2, &there)
        score = dot(here.forward, there.forward) - 8 * other.is_stub + 4 * (
            other.path == own.path and other.direction == own.direction)
        if score > best:
            found, best = own.predecessors[k], score
    return found


cdef double finish_on(const World* world, const AgentState* agent, int edge,
                      double origin) noexcept nogil:
    """Return the front at which an agent ends on an edge, or infinity if it goes on.

    It ends at its goal or at a dead end. `origin` is its odometer at the edge's start.
    """
    cdef const EdgePosition* position
    cdef double finish = INFINITY
    cdef int k
    if not world.edges[edge].successor_count:
        finish = origin + world.edges[edge].length
    for k in range(world.goals[agent.goal].positions.count if agent.goal != NONE else 0):
        position = world.goals[agent.goal].positions.at + k
        if position.edge == edge and origin + position.along >= agent.goal_from:
            finish = min(finish, origin + position.along)
    return finish


cdef void count_goal_from(const World* world, AgentState* agent, double front) noexcept nogil:
    """Make an agent's goal count only from this front on.

    For an agent at the start of a closed path, a goal at the path's end is a whole lap away.
    """
    cdef const Edge* edge = world.edges + agent.edge
    agent.goal_from = front
    if (agent.goal != NONE and world.goals[agent.goal].distance > 0
            and distance_on_path(edge, front - agent.origin) == 0):
        agent.goal_from = nextafter(front, INFINITY)


cdef bint can_reach_goal(const World* world, const AgentState* agent, int edge,
                         double along) noexcept nogil:
    """Return whether an agent's goal can be reached from a place. With no goal, return True."""
    cdef const Goal* goal
    cdef int k
    if agent.goal == NONE:
        return True
    goal = planned_goal(world, agent.goal)
    if goal.costs:
        return cost_with_changes(world, goal, agent.length, edge, along) < INFINITY
    for k in range(goal.positions.count):
        if goal.positions.at[k].edge == edge and goal.positions.at[k].along >= along:
            return True
    return goal.choices[edge] != NO_CHOICE


cdef int reentry_edge(const World* world, const AgentState* agent, double* along) noexcept nogil:
    """Return the edge where a looping agent comes back in, and set `along` to the place on it.

    That is a random open entry that leads to its goal, or else the place where it started.
    """
    cdef int k, entry, count = world.entry_count
    cdef int first = <int>((splitmix64(~agent.seed, agent.edges_passed) >> 32) * count >> 32)
    for k in range(count):
        entry = world.entries[(first + k) % count]
        if not world.blocked[world.edges[entry].path] and can_reach_goal(world, agent, entry, 0.0):
            along[0] = 0.0
            return entry
    along[0] = agent.start_along
    return agent.start_edge
