"""Clicks, drags and types at random in the whole editor.

`python tests/helpers/monkey.py FIRST LAST` runs those seeds, and prints the slowest action.
"""

import pathlib
import random
import shutil
import sys
import tempfile
import time
import traceback
from importlib import resources

import numpy as np
import pytest
from window_driver import WindowDriver

import arcpath

TEXTS = [
    "0",
    "1",
    "2",
    "3",
    "5",
    "-1",
    "0.5",
    "40",
    "1e-9",
    "1e9",
    "1e99",
    "nan",
    "2,1",
    "é",
    "東京",
    "a/0",
    "##",
    "[",
    "1000",
]
KEYS = [
    "V",
    "D",
    "D",
    "P",
    "B",
    "T",
    "M",
    "N",
    "C",
    "R",
    "K",
    "X",
    "J",
    "H",
    "O",
    "G",
    "L",
    "F",
    "W",
    "1",
    "2",
    "5",
    "SPACE",
    "ESCAPE",
    "ESCAPE",
    "DELETE",
    "Ctrl+Z",
    "Ctrl+Y",
    "Ctrl+A",
    "Ctrl+C",
    "Ctrl+V",
    "Ctrl+D",
    "Ctrl+S",
]
# These would leave the level, or let the monkey name a file.
AVOIDED = "File", "image", "..."


def _act(driver, rng):
    """Do one thing, and return a description of it."""
    low, high = driver.session.viewpoint.clear_area

    def pixel():
        if driver.state.paths and rng.random() < 0.5:
            points = driver.state.snapshot.shape(rng.choice([*driver.state.paths])).points
            return driver.session.viewpoint.on_screen(rng.choice(points)).clip(low, high)
        return low + (high - low) * (rng.random(), rng.random())

    roll = rng.random()
    if roll < 0.4:
        pixels = [pixel() for _ in range(rng.choice([1, 1, 3]))]
        driver.drag_pixels(*pixels, modifiers=rng.choice([0, 0, 0, 1, 4]))
        return f"drag {np.round(pixels).tolist()}"
    if roll < 0.55:
        driver.keys(chord := rng.choice(KEYS))
        return chord
    driver.places, driver.shown = {}, {}
    driver.editor.lay_out()
    label = rng.choice([it for it in driver.places if it not in AVOIDED])
    x, y = rng.choice(driver.places[label]).mean(axis=0)
    is_field, start = label in driver.shown, np.array([x, driver.size[1] - y])
    driver.drag_pixels(
        start, *[np.add(start, (rng.uniform(-90, 90), 0))] * label.endswith(" label")
    )
    if is_field:
        driver.editor.on_text(text := rng.choice(TEXTS))
        driver.keys("Enter")
        label += f" = {text}"
    return label


def _clocks():
    return np.array([time.perf_counter(), time.process_time()])


def run(monkeypatch, folder, seed, steps, frame_every=1):
    """Return the seconds and the description of the slowest step. A bug raises.

    Other programs and OpenGL's own threads are not the editor's doing. So an action counts by the
    lesser of its real time and the process's, and drawing by the time of the editor's thread.
    """
    rng, file = random.Random(seed), folder / f"{seed}.toml"
    if sample := rng.choice([None, None, None, "city", "siege", "railway", "coaster", "eight"]):
        shutil.copy(resources.files("arcpath.levels") / f"{sample}.toml", file)
    driver = WindowDriver(monkeypatch, file, rng.choice([2, 2, 3]), (1280, 600))
    slowest, saved = (0.0, ""), None
    driver.picture()
    for step in range(steps):
        start, action = _clocks(), _act(driver, rng)
        driver.session.tick(0.1)
        seconds, start = min(_clocks() - start), time.thread_time()
        if step % frame_every == 0:
            driver.draw()
        slowest = max(slowest, (seconds + time.thread_time() - start, f"step {step}: {action}"))
        driver.session.prompts.picker = None
        if step % 20 == 19:
            driver.session.file_manager.save()
        if file.exists() and saved != (saved := file.read_bytes()):
            level = arcpath.load(file)
            fleets = level.make_fleets()
            traffic = level.make_traffic() if "traffic" in level.to_dict() else None
            cameras = level.make_cameras(fleets, traffic).values()
            for each in *fleets, *filter(None, [traffic]), *cameras:
                each.update(0.5)
    driver.state.collect_scene(wait=True)
    return slowest


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2]) + 1):
        with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
            try:
                print(seed, *run(patch, pathlib.Path(folder), seed, 200, 4), flush=True)
            except Exception:
                print(seed, traceback.format_exc(-6), flush=True)
