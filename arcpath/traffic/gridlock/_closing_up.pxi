"""Lets the agents on a ring of waiting close up their gaps for a while, to make room."""

from arcpath.traffic.state._world cimport NONE, NO_GAP, AgentState, World, invalidate

cdef double CLOSE_UP_DURATION = 10.0   # seconds


cdef bint close_up(World* world, int first, bint is_dry_run) noexcept nogil:
    """Let the agents on a ring keep the least safe gaps. Return whether any can then move."""
    cdef AgentState* agent
    cdef double end_time
    cdef bint gains_room = False
    cdef int _, other, blocker, row = first
    for _ in range(MAX_CHAIN_LENGTH):
        agent, other = world.agents + row, waits_for(world, row)
        end_time, agent.close_up_end_time = (agent.close_up_end_time,
                                             world.now + CLOSE_UP_DURATION)
        gains_room |= agent.length > 0 and agent.refusal != NO_GAP and (
            drivable_to(world, row, &blocker) - world.fronts[row] > 0.1 * agent.gap)
        if is_dry_run:
            agent.close_up_end_time = end_time
        else:
            invalidate(world, row)
        row = other
        if row == first or row == NONE:
            break
    return gains_room
