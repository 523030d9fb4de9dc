"""The method `modal` from a case."""

from typing import TYPE_CHECKING

from mpi4py import MPI

import numpy as np

from ...meshes.shapes import fitted_layer_knots, layer_count
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.fem.space import LagrangeSpace
from ...solvers.modal.settings import ModalSettings
from ...solvers.physics.problem import Problem
from ...solvers.probes.kinds import Kind
from ..building.geometry import liquid_bounds, liquid_extent
from ..building.own_waves import own_wave_resolutions
from ..building.problem import problem_of
from ..schema.case import Case
from .abilities import YES, Abilities, Feature
from .ale import wave_needs
from .elements import (
    GRADING,
    Layers,
    element_counts,
    graded_patch,
    has_layers,
    is_unstructured,
    lagrange_space,
    relative_depth,
    top_warnings,
    unstructured_nodes,
    with_mesh_averages,
    with_surface,
)

if TYPE_CHECKING:
    from ...solvers.modal.model import ModalTank

ABILITIES = Abilities(
    best_for="small waves, natural modes, many records",
    shapes=("box", "cylinder", "around-cylinder", "nurbs", "mesh", "solid"),
    features={
        Feature.FREE_SURFACE: "small waves; it needs one",
        Feature.OPENINGS: "an open top",
        Feature.TURN: "small angles",
        Feature.WALL: YES,
        Feature.OBSTACLE: YES,
        Feature.INITIAL_ELEVATION: YES,
    },
    probes=(
        Kind.ELEVATION,
        Kind.DEPTH,
        Kind.PRESSURE,
        Kind.VELOCITY,
        Kind.DISPLACEMENT,
        Kind.FORCE,
        Kind.MOMENT,
        Kind.HIGHEST_WAVE,
        Kind.PEAK_PRESSURE,
        Kind.STRESS,
        Kind.HOOP_STRESS,
        Kind.AXIAL_STRESS,
    ),
    hooks=("mesh",),
    is_implicit=True,
    is_exact_in_time=True,
    divides_loads=True,
)

# By default: this many elements across the liquid's least extent, by dimension. The surface of a
# slender tank still gets the fewest, and that of a shallow one no more than the most.
_ELEMENTS_ACROSS, _ON_THE_SURFACE = {2: 24, 3: 5}, {2: (24, 2000), 3: (144, 900)}
# The top layer's height, as a fraction of the resolution. Most of the error is made there, where
# the impulsive pressure is singular. Its height is exact so that the error shrinks evenly.
_TOP_LAYER = 0.6
# A control's row of the three factorised matrices, and of the modes and their pressures.
_BYTES_A_CONTROL = {2: 2e4, 3: 1e5}
# A given elevation may load any harmonic of a cylinder's wall. Shaking loads the first alone.
_HARMONICS_OF_AN_ELEVATION = 4


def unsupported(case: Case) -> str | None:
    if not case.has_free_surface:
        return "no free surface"
    if case.domain.shape == "around-cylinder" and not case.domain.height:
        return "a surface that cuts a 2D ring"
    if any(turn.rate for turn in case.forcing.turn):
        return "a steady spin"
    if case.has_openings:
        return "an inlet or outlet"
    return None if case.forcing.gravity else "no gravity"


def fill_defaults(case: Case) -> None:
    if case.method.resolution is None and (extent := liquid_extent(case)) is not None:
        dim = len(extent)
        coarsest, finest = (extent[:-1].prod() / np.array(_ON_THE_SURFACE[dim])) ** (1 / (dim - 1))
        size = np.clip(extent.min() / _ELEMENTS_ACROSS[dim], finest, coarsest)
        case.method.resolution = float(min([size, *own_wave_resolutions(case, wave_needs(case))]))
        case.method.defaults.add("method.resolution")


def warnings(case: Case) -> list[str]:
    notes = top_warnings(case)
    if names := [name for name, boundary in case.boundary.items() if boundary.type == "no-slip"]:
        notes.append(
            f"boundary.{names[0]} is taken as slip: the liquid of the method modal is ideal. "
            "method.modal.sloshing_damping can stand in for the friction."
        )
    if has_layers(case) and relative_depth(case) < 1:
        notes.append(
            "The elements are wider than the liquid is deep, so the impulsive loads are low by a "
            "percent or more. Lower method.resolution."
        )
    return notes


def memory(case: Case) -> float | None:
    if case.domain.shape == "mesh":
        return None
    if is_unstructured(case):
        nodes = unstructured_nodes(case, case.method.modal.degree)
        return _BYTES_A_CONTROL[len(liquid_bounds(case)[0])] * nodes
    counts = element_counts(case, _layers(case)) + case.method.modal.degree
    return _BYTES_A_CONTROL[len(counts)] * counts.prod()


def travel_a_step(case: Case) -> float:
    return np.inf


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    harmonic = _HARMONICS_OF_AN_ELEVATION if case.initial.elevation is not None else 1
    return solver_of(case, tank_of(case, comm, hooks, harmonic))


def tank_of(case: Case, comm: MPI.Comm, hooks: Hooks, highest_harmonic: int) -> "ModalTank":
    """Build the tank's modes, which do not depend on the shaking."""
    # It is slow to import, and of no use to the other methods.
    from ...solvers.modal.model import ModalTank
    from ...solvers.nurbs.space import SplineSpace

    modal = case.method.modal
    if is_unstructured(case):
        space = lagrange_space(case, comm, hooks.mesh, modal.degree)
    else:
        space = SplineSpace(comm, graded_patch(case, modal.degree, _layers(case)))
    settings = ModalSettings(**modal.model_dump(exclude={"degree"}))
    return ModalTank(space, _problem(case, space), settings, highest_harmonic)


def solver_of(case: Case, tank: "ModalTank") -> Solver:
    from ...solvers.modal.solver import ModalSolver

    return ModalSolver(tank, _problem(case, tank.space))


def _problem(case: Case, space: LagrangeSpace) -> Problem:
    problem = with_mesh_averages(problem_of(case, space.dim, ABILITIES.divides_loads), case, space)
    return with_surface(case, space, problem) if case.liquid.depth else problem


def _layers(case: Case) -> Layers | None:
    """Return the layers. An elastic wall's clamp needs thin ones at the floor too."""
    if not has_layers(case):
        return None
    depth, extent = relative_depth(case) / _TOP_LAYER, np.ptp(liquid_bounds(case), axis=0)
    # Far from the ends of a slender tank, the pressure varies over its whole height.
    grading = GRADING * max(1.0, extent[-1] / extent[:-1].max())
    if not case.wall:
        count = layer_count(depth, grading)
        return Layers(count, lambda: fitted_layer_knots(count, depth))
    half = layer_count(depth / 2, grading)

    def knots() -> np.ndarray:
        upper = fitted_layer_knots(half, depth / 2)
        return (1 + np.r_[-upper[::-1], 0.0, upper]) / 2

    return Layers(2 * half, knots)
