"""The method `sph` from a case."""

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.probes.kinds import Kind
from ...solvers.structures.coupling import CouplingSettings
from ..building.beams import build_beam
from ..building.geometry import headroom_warnings, liquid_bounds, tank_bounds
from ..building.obstacles import obstacle_warnings, refuse_wet_slots
from ..building.problem import problem_of
from ..schema.case import Case
from .abilities import YES, Abilities, Feature

ABILITIES = Abilities(
    best_for="breaking flow, elastic beams",
    shapes=("box", "cylinder"),
    features={
        Feature.LIQUID_BLOCK: "in a box",
        Feature.FREE_SURFACE: YES,
        Feature.OPENINGS: "an open top",
        Feature.BEAM: YES,
        Feature.OBSTACLE: "blocks",
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
    },
    probes=(
        Kind.ELEVATION,
        Kind.PRESSURE,
        Kind.VELOCITY,
        Kind.DISPLACEMENT,
        Kind.FORCE,
        Kind.MOMENT,
        Kind.HIGHEST_WAVE,
        Kind.PEAK_PRESSURE,
        Kind.FRONT,
        Kind.BENDING_MOMENT,
        Kind.STRESS,
    ),
)

# By default, across the liquid's least extent, by dimension. With fewer than the second no particle
# has a whole neighbourhood.
_PARTICLES_ACROSS, _FEWEST_ACROSS = {2: 40, 3: 16}, 3
# A run that has no time scale of its own takes at least so many steps.
_FEWEST_STEPS = 20
# Jets and spray outrun the bulk of the liquid, and set the step.
_FASTEST_OVER_TYPICAL = 1.5
# At the peak, by dimension; and what implicit viscosity adds.
_BYTES_A_PARTICLE = {2: 1.7e3, 3: 2.8e3}
_FOR_STOKES = {2: 9e3, 3: 30e3}
_OPEN = ("outflow", "free-surface")
# Fewer spacings than this, and particles would feel each other through a beam or an obstacle.
_THINNEST = 2


def unsupported(case: Case) -> str | None:
    for name, boundary in case.boundary.items():
        if boundary.type == "velocity" or (boundary.type in _OPEN and name != "top"):
            return f'boundary.{name}.type = "{boundary.type}"'
    if case.domain.shape == "cylinder" and case.liquid.block:
        return "liquid.block in a cylinder"
    return None


def fill_defaults(case: Case) -> None:
    extent = np.ptp(liquid_bounds(case), axis=0)
    if case.method.resolution is None:
        limits = [extent.min() / _PARTICLES_ACROSS[len(extent)]]
        limits += [width / _THINNEST for width in _least_widths(case).values()]
        case.method.resolution = float(min(limits))
    if case.method.resolution > extent.min() / _FEWEST_ACROSS * (1 + 1e-9):
        raise InputError(
            f"method.resolution = {case.method.resolution:g} leaves fewer than {_FEWEST_ACROSS} "
            f"particles across the liquid. Use {extent.min() / _FEWEST_ACROSS:.3g} or much less"
        )
    for key, width in _least_widths(case).items():
        if case.method.resolution > width / _THINNEST * 1.001:
            raise InputError(
                f"{key} is too thin for the particles. It needs a spacing, method.resolution, of "
                f"{width / _THINNEST:.4g} or less"
            )
    refuse_wet_slots(case)


def _least_widths(case: Case) -> dict[str, float]:
    blocks = {f"obstacle[{i}]": np.ptp(o.block, axis=0).min() for i, o in enumerate(case.obstacle)}
    return {f"beam '{beam.name}'": beam.least_width for beam in case.beam} | blocks


def warnings(case: Case) -> list[str]:
    return headroom_warnings(case, case.method.resolution or 0.0) + obstacle_warnings(case)


def memory(case: Case) -> float:
    extent = np.ptp(liquid_bounds(case), axis=0)
    spacing, dim, liquid = case.method.resolution or 0.0, len(extent), case.liquid
    fall = np.sqrt(spacing / (case.forcing.gravity or 1e-30))
    step = case.time.step or case.method.sph.courant / 2 * fall
    is_stiff = 4 * dim * step * liquid.viscosity / liquid.density > spacing**2
    is_implicit = is_stiff and case.has_free_surface and not case.beam
    with np.errstate(over="ignore"):
        return (extent / spacing).prod() * (_BYTES_A_PARTICLE[dim] + is_implicit * _FOR_STOKES[dim])


def travel_a_step(case: Case) -> float:
    return case.method.sph.courant * (case.method.resolution or np.inf) / _FASTEST_OVER_TYPICAL


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    from ...particles.tank import Lattice, Tank
    from ...solvers.sph.settings import SphSettings
    from ...solvers.sph.solver import SphSolver

    corners = tank_bounds(case.domain)
    assert corners is not None and case.method.resolution
    tank = Tank(
        corners,
        is_round=case.domain.shape == "cylinder",
        is_open=case.has_open_top,
        obstacles=tuple((o.name, np.sort(o.block, axis=0)) for o in case.obstacle),
    )
    lattice = Lattice(liquid_bounds(case), case.method.resolution, tank.is_round)
    problem = problem_of(case, tank.dim)
    settings = SphSettings(
        **case.method.sph.model_dump(), fallback_step=(case.time.end or np.inf) / _FEWEST_STEPS
    )
    if not case.beam:
        return SphSolver(comm, tank, lattice, problem, settings)

    from ...solvers.sph.beams import ImmersedBeams

    coupling = CouplingSettings(**case.method.coupling.model_dump())
    beams = {beam.name: build_beam(beam, coupling.alpha) for beam in case.beam}
    immersed = ImmersedBeams(comm, beams, tank, lattice.spacing, problem, coupling)
    return SphSolver(comm, tank, lattice, problem, settings, immersed)
