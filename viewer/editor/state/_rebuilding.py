"""Measures how long a level's scene takes to build, and builds a slow one in another thread."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import arcpath
from arcpath.formats.level._networks import has_streets
from arcpath.formats.level._traffic import traffic_rules

from ...scene._simulation import Simulation
from ...scene.vehicles._traffic import behaviour
from ..commands._jobs import Job
from ..commands._tables import Table

_Result = TypeVar("_Result")

# An edit of streets rebuilds about this many roads, however many the town has.
_ROADS_IN_AN_EDIT = 8


@dataclass
class BuildReport:
    seconds: float = 0.0
    warning: str = ""
    """The first thing that the library had to leave out of the scene."""


@contextmanager
def reporting() -> Iterator[BuildReport]:
    """Yield a report on the block, which is filled in when the block ends."""
    report, start = BuildReport(), time.thread_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield report
    report.seconds = time.thread_time() - start
    report.warning = str(caught[0].message) if caught else ""


def start_reporting(work: Callable[[], _Result]) -> Job[tuple[_Result, BuildReport]]:
    def reported() -> tuple[_Result, BuildReport]:
        with reporting() as report:
            return work(), report

    return Job(reported)


def needs_new_traffic(simulation: Simulation, data: Table) -> bool:
    """Return whether a scene's traffic must be made anew, whose cost its edits do not foretell."""
    old = simulation.data
    return "traffic" in data and (
        simulation.traffic is None
        or has_streets(old) != has_streets(data)
        or traffic_rules(old.get("network", {})) != traffic_rules(data.get("network", {}))
        or behaviour(old["traffic"]) != behaviour(data["traffic"])
    )


def build_afresh(level: arcpath.Level, data: Table, dim: int) -> tuple[Simulation, BuildReport]:
    """Return a new simulation, and a report whose time is that to expect of a later edit."""
    with reporting() as report:
        simulation = Simulation(level, data, dim)
    if has_streets(data):
        report.seconds *= _ROADS_IN_AN_EDIT / max(len(level.paths), _ROADS_IN_AN_EDIT)
    return simulation, report


class BuiltScene(NamedTuple):
    """What another thread has made of one version of a level."""

    level: arcpath.Level
    data: Table
    report: BuildReport
    simulation: Simulation | None
    """A new one, or None if the running one is to be carried over."""
    rehearsal: object = None
    """While this is kept, carrying the traffic over is quick."""


def start_new_scene(level: arcpath.Level, data: Table, dim: int) -> Job[BuiltScene]:
    """Start to build a new simulation from a copy of a level, so that editing can go on."""

    def build() -> BuiltScene:
        simulation, report = build_afresh(frozen, data, dim)
        return BuiltScene(frozen, data, report, simulation)

    frozen = level._frozen()
    return Job(build)


def start_changed_scene(
    level: arcpath.Level, data: Table, traffic: arcpath.Traffic | None
) -> Job[BuiltScene]:
    """Start the slow parts of carrying a simulation over to a copy of a level."""

    def build() -> BuiltScene:
        rehearsal = None
        # The simulation meets the same fault, and shows it.
        with reporting() as report, suppress(ValueError):
            network = frozen.network
            if traffic and network is not traffic.network and network.dim == traffic.network.dim:
                rehearsal = traffic._rehearse(network)
        return BuiltScene(frozen, data, report, None, rehearsal)

    frozen = level._frozen()
    return Job(build)
