"""Several parts that act as one."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError, RunFailure
from ..physics.problem import Problem
from ..probes.kinds import Kind, Probe
from ..protocol import Snapshot, Solver, joined_snapshot
from .part import Part


class Parts[P: Part](Part):
    """Passes each call on to its `members` in turn, and joins their results."""

    def __init__(self, members: Iterable[P | None]) -> None:
        self.members = [member for member in members if member is not None]

    def of_kind[K](self, kind: type[K]) -> list[K]:
        return [member for member in self.members if isinstance(member, kind)]

    def begin_step(self, time: float, step: float) -> None:
        for member in self.members:
            member.begin_step(time, step)

    def end_step(self, solver: Solver, step: float) -> None:
        for member in self.members:
            member.end_step(solver, step)

    def longest_step(self, step: float) -> float:
        return functools.reduce(lambda s, part: min(s, part.longest_step(s)), self.members, step)

    def check_step(self, step: float) -> None:
        for member in self.members:
            member.check_step(step)

    def sample(self, probe: Probe) -> np.ndarray | None:
        readings = (member.sample(probe) for member in self.members)
        return next((reading for reading in readings if reading is not None), None)

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        return [forces for member in self.members for forces in member.wall_forces(probe)]

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        joined: dict[str, Snapshot] = {}
        for member in self.members:
            for name, own in member.snapshots(comm).items():
                joined[name] = joined_snapshot([joined[name], own]) if name in joined else own
        return joined

    def state(self) -> dict[str, Any]:
        return {name: value for member in self.members for name, value in member.state().items()}

    def restore(self, stored: Mapping[str, Any]) -> None:
        for member in self.members:
            member.restore(stored)

    def sizes(self) -> dict[str, int]:
        return {name: size for member in self.members for name, size in member.sizes().items()}

    def work(self) -> dict[str, int]:
        return {name: count for member in self.members for name, count in member.work().items()}

    def warnings(self) -> list[str]:
        return [warning for member in self.members for warning in member.warnings()]


class UserParts(Parts[Part]):
    """The parts that a user added. Their states are stored under their names."""

    def __init__(self, named: Mapping[str, Part]) -> None:
        super().__init__(named.values())
        self.named = named

    def attached(self, problem: Problem) -> Problem:
        """Return the problem with all of the parts attached."""
        for name, part in self.named.items():
            problem = part.attach(name, problem)
        return problem

    @property
    def probes(self) -> tuple[Probe, ...]:
        return tuple(Probe(n, Kind.FUNCTIONAL) for part in self.members for n in part.readings())

    def records(self) -> dict[str, dict[str, Any]]:
        """Return what a checkpoint records of them, so that a resume without one is refused."""
        return {f"part {name}": {"change": "added", "samples": []} for name in self.named}

    def state(self) -> dict[str, Any]:
        state = {}
        for name, part in self.named.items():
            for entry, value in part.state().items():
                state[f"{name}/{entry}"] = array = np.array(value)
                if array.dtype == object:
                    raise InputError(f"the part '{name}': its state '{entry}' must be numbers")
        return state

    def restore(self, stored: Mapping[str, Any]) -> None:
        for name, part in self.named.items():
            own = (entry for entry in stored if entry.startswith(f"{name}/"))
            part.restore({entry.removeprefix(f"{name}/"): stored[entry][()] for entry in own})


def finite_array(values: Any, shape: tuple[int, ...], what: str) -> np.ndarray:
    """Return what a user's function gave as an array of this shape. Only rows are repeated."""
    try:
        array = np.array(values, float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be numbers, not {type(values).__name__}") from None
    if values is None or array.shape not in (shape, shape[1:] or shape):
        given = "None" if values is None else f"the shape {array.shape}"
        raise InputError(f"{what} must have the shape {shape}, not {given}")
    if not np.isfinite(array).all():
        raise RunFailure(f"{what} is not finite")
    return np.broadcast_to(array, shape)
