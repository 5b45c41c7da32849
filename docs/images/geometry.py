"""Draws the geometry-*.png pictures, beside this file, from the library's own answers."""

import pathlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from PIL import Image

import arcpath

TRACK = arcpath.catmull_rom(
    [(0, 0), (70, -12), (150, 0), (165, 40), (125, 52), (95, 26), (60, 50), (5, 42)], closed=True
)


def draw(axes: Axes, path: arcpath.Path, color: str = "k", width: float = 1.2) -> None:
    axes.plot(*path.flatten(0.02).T, color=color, lw=width)


def rays(axes: Axes) -> None:
    draw(axes, TRACK)
    angles = np.linspace(0, 2 * np.pi, 18, endpoint=False)
    for point in TRACK.raycast((40, 18), np.column_stack([np.cos(angles), np.sin(angles)])).point:
        axes.plot(*np.transpose([(40, 18), point]), color="tab:red", lw=0.8, marker=".")
    start, way = np.array([118, 14]), np.array([0.8, 0.6])
    hit = TRACK.raycast(start, way, radius=9)
    axes.plot(*np.transpose([start, start + hit.travel * way]), color="tab:blue", marker=".")
    axes.add_patch(Circle(start + hit.travel * way, 9, fill=False, color="tab:blue"))
    axes.plot(*hit.point, "o", color="tab:blue")


def within(axes: Axes) -> None:
    draw(axes, TRACK)
    axes.add_patch(Circle((100, 14), 32, color="0.9"))
    for start, stop in TRACK.within((100, 14), 32):
        draw(axes, TRACK.cut(start, stop), "tab:red", 3)


def intersections(axes: Axes) -> None:
    line = arcpath.polyline([(0, 0), (170, 0)])
    other = arcpath.from_svg("M5 -15L35 25Q60 -25 85 25L110 0H145L165 25")
    draw(axes, line)
    draw(axes, other, "tab:blue")
    axes.plot(*line.point(line.intersections(other)[:, 0]).T, "o", color="tab:red")


def contains(axes: Axes) -> None:
    points = [(0, 0), (100, 0), (115, 35), (85, 45), (60, 22), (165, 10), (150, 60), (20, 55)]
    zone = arcpath.catmull_rom(points, closed=True)
    draw(axes, zone)
    grid = np.mgrid[-10:180:5, -10:70:5].reshape(2, -1).T
    axes.scatter(*grid.T, s=5, c=np.where(zone.contains(grid), "tab:red", "0.8"))


def chords(axes: Axes) -> None:
    draw(axes, TRACK)
    joints = [170.0]
    for _ in range(6):
        joints.append(TRACK.distance_at_chord(joints[-1], 30))
    axes.plot(*TRACK.point(joints).T, "o-", color="tab:red")
    axes.plot(*TRACK.from_ribbon(TRACK.spaced(12), -5).T, ".", color="tab:blue")


def parallel(axes: Axes) -> None:
    bends = arcpath.from_svg("M0 0L30 45L45 5C60 5 72 75 78 20S100 0 110 0")
    draw(axes, bends)
    for offset in 7, -7:
        draw(axes, bends.parallel(offset), "tab:red")
    draw(axes, bends.parallel(12, corners="mitre"), "tab:green")
    points = [(135, 0), (215, 45), (215, 0), (135, 45)]
    road = arcpath.catmull_rom(points, closed=True, channels={"width": [6, 14, 20, 8]})
    draw(axes, road)
    for edge in road.edges():
        draw(axes, edge, "tab:blue")


def extrude(axes: Axes) -> None:
    coil = arcpath.from_function(lambda t: (4 * t, 14 * np.cos(t), 14 * np.sin(t)), 0, 15)
    drain = arcpath.polyline([(90, 0, -15), (135, 0, -15), (135, 0, 15), (170, 0, 15)])
    gutter = [(-7, 0), (7, 0), (7, 7), (5, 7), (5, 2), (-5, 2), (-5, 7), (-7, 7)]
    view = np.array([(0.94, 0, -0.34), (-0.2, 0.81, -0.55), (0.28, 0.59, 0.76)])
    picture, depth = np.ones((210, 700)), np.full((210, 700), -np.inf)
    for mesh in arcpath.extrude(coil, 4, tolerance=0.05), arcpath.extrude(drain, gutter):
        shades = 0.55 + 0.35 * mesh.normals @ (0.3, 0.8, 0.5)
        places = (mesh.vertices @ view.T + (15, 0, 0)) * 3.8
        places[:, 1] += 105 - places[:, 1].mean()
        for corners in mesh.indices:
            fill(picture, depth, places[corners], shades[corners])
    axes.imshow(picture, cmap="gray", vmin=0, vmax=1, origin="lower")


def fill(picture: np.ndarray, depth: np.ndarray, corners: np.ndarray, shades: np.ndarray) -> None:
    """One triangle, if it faces the eye."""
    basis = np.vstack([corners[:, :2].T, np.ones(3)])
    if np.linalg.det(basis) > 1e-9:
        low, high = corners.min(axis=0).astype(int), corners.max(axis=0).astype(int) + 1
        x, y = np.mgrid[low[0] : high[0], low[1] : high[1]].reshape(2, -1)
        weights = np.linalg.solve(basis, [x, y, np.ones(len(x))])
        seen = (weights >= 0).all(axis=0) & (corners[:, 2] @ weights > depth[y, x])
        depth[y[seen], x[seen]] = corners[:, 2] @ weights[:, seen]
        picture[y[seen], x[seen]] = shades @ weights[:, seen]


for picture in rays, within, intersections, contains, chords, parallel, extrude:
    figure = Figure(figsize=(6, 2.4))
    axes = figure.add_axes((0, 0, 1, 1), aspect="equal")
    axes.axis("off")
    picture(axes)
    file = pathlib.Path(__file__).with_name(f"geometry-{picture.__name__}.png")
    figure.savefig(file, dpi=90, bbox_inches="tight", pad_inches=0.02)
    Image.open(file).convert("RGB").quantize(64).save(file, optimize=True)
