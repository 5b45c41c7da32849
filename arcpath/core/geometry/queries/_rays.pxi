"""Ray casts and sphere casts: the first place that a ray, or a ball swept along it, touches.

The boxes of the spatial tree are visited nearest first. Travel is distance along the ray.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, copysign, fabs, sqrt
from libc.stdint cimport uint64_t

from arcpath.core.base._array_checks cimport lowest_bit
from arcpath.core.base.algebra._cubic cimport displacement, velocity
from arcpath.core.base.algebra._roots cimport bracketed_root, differentiate, evaluate, sign_changes
from arcpath.core.base.algebra._vec cimport (
    Vec, Vec2, Vec3, add, add_scaled, divide, dot, max_norm, norm, norm2, scale, segment_gap2, sub,
    wedge)
from arcpath.core.closest._native cimport Baked, project_global
from arcpath.core.closest._project cimport IndexedTable
from arcpath.core.closest._tree cimport LEAF, MAX_LEVELS, Tree, box_of, leaf_in
from arcpath.core.geometry.queries._rays cimport RayHit
from arcpath.core.geometry.queries._sphere cimport (
    MAX_SPHERE_ROOTS, extremum_candidates, sphere_roots)
from arcpath.core.geometry.queries._touch_tolerance cimport touch_tolerance
from arcpath.core.table._table cimport Table, piece_length, point_at, tightest_radius, wrap_or_clamp

cdef enum:
    BISECTIONS = 48
    # The root adds up to 16 nodes, and every three levels below add 8.
    MAX_FAN = 16
    MAX_STACK = MAX_FAN + 3 * MAX_LEVELS

# The state of one cast.
ctypedef struct RayCast:
    const IndexedTable* indexed
    double radius
    double tolerance
    bint starts_clear  # whether the origin is known not to touch the path
    RayHit best        # the nearest hit so far; its travel starts as the reach

# A ray, prepared for the slab test. On each axis it meets one side of a box before the other.
ctypedef struct Slabs:
    Py_ssize_t near_side[3]   # indices into the coordinates of a box's two corners
    Py_ssize_t far_side[3]
    double near_origin[3]
    double far_origin[3]
    double reciprocal[3]      # the travel for each unit along the axis

# A node of the tree that is still to be visited.
ctypedef struct RayNode:
    int level
    int index
    double entry  # the travel at which the ray enters its box


cdef inline void keep_if_nearer(RayCast* ray, double distance, double travel) noexcept nogil:
    if 0 <= travel < ray.best.travel:
        ray.best = RayHit(distance, travel)


cdef inline double root_between(const double* poly, const double* slope, double low, double high,
                                double before, double after) noexcept nogil:
    """Return the root of a cubic that has the values `before` at `low` and `after` at `high`.

    A piece is nearly straight, so two steps of Halley's method from the secant's root are usually
    enough.
    """
    cdef int _
    cdef double value = 0.0, rate = 0.0, x = low + (high - low) * before / (before - after)
    for _ in range(2):
        value, rate = evaluate(poly, 3, x), evaluate(slope, 2, x)
        x -= value * rate / (rate * rate - value * (poly[2] + 3 * poly[3] * x))
    if fabs(value) < 1e-6 * fabs(rate) and low <= x <= high:
        return x
    return bracketed_root(poly, slope, 3, low, high, after > 0)


cdef inline void cast_at_piece(RayCast* ray, int piece, Vec2 origin, Vec2 heading) noexcept nogil:
    """Cast a 2D ray at one piece, by solving the cubic for its distance to the ray's left.

    An end or an extremum within the tolerance is a touch, and replaces any root beside it.
    """
    cdef const Table* table = &ray.indexed.table
    cdef Vec2* c = <Vec2*>table.coefs + 4 * <size_t>piece
    cdef Vec2 away = sub(c[0], origin)
    cdef double length = piece_length(table, piece), t, before = 0.0, side
    cdef double poly[4]
    cdef double slope[3]
    cdef double candidates[4]
    cdef int k, turns = 0
    poly[0], poly[1] = wedge(heading, away), wedge(heading, c[1]) * length
    poly[2] = wedge(heading, c[2]) * length * length
    poly[3] = wedge(heading, c[3]) * length * length * length
    differentiate(poly, 3, slope)
    if fabs(slope[0]) <= fabs(slope[1]) + fabs(slope[2]):
        turns = sign_changes(slope, 2, 0.0, 1.0, candidates + 1)
    candidates[0], candidates[turns + 1] = 0.0, 1.0
    for k in range(turns + 2):
        side = evaluate(poly, 3, candidates[k])
        if fabs(side) <= ray.tolerance:
            t, side = candidates[k], 0.0
        elif side * before < 0:
            t = root_between(poly, slope, candidates[k - 1], candidates[k], before, side)
        else:
            t = -1.0
        before = side
        if t >= 0:
            keep_if_nearer(ray, table.starts.keys[piece] + t * length,
                           dot(heading, add(away, displacement(c, t * length))))


cdef inline void cast_at_leaf(RayCast* ray, int first, int stop, Vec2 origin,
                              Vec2 heading) noexcept nogil:
    """Cast a 2D ray at each piece of a leaf that may reach the ray's line."""
    cdef const Table* table = &ray.indexed.table
    cdef Vec2* joints = <Vec2*>table.coefs
    cdef double before = wedge(heading, sub(joints[4 * <size_t>first], origin)), after
    cdef int piece
    for piece in range(first, stop):
        after = wedge(heading, sub(joints[4 * <size_t>piece + 4], origin))
        if max(min(before, after), -max(before, after)) <= table.bounds[piece].sag + ray.tolerance:
            cast_at_piece(ray, piece, origin, heading)
        before = after


# A ball touches P(t) after travelling ahead(t) - sqrt(radius^2 - |lateral(t)|^2), where `ahead` is
# the part of P - origin along the ray and `lateral` is the rest. Below, c is relative to the
# origin.

cdef inline double half_chord_at(Vec* lateral, double radius, double t) noexcept nogil:
    """Return the square root in that formula, or 0 where P(t) is out of the ball's way."""
    return sqrt(max(radius * radius - norm2(add(lateral[0], displacement(lateral, t))), 0.0))


cdef inline bint travel_decreases(Vec* c, Vec* lateral, Vec heading, double radius,
                                  double t) noexcept nogil:
    return (dot(heading, velocity(c, t)) * half_chord_at(lateral, radius, t)
            + dot(add(lateral[0], displacement(lateral, t)), velocity(lateral, t))) < 0


cdef void sweep_range(RayCast* ray, Vec* c, Vec* lateral, Vec heading, double start, double low,
                      double high) noexcept nogil:
    """Test a range of t that is in the ball's way, and where the travel has at most one minimum."""
    cdef int k, _
    cdef double middle
    cdef double candidates[3]
    candidates[0], candidates[1] = low, high
    if (travel_decreases(c, lateral, heading, ray.radius, low)
            and not travel_decreases(c, lateral, heading, ray.radius, high)):
        for _ in range(BISECTIONS):
            middle = 0.5 * (low + high)
            if travel_decreases(c, lateral, heading, ray.radius, middle):
                low = middle
            else:
                high = middle
    candidates[2] = low
    for k in range(3):
        keep_if_nearer(ray, start + candidates[k],
                       dot(heading, add(c[0], displacement(c, candidates[k])))
                       - half_chord_at(lateral, ray.radius, candidates[k]))


cdef bint test_grazes(RayCast* ray, Vec* c, Vec* lateral, Vec heading, double start,
                      double length) noexcept nogil:
    """Test the places that the ball's side may graze.

    Return whether the piece reaches farther than that into the ball's way.
    """
    cdef int k
    cdef double candidates[7]
    cdef double gap, least = INFINITY
    for k in range(extremum_candidates(lateral, lateral[0], length, candidates)):
        gap = norm(add(lateral[0], displacement(lateral, candidates[k])))
        least = min(least, gap)
        if gap <= ray.radius + ray.tolerance:
            keep_if_nearer(ray, start + candidates[k],
                           dot(heading, add(c[0], displacement(c, candidates[k]))))
    return least < ray.radius - ray.tolerance


cdef void sweep_piece(RayCast* ray, int piece, Vec origin, Vec heading) noexcept nogil:
    """Sweep the ball at one piece. A 3D ray takes this route too."""
    cdef const Table* table = &ray.indexed.table
    cdef double start = table.starts.keys[piece], low = 0.0, step
    cdef double length = piece_length(table, piece) if table.count else 0.0
    cdef double ends[MAX_SPHERE_ROOTS + 1]
    cdef Vec c[4]
    cdef Vec lateral[4]
    cdef int k, part
    for k in range(4):
        c[k] = (<Vec*>table.coefs)[4 * <size_t>piece + k]
        c[k] = c[k] if k else sub(c[k], origin)
        lateral[k] = add_scaled(c[k], heading, -dot(c[k], heading))
    cdef double margin = 1.01 * length + ray.radius + ray.tolerance
    if (norm2(lateral[0]) > margin * margin or dot(c[0], heading) - margin > ray.best.travel
            or not test_grazes(ray, &c[0], &lateral[0], heading, start, length)):
        return
    # Only a bend tighter than the ball can touch it twice.
    cdef int parts = 8 if table.count and tightest_radius(table, piece) < ray.radius else 1
    cdef int count = sphere_roots(&lateral[0], lateral[0], length, ray.radius, ends)
    ends[count] = 1.0
    for k in range(count + 1):
        step = (ends[k] * length - low) / parts
        if half_chord_at(&lateral[0], ray.radius, low + 0.5 * parts * step) > 0:
            for part in range(parts):
                sweep_range(ray, &c[0], &lateral[0], heading, start, low + part * step,
                            low + (part + 1) * step)
        low = ends[k] * length


cdef inline bint is_near_leaf(const RayCast* ray, int leaf, Vec origin) noexcept nogil:
    """Return whether the origin may be touching one of a leaf's pieces."""
    cdef const Table* table = &ray.indexed.table
    cdef Vec* joints = <Vec*>table.coefs
    cdef double margin
    cdef Py_ssize_t piece
    cdef bint near = False
    for piece in range(leaf * LEAF, min((leaf + 1) * LEAF, table.count)):
        margin = table.bounds[piece].sag + ray.radius + ray.tolerance
        near |= segment_gap2(origin, joints[4 * piece], joints[4 * piece + 4]) <= margin * margin
    return near


cdef bint starts_in_contact(RayCast* ray, Vec origin) noexcept nogil:
    """Return whether the origin touches the path, and if so record a hit with no travel."""
    cdef Vec foot
    cdef double s = project_global(ray.indexed, <double*>&origin).s
    point_at(&ray.indexed.table, s, &foot)
    ray.starts_clear = not norm(sub(foot, origin)) <= ray.radius + ray.tolerance
    if not ray.starts_clear:
        ray.best = RayHit(s, 0.0)
    return not ray.starts_clear


cdef inline void test_leaf(RayCast* ray, int leaf, Vec origin, Vec heading) noexcept nogil:
    cdef int piece, stop = min((leaf + 1) * LEAF, ray.indexed.table.count)
    if Vec is Vec2:
        if ray.radius == 0:
            cast_at_leaf(ray, leaf * LEAF, stop, origin, heading)
            return
    for piece in range(leaf * LEAF, stop):
        sweep_piece(ray, piece, origin, heading)


cdef inline Slabs slabs_of(const RayCast* ray, Vec origin, Vec reciprocal) noexcept nogil:
    """Prepare the slab test. The origin is displaced either way, which widens each box."""
    cdef int axis, backward, dim = 3 if Vec is Vec3 else 2
    cdef double margin, rate
    cdef Slabs slabs
    for axis in range(dim):
        rate = slabs.reciprocal[axis] = (<double*>&reciprocal)[axis]
        backward, margin = rate < 0, copysign(ray.radius + ray.tolerance, rate)
        slabs.near_side[axis] = axis + dim * backward
        slabs.far_side[axis] = axis + dim - dim * backward
        slabs.near_origin[axis] = (<double*>&origin)[axis] + margin
        slabs.far_origin[axis] = (<double*>&origin)[axis] - margin
    return slabs


cdef inline bint enters_box(const Slabs* slabs, Vec* box, double start, double reach,
                            double* entry) noexcept nogil:
    """Return whether the ray is in a box between two travels, and write the first such travel."""
    cdef const double* sides = <double*>box
    cdef int axis
    for axis in range(3 if Vec is Vec3 else 2):
        start = max(start, (sides[slabs.near_side[axis]] - slabs.near_origin[axis])
                    * slabs.reciprocal[axis])
        reach = min(reach, (sides[slabs.far_side[axis]] - slabs.far_origin[axis])
                    * slabs.reciprocal[axis])
    entry[0] = start
    return reach >= start


cdef inline int expand_node(const RayCast* ray, RayNode node, const Slabs* slabs, Vec kind,
                            RayNode* found) noexcept nogil:
    """Put the descendants that the ray enters in `found`, nearest last, and return how many.

    It usually goes down three levels at once, since testing eight boxes in a row is quicker than
    three branches that the processor cannot predict.
    """
    cdef const Tree* tree = &ray.indexed.spatial
    cdef int level = max(node.level - 2, 0) // 3 * 3, k, slot, count = 0
    cdef int first = node.index << (node.level - level)
    cdef double entries[MAX_FAN]
    cdef uint64_t entered = 0
    for k in range(min(1 << (node.level - level), tree.width[level] - first) - 1, -1, -1):
        entered = 2 * entered + enters_box(slabs, box_of(tree, level, first + k, kind), node.entry,
                                           ray.best.travel, entries + k)
    while entered:
        k, slot = lowest_bit(entered), count
        while slot and entries[k] > found[slot - 1].entry:
            found[slot], slot = found[slot - 1], slot - 1
        found[slot], count = RayNode(level, first + k, entries[k]), count + 1
        entered &= entered - 1
    return count


cdef inline void traverse(RayCast* ray, Vec origin, Vec heading, Vec reciprocal) noexcept nogil:
    cdef const Tree* tree = &ray.indexed.spatial
    cdef Slabs slabs = slabs_of(ray, origin, reciprocal)
    cdef RayNode stack[MAX_STACK]
    cdef RayNode node
    cdef int leaf, count = 1
    stack[0] = RayNode(tree.levels - 1, 0, 0.0)
    while count:
        count -= 1
        node = stack[count]
        if node.entry > ray.best.travel:
            continue
        if node.level:
            count += expand_node(ray, node, &slabs, origin, stack + count)
            continue
        leaf = leaf_in(tree, node.index)
        if (node.entry == 0 and not ray.starts_clear and is_near_leaf(ray, leaf, origin)
                and starts_in_contact(ray, origin)):
            return
        test_leaf(ray, leaf, origin, heading)


cdef inline RayHit cast(RayCast* ray, Vec origin, Vec direction, double reach) noexcept nogil:
    # Rescale a direction whose square could overflow or underflow. A zero one becomes NaN.
    if not 1e-200 < norm2(direction) < 1e200:
        direction = divide(direction, max_norm(direction))
        if not norm2(direction) >= 1:
            return RayHit(NAN, NAN)
    # These divisions do not wait for the square root.
    cdef Vec reciprocal = direction
    cdef int axis
    for axis in range(3 if Vec is Vec3 else 2):
        (<double*>&reciprocal)[axis] = 1 / ((<double*>&direction)[axis] + 1e-200)
    reciprocal = scale(reciprocal, norm(direction))
    direction = scale(direction, 1 / norm(direction))
    ray.tolerance += 4 * DBL_EPSILON * max_norm(origin)
    ray.best = RayHit(NAN, min(reach + ray.tolerance, 1e300))
    if ray.indexed.table.count:
        traverse(ray, origin, direction, reciprocal)
    elif not starts_in_contact(ray, origin):
        sweep_piece(ray, 0, origin, direction)
    if not ray.best.distance >= 0:
        return RayHit(NAN, INFINITY)
    return RayHit(wrap_or_clamp(&ray.indexed.table, ray.best.distance), min(ray.best.travel, reach))


cdef RayHit cast_ray(Baked baked, const double* origin, const double* direction, double reach,
                     double radius) noexcept nogil:
    """Return the first hit within `reach`. The direction may have any length but 0."""
    cdef RayCast ray
    ray.indexed, ray.tolerance, ray.starts_clear = &baked.indexed, touch_tolerance(baked), False
    ray.radius = radius if radius > 0 else 0.0
    if ray.indexed.table.dim == 2:
        return cast(&ray, (<Vec2*>origin)[0], (<Vec2*>direction)[0], reach)
    return cast(&ray, (<Vec3*>origin)[0], (<Vec3*>direction)[0], reach)
