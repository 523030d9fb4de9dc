"""The method `explicit` from a case."""

from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ...core.collective import largest
from ...core.errors import InputError
from ...core.memory import refuse_oversized
from ...meshes.domain import box_mesh
from ...meshes.patch import element_count
from ...solvers import Solver
from ...solvers.fem.hooks import Hooks
from ...solvers.fem.space import LagrangeSpace
from ...solvers.physics.fields import Field
from ...solvers.physics.problem import Transport
from ...solvers.probes.kinds import Kind
from ..building.drives import averaged, timeline_of
from ..building.geometry import liquid_extent, liquid_mesh
from ..building.problem import problem_of, scalar_field, vector_field
from ..building.solids import has_solids
from ..schema.case import Case
from .abilities import YES, Abilities, Feature
from .elements import element_sizes, mesh_round_solids, with_mesh_averages

ABILITIES = Abilities(
    best_for="sound, transport",
    shapes=("box", "mesh", "solid"),
    features={
        Feature.OPENINGS: YES,
        Feature.OBSTACLE: YES,
        Feature.SCALAR: YES,
        Feature.STEADY: YES,
        Feature.BODY_FORCE: YES,
        Feature.INITIAL_VELOCITY: YES,
        Feature.INITIAL_PRESSURE: YES,
    },
    probes=(Kind.PRESSURE, Kind.VELOCITY, Kind.FORCE, Kind.MOMENT, Kind.SCALAR, Kind.TOTAL),
    hooks=("mesh", "terms", "functionals"),
    carries_sound=True,
)

# By default, across a box's least side, by dimension. Linear elements need many.
_ELEMENTS_ACROSS = {2: 64, 3: 24}
# The error in time is about the square of the Mach number. A steady state has almost none of it,
# and is reached in fewer steps with slower sound.
_MACH, _MACH_IF_STEADY = 0.1, 0.3
# The peak memory a cell, by dimension.
_BYTES_A_CELL = {2: 900.0, 3: 1600.0}


def unsupported(case: Case) -> str | None:
    return (
        "a steady solve (time.steady) and shaking"
        if case.time.steady and case.forcing.shake
        else None
    )


def fill_defaults(case: Case) -> None:
    if case.method.resolution is None and (extent := liquid_extent(case)) is not None:
        case.method.resolution = float(extent.min() / _ELEMENTS_ACROSS[len(extent)])
    settings = case.method.explicit
    settings.mach = settings.mach or (_MACH_IF_STEADY if case.time.steady else _MACH)


def warnings(case: Case) -> list[str]:
    if case.scalar and any(boundary.type != "slip" for boundary in case.boundary.values()):
        return ["The boundary types are not used: scalar.velocity gives the flow."]
    return []


def memory(case: Case) -> float | None:
    if case.domain.shape == "mesh":
        return None
    return _counts(case).prod(dtype=float) * _BYTES_A_CELL[len(_counts(case))]


def travel_a_step(case: Case) -> float:
    """Return the travel in a step, which the speed of sound limits."""
    return np.inf


def build(case: Case, comm: MPI.Comm, hooks: Hooks) -> Solver:
    from ...solvers.explicit.flow import FlowSolver
    from ...solvers.explicit.means import MeshMean
    from ...solvers.explicit.settings import ExplicitSettings
    from ...solvers.explicit.transport import TransportSolver

    if has_solids(case):
        domain = mesh_round_solids(case, comm, 1)
    elif case.domain.size:
        domain = box_mesh(comm, case.domain.size, _counts(case).tolist())
    else:
        domain = hooks.mesh or liquid_mesh(case, comm, 1, straighten=True)
    if domain.mesh.geometry.cmaps[0].degree > 1:
        raise InputError("the method explicit needs straight cells. Make the mesh of order 1")
    space = LagrangeSpace(domain, 1)
    refuse_oversized(comm.allreduce(space.size) * _BYTES_A_CELL[space.dim], comm)
    problem = with_mesh_averages(problem_of(case, space.dim), case, space)
    end = 0.0 if case.time.steady else case.time.end or 0.0
    timeline = timeline_of(case, space.bounds)
    settings = ExplicitSettings(**case.method.explicit.model_dump(), end=end, timeline=timeline)
    if not case.scalar:
        return FlowSolver(space, problem, settings, hooks)
    size = largest(comm, element_sizes(space))

    def on_nodes(field: Field | None) -> Field | None:
        return averaged(field, case, space.bounds, size, lambda survey: MeshMean(survey, space))

    velocity = on_nodes(vector_field(case.scalar.velocity, "scalar.velocity", space.dim))
    source = on_nodes(scalar_field(case.scalar.source, "scalar.source", space.dim))
    initial = replace(problem.initial, scalar=on_nodes(problem.initial.scalar))
    problem = replace(problem, initial=initial)
    return TransportSolver(
        space, problem, Transport(velocity, case.scalar.diffusivity, source), settings, hooks
    )


def _counts(case: Case) -> np.ndarray:
    return element_count(np.array(liquid_extent(case)), case.method.resolution or 0.0)
