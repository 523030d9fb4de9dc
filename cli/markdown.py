"""Writing tables into the manual's pages."""

import re
from collections.abc import Iterable, Sequence

_PART = r"<!-- generated: {0} -->\n(.*?)<!-- end: {0} -->"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_text(text: str) -> str:
    """Escape text, so that none of it is read as markup or as the end of a cell."""
    return re.sub(r"([|*<$\[\\])", r"\\\1", text).replace("\\<", "&lt;")


def marked(name: str, text: str) -> str:
    """Wrap generated text in the markers of its section."""
    return f"<!-- generated: {name} -->\n\n{text}\n\n<!-- end: {name} -->"


def part_of(page: str, name: str) -> str:
    """Return a page's generated section, or an empty string if it has none of that name."""
    found = re.search(_PART.format(re.escape(name)), page, re.S)
    return found[1].strip() if found else ""


def with_part(page: str, name: str, text: str) -> str:
    changed, count = re.subn(
        _PART.format(re.escape(name)), lambda _: marked(name, text), page, flags=re.S
    )
    if count != 1:
        raise ValueError(f"the page must have one part that is marked as generated: {name}")
    return changed
