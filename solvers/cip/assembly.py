"""Choosing and building the parts that a problem needs."""

from typing import TYPE_CHECKING, NamedTuple

from mpi4py import MPI

from ...meshes.ring import Ring
from ...meshes.solids.filling import Filling
from ...meshes.solids.walls import Walls
from ...meshes.structured import Grid
from ..parts.source import Source
from ..physics.problem import Liquid, Problem, Skin
from ..structures.structure import Immersed
from .fluid import Fluid
from .grid.geometry import GridGeometry
from .momentum.flow import Flow
from .momentum.forcing import Forcing
from .phases import Phases, two_phases
from .pressure.projection import Hydrostatics
from .ring.absorber import AbsorbingLayer
from .ring.cylinder import Cylinder
from .ring.geometry import RingGeometry
from .settings import CipSettings
from .solids.immersed import ImmersedSolids, finest_size
from .solids.rigid import CutBodies, GridSupport
from .surface.free_surface import FreeSurface
from .zones import Absorber, Relaxation

if TYPE_CHECKING:
    from ..structures.beam.immersed import NamedBeams

# A gap under a body that is thinner than this (in cells) may have its faces closed.
_FILM = 0.3


class Contents(NamedTuple):
    """What the grid holds. With a `gas`, the liquid starts as the `filling`."""

    gas: Liquid | None = None
    filling: Filling | None = None
    skin: Skin | None = None
    walls: Walls | None = None
    beams: "NamedBeams | None" = None


class Assembled(NamedTuple):
    fluid: Fluid
    surface: FreeSurface | None
    absorber: Absorber | None
    structures: list[Immersed]

    def volume(self) -> float:
        """Return the liquid's volume."""
        geometry, solids = self.fluid.geometry, self.fluid.solids
        if self.surface:
            return self.surface.volume()
        block = geometry.block
        return block.comm.allreduce(block.own(solids.volume).sum()) if solids else geometry.volume


def assemble(
    comm: MPI.Comm,
    grid: Grid,
    problem: Problem,
    settings: CipSettings,
    contents: Contents,
    sources: list[Source],
) -> Assembled:
    still = _hydrostatics(grid, problem, settings, contents.gas)
    solids = None
    size = finest_size(grid)
    if isinstance(grid, Ring):
        geometry, structures = _ring(comm, grid, problem, settings, contents.skin)
    else:
        walls, structures = _structures_in_box(problem, contents, size)
        depth = (problem.still_level or 0.0) if contents.gas else None
        names = walls.arrangement.names if walls else []
        geometry = GridGeometry(comm, grid, problem.conditions, names, depth)
        if walls:
            solids = ImmersedSolids(geometry, walls, problem.conditions, still.phases)
        swept = [*map(walls.arrangement.swept_bounds, walls.arrangement.solids)] if walls else []
        geometry.sides.admit_gas(swept)
    flow = Flow(geometry, still.phases, solids, still.gravity)
    surface, absorber = None, None
    if contents.filling:
        absorber = _absorber(geometry, flow, still, problem)
        elevation = problem.initial.elevation
        surface = FreeSurface(geometry, flow, elevation, contents.filling, solids, absorber)
    forcing = Forcing(geometry, flow, solids, sources, bool(problem.frame.turns or problem.support))
    fluid = Fluid(geometry, flow, forcing, solids, still, problem, settings)
    parts = Assembled(fluid, surface, absorber, structures)
    if not problem.support:
        return parts
    support = GridSupport(problem, parts.volume(), grid.bounds, size, structures)
    return parts._replace(structures=[*structures, support])


def _hydrostatics(
    grid: Grid, problem: Problem, settings: CipSettings, gas: Liquid | None
) -> Hydrostatics:
    liquid, (floor, top) = problem.liquid, grid.heights
    if gas is None:
        phases = Phases(liquid.density, 0.0, liquid.viscosity, 0.0, 1.0, 0.0)
        return Hydrostatics(phases, problem.frame.gravity, top)
    viscosities = liquid.viscosity, gas.viscosity
    phases = two_phases(liquid.density, gas.density, viscosities, settings.interface)
    return Hydrostatics(phases, problem.frame.gravity, floor + (problem.still_level or 0.0))


def _ring(
    comm: MPI.Comm, grid: Ring, problem: Problem, settings: CipSettings, skin: Skin | None
) -> tuple[GridGeometry, list[Immersed]]:
    given = skin or next(iter(problem.bodies), None)
    geometry = RingGeometry(comm, grid, problem.conditions, moves=given is not None)
    return geometry, [Cylinder(geometry, given, settings.coupling.alpha)] if given else []


def _structures_in_box(
    problem: Problem, contents: Contents, size: float
) -> tuple[Walls | None, list[Immersed]]:
    """Return the walls with solids that follow the structures, and those structures."""
    walls, bodies, beams = contents.walls, None, None
    if walls and problem.bodies:
        covers = contents.beams.covers(size) if contents.beams else {}
        bodies = CutBodies(problem, walls, size, _FILM * size, covers)
        walls = bodies.walls
    if walls and contents.beams:
        from .solids.beams import CutBeams  # It is slow to import.

        beams = CutBeams(contents.beams, walls, size, bodies)
        walls = beams.walls
    return walls, [each for each in (beams, bodies) if each]


def _absorber(
    geometry: GridGeometry, flow: Flow, still: Hydrostatics, problem: Problem
) -> Absorber | None:
    if problem.zones:
        return Relaxation(geometry, problem.zones, still.phases)
    if isinstance(geometry, RingGeometry) and geometry.sides.is_open:
        return AbsorbingLayer(geometry, flow, still)
    return None
