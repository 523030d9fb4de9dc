"""The modal solver. It is exact in time, so a step only sets how often the tank is looked at."""

from typing import Any

import numpy as np

from ..fem.functions import NodalFields
from ..fem.solver import FemSolver
from ..physics.duhamel import Duhamel, inertial_forces
from ..physics.problem import Problem
from ..physics.shaking import Recorded
from ..probes.accounts import Account, Accounts
from ..probes.kinds import Probe
from ..protocol import Snapshot, State
from ..tank.wall_picture import WallPicture
from .fields import Fields
from .model import ModalTank, Sources
from .readings import Instants, Readings
from .turning import gained_spin, linearised
from .validity import Validity

# Samples in a period of sloshing and of the wall. They miss a crest by at most 0.05 % and 0.5 %.
_LOOKS_A_WAVE, _LOOKS_A_VIBRATION = 100, 32
# This many times are read at once. More would not fit the processor's cache.
_TIMES_AT_ONCE = 128
# Among the readings, this holds the terms of the momentum's balance. No probe has an empty name.
_MOMENTUM = ""


class ModalSolver(FemSolver):
    def __init__(self, tank: ModalTank, problem: Problem) -> None:
        super().__init__(tank.space, is_mapped=True)
        self.tank, self.probes, self._frame = tank, problem.probes, problem.frame
        self._shakes = linearised(problem.frame, tank.space.dim)
        self._fields = Fields(tank)
        self._readings = Readings(tank, self._fields, problem)
        self._picture = WallPicture(tank.wall.shell, self.comm.rank == 0) if tank.wall else None
        self._duhamel = Duhamel(tank.omega, tank.damping, tank.participation)
        self._state = self._duhamel.at_rest(tank.initial)
        self._validity = Validity(tank, problem)
        self._last: dict[str, np.ndarray] = {}
        self._momentum_maps = tank.momentum_maps()
        self._looks = self._look(self._state[None], np.zeros(1))

    def start(self, step: float) -> None:
        """Do nothing, since the state at time zero is complete."""

    def advance(self, step: float) -> None:
        self.advance_through(np.array([self.time + step]))

    def advance_through(self, times: np.ndarray) -> dict[str, np.ndarray]:
        states = self._duhamel.states(self._state, self._shakes, np.r_[self.time, times])[1:]
        spans = [slice(n, n + _TIMES_AT_ONCE) for n in range(0, len(times), _TIMES_AT_ONCE)]
        pieces = [self._look(states[span], times[span]) for span in spans]
        self._looks = {n: np.concatenate([piece[n] for piece in pieces]) for n in pieces[0]}
        return self._looks

    def accounts(self) -> Accounts:
        """Return the terms of the balances, with a row for each time of the last advance."""
        stored, forcing, loads = np.split(self._looks[_MOMENTUM], 3, axis=1)
        momentum = Account(stored, {"loads": loads, "forcing": forcing})
        return {"volume": Account(self._looks["volume"]), "momentum": momentum}

    def _look(self, states: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
        """Read the tank at these times, the last of which becomes the present."""
        now, q = self._instants(states, times)
        readings = self._readings.read(now) | {"volume": self._readings.volume(now, q)[:, None]}
        of_rates, *of_sources = self._momentum_maps
        stored = now.rates[:, : len(of_rates)] @ of_rates
        readings[_MOMENTUM] = np.hstack([stored, *(now.joined @ each for each in of_sources)])
        self._validity.take(now.sources.waves, now.highest)
        self.time, self._state = float(times[-1]), states[-1]
        self._now = Sources(*(source[-1:] for source in now.sources)), now.rates[-1]
        self._last = {name: rows[-1] for name, rows in readings.items()}
        self._update_functions()
        return readings

    def _instants(self, states: np.ndarray, times: np.ndarray) -> tuple[Instants, np.ndarray]:
        q, rates = self._duhamel.motion(states)
        force = inertial_forces(self._shakes, times, self.tank.participation.shape[1])
        sources = self.tank.sources(q, rates, force)
        rates = np.hstack([rates, gained_spin(self._frame, times)])
        return Instants(
            sources, np.hstack(sources), rates, self._readings.highest_wave(sources.waves)
        ), q

    def settle(self) -> None:
        raise NotImplementedError("the method modal has no steady state")

    def suggest_step(self) -> float:
        tank, shakes = self.tank, self._shakes
        omega = tank.omega[np.abs(tank.initial * tank.omega).argmax()]
        steps = [s.interval if isinstance(s, Recorded) else s.longest_step for s in shakes]
        usual = min(steps, default=2 * np.pi / omega / _LOOKS_A_WAVE)
        usual /= np.ceil(usual * omega * _LOOKS_A_WAVE / (2 * np.pi) - 1e-9)
        return tank.wall.step(self._frame, usual, _LOOKS_A_VIBRATION) if tank.wall else usual

    def check_step(self, step: float) -> None:
        """Accept any step, since all are stable."""

    def volume(self) -> float:
        return float(self._last["volume"][0])

    def sample(self, probe: Probe) -> np.ndarray:
        return self._last[probe.name]

    def _nodal_fields(self) -> NodalFields:
        return self._fields.nodal(*self._now)

    def snapshots(self) -> dict[str, Snapshot]:
        parts = super().snapshots()
        if self._picture:
            unknowns = np.hstack(self._now[0])[0] @ self._readings.deflections
            parts["structure"] = self._picture.snapshot(unknowns)
        return parts

    def state(self) -> State:
        """Return a state without the modes' amplitudes, whose signs depend on the ranks.
        Integrating again from time zero gives them exactly."""
        shared = {"clock": np.array([self.time]), "highest_wave": self._validity.peaks[-1:]}
        if envelope := self._readings.envelope:
            shared["envelope"] = envelope.peaks
        return State(self._space.keys, {}, shared)

    def restore(self, state: State) -> None:
        if time := state.shared["clock"][0]:
            self.advance_through(np.linspace(0, time, _TIMES_AT_ONCE + 1)[1:])
        self._validity.peaks[-1:] = state.shared["highest_wave"]
        if envelope := self._readings.envelope:
            envelope.peaks[:] = state.shared["envelope"]

    def design_facts(self) -> dict[str, Any]:
        tank, envelope = self.tank, self._readings.envelope
        sloshing, dim = tank.sloshing, self._space.dim
        periods = {}
        if sloshing.is_wave.any():
            axes = [s.axis for s in self._shakes if s.axis < dim - 1] or [0]
            masses = np.abs(tank.participation[:, axes[0]]) * ~tank.is_of_wall
            periods["sloshing"] = float(2 * np.pi / tank.omega[masses.argmax()])
        periods |= tank.wall.periods(self._frame) if tank.wall else {}
        return {"periods": periods, "envelope": envelope.table() if envelope else {}}

    def sizes(self) -> dict[str, int]:
        return {
            "elements": self.comm.allreduce(len(self._space.cell_nodes)),
            "unknowns": self.comm.allreduce(self._space.size),
            "modes": len(self.tank.omega),
        }

    def work(self) -> dict[str, int]:
        return {"unvectorised_forms": self._space.unvectorised_forms}

    def warnings(self) -> list[str]:
        envelope = self._readings.envelope
        return [*self._validity.warnings(self.time), *(envelope.warnings() if envelope else [])]
