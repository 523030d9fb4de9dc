"""Numbers in text, however they are separated and spelt."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ....core.errors import InputError

# Fortran may write D for E, or leave the letter out of a three-digit exponent.
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+|[-+]\d{3})?")
# A spreadsheet's error values, in any language, are bad cells and not comments.
ERROR_VALUE = (
    r"#(?:N/A|N/D|NV|[A-Z¡¿/0]+[!?]|##+(?=[,;\t]\s*[-+.\d]))(?=\s*$|\s*[,;|\t\"]|\s+[-+.\d#])"
)
_COMMENT = rf"(?:(?!{ERROR_VALUE})#|[%!]|//)"
_PASSED_OVER = re.compile(rf'[\s,;|]*(?:$|{_COMMENT})|(?:""[,;\t])+""\s*$')
_AFTER_NUMBERS = re.compile(rf'^([-+.,;|"\d\seEdD]*){_COMMENT}.*')
LONGEST_CELL = 2000
MIXED_MARKS = "it has a point, and the file has decimal commas. Use one or the other"


class Lines(NamedTuple):
    """Lines of a file, and their numbers in it."""

    numbers: Sequence[int]
    texts: list[str]

    def refusal(self, row: int, cause: str) -> InputError:
        return InputError(f"line {self.numbers[row]}: {cause}")

    def after(self, row: int) -> "Lines":
        return Lines(self.numbers[row:], self.texts[row:])


def content(lines: list[str], start: int = 0, stop: int | None = None) -> Lines:
    """Return the lines without blank ones and comments."""
    kept = [
        number
        for number, text in enumerate(lines[start:stop], start + 1)
        if text[:1].isdigit() or not _PASSED_OVER.match(text)
    ]
    texts = [lines[number - 1] for number in kept]
    if re.search("[#%!]|//", "".join(texts)):
        texts = [_AFTER_NUMBERS.sub(r"\1", text) for text in texts]
    return Lines(kept, texts)


def is_number(cell: str) -> bool:
    return len(cell) <= LONGEST_CELL and bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def as_numbers(cells: Sequence[str]) -> np.ndarray:
    """Parse cells, with NaN for one that is no number. A comma is a decimal mark."""
    text = "\n".join(cells).translate(str.maketrans(',"dD_', ". ee?"))
    with suppress(ValueError):  # This is exact to the last digit, which pandas is not.
        return np.array(text.split("\n")[: len(cells)], float)
    import pandas

    text = re.sub(r"([-+](?<=[\d.].)\d{3})(?![\d.])", r"e\1", text)
    return pandas.to_numeric(text.split("\n"), errors="coerce").astype(float)


def all_numbers(lines: Lines) -> np.ndarray:
    """Return every number in order, whatever the lines hold."""
    texts = spaced(lines)
    values = as_numbers(words := " ".join(texts).split())
    for bad in np.flatnonzero(~np.isfinite(values))[:1]:
        row = np.cumsum([len(text.split()) for text in texts]).searchsorted(bad, "right")
        raise lines.refusal(int(row), flaw(words[bad]))
    return values


def spaced(lines: Lines) -> list[str]:
    """Return lines of numbers with blanks between them. Any mix of separators may have parted
    them, or nothing but their signs or their widths."""
    text = "\n".join(lines.texts)

    def refuse(pattern: str, cause: str) -> None:
        if found := re.search(pattern, text):
            raise lines.refusal(text.count("\n", 0, found.start()), cause)

    if "," in text and re.search(r'(?m)^(?=.*\d,\d)(?=.*([;|"]|\d[ \t]+[-+\d]))', text):
        refuse(r"\.", MIXED_MARKS)
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    refuse(r'[,;|](?<=[\d."].)[ \t"]*[,;|][ \t",;|]*[-+.\d]', flaw(""))
    text = text.translate(str.maketrans(',;|"', "    "))
    text = re.sub(r"([-+])(?<=[\d.].)(?!\d{3}(?![\d.]))", r" \1", text)
    return re.sub(r"(?<!\S)[^\s.]*+\.[^\s.]*+\.\S*", _by_width, text).split("\n")


def flaw(cell: str) -> str:
    """Describe why a cell cannot be used."""
    if not (cell := cell.strip(' \t"')):
        return "a cell is empty. Fill it in, or remove the row"
    return f"{cell[:40]!r} is {'too large' if is_number(cell) else 'not a number'}"


def _by_width(word: re.Match) -> str:
    """Split numbers that fill their columns, whose decimal points lie a fixed distance apart."""
    width = len(word[0].split(".")[1]) + 1
    parts = [word[0][max(end - width, 0) : end] for end in range(len(word[0]), 0, -width)]
    fits = width > 4 and all("." in part and is_number(part) for part in parts)
    return " ".join(parts[::-1]) if fits else word[0]
