"""The discrete wall: its matrices, and its fields and loads on a grid of points."""

import functools

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from ....meshes.outline import Outline, Places
from ...physics.problem import Wall
from .girth import ALONG, DEGREE, OUT, UP, Family, girth_of, spline_values
from .heights import Heights
from .panels import PanelForms

HOOP, AXIAL, HOOP_BENDING, AXIAL_BENDING, OUTWARD = range(5)
"""The order of the wall's fields: the stresses of its middle surface, what bending adds to them on
the outer face, and its deflection."""


def gauss_points(breaks: np.ndarray, count: int = DEGREE) -> tuple[np.ndarray, np.ndarray]:
    """Return `count` Gauss points between each two breaks, and their weights."""
    points, weights = np.polynomial.legendre.leggauss(count)
    lengths = np.diff(breaks)[:, None]
    return (breaks[:-1, None] + lengths * (points + 1) / 2).ravel(), (lengths * weights / 2).ravel()


class Shell:
    """A tank's elastic wall, whole on every rank. Its *unknowns* are the coefficients of products
    of a function round the girth and one up the height. Arrays have them on their last axis.
    `weight` is ρ g of the liquid.

    `weight` is ρ g of the liquid, which stands so deep.
    """

    def __init__(
        self, wall: Wall, outline: Outline, weight: float, depth: float, highest_harmonic: int
    ) -> None:
        self.wall, self.outline = wall, outline
        self.girth = girth_of(outline, highest_harmonic)
        self.heights = Heights(wall, outline, depth)
        bends = sum(np.abs(panel.coefficients[:, OUT]).sum(axis=1) for panel in self.girth.panels)
        blocks = [self.heights.bending if b else self.heights.stretching for b in np.asarray(bends)]
        self._free = scipy.sparse.block_diag(blocks, "csr")
        self._starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
        self.size = int(self._starts[-1])
        compiled: dict[bytes, PanelForms] = {}
        matrices = []
        for panel in self.girth.panels:
            if (key := panel.knots.tobytes()) not in compiled:
                compiled[key] = PanelForms(panel, self.heights, wall, outline, weight, depth)
            matrices.append(compiled[key].matrices(panel))
        self.stiffness, self.mass = (
            scipy.sparse.csr_array(self._free.T @ sum(each) @ self._free)
            for each in zip(*matrices, strict=True)
        )

    def unknowns_of(self, family: Family) -> slice:
        return slice(*self._starts[[family.functions.start, family.functions.stop]])

    def deflection(self, loads: np.ndarray) -> np.ndarray:
        return self._factors.solve(loads.T).T

    def coefficients(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the unknowns with one axis for the girth's functions and one for the B-splines."""
        return (self._free @ unknowns.T).T.reshape(*unknowns.shape[:-1], -1, self.heights.count)

    def loads(self, on_coefficients: np.ndarray) -> np.ndarray:
        """Return the loads on the unknowns, by the transpose of `coefficients`."""
        return (self._free.T @ on_coefficients.reshape(*on_coefficients.shape[:-2], -1).T).T

    @functools.cached_property
    def _factors(self) -> scipy.sparse.linalg.SuperLU:
        return scipy.sparse.linalg.splu(
            self.stiffness.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}
        )


class WallGrid:
    """The wall sampled on a grid of `heights` and `places`, which are its fields' two axes."""

    def __init__(self, shell: Shell, places: Places, heights: np.ndarray) -> None:
        self._shell, self.places, self.heights = shell, places, heights
        self._girth = [shell.girth.values(places, order) for order in range(3)]
        self._upward = [spline_values(shell.heights.knots, heights, order) for order in range(3)]
        self._axes = shell.outline.axes(places)
        self.thickness = shell.heights.thickness_at(heights)

    @property
    def points(self) -> np.ndarray:
        up = np.eye(self._shell.outline.dim)[-1]
        return self._shell.outline.points(self.places)[:, None] + self.heights[:, None] * up

    def displacement(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the displacement, with its Cartesian components last."""
        coefficients = self._shell.coefficients(unknowns)
        own = np.stack([self._field(coefficients, c) for c in (ALONG, UP, OUT)], axis=-1)
        return own @ self._axes

    def fields(self, unknowns: np.ndarray) -> np.ndarray:
        """Return the wall's fields, on an axis before the grid's. See `forms.shell_strains`."""
        wall, curvature = self._shell.wall, self._shell.outline.curvature
        field = functools.partial(self._field, self._shell.coefficients(unknowns))
        stretch, outward = field(ALONG, 1), field(OUT)
        strains = [
            (stretch + curvature * outward, field(UP, 0, 1)),
            (
                self.thickness / 2 * (curvature * stretch - field(OUT, 2)),
                self.thickness / -2 * field(OUT, 0, 2),
            ),
        ]
        modulus = wall.young / (1 - wall.poisson**2)
        stresses = [modulus * (a + wall.poisson * b) for e in strains for a, b in (e, e[::-1])]
        return np.stack([*stresses, outward], axis=-3)

    def load_of_forces(self, forces: np.ndarray) -> np.ndarray:
        """Return the loads on the unknowns, from a force at each point."""
        own = forces @ self._axes.mT
        parts = (self._girth[0][:, c].T @ own[..., c] for c in (ALONG, UP, OUT))
        return self._shell.loads(sum(parts) @ self._upward[0])

    def load_of_pushes(self, pushes: np.ndarray) -> np.ndarray:
        """Return the loads on the unknowns, from the size of an outward force at each point."""
        return self._shell.loads(self._girth[0][:, OUT].T @ pushes @ self._upward[0])

    def _field(
        self, coefficients: np.ndarray, component: int, along: int = 0, up: int = 0
    ) -> np.ndarray:
        """Return a component's derivative, of the orders `along` the wall and `up` it."""
        return self._girth[along][:, component] @ (coefficients @ self._upward[up].T)


def fibre_stress(fields: np.ndarray) -> np.ndarray:
    """Return the largest normal stress on either face, round the tank or up it."""
    hoop, axial, hoop_bending, axial_bending, _ = np.moveaxis(np.abs(fields), -3, 0)
    return np.maximum(hoop + hoop_bending, axial + axial_bending)
