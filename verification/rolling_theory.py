"""Small motions of a rectangular tank that sways and rolls, by its modal series (Faltinsen and
Timokha 2009, as recalled and derived again). The pivot lies above the middle of the floor."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from .linear_theory import DENSITY, GRAVITY, angular_frequency, lag_behind

_MODES = 300


class RollingBox(NamedTuple):
    length: float
    depth: float
    pivot: float

    @property
    def wavenumbers(self) -> np.ndarray:
        return (2 * np.arange(_MODES) + 1) * np.pi / self.length

    @property
    def roll_shares(self) -> np.ndarray:
        """Return ∫ (e × r)·∇φ for each mode's potential, divided by the mode's k tanh kh."""
        k = self.wavenumbers
        return 2 * (self.depth - self.pivot) / k**2 - 4 * np.tanh(k * self.depth / 2) / k**3

    def elevation(
        self, x: float, time: np.ndarray, angle: np.ndarray, second: np.ndarray
    ) -> np.ndarray:
        """Return the elevation from rest, for the `angle` and its `second` derivative on fine
        times."""
        k = self.wavenumbers
        static = np.outer(2 / k**2, angle) - np.outer(self.roll_shares, second) / GRAVITY
        static *= 2 / self.length
        return np.cos(k * x) @ (static + lag_behind(angular_frequency(k, self.depth), time, static))

    def swinging(
        self, structure: np.ndarray, springs: np.ndarray, first: np.ndarray, time: np.ndarray
    ) -> np.ndarray:
        """Return the sway and the roll of a tank that is let go from these `first` ones, with its
        surface along its floor. `structure` is the mass, its height and its inertia about that."""
        (length, depth, pivot), k, (mass, height, inertia) = self, self.wavenumbers, structure
        liquid, arms = DENSITY * length * depth, np.array([height, depth / 2]) - pivot
        moment = np.array([mass, liquid]) @ arms
        # Under a lid, liquid has a rigid body's inertia less its section's torsion constant.
        torsion = (
            depth**3 * length / 3
            - 64 * (np.tanh(k * length**2 / (2 * depth)) / (k * length / depth) ** 5 / depth).sum()
        )
        inertia += np.array([mass, liquid]) @ arms**2 + liquid * (length**2 + depth**2) / 12
        modal = DENSITY * length / 2 / (k * np.tanh(k * depth))
        masses = np.diag(np.r_[mass + liquid, inertia - DENSITY * torsion, modal])
        masses[0, 1:] = np.r_[-moment, -2 * DENSITY / k**2]
        masses[1, 2:] = DENSITY * self.roll_shares
        stiffness = np.diag(
            np.r_[springs - [0, GRAVITY * moment], 0 * k + DENSITY * GRAVITY * length / 2]
        )
        stiffness[1, 2:] = -2 * DENSITY * GRAVITY / k**2
        masses, stiffness = (m + np.triu(m, 1).T for m in (masses, stiffness))
        squares, modes = scipy.linalg.eigh(stiffness, masses)
        amplitudes = modes.T @ masses[:, :2] @ first
        return modes[:2] * amplitudes @ np.cos(np.outer(np.sqrt(squares), time))
