"""Finds the agents whose reservations cross an agent's way, outside its own queues.

Zones are drawn for a whole size class, so they only say where two bodies might touch. An agent of
the same class that drives right through a foe zone is simply in the way until it has left. With
any other, the ground that the two bodies really sweep is compared.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from arcpath.traffic.conflicts._boxes cimport GroundBox, boxes_touch
from arcpath.traffic.conflicts._envelope cimport rigid_length
from arcpath.traffic.conflicts._zones cimport (
    FOE_BEFORE_MERGE, IN_TANGLE, OWN_BEFORE_MERGE, ConflictZone, Foe, QueueSpacing, SizeClass)
from arcpath.traffic.state._visits cimport class_of, joint_class, release_at, tail_along
from arcpath.traffic.state._world cimport NONE, AgentState, Visit, World

# These are shares of a body's width. Admission leaves more, so that the permission that must follow
# it is never refused over a difference in sampling.
cdef double PERMISSION_MARGIN = 0.01
cdef double ADMISSION_MARGIN = 0.04

cdef int64_t LAST_TICKET = 0x7FFFFFFFFFFFFFFF

# Says whether a foe may be disregarded. It is given the foe's row, and the front at which that has
# left the zone.
ctypedef bint (*FoeFilter)(World* world, int row, double clears_at, void* context) noexcept nogil

# The zones that a body is in while its front goes from `start` to `stop`, one after another.
ctypedef struct ZoneWalk:
    const AgentState* agent
    uint64_t classes   # the size classes whose zones are still to come, besides `size_class`
    int size_class
    int visit
    int next_zone
    double start
    double stop
    const ConflictZone* zone
    double enters_at   # the fronts between which the body is in `zone`
    double leaves_at

# A search for the first foe on a stretch of an agent's way, and what it found.
ctypedef struct FoeSearch:
    int64_t ticket       # Beyond their permissions, only reservations earlier than this count.
    double margin        # for swept bodies, or infinity to go by the zones alone
    bint by_sweeps       # whether to compare swept bodies even where the zones would do
    FoeFilter is_excused
    void* context
    int row              # the foe, or NONE
    double clears_at     # the foe's front when it has left its zone


cdef inline ZoneWalk zones_between(const AgentState* agent, uint64_t classes, double start,
                                   double stop) noexcept nogil:
    return ZoneWalk(agent=agent, classes=classes, size_class=-1, visit=NONE, next_zone=0,
                    start=start, stop=stop, zone=NULL, enters_at=start, leaves_at=start)


cdef inline uint64_t own_class(const AgentState* agent) noexcept nogil:
    return <uint64_t>1 << agent.size_class


cdef inline uint64_t related_classes(const World* world, const AgentState* agent) noexcept nogil:
    return world.related_classes[agent.size_class]


cdef inline int first_visit_under(const World* world, const AgentState* agent,
                                  double front) noexcept nogil:
    """Return the first visit that an agent's body would still be on, at a front."""
    cdef int number = agent.last_visit
    while (world.visits[number].earlier != NONE
           and world.visits[number].origin + agent.length > front):
        number = world.visits[number].earlier
    return number


cdef bint next_zone(const World* world, ZoneWalk* walk) noexcept nogil:
    """Move a walk on to its next zone, and return whether there is one. `stop` may be lowered."""
    cdef const SizeClass* size_class
    cdef const QueueSpacing* spacing
    cdef const Visit* visit
    while True:
        if walk.visit == NONE:
            if not walk.classes:
                return False
            walk.size_class += 1
            if walk.classes & 1:
                walk.visit, walk.next_zone = first_visit_under(world, walk.agent, walk.start), 0
            walk.classes >>= 1
            continue
        size_class, visit = world.classes + walk.size_class, world.visits + walk.visit
        spacing = size_class.spacings + visit.edge
        while spacing.first_zone + walk.next_zone < spacing.zone_stop:
            walk.zone = size_class.zones + spacing.first_zone + walk.next_zone
            walk.next_zone += 1
            walk.enters_at = visit.origin + walk.zone.start
            walk.leaves_at = release_at(walk.agent, visit, walk.zone)
            if walk.enters_at >= walk.stop:
                break
            if walk.leaves_at > walk.start:
                return True
        walk.visit, walk.next_zone = visit.later, 0


cdef bint is_in_zone(const World* world, const AgentState* agent, double front) noexcept nogil:
    """Return whether an agent's body, with its front at `front`, is in a zone of its own class."""
    cdef ZoneWalk walk = zones_between(agent, own_class(agent), front, front)
    return next_zone(world, &walk)


cdef inline bint goes_on_to(const World* world, const Visit* visit, int edge) noexcept nogil:
    """Return whether an agent visits an edge after some visit. Round a loop it may do so before."""
    while visit.later != NONE:
        visit = world.visits + visit.later
        if visit.edge == edge:
            return True
    return False


cdef inline bint share_merge(const World* world, const Foe* foe, const Visit* own,
                             const Visit* other) noexcept nogil:
    """Return whether the queue of a merge keeps two visits apart in a pair of foe zones."""
    return (foe.merge != NONE
            and (not foe.sides & OWN_BEFORE_MERGE or goes_on_to(world, own, foe.merge))
            and (not foe.sides & FOE_BEFORE_MERGE or goes_on_to(world, other, foe.merge)))


cdef inline bint is_foe_in_way(World* world, int row, const ZoneWalk* walk, const Foe* foe,
                               double start, double stop, FoeSearch* search) noexcept nogil:
    """Return whether an agent in a foe zone is in the way of a front between two readings."""
    cdef const SizeClass* size_class = world.classes + walk.size_class
    cdef const AgentState* agent = walk.agent
    cdef const AgentState* other
    cdef const Visit* visit
    cdef double reach, enters_at, leaves_at
    cdef bint is_across
    cdef int number = world.queue_backs[foe.edge]
    while number != NONE and tail_along(world, world.visits + number) < foe.stop:
        visit, number = world.visits + number, world.visits[number].ahead
        other, enters_at = world.agents + visit.row, visit.origin + foe.start
        reach = other.reserved_to if other.ticket < search.ticket else other.permitted_to
        # A body between two lanes sweeps ground that neither lane's sweep shows.
        is_across = other.is_changing_lane and enters_at < limit_of_change(world, visit)
        if other.is_changing_lane and (is_across or is_shadow(world, visit)):
            reach = limit_of_change(world, visit)
        if (reach <= enters_at or visit.row == row
                or joint_class(world, agent, other) != walk.size_class
                or share_merge(world, foe, world.visits + walk.visit, visit)):
            continue
        leaves_at = visit.origin + foe.stop + other.length
        if search.is_excused and search.is_excused(world, visit.row, leaves_at, search.context):
            continue
        if search.margin < INFINITY and not is_across and (
                other.size_class != agent.size_class or reach <= leaves_at or search.by_sweeps
                or foe.sides & IN_TANGLE):
            if not sweeps_meet(world, agent, start, stop, other,
                               max(world.fronts[visit.row], enters_at), min(reach, leaves_at),
                               search.margin, size_class.envelope.headroom):
                continue
        search.row, search.clears_at = visit.row, leaves_at
        return True
    return False


cdef inline FoeSearch foe_search(int64_t ticket, double margin) noexcept nogil:
    return FoeSearch(ticket=ticket, margin=margin, by_sweeps=False, is_excused=NULL, context=NULL,
                     row=NONE, clears_at=0.0)


cdef double clear_of_foes_to(World* world, const AgentState* agent, int row, double start,
                             double stop, FoeSearch* search) noexcept nogil:
    """Return how far from `start` toward `stop` a front can go before a foe is in its way."""
    cdef ZoneWalk walk = zones_between(agent, related_classes(world, agent), start, stop)
    cdef const Foe* foe
    cdef double origin, enters_at, leaves_at
    cdef int k
    while next_zone(world, &walk):
        origin = world.visits[walk.visit].origin
        for k in range(walk.zone.foe_count):
            foe = walk.zone.foes + k
            if world.queue_backs[foe.edge] == NONE:
                continue
            # These round as they do when the foe looks this way, so that an agent which is held at
            # the edge of a zone is outside it for both.
            enters_at = origin + foe.own_start
            leaves_at = min(origin + foe.own_stop + agent.length, walk.leaves_at)
            if enters_at < walk.stop and start < leaves_at and is_foe_in_way(
                    world, row, &walk, foe, max(start, enters_at), min(walk.stop, leaves_at),
                    search):
                if enters_at <= start:
                    return start
                walk.stop = enters_at
    return walk.stop


cdef bint hits_own_body(const World* world, const AgentState* agent, double start,
                        double stop) noexcept nogil:
    """Return whether a long body's front would run into its own carriages, where its way loops."""
    cdef double rigid = rigid_length(agent.length, agent.width), front, middle
    cdef const SizeClass* size_class = class_of(world, agent)
    cdef ZoneWalk walk = zones_between(agent, own_class(agent), start, stop), behind
    # The class's carriage bounds the number of samples, however thin a body that shares it is.
    cdef double step = max(rigid, size_class.envelope.rigid / 2)
    cdef GroundBox head, carriage
    cdef int k
    while agent.length > 2 * rigid and next_zone(world, &walk):
        behind = zones_between(agent, own_class(agent), walk.enters_at, walk.enters_at - rigid)
        while next_zone(world, &behind):
            for k in range(walk.zone.foe_count):
                if size_class.zones + walk.zone.foes[k].zone == behind.zone:
                    break
            else:
                continue
            front = max(walk.enters_at, start)
            while front <= min(walk.leaves_at - agent.length + rigid, stop):
                head = body_box(world, agent, front - rigid / 2)
                middle = max(behind.enters_at, front - agent.length + rigid / 2)
                while middle <= min(behind.leaves_at - agent.length + rigid / 2, front - 3 * rigid):
                    carriage = body_box(world, agent, middle)
                    if boxes_touch(&head, &carriage, size_class.envelope.headroom):
                        return True
                    middle += step / 2
                front += step / 8
    return False
