"""The wall's basis round the tank. Each function has three components: along, up and outwards."""

from typing import NamedTuple, Protocol

import numpy as np

from ....meshes.outline import Outline, Places

DEGREE = 4
"""The degree of the wall's splines. The stress at the foot, a second derivative, needs it."""
ALONG, UP, OUT = range(3)
# The elements across a square face of a box, and the most. They are shorter towards the corners.
_ELEMENTS_A_SQUARE, _MOST_ELEMENTS = 8, 24


def open_knots(breaks: np.ndarray) -> np.ndarray:
    return np.pad(breaks, DEGREE, "edge")


def spline_values(knots: np.ndarray, at: np.ndarray, order: int = 0) -> np.ndarray:
    """Return the B-splines' derivatives of this order: a row a point, and a column a spline."""
    from scipy.interpolate import BSpline

    return BSpline(knots, np.eye(len(knots) - DEGREE - 1), DEGREE)(at, order)


class Panel(NamedTuple):
    """A rectangle of the wall, over which a form is integrated and then multiplied by `weight`.

    `coefficients[function, component, spline]` gives the girth's functions in its own B-splines.
    With a `wavenumber` they are amplitudes, as `forms.shell_strains` takes them.
    """

    knots: np.ndarray
    coefficients: np.ndarray
    wavenumber: float | None = None
    weight: float = 1.0


class Family(NamedTuple):
    """A group of functions that neither the wall nor its liquid couples to any others. Round a
    cylinder they vary as the cosine or the sine of `harmonic` · θ."""

    functions: slice
    harmonic: int | None = None


class Girth(Protocol):
    """The functions round the wall. They are smooth between `breaks`, fractions of each face."""

    families: list[Family]
    panels: list[Panel]
    breaks: list[np.ndarray]

    def values(self, places: Places, order: int) -> np.ndarray:
        """Return the derivatives of this order along the wall, by place, component and function."""


def girth_of(outline: Outline, highest_harmonic: int) -> Girth:
    if outline.radius:
        return _Harmonics(outline, highest_harmonic)
    return _TwoWalls() if outline.dim == 2 else _FourPlates(outline)


def _strip(functions: np.ndarray, wavenumber: float, weight: float) -> Panel:
    """Return a panel across which `functions[function, component]` are constant."""
    coefficients = np.repeat(functions[..., None], DEGREE + 1, axis=-1)
    return Panel(open_knots(np.array([0.0, 1.0])), coefficients, wavenumber, weight)


class _Harmonics:
    """A cylinder's Fourier series. It has no twist about the axis, which no pressure can cause."""

    def __init__(self, outline: Outline, highest: int) -> None:
        self._outline = outline
        waves = [(0, 0.0), *((n, lag) for n in range(1, highest + 1) for lag in (0.0, np.pi / 2))]
        rows = [(n, lag, c) for n, lag in waves for c in (ALONG, UP, OUT) if n or c != ALONG]
        self._harmonics, self._lags, self._components = map(np.array, zip(*rows, strict=True))
        self.families, self.panels = [], []
        self.breaks = [np.linspace(0, 1, highest + 1)] * 4
        for n, lag in waves:
            is_member = (self._harmonics == n) & (self._lags == lag)
            first, last = np.flatnonzero(is_member)[[0, -1]]
            self.families.append(Family(slice(first, last + 1), n))
            functions = np.eye(3)[self._components] * is_member[:, None]
            # The integral of cos² nθ round the wall.
            weight = np.pi * outline.radius * (1 if n else 2)
            self.panels.append(_strip(functions, n / outline.radius, weight))

    def values(self, places: Places, order: int) -> np.ndarray:
        phases = np.outer(self._outline.angles(places), self._harmonics) - self._lags
        phases += np.pi / 2 * (order - (self._components == ALONG))
        sizes = (self._harmonics / self._outline.radius) ** order * np.cos(phases)
        return sizes[:, None] * np.eye(3)[self._components].T


class _TwoWalls:
    """The two walls of a 2D box, in plane strain."""

    def __init__(self) -> None:
        self._functions = np.zeros((4, 4, 3))
        self._functions[[0, 0, 2, 2], range(4), [UP, OUT, UP, OUT]] = 1.0
        self.families, self.breaks = [Family(slice(0, 4))], [np.array([0.0, 1.0])] * 4
        self.panels = [_strip(self._functions[face], 0.0, 1.0) for face in (0, 2)]

    def values(self, places: Places, order: int) -> np.ndarray:
        return self._functions[places.face].mT * (order == 0)


class _FourPlates:
    """Splines on each face of a box. The faces are welded: they share a corner's displacement and
    its turn about the vertical."""

    def __init__(self, outline: Outline) -> None:
        self._lengths = outline.lengths
        counts = _ELEMENTS_A_SQUARE * np.sqrt(self._lengths / outline.height).clip(1)
        halves = np.ceil(counts.clip(max=_MOST_ELEMENTS) / 2).astype(int)
        self.breaks = [(1 - np.cos(np.linspace(0, np.pi, 2 * half + 1))) / 2 for half in halves]
        knots = [open_knots(b * size) for b, size in zip(self.breaks, self._lengths, strict=True)]
        splines = 2 * halves + DEGREE
        # Each function is a list of (face, component, spline, coefficient).
        functions = []
        for face, after in zip(range(4), (1, 2, 3, 0), strict=True):
            for component, rim in ((ALONG, 1), (UP, 1), (OUT, 2)):
                functions += [[(face, component, j, 1.0)] for j in range(rim, splines[face] - rim)]
            ending, beginning = (knots[f][DEGREE + 1] / DEGREE for f in (face, after))
            functions += [
                [(face, UP, -1, 1.0), (after, UP, 0, 1.0)],
                [(face, OUT, -1, 1.0), (face, OUT, -2, 1.0), (after, ALONG, 0, -1.0)],
                [(face, ALONG, -1, 1.0), (after, OUT, 0, 1.0), (after, OUT, 1, 1.0)],
                [(face, OUT, -2, -1.0), (after, OUT, 1, beginning / ending)],
            ]
        self.families = [Family(slice(0, len(functions)))]
        self.panels = [
            Panel(k, np.zeros((len(functions), 3, n))) for k, n in zip(knots, splines, strict=True)
        ]
        for number, entries in enumerate(functions):
            for face, component, spline, coefficient in entries:
                self.panels[face].coefficients[number, component, spline] = coefficient

    def values(self, places: Places, order: int) -> np.ndarray:
        values = np.zeros((len(places.face), 3, self.families[0].functions.stop))
        for face, panel in enumerate(self.panels):
            is_on = places.face == face
            splines = spline_values(panel.knots, places.part[is_on] * self._lengths[face], order)
            values[is_on] = np.tensordot(splines, panel.coefficients.T, 1)
        return values
