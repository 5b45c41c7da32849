"""Brings the state of a Traffic that an earlier release pickled up to today's version."""

from __future__ import annotations

from typing import Any

import numpy as np

from arcpath.traffic.state._size_classes import assign_classes

_DETOUR_FIELDS = 9


def state_from_version_1(old: dict[str, Any]) -> dict[str, Any]:
    """Return a state in which every agent keeps its place, speed, goal and reservation.

    Version 1 reserved zones outright, and for its largest body, so each reservation is a permission
    that no other crosses. What agents were waiting for is forgotten, and they ask again.
    """
    agents = dict(old["agents"])
    count = len(old["fronts"])
    columns = (np.asarray(agents[key]).tolist() for key in ("length", "width", "offset"))
    sizes = list(zip(*columns, strict=True))
    classes, assigned = assign_classes([], [size for size in sizes if size[0] > 0])
    agents |= {"permitted_to": agents["grant"], "hold_at": agents["halt"], "blocker": -1}
    agents |= dict.fromkeys(
        ["pulled_to", "clear_at", "promised_to", "leader_limit", "leader_stop"], -np.inf
    )
    agents |= dict.fromkeys(["asking_since", "requested_time", "priority_time"], np.inf)
    agents |= dict.fromkeys(["ring_since", "gating_since", "yield_speed"], np.inf)
    agents |= dict.fromkeys(["close_up_end_time", "detour_time", "detour_streak"], 0)
    agents |= dict.fromkeys(
        ["held_until_time", "obstacle_until_time", "blocked_at", "ease", "offset_change"], 0
    )
    agents |= dict.fromkeys(["overtakes", "overtaking", "overtaking_spans"], 0)
    agents |= dict.fromkeys(["place_in_order", "refusal", "insistence", "recoveries"], 0)
    agents["size_class"] = [assigned.get(size, 0) for size in sizes]
    agents["detour"] = np.zeros((count, _DETOUR_FIELDS), np.int32)
    top_speed, braking = np.asarray(agents["top_speed"]), np.asarray(agents["braking"])
    stops = top_speed**2 / (2 * np.where(braking > 0, braking, np.inf))
    return old | {
        "agents": agents,
        "classes": classes,
        "bounds": (top_speed.max(initial=0.0), stops.max(initial=0.0), 1),
        "signals": dict.fromkeys(old["red"], False),
        "lights": (0, [], {}),
        "requests": {},
        "gates": {},
        "obstacles": (),
    }
