from typing import final

from arcpath.core._path import Path

@final
class Route:
    """The cheapest way between two places, as `Network.route` gives it. Immutable."""

    @property
    def legs(self) -> tuple[tuple[str, float, float], ...]:
        """(name, start, stop) for each path in turn. Against a two-way path, start is the greater.

        A leg ends at a closed path's seam, and another goes on from there.
        """
    @property
    def length(self) -> float:
        """The distance travelled, whatever the costs."""
    @property
    def path(self) -> Path:
        """The legs joined into one open Path, with their channels. Built when first asked for."""
