"""Draws streets.png, beside this file."""

import pathlib

import numpy as np
from matplotlib.figure import Figure

import arcpath


def line(*points: tuple[float, float]) -> arcpath.Path:
    return arcpath.polyline(points)


def spoke(degrees: float, inner: float, outer: float) -> arcpath.Path:
    way = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    return arcpath.polyline([inner * way, outer * way])


ring = arcpath.from_svg("M16 0A16 16 0 0 1 -16 0A16 16 0 0 1 16 0Z")
loop = arcpath.natural([(-40, -12), (10, -12), (32, 10), (12, 32), (-6, 10), (-6, -13)])
DRAWINGS = [
    ("lanes=2", [line((-40, 0), (40, 0)), line((0, -40), (0, 40))], {"lanes": 2}),
    ("Five ways", [spoke(degrees, 0, 42) for degrees in (0, 65, 140, 205, 285)], {}),
    ("A one-way ring", [ring, *(spoke(k, 16, 44) for k in (90, 210, 330))], {"one_way": "0"}),
    ("A loop, a corner and near misses", [loop, line((16, -13), (24, -38), (-30, -38))], {}),
]

figure = Figure(figsize=(12, 3.3), layout="constrained")
for axes, (title, roads, options) in zip(figure.subplots(1, 4), DRAWINGS, strict=True):
    streets = arcpath.Network.from_roads({str(k): road for k, road in enumerate(roads)}, **options)
    for name, path in streets.paths.items():
        color = "tab:red" if "->" in name else "tab:blue"
        axes.plot(*path.flatten(0.02).T, color=color, lw=1)
        if "->" not in name:
            ahead, behind = (path.point(path.length / 2 + step) for step in (1.5, 0.0))
            axes.annotate("", ahead, behind, arrowprops={"arrowstyle": "-|>", "color": color})
        edges = [path.from_ribbon(np.linspace(0, path.length, 40), side) for side in (1.8, -1.8)]
        axes.fill(*np.vstack([edges[0], edges[1][::-1]]).T, color="0.9", zorder=0)
    for road in roads:
        axes.plot(*road.flatten(0.02).T, "k--", lw=0.6)
    axes.set(title=title, aspect="equal", xlim=(-46, 46), ylim=(-46, 46))
    axes.axis("off")
figure.savefig(pathlib.Path(__file__).with_suffix(".png"), dpi=90)
