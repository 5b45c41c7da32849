"""New paths from old ones. Roll, channels and frames come along."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from arcpath.core.base._bezier import affine_image, portions
from arcpath.core.base._checks import Floats, bounded_array, real_number
from arcpath.core.closest._baked import Baked
from arcpath.core.ribbon import _channel_tools
from arcpath.core.ribbon._channel import Channel
from arcpath.core.ribbon._frames import Frames
from arcpath.core.ribbon._parts import Parts

_OTHER_SIDE = {"width_left": "width_right", "width_right": "width_left"}


def _rebake(old: Baked, beziers: Floats, closed: bool, zoom: float = 1, share: float = 1) -> Baked:
    if old.uniform_pieces is None:
        return Baked(beziers, closed, old.tolerance * zoom or None, None, True)
    return Baked(beziers, closed, None, max(round(old.uniform_pieces * share), 3 if closed else 1))


def _carry(
    parts: Parts, move: Callable[[Channel], Channel], swap_sides: bool
) -> tuple[Channel | None, dict[str, Channel]]:
    """The moved roll and channels. Where left and right swap, the road must stay as it was."""
    roll = parts.frames.roll
    if roll is not None:
        roll = move(_channel_tools.negate(roll) if swap_sides else roll)
    names = _OTHER_SIDE if swap_sides else {}
    return roll, {names.get(name, name): move(channel) for name, channel in parts.channels.items()}


def reverse(parts: Parts) -> Parts:
    frames, old = parts.frames, parts.frames.baked
    baked = _rebake(old, old.beziers[::-1, ::-1], old.closed)
    roll, channels = _carry(parts, _channel_tools.reverse, swap_sides=True)
    return Parts(
        Frames(baked, frames.up, frames.mode, roll, frames.unrolled_up(old.length), frames.twist),
        channels,
        np.clip(old.length - parts.point_distances[::-1], 0, baked.length),
    )


def _beziers_between(baked: Baked, start: float, stop: float) -> Floats:
    low, high = baked.parameters_at([start, stop])
    first = min(int(low), len(baked.beziers) - 1)
    indices = np.arange(first, max(int(np.ceil(high)), first + 1))
    return portions(
        baked.beziers[indices], np.clip(low - indices, 0, 1), np.clip(high - indices, 0, 1)
    )


def _stretches(baked: Baked, start: float, stop: float) -> list[tuple[float, float]]:
    """The one or two ranges of distance that a cut covers."""
    length = baked.length
    if not baked.closed or length == 0:
        if start > stop:
            raise ValueError(f"start ({start}) is past stop ({stop}); use reversed() to turn round")
        return [(min(max(start, 0.0), length), min(max(stop, 0.0), length))]
    span = stop - start if stop >= start else (stop - start) % length
    if span > length * (1 + 1e-9):
        raise ValueError(f"a cut from {start} to {stop} is longer than the path ({length})")
    start = start % length % length  # a tiny negative start rounds up to the length
    stop = start + min(span, length)
    if stop <= length * (1 + 1e-14):
        return [(start, min(stop, length))]
    return [(start, length), (0.0, stop - length)]


def cut(parts: Parts, start: object, stop: object) -> Parts:
    frames, old = parts.frames, parts.frames.baked
    stretches = _stretches(old, real_number(start, "start"), real_number(stop, "stop"))
    ends = np.cumsum([high - low for low, high in stretches])
    beziers = np.concatenate([_beziers_between(old, *stretch) for stretch in stretches])
    baked = _rebake(old, beziers, False, share=ends[-1] / (old.length or 1))

    def move(channel: Channel) -> Channel:
        pieces = [_channel_tools.cut(channel, *stretch) for stretch in stretches]
        return _channel_tools.chain(pieces, ends, "", closed=False)

    roll, channels = _carry(parts, move, swap_sides=False)
    points = parts.point_distances
    inside = [
        points[(low <= points) & (points <= high)] - high + end
        for (low, high), end in zip(stretches, ends, strict=True)
    ]
    start_up = frames.unrolled_up(stretches[0][0])
    return Parts(
        Frames(baked, frames.up, frames.mode, roll, start_up, frames.twist),
        channels,
        np.clip(np.concatenate(inside), 0, baked.length),
    )


def _affine(matrix: object, dim: int) -> tuple[Floats, Floats]:
    """The linear part and the shift of any accepted form of matrix."""
    array = bounded_array(matrix, "matrix")
    if array.shape == (16,):
        array = array.reshape(4, 4).T
    if array.shape == (4, 4) and dim == 2:
        if array[2, [0, 1, 3]].any():
            raise ValueError("matrix takes a 2D path out of its plane")
        array = array[np.ix_([0, 1, 3], [0, 1, 3])]
    if array.shape == (dim, dim):
        return array, np.zeros(dim)
    if array.shape not in ((dim, dim + 1), (dim + 1, dim + 1)):
        raise ValueError(
            f"matrix must be {dim}x{dim}, {dim}x{dim + 1}, {dim + 1}x{dim + 1} or 16 numbers in "
            f"OpenGL order, not of shape {array.shape}"
        )
    if len(array) > dim and np.abs(array[dim] - np.eye(dim + 1)[dim]).max() > 1e-12:
        raise ValueError(
            "matrix must be affine, with the translation in its last column; "
            "flatten one that is in OpenGL order to 16 numbers"
        )
    return array[:dim, :dim], array[:dim, dim]


def transform(parts: Parts, matrix: object) -> Parts:
    frames, old = parts.frames, parts.frames.baked
    beziers = old.beziers
    dim = beziers.shape[2]
    linear, shift = _affine(matrix, dim)
    moved = affine_image(beziers, linear, shift)
    baked = _rebake(old, moved, old.closed, zoom=float(np.linalg.norm(linear, 2)))
    mirrored = bool(np.linalg.det(linear) < 0)

    def remap(distances: Floats) -> Floats:
        return baked.distances_at(old.parameters_at(distances))

    def turn(direction: Sequence[float]) -> Sequence[float]:
        turned = linear @ direction if dim == 3 else np.zeros(3)
        return tuple(turned) if turned.any() else direction

    roll, channels = _carry(
        parts,
        lambda channel: _channel_tools.rebreak(channel, remap(channel.breaks), baked.length),
        mirrored,
    )
    twist = frames.twist * old.length / (baked.length or 1) * (-1 if mirrored else 1)
    return Parts(
        Frames(baked, turn(frames.up), frames.mode, roll, turn(frames.unrolled_up(0)), twist),
        channels,
        remap(parts.point_distances),
    )
