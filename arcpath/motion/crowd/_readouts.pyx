"""A fleet's positions, headings and matrices, a block at a time.

The blocks take every lane to be steady, and only positions to be transformed. The agents for whom
that is not enough are then read singly, as a Follower is.
"""

from libc.math cimport M_PI

from arcpath.core.base._batch cimport BLOCK
from arcpath.core.base._vec cimport Vec2, Vec3, add, along, scale, vec3
from arcpath.core.base._wide cimport wide
from arcpath.core.ribbon._frames cimport Pose, Ribbon, flat_pose, write_matrix
from arcpath.core.ribbon._poses cimport Poses, headings_at, pose_in, poses_at
from arcpath.core.table._blocks cimport (
    Places, confine_all, find_pieces, positions_at, tangents_at)
from arcpath.core.table._lookups cimport vectors_in_use
from arcpath.core.table._table cimport Table
from arcpath.motion._lane cimport Cell
from arcpath.motion._stance cimport (
    Stance, moved_by, read_angle, read_heading, read_matrix, read_position, stance_of)
from arcpath.motion._step cimport Agent, Passage, advance, ground_speed_of
from arcpath.motion.crowd._rows cimport (
    DISTANCES, LOFTS, OFFSETS, faces_back, is_changing, load_settled)

ctypedef struct Block:
    Py_ssize_t first
    Py_ssize_t count
    Places places


cdef inline const Affine* transform_of(const Scene* scene, Py_ssize_t i) noexcept nogil:
    return scene.transforms + i if scene.one_each else scene.transforms


cdef inline void locate_riders(const Scene* scene, Block* block) noexcept nogil:
    """One that has stopped at the end of a closed path has not yet turned into its start."""
    cdef const Table* table = scene.rules.table
    cdef const double* distances = scene.agents.columns[DISTANCES] + block.first
    cdef double length = table.length
    cdef Py_ssize_t k
    confine_all(table, distances, block.count, block.places.s)
    for k in range(block.count):
        block.places.s[k] = length if distances[k] == length else block.places.s[k]
    find_pieces(table, &block.places, block.count)


cdef inline void place_in_plane(const Scene* scene, const Block* block, Vec2* positions,
                                Vec2* forwards) noexcept nogil:
    cdef const double* offsets = scene.agents.columns[OFFSETS] + block.first
    cdef Py_ssize_t k
    positions_at(scene.rules.table, &block.places, block.count, positions)
    tangents_at(scene.rules.table, &block.places, block.count, forwards)
    for k in range(block.count):
        positions[k].x -= offsets[k] * forwards[k].y
        positions[k].y += offsets[k] * forwards[k].x


cdef inline void place_in_space(const Scene* scene, const Block* block, Poses* poses,
                                Vec3* positions) noexcept nogil:
    cdef const double* offsets = scene.agents.columns[OFFSETS] + block.first
    cdef const double* lofts = scene.agents.columns[LOFTS] + block.first
    cdef Py_ssize_t k
    poses_at(scene.rules.lane.ribbon, &block.places, <int>block.count, poses)
    for k in range(block.count):
        positions[k] = add(poses.position[k],
                           along(scale(poses.left[k], offsets[k]), poses.up[k], lofts[k]))


cdef inline void write_positions(const Scene* scene, const Block* block,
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
        place_in_space(scene, block, &poses, <Vec3*>out)
        for k in range(block.count if scene.transforms else 0):
            (<Vec3*>out)[k] = moved_by(transform_of(scene, block.first + k), (<Vec3*>out)[k])


cdef inline void write_headings(const Scene* scene, const Block* block, bint as_angles,
                                double* out) noexcept nogil:
    cdef Py_ssize_t k
    headings_at(scene.rules.lane.ribbon, &block.places, <int>block.count, out)
    for k in range(block.count if scene.face_travel else 0):
        if faces_back(&scene.agents, block.first + k):
            out[k] += -M_PI if out[k] > 0 else M_PI
    for k in range(block.count if as_angles else 0):
        out[k] = 0.0 - out[k] * (180.0 / M_PI)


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


cdef inline void write_matrices(const Scene* scene, const Block* block, float* out) noexcept nogil:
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
        place_in_space(scene, block, &poses, poses.position)
        for k in range(block.count):
            write_model(scene, block.first + k, pose_in(&poses, k), 3, out + 16 * k)


cdef inline void read_blocks(const Scene* scene, Readout readout, void* out) noexcept nogil:
    cdef Block block
    block.first = 0
    while block.first < scene.agents.count:
        block.count = min(scene.agents.count - block.first, BLOCK)
        locate_riders(scene, &block)
        if readout == POSITIONS:
            write_positions(scene, &block, <double*>out + block.first * scene.rules.table.dim)
        elif readout == MATRICES:
            write_matrices(scene, &block, <float*>out + 16 * block.first)
        else:
            write_headings(scene, &block, readout == ANGLES, <double*>out + block.first)
        block.first += BLOCK


cdef wide wide_read_blocks(const Scene* scene, Readout readout, void* out) noexcept nogil:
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


cdef void read_out(const Scene* scene, Readout readout, void* out) noexcept nogil:
    cdef bint all_singly = readout != POSITIONS and scene.transforms != NULL
    cdef Py_ssize_t i
    if not all_singly and vectors_in_use():
        wide_read_blocks(scene, readout, out)
    elif not all_singly:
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
