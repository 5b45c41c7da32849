"""Runs each block of recipes.md, and draws what it made into a picture beside this file."""

import pathlib
import re
from types import SimpleNamespace

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle, Wedge
from PIL import Image

import arcpath

HERE = pathlib.Path(__file__).parent
NIGHT, ROAD, FAINT, WHITE = "#222c34", "#424e58", "#7d8b96", "#eef2f5"
RED, GREEN, BLUE, YELLOW = "#ff6b57", "#5ecf8b", "#58b4f5", "#ffd24d"
DART = np.array([1, -0.8 + 0.7j, -0.4, -0.8 - 0.7j])


def box(length, width):
    return np.array([1, -1, -1, 1]) * length / 2 + np.array([1j, 1j, -1j, -1j]) * width / 2


def line(axes, path, color, width=1.5, style="-"):
    axes.plot(*path.sample(600).T, style, color=color, lw=width, solid_capstyle="round")


def road(axes, path, width, color=ROAD):
    left, right = (edge.flatten(0.1) for edge in path.edges(width))
    axes.fill(*np.vstack([left, right[::-1]]).T, color=color, lw=0)


def stamp(axes, outline, positions, headings, color, layer=3):
    """An outline of complex numbers, turned and moved to each place."""
    for position, heading in zip(positions, headings, strict=True):
        corners = outline * np.exp(1j * heading) + complex(*position)
        axes.fill(corners.real, corners.imag, color=color, lw=0, zorder=layer)


def note(axes, place, text, color=WHITE):
    axes.text(*place, text, color=color, fontsize=9, ha="center", va="center")


def a_marble_chain(axes, made):
    paints = {"red": RED, "green": GREEN, "blue": BLUE, "yellow": YELLOW}
    road(axes, made.groove, 30)
    for marble, position in zip(made.chain.ids, made.chain.positions, strict=True):
        axes.add_patch(Circle(position, 11.5, color=paints[made.colors[marble]], lw=0))
        axes.add_patch(Circle(position + np.array([-3.5, 4]), 3, color="white", alpha=0.6, lw=0))
    axes.plot(*np.transpose([(0, 0), made.shot]), ":", color=YELLOW, lw=2)
    stamp(axes, 18 * DART, [(0, 0)], [np.angle(complex(*made.shot))], WHITE)


def a_train_at_a_switch(axes, made):
    for track in made.main, made.branch:
        sleepers = track.spaced(5)
        stamp(axes, box(1.6, 9), track.point(sleepers), track.heading(sleepers), ROAD, layer=1)
        for rail in track.edges(5):
            line(axes, rail, FAINT, 1.2)
    stamp(axes, box(22, 9), made.carriages[:1], made.headings[:1], RED)
    stamp(axes, box(22, 9), made.carriages[1:], made.headings[1:], BLUE)
    axes.plot(*np.vstack([made.front, made.rear]).T, "o", color=NIGHT, ms=4, zorder=4)
    note(axes, (245, -11), "main")
    note(axes, (245, 61), "branch")


def a_tower_that_aims_ahead(axes, made):
    for path in made.roads.paths.values():
        road(axes, path, 26)
    for path in made.covered:
        road(axes, path, 26, "#6f6c4a")
    axes.add_patch(Circle(made.tower, made.RANGE, fill=False, color=FAINT, ls="--"))
    stamp(axes, 11 * DART, made.creeps.positions, made.creeps.headings, RED)
    axes.plot(*np.transpose([made.tower, made.aim]), ":", color=YELLOW, lw=2)
    axes.plot(*made.aim, "x", color=YELLOW, ms=9, mew=2.5)
    axes.add_patch(Circle(made.tower, 17, color=BLUE, zorder=3))
    axes.set_ylim(-60, 140)


def one_swoop_from_many_places(axes, made):
    for place in made.ships.transform[::6]:
        line(axes, made.swoop.transformed(place), ROAD)
    for file, color in enumerate([RED, YELLOW, GREEN, BLUE]):
        rows = made.ships.ids // 6 == file
        stamp(axes, 14 * DART, made.ships.positions[rows], made.ships.headings[rows], color)
    axes.plot(*np.transpose(made.bullets), "o", color=WHITE, ms=4)
    axes.invert_yaxis()


def walls_and_overtaking(axes, made):
    road(axes, made.track, 70)
    for wall in made.space.shapes:
        axes.plot(*np.transpose([wall.a, wall.b]), color=WHITE, lw=1.5)
    position, heading = made.track.point(1000), made.track.heading(1000) + 0.15
    turns = heading + np.radians([-60, -30, 0, 30, 60])
    for hit in complex(*position) + made.sense(position, heading) * np.exp(1j * turns):
        axes.plot([position[0], hit.real], [position[1], hit.imag], "-o", color=GREEN, lw=1, ms=3)
    stamp(axes, box(28, 14), [position], [heading], GREEN)
    rivals = made.rivals
    for row, color in enumerate([RED, BLUE]):
        stamp(axes, box(28, 14), rivals.positions[[row]], rivals.headings[[row]], color)
    axes.plot(*np.transpose(made.frames)[:, 0], ":", color=RED)


def a_timed_camera(axes, made):
    axes.plot(*made.rail.sample(200)[:, ::2].T, color=FAINT)
    for position, forward, fov in [*made.frames[::30], made.frames[-1]]:
        facing, half = np.degrees([np.arctan2(forward[2], forward[0]), fov / 2])
        axes.add_patch(Wedge(position[::2], 9, facing - half, facing + half, fc=BLUE, alpha=0.45))
        axes.plot(*position[::2], "o", color=WHITE, ms=4)
    for (x, _, z), text in zip(made.points, ["0 s", "", "3 to 5 s", "6.5 s", "9 s"], strict=True):
        note(axes, (x + (9 if x > 0 else -5), z), text)
    axes.plot(0, 0, "*", color=YELLOW, ms=18)
    axes.set_xlim(-72, 32)
    axes.invert_yaxis()


def a_fence_and_a_pipe(axes, made):
    post = arcpath.extrude(arcpath.polyline([(0, 0, 0), (0, 2.4, 0)]), 0.22, tolerance=0.05)
    parts = [(made.surface, np.eye(4), FAINT), (made.plank, np.eye(4), YELLOW)]
    parts += [(made.pipe, np.eye(4), BLUE), *((post, matrix, WHITE) for matrix in made.posts)]
    view = np.array([(1, 0, 0), (0, 0.82, -0.57), (0, 0.57, 0.82)])
    triangles, colors = [], []
    for mesh, matrix, color in parts:
        triangles.append(((mesh.vertices @ matrix[:3, :3] + matrix[3, :3]) @ view.T)[mesh.indices])
        light = mesh.normals[mesh.indices].mean(axis=1) @ (0.2, 0.8, 0.55)
        colors.append(np.outer(0.65 + 0.35 * light, to_rgb(color)).clip(0, 1))
    depths = np.concatenate([corners[..., 2].mean(axis=1) for corners in triangles])
    depths[: len(triangles[0])] = -np.inf  # the road is under all else
    order = depths.argsort()
    faces = np.vstack(triangles)[order, :, :2]
    axes.add_collection(PolyCollection(faces, color=np.vstack(colors)[order], lw=0.3))
    axes.autoscale()


def a_smooth_way_through_a_grid(axes, made):
    for x, y in np.ndindex(15, 6):
        color = ROAD if (x - 1, y - 1) in made.cells else "#2b3740"
        axes.add_patch(Rectangle((x - 1.47, y - 1.47), 0.94, 0.94, color=color, lw=0))
    axes.plot(*np.transpose(made.cells), ".:", color=FAINT)
    line(axes, made.unit.path, YELLOW, 2.5)
    stamp(axes, 0.35 * DART, [made.unit.position], [made.unit.heading], RED)


def a_road_with_no_end(axes, made):
    for path in dict.fromkeys(made.frames):
        line(axes, path, ROAD, 1.5)
    road(axes, made.car.path, 50)
    line(axes, made.car.path, WHITE, 1, "--")
    road(axes, made.car.path.cut(made.car.path.length - 175, made.car.path.length), 50, "#3f7a5c")
    stamp(axes, box(40, 20), [made.car.position], [made.car.heading], RED)


# What to keep from each frame, for the pictures that show a history.
WATCHED = {
    "walls-and-overtaking": "rivals.positions",
    "a-timed-camera": "camera.position, camera.forward, camera.fov",
    "a-road-with-no-end": "car.path",
}

page = (HERE.parents[1] / "recipes.md").read_text("utf-8")
for name, code in re.findall(r"recipes/([\w-]+)\.png.*?^```python\n(.*?)^```", page, re.S | re.M):
    if name in WATCHED:  # each of these blocks ends inside its loop
        code += f"    frames.append(({WATCHED[name]}))\n"
    exec(code, names := {"frames": []})
    figure = Figure(figsize=(6.4, 2.6), dpi=200, facecolor=NIGHT)
    axes = figure.add_axes((0.02, 0.03, 0.96, 0.94), aspect="equal")
    axes.axis("off")
    globals()[name.replace("-", "_")](axes, SimpleNamespace(**names))
    (canvas := FigureCanvasAgg(figure)).draw()
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB").reduce(2)
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)
