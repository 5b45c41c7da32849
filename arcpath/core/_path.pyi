from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypeAlias, final, overload

import numpy as np
from numpy.typing import NDArray

from arcpath.core._results import Frame, Nearest
from arcpath.core.base._checks import Floats
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon._frames import Frames
from arcpath.core.ribbon._parts import Parts
from arcpath.core.shape.touching._hit import Hit

ITERATION_CAP: int

def require_path(value: object, name: str) -> Path: ...

_Point: TypeAlias = tuple[float, ...]
_Many: TypeAlias = NDArray[Any] | Sequence[Any]
_Out: TypeAlias = NDArray[Any] | None

class _NumberAt(Protocol):
    @overload
    def __call__(self, s: float, out: None = None, *, workers: int = 1) -> float: ...
    @overload
    def __call__(self, s: _Many, out: _Out = None, *, workers: int = 1) -> Floats: ...

class _VectorAt(Protocol):
    @overload
    def __call__(self, s: float, out: None = None, *, workers: int = 1) -> _Point: ...
    @overload
    def __call__(self, s: _Many, out: _Out = None, *, workers: int = 1) -> Floats: ...

@final
class Path:
    def __new__(cls, *parts: object) -> Path: ...
    @property
    def _baked(self) -> Baked: ...
    @property
    def _frames(self) -> Frames: ...
    def _parts(self) -> Parts: ...
    def _iterations(self, p: Any, hint: Any, window: Any) -> float | Floats: ...
    @property
    def length(self) -> float: ...
    @property
    def dim(self) -> int: ...
    @property
    def closed(self) -> bool: ...
    @property
    def bounds(self) -> tuple[_Point, _Point]: ...
    @property
    def tolerance(self) -> float: ...
    @property
    def pieces(self) -> int: ...
    @property
    def nbytes(self) -> int: ...
    @property
    def beziers(self) -> Floats: ...
    @property
    def point_distances(self) -> Floats: ...
    @property
    def up(self) -> tuple[float, float, float]: ...
    @property
    def channels(self) -> tuple[str, ...]: ...
    point: _VectorAt
    tangent: _VectorAt
    heading: _NumberAt
    curvature: _NumberAt
    parameter_at: _NumberAt
    roll: _NumberAt
    @overload
    def distance_at(self, u: float, out: None = None, *, workers: int = 1) -> float: ...
    @overload
    def distance_at(self, u: _Many, out: _Out = None, *, workers: int = 1) -> Floats: ...
    @overload
    def frame(
        self,
        s: float,
        out: None = None,
        *,
        offset: float = 0.0,
        loft: float = 0.0,
        workers: int = 1,
    ) -> Frame[_Point]: ...
    @overload
    def frame(
        self,
        s: float | _Many,
        out: _Out = None,
        *,
        offset: float | _Many = 0.0,
        loft: float | _Many = 0.0,
        workers: int = 1,
    ) -> Frame[Floats]: ...
    @overload
    def matrix(
        self,
        s: float,
        out: None = None,
        *,
        offset: float = 0.0,
        loft: float = 0.0,
        workers: int = 1,
    ) -> _Point: ...
    @overload
    def matrix(
        self,
        s: float | _Many,
        out: _Out = None,
        *,
        offset: float | _Many = 0.0,
        loft: float | _Many = 0.0,
        workers: int = 1,
    ) -> Floats: ...
    # An array may be one point or many, so these cannot say which result they give.
    def project(
        self, p: Any, hint: Any = None, window: Any = None, out: _Out = None, *, workers: int = 1
    ) -> Any: ...
    def nearest(
        self, p: Any, hint: Any = None, window: Any = None, out: _Out = None, *, workers: int = 1
    ) -> Nearest[Any, Any]: ...
    def to_ribbon(
        self, p: Any, hint: Any = None, window: Any = None, out: _Out = None, *, workers: int = 1
    ) -> Any: ...
    def from_ribbon(
        self, s: Any, offset: Any = 0.0, loft: Any = 0.0, out: _Out = None, *, workers: int = 1
    ) -> Any: ...
    def channel(self, name: str, s: Any, out: _Out = None, *, workers: int = 1) -> Any: ...
    def flatten(self, tolerance: float) -> Floats: ...
    def sample(self, count: int) -> Floats: ...
    @overload
    def raycast(
        self,
        origin: Sequence[float],
        direction: Sequence[float],
        *,
        reach: float | None = None,
        radius: float = 0.0,
        out: None = None,
        workers: int = 1,
    ) -> Hit[float, _Point] | None:
        """The first place that a ray, or a ball of `radius` sent along it, touches: a Hit or None.

        `direction` need not be a unit vector, and `reach` limits the travel. What starts in touch
        hits at once. A 3D path needs a radius. Arrays broadcast and give a Hit of arrays, where a
        miss has a `travel` of infinity; `out` holds (distance, point, travel) side by side.
        """
    @overload
    def raycast(
        self,
        origin: _Many,
        direction: _Many,
        *,
        reach: float | _Many | None = None,
        radius: float | _Many = 0.0,
        out: _Out = None,
        workers: int = 1,
    ) -> Hit[Floats, Floats]: ...
    @overload
    def within(self, centre: Sequence[Sequence[float]], radius: float | _Many) -> list[Floats]:
        """The (n, 2) ranges of distance that lie within `radius` of `centre`, in order.

        A range across a closed path's seam stops past `length`, as `cut` takes it. Many centres
        give a list of such arrays.
        """
    @overload
    def within(self, centre: Sequence[float] | NDArray[Any], radius: float) -> Floats: ...
    def intersections(self, other: Path | None = None) -> Floats:
        """(n, 2) distances, on this path and on `other`, where they cross; or its own crossings.

        A touch is one row, and a shared stretch two: its ends. 3D paths are seen along `up`.
        """
    @overload
    def contains(self, p: Sequence[float], *, workers: int = 1) -> bool:
        """Whether p is inside this closed path, by the non-zero winding rule, or on it.

        Many points give an array of booleans. A 3D path is seen along `up`.
        """
    @overload
    def contains(self, p: _Many, *, workers: int = 1) -> NDArray[np.bool_]: ...
    @overload
    def distance_at_chord(
        self, s: float, length: float, out: None = None, *, workers: int = 1
    ) -> float:
        """The first distance after s whose point is `length` from point(s) in a straight line.

        A negative length looks back. With no such place, it is an open path's end, or a closed
        one's farthest place. The answer counts on from s across a seam, and is not wrapped.
        """
    @overload
    def distance_at_chord(
        self, s: float | _Many, length: float | _Many, out: _Out = None, *, workers: int = 1
    ) -> Floats: ...
    def spaced(self, spacing: float) -> Floats:
        """Evenly spaced distances, as near `spacing` apart as fits both ends or the seam."""
    def parallel(
        self, offset: float, loft: float = 0.0, *, corners: Literal["round", "mitre"] = "round"
    ) -> Path:
        """The path `offset` to the left and, in 3D, `loft` above, with its roll and channels.

        Outside corners are "round" or "mitre". Loops inside tight bends and corners are cut out;
        an offset that leaves nothing raises ValueError.
        """
    def edges(self, width: float | None = None) -> tuple[Path, Path]:
        """The road's (left, right) edges as parallels, from `width` or else the width channels."""
    def reversed(self) -> Path: ...
    def cut(self, start: float, stop: float) -> Path: ...
    def transformed(self, matrix: Any) -> Path: ...
    def with_channels(self, /, **values: Any) -> Path: ...
