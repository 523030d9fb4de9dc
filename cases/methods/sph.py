"""The method `sph` from a case."""

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.walls import walls_of
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.parts.group import UserParts
from ...solvers.probes.kinds import Kind
from ...solvers.structures.coupling import CouplingSettings
from ..building.beams import named_beams, refuse_thin_beams, thickening_warnings
from ..building.drives import with_averages
from ..building.filling import filling_of, has_gas_pocket, refuse_thin_parts
from ..building.flotation import draught_warnings
from ..building.geometry import (
    dimension,
    flume_bounds,
    headroom_warnings,
    liquid_bounds,
    whole_extent,
)
from ..building.narrows import narrow_warnings, refuse_narrows
from ..building.own_waves import own_wave_warnings
from ..building.parts import sources_of, steered
from ..building.problem import problem_of
from ..building.solids import arrangement_of, has_solids
from ..building.wave_sizes import Needs, wave_warnings, wavelengths_crossed
from ..schema.case import Case
from .abilities import FLOW_PROBES, YES, Abilities, Feature
from .resolution import immersed_resolution

ABILITIES = Abilities(
    best_for="breaking flow, spray",
    shapes=("box", "cylinder", "solid"),
    features={
        Feature.LIQUID_BLOCK: YES,
        Feature.FILL: "without trapped gas",
        Feature.FREE_SURFACE: YES,
        Feature.OPENINGS: "an open top",
        Feature.TURN: YES,
        Feature.SUPPORT: YES,
        Feature.FREE_BODY: YES,
        Feature.BEAM: YES,
        Feature.WAVES: YES,
        Feature.SYMMETRY: YES,
        Feature.OBSTACLE: YES,
        Feature.MOVING_OBSTACLE: YES,
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
    },
    probes=(*FLOW_PROBES, Kind.FRONT),
    hooks=("parts",),
)

# The default particles across the liquid's least extent, by dimension. With fewer than the second
# number no particle has a whole neighbourhood.
_PARTICLES_ACROSS, _FEWEST_ACROSS = {2: 40, 3: 16}, 3
# A run that has no time scale of its own takes at least this many steps.
_FEWEST_STEPS = 20
# Jets and spray outrun the bulk of the liquid, and set the step.
_FASTEST_OVER_TYPICAL = 1.5
# The peak memory a particle, by dimension, and what implicit viscosity adds.
_BYTES_A_PARTICLE = {2: 1.7e3, 3: 2.8e3}
_FOR_STOKES = {2: 9e3, 3: 30e3}
# Over more wavelengths, the drift of the waves' height may pass 5 %.
_MOST_WAVELENGTHS = 5
_OPEN = ("outflow", "free-surface")


def unsupported(case: Case) -> str | None:
    for name, boundary in case.boundary.items():
        if boundary.type == "velocity" or (boundary.type in _OPEN and name != "top"):
            return f'boundary.{name}.type = "{boundary.type}"'
    return "a [[fill]] of gas under the liquid" if has_gas_pocket(case) else None


def fill_defaults(case: Case) -> None:
    extent = np.ptp(liquid_bounds(case), axis=0)
    if case.method.resolution is None:
        usual = whole_extent(case, extent).min() / _PARTICLES_ACROSS[len(extent)]
        size = immersed_resolution(case, wave_needs(case), usual)
        case.method.resolution = float(min(size, extent.min() / _FEWEST_ACROSS))
        case.defaults.add("method.resolution")
    if case.method.resolution > extent.min() / _FEWEST_ACROSS * (1 + 1e-9):
        raise InputError(
            f"method.resolution = {case.method.resolution:g} leaves fewer than {_FEWEST_ACROSS} "
            f"particles across the liquid. Use {extent.min() / _FEWEST_ACROSS:.3g} or much less"
        )
    refuse_thin_parts(case, case.method.resolution, _FEWEST_ACROSS, "particles")
    refuse_thin_beams(case, case.method.resolution, "particles")
    refuse_narrows(case, case.method.resolution, "particles", memory(case))


def wave_needs(case: Case) -> Needs:
    if dimension(case.domain) == 2:
        return Needs("particles", 72, 36, 8, 12)
    return Needs("particles", 36, 30, 6, 8)


def warnings(case: Case) -> list[str]:
    spacing = case.method.resolution or 0.0
    notes = headroom_warnings(case, spacing) + narrow_warnings(case, spacing, "particles")
    notes += draught_warnings(case, spacing, "spacings")
    notes += thickening_warnings(case, spacing, "particles")
    if (count := wavelengths_crossed(case)) > _MOST_WAVELENGTHS:
        notes.append(
            f"The flume is {count:.3g} wavelengths long, and by sph the waves' height drifts by "
            "about 1 % in each. Shorten it, or use ale or cip."
        )
    notes += own_wave_warnings(case, wave_needs(case), spacing)
    return notes + wave_warnings(case, wave_needs(case), spacing)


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
    from ...solvers.sph.zones import piston_room

    assert case.method.resolution
    longest = max(boundary.length or 0.0 for boundary in case.boundary.values())
    room = piston_room(longest, case.method.resolution)
    # Rings of particles fill a cylinder, but not a block within it.
    is_round = case.domain.shape == "cylinder" and not case.is_liquid_shaped
    is_plain = not has_solids(case) and (is_round or case.domain.shape == "box")
    filling = filling_of(case) if case.has_free_surface else None
    lattice = Lattice(liquid_bounds(case), case.method.resolution, is_round, filling)
    wet, users = liquid_bounds(case), UserParts(hooks.parts)
    problem = with_averages(
        problem_of(case, wet.shape[1]), case, flume_bounds(case), lattice.spacing, liquid=wet
    )
    problem, solids = users.attached(problem), None
    if not is_plain:
        arrangement = steered(arrangement_of(case, not is_round, room), case, users)
        solids = walls_of(arrangement, lattice.spacing)
    tank = Tank(flume_bounds(case, room), is_round, case.has_open_top, solids)
    settings = SphSettings(
        **case.method.sph.model_dump(),
        fallback_step=(case.time.end or np.inf) / _FEWEST_STEPS,
        coupling=CouplingSettings(**case.method.coupling.model_dump()),
    )
    return SphSolver(
        comm, tank, lattice, problem, settings, named_beams(case), users, sources_of(problem, users)
    )
