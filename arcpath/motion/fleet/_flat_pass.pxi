"""A quick first pass for 2D lanes at constant speed, where most agents stay inside their cells.

It solves the same cubic as the scalar step, but expanded about the cell's middle and in units of
distance. That needs a third of the arithmetic, and gives the same root to rounding. An agent whose
move is in any way unusual is left for the general passes of the vector lane step.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from arcpath.core.base._array_checks cimport sign_bit
from arcpath.motion.fleet._columns cimport list_negative
from arcpath.motion.lanes._cell cimport MoveEquation, first_guess, newton_step

# The intermediate values of one round, with an entry for each agent.
ctypedef struct FlatScratch:
    double from_middle[ROUND]    # the agent's distance past the middle of its cell
    double reach[ROUND]          # the cell's
    double stretch[ROUND]        # the lane's length for each unit of distance, at the agent
    double wanted[ROUND]         # These three hold a MoveEquation.
    double square[ROUND]
    double cube[ROUND]
    double guess[ROUND]
    double step[ROUND]           # Newton's correction to the guess
    double start_margin[ROUND]   # negative if the equation does not hold for this agent
    double margin[ROUND]         # negative if the proposal cannot be used


cdef inline MoveEquation flat_move(const FlatScratch* work, Py_ssize_t k) noexcept nogil:
    return MoveEquation(work.wanted[k], work.square[k], work.cube[k])


cdef inline bint expand_stretch(const FlatCell* cells, LaneBatch batch,
                                FlatScratch* work) noexcept nogil:
    """Expand each lane's length about its agent. Return whether all are in their guessed cells."""
    cdef double extents[ROUND][2]
    cdef double low_terms[ROUND][2]
    cdef double high_terms[ROUND][2]
    cdef const FlatCell* cell
    cdef double u, reach, offset, slope
    cdef uint64_t outside = 0
    cdef Py_ssize_t k
    for k in range(batch.count):
        cell = cells + batch.cell[k]
        memcpy(extents[k], &cell.middle, 2 * sizeof(double))
        memcpy(low_terms[k], &cell.constant, 2 * sizeof(double))
        memcpy(high_terms[k], &cell.square, 2 * sizeof(double))
    for k in range(batch.count):
        u, reach, offset = batch.s[k] - extents[k][0], extents[k][1], batch.offset[k]
        work.from_middle[k], work.reach[k] = u, reach
        outside |= sign_bit(reach - fabs(u))
        work.start_margin[k] = min(reach - fabs(u), high_terms[k][1] - fabs(offset))
        slope = low_terms[k][1] + u * high_terms[k][0]
        work.stretch[k] = 1 - offset * (low_terms[k][0] + u * slope)
        work.square[k] = -0.5 * offset * (slope + u * high_terms[k][0])
        work.cube[k] = (-1 / 3.0) * offset * high_terms[k][0]
    return outside == 0


cdef inline void solve_flat_moves(LaneBatch batch, FlatScratch* work,
                                  double* proposals) noexcept nogil:
    """Propose each agent's new distance. Short loops let the divisions of many agents overlap."""
    cdef double inverse, move, margin
    cdef Py_ssize_t k
    for k in range(batch.count):
        inverse = 1 / work.stretch[k]
        work.wanted[k] = batch.speed[k] * batch.dt * inverse
        work.square[k], work.cube[k] = work.square[k] * inverse, work.cube[k] * inverse
        work.guess[k] = first_guess(flat_move(work, k))
    for k in range(batch.count):
        work.step[k] = newton_step(flat_move(work, k), work.guess[k])
    for k in range(batch.count):
        move = work.guess[k] - work.step[k]
        proposals[k] = batch.s[k] + move
        margin = min(work.start_margin[k], work.reach[k] - fabs(work.from_middle[k] + move))
        # This is `convergence_test` in units of distance. An overflow gives NaN, which fails it.
        work.margin[k] = margin if fabs(work.step[k]) < 6e-7 * work.reach[k] else -1.0


cdef inline void queue_agent(const PackedCells* cells, LaneBatch batch, const FlatScratch* work,
                             Py_ssize_t k, PendingAgents* pending, Py_ssize_t slot) noexcept nogil:
    """Make an agent pending: at the edge of its next cell if it surely gets there, or as it is."""
    cdef int cell = batch.cell[k], forward = work.wanted[k] > 0, onward = cell + 2 * forward - 1
    cdef double edge = cells.starts.keys[cell + forward], gap = edge - batch.s[k]
    cdef double ahead = fabs(gap * (1 + gap * (work.square[k] + gap * work.cube[k])))
    pending.speed[slot], pending.offset[slot] = batch.speed[k], batch.offset[k]
    pending.loft[slot] = 0.0
    if (work.start_margin[k] > 0 and fabs(work.wanted[k]) > ahead
            and 0 <= onward < cells.starts.last):
        pending.cell[slot], pending.s[slot] = onward, edge
        pending.spent[slot] = ahead * work.stretch[k]
    else:
        pending.cell[slot], pending.s[slot], pending.spent[slot] = cell, batch.s[k], 0.0


cdef inline void flat_pass(const PackedCells* cells, LaneBatch group, PendingAgents* pending,
                           double* proposals) noexcept nogil:
    """Move the agents of a group that stay inside their cells, and make the others pending."""
    cdef FlatScratch work
    cdef int32_t chosen[ROUND]
    cdef LaneBatch batch
    cdef Py_ssize_t j, kept = 0, first = 0
    while first < group.count:
        batch = round_slice(group, first)
        prefetch_next_round(group, first)
        # A wrong guess must be corrected here, or it would change how the result is rounded.
        while not expand_stretch(cells.flat_cells, batch, &work):
            if not find_cells(cells, batch):
                break
        solve_flat_moves(batch, &work, proposals + first)
        for j in range(list_negative(work.margin, batch.count, chosen)):
            pending.row[kept] = <int32_t>first + chosen[j]
            queue_agent(cells, batch, &work, chosen[j], pending, kept)
            kept += 1
        first += ROUND
    pending.count = kept
