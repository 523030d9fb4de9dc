"""The interface between a solver and its parts."""

from collections.abc import Mapping
from typing import Any, ClassVar

from mpi4py import MPI

import numpy as np

from ..physics.problem import Problem
from ..probes.kinds import Kind, Probe
from ..protocol import Snapshot, Solver


class Part:
    """One feature of a run, with its own state, step limit, columns, fields and warnings.

    A solver loops over its parts. Every method does nothing by default, so a subclass overrides
    only what it needs. Every call is made on all ranks, and must give the same result on all of
    them unless it says otherwise. Give your own parts to `build_solver` as `parts`.

    Attributes:
        methods: The methods that can run it.
        name: The name that the user gave it.
    """

    methods: ClassVar[tuple[str, ...]] = ("ale", "cip", "sph")
    name = ""

    def attach(self, name: str, problem: Problem) -> Problem:
        """Take this `name`, and return the `problem` with any changes that the part makes to it."""
        self.name = name
        return problem

    def begin_step(self, time: float, step: float) -> None:
        """Prepare for a `step` from `time`. A step that fails is begun again, and shorter."""

    def end_step(self, solver: Solver, step: float) -> None:
        """Follow the `solver` after it has taken a `step`, which is zero at the start."""

    def longest_step(self, step: float) -> float:
        """Return the longest automatic step, up to `step`, that the part allows."""
        return step

    def check_step(self, step: float) -> None:
        """Raise InputError if this fixed `step` is known to be unstable."""

    def readings(self) -> Mapping[str, float]:
        """Return the present values of the part's own columns of the series, by name."""
        return {}

    def sample(self, probe: Probe) -> np.ndarray | None:
        """Return the components of a `probe`, or None if another part reads it."""
        value = self.readings().get(probe.name) if probe.kind == Kind.FUNCTIONAL else None
        return None if value is None else np.array([value], float).ravel()

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        """Return this rank's share of the liquid's load on the walls that a `probe` names.

        Each array holds rows of points, and then the forces at them. They enter the probes of
        force and moment, the tractions and the momentum balance.
        """
        return []

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        """Return the share of the part's fields that this rank of `comm` writes, by name."""
        return {}

    def state(self) -> dict[str, Any]:
        """Return the numbers and arrays that a checkpoint or a roll-back must keep, by name."""
        return {}

    def restore(self, stored: Mapping[str, Any]) -> None:
        """Return to a `stored` state."""

    def sizes(self) -> dict[str, int]:
        """Return the part's entries among the summary's sizes."""
        return {}

    def work(self) -> dict[str, int]:
        """Return the part's counts of iterations for the summary."""
        return {}

    def warnings(self) -> list[str]:
        """Return the part's warnings about the run so far, in whole sentences."""
        return []


class Carried(Part):
    """A field that moves with the liquid, and may act back on it.

    Each method has a subclass that says how: `minamo.solvers.ale.CarriedField` solves a weak form,
    and in `cip` the free surface is advected by the faces' fluxes.
    """
