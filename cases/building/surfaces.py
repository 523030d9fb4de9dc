"""The solid that a table's `file` describes: read, mended, turned upright and placed."""

import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from ...meshes.solids.facets import MassProperties
from ..schema.case import Domain
from ..schema.solids import Shaped, Up
from .keys import sized

if TYPE_CHECKING:
    from ...meshes.solids.mending import Mended
    from ...meshes.solids.surface_files import Surface

# The rotation vector that takes each axis to z, in quarter turns.
_TURNS = {
    "z": (0, 0, 0),
    "-z": (2, 0, 0),
    "y": (1, 0, 0),
    "-y": (-1, 0, 0),
    "x": (0, -1, 0),
    "-x": (0, 1, 0),
}
# A shape within this fraction of its size from a plane rests on it, or is centred on it.
_NEAR = 1e-3
# A file with its own units that a scale makes smaller than this (m) has been converted twice.
_SMALLEST = 0.05


class Placing(NamedTuple):
    """A file as it is now, and how its points are placed."""

    path: Path
    version: tuple[int, int]
    up: str
    scale: float | None
    offset: tuple[float, ...]

    @property
    def turn(self) -> np.ndarray:
        return np.pi / 2 * np.array(_TURNS[self.up])

    def placed(self, points: np.ndarray) -> np.ndarray:
        if self.up != "z":
            from scipy.spatial.transform import Rotation

            points = points @ Rotation.from_rotvec(self.turn).as_matrix().round().T
        return (self.scale or 1.0) * points + self.offset

    @property
    def surface(self) -> "Surface":
        return _surface(self.path, self.version)


@contextmanager
def using(table: Shaped | Domain, key: str) -> Iterator[Placing]:
    """Yield the table's file, be it a solid's or a terrain's. A refusal in the block names it."""
    name = "file" if table.file else "terrain"
    path, offset = Path(getattr(table, name)), table.offset or [0.0] * 3
    offset = [offset[0], 0.0, offset[1]] if name == "terrain" and len(offset) == 2 else offset
    offset = list(sized(offset, f"{key}.offset", 3))
    try:
        facts = path.stat()
        version = facts.st_mtime_ns, facts.st_size
        yield Placing(path, version, table.up or "z", table.scale, tuple(offset))
    except (InputError, OSError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{key}.{name}: cannot use {path.name}: {cause}") from None


def upward_axis(surface: "Surface", key: str) -> Up:
    """Return the axis that a file states, or that its exporter writes unless its shape says
    otherwise."""
    if surface.up or not surface.exporter:
        return cast(Up, surface.up or "z")
    rests, is_centred = _stance(surface.triangles)
    if (rests[2] and not rests[1]) or (is_centred[1] and not is_centred[2] and not rests[2]):
        raise InputError(
            f"{surface.exporter} usually writes y up, but its shape suggests z. Set "
            f'{key}.up = "y" or "z"'
        )
    return "y"


def mended_file(table: Shaped | Domain, key: str) -> "Mended":
    with using(table, key) as placing:
        try:
            return _mended(placing)
        except InputError as error:
            is_open = key.startswith("obstacle") and "not closed" in str(error)
            hint = "; or if it is the ground, name it as terrain in place of file" * is_open
            raise InputError(f"{error}{hint}") from None


def material_of(table: Shaped, key: str) -> MassProperties:
    """Return the mass properties of a file's solid at unit density, without its cavities."""
    with using(table, key) as placing:
        return _material(placing)


def axis_warnings(table: Shaped | Domain, key: str) -> list[str]:
    """Warn about a file whose upward axis is not given."""
    with using(table, key) as placing:
        surface = placing.surface
    if surface.up or not len(surface.triangles):
        return []
    if table.up == "y":
        return [
            f"The file of {key} comes from {surface.exporter}, and is taken to have y up. Set "
            f'{key}.up = "y" to confirm that, or "z".'
        ]
    rests, is_centred = _stance(surface.triangles)
    if not (rests[1] and is_centred[2]):
        return []
    return [
        f"The file of {key} stands on y = 0 and is centred on z = 0, so it may be lying on its "
        f'side. Set {key}.up = "y" if it is, or "z" if not.'
    ]


def mending_warnings(table: Shaped | Domain, key: str) -> list[str]:
    if not (holes := mended_file(table, key).holes):
        return []
    return [
        f"{key}.file is not closed, so {len(holes):,} hole(s) have been filled. The first is at "
        f"{place(holes[0])}."
    ]


def _stance(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return for each axis whether the shape begins at zero, and whether it is centred there."""
    low = triangles.min(axis=(0, 1), initial=np.inf)
    high = triangles.max(axis=(0, 1), initial=-1e99)
    slack = _NEAR * (high - low).max()
    return np.abs(low) < slack, np.abs(low + high) < slack


@functools.lru_cache(maxsize=64)
def _surface(path: Path, version: tuple[int, int]) -> "Surface":
    from ...meshes.solids.surface_files import read_surface

    return read_surface(path)


@functools.lru_cache(maxsize=64)
def _as_drawn(path: Path, version: tuple[int, int]) -> "Mended":
    from ...meshes.solids.mending import mended

    return mended(_surface(path, version).triangles)


@functools.lru_cache(maxsize=1024)
def _mended(placing: Placing) -> "Mended":
    """Read and mend a file. It is cached, since a case asks for its shapes many times."""
    from ...meshes.solids.cad import Exact
    from ...meshes.solids.polyhedron import Polyhedron

    drawn, surface, scale = _as_drawn(placing.path, placing.version), placing.surface, placing.scale
    size = np.ptp(surface.triangles, axis=(0, 1)).max()
    if surface.has_units and scale and scale < 0.03 and scale * size < _SMALLEST:
        raise InputError(f"it has its own units, in which it measures {size:.4g} m. Remove scale")
    exact = Exact(surface.brep, placing.turn, scale or 1.0, np.array(placing.offset))
    # A CAD file's own solids serve only if they are what its triangles enclose.
    is_exact = bool(surface.brep) and not (drawn.inner or drawn.holes)
    is_exact = is_exact and math.isclose(
        sum(body.mass_properties.volume for body in drawn.bodies), surface.volume, rel_tol=0.01
    )
    shells = {
        shell: Polyhedron(placing.placed(shell.triangles), exact if is_exact else None)
        for shell in {*drawn.bodies, *drawn.materials}
    }
    return drawn._replace(
        bodies=[shells[shell] for shell in drawn.bodies],
        holes=[*map(placing.placed, drawn.holes)],
        materials=[shells[shell] for shell in drawn.materials],
        inner=[*map(placing.placed, drawn.inner)],
    )


@functools.lru_cache(maxsize=64)
def _material(placing: Placing) -> MassProperties:
    from ...meshes.solids.cavities import union_properties

    parts = _mended(placing).materials
    return parts[0].mass_properties if len(parts) == 1 else union_properties(parts)
