"""Sprites, batched roads, instanced fleets and cameras for pyglet. Images face right, along +x."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyglet
from pyglet.math import Mat4

from arcpath import ChaseCamera, Event, Fleet, Follower, Path, RailCamera, ribbon_mesh
from arcpath.engines import _gl

__all__ = ["InstancedFleet", "PathSprite", "add_road", "apply_camera"]

_VERTEX = """
layout(location = 0) in vec3 position;
layout(location = 1) in vec2 texel;
layout(location = 2) in vec4 column0;
layout(location = 3) in vec4 column1;
layout(location = 4) in vec4 column2;
layout(location = 5) in vec4 column3;
uniform WindowBlock { mat4 projection; mat4 view; } window;
out vec2 uv;
out vec3 seen;
void main() {
    vec4 place = window.view * mat4(column0, column1, column2, column3) * vec4(position, 1.0);
    uv = texel; seen = place.xyz;
    gl_Position = window.projection * place;
}
"""
_FRAGMENT = """
uniform sampler2D picture;
uniform vec4 tint;
uniform float solid;
in vec2 uv;
in vec3 seen;
out vec4 colour;
void main() {
    vec3 facet = normalize(cross(dFdx(seen), dFdy(seen)));
    float light = 0.65 + 0.35 * dot(facet, vec3(0.3, 0.8, 0.52));
    colour = solid > 0.5 ? vec4(tint.rgb * light, tint.a) : tint * texture(picture, uv);
}
"""


def _rgba(color: Sequence[int]) -> tuple[int, ...]:
    return (*color, 255)[:4]


class PathSprite(pyglet.sprite.Sprite):
    """A sprite, centred on its image, that `follower` moves and turns. Keywords are Sprite's."""

    def __init__(
        self, image: pyglet.image.AbstractImage, follower: Follower, **keywords: Any
    ) -> None:
        # A region of its own, so that the caller's image keeps its anchor.
        centred = image.get_texture().get_region(0, 0, image.width, image.height)
        centred.anchor_x, centred.anchor_y = image.width / 2, image.height / 2  # type: ignore[assignment]
        super().__init__(centred, **{"subpixel": True, **keywords})
        self.follower = follower
        self._place()

    def _place(self) -> None:
        x, y, *_ = self.follower.position
        self.update(x, y, rotation=self.follower.angle)

    def advance(self, dt: float) -> list[Event]:
        """Move on by dt seconds, and give the events passed. It suits `pyglet.clock.schedule`."""
        events = self.follower.update(dt)
        self._place()
        return events


class _Flat(pyglet.graphics.ShaderGroup):
    def set_state(self) -> None:
        super().set_state()
        _gl.set_blending()


def add_road(
    batch: pyglet.graphics.Batch,
    path: Path,
    color: Sequence[int],
    width: float | None = None,
    *,
    group: pyglet.graphics.Group | None = None,
) -> Any:
    """Add a 2D or 3D road to a batch, `width` across or as the path's width channels say.

    A width of 1 or 2 draws a line. Gives the vertex list, whose `delete()` takes it out again.
    """
    mesh, program = ribbon_mesh(path, width), pyglet.shapes.get_default_shader()
    count = len(mesh.vertices)
    # The shapes' shader takes x and y as a position, and z on its own.
    attributes = {"position": ("f", mesh.vertices[:, :2].ravel().tolist())}
    attributes |= {
        "zposition": ("f", mesh.vertices[:, 2].tolist()),
        "colors": ("Bn", _rgba(color) * count),
    }
    attributes |= {"translation": ("f", (0, 0) * count), "rotation": ("f", (0,) * count)}
    return program.vertex_list_indexed(
        count,
        _gl.TRIANGLES,
        mesh.indices.ravel().tolist(),
        batch,
        _Flat(program, parent=group),
        **attributes,
    )


class InstancedFleet:
    """Draws a whole fleet in one call, through the window's own projection and view.

    `shape` is an image, or a mesh as (vertices, triangles) that faces -z with +y up.
    """

    def __init__(self, fleet: Fleet, shape: Any, color: Sequence[int] = (255, 255, 255)) -> None:
        self.fleet, self.color = fleet, color
        self._texture = None if isinstance(shape, tuple) else shape.get_texture()
        if self._texture is None:
            vertices, triangles = np.pad(shape[0], [(0, 0), (0, 2)]), np.asarray(shape[1])
            if vertices.shape[1] != 5 or not 0 <= triangles.min() <= triangles.max() < len(
                vertices
            ):
                raise ValueError("a mesh is 3D vertices, and triangles of indices into them")
        else:
            corners = (
                np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
                * (shape.width, shape.height, 0)
                / 2
            )
            vertices = np.hstack([corners, np.reshape(self._texture.tex_coords, (4, 3))[:, :2]])
            triangles = np.array([0, 1, 2, 0, 2, 3])
        self._program = _gl.Program(_VERTEX, _FRAGMENT)
        self._geometry = _gl.Geometry([3, 2], [4, 4, 4, 4]).set_shape(vertices, triangles)

    def draw(self) -> None:
        if self._texture is not None:
            self._texture.bind()
        _gl.set_blending()
        self._program.use(
            tint=[part / 255 for part in _rgba(self.color)], solid=int(self._texture is None)
        )
        self._geometry.set_instances(self.fleet.matrices).draw()

    def delete(self) -> None:
        self._geometry.delete()


def apply_camera(
    window: pyglet.window.BaseWindow,
    camera: RailCamera | ChaseCamera,
    *,
    fov: float = math.radians(60),
    near: float = 0.1,
    far: float = 1000.0,
) -> None:
    """Look through a camera. In 2D it is centred in the window; in 3D this sets a perspective
    projection too, with a vertical field of view of `fov` radians."""
    camera.viewport = window.width, window.height
    if len(camera.position) == 3:
        aspect = window.width / max(window.height, 1)
        window.projection = Mat4.perspective_projection(aspect, near, far, math.degrees(fov))
    window.view = Mat4(*camera.view_matrix)
