"""An elastic material whose stress is not in proportion to its strain."""

from collections.abc import Sequence

import numpy as np

from ....core.errors import InputError


class StressStrain:
    """A piecewise linear elastic curve through `points` of engineering strain and stress (Pa).

    Without points in compression, those in tension are mirrored. `young` is the first slope in
    tension, and `limits` are the least and greatest strains that are given.
    """

    def __init__(self, points: Sequence[Sequence[float]]) -> None:
        given = np.array(points, float)
        if given.ndim != 2 or given.shape[1] != 2 or (np.diff(given, axis=0) <= 0).any():
            raise InputError("its strains and its stresses must both rise from point to point")
        if (np.sign(given[:, 0]) != np.sign(given[:, 1])).any() or given[-1, 0] <= 0:
            raise InputError("it must pass through zero, and go on into tension")
        pulled, pressed = given[given[:, 0] > 0], given[given[:, 0] < 0]
        pressed = pressed if len(pressed) else -pulled[::-1]
        self._strains, self._stresses = np.vstack([pressed, [0, 0], pulled]).T
        self._slopes = np.diff(self._stresses) / np.diff(self._strains)
        self.young, self.limits = float(self._slopes[len(pressed)]), self._strains[[0, -1]]

    def at(self, strains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the stresses and the slopes. The outermost segments are extrapolated."""
        line = np.searchsorted(self._strains[1:-1], strains, "right")
        slopes = self._slopes[line]
        return self._stresses[line] + slopes * (strains - self._strains[line]), slopes
