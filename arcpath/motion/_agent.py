"""One agent of a fleet, seen as a camera's target."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from arcpath.core._path import Path

if TYPE_CHECKING:
    from arcpath.motion._fleet import Fleet


@dataclass(frozen=True)
class FleetAgent:
    """Reads the fleet each time, and raises ValueError once the agent has been removed."""

    fleet: Fleet
    id: int

    @property
    def path(self) -> Path:
        return self.fleet.path

    @property
    def distance(self) -> float:
        return float(self.fleet.distances[self.fleet.index(self.id)])

    @property
    def offset(self) -> float:
        return float(self.fleet.offsets[self.fleet.index(self.id)])

    @property
    def loft(self) -> float:
        return float(self.fleet.lofts[self.fleet.index(self.id)])

    @property
    def position(self) -> tuple[float, ...]:
        return tuple(self.path.from_ribbon(self.distance, self.offset, self.loft))
