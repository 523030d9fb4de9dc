"""The files that a case names."""

import re
from pathlib import Path

from ...core.errors import InputError


def names_a_file(value: object) -> bool:
    """Return whether a value names a file. No formula ends in a dot and a word."""
    return isinstance(value, str) and bool(re.search(r"(?i)\.(3mf|(?!e-?\d)[a-z]\w*)\s*$", value))


def existing_file(folder: Path, name: str, key: str) -> str:
    try:
        path = (folder / Path(name.replace("\\", "/")).expanduser()).resolve()
        if path.is_file():
            return str(path)
    except (OSError, ValueError, RuntimeError):
        pass
    raise InputError(f"{key}: there is no file {name!r}. Paths are relative to the case file")
