"""The Python entry points of the ray, sphere and winding kernels, which check their arguments."""

from libc.math cimport INFINITY, NAN, floor

from arcpath.core.base._arena cimport poll_signals
from arcpath.core.base._arrays cimport point_tuple
from arcpath.core.base._batch cimport Query, make_query
from arcpath.core.base._native cimport (
    named_tuple, read_plain_point, read_point, read_scalar, run_query)
from arcpath.core.closest._native cimport Baked
from arcpath.core.geometry.queries._rays cimport RayHit
from arcpath.core.ribbon._native cimport Frames
from arcpath.core.table._native cimport point_row

import numpy as np

from arcpath.core.base._checks import finite_array, not_negative, positive, real_array
from arcpath.core.geometry.queries._hit import Hit

cdef enum:
    MAX_SPACES = 1 << 28

cdef object ONE = 1
cdef object HIT = Hit
cdef double UNLIMITED = 1e300


cdef void ray_row(const void* baked, const double* given, double* out) noexcept nogil:
    """Cast one ray from (origin, direction, reach, radius) to (distance, point, travel)."""
    cdef int axis, dim = (<Baked>baked).indexed.table.dim
    cdef RayHit hit = cast_ray(<Baked>baked, given, given + dim, given[2 * dim], given[2 * dim + 1])
    out[0], out[1 + dim] = hit.distance, hit.travel
    if hit.travel < INFINITY:
        point_row(&(<Baked>baked).indexed.table, out, out + 1)
    else:
        for axis in range(dim):
            out[1 + axis] = NAN


cdef object hit_or_none(const double* found, int dim):
    if found[1 + dim] == INFINITY:
        return None
    return named_tuple(HIT, 3, found[0], point_tuple(found + 1, dim), found[1 + dim], None)


cdef object non_negative_array(values, str name):
    array = finite_array(values, name)
    not_negative(array.min(initial=0.0), name)
    return array


cdef object cast_many(Baked baked, origin, direction, reach, radius, out, workers):
    """Check the arguments in any accepted form, broadcast them, and cast each ray."""
    cdef int dim = baked.indexed.table.dim
    cdef double number
    if reach is None:
        reach = UNLIMITED
    elif not (read_scalar(reach, &number) and 0 <= number <= UNLIMITED):
        reach = non_negative_array(np.minimum(real_array(reach, "reach"), UNLIMITED), "reach")
    if not (read_scalar(radius, &number) and number >= 0):
        radius = non_negative_array(radius, "radius")
    if dim == 3 and not np.all(radius):
        raise ValueError("in 3D a ray all but never meets a curve: give a radius greater than 0")
    cdef Query query = make_query(baked, <void*>baked, ray_row, dim + 2)
    query.point_dim, query.points = dim, 2
    found = run_query(query, ("origin", "direction", "reach", "radius"),
                      (origin, direction, reach, radius), out, workers)
    single = type(found) is tuple
    found = np.asarray(found)
    if np.isnan(found[..., dim + 1]).any():
        directions = real_array(direction, "direction")
        index = np.unravel_index(abs(directions).max(axis=-1).argmin(), directions.shape[:-1])
        raise ValueError(f"direction{''.join([f'[{i}]' for i in index])} must not be zero")
    cdef double row[5]
    if not single:
        return Hit(found[..., 0], found[..., 1:dim + 1], found[..., dim + 1])
    for k in range(dim + 2):
        row[k] = found[k]
    return hit_or_none(row, dim)


cdef object raycast(Baked baked, origin, direction, reach, radius, out, workers):
    """Cast one ray by a fast path, or leave other forms of input and errors to `cast_many`."""
    cdef int dim = baked.indexed.table.dim
    cdef double given[8]
    cdef double found[5]
    cdef double* limits = given + 2 * dim
    limits[0] = UNLIMITED
    if (out is None and workers is ONE and read_plain_point(origin, dim, given)
            and read_plain_point(direction, dim, given + dim)
            and (reach is None or read_scalar(reach, limits)) and read_scalar(radius, limits + 1)
            and limits[0] >= 0 and (limits[1] > 0 or limits[1] == 0 and dim == 2)):
        ray_row(<void*>baked, given, found)
        if found[1 + dim] >= 0:
            return hit_or_none(found, dim)
    return cast_many(baked, origin, direction, reach, radius, out, workers)


cdef object ranges_within(Baked baked, const double* centre, double radius):
    """Return the (n, 2) ranges of distance in one sphere, merging the two that meet at a seam."""
    cdef double length = baked.indexed.table.length, resume = 0.0
    cdef double found[2]
    ends = []
    while next_range_within(baked, centre, radius, &resume, found):
        poll_signals(len(ends) // 2)
        ends += [found[0], found[1]]
    if baked.indexed.table.closed and len(ends) > 2 and ends[0] == 0:
        # A touch at the seam is found at both ends of the path.
        if ends[-2] == ends[-1] and ends[-1] in (0, length):
            del ends[-2:]
        elif ends[-1] == length:
            ends = [*ends[2:-1], length + ends[1]]
    return np.array(ends, np.float64).reshape(-1, 2)


def within(Baked baked not None, centre, radius):
    cdef int dim = baked.indexed.table.dim
    cdef double point[3]
    cdef double size
    if read_plain_point(centre, dim, point) and read_scalar(radius, &size) and size >= 0:
        return ranges_within(baked, point, size)
    centres, radii = finite_array(centre, "centre"), non_negative_array(radius, "radius")
    centres = centres.reshape(0, dim) if centres.shape == (0,) else centres
    if centres.shape[-1:] != (dim,) or centres.ndim > 2 or radii.shape not in (
            (), centres.shape[:-1]):
        raise ValueError(f"centre must be a point of {dim} coordinates, or n of them with one "
                         f"radius or n; but the shapes are {centres.shape} and {radii.shape}")
    found = []
    for one, size in zip(centres.reshape(-1, dim), np.broadcast_to(radii, centres.shape[:-1]).flat):
        read_point(one, "centre", dim, point)
        found.append(ranges_within(baked, point, size))
    return found if centres.ndim == 2 else found[0]


cdef void winding_row(const void* frames, const double* given, double* out) noexcept nogil:
    out[0] = encloses(<Frames>frames, given)


def contains(Frames frames not None, p, workers):
    if not frames.ribbon.table.closed:
        raise ValueError("an open path has no inside: make it with closed=True, "
                         "or close it with arcpath.join([path], closed=True)")
    cdef Query query = make_query(frames, <void*>frames, winding_row, 0)
    query.point_dim = frames.ribbon.table.dim
    return run_query(query, ("p",), (p,), None, workers) != 0


cdef void chord_row(const void* baked, const double* given, double* out) noexcept nogil:
    out[0] = chord_end(<Baked>baked, given[0], given[1])


def distance_at_chord(Baked baked not None, s, length, out, workers):
    return run_query(make_query(baked, <void*>baked, chord_row, 0), ("s", "length"), (s, length),
                     out, workers)


def spaced(Baked baked not None, spacing):
    cdef double length = baked.indexed.table.length, wanted = positive(spacing, "spacing")
    cdef double spaces = max(floor(length / wanted), 1.0)
    if spaces > MAX_SPACES:
        raise ValueError(f"spacing {spacing} would give more than {MAX_SPACES:,} distances")
    if length == 0:
        return np.zeros(1)
    spaces += length / spaces - wanted > wanted - length / (spaces + 1)
    closed = baked.indexed.table.closed
    return np.linspace(0, length, <int>spaces + (not closed), endpoint=not closed)
