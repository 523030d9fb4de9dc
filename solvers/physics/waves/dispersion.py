"""Linear waves on a uniform current, and the highest wave that a depth can carry."""

from typing import NamedTuple

import numpy as np

# Each of Newton's steps doubles the digits, but few are gained where a current nearly stops a wave.
_NEWTON_STEPS = 60


class Water(NamedTuple):
    """The water that waves run in. `current` is along +x. It is the mean flow through a section,
    over the `depth`."""

    depth: float
    gravity: float
    current: float = 0.0

    def intrinsic_frequency(self, wavenumber: np.ndarray) -> np.ndarray:
        """Return σ, the frequency relative to the current: σ² = g k tanh kh."""
        return np.sqrt(self.gravity * wavenumber * np.tanh(wavenumber * self.depth))

    def intrinsic_speed(self, wavenumber: np.ndarray) -> np.ndarray:
        """Return σ/k, which is √(g h) for the longest waves."""
        kh = np.maximum(wavenumber * self.depth, 1e-30)
        return np.sqrt(self.gravity * self.depth * np.tanh(kh) / kh)

    def group_speed(self, wavenumber: np.ndarray) -> np.ndarray:
        """Return the group speed over the ground."""
        twice = np.clip(2 * wavenumber * self.depth, 1e-30, 100)
        return self.current + self.intrinsic_speed(wavenumber) * (1 + twice / np.sinh(twice)) / 2

    def wavenumber(self, omega: np.ndarray | float) -> np.ndarray:
        """Return the wavenumber of waves along +x with this frequency over the ground. It is NaN
        for those that an opposing current stops."""
        omega = np.asarray(omega, float)
        # ω(k) is concave, so from k = 0 Newton's method climbs to the first root.
        found = np.zeros_like(omega)
        for _ in range(_NEWTON_STEPS):
            speed = self.group_speed(found)
            missing = omega - self.intrinsic_frequency(found) - found * self.current
            found = found + missing / np.where(speed > 0, speed, np.nan)
            if not (np.abs(missing) > 1e-14 * omega).any():
                break
        return found

    def wavelength(self, period: float) -> float:
        return float(2 * np.pi / self.wavenumber(2 * np.pi / period))


def breaking_height(wavelength: float, depth: float) -> float:
    """Return the height of the highest steady wave, by Fenton's fit (1990) to Williams (1981)."""
    ratio = min(wavelength / depth, 1e6)
    above = np.polyval([0.0077829, 0.0095721, 0.141063, 0.0], ratio)
    return float(depth * above / np.polyval([0.0093407, 0.0317567, 0.0788340, 1.0], ratio))
