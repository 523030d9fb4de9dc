"""The numerical choices of the explicit method."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...forms.modified_euler import Xi
from ..physics.timeline import Timeline

# A given velocity or force is sampled this many times in a run, to find the fastest flow it drives.
_SAMPLES_A_RUN = 64


@dataclass(frozen=True)
class ExplicitSettings:
    """The settings of [method.explicit], whose schema documents them and holds their defaults.

    `end` is the run's, and zero if it is steady. The `timeline` is that of its formulas.
    """

    xi: Xi
    acoustic_term: Literal["grad-div", "laplacian", "none"]
    cross_terms: bool
    mach: float
    safety: float
    steady_tolerance: float
    end: float
    timeline: Timeline

    @property
    def sample_times(self) -> np.ndarray:
        """Return the times at which formulas are sampled, from the end back to zero."""
        even = np.linspace(0, self.end, _SAMPLES_A_RUN)
        return np.union1d(even, self.timeline.sample_times(_SAMPLES_A_RUN))[::-1]
