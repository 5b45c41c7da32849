"""One step of a whole fleet.

Most agents pass nothing in a step. So each group is first moved as if none did, which is quick,
and only those for whom that was not so take the careful step that a Follower takes.
"""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._vec cimport clamp
from arcpath.motion._lane cimport Lane
from arcpath.motion._rulebook cimport Rules, is_uneventful
from arcpath.motion._step cimport MAX_EVENTS, Agent, advance, count_events, write_events
from arcpath.motion.crowd._glide cimport GROUP, NOWHERE, Cells, Walkers, cells_of, glide
from arcpath.motion.crowd._rows cimport (
    DISTANCES, LOFTS, OFFSETS, SPEEDS, WAITS, Agents, Logged, load_settled, store_agent)

import numpy as np

from arcpath.motion._events import FleetEvents

cnp.import_array()

cdef enum:
    SMALLEST_CROWD = 8   # fewer agents are quicker one by one

ctypedef struct Step:
    Rules rules          # a copy, which stores into the columns cannot alias
    double dt
    const Cells* lanes   # these are NULL if there is no table
    const Cells* centre
    bint all_central
    bint changing
    int logged


cdef void step_carefully(Step* step, Agents* agents, Py_ssize_t i) noexcept nogil:
    cdef Logged* logged = agents.log + step.logged
    cdef Agent agent
    load_settled(&step.rules, agents, i, &agent)
    logged.id = agents.ids[i]
    step.logged += advance(&step.rules, &agent, agents.cells + i, step.dt, &logged.passage)
    store_agent(agents, i, &agent)


cdef inline bint is_central(const Walkers* walkers, Py_ssize_t k) noexcept nogil:
    return <int>(walkers.offset[k] == 0) & <int>(walkers.loft[k] == 0)


cdef inline int line_up(const Step* step, const Agents* agents, Py_ssize_t first, Py_ssize_t count,
                        Walkers* walkers) noexcept nogil:
    """Make walkers of a group. Gives how many are on the centre line."""
    cdef const double* speeds = agents.columns[SPEEDS] + first
    cdef double dt = step.dt
    cdef Py_ssize_t k
    cdef int central = 0
    memcpy(walkers.s, agents.columns[DISTANCES] + first, count * sizeof(double))
    memcpy(walkers.offset, agents.columns[OFFSETS] + first, count * sizeof(double))
    if step.rules.table.dim == 3:
        memcpy(walkers.loft, agents.columns[LOFTS] + first, count * sizeof(double))
    else:
        memset(walkers.loft, 0, count * sizeof(double))
    for k in range(count):
        walkers.row[k], walkers.budget[k] = <int32_t>k, clamp(speeds[k] * dt, -1e300, 1e300)
    for k in range(count):
        central += is_central(walkers, k)
    walkers.count = <int>count
    return central


cdef inline void pick(const Walkers* walkers, bint central, Walkers* picked) noexcept nogil:
    cdef Py_ssize_t k, kept = 0
    for k in range(walkers.count):
        picked.row[kept], picked.s[kept] = walkers.row[k], walkers.s[k]
        picked.offset[kept], picked.loft[kept] = walkers.offset[k], walkers.loft[k]
        picked.budget[kept] = walkers.budget[k]
        kept += is_central(walkers, k) == central
    picked.count = <int>kept


cdef inline void send(const Cells* cells, Walkers* walkers, double* stops) noexcept nogil:
    cdef Py_ssize_t k
    if cells:
        glide(cells, walkers, stops)
    else:
        for k in range(walkers.count):
            stops[walkers.row[k]] = NOWHERE


cdef inline void propose(const Step* step, const Agents* agents, Py_ssize_t first, Py_ssize_t count,
                         double* stops) noexcept nogil:
    """Where each of a group would stop if it had no wait, and met no end and no marker."""
    cdef const double* distances = agents.columns[DISTANCES] + first
    cdef const double* speeds = agents.columns[SPEEDS] + first
    cdef bint paced = step.rules.lane.pace != NULL
    cdef double dt = step.dt
    cdef Walkers walkers, some
    cdef Py_ssize_t k
    for k in range(count):
        stops[k] = distances[k] + speeds[k] * dt
    if step.all_central and not paced:
        return
    cdef int central = line_up(step, agents, first, count, &walkers)
    if central == 0:
        send(step.lanes, &walkers, stops)
        return
    pick(&walkers, False, &some)
    send(step.lanes, &some, stops)
    if paced:
        pick(&walkers, True, &some)
        send(step.centre, &some, stops)


cdef inline void hold_back(const Step* step, const Agents* agents, Py_ssize_t first,
                           Py_ssize_t count, double* stops) noexcept nogil:
    """Those that wait or change lane need the careful step wherever they are."""
    cdef Py_ssize_t k
    if agents.columns[WAITS]:
        for k in range(count):
            stops[k] = NOWHERE if agents.columns[WAITS][first + k] > 0 else stops[k]
    if step.changing:
        for k in range(count):
            stops[k] = NOWHERE if agents.changes[first + k].duration > 0 else stops[k]


cdef void step_group(Step* step, Agents* agents, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    cdef double* distances = agents.columns[DISTANCES] + first
    cdef const signed char* finished = <signed char*>agents.finished + first
    cdef Rules rules = step.rules
    cdef double stops[GROUP]
    cdef Py_ssize_t k
    propose(step, agents, first, count, stops)
    hold_back(step, agents, first, count, stops)
    for k in range(count):
        if is_uneventful(&rules, distances[k], stops[k]) and not finished[k]:
            distances[k] = stops[k]
        else:
            step_carefully(step, agents, first + k)


@cython.final
@cython.auto_pickle(False)
cdef class March:
    """Steps fleets by one rulebook. Its tables change how soon, never where, agents arrive."""

    def __cinit__(self, Rulebook rulebook not None):
        self.rulebook = rulebook
        self.no_events = FleetEvents(rulebook.table, np.empty(0, np.int64), np.empty(0, np.int32),
                                     0)

    cdef int prepare(self, int count) except -1:
        """Make the tables once going without them has cost about as much as they do."""
        cdef Lane lane = self.rulebook.rules.lane
        if self.slow_steps < 0 or count < SMALLEST_CROWD or lane.pace and not lane.pace.regular:
            return 0
        self.slow_steps += count
        if self.slow_steps > lane.ribbon.table.count + (lane.pace.knots.last if lane.pace else 0):
            self.slow_steps, self.centre = -1, cells_of(lane) if lane.pace else None
            lane.offset = 1.0
            self.lanes = cells_of(lane)
        return 0

    cdef object step(self, Rows rows, double dt):
        """Gives the step's events."""
        cdef Step step
        cdef Py_ssize_t group
        cdef int column
        step.rules, step.dt, step.logged = self.rulebook.rules, dt, 0
        step.all_central = rows.is_central(step.rules.table.dim)
        for column in range(OFFSETS if step.all_central else WAITS):
            rows.check(column)
        rows.check(WAITS)
        if step.rules.pauses:
            rows.allow_waits()
        if step.rules.lane.pace or not step.all_central:
            self.prepare(rows.agents.count)
        cdef bint crowded = rows.agents.count >= SMALLEST_CROWD
        step.lanes = &self.lanes.cells if crowded and self.lanes is not None else NULL
        step.centre = &self.centre.cells if crowded and self.centre is not None else NULL
        step.changing, rows.agents.changing = rows.agents.changing, False
        for group in range((rows.agents.count + GROUP - 1) // GROUP):
            step_group(&step, &rows.agents, group * GROUP,
                       min(rows.agents.count - group * GROUP, GROUP))
        return self.collect(rows, step.logged) if step.logged else self.no_events

    cdef object collect(self, Rows rows, int logged):
        cdef const Rules* rules = &self.rulebook.rules
        cdef Arena _owner = rows.arena
        cdef const Logged* log = rows.agents.log
        cdef double total = 0.0
        cdef int i, k, count, written = 0
        for i in range(logged):
            total += count_events(rules, &log[i].passage)
        # However many agents there are, an ordinary step lists every event.
        cdef int room = <int>min(total, MAX_EVENTS + 16.0 * logged)
        cdef cnp.ndarray ids = np.empty(room, np.int64), codes = np.empty(room, np.int32)
        for i in range(logged):
            count = write_events(rules, &log[i].passage, <int32_t*>codes.data + written,
                                 room - written)
            for k in range(count):
                (<int64_t*>ids.data)[written + k] = log[i].id
            written += count
        return FleetEvents(self.rulebook.table, ids[:written], codes[:written],
                           int(total - written))
