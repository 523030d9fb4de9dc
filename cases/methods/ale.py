"""The method `ale` from a case."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...core.memory import refuse_oversized
from ...meshes.domain import NamedMesh
from ...meshes.patch import Patch
from ...meshes.shapes import graded_layer_knots, layer_count
from ...solvers import Solver
from ...solvers.ale.settings import AleSettings, prefers_direct
from ...solvers.fem.hooks import Hooks
from ...solvers.fem.space import LagrangeSpace
from ...solvers.physics.problem import Condition, Problem
from ...solvers.probes.kinds import Kind
from ..building.beams import spans
from ..building.elastic import build_structure
from ..building.geometry import dimension, liquid_bounds, liquid_extent, tank_height, whole_extent
from ..building.own_waves import own_wave_resolutions, own_wave_warnings
from ..building.problem import problem_of
from ..building.wave_sizes import Needs, wave_resolution, wave_warnings
from ..building.waves import build_sea
from ..schema.case import Case
from .abilities import FLOW_PROBES, YES, Abilities, Feature
from .elements import (
    GRADING,
    Layers,
    element_counts,
    graded_patch,
    has_layers,
    is_round_solids,
    is_unstructured,
    lagrange_space,
    relative_depth,
    top_warnings,
    unstructured_nodes,
    with_mesh_averages,
    with_surface,
)

ABILITIES = Abilities(
    best_for="smooth waves, design loads",
    shapes=("box", "cylinder", "around-cylinder", "nurbs", "mesh", "solid"),
    features={
        Feature.FREE_SURFACE: "until it overturns",
        Feature.OPENINGS: YES,
        Feature.TURN: YES,
        Feature.SUPPORT: YES,
        Feature.FREE_BODY: "while the mesh holds",
        Feature.BODY: YES,
        Feature.WALL: YES,
        Feature.BEAM: "while the mesh holds",
        Feature.ELASTIC_SOLID: "while the mesh holds",
        Feature.WAVES: YES,
        Feature.SYMMETRY: YES,
        Feature.OBSTACLE: YES,
        Feature.STEADY: YES,
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
        Feature.INITIAL_ELEVATION: YES,
    },
    probes=(*FLOW_PROBES, Kind.HOOP_STRESS, Kind.AXIAL_STRESS),
    hooks=("mesh", "terms", "functionals", "parts", "tau", "extra_term"),
    is_implicit=True,
    divides_loads=True,
)

# By default: this many elements across the liquid's least extent, by dimension, or to a cylinder's
# radius. Quadratic splines need few.
_ELEMENTS_ACROSS, _ELEMENTS_A_RADIUS = {2: 8, 3: 4}, 5
# The default elements along a beam, or in 3D across it.
_ELEMENTS_A_BEAM = 2
# Graded layers save elements, which are spent along the surface.
_ELEMENTS_IF_GRADED = {2: 12, 3: 5}
# Under waves, Gmsh's elements grow by this much away from the surface and the solids.
_GRADING_ROUND_SOLIDS = 2.0
# A boundary layer thinner than this fraction of an element is not resolved.
_THIN_LAYER = 0.1
# With this strength, the shortest wave that the mesh holds has about 5 % of critical damping.
_RIPPLE_DAMPING = 0.0005
# A run that has no time scale of its own takes at least this many steps.
_FEWEST_STEPS = 200
# An entry of a sparse matrix, with its column.
_BYTES_AN_ENTRY = 12
# The factors' size over the matrix's grows as log n in 2D and as n^(1/3) in 3D, with these
# constants. Multigrid and the Krylov vectors take a fixed multiple.
_FILL_2D, _FILL_3D, _FILL_IF_ITERATIVE = 0.7, 0.6, 4


def unsupported(case: Case) -> str | None:
    if case.time.steady and (case.has_free_surface or case.body or case.is_tank_moved):
        return "a steady solve (time.steady) and a free surface, a body or shaking"
    if case.liquid.depth and case.domain.shape == "around-cylinder" and not case.domain.height:
        return "a surface that cuts a 2D ring"
    if case.wall and (case.body or case.has_openings):
        return "[wall] and a body, an inlet or an outlet"
    if case.support and (case.body or case.beam or case.elastic_solid):
        return "a [support] and a body, a beam or an elastic_solid"
    own = case.method.ale
    if own.pressure_degree and (case.wall or case.beam or case.elastic_solid):
        return "method.ale.pressure_degree and an elastic structure"
    if own.pressure_degree and case.domain.shape in ("around-cylinder", "nurbs"):
        return "method.ale.pressure_degree in a patch"
    if own.pressure_degree and own.linear_solver == "iterative":
        return 'method.ale.pressure_degree and method.ale.linear_solver = "iterative"'
    if case.beam and case.domain.shape in ("around-cylinder", "nurbs"):
        return "a beam in a patch"
    if case.beam or case.elastic_solid:
        if case.body or case.wall or (case.beam and case.elastic_solid):
            return "two of a beam, an elastic_solid, a body and a [wall]"
        if case.method.ale.linear_solver == "iterative":
            return 'an elastic structure and method.ale.linear_solver = "iterative"'
    top = case.boundary.get("top")
    if case.liquid.depth and tank_height(case.domain) and top and top.type == "velocity":
        return "a velocity above the free surface (boundary.top)"
    return None


def fill_defaults(case: Case) -> None:
    method, extent = case.method, liquid_extent(case)
    if (method.ale.pressure_degree or 0) >= method.ale.degree:
        raise InputError("method.ale.pressure_degree must be less than method.ale.degree. Lower it")
    of_waves = [] if method.resolution else own_wave_resolutions(case, wave_needs(case))
    if method.resolution is None and case.waves:
        method.resolution = min([wave_resolution(case, wave_needs(case)), *of_waves])
        method.defaults.add("method.resolution")
    if method.ale.grading is None:
        method.ale.grading = GRADING if has_layers(case) and _has_quiet_depths(case) else 1.0
        if case.waves and is_unstructured(case):
            method.ale.grading = _GRADING_ROUND_SOLIDS
        method.defaults.add("method.ale.grading")
    if method.ale.ripple_damping is None:
        method.ale.ripple_damping = _RIPPLE_DAMPING if _has_smooth_surface(case) else 0.0
        method.defaults.add("method.ale.ripple_damping")
    if method.resolution is None and extent is not None:
        method.defaults.add("method.resolution")
        if case.domain.outer_radius and case.domain.radius:
            method.resolution = case.domain.radius / _ELEMENTS_A_RADIUS
        else:
            across = _ELEMENTS_IF_GRADED if _grading(case) else _ELEMENTS_ACROSS
            limits = [span / _ELEMENTS_A_BEAM for span in spans(case)] + of_waves
            usual = whole_extent(case, extent).min() / across[len(extent)]
            method.resolution = float(min([usual, *limits]))


def wave_needs(case: Case) -> Needs:
    """Return the elements that waves need. A Lagrange element has twice the nodes of a spline's
    along each axis. On a ring only the elements' width is so great, and only in the zone."""
    is_flat = dimension(case.domain) == 2
    if is_unstructured(case):
        return Needs("elements", 14, 5, 1, 2) if is_flat else Needs("elements", 8, 4, 1, 1)
    if case.domain.outer_radius:
        return Needs("elements", 12, 4.5, 1, 1)
    return Needs("elements", 20, 8, 1, 2) if is_flat else Needs("elements", 12, 7, 1, 1)


def _stokes_layer(case: Case) -> float | None:
    """Return the Stokes layer's thickness √(2ν/ω), if the elements are too coarse for it."""
    if not case.waves:
        return None
    thickness = np.sqrt(
        case.liquid.viscosity / case.liquid.density * build_sea(case).period / np.pi
    )
    return thickness if thickness < _THIN_LAYER * (case.method.resolution or np.inf) else None


def _with_friction(case: Case, problem: Problem) -> Problem:
    """Turn no-slip walls whose boundary layer is unresolved into slip walls with that layer's
    drag."""
    if (thickness := _stokes_layer(case)) is None:
        return problem
    viscosity = case.liquid.viscosity / case.liquid.density
    rough = Condition("slip", friction=viscosity / thickness if thickness else 0.0)
    conditions = {n: rough if c.kind == "no-slip" else c for n, c in problem.conditions.items()}
    return replace(problem, conditions=conditions)


def _has_smooth_surface(case: Case) -> bool:
    return has_layers(case) and case.method.ale.degree > 1


def _has_quiet_depths(case: Case) -> bool:
    """Return whether waves are all that moves the liquid. Short ones do not reach far down."""
    kinds = {boundary.type for name, boundary in case.boundary.items() if name != "top"}
    kinds -= {"absorbing", "symmetry", *["no-slip"] * (_stokes_layer(case) is not None)}
    return kinds <= {"slip"} and not (case.initial.velocity or case.forcing.body_force)


def warnings(case: Case) -> list[str]:
    notes, is_meshed = top_warnings(case), is_round_solids(case) and is_unstructured(case)
    if (case.method.ale.grading or 1) > 1 and not (has_layers(case) or is_meshed):
        notes.append(
            "method.ale.grading is not used: it needs a box or cylinder with liquid.depth, or "
            "solids that Gmsh meshes round."
        )
    if case.method.ale.ripple_damping and not _has_smooth_surface(case):
        notes.append(
            "method.ale.ripple_damping is not used: it needs a box or cylinder with liquid.depth, "
            "and a degree of 2 or more."
        )
    needs, size = wave_needs(case), case.method.resolution or np.inf
    return notes + wave_warnings(case, needs, size) + own_wave_warnings(case, needs, size)


def memory(case: Case) -> float | None:
    if case.domain.shape == "mesh":
        return None
    if is_unstructured(case):
        dim, own = len(liquid_bounds(case)[0]), case.method.ale
        nodes = unstructured_nodes(case, own.degree, own.grading or 1.0)
        return _bytes(case, dim, nodes, nodes * (own.degree + 1) ** dim)
    counts, degree = element_counts(case, _layers(case)), case.method.ale.degree
    controls = (counts + degree).prod()
    entries = controls * (2 * degree + 1) ** len(counts)
    return _bytes(case, len(counts), controls, entries)


def travel_a_step(case: Case) -> float:
    return case.method.ale.courant * (case.method.resolution or np.inf)


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    # It is slow to import, and of no use to the other methods.
    from ...solvers.ale.solver import AleSolver
    from ...solvers.nurbs.space import SplineSpace

    if is_unstructured(case):
        space = _lagrange_space(case, comm, hooks.mesh)
    else:
        space = SplineSpace(comm, refined_patch(case))
    problem = with_mesh_averages(problem_of(case, space.dim, ABILITIES.divides_loads), case, space)
    if case.liquid.depth:
        problem = _with_friction(case, with_surface(case, space, problem))
    settings = AleSettings(
        **case.method.ale.model_dump(exclude={"degree", "grading", "ripple_damping"}),
        ripple_damping=(case.method.ale.ripple_damping or 0.0) * _has_smooth_surface(case),
        fallback_step=(case.time.end or np.inf) / _FEWEST_STEPS,
    )
    return AleSolver(space, problem, settings, hooks, build_structure(case, space, problem))


def refined_patch(case: Case, degree: int | None = None) -> Patch:
    return graded_patch(case, degree or case.method.ale.degree, _layers(case))


def _layers(case: Case) -> Layers | None:
    if (grading := _grading(case)) is None:
        return None
    count = layer_count(relative_depth(case), grading)
    return Layers(count, lambda: graded_layer_knots(count, grading))


def _grading(case: Case) -> float | None:
    """Return the layers' grading, or None for even layers."""
    grading = case.method.ale.grading
    return grading if grading and grading > 1 and has_layers(case) else None


def _lagrange_space(case: Case, comm: MPI.Comm, own: NamedMesh | None) -> LagrangeSpace:
    space = lagrange_space(case, comm, own, case.method.ale.degree, case.method.ale.grading or 1.0)
    entries = comm.allreduce(space.cell_nodes.size) * space.cell_nodes.shape[1] / 2
    refuse_oversized(_bytes(case, space.dim, comm.allreduce(space.size), entries), comm)
    return space


def _bytes(case: Case, dim: int, controls: float, entries: float) -> float:
    """Estimate the memory of a matrix with these scalar entries, and its factors or
    preconditioner."""
    is_direct = prefers_direct(case.method.ale.linear_solver, dim, int(controls * (dim + 1)))
    is_direct |= bool(case.beam or case.elastic_solid or case.method.ale.pressure_degree)
    factors = _FILL_2D * np.log(controls + 1) if dim == 2 else _FILL_3D * controls ** (1 / 3)
    fill = factors if is_direct else _FILL_IF_ITERATIVE
    return _BYTES_AN_ENTRY * entries * (dim + 1) ** 2 * (1 + fill)
