"""Moves a point along a lane by a length of that lane, or by a time at a profile's speeds.

The cells of a lane depend only on the lane, and each one's map from s to cost is inverted
exactly. So many small steps land where one large step does.
"""

from libc.math cimport fabs

from arcpath.core.base._guide cimport find
from arcpath.core.base._roots cimport MAX_ROOT_STEPS
from arcpath.core.base._vec cimport clamp
from arcpath.core.closest._tree cimport LEAF, Tree
from arcpath.core.table._table cimport Table
from arcpath.motion._profile cimport Pace
from arcpath.motion.lanes._bends cimport Bends, measure_bends
from arcpath.motion.lanes._cell cimport (
    STRIDE_AFTER, Length, flat_length, has_converged, is_flat, least_stretch, length_after,
    length_at, length_to, newton_step, place_between, sampled_length, stretch_of, time_across,
    time_for)


cdef Lane centre_lane(Path path) noexcept:
    """The centre line at a steady speed. It lasts as long as path does."""
    return Lane(path.ribbon, &path._baked.turning, NULL, 0.0, 0.0,
                path._baked.uniform_pieces is not None)


cdef void load_cell(const Lane* lane, Cell* cell, double s, int way) noexcept nogil:
    """Fill cell with the one that lies just ahead of s."""
    cdef Bends bends
    cdef double stretch[3]
    cdef int k
    measure_bends(lane, s, way, &bends)
    cell.start, cell.stop, cell.offset, cell.loft = bends.start, bends.stop, lane.offset, lane.loft
    cell.entry_speed, cell.exit_speed = bends.entry_speed, bends.exit_speed
    if is_flat(lane):
        cell.length = flat_length(bends.stop - bends.start, lane.offset, bends.leftward[0],
                                  bends.leftward[1], bends.leftward[2])
    else:
        for k in range(3):
            stretch[k] = stretch_of(lane.offset, lane.loft, bends.onward[k], bends.leftward[k],
                                    bends.upward[k], bends.twist[k])
        cell.length = sampled_length(bends.stop - bends.start, stretch[0], stretch[1], stretch[2])
    cell.cost = length_to(cell.length, 1.0)
    if lane.pace:
        cell.cost = time_across(cell.cost, cell.entry_speed, cell.exit_speed)


cdef double stretch_here(Lane lane, double s, double offset, double loft) noexcept nogil:
    """The length of another lane for each unit of distance, at s."""
    cdef Cell cell
    lane.offset, lane.loft = offset, loft if lane.ribbon.table.dim == 3 else 0.0
    if lane.ribbon.table.length == 0:
        return 1.0
    load_cell(&lane, &cell, s, 1)
    cdef double width = cell.stop - cell.start, x = (s - cell.start) / width
    return (cell.length.linear + x * (2 * cell.length.square + 3 * x * cell.length.cube)) / width


cdef inline double cost_to(const Lane* lane, const Cell* cell, double s) noexcept nogil:
    cdef double length = length_at(cell.length, cell.start, cell.stop, s)
    if not lane.pace:
        return length
    return time_for(length, length_to(cell.length, 1.0), cell.entry_speed, cell.exit_speed)


cdef inline double share_at_length(Length length, double wanted) noexcept nogil:
    """The x at which length_to is as wanted."""
    cdef double x = wanted / length_to(length, 1.0), low = 0.0, high = 1.0, step
    cdef int _
    # A cell is nearly linear, so two plain steps usually leave only the last to take.
    x -= newton_step(length, x, wanted)
    x = clamp(x - newton_step(length, x, wanted), 0.0, 1.0)
    for _ in range(MAX_ROOT_STEPS):
        step = newton_step(length, x, wanted)
        if has_converged(step):
            return x - step
        low, high = (low if step > 0 else x), (x if step > 0 else high)
        x = x - step if low < x - step < high else 0.5 * (low + high)
    return x


cdef inline double share_at_cost(const Lane* lane, const Cell* cell, double cost) noexcept nogil:
    if lane.pace:
        cost = length_after(cost, cell.cost, cell.entry_speed, cell.exit_speed)
    return share_at_length(cell.length, cost)


cdef inline double stride_by_time(const Pace* pace, double* s, double goal, int way,
                                  double budget) noexcept nogil:
    """From a knot of the centre line to the farthest one within budget and goal. Gives the time."""
    cdef double* times = pace.times.keys
    cdef int here = find(&pace.knots, s[0])
    cdef double wanted = clamp(times[here] + way * budget, 0.0, times[pace.times.last])
    cdef int there = find(&pace.times, wanted)
    there += way < 0 and times[there] < wanted
    if (pace.knots.keys[there] - goal) * way > 0:
        there = find(&pace.knots, goal)
        there += way < 0 and pace.knots.keys[there] < goal
    if (there - here) * way <= 0:
        return 0.0
    s[0] = pace.knots.keys[there]
    return fabs(times[there] - times[here])


cdef inline double stride_by_turning(const Lane* lane, double* s, double goal, int way,
                                     double budget) noexcept nogil:
    """From a piece's edge across the largest node within budget. Gives the lane's length there."""
    cdef const Table* table = lane.ribbon.table
    cdef const Tree* tree = &lane.ribbon.indexed.tree
    cdef double* starts = table.starts.keys
    cdef int edge = find(&table.starts, s[0]), level, j, first, stop
    cdef double taken = 0.0, length, far, squeeze
    for level in range(tree.levels if edge != (table.count if way > 0 else 0) else 0):
        if edge % (LEAF << level):
            break
        j = edge // (LEAF << level) - (way < 0)
        first, stop = j << level, min((j + 1) << level, tree.width[0])
        length = (starts[min(stop * LEAF, table.count)] - starts[first * LEAF]
                  - lane.offset * (lane.turning.angles[stop] - lane.turning.angles[first]))
        far = starts[min(stop * LEAF, table.count) if way > 0 else first * LEAF]
        squeeze = fabs(lane.offset) * lane.turning.sharpest[tree.first[level] + j]
        if not (squeeze < 1 - least_stretch() and length <= budget and (goal - far) * way >= 0):
            break
        s[0], taken = far, length
    return taken


cdef inline double stride(const Lane* lane, double* s, double goal, int way,
                          double budget) noexcept nogil:
    """From a cell's edge, cross many cells at once where the lane allows. Gives what was spent."""
    cdef double spent = 0.0, more = 1.0
    if lane.offset == 0 and lane.loft == 0:
        return stride_by_time(lane.pace, s, goal, way, budget) if lane.pace.regular else 0.0
    while more > 0 and is_flat(lane) and not lane.pace:
        more = stride_by_turning(lane, s, goal, way, budget - spent)
        spent += more
    return spent


cdef inline bint holds(const Cell* cell, const Lane* lane, double s, int way) noexcept nogil:
    """Whether cell is the one of this lane that lies just ahead of s."""
    return ((cell.start <= s < cell.stop if way > 0 else cell.start < s <= cell.stop)
            and cell.offset == lane.offset and cell.loft == lane.loft)


cdef double traverse_to(const Lane* lane, Cell* cell, double* s, double goal,
                        double budget) noexcept nogil:
    """Move s toward goal until it is there or the budget is spent. Gives what was spent.

    The budget is a length of lane, or a time if the lane has a pace. s and goal must be on the
    path. cell remembers the last cell used, and must start zeroed.
    """
    cdef int way = 1 if goal > s[0] else -1, crossed = 0
    cdef double spent = 0.0, here, ahead, edge
    if lane.offset == 0 and lane.loft == 0 and not lane.pace:
        ahead = fabs(goal - s[0])
        s[0] = goal if budget >= ahead else s[0] + way * budget
        return min(budget, ahead)
    goal = clamp(goal, 0.0, lane.ribbon.table.length)
    while (goal - s[0]) * way > 0 and spent < budget:
        if not holds(cell, lane, s[0], way):
            load_cell(lane, cell, s[0], way)
        if cell.entry_speed + cell.exit_speed == 0:  # a speed limit of 0
            return budget
        here = cost_to(lane, cell, s[0])
        edge, ahead = (cell.stop, cell.cost - here) if way > 0 else (cell.start, here)
        if (edge - goal) * way > 0:
            edge, ahead = goal, way * (cost_to(lane, cell, goal) - here)
        if budget - spent < ahead:
            here = share_at_cost(lane, cell, here + way * (budget - spent))
            s[0] = place_between(cell.start, cell.stop, here, s[0], edge)
            return budget
        s[0], spent, crossed = edge, spent + max(ahead, 0.0), min(crossed + 1, STRIDE_AFTER)
        if crossed == STRIDE_AFTER and edge != goal:
            spent += stride(lane, s, goal, way, budget - spent)
    return spent
