"""Velocity and pressure in one solve, for a step too long for explicit viscosity.

    u/kick − ν∇²u + ∇p = u₀/kick + f,
    ∇·u = τ ∇·((u − u₀)/kick + ∇p − f),   τ = 1 / (1/kick + 4 d ν).

The second equation is continuity, stabilised as in PSPG. Without viscosity τ is the kick, and it
is the pressure's Poisson equation. A projection after a viscous solve would not do: it slips at
the walls and the surface by ν kick over the square of the tank's size. Lengths are in spacings.
"""

import numpy as np
import scipy.sparse
from petsc4py import PETSc

from .cloud import Cloud
from .pressure import GROUP_WIDTH, MOST_FACTORISED, PressureEquation
from .stress import ViscousStress
from .two_level import Options, TwoLevelSolver, group

PREFIX = "sph_stokes_"
_OPTIONS: Options = {"mg_levels_pc_type": "bjacobi", "ksp_gmres_restart": 100}


class StokesEquation:
    """The coupled equation, on a cloud without a structure. The velocity is scaled like the
    pressure."""

    def __init__(
        self, cloud: Cloud, poisson: PressureEquation, stress: ViscousStress, kick: float
    ) -> None:
        self._cloud, self._poisson, comm, size = cloud, poisson, cloud.comm, cloud.dim + 1
        self.tau = 1 / (1 / kick + 4 * cloud.dim * stress.viscosity)
        rows = self._rows(stress, kick)
        sizes = (size * cloud.owned, size * poisson.count)
        csr = (rows.indptr.astype(PETSc.IntType), rows.indices.astype(PETSc.IntType), rows.data)
        matrix = PETSc.Mat().createAIJ((sizes, sizes), csr=csr, comm=comm)
        if poisson.is_sealed:
            level = matrix.createVecRight()
            level.array[cloud.dim :: size] = poisson.count**-0.5
            constants = PETSc.NullSpace().create(vectors=[level], comm=comm)
            matrix.setNullSpace(constants)
            for held in (constants, level):
                held.destroy()
        # The groups grow as the cloud does, so that the coarse problem can be factorised.
        width = (poisson.count / MOST_FACTORISED[cloud.dim]) ** (1 / cloud.dim)
        groups, count = group(cloud.points[: cloud.owned], max(width, GROUP_WIDTH[cloud.dim]))
        counts = comm.allgather(count)
        coarse = size * (groups[:, None] + sum(counts[: comm.rank])) + np.arange(size)
        self.solver = TwoLevelSolver(
            matrix, coarse.ravel(), (size * count, size * sum(counts)), PREFIX, _OPTIONS
        )

    def solve(
        self, right: tuple[np.ndarray, np.ndarray], guess: tuple[np.ndarray, np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Solve for the velocity's rows and the pressure's. Each argument is such a pair too."""
        scaled = np.column_stack([guess[0] / self.tau, guess[1]])
        solution = self.solver.solve(np.column_stack(right), scaled, self._poisson.tolerance)
        return self.tau * solution[:, :-1], solution[:, -1]

    def _rows(self, stress: ViscousStress, kick: float) -> scipy.sparse.csr_array:
        cloud, poisson, dim, tau = self._cloud, self._poisson, self._cloud.dim, self.tau
        (starts, others), (gradient, laplacian, _) = cloud.neighbours, cloud.operators
        owner = np.repeat(np.arange(cloud.owned), np.diff(starts))
        is_inside = ~cloud.surface.is_on[owner]

        # Each pair's block multiplies the difference of its two particles' unknowns.
        blocks = np.zeros((len(others), dim + 1, dim + 1))
        blocks[:, range(dim), range(dim)] = -tau * stress.viscosity * laplacian[:, None]
        blocks[:, :dim, dim], blocks[:, dim, dim] = gradient, -poisson.weights
        blocks[is_inside, dim, :dim] = (1 - tau / kick) * gradient[is_inside]
        place = np.full(cloud.owned, -1)
        place[stress.rows] = np.arange(len(stress.rows))
        pairs = np.flatnonzero(place[owner] >= 0)
        at, weights = place[owner[pairs]], tau * gradient[pairs]
        blocks[pairs, :dim, :dim] -= np.einsum("pabc,pc->pab", stress.friction[at], weights)
        blocks[pairs, dim, :dim] = -poisson.robin[owner[pairs], None] * np.einsum(
            "pbc,pc->pb", stress.pressure[at], weights
        )

        summing = scipy.sparse.csr_array(
            (np.ones(len(others)), np.arange(len(others)), starts), (cloud.owned, len(others))
        )
        own = -(summing @ blocks.reshape(-1, (dim + 1) ** 2)).reshape(-1, dim + 1, dim + 1)
        own[:, range(dim), range(dim)] += tau / kick
        own[:, dim, dim] += poisson.robin

        # An image turns its source's velocity: as a mirror for continuity, and else as it sticks.
        first_image = len(cloud.points) - len(cloud.images.source)
        pairs = np.flatnonzero(others >= first_image)
        images = others[pairs] - first_image
        mirrored = blocks[pairs, dim:, :dim] @ cloud.images.mirror[images]
        blocks[pairs, :, :dim] = blocks[pairs, :, :dim] @ cloud.images.sticky[images]
        blocks[pairs[is_inside[pairs]], dim:, :dim] = mirrored[is_inside[pairs]]

        columns = np.insert(poisson.numbers[others], starts[:-1], poisson.numbers[: cloud.owned])
        rows = scipy.sparse.bsr_array(
            (np.insert(blocks, starts[:-1], own, axis=0), columns, starts + np.arange(len(starts))),
            ((dim + 1) * cloud.owned, (dim + 1) * poisson.count),
        ).tocsr()
        rows.sum_duplicates()
        return rows
