"""Draws network.png and traffic.png, beside this file."""

import pathlib

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import arcpath
from arcpath.diagnostics import waiting_for


def draw(axes: Axes, path: arcpath.Path, color: str, width: float) -> None:
    axes.plot(*path.flatten(1e-3).T, color=color, lw=width, solid_capstyle="butt")


def save(figure: Figure, name: str) -> None:
    for axes in figure.axes:
        axes.set_aspect("equal")
        axes.set_axis_off()
    figure.savefig(pathlib.Path(__file__).with_name(name), dpi=80)


def network_picture() -> None:
    drawn = {
        "gate": arcpath.polyline([(0, 0), (100, 0)]),
        "north": arcpath.catmull_rom([(100, 0), (140, 30), (180, 0)]),
        "south": arcpath.catmull_rom([(60, -1), (70, -45), (130, -50), (180, 0)]),
        "keep": arcpath.polyline([(180, 0), (240, 0)]),
    }
    network = arcpath.Network(drawn, snap=2)
    route = network.route("gate", "keep", avoid=["north"])
    assert route is not None
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    whole, close = figure.subplots(1, 2, width_ratios=(2.4, 1))
    for axes in whole, close:
        draw(axes, route.path, "#ffd9a0", 9)
        for name, path in network.paths.items():
            draw(axes, path, "0.25" if name in drawn else "tab:red", 1.6)
    for name, path in drawn.items():
        middle = path.length * 0.45
        arrow = {"arrowstyle": "-|>", "color": "0.25"}
        whole.annotate("", path.point(middle + 4), path.point(middle), arrowprops=arrow)
        whole.text(*path.from_ribbon(middle, -9), name, ha="center", va="center")
    whole.set_title('route("gate", "keep", avoid=["north"])', size=11)
    close.set(xlim=(55, 64), ylim=(-6, 1.5))
    close.set_title("A connector, where south misses", size=11)
    save(figure, "network.png")


def traffic_picture() -> None:
    roads = {"across": [(-70, 0), (70, 0)], "down": [(0, -45), (0, 45)]}
    town = arcpath.Network.from_roads({name: arcpath.polyline(p) for name, p in roads.items()})
    cars = arcpath.Traffic(town, 22, speed=10, length=4.5, lateral=3)
    cars.update(41)
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    for path in town.paths.values():
        draw(axes, path, "0.78", 1)
    corners = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (2.25, 0.9)
    for id, other in zip(cars.ids, waiting_for(cars), strict=True):
        car = cars.agent(id)
        body = car.position + corners @ (car.frame.forward, car.frame.left)
        axes.fill(*body.T, color="tab:green" if other < 0 else "tab:blue", zorder=3)
        if other >= 0:
            arrow = {"arrowstyle": "->", "color": "tab:orange"}
            axes.annotate("", cars.agent(other).position, car.position, arrowprops=arrow)
    axes.set(xlim=(-52, 52), ylim=(-25, 25))
    axes.set_title(
        "Green cars are going; each blue one points to the car that it waits for", size=11
    )
    save(figure, "traffic.png")


network_picture()
traffic_picture()
