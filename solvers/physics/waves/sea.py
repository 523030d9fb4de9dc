"""A sea of long-crested waves that run along +x over a level bed."""

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .dispersion import Water


class Components(NamedTuple):
    """With θ = k x − ω t and z the height over the bed, each adds

    η = Re(elevation e^{iθ}),
    u = Re(speed e^{iθ}) cosh kz / cosh kh,
    w = Im(speed e^{iθ}) sinh kz / cosh kh.
    """

    wavenumber: np.ndarray
    omega: np.ndarray
    elevation: np.ndarray
    speed: np.ndarray


@dataclass(frozen=True, eq=False)
class Sea:
    """The undisturbed waves of a case's `[waves]`. `minamo.cases.build_sea` makes one.

    Attributes:
        water: Its `depth`, `gravity` and `current`.
        components: The sines that it is the sum of.
        height: From trough to crest; Hm0 if it is irregular (m).
        period: That of the spectrum's peak if it is irregular (s).
        wavelength: At that period (m).
        return_flow: The even flow that carries back what the crests carry forward (m/s).
        is_steady: Whether it keeps its form. Otherwise it is linear.
        passes_once: Whether it is one crest alone, which lies at x = 0 at time zero, but for the
            `delay`.
        delay: s.
        ramp: The time that it takes to grow from still water (s).
        entry: The x at which the waves enter. Beyond it they arrive at their group speed (m).
        bed: The bed's height (m).
    """

    water: Water
    components: Components
    height: float
    period: float
    wavelength: float
    return_flow: float = 0.0
    is_steady: bool = False
    passes_once: bool = False
    delay: float = 0.0
    ramp: float = 0.0
    entry: float = 0.0
    bed: float = 0.0

    @functools.cached_property
    def group_speed(self) -> float:
        """The speed at which the waves' front advances (m/s)."""
        if self.passes_once:
            return self.wavelength / self.period
        return float(self.water.group_speed(np.array(2 * np.pi / self.wavelength)))

    @functools.cached_property
    def crest(self) -> float:
        """An estimate of the surface's greatest height above still water (m)."""
        summed = np.abs(self.components.elevation).sum()
        return float(summed if self.is_steady else min(summed, 1.25 * self.height))

    def elevation(self, x: np.ndarray | float, time: np.ndarray | float) -> np.ndarray:
        """Return the elevation above still water (m). `x` and `time` are numbers, or arrays that
        broadcast."""
        return self.envelope(x, time) * (self.phases(x, time) @ self.components.elevation).real

    def velocity(self, points: np.ndarray, time: float) -> np.ndarray:
        """Return the velocity (m/s) at this `time`, with a row for each of the submerged
        `points`."""
        points = np.asarray(points, float)
        waves = self.phases(points[:, 0], time) * self.components.speed
        along, upward = self.profiles(points[:, -1] - self.bed)
        share, velocity = self.envelope(points[:, 0], time), np.zeros_like(points)
        velocity[:, 0] = self.mean_flow(share) + share * (waves.real * along).sum(axis=1)
        velocity[:, -1] = share * (waves.imag * upward).sum(axis=1)
        return velocity

    def phases(self, x: np.ndarray | float, time: np.ndarray | float) -> np.ndarray:
        """Return e^{iθ} at each `x` and `time`, with a last axis for the components."""
        wavenumber, omega = self.components[:2]
        along = np.multiply.outer(x, wavenumber)
        return np.exp(1j * (along - np.multiply.outer(np.subtract(time, self.delay), omega)))

    def profiles(self, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return cosh kz / cosh kh and sinh kz / cosh kh, with a row for each of the `heights` over
        the bed. A linear sea goes on above still water along its tangents, lest its shortest waves
        grow without bound under the crests of its longest."""
        k, depth = self.components.wavenumber, self.water.depth
        within = np.minimum(heights, depth + self.crest * self.is_steady)[:, None]
        rising, falling = np.exp(k * (within - depth)), np.exp(-k * (within + depth))
        scale, beyond = 1 + np.exp(-2 * k * depth), k * (heights[:, None] - within)
        along, upward = (rising + falling) / scale, (rising - falling) / scale
        return along + beyond * upward, upward + beyond * along

    def envelope(self, x: np.ndarray | float, time: np.ndarray | float) -> np.ndarray:
        """Return the fraction of its full height that the sea has at each `x` and `time`."""
        if self.passes_once:
            behind = x - self.group_speed * np.subtract(time, self.delay)
            return 1.0 * (np.abs(behind) * self.components.wavenumber[1] < np.pi)
        age = time - np.maximum(np.subtract(x, self.entry), 0) / self.group_speed
        part = np.clip(age / self.ramp, 0, 1) if self.ramp else np.ones_like(age)
        return part**2 * (3 - 2 * part)

    def mean_flow(self, envelope: np.ndarray) -> np.ndarray:
        """Return the current, and the return flow of waves with this `envelope` (m/s)."""
        return self.water.current + envelope**2 * self.return_flow
