"""A run's fields as the data sets of xarray and PyVista."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.errors import InputError
from ..solvers import Snapshot
from . import vtk
from .folder import RunFolder
from .summary import read_summary

if TYPE_CHECKING:
    import pyvista
    import xarray

_UNITS = {"velocity": "m/s", "pressure": "Pa", "level_set": "m", "solid_distance": "m"}
_RING_AXES = "radial", "around", "span"


def read_pyvista(folder: str | Path, frame: int = -1) -> "pyvista.MultiBlock":
    """Return one frame of a run by any method, with a block for the fluid and for each structure.

    The frame's time is the field data "time". It needs the extra `fields`.

    Args:
        folder: The run's folder.
        frame: The frame's place among the frames. A negative one counts from the end.
    """
    pyvista, run = _extra("pyvista"), RunFolder(folder)
    time, files = vtk.read_collection(run.index)[frame]
    blocks = pyvista.MultiBlock(
        {name: pyvista.read(run.path / file) for name, file in files.items()}
    )
    blocks.field_data["time"] = [time]
    return blocks


def read_xarray(folder: str | Path, frames: slice = slice(None)) -> "xarray.Dataset":
    """Return the fields of a run by `cip` at the nodes of its grid. It needs the extra `fields`.

    In a box the dimensions are time, x, y, z and component, as far as they apply. Round a cylinder
    they are time, radial, around and span, and the coordinates x, y and z depend on all of those.

    Args:
        folder: The run's folder.
        frames: Which frames to read into memory.
    """
    xarray, run = _extra("xarray"), RunFolder(folder)
    if (method := read_summary(folder)["method"]) != "cip":
        raise InputError(f"a run by {method} has no structured grid. Use read_pyvista")
    if not (chosen := vtk.read_collection(run.index)[frames]):
        raise InputError(f"{folder} has no such frames")
    each = [_on_grid(vtk.read_pieces(run.path / files["fluid"])) for _, files in chosen]
    arrays = {name: np.array([frame[name] for frame in each]) for name in each[0]}
    points = arrays.pop("points")
    dim = points.ndim - 2
    names, along = "xyz"[:dim], np.moveaxis(points[..., :dim], -1, 0)
    lines = [
        np.moveaxis(own[0], axis, 0).reshape(own.shape[axis + 1], -1)
        for axis, own in enumerate(along)
    ]
    is_box = not any(np.ptp(line, axis=1).any() for line in lines)
    dims = ("time", *(names if is_box else _RING_AXES[:dim]))
    coordinates = {
        name: ((name, line[:, 0]) if is_box else (dims, own)) + ({"units": "m"},)
        for name, line, own in zip(names, lines, along, strict=True)
    }
    variables = {
        name: (
            (dims, values[..., 0])
            if values.shape[-1] == 1
            else ((*dims, "component"), values[..., :dim])
        )
        + ({"units": _UNITS[name]},)
        for name, values in arrays.items()
    }
    times = "time", [time for time, _ in chosen], {"units": "s"}
    return xarray.Dataset(variables, {"time": times, **coordinates, "component": list(names)})


def _on_grid(pieces: list[Snapshot]) -> dict[str, np.ndarray]:
    """Join the ranks' blocks. They follow each other along the second axis, and then the first."""
    rows: list[np.ndarray] = []
    for piece in pieces:
        corners = piece.cells[0]
        strides = [len(piece.points), *(corners[[1, 3, 4][: len(corners) // 4 + 1]] - corners[0])]
        values = np.hstack([piece.points, *piece.fields.values()])
        block = values.reshape(*(np.array(strides[:-1]) // strides[1:]), -1)
        if rows and np.array_equal(rows[-1][:, -1, ..., :3], block[:, 0, ..., :3]):
            rows[-1] = np.concatenate([rows[-1], block[:, 1:]], axis=1)
        else:
            rows.append(block)
    whole = np.concatenate([rows[0], *(row[1:] for row in rows[1:])])
    widths = {"points": 3} | {name: values.shape[1] for name, values in pieces[0].fields.items()}
    return dict(zip(widths, np.split(whole, np.cumsum([*widths.values()])[:-1], -1), strict=True))


def _extra(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"this needs {name}. Install it with: pip install {name}") from None
