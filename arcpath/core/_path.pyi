from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias, final, overload

from numpy.typing import NDArray

from arcpath.core._results import Frame, Nearest
from arcpath.core.base._checks import Floats
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon._frames import Frames
from arcpath.core.ribbon._parts import Parts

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
    def reversed(self) -> Path: ...
    def cut(self, start: float, stop: float) -> Path: ...
    def transformed(self, matrix: Any) -> Path: ...
