"""Cameras that ride a rail or chase something along a path."""

cimport cython
from libc.math cimport M_E, atan2, cos, fabs, remainder, sin

from arcpath.core.base._arrays cimport number, point_tuple, read_point, tuple_of
from arcpath.core.ribbon._frames cimport Pose, place_on_ribbon, pose_at, square_to
from arcpath.core._path cimport Path
from arcpath.core.closest._project cimport project_global, project_hinted
from arcpath.core.table._table cimport confine
from arcpath.core.base._vec cimport (
    Vec3, add, along, clamp, cross, dot, norm, norm2, scale, sub, unit, vec3)
from arcpath.motion._damping cimport Lag, Spring, lag_over, lagged, relax
from arcpath.motion._step cimport checked_step

from arcpath.core.base._checks import flag, not_negative, positive
from arcpath.motion._follower import Follower

# Another stretch of rail must be this much nearer the target before the camera changes to it.
cdef double HYSTERESIS = 0.8
# The foot may outrun the target this many times over and go at max_speed, before it has leapt.
cdef double LEAP = 3.0
cdef double QUICKEST_CHANGE = 0.4   # seconds
# Looking this nearly straight up or down, a view would spin; it rolls no faster than this instead.
cdef double NEAR_POLE = 0.9
cdef double ROLL_RATE = 3.0

ctypedef struct Damped:
    Vec3 value
    Vec3 goal


cdef inline void pursue(Damped* damped, Vec3 goal, Lag lag) noexcept nogil:
    damped.value = add(goal, along(scale(sub(damped.value, damped.goal), lag.kept),
                                   sub(goal, damped.goal), -lag.trail))
    damped.goal = goal


cdef inline Vec3 ribbon_point(Path path, double s, double offset, double loft) noexcept:
    cdef Vec3 point = vec3(0, 0, 0)
    place_on_ribbon(path.ribbon, s, offset, loft, <double*>&point)
    return point


cdef Vec3 position_of(target, int dim) except *:
    cdef Vec3 point = vec3(0, 0, 0)
    read_point(getattr(target, "position", target), "target", dim, <double*>&point)
    return point


@cython.auto_pickle(False)
cdef class Camera:
    """What both cameras give. `damping` is the time, in seconds, to close 63% of a lag."""

    cdef int dim
    cdef Vec3 eye
    cdef Damped aim
    cdef Damped lean
    cdef Vec3 screen_up
    cdef bint rolling
    cdef bint placed
    cdef double ahead
    cdef double seconds
    cdef double magnify
    cdef double screen[2]
    cdef bint turns
    cdef object __weakref__

    cdef int configure(self, look_ahead, damping, viewport, zoom, rotate) except -1:
        self.look_ahead, self.damping = look_ahead, damping
        self.viewport, self.zoom = viewport, zoom
        self.turns = flag(rotate, "rotate")
        return 0

    cdef Lag lag(self, double dt) noexcept:
        return lag_over(dt, self.seconds if self.placed else 0.0)

    cdef void look(self, Vec3 toward, const Pose* otherwise, Vec3 up, double dt) noexcept:
        cdef Lag lag = self.lag(dt)
        pursue(&self.aim, unit(toward) if norm2(toward) > 1e-60 else otherwise.forward, lag)
        pursue(&self.lean, up, lag)
        cdef Vec3 forward = unit(self.aim.value), lean = unit(self.lean.value)
        cdef Vec3 held = square_to(forward, self.screen_up, vec3(0, 0, -1))
        cdef Vec3 wanted = square_to(forward, lean, held)
        cdef double angle = atan2(dot(cross(held, wanted), forward), dot(held, wanted))
        self.rolling = self.placed and fabs(angle) > ROLL_RATE * dt and (
            self.rolling or fabs(dot(forward, lean)) > NEAR_POLE)
        angle = clamp(angle, -ROLL_RATE * dt, ROLL_RATE * dt)
        self.screen_up = wanted
        if self.rolling:
            self.screen_up = along(scale(held, cos(angle)), cross(forward, held), sin(angle))
        self.placed = True

    def cut(self):
        """Make the next update jump into place, as after a respawn, and not glide there."""
        self.placed = False

    @property
    def position(self):
        return point_tuple(<double*>&self.eye, self.dim)

    @property
    def forward(self):
        """The unit vector that it looks along."""
        cdef Vec3 forward = unit(self.aim.value)
        return point_tuple(<double*>&forward, self.dim)

    @property
    def view_matrix(self):
        """16 floats in OpenGL order, for `window.view` in pyglet.

        In 2D it puts `position` in the middle of `viewport`, magnified by `zoom`; with `rotate`,
        `forward` points along the screen's +y.
        """
        cdef Vec3 forward = unit(self.aim.value), shift = vec3(0, 0, 0)
        cdef Vec3 axes[3]
        cdef double matrix[16]
        cdef int row
        if self.dim == 2:
            axes[1] = scale(forward if self.turns else vec3(0, 1, 0), self.magnify)
            axes[0], axes[2] = vec3(axes[1].y, -axes[1].x, 0), vec3(0, 0, 1)
            shift = vec3(self.screen[0] / 2, self.screen[1] / 2, 0)
        else:
            axes[1] = self.screen_up
            axes[0], axes[2] = cross(forward, axes[1]), scale(forward, -1.0)
        for row in range(3):
            matrix[row], matrix[4 + row], matrix[8 + row] = axes[row].x, axes[row].y, axes[row].z
            matrix[12 + row] = (<double*>&shift)[row] - dot(axes[row], self.eye)
            matrix[4 * row + 3] = 0.0
        matrix[15] = 1.0
        return tuple_of(matrix, 16)

    @property
    def look_ahead(self):
        return self.ahead

    @look_ahead.setter
    def look_ahead(self, value):
        self.ahead = number(value, "look_ahead")

    @property
    def damping(self):
        return self.seconds

    @damping.setter
    def damping(self, value):
        self.seconds = not_negative(value, "damping")

    @property
    def zoom(self):
        return self.magnify

    @zoom.setter
    def zoom(self, value):
        self.magnify = positive(value, "zoom")

    @property
    def viewport(self):
        return self.screen[0], self.screen[1]

    @viewport.setter
    def viewport(self, value):
        cdef double size[2]
        read_point(value, "viewport", 2, size)
        self.screen[0], self.screen[1] = size[0], size[1]


@cython.final
@cython.auto_pickle(False)
cdef class RailCamera(Camera):
    """Rides a path at `speed` or, given no speed, dollies along it to stay nearest `target`.

    `target` is a point, or anything with a `position`. The camera looks at it if there is one,
    and otherwise at the rail `look_ahead` further on. A dolly leads by `look_ahead`, and glides to
    another stretch of rail at about `max_speed` at most: by default half the rail's diagonal a
    second.
    """

    cdef readonly Path path
    cdef public object target
    cdef object rider      # a Follower, or None for a dolly
    cdef double s
    cdef double foot       # of the target, on the stretch of rail in use
    cdef double behind     # the damped place less the foot
    cdef Spring detour     # what is left of leaps of the foot
    cdef Vec3 last_target
    cdef bint tracking
    cdef double top_speed

    def __cinit__(self, Path path not None, speed=None, *, target=None, distance=0.0, end=None,
                  look_ahead=0.0, damping=0.0, max_speed=None, viewport=(0, 0), zoom=1.0,
                  rotate=False):
        self.path, self.dim, self.target = path, path.table.dim, target
        self.configure(look_ahead, damping, viewport, zoom, rotate)
        rider = Follower(path, speed, distance=distance, end=end)
        self.rider, self.s = None if speed is None else rider, rider.distance
        self.top_speed = (path._baked.extent.diagonal / 2 if max_speed is None
                          else positive(max_speed, "max_speed"))
        self.update(0.0)

    def update(self, dt, target=None):
        """Advance by dt seconds, and give a rider's events. `target` replaces the one before."""
        cdef double step = checked_step(dt)
        cdef Pose pose
        cdef Vec3 focus = vec3(0, 0, 0)
        target = self.target if target is None else target
        if target is not None:
            focus = position_of(target, self.dim)
        self.target, events = target, []
        if self.rider is not None:
            events = self.rider.update(step)
            self.s = self.rider.distance
        elif target is not None:
            self.dolly(focus, step)
        pose_at(self.path.ribbon, confine(self.path.table, self.s), &pose)
        self.eye = pose.position
        if target is None:
            focus = self.eye if self.ahead == 0 else ribbon_point(self.path, self.s + self.ahead,
                                                                  0.0, 0.0)
        self.look(sub(focus, self.eye), &pose, pose.up if target is None else self.path.ribbon.up,
                  step)
        return events

    cdef void dolly(self, Vec3 target, double dt) noexcept:
        """Follow the target's foot: its steady moves with a lag, and its leaps by a detour."""
        cdef const double* point = <double*>&target
        cdef double foot = project_global(self.path.ribbon.indexed, point).s
        if not (self.tracking and self.placed):  # the first sight of a target is a cut too
            self.foot, self.last_target, self.tracking, self.placed = foot, target, True, False
            self.detour.gap = self.detour.velocity = 0.0
        cdef double local = project_hinted(self.path.ribbon.indexed, point, self.foot).s
        if self.gap_at(foot, target) >= HYSTERESIS * self.gap_at(local, target):
            foot = local
        cdef double limit = max(LEAP * norm(sub(target, self.last_target)), self.top_speed * dt)
        cdef double move = clamp(self.short_way(local - self.foot), -limit, limit)
        relax(&self.detour, dt)
        self.absorb(self.short_way(foot - self.foot - move))
        self.behind = lagged(self.lag(dt), self.behind, move)
        self.foot, self.last_target = foot, target
        self.s = confine(self.path.table, foot + self.behind + self.detour.gap + self.ahead)

    cdef void absorb(self, double leap) noexcept:
        """Add a leap of the foot to the detour, so that the camera itself does not jump."""
        if fabs(leap) > self.path._baked.tolerance:
            self.detour.gap = self.short_way(self.detour.gap - leap)
            # A critically damped spring peaks at gap * rate / e.
            self.detour.rate = min(2 / max(self.seconds, QUICKEST_CHANGE),
                                   M_E * self.top_speed / max(fabs(self.detour.gap), 1e-300))

    cdef double gap_at(self, double s, Vec3 target) noexcept:
        return norm(sub(ribbon_point(self.path, s, 0.0, 0.0), target))

    cdef double short_way(self, double move) noexcept:
        cdef double length = self.path.table.length
        return remainder(move, length) if self.path.table.closed and length > 0 else move

    @property
    def distance(self):
        return self.s

    @property
    def speed(self):
        """None for a dolly."""
        return None if self.rider is None else self.rider.speed

    @speed.setter
    def speed(self, value):
        if self.rider is None:
            raise ValueError("this camera is a dolly; give RailCamera a speed to make one ride")
        self.rider.speed = value


@cython.final
@cython.auto_pickle(False)
cdef class ChaseCamera(Camera):
    """Keeps `behind` a Follower or a Tracker and `height` above it, measured along its road.

    In 3D it looks `look_ahead` past the target; in 2D it is centred there. Anything with `path`,
    `distance`, `offset` and `loft` can be the target.
    """

    cdef public object target
    cdef Damped place
    cdef double back
    cdef double above

    def __cinit__(self, target, *, behind=0.0, height=0.0, look_ahead=0.0, damping=0.2,
                  viewport=(0, 0), zoom=1.0, rotate=False):
        self.target, self.behind, self.height = target, behind, height
        self.configure(look_ahead, damping, viewport, zoom, rotate)
        self.update(0.0)

    def update(self, dt):
        """Advance by dt seconds, after the target has moved."""
        cdef double step = checked_step(dt)
        target = self.target
        road = getattr(target, "path", None)
        if not isinstance(road, Path):
            raise TypeError(f"target must be a Follower or a Tracker, not {type(target).__name__}")
        cdef Path path = road
        cdef double s = number(target.distance, "target.distance")
        cdef double offset = number(target.offset, "target.offset")
        cdef double loft = number(target.loft, "target.loft")
        cdef Lag lag = self.lag(step)
        cdef Pose pose
        self.dim = path.table.dim
        pose_at(path.ribbon, confine(path.table, s), &pose)
        pursue(&self.place, ribbon_point(path, s - self.back + (self.ahead if self.dim == 2 else 0),
                                         offset, loft + self.above), lag)
        self.eye = self.place.value
        cdef Vec3 toward = sub(ribbon_point(path, s + self.ahead, offset, loft), self.eye)
        # Straight above its target, or in 2D, it looks along the road.
        if self.dim == 2 or self.back + self.ahead == 0:
            toward = pose.forward
        self.look(toward, &pose, pose.up, step)

    @property
    def behind(self):
        return self.back

    @behind.setter
    def behind(self, value):
        self.back = number(value, "behind")

    @property
    def height(self):
        return self.above

    @height.setter
    def height(self, value):
        self.above = number(value, "height")
