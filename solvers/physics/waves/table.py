"""A sea at many points quickly: summed on a small grid, and interpolated by cubics."""

import functools

import numpy as np

from ....core.compiled import inlined, ordered_kernel
from .sea import Sea

# The table's points in the wavelength that holds this fraction of the sea's slope, and over the
# depth.
_POINTS_A_WAVE, _PART_OF_SLOPE, _HEIGHTS = 16, 0.99, 32


class SeaTable:
    """A table of the sea, for x from `first` to `last`. Points beyond it, or above the crests, take
    the values at its edge."""

    def __init__(self, sea: Sea, first: float, last: float) -> None:
        self._sea, (k, _, elevation, speed) = sea, sea.components
        slopes = np.abs(k * elevation) ** 2
        shortest = max(k[(slopes.cumsum() >= _PART_OF_SLOPE * slopes.sum()).argmax()], k[1])
        count = int((last - first) * shortest / (2 * np.pi) * 2 * _POINTS_A_WAVE) + 4
        self._x = np.linspace(first, last, count)
        # The heights crowd towards the top, where the short waves are.
        self._top, self._scale = sea.water.depth + 1.5 * sea.crest, 1 / shortest
        self._pitch = np.arcsinh(self._top / self._scale) / (_HEIGHTS - 1)
        along, upward = sea.profiles(
            self._top - self._scale * np.sinh(self._pitch * np.arange(_HEIGHTS))
        )
        self._in_space = sea.phases(self._x, sea.delay)
        self._along, self._upward = along.T.copy(), upward.T.copy()
        self._elevation, self._speed = elevation, speed
        # A step asks for the same few times again and again.
        self._line = functools.lru_cache(2)(self._summed_elevation)
        self._grid = functools.lru_cache(2)(self._summed_velocity)

    def elevation(self, x: np.ndarray, time: float) -> np.ndarray:
        return _on_line(self._line(time), self._place(x))

    def velocity(self, x: np.ndarray, z: np.ndarray, time: float) -> np.ndarray:
        """Return rows of u and w, at the heights `z`."""
        depths = np.arcsinh((self._top + self._sea.bed - z) / self._scale) / self._pitch
        return _on_grid(*self._grid(time), self._place(x), depths)

    def _summed_elevation(self, time: float) -> np.ndarray:
        line = (self._in_space @ (self._elevation * self._sea.phases(0.0, time))).real
        return line * self._sea.envelope(self._x, time)

    def _summed_velocity(self, time: float) -> tuple[np.ndarray, np.ndarray]:
        sea, share = self._sea, self._sea.envelope(self._x, time)[:, None]
        waves = self._in_space * (self._speed * sea.phases(0.0, time))
        along = sea.mean_flow(share) + share * (waves.real.copy() @ self._along)
        return along, share * (waves.imag.copy() @ self._upward)

    def _place(self, x: np.ndarray) -> np.ndarray:
        return (x - self._x[0]) / (self._x[1] - self._x[0])


@inlined
def _cubic(place: float, count: int) -> tuple[int, tuple[float, float, float, float]]:
    """Return the first of four points, and their weights for cubic Lagrange interpolation."""
    place = min(max(place, 0.0), count - 1.0)
    first = min(max(int(place) - 1, 0), count - 4)
    a, b, c, d = place - first, place - first - 1, place - first - 2, place - first - 3
    return first, (-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6)


@ordered_kernel
def _on_line(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    result = np.zeros(len(places))
    for point, place in enumerate(places):
        first, weights = _cubic(place, len(values))
        for i in range(4):
            result[point] += weights[i] * values[first + i]
    return result


@ordered_kernel
def _on_grid(u: np.ndarray, w: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    result = np.empty((len(rows), 2))
    for point in range(len(rows)):
        row, by_row = _cubic(rows[point], u.shape[0])
        column, by_column = _cubic(columns[point], u.shape[1])
        along = upward = 0.0
        for i in range(4):
            for j in range(4):
                along += by_row[i] * by_column[j] * u[row + i, column + j]
                upward += by_row[i] * by_column[j] * w[row + i, column + j]
        result[point, 0], result[point, 1] = along, upward
    return result
