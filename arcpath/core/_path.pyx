"""The Path type. Its methods only convert Python's arguments and call the kernels."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_CheckExact
from libc.math cimport isfinite

from arcpath.core.base._array_checks cimport all_finite
from arcpath.core.base._arrays cimport point_tuple
from arcpath.core.base._batch cimport MAX_WIDTH, BlockKernel, Query, RowKernel, make_query
from arcpath.core.base._native cimport (
    as_doubles, named_tuple, read_plain_point, read_scalar, run_query, tuple_of)
from arcpath.core.base.algebra._vec cimport Vec2, Vec3
from arcpath.core.closest._hybrid cimport MAX_ITERATIONS
from arcpath.core.closest._native cimport project_global, project_hinted
from arcpath.core.geometry.queries._native cimport raycast
from arcpath.core.ribbon._frames cimport Pose
from arcpath.core.ribbon._native cimport Channel, Frames
from arcpath.core.table._native cimport point_row, point_rows, tangent_row, tangent_rows
from arcpath.core.table._table cimport point_at, wrap_or_clamp

import numpy as np

from arcpath.core._results import Frame, Nearest
from arcpath.core.base._checks import finite_array, not_negative, require_finite, whole_number
from arcpath.core.base._native import publish
from arcpath.core.base._pickling import pickled, reads
from arcpath.core.geometry import _derive
from arcpath.core.geometry.offsets import _parallel
from arcpath.core.geometry.queries import _native as _queries
from arcpath.core.geometry.queries._native import flatten, intersections
from arcpath.core.ribbon._parts import PathParts

cnp.import_array()

include "_distance_kernels.pxi"
include "_projection_kernels.pxi"

ITERATION_CAP = MAX_ITERATIONS

# Calls test `workers is ONE` by identity, which is quicker than converting the argument.
cdef object ONE = 1, FRAME_TYPE = Frame, NEAREST_TYPE = Nearest
cdef tuple DISTANCE_NAMES = ("s",)
cdef tuple RIBBON_NAMES = ("s", "offset", "loft")
cdef tuple POINT_NAMES = (("p",), ("p", "hint"), ("p", "hint", "window"))


@cython.final
@cython.internal
@cython.auto_pickle(False)
cdef class ChannelOnPath:
    """The context of a channel query, which keeps the path alive while threads use it."""
    cdef Path path
    cdef ChannelContext context


cdef inline bint read_single(s, out, workers, double* value) except -1:
    """Read s into `value` if the call is about one plain number, and so can skip the driver."""
    if out is not None or workers is not ONE:
        return False
    if PyFloat_CheckExact(s):
        value[0] = PyFloat_AS_DOUBLE(s)
        return isfinite(value[0])
    return read_scalar(s, value)


cdef inline object query_at_distance(owner, const void* context, RowKernel row, BlockKernel rows,
                                     int width, s, out, workers):
    """Run a query whose one argument is a distance. A `width` of 0 gives a float for each."""
    cdef double distance
    cdef double values[MAX_WIDTH]
    if read_single(s, out, workers, &distance):
        row(context, &distance, values)
        return tuple_of(values, width) if width else <object>values[0]
    cdef Query query = make_query(owner, context, row, width)
    query.rows = rows
    return run_query(query, DISTANCE_NAMES, (s,), out, workers)


cdef object query_channel(Path path, Channel channel, s, out, workers):
    cdef ChannelOnPath owner = ChannelOnPath.__new__(ChannelOnPath)
    owner.path, owner.context.table = path, path.table
    owner.context.spline = NULL if channel is None else &channel.spans
    cdef int width = channel.spans.width if channel is not None and channel.is_vector else 0
    return query_at_distance(owner, &owner.context, channel_row, channel_rows, width, s, out,
                             workers)


cdef object query_on_ribbon(Path path, RowKernel row, BlockKernel rows, int outer, int inner,
                            tuple coordinates, out, workers):
    """Run a query whose arguments are the ribbon coordinates (s, offset, loft)."""
    cdef Query query = make_query(path, path.ribbon, row, inner)
    query.rows, query.outer = rows, outer
    return run_query(query, RIBBON_NAMES, coordinates, out, workers)


cdef object query_at_point(Path path, RowKernel row, BlockKernel rows, int width, p, hint, window,
                           out, workers):
    """Run a query that projects points, each with an optional hint and window."""
    cdef int extra_args = (hint is not None) + (window is not None)
    cdef double least_window
    if window is not None:
        if hint is None:
            raise ValueError("window needs a hint to be measured from")
        if not read_scalar(window, &least_window):
            window = finite_array(window, "window")
            least_window = window.min(initial=0.0)
        if least_window < 0:
            not_negative(least_window, "window")
    cdef Query query = make_query(path, &path.projectors[extra_args], row, width)
    query.point_dim, query.rows = path.table.dim, rows
    return run_query(query, POINT_NAMES[extra_args], (p, hint, window)[:1 + extra_args], out,
                     workers)


cpdef Path require_path(object value, str name):
    if not isinstance(value, Path):
        raise TypeError(f"{name} must be a Path, not {type(value).__name__}")
    return value


cdef object frame_tuple(const Pose* pose, int dim):
    """Return a pose as a Frame of tuples."""
    cdef const double* vectors = <const double*>pose
    position = point_tuple(vectors, dim)
    if dim == 2:
        # This is also the y of `left`, so one float object serves for both.
        x = <object>pose.forward.x
        return named_tuple(FRAME_TYPE, 4, position, (x, pose.forward.y), (pose.left.x, x), None)
    return named_tuple(FRAME_TYPE, 4, position, point_tuple(vectors + 3, 3),
                       point_tuple(vectors + 6, 3), point_tuple(vectors + 9, 3))


cdef object read_only_copy(value, str name):
    cdef cnp.ndarray array = cnp.PyArray_NewCopy(as_doubles(value, name), cnp.NPY_CORDER)
    if not all_finite(<double*>array.data, cnp.PyArray_SIZE(array)):
        require_finite(array, name)
    cnp.PyArray_CLEARFLAGS(array, cnp.NPY_ARRAY_WRITEABLE)
    return array


@cython.final
cdef class Path:
    """Path(*parts)
--

    An immutable curve, measured by distance. Make one with a function such as `catmull_rom`.

    A single distance or point gives floats and tuples. An array gives an array, written into
    `out` (float64 or float32) if that is given, and shared among `workers` threads.
    Distances are in the units of its points. A closed path wraps them and an open one clamps them.
    """

    def __cinit__(self, *parts, **keywords):
        if keywords or len(parts) != 3 or not isinstance(parts[0], Frames):
            raise TypeError("make a Path with arcpath.catmull_rom, arcpath.bezier or a relative")
        self._frames, self.channel_data = parts[0], dict(parts[1])
        self._baked = self._frames.baked
        self.table, self.ribbon = self._frames.ribbon.table, &self._frames.ribbon
        for extra_args in range(3):
            self.projectors[extra_args].ribbon = self.ribbon
            self.projectors[extra_args].extra_args = extra_args
        self.point_distance_array = read_only_copy(parts[2], "point_distances")
        for name, channel in self.channel_data.items():
            if not isinstance(channel, Channel):
                raise TypeError(f"channel {name!r} is damaged")

    def _parts(self):
        return PathParts(self._frames, dict(self.channel_data), self.point_distance_array)

    def _iterations(self, p, hint, window):
        return query_at_point(self, iterations_row, NULL, 0, p, hint, window, None, ONE)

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
        """The distance from start to end, in the units of the points; one lap, if closed."""
        return self.table.length

    @property
    def dim(self):
        """How many coordinates a point has: 2 or 3."""
        return self.table.dim

    @property
    def closed(self):
        """Whether the end meets the start, so that distances wrap round."""
        return self.table.closed

    @property
    def bounds(self):
        """The lowest and the highest corner of the source curve's bounding box."""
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
        total = (self._baked.arena.size() + self._frames.arena.size()
                 + self.point_distance_array.nbytes)
        for channel in (self._frames.roll, *self.channel_data.values()):
            total += 0 if channel is None else channel.arena.size()
        return total

    @property
    def beziers(self):
        """The source curve: a read-only (n, 4, dim) array of cubic Bezier controls."""
        return self._baked.beziers

    @property
    def point_distances(self):
        """The distance along the path that corresponds to each point that it was made from."""
        return self.point_distance_array

    @property
    def up(self):
        """The world's up. In 3D, level frames stay nearest to it, and headings turn about it."""
        return self._frames.up

    @property
    def channels(self):
        """The names that `channel` takes."""
        return tuple(self.channel_data)

    def point(self, s, out=None, *, workers=1):
        """Return the point at distance s from the start, in constant time.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        cdef double distance
        cdef double value[3]
        if read_single(s, out, workers, &distance):
            if self.table.dim == 2:
                point_at(self.table, wrap_or_clamp(self.table, distance), <Vec2*>value)
                return value[0], value[1]
            point_at(self.table, wrap_or_clamp(self.table, distance), <Vec3*>value)
            return value[0], value[1], value[2]
        cdef Query query = make_query(self, self.table, point_row, self.table.dim)
        query.unchecked_rows = point_rows
        return run_query(query, DISTANCE_NAMES, (s,), out, workers)

    def tangent(self, s, out=None, *, workers=1):
        """Return the unit tangent at distance s. At a corner it is the outgoing one.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        return query_at_distance(self, self.table, tangent_row, tangent_rows, self.table.dim, s,
                                 out, workers)

    def heading(self, s, out=None, *, workers=1):
        """Return the direction at distance s in radians: atan2(ty, tx) in 2D, yaw about `up` in 3D.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        return query_at_distance(self, self.ribbon, heading_row, heading_rows, 0, s, out, workers)

    def curvature(self, s, out=None, *, workers=1):
        """Return 1 / radius at distance s. In 2D it is positive when turning toward `left`.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        return query_at_distance(self, <void*>self._baked, curvature_row, curvature_rows, 0, s, out,
                                 workers)

    def parameter_at(self, s, out=None, *, workers=1):
        """Return the source curve's parameter at distance s: an index into `beziers` plus its t.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        return query_at_distance(self, <void*>self._baked, parameter_row, NULL, 0, s, out, workers)

    def distance_at(self, u, out=None, *, workers=1):
        """Return the distance at u, an index into `beziers` plus its t. It undoes `parameter_at`.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        cdef Query query = make_query(self, <void*>self._baked, distance_row, 0)
        return run_query(query, ("u",), (u,), out, workers)

    def project(self, p, hint=None, window=None, out=None, *, workers=1):
        """Return the distance along the path of the point closest to p.

        `hint` is a distance, such as the last frame's answer. The search then follows the path from
        there for as long as it gets closer to p, which keeps it on one branch at a crossing. With
        `window` too, the answer is the closest point within that distance of `hint` along the path.

        Many points give an array, written into `out` if that is given, by `workers` threads. Type
        checkers assume that any array holds many points, so pass a single point as a tuple of
        floats.
        """
        cdef double point[3]
        cdef double start
        if (window is None and out is None and workers is ONE
                and read_plain_point(p, self.table.dim, point)):
            if hint is None:
                return project_global(self.ribbon.indexed, point).s
            if read_scalar(hint, &start):
                return project_hinted(self.ribbon.indexed, point, start).s
        return query_at_point(self, project_row, project_rows, 0, p, hint, window, out, workers)

    def nearest(self, p, hint=None, window=None, out=None, *, workers=1):
        """Return Nearest(distance, point, gap) for the point of the path that is closest to p.

        `hint` and `window` are distances along the path, as for `project`. Many points give arrays,
        written into `out` if that is given, by `workers` threads. Each row of `out` holds the
        distance, the point and the gap.
        """
        cdef int dim = self.table.dim
        cdef double args[4]
        cdef double values[5]
        if (window is None and out is None and workers is ONE and read_plain_point(p, dim, args)
                and (hint is None or read_scalar(hint, args + dim))):
            nearest_row(&self.projectors[hint is not None], args, values)
            return named_tuple(NEAREST_TYPE, 3, values[0], point_tuple(values + 1, dim),
                               values[dim + 1], None)
        result = query_at_point(self, nearest_row, nearest_rows, dim + 2, p, hint, window, out,
                                workers)
        if type(result) is tuple:
            return Nearest(result[0], result[1:dim + 1], result[dim + 1])
        return Nearest(result[..., 0], result[..., 1:dim + 1], result[..., dim + 1])

    def frame(self, s, out=None, *, offset=0.0, loft=0.0, workers=1):
        """Return Frame(position, forward, left, up) at distance s; in 2D, `up` is None.

        The position is `offset` to the left and, in 3D, `loft` above, in the path's units. Arrays
        give a Frame of arrays, by `workers` threads. `out` holds each frame's vectors as rows.
        """
        cdef int dim = self.table.dim
        cdef double args[3]
        cdef Pose pose
        if (read_single(s, out, workers, args) and read_single(offset, out, workers, args + 1)
                and read_single(loft, out, workers, args + 2)):
            offset_pose(self.ribbon, args, &pose)
            return frame_tuple(&pose, dim)
        result = query_on_ribbon(self, frame_row, frame_rows, dim + 1, dim, (s, offset, loft), out,
                                 workers)
        if type(result) is tuple:
            vectors = [result[k * dim:(k + 1) * dim] for k in range(dim + 1)]
        else:
            vectors = [result[..., k, :] for k in range(dim + 1)]
        return Frame(*vectors) if dim == 3 else Frame(*vectors, None)

    def matrix(self, s, out=None, *, offset=0.0, loft=0.0, workers=1):
        """Return the model matrix at distance s, in OpenGL order: 16 floats, or (n, 4, 4).

        A 2D model faces +X, and a 3D one -Z with +Y up. It stands `offset` to the left and, in 3D,
        `loft` above, in the path's units. An array gives an array, written into `out` if that is
        given, by `workers` threads.
        """
        return query_on_ribbon(self, matrix_row, matrix_rows, 4, 4, (s, offset, loft), out, workers)

    def from_ribbon(self, s, offset=0.0, loft=0.0, out=None, *, workers=1):
        """Return the point `offset` to the left of distance s and, in 3D, `loft` above it.

        All three are in the path's units. Past an open path's ends, s continues along the tangent.
        Arrays broadcast and give an array, written into `out` if that is given, by `workers`
        threads.
        """
        return query_on_ribbon(self, from_ribbon_row, from_ribbon_rows, 0, self.table.dim,
                               (s, offset, loft), out, workers)

    def to_ribbon(self, p, hint=None, window=None, out=None, *, workers=1):
        """Return p as (s, offset) in 2D, or as (s, offset, loft) in 3D. It undoes `from_ribbon`.

        `hint` and `window` are distances along the path, as for `project`. Many points give arrays,
        written into `out` if that is given, by `workers` threads.
        """
        return query_at_point(self, to_ribbon_row, to_ribbon_rows, self.table.dim, p, hint, window,
                              out, workers)

    def channel(self, name, s, out=None, *, workers=1):
        """Return the named channel's value at distance s: a float, or a tuple if it holds vectors.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        channel = self.channel_data.get(name)
        if channel is None:
            raise ValueError(f"the path has no channel {name!r}; it has {list(self.channel_data)}")
        return query_channel(self, channel, s, out, workers)

    def roll(self, s, out=None, *, workers=1):
        """Return the roll at distance s, in radians. A positive roll raises the left edge.

        An array gives an array, written into `out` if that is given, by `workers` threads.
        """
        return query_channel(self, self._frames.roll, s, out, workers)

    def flatten(self, tolerance):
        """Return the (n, dim) vertices of a polyline that stays within `tolerance` of the path.

        It runs from start to end with few vertices, and has one at every corner. `tolerance` is in
        the path's units.
        """
        return flatten(self._baked, tolerance)

    def sample(self, count):
        """Return (count, dim) evenly spaced points, including both ends, or the seam once."""
        count = whole_number(count, "count", 0, 1 << 30)
        return self.point(np.linspace(0, self.length, count, endpoint=not self.closed))

    def raycast(self, origin, direction, *, reach=None, radius=0.0, out=None, workers=1):
        """Return the first Hit of a ray, or of a ball of `radius` moved along it, or None.

        `direction` need not be a unit vector, and `reach` limits the travel. A ray or ball that
        starts in contact hits at once. A 3D path needs a radius. Arrays broadcast and give a Hit of
        arrays, where a miss has a `travel` of infinity. Each row of `out` holds the distance, the
        point and the travel.
        """
        return raycast(self._baked, origin, direction, reach, radius, out, workers)

    def within(self, centre, radius):
        """Return the (n, 2) ranges of distance that lie within `radius` of `centre`, in order.

        A range that crosses a closed path's seam has a stop greater than `length`, which `cut`
        accepts. Many centres give a list of such arrays.
        """
        return _queries.within(self._baked, centre, radius)

    def intersections(self, other=None):
        """Return the (n, 2) distances, on this path and on `other`, at which the two cross.

        Without `other`, it finds where the path crosses itself. A touch gives one row, and a shared
        stretch gives a row for each of its ends. 3D paths are seen along `up`.
        """
        theirs = None if other is None else require_path(other, "other")._frames
        return intersections(self._frames, theirs)

    def contains(self, p, *, workers=1):
        """Return whether p is inside this closed path, by the non-zero winding rule, or on it.

        Many points give an array of booleans. A 3D path is seen along `up`.
        """
        return _queries.contains(self._frames, p, workers)

    def distance_at_chord(self, s, length, out=None, *, workers=1):
        """Return the first distance after s whose point is `length` from point(s) in a line.

        A negative length searches backward. If there is no such place, the answer is an open path's
        end, or a closed path's farthest place from point(s). The answer is not wrapped: it counts
        on from s across the seam.
        """
        return _queries.distance_at_chord(self._baked, s, length, out, workers)

    def spaced(self, spacing):
        """Return evenly spaced distances, about `spacing` apart, that fit both ends or the seam."""
        return _queries.spaced(self._baked, spacing)

    def parallel(self, offset, loft=0.0, *, corners="round"):
        """Return the path `offset` to the left and, in 3D, `loft` above, keeping roll and channels.

        Outside corners are "round" or "mitre". Loops inside tight bends and corners are cut out;
        an offset that leaves nothing raises ValueError.
        """
        return Path(*_parallel.parallel(self._parts(), offset, loft, corners))

    def edges(self, width=None):
        """Return the road's (left, right) edges as paths, from `width` or the width channels."""
        left, right = _parallel.edges(self._parts(), width)
        return Path(*left), Path(*right)

    def reversed(self):
        """Return the same road driven the other way. Roll is negated, and the side widths swap."""
        return Path(*_derive.reverse(self._parts()))

    def cut(self, start, stop):
        """Return the open path from distance `start` to `stop`, keeping frames, roll and channels.

        On a closed path it crosses the seam if `stop` is before `start`, or past `length`.
        """
        return Path(*_derive.cut(self._parts(), start, stop))

    def transformed(self, matrix):
        """Return the path under an affine map. `up` turns with it, and channels are not scaled.

        `matrix` acts on column vectors, with any translation in its last column, or is 16 numbers
        in OpenGL order. A row of a batch `matrix` or of `Fleet.matrices` is in that order, and so
        transposed: pass `matrices[i].ravel()`.
        """
        return Path(*_derive.transform(self._parts(), matrix))

    def with_channels(self, /, **values):
        """Return the same path, sharing its table, with channels added, replaced or dropped.

        Each value is a number, one value for each of `point_distances`, a mapping from distance
        to value, `steps(...)`, or None to drop the channel. `roll` sets or drops the path's roll
        as well.
        """
        return Path(*_derive.with_channels(self._parts(), values))


reads("Path", 1)(Path)

publish(Path)
