"""One hierarchy of boxes over the pieces of many paths."""

cimport cython
from libc.math cimport INFINITY, sqrt

from arcpath.core._path cimport Path
from arcpath.core.base._arrays cimport read_point
from arcpath.core.base._cubic cimport position, to_bezier, travel
from arcpath.core.base._vec cimport (
    Vec, Vec2, Vec3, add, box_gap2, highest, lowest, norm2, segment_gap2, sub)
from arcpath.core.closest._hybrid cimport MAX_MINIMA, local_minima
from arcpath.core.closest._tree cimport enclose
from arcpath.core.table._table cimport piece_length, point_at

cdef enum:
    MAX_DEPTH = 64

ctypedef struct Visit:
    double gap2
    int32_t child


cdef inline Vec* coefficients(const Forest* forest, const Leaf* leaf, Vec _kind) noexcept nogil:
    return <Vec*>forest.tables[leaf.path].coefs + 4 * <size_t>leaf.piece


cdef inline double leaf_length(const Forest* forest, const Leaf* leaf) noexcept nogil:
    cdef const Table* table = forest.tables[leaf.path]
    return piece_length(table, leaf.piece) if table.count else 0.0


cdef inline double middle_of(const Leaf* leaf, int axis, int dim) noexcept nogil:
    return leaf.chord[axis] + leaf.chord[dim + axis]


cdef void partition(Leaf* leaves, int count, int axis, int dim) noexcept nogil:
    """Hoare's selection: put the half of the leaves that lie lowest along an axis first."""
    cdef int low = 0, high = count - 1, i, j
    cdef double pivot
    while low < high:
        i, j, pivot = low, high, middle_of(leaves + count // 2, axis, dim)
        while i <= j:
            while middle_of(leaves + i, axis, dim) < pivot:
                i += 1
            while middle_of(leaves + j, axis, dim) > pivot:
                j -= 1
            if i <= j:
                leaves[i], leaves[j] = leaves[j], leaves[i]
                i, j = i + 1, j - 1
        low, high = (i if j < count // 2 else low), (j if i > count // 2 else high)


cdef int widest_axis(const Leaf* leaves, int count, int dim) noexcept nogil:
    cdef int axis, k, widest = 0
    cdef double low, high, width = 0.0
    for axis in range(dim):
        low, high = INFINITY, -INFINITY
        for k in range(count):
            low = min(low, middle_of(leaves + k, axis, dim))
            high = max(high, middle_of(leaves + k, axis, dim))
        if high - low > width:
            widest, width = axis, high - low
    return widest


cdef int grow(Forest* forest, int first, int count, int node, Vec* box) noexcept nogil:
    """Build the tree over a run of leaves in the count - 1 nodes from `node`. Gives its root."""
    cdef Leaf* leaves = forest.leaves + first
    cdef Node* root = forest.nodes + node
    cdef Vec controls[4]
    cdef int half = count // 2
    if count == 1:
        to_bezier(coefficients(forest, leaves, box[0]), 0.0, leaf_length(forest, leaves), controls)
        enclose(box, <Vec*>controls, 4, True)
        return -1 - first
    partition(leaves, count, widest_axis(leaves, count, forest.dim), forest.dim)
    root.children[0] = grow(forest, first, half, node + 1, <Vec*>root.boxes[0])
    root.children[1] = grow(forest, first + half, count - half, node + half, <Vec*>root.boxes[1])
    box[0] = lowest((<Vec*>root.boxes[0])[0], (<Vec*>root.boxes[1])[0])
    box[1] = highest((<Vec*>root.boxes[0])[1], (<Vec*>root.boxes[1])[1])
    return node


cdef void plant(Forest* forest, int paths, Vec kind) noexcept nogil:
    cdef Leaf* leaf = forest.leaves
    cdef const Table* table
    cdef Vec box[2]
    cdef Vec* c
    cdef int path, piece
    for path in range(paths):
        table = forest.tables[path]
        for piece in range(max(table.count, 1)):
            leaf.path, leaf.piece = path, piece
            leaf.sag = table.shapes[piece].sag if table.count else 0.0
            c = coefficients(forest, leaf, kind)
            (<Vec*>leaf.chord)[0] = c[0]
            (<Vec*>leaf.chord)[1] = position(c, leaf_length(forest, leaf))
            leaf += 1
    box[0] = kind
    grow(forest, 0, forest.count, 0, <Vec*>box)


cdef inline bint may_be_within(const Leaf* leaf, Vec p, double reach) noexcept nogil:
    reach += leaf.sag
    return segment_gap2(p, (<Vec*>leaf.chord)[0], (<Vec*>leaf.chord)[1]) <= reach * reach


cdef inline Found closest_on(const Forest* forest, const Leaf* leaf, Vec p) noexcept nogil:
    cdef const Table* table = forest.tables[leaf.path]
    cdef Vec* c = coefficients(forest, leaf, p)
    cdef Vec away = sub(c[0], p)
    cdef double candidates[MAX_MINIMA + 1]
    cdef double length = leaf_length(forest, leaf), least = norm2(away), t = 0.0, gap2
    cdef int k, count = 0, iterations = 0
    cdef Found found
    if length > 0:
        count = local_minima(c, away, 0.0, length, length, table.shapes[leaf.piece], candidates,
                             &iterations)
    candidates[count] = length
    for k in range(count + 1):
        gap2 = norm2(add(away, travel(c, candidates[k])))
        if gap2 < least:
            least, t = gap2, candidates[k]
    found.gap, found.path = sqrt(least), leaf.path
    found.distance = table.starts.keys[leaf.piece + (0 < t == length)] + (t if t < length else 0.0)
    return found


cdef inline Found nearest(const Forest* forest, Vec p) noexcept nogil:
    cdef Visit stack[MAX_DEPTH]
    cdef Found best, found
    cdef const Node* node
    cdef const Leaf* leaf
    cdef double gaps[2]
    cdef int nearer, depth = 0, child = 0 if forest.count > 1 else -1
    best.gap, best.distance, best.path = INFINITY, 0.0, 0
    while True:
        if child >= 0:
            node = forest.nodes + child
            gaps[0] = box_gap2((<Vec*>node.boxes[0])[0], (<Vec*>node.boxes[0])[1], p, p)
            gaps[1] = box_gap2((<Vec*>node.boxes[1])[0], (<Vec*>node.boxes[1])[1], p, p)
            nearer = gaps[1] < gaps[0]
            stack[depth].gap2, stack[depth].child = gaps[1 - nearer], node.children[1 - nearer]
            depth += gaps[1 - nearer] < best.gap * best.gap
            if gaps[nearer] < best.gap * best.gap:
                child = node.children[nearer]
                continue
        else:
            leaf = forest.leaves + (-1 - child)
            if may_be_within(leaf, p, best.gap):
                found = closest_on(forest, leaf, p)
                if found.gap < best.gap:
                    best = found
        while depth and stack[depth - 1].gap2 >= best.gap * best.gap:
            depth -= 1
        if not depth:
            return best
        depth -= 1
        child = stack[depth].child


cdef inline void write_nearest(const Forest* forest, Vec p, double* out) noexcept nogil:
    cdef Found found = nearest(forest, p)
    cdef const Table* table = forest.tables[found.path]
    out[0] = found.path
    out[1] = 0.0 if table.closed and found.distance >= table.length else found.distance
    out[2] = found.gap
    point_at(table, out[1], <Vec*>(out + 3))


cdef void nearest_row(const void* forest, const double* given, double* out) noexcept nogil:
    """(the path's number, distance, gap, the point's coordinates)"""
    if (<Forest*>forest).dim == 2:
        write_nearest(<Forest*>forest, (<Vec2*>given)[0], out)
    else:
        write_nearest(<Forest*>forest, (<Vec3*>given)[0], out)


cdef int gather(const Forest* forest, int child, Vec p, double reach, list places) except -1:
    cdef const Node* node
    cdef Found found
    cdef int k
    if child >= 0:
        node = forest.nodes + child
        for k in range(2):
            if box_gap2((<Vec*>node.boxes[k])[0], (<Vec*>node.boxes[k])[1], p, p) <= reach * reach:
                gather(forest, node.children[k], p, reach, places)
    elif may_be_within(forest.leaves + (-1 - child), p, reach):
        found = closest_on(forest, forest.leaves + (-1 - child), p)
        if found.gap <= reach:
            places.append((found.path, found.distance, found.gap))
    return 0


@cython.final
@cython.auto_pickle(False)
cdef class PathIndex:
    """PathIndex(paths)\n--\n\nOver one or more paths of one dimension. Immutable."""

    def __cinit__(self, paths):
        cdef Forest* forest = &self.forest
        cdef Path path
        cdef Py_ssize_t number, count = 0
        self.paths, self.arena = tuple(paths), Arena()
        forest.dim = self.paths[0].dim
        forest.tables = <const Table**>self.arena.take(len(self.paths) * sizeof(Table*))
        for number, path in enumerate(self.paths):
            forest.tables[number] = path.table
            count += max(path.table.count, 1)
        if count >= 1 << 30:
            raise MemoryError(f"the paths have {count:,} pieces, too many for one network")
        forest.count = <int>count
        forest.leaves = <Leaf*>self.arena.take(count * sizeof(Leaf))
        forest.nodes = <Node*>self.arena.take(count * sizeof(Node))
        if forest.dim == 2:
            plant(forest, <int>len(self.paths), Vec2(0, 0))
        else:
            plant(forest, <int>len(self.paths), Vec3(0, 0, 0))

    def within(self, p, double reach):
        """(path, distance, gap) for the closest place of each piece within reach of p."""
        cdef double point[3]
        cdef int root = 0 if self.forest.count > 1 else -1
        cdef list places = []
        read_point(p, "p", self.forest.dim, point)
        if self.forest.dim == 2:
            gather(&self.forest, root, (<Vec2*>point)[0], reach, places)
        else:
            gather(&self.forest, root, (<Vec3*>point)[0], reach, places)
        return places
