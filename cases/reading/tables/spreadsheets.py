"""A sheet of a workbook as text, with tabs between its cells."""

import datetime
import io
import zipfile
from typing import Any

from ....core.errors import InputError

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_spreadsheet(raw: bytes) -> bool:
    is_zipped = raw.startswith(_ZIP) and (b"xl/workbook" in raw or b"opendocument" in raw[:200])
    return is_zipped or raw.startswith(_OLD_EXCEL)


def sheet_text(raw: bytes, sheet: str | None, most_bytes: int) -> str:
    """Return a sheet as text. Without a name, it is the only sheet that holds numbers."""
    sheets = _sheets(raw, most_bytes)
    filled = [name for name, rows in sheets.items() if sum(map(_has_number, rows[:5000])) > 1]
    names = [name for name in sheets if name.casefold() == (sheet or "").casefold()]
    if sheet is None and len(filled) < 2:
        names = filled or list(sheets)
    if not names:
        problem = "several sheets hold numbers" if sheet is None else f"it has no sheet {sheet!r}"
        raise InputError(f"{problem}. Set sheet to one of {', '.join(map(repr, filled or sheets))}")
    lines = ["\t".join(map(_cell, row)) for row in sheets[names[0]]]
    return "\n".join(_with_gaps_marked(lines, sheets[names[0]]))


def _sheets(raw: bytes, most_bytes: int) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if raw.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > most_bytes:
                    raise InputError(f"it unpacks to more than the limit of {most_bytes:,} bytes")
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise InputError(
            f"the spreadsheet is damaged or locked ({error}). Save it as CSV"
        ) from None


def _has_number(row: list[Any]) -> bool:
    return any(type(cell) in (int, float) for cell in row)


def _cell(value: Any) -> str:
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime(2000, 1, 1) + value
    if isinstance(value, str):
        return " ".join(value.replace('"', "").replace(";", " ").replace("|", " ").split())
    return str(value).removesuffix(".0")


def _with_gaps_marked(lines: list[str], rows: list[list[Any]]) -> list[str]:
    """Mark the gaps that error values leave as empty cells. In a lone column they would pass for
    blank lines, and every later sample would come early."""
    numbered = [index for index, row in enumerate(rows) if _has_number(row)]
    if not numbered or any("\t" in lines[index].strip() for index in numbered[-20:]):
        return lines
    first = numbered[0] - (numbered[0] > 1 and bool(lines[numbered[0] - 2].strip()))
    indent = "\t" * (len(lines[numbered[-1]]) - len(lines[numbered[-1]].lstrip()))
    gaps = {index for index in range(first, numbered[-1]) if not lines[index].strip()}
    return [f"{indent}#N/A" if index in gaps else line for index, line in enumerate(lines)]
