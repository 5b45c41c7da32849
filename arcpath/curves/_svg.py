"""SVG path data as a path."""

from __future__ import annotations

from typing import Unpack

from arcpath.core._build import PathOptions, build_path
from arcpath.core._path import Path
from arcpath.core.base._checks import flag
from arcpath.curves._fitting import close_with_line


def from_svg(d: str, *, closed: bool = False, **options: Unpack[PathOptions]) -> Path:
    """One subpath of SVG path data. It is closed if it ends in Z, or if `closed` says so.

    Roll and channels take one value for each point that a command ends on.

    >>> from_svg("M 0 0 h 3 v 4 z").length
    12.0
    """
    from arcpath.curves import _outlines  # loads svgelements, which most programs never need

    if not isinstance(d, str):
        raise TypeError(f"d must be a string, not {type(d).__name__}")
    outlines = _outlines.outlines_of(_outlines.parse_path_data(d), options.get("tolerance"))
    if len(outlines) != 1:
        raise ValueError(
            f"d must draw one subpath, not {len(outlines)}; arcpath.load reads several"
        )
    chain, closed = outlines[0].chain, flag(closed, "closed") or outlines[0].closed
    if closed:
        chain = chain._replace(beziers=close_with_line(chain.beziers))
    return build_path(chain, closed, options)
