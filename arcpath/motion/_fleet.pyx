"""Many agents on one path, in arrays."""

cimport cython
cimport numpy as cnp
from libc.stdint cimport int32_t, int64_t, int8_t
from libc.string cimport memcpy, memset

from arcpath.core.base._arena cimport Arena
from arcpath.core.base._arrays cimport number, view_of
from arcpath.core.base._batch cimport Row
from arcpath.core.base._array_tests cimport all_finite, all_zero
from arcpath.motion._lane cimport Cell
from arcpath.motion._rider cimport angle_row, heading_row, matrix_row, position_row
from arcpath.motion._step cimport (
    MAX_EVENTS, Agent, Rules, Passage, Rulebook, advance, checked_step, count_events, is_uneventful,
    settle, write_events)

import operator

import numpy as np

from arcpath.core.base._checks import finite_array, flag, require_finite, whole_number
from arcpath.core.base._pickling import pickled, reads
from arcpath.motion._agent import FleetAgent
from arcpath.motion._events import FleetEvents
from arcpath.motion._step import MOST_LAPS

cnp.import_array()

cdef enum:
    MAX_AGENTS = 1 << 26

cdef enum:   # each of eight bytes an agent
    DISTANCES
    SPEEDS
    OFFSETS
    LOFTS
    IDS
    LAPS
    COLUMNS

cdef tuple NAMES = ("distances", "speeds", "offsets", "lofts")

ctypedef struct Logged:
    Passage passage
    int64_t id

ctypedef struct Agents:
    double* columns[COLUMNS]
    int8_t* finished   # as in Agent
    int8_t* backward   # whether it last moved backward, kept only with face_travel
    Cell* cells
    Logged* log   # room for every agent, so that a step never allocates
    int count


cdef inline bint step_agent(const Rules* rules, Agents* agents, int i, double dt,
                            Logged* logged) noexcept nogil:
    cdef Agent agent
    agent.s, agent.speed = settle(rules, agents.columns[DISTANCES][i]), agents.columns[SPEEDS][i]
    agent.offset, agent.loft = agents.columns[OFFSETS][i], agents.columns[LOFTS][i]
    agent.laps, agent.finished = (<int64_t*>agents.columns[LAPS])[i], agents.finished[i]
    cdef bint eventful = advance(rules, &agent, agents.cells + i, dt, &logged.passage)
    agents.columns[DISTANCES][i], agents.columns[SPEEDS][i] = agent.s, agent.speed
    (<int64_t*>agents.columns[LAPS])[i], agents.finished[i] = agent.laps, agent.finished
    if eventful:
        logged.id = (<int64_t*>agents.columns[IDS])[i]
    return eventful


cdef inline bint faces_back(const Agents* agents, int i) noexcept nogil:
    cdef double speed = agents.columns[SPEEDS][i]
    return speed < 0 if speed else agents.backward[i]


cdef int step_all(const Rules* rules, Agents* agents, double dt, bint simple) noexcept nogil:
    """Gives how many agents logged a passage. simple: all are central, at steady speeds."""
    cdef double* distances = agents.columns[DISTANCES]
    cdef const double* speeds = agents.columns[SPEEDS]
    cdef const int8_t* finished = agents.finished
    cdef Rules own = rules[0]   # a copy, which the stores below cannot alias
    cdef int i, logged = 0, count = agents.count
    cdef double stop
    for i in range(count):
        stop = distances[i] + speeds[i] * dt
        if simple and is_uneventful(&own, distances[i], stop) and not finished[i]:
            distances[i] = stop
        else:
            logged += step_agent(rules, agents, i, dt, agents.log + logged)
    return logged


@reads("Fleet", 1)
def _from_version_1(rulebook, face_travel, defaults, next_id, columns, flags):
    cdef Fleet fleet = Fleet(rulebook.path, len(columns[IDS]), end=rulebook.end,
                             markers=rulebook.markers, profile=rulebook.profile,
                             face_travel=face_travel, **defaults)
    for column in range(IDS):
        fleet.assign(column, columns[column])
    ids = [whole_number(id, "ids", 0, next_id - 1) for id in columns[IDS]]
    laps = [whole_number(laps, "laps", -MOST_LAPS, MOST_LAPS) for laps in columns[LAPS]]
    if not len(set(ids)) == len(ids) == len(fleet):
        raise ValueError("the fleet's ids are damaged")
    fleet.column(IDS, True)[:], fleet.column(LAPS, True)[:] = ids, laps
    fleet.flags(fleet.agents.finished)[:], fleet.flags(fleet.agents.backward)[:] = flags
    fleet.slots, fleet.next_id = {id: slot for slot, id in enumerate(ids)}, next_id
    return fleet


@cython.final
cdef class Fleet:
    """The motion of Follower, for many agents in one call.

    `speed`, `distance`, `offset` and `loft` are each a number or one value per agent; by default
    the agents are spaced evenly. Row i of every array is the agent `ids[i]`. Adding or removing
    an agent may reorder rows and move the arrays, so ask for them again afterwards.
    """

    cdef Rulebook rulebook
    cdef Agents agents
    cdef Arena arena
    cdef int capacity
    cdef dict slots
    cdef object next_id
    cdef dict defaults   # for add()
    cdef bint face_travel
    cdef object no_events
    cdef readonly object events
    cdef object __weakref__

    def __cinit__(self, path, count=0, *, speed=None, distance=None, offset=0.0, loft=0.0,
                  end=None, markers=None, profile=None, face_travel=False):
        self.rulebook = Rulebook(path, end, markers, profile)
        self.face_travel = flag(face_travel, "face_travel")
        count = whole_number(count, "count", 0, MAX_AGENTS)
        self.reserve(count)
        self.agents.count = self.next_id = count
        self.slots = {id: id for id in range(count)}
        self.column(IDS, True)[:] = np.arange(count)
        self.defaults = {"speed": float(profile is not None), "offset": 0.0, "loft": 0.0}
        if distance is None:
            distance = np.linspace(0, path.length, count, endpoint=False)
        self.assign(DISTANCES, distance, "distance")
        for column, name, value in [(SPEEDS, "speed", speed), (OFFSETS, "offset", offset),
                                    (LOFTS, "loft", loft)]:
            values = finite_array(self.defaults[name] if value is None else value, name)
            self.assign(column, values, name)
            if values.ndim == 0:
                self.defaults[name] = float(values)
        self.events = self.no_events = FleetEvents(
            self.rulebook.table, np.empty(0, np.int64), np.empty(0, np.int32), 0)

    def __reduce__(self):
        columns = [self.column(column, False).copy() for column in range(COLUMNS)]
        flags = self.flags(self.agents.finished).copy(), self.flags(self.agents.backward).copy()
        return pickled("Fleet", 1, self.rulebook, self.face_travel,
                       self.defaults, self.next_id, columns, flags)

    def __len__(self):
        return self.agents.count

    def __contains__(self, id):
        return id in self.slots

    def __repr__(self):
        return f"<Fleet of {self.agents.count}>"

    cdef int reserve(self, int capacity) except -1:
        """Move to a new arena. Arrays handed out keep the old one alive, so they stay readable."""
        cdef Arena arena = Arena()
        cdef Agents grown = self.agents
        cdef size_t room = capacity, count = self.agents.count
        cdef int column
        for column in range(COLUMNS):
            grown.columns[column] = <double*>arena.zeros(room * 8)
        grown.finished = <int8_t*>arena.zeros(room)
        grown.backward = <int8_t*>arena.zeros(room)
        grown.cells = <Cell*>arena.zeros(room * sizeof(Cell))
        grown.log = <Logged*>arena.take(room * sizeof(Logged))
        if count:
            for column in range(COLUMNS):
                memcpy(grown.columns[column], self.agents.columns[column], count * 8)
            memcpy(grown.finished, self.agents.finished, count)
            memcpy(grown.backward, self.agents.backward, count)
        self.agents, self.capacity, self.arena = grown, capacity, arena
        return 0

    cdef cnp.ndarray column(self, int column, bint writable):
        return view_of(self.arena, self.agents.columns[column], (self.agents.count,),
                       cnp.NPY_FLOAT64 if column < IDS else cnp.NPY_INT64, writable)

    cdef cnp.ndarray flags(self, int8_t* column):
        return view_of(self.arena, column, (self.agents.count,), cnp.NPY_INT8, True)

    cdef int assign(self, int column, value, name=None) except -1:
        cdef int i
        name = name or NAMES[column]
        values = finite_array(value, name)
        if values.shape not in ((), (self.agents.count,)):
            raise ValueError(f"{name} must be a number or {self.agents.count} of them, the fleet's "
                             f"count, not of shape {values.shape}")
        self.column(column, True)[:] = values
        cdef double* distances = self.agents.columns[DISTANCES]
        for i in range(self.agents.count if column == DISTANCES else 0):
            distances[i] = settle(&self.rulebook.rules, distances[i])
        return 0

    cdef int check_columns(self, int columns) except -1:
        """The arrays are writable, so they are checked each time that they are used."""
        cdef int column
        for column in range(columns):
            if not all_finite(self.agents.columns[column], self.agents.count):
                require_finite(self.column(column, False), NAMES[column])
        return 0

    cdef bint is_central(self) noexcept:
        return all_zero(self.agents.columns[OFFSETS], self.agents.count) and (
            self.rulebook.rules.table.dim == 2
            or all_zero(self.agents.columns[LOFTS], self.agents.count))

    def update(self, dt):
        """Advance every agent by dt seconds. Gives the step's events, also kept as `events`."""
        cdef double step = checked_step(dt)
        cdef bint central = self.is_central()
        cdef int i
        self.check_columns(OFFSETS if central else IDS)
        cdef int logged = step_all(&self.rulebook.rules, &self.agents, step,
                                   central and self.rulebook.profile is None)
        for i in range(self.agents.count if self.face_travel else 0):
            self.agents.backward[i] = faces_back(&self.agents, i)
        self.events = self.collect(logged) if logged else self.no_events
        return self.events

    cdef object collect(self, int logged):
        cdef Rulebook rulebook = self.rulebook
        cdef Arena _owner = self.arena
        cdef const Logged* log = self.agents.log
        cdef double total = 0.0
        cdef int i, k, count, written = 0
        for i in range(logged):
            total += count_events(&rulebook.rules, &log[i].passage)
        # However many agents there are, an ordinary step lists every event.
        cdef int room = <int>min(total, MAX_EVENTS + 16.0 * logged)
        cdef cnp.ndarray ids = np.empty(room, np.int64), codes = np.empty(room, np.int32)
        for i in range(logged):
            count = write_events(&rulebook.rules, &log[i].passage, <int32_t*>codes.data + written,
                                 room - written)
            for k in range(count):
                (<int64_t*>ids.data)[written + k] = log[i].id
            written += count
        return FleetEvents(rulebook.table, ids[:written], codes[:written], int(total - written))

    def add(self, speed=None, *, distance=0.0, offset=None, loft=None):
        """Spawn an agent, by default as the fleet was made. Gives its id, which is never reused."""
        cdef double values[4]
        values[SPEEDS] = number(self.defaults["speed"] if speed is None else speed, "speed")
        values[OFFSETS] = number(self.defaults["offset"] if offset is None else offset, "offset")
        values[LOFTS] = number(self.defaults["loft"] if loft is None else loft, "loft")
        values[DISTANCES] = number(distance, "distance")
        values[DISTANCES] = settle(&self.rulebook.rules, values[DISTANCES])
        cdef int64_t id = self.next_id
        cdef int column, slot = self.agents.count
        if slot == MAX_AGENTS:
            raise ValueError(f"a fleet holds at most {MAX_AGENTS:,} agents")
        if slot == self.capacity:
            self.reserve(min(2 * slot + 16, MAX_AGENTS))
        self.slots[id], self.next_id = slot, self.next_id + 1
        for column in range(IDS):
            self.agents.columns[column][slot] = values[column]
        (<int64_t*>self.agents.columns[IDS])[slot] = id
        (<int64_t*>self.agents.columns[LAPS])[slot] = self.agents.finished[slot] = 0
        self.agents.backward[slot] = 0
        self.agents.count += 1
        return id

    def remove(self, id):
        """Despawn by id, by a sequence of ids, or by a mask over the rows such as `finished`.

        The last row takes each freed one.
        """
        cdef int column, slot, last
        chosen = list(id) if np.iterable(id) else [id]
        if any([isinstance(each, (bool, np.bool_)) for each in chosen]):
            if np.asarray(id).dtype != bool or np.shape(id) != (self.agents.count,):
                raise ValueError(f"a mask must hold {self.agents.count} booleans, one for each row")
            chosen = self.ids[np.asarray(id)].tolist()
        ids = dict.fromkeys([operator.index(each) for each in chosen])
        for each in ids:
            self.index(each)
        for each in ids:
            slot, last = self.slots.pop(each), self.agents.count - 1
            for column in range(COLUMNS if slot != last else 0):
                memcpy(self.agents.columns[column] + slot, self.agents.columns[column] + last, 8)
            self.agents.finished[slot], self.agents.count = self.agents.finished[last], last
            self.agents.backward[slot] = self.agents.backward[last]
            if slot != last:
                self.slots[(<int64_t*>self.agents.columns[IDS])[slot]] = slot

    def index(self, id):
        """The row that an agent now has in every array."""
        slot = self.slots.get(id)
        if slot is None:
            raise ValueError(f"the fleet has no agent with the id {id!r}")
        return slot

    def agent(self, id):
        """A live view of one agent, for a camera to follow or a tower to aim at."""
        self.index(id)
        return FleetAgent(self, id)

    cdef object read(self, Row row, tuple shape, bint single=False):
        """One row of the given shape for each agent."""
        self.check_columns(IDS)
        cdef Rulebook rulebook = self.rulebook
        cdef Arena _owner = self.arena
        cdef Agents agents = self.agents
        cdef cnp.ndarray result = np.empty((agents.count, *shape), "f" if single else "d")
        cdef Py_ssize_t i, k, width = cnp.PyArray_SIZE(result) // max(agents.count, 1)
        cdef double given[4]
        cdef double staged[16]
        with nogil:
            for i in range(agents.count):
                given[0], given[1] = agents.columns[DISTANCES][i], agents.columns[OFFSETS][i]
                given[2] = agents.columns[LOFTS][i]
                given[3] = -1.0 if self.face_travel and faces_back(&agents, i) else 1.0
                if not single:
                    row(rulebook.rules.lane.ribbon, given, <double*>result.data + i * width)
                    continue
                row(rulebook.rules.lane.ribbon, given, staged)
                for k in range(width):
                    (<float*>result.data)[i * width + k] = <float>staged[k]
        return result

    @property
    def path(self):
        """Setting it keeps the distances, the markers and a profile's limits."""
        return self.rulebook.path

    @path.setter
    def path(self, path):
        self.rulebook = self.rulebook.moved_to(path)
        memset(self.agents.cells, 0, self.capacity * sizeof(Cell))
        self.assign(DISTANCES, self.column(DISTANCES, False))

    @property
    def profile(self):
        return self.rulebook.profile

    @property
    def distances(self):
        return self.column(DISTANCES, True)

    @distances.setter
    def distances(self, value):
        self.assign(DISTANCES, value)

    @property
    def speeds(self):
        return self.column(SPEEDS, True)

    @speeds.setter
    def speeds(self, value):
        self.assign(SPEEDS, value)

    @property
    def offsets(self):
        return self.column(OFFSETS, True)

    @offsets.setter
    def offsets(self, value):
        self.assign(OFFSETS, value)

    @property
    def lofts(self):
        return self.column(LOFTS, True)

    @lofts.setter
    def lofts(self, value):
        self.assign(LOFTS, value)

    @property
    def ids(self):
        return self.column(IDS, False).copy()

    @property
    def laps(self):
        return self.column(LAPS, False).copy()

    @property
    def finished(self):
        """Whether each has stopped at an end, and has not been moved since."""
        ways = self.flags(self.agents.finished)
        return (ways != 0) & (self.distances == (ways > 0) * self.rulebook.rules.table.length)

    @property
    def ground_speeds(self):
        """Units per second, with the profile applied."""
        profile = self.rulebook.profile
        return self.speeds * (1.0 if profile is None else profile.speed(self.distances))

    @property
    def positions(self):
        """A new (n, dim) array."""
        if self.is_central():
            return self.rulebook.path.point(self.column(DISTANCES, False))
        return self.read(position_row, (self.rulebook.rules.table.dim,))

    @property
    def headings(self):
        return self.read(heading_row, ())

    @property
    def angles(self):
        return self.read(angle_row, ())

    @property
    def matrices(self):
        """A new (n, 4, 4) float32 array of model matrices, ready for an instance buffer."""
        return self.read(matrix_row, (4, 4), True)
