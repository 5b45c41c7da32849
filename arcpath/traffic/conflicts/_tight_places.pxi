"""Joins the parts of an edge that need a wider gap into a few tight places."""

from arcpath.traffic.conflicts._zones cimport TightPlace

cdef enum:
    MAX_TIGHT_PLACES = 4   # on one edge, since a following agent looks at them all on every step


cdef inline TightPlace tight_union(TightPlace one, TightPlace other) noexcept nogil:
    """Return the tight place that holds two. The first may be empty, with a gap of 0."""
    if one.gap == 0:
        return other
    return TightPlace(min(one.start, other.start), max(one.stop, other.stop),
                      max(one.gap, other.gap))


cdef int join_tight_parts(const TightPlace* parts, int part_count, double reach,
                          TightPlace* places) noexcept nogil:
    """Join the parts that are within `reach` of each other, or farther until they are few enough.

    The parts are in order, and may be empty. Return the number of places.
    """
    cdef int k, count
    while True:
        count = 0
        for k in range(part_count):
            if parts[k].gap == 0:
                continue
            if count and parts[k].start <= places[count - 1].stop + reach:
                places[count - 1] = tight_union(places[count - 1], parts[k])
            elif count < MAX_TIGHT_PLACES:
                places[count], count = parts[k], count + 1
            else:
                break
        else:
            return count
        reach *= 2
