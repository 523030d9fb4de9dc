"""What is read from a .msh file itself, because Gmsh would lose it or trust it."""

import re
from collections.abc import Iterator

import numpy as np

from ..core.errors import InputError
from ..core.text import decode

_BINARY = rb"\$MeshFormat\s+\S+\s+1\s"


def checked_msh(raw: bytes) -> bytes:
    if not re.match(_BINARY, raw):
        lines = (line.strip() for line in decode(raw).split("\n"))
        raw = "".join(f"{line}\n" for line in lines if line).encode()
    if not raw.startswith(b"$MeshFormat"):
        raise InputError("it does not begin with $MeshFormat, so it is not a Gmsh mesh")
    for section in (b"MeshFormat", b"PhysicalNames", b"Entities", b"Nodes", b"Elements"):
        if b"$" + section in raw and b"$End" + section not in raw:
            raise InputError(f"it is cut short inside its ${section.decode()} section")
    if b"$EndElements" not in raw:
        raise InputError("it has no cells: the $Elements section is missing or was cut off")
    return raw


def physical_names(raw: bytes) -> dict[tuple[int, int], str]:
    """Return the group names by dimension and number. Gmsh drops a name that a second group has
    too."""
    section = raw.partition(b"$PhysicalNames")[2].partition(b"$EndPhysicalNames")[0]
    entries = re.findall(r'(?m)^(\d)\s+(\d+)\s+"(.*)"', section.decode(errors="replace"))
    return {(int(dim), int(number)): name for dim, number, name in entries}


def elements_of_format_2(raw: bytes, from_gmsh: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Return rows of a physical group and nodes, for each type of element that Gmsh has misread.

    Format 2 gives each element its group, but Gmsh keeps groups by entity. Other programs write
    one entity for all, and then every element seems to be in every group.
    """
    if not re.match(rb"\$MeshFormat\s+2", raw):
        return {}
    if all(len(np.unique(rows[:, 0])) == 1 for rows in from_gmsh.values()):
        return {}
    count, _, body = raw.partition(b"$Elements")[2].lstrip().partition(b"\n")
    widths = {kind: rows.shape[1] - 1 for kind, rows in from_gmsh.items()}
    listed: dict[int, list[list[int]]] = {}
    read = _binary_elements if re.match(_BINARY, raw) else _text_elements
    try:
        for kind, tags, nodes in read(body[: body.rindex(b"$EndElements")], int(count), widths):
            group, entity = [*tags, 0, 0][:2]
            listed.setdefault(kind, []).append([entity, abs(group), *nodes])
        tables = {kind: np.array(rows, np.int64) for kind, rows in listed.items()}
    except (ValueError, KeyError, IndexError):
        raise InputError("its $Elements section is damaged") from None
    return {
        kind: rows[rows[:, 0].argsort(kind="stable"), 1:]
        for kind, rows in tables.items()
        if kind in from_gmsh and len(rows) != len(from_gmsh[kind])
    }


type _Element = tuple[int, list[int], list[int]]


def _text_elements(body: bytes, count: int, widths: dict[int, int]) -> Iterator[_Element]:
    numbers, at = np.array(body.split(), np.int64).tolist(), 0
    for _ in range(count):
        kind, nodes = numbers[at + 1], at + 3 + numbers[at + 2]
        yield kind, numbers[at + 3 : nodes], numbers[nodes : (at := nodes + widths[kind])]


def _binary_elements(body: bytes, count: int, widths: dict[int, int]) -> Iterator[_Element]:
    """Read binary blocks of elements, each headed by its type, its length and its number of
    tags."""
    order = "<" if body[:1] != b"\0" else ">"
    numbers, at = np.frombuffer(body, f"{order}i4", len(body) // 4).tolist(), 0
    while count > 0:
        kind, length, tags = numbers[at : at + 3]
        at, count = at + 3, count - max(length, 1)
        for _ in range(length):
            nodes = at + 1 + tags
            yield kind, numbers[at + 1 : nodes], numbers[nodes : (at := nodes + widths[kind])]
