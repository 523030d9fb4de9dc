"""How the mesh follows the free surface and the bodies."""

from collections.abc import Callable

from mpi4py import MPI

import dolfinx
import numpy as np
import scipy.sparse
import ufl

from ...core.linear import LinearSolver, Operator, cg_options, direct_options, sparse_matrix
from ...meshes.domain import union
from ..fem.boundaries import facing_axes, wall_directions
from ..fem.space import LagrangeSpace
from ..nurbs.space import SplineSpace
from .fields import Fields
from .walls import Walls

# Facets whose normals differ by more than 20° meet at an edge, not on a smooth wall.
_EDGE = np.tan(np.radians(10)) ** 2
# A wall with a smaller slope is a floor. A node would have to slide too far along it to follow a
# wave.
_LEAST_SLOPE = 0.05
# Where the normals round a node sum to under this fraction of their number, they oppose each other.
# The node is on a thin plate's tip, and would slide off it.
_BLADE_TIP = 0.3
# Quadratic facets follow an upright cylinder with normals that tilt by less than this.
_UPRIGHT = 0.02


class MeshMotion:
    """A linear map from the surface's rise and the bodies' translations to that of the controls.

    Being linear, it gives the mesh velocity from their velocities too.
    """

    def __init__(self, fields: Fields, walls: Walls, is_direct: bool) -> None:
        space = fields.space
        self._shape = (space.size, space.dim)
        self._follow_surface: Callable[[np.ndarray], np.ndarray] | None = None
        modes = []
        if isinstance(space, SplineSpace) and not walls.bodies and _has_spines(space, walls):
            self._follow_surface = _spines(space)
        else:
            elastic = ElasticMesh(fields, walls, is_direct)
            if walls.has_surface:
                self._follow_surface = lambda rise: elastic.extend(rise[:, None] * elastic.uphill)
            for facets in walls.bodies:
                on_body = space.controls_on(facets)[:, None]
                modes += [elastic.extend(on_body * axis) for axis in np.eye(space.dim)]
        self._modes = np.reshape(modes, (len(modes), space.size * space.dim))

    def __call__(
        self, rise: np.ndarray, rise_rate: np.ndarray, displacements: np.ndarray, rates: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the controls' displacement and velocity."""
        return self._mapped(rise, displacements), self._mapped(rise_rate, rates)

    def _mapped(self, rise: np.ndarray, displacements: np.ndarray) -> np.ndarray:
        if self._follow_surface and not len(self._modes):
            return self._follow_surface(rise)
        moved = (displacements.ravel() @ self._modes).reshape(self._shape)
        return moved + self._follow_surface(rise) if self._follow_surface else moved


def _has_spines(space: SplineSpace, walls: Walls) -> bool:
    """Return whether the controls stand in vertical columns, with the surface on top."""
    is_upright = np.ptp(space.patch.points[..., :-1], axis=-2).max() < 1e-12 * np.ptp(space.bounds)
    top = space.domain.boundaries.get("top", np.empty(0))
    return is_upright and space.comm.allreduce(np.array_equal(walls.surface, top), MPI.LAND)


def _spines(space: SplineSpace) -> Callable[[np.ndarray], np.ndarray]:
    """Return the motion that stretches each vertical column evenly."""
    *plan, _ = np.unravel_index(space.keys, space.counts)
    heights = space.patch.points[..., -1]
    floor, top = heights[(*plan, 0)], heights[(*plan, -1)]
    shares = (space.control_points[:, -1] - floor) / (top - floor)
    rows = np.arange(space.size) * space.dim + space.dim - 1
    tops = np.ravel_multi_index((*plan, space.counts[-1] - 1), space.counts)
    shape = (space.size * space.dim, np.prod(space.counts))
    stretch = Operator(
        space.to_owned_columns(scipy.sparse.csr_array((shares, (rows, tops)), shape))
    )
    return lambda rise: stretch.apply(rise).reshape(space.size, space.dim)


class ElasticMesh:
    """The mesh at rest as an elastic solid, stiffer where its elements are small.

    Nodes on a wall may `slide` up and down it. Those on the surface are free horizontally. Those
    on a body slide only if it has `hull_normals`, and then every way along it. Where those are
    zero, it is like a wall. Those on the `pinned` facets never slide. If it `glides`, nodes move
    every way along a wall that is square to an axis.
    """

    def __init__(
        self,
        fields: Fields,
        walls: Walls,
        is_direct: bool,
        hull_normals: np.ndarray | None = None,
        pinned: np.ndarray | None = None,
        glides: bool = False,
    ) -> None:
        space, geometry = fields.space, fields.geometry
        dim, up = space.dim, np.eye(space.dim)[-1]
        solid = np.setdiff1d(space.domain.exterior, walls.surface)
        on_wall, on_surface = space.controls_on(solid), space.controls_on(walls.surface)
        slide = _uphill_directions(space, solid)
        upright = _upright_facets(fields, solid)
        slide[space.controls_on(upright) & ~space.controls_on(np.setdiff1d(solid, upright))] = up
        if hull_normals is None:
            slide[space.controls_on(union(walls.bodies))] = 0.0
        else:
            is_known = hull_normals.any(axis=1)
            climbs = (up - hull_normals * hull_normals[:, -1:])[is_known]
            slopes = np.linalg.norm(climbs, axis=1, keepdims=True)
            slide[is_known] = (slopes > _LEAST_SLOPE) * climbs / slopes.clip(min=_LEAST_SLOPE)
        if pinned is not None:
            slide[space.controls_on(pinned)] = 0.0
        self.slide = slide
        # The displacement of the waterline's nodes per unit rise of the surface.
        self.uphill = np.outer(on_surface, up)
        shore = on_wall & on_surface & (slide[:, -1] > _LEAST_SLOPE)
        self.uphill[shore] = slide[shore] / slide[shore, -1:]

        free = np.tile(np.eye(dim), (space.size, 1, 1))
        free[on_surface] -= np.outer(up, up)
        free[on_wall] = np.einsum("ni,nj->nij", slide[on_wall], slide[on_wall])
        if hull_normals is not None:
            known = hull_normals[is_known]
            free[is_known] = np.eye(dim) - np.einsum("ni,nj->nij", known, known)
        free[on_wall & (on_surface | (not walls.has_surface))] = 0.0
        rigid = np.setdiff1d(walls.boundaries.facets("slip", "no-slip"), union(walls.elastic))
        for normal, flat in zip(np.eye(dim), facing_axes(space, rigid) * glides, strict=False):
            is_plain = space.controls_on(flat) & ~space.controls_on(np.setdiff1d(solid, flat))
            free[is_plain & ~on_surface] = np.diag(1 - normal)
            free[is_plain & on_surface] = np.diag((1 - normal) * (1 - up))

        strains = (ufl.sym(geometry.grad(f(dim))) for f in (space.trial_field, space.test_field))
        energy = ufl.sqrt(ufl.det(geometry.metric)) * ufl.inner(*strains)
        stiffness = space.assemble_matrix(space.compile(geometry.integral(energy)))
        self._stiffness, self._free = Operator(stiffness), _block_diagonal(space, free)
        matrix = stiffness.ptap(self._free.matrix)
        scale = stiffness.getDiagonal().sum() / stiffness.size[0]
        matrix.axpy(scale, _block_diagonal(space, np.eye(dim) - free).matrix)
        options = direct_options(matrix) if is_direct else cg_options("gamg")
        self._solver = LinearSolver(matrix, "mesh_", options)

    def extend(self, imposed: np.ndarray) -> np.ndarray:
        correction = self._solver.solve(self._free.apply(self._stiffness.apply(imposed)))
        return imposed - self._free.apply(correction).reshape(imposed.shape)


def _upright_facets(fields: Fields, facets: np.ndarray) -> np.ndarray:
    """Return the facets on a round upright wall, such as a pile's. Their corner planes tilt
    irregularly, and nodes that slid along those would crowd together."""
    space, geometry = fields.space, fields.geometry
    if space.dim == 2 or space.mesh.geometry.cmaps[0].degree == 1:
        return facets[:0]
    facets = np.setdiff1d(facets, facing_axes(space, facets)[-1])
    cells = dolfinx.fem.functionspace(space.mesh, ("DG", 0))
    leaning = (geometry.upward(geometry.normal) ** 2 - _UPRIGHT**2) * ufl.TestFunction(cells)
    sums = dolfinx.fem.Function(cells).x.array
    space.compile(geometry.boundary_integral(leaning, space.measure(facets)(0))).add_vector(sums)
    return facets[sums[cells.dofmap.list[space.facet_cells(facets)[:, 0], 0]] < 0]


def _uphill_directions(space: LagrangeSpace, facets: np.ndarray) -> np.ndarray:
    """Return the unit tangent that climbs the wall at each control; zero at corners and on
    floors."""
    strengths, axes, summed_normals = wall_directions(space, facets)
    directions = np.zeros((space.size, space.dim))
    # A direction that lies in every facet round the control is preferred to a nearly tangent one.
    for threshold in (_EDGE, 1e-12):
        rises = axes[:, -1] * (strengths < threshold * strengths[:, -1:])
        climbs = np.linalg.norm(rises, axis=1) > _LEAST_SLOPE
        directions[climbs] = np.einsum("nij,nj->ni", axes[climbs], rises[climbs])
    is_blade_tip = np.linalg.norm(summed_normals, axis=1) < _BLADE_TIP * strengths.sum(axis=1)
    directions[is_blade_tip] = 0.0
    return directions / np.linalg.norm(directions, axis=1, keepdims=True).clip(1e-300)


def _block_diagonal(space: LagrangeSpace, blocks: np.ndarray) -> Operator:
    count, dim = space.size, space.dim
    first = space.comm.exscan(count) or 0
    shape = (count * dim, space.comm.allreduce(count) * dim)
    rows = scipy.sparse.bsr_array((blocks, first + np.arange(count), np.arange(count + 1)), shape)
    matrix = sparse_matrix(space.comm, rows.tocsr(), count * dim)
    matrix.setBlockSizes(dim, dim)
    return Operator(matrix)
