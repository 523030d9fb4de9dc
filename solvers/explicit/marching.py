"""What the two explicit solvers share: one nodal field, marched within a stability limit."""

from abc import abstractmethod

import numpy as np

from ...core.collective import largest
from ...core.errors import InputError, RunFailure
from ...core.signals import stop_if_asked
from ..fem.functionals import Functionals
from ..fem.point_probes import PointProbes
from ..fem.solver import FemSolver
from ..physics.problem import Problem
from ..probes.kinds import Probe
from ..protocol import State
from .discretisation import Discretisation
from .settings import ExplicitSettings

# A steady run gives up after this many of the problem's own time scales.
_MOST_TIME_SCALES = 1000
# The limit is printed to four digits, and this much lower, so that the printed step is accepted.
_ROUNDED_DOWN = 0.9995
# A run that has no time scale of its own takes at least this many steps.
_FEWEST_STEPS = 100


class ExplicitSolver(FemSolver):
    _functionals: Functionals

    def __init__(self, mesh: Discretisation, problem: Problem, settings: ExplicitSettings) -> None:
        super().__init__(mesh.space, is_mapped=False)
        self.probes, self._mesh, self._settings, self._steps = problem.probes, mesh, settings, 0
        self._points = PointProbes(mesh.space)
        for probe in self.probes:
            if probe.on:
                mesh.boundaries.named(probe.on, f"probe '{probe.name}'")
            elif probe.at:
                self._points.check(probe)

    @abstractmethod
    def _stable_step(self) -> float:
        """Return the longest step that is certainly stable now."""

    @abstractmethod
    def _take_step(self, step: float) -> None: ...

    @abstractmethod
    def _time_scale(self) -> float:
        """Return how long the flow takes to cross the domain."""

    def start(self, step: float) -> None:
        """Do nothing, since the state is complete as built."""

    def suggest_step(self) -> float:
        longest = self._settings.end / _FEWEST_STEPS or np.inf
        return min(self._settings.safety * self._stable_step(), longest)

    def check_step(self, step: float) -> None:
        if step > (limit := self._stable_step()):
            raise InputError(
                f"time.step = {step:g} is unstable for the method explicit: the limit is "
                f"{_ROUNDED_DOWN * limit:.4g} s. Lower it, or leave it out for an automatic step"
            )

    def advance(self, step: float) -> None:
        if step > (limit := self._stable_step()) * (1 + 1e-5):
            raise RunFailure(
                f"the flow has sped up, and time.step = {step:g} is past the stable limit of "
                f"{limit:.3g} s. Lower it, or leave it out for an automatic step"
            )
        self._take_step(step)
        self.time += step
        self._steps += 1
        self._update_functions()

    def settle(self) -> None:
        """March with time held at zero, until the field hardly changes over a time scale."""
        scale, change = self._time_scale(), np.inf
        for _ in range(_MOST_TIME_SCALES):
            before, elapsed = self._settling().copy(), 0.0
            while elapsed < scale:
                stop_if_asked(self.comm)
                elapsed += (step := self.suggest_step())
                self._take_step(step)
                self._steps += 1
            change = largest(self.comm, self._settling() - before) / (
                largest(self.comm, self._settling()) or 1.0
            )
            if change <= self._settings.steady_tolerance:
                self._update_functions()
                return
        raise RunFailure(
            f"no steady state was found: the field still changes by {change:.1e} of its size. "
            "The flow may have none. Run it in time (time.steady = false)"
        )

    def _settling(self) -> np.ndarray:
        """Return the values that are watched for a steady state."""
        return self._mesh.owned

    def volume(self) -> float:
        return self._mesh.volume

    def _at_point(self, probe: Probe) -> np.ndarray:
        points, fields = self._nodal_fields()
        return self._points.value(probe, points, fields[probe.kind])

    def state(self) -> State:
        return State(self._space.keys, {"field": self._mesh.owned}, {"time": np.array(self.time)})

    def restore(self, state: State) -> None:
        self.time = float(state.shared["time"])
        self._space.expand(state.rows["field"], self._mesh.state)
        self._update_functions()

    def sizes(self) -> dict[str, int]:
        return {
            "elements": self.comm.allreduce(len(self._space.cell_nodes)),
            "unknowns": self.comm.allreduce(self._mesh.owned.size),
        }

    def work(self) -> dict[str, int]:
        return {"explicit_steps": self._steps, "unvectorised_forms": self._space.unvectorised_forms}

    def warnings(self) -> list[str]:
        return []
