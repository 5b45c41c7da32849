"""The batch driver's kernels for queries at a distance, other than points and tangents.

A `_row` function answers one query, and a `_rows` function answers a block of them.
"""

from libc.math cimport NAN, isnan
from libc.string cimport memcpy, memset

from arcpath.core.base._avx2 cimport avx2_void
from arcpath.core.base._batch cimport BLOCK
from arcpath.core.base._bucket_index cimport find_key
from arcpath.core.base.algebra._vec cimport Vec2, Vec3, add, add_scaled, scale
from arcpath.core.closest._native cimport Baked
from arcpath.core.ribbon._channel cimport ChannelSpline, value_at
from arcpath.core.ribbon._frames cimport Pose, Ribbon, flat_pose, offset_point, write_matrix
from arcpath.core.ribbon._native cimport (
    heading_at, headings_at, place_on_ribbon, pose_at, poses_at, values_at)
from arcpath.core.ribbon._poses cimport Poses, pose_in
from arcpath.core.table._blocks cimport (
    PiecePositions, locate_all, positions_and_tangents_at, wrap_or_clamp_all)
from arcpath.core.table._native cimport avx2_in_use, source_curvatures
from arcpath.core.table._table cimport Table, wrap, wrap_or_clamp

ctypedef struct ChannelContext:
    const Table* table
    const ChannelSpline* spline   # or NULL for a channel that is 0 everywhere

cdef enum PoseOutput:
    POINT
    FRAME
    MATRIX


cdef void heading_row(const void* ribbon, const double* args, double* out) noexcept nogil:
    out[0] = heading_at(<Ribbon*>ribbon, wrap_or_clamp((<Ribbon*>ribbon).table, args[0]), 1.0)


cdef void heading_rows(const void* ribbon, const double** inputs, int count,
                       double* out) noexcept nogil:
    cdef PiecePositions places
    locate_all((<Ribbon*>ribbon).table, inputs[0], count, &places)
    headings_at(<Ribbon*>ribbon, &places, count, out)


cdef inline bint has_source_spans(Baked baked) noexcept nogil:
    """Return whether the pieces are the source's spans, which a uniform table's are not."""
    return baked.indexed.table.starts.keys == baked.source.distances.keys


cdef void curvature_rows(const void* baked, const double** inputs, int count,
                         double* out) noexcept nogil:
    cdef const Table* table = &(<Baked>baked).indexed.table
    cdef PiecePositions places
    cdef int row
    locate_all(table, inputs[0], count, &places)
    if table.count and has_source_spans(<Baked>baked):
        source_curvatures(table, &(<Baked>baked).source, &places, count, out)
    else:
        for row in range(count):
            out[row] = NAN
    for row in range(count):
        if isnan(out[row]):
            out[row] = (<Baked>baked).curvature_at(places.s[row])


cdef void curvature_row(const void* baked, const double* args, double* out) noexcept nogil:
    cdef const Table* table = &(<Baked>baked).indexed.table
    cdef int piece = find_key(&table.starts, wrap_or_clamp(table, args[0]))
    if piece < table.count and table.bounds[piece].sag == 0 and has_source_spans(<Baked>baked):
        out[0] = 0.0
    else:
        curvature_rows(baked, &args, 1, out)


cdef void parameter_row(const void* baked, const double* args, double* out) noexcept nogil:
    cdef const Table* table = &(<Baked>baked).indexed.table
    cdef double s = args[0] if args[0] == table.length else wrap_or_clamp(table, args[0])
    out[0] = (<Baked>baked).parameter_at(s)


cdef void distance_row(const void* baked, const double* args, double* out) noexcept nogil:
    cdef double u = args[0], segments = (<Baked>baked).source.segments
    if (<Baked>baked).indexed.table.closed and not 0 <= u <= segments:
        u = wrap(u, segments)
    out[0] = (<Baked>baked).distance_at(u)


cdef void channel_row(const void* context, const double* args, double* out) noexcept nogil:
    out[0] = 0.0
    if (<ChannelContext*>context).spline:
        value_at((<ChannelContext*>context).spline,
                 wrap_or_clamp((<ChannelContext*>context).table, args[0]), out)


cdef void channel_rows(const void* context, const double** inputs, int count,
                       double* out) noexcept nogil:
    cdef double s[BLOCK]
    if (<ChannelContext*>context).spline:
        wrap_or_clamp_all((<ChannelContext*>context).table, inputs[0], count, s)
        values_at((<ChannelContext*>context).spline, s, count, out)
    else:
        memset(out, 0, count * sizeof(double))


cdef inline void write_frame(const Pose* pose, int dim, double* out) noexcept nogil:
    """Write a pose's vectors in a row: four of three doubles, or in 2D three of two."""
    cdef int vector
    if dim == 3:
        memcpy(out, pose, sizeof(Pose))
    else:
        for vector in range(3):
            memcpy(out + 2 * vector, <double*>pose + 3 * vector, sizeof(Vec2))


cdef void offset_pose(const Ribbon* ribbon, const double* args, Pose* pose) noexcept nogil:
    """Write the pose for `args`, which here and in the kernels below are (s, offset, loft)."""
    pose_at(ribbon, wrap_or_clamp(ribbon.table, args[0]), pose)
    if args[1] != 0 or args[2] != 0:
        pose.position = offset_point(pose, args[1], args[2] if ribbon.table.dim == 3 else 0.0, 0.0)


cdef void from_ribbon_row(const void* ribbon, const double* args, double* out) noexcept nogil:
    place_on_ribbon(<Ribbon*>ribbon, args[0], args[1], args[2], out)


cdef void frame_row(const void* ribbon, const double* args, double* out) noexcept nogil:
    cdef Pose pose
    offset_pose(<Ribbon*>ribbon, args, &pose)
    write_frame(&pose, (<Ribbon*>ribbon).table.dim, out)


cdef void matrix_row(const void* ribbon, const double* args, double* out) noexcept nogil:
    cdef Pose pose
    offset_pose(<Ribbon*>ribbon, args, &pose)
    write_matrix(&pose, (<Ribbon*>ribbon).table.dim, out)


cdef inline void write_pose(const Pose* pose, int dim, PoseOutput output, Py_ssize_t row,
                            double* out) noexcept nogil:
    if output == FRAME:
        write_frame(pose, dim, out + row * dim * (dim + 1))
    else:
        write_matrix(pose, dim, out + row * 16)


cdef inline void write_poses_2d(const Ribbon* ribbon, const PiecePositions* places,
                                const double** inputs, int count, PoseOutput output,
                                double* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double* s = inputs[0]
    cdef const double* offsets = inputs[1]
    # Past an open path's ends, a point continues along the tangent.
    cdef double extends = output == POINT and not ribbon.table.closed
    cdef Vec2 scratch[BLOCK]
    cdef Vec2 tangents[BLOCK]
    cdef Vec2* points = <Vec2*>out if output == POINT else &scratch[0]
    cdef Vec2 left
    cdef Pose pose
    positions_and_tangents_at(ribbon.table, places, count, points, &tangents[0])
    for i in range(count):
        left.x, left.y = -tangents[i].y, tangents[i].x
        points[i] = add(points[i], add_scaled(scale(left, offsets[i]), tangents[i],
                                              extends * (s[i] - places.s[i])))
    if output != POINT:
        for i in range(count):
            pose = flat_pose(points[i], tangents[i])
            write_pose(&pose, 2, output, i, out)


cdef inline void write_poses_3d(const Ribbon* ribbon, const PiecePositions* places,
                                const double** inputs, int count, PoseOutput output,
                                double* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef const double* s = inputs[0]
    cdef const double* offsets = inputs[1]
    cdef const double* lofts = inputs[2]
    cdef double extends = not ribbon.table.closed
    cdef Poses poses
    cdef Pose pose
    cdef Vec3* points = <Vec3*>out
    poses_at(ribbon, places, count, &poses)
    if output == POINT:
        for i in range(count):
            pose = pose_in(&poses, i)
            points[i] = offset_point(&pose, offsets[i], lofts[i], extends * (s[i] - places.s[i]))
    else:
        for i in range(count):
            pose = pose_in(&poses, i)
            pose.position = offset_point(&pose, offsets[i], lofts[i], 0.0)
            write_pose(&pose, 3, output, i, out)


cdef inline void write_poses(const Ribbon* ribbon, const double** inputs, int count,
                             PoseOutput output, double* out) noexcept nogil:
    cdef PiecePositions places
    locate_all(ribbon.table, inputs[0], count, &places)
    if ribbon.table.dim == 2:
        write_poses_2d(ribbon, &places, inputs, count, output, out)
    else:
        write_poses_3d(ribbon, &places, inputs, count, output, out)


cdef avx2_void avx2_write_poses(const Ribbon* ribbon, const double** inputs, int count,
                                PoseOutput output, double* out) noexcept nogil:
    write_poses(ribbon, inputs, count, output, out)


cdef void pose_rows(const void* ribbon, const double** inputs, int count, PoseOutput output,
                    double* out) noexcept nogil:
    if avx2_in_use():
        avx2_write_poses(<Ribbon*>ribbon, inputs, count, output, out)
    else:
        write_poses(<Ribbon*>ribbon, inputs, count, output, out)


cdef void from_ribbon_rows(const void* ribbon, const double** inputs, int count,
                           double* out) noexcept nogil:
    pose_rows(ribbon, inputs, count, POINT, out)


cdef void frame_rows(const void* ribbon, const double** inputs, int count,
                     double* out) noexcept nogil:
    pose_rows(ribbon, inputs, count, FRAME, out)


cdef void matrix_rows(const void* ribbon, const double** inputs, int count,
                      double* out) noexcept nogil:
    pose_rows(ribbon, inputs, count, MATRIX, out)
