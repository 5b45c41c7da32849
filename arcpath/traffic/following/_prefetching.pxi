"""Prefetches what a step will read, for a traffic too large for the processor's cache.

An agent reaches its leaders through a chain of links, and would wait for memory at each. Following
the chains of many agents side by side lets those waits overlap. Nothing here changes any result.
"""

from libc.stdint cimport int32_t

from arcpath.core.table._table cimport prefetch
from arcpath.traffic.state._world cimport NONE, AgentState, Visit, World

cdef enum:
    CACHED_AGENTS = 4096   # With more agents than about this, they outgrow the processor's cache.
    PREFETCH_ROWS = 64
    PREFETCH_DEPTH = 3     # the visits of each agent that are followed


cdef inline void prefetch_agent(const AgentState* agent) noexcept nogil:
    """Prefetch the part of an agent that every step reads."""
    prefetch(&agent.length)
    prefetch(&agent.permitted_to)
    prefetch(&agent.first_visit)


cdef inline int drop_none(int32_t* visits, int count) noexcept nogil:
    """Remove each NONE from a list, and return its new length."""
    cdef int k, kept = 0
    for k in range(count):
        visits[kept] = visits[k]
        kept += visits[k] != NONE
    return kept


cdef void prefetch_rows(const World* world, int first, double step) noexcept nogil:
    """Prefetch the leaders of the PREFETCH_ROWS agents from `first` on, and the agents after them.

    The lists are shortened apart from the loops that fill them. A store whose address depends on a
    cache miss can hold up every load after it.
    """
    cdef int32_t visits[PREFETCH_ROWS]
    cdef int32_t leaders[PREFETCH_DEPTH * PREFETCH_ROWS]
    cdef const AgentState* agent
    cdef const Visit* visit
    cdef int row, k, _, count = min(world.count - first, PREFETCH_ROWS), leader_count = 0
    cdef double speed, reach
    cdef volatile int total   # gcc drops the call of a function that only prefetches.
    for k in range(count):
        agent = world.agents + first + k
        speed = agent.speed + agent.acceleration * step
        reach = world.fronts[first + k] + speed * (step + world.headway + speed * agent.stop_factor)
        visits[k] = agent.first_visit | -<int>(reach <= min(agent.leader_stop, agent.leader_limit))
    for _ in range(PREFETCH_DEPTH):
        count = drop_none(visits, count)
        for k in range(count):
            visit = world.visits + visits[k]
            visits[k], leaders[leader_count + k] = visit.later, visit.ahead
            prefetch(world.visits + visit.ahead)
            prefetch(world.classes.spacings + visit.edge)
        leader_count += count
    total = drop_none(leaders, leader_count)
    for k in range(total):
        row = world.visits[leaders[k]].row
        prefetch(world.agents + row)
        prefetch(world.fronts + row)
