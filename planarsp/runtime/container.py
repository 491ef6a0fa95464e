"""A file of named arrays that is checked whole and then memory-mapped. See docs/formats.md."""

from __future__ import annotations

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from planarsp.errors import InputError
from planarsp.runtime.files import is_gzip_name, writing
from planarsp.runtime.jit import Array

_START = struct.Struct("<16sIQ")  # the kind of file, its version, and the size of its header
_END = struct.Struct("<I")  # the CRC-32 of all before it
_ALIGNMENT, _CHUNK = 64, 1 << 24
_TYPES = ("<i4", "<i8", "<f2", "<f4", "<f8")


def _padded(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def _chunks(data: Array) -> Iterator[memoryview]:
    return (data[start : start + _CHUNK].data for start in range(0, len(data), _CHUNK))


def write_container(
    path: str | os.PathLike[str],
    kind: bytes,
    version: int,
    facts: Mapping[str, Any],
    arrays: Mapping[str, Array],
) -> None:
    if is_gzip_name(path):
        raise InputError(f"{path}: a file that is to be memory-mapped cannot be gzipped")
    listed, offset = {}, 0
    for name, array in arrays.items():
        listed[name] = {"type": array.dtype.str, "shape": array.shape, "offset": offset}
        offset += _padded(array.nbytes)
    header = json.dumps({**facts, "arrays": listed}).encode()
    start = np.frombuffer(_START.pack(kind, version, len(header)) + header, np.uint8)
    with writing(path) as stream:
        checksum = 0
        for part in (start, *arrays.values()):
            data = np.ascontiguousarray(part).reshape(-1).view(np.uint8)
            chunks: list[Any] = [*_chunks(data), bytes(_padded(len(data)) - len(data))]
            for chunk in chunks:
                stream.write(chunk)
                checksum = zlib.crc32(chunk, checksum)
        stream.write(_END.pack(checksum))


def read_container(
    path: str | os.PathLike[str], kind: bytes, newest: int
) -> tuple[dict[str, Any], dict[str, Array]]:
    """The arrays are mapped copy-on-write, so changing them leaves the file as it is."""
    with open(path, "rb") as stream:
        start = stream.read(_START.size)
        if len(start) < _START.size or _START.unpack(start)[0].rstrip(b"\0") != kind:
            raise InputError(f"{path} is not a {kind.decode()} file, or has lost its start")
        _, version, size = _START.unpack(start)
        if not 1 <= version <= newest:
            raise InputError(
                f"{path} has format version {version}; this release reads up to {newest}"
            )
        data = np.asarray(np.memmap(stream, np.uint8, "c"))
    checksum = 0
    for chunk in _chunks(data[: -_END.size]):
        checksum = zlib.crc32(chunk, checksum)
    if (checksum,) != _END.unpack(data[-_END.size :].tobytes()):
        raise InputError(f"{path} is cut short or corrupt: its checksum does not match")
    try:
        facts, arrays = json.loads(data[_START.size : _START.size + size].tobytes()), {}
        for name, entry in facts.pop("arrays").items():
            dtype = np.dtype(_TYPES[_TYPES.index(entry["type"])])
            first = _padded(_START.size + size) + entry["offset"]
            span = data[first : first + dtype.itemsize * math.prod(entry["shape"])]
            arrays[name] = span.view(dtype).reshape(entry["shape"])
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path} has a broken header: {error!r}") from None
    return facts, arrays
