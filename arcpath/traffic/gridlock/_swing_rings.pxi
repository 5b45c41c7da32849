"""Finds whether an agent would stand in the way of a larger one that it waits for.

A bus swings across the other lane in a bend. If the queue in that lane leads round to the bus, as
in a dead end, a car that stops in the bend locks them all, and no detour or forced move can help.
So a car enters the bend only if it is sure to get through, or no bus before the next fork has yet
to swing there. Beyond a fork a detour could open the ring, and a search for it is enough.
"""

from libc.math cimport INFINITY

from arcpath.traffic.conflicts._zones cimport QueueSpacing
from arcpath.traffic.state._visits cimport leader_of
from arcpath.traffic.state._world cimport (
    BLOCKS_RING, LOCKS_RING, NONE, NOT_REFUSED, AgentState, Visit, World)

cdef enum:
    MAX_NEEDS = 4
    MAX_UNFORKED_EDGES = 32

cdef double SWING_CLEARANCE = 0.01   # how far past a swing an agent waits, as a share of its gap

# The agents that one agent waits for, and the front that each must reach.
ctypedef struct Needs:
    int count
    int rows[MAX_NEEDS]
    double fronts[MAX_NEEDS]


cdef bint is_other_or_sure(World* world, int row, double clears_at, void* context) noexcept nogil:
    """This FoeFilter excuses all but the agent whose row `context` points to, if that may stay."""
    cdef RoomCheck check = room_check(NONE)
    return row != (<int*>context)[0] or is_sure_to_clear(world, row, clears_at, &check)


cdef bint stands_across(World* world, int other, int row, const Passage* passage) noexcept nogil:
    """Return whether another agent may come to stand across an agent's planned passage."""
    cdef const AgentState* agent = world.agents + row
    cdef FoeSearch search = foe_search(LAST_TICKET, ADMISSION_MARGIN)
    search.is_excused, search.context = is_other_or_sure, &other
    clear_of_foes_to(world, agent, row, agent.reserved_to, passage.stop, &search)
    return search.row != NONE


cdef void add_need(Needs* needs, int row, double front) noexcept nogil:
    cdef int k
    for k in range(needs.count):
        if needs.rows[k] == row:
            needs.fronts[k] = max(needs.fronts[k], front)
            return
    if needs.count < MAX_NEEDS:
        needs.rows[needs.count], needs.fronts[needs.count] = row, front
        needs.count += 1


cdef void add_leaders(const World* world, int row, double front, Needs* needs) noexcept nogil:
    """Add each leader that must move to let an agent reach `front`, the farthest queue first."""
    cdef const Visit* visit
    cdef const Visit* leader
    cdef const QueueSpacing* spacing
    cdef double shortfall
    cdef int number = world.agents[row].last_visit
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].earlier
        leader = leader_of(world, visit, &spacing)
        shortfall = leader_shortfall(world, visit, leader, spacing, front) if leader else 0.0
        if shortfall > 0:
            add_need(needs, leader.row, world.fronts[leader.row] + shortfall)


cdef double end_of_swings(const World* world, const AgentState* agent, double start,
                          double stop) noexcept nogil:
    """Return where an agent is past the ground that other sizes may swing across on a stretch."""
    cdef ZoneWalk walk = zones_between(agent, related_classes(world, agent) & ~own_class(agent),
                                       start, stop)
    cdef double end = -INFINITY
    while next_zone(world, &walk):
        if walk.zone.foe_count:
            end = max(end, walk.leaves_at)
            # It waits just past a swing, so one that starts right there leaves it no place.
            walk.stop = max(walk.stop, end + 2 * SWING_CLEARANCE * agent.gap)
    return end


cdef int search_for_crossed(World* world, int first, int row, double needed, bint of_any_size,
                            int* budget) noexcept nogil:
    """Return an agent that must move if `row` is to reach `needed`, and whose way `first` is in."""
    cdef AgentState* agent = world.agents + row
    cdef bint is_other_size = agent.size_class != world.agents[first].size_class
    cdef RoomCheck way_needs = room_check(row)
    cdef Passage passage
    cdef Needs needs
    cdef int k, foe = NONE, crossed = NONE
    if agent.mark == world.next_mark - 1 and needed <= agent.searched_to:
        return NONE
    budget[0], agent.mark, agent.searched_to = budget[0] - 1, world.next_mark - 1, needed
    if is_other_size:
        needed += agent.length   # It would ask for this much more shared road, all or nothing.
    plan_passage(world, row, &agent.detour, needed, &passage, True)
    if ((is_other_size or of_any_size and row != first)
            and stands_across(world, first, row, &passage)):
        crossed = row
    elif needed > agent.reserved_to:
        foe = check_way(world, row, &passage, &way_needs).blocker
        if must_keep_going(world, agent, needed):
            needed = passage.stop
        # It keeps out of another's swing too, unless it can get right through.
        needed = max(needed, end_of_swings(world, agent, needed, needed))
    needs.count = 0
    add_leaders(world, row, needed, &needs)
    drop_plan(world, agent, passage.first, -INFINITY)
    if foe not in (NONE, row):
        add_need(&needs, foe, way_needs.needed)
    for k in range(needs.count):
        if crossed == NONE and needs.rows[k] != first and budget[0] > 0:
            crossed = search_for_crossed(world, first, needs.rows[k], needs.fronts[k], of_any_size,
                                         budget)
    return crossed


cdef bint crosses_way_to(World* world, int first, int row, double wanted) noexcept nogil:
    """Return whether `first` may stand across another agent's way up to a reading."""
    cdef Passage passage
    plan_passage(world, row, &world.agents[row].detour, wanted, &passage, True)
    cdef bint crosses = stands_across(world, first, row, &passage)
    drop_plan(world, world.agents + row, passage.first, -INFINITY)
    return crosses


cdef int crossed_before_fork(World* world, int row, bint of_any_size) noexcept nogil:
    """Return an agent ahead of this one, short of the next fork, whose way it may stand across."""
    cdef const AgentState* agent = world.agents + row
    cdef const Visit* visit = world.visits + agent.last_visit
    cdef int edges[MAX_UNFORKED_EDGES]
    cdef int k, number, count = 1
    cdef double remaining = world.edges[visit.edge].length
    edges[0] = visit.edge
    while count < MAX_UNFORKED_EDGES and world.edges[edges[count - 1]].successor_count == 1:
        edges[count] = world.edges[edges[count - 1]].successors[0]
        if edges[count] == edges[0]:
            break
        remaining, count = remaining + world.edges[edges[count]].length, count + 1
    for k in range(count):
        number = world.queue_backs[edges[k]] if k else visit.ahead
        while number != NONE:
            visit, number = world.visits + number, world.visits[number].ahead
            if (visit.later == NONE and visit.row != row
                    and (of_any_size or world.agents[visit.row].size_class != agent.size_class)
                    and crosses_way_to(world, row, visit.row, visit.origin + remaining)):
                return visit.row
        remaining -= world.edges[edges[k]].length
    return NONE


cdef Verdict check_standing(World* world, int row, double clear_at,
                            bint of_any_size) noexcept nogil:
    """Find an agent whose way this one is in until `clear_at`, and that it may wait for."""
    cdef RoomCheck check = room_check(row)
    cdef int crossed, budget = 2 * MAX_LEADERS
    if first_unsure_leader(world, row, clear_at, &check) != NONE:
        crossed = crossed_before_fork(world, row, of_any_size)
        if crossed != NONE:
            return Verdict(LOCKS_RING, crossed)
    world.next_mark += 1
    crossed = search_for_crossed(world, row, row, clear_at, of_any_size, &budget)
    return Verdict(NOT_REFUSED if crossed == NONE else BLOCKS_RING, crossed)


cdef inline double end_of_reserved_swings(const World* world, int row) noexcept nogil:
    cdef const AgentState* agent = world.agents + row
    return end_of_swings(world, agent, world.fronts[row], agent.reserved_to)


cdef Verdict crossed_by_standing(World* world, int row) noexcept nogil:
    """Find an agent of another size that this one may both wait for and stand in the way of."""
    cdef double clear_at = end_of_reserved_swings(world, row)
    if clear_at == -INFINITY:
        return Verdict(NOT_REFUSED, NONE)
    return check_standing(world, row, clear_at, False)
