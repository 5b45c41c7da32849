"""One round of the vector lane step: up to ROUND agents, each moved within its present cell.

Each stage of a round is a short loop that vectorises. The arithmetic is that of `traverse_to`, and
gives the same bits.
"""

from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from arcpath.core.base._array_checks cimport sign_bit
from arcpath.core.base._bucket_index cimport BucketIndex, find_key
from arcpath.core.base.algebra._vec cimport clamp
from arcpath.motion.fleet._columns cimport prefetch_in_row_loop, prefetch_next_block
from arcpath.motion.lanes._cell cimport (
    NEWTON_STEPS, LaneLength, MoveEquation, clamped_move, convergence_test, first_guess,
    flat_length, in_cell_test, length_after, length_to, move_equation, newton_step, sampled_length,
    speed_at, stretch_squared, time_over)

cdef enum:
    # A group has enough agents for those that leave their cells to fill a round.
    GROUP = 1024
    # A round has few enough agents for its scratch arrays and cells to fit in the L1 cache.
    ROUND = 64
    # This takes the place of a proposed distance, for an agent that must take the scalar step.
    REJECTED = -1

cdef double NOTHING_SPENT[ROUND]   # all zero

# The agents to move, as parallel arrays.
ctypedef struct LaneBatch:
    const double* s
    const double* speed   # negative to go backward
    const double* offset
    const double* loft
    int32_t* cell         # a guess at each agent's cell, which the step updates; any cell is safe
    int32_t* piece        # a guess at each agent's piece, which the step updates for the read-outs
    Py_ssize_t count
    double dt

# The intermediate values of one round, with an entry for each agent.
ctypedef struct RoundScratch:
    double edges[ROUND][2]       # the cell's start and stop, as loaded from the table
    double left_turn[ROUND][2]   # the first two coefficients; the third is loaded into `cube`
    double budget[ROUND]         # negative to go backward
    double start[ROUND]
    double stop[ROUND]
    double x[ROUND]              # the agent's place in its cell, from 0 to 1
    double linear[ROUND]         # These three hold a LaneLength, and later a MoveEquation.
    double square[ROUND]
    double cube[ROUND]
    double ahead[ROUND]          # the cost of reaching the cell's edge
    double shortfall[ROUND]      # `ahead` minus the unspent budget; -0 or less if the agent leaves
    double y[ROUND]              # the move in x
    double convergence[ROUND]    # negative once y has converged
    const double* spent          # the cost of earlier passes; last, to keep the arrays aligned

# The agents that have left a cell and wait for the next pass.
ctypedef struct PendingAgents:
    int32_t row[GROUP]   # the agent's index in its group
    int32_t cell[GROUP]
    double s[GROUP]
    double speed[GROUP]
    double offset[GROUP]
    double loft[GROUP]
    double spent[GROUP]
    Py_ssize_t count


cdef inline double budget_of(LaneBatch batch, Py_ssize_t k) noexcept nogil:
    """Return an agent's signed budget for the step."""
    return clamp(batch.speed[k] * batch.dt, -1e300, 1e300)


cdef inline LaneLength load_length(const RoundScratch* work, Py_ssize_t k) noexcept nogil:
    return LaneLength(work.linear[k], work.square[k], work.cube[k])


cdef inline void store_length(RoundScratch* work, Py_ssize_t k, LaneLength length) noexcept nogil:
    work.linear[k], work.square[k], work.cube[k] = length.linear, length.square, length.cube


cdef inline MoveEquation load_move(const RoundScratch* work, Py_ssize_t k) noexcept nogil:
    return MoveEquation(work.linear[k], work.square[k], work.cube[k])


cdef inline void store_move(RoundScratch* work, Py_ssize_t k, MoveEquation move) noexcept nogil:
    work.linear[k], work.square[k], work.cube[k] = move.wanted, move.square, move.cube


cdef inline bint gather_cells(const PackedCells* cells, LaneBatch batch,
                              RoundScratch* work) noexcept nogil:
    """Load each agent's guessed cell, and return whether every guess was right.

    For an agent on an edge either cell is right, since leaving the wrong one costs nothing.
    """
    cdef const double* starts = cells.starts.keys
    cdef const double* left_turn = cells.left_turn
    cdef uint64_t wrong = 0
    cdef Py_ssize_t k, cell
    for k in range(batch.count):
        cell = batch.cell[k]
        memcpy(work.edges[k], starts + cell, 2 * sizeof(double))
        if left_turn:
            memcpy(work.left_turn[k], left_turn + 3 * cell, 2 * sizeof(double))
            work.cube[k] = left_turn[3 * cell + 2]
    for k in range(batch.count):
        work.budget[k] = budget_of(batch, k)
        work.start[k], work.stop[k] = work.edges[k][0], work.edges[k][1]
        wrong |= sign_bit(batch.s[k] - work.start[k]) | sign_bit(work.stop[k] - batch.s[k])
    return wrong == 0


cdef bint find_cells(const PackedCells* cells, LaneBatch batch) noexcept nogil:
    """Correct the wrong guesses by a lookup in the bucket index. Return whether any changed."""
    cdef const BucketIndex* starts = &cells.starts
    cdef Py_ssize_t k
    cdef int32_t cell
    cdef bint changed = False
    for k in range(batch.count):
        if not starts.keys[batch.cell[k]] <= batch.s[k] <= starts.keys[batch.cell[k] + 1]:
            cell = min(find_key(starts, clamp(batch.s[k], 0.0, starts.keys[starts.last])),
                       starts.last - 1)
            changed |= cell != batch.cell[k]
            batch.cell[k] = cell
    return changed


cdef inline void measure_flat(LaneBatch batch, RoundScratch* work) noexcept nogil:
    """Compute each agent's x and its LaneLength, for a lane that `is_flat`."""
    cdef Py_ssize_t k
    cdef double width
    for k in range(batch.count):
        width = work.stop[k] - work.start[k]
        work.x[k] = (batch.s[k] - work.start[k]) / width
        store_length(work, k, flat_length(width, batch.offset[k], work.left_turn[k][0],
                                          work.left_turn[k][1], work.cube[k]))


cdef inline void measure_sampled(const PackedCells* cells, LaneBatch batch,
                                 RoundScratch* work) noexcept nogil:
    """Compute each agent's x and its LaneLength from the sampled rates."""
    cdef Py_ssize_t k, at
    cdef const PaddedRates* table = cells.rates
    cdef const PaddedRates* rates
    # Each agent has three squares. It writes four, and the next agent overwrites the fourth.
    cdef double squares[3 * ROUND + 1]
    cdef double width, offset, loft
    for k in range(batch.count):
        prefetch_in_row_loop(batch.loft + k + ROUND)
        rates, offset, loft = table + batch.cell[k], batch.offset[k], batch.loft[k]
        for at in range(4):
            squares[3 * k + at] = stretch_squared(
                offset, loft, rates.tangent_norm[at], rates.left_turn[at], rates.up_turn[at],
                rates.twist[at])
    for k in range(batch.count):
        width = work.stop[k] - work.start[k]
        work.x[k] = (batch.s[k] - work.start[k]) / width
        store_length(work, k, sampled_length(width, sqrt(squares[3 * k]), sqrt(squares[3 * k + 1]),
                                             sqrt(squares[3 * k + 2])))


cdef inline double remaining_budget(RoundScratch* work, Py_ssize_t k, double ahead) noexcept nogil:
    """Return an agent's unspent budget, with its sign, and record whether it leaves its cell."""
    cdef double budget = work.budget[k], rest = fabs(budget) - work.spent[k]
    work.ahead[k], work.shortfall[k] = ahead, -(rest - ahead) if rest > 0 else 1.0
    return copysign(max(rest, 0.0), budget)


cdef inline void set_up_moves(LaneBatch batch, RoundScratch* work) noexcept nogil:
    """Replace each LaneLength by the MoveEquation for a budget that is a length."""
    cdef Py_ssize_t k
    cdef double here, ahead, wanted
    cdef LaneLength length
    for k in range(batch.count):
        length = load_length(work, k)
        here = length_to(length, work.x[k])
        ahead = length_to(length, 1.0) - here if work.budget[k] > 0 else here
        wanted = remaining_budget(work, k, ahead)
        store_move(work, k, move_equation(length, work.x[k], wanted))


cdef inline void set_up_moves_with_profile(const PackedCells* cells, LaneBatch batch,
                                           RoundScratch* work) noexcept nogil:
    """Replace each LaneLength by the MoveEquation for a budget that is a time."""
    cdef Py_ssize_t k
    cdef const double* table = cells.speeds
    cdef double ends[ROUND][2]
    cdef double speeds[ROUND]
    cdef double here, whole, entry, exit, time
    for k in range(batch.count):
        memcpy(ends[k], table + 2 * <size_t>batch.cell[k], 2 * sizeof(double))
    for k in range(batch.count):
        here = length_to(load_length(work, k), work.x[k])
        whole = length_to(load_length(work, k), 1.0)
        speeds[k] = speed_at(here / whole, ends[k][0], ends[k][1])
        work.ahead[k] = whole - here if work.budget[k] > 0 else here
    for k in range(batch.count):
        entry, exit, whole = ends[k][0], ends[k][1], length_to(load_length(work, k), 1.0)
        time = time_over(work.ahead[k], speeds[k], exit if work.budget[k] > 0 else entry)
        time = remaining_budget(work, k, time)
        store_move(work, k, move_equation(load_length(work, k), work.x[k],
                                          length_after(time, speeds[k], whole, entry, exit)))


cdef inline void solve_moves(Py_ssize_t count, RoundScratch* work) noexcept nogil:
    """Solve the equation of each agent that stays in its cell.

    Further Newton steps run only if some agent needs them, and leave converged roots unchanged.
    """
    cdef Py_ssize_t k
    cdef uint64_t converged = 1ULL << 63
    cdef double y, step, convergence
    cdef int _
    for k in range(count):
        y = first_guess(load_move(work, k))
        step = newton_step(load_move(work, k), y)
        work.y[k] = y - step
        work.convergence[k] = convergence_test(step) if work.shortfall[k] > 0 else -1.0
        converged &= sign_bit(work.convergence[k])
    for _ in range(NEWTON_STEPS - 1):
        if converged:
            break
        converged = 1ULL << 63
        for k in range(count):
            y, convergence = work.y[k], work.convergence[k]
            step = newton_step(load_move(work, k), work.y[k])
            work.y[k] = y if convergence < 0 else y - step
            work.convergence[k] = convergence if convergence < 0 else convergence_test(step)
            converged &= sign_bit(work.convergence[k])


cdef inline void write_proposals(LaneBatch batch, const RoundScratch* work,
                                 double* proposals) noexcept nogil:
    """Write each agent's new distance, or REJECTED if it leaves its cell or has no good root."""
    cdef Py_ssize_t k
    cdef double start, stop, place
    for k in range(batch.count):
        start, stop = work.start[k], work.stop[k]
        place = clamped_move(batch.s[k], work.y[k] * (stop - start),
                             stop if work.budget[k] > 0 else start)
        place = place if in_cell_test(work.x[k], work.y[k]) < 0 else REJECTED
        place = place if work.convergence[k] < 0 else REJECTED
        proposals[k] = place if work.shortfall[k] > 0 else REJECTED


cdef inline void run_round(const PackedCells* cells, LaneBatch batch, RoundScratch* work,
                           double* proposals) noexcept nogil:
    """Propose a new distance for each agent of a round that stays in its cell."""
    if not gather_cells(cells, batch, work):
        find_cells(cells, batch)
        gather_cells(cells, batch, work)
    if cells.flat:
        measure_flat(batch, work)
    else:
        measure_sampled(cells, batch, work)
    if cells.has_profile:
        set_up_moves_with_profile(cells, batch, work)
    else:
        set_up_moves(batch, work)
    solve_moves(batch.count, work)
    write_proposals(batch, work, proposals)


cdef inline LaneBatch round_slice(LaneBatch batch, Py_ssize_t first) noexcept nogil:
    """Return the round of up to ROUND agents that starts at `first`."""
    return LaneBatch(batch.s + first, batch.speed + first, batch.offset + first,
                     batch.loft + first, batch.cell + first, NULL,
                     min(batch.count - first, ROUND), batch.dt)


cdef inline void prefetch_next_round(LaneBatch group, Py_ssize_t first) noexcept nogil:
    prefetch_next_block(group.s + first, ROUND * sizeof(double))
    prefetch_next_block(group.speed + first, ROUND * sizeof(double))
    prefetch_next_block(group.offset + first, ROUND * sizeof(double))
    prefetch_next_block(group.cell + first, ROUND * sizeof(int32_t))
    prefetch_next_block(group.piece + first, ROUND * sizeof(int32_t))
