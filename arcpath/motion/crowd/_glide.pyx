"""`traverse` for many agents at once, with the same bits.

All lanes are cut into the same cells, so one table of them serves any offsets. Each round tries to
land every walker in the cell that it is in, in short loops that vectorise. The few that leave
their cell are packed together for the next round.
"""

cimport cython
from libc.math cimport copysign, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from arcpath.core.base._array_tests cimport sign_bit
from arcpath.core.base._guide cimport build_guide, find
from arcpath.core.base._vec cimport clamp
from arcpath.core.base._wide cimport wide
from arcpath.core.table._lookups cimport vectors_in_use
from arcpath.core.table._table cimport Table
from arcpath.motion.crowd._widest cimport widest, widest_in_use
from arcpath.motion.lanes._bends cimport measure_bends
from arcpath.motion.lanes._cell cimport (
    QUICK_STEPS, STRIDE_AFTER, Length, Move, doubt_about, doubt_after, first_guess, flat_length,
    is_flat, length_after, length_to, move_from, newton_step, place_after, sampled_length, speed_at,
    stretch_of, time_over)

cdef extern from *:
    """
    #ifdef __GNUC__
    #define arc_lowest_bit __builtin_ctzll
    #else
    static int arc_lowest_bit(unsigned long long mask) {
        int bit = 0;
        while (!(mask >> bit & 1)) bit++;
        return bit;
    }
    #endif
    """
    int lowest_bit "arc_lowest_bit" (uint64_t mask) noexcept nogil

cdef enum:
    MAX_CELLS = 1 << 19

# One round's work, for each walker.
ctypedef struct Round:
    double edges[GROUP][2]
    double leftward[GROUP][2]
    double spent[GROUP]    # in earlier rounds
    double start[GROUP]
    double stop[GROUP]
    double x[GROUP]
    double linear[GROUP]   # the parts of a Length, and later those of a Move
    double square[GROUP]
    double cube[GROUP]
    double ahead[GROUP]    # the cost of reaching the cell's edge
    double spare[GROUP]    # what is left of the budget there; negative for one that stays
    double y[GROUP]
    double doubt[GROUP]

# The walkers that have left their first cell.
ctypedef struct Leavers:
    int32_t row[GROUP]
    int32_t cell[GROUP]
    double s[GROUP]
    double budget[GROUP]
    double offset[GROUP]
    double loft[GROUP]


@cython.final
@cython.auto_pickle(False)
cdef class CellTable:
    pass


cdef int index_cells(Cells* cells, int count, const Table* table, Arena arena) except -1:
    """Fill in the rest of cells, from its bends."""
    cdef double* starts = <double*>arena.take((count + 1) * sizeof(double))
    cdef int k
    cells.pieces = <int32_t*>arena.take(count * sizeof(int32_t))
    for k in range(count):
        starts[k], cells.pieces[k] = cells.bends[k].start, find(&table.starts, cells.bends[k].start)
    starts[count] = table.length
    return build_guide(&cells.starts, arena, starts, count, 2)


cdef CellTable cells_of(Lane lane):
    """The cells of the centre line, or if lane is any other, of all others. None if too many."""
    cdef CellTable table = CellTable()
    cdef Cells* cells = &table.cells
    cdef int count = 0, capacity = 64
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
    index_cells(cells, count, lane.ribbon.table, table.arena)
    return table if count else None


cdef inline Length length_in(const Round* work, Py_ssize_t k) noexcept nogil:
    return Length(work.linear[k], work.square[k], work.cube[k])


cdef inline void keep_length(Round* work, Py_ssize_t k, Length length) noexcept nogil:
    work.linear[k], work.square[k], work.cube[k] = length.linear, length.square, length.cube


cdef inline Move move_in(const Round* work, Py_ssize_t k) noexcept nogil:
    return Move(work.linear[k], work.square[k], work.cube[k])


cdef inline void keep_move(Round* work, Py_ssize_t k, Move move) noexcept nogil:
    work.linear[k], work.square[k], work.cube[k] = move.wanted, move.square, move.cube


cdef inline bint enter_cells(const Cells* cells, Walkers walkers, Round* work) noexcept nogil:
    """Fetch the cells guessed, and give whether each is right.

    On an edge either cell will do, since it costs nothing to leave the wrong one.
    """
    cdef const Bends* table = cells.bends
    cdef const Bends* bends
    cdef uint64_t wrong = 0
    cdef Py_ssize_t k
    for k in range(walkers.count):
        bends = table + walkers.cell[k]
        memcpy(work.edges[k], &bends.start, 2 * sizeof(double))
        memcpy(work.leftward[k], bends.leftward, 2 * sizeof(double))
        work.cube[k] = bends.leftward[2]
    for k in range(walkers.count):
        work.start[k], work.stop[k] = work.edges[k][0], work.edges[k][1]
        wrong |= sign_bit(walkers.s[k] - work.start[k]) | sign_bit(work.stop[k] - walkers.s[k])
    return wrong == 0


cdef void find_cells(const Cells* cells, Walkers walkers) noexcept nogil:
    cdef const Guide* starts = &cells.starts
    cdef Py_ssize_t k
    for k in range(walkers.count):
        if not starts.keys[walkers.cell[k]] <= walkers.s[k] <= starts.keys[walkers.cell[k] + 1]:
            walkers.cell[k] = min(find(starts, clamp(walkers.s[k], 0.0, starts.keys[starts.last])),
                                  starts.last - 1)


cdef inline void measure_flat(Walkers walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k
    cdef double width
    for k in range(walkers.count):
        width = work.stop[k] - work.start[k]
        work.x[k] = (walkers.s[k] - work.start[k]) / width
        keep_length(work, k, flat_length(width, walkers.offset[k], work.leftward[k][0],
                                         work.leftward[k][1], work.cube[k]))


cdef inline void measure_sampled(const Cells* cells, Walkers walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k, at
    cdef const Bends* table = cells.bends
    cdef const Bends* bends
    cdef double stretch[GROUP][3]
    cdef double width
    for k in range(walkers.count):
        bends = table + walkers.cell[k]
        for at in range(3):
            stretch[k][at] = stretch_of(walkers.offset[k], walkers.loft[k], bends.onward[at],
                                        bends.leftward[at], bends.upward[at], bends.twist[at])
    for k in range(walkers.count):
        width = work.stop[k] - work.start[k]
        work.x[k] = (walkers.s[k] - work.start[k]) / width
        keep_length(work, k, sampled_length(width, stretch[k][0], stretch[k][1], stretch[k][2]))


cdef inline double settle_up(Round* work, Py_ssize_t k, double budget, double ahead) noexcept nogil:
    """Note whether it leaves its cell. Gives what it has to spend there, signed as its budget."""
    cdef double rest = fabs(budget) - work.spent[k]
    work.ahead[k], work.spare[k] = ahead, rest - ahead if rest > 0 else -1.0
    return copysign(max(rest, 0.0), budget)


cdef inline void aim_steadily(Walkers walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k
    cdef double here, ahead, wanted
    cdef Length length
    for k in range(walkers.count):
        length = length_in(work, k)
        here = length_to(length, work.x[k])
        ahead = length_to(length, 1.0) - here if walkers.budget[k] > 0 else here
        wanted = settle_up(work, k, walkers.budget[k], ahead)
        keep_move(work, k, move_from(length, work.x[k], wanted))


cdef inline void aim_at_pace(const Cells* cells, Walkers walkers, Round* work) noexcept nogil:
    cdef Py_ssize_t k
    cdef const Bends* table = cells.bends
    cdef double ends[GROUP][2]
    cdef double speeds[GROUP]
    cdef double here, whole, entry, exit, time
    for k in range(walkers.count):
        memcpy(ends[k], &table[walkers.cell[k]].entry_speed, 2 * sizeof(double))
    for k in range(walkers.count):
        here, whole = length_to(length_in(work, k), work.x[k]), length_to(length_in(work, k), 1.0)
        speeds[k] = speed_at(here / whole, ends[k][0], ends[k][1])
        work.ahead[k] = whole - here if walkers.budget[k] > 0 else here
    for k in range(walkers.count):
        entry, exit, whole = ends[k][0], ends[k][1], length_to(length_in(work, k), 1.0)
        time = time_over(work.ahead[k], speeds[k], exit if walkers.budget[k] > 0 else entry)
        time = settle_up(work, k, walkers.budget[k], time)
        keep_move(work, k, move_from(length_in(work, k), work.x[k],
                                     length_after(time, speeds[k], whole, entry, exit)))


cdef inline void solve(Py_ssize_t count, Round* work) noexcept nogil:
    """Find the move of each that stays in its cell. More steps are taken only if any needs them."""
    cdef Py_ssize_t k
    cdef uint64_t sure = 1ULL << 63
    cdef double y, step, doubt
    cdef int _
    for k in range(count):
        y = first_guess(move_in(work, k))
        step = newton_step(move_in(work, k), y)
        work.y[k], work.doubt[k] = y - step, doubt_after(step) if work.spare[k] < 0 else -1.0
        sure &= sign_bit(work.doubt[k])
    for _ in range(QUICK_STEPS - 1):
        if sure:
            break
        sure = 1ULL << 63
        for k in range(count):
            y, doubt, step = work.y[k], work.doubt[k], newton_step(move_in(work, k), work.y[k])
            work.y[k] = y if doubt < 0 else y - step
            work.doubt[k] = doubt if doubt < 0 else doubt_after(step)
            sure &= sign_bit(work.doubt[k])


cdef inline void land(Walkers walkers, Round* work) noexcept nogil:
    """Turn each y into the distance at which the walker stops, or NOWHERE."""
    cdef Py_ssize_t k
    cdef double start, stop, place
    for k in range(walkers.count):
        start, stop = work.start[k], work.stop[k]
        place = place_after(walkers.s[k], work.y[k] * (stop - start),
                            stop if walkers.budget[k] > 0 else start)
        place = place if doubt_about(work.x[k], work.y[k]) < 0 else NOWHERE
        place = place if work.doubt[k] < 0 else NOWHERE
        work.y[k] = place if work.spare[k] < 0 else NOWHERE


cdef inline Py_ssize_t list_positive(const double* values, Py_ssize_t count,
                                     int32_t* chosen) noexcept nogil:
    """The indices of the values with no minus sign, and how many. Quick if they are few."""
    cdef Py_ssize_t found = 0, first = 0
    cdef uint64_t k, mask
    while first < count:
        mask = 0
        for k in range(<uint64_t>min(count - first, 64)):
            mask |= (~sign_bit(values[first + k]) >> 63) << k
        while mask:
            chosen[found], found = <int32_t>first + lowest_bit(mask), found + 1
            mask &= mask - 1
        first += 64
    return found


cdef inline Walkers move_on(const Cells* cells, Walkers walkers, const int32_t* rows, Round* work,
                            Leavers* leavers) noexcept nogil:
    """Pack together those that leave, each at the edge of its next cell. rows is NULL at first."""
    cdef Py_ssize_t k, j, kept = 0
    cdef int32_t chosen[GROUP]
    cdef int cell
    cdef Py_ssize_t leaving = list_positive(work.spare, walkers.count, chosen)
    for j in range(leaving):
        k = chosen[j]
        cell = walkers.cell[k] + (1 if walkers.budget[k] > 0 else -1)
        leavers.s[kept] = cells.starts.keys[max(cell, walkers.cell[k])]
        leavers.row[kept], leavers.cell[kept] = rows[k] if rows else <int32_t>k, cell
        leavers.offset[kept], leavers.loft[kept] = walkers.offset[k], walkers.loft[k]
        leavers.budget[kept] = walkers.budget[k]
        work.spent[kept] = work.spent[k] + max(work.ahead[k], 0.0)
        kept += <int>(0 <= cell) & <int>(cell < cells.starts.last)
    walkers.s, walkers.budget, walkers.cell = &leavers.s[0], &leavers.budget[0], &leavers.cell[0]
    walkers.offset, walkers.loft, walkers.count = &leavers.offset[0], &leavers.loft[0], kept
    return walkers


cdef inline void walk(const Cells* cells, Walkers walkers, double* stops) noexcept nogil:
    cdef Walkers everyone = walkers
    cdef Round work
    cdef Leavers leavers
    cdef Py_ssize_t k
    cdef int crossed
    memset(work.spent, 0, walkers.count * sizeof(double))
    for crossed in range(STRIDE_AFTER):
        if not enter_cells(cells, walkers, &work):
            find_cells(cells, walkers)
            enter_cells(cells, walkers, &work)
        if cells.flat:
            measure_flat(walkers, &work)
        else:
            measure_sampled(cells, walkers, &work)
        if cells.paced:
            aim_at_pace(cells, walkers, &work)
        else:
            aim_steadily(walkers, &work)
        solve(walkers.count, &work)
        land(walkers, &work)
        if crossed == 0:
            memcpy(stops, work.y, walkers.count * sizeof(double))
        for k in range(walkers.count if crossed else 0):
            stops[leavers.row[k]], everyone.cell[leavers.row[k]] = work.y[k], leavers.cell[k]
            everyone.piece[leavers.row[k]] = cells.pieces[leavers.cell[k]]
        walkers = move_on(cells, walkers, &leavers.row[0] if crossed else NULL, &work, &leavers)
        if walkers.count == 0:
            break


cdef wide wide_walk(const Cells* cells, Walkers walkers, double* stops) noexcept nogil:
    walk(cells, walkers, stops)


cdef widest widest_walk(const Cells* cells, Walkers walkers, double* stops) noexcept nogil:
    walk(cells, walkers, stops)


cdef void glide(const Cells* cells, Walkers walkers, double* stops) noexcept nogil:
    """Where each walker stops. The answer means nothing for one that starts off the path.

    It is NOWHERE for one that reaches an end, goes far, or is in a cell that is far from linear.
    """
    if widest_in_use():
        widest_walk(cells, walkers, stops)
    elif vectors_in_use():
        wide_walk(cells, walkers, stops)
    else:
        walk(cells, walkers, stops)
