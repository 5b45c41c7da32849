"""Computes a fleet's positions, headings and matrices, one block of agents at a time.

The block loops ignore lane changes, and apply transforms only to positions. Agents that need more
than that are read one by one, as a Follower is.
"""

from libc.math cimport M_PI, fabs, isfinite
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from arcpath.core.base._array_checks cimport all_finite, sign_bit
from arcpath.core.base._avx2 cimport avx2_void
from arcpath.core.base._bucket_index cimport find_key
from arcpath.core.base.algebra._angles cimport arctangent
from arcpath.core.base.algebra._vec cimport (
    Vec, Vec2, Vec3, add, add_scaled, cross, norm, norm2, scale, vec3)
from arcpath.core.ribbon._frames cimport Pose, Ribbon, flat_pose, write_matrix
from arcpath.core.ribbon._native cimport poses_at
from arcpath.core.ribbon._poses cimport Poses, pose_in
from arcpath.core.table._blocks cimport PiecePositions
from arcpath.core.table._native cimport avx2_in_use
from arcpath.core.table._table cimport Table, tangent_at, wrap_or_clamp
from arcpath.motion.fleet._columns cimport list_negative, prefetch_in_row_loop, prefetch_next_block
from arcpath.motion.lanes._cell cimport Cell
from arcpath.motion.step._native cimport (
    advance, ground_speed_of, pose_inputs_of, read_angle, read_heading, read_matrix, read_position)
from arcpath.motion.step._pose cimport Affine, PoseInputs, transform_point
from arcpath.motion.step._settings cimport StepRules
from arcpath.motion.step._step cimport Agent, StepRecord

cdef enum Readout:
    POSITIONS
    HEADINGS
    ANGLES
    MATRICES   # Matrices are float32, and the other results are float64.

# Everything that a read-out needs from a fleet.
ctypedef struct ReadoutSource:
    const StepRules* rules
    AgentColumns agents
    const Affine* transforms               # NULL for no transform
    bint own_transforms                    # false if all agents share one transform
    const HeadingPolynomial* polynomials   # NULL to use arctangents
    bint face_travel
    bint checked                           # output: whether every number read is known to be finite

cdef enum:
    BLOCK = 128   # the agents in a block; at most what a PiecePositions holds

ctypedef struct ReadoutBlock:
    PiecePositions places
    Py_ssize_t first   # the row of the block's first agent
    Py_ssize_t count
    char* out          # the address of the block's first result
    size_t row_size    # the size of one result in bytes
    bint finite        # whether every number read so far was finite

# A block's matrices, stored entry by entry. A loop that wrote whole matrices would not vectorise.
ctypedef struct MatrixBlock:
    float entries[16][BLOCK]


cdef inline const Affine* transform_of(const ReadoutSource* source, Py_ssize_t i) noexcept nogil:
    return source.transforms + i if source.own_transforms else source.transforms


cdef inline void search_for_piece(const Table* table, ReadoutBlock* block,
                                  Py_ssize_t k) noexcept nogil:
    """Wrap or clamp one agent's distance onto the path, and look up its piece."""
    cdef double s = block.places.s[k]
    block.finite &= isfinite(s) != 0
    s = s if s == table.length else wrap_or_clamp(table, s)   # as in `distance_for_pose`
    cdef int piece = find_key(&table.starts, s)
    block.places.s[k], block.places.piece[k] = s, piece
    block.places.t[k] = s - table.starts.keys[piece]


cdef inline void locate_pieces(const ReadoutSource* source, ReadoutBlock* block) noexcept nogil:
    """Find each agent's piece, which is nearly always the one that was found last time."""
    cdef const double* distances = source.agents.columns[DISTANCES] + block.first
    cdef int32_t* guesses = source.agents.guesses[PIECE] + block.first
    cdef const double* starts = source.rules.table.starts.keys
    cdef int32_t last = source.rules.table.count
    cdef double edges[BLOCK][2]
    cdef double margins[BLOCK]   # negative for a wrong guess
    cdef int32_t missed[BLOCK]
    cdef uint64_t any_missed = 0
    cdef Py_ssize_t k, count = block.count
    cdef double s, t, length = source.rules.table.length
    prefetch_next_block(distances, BLOCK * sizeof(double))
    prefetch_next_block(guesses, BLOCK * sizeof(int32_t))
    for k in range(count):
        block.places.piece[k] = min(guesses[k], last)
    for k in range(count):
        memcpy(edges[k], starts + block.places.piece[k], 2 * sizeof(double))
    for k in range(count):
        s = block.places.s[k] = distances[k]
        t = block.places.t[k] = s - edges[k][0]
        margins[k] = t if s < min(edges[k][1], length) else -1.0
        any_missed |= sign_bit(margins[k])
    for k in range(list_negative(margins, count, missed) if any_missed else 0):
        search_for_piece(source.rules.table, block, missed[k])
        guesses[missed[k]] = block.places.piece[missed[k]]


cdef inline void evaluate_pieces(const ReadoutSource* source, const ReadoutBlock* block,
                                 Vec* positions, Vec* velocities) noexcept nogil:
    """Compute each agent's centre-line velocity P', and its point unless `positions` is NULL."""
    cdef Vec* coefs = <Vec*>source.rules.table.coefs
    cdef Py_ssize_t k
    cdef double t
    cdef Vec* c
    cdef Vec high, low
    for k in range(block.count):
        prefetch_in_row_loop(block.out + (BLOCK + k) * block.row_size)
        c, t = coefs + 4 * <size_t>block.places.piece[k], block.places.t[k]
        # The intermediate values of Horner's rule for the position also give the velocity.
        high = add_scaled(c[2], c[3], t)
        low = add_scaled(c[1], high, t)
        velocities[k] = add_scaled(low, add_scaled(high, c[3], t), t)
        if positions:
            positions[k] = add_scaled(c[0], low, t)


cdef inline Vec2 offset_point(Vec2 centre, Vec2 forward, double offset) noexcept nogil:
    return Vec2(centre.x - offset * forward.y, centre.y + offset * forward.x)


cdef inline double inverse_sqrt_near_one(double square) noexcept nogil:
    """Return 1 / sqrt(square), accurate to rounding if `square` is within 1% of 1.

    It takes four terms of the Taylor series, and then one Newton step.
    """
    cdef double excess = square - 1
    cdef double root = 1 - excess * (0.5 - excess * (0.375 - 0.3125 * excess))
    return root * (1.5 - 0.5 * square * root * root)


cdef inline void store_matrix(MatrixBlock* matrices, Py_ssize_t k, Pose pose,
                              int dim) noexcept nogil:
    cdef double matrix[16]
    cdef int entry
    write_matrix(&pose, dim, matrix)
    for entry in range(16):
        matrices.entries[entry][k] = <float>matrix[entry]


cdef inline void evaluate_pieces_2d(const ReadoutSource* source, const ReadoutBlock* block,
                                    Vec2* centres, Vec2* velocities, double* scales) noexcept nogil:
    """Do as `evaluate_pieces`, and compute the scale that makes each velocity a unit tangent.

    Velocities have length 1 to about the tolerance, unless the table is coarse or has a cusp.
    """
    cdef uint64_t all_near = 1ULL << 63
    cdef Py_ssize_t k
    cdef Vec2 tangent
    evaluate_pieces(source, block, centres, velocities)
    for k in range(block.count):
        all_near &= sign_bit(fabs(norm2(velocities[k]) - 1) - 0.01)
        scales[k] = inverse_sqrt_near_one(norm2(velocities[k]))
    for k in range(0 if all_near else block.count):
        if not fabs(norm2(velocities[k]) - 1) < 0.01:
            tangent_at(source.rules.table, block.places.s[k], &tangent)
            velocities[k], scales[k] = tangent, 1.0


cdef inline void place_2d(const ReadoutSource* source, const ReadoutBlock* block, bint as_matrices,
                          void* out) noexcept nogil:
    """Fill `out` with each agent's position in its lane, or with a MatrixBlock."""
    cdef const double* offsets = source.agents.columns[OFFSETS] + block.first
    cdef Vec2 centres[BLOCK]
    cdef Vec2 velocities[BLOCK]
    cdef double scales[BLOCK]
    cdef Vec2 position
    cdef Py_ssize_t k
    evaluate_pieces_2d(source, block, centres, velocities, scales)
    for k in range(block.count):
        position = offset_point(centres[k], velocities[k], scales[k] * offsets[k])
        if as_matrices:
            store_matrix(<MatrixBlock*>out, k,
                         flat_pose(position, scale(velocities[k], scales[k])), 2)
        else:
            (<Vec2*>out)[k] = position


cdef inline bint place_with_level_frames(const ReadoutSource* source, const ReadoutBlock* block,
                                         bint as_matrices, void* out) noexcept nogil:
    """Do as `place_3d` in a single loop, for level frames with no roll.

    Return False, and leave `out` unusable, if any velocity is vertical or far from unit length.
    """
    cdef const double* offsets = source.agents.columns[OFFSETS] + block.first
    cdef const double* lofts = source.agents.columns[LOFTS] + block.first
    cdef Vec3 world_up = source.rules.lane.ribbon.up
    cdef Vec3 centres[BLOCK]
    cdef Vec3 velocities[BLOCK]
    cdef Pose pose
    cdef uint64_t valid = 1ULL << 63
    cdef Py_ssize_t k
    cdef double speed2
    evaluate_pieces(source, block, &centres[0], &velocities[0])
    for k in range(block.count):
        speed2 = norm2(velocities[k])
        pose.forward = scale(velocities[k], inverse_sqrt_near_one(speed2))
        pose.left = cross(world_up, velocities[k])
        valid &= sign_bit(fabs(speed2 - 1) - 0.01) & sign_bit(1e-12 - norm2(pose.left))
        pose.left = scale(pose.left, 1 / norm(pose.left))
        pose.up = cross(pose.forward, pose.left)
        pose.position = add(centres[k], add_scaled(scale(pose.left, offsets[k]), pose.up, lofts[k]))
        if as_matrices:
            store_matrix(<MatrixBlock*>out, k, pose, 3)
        else:
            (<Vec3*>out)[k] = pose.position
    return valid != 0


cdef inline void place_3d(const ReadoutSource* source, const ReadoutBlock* block, bint as_matrices,
                          void* out) noexcept nogil:
    """Fill `out` with each agent's position in its lane, or with a MatrixBlock."""
    cdef const Ribbon* ribbon = source.rules.lane.ribbon
    cdef const double* offsets = source.agents.columns[OFFSETS] + block.first
    cdef const double* lofts = source.agents.columns[LOFTS] + block.first
    cdef Poses poses
    cdef Pose pose
    cdef Py_ssize_t k
    if not (ribbon.normals or ribbon.roll) and place_with_level_frames(
            source, block, as_matrices, out):
        return
    poses_at(ribbon, &block.places, <int>block.count, &poses)
    for k in range(block.count):
        pose = pose_in(&poses, k)
        pose.position = add(pose.position,
                            add_scaled(scale(pose.left, offsets[k]), pose.up, lofts[k]))
        if as_matrices:
            store_matrix(<MatrixBlock*>out, k, pose, 3)
        else:
            (<Vec3*>out)[k] = pose.position


cdef inline void write_positions(const ReadoutSource* source, const ReadoutBlock* block,
                                 double* out) noexcept nogil:
    cdef Vec2* flat = <Vec2*>out
    cdef Vec3 point
    cdef Py_ssize_t k
    if source.rules.table.dim == 2:
        place_2d(source, block, False, out)
        for k in range(block.count if source.transforms else 0):
            point = transform_point(transform_of(source, block.first + k),
                                    vec3(flat[k].x, flat[k].y, 0))
            flat[k].x, flat[k].y = point.x, point.y
    else:
        place_3d(source, block, False, out)
        for k in range(block.count if source.transforms else 0):
            (<Vec3*>out)[k] = transform_point(transform_of(source, block.first + k),
                                              (<Vec3*>out)[k])


cdef inline void headings_by_arctangent(const ReadoutSource* source, const ReadoutBlock* block,
                                        double unit, double* out) noexcept nogil:
    """Write each agent's heading times `unit`."""
    cdef Vec2 flat[BLOCK]
    cdef Vec3 velocities[BLOCK]
    cdef Py_ssize_t k
    if source.rules.table.dim == 2:
        evaluate_pieces(source, block, <Vec2*>NULL, &flat[0])
    else:
        evaluate_pieces(source, block, <Vec3*>NULL, &velocities[0])
        for k in range(block.count):
            flat[k] = plan_view(source.rules.lane.ribbon, velocities[k])
    for k in range(block.count if source.face_travel else 0):
        flat[k] = scale(flat[k], -1.0 if faces_back(&source.agents, block.first + k) else 1.0)
    for k in range(block.count):
        out[k] = 0.0 + unit * arctangent(flat[k].y, flat[k].x)


cdef inline void headings_by_table(const ReadoutSource* source, const ReadoutBlock* block,
                                   double unit, double* out) noexcept nogil:
    """Write each agent's heading times `unit`. Every agent of the block must face forward."""
    cdef const HeadingPolynomial* polynomials = source.polynomials
    cdef const PiecePositions* places = &block.places
    cdef double t4[BLOCK]
    cdef double sums[BLOCK][4]
    cdef double margins[BLOCK]   # negative for a heading near pi or beyond it
    cdef int32_t unusual[BLOCK]
    cdef uint64_t any_unusual = 0
    cdef Py_ssize_t j, k, count = block.count
    cdef double heading, limit = M_PI - PI_MARGIN
    for k in range(count):
        t4[k] = (places.t[k] * places.t[k]) * (places.t[k] * places.t[k])
    for k in range(count):
        prefetch_in_row_loop(out + BLOCK + k)
        partial_sums(polynomials + places.piece[k], t4[k], sums[k])
    for k in range(count):
        heading = heading_from_sums(sums[k], places.t[k])
        out[k], margins[k] = 0.0 + unit * heading, limit - fabs(heading)
        any_unusual |= sign_bit(margins[k])
    for j in range(list_negative(margins, count, unusual) if any_unusual else 0):
        k = unusual[j]
        heading = wrapped_heading(heading_from_sums(sums[k], places.t[k]))
        if not is_reliable(sums[k], heading):
            heading = exact_heading(source.rules.lane.ribbon, places.piece[k], places.t[k])
        out[k] = 0.0 + unit * heading


cdef inline void write_headings(const ReadoutSource* source, const ReadoutBlock* block,
                                bint as_angles, double* out) noexcept nogil:
    cdef double unit = -180.0 / M_PI if as_angles else 1.0
    cdef bint any_back = False
    cdef Py_ssize_t k
    for k in range(block.count if source.face_travel and source.polynomials else 0):
        any_back |= faces_back(&source.agents, block.first + k)
    if source.polynomials and not any_back:
        headings_by_table(source, block, unit, out)
    else:
        headings_by_arctangent(source, block, unit, out)


cdef inline void reverse_matrix(MatrixBlock* matrices, Py_ssize_t k, int dim) noexcept nogil:
    """Turn a model round, by negating its forward and left columns.

    Forward is the first column. Left lies along the second in 2D, and along the third in 3D.
    """
    cdef int row
    for row in range(3):
        matrices.entries[row][k] *= -1
        matrices.entries[4 * (dim - 1) + row][k] *= -1


cdef inline void write_matrices(const ReadoutSource* source, const ReadoutBlock* block,
                                float* out) noexcept nogil:
    cdef MatrixBlock matrices
    cdef Py_ssize_t k, entry
    if source.rules.table.dim == 2:
        place_2d(source, block, True, &matrices)
    else:
        place_3d(source, block, True, &matrices)
    for k in range(block.count if source.face_travel else 0):
        if faces_back(&source.agents, block.first + k):
            reverse_matrix(&matrices, k, source.rules.table.dim)
    for k in range(block.count):
        for entry in range(16):
            out[16 * k + entry] = matrices.entries[entry][k]


cdef inline void read_blocks(ReadoutSource* source, Readout readout, void* out) noexcept nogil:
    cdef ReadoutBlock block
    cdef int column
    block.first, block.finite = 0, True
    block.row_size = (16 * sizeof(float) if readout == MATRICES
                      else sizeof(double) * (source.rules.table.dim if readout == POSITIONS else 1))
    while block.first < source.agents.count:
        block.count = min(source.agents.count - block.first, BLOCK)
        block.out = <char*>out + block.first * block.row_size
        locate_pieces(source, &block)
        if readout == POSITIONS or readout == MATRICES:
            for column in range(OFFSETS, OFFSETS + source.rules.table.dim - 1):
                prefetch_next_block(source.agents.columns[column] + block.first,
                                    BLOCK * sizeof(double))
                block.finite &= all_finite(source.agents.columns[column] + block.first, block.count)
        if readout == POSITIONS:
            write_positions(source, &block, <double*>block.out)
        elif readout == MATRICES:
            write_matrices(source, &block, <float*>block.out)
        else:
            write_headings(source, &block, readout == ANGLES, <double*>block.out)
        block.first += BLOCK
    source.checked = block.finite


cdef avx2_void avx2_read_blocks(ReadoutSource* source, Readout readout, void* out) noexcept nogil:
    read_blocks(source, readout, out)


cdef avx512_void avx512_read_blocks(ReadoutSource* source, Readout readout,
                                    void* out) noexcept nogil:
    read_blocks(source, readout, out)


cdef void read_one(const ReadoutSource* source, Py_ssize_t i, Readout readout,
                   void* out) noexcept nogil:
    """Write one agent's heading, angle or matrix, as a Follower would compute it."""
    cdef const Ribbon* ribbon = source.rules.lane.ribbon
    cdef double matrix[16]
    cdef int entry
    cdef Agent agent
    load_confined(source.rules, &source.agents, i, &agent)
    cdef PoseInputs inputs = pose_inputs_of(&agent, ground_speed_of(source.rules, &agent),
                                            source.face_travel, transform_of(source, i))
    if readout == HEADINGS:
        read_heading(ribbon, &inputs, <double*>out + i)
    elif readout == ANGLES:
        read_angle(ribbon, &inputs, <double*>out + i)
    else:
        read_matrix(ribbon, &inputs, matrix)
        for entry in range(16):
            (<float*>out)[16 * i + entry] = <float>matrix[entry]


cdef void read_out(ReadoutSource* source, Readout readout, void* out) noexcept nogil:
    """Fill `out` with one kind of result for every agent."""
    cdef bint one_by_one = readout != POSITIONS and source.transforms != NULL
    cdef Py_ssize_t i
    if one_by_one:
        source.checked = False
    elif avx512_in_use():
        avx512_read_blocks(source, readout, out)
    elif avx2_in_use():
        avx2_read_blocks(source, readout, out)
    else:
        read_blocks(source, readout, out)
    if one_by_one or readout != POSITIONS and source.agents.changing:
        for i in range(source.agents.count):
            if one_by_one or is_changing_lane(&source.agents, i):
                read_one(source, i, readout, out)


cdef void predict_positions(const ReadoutSource* source, const double* seconds,
                            double* out) noexcept nogil:
    """Write the position that each agent will have after its own number of seconds."""
    cdef Py_ssize_t i
    cdef Agent agent
    cdef Cell cell
    cdef StepRecord record
    cdef PoseInputs inputs
    for i in range(source.agents.count):
        load_confined(source.rules, &source.agents, i, &agent)
        cell = source.agents.cells[i]
        advance(source.rules, &agent, &cell, seconds[i], &record)
        inputs = pose_inputs_of(&agent, 0.0, False, transform_of(source, i))
        read_position(source.rules.lane.ribbon, &inputs, out + i * source.rules.table.dim)
