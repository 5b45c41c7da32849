"""Gives solid agents leave to go on, and takes it back.

Open road is granted freely. A passage is a run of zones too close together to stand between, and
enough beyond them to stand in. It is granted whole, and only if the agents ahead are sure to leave
that room, nobody holds a rival zone, and nobody has wished for one for longer.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint32_t

from arcpath.network._graph cimport Stretch
from arcpath.network.traffic._ways cimport finish_on, is_random, is_red, may_turn, mixed, way_on
from arcpath.network.traffic._world cimport (
    GOING, MAX_VISITS, NONE, Agent, Visit, end_of, unsettle)
from arcpath.network.traffic.solid._sweeps cimport is_in_zone, rival_of
from arcpath.network.traffic.solid._visits cimport (
    append_visit, drop_newest, hold_zones, join_queue, leader_of, leave_queue, release_at,
    room_behind, tail_along, tail_needed)
from arcpath.network.traffic.survey._zones cimport Wish, Zone

# In seconds.
cdef double RETRY = 0.25
cdef double LEAST_HEADWAY = 0.3
cdef double WISH_LASTS = 2.5    # longer than the longest step
cdef double PATIENCE = 4.0      # without room, before a roaming agent first tries another way
cdef double NEXT_TRY = 1.0      # and then between tries
# In bodies. A longer passage is taken a little at a time.
cdef double LONGEST_PASSAGE = 400.0
cdef double OPEN_ROAD = 3.0     # granted beyond what is wanted, to show followers their room

cdef enum:
    MOST_LEADERS = 32   # that are asked about room

ctypedef struct Passage:
    double stop
    int first          # the visit in which it starts; later ones are in no queue yet
    bint has_choice


cdef inline double clearing(const World* world, const Agent* agent, const Visit* visit,
                            const Zone* zone) noexcept nogil:
    """The front at which a body is well clear of a zone, and after a fork of the other branches."""
    cdef const Stretch* stretch = world.stretches + visit.stretch
    cdef double front = release_at(agent, visit, zone) + 0.1 * world.bulk.gap
    if stretch.onward_count > 1 and zone.stop >= stretch.length:
        return front + world.spacings[visit.stretch].linger
    return front


cdef double clear_of_held(const World* world, const Agent* agent) noexcept nogil:
    """Just past the grant, or if that ends inside zones, clear of them."""
    cdef const Visit* visit
    cdef double front = agent.grant + 1e-3 * world.bulk.gap
    cdef int number = agent.oldest
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        if visit.first_zone < visit.zone_stop:
            front = max(front, clearing(world, agent, visit, world.zones + visit.zone_stop - 1))
    return front


cdef uint32_t passed_at_newest(const World* world, const Agent* agent) noexcept nogil:
    cdef uint32_t passed = agent.passed
    cdef int number = agent.here
    while number != agent.newest:
        passed, number = passed + 1, world.visits[number].later
    return passed


cdef void drop_plans(World* world, Agent* agent, int first, double cut) noexcept nogil:
    while agent.newest != first and world.visits[agent.newest].origin >= cut:
        drop_newest(world, agent)


cdef bint plan_passage(World* world, Agent* agent, double wanted, Passage* passage) noexcept nogil:
    """Add the visits of the passage that starts at the grant. Gives whether it has a way."""
    cdef const Visit* visit = world.visits + agent.newest
    cdef double stop = clear_of_held(world, agent), finish
    cdef double farthest = agent.grant + LONGEST_PASSAGE * world.bulk.rigid + 2 * agent.length
    cdef uint32_t passed = passed_at_newest(world, agent), k
    cdef int zone, onto
    passage.first, passage.has_choice = agent.newest, False
    for k in range(MAX_VISITS // 2):
        for zone in range(visit.first_zone, world.spacings[visit.stretch].zone_stop):
            if visit.origin + world.zones[zone].start >= stop:
                break
            stop = max(stop, clearing(world, agent, visit, world.zones + zone))
        finish = finish_on(world, agent, visit.stretch, visit.origin)
        passage.stop = min(stop, finish)
        if passage.stop > farthest:
            break
        if passage.stop <= end_of(world, visit):
            return True
        onto = way_on(world, agent, visit.stretch, passed + k)
        if onto == NONE or is_red(world, visit.stretch, onto):
            # One that is in the way already may as well draw up to what stops it.
            passage.stop = end_of(world, visit)
            return passage.stop > agent.grant and is_in_zone(world, agent, agent.grant)
        passage.has_choice |= is_random(world, agent, visit.stretch)
        visit = world.visits + append_visit(world, agent, onto)
        (<Visit*>visit).ahead = world.lasts[onto]
    passage.stop = min(wanted + agent.length, end_of(world, visit),
                       finish_on(world, agent, visit.stretch, visit.origin))
    drop_plans(world, agent, passage.first, passage.stop)
    return True


cdef bint will_reach(const World* world, int row, double front, int* budget) noexcept nogil:
    """Whether an agent needs no more leave, from anyone, to get so far."""
    cdef const Agent* agent = world.agents + row
    budget[0] -= 1
    return (budget[0] > 0 and front <= min(agent.grant, agent.halt) and agent.state == GOING
            and world.speeds[row] > 0 and leader_in_way(world, agent, front, budget) == NONE)


cdef int leader_in_way(const World* world, const Agent* agent, double front,
                       int* budget) noexcept nogil:
    """The row of an agent ahead that is not sure to make room for this front, or NONE."""
    cdef const Visit* visit
    cdef const Visit* leader
    cdef double short, most = 0.0
    cdef int row = NONE, number = agent.oldest
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        leader = leader_of(world, visit)
        if leader == NULL:
            continue
        if leader.row != row:   # one leader is often in several queues, and is asked once
            if most > 0 and not will_reach(world, row, world.fronts[row] + most, budget):
                return row
            row, most = leader.row, 0.0
        short = tail_needed(world, visit.stretch, front - visit.origin) - tail_along(world, leader)
        most = max(most, short)
    if most > 0 and not will_reach(world, row, world.fronts[row] + most, budget):
        return row
    return NONE


cdef int leader_too_close(const World* world, int row, const Passage* passage) noexcept nogil:
    """The row of a new leader that the agent could not fall in behind gently, or NONE."""
    cdef const Agent* agent = world.agents + row
    cdef const Visit* visit
    cdef const Visit* leader
    cdef double room, faster
    cdef int number = world.visits[passage.first].later
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].later
        leader = leader_of(world, visit)
        if leader:
            room = visit.origin - world.fronts[row] + room_behind(world, visit.stretch,
                                                                  tail_along(world, leader))
            faster = agent.speed ** 2 - min(world.agents[leader.row].speed, agent.speed) ** 2 * min(
                agent.braking / world.agents[leader.row].braking, 1.0)
            if room < agent.speed * LEAST_HEADWAY + faster / (2 * agent.braking):
                return leader.row
    return NONE


cdef inline bint outranks(const World* world, const Wish* wish, const Agent* agent) noexcept nogil:
    return wish.until > world.now and wish.since < agent.asking_since and wish.id != agent.id


cdef int64_t older_wish(const World* world, const Agent* agent, const Passage* passage,
                        bint for_zones) noexcept nogil:
    """The id of an agent that has waited longer for one of its merges, or for a rival zone."""
    cdef const Visit* visit
    cdef const Zone* zone
    cdef int k, rival, number = passage.first
    while number != NONE:
        visit = world.visits + number
        if not for_zones and number != passage.first and outranks(
                world, world.merge_wishes + visit.stretch, agent):
            return world.merge_wishes[visit.stretch].id
        for k in range(visit.zone_stop, world.spacings[visit.stretch].zone_stop):
            zone = world.zones + k
            if not for_zones or visit.origin + zone.start >= passage.stop:
                break
            for rival in range(zone.rival_count):
                if outranks(world, &world.zones[zone.rivals[rival]].wish, agent):
                    return world.zones[zone.rivals[rival]].wish.id
        number = visit.later
    return NONE


cdef inline void set_wish(const World* world, Wish* wish, const Agent* agent,
                          bint wanted) noexcept nogil:
    if wanted and not outranks(world, wish, agent):
        wish.since, wish.until, wish.id = agent.asking_since, world.now + WISH_LASTS, agent.id
    elif wish.id == agent.id:
        wish.until = 0.0


cdef void set_wishes(World* world, const Agent* agent, const Passage* passage, bint for_merges,
                     bint for_zones) noexcept nogil:
    cdef const Visit* visit
    cdef int k, number = passage.first
    while number != NONE:
        visit = world.visits + number
        if number != passage.first and world.stretches[visit.stretch].before_count > 1:
            set_wish(world, world.merge_wishes + visit.stretch, agent, for_merges)
        for k in range(visit.zone_stop, world.spacings[visit.stretch].zone_stop):
            if visit.origin + world.zones[k].start >= passage.stop:
                break
            set_wish(world, &world.zones[k].wish, agent, for_zones)
        number = visit.later


cdef inline bint heeds_wishes(const World* world, int row) noexcept nogil:
    """Not if it can no longer stop gently, nor if it is in the way where it would wait."""
    cdef const Agent* agent = world.agents + row
    return (agent.speed * agent.speed <= 2.001 * agent.braking * (agent.grant - world.fronts[row])
            + 1e-3 * agent.top_speed * agent.top_speed
            and not is_in_zone(world, agent, agent.grant))


cdef void go_without_room(World* world, Agent* agent, const Passage* passage) noexcept nogil:
    """It keeps its turn at the merges but leaves the zones to others, until its patience ends."""
    cdef bint gives_up = passage.has_choice and world.now >= agent.patience_ends
    set_wishes(world, agent, passage, not gives_up, False)
    if gives_up:
        agent.seed, agent.patience_ends = mixed(agent.seed, agent.id), world.now + NEXT_TRY
    agent.patience_ends = min(agent.patience_ends, world.now + PATIENCE)


cdef bint is_allowed(World* world, int row, const Passage* passage) noexcept nogil:
    """Whether a passage can be granted. If not, the agent notes whom it waits for, and wishes."""
    cdef Agent* agent = world.agents + row
    cdef int budget = MOST_LEADERS, other = leader_in_way(world, agent, passage.stop, &budget)
    cdef bint is_polite = heeds_wishes(world, row)
    agent.blocker = (world.agents[other].id if other != NONE
                     else older_wish(world, agent, passage, False) if is_polite else NONE)
    if agent.blocker != NONE:
        go_without_room(world, agent, passage)
        return False
    agent.patience_ends = INFINITY
    other = rival_of(world, agent, row, agent.grant, passage.stop)
    if other == NONE and is_polite:
        other = leader_too_close(world, row, passage)
    agent.blocker = (world.agents[other].id if other != NONE
                     else older_wish(world, agent, passage, True) if is_polite else NONE)
    set_wishes(world, agent, passage, agent.blocker != NONE, agent.blocker != NONE)
    return agent.blocker == NONE


cdef bint has_its_turn(const World* world, Agent* agent) noexcept nogil:
    """Grants are given in the order of the queue: the agent ahead must already have a longer."""
    cdef const Visit* visit = world.visits + agent.newest
    cdef const Visit* leader = leader_of(world, visit)
    if leader == NULL or leader.later != NONE or (
            world.agents[leader.row].grant - leader.origin
            > agent.grant - visit.origin + 1e-3 * world.bulk.gap):
        return True
    agent.blocker = world.agents[leader.row].id
    return False


cdef bint ask_for_passage(World* world, int row, double wanted) noexcept nogil:
    cdef Agent* agent = world.agents + row
    cdef Passage passage
    agent.asking_since = min(agent.asking_since, world.now)
    agent.blocker, agent.has_choice = NONE, False
    if not has_its_turn(world, agent):
        return False
    if not (plan_passage(world, agent, wanted, &passage) and is_allowed(world, row, &passage)):
        agent.has_choice = passage.has_choice
        drop_plans(world, agent, passage.first, -INFINITY)
        return False
    cdef int number = passage.first
    while number != NONE:
        if number != passage.first:
            join_queue(world, number, NONE)
        hold_zones(world, world.visits + number, passage.stop)
        number = world.visits[number].later
    agent.grant, agent.asking_since = passage.stop, INFINITY
    return True


cdef bint take_open_road(World* world, Agent* agent, double wanted) noexcept nogil:
    """Extend the grant up to a zone or as far as wanted. Gives whether a passage comes next."""
    cdef const Visit* visit
    cdef const Visit* leader
    cdef double zone_start, finish
    cdef int onto, first
    while True:
        visit, zone_start = world.visits + agent.newest, INFINITY
        if visit.zone_stop < world.spacings[visit.stretch].zone_stop:
            zone_start = visit.origin + world.zones[visit.zone_stop].start
        finish = finish_on(world, agent, visit.stretch, visit.origin)
        agent.grant = max(agent.grant, min(zone_start, finish, end_of(world, visit)))
        if agent.grant >= min(wanted, finish) or world.free_count < world.visit_floor:
            return False
        if agent.grant >= zone_start:
            return True
        onto, leader = way_on(world, agent, visit.stretch, 0), leader_of(world, visit)
        if onto == NONE or is_red(world, visit.stretch, onto) or leader and leader.later == NONE:
            agent.blocker = NONE
            return False
        first = world.spacings[onto].first_zone
        if first < world.spacings[onto].zone_stop and world.zones[first].start <= 0:
            return True
        join_queue(world, append_visit(world, agent, onto), NONE)


cdef void extend(World* world, int row, double wanted) noexcept nogil:
    """Try to make an agent's grant reach as far as is wanted."""
    cdef Agent* agent = world.agents + row
    cdef const Visit* newest = world.visits + agent.newest
    cdef double before = agent.grant, spare = OPEN_ROAD * (world.bulk.rigid + world.bulk.gap)
    cdef bint at_passage = (agent.grant < finish_on(world, agent, newest.stretch, newest.origin)
                            and is_in_zone(world, agent, agent.grant))
    world.visit_floor = world.free_count - MAX_VISITS // 2
    at_passage = at_passage or take_open_road(world, agent, wanted + spare)
    while at_passage and agent.grant < wanted and ask_for_passage(world, row, wanted):
        at_passage = not is_in_zone(world, agent, agent.grant) and take_open_road(
            world, agent, max(wanted, agent.grant) + spare)
    if agent.grant < wanted:
        agent.retry = world.now + RETRY
    if agent.grant != before or newest != world.visits + agent.newest:
        unsettle(world, row)


cdef double passage_start(const World* world, int row, double reading) noexcept nogil:
    """Where the passage that holds a reading starts; or the reading, if the agent is in it."""
    cdef const Agent* agent = world.agents + row
    cdef const Visit* visit
    cdef const Zone* zone
    cdef double start = reading
    cdef int k, number = agent.newest
    while number != NONE:
        visit, number = world.visits + number, world.visits[number].earlier
        for k in range(visit.zone_stop - 1, visit.first_zone - 1, -1):
            zone = world.zones + k
            if visit.origin + zone.start < start <= release_at(agent, visit, zone):
                start = visit.origin + zone.start
    return start if start >= world.fronts[row] else reading


cdef bint holds_beyond(const World* world, const Agent* agent, double cut) noexcept nogil:
    cdef const Visit* visit = world.visits + agent.newest
    return agent.newest != agent.here and visit.origin >= cut or (
        visit.first_zone < visit.zone_stop
        and visit.origin + world.zones[visit.zone_stop - 1].start >= cut)


cdef void hold_back_followers(World* world, int row, double cut) noexcept nogil:
    """Nobody may keep a zone, or a place in a queue, that the agent ahead has yet to get."""
    cdef const Visit* visit
    cdef const Visit* follower
    cdef double own_cut
    cdef int number = world.agents[row].oldest
    world.agents[row].is_yielding = True   # round a loop, it is its own follower's follower
    while number != NONE:
        visit = world.visits + number
        if visit.behind != NONE and not world.agents[world.visits[visit.behind].row].is_yielding:
            follower = world.visits + visit.behind
            own_cut = max(cut - visit.origin + follower.origin, world.fronts[follower.row])
            if (cut - world.agents[row].length - end_of(world, visit)
                    <= world.spacings[visit.stretch].linger
                    and own_cut < world.agents[follower.row].grant
                    and holds_beyond(world, world.agents + follower.row, own_cut)):
                withdraw(world, follower.row, own_cut)
        number = visit.later
    world.agents[row].is_yielding = False


cdef void withdraw(World* world, int row, double cut) noexcept nogil:
    """Take back a grant from `cut` on, and with it the whole of a passage not yet entered."""
    cdef Agent* agent = world.agents + row
    cdef Visit* visit
    agent.grant = cut = min(agent.grant, passage_start(world, row, cut))
    hold_back_followers(world, row, cut)
    while agent.newest != agent.here and world.visits[agent.newest].origin >= agent.grant:
        leave_queue(world, agent.newest)
        drop_newest(world, agent)
    visit = world.visits + agent.newest
    while (visit.first_zone < visit.zone_stop
           and visit.origin + world.zones[visit.zone_stop - 1].start >= agent.grant):
        visit.zone_stop -= 1
        world.zones[visit.zone_stop].holders -= 1
    agent.retry = world.now
    unsettle(world, row)


cdef void reconsider(World* world, int row) noexcept nogil:
    """After a goal, a switch, a signal or a block has changed, mend what an agent had planned."""
    cdef Agent* agent = world.agents + row
    cdef const Visit* visit = world.visits + agent.here
    cdef double cut = finish_on(world, agent, visit.stretch, visit.origin), before = agent.grant
    while cut == INFINITY and visit.later != NONE:
        if may_turn(world, agent, visit.stretch, world.visits[visit.later].stretch):
            visit = world.visits + visit.later
            cut = finish_on(world, agent, visit.stretch, visit.origin)
        else:
            cut = end_of(world, visit)
    agent.retry = world.now
    unsettle(world, row)
    if cut < before:
        withdraw(world, row, cut)
        if agent.state == GOING:
            extend(world, row, before)
