"""Opens a ring of waiting that has formed in spite of the check at admission.

The game can make one, by placing agents or changing goals, and agents of unequal sizes can make one
by leaving it. These remedies are tried in order, the mildest first:

1. An agent gives back road that it cannot reach, or stops waiting out of courtesy.
2. A breadth-first search finds the nearest free or moving way out, by any turns. Each agent between
   the ring and that way then waits for the turn that leads toward it.
3. An agent that was refused the last free place of a ring takes it.
4. An agent enters its junction with no room beyond, which frees the room behind it.
5. The agents on the ring close up their gaps for a while, which makes room where none was.
6. An agent creeps as far into its passage as it can, though it cannot get through.

The first two could pass over the same agent for ever. So once one has sat through a few of them,
its request stands, or it takes the last free place, and the others must find a way out. A ring that
outlasts many tries gets the later remedies first, on half of the tries.
"""

from libc.math cimport INFINITY

from arcpath.traffic.state._world cimport (
    BLOCKS_RING, CLOSES_RING, CREEPING, GIVING_WAY, IGNORES_BLOCKING, IGNORES_COURTESY,
    IGNORES_RINGS, IGNORES_ROOM, LOCKS_RING, LOOPING, NONE, NOT_REFUSED, NO_ROOM, OBSTRUCTED,
    AgentState, World)

cdef enum:
    PATIENT_TRIES = 3      # the remedies that an agent sits through before they favour it
    MILD_TRIES = 10        # the tries after which the mild remedies are in doubt
    LAST_TRIES = 30        # the tries after which even a move that could lock for good is made
    REENTRY_TRIES = 40     # how often a looping agent fails to come back in before it is stuck

# the seconds until all on a ring have asked again, and so confirmed it
cdef double RING_DELAY = 1.5

# The agents on a ring to which each remedy could apply. Each is a row, or NONE.
ctypedef struct RingSurvey:
    int tries          # the fewest remedies that any of those who ask has sat through
    int earliest       # of those that wait for a permission, the one with the earliest ticket
    int overtaken      # one that waits for an agent with a later ticket
    int holder         # one that has reserved road which it cannot reach, and another needs
    int courteous      # one that only gives way
    int passed_over    # one that has been refused the last free place several times
    bint may_reenter   # whether a looping agent on it may yet come back in elsewhere


cdef bint could_force(World* world, int row, bint needs_room, bint off_single_track) noexcept nogil:
    """Return whether only a ring, or else only want of room, keeps an agent from its passage."""
    cdef AgentState* agent = world.agents + row
    cdef RoomCheck check = room_check(row)
    cdef Passage passage
    plan_passage(world, row, &agent.detour, agent.reserved_to + agent.gap, &passage)
    cdef Verdict room = check_room(world, row, &passage, &check)
    cdef bint could = (
        passage.verdict.refusal == NOT_REFUSED and not (off_single_track and passage.is_single)
        and (room.refusal == NOT_REFUSED
             or room.refusal == NO_ROOM and not needs_room and not passes_a_leader(world, &passage))
        and check_way(world, row, &passage, &check).refusal == NOT_REFUSED
        and check_new_leaders(world, row, &passage).refusal == NOT_REFUSED)
    drop_plan(world, agent, passage.first, -INFINITY)
    return could


cdef bint could_creep(World* world, int row) noexcept nogil:
    """Return whether an agent could drive some of its passage, and so help anybody.

    It cannot along single track, nor if its own carriages are what is in its way.
    """
    cdef AgentState* agent = world.agents + row
    cdef Passage passage
    if agent.refusal == OBSTRUCTED and agent.blocker_row == row:
        return False
    plan_passage(world, row, &agent.detour, agent.reserved_to + agent.gap, &passage)
    cdef bint could = not passage.is_single and cut_to_free_part(world, row, &passage)
    drop_plan(world, agent, passage.first, -INFINITY)
    return could


cdef bint holds_unused_road(const World* world, int row, int asker) noexcept nogil:
    """Return whether an agent stands still, with zones ahead that it could give back.

    One that is already in a passage does so only for the very agent that it waits for.
    """
    return (row != NONE and world.agents[row].speed == 0
            and claims_beyond(world, world.agents + row,
                              world.fronts[row] + world.agents[row].gap)
            and (not must_keep_going(world, world.agents + row, world.fronts[row])
                 or waits_for(world, row) == asker))


cdef bint give_back_road(World* world, const EscapeSearch* search, int row,
                         double cut) noexcept nogil:
    if not search.is_dry_run:
        shorten_reservation(world, row, cut)
        world.agents[row].retry_time = world.now + RING_DELAY
    return True


cdef inline bint has_later_ticket(const World* world, int other, int row) noexcept nogil:
    """Return whether another agent also waits for a permission, and after this one."""
    return (other != NONE and world.agents[other].ticket >= world.agents[row].ticket
            and world.agents[other].permitted_to < world.agents[other].reserved_to)


cdef inline bint may_force(const AgentState* agent, bint may_block) noexcept nogil:
    return agent.refusal != LOCKS_RING and (may_block or agent.refusal != BLOCKS_RING)


cdef bint force_move(World* world, EscapeSearch* search, bint may_block) noexcept nogil:
    """Make an agent take the last free place of a ring, or else go on without room, if any can.

    Only with `may_block` is it one that would then stand across the way of another on the ring,
    or one that can go only part of the way.
    """
    cdef int k, row
    # On single track a forced move can block the line for good, so it waits for the game if it can.
    for k in range(search.count):
        row = search.waiters[k].row
        if may_force(world.agents + row, may_block) and could_force(world, row, True,
                                                                    search.met_the_game):
            send_by(world, search, k, world.agents[row].detour)
            return insist(world, search, row, IGNORES_BLOCKING if may_block else IGNORES_RINGS)
    for k in range(search.ring_count):
        row = search.waiters[k].row
        if may_force(world.agents + row, may_block) and could_force(world, row, False, True):
            return insist(world, search, row, IGNORES_BLOCKING if may_block else IGNORES_ROOM)
    for k in range(search.ring_count if may_block else 0):
        row = search.waiters[k].row
        if may_force(world.agents + row, True) and could_creep(world, row):
            return insist(world, search, row, CREEPING)
    return False


cdef void survey_asker(World* world, int row, EscapeSearch* search,
                       RingSurvey* ring) noexcept nogil:
    cdef AgentState* agent = world.agents + row
    add_waiter(world, search, row, NONE, &agent.detour)
    if not search.is_dry_run:
        agent.recoveries, agent.ring_since = agent.recoveries + 1, world.now
    ring.tries = min(ring.tries, agent.recoveries + PATIENT_TRIES * recent_detours(world, agent))
    if agent.refusal == OBSTRUCTED and holds_unused_road(world, agent.blocker_row, row):
        ring.holder = agent.blocker_row
    if agent.refusal == GIVING_WAY and agent.blocker_row != NONE:
        ring.courteous = row
    if agent.refusal == CLOSES_RING and agent.recoveries > PATIENT_TRIES:
        ring.passed_over = row


cdef RingSurvey survey_ring(World* world, int first, EscapeSearch* search) noexcept nogil:
    """Go once round a ring. Those on it that ask for a passage become the search's first level."""
    cdef RingSurvey ring = RingSurvey(tries=1 << 30, earliest=NONE, overtaken=NONE, holder=NONE,
                                      courteous=NONE, passed_over=NONE, may_reenter=False)
    cdef const AgentState* agent
    cdef int _, row = first
    for _ in range(MAX_CHAIN_LENGTH):
        agent = world.agents + row
        ring.may_reenter |= agent.status == LOOPING and agent.recoveries < REENTRY_TRIES
        if agent.permitted_to < agent.reserved_to and agent.blocker_row == waits_for(world, row):
            if ring.earliest == NONE or agent.ticket < world.agents[ring.earliest].ticket:
                ring.earliest = row
            if has_later_ticket(world, agent.blocker_row, row):
                ring.overtaken = row
        elif is_asking(agent):
            survey_asker(world, row, search, &ring)
        row = waits_for(world, row)
        if row == first or row == NONE:
            break
    search.ring_count = search.count
    return ring


cdef bint reorder_tickets(World* world, const EscapeSearch* search,
                          const RingSurvey* ring) noexcept nogil:
    """Mend a ring that waits for a permission. Return whether there was anything to do.

    That happens only if a reservation that was counted on has been taken back. The agent that is
    left in the way then goes first, or else the one with the earliest ticket asks anew.
    """
    cdef AgentState* agent
    if ring.overtaken != NONE:
        agent = world.agents + ring.overtaken
        if not search.is_dry_run:
            world.agents[agent.blocker_row].ticket = agent.ticket - 1
            world.agents[agent.blocker_row].retry_time = world.now
            agent.recoveries += 1
        if agent.recoveries <= MILD_TRIES:
            return True
    if ring.earliest == NONE:
        return False
    agent = world.agents + ring.earliest
    if ring.tries <= MILD_TRIES and must_keep_going(world, agent, agent.permitted_to):
        return False
    return give_back_road(world, search, ring.earliest, agent.permitted_to)


cdef inline bint puts_strong_remedies_first(int tries) noexcept nogil:
    """Return whether this is one of the half of a ring's later tries that start with force.

    Two rings that share agents add to the same count, so one of them may see only even numbers.
    After LAST_TRIES the choice is therefore random.
    """
    return tries > MILD_TRIES and (splitmix64(0, tries) % 2 if tries > LAST_TRIES else tries % 2)


cdef bint open_ring(World* world, int first, bint is_dry_run) noexcept nogil:
    """Apply a remedy to the ring that an agent is on, or with `is_dry_run` only look for one.

    Return whether there is a remedy, or the game could provide one by letting something move.
    """
    cdef EscapeSearch search
    search.count, search.is_dry_run, search.met_the_game = 0, is_dry_run, False
    cdef RingSurvey ring = survey_ring(world, first, &search)
    cdef int tries = ring.tries, holder = ring.holder, courteous = ring.courteous
    if ring.may_reenter or reorder_tickets(world, &search, &ring):
        return True
    if holder != NONE and tries <= MILD_TRIES + 1 and (is_dry_run or tries % MILD_TRIES == 1):
        return give_back_road(world, &search, holder, world.fronts[holder])
    if puts_strong_remedies_first(tries) and (close_up(world, first, is_dry_run)
                                              or force_move(world, &search, tries > LAST_TRIES)):
        return True
    if ring.passed_over != NONE:
        return insist(world, &search, ring.passed_over, IGNORES_RINGS)
    if courteous != NONE and world.agents[
            world.agents[courteous].blocker_row].recoveries <= PATIENT_TRIES:
        return insist(world, &search, courteous, IGNORES_COURTESY)
    cdef WayOut way = find_way_out(world, &search)
    if way.rank < CIRCLING_WAY:
        return take_way_out(world, &search, &way)
    if courteous != NONE:
        return insist(world, &search, courteous, IGNORES_COURTESY)
    if force_move(world, &search, False) or close_up(world, first, is_dry_run):
        return True
    if way.rank == CIRCLING_WAY:
        return take_way_out(world, &search, &way)
    search.is_dry_run |= tries <= LAST_TRIES
    return force_move(world, &search, True) or search.met_the_game or ring.earliest != NONE
