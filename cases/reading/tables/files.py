"""From a file to its lines, whatever its encoding. A spreadsheet's rows become lines too."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ....core.errors import InputError
from ....core.text import decode
from .spreadsheets import is_spreadsheet, sheet_text

MAX_BYTES = 100_000_000
_BINARY = {
    rb"\d{6}[DRQM][ \0]|MS\x03": "miniSEED. Export it as SLIST or TSPAIR",
    rb"(?s).{304}(\x06\0\0\0|\0\0\0\x06).*-12345": "SAC. Export it as SLIST or TSPAIR",
    rb"\x89HDF": "HDF5. Export its table as CSV",
    rb"MATLAB \d": "a MATLAB file. Export its table as CSV",
    rb"\x93NUMPY": "a NumPy array. Save it with numpy.savetxt",
    rb"%PDF": "a PDF. Save its table as CSV",
    rb"PK\x03\x04": "a zip archive. Unpack it",
    rb"\x1f\x8b": "a gzip archive. Unpack it",
}


@contextmanager
def file_bytes(path: str | Path, label: str) -> Iterator[bytes]:
    """Yield a file's bytes. A refusal within the block is prefixed with `label`."""
    try:
        with Path(path).open("rb") as file:
            raw = file.read(min(Path(path).stat().st_size or MAX_BYTES, MAX_BYTES) + 1)
    except OSError as error:
        raise InputError(f"cannot read {label}: {error.strerror}") from None
    try:
        yield raw
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def text_lines(raw: bytes, sheet: str | None = None) -> list[str]:
    if len(raw) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
    if is_spreadsheet(raw):
        text = sheet_text(raw, sheet, 10 * MAX_BYTES)
    elif sheet is not None:
        raise InputError("it is not a spreadsheet. Remove sheet")
    else:
        for kind in (kind for pattern, kind in _BINARY.items() if re.match(pattern, raw[:700])):
            raise InputError(f"it is {kind}")
        if "\0" in (text := decode(raw)):
            raise InputError("it is not text. Save it as CSV or as plain text")
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    return text.replace("\u2212", "-").replace("\x1a", "").split("\n")
