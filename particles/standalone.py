"""The SPH(2) operators on a user's own points."""

from mpi4py import MPI

import numpy as np
from numpy.typing import ArrayLike

from ..core.collective import together
from ..core.errors import InputError
from .exchange import Halo, Regions
from .neighbours import CellList
from .operators import apply, build_operators
from .smoothing import support

# The cell list covers the box round the points. More cells than this would take gigabytes.
_MOST_CELLS = 2e8
# A spacing that leaves more points than this in a unit cube is wrong, and would make every point a
# neighbour of every other.
_MOST_CROWDING = 100


class SphOperators:
    """First and second derivatives on scattered points, exact for any quadratic field.

    M. Asai and others, Computer Methods in Applied Mechanics and Engineering 415, 116203, 2023.

    Args:
        points: A row of two or three coordinates for each.
        spacing: The usual distance between neighbours. The kernel reaches 2.4 times as far in 2D,
            and 2.2 times in 3D.
        volumes: What each point stands for. The default is a square or cube of side `spacing`.
        comm: With several ranks, each gives its own points and every call is collective. Any
            sharing is right, and compact shares are quickest.

    Attributes:
        degree: For each point, that of the polynomials which it gets right: 2, or 1 where its
            neighbours lie to one side, or 0 where it has too few.
    """

    def __init__(
        self,
        points: ArrayLike,
        spacing: float,
        volumes: ArrayLike | None = None,
        comm: MPI.Comm = MPI.COMM_SELF,
    ) -> None:
        with together(comm):
            own, sizes = _in_spacings(points, spacing, volumes)
        self._comm, self._spacing, (self._count, self._dim) = comm, spacing, own.shape
        box = own.min(axis=0, initial=np.inf), own.max(axis=0, initial=-np.inf)
        reach = support(self._dim)
        self._halo = Halo(Regions(comm, np.array(comm.allgather(box))), own, reach)
        everywhere = self._halo.extend(own)
        with together(comm):
            _refuse_wrong_spacing(everywhere, reach)
        self._neighbours = CellList(everywhere, reach).near(own, are_first_points=True)
        self._gradient, self._laplacian, self.degree = build_operators(
            everywhere, self._halo.extend(sizes), self._neighbours, np.zeros(len(own), bool)
        )
        if not comm.allreduce(bool(self.degree.any()), MPI.LOR):
            raise InputError(
                f"at a spacing of {spacing:g} no point has enough neighbours. Raise it"
            )

    def gradient(self, values: ArrayLike) -> np.ndarray:
        """Return the gradient, with one more axis than `values` for the derivative's direction.

        Args:
            values: A number, a vector or a tensor at each point.
        """
        return self._applied(self._gradient, values) / self._spacing

    def divergence(self, values: ArrayLike) -> np.ndarray:
        """Return the divergence over the last axis of `values`.

        Args:
            values: A vector or a tensor at each point.
        """
        gradient = self.gradient(values)
        if gradient.ndim < 3 or gradient.shape[-2] != self._dim:
            raise InputError(f"a divergence needs {self._dim} components at each point")
        return np.trace(gradient, axis1=-2, axis2=-1)

    def laplacian(self, values: ArrayLike) -> np.ndarray:
        """Return the Laplacian, in the shape of `values`.

        Args:
            values: A number, a vector or a tensor at each point.
        """
        return self._applied(self._laplacian[:, None], values)[..., 0] / self._spacing**2

    def _applied(self, weights: np.ndarray, values: ArrayLike) -> np.ndarray:
        values = np.asarray(values, float)
        with together(self._comm):
            if values.shape[:1] != (self._count,):
                raise InputError(f"the values need a row for each of the {self._count} points")
        columns = values.reshape(self._count, int(np.prod(values.shape[1:]))).T
        results = [
            apply(weights, self._neighbours, self._halo.extend(np.ascontiguousarray(column)))
            for column in columns
        ]
        return np.concatenate(results, axis=1).reshape(*values.shape, weights.shape[1])


def _in_spacings(
    points: ArrayLike, spacing: float, volumes: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    points = np.ascontiguousarray(points, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or not np.isfinite(points).all():
        raise InputError("the points must be rows of two or three finite coordinates")
    if not 0 < spacing < np.inf:
        raise InputError("the spacing must be positive")
    sizes = np.ones(len(points))
    if volumes is not None:
        volumes = np.asarray(volumes, float)
        if (
            volumes.shape not in ((), sizes.shape)
            or not (np.isfinite(volumes) & (volumes > 0)).all()
        ):
            raise InputError("the volumes must be positive: one in all, or one for each point")
        sizes *= volumes / spacing ** points.shape[1]
    return points / spacing, sizes


def _refuse_wrong_spacing(points: np.ndarray, reach: float) -> None:
    if not len(points):
        return
    if np.prod(np.ptp(points, axis=0) / reach + 1) > _MOST_CELLS:
        raise InputError("the points span too many spacings. Raise it, or leave out stray points")
    if np.unique(np.floor(points), axis=0, return_counts=True)[1].max() > _MOST_CROWDING:
        raise InputError("the spacing is many times the distance between the points. Lower it")
