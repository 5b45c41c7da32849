"""Warns of a body that is wider than the lanes that it will drive in."""

from __future__ import annotations

import warnings

from arcpath.core._path import Path
from arcpath.network._network import Network
from arcpath.traffic.neighbours._widths import full_width

_MOST_SAMPLED = 64  # paths


def usual_lane_width(network: Network) -> float:
    """Return the median width of a sample of a network's paths; infinity if they have none."""
    paths = network._layout.named_paths.paths
    widths = sorted(map(full_width, paths[:: len(paths) // _MOST_SAMPLED + 1]))
    return widths[len(widths) // 2]


def warn_if_too_wide(width: float, usual: float, start: Path | None = None) -> None:
    """Warn if a body is wider than the usual lane, unless it starts on a path that it fits."""
    if width > usual and (start is None or width > (usual := full_width(start))):
        warnings.warn(
            f"a body {width:g} wide does not fit a lane {usual:g} wide, so it will hold up traffic "
            "beside it; give it a smaller `width`, which is 0.4 of its length by default",
            stacklevel=3,
        )
