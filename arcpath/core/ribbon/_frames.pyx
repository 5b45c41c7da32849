"""Frames along a path, and the ribbon coordinates that they define."""

cimport cython
from libc.math cimport M_PI, atan2, ceil, cos, fabs, sin

from arcpath.core.base._arena cimport poll
from arcpath.core.base._arrays cimport number, read_point
from arcpath.core.base._batch cimport answer, query_of
from arcpath.core.ribbon._channel cimport value_at
from arcpath.core.base._cubic cimport direction, position, velocity
from arcpath.core.base._guide cimport find
from arcpath.core.table._table cimport confine, piece_at, piece_length, tightest_radius
from arcpath.core.base._vec cimport (
    Vec2, add, along, clamp, cross, divide, dot, largest, norm, norm2, scale, sub, unit, vec3)

import numpy as np

from arcpath.core.base._pickling import pickled, reads

cdef double NEAR_VERTICAL = cos(5 * M_PI / 180)


cdef Vec3 square_to(Vec3 forward, Vec3 wanted, Vec3 otherwise) noexcept nogil:
    """The unit vector at right angles to forward that is nearest to wanted."""
    cdef Vec3 side = cross(wanted, forward)
    if norm2(side) < 1e-24:
        side = cross(otherwise, forward)
    if norm2(side) < 1e-24:
        side = cross(vec3(forward.y, forward.z, -forward.x), forward)
    return unit(cross(forward, side))


cdef inline Vec3 level_up(const Ribbon* ribbon, Vec3 forward) noexcept nogil:
    # Straight up or down, take the frame reached by pitching from heading 0.
    return square_to(forward, ribbon.up, scale(ribbon.ahead, -dot(forward, ribbon.up)))


cdef inline Vec3 carried(Vec3 normal, Vec3 before, Vec3 after) noexcept nogil:
    """normal, turned by the smallest rotation that takes before to after."""
    cdef double closeness = 1 + dot(before, after)
    if closeness > 1e-9:
        normal = along(normal, add(before, after), -dot(normal, after) / closeness)
    return square_to(after, normal, before)


cdef inline Vec3 turned(Vec3 normal, Vec3 axis, double angle) noexcept nogil:
    return along(scale(normal, cos(angle)), cross(axis, normal), sin(angle))


cdef inline double torsion_angle(Vec3* c, double t) noexcept nogil:
    """What transport along a piece adds to the smallest rotation between its tangents.

    It is the area between the tangent's track on the unit sphere and the great circle:
    t^3 T . (T' x T'') / 12, to leading order.
    """
    return t * t * t * dot(c[1], cross(c[2], c[3]))


cdef void pose_on_piece(const Ribbon* ribbon, int piece, double s, Pose* pose) noexcept nogil:
    cdef double t = s - ribbon.table.starts.keys[piece], angle = 0.0
    cdef Vec2* flat
    cdef Vec2 point, tangent
    cdef Vec3* c
    if ribbon.table.dim == 2:
        flat = <Vec2*>ribbon.table.coefs + 4 * <size_t>piece
        point, tangent = position(flat, t), direction(flat, t)
        pose.position, pose.forward = vec3(point.x, point.y, 0), vec3(tangent.x, tangent.y, 0)
        pose.left, pose.up = vec3(0.0 - tangent.y, tangent.x, 0), vec3(0, 0, 1)
        return
    c = <Vec3*>ribbon.table.coefs + 4 * <size_t>piece
    pose.position, pose.forward = position(c, t), direction(c, t)
    if ribbon.roll:
        value_at(ribbon.roll, s, &angle)
    if ribbon.normals:
        pose.up = carried(ribbon.normals[piece], direction(c, 0.0), pose.forward)
        angle += torsion_angle(c, t) + ribbon.twist * s
    else:
        pose.up = level_up(ribbon, pose.forward)
    if angle != 0:
        pose.up = turned(pose.up, pose.forward, angle)
    pose.left = cross(pose.up, pose.forward)


cdef void pose_at(const Ribbon* ribbon, double s, Pose* pose) noexcept nogil:
    """The frame at a confined s."""
    pose_on_piece(ribbon, find(&ribbon.table.starts, s), s, pose)


cdef void pose_row(const void* ribbon, const double* given, double* out) noexcept nogil:
    pose_at(<Ribbon*>ribbon, confine((<Ribbon*>ribbon).table, given[0]), <Pose*>out)


cdef double heading_at(const Ribbon* ribbon, double s, double way) noexcept nogil:
    """The heading of the tangent at a confined s, or with way = -1 of its opposite."""
    cdef double t
    cdef double* c = piece_at(ribbon.table, s, &t)
    cdef Vec2 flat
    cdef Vec3 v
    # Adding 0 turns -0 into +0, so that straight back is always +pi.
    if ribbon.table.dim == 2:
        flat = scale(velocity(<Vec2*>c, t), way)
        return atan2(flat.y + 0.0, flat.x)
    v = scale(velocity(<Vec3*>c, t), way)
    return atan2(dot(v, ribbon.aside) + 0.0, dot(v, ribbon.ahead) + 0.0)


cdef inline void write_column(double* out, Vec3 v, double w) noexcept nogil:
    out[0], out[1], out[2], out[3] = v.x + 0.0, v.y + 0.0, v.z + 0.0, w


cdef void write_matrix(const Pose* pose, int dim, double* out) noexcept nogil:
    """The model matrix in OpenGL order: a 2D model faces +X, a 3D one -Z with +Y up."""
    write_column(out, pose.forward if dim == 2 else scale(<Vec3>pose.left, -1.0), 0.0)
    write_column(out + 4, pose.left if dim == 2 else pose.up, 0.0)
    write_column(out + 8, pose.up if dim == 2 else scale(<Vec3>pose.forward, -1.0), 0.0)
    write_column(out + 12, pose.position, 1.0)


cdef void place_on_ribbon(const Ribbon* ribbon, double s, double offset, double loft,
                          double* out) noexcept nogil:
    cdef int axis
    cdef double on_path = confine(ribbon.table, s)
    cdef Pose pose
    pose_at(ribbon, on_path, &pose)
    cdef Vec3 shift = along(scale(pose.left, offset), pose.up, loft)
    if not ribbon.table.closed:
        shift = along(shift, pose.forward, s - on_path)
    shift = add(pose.position, shift)
    for axis in range(ribbon.table.dim):
        out[axis] = (<double*>&shift)[axis]


cdef void ribbon_coordinates(const Ribbon* ribbon, const double* p, double s,
                             double* out) noexcept nogil:
    """(s, offset) or (s, offset, loft) of a point whose foot is at s."""
    cdef const Table* table = ribbon.table
    cdef int piece = find(&table.starts, s)
    cdef Pose pose, arriving
    pose_on_piece(ribbon, piece, s, &pose)
    cdef Vec3 gap = sub(vec3(p[0], p[1], p[2] if table.dim == 3 else 0.0), pose.position), across
    cdef double ahead = dot(gap, pose.forward)
    cdef double offset = dot(gap, pose.left), loft = dot(gap, pose.up)
    if not table.closed and (s == 0 and ahead < 0 or s == table.length and ahead > 0):
        s += ahead
    elif table.corners[piece] and s == table.starts.keys[piece] and ahead < -1e-9 * largest(gap):
        # Outside a corner no frame reaches p: keep its gap, on the side that both legs agree on.
        pose_on_piece(ribbon, piece - 1 if piece else table.count - 1,
                      s if piece else table.length, &arriving)
        across = vec3(offset + dot(gap, arriving.left), loft + dot(gap, arriving.up), 0)
        across = scale(unit(divide(across, largest(gap))),
                       norm(divide(gap, largest(gap))) * largest(gap))
        offset, loft = across.x, across.y
    out[0], out[1] = s, offset
    if table.dim == 3:
        out[2] = loft


cdef bint nears_vertical(const Table* table, Vec3 up) except -1 nogil:
    cdef int piece, k
    cdef Vec3* c = <Vec3*>table.coefs
    cdef double length, turning
    cdef int probes
    for piece in range(table.count):
        poll(piece)
        length = piece_length(table, piece)
        turning = length / tightest_radius(table, piece)
        if fabs(dot(direction(c, 0.0), up)) + turning >= NEAR_VERTICAL:
            probes = <int>clamp(ceil(turning / 0.01), 1, 256)
            for k in range(probes + 1):
                if fabs(dot(direction(c, length * k / probes), up)) >= NEAR_VERTICAL:
                    return True
        c += 4
    return False


cdef int carry_normals(Ribbon* ribbon) except -1 nogil:
    cdef int piece
    cdef Vec3* c = <Vec3*>ribbon.table.coefs
    cdef Vec3 arriving, normal
    cdef double length
    for piece in range(ribbon.table.count):
        poll(piece)
        length = piece_length(ribbon.table, piece)
        arriving = direction(c, length)
        normal = carried(ribbon.normals[piece], direction(c, 0.0), arriving)
        normal = turned(normal, arriving, torsion_angle(c, length))
        c += 4
        ribbon.normals[piece + 1] = carried(normal, arriving, direction(c, 0.0))
    return 0


cdef double seam_twist(const Ribbon* ribbon) noexcept nogil:
    """The angle that turns the normal carried once round back into the first one."""
    cdef Vec3* c = <Vec3*>ribbon.table.coefs
    cdef size_t end = ribbon.table.count
    cdef Vec3 forward = direction(c, 0.0), first = ribbon.normals[0]
    cdef Vec3 returned = carried(ribbon.normals[end], direction(c + 4 * end, 0.0), forward)
    return atan2(dot(cross(returned, first), forward), dot(returned, first))


cdef Vec3 read_direction(value, str name) except *:
    cdef Vec3 v
    read_point(value, name, 3, <double*>&v)
    if largest(v) == 0:
        raise ValueError(f"{name} must not be the zero vector")
    return v if fabs(norm2(v) - 1) < 1e-15 else unit(divide(v, largest(v)))


@cython.final
cdef class Frames:
    """Frames(baked, up, mode, roll, start_up, twist)

    start_up and twist let a transported frame carry on from the path that this one was cut from.
    """

    def __cinit__(self, Baked baked not None, up, mode, Channel roll=None, start_up=None,
                  twist=None):
        if not isinstance(mode, str) or mode not in ("auto", "level", "transport"):
            raise ValueError(f"frame must be 'auto', 'level' or 'transport', not {mode!r}")
        if roll is not None and roll.is_vector:
            raise ValueError("roll must be single angles, not vectors")
        cdef Ribbon* ribbon = &self.ribbon
        self.baked, self.roll, self.arena = baked, roll, Arena()
        ribbon.indexed, ribbon.table = &baked.indexed, &baked.indexed.table
        ribbon.roll = NULL if roll is None else &roll.spans
        ribbon.up = read_direction(up, "up")
        cdef bint z_up = fabs(ribbon.up.z) > max(fabs(ribbon.up.x), fabs(ribbon.up.y))
        ribbon.ahead = square_to(ribbon.up, vec3(1, 0, 0) if z_up else vec3(0, 0, -1),
                                 vec3(0, 1, 0))
        ribbon.aside = cross(ribbon.up, ribbon.ahead)
        if ribbon.table.dim == 3 and (
                mode == "transport" or mode == "auto" and nears_vertical(ribbon.table, ribbon.up)):
            self.transport(start_up, twist)

    cdef int transport(self, start_up, twist) except -1:
        cdef Ribbon* ribbon = &self.ribbon
        cdef Vec3 forward = direction(<Vec3*>ribbon.table.coefs, 0.0)
        ribbon.normals = <Vec3*>self.arena.take((ribbon.table.count + 1) * sizeof(Vec3))
        ribbon.normals[0] = level_up(ribbon, forward)
        if start_up is not None:
            ribbon.normals[0] = square_to(forward, read_direction(start_up, "start_up"),
                                          ribbon.normals[0])
        with nogil:
            carry_normals(ribbon)
        if ribbon.table.closed and ribbon.table.count:
            ribbon.twist = seam_twist(ribbon) / ribbon.table.length
        elif twist is not None:
            ribbon.twist = number(twist, "twist")
        return 0

    @property
    def up(self):
        return self.ribbon.up.x, self.ribbon.up.y, self.ribbon.up.z

    @property
    def mode(self):
        return "transport" if self.ribbon.normals else "level"

    @property
    def twist(self):
        return self.ribbon.twist

    def poses(self, distances):
        """(4, n, 3): the positions, forwards, lefts and ups at n distances, as in Pose."""
        query = query_of(self, &self.ribbon, pose_row, 3)
        query.outer = 4
        return answer(query, ("s",), (np.ravel(distances),), None, 1).swapaxes(0, 1)

    def unrolled_up(self, double s):
        """The frame's up at s, before roll turns it."""
        cdef Ribbon unrolled = self.ribbon
        cdef Pose pose
        unrolled.roll = NULL
        pose_at(&unrolled, clamp(s, 0.0, unrolled.table.length), &pose)
        return pose.up.x, pose.up.y, pose.up.z

    def turns_onto(self, Frames other not None, distances, double shift):
        """The rolls that turn this unrolled frame, `shift` further along, onto other's."""
        cdef Ribbon ours = self.ribbon, theirs = other.ribbon
        cdef Pose own, wanted
        ours.roll = theirs.roll = NULL
        angles = []
        for s in distances:
            pose_at(&ours, clamp(s + shift, 0.0, ours.table.length), &own)
            pose_at(&theirs, clamp(s, 0.0, theirs.table.length), &wanted)
            angles.append(atan2(-dot(wanted.up, own.left), dot(wanted.up, own.up)))
        return angles

    def __reduce__(self):
        return pickled("Frames", 1, self.baked, self.up, self.mode, self.roll,
                       self.unrolled_up(0), self.twist)


reads("Frames", 1)(Frames)
