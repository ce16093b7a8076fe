"""The encoding of whatever an algorithm wants broadcast: MessagePack, with arrays of floats."""

import math
from functools import lru_cache
from typing import Any

import msgpack
import numpy as np

_ARRAY = 1


def pack(value: object) -> bytes:
    """Encode numbers, text, None, NumPy arrays, and lists and dicts of them."""
    packed: bytes = msgpack.packb(value, default=_pack_numpy)
    return packed


@lru_cache(maxsize=1 << 15)
def unpack(data: bytes) -> Any:
    """Decode a payload. Lists come back as tuples, and arrays as read-only float64 arrays.

    Raises ValueError when it is not well formed, or holds a number that is not finite.
    """
    try:
        value = msgpack.unpackb(data, use_list=False, ext_hook=_unpack_array)
        _check_finite(value)
    except (TypeError, RecursionError, msgpack.UnpackException) as error:
        raise ValueError(str(error)) from error
    return value


def _pack_numpy(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        body = msgpack.packb((value.shape, value.astype("<f8", copy=False).tobytes()))
        return msgpack.ExtType(_ARRAY, body)
    raise TypeError(f"cannot broadcast a {type(value).__name__}")


def _unpack_array(code: int, body: bytes) -> Any:
    if code != _ARRAY:
        raise ValueError(f"unknown extension {code}")
    shape, data = msgpack.unpackb(body)
    array = np.frombuffer(data, "<f8").reshape(shape)
    if not np.isfinite(array).all():
        raise ValueError("a number is not finite")
    return array


def _check_finite(value: object) -> None:
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError("a number is not finite")
    elif isinstance(value, tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            _check_finite(item)
