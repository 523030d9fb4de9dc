"""An upright cylinder's seismic loads by the formulas of API 650 Annex E, for comparison.

The formulas are as three public programs have them; the standard itself was not opened. They take
the shaking's own spectral accelerations, and no factor of importance or of response modification.
"""

from typing import NamedTuple

import numpy as np

from ..cases.building.shakes import build_shake
from ..cases.building.wall import build_wall
from ..cases.schema.case import GRAVITY, Case
from ..solvers.physics.duhamel import inertial_forces
from .spectra import SLOSHING_DAMPING, pseudo_accelerations, shaking_times

# A tank whose diameter is this many depths or more is broad.
_BROAD = 1.333


class SpringMass(NamedTuple):
    """The spring-mass model. Masses are fractions of the liquid's, and heights of its depth."""

    impulsive_mass: float
    impulsive_height: float
    convective_mass: float
    convective_height: float
    convective_period: float


def spring_mass(diameter: float, depth: float, gravity: float = GRAVITY) -> SpringMass:
    q = diameter / depth
    a = 3.67 / q
    return SpringMass(
        np.tanh(0.866 * q) / (0.866 * q) if q >= _BROAD else 1 - 0.218 * q,
        0.375 if q >= _BROAD else 0.5 - 0.094 * q,
        0.230 * q * np.tanh(a),
        1 - np.tanh(a / 2) / a,  # (cosh a − 1)/sinh a is tanh(a/2).
        1.04 * np.sqrt(diameter / np.tanh(3.68 / q) * GRAVITY / gravity),
    )


def api_650(case: Case, end: float, wall_period: float | None) -> dict[str, float]:
    """Return the design loads by name, up to the time `end`. The result is empty for another shape.
    An elastic wall's period is that of the run, since Annex E reads its own off a chart."""
    radius, depth, gravity = case.domain.radius, case.liquid.depth, case.forcing.gravity
    tables = [shake for shake in case.forcing.shake if shake.axis != "z"]
    is_plain = case.domain.shape == "cylinder" and not (
        case.has_things_inside or case.forcing.turn or case.support
    )
    if not (is_plain and radius and depth and gravity and tables):
        return {}
    shakes = [build_shake(table, "xy".index(table.axis), None) for table in tables]
    model, mass = spring_mass(2 * radius, depth, gravity), np.pi * radius**2 * depth
    mass *= case.liquid.density

    def spectral(period: float, damping: float) -> float:
        return pseudo_accelerations(shakes, end, np.array([period]), np.array([damping]))[0]

    wall, convective = build_wall(case), spectral(model.convective_period, SLOSHING_DAMPING)
    impulsive = np.linalg.norm(inertial_forces(shakes, shaking_times(shakes, end), 2), axis=1).max()
    if wall and wall_period:
        impulsive = spectral(wall_period, wall.damping)
    shears = mass * np.array([model.impulsive_mass * impulsive, model.convective_mass * convective])
    moments = shears * depth * [model.impulsive_height, model.convective_height]
    values = {
        "convective_period": model.convective_period,
        "impulsive_acceleration": impulsive,
        "convective_acceleration": convective,
        "highest_wave": 0.42 * 2 * radius * convective / gravity,
        "base_shear": np.hypot(*shears),
        "impulsive_shear": shears[0],
        "convective_shear": shears[1],
        "wall_moment": np.hypot(*moments),
        "impulsive_wall_moment": moments[0],
        "convective_wall_moment": moments[1],
    }
    if wall:
        heights = np.diff(wall.tops, prepend=0.0)
        courses = impulsive * 2 * np.pi * radius * wall.density * wall.thicknesses * heights
        of_wall = courses @ (wall.tops - heights / 2)
        values["total_shear"] = np.hypot(shears[0] + courses.sum(), shears[1])
        values["total_wall_moment"] = np.hypot(moments[0] + of_wall, moments[1])
    return {name: float(value) for name, value in values.items()}
