"""VTK's XML formats: a .vtu for each rank's piece, a .pvtu to join them, and a .pvd in time."""

import xml.etree.ElementTree as ElementTree
from pathlib import Path

import numpy as np

from ..solvers.protocol import CellShape, Snapshot, joined_snapshot

_CELL_TYPES: dict[CellShape, int] = {
    "point": 1,
    "triangle": 5,
    "quadrilateral": 9,
    "tetrahedron": 10,
    "hexahedron": 12,
}
_NUMBER_TYPES = {"Float64": "<f8", "Int32": "<i4", "UInt8": "u1"}
_APPENDED = b'<AppendedData encoding="raw">_'
_CLOSING = b"\n</AppendedData>\n</VTKFile>\n"


def _opening(kind: str) -> str:
    return (
        f'<?xml version="1.0"?>\n<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" '
        f'header_type="UInt64">\n'
    )


def _components(values: np.ndarray) -> int:
    return 1 if values.shape[1] == 1 else 3


def write_piece(path: Path, snapshot: Snapshot) -> None:
    blocks: list[tuple[np.ndarray, str, int]] = []

    def array(name: str, values: np.ndarray, kind: str = "Float64") -> str:
        width, offset = _components(values), sum(8 + size for _, _, size in blocks)
        number = _NUMBER_TYPES[kind]
        blocks.append((values, number, len(values) * width * np.dtype(number).itemsize))
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" '
            f'format="appended" offset="{offset}"/>\n'
        )

    count, corners = snapshot.cells.shape
    header = (
        f"{_opening('UnstructuredGrid')}<UnstructuredGrid>\n"
        f'<Piece NumberOfPoints="{len(snapshot.points)}" NumberOfCells="{count}">\n'
        f"<Points>{array('points', snapshot.points)}</Points>\n<Cells>\n"
        + array("connectivity", snapshot.cells.reshape(-1, 1), "Int32")
        + array("offsets", corners * np.arange(1, count + 1)[:, None], "Int32")
        + array("types", np.full((count, 1), _CELL_TYPES[snapshot.shape]), "UInt8")
        + "</Cells>\n<PointData>\n"
        + "".join(array(name, values) for name, values in snapshot.fields.items())
        + "</PointData>\n</Piece>\n</UnstructuredGrid>\n"
    )
    with path.open("wb") as file:
        file.write(header.encode() + _APPENDED)
        for values, number, size in blocks:
            raw = np.zeros((len(values), _components(values)), number)
            raw[:, : values.shape[1]] = values
            file.writelines([size.to_bytes(8, "little"), raw.data])
        file.write(_CLOSING)


def joined_pieces(pieces: list[str], snapshot: Snapshot) -> str:
    """Return the text of a .pvtu."""
    arrays = "".join(
        f'<PDataArray type="Float64" Name="{name}" NumberOfComponents="{_components(values)}"/>\n'
        for name, values in snapshot.fields.items()
    )
    return (
        f'{_opening("PUnstructuredGrid")}<PUnstructuredGrid GhostLevel="0">\n'
        '<PPoints><PDataArray type="Float64" NumberOfComponents="3"/></PPoints>\n'
        f"<PPointData>\n{arrays}</PPointData>\n"
        + "".join(f'<Piece Source="{piece}"/>\n' for piece in pieces)
        + "</PUnstructuredGrid>\n</VTKFile>\n"
    )


def collection(frames: list[tuple[float, dict[str, str]]]) -> str:
    """Return the text of a .pvd, from each frame's time and the file of each of its parts."""
    entries = "".join(
        f'<DataSet timestep="{time:.11g}" part="{index}" name="{name}" file="{file}"/>\n'
        for time, parts in frames
        for index, (name, file) in enumerate(parts.items())
    )
    return f"{_opening('Collection')}<Collection>\n{entries}</Collection>\n</VTKFile>\n"


def read_collection(path: Path) -> list[tuple[float, dict[str, str]]]:
    frames: dict[str, dict[str, str]] = {}
    for entry in ElementTree.parse(path).iter("DataSet") if path.exists() else ():
        frames.setdefault(entry.attrib["timestep"], {})[entry.attrib["name"]] = entry.attrib["file"]
    return [(float(time), parts) for time, parts in frames.items()]


def is_whole(path: Path) -> bool:
    """Return whether a .pvtu and all its pieces were written to their ends."""
    try:
        for piece in _pieces(path):
            with piece.open("rb") as file:
                file.seek(max(piece.stat().st_size - len(_CLOSING), 0))
                if file.read() != _CLOSING:
                    return False
    except (FileNotFoundError, ElementTree.ParseError):
        return False
    return True


def _pieces(path: Path) -> list[Path]:
    return [path.parent / piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]


def read_pieces(path: Path) -> list[Snapshot]:
    """Return the pieces of a .pvtu that this module wrote, with three coordinates a point."""
    return list(map(_read_piece, _pieces(path)))


def read_joined(path: Path) -> Snapshot:
    return joined_snapshot(read_pieces(path))


def _read_piece(path: Path) -> Snapshot:
    header, _, data = path.read_bytes().partition(_APPENDED)
    arrays = {}
    for entry in ElementTree.fromstring(header + b"</VTKFile>").iter("DataArray"):
        start = int(entry.attrib["offset"]) + 8
        raw = data[start : start + int.from_bytes(data[start - 8 : start], "little")]
        values = np.frombuffer(raw, _NUMBER_TYPES[entry.attrib["type"]])
        arrays[entry.attrib["Name"]] = values.reshape(-1, int(entry.attrib["NumberOfComponents"]))
    types, offsets = arrays.pop("types"), arrays.pop("offsets")
    shape: CellShape = next(
        (shape for shape, code in _CELL_TYPES.items() if code in types[:1]), "point"
    )
    cells = arrays.pop("connectivity").reshape(-1, offsets[0, 0] if len(offsets) else 1)
    return Snapshot(arrays.pop("points"), cells, shape, arrays)
