"""What the coupling asks of anything that the liquid moves. A structure knows no method."""

from typing import Protocol

import numpy as np

from ..physics.frame import Apparent


class Structure(Protocol):
    """Every rank holds all of it, and makes the same calls."""

    @property
    def node_count(self) -> int: ...

    def begin(self, step: float, frame: Apparent) -> None:
        """Forget any trial, and prepare for a step that ends in this frame.
        A step of zero finds the present acceleration."""

    def trial(self, loads: np.ndarray) -> np.ndarray:
        """The accelerations, as one flat vector, if the step ends under these loads of the liquid.
        The state stays as it is."""

    def accept(self) -> None:
        """Make the last trial the state."""

    def state(self) -> dict[str, np.ndarray]: ...

    def restore(self, stored: dict[str, np.ndarray]) -> None: ...
