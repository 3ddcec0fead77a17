"""Keeping compiled kernels on disk for as long as their sources stay the same."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """A file that a crash or a full disk has cut short counts as absent, and so is written again.

    Unpickling one can raise an error of any kind.
    """

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}

    def _load_data(self, name: str) -> Any:
        with suppress(Exception):
            return super()._load_data(name)
        return None


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, which is stale once its file, or any in `kernels`, has other text.

    numba looks at the function's own file alone, but a kernel holds the code of all that it calls.
    A cache that cannot be read or written only costs the time to compile.
    """

    def __init__(self, function: Callable[..., None]) -> None:
        super().__init__(function)
        own = sha256(Path(function.__code__.co_filename).read_bytes()).digest()
        stamp = own, _digest_of_sources(), numba.__version__
        # In the files' names, since numba writes an index before its data: another worker that starts
        # meanwhile would take the old data for new.
        name = f"{self._impl.filename_base}.{sha256(repr(stamp).encode()).hexdigest()[:16]}"
        self._cache_file = _Files(self.cache_path, name, stamp)

    def holds(self, signature: str, context: Any) -> bool:
        """Whether it has the function for this processor."""
        return self._cache_file.load(self._index_key(signature, context.codegen())) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile. Compiled code needs only its runtime."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


@cache
def _digest_of_sources() -> bytes:
    files = sorted(Path(__file__).parents[1].rglob("[!.]*.py"))  # editors keep hidden files beside them
    return sha256(b"\0".join(map(Path.read_bytes, files))).digest()
