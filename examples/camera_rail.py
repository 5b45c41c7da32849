"""A camera dollies along a rail to keep up with darts on a 3D track."""

import math

import pyglet

import arcpath
from arcpath.engines.pyglet import InstancedFleet, add_road, apply_camera

DART = (
    [(0, 0.5, -2), (-1, 0.3, 1), (1, 0.3, 1), (0, 1.3, 1)],
    [(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 3, 2)],
)

track = arcpath.from_function(
    lambda t: (30 * math.cos(t), 4 * math.sin(3 * t), 30 * math.sin(t)),
    0,
    math.tau,
    closed=True,
    roll=0.3,
)
rail = arcpath.bspline([(70, 14, 0), (0, 30, 70), (-70, 14, 0), (0, 22, -70)], closed=True)
darts = arcpath.Fleet(track, 24, speed=14)
camera = arcpath.RailCamera(rail, target=darts.agent(0), look_ahead=12, damping=0.4)

window, batch = pyglet.window.Window(960, 600, "Camera rail"), pyglet.graphics.Batch()
add_road(batch, track, (70, 78, 92), 5)
drawn = InstancedFleet(darts, DART, (255, 170, 40))
pyglet.gl.glEnable(pyglet.gl.GL_DEPTH_TEST)


def update(dt: float) -> None:
    darts.update(dt)
    camera.update(dt)


def on_draw() -> None:
    window.clear()
    apply_camera(window, camera)
    batch.draw()
    drawn.draw()


window.push_handlers(on_draw)
pyglet.clock.schedule_interval(update, 1 / 60)
pyglet.app.run()
