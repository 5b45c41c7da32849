"""Checks the invariants of the solid agents, in time about linear in the agents and the network.

docs/internals/traffic-engine.md says why they hold, and why they keep bodies apart. A change to the
engine that breaks one shows up here on the step that breaks it, long before bodies overlap.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from arcpath.core.base._native cimport Arena
from arcpath.traffic.conflicts._zones cimport ConflictZone, Foe, QueueSpacing, TightPlace
from arcpath.traffic.state._visits cimport front_limit, leader_of, tail_along
from arcpath.traffic.state._world cimport MAX_CLASSES, NONE, AgentState, Visit, World, visit_end

# What the checks have found out about each visit of the pool so far.
cdef enum VisitUse:
    VISIT_UNSEEN
    VISIT_LISTED   # It is in its agent's list.
    VISIT_QUEUED   # It is in its edge's queue as well.
    VISIT_FREE


cdef int fail(const World* world, str invariant, int row, int other) except -1:
    """Raise AssertionError with an invariant and the ids of the agents. Either row may be NONE."""
    message = "broken invariant: " + invariant
    if other != NONE:
        message += f" (agents {world.agents[row].id} and {world.agents[other].id})"
    elif row != NONE:
        message += f" (agent {world.agents[row].id})"
    raise AssertionError(message)


cdef double rounding_of(const World* world, int row) noexcept:
    """Return how far an agent's readings may be out, from rounding and from the snap in `drive`."""
    return 1e-8 * world.agents[row].length + 1e-12 * fabs(world.agents[row].reserved_to)


cdef bint leads_onto(const World* world, int edge, int onto) noexcept:
    cdef int k
    for k in range(world.edges[edge].successor_count):
        if world.edges[edge].successors[k] == onto:
            return True
    return False


cdef int validate_visits(const World* world, int row, uint8_t* uses, int capacity) except -1:
    """Check a solid agent's list of visits, and mark each of them in `uses`."""
    cdef const AgentState* agent = world.agents + row
    cdef const Visit* visit = NULL
    cdef double front = world.fronts[row], slack = rounding_of(world, row)
    cdef int earlier = NONE, number = agent.first_visit
    cdef bint has_front = False
    while number != NONE:
        if not (0 <= number < capacity and uses[number] == VISIT_UNSEEN
                and world.visits[number].earlier == earlier and world.visits[number].row == row):
            fail(world, "an agent's visits are well linked", row, NONE)
        if visit and not (leads_onto(world, visit.edge, world.visits[number].edge)
                          and fabs(world.visits[number].origin - visit_end(world, visit)) <= slack):
            fail(world, "each visit starts where the one before it ends", row, NONE)
        uses[number], visit = VISIT_LISTED, world.visits + number
        has_front |= number == agent.front_visit
        earlier, number = number, visit.later
    if agent.is_changing_lane:
        number = world.manoeuvres[row].overtaking.shadow
        if not (0 <= number < capacity and uses[number] == VISIT_UNSEEN
                and world.visits[number].row == row
                and front <= world.manoeuvres[row].overtaking.limit + slack):
            fail(world, "a change of lane has its shadow, and keeps to its span", row, NONE)
        uses[number] = VISIT_LISTED
    if earlier != agent.last_visit or not has_front:
        fail(world, "an agent's visits are well linked", row, NONE)
    if not front <= agent.permitted_to <= agent.reserved_to:
        fail(world, "a front is within its permission, and that within its reservation", row, NONE)
    visit = world.visits + agent.front_visit
    if not (visit.edge == agent.edge and visit.origin == agent.origin
            and visit.origin - slack <= front <= visit_end(world, visit) + slack):
        fail(world, "a front is on its visit's edge", row, NONE)
    visit = world.visits + agent.first_visit
    if (visit.origin > front - agent.length + slack and world.edges[visit.edge].predecessor_count
            or agent.reserved_to > visit_end(world, world.visits + agent.last_visit) + slack):
        fail(world, "an agent's visits cover it from its tail to its reservation", row, NONE)
    return 0


cdef int validate_spacing(const World* world, const Visit* visit) except -1:
    """Check an agent against the one ahead of it in a queue."""
    cdef const AgentState* agent = world.agents + visit.row
    cdef const Visit* ahead = world.visits + visit.ahead
    cdef const QueueSpacing* spacing
    cdef double front = world.fronts[visit.row] - visit.origin
    cdef double slack = rounding_of(world, visit.row) + rounding_of(world, ahead.row)
    if ahead.row == visit.row:
        return 0
    # Past the edge's end, the two may be on different branches, and either may be ahead.
    if min(front, world.edges[visit.edge].length) > tail_along(world, ahead) + slack:
        fail(world, "a queue is in order, each front behind the tail ahead", visit.row, ahead.row)
    ahead = leader_of(world, visit, &spacing)
    # One that has only just stopped closing up made its last step by the closer spacing.
    if ahead and world.now - MAX_STEP < agent.close_up_end_time <= world.now:
        spacing += world.geometry.graph.count
    # An agent can find itself inside the gap, if it is restored or placed in a tight place. That
    # discards its `leader_limit`, and from its next step on it must stand.
    if ahead and agent.speed > 0 and agent.leader_limit > -INFINITY and (
            front > front_limit(spacing, tail_along(world, ahead)) + slack):
        fail(world, "a moving agent keeps the queue's spacing", visit.row, ahead.row)
    return 0


cdef int validate_queue(const World* world, int edge, uint8_t* uses, int capacity) except -1:
    """Check an edge's queue, and mark each of its visits in `uses`."""
    cdef const Visit* visit
    cdef int behind = NONE, number = world.queue_backs[edge]
    while number != NONE:
        if not (0 <= number < capacity and uses[number] == VISIT_LISTED):
            fail(world, "a queue holds only visits of agents, each once", NONE, NONE)
        uses[number], visit = VISIT_QUEUED, world.visits + number
        if visit.behind != behind or visit.edge != edge:
            fail(world, "a queue is well linked", visit.row, NONE)
        if behind != NONE:
            validate_spacing(world, world.visits + behind)
        behind, number = number, visit.ahead
    return 0


cdef int validate_pool(const World* world, uint8_t* uses, int capacity) except -1:
    """Check that every visit is either free, or in both a list and a queue."""
    cdef int _, number = world.first_free_visit
    for _ in range(world.free_visit_count):
        if not (0 <= number < capacity and uses[number] == VISIT_UNSEEN):
            fail(world, "the free list holds only unused visits, each once", NONE, NONE)
        uses[number], number = VISIT_FREE, world.visits[number].later
    for number in range(capacity):
        if uses[number] == VISIT_LISTED:
            fail(world, "every visit is in its edge's queue", world.visits[number].row, NONE)
        if uses[number] == VISIT_UNSEEN:
            fail(world, "the free visits and those in use add up", NONE, NONE)
    return 0


cdef int validate_permission(World* world, int row) except -1:
    """Check that no foe holds ground that an agent may drive on, and that nobody comes at it."""
    cdef const AgentState* agent = world.agents + row
    cdef FoeSearch search = foe_search(-1, 0.0)
    search.by_sweeps = True
    clear_of_foes_to(world, agent, row, world.fronts[row], agent.permitted_to, &search)
    if search.row != NONE:
        fail(world, "permissions in foe zones do not meet", row, search.row)
    cdef int other = find_oncoming(world, agent, row, world.fronts[row],
                                   agent.reserved_to - 1.001 * agent.gap, False)
    if other != NONE:
        fail(world, "oncoming reservations on single track do not overlap", row, other)
    return 0


cdef int validate(LayoutStore store) except -1:
    """Raise AssertionError if any invariant is broken. Each check relies on those before it."""
    cdef World* world = &store.world
    cdef int row, edge
    cdef int members[MAX_CLASSES]
    if not world.has_solids:
        return 0
    cdef Arena scratch = Arena()
    cdef uint8_t* uses = <uint8_t*>scratch.zeros(store.visit_capacity + 1)
    memcpy(members, store.members, sizeof(members))
    for row in range(world.count):
        if world.agents[row].length > 0:
            validate_visits(world, row, uses, store.visit_capacity)
            members[world.agents[row].size_class] -= 1
    for row in range(MAX_CLASSES):
        if members[row]:
            fail(world, "each size class counts its agents", NONE, NONE)
    for edge in range(world.geometry.graph.count):
        validate_queue(world, edge, uses, store.visit_capacity)
    validate_pool(world, uses, store.visit_capacity)
    for row in range(world.count):
        if world.agents[row].length > 0:
            validate_permission(world, row)
    return 0


def conflict_tables(LayoutStore engine not None):
    """Return the spacing, zones and foes of every edge and size class, for tests to compare."""
    cdef const QueueSpacing* spacing
    cdef const ConflictZone* zone
    cdef int size_class, edge, k, count = engine.world.geometry.graph.count
    tables = []
    for size_class in range(len(engine.classes)):
        for edge in range(count):
            spacing = engine.world.classes[size_class].spacings + edge
            tables += [(spacing.gap, spacing[count].gap, spacing.exit_margin),
                       (<char*>spacing.tight_places)[:spacing.tight_count * sizeof(TightPlace)]]
            for k in range(spacing.first_zone, spacing.zone_stop):
                zone = engine.world.classes[size_class].zones + k
                foes = (<char*>zone.foes)[:zone.foe_count * sizeof(Foe)]
                tables.append((edge, zone.start, zone.stop, foes))
    return tables
