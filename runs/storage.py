"""Writing files so that a kill or a full disk never leaves half of one."""

import errno
import json
import os
from pathlib import Path
from typing import Any

from mpi4py import MPI

from ..core.errors import InputError

_CRAY_NOT_SUPPORTED = 524


class Damaged(InputError):
    """A file of a run is there, and cannot be understood."""


def write_atomically(path: Path, text: str, durable: bool = False) -> None:
    partial = path.with_name(f"{path.name}.{MPI.COMM_WORLD.rank}.partial")
    try:
        with partial.open("w", encoding="utf-8") as file:
            file.write(text)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except BaseException:
        partial.unlink(missing_ok=True)
        raise
    if durable:
        sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Force a folder's entries onto the disk. Syncing a file secures only its content."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    except OSError as error:
        # Some network file systems cannot.
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.EOPNOTSUPP, _CRAY_NOT_SUPPORTED):
            raise
    finally:
        os.close(handle)


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """Read a JSON file that has a `format` number."""
    try:
        content = json.loads(path.read_text("utf-8"))
        version = int(content["format"])
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise Damaged(f"{path} is damaged, or was not written by Minamo") from None
    if version > newest:
        raise InputError(
            f"{path} has format {version}, and this Minamo reads up to format {newest}. "
            "Open it with a newer Minamo"
        )
    return content
