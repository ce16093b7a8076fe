"""The encoding of whatever an algorithm wants broadcast: MessagePack, with arrays of floats."""

import math
from functools import lru_cache
from typing import Any, NoReturn

import msgpack
import numpy as np

_TYPES = tuple(map(np.dtype, ("<f8", "<f4", "<f2", "<c16", "<c8")))
"""The array types on the air, by extension code. Any other array travels as the first."""


class Packed(bytes):
    """A payload that is encoded already, so that one that seldom changes is encoded only once."""


class ReadOnlyDict(dict[Any, Any]):
    """Still a dict to `isinstance` and to encoders, and its copies are ordinary ones."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("what a device has heard is read-only: change a copy, as in dict(notes)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def pack(value: object) -> Packed:
    """Encode numbers, text, None, NumPy arrays, and lists and dicts of them."""
    return value if isinstance(value, Packed) else Packed(msgpack.packb(value, default=_pack_numpy))


@lru_cache(maxsize=1 << 15)
def unpack(data: bytes) -> Any:
    """Decode a payload. Lists come back as tuples, arrays as floats, and all of it read-only.

    The result is cached, and so shared by every device of a process that hears the payload.

    Raises ValueError when it is not well formed, or holds a number that is not finite.
    """
    try:
        value = msgpack.unpackb(
            data, use_list=False, ext_hook=_unpack_array, object_hook=ReadOnlyDict
        )
        _check_finite(value)
    except (TypeError, RecursionError, msgpack.UnpackException) as error:
        raise ValueError(str(error)) from error
    return value


def _pack_numpy(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        code = _TYPES.index(value.dtype) if value.dtype in _TYPES else 0
        data = value.astype(_TYPES[code], copy=False).tobytes()
        return msgpack.ExtType(code, msgpack.packb((value.shape, data)))
    raise TypeError(f"cannot broadcast a {type(value).__name__}")


def _unpack_array(code: int, body: bytes) -> Any:
    if not 0 <= code < len(_TYPES):
        raise ValueError(f"unknown extension {code}")
    shape, data = msgpack.unpackb(body)
    array = np.frombuffer(data, _TYPES[code]).reshape(shape)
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
