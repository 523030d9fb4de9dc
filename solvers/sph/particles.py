"""The particles that one rank owns."""

from dataclasses import dataclass, replace

import numpy as np

from ...particles.exchange import Regions
from ...particles.neighbours import cell_order
from ...particles.smoothing import support
from ..protocol import State


@dataclass
class Particles:
    """This rank's particles. Lengths are in spacings, and `pressure` is divided by the density."""

    keys: np.ndarray
    position: np.ndarray
    velocity: np.ndarray
    acceleration: np.ndarray
    pressure: np.ndarray

    def __len__(self) -> int:
        return len(self.keys)

    def kicked(self, time: float) -> "Particles":
        """Return the particles after their acceleration has acted for `time`."""
        return replace(self, velocity=self.velocity + time * self.acceleration)

    def taken(self, chosen: np.ndarray) -> "Particles":
        return Particles(*(values.take(chosen, axis=0) for values in vars(self).values()))

    def joined(self, others: "Particles") -> "Particles":
        pairs = zip(vars(self).values(), vars(others).values(), strict=True)
        return Particles(*map(np.concatenate, pairs))

    def redistributed(self, regions: Regions) -> "Particles":
        """Return the particles on the ranks of their regions, with neighbours close in memory."""
        mine, dim = self, self.position.shape[1]
        if regions.comm.size > 1:
            rows = regions.migrate(np.column_stack(list(vars(self).values())), self.position)
            vectors = (rows[:, 1 + k * dim : 1 + (k + 1) * dim].copy() for k in range(3))
            position, velocity, acceleration = vectors
            mine = Particles(
                rows[:, 0].astype(np.int64), position, velocity, acceleration, rows[:, -1]
            )
        return mine.taken(cell_order(mine.position, support(dim)))

    def as_state(self, shared: dict[str, np.ndarray]) -> State:
        rows = {name: values for name, values in vars(self).items() if name != "keys"}
        return State(self.keys, rows, shared)
