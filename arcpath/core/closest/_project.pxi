"""Closest-point projection of one query. This chooses the pieces, and `_hybrid` solves each.

D is the squared distance from the query to the path, and "downhill" is the way along the path in
which D falls. With a hint, the search walks downhill from it to the first local minimum. Without
one, it walks downhill from the seed grid's guess. A gap within the clearance proves that this foot
is the closest. Otherwise the box tree is searched for a closer one.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport sqrt

from arcpath.core.base._bucket_index cimport SCAN, first_candidate, scan_from
from arcpath.core.base.algebra._cubic cimport displacement
from arcpath.core.base.algebra._vec cimport (
    Vec, Vec2, Vec3, add, box_gap2, clamp, dot, max_norm, norm2, scale, segment_gap2, sub)
from arcpath.core.closest._hybrid cimport (
    MAX_MINIMA, Quintic, convex_minimum, convexity, joint_margin, local_minima,
    newton_step_from_start, slope_at, slope_of, step_tolerance)
from arcpath.core.closest._once cimport run_once
from arcpath.core.closest._project cimport Foot, IndexedTable
from arcpath.core.closest._seeds cimport cell_of
from arcpath.core.closest._tree cimport (
    LEAF, LEAF_SHIFT, MAX_LEVELS, VELOCITY_LEVEL, Tree, box_of, leaf_in)
from arcpath.core.table._table cimport PieceBounds, Table, piece_length, prefetch, wrap_or_clamp

cdef enum:
    MAX_JUMPS = 4      # the most Newton steps that refine the seed grid's guess
    SEEDED_STEPS = 8   # the most pieces walked from a guess before the tree takes over
    SKIP_AFTER = 2     # the pieces walked before trying to skip whole nodes
    MAX_PROBES = 13    # enough probes, each 4 times as far as the last, to cross most of a piece

# A more distant query is scaled down to this, so that squares cannot overflow. At such a distance
# only its direction matters.
cdef double MAX_QUERY_COORDINATE = 1e100

# This is the answer on a path of no length.
cdef Foot NO_FOOT = Foot(0.0, 0)

# The point of the path that a search has reached.
ctypedef struct PiecePoint:
    int piece
    double t
    bint is_stationary   # whether D' is 0 here; false at an end, at a corner, or if a walk gave up
    bint convex          # whether D is convex on the last piece that was solved
    int iterations


cdef inline Vec* piece_of(const IndexedTable* indexed, int piece, Vec _kind) noexcept nogil:
    """Return a piece's coefficients. `_kind` only selects 2D or 3D."""
    return <Vec*>indexed.table.coefs + 4 * <size_t>piece


cdef inline Vec limit_query(Vec p) noexcept nogil:
    cdef double size = max_norm(p)
    return p if size <= MAX_QUERY_COORDINATE else scale(p, MAX_QUERY_COORDINATE / size)


cdef inline void prefetch_around(const Table* table, int piece) noexcept nogil:
    """Prefetch the nearby pieces. On a large path, serial cache misses cost more than the solve."""
    cdef int k
    for k in range(-3, 5):
        prefetch(table.coefs + (<Py_ssize_t>piece + k) * 4 * table.dim)
    prefetch(table.bounds + piece)
    prefetch(table.starts.keys + piece)


cdef inline PiecePoint piece_point_at(const Table* table, double s) noexcept nogil:
    """Return the point at s, which must be from 0 to the length."""
    cdef PiecePoint place
    place.piece = first_candidate(&table.starts, s)
    prefetch_around(table, place.piece)
    place.piece = min(scan_from(&table.starts, place.piece, s), table.count - 1)
    place.t = s - table.starts.keys[place.piece]
    place.is_stationary, place.convex, place.iterations = False, False, 0
    return place


cdef inline Foot foot_of(const Table* table, PiecePoint place) noexcept nogil:
    cdef Foot foot
    cdef double* starts = table.starts.keys + place.piece
    foot.s = starts[1] if place.t >= starts[1] - starts[0] else min(starts[0] + place.t, starts[1])
    if table.closed and foot.s == table.length:
        foot.s = 0.0
    foot.iterations = place.iterations
    return foot


cdef inline Vec gap_vector(const IndexedTable* indexed, Vec p, PiecePoint place) noexcept nogil:
    """Return the vector from p to the place."""
    cdef Vec* c = piece_of(indexed, place.piece, p)
    return add(sub(c[0], p), displacement(c, place.t))


cdef inline bint is_all_downhill(const Tree* tree, Vec p, int level, int j,
                                 int sign) noexcept nogil:
    """Return whether D falls over a whole node, by interval arithmetic on (P - p) . P'.

    Here and below, `sign` is the direction of the walk: 1 forward along the path, and -1 backward.
    """
    cdef int axis
    cdef size_t node = tree.first[level] - tree.first[VELOCITY_LEVEL] + j
    cdef Vec* box = box_of(tree, level, j, p)
    cdef double* velocities = <double*>(<Vec*>tree.velocities + 2 * node)
    cdef Vec low = scale(sub(box[0], p), sign), high = scale(sub(box[1], p), sign)
    cdef int dim = 3 if Vec is Vec3 else 2
    cdef double steepest = 0.0, a, b
    for axis in range(dim):
        a, b = (<double*>&low)[axis], (<double*>&high)[axis]
        steepest += max(max(a * velocities[axis], a * velocities[dim + axis]),
                        max(b * velocities[axis], b * velocities[dim + axis]))
    return steepest < 0


cdef int count_skippable(const IndexedTable* indexed, Vec p, int piece, int sign) noexcept nogil:
    """Return how many pieces, from this one on, surely hold no minimum.

    It tries ever larger nodes that start here, until one is not all downhill.
    """
    cdef int level
    cdef int edge = piece if sign > 0 else piece + 1, skipped = 0, size
    for level in range(VELOCITY_LEVEL, indexed.tree.levels):
        size = LEAF << level
        if edge & (size - 1) or not is_all_downhill(&indexed.tree, p, level,
                                                    piece >> (LEAF_SHIFT + level), sign):
            break
        skipped = min(size, indexed.table.count - piece) if sign > 0 else size
    return skipped


cdef inline bint find_minimum_on_piece(const IndexedTable* indexed, Vec p, Quintic q, int sign,
                                       PiecePoint* place) noexcept nogil:
    """Move `place` to the first minimum on the rest of its piece, and return whether there is one.

    q is the slope polynomial of that piece.
    """
    cdef Vec* c = piece_of(indexed, place.piece, p)
    cdef double length = piece_length(&indexed.table, place.piece)
    cdef PieceBounds* bounds = indexed.table.bounds + place.piece
    cdef double minima[MAX_MINIMA]
    cdef int count = 1
    place.convex = convexity(q, length) > 0
    if not place.convex:
        count = local_minima(c, sub(c[0], p), place.t if sign > 0 else 0.0,
                             length if sign > 0 else place.t, length, bounds[0], minima,
                             &place.iterations)
    elif <int>(q.p0 <= 0) & <int>(slope_at(q, length) >= 0):
        minima[0] = convex_minimum(c, sub(c[0], p), q, length, bounds[0], &place.iterations)
    else:
        count = 0
    if count:
        place.t, place.is_stationary = minima[0 if sign > 0 else count - 1], True
    return count > 0


cdef inline Quintic slope_on(const IndexedTable* indexed, Vec p, int piece) noexcept nogil:
    cdef Vec* c = piece_of(indexed, piece, p)
    return slope_of(c, sub(c[0], p))


cdef PiecePoint walk_downhill(const IndexedTable* indexed, Vec p, PiecePoint place,
                              int budget) noexcept nogil:
    """Return the first local minimum downhill from `place`, or give up after `budget` pieces."""
    cdef const Table* table = &indexed.table
    cdef Quintic q = slope_on(indexed, p, place.piece)
    cdef int skipped = 0, step = 0, piece
    # On a convex piece, use the slope at its start, so as to agree with the test for a minimum.
    cdef bint convex = convexity(q, piece_length(table, place.piece)) > 0
    cdef int sign = 1 - 2 * <int>((q.p0 if convex else slope_at(q, place.t)) > 0)
    while budget > 0:
        if not skipped:
            if find_minimum_on_piece(indexed, p, q, sign, &place):
                return place
            skipped = 1
        budget -= skipped
        piece = place.piece + sign * skipped
        if not 0 <= piece < table.count:
            if not table.closed:
                place.piece = table.count - 1 if sign > 0 else 0
                place.t = piece_length(table, place.piece) if sign > 0 else 0.0
                return place
            piece -= sign * table.count
        q = slope_on(indexed, p, piece)
        place.piece, place.t = piece, 0.0 if sign > 0 else piece_length(table, piece)
        if sign * slope_at(q, place.t) > 0:
            place.is_stationary = not table.corners[piece + (sign < 0)]
            return place
        step += 1
        skipped = count_skippable(indexed, p, piece, sign) if step > SKIP_AFTER else 0
    return place


cdef inline PiecePoint guess_from_seeds(const IndexedTable* indexed, Vec p) noexcept nogil:
    """Return a start for the walk, by Newton steps from the seed until one lands nearby."""
    cdef const Table* table = &indexed.table
    cdef double* starts = table.starts.keys
    cdef PiecePoint place
    cdef Vec* c
    cdef double s
    cdef int near, _
    place.piece = indexed.seeds.pieces[cell_of(&indexed.seeds, p)]
    place.is_stationary, place.convex, place.iterations = False, False, 0
    prefetch_around(table, place.piece)
    prefetch(indexed.clearance + (place.piece >> LEAF_SHIFT))
    for _ in range(MAX_JUMPS):
        c = piece_of(indexed, place.piece, p)
        s = starts[place.piece] + newton_step_from_start(c, sub(c[0], p))
        near = max(place.piece - SCAN, 0)
        if starts[near] <= s < starts[min(near + 2 * SCAN, table.count)]:
            near = scan_from(&table.starts, scan_from(&table.starts, near, s), s)
            place.piece, place.t = near, s - starts[near]
            break
        place = piece_point_at(table, wrap_or_clamp(table, s))
    return place


cdef inline bint is_within_clearance(const IndexedTable* indexed, Vec p,
                                     PiecePoint place) noexcept nogil:
    """Return whether the clearance proves that the place is the closest of the whole path."""
    cdef double clearance = indexed.clearance[place.piece >> LEAF_SHIFT]
    return place.is_stationary and norm2(gap_vector(indexed, p, place)) < clearance * clearance


cdef void try_piece(const IndexedTable* indexed, Vec p, int piece, double start, double stop,
                    PiecePoint* best) noexcept nogil:
    """Move `best` to the closest point of a piece with s in [start, stop], if that is closer."""
    cdef int k
    cdef const Table* table = &indexed.table
    cdef Vec* c = piece_of(indexed, piece, p)
    cdef Vec* best_piece
    cdef Vec to_start = sub(c[0], p), difference
    cdef double length = piece_length(table, piece), origin = table.starts.keys[piece]
    cdef Quintic q = slope_of(c, to_start)
    cdef double found[MAX_MINIMA + 2]
    found[0], found[1] = clamp(start - origin, 0.0, length), clamp(stop - origin, 0.0, length)
    cdef int count = 2 + local_minima(c, to_start, found[0], found[1], length, table.bounds[piece],
                                      found + 2, &best.iterations)
    for k in range(count):
        # Skip an end from which D falls inward. It is no minimum, but rounding could favour it.
        if k < 2 and found[0] < found[1] and (1 - 2 * k) * slope_at(q, found[k]) < 0:
            continue
        # D(a) - D(b) = (a - b) . (a + b - 2 p), which stays precise when p is far away.
        best_piece = piece_of(indexed, best.piece, p)
        difference = add(sub(c[0], best_piece[0]),
                         sub(displacement(c, found[k]), displacement(best_piece, best.t)))
        if dot(difference,
               add(add(to_start, displacement(c, found[k])), gap_vector(indexed, p, best[0]))) < 0:
            best.piece, best.t = piece, found[k]


cdef inline double gap2_to_box(const Tree* tree, int level, int j, Vec p) noexcept nogil:
    cdef Vec* box = box_of(tree, level, j, p)
    return box_gap2(box[0], box[1], p, p)


cdef void search_tree(const IndexedTable* indexed, Vec p, double start, double stop,
                      PiecePoint* best) noexcept nogil:
    """Move `best` to the closest point with s in [start, stop], visiting nearer boxes first."""
    cdef int piece
    cdef const Table* table = &indexed.table
    cdef bint whole = start == 0 and stop == table.length
    cdef const Tree* tree = &indexed.spatial if whole else &indexed.tree
    cdef int first = 0 if whole else piece_point_at(table, start).piece
    cdef int last = table.count - 1 if whole else piece_point_at(table, stop).piece
    cdef int levels[MAX_LEVELS + 1]
    cdef int nodes[MAX_LEVELS + 1]
    cdef double gaps[MAX_LEVELS + 1]
    cdef int top = 1, level = 0, j, shift, near
    cdef double limit2 = norm2(gap_vector(indexed, p, best[0])) * (1 + 8 * DBL_EPSILON), reach
    cdef double pair[2]
    cdef Vec* v
    while first >> (LEAF_SHIFT + level) != last >> (LEAF_SHIFT + level):
        level += 1
    levels[0], nodes[0], gaps[0] = level, first >> (LEAF_SHIFT + level), 0.0
    while top:
        top -= 1
        level, j = levels[top], nodes[top]
        if not gaps[top] <= limit2:
            continue
        if level == 0:
            j = leaf_in(tree, j)
            for piece in range(max(j * LEAF, first), min((j + 1) * LEAF, last + 1)):
                v, reach = piece_of(indexed, piece, p), sqrt(limit2) + table.bounds[piece].sag
                if segment_gap2(p, v[0], v[4]) <= reach * reach:
                    try_piece(indexed, p, piece, start, stop, best)
                    limit2 = norm2(gap_vector(indexed, p, best[0])) * (1 + 8 * DBL_EPSILON)
            continue
        level, j = level - 1, 2 * j
        shift = LEAF_SHIFT + level
        pair[0] = gap2_to_box(tree, level, j, p) if j >= first >> shift else 1e308
        pair[1] = gap2_to_box(tree, level, j + 1, p) if j < last >> shift else 1e308
        near = pair[1] < pair[0]
        levels[top], nodes[top], gaps[top] = level, j + 1 - near, pair[1 - near]
        top += gaps[top] <= limit2
        levels[top], nodes[top], gaps[top] = level, j + near, pair[near]
        top += 1


cdef inline PiecePoint find_closest(const IndexedTable* indexed, Vec p) noexcept nogil:
    cdef PiecePoint place = walk_downhill(indexed, p, guess_from_seeds(indexed, p), SEEDED_STEPS)
    if not is_within_clearance(indexed, p, place):
        search_tree(indexed, p, 0.0, indexed.table.length, &place)
    return place


cdef bint probe_for_descent(const IndexedTable* indexed, Vec p, int sign,
                            PiecePoint* place) noexcept nogil:
    """Probe ever farther to one side of `place`, and return whether D falls there.

    If D falls before it rises, by more than rounding can explain, `place` is moved to that probe.
    """
    cdef const Table* table = &indexed.table
    cdef double length = piece_length(table, place.piece), s = foot_of(table, place[0]).s, slope
    cdef double noise = 16 * DBL_EPSILON * (
        max_norm(p) + max_norm(piece_of(indexed, place.piece, p)[0]) + length)
    cdef double step = sign * max(4 * step_tolerance(length), 4 * DBL_EPSILON * table.length)
    cdef PiecePoint probe
    cdef int _
    for _ in range(MAX_PROBES):
        if not table.closed and not 0 <= s + step <= table.length:
            return False
        probe = piece_point_at(table, wrap_or_clamp(table, s + step))
        slope = sign * slope_at(slope_on(indexed, p, probe.piece), probe.t)
        if slope < -noise:
            place.piece, place.t, place.is_stationary = probe.piece, probe.t, False
            return True
        if not slope <= noise:
            return False
        step *= 4
    return False


cdef inline bint leave_false_minimum(const IndexedTable* indexed, Vec p,
                                     PiecePoint* place) noexcept nogil:
    """Move `place` off a point that only seems to be a minimum, and return whether it moved.

    At a corner, a joint or a centre of curvature, D' may be 0 although D falls to one side.
    """
    cdef double length = piece_length(&indexed.table, place.piece)
    if place.convex and min(place.t, length - place.t) > joint_margin(length):
        return False
    return probe_for_descent(indexed, p, 1, place) or probe_for_descent(indexed, p, -1, place)


cdef inline PiecePoint find_local_minimum(const IndexedTable* indexed, Vec p,
                                          double hint) noexcept nogil:
    cdef PiecePoint place = piece_point_at(&indexed.table, hint)
    cdef int _
    for _ in range(indexed.table.count + 1):
        place = walk_downhill(indexed, p, place, indexed.table.count + 1)
        if not leave_false_minimum(indexed, p, &place):
            break
    return place


cdef inline PiecePoint find_closest_in_window(const IndexedTable* indexed, Vec p, double hint,
                                              double window) noexcept nogil:
    """Return the closest point within `window` of the hint along the path, crossing any seam."""
    cdef const Table* table = &indexed.table
    cdef double length = table.length, start = hint - window, stop = hint + window
    cdef PiecePoint place = walk_downhill(indexed, p, piece_point_at(table, hint), SEEDED_STEPS)
    cdef double s = foot_of(table, place).s
    if not (start <= s <= stop or table.closed and (s >= start + length or s <= stop - length)):
        place = piece_point_at(table, hint)
    elif is_within_clearance(indexed, p, place):
        return place
    search_tree(indexed, p, clamp(start, 0.0, length), clamp(stop, 0.0, length), &place)
    if table.closed and start < 0:
        search_tree(indexed, p, clamp(start + length, 0.0, length), length, &place)
    if table.closed and stop > length:
        search_tree(indexed, p, 0.0, clamp(stop - length, 0.0, length), &place)
    return place


cdef Foot project_global(const IndexedTable* indexed, const double* p) noexcept nogil:
    """Return the closest point of the whole path to p."""
    if indexed.table.count == 0:
        return NO_FOOT
    run_once(&indexed.lazy_indexes)
    if indexed.table.dim == 2:
        return foot_of(&indexed.table, find_closest(indexed, limit_query((<Vec2*>p)[0])))
    return foot_of(&indexed.table, find_closest(indexed, limit_query((<Vec3*>p)[0])))


cdef Foot project_hinted(const IndexedTable* indexed, const double* p, double hint) noexcept nogil:
    """Return the first local minimum of the distance to p, downhill from `hint`."""
    if indexed.table.count == 0:
        return NO_FOOT
    hint = wrap_or_clamp(&indexed.table, hint)
    if indexed.table.dim == 2:
        return foot_of(&indexed.table,
                       find_local_minimum(indexed, limit_query((<Vec2*>p)[0]), hint))
    return foot_of(&indexed.table, find_local_minimum(indexed, limit_query((<Vec3*>p)[0]), hint))


cdef Foot project_windowed(const IndexedTable* indexed, const double* p, double hint,
                           double window) noexcept nogil:
    """Return the closest point to p that is within `window` of `hint` along the path."""
    cdef const Table* table = &indexed.table
    if table.count == 0:
        return NO_FOOT
    run_once(&indexed.lazy_indexes)
    hint, window = wrap_or_clamp(table, hint), clamp(window, 0.0, table.length)
    if table.dim == 2:
        return foot_of(table,
                       find_closest_in_window(indexed, limit_query((<Vec2*>p)[0]), hint, window))
    return foot_of(table, find_closest_in_window(indexed, limit_query((<Vec3*>p)[0]), hint, window))
