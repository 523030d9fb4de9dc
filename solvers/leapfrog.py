"""What the solvers of `cip` and `sph` share: all that is a loop over their parts."""

from collections.abc import Sequence
from typing import Any

from mpi4py import MPI

import numpy as np

from ..core.collective import total
from ..core.errors import InputError
from ..core.wording import refuse_unknown
from ..meshes.solids.solid import Arrangement
from .parts.group import Parts, UserParts
from .parts.part import Part
from .physics.frame import Apparent
from .physics.problem import Problem
from .probes.gauges import gathered_tractions, load_reading
from .probes.kinds import ALL_WALLS, Kind, Probe, ProbeSource
from .protocol import Snapshot, Solver, State
from .structures.coupling import Structures
from .structures.rigid.support import LeapfrogSupport


class LeapfrogSolver(Solver):
    """A solver that drifts and kicks. A subclass builds the parts, and writes the stages of a step.

    The user's parts come before the method's `own` parts, which are restored in their order.
    `surfaces` are the names that a load may be read on, and `solids` are any in the tank.
    """

    def __init__(
        self,
        comm: MPI.Comm,
        problem: Problem,
        users: UserParts,
        structures: Structures,
        own: Sequence[Part | None],
        surfaces: Sequence[str],
        solids: Arrangement | None,
    ) -> None:
        self.comm, self.time, self._last_step, self._dim = comm, 0.0, 0.0, problem.dim
        self._problem, self._users, self._structures = problem, users, structures
        self._support = next(iter(structures.of_kind(LeapfrogSupport)), None)
        self._parts = Parts([users, structures, *own])
        self._surfaces, self._solids = [*surfaces, "walls"], solids
        self.probes = problem.probes + structures.probes + users.probes
        for probe in problem.probes:
            if probe.source is ProbeSource.STRUCTURE:
                structures.sample(probe)
            elif probe.source is ProbeSource.WALLS:
                refuse_unknown(probe.on, self._surfaces, "boundary", f"probe '{probe.name}'")
        for body in (body for body in problem.bodies if body.prescribed):
            raise InputError(
                f"only the method ale drives a body. Draw '{body.name}' as an obstacle"
            )

    def _end_step(self, step: float) -> None:
        self.time, self._last_step = self.time + step, step or self._last_step
        self._parts.end_step(self, step)

    def _frame(self, time: float) -> Apparent:
        """Return the tank's frame, with any support's last acceleration."""
        return (
            self._support.tank() if self._support else self._problem.frame.apparent(time, self._dim)
        )

    def _load_on_structures(self) -> np.ndarray:
        """Return this rank's share of the force that the structures report."""
        forces = (own[1].sum(axis=0) for own in self._structures.wall_forces(ALL_WALLS))
        return sum(forces, np.zeros(self._dim))

    def _travel(self) -> float:
        """Return the farthest that a solid may move in an automatic step (m)."""
        raise NotImplementedError

    def suggest_step(self) -> float:
        self._structures.set_travel(self._travel())
        step = self._parts.longest_step(np.inf)
        # This limit halves the step that it is given, so it comes last.
        return self._solids.longest_step(self.time, step, self._travel()) if self._solids else step

    def check_step(self, step: float) -> None:
        self._parts.check_step(step)

    def settle(self) -> None:
        raise InputError("the methods cip and sph have no steady solve")

    def sample(self, probe: Probe) -> np.ndarray:
        if probe.kind in (Kind.FORCE, Kind.MOMENT):
            return total(self.comm, load_reading(probe, *self._wall_forces(probe)))
        reading = self._parts.sample(probe)
        assert reading is not None, probe
        return reading

    def tractions(self, on: str = "walls") -> tuple[np.ndarray, np.ndarray]:
        refuse_unknown([on], self._surfaces, "boundary", "tractions")
        return gathered_tractions(self.comm, *self._wall_forces(Probe(on, Kind.FORCE, on=(on,))))

    def _wall_forces(self, probe: Probe) -> np.ndarray:
        return np.hstack([np.zeros((2, 0, self._dim)), *self._parts.wall_forces(probe)])

    def snapshots(self) -> dict[str, Snapshot]:
        return self._parts.snapshots(self.comm)

    def _shared_state(self) -> dict[str, Any]:
        return {"times": np.array([self.time, self._last_step])} | self._parts.state()

    def restore(self, state: State) -> None:
        self.time, self._last_step = state.shared["times"].tolist()
        self._parts.restore(state.shared)

    def user_changes(self) -> dict[str, dict[str, Any]]:
        return self._users.records()

    def sizes(self) -> dict[str, int]:
        return self._parts.sizes()

    def work(self) -> dict[str, int]:
        return self._parts.work()

    def warnings(self) -> list[str]:
        return self._parts.warnings()
