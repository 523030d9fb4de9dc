"""What a method asks of an elastic structure that it solves for together with the liquid."""

from typing import Protocol

from mpi4py import MPI

import numpy as np
import scipy.sparse

from ..physics.frame import Apparent
from ..probes.kinds import Probe
from ..protocol import Snapshot


class InterfacePoints(Protocol):
    """Points of the surface at rest, which missed it by these `gaps`."""

    gaps: np.ndarray

    def displacement(self) -> np.ndarray:
        """A row for each, as the structure was last placed."""

    def matrix(self) -> scipy.sparse.csr_array:
        """From the structure's velocities to all their components. Its transpose takes forces."""


class Deformable(Protocol):
    """Every rank holds all of it. Its unknowns are displacements that add up, and begin as `first`.
    `reach` is how far a unit of each moves the surface, and `extent` is its own size. `names` are
    those of its parts' wetted surfaces. If it `swells`, a change of its volume sets the pressure in
    a closed tank."""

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
        """Its inertia and internal force, less its weight."""

    def tangent(self, stiffness: float, damping: float, mass: float) -> scipy.sparse.csr_array:
        """The sum of its three matrices, with these factors, after `residual`."""

    def attach(self, points: np.ndarray, owners: np.ndarray) -> InterfacePoints:
        """`owners` number the names."""

    def first_period(self) -> float:
        """Out of the liquid."""

    def check(self) -> None:
        """Call it after each step. It raises RunFailure if the structure cannot lie so."""

    def sample(self, probe: Probe) -> np.ndarray: ...

    def snapshot(self, comm: MPI.Comm) -> Snapshot: ...

    def warnings(self) -> list[str]: ...
