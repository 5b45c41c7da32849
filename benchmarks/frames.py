"""What a frame costs in the viewer, and a drag in the editor."""

from __future__ import annotations

import pathlib
import time
from collections.abc import Callable
from importlib import resources

import numpy as np
from arcpath.viewer._launch import off_screen
from arcpath.viewer.editor import _points
from arcpath.viewer.editor._document import Document
from arcpath.viewer.editor._workbench import Workbench
from arcpath.viewer.scene._roads import road_arrays
from arcpath.viewer.scene._simulation import STEP, Simulation, populate

import arcpath
from benchmarks.timing import duration, seconds, table
from benchmarks.tracks import spiral_waypoints


def _median(action: Callable[[], object], runs: int = 120) -> float:
    return float(np.median([seconds(action) for _ in range(runs)]))


def _viewer_row(sample: str, camera: str) -> list[str]:
    file = pathlib.Path(str(resources.files("arcpath.levels") / f"{sample}.toml"))
    populate(level := arcpath.load(file), 10_000)
    simulation = Simulation(level)
    screen = off_screen(simulation, file, (1280, 720), camera)
    from arcpath.engines import _gl

    target, draw, in_driver = _gl.Target((1280, 720)), _gl.Geometry.draw, [0.0]

    def timed_draw(geometry: _gl.Geometry) -> None:
        in_driver[0] -= time.perf_counter()
        draw(geometry)
        in_driver[0] += time.perf_counter()

    def traffic() -> float:
        """Everything that grows with the vehicles, short of the driver's own drawing."""
        _gl.finish()
        in_driver[0], start = 0.0, time.perf_counter()
        simulation.advance(STEP)
        screen.renderer._draw_traffic(simulation, screen.view, False, 1.0)
        return time.perf_counter() - start - in_driver[0]

    def frame() -> None:
        simulation.advance(STEP)
        screen.draw(target.name)
        _gl.finish()

    whole = _median(frame, 60)
    _gl.Geometry.draw = timed_draw
    cost = np.median([traffic() for _ in range(60)])
    _gl.Geometry.draw = draw
    return [f"`{sample}`, {simulation.stage.dim}D", duration(1e9 * cost), f"{1 / whole:.0f} fps"]


def viewer() -> str:
    rows = [_viewer_row("circuit", "top"), _viewer_row("flyover", "orbit")]
    return table(["10,000 vehicles on", "Simulation and Python", "Whole frame, 1280x720"], rows)


def _drag(kind: str, dim: int) -> str:
    level = arcpath.Level()
    level.add_path("road", kind, spiral_waypoints(1000, dim), channels={"width": 8})
    level.add_vehicles("road", count=20, speed=50)
    bench, gesture = Workbench(Document(level, pathlib.Path("unsaved.toml"))), object()

    def step() -> None:
        bench.reshape(_points.move(bench.shape, [500], np.full(dim, 0.1)), gesture)
        road_arrays(bench.simulation.paths["road"], bench.simulation.stage.size / 5000, np.zeros(3))

    return duration(1e9 * _median(step))


def editor() -> str:
    rows = [[f"`{kind}`", _drag(kind, 2), _drag(kind, 3)] for kind in ("catmull_rom", "natural")]
    return table(["One step of a drag on 1,000 points", "2D", "3D"], rows)
