"""Finds the parts of a level's network that its traffic cannot reach, even by changing lane."""

from __future__ import annotations

from arcpath.core.base._graphs import flood_fill
from arcpath.formats.level._schema import Table
from arcpath.network._network import Network
from arcpath.network._report import NetworkReport, Site
from arcpath.traffic.neighbours._pairs import find_neighbours


def overtaking_groups(data: Table) -> list[Table]:
    return [it for it in data.get("traffic", []) if it.get("overtake") and it.get("length")]


def unreachable_parts(network: Network, report: NetworkReport, overtakes: bool) -> list[list[Site]]:
    """Return the report's unreachable parts, without the paths that overtaking leads to."""
    if not (overtakes and report.unreachable):
        return report.unreachable
    names, edges = network._layout.named_paths.names, network._layout.edges()
    cut_off = {site.place[0] for part in report.unreachable for site in part}
    ways_on = [list(edge.successors) for edge in edges]
    for pair in find_neighbours(network).pairs:
        ways_on[pair.left].append(pair.right)
        ways_on[pair.right].append(pair.left)
    seeds = [number for number, edge in enumerate(edges) if names[edge.path] not in cut_off]
    cut_off -= {names[edges[number].path] for number in flood_fill(seeds, ways_on, set())}
    parts = ([site for site in part if site.place[0] in cut_off] for part in report.unreachable)
    return [part for part in parts if part]
