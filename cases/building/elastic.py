"""The elastic structures that a mesh of the liquid follows: [[elastic_solid]] tables, and beams."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError
from ...meshes.files import read_regions
from ...meshes.gmsh_model import GmshModel, load_model
from ...meshes.solids.shapes import Cylinder, Polygon, Shape
from ...meshes.solids.solid import Solid
from ...meshes.xdmf_model import load_xdmf
from ...solvers.physics.problem import ElasticSolid, Problem
from ..schema.case import Case
from .beams import WALL_NAMES, build_beams

if TYPE_CHECKING:
    from ...solvers.fem.space import LagrangeSpace
    from ...solvers.structures.deformable import Deformable


def resolve_elastic_solids(case: Case) -> None:
    taken = set(WALL_NAMES)
    for index, solid in enumerate(case.elastic_solid):
        key = f"elastic_solid[{index}]"
        if case.domain.shape != "mesh" or not case.domain.file:
            raise InputError(
                f'{key} is a region of a mesh, so it needs domain.shape = "mesh" and a '
                "domain.file. In a tank, use a [[beam]]"
            )
        solid.name = solid.name or solid.region
        if solid.name in taken:
            raise InputError(f"{key}: the name '{solid.name}' is taken. Give it a name of its own")
        taken.add(solid.name)
        if solid.region in (case.domain.regions or []):
            raise InputError(f"{key}.region is one of domain.regions, which are liquid. Remove it")
        if solid.settled and case.time.steady:
            raise InputError(f"{key}.settled does not apply to a steady run. Remove it")


def beam_solids(case: Case) -> list[Solid]:
    """Return the unloaded beams' outlines, in shapes that Gmsh can cut out."""
    from ...meshes.solids.polyhedron import Polyhedron

    solids = []
    for beam, member in zip(case.beam, build_beams(case).members if case.beam else [], strict=True):
        outline = member.shape(member.rest.displacement, member.rest.orientation).outline(np.inf)
        shape: Shape = Polygon(outline[:, 0]) if member.dim == 2 else Polyhedron(outline)
        if beam.diameter and not beam.through:
            shape = Cylinder(np.array(beam.start), np.array(beam.end), beam.diameter / 2)
        solids.append(Solid(beam.name, f"beam '{beam.name}'", shape))
    return solids


def build_structure(case: Case, space: "LagrangeSpace", problem: Problem) -> "Deformable | None":
    """Build the elastic structure, and give the liquid's `space` a boundary for each of its
    names."""
    if case.beam:
        from ...solvers.structures.beam.deformable import DeformableBeams

        names = [beam.name for beam in case.beam]
        if len(case.beam[0].start) != space.dim:
            raise InputError(f"beam[0].start needs {space.dim} components in this domain")
        for name in (name for name in names if not space.domain.has(name)):
            raise InputError(
                f"the mesh has no boundary '{name}'. Cut the beam out of it, and give that name "
                "to the hole's wetted facets"
            )
        if not sum(space.domain.count(space.domain.facets(name)) for name in names):
            raise InputError(
                "no beam touches the liquid, and a mesh cannot reach one later. Set method.name = "
                '"cip" or "sph"'
            )
        return DeformableBeams(names, build_beams(case), problem.probes)
    return _solids(case, space, problem) if case.elastic_solid else None


def _solids(case: Case, space: "LagrangeSpace", problem: Problem) -> "Deformable":
    from ...solvers.structures.elastic.solids import ElasticSolids
    from ...solvers.structures.elastic.wetted import name_wetted_facets

    domain, degree, path = case.domain, case.method.ale.degree, Path(case.domain.file or "")

    def load() -> GmshModel:
        if domain.is_xdmf:
            return load_xdmf(path, Path(domain.facet_file) if domain.facet_file else None)
        return load_model(path, min(degree, 2), case.method.resolution, mends=True)

    tables = [
        ElasticSolid(
            table.name or table.region,
            *(table.material, table.density, table.young, table.poisson),
            *(tuple(table.clamped), tuple(table.sliding), bool(table.settled)),
        )
        for table in case.elastic_solid
    ]
    mesh = read_regions(space.comm, path, load, [table.region for table in case.elastic_solid])
    solids = ElasticSolids(*mesh, tables, degree, problem.probes)
    name_wetted_facets(space, solids)
    return solids
