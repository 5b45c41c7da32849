"""The Path type. It only turns Python's calls into the kernels'."""

cimport cython
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from libc.math cimport isfinite

from arcpath.core._distance_rows cimport (
    Gauge, channel_row, channel_rows, frame_row, frame_rows, heading_row, heading_rows, matrix_row,
    matrix_rows, place_row, place_rows)
from arcpath.core._project_rows cimport (
    iterations_row, nearest_row, project_row, project_rows, ribbon_row)
from arcpath.core.base._arrays cimport point_tuple, read_plain_point, read_scalar
from arcpath.core.base._batch cimport Query, Row, Rows, answer, query_of
from arcpath.core.base._vec cimport Vec2, Vec3
from arcpath.core.closest._hybrid cimport MAX_ITERATIONS
from arcpath.core.closest._project cimport project_global, project_hinted
from arcpath.core.ribbon._channel cimport Channel
from arcpath.core.table._lookups cimport point_row, point_rows, tangent_row, tangent_rows
from arcpath.core.table._table cimport confine, point_at, wrap

import numpy as np

from arcpath.core.shape import _derive
from arcpath.core.base._checks import finite_array, whole_number
from arcpath.core.base._pickling import pickled, reads
from arcpath.core.shape._flatten import flatten
from arcpath.core._results import Frame, Nearest
from arcpath.core.ribbon._parts import Parts

ITERATION_CAP = MAX_ITERATIONS

cdef object ONE = 1
cdef tuple DISTANCE = ("s",)
cdef tuple RIBBON_NAMES = ("s", "offset", "loft")
cdef tuple POINT_NAMES = (("p",), ("p", "hint"), ("p", "hint", "window"))


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ChannelOnPath:
    cdef Path path
    cdef Gauge gauge


cdef void curvature_row(const void* baked, const double* given, double* out) noexcept nogil:
    out[0] = (<Baked>baked).curvature_at(confine(&(<Baked>baked).indexed.table, given[0]))


cdef void parameter_row(const void* baked, const double* given, double* out) noexcept nogil:
    cdef const Table* table = &(<Baked>baked).indexed.table
    cdef double s = given[0] if given[0] == table.length else confine(table, given[0])
    out[0] = (<Baked>baked).parameter_at(s)


cdef void distance_row(const void* baked, const double* given, double* out) noexcept nogil:
    cdef double u = given[0], segments = (<Baked>baked).source.segments
    if (<Baked>baked).indexed.table.closed and not 0 <= u <= segments:
        u = wrap(u, segments)
    out[0] = (<Baked>baked).distance_at(u)


cdef object ask(owner, const void* subject, Row row, Rows rows, int width, s, out, workers):
    cdef Query query = query_of(owner, subject, row, width)
    query.rows = rows
    return answer(query, DISTANCE, (s,), out, workers)


cdef object ask_channel(Path path, Channel channel, s, out, workers):
    cdef ChannelOnPath owner = ChannelOnPath.__new__(ChannelOnPath)
    owner.path, owner.gauge.table = path, path.table
    owner.gauge.spans = NULL if channel is None else &channel.spans
    cdef int width = channel.spans.width if channel is not None and channel.is_vector else 0
    return ask(owner, &owner.gauge, channel_row, channel_rows, width, s, out, workers)


cdef object ask_beside(Path path, Row row, Rows rows, int outer, int inner, tuple place, out,
                       workers):
    cdef Query query = query_of(path, path.ribbon, row, inner)
    query.rows, query.outer = rows, outer
    return answer(query, RIBBON_NAMES, place, out, workers)


cdef object ask_about_point(Path path, Row row, int width, p, hint, window, out, workers):
    cdef int extras = (hint is not None) + (window is not None)
    cdef double reach
    if window is not None:
        if hint is None:
            raise ValueError("window needs a hint to be measured from")
        if not read_scalar(window, &reach):
            window = finite_array(window, "window")
            reach = window.min(initial=0.0)
        if reach < 0:
            raise ValueError(f"window must not be negative, but is {reach}")
    cdef Query query = query_of(path, &path.finders[extras], row, width)
    query.point_dim = path.table.dim
    if row == project_row:
        query.rows = project_rows
    return answer(query, POINT_NAMES[extras], (p, hint, window)[:1 + extras], out, workers)


cpdef Path require_path(object value, str name):
    if not isinstance(value, Path):
        raise TypeError(f"{name} must be a Path, not {type(value).__name__}")
    return value


cdef object frame_tuple(const Pose* pose, int dim):
    cdef const double* values = <const double*>pose
    return tuple.__new__(Frame, (
        point_tuple(values, dim), point_tuple(values + 3, dim), point_tuple(values + 6, dim),
        point_tuple(values + 9, dim) if dim == 3 else None))


@cython.final
cdef class Path:
    """An immutable curve, measured by distance. Make one with `catmull_rom` or its relatives.

    A single distance or point gives floats and tuples. An array gives an array, written into
    `out` (float64 or float32) if that is given, and shared among `workers` threads.
    A closed path wraps distances and an open one clamps them.
    """

    def __cinit__(self, *parts):
        if len(parts) != 3 or not isinstance(parts[0], Frames):
            raise TypeError("make a Path with arcpath.catmull_rom, arcpath.bezier or a relative")
        self._frames, self.channel_data = parts[0], dict(parts[1])
        self._baked = self._frames.baked
        self.table, self.ribbon = self._frames.ribbon.table, &self._frames.ribbon
        for extras in range(3):
            self.finders[extras].ribbon, self.finders[extras].extras = self.ribbon, extras
        self.control_distances = finite_array(parts[2], "point_distances").copy()
        self.control_distances.flags.writeable = False
        for name, channel in self.channel_data.items():
            if not isinstance(channel, Channel):
                raise TypeError(f"channel {name!r} is damaged")

    def _parts(self):
        return Parts(self._frames, dict(self.channel_data), self.control_distances)

    def _iterations(self, p, hint, window):
        return ask_about_point(self, iterations_row, 0, p, hint, window, None, ONE)

    def __reduce__(self):
        return pickled("Path", 1, *self._parts())

    def __copy__(self):
        return self

    def __deepcopy__(self, _memo):
        return self

    def __repr__(self):
        return (f"<Path: {self.dim}D, {'closed' if self.closed else 'open'}, "
                f"length {self.length:g}, {self.pieces} pieces>")

    @property
    def length(self):
        return self.table.length

    @property
    def dim(self):
        return self.table.dim

    @property
    def closed(self):
        return self.table.closed

    @property
    def bounds(self):
        """The lowest and the highest corner of the source curve's box."""
        return (point_tuple(self._baked.extent.low, self.table.dim),
                point_tuple(self._baked.extent.high, self.table.dim))

    @property
    def tolerance(self):
        """The most that point(s) may stray from the source curve."""
        return self._baked.tolerance

    @property
    def pieces(self):
        """How many cubics the baked table holds."""
        return self.table.count

    @property
    def nbytes(self):
        """The memory taken by the table, its indexes, the source curve and the channels."""
        cdef Channel channel
        total = self._baked.arena.size() + self._frames.arena.size() + self.control_distances.nbytes
        for channel in (self._frames.roll, *self.channel_data.values()):
            total += 0 if channel is None else channel.arena.size()
        return total

    @property
    def beziers(self):
        """The source curve: a read-only (n, 4, dim) array of cubic Bezier controls."""
        return self._baked.beziers

    @property
    def point_distances(self):
        """The distance at which the path passes, or answers to, each point it was made from."""
        return self.control_distances

    @property
    def up(self):
        """The world's up, which level frames lean toward and headings turn about in 3D."""
        return self._frames.up

    @property
    def channels(self):
        """The names that `channel` takes."""
        return tuple(self.channel_data)

    def point(self, s, out=None, *, workers=1):
        """The point at distance s, in constant time."""
        cdef double value[3]
        if (PyFloat_CheckExact(s) and out is None and workers is ONE
                and isfinite(PyFloat_AS_DOUBLE(s))):
            if self.table.dim == 2:
                point_at(self.table, confine(self.table, PyFloat_AS_DOUBLE(s)), <Vec2*>value)
            else:
                point_at(self.table, confine(self.table, PyFloat_AS_DOUBLE(s)), <Vec3*>value)
            return point_tuple(value, self.table.dim)
        return ask(self, self.table, point_row, point_rows, self.table.dim, s, out, workers)

    def tangent(self, s, out=None, *, workers=1):
        """The unit tangent at distance s; at a corner, the outgoing one."""
        return ask(self, self.table, tangent_row, tangent_rows, self.table.dim, s, out, workers)

    def heading(self, s, out=None, *, workers=1):
        """The direction at distance s in radians: atan2(ty, tx) in 2D, yaw about `up` in 3D."""
        return ask(self, self.ribbon, heading_row, heading_rows, 0, s, out, workers)

    def curvature(self, s, out=None, *, workers=1):
        """One over the radius at distance s. In 2D it is positive when turning toward `left`."""
        return ask(self, <void*>self._baked, curvature_row, NULL, 0, s, out, workers)

    def parameter_at(self, s, out=None, *, workers=1):
        """The index into `beziers` plus the local t, at distance s."""
        return ask(self, <void*>self._baked, parameter_row, NULL, 0, s, out, workers)

    def distance_at(self, u, out=None, *, workers=1):
        """The distance at parameter u; the inverse of `parameter_at`."""
        cdef Query query = query_of(self, <void*>self._baked, distance_row, 0)
        return answer(query, ("u",), (u,), out, workers)

    def project(self, p, hint=None, window=None, out=None, *, workers=1):
        """The distance along the path of the point closest to p.

        With `hint`, the local minimum downhill from that distance, which keeps to one branch at a
        crossing. With `window` too, the closest point within `window` of `hint`.
        """
        cdef double point[3]
        cdef double start
        if (window is None and out is None and workers is ONE
                and read_plain_point(p, self.table.dim, point)):
            if hint is None:
                return project_global(self.ribbon.indexed, point).s
            if read_scalar(hint, &start):
                return project_hinted(self.ribbon.indexed, point, start).s
        return ask_about_point(self, project_row, 0, p, hint, window, out, workers)

    def nearest(self, p, hint=None, window=None, out=None, *, workers=1):
        """As `project`, giving (distance, point, gap). `out` holds them side by side."""
        cdef int dim = self.table.dim
        found = ask_about_point(self, nearest_row, dim + 2, p, hint, window, out, workers)
        if type(found) is tuple:
            return tuple.__new__(Nearest, (found[0], found[1:dim + 1], found[dim + 1]))
        return Nearest(found[..., 0], found[..., 1:dim + 1], found[..., dim + 1])

    def frame(self, s, out=None, *, offset=0.0, loft=0.0, workers=1):
        """(position, forward, left, up) at distance s. `out` holds them as rows."""
        cdef int dim = self.table.dim
        found = ask_beside(self, frame_row, frame_rows, dim + 1, dim, (s, offset, loft), out,
                           workers)
        if type(found) is tuple:
            vectors = [found[k * dim:(k + 1) * dim] for k in range(dim + 1)]
        else:
            vectors = [found[..., k, :] for k in range(dim + 1)]
        return tuple.__new__(Frame, vectors if dim == 3 else vectors + [None])

    def matrix(self, s, out=None, *, offset=0.0, loft=0.0, workers=1):
        """The model matrix at distance s, in OpenGL order: 16 floats, or (n, 4, 4)."""
        return ask_beside(self, matrix_row, matrix_rows, 4, 4, (s, offset, loft), out, workers)

    def from_ribbon(self, s, offset=0.0, loft=0.0, out=None, *, workers=1):
        """The point `offset` to the left of distance s and, in 3D, `loft` above it."""
        return ask_beside(self, place_row, place_rows, 0, self.table.dim, (s, offset, loft), out,
                          workers)

    def to_ribbon(self, p, hint=None, window=None, out=None, *, workers=1):
        """(s, offset) of p in 2D and (s, offset, loft) in 3D; the inverse of `from_ribbon`."""
        return ask_about_point(self, ribbon_row, self.table.dim, p, hint, window, out, workers)

    def channel(self, name, s, out=None, *, workers=1):
        """The value of a channel at distance s."""
        channel = self.channel_data.get(name)
        if channel is None:
            raise ValueError(f"the path has no channel {name!r}; it has {list(self.channel_data)}")
        return ask_channel(self, channel, s, out, workers)

    def roll(self, s, out=None, *, workers=1):
        """The roll at distance s, in radians."""
        return ask_channel(self, self._frames.roll, s, out, workers)

    def flatten(self, tolerance):
        """Few vertices, from start to end, whose lines stay within tolerance. Corners are kept."""
        return flatten(self._baked, tolerance)

    def sample(self, count):
        """Evenly spaced points: both ends of an open path, and the seam of a closed one once."""
        count = whole_number(count, "count", 0, 1 << 30)
        return self.point(np.linspace(0, self.length, count, endpoint=not self.closed))

    def reversed(self):
        """The same road, driven the other way."""
        return Path(*_derive.reverse(self._parts()))

    def cut(self, start, stop):
        """The open stretch from start to stop, across the seam if the path is closed."""
        return Path(*_derive.cut(self._parts(), start, stop))

    def transformed(self, matrix):
        """The path under an affine map: a matrix on column vectors, or 16 in OpenGL order."""
        return Path(*_derive.transform(self._parts(), matrix))


reads("Path", 1)(Path)
