"""What the still pictures share: Matplotlib's style, and a parallel projection with shading."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np

_TURN, _TILT = np.radians(25), np.radians(25)
# The rows point to the right of the picture, up it, and out of it.
VIEW = np.array(
    [
        [np.cos(_TURN), np.sin(_TURN), 0],
        [-np.sin(_TURN) * np.sin(_TILT), np.cos(_TURN) * np.sin(_TILT), np.cos(_TILT)],
        [np.sin(_TURN) * np.cos(_TILT), -np.cos(_TURN) * np.cos(_TILT), np.sin(_TILT)],
    ]
)


@contextmanager
def plot_style() -> Iterator[None]:
    """Return a style in which names are never read as mathematics, and may be in any script."""
    style = {"text.parse_math": False, "font.size": 9, "axes.grid": False}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def shading(polygons: np.ndarray) -> np.ndarray:
    """Return a column of the projected polygons' brightness."""
    normals = np.cross(polygons[:, 2] - polygons[:, 0], polygons[:, -1] - polygons[:, 1])
    light = np.abs(normals @ [-0.3, 0.8, 0.52]) / np.linalg.norm(normals, axis=1).clip(1e-300)
    return (0.6 + 0.4 * light[:, None]).clip(0, 1)
