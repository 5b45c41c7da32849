"""The table of a path's cells, packed for the vector lane step.

All lanes off the centre line are cut into the same cells, so one table serves every offset.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from arcpath.core.base._bucket_index cimport BucketIndex, find_key
from arcpath.core.base._native cimport Arena, build_bucket_index
from arcpath.core.table._table cimport Table
from arcpath.motion.lanes._cell cimport Lane, is_flat, min_stretch
from arcpath.motion.lanes._cell_geometry cimport CellGeometry
from arcpath.motion.lanes._native cimport measure_cell

cdef enum:
    MAX_CELLS = 1 << 19

# A cell whose curvature, at the distance u past its middle, is constant + linear u + square u^2.
ctypedef struct FlatCell:
    double middle
    double reach        # half its width, less a margin for rounding
    double constant
    double linear
    double square
    double max_offset   # Beyond this a lane may near a centre of curvature, and need clamping.

# The rates of a CellGeometry, each padded with a 0 so that it fills a vector.
ctypedef struct PaddedRates:
    double left_turn[4]
    double up_turn[4]
    double twist[4]
    double tangent_norm[4]

# Every cell of a path, in order. Only what a step reads is kept, so that it stays in the cache.
ctypedef struct PackedCells:
    BucketIndex starts
    double* left_turn    # three coefficients for each cell, if `flat`
    PaddedRates* rates   # one for each cell, unless `flat`
    double* speeds       # each cell's entry and exit speeds, if `has_profile`
    int32_t* pieces      # the piece of the path in which each cell starts
    FlatCell* flat_cells   # one for each cell, if `flat` and not `has_profile`
    bint uses_flat_pass
    bint flat
    bint has_profile


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class CellTable:
    """The owner of the memory that a PackedCells points to."""

    cdef PackedCells cells
    cdef Arena arena


cdef int index_cells(PackedCells* cells, const CellGeometry* geometry, int count,
                     const Table* table, Arena arena) except -1:
    """Build the bucket index over the cells' starts, and record each cell's piece."""
    cdef double* starts = <double*>arena.allocate((count + 1) * sizeof(double))
    cdef int k
    cells.pieces = <int32_t*>arena.allocate(count * sizeof(int32_t))
    for k in range(count):
        starts[k], cells.pieces[k] = geometry[k].start, find_key(&table.starts, geometry[k].start)
    starts[count] = table.length
    return build_bucket_index(&cells.starts, arena, starts, count, 2)


cdef FlatCell flat_cell(const CellGeometry* cell) noexcept nogil:
    cdef double width = cell.stop - cell.start
    cdef double first = cell.left_turn[0], middle = cell.left_turn[1], last = cell.left_turn[2]
    return FlatCell(cell.start + width / 2, width / 2 - 4 * DBL_EPSILON * cell.stop,
                    (first + 2 * middle + last) / 4, (last - first) / width,
                    (first - 2 * middle + last) / width / width,
                    (1 - min_stretch()) / max(fabs(first), fabs(middle), fabs(last), 1e-100))


cdef int pack_cells(PackedCells* cells, const CellGeometry* geometry, int count,
                    Arena arena) except -1:
    """Copy the speeds and rates that a step reads into compact arrays."""
    cdef int k, at
    if cells.has_profile:
        cells.speeds = <double*>arena.allocate(count * 2 * sizeof(double))
        for k in range(count):
            cells.speeds[2 * k] = geometry[k].entry_speed
            cells.speeds[2 * k + 1] = geometry[k].exit_speed
    elif cells.flat:
        cells.flat_cells = <FlatCell*>arena.allocate(count * sizeof(FlatCell))
        for k in range(count):
            cells.flat_cells[k] = flat_cell(geometry + k)
    if cells.flat:
        cells.left_turn = <double*>arena.allocate(count * 3 * sizeof(double))
        for k in range(count):
            memcpy(cells.left_turn + 3 * k, geometry[k].left_turn, 3 * sizeof(double))
        return 0
    cells.rates = <PaddedRates*>arena.zeros(count * sizeof(PaddedRates))
    for k in range(count):
        for at in range(3):
            cells.rates[k].left_turn[at] = geometry[k].left_turn[at]
            cells.rates[k].up_turn[at] = geometry[k].up_turn[at]
            cells.rates[k].twist[at] = geometry[k].twist[at]
            cells.rates[k].tangent_norm[at] = geometry[k].tangent_norm[at]
    return 0


cdef CellTable build_cell_table(Lane lane):
    """Return the table of a lane's cells, or None if it has none or too many.

    The table of any lane off the centre line serves all such lanes.
    """
    cdef CellTable table = CellTable()
    cdef Arena scratch = Arena()
    cdef int count = 0, capacity = 64
    cdef CellGeometry* geometry = <CellGeometry*>scratch.allocate(capacity * sizeof(CellGeometry))
    cdef double s = 0.0
    while s < lane.ribbon.table.length:
        if count == MAX_CELLS:
            return None
        if count == capacity:
            capacity *= 2
            geometry = <CellGeometry*>scratch.resize(geometry, capacity * sizeof(CellGeometry))
        measure_cell(&lane, s, 1, geometry + count)
        s, count = geometry[count].stop, count + 1
    table.arena = Arena()
    table.cells.flat, table.cells.has_profile = is_flat(&lane), lane.profile != NULL
    index_cells(&table.cells, geometry, count, lane.ribbon.table, table.arena)
    pack_cells(&table.cells, geometry, count, table.arena)
    return table if count else None
