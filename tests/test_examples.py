"""Each example is run with no display, on a simulated clock, and played where it is a game."""

import pathlib
import runpy
import sys

import numpy as np
import pygame
import pytest
from desktop import where
from pytest import approx

EXAMPLES = pathlib.Path(__file__).parent.parent / "examples"


def run_pygame(name, monkeypatch, frames, clicks=()):
    events = [[pygame.event.Event(pygame.MOUSEBUTTONDOWN, pos=place)] for place in clicks]
    script = iter([*events, *[[]] * (frames - len(events))])
    monkeypatch.setattr(
        pygame.event, "get", lambda: next(script, [pygame.event.Event(pygame.QUIT)])
    )
    monkeypatch.setattr(pygame.time, "Clock", type("Clock", (), {"tick": lambda self, rate: 100}))
    found = runpy.run_path(str(EXAMPLES / name))
    return found, pygame.surfarray.array3d(found["screen"]).swapaxes(0, 1).astype(int)


def run_pyglet(name, pyglet, monkeypatch, frames, player=None):
    ticks, result = [], []

    def run():
        found = sys._getframe(1).f_globals
        for _ in range(frames):
            if player:
                player(found)
            for tick in ticks:
                tick(1 / 30)
        found["on_draw"]()
        image = pyglet.image.get_buffer_manager().get_color_buffer().get_image_data()
        pixels = np.frombuffer(image.get_bytes("RGBA"), np.uint8).reshape(image.height, -1, 4)
        result.extend([dict(found), pixels[..., :3].astype(int)])
        found["window"].close()

    monkeypatch.setattr(pyglet.clock, "schedule_interval", lambda tick, _: ticks.append(tick))
    monkeypatch.setattr(pyglet.app, "run", run)
    runpy.run_path(str(EXAMPLES / name))
    return result


def test_pygame_mover(monkeypatch):
    found, picture = run_pygame("pygame_mover.py", monkeypatch, 20)
    assert where(picture, (255, 165, 0)).mean(axis=0) == approx(found["track"].point(320), abs=7)


def test_pyglet_mover(gl, monkeypatch):
    found, picture = run_pyglet("pyglet_mover.py", gl, monkeypatch, 60)
    assert where(picture, (255, 165, 0)).mean(axis=0) == approx(found["track"].point(320), abs=1)


@pytest.mark.parametrize("defended", [False, True])
def test_tower_defence(monkeypatch, defended):
    clicks = [(128, 96), (190, 180), (190, 330), (520, 200)] * defended
    game = run_pygame("tower_defence.py", monkeypatch, 400, clicks)[0]["game"]
    # The first click is on the trail, and the last is too dear.
    assert [tuple(tower.place) for tower in game.towers] == clicks[1:3]
    assert game.lives == 10 if defended else game.lives < 5
    assert game.gold > 20 + 4 * 6 if defended else game.gold == 100


def test_the_racer_can_be_won(gl, monkeypatch):
    def drive(found):
        car, key, tracker = found["Car"], found["key"], found["tracker"]
        aim = np.subtract(found["track"].point(tracker.distance + 130), car.position)
        error = np.angle(complex(*aim) / np.exp(1j * car.heading))
        found["keys"].data |= {
            key.UP: True,
            key.LEFT: bool(error > 0.04),
            key.RIGHT: bool(error < -0.04),
        }

    found, picture = run_pyglet("racer.py", gl, monkeypatch, 1300, drive)
    assert found["label"].text == "Finished in place 1"
    assert len(where(picture, (255, 90, 60), 5)) == approx(36 * 18 * 0.64, rel=0.1)


def test_the_racers_grass_is_slow(gl, monkeypatch):
    def floor_it(found):
        found["keys"].data[found["key"].UP] = True

    found, _ = run_pyglet("racer.py", gl, monkeypatch, 210, floor_it)
    assert (found["tracker"].on_road, found["Car"].speed) == (False, approx(300 / 2.8, rel=0.05))
    assert "Place 6/6" in found["label"].text


def test_camera_rail(gl, monkeypatch):
    _, picture = run_pyglet("camera_rail.py", gl, monkeypatch, 90)
    red, _, blue = picture[260:340, 420:540].transpose(2, 0, 1)
    assert (red > 2 * blue + 40).sum() > 300
