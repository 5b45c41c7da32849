"""The vector lane step: `traverse_to` for many agents at once.

A pass tries to finish each agent's move within its current cell. The few agents that leave their
cells are packed together for the next pass.
"""

from libc.stdint cimport int32_t

from arcpath.core.base._avx2 cimport avx2_void, noinline_void
from arcpath.core.table._native cimport avx2_in_use
from arcpath.motion.fleet._columns cimport list_negative
from arcpath.motion.lanes._cell cimport STRIDE_AFTER


cdef inline void queue_crossings(const PackedCells* cells, LaneBatch batch, const int32_t* rows,
                                 Py_ssize_t first, const RoundScratch* work,
                                 PendingAgents* pending) noexcept nogil:
    """Append the agents that leave their cells to `pending`, each at its next cell's edge.

    An agent that leaves the path is dropped, and so stays REJECTED. `rows` is NULL in the first
    pass, when the agents are still in the group's order.
    """
    cdef Py_ssize_t k, j, kept = pending.count
    cdef int32_t chosen[ROUND]
    cdef int cell
    for j in range(list_negative(work.shortfall, batch.count, chosen)):
        k = chosen[j]
        cell = batch.cell[k] + (1 if work.budget[k] > 0 else -1)
        pending.s[kept] = cells.starts.keys[max(cell, batch.cell[k])]
        pending.row[kept] = rows[first + k] if rows else <int32_t>(first + k)
        pending.cell[kept], pending.speed[kept] = cell, batch.speed[k]
        pending.offset[kept], pending.loft[kept] = batch.offset[k], batch.loft[k]
        pending.spent[kept] = work.spent[k] + max(work.ahead[k], 0.0)
        kept += <int>(0 <= cell) & <int>(cell < cells.starts.last)
    pending.count = kept


cdef inline void first_pass(const PackedCells* cells, LaneBatch group, PendingAgents* pending,
                            double* proposals) noexcept nogil:
    """Try every agent of the group in the cell where it starts."""
    cdef RoundScratch work
    cdef LaneBatch batch
    cdef Py_ssize_t first = 0
    work.spent, pending.count = NOTHING_SPENT, 0
    while first < group.count:
        batch = round_slice(group, first)
        prefetch_next_round(group, first)
        run_round(cells, batch, &work, proposals + first)
        queue_crossings(cells, batch, NULL, first, &work, pending)
        first += ROUND


cdef inline void next_pass(const PackedCells* cells, LaneBatch group, PendingAgents* pending,
                           double* proposals) noexcept nogil:
    """Try the pending agents in their next cells, and keep pending those that leave again."""
    cdef LaneBatch batch, queued = LaneBatch(
        &pending.s[0], &pending.speed[0], &pending.offset[0], &pending.loft[0], &pending.cell[0],
        NULL, pending.count, group.dt)
    cdef RoundScratch work
    cdef double results[ROUND]
    cdef Py_ssize_t k, row, first = 0
    pending.count = 0
    while first < queued.count:
        batch, work.spent = round_slice(queued, first), &pending.spent[first]
        run_round(cells, batch, &work, results)
        for k in range(batch.count):
            row = pending.row[first + k]
            proposals[row], group.cell[row] = results[k], batch.cell[k]
            group.piece[row] = cells.pieces[batch.cell[k]]
        queue_crossings(cells, batch, pending.row, first, &work, pending)
        first += ROUND


cdef inline void run_passes(const PackedCells* cells, LaneBatch batch,
                            double* proposals) noexcept nogil:
    """Run a pass for each cell that `traverse_to` would cross before it tried to stride."""
    cdef PendingAgents pending
    cdef int _
    if cells.uses_flat_pass:
        flat_pass(cells, batch, &pending, proposals)
    else:
        first_pass(cells, batch, &pending, proposals)
    for _ in range(STRIDE_AFTER - 1):
        next_pass(cells, batch, &pending, proposals)


cdef avx2_void avx2_run_passes(const PackedCells* cells, LaneBatch batch,
                               double* proposals) noexcept nogil:
    run_passes(cells, batch, proposals)


cdef avx512_void avx512_run_passes(const PackedCells* cells, LaneBatch batch,
                                   double* proposals) noexcept nogil:
    run_passes(cells, batch, proposals)


cdef noinline_void vector_lane_step(const PackedCells* cells, LaneBatch batch,
                                    double* proposals) noexcept nogil:
    """Write each agent's proposed distance. It is meaningless if the agent starts off the path.

    The proposal is REJECTED if the agent reaches an end, leaves STRIDE_AFTER cells, or is in a cell
    too far from linear for plain Newton steps.
    """
    if avx512_in_use():
        avx512_run_passes(cells, batch, proposals)
    elif avx2_in_use():
        avx2_run_passes(cells, batch, proposals)
    else:
        run_passes(cells, batch, proposals)
