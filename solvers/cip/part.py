"""The stages of a step of `cip` in which a part may act."""

from typing import NamedTuple

import numpy as np

from ..parts.part import Part


class Kick(NamedTuple):
    """One update of the velocity, which ends half a `step` ahead of the `time`.

    The grid and the surface have just moved by `drift` to that time, and `drift` is zero at the
    start. Before the kick the velocity was half the `last` step ahead of them.
    """

    time: float
    drift: float
    step: float
    last: float = 0.0

    @property
    def length(self) -> float:
        """The time that the velocity advances by. It allows for a change of the step, which would
        otherwise be an error of first order. A step that is cut by more than half would leave too
        short a kick to find the pressure from."""
        return max(self.drift + (self.step - self.last) / 2, self.step / 2)

    @property
    def end(self) -> float:
        return self.time + self.step / 2

    @property
    def extrapolation(self) -> float:
        """The Adams-Bashforth weight."""
        return self.length / (2 * self.last) if self.last else 0.0


class GridPart(Part):
    """A part of `cip`. The first three methods are stages of a kick, and change the faces' `flux`
    in place. Arrays of cells have their components first."""

    def restrain(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """Act before the advection."""

    def accelerate(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """Add an explicit force, before the pressure is predicted."""

    def relax(self, flux: np.ndarray, density: np.ndarray, kick: Kick) -> None:
        """Apply an implicit rate, after every other force and before the projection."""

    def rows(self) -> dict[str, np.ndarray]:
        """Return the arrays of cells that a checkpoint holds. A restore writes into them."""
        return {}

    def cell_fields(self, others: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """Return the arrays of cells to write out, given those of the earlier parts."""
        return {}
