"""One beam that can be loaded and stepped by itself."""

from collections.abc import Collection

import numpy as np

from .assembly import Assembly
from .equilibrium import Equilibrium
from .member import Member, Motion
from .section import Section


class Beam(Member):
    """A geometrically exact beam. Its state is `motion`. Loads have a row for each node: three
    forces and three moments.

    Args:
        nodes: Its centre line at rest (m). With two coordinates each, it stays in their plane.
        section: Its uniform cross-section.
        clamped: The ends that can neither move nor turn: "start", "end" or both.
        pinned: The ends that can turn but not move.
        thickness_direction: In 3D, the way that the first section's thickness is measured.
        alpha: The HHT parameter, from −1/3 to 0. At 0 the rule is Newmark's average acceleration.
        damping: The fraction of critical damping, in its first mode. It grows with the frequency.
    """

    def __init__(
        self,
        nodes: np.ndarray,
        section: Section,
        *,
        clamped: Collection[str] = (),
        pinned: Collection[str] = (),
        thickness_direction: Collection[float] | None = None,
        alpha: float = 0.0,
        damping: float = 0.0,
    ) -> None:
        super().__init__(nodes, section, clamped, pinned, thickness_direction, bool(damping))
        self._alone = Assembly([self])
        self._equilibrium = Equilibrium(self._alone, alpha)
        if damping:
            self.retardation = damping / (np.pi * self._alone.first_frequency())

    def settle(self, loads: np.ndarray) -> None:
        """Find the static equilibrium under `loads`, in as many increments as it takes."""
        self._equilibrium.settle(loads)

    def start(self, loads: np.ndarray) -> None:
        """Give the beam the acceleration that these `loads` cause now."""
        self.motion = self.trial(0.0, loads)

    def advance(self, step: float, loads: np.ndarray) -> None:
        """Advance by `step`, with `loads` acting at its end."""
        self.motion = self.trial(step, loads)

    def trial(self, step: float, loads: np.ndarray, guess: Motion | None = None) -> Motion:
        """Return the motion that `advance` would give for this `step` and these `loads`, or `start`
        with no step. The beam stays as it is. Newton's method begins at `guess`."""
        return self._equilibrium.trial(step, loads, guess)

    def frequencies(self, count: int = 3) -> np.ndarray:
        """Return the lowest `count` natural frequencies (Hz) about the present shape."""
        return self._alone.frequencies()[:count]
