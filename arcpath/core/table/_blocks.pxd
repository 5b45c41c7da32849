"""Table lookups for up to BLOCK distances at a time, one stage after another.

Each stage is a short loop with no branch to mispredict, so its cache misses overlap, and the stages
that only do arithmetic vectorise. They give the same bits as the single lookups of `_table`.
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, uint64_t

from arcpath.core.base._array_checks cimport bits_of, sign_bit, unlikely
from arcpath.core.base._batch cimport BLOCK
from arcpath.core.base._bucket_index cimport BucketIndex, find_key
from arcpath.core.base.algebra._cubic cimport direction, position, velocity
from arcpath.core.base.algebra._vec cimport Vec, clamp, divide, norm, norm2
from arcpath.core.table._table cimport Table, wrap_or_clamp

cdef enum:
    CACHED_PIECES = 4096   # the most pieces of a table that is taken to fit in the CPU's caches

# A block of places on a path.
ctypedef struct PiecePositions:
    double s[BLOCK]        # the distance along the path, from 0 to its length
    double t[BLOCK]        # the distance from the start of the piece
    int32_t piece[BLOCK]


cdef inline void wrap_all(const Table* table, double* s, Py_ssize_t count) noexcept nogil:
    """Apply `wrap` to each distance in place, without needing a fused multiply-add.

    The length is split into a head and a tail, whose products with a count of laps are exact.
    """
    cdef Py_ssize_t i
    cdef double length = table.length, laps, rest
    cdef double head = 134217729.0 * length - (134217729.0 * length - length), tail = length - head
    # The laps are rounded to the nearest whole number, by adding a number so large that no fraction
    # is left. They are counted slightly low, which keeps the first subtraction exact at half a lap.
    cdef double laps_per_unit = (1 - 3e-8) / length, rounder = 6755399441055744.0
    cdef uint64_t all_in_range = 1ULL << 63
    for i in range(count):
        all_in_range &= sign_bit(fabs(s[i]) - 1e7 * length)
    if not all_in_range:
        for i in range(count):
            s[i] = wrap_or_clamp(table, s[i])
        return
    for i in range(count):
        laps = (s[i] * laps_per_unit + rounder) - rounder
        rest = (s[i] - laps * head) - laps * tail
        rest += length if rest < 0 else 0.0
        s[i] = rest if rest < length else 0.0


cdef inline bint copy_distances(const Table* table, const double* given, Py_ssize_t count,
                                double* s) noexcept nogil:
    """Copy the given distances to s, and return whether all are in [0, length).

    Each input is read only once, so that another thread cannot change it after it is checked.
    """
    cdef Py_ssize_t i
    cdef double length = table.length, x
    cdef uint64_t outside = 0
    for i in range(count):
        x = s[i] = given[i]
        outside |= bits_of(&x) | ~sign_bit(fabs(x) - length)
    return outside >> 63 == 0


cdef inline void bring_onto_path(const Table* table, double* s, Py_ssize_t count) noexcept nogil:
    """Apply `wrap_or_clamp` to each distance in place."""
    cdef Py_ssize_t i
    cdef double length = table.length
    if table.closed:
        wrap_all(table, s, count)
    else:
        for i in range(count):
            s[i] = clamp(s[i], 0.0, length)


cdef inline void wrap_or_clamp_all(const Table* table, const double* given, Py_ssize_t count,
                                   double* s) noexcept nogil:
    """Write `wrap_or_clamp` of each given distance to s."""
    if not copy_distances(table, given, count, s):
        bring_onto_path(table, s, count)


cdef inline Py_ssize_t find_in_cell(const BucketIndex* index, int32_t cell,
                                    double x) noexcept nogil:
    """Return `find_key(index, x)`, given x's cell.

    The fast path covers nearly every x: one whose cell is not nested, and which lies before the
    cell's second key. It compares bits as integers, which is quicker, and orders doubles correctly
    if they are not negative.
    """
    cdef Py_ssize_t key = index.cells[cell]
    cdef uint64_t wanted = bits_of(&x)
    if unlikely(key < 0 or wanted >= bits_of(index.keys + key + 2)):
        return find_key(index, x)
    return key + <Py_ssize_t>(wanted >= bits_of(index.keys + key + 1))


cdef inline void find_cells(const BucketIndex* index, const double* x, Py_ssize_t count,
                            int32_t* cells) noexcept nogil:
    cdef Py_ssize_t i
    cdef double rate = index.rate
    for i in range(count):
        cells[i] = <int32_t>(x[i] * rate)


cdef inline void find_all(const BucketIndex* keys, const double* x, Py_ssize_t count,
                          int32_t* found) noexcept nogil:
    """Write `find_key` of each x to `found`."""
    cdef Py_ssize_t i
    cdef BucketIndex index = keys[0]
    find_cells(keys, x, count, found)
    for i in range(count):
        found[i] = <int32_t>find_in_cell(&index, found[i], x[i])


cdef inline void find_pieces(const Table* table, PiecePositions* places,
                             Py_ssize_t count) noexcept nogil:
    """Fill in `piece` and `t` for places whose `s` is already from 0 to the length."""
    cdef Py_ssize_t i
    cdef Py_ssize_t piece
    cdef BucketIndex starts = table.starts
    find_cells(&starts, places.s, count, places.piece)
    for i in range(count):
        piece = find_in_cell(&starts, places.piece[i], places.s[i])
        places.piece[i], places.t[i] = <int32_t>piece, places.s[i] - starts.keys[piece]


cdef inline void locate_all(const Table* table, const double* s, Py_ssize_t count,
                            PiecePositions* places) noexcept nogil:
    """Fill `places` from any distances, wrapping or clamping them."""
    wrap_or_clamp_all(table, s, count, places.s)
    find_pieces(table, places, count)


cdef inline void positions_at(const Table* table, const PiecePositions* places, Py_ssize_t count,
                              Vec* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef Vec* coefs = <Vec*>table.coefs
    for i in range(count):
        out[i] = position(coefs + 4 * <size_t>places.piece[i], places.t[i])


cdef inline void velocities_at(const Table* table, const PiecePositions* places, Py_ssize_t count,
                               Vec* out) noexcept nogil:
    """Write the velocities. Their length is only nearly 1, which is enough for an arctangent."""
    cdef Py_ssize_t i
    cdef Vec* coefs = <Vec*>table.coefs
    for i in range(count):
        out[i] = velocity(coefs + 4 * <size_t>places.piece[i], places.t[i])


cdef inline void normalise_all(const Table* table, const PiecePositions* places, Py_ssize_t count,
                               Vec* velocities) noexcept nogil:
    """Scale the velocities to length 1. If any is nearly 0, recompute all with `direction`."""
    cdef Py_ssize_t i
    cdef uint64_t stalled = 0
    for i in range(count):
        stalled |= sign_bit(norm2(velocities[i]) - 2e-24)
        velocities[i] = divide(velocities[i], norm(velocities[i]))
    if stalled:
        for i in range(count):
            velocities[i] = direction(<Vec*>table.coefs + 4 * <size_t>places.piece[i], places.t[i])


cdef inline void tangents_at(const Table* table, const PiecePositions* places, Py_ssize_t count,
                             Vec* out) noexcept nogil:
    velocities_at(table, places, count, out)
    normalise_all(table, places, count, out)


cdef inline void positions_and_tangents_at(const Table* table, const PiecePositions* places,
                                           Py_ssize_t count, Vec* positions,
                                           Vec* tangents) noexcept nogil:
    """Write positions and unit tangents together, so that each piece is fetched only once."""
    cdef Py_ssize_t i
    cdef Vec* coefs = <Vec*>table.coefs
    cdef Vec* c
    cdef Vec point, v
    for i in range(count):
        c = coefs + 4 * <size_t>places.piece[i]
        point, v = position(c, places.t[i]), velocity(c, places.t[i])
        positions[i], tangents[i] = point, v
    normalise_all(table, places, count, tangents)
