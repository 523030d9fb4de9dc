"""The interfaces of a structure alone, and of a structure in the liquid."""

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

from ..parts.part import Part
from ..physics.frame import Apparent
from ..probes.kinds import Probe


class Structure(Protocol):
    """The equations of motion of a structure. Every rank holds all of it, and knows no method."""

    @property
    def node_count(self) -> int: ...

    def begin(self, step: float) -> None:
        """Forget any trial, and prepare for a step. A step of zero finds the present
        acceleration."""

    def trial(self, loads: np.ndarray, frame: Apparent) -> np.ndarray:
        """Return the accelerations as a flat vector, if the step ends in this frame under these
        loads of the liquid. The state does not change."""

    def accept(self) -> None:
        """Make the last trial the state."""

    def state(self) -> dict[str, np.ndarray]: ...

    def restore(self, stored: Mapping[str, np.ndarray]) -> None: ...


class Immersed[Liquid](Part):
    """A Structure with a wetted surface, as one member of the coupling loop.

    Each method subclasses it with `drive` and `loads`, which act on that method's `Liquid`. A step
    calls `drift`, `set_kick` and `begin`; then `drive`, `loads` and `trial` in each sweep; and at
    last `accept`.

    Attributes:
        areal_mass: The least mass behind a unit of its wetted area, which sets the noise floor.
        round_off: The error that its own solve may leave in a position (m).
        fewest_sweeps: The fewest sweeps that a step may take.
        is_stiff: Whether its stiffness shapes its response, so that the sweeps at time zero, in
            which no stiffness acts, would mislead the first step.
        travel: The farthest that it may move in an automatic step (m). The solver sets it.
    """

    structure: Structure
    areal_mass: float
    round_off, fewest_sweeps, is_stiff, travel = 0.0, 1, False, np.inf

    def drift(self, time: float, step: float, first_kick: float) -> None:
        """Move by `step` to this `time`, after the acceleration has acted for `first_kick`."""

    def set_kick(self, length: float, lead: float, step: float) -> None:
        """Describe the coming kick. The velocity changes over `length`, ends `lead` ahead of the
        positions, and then lasts for about a `step`."""

    def begin(self, liquid: Liquid, step: float) -> np.ndarray:
        """Prepare for the sweeps of a step, and return the first guess at the acceleration."""
        raise NotImplementedError

    def drive(self, liquid: Liquid, acceleration: np.ndarray) -> None:
        """Give the liquid's boundary this acceleration."""
        raise NotImplementedError

    def loads(self, liquid: Liquid) -> np.ndarray:
        """Return the loads of the liquid's last solve, as the structure's trial takes them."""
        raise NotImplementedError

    def trial(self, loads: np.ndarray, frame: Apparent, floor: float) -> np.ndarray:
        """Return the acceleration under these loads. `floor` is the coupling's noise floor."""
        return self.structure.trial(loads, frame)

    def accept(self) -> None:
        self.structure.accept()

    def top_speed(self) -> float:
        """Return the greatest speed of an elastic structure's nodes, or zero for a rigid one."""
        return 0.0

    def inertial_loads(self, frame: Apparent, about: np.ndarray) -> np.ndarray:
        """Return the force and moment of its weight less its inertia, in the last trial."""
        raise NotImplementedError

    def distance(self, probe: Probe) -> float:
        """Return how far it is from what a structure's probe asks for. The nearest one reads it."""
        raise NotImplementedError

    def state(self) -> dict[str, Any]:
        return self.structure.state()

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.structure.restore(stored)
