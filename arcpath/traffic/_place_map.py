"""Says where the places and the paths of an old network are on a new one."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from arcpath.core._path import Path
from arcpath.network._changes import NetworkChange
from arcpath.network._network import Network
from arcpath.network._places import Place
from arcpath.network._turns import NumberedPlace
from arcpath.traffic._native import Engine, paths_nearest_to

_MOST_SPOTS = 200  # on one old lane, to find the new lanes that it has been cut into


def _width(lane: Path) -> float:
    return float(np.max(lane.channel("width", 0.0)))


def _end(path: Path) -> tuple[float, ...]:
    return path.point(path.length)


class PlaceMap:
    """Between streets, a place stays at its spot of its road. Any other goes by its path's name."""

    def __init__(self, old: Network, engine: Engine) -> None:
        self.change, self._engine = NetworkChange(old, engine.network), engine
        self._old, self._new = old._layout.named_paths, engine.network._layout.named_paths

    def same_place(self, path: int, distance: float) -> NumberedPlace | None:
        """Return the new place of an old one, or None if its lane or its path is gone."""
        if (shared := self.change.new_paths.item(path)) >= 0:
            return shared, distance
        before = self._old.paths[path]
        is_end = 0 < distance == before.length
        if not self.change.is_between_streets:
            if (number := self._new.numbers.get(self._old.names[path])) is None:
                return None
            length = self._new.paths[number].length
            return number, length if is_end else min(distance, length)
        # The end of a lane stays its end, if the junction there has only grown or shrunk a little.
        inner = is_end and self.change.same_spot(path, max(distance - _width(before), distance / 2))
        if inner and math.dist(_end(self._new.paths[inner[0]]), _end(before)) < _width(before):
            return inner[0], self._new.paths[inner[0]].length
        return self.change.same_spot(path, distance)

    def nearest_place(self, path: int, distance: float) -> NumberedPlace:
        """Return the new place of an old one, or the nearest if there is none."""
        if place := self.same_place(path, distance):
            return place
        point = self._old.paths[path].point(distance)
        found = [
            (self._new.paths[k].nearest(point), k) for k in paths_nearest_to(self._engine, point)
        ]
        nearest, number = min(found, key=lambda it: it[0].gap)
        return number, nearest.distance

    def place_of_agent(self, path: int, distance: float) -> NumberedPlace | None:
        """Return an agent's new place, or None if it should go to the nearest lane of streets."""
        if self.change.is_between_streets:
            return self.same_place(path, distance)
        return self.nearest_place(path, distance)

    def paths_over(self, path: int) -> list[int]:
        """Return the new paths that an old one has become, in their order along it.

        For a lane those are lanes, unless a junction has swallowed it whole.
        """
        before, shares = self._old.paths[path], [0.5]
        if (
            self.change.new_paths[path] < 0
            and self.change.is_between_streets
            and ("->" not in self._old.names[path])
        ):
            count = min(before.length / _width(before), _MOST_SPOTS)
            shares = np.linspace(0, 1, round(count) + 3)[1:-1].tolist()
        places = [self.same_place(path, share * before.length) for share in shares]
        paths = list(dict.fromkeys(place[0] for place in places if place))
        return [number for number in paths if "->" not in self._new.names[number]] or paths

    def markers(self, markers: dict[str, Any]) -> dict[str, Any]:
        """Return the markers, each a named place or several, at their new places."""

        def moved(place: Place) -> Place:
            path, distance = self.nearest_place(self._old.numbers[place[0]], place[1])
            return self._new.names[path], distance

        return {
            name: moved(places) if places and isinstance(places[0], str) else [*map(moved, places)]
            for name, places in markers.items()
        }
