"""`traverse` for many agents at once, with the same bits.

All lanes are cut into the same cells, so one table of them serves any offsets. Each round tries to
land every walker in the cell that it is in, in short loops that vectorise. The few that leave
their cell are packed together for the next round.
"""

cimport cython
from libc.math cimport copysign, fabs
from libc.string cimport memset

from arcpath.core.base._guide cimport build_guide
from arcpath.core.base._vec cimport clamp
from arcpath.core.base._wide cimport wide
from arcpath.core.table._blocks cimport find_all
from arcpath.core.table._lookups cimport vectors_in_use
from arcpath.motion.lanes._bends cimport measure_bends
from arcpath.motion.lanes._cell cimport (
    STRIDE_AFTER, Length, flat_length, has_converged, is_flat, length_after, length_at, length_to,
    newton_step, place_between, sampled_length, stretch_of, time_across, time_for)

cdef enum:
    MAX_CELLS = 1 << 19

# One round's work, for each walker.
ctypedef struct Round:
    int32_t cell[GROUP]
    double spent[GROUP]    # in earlier rounds
    double start[GROUP]
    double stop[GROUP]
    double entry_speed[GROUP]
    double exit_speed[GROUP]
    double linear[GROUP]   # the parts of a Length
    double square[GROUP]
    double cube[GROUP]
    double ahead[GROUP]    # the cost of reaching the cell's edge
    double wanted[GROUP]   # the length of lane, from the cell's start, at which the budget ends
    double landing[GROUP]


@cython.final
@cython.auto_pickle(False)
cdef class CellTable:
    pass


cdef CellTable cells_of(Lane lane):
    """The cells of the centre line, or if lane is any other, of all others. None if too many."""
    cdef CellTable table = CellTable()
    cdef Cells* cells = &table.cells
    cdef int k, count = 0, capacity = 64
    cdef double s = 0.0
    table.arena = Arena()
    cells.flat, cells.paced = is_flat(&lane), lane.pace != NULL
    cells.bends = <Bends*>table.arena.take(capacity * sizeof(Bends))
    while s < lane.ribbon.table.length:
        if count == MAX_CELLS:
            return None
        if count == capacity:
            capacity *= 2
            cells.bends = <Bends*>table.arena.resize(cells.bends, capacity * sizeof(Bends))
        measure_bends(&lane, s, 1, cells.bends + count)
        s, count = cells.bends[count].stop, count + 1
    cdef double* starts = <double*>table.arena.take((count + 1) * sizeof(double))
    for k in range(count):
        starts[k] = cells.bends[k].start
    starts[count] = s
    build_guide(&cells.starts, table.arena, starts, count, 4)
    return table if count else None


cdef inline Length length_in(const Round* work, Py_ssize_t k) noexcept nogil:
    return Length(work.linear[k], work.square[k], work.cube[k])


cdef inline void keep_length(Round* work, Py_ssize_t k, Length length) noexcept nogil:
    work.linear[k], work.square[k], work.cube[k] = length.linear, length.square, length.cube


cdef inline void load_flat(const Cells* cells, const Walkers* walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k, count = walkers.count
    cdef const Bends* table = cells.bends
    cdef const Bends* bends
    for k in range(count):
        bends = table + work.cell[k]
        work.start[k], work.stop[k] = bends.start, bends.stop
        keep_length(work, k, Length(bends.leftward[0], bends.leftward[1], bends.leftward[2]))
    for k in range(count):
        keep_length(work, k, flat_length(work.stop[k] - work.start[k], walkers.offset[k],
                                         work.linear[k], work.square[k], work.cube[k]))


cdef inline void load_sampled(const Cells* cells, const Walkers* walkers,
                              Round* work) noexcept nogil:
    cdef Py_ssize_t k, at, count = walkers.count
    cdef const Bends* table = cells.bends
    cdef const Bends* bends
    cdef double stretch[GROUP][3]
    for k in range(count):
        bends = table + work.cell[k]
        work.start[k], work.stop[k] = bends.start, bends.stop
        for at in range(3):
            stretch[k][at] = stretch_of(walkers.offset[k], walkers.loft[k], bends.onward[at],
                                        bends.leftward[at], bends.upward[at], bends.twist[at])
    for k in range(count):
        keep_length(work, k, sampled_length(work.stop[k] - work.start[k], stretch[k][0],
                                            stretch[k][1], stretch[k][2]))


cdef inline void aim_steadily(const Walkers* walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k
    cdef double here, budget
    for k in range(walkers.count):
        here = length_at(length_in(work, k), work.start[k], work.stop[k], walkers.s[k])
        budget = walkers.budget[k]
        work.ahead[k] = length_to(length_in(work, k), 1.0) - here if budget > 0 else here
        work.wanted[k] = here + copysign(fabs(budget) - work.spent[k], budget)


cdef inline void aim_at_pace(const Cells* cells, const Walkers* walkers,
                             Round* work) noexcept nogil:
    cdef Py_ssize_t k, count = walkers.count
    cdef const Bends* table = cells.bends
    cdef double here, cost, budget
    for k in range(count):
        work.entry_speed[k] = table[work.cell[k]].entry_speed
        work.exit_speed[k] = table[work.cell[k]].exit_speed
    for k in range(count):
        work.wanted[k] = length_at(length_in(work, k), work.start[k], work.stop[k], walkers.s[k])
    for k in range(count):
        work.wanted[k] = time_for(work.wanted[k], length_to(length_in(work, k), 1.0),
                                  work.entry_speed[k], work.exit_speed[k])
    for k in range(count):
        here, budget = work.wanted[k], walkers.budget[k]
        cost = time_across(length_to(length_in(work, k), 1.0), work.entry_speed[k],
                           work.exit_speed[k])
        work.ahead[k] = cost - here if budget > 0 else here
        work.wanted[k] = length_after(here + copysign(fabs(budget) - work.spent[k], budget), cost,
                                      work.entry_speed[k], work.exit_speed[k])


cdef inline void land(const Walkers* walkers, Round* work) noexcept nogil:
    """Where each would land if it stayed in its cell. A step a loop keeps many going at once."""
    cdef Py_ssize_t k, count = walkers.count
    cdef double x, step, edge, place
    for k in range(count):
        x = work.wanted[k] / length_to(length_in(work, k), 1.0)
        work.landing[k] = x - newton_step(length_in(work, k), x, work.wanted[k])
    for k in range(count):
        x = work.landing[k]
        work.landing[k] = clamp(x - newton_step(length_in(work, k), x, work.wanted[k]), 0.0, 1.0)
    for k in range(count):
        step = newton_step(length_in(work, k), work.landing[k], work.wanted[k])
        edge = work.stop[k] if walkers.budget[k] > 0 else work.start[k]
        x = work.landing[k] - step
        place = place_between(work.start[k], work.stop[k], x, walkers.s[k], edge)
        place = place if has_converged(step) else NOWHERE
        work.landing[k] = place if work.spent[k] < fabs(walkers.budget[k]) else walkers.s[k]


cdef inline void move_on(const Cells* cells, Walkers* walkers, Round* work,
                         double* stops) noexcept nogil:
    """Answer for those that have landed, and keep the others, each at the edge of its next cell."""
    cdef Py_ssize_t k, j, leaving = 0, kept = 0
    cdef int32_t leavers[GROUP]
    cdef int cell, last = cells.starts.last
    cdef double rest
    for k in range(walkers.count):
        rest = fabs(walkers.budget[k]) - work.spent[k]
        stops[walkers.row[k]], leavers[leaving] = work.landing[k], <int32_t>k
        leaving += <int>(rest > 0) & <int>(not rest < work.ahead[k])
    for j in range(leaving):
        k = leavers[j]
        cell = work.cell[k] + (1 if walkers.budget[k] > 0 else -1)
        stops[walkers.row[k]] = NOWHERE
        walkers.s[kept] = cells.starts.keys[max(cell, work.cell[k])]
        work.cell[kept], work.spent[kept] = cell, work.spent[k] + max(work.ahead[k], 0.0)
        walkers.row[kept], walkers.budget[kept] = walkers.row[k], walkers.budget[k]
        walkers.offset[kept], walkers.loft[kept] = walkers.offset[k], walkers.loft[k]
        kept += <int>(0 <= cell) & <int>(cell < last)
    walkers.count = <int>kept


cdef inline void walk(const Cells* cells, Walkers* walkers, double* stops) noexcept nogil:
    cdef Round work
    cdef Py_ssize_t k
    cdef double end = cells.starts.keys[cells.starts.last] * (1 - 4e-16)
    cdef int _
    for k in range(walkers.count):
        walkers.s[k] = clamp(walkers.s[k], 0.0, end)
    memset(work.spent, 0, walkers.count * sizeof(double))
    find_all(&cells.starts, walkers.s, walkers.count, work.cell)
    for _ in range(STRIDE_AFTER):
        if cells.flat:
            load_flat(cells, walkers, &work)
        else:
            load_sampled(cells, walkers, &work)
        if cells.paced:
            aim_at_pace(cells, walkers, &work)
        else:
            aim_steadily(walkers, &work)
        land(walkers, &work)
        move_on(cells, walkers, &work, stops)
        if walkers.count == 0:
            break


cdef wide wide_walk(const Cells* cells, Walkers* walkers, double* stops) noexcept nogil:
    walk(cells, walkers, stops)


cdef void glide(const Cells* cells, Walkers* walkers, double* stops) noexcept nogil:
    """Where each walker stops. The answer means nothing for one that starts off the path.

    It is NOWHERE for one that reaches an end, goes far, or is in a cell that is far from linear.
    """
    if vectors_in_use():
        wide_walk(cells, walkers, stops)
    else:
        walk(cells, walkers, stops)
