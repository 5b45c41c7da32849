"""Draws curves-fit.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import arcpath

track = arcpath.from_svg("M0 0H75C110 0 110 52 80 50S55 32 40 40 25 60 0 60Z")
points = track.sample(280)
points += np.random.default_rng(1).normal(0, 0.15, points.shape)
through, fitted = arcpath.natural(points, closed=True), arcpath.fit(points, 0.6, closed=True)

figure, (plan, graph) = plt.subplots(1, 2, figsize=(9, 3), layout="constrained")
plan.plot(*points.T, ".", color="0.6", markersize=4, label=f"{len(points)} points")
plan.plot(*fitted.flatten(0.01).T, color="C0", label=f"fit: {len(fitted.beziers)} segments")
plan.plot(*fitted.beziers[:, 0].T, "o", color="C0", markersize=4)
plan.set(aspect="equal")
plan.axis("off")
plan.legend(frameon=False, loc=(0.08, 0.12))
for path, name, colour in (through, "natural", "0.75"), (fitted, "fit", "C0"):
    s = np.linspace(0, path.length, 2000, endpoint=False)
    graph.plot(s, path.curvature(s), color=colour, linewidth=1.2, label=name)
graph.set(xlabel="distance", ylabel="curvature", ylim=(-0.4, 0.4))
graph.legend(loc="upper right")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
