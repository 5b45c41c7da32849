"""The batch step, which advances a whole fleet. See docs/internals/fleet-step.md.

Most agents pass nothing in a step. So a vectorised loop first proposes a new distance for each
agent of a group, as if it passed nothing. The agents for which that is wrong are rejected, and take
the scalar step that a Follower takes.
"""

cimport cython
cimport numpy as cnp
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, int8_t, uint64_t

from arcpath.core.base._array_checks cimport sign_bit
from arcpath.core.base._avx2 cimport avx2_void
from arcpath.core.base._native cimport Arena
from arcpath.core.table._native cimport avx2_in_use
from arcpath.motion.fleet._columns cimport list_negative
from arcpath.motion.lanes._cell cimport Lane
from arcpath.motion.step._native cimport MoverSettings, advance, count_events, write_events
from arcpath.motion.step._settings cimport StepRules, is_uneventful
from arcpath.motion.step._step cimport MAX_EVENTS, Agent

import numpy as np

from arcpath.motion.step._events import FleetEvents

cdef enum:
    MIN_BATCH = 8   # A smaller fleet is faster to step one agent at a time.
    MIN_AGENTS_PER_PIECE = 32   # With this many, a heading table pays within a few frames.

cdef double NO_LOFTS[GROUP]   # all zero

ctypedef struct BatchStep:
    const StepRules* rules
    double dt
    const PackedCells* lanes    # the cells off the centre line, or NULL if there is no table
    const PackedCells* centre   # the cells on the centre line, or NULL if there is no table
    bint all_on_centre_line
    bint changing               # whether any lane change may be under way
    int logged                  # the number of entries in the log so far


cdef void scalar_step(BatchStep* step, AgentColumns* agents, Py_ssize_t i) noexcept nogil:
    """Advance one agent as a Follower would, and log its step if that may have events."""
    cdef LoggedStep* logged = agents.log + step.logged
    cdef Agent agent
    load_confined(step.rules, agents, i, &agent)
    logged.id = agents.ids[i]
    step.logged += advance(step.rules, &agent, agents.cells + i, step.dt, &logged.record)
    store_agent(agents, i, &agent)


cdef inline bint any_on_centre_line(LaneBatch batch) noexcept nogil:
    cdef uint64_t central = 0
    cdef Py_ssize_t k
    for k in range(batch.count):
        central |= sign_bit(fabs(batch.offset[k]) + fabs(batch.loft[k]) - 1e-300)
    return central != 0


cdef inline void propose_from_cells(const PackedCells* cells, LaneBatch batch, int32_t* guesses,
                                    double* proposals) noexcept nogil:
    """Run the vector lane step, or reject every agent if there is no cell table."""
    cdef Py_ssize_t k
    batch.cell = guesses
    if cells:
        vector_lane_step(cells, batch, proposals)
    else:
        for k in range(batch.count):
            proposals[k] = REJECTED


cdef inline void propose_on_centre_line(const BatchStep* step, LaneBatch batch, int32_t* guesses,
                                        double* proposals) noexcept nogil:
    cdef Py_ssize_t k
    if step.rules.lane.profile:
        propose_from_cells(step.centre, batch, guesses, proposals)
    else:
        for k in range(batch.count):
            proposals[k] = batch.s[k] + budget_of(batch, k)


cdef inline void propose(const BatchStep* step, const AgentColumns* agents, Py_ssize_t first,
                         Py_ssize_t count, double* proposals) noexcept nogil:
    """Propose each agent's new distance, ignoring waits, lane changes, ends and markers."""
    cdef double central[GROUP]
    cdef Py_ssize_t k
    cdef LaneBatch batch
    batch.s, batch.offset = agents.columns[DISTANCES] + first, agents.columns[OFFSETS] + first
    batch.speed, batch.dt = agents.columns[SPEEDS] + first, step.dt
    batch.loft, batch.count = NO_LOFTS, count
    batch.piece = agents.guesses[PIECE] + first
    if step.rules.table.dim == 3:
        batch.loft = agents.columns[LOFTS] + first
    if step.all_on_centre_line:
        propose_on_centre_line(step, batch, agents.guesses[CENTRE_CELL] + first, proposals)
        return
    propose_from_cells(step.lanes, batch, agents.guesses[LANE_CELL] + first, proposals)
    if any_on_centre_line(batch):
        propose_on_centre_line(step, batch, agents.guesses[CENTRE_CELL] + first, central)
        for k in range(count):
            proposals[k] = (proposals[k] if fabs(batch.offset[k]) + fabs(batch.loft[k])
                            else central[k])


cdef inline void reject_special_cases(const BatchStep* step, const AgentColumns* agents,
                                      Py_ssize_t first, Py_ssize_t count,
                                      double* proposals) noexcept nogil:
    """Reject the agents that have finished, are waiting, are changing lane or meet a marker."""
    cdef const double* distances = agents.columns[DISTANCES] + first
    cdef const int8_t* finished = agents.finished + first
    cdef int8_t any_finished = 0
    cdef Py_ssize_t k
    for k in range(count):
        any_finished |= finished[k]
    for k in range(count if any_finished else 0):
        proposals[k] = REJECTED if finished[k] else proposals[k]
    for k in range(count if agents.columns[WAITS] else 0):
        proposals[k] = REJECTED if agents.columns[WAITS][first + k] > 0 else proposals[k]
    for k in range(count if step.changing else 0):
        proposals[k] = REJECTED if agents.changes[first + k].duration > 0 else proposals[k]
    for k in range(count if step.rules.marker_count else 0):
        if not is_uneventful(step.rules, distances[k], proposals[k]):
            proposals[k] = REJECTED


cdef inline bint accept(const StepRules* rules, double* distances, Py_ssize_t count,
                        double* proposals) noexcept nogil:
    """Move the agents whose proposals keep clear of the ends, and reject the rest.

    Return whether any agent is rejected, here or earlier. Its proposal is then negative.
    """
    cdef double snap = rules.snap, length = rules.table.length, start, stop, overlap
    cdef uint64_t rejected = 0
    cdef Py_ssize_t k
    for k in range(count):
        start, stop = distances[k], proposals[k]
        overlap = max(snap - min(start, stop), max(start, stop) + snap - length)
        distances[k], proposals[k] = stop if overlap < 0 else start, -overlap
        rejected |= sign_bit(-overlap)
    return rejected != 0


cdef inline void step_all(BatchStep* step, AgentColumns* agents) noexcept nogil:
    cdef double proposals[GROUP]
    cdef int32_t rejected[GROUP]
    cdef Py_ssize_t k, count, first = 0
    while first < agents.count:
        count = min(agents.count - first, GROUP)
        propose(step, agents, first, count, proposals)
        reject_special_cases(step, agents, first, count, proposals)
        if accept(step.rules, agents.columns[DISTANCES] + first, count, proposals):
            for k in range(list_negative(proposals, count, rejected)):
                scalar_step(step, agents, first + rejected[k])
        first += count


cdef avx2_void avx2_step_all(BatchStep* step, AgentColumns* agents) noexcept nogil:
    step_all(step, agents)


cdef avx512_void avx512_step_all(BatchStep* step, AgentColumns* agents) noexcept nogil:
    step_all(step, agents)


cdef void step_one_by_one(BatchStep* step, AgentColumns* agents) noexcept nogil:
    """Step a fleet that is too small for batches to pay."""
    cdef double* distances = agents.columns[DISTANCES]
    cdef bint plain = step.all_on_centre_line and not (
        step.rules.lane.profile or agents.columns[WAITS] or step.changing)
    cdef double stop
    cdef int i
    for i in range(agents.count):
        stop = distances[i] + agents.columns[SPEEDS][i] * step.dt
        if plain and not agents.finished[i] and is_uneventful(step.rules, distances[i], stop):
            distances[i] = stop
        else:
            scalar_step(step, agents, i)


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class BatchStepper:
    """Steps a fleet under one MoverSettings, and caches the tables for those settings."""

    cdef MoverSettings settings
    cdef CellTable lanes     # the cells off the centre line
    cdef CellTable centre    # the cells on the centre line, if there is a profile
    cdef double slow_steps   # the agent steps taken without the tables; -1 once they were tried
    cdef HeadingTable heading_table
    cdef object no_events

    def __cinit__(self, MoverSettings settings not None):
        self.settings = settings
        self.no_events = FleetEvents(settings.event_table, np.empty(0, np.int64),
                                     np.empty(0, np.int32), 0)

    cdef int build_cell_tables(self, int count) except -1:
        """Build the cell tables once the steps without them have cost about as much as that."""
        cdef Lane lane = self.settings.rules.lane
        if (self.slow_steps < 0 or count < MIN_BATCH
                or lane.profile and not lane.profile.well_conditioned):
            return 0
        self.slow_steps += count
        if self.slow_steps > lane.ribbon.table.count + (
                lane.profile.knots.last if lane.profile else 0):
            self.slow_steps, self.centre = -1, build_cell_table(lane) if lane.profile else None
            lane.offset = 1.0   # Any offset but 0 gives the same cells.
            self.lanes = build_cell_table(lane)
        return 0

    cdef const HeadingPolynomial* polynomials(self, int count) except? NULL:
        """Return the heading table for a fleet of `count` agents, or NULL to use arctangents.

        Polynomials may round differently from arctangents. So the choice depends only on the
        fleet's present state, not on its history, and a copy of the fleet gives the same headings.
        """
        cdef const StepRules* rules = &self.settings.rules
        if count // MIN_AGENTS_PER_PIECE <= rules.table.count:
            return NULL
        if self.heading_table is None:
            self.heading_table = build_heading_table(rules.lane.ribbon)
        return self.heading_table.polynomials

    cdef object step(self, FleetRows rows, double dt):
        """Advance every agent by dt, and return the events."""
        cdef BatchStep step
        cdef int column
        step.rules, step.dt, step.logged = &self.settings.rules, dt, 0
        step.all_on_centre_line = rows.all_on_centre_line(step.rules.table.dim)
        for column in range(OFFSETS if step.all_on_centre_line
                            else OFFSETS + step.rules.table.dim - 1):
            rows.check(column)
        if rows.agents.columns[WAITS]:
            rows.check(WAITS)
        if step.rules.stop_seconds:
            rows.allocate_waits()
        if step.rules.lane.profile or not step.all_on_centre_line:
            self.build_cell_tables(rows.agents.count)
        if self.lanes is not None:
            # The flat pass rounds differently. A fleet this large has had its table from its first
            # step, so a copy of it takes the same passes, and gets the same bits.
            self.lanes.cells.uses_flat_pass = self.lanes.cells.flat_cells != NULL and (
                rows.agents.count > max(step.rules.table.count, <int>GROUP))
        step.lanes = &self.lanes.cells if self.lanes is not None else NULL
        step.centre = &self.centre.cells if self.centre is not None else NULL
        step.changing, rows.agents.changing = rows.agents.changing, False
        if rows.agents.count < MIN_BATCH:
            step_one_by_one(&step, &rows.agents)
        elif avx512_in_use():
            avx512_step_all(&step, &rows.agents)
        elif avx2_in_use():
            avx2_step_all(&step, &rows.agents)
        else:
            step_all(&step, &rows.agents)
        return self.collect_events(rows, step.logged) if step.logged else self.no_events

    cdef object collect_events(self, FleetRows rows, int logged):
        """Return the events of the first `logged` entries of the log."""
        cdef const StepRules* rules = &self.settings.rules
        cdef Arena _owner = rows.arena
        cdef const LoggedStep* log = rows.agents.log
        cdef double total = 0.0
        cdef int i, k, count, written = 0
        for i in range(logged):
            total += count_events(rules, &log[i].record)
        # However many agents there are, an ordinary step lists every event.
        cdef int capacity = <int>min(total, MAX_EVENTS + 16.0 * logged)
        cdef cnp.ndarray ids = np.empty(capacity, np.int64), codes = np.empty(capacity, np.int32)
        for i in range(logged):
            count = write_events(rules, &log[i].record, <int32_t*>codes.data + written,
                                 capacity - written)
            for k in range(count):
                (<int64_t*>ids.data)[written + k] = log[i].id
            written += count
        return FleetEvents(self.settings.event_table, ids[:written], codes[:written],
                           int(total - written))
