"""The method `ale` from a case."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ...core.errors import InputError
from ...core.memory import refuse_oversized
from ...meshes.domain import NamedMesh
from ...meshes.patch import Patch, element_count
from ...meshes.shapes import graded_layer_knots, graded_ring_knots, layer_count
from ...solvers import Solver
from ...solvers.ale.settings import AleSettings, prefers_direct
from ...solvers.fem.boundaries import facing_axes
from ...solvers.fem.hooks import Hooks
from ...solvers.fem.space import LagrangeSpace
from ...solvers.physics.problem import Condition, Problem
from ...solvers.probes.kinds import Kind
from ..building.geometry import liquid_extent, liquid_mesh, liquid_patch, tank_height
from ..building.problem import problem_of
from ..schema.case import Case
from .abilities import YES, Abilities, Feature

ABILITIES = Abilities(
    best_for="smooth waves, design loads",
    shapes=("box", "cylinder", "around-cylinder", "nurbs", "mesh"),
    features={
        Feature.FREE_SURFACE: "until it overturns",
        Feature.OPENINGS: YES,
        Feature.BODY: YES,
        Feature.STEADY: YES,
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
        Feature.INITIAL_ELEVATION: YES,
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
    ),
    hooks=("mesh", "terms", "functionals", "tau", "extra_term"),
    is_implicit=True,
)

# By default: so many elements across the liquid's least extent, by dimension, or to a cylinder's
# radius. Quadratic splines need few.
_ELEMENTS_ACROSS, _ELEMENTS_A_RADIUS = {2: 8, 3: 4}, 5
# What graded layers save is spent along the surface.
_GRADING, _ELEMENTS_IF_GRADED = 8.0, {2: 12, 3: 5}
# The shortest wave that the mesh holds then has about 5 % of critical damping.
_RIPPLE_DAMPING = 0.0005
# A run that has no time scale of its own takes at least so many steps.
_FEWEST_STEPS = 200
# An entry of a sparse matrix, with its column.
_BYTES_AN_ENTRY = 12
# The factors' size over the matrix's grows as log n in 2D and as n^(1/3) in 3D, with these
# constants. Multigrid and the Krylov vectors take a fixed multiple.
_FILL_2D, _FILL_3D, _FILL_IF_ITERATIVE = 0.7, 0.6, 4


def unsupported(case: Case) -> str | None:
    if case.time.steady and (case.has_free_surface or case.body or case.forcing.shake):
        return "a steady solve (time.steady) and a free surface, a body or shaking"
    if case.liquid.depth and case.domain.shape == "around-cylinder" and not case.domain.height:
        return "a surface that cuts a 2D ring"
    top = case.boundary.get("top")
    if case.liquid.depth and tank_height(case.domain) and top and top.type == "velocity":
        return "a velocity above the free surface (boundary.top)"
    return None


def fill_defaults(case: Case) -> None:
    method, extent = case.method, liquid_extent(case)
    if method.ale.grading is None:
        method.ale.grading = _GRADING if _has_layers(case) and _has_quiet_depths(case) else 1.0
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
            method.resolution = float(extent.min() / across[len(extent)])


def _has_layers(case: Case) -> bool:
    return bool(case.liquid.depth) and case.domain.shape in ("box", "cylinder")


def _has_smooth_surface(case: Case) -> bool:
    return _has_layers(case) and case.method.ale.degree > 1


def _has_quiet_depths(case: Case) -> bool:
    """Whether waves are all that moves the liquid. Short ones do not reach far down."""
    kinds = {boundary.type for name, boundary in case.boundary.items() if name != "top"}
    return kinds == {"slip"} and not (case.initial.velocity or case.forcing.body_force)


def warnings(case: Case) -> list[str]:
    top, notes = case.boundary.get("top"), []
    if case.liquid.depth and tank_height(case.domain) and top and top.type != "free-surface":
        notes.append("boundary.top is not used: with liquid.depth, the top of the liquid is free.")
    if (case.method.ale.grading or 1) > 1 and not _has_layers(case):
        notes.append(
            "method.ale.grading is not used: it needs a box or cylinder with liquid.depth."
        )
    if case.method.ale.ripple_damping and not _has_smooth_surface(case):
        notes.append(
            "method.ale.ripple_damping is not used: it needs a box or cylinder with liquid.depth, "
            "and a degree of 2 or more."
        )
    return notes


def memory(case: Case) -> float | None:
    if case.domain.shape == "mesh":
        return None
    patch, degree = liquid_patch(case), case.method.ale.degree
    counts = np.array([spans.sum(dtype=float) for spans in _divisions(case, patch)])
    controls = (counts + degree).prod()
    entries = controls * (2 * degree + 1) ** patch.dim
    return _bytes(case, patch.dim, controls, entries)


def travel_a_step(case: Case) -> float:
    return case.method.ale.courant * (case.method.resolution or np.inf)


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    # Slow to import, and of no use to the other methods.
    from ...solvers.ale.solver import AleSolver
    from ...solvers.nurbs.space import SplineSpace

    if case.domain.shape == "mesh":
        space = _lagrange_space(case, comm, hooks.mesh)
    else:
        space = SplineSpace(comm, refined_patch(case))
    problem = problem_of(case, space.dim)
    if case.liquid.depth:
        problem = _with_surface(case, space, problem)
    settings = AleSettings(
        **case.method.ale.model_dump(exclude={"degree", "grading", "ripple_damping"}),
        ripple_damping=(case.method.ale.ripple_damping or 0.0) * _has_smooth_surface(case),
        fallback_step=(case.time.end or np.inf) / _FEWEST_STEPS,
    )
    return AleSolver(space, problem, settings, hooks)


def refined_patch(case: Case, degree: int | None = None) -> Patch:
    patch = liquid_patch(case)
    divisions = _divisions(case, patch)
    patch = patch.elevate(degree or case.method.ale.degree)
    if case.domain.radius and case.domain.outer_radius:
        count = divisions[0][0]
        patch = patch.insert(
            0, graded_ring_knots(case.domain.radius, case.domain.outer_radius, count)
        )
        divisions[0] = np.ones(count, int)
    if grading := _grading(case):
        count = divisions[-1][0]
        patch = patch.insert(patch.dim - 1, graded_layer_knots(count, grading))
        divisions[-1] = np.ones(count, int)
    return patch.refine(divisions)


def _divisions(case: Case, patch: Patch) -> list[np.ndarray]:
    resolution, radius, outer = case.method.resolution, case.domain.radius, case.domain.outer_radius
    assert resolution is not None
    divisions = patch.divisions(resolution)
    if radius and outer:
        # The resolution is that at the cylinder; the elements grow with the radius.
        divisions[0] = element_count(np.array([radius * np.log(outer / radius)]), resolution)
        divisions[1] = element_count(np.full(4, np.pi / 2 * radius), resolution)
    if grading := _grading(case):
        divisions[-1] = np.array([layer_count((case.liquid.depth or 0) / resolution, grading)])
    return divisions


def _grading(case: Case) -> float | None:
    """None for even layers."""
    grading = case.method.ale.grading
    return grading if grading and grading > 1 and _has_layers(case) else None


def _lagrange_space(case: Case, comm: MPI.Comm, own: NamedMesh | None) -> LagrangeSpace:
    degree = case.method.ale.degree
    domain = own or liquid_mesh(case, comm, min(degree, 2))
    order, dim = domain.mesh.geometry.cmaps[0].degree, domain.mesh.topology.dim
    if order > degree:
        raise InputError(f"the mesh has cells of order {order}. Set method.ale.degree = {order}")
    space = LagrangeSpace(domain, degree)
    entries = comm.allreduce(space.cell_nodes.size) * space.cell_nodes.shape[1] / 2
    refuse_oversized(_bytes(case, dim, comm.allreduce(space.size), entries), comm)
    return space


def _bytes(case: Case, dim: int, controls: float, entries: float) -> float:
    """For the matrix with these scalar entries, and its factors or its preconditioner."""
    is_direct = prefers_direct(case.method.ale.linear_solver, dim, int(controls * (dim + 1)))
    factors = _FILL_2D * np.log(controls + 1) if dim == 2 else _FILL_3D * controls ** (1 / 3)
    fill = factors if is_direct else _FILL_IF_ITERATIVE
    return _BYTES_AN_ENTRY * entries * (dim + 1) ** 2 * (1 + fill)


def _with_surface(case: Case, space: LagrangeSpace, problem: Problem) -> Problem:
    """`liquid.depth` frees the top, and measures elevations from it."""
    floor, top = space.bounds[:, -1]
    if abs(top - floor - (case.liquid.depth or 0)) > 1e-6 * (top - floor):
        raise InputError(
            f"liquid.depth = {case.liquid.depth:g}, but the {case.domain.shape} is the liquid at "
            f"rest and is {top - floor:.7g} deep. Use that depth, or redraw it up to the surface"
        )
    conditions = dict(problem.conditions)
    if tank_height(case.domain):
        conditions["top"] = Condition("free-surface")
    elif not any(condition.kind == "free-surface" for condition in conditions.values()):
        level = facing_axes(space, space.domain.exterior)[-1]
        heights = space.rest_points[space.facet_nodes(level)[:, 0], -1]
        lid = level[heights > top - 1e-9 * (top - floor)]
        if not space.domain.count(lid):
            raise InputError('liquid.depth needs a level top, or a boundary of type "free-surface"')
        space.domain.boundaries["free surface"] = lid
        conditions["free surface"] = Condition("free-surface")
    return replace(problem, conditions=conditions, still_level=top)
