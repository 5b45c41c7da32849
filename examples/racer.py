"""Three laps against five rivals. The arrow keys drive; the grass is slow."""

import math

import pyglet
from pyglet.math import Mat4, Vec2
from pyglet.window import key

import arcpath
from arcpath.engines.pyglet import InstancedFleet, add_road, apply_camera

LAPS, GRID = 3, -260
POINTS = [(0, 0), (700, 0), (1100, 300), (900, 750), (450, 520), (0, 900), (-520, 650), (-520, 120)]

track = arcpath.natural(POINTS, closed=True, channels={"width": 130})
profile = arcpath.SpeedProfile(track, 430, lateral=380, acceleration=260, braking=500)
rivals = arcpath.Fleet(
    track, 5, profile=profile, speed=[1, 0.96, 0.92, 0.88, 0.84],
    distance=[40, 30, 20, 10, 0], offset=[48, -48, 24, -24, 0],
)  # fmt: skip
tracker = arcpath.Tracker(track, distance=GRID)
camera = arcpath.ChaseCamera(tracker, look_ahead=160, damping=0.3, zoom=0.8)

window, batch = pyglet.window.Window(960, 600, "Racer"), pyglet.graphics.Batch()
window.push_handlers(keys := key.KeyStateHandler())
layers = [pyglet.graphics.Group(order) for order in range(3)]
add_road(batch, track, (235, 235, 235), 140, group=layers[0])
add_road(batch, track, (58, 62, 70), group=layers[1])
add_road(batch, track.cut(-5, 5), (235, 235, 235), group=layers[2])
block = pyglet.image.SolidColorImagePattern((255, 255, 255, 255)).create_image(36, 18)
field = InstancedFleet(rivals, block, (60, 170, 255))
body = pyglet.shapes.Rectangle(0, 0, 36, 18, (255, 90, 60))
body.anchor_position = 18, 9
label = pyglet.text.Label(x=14, y=window.height - 28, font_size=14)
pyglet.gl.glClearColor(0.16, 0.36, 0.2, 1)


class Car:
    position, heading, speed = Vec2(*tracker.position), track.heading(GRID), 0.0
    result = ""


def update(dt: float) -> None:
    push = 300 * keys[key.UP] - 500 * keys[key.DOWN]
    drag = 0.62 if tracker.on_road else 2.8
    Car.speed = max(Car.speed + (push - drag * Car.speed) * dt, -90)
    Car.heading += (keys[key.LEFT] - keys[key.RIGHT]) * 2.4 * math.tanh(Car.speed / 120) * dt
    Car.position += Vec2.from_heading(Car.heading, Car.speed * dt)
    tracker.update(Car.position)
    rivals.update(dt)
    camera.update(dt)

    place = 1 + (rivals.laps * track.length + rivals.distances > tracker.total_distance).sum()
    if tracker.laps >= LAPS and not Car.result:
        Car.result = f"Finished in place {place}"
    lap = max(tracker.laps, 0) + 1
    label.text = (
        Car.result or f"Lap {lap}/{LAPS}   Place {place}/6" + "   WRONG WAY" * tracker.wrong_way
    )


@window.event
def on_draw() -> None:
    window.clear()
    apply_camera(window, camera)
    body.position, body.rotation = Car.position, -math.degrees(Car.heading)
    batch.draw()
    field.draw()
    body.draw()
    window.view = Mat4()
    label.draw()


pyglet.clock.schedule_interval(update, 1 / 60)
pyglet.app.run()
