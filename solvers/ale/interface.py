"""Where the liquid meets an elastic structure: how the nodes there move, and what they bear."""

from collections.abc import Callable

import dolfinx
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
import ufl

from ...core.collective import largest, total
from ...core.errors import InputError, RunFailure
from ...meshes.domain import union
from ...meshes.solids.facets import unit
from ..fem.boundaries import touch, wall_directions
from ..fem.jit import compile_form
from ..physics.frame import Apparent
from ..structures.deformable import Deformable
from .equations import Equations
from .history import Stage
from .motion import ElasticMesh

# Fractions of the structure's size: how far a node may slide past its edge, and how far it may
# separate from a wall that it touched.
_MOST_OVERSHOOT, _MOST_PARTING = 0.01, 0.002
# The structure has settled when it moves by less than this fraction, within this many rounds.
_SETTLED, _MOST_ROUNDS = 1e-10, 100


class Interface:
    """The mesh's motion round an elastic structure, whose nodes move with it. Where it pierces the
    surface they also slide along it, so that the waterline has the surface's height. The rest of
    the mesh is elastic.

    In a steady stage the structure's unknowns are its displacements, and otherwise its velocities.
    `nodes` are this rank's on the structure, ghosts included, and `matrix` takes the structure's
    velocities to theirs.
    """

    def __init__(self, equations: Equations, structure: Deformable, is_direct: bool) -> None:
        self._space, self._fields = space, fields = equations.space, equations.fields
        self.structure, walls = structure, equations.walls
        owners = np.full(space.node_count, -1)
        for index, facets in enumerate(walls.elastic):
            owners[space.nodes_on(facets)] = index
        self.nodes = np.flatnonzero(owners >= 0)
        self._owners, self._is_own = owners[self.nodes], self.nodes < space.size
        self._controls, wetted = self.nodes[self._is_own], union(walls.elastic)
        self._at_rest = self._points = structure.attach(space.rest_points[self.nodes], self._owners)
        if largest(space.comm, self._at_rest.gaps) > _MOST_OVERSHOOT * structure.extent:
            raise InputError("a boundary that has a beam's name does not lie on it. Move one")
        self._held = ElasticMesh(fields, walls, is_direct, pinned=wetted, glides=True)
        sunk = [facets for facets in walls.elastic if not touch(space, facets, walls.surface)]
        self._sliding = None
        if len(sunk) < len(walls.elastic):
            self._sliding = ElasticMesh(fields, walls, is_direct, pinned=union(sunk))
        self._is_waterline = space.controls_on(walls.surface)[self._controls]
        others = np.setdiff1d(space.domain.exterior, union([wetted, walls.surface]))
        self._wall_normals = unit(wall_directions(space, others)[2][self._controls])
        self._is_on_edge = wall_directions(space, others)[0][self._controls, -2] > 1e-6

        reaction, still = equations.interface_reactions()
        self._reaction, self._still = space.compile(reaction + still), space.compile(still)
        self._sums = np.zeros((space.node_count, space.dim + 1))
        self._blocks = [
            compile_form(ufl.derivative(form, unknown), space.comm)
            for form, unknown in (
                (equations.interface_terms(), fields.structure_velocity),
                (reaction, fields.state),
                (reaction, fields.structure_velocity),
            )
        ]

    def move(
        self, stage: Stage, unknowns: np.ndarray, history: np.ndarray, rise: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the controls' displacement and velocity, from the structure's rows of the stage
        and the surface's `rise` and its rate."""
        structure, space = self.structure, self._space
        if np.isinf(stage.step):
            velocity, self._factors = 0 * unknowns, (1.0, 0.0, 0.0)
            structure.place(structure.first + unknowns, velocity, velocity)
        else:
            velocity, self._factors = unknowns, (stage.displacement_factor, 1.0, stage.rate_factor)
            displacement = stage.displacement_offset[0] + stage.displacement_factor * unknowns
            structure.place(displacement, velocity, stage.rate_factor * (unknowns - history))
        slid = self._slid(rise, velocity)
        self.matrix = self._points.matrix()
        moved = self._points.displacement(), (self.matrix @ velocity).reshape(-1, space.dim)
        space.values(self._fields.structure_velocity)[self.nodes, :-1] = moved[1]
        found = []
        for up, along, carried in zip(rise, slid, moved, strict=True):
            imposed = up[:, None] * self._held.uphill
            imposed[self._controls] = along + carried[self._is_own]
            found.append(self._held.extend(imposed))
        return found[0], found[1]

    def _slid(self, rise: list[np.ndarray], velocity: np.ndarray) -> list[np.ndarray]:
        """Return how far and how fast the controls have slid along the structure, and attach them
        to their new points."""
        space, controls = self._space, self._controls
        if not self._sliding:
            return [np.zeros((len(controls), space.dim))] * 2
        rates = (self._at_rest.matrix() @ velocity).reshape(-1, space.dim)
        slid = []
        for up, carried in zip(rise, (self._at_rest.displacement(), rates), strict=True):
            up = up.copy()
            up[controls] -= self._is_waterline * carried[self._is_own, -1]
            slid.append(self._sliding.extend(up[:, None] * self._sliding.uphill))
        points = space.at_nodes(space.control_points + slid[0])[self.nodes]
        self._points = self.structure.attach(points, self._owners)
        return [each[controls] for each in slid]

    def residual(self, frame: Apparent) -> np.ndarray:
        """Return the residual of the structure's equations, with the liquid's load."""
        return self.structure.residual(frame) + self._gathered(self._reaction.add_vector)

    def jacobian(self) -> tuple[scipy.sparse.csr_array, ...]:
        """Return this rank's share of three blocks, after `residual`: the flow's equations by the
        structure's unknowns, and the structure's by the flow's and by its own. The flow's rows and
        columns are those of all its nodes."""
        space, dim = self._space, self._space.dim
        own = ((dim + 1) * self.nodes[:, None] + np.arange(dim)).ravel()
        by_wall, by_flow, by_itself = (
            scipy.sparse.csr_array(dolfinx.fem.assemble_matrix(form).to_scipy(ghosted=True))
            for form in self._blocks
        )
        moving, size = self._factors[1] * self.matrix, (dim + 1) * space.node_count
        corner = self.matrix.T @ by_itself[own][:, own] @ moving
        if space.comm.rank == 0:
            corner = corner + self.structure.tangent(*self._factors)
        return by_wall[:size][:, own] @ moving, self.matrix.T @ by_flow[own][:, :size], corner

    def settled(self, place: Callable[[np.ndarray], None], gravity: float) -> np.ndarray:
        """Return the static displacement under weight and still liquid. `place` applies a trial
        one."""
        structure, displacement = self.structure, self.structure.first
        frame = Apparent.everywhere(-gravity * np.eye(self._space.dim)[-1])
        for _ in range(_MOST_ROUNDS):
            place(displacement)
            residual = structure.residual(frame) + self._gathered(self._still.add_vector)
            change = scipy.sparse.linalg.spsolve(structure.tangent(1.0, 0.0, 0.0).tocsc(), residual)
            displacement = displacement - change
            if not (most := np.abs(change).max()) < structure.extent:
                break
            if most < _SETTLED * structure.extent:
                return displacement
        raise InputError("the elastic solids find no rest at the start. Stiffen them")

    def check(self) -> None:
        """Raise RunFailure if the last `move` could not follow the structure."""
        comm, extent = self._space.comm, self.structure.extent
        self.structure.check()
        if largest(comm, self._points.gaps - self._at_rest.gaps) > _MOST_OVERSHOOT * extent:
            raise RunFailure(
                "the waterline has reached an edge of the structure, which a moving mesh cannot "
                "follow. Make the structure taller, or weaken the forcing"
            )
        parting = (self._points.displacement()[self._is_own] * self._wall_normals).sum(axis=1)
        if largest(comm, parting * ~self._is_on_edge) > _MOST_PARTING * extent:
            raise RunFailure(
                "the structure parts from a wall that it touched, and a mesh cannot open a gap. "
                "Clamp it there, or leave a gap"
            )

    def _gathered(self, add_vector: Callable[[np.ndarray], None]) -> np.ndarray:
        self._sums[:] = 0.0
        add_vector(self._sums.reshape(-1))
        return total(self._space.comm, self._sums[self.nodes, :-1].ravel() @ self.matrix)
