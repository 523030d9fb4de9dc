"""The greatest pressure and stresses that each height of the wall has had, anywhere round it."""

from typing import Any

import numpy as np

from ...meshes.outline import Places
from ..probes.kinds import Kind, Probe
from ..structures.shell.shell import AXIAL, HOOP, OUTWARD, WallGrid, fibre_stress
from .sides import Sides
from .wet_wall import WetWall

# With this many places a face, the crest of a cosine round a cylinder is found to 0.2 %.
_PLACES_A_FACE = 12
# The number of heights on a rigid wall, below the still level and above it.
_WET_HEIGHTS, _DRY_HEIGHTS = 20, 5
# A joint's stresses are read on both its sides, this fraction of the wall's height apart.
_BESIDE = 1e-9
_NAMES = ("dynamic_pressure", "hoop_stress", "axial_compression", "fibre_stress", "deflection")


class Envelope:
    """The extremes of a wall's loads over a run, at these `heights` above these `places`. The
    places are evenly spaced round the tank, unless a caller knows where the extremes will be."""

    def __init__(self, sides: Sides, wall: WetWall | None, places: Places | None = None) -> None:
        outline, self._wall, self._dim = sides.outline, wall, sides.outline.dim
        self.places = places or outline.along_each_face(np.linspace(0, 1, _PLACES_A_FACE + 1))
        wet = np.linspace(0, sides.depth, _WET_HEIGHTS + 1)
        self.heights = np.union1d(wet, np.linspace(sides.depth, outline.height, _DRY_HEIGHTS + 1))
        if wall:
            breaks, joints = wall.shell.heights.breaks, wall.shell.wall.tops[:-1]
            inner = breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(3) / 3
            marks = [*joints - _BESIDE * outline.height, sides.depth, outline.height]
            self.heights = np.union1d(inner, marks)
            self.grid = WallGrid(wall.shell, self.places, self.heights)
        self.peaks = np.full((len(_NAMES) if wall else 1, len(self.heights)), -np.inf)

    def take_pressure(self, pressure: np.ndarray) -> None:
        """Record the pressure less the hydrostatic one, indexed by time, place and height."""
        np.maximum(self.peaks[0], np.abs(pressure).max(axis=(0, 1)), out=self.peaks[0])

    def take_wall(self, fields: np.ndarray) -> dict[str, np.ndarray]:
        """Record `grid.fields` by time, and return what each kind of probe `on` the wall reads
        then."""
        sizes = fields[:, HOOP], -fields[:, AXIAL], fibre_stress(fields), np.abs(fields[:, OUTWARD])
        peaks = np.array([size.max(axis=1) for size in sizes])
        np.maximum(self.peaks[1:], peaks.max(axis=1), out=self.peaks[1:])
        hoop, compression, fibre, _ = peaks.max(axis=2, keepdims=True)
        return {Kind.HOOP_STRESS: hoop, Kind.AXIAL_STRESS: -compression, Kind.STRESS: fibre}

    def table(self) -> dict[str, Any]:
        """Return a list for each quantity, with an entry for each height. Empty before the first
        time."""
        if not np.isfinite(self.peaks).all():
            return {}
        columns = {"height": self.heights} | dict(zip(_NAMES, self.peaks, strict=False))
        if self._wall:
            columns["thickness"] = self.grid.thickness
            columns["still_hoop_stress"] = self.grid.fields(self._wall.rest)[HOOP].max(axis=0)
        if self._dim == 2:
            columns = {name: values for name, values in columns.items() if "hoop" not in name}
        return {name: values.tolist() for name, values in columns.items()}

    def warnings(self) -> list[str]:
        return self._wall.warnings(self.peaks[-1].max()) if self._wall else []


class WallGauge:
    """A probe at the point of the wall that is nearest to its own."""

    def __init__(self, wall: WetWall, probe: Probe) -> None:
        outline, point, self._kind = wall.sides.outline, np.array(probe.at), probe.kind
        self._grid = WallGrid(
            wall.shell, outline.nearest(point), point[-1:].clip(0, outline.height)
        )

    def read(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the reading for each row of the shell's unknowns."""
        if self._kind == Kind.DISPLACEMENT:
            return self._grid.displacement(unknowns)[:, 0, 0]
        fields = self._grid.fields(unknowns)
        if self._kind == Kind.STRESS:
            return fibre_stress(fields)[:, 0]
        return fields[:, HOOP if self._kind == Kind.HOOP_STRESS else AXIAL, 0]
