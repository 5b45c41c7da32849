"""The Fleet, which moves many agents along one path and keeps them in arrays."""

cimport cython
cimport numpy as cnp
from libc.string cimport memset

from arcpath.core.base._native cimport Arena, as_doubles, read_number
from arcpath.core.table._native cimport point_rows
from arcpath.motion.follower._follower cimport Follower, check_dimension
from arcpath.motion.step._lane_change cimport begin_lane_change
from arcpath.motion.step._native cimport (
    MoverSettings, Saveable, affine_array, checked_affine, checked_dt, checked_laps,
    checked_seconds, ground_speed_of, identity, new_uninitialised, place_agent, raise_uninitialised,
    set_total_distance)
from arcpath.motion.step._pose cimport Affine
from arcpath.motion.step._settings cimport StepRules, confine_distance
from arcpath.motion.step._step cimport Agent

import numpy as np

from arcpath.core.base._checks import finite_array, flag, real_array, require_not_negative
from arcpath.core.base._native import publish
from arcpath.core.base._pickling import pickled, reads
from arcpath.motion.fleet._agent import FleetAgent
from arcpath.motion.step._arguments import check_per_agent, chosen_ids, per_agent
from arcpath.motion.step._events import FleetEvents

cnp.import_array()

include "_avx512.pxi"
include "_rows.pxi"
include "_heading_table.pxi"
include "_cell_table.pxi"
include "_lane_rounds.pxi"
include "_flat_pass.pxi"
include "_vector_lane_step.pxi"
include "_batch_step.pxi"
include "_readouts.pxi"

cdef tuple KEYWORDS = ("distance", "speed", "offset", "loft", "wait")   # in column order


@reads("Fleet", 1)
def _from_version_1(settings, face_travel, defaults, next_id, columns, flags):
    *numbers, ids, laps = columns
    return _from_version_2(Fleet, settings, face_travel, {**defaults, "wait": 0.0}, [*numbers, 0.0],
                           (next_id, ids, laps, flags, {}), (None, None), None)


@reads("Fleet", 2)
def _from_version_2(kind, MoverSettings settings not None, face_travel, defaults, columns, rows,
                    transforms, events):
    cdef Fleet fleet = new_uninitialised(Fleet, kind)
    next_id, ids, laps, flags, changes = rows
    fleet.initialise(settings, FleetRows(len(ids)), flag(face_travel, "face_travel"))
    fleet.defaults = {name: read_number(defaults[name], name) for name in KEYWORDS[1:]}
    for column in range(COLUMNS):
        fleet.assign(column, columns[column], KEYWORDS[column])
    fleet.rows.restore(next_id, ids, laps, flags, changes)
    for transform in transforms:
        if transform is not None:
            fleet.set_transform(transform)
    if isinstance(events, FleetEvents):
        fleet.last_events = events
    return fleet


@cython.auto_pickle(False)
cdef class Fleet(Saveable):
    """Fleet(path, count=0, *, speed=None, distance=None, offset=0.0, loft=0.0, end=None, \
markers=None, stops=None, wait=0.0, profile=None, face_travel=False, transform=None)\n--\n
    Many agents on one path, which move as Followers do and are updated in one call.

    The arguments are a Follower's, but `speed`, `distance`, `offset`, `loft`, `wait` and
    `transform` may each be one value per agent. By default the `count` agents are spaced evenly.

    Row i of every array is the agent `ids[i]`. Adding or removing an agent may reorder rows and
    move the arrays, so ask for them again afterwards.
    """

    cdef BatchStepper stepper   # It also holds the settings.
    cdef FleetRows rows
    cdef dict defaults   # the default arguments of `add`
    cdef Affine affine   # the whole fleet's transform
    cdef bint transformed
    cdef bint own_transforms   # whether the transforms in the rows apply instead
    cdef bint face_travel
    cdef object last_events

    def __init__(self, path, count=0, *, speed=None, distance=None, offset=0.0, loft=0.0, end=None,
                 markers=None, stops=None, wait=0.0, profile=None, face_travel=False,
                 transform=None):
        self.initialise(MoverSettings(path, end, markers, stops, profile), FleetRows(count),
                        flag(face_travel, "face_travel"))
        if distance is None:
            distance = np.linspace(0, path.length, self.rows.agents.count, endpoint=False)
        for column, value in enumerate([distance, speed, offset, loft, wait]):
            name = KEYWORDS[column]
            values = finite_array(self.defaults[name] if value is None else value, name)
            if column == SPEEDS:
                self.check_speeds(values)
            self.assign(column, values, name)
            if values.ndim == 0 and column != DISTANCES:
                self.defaults[name] = float(values)
        self.set_transform(transform)

    @cython.final
    cdef int initialise(self, MoverSettings settings, FleetRows rows, bint face_travel) except -1:
        cdef BatchStepper stepper = BatchStepper(settings)
        self.defaults = dict.fromkeys(KEYWORDS[1:], 0.0)
        self.defaults["speed"] = float(settings.profile is not None)
        self.stepper, self.rows, self.last_events = stepper, rows, stepper.no_events
        self.face_travel, self.affine = face_travel, identity()
        self.transformed = self.own_transforms = False
        return 0

    cdef tuple saved_state(self):
        cdef FleetRows rows = self.checked_rows()
        columns = [rows.column(column).copy() if rows.agents.columns[<int>column] else 0.0
                   for column in range(COLUMNS)]
        transforms = (self.shared_transform(),
                      self.agent_transforms() if self.own_transforms else None)
        return pickled("Fleet", 2, type(self), self.stepper.settings, self.face_travel,
                       dict(self.defaults), columns, rows.saved(), transforms, self.last_events)

    def __len__(self):
        return self.checked_rows().agents.count

    def __contains__(self, id):
        return id in self.checked_rows().row_by_id

    def __repr__(self):
        if self.rows is None:
            return object.__repr__(self)
        return f"<{type(self).__name__} of {self.rows.agents.count}>"

    @cython.final
    cdef inline FleetRows checked_rows(self):
        """Return the rows, or raise if the fleet was never initialised."""
        if self.rows is None:
            raise_uninitialised(self)
        return self.rows

    @cython.final
    cdef inline MoverSettings settings(self):
        self.checked_rows()
        return self.stepper.settings

    @cython.final
    cdef inline StepRules* rules(self) except NULL:
        """Return the fleet's rules.

        A user's code can replace the settings and so free the rules. Converting an argument can run
        such code, so convert arguments first.
        """
        self.checked_rows()
        return &self.stepper.settings.rules

    @cython.final
    cdef int check_speeds(self, speeds) except -1:
        if self.settings().profile is not None:
            self.settings().check_speed(np.abs(speeds).max(initial=0.0))
        return 0

    @cython.final
    cdef int assign(self, int column, value, str name) except -1:
        """Set a whole column from one number, or from one number for each agent."""
        values = finite_array(value, name)
        cdef FleetRows rows = self.checked_rows()
        cdef int i
        check_per_agent(values, name, rows.agents.count)
        if column == WAITS and not (require_not_negative(values, name).any()
                                    or rows.agents.columns[WAITS] != NULL):
            return 0
        rows.column(column)[:] = values
        cdef const StepRules* rules = self.rules()
        for i in range(rows.agents.count if column == DISTANCES else 0):
            rows.agents.columns[DISTANCES][i] = confine_distance(
                rules, rows.agents.columns[DISTANCES][i])
        for i in range(rows.agents.count if column == OFFSETS and rows.agents.changing else 0):
            rows.agents.changes[i].duration = 0.0
        return 0

    @cython.final
    cdef int apply_settings(self, MoverSettings settings, distances=None) except -1:
        """Switch to new settings. Agents keep their distances, unless `distances` is given."""
        cdef BatchStepper stepper = BatchStepper(settings)
        cdef cnp.ndarray given = None if distances is None else as_doubles(distances, "distances")
        cdef FleetRows rows = self.checked_rows()
        cdef const StepRules* old = self.rules()
        cdef Agent agent
        cdef int i
        if self.transformed or self.own_transforms:
            check_dimension(self.stepper.settings, settings)
        rows.check(DISTANCES)
        for i in range(rows.agents.count):
            load_agent(&rows.agents, i, &agent)
            if given is not None and i < cnp.PyArray_SIZE(given):
                place_agent(old, &settings.rules, &agent, (<double*>given.data)[i])
            else:
                place_agent(old, &settings.rules, &agent, agent.s)
            store_agent(&rows.agents, i, &agent)
        rows.clear_caches()
        self.stepper = stepper
        return 0

    def update(self, dt):
        """Advance every agent by dt seconds, and return the events, which `events` also keeps."""
        cdef double step = checked_dt(dt)
        cdef FleetRows rows = self.checked_rows()
        cdef BatchStepper stepper = self.stepper
        cdef int i
        self.last_events = events = stepper.step(rows, step)
        for i in range(rows.agents.count if self.face_travel else 0):
            rows.agents.backward[i] = faces_back(&rows.agents, i)
        return events

    def add(self, speed=None, *, distance=0.0, offset=None, loft=None, wait=None, transform=None):
        """Add an agent, and return its id. Ids are never reused.

        The defaults are the single values that the fleet was made with. The agent waits for `wait`
        seconds before it moves, so agents added with increasing waits form a wave.
        """
        cdef Agent agent
        cdef Affine affine
        cdef int dim = self.rules().table.dim
        memset(&agent, 0, sizeof(Agent))
        agent.speed = read_number(self.defaults["speed"] if speed is None else speed, "speed") + 0.0
        agent.offset = read_number(self.defaults["offset"] if offset is None else offset, "offset")
        agent.loft = read_number(self.defaults["loft"] if loft is None else loft, "loft")
        agent.wait = checked_seconds(self.defaults["wait"] if wait is None else wait, "wait")
        agent.s = read_number(distance, "distance")
        affine = self.affine if transform is None else checked_affine(transform, dim)
        if speed is not None:
            self.settings().check_speed(agent.speed)
        agent.s = confine_distance(self.rules(), agent.s)
        cdef int row = self.rows.append(&agent)
        if transform is not None or self.own_transforms:
            self.set_agent_transform(row, affine)
        return self.rows.agents.ids[row]

    def remove(self, id):
        """Remove agents by id, by a sequence of ids, or by a row mask such as `finished`.

        The agent in the last row moves into each row that is freed.
        """
        for each in dict.fromkeys(self.checked_ids(id)):
            self.rows.remove(each)

    @cython.final
    cdef list checked_ids(self, id):
        """Return the ids that `id` selects, or raise if any of them is not in the fleet."""
        cdef FleetRows rows = self.checked_rows()
        ids = [id] if type(id) is int else chosen_ids(id, rows.integers(rows.agents.ids))
        for each in ids:
            self.rows.row_of(each)
        return ids

    def index(self, id):
        """Return the row that the agent with this id now has in every array."""
        return self.checked_rows().row_of(id)

    def agent(self, id):
        """Return a live view of one agent, which has the properties of a Follower."""
        self.checked_rows().row_of(id)
        return FleetAgent(self, id)

    def _follower(self, id):
        """Return a new Follower with an agent's present state."""
        cdef Follower follower = Follower.__new__(Follower)
        cdef int row = self.checked_rows().row_of(id)
        follower.settings, follower.face_travel = self.stepper.settings, self.face_travel
        load_confined(&follower.settings.rules, &self.rows.agents, row, &follower.agent)
        for column in range(WAITS):
            read_number(self.rows.agents.columns[column][row], KEYWORDS[column])
        follower.transformed = self.transformed or self.own_transforms
        follower.affine = self.rows.agents.transforms[row] if self.own_transforms else self.affine
        return follower

    def _copy_from(self, id, Follower follower not None, bint only_transform):
        """Copy a Follower's motion, or else only its transform, to an agent."""
        cdef int row = self.checked_rows().row_of(id)
        if only_transform:
            self.set_agent_transform(row, follower.affine if follower.transformed else identity())
        else:
            self.rows.put(row, &follower.agent)

    def change_lane(self, id, offset, duration):
        """Start lane changes, as `Follower.change_lane` does.

        `id` is an id, a sequence of ids or a mask over the rows. `offset` and `duration` are each
        one number, or one for each agent chosen.
        """
        ids = self.checked_ids(id)
        offsets = per_agent(offset, "offset", len(ids))
        durations = require_not_negative(per_agent(duration, "duration", len(ids)), "duration")
        cdef Agent agent
        cdef int row
        self.rows.check(OFFSETS)
        for each, stop, seconds in zip(ids, offsets.tolist(), durations.tolist()):
            row = self.rows.row_of(each)
            load_agent(&self.rows.agents, row, &agent)
            begin_lane_change(&agent.change, &agent.offset, stop, seconds)
            self.rows.put(row, &agent)

    def switch_to(self, path):
        """Move each agent to its nearest place on a new path, and keep everything else."""
        cdef MoverSettings old = self.settings(), new = old.with_path(path)
        check_dimension(old, new)
        if new is not old:
            self.apply_settings(new, new.path.project(self.read(POSITIONS, False)))

    @cython.final
    cdef ReadoutSource readout_source(self, bint in_world) noexcept:
        """Return the inputs of a read-out, with the transforms only if `in_world`.

        The result points into the settings, the arena and the fleet, so the caller must keep those
        alive.
        """
        cdef ReadoutSource source
        source.rules, source.agents = &self.stepper.settings.rules, self.rows.agents
        source.face_travel = self.face_travel
        source.own_transforms = in_world and self.own_transforms
        source.polynomials = NULL
        source.transforms = &self.affine if in_world and self.transformed else NULL
        if source.own_transforms:
            source.transforms = self.rows.agents.transforms
        return source

    @cython.final
    cdef object read(self, Readout readout, bint in_world=True):
        """Return a new array with one kind of result for every agent."""
        cdef FleetRows rows = self.checked_rows()
        cdef BatchStepper stepper = self.stepper
        cdef Arena _arena = rows.arena
        cdef ReadoutSource source = self.readout_source(in_world)
        cdef cnp.ndarray result
        if (readout == HEADINGS or readout == ANGLES) and not source.transforms:
            source.polynomials = stepper.polynomials(source.agents.count)
        if readout == MATRICES:
            result = rows.output(3, 4, cnp.NPY_FLOAT32)
        else:
            result = rows.output(1 + (readout == POSITIONS), source.rules.table.dim,
                                 cnp.NPY_FLOAT64)
        with nogil:
            read_out(&source, readout, result.data)
        if not source.checked or source.agents.changing:
            rows.check_all()
        return result

    def positions_in(self, seconds):
        """Return the agents' positions after `seconds`, if nothing is changed meanwhile.

        `seconds` is one number, or one for each agent. The agents themselves do not move.
        """
        cdef cnp.ndarray ahead = as_doubles(require_not_negative(
            per_agent(seconds, "seconds", self.checked_rows().agents.count), "seconds"), "seconds")
        self.rows.check_all()
        _owners = self.stepper, self.rows.arena
        cdef ReadoutSource source = self.readout_source(True)
        check_per_agent(ahead, "seconds", source.agents.count)
        cdef cnp.ndarray result = np.empty((source.agents.count, source.rules.table.dim))
        predict_positions(&source, <double*>ahead.data, <double*>result.data)
        return result

    @cython.final
    cdef int set_agent_transform(self, int row, Affine affine) except -1:
        if not self.own_transforms:
            self.rows.allocate_transforms(self.affine)
        self.rows.agents.transforms[row], self.own_transforms = affine, True
        return 0

    @cython.final
    cdef int set_transform(self, matrix) except -1:
        """Set the transform from None, from one matrix, or from one matrix for each agent."""
        cdef int i, dim = self.rules().table.dim
        cdef Arena scratch
        cdef Affine* each
        array = None if matrix is None else real_array(matrix, "transform")
        if array is None or not (array.ndim == 3 or array.shape[1:] == (16,)):
            self.affine = identity() if matrix is None else checked_affine(
                matrix if isinstance(matrix, tuple) else array, dim)
            self.transformed, self.own_transforms = matrix is not None, False
            return 0
        scratch = Arena()
        each = <Affine*>scratch.allocate(len(array) * sizeof(Affine))
        for i, one in enumerate(array if array.ndim == 3 else map(tuple, array.tolist())):
            each[i] = checked_affine(one, dim)
        if len(array) != self.rows.agents.count:
            raise ValueError(f"transform must be one matrix or {self.rows.agents.count} of them, "
                             f"one for each agent, not {len(array)}")
        for i in range(self.rows.agents.count):
            self.set_agent_transform(i, each[i])
        return 0

    @cython.final
    cdef object shared_transform(self):
        return affine_array(&self.affine, self.rules().table.dim) if self.transformed else None

    @cython.final
    cdef object agent_transforms(self):
        cdef int i, dim = self.rules().table.dim
        cdef FleetRows rows = self.rows
        stack = np.empty((rows.agents.count, dim + 1, dim + 1))
        for i in range(len(stack)):
            stack[i] = affine_array(rows.agents.transforms + i, dim)
        stack.flags.writeable = False
        return stack

    @property
    def transform(self):
        """The transform of all agents, as on a Follower.

        Once any agent has its own transform, this is a stack with one matrix for each agent.
        """
        return self.agent_transforms() if self.own_transforms else self.shared_transform()

    @transform.setter
    def transform(self, matrix):
        self.set_transform(matrix)

    @property
    def path(self):
        """The path. Setting it keeps the distances, the markers and a profile's limits."""
        return self.settings().path

    @path.setter
    def path(self, path):
        if path is not self.settings().path:
            self.apply_settings(self.settings().with_path(path))

    @property
    def profile(self):
        """The SpeedProfile that all agents follow, or None. Setting it does not change `speeds`."""
        return self.settings().profile

    @profile.setter
    def profile(self, profile):
        cdef MoverSettings settings = self.settings().with_profile(profile)
        settings.check_speed(np.abs([self.defaults["speed"], *self.rows.column(SPEEDS)]).max())
        self.apply_settings(settings)

    @property
    def markers(self):
        """Each marker's distance or list of distances, by name.

        To change the markers, assign a new mapping. Removing a marker also removes its stop.
        """
        return self.settings().markers_view()

    @markers.setter
    def markers(self, markers):
        self.apply_settings(self.settings().with_markers(markers))

    @property
    def stops(self):
        """The seconds to wait at each named marker. To change them, assign a new mapping."""
        return self.settings().stops_view()

    @stops.setter
    def stops(self, stops):
        self.apply_settings(self.settings().with_stops(stops))

    @property
    def end(self):
        """What happens at an end of the path: "stop", "loop" or "bounce"."""
        return self.settings().end_name()

    @end.setter
    def end(self, end):
        self.apply_settings(self.settings().with_end(end))

    @property
    def events(self):
        """The events of the last update."""
        self.checked_rows()
        return self.last_events

    @property
    def distances(self):
        """Each agent's distance along the path. The array can be written in place."""
        return self.checked_rows().column(DISTANCES)

    @distances.setter
    def distances(self, value):
        self.assign(DISTANCES, value, "distances")

    @property
    def speeds(self):
        """Each agent's `speed`, as on a Follower. The array can be written in place."""
        return self.checked_rows().column(SPEEDS)

    @speeds.setter
    def speeds(self, value):
        values = finite_array(value, "speeds")
        self.check_speeds(values)
        self.assign(SPEEDS, values, "speeds")

    @property
    def offsets(self):
        """Each agent's distance to the left of the centre line. It can be written in place."""
        return self.checked_rows().column(OFFSETS)

    @offsets.setter
    def offsets(self, value):
        self.assign(OFFSETS, value, "offsets")

    @property
    def lofts(self):
        """Each agent's height above the road, in 3D. The array can be written in place."""
        return self.checked_rows().column(LOFTS)

    @lofts.setter
    def lofts(self, value):
        self.assign(LOFTS, value, "lofts")

    @property
    def waits(self):
        """The seconds that each agent has left to wait. The array can be written in place."""
        return self.checked_rows().column(WAITS)

    @waits.setter
    def waits(self, value):
        self.assign(WAITS, value, "waits")

    @property
    def ids(self):
        """A new array of the id of the agent in each row."""
        return self.checked_rows().integers(self.rows.agents.ids).copy()

    @property
    def laps(self):
        """A new array of each agent's net crossings of the start. Assign to change them."""
        return self.checked_rows().integers(self.rows.agents.laps).copy()

    @laps.setter
    def laps(self, value):
        given = np.asarray(value)
        laps = np.reshape([checked_laps(each) for each in given.ravel().tolist()], given.shape)
        check_per_agent(laps, "laps", self.checked_rows().agents.count)
        self.rows.integers(self.rows.agents.laps)[:] = laps

    @property
    def progress(self):
        """A new array of the distances as fractions of the length. Assign to change them."""
        cdef double length = self.rules().table.length
        return self.rows.column(DISTANCES) / length if length > 0 else self.at_ends().astype(float)

    @progress.setter
    def progress(self, value):
        fractions = finite_array(value, "progress")
        self.assign(DISTANCES, fractions * self.rules().table.length, "progress")

    @property
    def total_distances(self):
        """A new array of laps * length + distance, as on a Tracker. Assign to change them.

        Sort by it for race positions.
        """
        cdef double length = self.rules().table.length
        return self.rows.integers(self.rows.agents.laps) * length + self.rows.column(DISTANCES)

    @total_distances.setter
    def total_distances(self, value):
        totals = per_agent(value, "total_distances", self.checked_rows().agents.count).tolist()
        cdef Agent agent
        cdef int i
        for i in range(self.rows.agents.count):
            load_confined(self.rules(), &self.rows.agents, i, &agent)
            set_total_distance(self.rules(), &agent, totals[i])
            store_agent(&self.rows.agents, i, &agent)

    @cython.final
    cdef object at_ends(self):
        directions = self.checked_rows().flags(self.rows.agents.finished)
        return (directions != 0) & (
            self.rows.column(DISTANCES) == (directions > 0) * self.rules().table.length)

    @property
    def finished(self):
        """A new array of whether each agent has stopped at an end, and has not been moved since."""
        return self.at_ends()

    @property
    def ground_speeds(self):
        """A new array of the speeds in units per second, with any profile applied.

        An agent that is waiting has a ground speed of 0.
        """
        cdef FleetRows rows = self.checked_rows()
        cdef cnp.ndarray speeds = rows.column(SPEEDS).copy()
        cdef Agent agent
        cdef int i
        if self.rules().lane.profile or rows.agents.columns[WAITS]:
            for i in range(min(rows.agents.count, len(speeds))):
                load_confined(self.rules(), &rows.agents, i, &agent)
                (<double*>speeds.data)[i] = ground_speed_of(self.rules(), &agent) + 0.0
        return speeds

    @property
    def positions(self):
        """A new (n, dim) array of the agents' positions."""
        if self.transformed or self.own_transforms or not self.checked_rows().all_on_centre_line(
                self.rules().table.dim):
            return self.read(POSITIONS)
        cdef cnp.ndarray result
        # For a few agents, the batch driver would cost more than the lookups.
        if self.rows.agents.count <= BLOCK:
            result = self.rows.output(2, self.rules().table.dim, cnp.NPY_FLOAT64)
            if point_rows(self.rules().table, self.rows.agents.columns[DISTANCES],
                          self.rows.agents.count, <double*>result.data):
                return result
        return self.stepper.settings.path.point(self.rows.column(DISTANCES))

    @property
    def headings(self):
        """A new array of the directions that the agents face, in radians, as in `Path.heading`."""
        return self.read(HEADINGS)

    @property
    def angles(self):
        """A new array of -degrees(heading), the angle for a pygame, pyglet or arcade sprite."""
        return self.read(ANGLES)

    @property
    def matrices(self):
        """A new (n, 4, 4) float32 array of model matrices, ready for an instance buffer.

        Each is in OpenGL order, and so is the transpose of a matrix that acts on column vectors. To
        use one as a `transform` or in `Path.transformed`, pass `matrices[i].ravel()`.
        """
        return self.read(MATRICES)


publish(Fleet)
