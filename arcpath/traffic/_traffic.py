"""The Traffic type, which checks the arguments of each call and passes it on to the engine."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import Any, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arcpath.core._path import Path
from arcpath.core._results import Frame
from arcpath.core.base._checks import (
    Floats,
    bounded_array,
    flag,
    not_negative,
    positive,
    require_not_negative,
    whole_number,
)
from arcpath.core.base._native import publish
from arcpath.core.base._pickling import pickled, reads
from arcpath.motion.step._arguments import check_per_agent, chosen_ids, per_agent, stop_seconds
from arcpath.motion.step._events import EventTable, FleetEvents
from arcpath.network._changes import NetworkChange
from arcpath.network._junctions import Junction
from arcpath.network._network import Network, require_network
from arcpath.network._places import NearestPlace, Place, PlaceLike, read_place
from arcpath.network._report import near_miss_hint
from arcpath.network._turns import NumberedPlace
from arcpath.traffic import _native
from arcpath.traffic._agent import TrafficAgent
from arcpath.traffic._lane_widths import usual_lane_width, warn_if_too_wide
from arcpath.traffic._migration import state_from_version_1
from arcpath.traffic._native import MAX_AGENTS
from arcpath.traffic._obstacles import obstacle_rows
from arcpath.traffic._place_map import PlaceMap
from arcpath.traffic._rules import TrafficRules, check_rules, new_engine
from arcpath.traffic._settings import (
    TrafficEnd,
    check_not_negative,
    check_settings,
    check_signed,
    settings_for_each,
    with_defaults,
)
from arcpath.traffic._switches import ForkIndex
from arcpath.traffic._transfer import transfer_engine
from arcpath.traffic.lights._plans import COLOURS, Colour, chosen_junctions, plan_lights

# On a network of one path, a distance is a place too.
Where: TypeAlias = PlaceLike | float
Markers: TypeAlias = Mapping[str, Where | Sequence[Where]]


def _as_network(network: Network | Path) -> Network:
    if isinstance(network, Path):
        return Network({"path": network}, [])
    return require_network(network, "network")


def _is_one_place(value: Any) -> bool:
    """Return whether a marker's value is one place, as opposed to a sequence of places."""
    if isinstance(value, (str, NearestPlace)) or not np.iterable(value):
        return True
    if not isinstance(value, (tuple, list)) or len(value) != 2:
        return False
    return isinstance(value[0], str) and isinstance(value[1], Real)


class Traffic:
    """Many agents that travel on a network, or on one Path, as a Fleet does on a path.

    An agent of length 0 is a ghost, which holds its exact speed and passes through others. One with
    a length is solid: it queues, gives way, obeys `speed_limit`, and never overlaps another. Its
    place is its front, and its position the middle of its body. Row i of every array is the agent
    `ids[i]`; adding or removing one may reorder the rows and move the arrays.

    Solid agents do not lock each other, whatever their goals: one enters a junction only if it can
    leave again. At a junction it gives way to those on a path of a higher priority in the network,
    and otherwise to whoever has waited longest.

    count: how many agents to spread over the network, with no solid one inside a junction. Each
        setting from `speed` to `lateral`, and `overtake`, is one value or one for each of these
        agents, and is also the default for `add`.
    speed: the speed that an agent wants, in units per second.
    length, width: the size of its body. The width is 0.4 of the length by default. A large body
        slows only the agents that it meets. One that is wider than its lane gives a warning.
    offset: how far it keeps to the left of its path, as seen in its direction of travel.
    acceleration, braking: its rates, in units per second squared. By default they follow from its
        speed and length.
    lateral: the most sideways acceleration that it accepts in bends. By default it does not slow.
    end: what it does at its goal or a dead end: "stop", or "loop" to come back in at an entry.
    markers: a mapping from names to a place, or a list of places, where passing is an event.
    stops: a mapping from the names of markers to the seconds to stand there.
    seed: the seed of every random choice.
    single_track: the names of the two-way paths on which oncoming agents cannot pass each other, or
        True for all. An agent enters one only when it has the way to the next passing loop.
    wait: the seconds that the `count` agents stand before they set off, or an array of them.
    headway, gap: the seconds and the distance that a solid agent keeps behind its leader. The gap
        is by default half a length, or 1.25 widths if that is less. Both 0 make a packed belt, on
        which agents by default start and stop at once.
    overtake: whether a solid agent changes to a neighbouring lane: to pass something slower, to
        reach its goal, or because its lane ends. Neighbours are one-way paths that run the same way
        side by side, by their `width`.
    """

    __slots__ = (
        "__weakref__",
        "_defaults",
        "_engine",
        "_events",
        "_forks",
        "_lane_width",
        "_markers",
        "_no_events",
        "_rules",
        "_stops",
        "_table",
    )

    def __init__(
        self,
        network: Network | Path,
        count: int = 0,
        *,
        speed: ArrayLike = 0.0,
        length: ArrayLike = 0.0,
        width: ArrayLike | None = None,
        offset: ArrayLike = 0.0,
        acceleration: ArrayLike | None = None,
        braking: ArrayLike | None = None,
        lateral: ArrayLike | None = None,
        end: TrafficEnd = "stop",
        markers: Markers | None = None,
        stops: Mapping[str, float] | None = None,
        seed: int = 0,
        single_track: str | Iterable[str] | bool = (),
        wait: ArrayLike = 0.0,
        headway: float = 0.6,
        gap: float | None = None,
        overtake: ArrayLike = False,
    ) -> None:
        given = {"speed": speed, "length": length, "width": width, "offset": offset, "end": end}
        given |= {"acceleration": acceleration, "braking": braking, "lateral": lateral}
        given |= {"wait": wait, "overtake": overtake}
        settings, self._defaults = settings_for_each(
            given, whole_number(count, "count", 0, MAX_AGENTS)
        )
        with_defaults(self._defaults)
        seed = whole_number(seed, "seed", -(1 << 63), 1 << 64) % (1 << 64)
        network = _as_network(network)
        self._rules = check_rules(network, single_track, headway, gap)
        self._engine = new_engine(network, seed, self._rules)
        self._lane_width = usual_lane_width(network)
        self._forks: ForkIndex | None = None
        self._set_markers(markers, stops)
        self._events = self._no_events
        warn_if_too_wide(max((s.width for s in settings if s.length), default=0), self._lane_width)
        self._engine.spread(settings)

    def __reduce__(self) -> tuple[Any, ...]:
        own = self.network, self._defaults, self._markers, self._stops, self._events
        state = _native.save_state(self._engine)
        saved = pickled("Traffic", 2, type(self), *own, state, tuple(self._rules))
        return *saved, self.__getstate__()

    def __getstate__(self) -> object:
        """Return the attributes that a subclass has added."""
        attributes, slots = cast("tuple[object, dict[str, object]]", super().__getstate__())
        added = {name: slots[name] for name in slots.keys() - Traffic.__slots__}
        return (attributes, added) if added else attributes

    def __len__(self) -> int:
        return len(self._engine)

    def __contains__(self, id: object) -> bool:
        return id in self._engine.rows_by_id

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self)}>"

    def _numbered_place(self, place: object, what: str, *, at_end: bool) -> NumberedPlace:
        named_paths = self.network._layout.named_paths
        if isinstance(place, Real) and len(named_paths.names) == 1:
            place = named_paths.names[0], place
        return read_place(named_paths, place, what, at_end=at_end)

    def _set_markers(self, markers: Markers | None, stops: Mapping[str, float] | None) -> None:
        markers = {} if markers is None else markers
        if not isinstance(markers, Mapping) or not all(isinstance(name, str) for name in markers):
            raise TypeError("markers must be a mapping from names to places")
        seconds, names = stop_seconds(stops, markers), self.network._layout.named_paths.names
        places: dict[str, Any] = {}
        rows = []
        for name, given in markers.items():
            several: Any = [given] if _is_one_place(given) else given
            what = f"markers[{name!r}]"
            found = [self._numbered_place(place, what, at_end=False) for place in several]
            rows += [(name, (*place, seconds.get(name, 0.0))) for place in found]
            own = tuple((names[path], distance) for path, distance in found)
            places[name] = own[0] if _is_one_place(given) else own
        self._engine.set_markers([row for _, row in rows])
        self._markers, self._stops = places, seconds
        self._table = EventTable([name for name, _ in rows], names)
        self._no_events = FleetEvents(self._table, np.empty(0, np.int64), np.empty(0, np.int32), 0)

    def update(self, dt: float) -> FleetEvents:
        """Advance every agent by dt seconds. Return the step's events, also kept as `events`."""
        logged = self._engine.update(dt)
        self._events = FleetEvents(self._table, *logged) if logged else self._no_events
        return self._events

    def add(
        self,
        start: Where | None,
        speed: float | None = None,
        *,
        goal: Where | None = None,
        length: float | None = None,
        width: float | None = None,
        offset: float | None = None,
        acceleration: float | None = None,
        braking: float | None = None,
        lateral: float | None = None,
        end: TrafficEnd | None = None,
        wait: float = 0.0,
        ground_speed: float = 0.0,
        overtake: bool | None = None,
    ) -> int | None:
        """Add an agent with its front at `start`, or with None at a random free place.

        Return its id, which is never reused, or None with nothing changed if a solid agent has no
        room. It stands for `wait` seconds and then heads for `goal`, or roams if that is None. The
        other settings default to those that the traffic was made with. A solid agent starts at
        `ground_speed`, and needs room to brake from it. Its random place is never in a junction.
        """
        given = {"speed": speed, "length": length, "width": width, "offset": offset, "end": end}
        given |= {"acceleration": acceleration, "braking": braking, "lateral": lateral}
        given |= {"wait": wait, "ground_speed": ground_speed, "overtake": overtake}
        settings = with_defaults(self._defaults | check_settings(given))
        place = None if start is None else self._numbered_place(start, "start", at_end=False)
        end_place = None if goal is None else self._numbered_place(goal, "goal", at_end=True)
        if settings.length and settings.width > self._lane_width:
            path = place and self.network._layout.named_paths.paths[place[0]]
            warn_if_too_wide(settings.width, self._lane_width, path)
        return self._engine.add(settings, place, end_place)

    def remove(self, id: int | Iterable[int] | NDArray[np.bool_]) -> None:
        """Remove agents by an id, a sequence of ids, or a mask over the rows such as `finished`.

        The agent in the last row moves into each row that is freed.
        """
        ids = dict.fromkeys([id] if type(id) is int else chosen_ids(id, self.ids))
        for each in ids:
            self.index(each)
        for each in ids:
            self._engine.remove(self.index(each))

    def index(self, id: int) -> int:
        """Return the row that an agent now has in every array."""
        if not isinstance(id, Hashable):
            raise TypeError(f"id must be one agent's id, not a {type(id).__name__}")
        if (row := self._engine.rows_by_id.get(id)) is None:
            raise ValueError(f"the traffic has no agent with the id {id!r}")
        return row

    def agent(self, id: int) -> TrafficAgent:
        """Return a live view of one agent, for a camera to follow or a tower to aim at."""
        self.index(id)
        return TrafficAgent(self, operator.index(id))

    def move(
        self, id: int, place: Where | None = None, *, by: float | None = None, duration: float = 0
    ) -> bool:
        """Put an agent's front at a place, or `by` a distance along its way, which may be negative.

        It keeps its id, goal and speed, and passes no markers. A move by a distance ends early at
        its goal or where its way ends. The agent is there at once, and its body eases there over
        `duration` seconds. Return True, or return False and change nothing if there is no room.
        """
        row, duration = self.index(id), check_not_negative(duration, "duration")
        if (place is None) == (by is None):
            raise TypeError("give either a place to move to, or a distance `by` which to move")
        numbered = None if place is None else self._numbered_place(place, "place", at_end=False)
        distance = 0.0 if by is None else check_signed(by, "by")
        return _native.move(self._engine, row, numbered, distance, duration)

    def resize(self, id: int, length: float, width: float | None = None) -> bool:
        """Change the size of an agent's body, as when a train couples or uncouples.

        Its front stays where it is, and its tail lies along the way that it came. It keeps its
        width unless one is given. Return True, or return False and change nothing if there is no
        room.
        """
        agent, length = self.agent(id), check_not_negative(length, "length")
        given = {"width": agent.width or None if width is None else width, "offset": agent.offset}
        settings = with_defaults(self._defaults | check_settings(given) | {"length": length})
        if settings.length and settings.width > max(agent.width, self._lane_width):
            warn_if_too_wide(settings.width, self._lane_width, agent.path)
        return _native.resize(self._engine, self.index(id), settings)

    def change_lane(
        self, id: int | Iterable[int] | NDArray[np.bool_], offset: ArrayLike, duration: ArrayLike
    ) -> None:
        """Ease ghosts to a new `offset` in `duration` seconds, as `Fleet.change_lane` does.

        `id` is an id, a sequence of ids or a mask over the rows. `offset` and `duration` are each
        one number, or one for each agent chosen.
        """
        ids = [id] if type(id) is int else chosen_ids(id, self.ids)
        offsets = bounded_array(per_agent(offset, "offset", len(ids)), "offset")
        durations = require_not_negative(per_agent(duration, "duration", len(ids)), "duration")
        for each in ids:
            if self.agent(each).length:
                raise ValueError(
                    f"agent {each} is solid, so its lanes are paths: give it `overtake=True`, "
                    "or `move` it to the other lane"
                )
        for each, stop, seconds in zip(ids, offsets.tolist(), durations.tolist(), strict=True):
            _native.change_offset(self._engine, self.index(each), stop, seconds)

    def set_obstacles(
        self, positions: ArrayLike, radius: ArrayLike, velocities: ArrayLike | None = None
    ) -> None:
        """Tell the traffic where the bodies are that the game moves itself, such as the player.

        Each is a circle, or in 3D a sphere, and each call replaces the last. A solid agent stops
        short of one that is in its way, follows one that moves, waits for one that is about to
        cross, and ignores one beside or behind it. No agent is placed on one.

        positions: an (n, dim) array of their centres, which may be empty.
        radius: one number, or one for each.
        velocities: an (n, dim) array, in units per second. By default they stand still.
        """
        self._engine.set_obstacles(obstacle_rows(positions, radius, velocities, self.network.dim))

    def set_goal(self, id: int, goal: Where | None) -> None:
        """Send an agent to a place, or with None let it roam. A finished agent sets off again.

        A solid agent that is too close to a junction to stop keeps the turn that it has reserved.
        It may also take a detour, if that is the only way to keep traffic moving.
        """
        numbered = None if goal is None else self._numbered_place(goal, "goal", at_end=True)
        if not self._engine.set_goal(self.index(id), numbered):
            place = self.agent(id).place
            hint = " the way that it faces; try reverse" if place[0] in self.network.two_way else ""
            raise ValueError(
                f"the goal {goal!r} cannot be reached from {place}"
                + (hint or near_miss_hint(self.network._layout))
            )

    def switch(self, source: Where, target: PlaceLike | None) -> None:
        """Send agents with no goal from the fork at `source` toward the path `target`.

        A `target` of None lets them choose at random again. An agent whose front is already past
        the fork keeps to the branch that it took.
        """
        if self._forks is None:
            self._forks = ForkIndex(self.network._layout)
        path = None if target is None else self._numbered_place(target, "target", at_end=False)[0]
        numbered = self._numbered_place(source, "source", at_end=True)
        self._engine.switch(self._forks.choices(numbered, path))

    def signal(self, path: str | Iterable[str], go: bool, *, amber: bool = False) -> None:
        """Set the signal of a path, or of several. While `go` is false, agents wait to enter.

        A solid agent that is too close to stop within its `braking` brakes harder. With `amber` it
        goes on instead.
        """
        go, amber = flag(go, "go"), flag(amber, "amber")
        for number in self.network._layout.named_paths.numbers_of(path, "path"):
            self._engine.signal(number, go, amber)

    def set_lights(
        self,
        junctions: Junction | Iterable[Junction] | None = None,
        *,
        green: float | None = 12,
        amber: float = 3,
    ) -> None:
        """Put timed lights at some of `network.junctions`, by default all with three arms or more.

        Each arm in turn has `green` seconds and then `amber` seconds, and opposite arms go
        together. Amber lasts longer if an agent that cannot stop has yet to cross the line, so
        nobody enters on red. `green=None` takes the lights away. The lights at other junctions go
        on as they were.
        """
        times = green is not None and (positive(green, "green"), not_negative(amber, "amber"))
        chosen = chosen_junctions(self.network, junctions)
        if times and junctions is None and not chosen:
            warnings.warn("the network has no junctions of streets to put lights at", stacklevel=2)
        removed = range(len(self.network.junctions)) if junctions is None and not times else chosen
        plans = {plan[0]: plan for plan in self._engine.light_plans}
        states = self._engine.light_states()
        for junction in removed:
            plans.pop(junction, None)
            states.pop(junction, None)
            if times:
                plans[junction] = plan_lights(self.network, junction, *times)
        self._engine.set_lights(list(plans.values()), states)

    def block(self, path: str | Iterable[str], blocked: bool = True) -> None:
        """Close a path, or several, or open them again. Every route is planned anew at once.

        Agents that are already on the path go on. An agent with no route left waits at its next
        junction.
        """
        numbers = self.network._layout.named_paths.numbers_of(path, "path")
        self._engine.block(numbers, flag(blocked, "blocked"))

    def reverse(self, id: int) -> bool:
        """Turn an agent round in place on two-way paths, so that its tail becomes its front.

        A solid agent stops dead first. Return True, or return False and change nothing if other
        agents leave it no room to go that way.
        """
        return self._engine.reverse(self.index(id))

    @overload
    def trail(self, id: int, behind: float) -> Frame[tuple[float, ...]]: ...
    @overload
    def trail(self, id: int, behind: Sequence[float] | NDArray[Any]) -> Frame[Floats]: ...
    def trail(self, id: int, behind: Any) -> Frame[Any]:
        """Return the Frames at distances behind an agent's front, along the way that it came."""
        distances = require_not_negative(bounded_array(behind, "behind"), "behind")
        return _native.trail(self._engine, self.index(id), distances)

    def positions_in(self, seconds: ArrayLike) -> Floats:
        """Return where the agents will be after some seconds, for aiming ahead.

        `seconds` is one number, or one for each agent. The answer is exact for a ghost. A solid
        agent is taken to hold its present speed.
        """
        ahead = require_not_negative(per_agent(seconds, "seconds", len(self)), "seconds")
        return _native.positions_in(self._engine, ahead, 0)

    @property
    def network(self) -> Network:
        """The Network that the agents are on. A single Path becomes a network's path "path".

        When it is set to changed streets, agents, goals, markers, signals, lights and blocks stay
        at the same spot of the same road, and agents away from the change notice nothing. An agent
        whose road is gone goes to the nearest free lane that faces its way.

        On any other network they keep their places by the names of the paths, and switches are
        cleared. One whose path is gone moves to the nearest place. An agent that finds no room
        anywhere is removed.
        """
        return self._engine.network

    @network.setter
    def network(self, network: Network | Path) -> None:
        old, network = self.network, _as_network(network)
        if network.dim != old.dim:
            raise ValueError(f"network is {network.dim}D, but the traffic is {old.dim}D")
        if network is old:
            return
        engine = new_engine(network, 0, self._rules)
        places = PlaceMap(old, engine)
        transfer_engine(self._engine, engine, places)
        self._engine, self._forks, self._lane_width = engine, None, usual_lane_width(network)
        self._set_markers(places.markers(self._markers), self._stops)

    def _rehearse(self, network: Network) -> object:
        """Do the slow part of setting `network`, which is then quick while the result is kept.

        This changes nothing, so it may run in another thread while the agents drive.
        """
        engine = new_engine(network, 0, self._rules)
        return _native.Transfer(self._engine, engine, NetworkChange(self.network, network))

    @property
    def lights(self) -> dict[str, Colour]:
        """A new dict from each lane that arrives at timed lights to "green", "amber" or "red"."""
        network, shown = self.network, self._engine.lights.tolist()
        numbers = network._layout.named_paths.numbers
        return {
            lane: COLOURS[shown[numbers[connectors[0]]]]
            for plan in self._engine.light_plans
            for lane, connectors in network.junctions[plan[0]].ways_in.items()
            if connectors
        }

    @property
    def blocked(self) -> frozenset[str]:
        """The names of the blocked paths, in the form that `Network.route` takes as `avoid`."""
        return frozenset(
            self.network._layout.named_paths.names[path] for path in self._engine.blocked
        )

    @property
    def events(self) -> FleetEvents:
        """The events of the last update."""
        return self._events

    @property
    def markers(self) -> Mapping[str, Place | tuple[Place, ...]]:
        """The place or places of each marker. Settable.

        A marker whose name is in both the old and the new mapping keeps its stop.
        """
        return MappingProxyType(self._markers)

    @markers.setter
    def markers(self, markers: Markers | None) -> None:
        kept = markers if isinstance(markers, Mapping) else ()
        self._set_markers(markers, {n: s for n, s in self._stops.items() if n in kept})

    @property
    def stops(self) -> Mapping[str, float]:
        """The seconds to stand at each marker that is a stop. Settable."""
        return MappingProxyType(self._stops)

    @stops.setter
    def stops(self, stops: Mapping[str, float] | None) -> None:
        self._set_markers(self._markers, stops)

    @property
    def speeds(self) -> Floats:
        """The speed that each agent wants, in units per second. Writable, and never negative."""
        return self._engine.speeds

    @speeds.setter
    def speeds(self, value: ArrayLike) -> None:
        self._engine.speeds[:] = self._column(value, "speeds")

    @property
    def waits(self) -> Floats:
        """The seconds that each agent has left to stand. Writable: a moving agent stops dead."""
        return self._engine.waits

    @waits.setter
    def waits(self, value: ArrayLike) -> None:
        self._engine.waits[:] = self._column(value, "waits")

    def _column(self, value: ArrayLike, name: str) -> Floats:
        values = bounded_array(value, name)
        return require_not_negative(check_per_agent(values, name, len(self)), name)

    @property
    def ids(self) -> NDArray[np.int64]:
        """The id of the agent in each row."""
        return _native.ids(self._engine)

    @property
    def lengths(self) -> Floats:
        """The length of each agent's body, which is 0 for a ghost."""
        return _native.lengths(self._engine)

    @property
    def widths(self) -> Floats:
        """The width of each agent's body."""
        return _native.widths(self._engine)

    @property
    def offsets(self) -> Floats:
        """How far each agent keeps to the left of its path, as seen in its direction of travel."""
        return _native.offsets(self._engine)

    @property
    def positions(self) -> Floats:
        """The middle of each agent's body, as a new (n, dim) array."""
        return _native.positions(self._engine)

    @property
    def headings(self) -> Floats:
        """The direction that each agent faces, in radians."""
        return _native.headings(self._engine)

    @property
    def angles(self) -> Floats:
        """The headings in degrees and negated, as sprites take them."""
        return 0.0 - np.degrees(self.headings)

    @property
    def matrices(self) -> NDArray[np.float32]:
        """A new (n, 4, 4) array of model matrices, ready for an instance buffer."""
        return _native.matrices(self._engine)

    @property
    def ground_speeds(self) -> Floats:
        """How fast each agent is really going, in units per second."""
        return _native.ground_speeds(self._engine)

    @property
    def paths(self) -> NDArray[np.object_]:
        """The name of the path that each agent's front is on."""
        return _native.path_names(self._engine)

    @property
    def distances(self) -> Floats:
        """How far along its path each agent's front is."""
        return _native.distances(self._engine)

    @property
    def remaining(self) -> Floats:
        """How far each agent has to go to its goal; infinity if it roams or has no route."""
        return _native.remaining(self._engine)

    @property
    def finished(self) -> NDArray[np.bool_]:
        """Whether each agent has stopped at its goal or at a dead end."""
        return _native.finished(self._engine)

    @property
    def stuck(self) -> NDArray[np.bool_]:
        """Whether each agent is in a ring of waiting that no driving can open.

        Only the game can make one, as by putting two trains nose to nose. Agents that wait for a
        parked agent, a red signal or a block are not stuck.
        """
        return _native.stuck(self._engine)


def waiting_for(traffic: Traffic) -> NDArray[np.int64]:
    """Return for each row the id of the agent that has brought that one to a stand, or -1."""
    if not isinstance(traffic, Traffic):
        raise TypeError(f"traffic must be a Traffic, not {type(traffic).__name__}")
    return _native.blockers(traffic._engine)


@reads("Traffic", 2)
def _from_version_2(
    kind: type[Traffic],
    network: Network,
    defaults: dict[str, Any],
    markers: Markers,
    stops: dict[str, float],
    events: FleetEvents,
    state: dict[str, Any],
    rules: tuple[Any, ...],
) -> Traffic:
    traffic = object.__new__(kind)
    keywords = defaults | TrafficRules(*rules)._asdict()
    Traffic.__init__(traffic, network, markers=markers, stops=stops, **keywords)
    _native.restore_state(traffic._engine, state)
    traffic._events = events
    return traffic


@reads("Traffic", 1)
def _from_version_1(*saved: Any) -> Traffic:
    kind, network, defaults, markers, stops, events, state = saved
    state = state_from_version_1(state)
    return _from_version_2(kind, network, defaults, markers, stops, events, state, ())


publish(Traffic)
