"""Decoding the text files that users hand in."""

import re

import chardet

UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Among all code pages, the few letters of a heading could not be told apart.
_USUAL = (*UNICODE, "cp1252", "cp932")


def decode(raw: bytes, encodings: tuple[str, ...] = _USUAL, errors: str = "replace") -> str:
    """Return the text in the likeliest of these encodings, with every line end as a newline."""
    # Rows of numbers would outweigh the lines that show the encoding.
    telling = re.sub(rb"(?m)^[\t\r -~]*\n", b"", raw[:1_000_000])
    found = chardet.detect(telling, include_encodings=encodings, no_match_encoding="utf-8")
    return re.sub(r"\r\n?", "\n", raw.decode(found["encoding"] or "utf-8", errors))
