"""Moves a point along a lane by a length of that lane, or by a time at a profile's speeds.

The cells of a lane depend only on the lane, and each one's map from s to cost is inverted
exactly. So many small steps land where one large step does.
"""

from libc.math cimport ceil, fabs, sqrt

from arcpath.core.ribbon._channel cimport Spans
from arcpath.core.base._cubic cimport acceleration
from arcpath.core.ribbon._frames cimport Pose, Ribbon, pose_on_piece
from arcpath.core.base._guide cimport Guide, find
from arcpath.core.base._roots cimport MAX_ROOT_STEPS
from arcpath.core.table._table cimport Table, piece_length, tightest_radius
from arcpath.core.closest._tree cimport LEAF, Tree
from arcpath.core.closest._turning cimport turning_rates
from arcpath.core.base._vec cimport Vec2, Vec3, clamp, cross, dot, norm2
from arcpath.motion._profile cimport pace_within

# At a centre of curvature a lane has no length. It counts as this much, so motion stays finite.
cdef double MIN_STRETCH = 0.02
cdef double MAX_STRETCH = 1e100
# Cells are cut short enough for the frame to twist by no more than this in each.
cdef double TWIST_STEP = 0.02


cdef Lane centre_lane(Path path) noexcept:
    """The centre line at a steady speed. It lasts as long as path does."""
    cdef Lane lane
    lane.ribbon, lane.turning, lane.pace = path.ribbon, &path._baked.turning, NULL
    lane.offset = lane.loft = 0.0
    return lane


cdef inline int narrow(Cell* cell, const Guide* breaks, double s, int way) noexcept nogil:
    """Cut cell to the interval of breaks that lies just ahead of s, and give its index."""
    cdef int index = min(find(breaks, min(s, breaks.keys[breaks.last])), breaks.last - 1)
    while way < 0 and index > 0 and breaks.keys[index] >= s:
        index -= 1
    cell.start = max(cell.start, breaks.keys[index])
    if index + 1 < breaks.last:  # the last break may miss the path's end by rounding
        cell.stop = min(cell.stop, breaks.keys[index + 1])
    return index


cdef inline void narrow_to_part(Cell* cell, const double* ends, double wanted_parts, double s,
                                int way) noexcept nogil:
    """Cut cell to the one of equal parts between two ends that lies just ahead of s."""
    cdef double width = ends[1] - ends[0], edge
    cdef int parts = <int>clamp(ceil(wanted_parts), 1, 4096)
    cdef int part = <int>clamp((s - ends[0]) / width * parts, 0, parts - 1), k
    for k in range(max(part - 1, 1), min(part + 3, parts)):
        edge = ends[0] + width * k / parts
        if edge < s or edge == s and way > 0:
            cell.start = max(cell.start, edge)
        else:
            cell.stop = min(cell.stop, edge)


cdef inline int narrow_to_roll(Cell* cell, const Spans* roll, double s, int way) noexcept nogil:
    cdef int span = narrow(cell, &roll.breaks, s, way)
    cdef double change = fabs(roll.controls[4 * span + 3] - roll.controls[4 * span])
    if change > 0:
        narrow_to_part(cell, roll.breaks.keys + span, max(change / TWIST_STEP, 8.0), s, way)
    return span


cdef inline void narrow_on_slope(Cell* cell, const Ribbon* ribbon, int piece, double s,
                                 int way) noexcept nogil:
    """A level frame twists as the path turns, and the faster the steeper the path is."""
    cdef Vec3* c = <Vec3*>ribbon.table.coefs + 4 * <size_t>piece
    cdef double rise = max(fabs(dot(c[1], ribbon.up)), fabs(dot(c[5], ribbon.up)))
    cdef double turning = piece_length(ribbon.table, piece) / tightest_radius(ribbon.table, piece)
    if rise > 0.5:
        narrow_to_part(cell, ribbon.table.starts.keys + piece,
                       min(turning / sqrt(max(1 - rise * rise, 1e-6)) / TWIST_STEP, 256.0), s, way)


cdef inline double roll_rate(const Spans* roll, int span, double s) noexcept nogil:
    cdef double* b = roll.controls + 4 * span
    cdef double width = roll.breaks.keys[span + 1] - roll.breaks.keys[span]
    cdef double t = clamp((s - roll.breaks.keys[span]) / width, 0.0, 1.0), r = 1 - t
    if not width > 0:
        return 0.0
    return 3 * (r * r * (b[1] - b[0]) + 2 * r * t * (b[2] - b[1]) + t * t * (b[3] - b[2])) / width


cdef double stretch_in_space(const Lane* lane, int piece, int span, double s) noexcept nogil:
    """|d/ds (P + offset left + loft up)|, from the frame's bending and its twist about forward."""
    cdef const Ribbon* ribbon = lane.ribbon
    cdef Pose pose
    pose_on_piece(ribbon, piece, s, &pose)
    cdef Vec3 bend = acceleration(<Vec3*>ribbon.table.coefs + 4 * <size_t>piece,
                                  s - ribbon.table.starts.keys[piece])
    cdef Vec3 side = cross(ribbon.up, pose.forward)
    cdef double twist = ribbon.twist
    if not ribbon.normals:
        twist = dot(pose.forward, ribbon.up) * dot(bend, side) / max(norm2(side), 1e-12)
    if ribbon.roll:
        twist += roll_rate(ribbon.roll, span, s)
    cdef double onward = 1 - lane.offset * dot(bend, pose.left) - lane.loft * dot(bend, pose.up)
    return sqrt(onward * onward
                + twist * twist * (lane.offset * lane.offset + lane.loft * lane.loft))


cdef inline void stretches_in_plane(const Lane* lane, const Cell* cell, int piece,
                                    double* stretch) noexcept nogil:
    """The lane's length for each unit of s, as Bernstein coefficients over the cell."""
    cdef const Table* table = lane.ribbon.table
    cdef int k
    turning_rates(<Vec2*>table.coefs + 4 * <size_t>piece, cell.start - table.starts.keys[piece],
                  cell.stop - table.starts.keys[piece], stretch)
    for k in range(3):
        stretch[k] = fabs(1 - lane.offset * stretch[k])


cdef inline void stretches_in_space(const Lane* lane, Cell* cell, int piece, double s, int way,
                                    double* stretch) noexcept nogil:
    """As in the plane, once the cell is cut short enough for a parabola to fit."""
    cdef int k, span = 0
    if not lane.ribbon.normals:
        narrow_on_slope(cell, lane.ribbon, piece, s, way)
    if lane.ribbon.roll:
        span = narrow_to_roll(cell, lane.ribbon.roll, s, way)
    for k in range(3):
        stretch[k] = stretch_in_space(lane, piece, span,
                                      cell.start + 0.5 * k * (cell.stop - cell.start))
    stretch[1] = 2 * stretch[1] - 0.5 * (stretch[0] + stretch[2])


cdef void load_cell(const Lane* lane, Cell* cell, double s, int way) noexcept nogil:
    """Fill cell with the one that lies just ahead of s."""
    cdef const Table* table = lane.ribbon.table
    cdef double stretch[3]
    cdef int piece, k, knot = 0
    cell.start, cell.stop, cell.offset, cell.loft = 0.0, table.length, lane.offset, lane.loft
    stretch[0] = stretch[1] = stretch[2] = cell.entry_speed = cell.exit_speed = 1.0
    if lane.pace:
        knot = narrow(cell, &lane.pace.knots, s, way)
    if lane.offset != 0 or lane.loft != 0:
        piece = narrow(cell, &table.starts, s, way)
        if table.dim == 2:
            stretches_in_plane(lane, cell, piece, stretch)
        else:
            stretches_in_space(lane, cell, piece, s, way, stretch)
    for k in range(3):
        stretch[k] = (cell.stop - cell.start) * clamp(stretch[k], MIN_STRETCH, MAX_STRETCH)
    cell.length[0], cell.length[1] = stretch[0], stretch[1] - stretch[0]
    cell.length[2] = (stretch[0] - 2 * stretch[1] + stretch[2]) / 3
    if lane.pace:
        cell.entry_speed = pace_within(lane.pace, knot, cell.start)
        cell.exit_speed = pace_within(lane.pace, knot, cell.stop)
    cell.cost = 2 * length_to(cell, 1.0) / (cell.entry_speed + cell.exit_speed)


cdef inline double length_to(const Cell* cell, double x) noexcept nogil:
    return x * (cell.length[0] + x * (cell.length[1] + x * cell.length[2]))


cdef inline double cost_to(const Cell* cell, double s) noexcept nogil:
    cdef double length = length_to(cell, (s - cell.start) / (cell.stop - cell.start))
    cdef double entry = cell.entry_speed, exit = cell.exit_speed, share
    if entry == exit or length <= 0:
        return length / entry if length > 0 else 0.0
    share = min(length / length_to(cell, 1.0), 1.0)
    return 2 * length / (entry + sqrt((1 - share) * entry * entry + share * exit * exit))


cdef inline double newton_step(const Cell* cell, double x, double length) noexcept nogil:
    return (length_to(cell, x) - length) / (
        cell.length[0] + x * (2 * cell.length[1] + 3 * x * cell.length[2]))


cdef inline double place_at_cost(const Cell* cell, double cost) noexcept nogil:
    cdef double length = cost, low = 0.0, high = 1.0, step
    cdef int _
    if cell.entry_speed != 1 or cell.exit_speed != 1:
        length *= cell.entry_speed + 0.5 * (cell.exit_speed - cell.entry_speed) * cost / cell.cost
    cdef double x = length / length_to(cell, 1.0)
    # A cell is nearly linear, so two plain steps usually leave only the last to take.
    x -= newton_step(cell, x, length)
    x = clamp(x - newton_step(cell, x, length), 0.0, 1.0)
    for _ in range(MAX_ROOT_STEPS):
        step = newton_step(cell, x, length)
        if fabs(step) < 1e-9:  # Newton's method leaves an error of its square
            x -= step
            break
        low, high = (low if step > 0 else x), (x if step > 0 else high)
        x = x - step if low < x - step < high else 0.5 * (low + high)
    return cell.start + x * (cell.stop - cell.start)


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
    cdef double taken = 0.0, length, far
    for level in range(tree.levels if edge != (table.count if way > 0 else 0) else 0):
        if edge % (LEAF << level):
            break
        j = edge // (LEAF << level) - (way < 0)
        first, stop = j << level, min((j + 1) << level, tree.width[0])
        length = (starts[min(stop * LEAF, table.count)] - starts[first * LEAF]
                  - lane.offset * (lane.turning.angles[stop] - lane.turning.angles[first]))
        far = starts[min(stop * LEAF, table.count) if way > 0 else first * LEAF]
        if not (fabs(lane.offset) * lane.turning.sharpest[tree.first[level] + j] < 1 - MIN_STRETCH
                and length <= budget and (goal - far) * way >= 0):
            break
        s[0], taken = far, length
    return taken


cdef inline double stride(const Lane* lane, double* s, double goal, int way,
                          double budget) noexcept nogil:
    """From a cell's edge, cross many cells at once where the lane allows. Gives what was spent."""
    cdef double spent = 0.0, more = 1.0
    if lane.offset == 0 and lane.loft == 0:
        return stride_by_time(lane.pace, s, goal, way, budget) if lane.pace.regular else 0.0
    while more > 0 and lane.turning.angles and not lane.pace:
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
    cdef int way = 1 if goal > s[0] else -1
    cdef double spent = 0.0, here, ahead, edge
    if lane.offset == 0 and lane.loft == 0 and not lane.pace:
        ahead = fabs(goal - s[0])
        s[0] = goal if budget >= ahead else s[0] + way * budget
        return min(budget, ahead)
    goal = clamp(goal, 0.0, lane.ribbon.table.length)
    while (goal - s[0]) * way > 0:
        if not holds(cell, lane, s[0], way):
            load_cell(lane, cell, s[0], way)
        if cell.entry_speed + cell.exit_speed == 0:
            return budget
        here = cost_to(cell, s[0])
        edge, ahead = (cell.stop, cell.cost - here) if way > 0 else (cell.start, here)
        if (edge - goal) * way > 0:
            edge, ahead = goal, way * (cost_to(cell, goal) - here)
        if budget - spent < ahead:
            here = place_at_cost(cell, here + way * (budget - spent))
            s[0] = clamp(here, s[0], edge) if way > 0 else clamp(here, edge, s[0])
            return budget
        s[0], spent = edge, spent + max(ahead, 0.0)
        if budget - spent >= cell.cost and edge != goal:
            spent += stride(lane, s, goal, way, budget - spent)
    return spent
