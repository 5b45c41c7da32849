"""Lays out the plans of timed lights as the arrays that the kernels read."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

# These are values of the kernels' Light, and the layout of their LightCycle.
_GREEN, _CLOSING = 1, 3
_TIMES = [(name, "f8") for name in ("green_seconds", "amber_seconds", "change_time")]
_CYCLE = np.dtype(_TIMES + [(name, "i4") for name in ("light", "phase", "first", "stop")])


def light_arrays(
    plans: Sequence[tuple[int, float, float, list[list[int]]]],
    states: Mapping[int, tuple[int, int, float]],
    always_green: Container[int],
    old_lights: NDArray[np.uint8],
    now: float,
) -> tuple[NDArray[Any], ...]:
    """Return the cycles, where each phase's paths start, those paths, and each path's light.

    A junction that has no state starts with every phase closing, so that agents which are too close
    to stop can go on, and then gives its first phase green. The paths that are `always_green` are
    left unlit.
    """
    cycles, starts, paths = [], [0], list[int]()
    lights = np.zeros_like(old_lights)
    for junction, green, amber, all_phases in plans:
        phases = [[path for path in phase if path not in always_green] for phase in all_phases]
        first, own = len(starts) - 1, [path for phase in phases for path in phase]
        light, phase, change_time = states.get(junction, (_CLOSING, len(phases) - 1, now))
        is_sound = _GREEN <= light <= _CLOSING and 0 <= phase < len(phases)
        if not (is_sound and all(0 <= path < len(lights) for path in own)):
            raise ValueError("the plan of a junction's lights is damaged")
        shown = old_lights[own] * (junction in states)
        lights[own] = np.where(shown, shown, _CLOSING)
        for phase_paths in phases:
            paths += phase_paths
            starts.append(len(paths))
        cycles.append((green, amber, change_time, light, first + phase, first, len(starts) - 1))
    return np.array(cycles, _CYCLE), np.array(starts, np.int32), np.array(paths, np.int32), lights
