"""Compiled code on disk: numba's cache, made safe against stale and damaged files."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import io
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_ROOT = Path(__file__).parents[2]
_SEAL_BYTES = hashlib.sha256().digest_size
_IMPORT = re.compile(rb"^from (planarsp[\w.]*) import", re.MULTILINE)


@functools.cache
def _fingerprint(module: str) -> str:
    """Hash a module's source with that of all the package's modules that it imports."""
    path = _ROOT.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_bytes()
    imported = "".join(_fingerprint(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()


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
        return super()._load_index() if self._is_sound(self._index_path) else {}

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
        self._stamp = (_fingerprint(function.__module__), bool(numba.config.BOUNDSCHECK))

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


def cache_folder() -> Path | None:
    """The folder under which compiled code is kept, or None if nowhere can be written to."""
    locator = _Files(cache_folder).locator
    if isinstance(locator, _ReadOnly):
        return None
    folder = Path(locator.get_cache_path())
    return folder.parents[1] if folder.name == "__pycache__" else folder.parent
