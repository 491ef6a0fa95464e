"""Compiled code on disk: numba's cache, made safe against stale and damaged files."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import io
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

from planarsp.runtime.fingerprint import fingerprint
from planarsp.runtime.internals.requirements import require
from planarsp.runtime.plain_numba import top_of_cache

_SEAL_BYTES = hashlib.sha256().digest_size


class _SealedFiles(caching.IndexDataCacheFile):
    """Cache files that end in a hash. One that does not match is missing, and is made again.

    To catch the errors of loading would not do, since damaged machine code loads and then crashes.
    """

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(repr(self._source_stamp).encode() + content).digest()

    def _is_sound(self, path: str) -> bool:
        try:
            data = Path(path).read_bytes()
        except OSError:
            return False
        return data[-_SEAL_BYTES:] == self._seal(data[:-_SEAL_BYTES])

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as stream:
            stream.write(content.getvalue() + self._seal(content.getvalue()))

    def _load_index(self) -> Any:
        if not self._is_sound(self._index_path):
            return {}
        try:
            return super()._load_index()
        except (AttributeError, ImportError):
            # It names the class of an argument, which has moved since. That class's module is not
            # in the fingerprint of a kernel that takes any type.
            return {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if self._is_sound(self._data_path(name)) else None


_LOCATORS = caching.CompileResultCacheImpl._locator_classes
_GIVEN, _BESIDE_THE_SOURCE = _LOCATORS[:2]


class _ReadOnly(_BESIDE_THE_SOURCE):  # type: ignore[misc, valid-type]
    """The last resort, with which a cache can still be read."""

    def ensure_cache_path(self) -> None:
        pass


class _Files(caching.CompileResultCacheImpl):
    _locator_classes = (*_LOCATORS, _ReadOnly)


class SourceCache(caching.FunctionCache):
    """numba's own misses a change to a callee in another file. It also passes over a folder that
    it cannot write to, such as one that another user filled."""

    _impl_class = _Files

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._stamp = (fingerprint(function.__module__), bool(numba.config.BOUNDSCHECK))

    def _select(self, signature: Any, folder: str) -> None:
        # One index for each signature, or two processes that compile different
        # signatures at once can file one's code under the other's name.
        name = hashlib.sha256(repr(signature).encode()).hexdigest()[:12]
        self._cache_file = _SealedFiles(folder, f"{self._impl.filename_base}.{name}", self._stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        first = _GIVEN if numba.config.CACHE_DIR else _BESIDE_THE_SOURCE
        preferred = first(self._py_func, inspect.getfile(self._py_func)).get_cache_path()
        for folder in dict.fromkeys((preferred, self._cache_path)):
            self._select(sig, folder)
            if (found := super().load_overload(sig, target_context)) is not None:
                return found
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        self._select(sig, self._cache_path)
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def check_internals() -> None:
    """Raise if numba's cache lacks something that these classes override or read."""
    require(caching.IndexDataCacheFile, "_open_for_write", "_load_index", "_load_data")
    require(_SealedFiles("", "", None), "_source_stamp", "_index_path", "_data_path")
    require(_BESIDE_THE_SOURCE, "ensure_cache_path", "get_cache_path")
    require(caching.FunctionCache, "_impl_class", "load_overload", "save_overload")
    with contextlib.suppress(RuntimeError, OSError):  # with no source, nothing is cached at all
        sample = SourceCache(fingerprint.__wrapped__)
        require(sample, "_py_func", "_cache_path", "_cache_file")
        require(sample._impl, "filename_base", "locator")


def writable_folder() -> Path | None:
    """Return the folder under which compiled code is kept, or None if none can be written to."""
    locator = _Files(top_of_cache).locator  # any function of `runtime/` would do
    if isinstance(locator, _ReadOnly):
        return None
    return top_of_cache(Path(locator.get_cache_path()))
