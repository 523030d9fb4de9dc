"""What a method asks of an elastic structure that it solves for together with the liquid."""

from typing import Protocol

from mpi4py import MPI

import numpy as np
import scipy.sparse

from ..physics.frame import Apparent
from ..probes.kinds import Probe
from ..protocol import Snapshot


class InterfacePoints(Protocol):
    """Points attached to the surface at rest. `gaps` are their distances from it."""

    gaps: np.ndarray

    def displacement(self) -> np.ndarray:
        """Return each point's displacement, as the structure was last placed."""

    def matrix(self) -> scipy.sparse.csr_array:
        """Return the matrix from the structure's velocities to the points'. Its transpose maps
        forces."""


class Deformable(Protocol):
    """An elastic structure in a monolithic solve, whole on every rank. Its unknowns are additive
    displacements, which begin as `first`. `reach` is how far a unit of each moves the surface, and
    `extent` is the structure's size. `names` label its wetted surfaces. If it `swells`, its change
    of volume sets the pressure in a closed tank."""

    names: list[str]
    first: np.ndarray
    reach: np.ndarray
    extent: float
    must_settle: bool
    swells: bool

    def place(
        self, displacement: np.ndarray, velocity: np.ndarray, acceleration: np.ndarray
    ) -> None: ...

    def residual(self, frame: Apparent) -> np.ndarray:
        """Return its inertia and internal force, less its weight."""

    def tangent(self, stiffness: float, damping: float, mass: float) -> scipy.sparse.csr_array:
        """Return the sum of its three matrices with these factors. Call `residual` first."""

    def attach(self, points: np.ndarray, owners: np.ndarray) -> InterfacePoints:
        """Attach points to the surface. `owners` index `names`."""

    def first_period(self) -> float:
        """Return the first natural period in a vacuum."""

    def check(self) -> None:
        """Raise RunFailure if the configuration is invalid. Call it after each step."""

    def sample(self, probe: Probe) -> np.ndarray: ...

    def snapshot(self, comm: MPI.Comm) -> Snapshot: ...

    def warnings(self) -> list[str]: ...
