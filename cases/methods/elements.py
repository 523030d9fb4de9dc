"""The elements that `ale` and `modal` divide the liquid into."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from mpi4py import MPI

import numpy as np

from ...core.collective import bounds
from ...core.errors import InputError
from ...meshes.domain import NamedMesh
from ...meshes.patch import Patch, element_count
from ...meshes.shapes import capped_ring_knots, graded_ring_knots
from ...meshes.solids.bed import bed_patch, draped, lone_terrain
from ...solvers.fem.boundaries import facing_axes
from ...solvers.fem.space import LagrangeSpace
from ...solvers.physics.problem import Condition, Problem
from ..building.drives import with_averages
from ..building.elastic import beam_solids
from ..building.geometry import (
    liquid_bounds,
    liquid_mesh,
    liquid_patch,
    outermost_radius,
    tank_height,
)
from ..building.motions import is_moving
from ..building.solids import TANKS, arrangement_of, has_solids, still_level
from ..building.wave_sizes import widening
from ..schema.case import Case

GRADING = 8.0
"""The default limit on the ratio of a tank's lowest layer's height to its top one's."""


def has_layers(case: Case) -> bool:
    is_upright = case.domain.shape in ("box", "cylinder") and not is_unstructured(case)
    is_ring = case.domain.shape == "around-cylinder" and case.has_zones
    return bool(case.liquid.depth) and (is_upright or is_ring)


def is_unstructured(case: Case) -> bool:
    """Return whether the liquid is a mesh, as against a patch."""
    return case.domain.shape == "mesh" or (is_round_solids(case) and _bed(case) is None)


def is_round_solids(case: Case) -> bool:
    """Whether Gmsh may have to mesh the tank: round solids or beams, or for Lagrange elements."""
    return has_solids(case) or bool((case.beam or _is_mixed(case)) and case.domain.shape in TANKS)


def _is_mixed(case: Case) -> bool:
    return case.method.name == "ale" and bool(case.method.ale.pressure_degree)


def _bed(case: Case) -> Patch | None:
    is_fixed = case.obstacle and not (case.has_free_bodies or any(map(is_moving, case.obstacle)))
    if not is_fixed or case.beam or _is_mixed(case) or case.domain.shape != "box":
        return None
    return bed_patch(arrangement_of(case), liquid_bounds(case)[1, -1])


def _patch(case: Case) -> Patch:
    return _bed(case) or liquid_patch(case)


def mesh_round_solids(case: Case, comm: MPI.Comm, order: int, grading: float = 1.0) -> NamedMesh:
    from ...meshes.solids.meshing import mesh_liquid
    from ...meshes.solids.script import Sizes

    sizes = Sizes(case.method.resolution or 0.0, grading)
    arrangement = arrangement_of(case)
    arrangement = replace(arrangement, solids=(*arrangement.solids, *beam_solids(case)))
    return mesh_liquid(comm, arrangement, still_level(case), sizes, order)


def unstructured_nodes(case: Case, degree: int, grading: float = 1.0) -> float:
    """Estimate the fewest nodes that a mesh round solids has."""
    sizes = np.ptp(liquid_bounds(case), axis=0) / (case.method.resolution or np.inf) / grading
    with np.errstate(over="ignore"):
        return (degree * sizes).prod() / 2


def top_warnings(case: Case) -> list[str]:
    top = case.boundary.get("top")
    if case.liquid.depth and tank_height(case.domain) and top and top.type != "free-surface":
        return ["boundary.top is not used: with liquid.depth, the top of the liquid is free."]
    return []


class Layers(NamedTuple):
    """The layers of a tank's elements. Their inner `knots` are made only once memory is known to
    suffice."""

    number: int
    knots: Callable[[], np.ndarray]


def graded_patch(case: Case, degree: int, layers: Layers | None) -> Patch:
    """Return the refined patch, whose layers are even unless `layers` are given."""
    patch = _patch(case)
    divisions = _divisions(case, patch, layers)
    if degree < (least := max(patch.degrees)):
        raise InputError(
            f"this shape has degree {least}, which degree {degree} cannot hold. "
            f"Set method.{case.method.name}.degree = {least} or more"
        )
    patch = patch.elevate(degree)
    if case.domain.radius and case.domain.outer_radius:
        count = divisions[0][0]
        knots = graded_ring_knots(case.domain.radius, case.domain.outer_radius, count)
        patch = patch.insert(0, _ring_knots(case) if case.has_zones else knots)
        divisions[0] = np.ones(count, int)
    if layers:
        patch = patch.insert(patch.dim - 1, layers.knots())
        divisions[-1] = np.ones(layers.number, int)
    ground = lone_terrain(arrangement_of(case)) if case.obstacle else None
    return draped(patch.refine(divisions), ground) if ground else patch.refine(divisions)


def element_counts(case: Case, layers: Layers | None) -> np.ndarray:
    """Return the number of elements along each axis of the patch."""
    divisions = _divisions(case, _patch(case), layers)
    return np.array([spans.sum(dtype=float) for spans in divisions])


def _divisions(case: Case, patch: Patch, layers: Layers | None) -> list[np.ndarray]:
    resolution, radius, outer = case.method.resolution, case.domain.radius, case.domain.outer_radius
    assert resolution is not None
    divisions = patch.divisions(resolution)
    if radius and outer:
        # The resolution is that at the cylinder; the elements grow with the radius.
        divisions[0] = element_count(np.array([radius * np.log(outer / radius)]), resolution)
        divisions[1] = element_count(np.full(4, np.pi / 2 * radius), resolution)
        if case.has_zones:
            divisions[0] = np.array([len(_ring_knots(case)) + 1])
    if layers:
        divisions[-1] = np.array([layers.number])
    return divisions


def _ring_knots(case: Case) -> np.ndarray:
    """Return a ring's radial knots. Where waves come in, the elements stop growing outwards."""
    first, radius = case.method.resolution or 0.0, case.domain.radius or 0.0
    return capped_ring_knots(radius, outermost_radius(case), first, first * widening(case) / 2)


def relative_depth(case: Case) -> float:
    """Return the depth in units of the resolution."""
    return (case.liquid.depth or 0.0) / (case.method.resolution or 0.0)


def lagrange_space(
    case: Case, comm: MPI.Comm, own: NamedMesh | None, degree: int, grading: float = 1.0
) -> LagrangeSpace:
    if is_round_solids(case):
        domain = mesh_round_solids(case, comm, min(degree, 2), grading)
    else:
        domain = own or liquid_mesh(case, comm, min(degree, 2))
    if (order := domain.mesh.geometry.cmaps[0].degree) > degree:
        raise InputError(
            f"the mesh has cells of order {order}. Set method.{case.method.name}.degree = {order}"
        )
    return LagrangeSpace(domain, degree)


def element_sizes(space: LagrangeSpace) -> np.ndarray:
    """Return the longest side of the box round each of this rank's elements."""
    return np.ptp(space.rest_points[space.cell_nodes], axis=1).max(axis=1)


def with_mesh_averages(problem: Problem, case: Case, space: LagrangeSpace) -> Problem:
    """Apply `with_averages` at the resolution, or else at the elements' mean size."""

    def side(name: str) -> np.ndarray | None:
        if not space.domain.has(name) or not space.domain.count(
            facets := space.domain.facets(name)
        ):
            return None
        corners = bounds(space.comm, space.rest_points[space.nodes_on(facets)])
        is_flat = np.ptp(corners, axis=0) < 1e-9 * np.ptp(space.bounds)
        return np.where(is_flat, corners[0], corners)

    size = None if case.domain.fixed_mesh else case.method.resolution
    if size is None:
        sizes = element_sizes(space)
        size = space.comm.allreduce(sizes.sum()) / space.comm.allreduce(len(sizes))
    return with_averages(problem, case, space.bounds, size, side)


def with_surface(case: Case, space: LagrangeSpace, problem: Problem) -> Problem:
    """Return the problem with the free top that `liquid.depth` implies, and elevations from it."""
    floor, top = space.bounds[:, -1]
    if is_round_solids(case):
        if not space.domain.count(space.domain.facets("top")):
            raise InputError(
                f"at liquid.depth = {case.liquid.depth:g} the solids leave the liquid no surface. "
                "Lower it, or leave it out for a full tank"
            )
    elif abs(top - floor - (case.liquid.depth or 0)) > 1e-6 * (top - floor):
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
