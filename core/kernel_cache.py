"""Keeping numba's kernels for exactly the source that they were compiled from.

numba watches only a kernel's own file, but compiles into it the helpers and constants of others.
"""

import functools
import hashlib
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

from .caches import cache_folder, locked, processor

# Imports point down, so a kernel can reach nothing outside these.
_LAYERS = ("solvers", "particles", "forms", "meshes", "core")
_VERSIONS_KEPT = 8


class _SharedCache(FunctionCache):
    """numba's cache of one kernel, made safe for simultaneous runs and for damaged files."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError), locked(Path(self.cache_path)):
            try:
                return super().load_overload(signature, context)
            except Exception:  # Unpickling raises almost any kind. The kernel is compiled again.
                for path in Path(self.cache_path).glob(f"{self._impl.filename_base}.*"):
                    path.unlink()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A run goes on without the cache if the disk is full, or the index has been damaged since.
        with suppress(Exception), locked(Path(self.cache_path)):
            super().save_overload(signature, compiled)


def cached(function: Callable, **options: Any) -> Any:
    """Compile by `numba.njit` with a cache, or without one where nothing can be written."""
    kernel, before = numba.njit(function, **options), vars(numba.config)["CACHE_DIR"]
    if folder := _folder():
        # numba reads this as it makes a cache. Other packages' kernels must keep their own place.
        vars(numba.config)["CACHE_DIR"] = str(folder / f"{processor()}-{numba.__version__}")
        try:
            kernel._cache = _SharedCache(function)
        finally:
            vars(numba.config)["CACHE_DIR"] = before
    return kernel


@functools.cache
def _folder() -> Path | None:
    root, digest = cache_folder("NUMBA_CACHE_DIR"), hashlib.sha256()
    if root is None:
        return None
    for layer in _LAYERS:
        for path in sorted((Path(__file__).parent.parent / layer).rglob("*.py")):
            with suppress(OSError):  # Editors leave dangling links.
                digest.update(path.read_bytes())
    folder = root / "kernels" / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        folder.touch()
    except OSError:
        return None
    with suppress(OSError):
        for old in sorted(folder.parent.iterdir(), key=lambda p: -p.stat().st_mtime)[
            _VERSIONS_KEPT:
        ]:
            shutil.rmtree(old, ignore_errors=True)
    return folder
