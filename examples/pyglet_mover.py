"""A block laps a track at constant speed."""

import pyglet

import arcpath
from arcpath.engines.pyglet import PathSprite, add_road

window, batch = pyglet.window.Window(640, 480), pyglet.graphics.Batch()
track = arcpath.catmull_rom([(120, 100), (420, 80), (540, 340), (200, 380)], closed=True)
add_road(batch, track, (60, 64, 72), 40)
block = pyglet.image.SolidColorImagePattern((255, 165, 0, 255)).create_image(32, 16)
car = PathSprite(
    block, arcpath.Follower(track, speed=160), batch=batch, group=pyglet.graphics.Group(1)
)


def on_draw() -> None:
    window.clear()
    batch.draw()


window.push_handlers(on_draw)
pyglet.clock.schedule_interval(car.advance, 1 / 60)
pyglet.app.run()
