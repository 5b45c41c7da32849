"""What the adapters need of the things that they draw."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray


class Agents(Protocol):
    """A Fleet or a Traffic. Each array has a row for each agent."""

    @property
    def positions(self) -> NDArray[np.float64]: ...

    @property
    def angles(self) -> NDArray[np.float64]: ...

    @property
    def matrices(self) -> NDArray[np.float32]: ...


def require_steppable(follower: object, instead: str) -> None:
    if not hasattr(follower, "update"):
        raise TypeError(
            f"follower must be a Follower, not {type(follower).__name__}; "
            f"draw a Fleet or a Traffic with {instead}"
        )
