"""Draws signs.png, beside this file, from the library's own frames."""

import pathlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

import arcpath


def arrow(axes: Axes, start: ArrayLike, step: ArrayLike, label: str, color: str) -> None:
    style = {"arrowstyle": "-|>", "color": color, "lw": 2}
    axes.annotate("", np.add(start, step), start, arrowprops=style)
    place = np.add(start, np.multiply(step, 1.28))
    axes.text(*place, label, color=color, ha="center", va="center")


figure = Figure(figsize=(9, 3.4), layout="constrained")
above, behind = figure.subplots(1, 2)

road = arcpath.natural([(0, 0), (5, 0.6), (10, 4)])
s = np.linspace(0, road.length, 60)
above.fill(*np.vstack([road.from_ribbon(s, 1), road.from_ribbon(s[::-1], -1)]).T, color="0.88")
above.plot(*road.point(s).T, "k--", lw=1)
above.text(0, -0.6, " s = 0")
position, forward, left, _ = road.frame(5.0)
arrow(above, position, np.multiply(forward, 2.6), "\n\n  forward (+s)", "tab:red")
arrow(above, position, np.multiply(left, 2.6), "left (+offset)", "tab:green")
above.set(title="From above, y up: a left turn has curvature > 0", ylim=(-1.6, 5.2))

_, _, left, up = arcpath.polyline([(0, 0, 0), (0, 0, -1)], roll=0.35).frame(0.0)
behind.plot(*np.outer([-2, 2], left[:2]).T, color="0.8", lw=9)
behind.axhline(0, color="k", linestyle="--", lw=1)
behind.text(1.1, -0.27, "roll > 0")
arrow(behind, (0, 0), np.multiply(left[:2], 2.3), "left\n(+offset)", "tab:green")
arrow(behind, (0, 0), np.multiply(up[:2], 2), "up (+loft)", "tab:blue")
behind.set(title="From behind, in 3D", xlim=(-3.6, 3), ylim=(-1.1, 2.9))

for panel in above, behind:
    panel.set_aspect("equal")
    panel.axis("off")
figure.savefig(pathlib.Path(__file__).with_suffix(".png"), dpi=90)
