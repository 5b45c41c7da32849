"""The step that Follower and Fleet share: ends, laps and markers on top of a lane."""

cimport cython
from libc.math cimport fabs, fmod, rint

from arcpath.core._path cimport require_path
from arcpath.core.base._arrays cimport number
from arcpath.core.base._guide cimport guide_over
from arcpath.core.table._table cimport confine
from arcpath.motion._lane cimport centre_lane, traverse
from arcpath.motion._profile cimport Pace

from collections.abc import Mapping

from arcpath.core.base._pickling import pickled, reads
from arcpath.motion._events import EventTable

cdef enum:
    LAP_CODE = 0   # these follow the markers' codes, as in EventTable
    BOUNCE_CODE = 1
    END_CODE = 2

cdef double SNAP = 1e-11
cdef double MOST_TURNS = 2.0 ** 61
MOST_LAPS = int(MOST_TURNS)
cdef dict ENDS = {"stop": STOP, "loop": LOOP, "bounce": BOUNCE}

# A step under way. Its costs are lengths of lane or, with a profile, times.
ctypedef struct Run:
    Lane lane
    double s
    int way
    double budget   # what is left to spend
    double spent    # since the last turn
    double crumb    # a budget this small is only rounding
    bint eventful   # whether it has come near an end or a marker


cdef double checked_step(object dt) except -1:
    cdef double step = number(dt, "dt")
    if step < 0:
        raise ValueError(f"dt must not be negative, but is {dt}; to go back, negate the speed")
    return step


cdef double settle(const Rules* rules, double s) noexcept nogil:
    """s brought onto the path. The end of a closed path is its start only to those who loop."""
    return s if s == rules.table.length and rules.end != LOOP else confine(rules.table, s)


cdef inline int last_stop(const Rules* rules, double s, bint inclusive) noexcept nogil:
    """The last of the markers' distances before s, or at it if inclusive; 0 if there is none."""
    cdef int stop = min(find(&rules.stops, s), rules.stops.last - 1)
    return stop - (not inclusive and stop > 0 and rules.stops.keys[stop] == s)


cdef inline double snapped(const Rules* rules, double start, double s, int way) noexcept nogil:
    """s, or the end or marker that a move from start has missed only by rounding."""
    cdef double* stops = rules.stops.keys + last_stop(rules, s, way < 0)
    cdef double ahead = stops[way > 0], behind = stops[way < 0]
    if fabs(ahead - s) <= rules.snap:
        return ahead
    return behind if fabs(behind - s) <= rules.snap and way * (behind - start) > 0 else s


cdef inline bint reach_end(const Rules* rules, Run* run, Cell* cell) noexcept nogil:
    """Go on until the budget or the path runs out. Gives whether it is now at the path's end."""
    cdef double start = run.s
    run.spent = traverse(&run.lane, cell, &run.s, run.way, run.budget)
    if is_uneventful(rules, start, run.s):
        return False
    run.s, run.eventful = snapped(rules, start, run.s, run.way), True
    run.budget -= run.spent
    if run.spent > 0 and run.budget <= run.crumb:
        run.budget = 0.0
    return run.s == (rules.table.length if run.way > 0 else 0.0)


cdef inline bint rests_on_line(const Rules* rules, const Run* run) noexcept nogil:
    """Going back, a lap is lost only on leaving the start line, not on reaching it."""
    return rules.end == LOOP and run.way < 0 and run.budget == 0


cdef inline double skip_whole_runs(const Rules* rules, Run* run) noexcept nogil:
    """After one run from end to end, pay for all the others that the budget holds. Gives how many.

    At most one more run is then left, so a step of any size is bounded.
    """
    cdef double rest = fmod(run.budget, run.spent) if run.spent > 0 else 0.0
    cdef double runs = min(rint((run.budget - rest) / run.spent), MOST_TURNS)
    run.budget = 0.0 if rest <= run.crumb else rest
    if rests_on_line(rules, run):
        runs, run.budget = runs - 1, run.spent
    return runs


cdef inline void turn(const Rules* rules, Run* run, Passage* passage) noexcept nogil:
    """From an end of the path, start the next run: at the other end, or the other way."""
    cdef double skipped = 0.0
    if passage.turns > 0 and run.budget >= run.spent:
        skipped = skip_whole_runs(rules, run)
    passage.turns += 1 + skipped
    if rules.end == LOOP or fmod(skipped, 2.0):
        run.s = rules.table.length - run.s
    else:
        run.way = -run.way


cdef inline Run start_run(const Rules* rules, const Agent* agent, double dt) noexcept nogil:
    cdef Run run
    cdef const Pace* pace = rules.lane.pace
    run.lane, run.s, run.spent, run.eventful = rules.lane, agent.s, 0.0, False
    run.lane.offset, run.lane.loft = agent.offset, agent.loft if rules.table.dim == 3 else 0.0
    run.way, run.budget = 1 if agent.speed > 0 else -1, min(fabs(agent.speed) * dt, 1e300)
    run.crumb = SNAP * (pace.usual if pace else rules.table.length)
    return run


cdef inline void end_run(const Rules* rules, const Run* run, Agent* agent,
                         Passage* passage) noexcept nogil:
    if rules.end == LOOP and passage.turns:
        agent.laps = min(max(agent.laps + run.way * <int64_t>passage.turns, -<int64_t>MOST_TURNS),
                         <int64_t>MOST_TURNS)
    if run.way != passage.way:
        agent.speed = -agent.speed
    agent.s = passage.stop = run.s


cdef bint advance(const Rules* rules, Agent* agent, Cell* cell, double dt,
                  Passage* passage) noexcept nogil:
    """Step a settled agent. Gives whether the passage may hold events."""
    cdef Run run = start_run(rules, agent, dt)
    passage.start, passage.turns, passage.way, passage.ended = run.s, 0.0, run.way, False
    if run.budget == 0 or rules.table.length == 0 and rules.end != STOP:
        return False
    while run.budget > 0:
        if not reach_end(rules, &run, cell):
            agent.finished = 0
            break
        if rules.end == STOP:
            passage.ended = agent.finished != run.way or run.s != passage.start
            agent.finished = run.way
            break
        if rests_on_line(rules, &run):
            break
        turn(rules, &run, passage)
    end_run(rules, &run, agent, passage)
    return passage.turns > 0 or passage.ended or run.eventful and rules.markers


cdef inline int leg_markers(const Rules* rules, const Passage* passage, double leg,
                            int* first) noexcept nogil:
    """The markers met between two turns: their count, signed by direction, and the first one.

    A marker counts on arrival, so never at the start of a step, nor again after a bounce.
    """
    cdef int way = -passage.way if rules.end == BOUNCE and fmod(leg, 2.0) else passage.way
    cdef double goal = rules.table.length if way > 0 else 0.0
    cdef double start = passage.start if leg == 0 else rules.table.length - goal
    cdef bint reentered = leg > 0 and rules.end == LOOP
    cdef int begin = rules.ranks[last_stop(rules, start, (way > 0) != reentered)]
    cdef int end = rules.ranks[last_stop(rules, passage.stop if leg == passage.turns else goal,
                                         way > 0)]
    first[0] = begin if way > 0 else begin - 1
    return end - begin if (end - begin) * way > 0 else 0


cdef double count_events(const Rules* rules, const Passage* passage) noexcept nogil:
    cdef int first
    cdef double count = passage.turns + passage.ended + abs(leg_markers(rules, passage, 0, &first))
    cdef double between = passage.turns - 1, odd = rint(0.5 * between + 0.25)
    if passage.turns > 0:
        count += abs(leg_markers(rules, passage, passage.turns, &first))
        count += odd * abs(leg_markers(rules, passage, 1, &first))
        count += (between - odd) * abs(leg_markers(rules, passage, 2, &first))
    return count


cdef int write_events(const Rules* rules, const Passage* passage, int32_t* codes,
                      int room) noexcept nogil:
    """The codes of the passage's first events, in order. Gives how many were written."""
    cdef int written = 0, leg = 0, first, count, k
    while written < room:
        count = leg_markers(rules, passage, leg, &first)
        for k in range(min(abs(count), room - written)):
            codes[written] = first + (k if count > 0 else -k)
            written += 1
        if written == room or leg == passage.turns and not passage.ended:
            break
        codes[written] = rules.markers + (
            END_CODE if leg == passage.turns else LAP_CODE if rules.end == LOOP else BOUNCE_CODE)
        written += 1
        if leg == passage.turns:
            break
        leg += 1
    return written


@cython.final
cdef class Rulebook:
    """A path, with what happens at its ends, its markers and its speed profile. Immutable."""

    def __cinit__(self, path, end, markers, profile):
        cdef Rules* rules = &self.rules
        require_path(path, "path")
        if end is not None and (not isinstance(end, str) or end not in ENDS):
            raise ValueError(f"end must be 'stop', 'loop' or 'bounce', not {end!r}")
        if profile is not None and not isinstance(profile, SpeedProfile):
            raise TypeError(f"profile must be a SpeedProfile, not {type(profile).__name__}")
        if profile is not None and (<SpeedProfile>profile).path is not path:
            raise ValueError("profile was made for another path")
        if markers is not None and not (
                isinstance(markers, Mapping) and all([isinstance(name, str) for name in markers])):
            raise TypeError("markers must be a mapping from names to distances")
        self.path, self.end, self.profile, self.arena = path, end, profile, Arena()
        self.markers = {name: number(distance, f"markers[{name!r}]")
                        for name, distance in (markers or {}).items()}
        rules.table, rules.snap = self.path.table, SNAP * self.path.table.length
        rules.end = ENDS[end] if end is not None else LOOP if rules.table.closed else STOP
        rules.lane = centre_lane(self.path)
        rules.lane.pace = NULL if profile is None else &self.profile.pace

        placed = sorted([(settle(rules, distance), order, name)
                         for order, (name, distance) in enumerate(self.markers.items())])
        ranks = {marker[0]: rank + 1 for rank, marker in enumerate(placed)}
        self.table = EventTable([marker[2] for marker in placed])
        rules.markers = <int>len(placed)
        rules.ranks = <int32_t*>self.arena.zeros((len(ranks) + 1) * sizeof(int32_t))
        cdef double* stops = <double*>self.arena.zeros((len(ranks) + 2) * sizeof(double))
        for index, (distance, rank) in enumerate(ranks.items(), 1):
            stops[index], rules.ranks[index] = distance, rank
        stops[len(ranks) + 1] = rules.table.length
        guide_over(&rules.stops, self.arena, stops, <int>len(ranks) + 1)

    cdef Rulebook moved_to(self, path):
        profile = self.profile
        if profile is not None and isinstance(path, Path) and path is not self.path:
            profile = profile._for_path(path)
        return Rulebook(path, self.end, self.markers, profile)

    def __reduce__(self):
        return pickled("Rulebook", 1, self.path, self.end, self.markers, self.profile)


reads("Rulebook", 1)(Rulebook)
