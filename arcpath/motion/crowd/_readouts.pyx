"""A fleet's positions, headings and matrices, a block at a time.

The blocks take every lane to be steady, and only positions to be transformed. The agents for whom
that is not enough are then read singly, as a Follower is.
"""

from libc.math cimport M_PI, fabs, isfinite
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport memcpy

from arcpath.core.base._angles cimport arctangent
from arcpath.core.base._array_tests cimport all_finite, sign_bit
from arcpath.core.base._batch cimport BLOCK
from arcpath.core.base._guide cimport find
from arcpath.core.base._vec cimport (
    Vec, Vec2, Vec3, add, along, cross, dot, norm, norm2, scale, vec3)
from arcpath.core.base._wide cimport wide
from arcpath.core.ribbon._frames cimport Pose, Ribbon, flat_pose, write_matrix
from arcpath.core.ribbon._poses cimport Poses, pose_in, poses_at
from arcpath.core.table._blocks cimport Places
from arcpath.core.table._lookups cimport vectors_in_use
from arcpath.core.table._table cimport Table, confine, tangent_at
from arcpath.motion._lane cimport Cell
from arcpath.motion._rider cimport on_path
from arcpath.motion._stance cimport (
    Stance, moved_by, read_angle, read_heading, read_matrix, read_position, stance_of)
from arcpath.motion._step cimport Agent, Passage, advance, ground_speed_of
from arcpath.motion.crowd._rows cimport (
    DISTANCES, LOFTS, OFFSETS, PIECE, faces_back, is_changing, load_settled)
from arcpath.motion.crowd._widest cimport widest, widest_in_use

ctypedef struct Block:
    Py_ssize_t first
    Py_ssize_t count
    const double* distances
    int32_t* guesses
    bint finite   # whether every number read so far has been


cdef inline const Affine* transform_of(const Scene* scene, Py_ssize_t i) noexcept nogil:
    return scene.transforms + i if scene.one_each else scene.transforms


cdef inline Py_ssize_t locate(const Table* table, double* s, int32_t* guess,
                              Block* block) noexcept nogil:
    """The piece at s, which is nearly always the one last found. Brings s onto the path."""
    cdef Py_ssize_t piece = min(guess[0], table.count)
    if table.starts.keys[piece] <= s[0] < table.starts.keys[piece + 1] and piece < table.count:
        return piece
    block.finite &= isfinite(s[0]) != 0
    s[0] = s[0] if s[0] == table.length else confine(table, s[0])   # as `on_path`
    guess[0] = piece = find(&table.starts, s[0])
    return piece


cdef inline void locate_all(const Scene* scene, Block* block, Places* places) noexcept nogil:
    cdef Table table = scene.rules.table[0]
    cdef Py_ssize_t k, piece
    cdef double s
    for k in range(block.count):
        s = block.distances[k]
        piece = locate(&table, &s, block.guesses + k, block)
        places.s[k], places.t[k], places.piece[k] = s, s - table.starts.keys[piece], <int32_t>piece


cdef inline void trace(const Scene* scene, Block* block, Vec* positions,
                       Vec* velocities) noexcept nogil:
    """Each one's point of the centre line, unless positions is NULL, and its velocity there."""
    cdef Table table = scene.rules.table[0]
    cdef const double* distances = block.distances
    cdef int32_t* guesses = block.guesses
    cdef Py_ssize_t k, piece
    cdef double s, t
    cdef Vec* c
    cdef Vec high, low
    for k in range(block.count):
        s = distances[k]
        piece = locate(&table, &s, guesses + k, block)
        c, t = <Vec*>table.coefs + 4 * piece, s - table.starts.keys[piece]
        # Horner's steps for the position are the coefficients for the velocity.
        high = along(c[2], c[3], t)
        low = along(c[1], high, t)
        velocities[k] = along(low, along(high, c[3], t), t)
        if positions:
            positions[k] = along(c[0], low, t)


cdef inline Vec2 beside(Vec2 centre, Vec2 forward, double offset) noexcept nogil:
    return Vec2(centre.x - offset * forward.y, centre.y + offset * forward.x)


cdef inline double near_inverse_root(double square) noexcept nogil:
    """1 / sqrt(square), to rounding within 1% of 1: the start of its series, then Newton's."""
    cdef double excess = square - 1
    cdef double root = 1 - excess * (0.5 - excess * (0.375 - 0.3125 * excess))
    return root * (1.5 - 0.5 * square * root * root)


cdef inline void place_in_plane(const Scene* scene, Block* block, Vec2* positions,
                                Vec2* forwards) noexcept nogil:
    """Velocities are of length 1 to about the tolerance, unless the table is coarse or stalls."""
    cdef const double* offsets = scene.agents.columns[OFFSETS] + block.first
    cdef Vec2 centres[BLOCK]
    cdef Vec2 velocities[BLOCK]
    cdef uint64_t all_near = 1ULL << 63
    cdef Py_ssize_t k
    trace(scene, block, &centres[0], &velocities[0])
    for k in range(block.count):
        all_near &= sign_bit(fabs(norm2(velocities[k]) - 1) - 0.01)
        forwards[k] = scale(velocities[k], near_inverse_root(norm2(velocities[k])))
        positions[k] = beside(centres[k], forwards[k], offsets[k])
    for k in range(0 if all_near else block.count):
        if not fabs(norm2(velocities[k]) - 1) < 0.01:
            tangent_at(scene.rules.table, on_path(scene.rules.lane.ribbon, block.distances[k]),
                       forwards + k)
            positions[k] = beside(centres[k], forwards[k], offsets[k])


cdef inline bint place_on_level(const Scene* scene, Block* block, Poses* poses,
                                bint with_axes) noexcept nogil:
    """In one loop, for level frames with no roll. Gives False if any stalls or is vertical."""
    cdef const double* offsets = scene.agents.columns[OFFSETS] + block.first
    cdef const double* lofts = scene.agents.columns[LOFTS] + block.first
    cdef Vec3 forward, left, up, world_up = scene.rules.lane.ribbon.up
    cdef Vec3 centres[BLOCK]
    cdef Vec3 velocities[BLOCK]
    cdef uint64_t sure = 1ULL << 63
    cdef Py_ssize_t k
    trace(scene, block, &centres[0], &velocities[0])
    for k in range(block.count):
        forward = scale(velocities[k], near_inverse_root(norm2(velocities[k])))
        left = cross(world_up, forward)
        sure &= sign_bit(fabs(norm2(velocities[k]) - 1) - 0.01) & sign_bit(1e-12 - norm2(left))
        left = scale(left, 1 / norm(left))
        up = cross(forward, left)
        poses.position[k] = add(centres[k], along(scale(left, offsets[k]), up, lofts[k]))
        if with_axes:
            poses.forward[k], poses.left[k], poses.up[k] = forward, left, up
    return sure != 0


cdef inline void place_in_space(const Scene* scene, Block* block, Poses* poses,
                                bint with_axes) noexcept nogil:
    """Each one's position in its lane, and if asked its axes."""
    cdef const Ribbon* ribbon = scene.rules.lane.ribbon
    cdef const double* offsets = scene.agents.columns[OFFSETS] + block.first
    cdef const double* lofts = scene.agents.columns[LOFTS] + block.first
    cdef Places places
    cdef Py_ssize_t k
    if not (ribbon.normals or ribbon.roll) and place_on_level(scene, block, poses, with_axes):
        return
    locate_all(scene, block, &places)
    poses_at(ribbon, &places, <int>block.count, poses)
    for k in range(block.count):
        poses.position[k] = add(poses.position[k],
                                along(scale(poses.left[k], offsets[k]), poses.up[k], lofts[k]))


cdef inline void write_positions(const Scene* scene, Block* block,
                                 double* out) noexcept nogil:
    cdef Vec2* flat = <Vec2*>out
    cdef Vec2 forwards[BLOCK]
    cdef Poses poses
    cdef Vec3 point
    cdef Py_ssize_t k
    if scene.rules.table.dim == 2:
        place_in_plane(scene, block, flat, forwards)
        for k in range(block.count if scene.transforms else 0):
            point = moved_by(transform_of(scene, block.first + k), vec3(flat[k].x, flat[k].y, 0))
            flat[k].x, flat[k].y = point.x, point.y
    else:
        place_in_space(scene, block, &poses, False)
        memcpy(out, poses.position, block.count * sizeof(Vec3))
        for k in range(block.count if scene.transforms else 0):
            (<Vec3*>out)[k] = moved_by(transform_of(scene, block.first + k), (<Vec3*>out)[k])


cdef inline void write_headings(const Scene* scene, Block* block, bint as_angles,
                                double* out) noexcept nogil:
    cdef Vec3 ahead = scene.rules.lane.ribbon.ahead, aside = scene.rules.lane.ribbon.aside
    cdef double unit = -180.0 / M_PI if as_angles else 1.0
    cdef Vec2 flat[BLOCK]
    cdef Vec3 velocities[BLOCK]
    cdef Py_ssize_t k
    if scene.rules.table.dim == 2:
        trace(scene, block, <Vec2*>NULL, &flat[0])
    else:
        trace(scene, block, <Vec3*>NULL, &velocities[0])
        for k in range(block.count):
            flat[k].x, flat[k].y = dot(velocities[k], ahead), dot(velocities[k], aside)
    for k in range(block.count if scene.face_travel else 0):
        flat[k] = scale(flat[k], -1.0 if faces_back(&scene.agents, block.first + k) else 1.0)
    for k in range(block.count):
        out[k] = 0.0 + unit * arctangent(flat[k].y, flat[k].x)


cdef inline void narrow_matrix(const double* matrix, float* out) noexcept nogil:
    cdef int k
    for k in range(16):
        out[k] = <float>matrix[k]


cdef inline void write_model(const Scene* scene, Py_ssize_t i, Pose pose, int dim,
                             float* out) noexcept nogil:
    cdef double matrix[16]
    if scene.face_travel and faces_back(&scene.agents, i):
        pose.forward, pose.left = scale(pose.forward, -1.0), scale(pose.left, -1.0)
    write_matrix(&pose, dim, matrix)
    narrow_matrix(matrix, out)


cdef inline void write_matrices(const Scene* scene, Block* block, float* out) noexcept nogil:
    cdef Vec2 positions[BLOCK]
    cdef Vec2 forwards[BLOCK]
    cdef Poses poses
    cdef Py_ssize_t k
    if scene.rules.table.dim == 2:
        place_in_plane(scene, block, positions, forwards)
        for k in range(block.count):
            write_model(scene, block.first + k, flat_pose(positions[k], forwards[k]), 2,
                        out + 16 * k)
    else:
        place_in_space(scene, block, &poses, True)
        for k in range(block.count):
            write_model(scene, block.first + k, pose_in(&poses, k), 3, out + 16 * k)


cdef inline void read_blocks(Scene* scene, Readout readout, void* out) noexcept nogil:
    cdef Block block
    cdef int column
    block.first, block.finite = 0, True
    while block.first < scene.agents.count:
        block.count = min(scene.agents.count - block.first, BLOCK)
        block.distances = scene.agents.columns[DISTANCES] + block.first
        block.guesses = scene.agents.guesses[PIECE] + block.first
        if readout == POSITIONS or readout == MATRICES:
            for column in range(OFFSETS, OFFSETS + scene.rules.table.dim - 1):
                block.finite &= all_finite(scene.agents.columns[column] + block.first, block.count)
        if readout == POSITIONS:
            write_positions(scene, &block, <double*>out + block.first * scene.rules.table.dim)
        elif readout == MATRICES:
            write_matrices(scene, &block, <float*>out + 16 * block.first)
        else:
            write_headings(scene, &block, readout == ANGLES, <double*>out + block.first)
        block.first += BLOCK
    scene.checked = block.finite


cdef wide wide_read_blocks(Scene* scene, Readout readout, void* out) noexcept nogil:
    read_blocks(scene, readout, out)


cdef widest widest_read_blocks(Scene* scene, Readout readout, void* out) noexcept nogil:
    read_blocks(scene, readout, out)


cdef void read_facing(const Scene* scene, Py_ssize_t i, Readout readout, void* out) noexcept nogil:
    cdef const Ribbon* ribbon = scene.rules.lane.ribbon
    cdef double matrix[16]
    cdef Agent agent
    load_settled(scene.rules, &scene.agents, i, &agent)
    cdef Stance stance = stance_of(&agent, ground_speed_of(scene.rules, &agent), scene.face_travel,
                                   transform_of(scene, i))
    if readout == HEADINGS:
        read_heading(ribbon, &stance, <double*>out + i)
    elif readout == ANGLES:
        read_angle(ribbon, &stance, <double*>out + i)
    else:
        read_matrix(ribbon, &stance, matrix)
        narrow_matrix(matrix, <float*>out + 16 * i)


cdef void read_out(Scene* scene, Readout readout, void* out) noexcept nogil:
    cdef bint all_singly = readout != POSITIONS and scene.transforms != NULL
    cdef Py_ssize_t i
    if all_singly:
        scene.checked = False
    elif widest_in_use():
        widest_read_blocks(scene, readout, out)
    elif vectors_in_use():
        wide_read_blocks(scene, readout, out)
    else:
        read_blocks(scene, readout, out)
    if all_singly or readout != POSITIONS and scene.agents.changing:
        for i in range(scene.agents.count):
            if all_singly or is_changing(&scene.agents, i):
                read_facing(scene, i, readout, out)


cdef void read_ahead(const Scene* scene, const double* seconds, double* out) noexcept nogil:
    """Where each will be after its own number of seconds."""
    cdef Py_ssize_t i
    cdef Agent agent
    cdef Cell cell
    cdef Passage passage
    cdef Stance stance
    for i in range(scene.agents.count):
        load_settled(scene.rules, &scene.agents, i, &agent)
        cell = scene.agents.cells[i]
        advance(scene.rules, &agent, &cell, seconds[i], &passage)
        stance = stance_of(&agent, 0.0, False, transform_of(scene, i))
        read_position(scene.rules.lane.ribbon, &stance, out + i * scene.rules.table.dim)
