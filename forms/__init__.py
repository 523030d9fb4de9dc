"""The weak forms, in UFL alone: arguments in, forms out."""

from .beam import beam_energy, beam_strains
from .boundary import (
    backflow,
    boundary_pressure,
    kinematic_condition,
    outflow,
    ripple_damping,
    wall_friction,
    weak_wall,
)
from .elasticity import deformation_gradient, neo_hookean, st_venant_kirchhoff
from .flow import (
    Flow,
    Tau,
    continuity,
    inertia,
    internal_stress,
    momentum_residual,
    navier_stokes,
    pspg,
    shock_capturing,
    supg,
    tezduyar_tau,
)
from .geometry import Geometry
from .modified_euler import acoustic_viscosity, cross_terms, crossing_time, streamline_viscosity
from .potential import laplace, pressure_load, surface_mass
from .relaxation import relaxation, surface_relaxation
from .shell import hoop_tension_energy, shell_energy, shell_strains

__all__ = [
    "Flow",
    "Geometry",
    "Tau",
    "acoustic_viscosity",
    "backflow",
    "beam_energy",
    "beam_strains",
    "boundary_pressure",
    "continuity",
    "cross_terms",
    "crossing_time",
    "deformation_gradient",
    "hoop_tension_energy",
    "inertia",
    "internal_stress",
    "kinematic_condition",
    "laplace",
    "momentum_residual",
    "navier_stokes",
    "neo_hookean",
    "outflow",
    "pressure_load",
    "pspg",
    "relaxation",
    "ripple_damping",
    "shell_energy",
    "shell_strains",
    "shock_capturing",
    "st_venant_kirchhoff",
    "streamline_viscosity",
    "supg",
    "surface_mass",
    "surface_relaxation",
    "tezduyar_tau",
    "wall_friction",
    "weak_wall",
]
