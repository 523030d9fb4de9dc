"""The part of a raster of heights that lies under a tank."""

import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.errors import InputError
from ...core.installation import mend
from ...core.text import decode
from ...meshes.solids.heights import Raster
from ...meshes.solids.motion import box_corners
from ...meshes.solids.surface_files import kind_of, unpacked
from .tables.units import unit_named

DRIVERS = {"tif": "GTiff", "tiff": "GTiff", "asc": "AAIGrid", "flt": "EHdr", "bil": "EHdr"}
"""GDAL's name of each format. No other is tried, since some fetch what they hold from elsewhere."""

# A window with more pixels is averaged down to about this many.
_MOST_PIXELS = 20_000_000
# Values beyond these stand for no data, whether or not the file says so.
_LOWEST, _HIGHEST = -9998.0, 32766.0


class Window(NamedTuple):
    """A window of a raster. `extent` is the box round the whole raster as placed, and `note` any
    warning."""

    heights: Raster | None
    extent: np.ndarray
    note: str


def driver_of(path: Path) -> str | None:
    """Return a file's GDAL driver. ESRI's text grid is known by its header, since points may have
    the same suffixes."""
    if (kind := kind_of(path)) not in ("asc", "txt", "grd", "dat"):
        return DRIVERS.get(kind)
    if path.suffix.lower() == ".gz":
        head = unpacked(path)[:200]
    else:
        with path.open("rb") as file:
            head = file.read(200)
    return "AAIGrid" if re.match(r"(?i)\s*n(cols|rows)\s", decode(head)) else None


def read_window(
    path: Path, scale: float | None, offset: np.ndarray, sign: float, plan: np.ndarray
) -> Window:
    """Return what covers the box `plan`. The `sign` is negative if its values are depths."""
    with _opened(path) as raster:
        across, upward, note = _units(raster) if scale is None else (scale, scale, "")
        placed = np.array(raster.transform).reshape(3, 3) * [[across], [across], [1]]
        placed[:2, 2] += offset[:2]
        size = np.array([raster.width, raster.height])
        corners = box_corners(np.array([[0, 0], size])) @ placed[:2, :2].T + placed[:2, 2]
        extent = np.array([corners.min(axis=0), corners.max(axis=0)])
        pixels = np.linalg.inv(placed)[:2]
        wanted = box_corners(plan) @ pixels[:, :2].T + pixels[:, 2]
        low, high = (np.array([wanted.min(0) - 2, wanted.max(0) + 3]).clip(0, size)).astype(int)
        if (high - low < 2).any():
            return Window(None, extent, note)
        counts = np.ceil((high - low) / max(np.sqrt((high - low).prod() / _MOST_PIXELS), 1))
        values = _values(raster, low, high, counts.astype(int), is_in_metres=upward > 0.1)
        values = sign * upward * (values * raster.scales[0] + raster.offsets[0]) + offset[2]
    # One more pixel all round lets its slope go on from the last centre to its edge.
    pixels[:, 2] -= low
    pixels *= (counts / (high - low))[:, None]
    pixels[:, 2] += 0.5
    padded = np.pad(values, 1, "reflect", reflect_type="odd")
    return Window(Raster(padded, pixels[::-1]), extent, note)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import rasterio
    except ImportError:
        raise InputError(f"a raster needs the package rasterio. {mend('rasterio')}") from None
    driver = driver_of(path)
    try:
        with ExitStack() as held, warnings.catch_warnings(action="ignore"):
            held.enter_context(rasterio.Env(AAIGRID_DATATYPE="Float64"))
            source = path
            if path.suffix.lower() == ".gz":
                source = held.enter_context(rasterio.MemoryFile(unpacked(path))).name
            raster = held.enter_context(rasterio.open(source, driver=driver))
            if raster.transform.is_identity or raster.transform.is_degenerate:
                raise InputError("it does not say where its pixels lie. Save it with that")
            if raster.count > 2 or raster.colorinterp[0].name == "palette":
                raise InputError("it is a picture, or has several bands. Save the heights alone")
            yield raster
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError) as error:
        cause = " ".join(str(error.__cause__ or error).replace(str(path), path.name).split())
        raise InputError(f"it is damaged, or no raster ({cause[:150]})") from None


def _units(raster: Any) -> tuple[float, float, str]:
    """Return the units of its plan and of its heights in metres, and any warning about them."""
    crs, stated = raster.crs, unit_named((raster.units[0] or "").replace("US survey", ""))
    if crs and (crs.is_geographic or re.search("(?i)pseudo.?mercator|web.?mercator", crs.to_wkt())):
        kind = "degrees" if crs.is_geographic else "Web Mercator, which stretches lengths"
        raise InputError(f"its coordinates are in {kind}. Project it to a grid such as UTM")
    name, across = crs.linear_units_factor if crs and crs.is_projected else ("metre", 1.0)
    if stated and stated.quantity == "length":
        return across, stated.factor, ""
    note = f"has its plan in the unit {name}, and its heights are taken to be in that too"
    return across, across, note * (across != 1)


def _values(
    raster: Any, low: np.ndarray, high: np.ndarray, counts: np.ndarray, is_in_metres: bool
) -> np.ndarray:
    from rasterio.enums import Resampling

    window = ((low[1], high[1]), (low[0], high[0]))
    values = raster.read(
        1, window=window, out_shape=(*counts[::-1],), masked=True, resampling=Resampling.average
    )
    values = values.astype(float).filled(np.nan)
    is_scaled = raster.scales[0] != 1 or not is_in_metres
    with np.errstate(invalid="ignore"):
        is_real = np.abs(values) < 1e30 if is_scaled else (values > _LOWEST) & (values < _HIGHEST)
    return np.where(is_real, values, np.nan)
