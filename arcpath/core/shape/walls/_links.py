"""A rail's links as an array: each row is four controls in 3D, two distances and a flag."""

import numpy as np

from arcpath.core.base._bezier import portions
from arcpath.core.base._checks import Floats

START, STOP = 12, 13
"""The columns that hold the distances on the path that a link came from."""


def beziers_of(links: Floats) -> Floats:
    return links[:, :START].reshape(-1, 4, 3)


def links_between(links: Floats, low: float, high: float) -> Floats:
    """Those from one parameter to another, with the first and the last cut short."""
    indices = np.arange(int(low), int(np.ceil(high)))
    kept = links[indices]
    starts, stops = np.clip(low - indices, 0, 1), np.clip(high - indices, 0, 1)
    kept[:, :START] = portions(beziers_of(kept), starts, stops).reshape(-1, START)
    first, span = kept[:, START], kept[:, STOP] - kept[:, START]
    kept[:, START], kept[:, STOP] = first + starts * span, first + stops * span
    return kept


def origins_of(links: Floats, parameters: Floats) -> Floats:
    """The distances on the path that places on the links came from."""
    indices = np.minimum(parameters.astype(np.intp), len(links) - 1)
    first, last = links[indices, START], links[indices, STOP]
    return np.asarray(first + (parameters - indices) * (last - first))
