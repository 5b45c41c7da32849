"""Checks the rules that hold for all the agents of a Traffic, and makes its engine."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from arcpath.network._network import Network
from arcpath.traffic._native import Engine
from arcpath.traffic._settings import check_not_negative


class TrafficRules(NamedTuple):
    """The arguments of `Traffic` with these names, in a form that outlasts a new network."""

    single_track: tuple[str, ...] | bool = ()
    headway: float = 0.6
    gap: float | None = None


def check_rules(network: Network, single_track: Any, headway: Any, gap: Any) -> TrafficRules:
    return TrafficRules(
        _single_track_names(network, single_track),
        check_not_negative(headway, "headway"),
        None if gap is None else check_not_negative(gap, "gap"),
    )


def new_engine(network: Network, seed: int, rules: TrafficRules) -> Engine:
    single_track = _single_track_paths(network, rules.single_track)
    return Engine(network, seed, single_track, rules.headway, rules.gap)


def _single_track_names(network: Network, single_track: Any) -> tuple[str, ...] | bool:
    """Return the argument `single_track`, checked."""
    if isinstance(single_track, (bool, np.bool_)):
        return bool(single_track) or ()
    layout = network._layout
    numbers = layout.named_paths.numbers_of(single_track, "single_track")
    for number in set(numbers) - layout.two_way:
        raise ValueError(
            f"single_track: {layout.named_paths.names[number]!r} is not two-way, so nothing "
            "comes the other way; name it in the network's `two_way`"
        )
    return tuple(layout.named_paths.names[number] for number in numbers)


def _single_track_paths(network: Network, names: tuple[str, ...] | bool) -> list[int]:
    """Return the numbers of the single-track paths, and of the connectors between two of them."""
    layout = network._layout
    if names is True or not names:
        return sorted(layout.two_way) if names else []
    named = {layout.named_paths.numbers.get(name) for name in names} & layout.two_way
    pairs = {(source.path, target.path) for source, target in layout.turns}
    is_connector = [name.count("->") > 0 for name in layout.named_paths.names]
    joining = {other for path, other in pairs if path in named and is_connector[other]}
    leading_off = {path for path, other in pairs if other not in named | {path}}
    return sorted(layout.two_way & (named | joining - leading_off))
