"""Data for a browser as bytes: the length of some JSON, that JSON, and the arrays it points to."""

import json
import struct

import numpy as np

_TYPES = {"b": "int8", "i": "int32", "u": "int32"}


def pack(data: object) -> bytes:
    """Return JSON values and numpy arrays as bytes. Arrays lose their shape; whole numbers take 32 bits."""
    blocks: list[bytes] = []

    def pointer(array: np.ndarray | np.generic) -> object:
        if isinstance(array, np.generic):
            return array.item()
        kind, at = _TYPES.get(array.dtype.kind, array.dtype.name), sum(map(len, blocks))
        blocks.append(_padded(array.astype(kind).tobytes()))
        return {"$array": kind, "at": at, "size": array.size}

    text = _padded(json.dumps(data, default=pointer, separators=(",", ":"), allow_nan=False).encode())
    return b"".join([struct.pack("<Q", len(text)), text, *blocks])


def _padded(block: bytes) -> bytes:
    """A browser reads an array in place only if it starts at a multiple of its items' size."""
    return block + b" " * (-len(block) % 8)
