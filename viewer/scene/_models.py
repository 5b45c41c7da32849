"""The car, one unit long: a picture for 2D and a mesh for 3D."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ._style import Floats

SPRITE_HALF_SIZE = 0.55, 0.3
"""The car and a clear margin, along and across."""

_FACES = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)
_PAINT, _TYRE, _GLASS = (0, 0, 0, 1), (0.05, 0.05, 0.06, 0), (0.07, 0.11, 0.16, 0)


def car_picture() -> Image.Image:
    """Facing +x. Red holds the amount of paint, and green the amount of white."""
    image = Image.new("RGBA", (880, 480))
    draw = ImageDraw.Draw(image)

    def box(
        back: float, front: float, inner: float, outer: float, radius: float, paint: int, white: int
    ) -> None:
        for low, high in (inner, outer), (-outer, -inner):
            corners = [440 + 800 * back, 240 + 800 * low, 440 + 800 * front, 240 + 800 * high]
            draw.rounded_rectangle(corners, 800 * radius, (paint, white, 0, 255))

    box(-0.39, -0.19, 0.1, 0.265, 0.03, 0, 12)
    box(0.17, 0.37, 0.1, 0.265, 0.03, 0, 12)
    box(-0.51, 0.51, -0.235, 0.235, 0.14, 70, 0)
    box(-0.49, 0.49, -0.215, 0.215, 0.125, 255, 0)
    box(-0.33, 0.22, -0.175, 0.175, 0.09, 22, 22)
    box(-0.22, 0.05, -0.15, 0.15, 0.04, 235, 20)
    box(0.41, 0.47, 0.08, 0.17, 0.025, 0, 255)
    return image.resize((128, 64), Image.Resampling.LANCZOS)


def _block(bottom: tuple[float, ...], top: tuple[float, ...], finish: tuple[float, ...]) -> Floats:
    """Six flat faces between two level rectangles, each (height, left, right, front, back)."""
    corners = np.array(
        [(x, y, z) for y, *sides in (bottom, top) for x in sides[:2] for z in sides[2:]]
    )
    faces = corners[_FACES]
    normals = np.cross(faces[:, 2] - faces[:, 0], faces[:, 3] - faces[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return np.column_stack(
        [faces.reshape(-1, 3), np.repeat(normals, 4, axis=0), np.tile(finish, (24, 1))]
    )


def car_mesh(detailed: bool) -> tuple[Floats, NDArray[np.intp]]:
    """Facing -z, with +y up: positions, normals and finishes, and triangles."""
    blocks = [
        _block((0.05, -0.22, 0.22, -0.5, 0.5), (0.19, -0.21, 0.21, -0.45, 0.49), _PAINT),
        _block((0.19, -0.19, 0.19, -0.2, 0.38), (0.31, -0.155, 0.155, -0.06, 0.25), _GLASS),
    ]
    if detailed:
        blocks.append(
            _block((0.31, -0.16, 0.16, -0.07, 0.26), (0.325, -0.15, 0.15, -0.05, 0.24), _PAINT)
        )
        for side in -1, 1:
            for axle in -0.3, 0.3:
                sides = side * 0.15, side * 0.235
                waist = (0.08, *sides, axle - 0.09, axle + 0.09)
                for height in 0.0, 0.16:
                    blocks.append(_block(waist, (height, *sides, axle - 0.05, axle + 0.05), _TYRE))
            for end, lamp in (-0.475, (1.3, 1.3, 1.1, 0)), (0.49, (1.4, 0.1, 0.1, 0)):
                outline = side * 0.09, side * 0.195, end - 0.017, end + 0.017
                blocks.append(_block((0.125, *outline), (0.165, *outline), lamp))
    vertices = np.concatenate(blocks)
    return vertices, np.arange(0, len(vertices), 4)[:, None] + np.array([0, 1, 2, 0, 2, 3], np.intp)
