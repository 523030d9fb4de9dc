"""A beam's cross-section. Its axes are the centre line, the thickness and the width."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .material import StressStrain

# Timoshenko's shear coefficients: the effective shear area as a fraction of the area.
_RECTANGLE_SHEAR, _CIRCLE_SHEAR = 5 / 6, 0.9
# The number of Gauss points through the thickness or radius, and across the width or round it.
_FIBRES = 12, 8
# Newton's method finds a section's strains from its resultants in at most this many steps.
_MOST_STEPS = 30


@dataclass(frozen=True)
class Section:
    """A beam's cross-section, in SI units. `rectangle` and `circle` make the usual ones.

    Args:
        stiffness: EA, GA, GA, GJ, EI, EI.
        density: Of the material.
        area: Of the section.
        second_moments: About the thickness and width axes, so the last resists bending through the
            thickness.
        thickness: Along the second axis.
        width: Along the third.
        is_round: Whether both are a diameter.
        curve: That of a nonlinear material, which `with_curve` sets.
    """

    stiffness: tuple[float, ...]
    density: float
    area: float
    second_moments: tuple[float, float]
    thickness: float
    width: float
    is_round: bool = False
    curve: StressStrain | None = None

    @classmethod
    def rectangle(
        cls,
        thickness: float,
        width: float,
        density: float,
        young: float,
        poisson: float,
        plate: bool = False,
    ) -> "Section":
        """Return a solid rectangle.

        Args:
            thickness: m.
            width: m.
            density: kg/m³.
            young: Young's modulus (Pa).
            poisson: Poisson's ratio.
            plate: Stiffen stretching and bending through the thickness by 1/(1 − ν²).
        """
        area, (short, long) = thickness * width, sorted((thickness, width))
        moments = (area * width**2 / 12, area * thickness**2 / 12)
        odd = np.arange(1, 20, 2)
        ends = (
            192 / np.pi**5 * short / long * (np.tanh(odd * np.pi * long / short / 2) / odd**5).sum()
        )
        torsion = long * short**3 / 3 * (1 - ends)  # Saint-Venant's series.
        stiffness = _stiffness(
            _Moduli.of(young, poisson, plate), area, _RECTANGLE_SHEAR, torsion, moments
        )
        return cls(stiffness, density, area, moments, thickness, width)

    @classmethod
    def circle(cls, diameter: float, density: float, young: float, poisson: float) -> "Section":
        """Return a solid circle.

        Args:
            diameter: m.
            density: kg/m³.
            young: Young's modulus (Pa).
            poisson: Poisson's ratio.
        """
        area, moment = np.pi * diameter**2 / 4, np.pi * diameter**4 / 64
        stiffness = _stiffness(
            _Moduli.of(young, poisson, False), area, _CIRCLE_SHEAR, 2 * moment, (moment, moment)
        )
        return cls(stiffness, density, area, (moment, moment), diameter, diameter, is_round=True)

    def with_curve(self, points: Sequence[Sequence[float]]) -> "Section":
        """Return the same section, whose fibres follow a curve through these `points` of strain and
        stress (Pa). Shear and torsion stay linear, with the modulus of the curve's first slope."""
        curve = StressStrain(points)
        scale = curve.young / (self.stiffness[4] / self.second_moments[0])
        return replace(self, stiffness=tuple(scale * k for k in self.stiffness), curve=curve)

    def excess(self, strains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return what the curve adds to the linear resultants of these `strains`, and to their
        tangent."""
        assert self.curve
        (levers, areas), young = self._fibres, self.curve.young
        stresses, slopes = self.curve.at(fibres := strains @ levers.T)
        softening = (levers.T * ((slopes - young) * areas)[:, None]) @ levers
        return ((stresses - young * fibres) * areas) @ levers, softening

    def outer_strains(self, strains: np.ndarray) -> np.ndarray:
        """Return the strains of the most shortened and most stretched fibre, for rows of six
        `strains`."""
        bending = np.abs(strains[:, 4:]) * [self.width / 2, self.thickness / 2]
        most = np.linalg.norm(bending, 2 if self.is_round else 1, -1)
        return strains[:, :1] + np.outer(most, [-1, 1])

    @functools.cached_property
    def _fibres(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each fibre's strain per unit of the section's strains, and its area. The area
        includes a plate's stiffening."""
        assert self.curve
        (first, one), (second, other) = map(np.polynomial.legendre.leggauss, _FIBRES)
        y, z = np.meshgrid(first * self.thickness / 2, second * self.width / 2, indexing="ij")
        areas = np.outer(one, other)
        if self.is_round:
            turns = np.exp(1j * np.pi * np.arange(2 * len(second)) / len(second))
            places = np.outer((first + 1) * self.thickness / 4, turns)
            y, z, areas = places.real, places.imag, one[:, None] * np.abs(places)
        levers = np.zeros((areas.size, 6))
        levers[:, 0], levers[:, 4], levers[:, 5] = 1, z.ravel(), -y.ravel()
        return levers, areas.ravel() / areas.sum() * self.stiffness[0] / self.curve.young

    def _strains_under(self, resultants: np.ndarray) -> np.ndarray:
        strains = resultants / self.stiffness
        for _ in range(_MOST_STEPS):
            excess, softening = self.excess(strains)
            miss = resultants - strains * self.stiffness - excess
            change = np.linalg.solve(softening + np.diag(self.stiffness), miss[..., None])[..., 0]
            strains = strains + change
            if np.abs(change).max() <= 1e-9 * np.abs(strains).max():
                break
        return strains

    @property
    def rotary_inertia(self) -> np.ndarray:
        """Return the rotary inertia about the three axes, per unit length."""
        return self.density * np.array([sum(self.second_moments), *self.second_moments])

    def peak_stress(self, resultants: np.ndarray) -> np.ndarray:
        """Return the largest normal stress. `resultants` are rows of 3 forces and 3 moments."""
        if self.curve:
            fibres = self.outer_strains(self._strains_under(resultants.reshape(-1, 6)))
            stiffening = self.stiffness[0] / (self.area * self.curve.young)
            peaks = stiffening * np.abs(self.curve.at(fibres)[0]).max(axis=1)
            return peaks.reshape(resultants.shape[:-1])
        arms = np.array([self.width, self.thickness]) / 2
        bending = np.abs(resultants[..., 4:]) * arms / self.second_moments
        return np.abs(resultants[..., 0]) / self.area + np.linalg.norm(
            bending, 2 if self.is_round else 1, -1
        )


class _Moduli(NamedTuple):
    young: float
    shear: float
    stretch: float

    @classmethod
    def of(cls, young: float, poisson: float, plate: bool) -> "_Moduli":
        return cls(young, young / (2 + 2 * poisson), young / (1 - poisson**2) if plate else young)


def _stiffness(
    moduli: _Moduli, area: float, shear_factor: float, torsion: float, moments: tuple[float, float]
) -> tuple[float, ...]:
    young, shear, stretch = moduli
    across = shear_factor * shear * area
    return (
        stretch * area,
        across,
        across,
        shear * torsion,
        young * moments[0],
        stretch * moments[1],
    )
