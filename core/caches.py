"""Where compiled forms and kernels are kept."""

import fcntl
import functools
import hashlib
import os
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@functools.cache
def cache_folder(setting: str = "XDG_CACHE_HOME") -> Path | None:
    """Return the first writable cache folder, or None. The environment variable `setting` comes
    first."""
    for folder in _candidates(setting):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def cache_warnings() -> list[str]:
    return [
        f"{setting} = {given} cannot be written to. The cache is {cache_folder(setting)}."
        for setting in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR")
        if (given := os.environ.get(setting))
        and cache_folder(setting) not in (None, Path(given, "minamo").absolute())
    ]


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock a folder of the cache against other processes. The lock ends with its holder."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        with suppress(OSError):  # Some cluster file systems have no locks.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@functools.cache
def processor() -> str:
    """Return a name for the processor's model and instruction sets, which compiled code needs."""
    from llvmlite import binding

    features = ""
    with suppress(RuntimeError):  # On some systems LLVM knows only the model.
        features = binding.get_host_cpu_features().flatten()
    return f"{binding.get_host_cpu_name()}-{hashlib.sha256(features.encode()).hexdigest()[:8]}"


def _candidates(setting: str) -> Iterator[Path]:
    for name in (setting, "XDG_CACHE_HOME"):
        if given := os.environ.get(name):
            yield Path(given, "minamo").absolute()
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "minamo"
    with suppress(OSError):
        # What lies here is executed, so nobody else may be able to write to it.
        folder = Path(tempfile.gettempdir(), f"minamo-{os.getuid()}")
        folder.mkdir(0o700, exist_ok=True)
        facts = folder.lstat()
        if (
            stat.S_ISDIR(facts.st_mode)
            and facts.st_uid == os.getuid()
            and not facts.st_mode & 0o022
        ):
            yield folder
