"""Where a freely moving body is on a track."""

cimport cython
from libc.math cimport fabs, floor, hypot, rint

from arcpath.core.base._arrays cimport number, point_tuple, read_point
from arcpath.core.ribbon._channel cimport Channel, value_at
from arcpath.core.ribbon._frames cimport ribbon_coordinates
from arcpath.core.table._lookups cimport point_row
from arcpath.core._path cimport Path
from arcpath.core.closest._project cimport project_global, project_hinted, project_windowed
from arcpath.core.table._table cimport confine
from arcpath.core.base._vec cimport clamp

from arcpath.core.base._checks import not_negative
from arcpath.core.base._pickling import pickled, reads
from arcpath.core.ribbon._widths import side_channels

# A path with no width counts as a road this wide, as a share of the diagonal of its bounds.
cdef double ASSUMED_WIDTH = 0.05
# A move of this many road widths in one update was not driven.
cdef double TELEPORT = 5.0


cdef inline double separation(const double* a, const double* b, int dim) noexcept nogil:
    return hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2] if dim == 3 else 0.0)


@reads("Tracker", 1)
def _from_version_1(path, width, slack, state):
    cdef Tracker tracker = Tracker(path, width=width, slack=slack)
    tracker.state = state
    tracker.state.s = confine(tracker.path.table, tracker.state.s)
    return tracker


ctypedef struct State:
    double s
    double laps
    double road[3]       # ribbon coordinates
    double position[3]
    double gap
    double farthest      # the total distance at which the body last made headway, either way
    bint hinted
    bint seen
    bint wrong_way


@cython.final
cdef class Tracker:
    """Follows a freely steered body round a track: laps, progress, wrong way and off road.

    `distance` is about where the body starts; a negative one puts it on a grid behind the line.
    `width` stands in for the path's width channels. The body must fall back by `slack`, by default
    half the road's width, to count as going the wrong way.
    """

    cdef readonly Path path
    cdef Channel left
    cdef Channel right
    cdef object width
    cdef double slack   # negative for the default
    cdef State state
    cdef object __weakref__

    def __cinit__(self, Path path not None, *, distance=None, width=None, slack=None):
        self.path, self.width = path, width
        self.left, self.right = side_channels(path._parts(), width) or side_channels(
            path._parts(), ASSUMED_WIDTH * path._baked.extent.diagonal)
        self.slack = -1.0 if slack is None else not_negative(slack, "slack")
        self.reset(distance)

    def __reduce__(self):
        return pickled("Tracker", 1, self.path, self.width,
                       None if self.slack < 0 else self.slack, self.state)

    def reset(self, distance=None):
        """Forget the body: look for it next near the total `distance`, or else anywhere."""
        cdef double total = 0.0 if distance is None else number(distance, "distance")
        cdef State* state = &self.state
        state.s = state.road[0] = confine(self.path.table, total)
        state.road[1] = state.road[2] = state.gap = state.laps = 0.0
        if self.path.table.closed and self.path.table.length > 0:
            state.laps = clamp(rint((total - state.s) / self.path.table.length), -1e18, 1e18)
        point_row(self.path.table, &state.s, state.position)
        state.hinted, state.seen, state.wrong_way = distance is not None, False, False

    cdef double gap_at(self, const double* p, double s) noexcept:
        cdef double point[3]
        point_row(self.path.table, &s, point)
        return separation(p, point, self.path.table.dim)

    cdef double road_width(self, double s) noexcept:
        cdef double left, right
        value_at(&self.left.spans, s, &left)
        value_at(&self.right.spans, s, &right)
        return left + right

    cdef double total(self) noexcept:
        return self.state.laps * self.path.table.length + self.state.road[0]

    def update(self, p):
        """Take the body's position. Gives (s, offset), and in 3D (s, offset, loft)."""
        cdef State* state = &self.state
        cdef int dim = self.path.table.dim, axis
        cdef double length = self.path.table.length, s, gap, width, other, other_gap
        cdef double point[3]
        cdef bint lost = not state.seen
        read_point(p, "p", dim, point)
        cdef double step = separation(point, state.position, dim)
        if state.seen:
            # Room for the move itself, and for the foot's leap across the inside of a corner.
            s = project_windowed(self.path.ribbon.indexed, point, state.s,
                                 2 * step + 3 * state.gap).s
        elif state.hinted:
            s = project_hinted(self.path.ribbon.indexed, point, state.s).s
        else:
            s = state.s = project_global(self.path.ribbon.indexed, point).s
        gap, width = self.gap_at(point, s), self.road_width(s)
        # Well off this stretch, or just teleported, and so perhaps on another.
        if gap > width or state.seen and step > TELEPORT * width:
            other = project_global(self.path.ribbon.indexed, point).s
            other_gap = self.gap_at(point, other)
            if other_gap < 0.5 * gap:
                s, gap, lost = other, other_gap, True
        if self.path.table.closed and length > 0:
            state.laps -= floor((s - state.s) / length + 0.5)
        state.s, state.gap, state.seen = s, gap, True
        for axis in range(dim):
            state.position[axis] = point[axis]
        ribbon_coordinates(self.path.ribbon, point, s, state.road)
        self.judge_direction(lost)
        return point_tuple(state.road, dim)

    cdef void judge_direction(self, bint afresh) noexcept:
        cdef State* state = &self.state
        cdef double headway = (self.total() - state.farthest) * (-1 if state.wrong_way else 1)
        cdef double slack = self.slack if self.slack >= 0 else 0.5 * self.road_width(state.s)
        if afresh or headway > 0 or headway < -slack:
            state.wrong_way = not afresh and state.wrong_way != (headway < 0)
            state.farthest = self.total()

    @property
    def position(self):
        """The point last given to update."""
        return point_tuple(self.state.position, self.path.table.dim)

    @property
    def distance(self):
        return self.state.road[0]

    @property
    def offset(self):
        return self.state.road[1]

    @property
    def loft(self):
        return self.state.road[2]

    @property
    def laps(self):
        """Crossings of the start line: forward ones, less backward ones."""
        return int(self.state.laps)

    @property
    def total_distance(self):
        """laps * length + distance: sort by it for race positions."""
        return self.total()

    @property
    def progress(self):
        """The total distance in laps: 2.5 is halfway round the third."""
        return self.total() / self.path.table.length if self.path.table.length > 0 else 0.0

    @property
    def wrong_way(self):
        return self.state.wrong_way

    @property
    def on_road(self):
        """Whether the body is between the road's edges, and not past an open end."""
        cdef double left, right
        value_at(&self.left.spans, self.state.s, &left)
        value_at(&self.right.spans, self.state.s, &right)
        return (-right <= self.state.road[1] <= left
                and fabs(self.state.road[0] - self.state.s) <= self.path._baked.tolerance)
