"""The pressure's Poisson equation on a cloud. Lengths are in particle spacings.

A particle's equation is  Σⱼ weightᵢⱼ (pⱼ − pᵢ) − robinᵢ pᵢ = sourceᵢ.  Within the liquid the
weights are the Laplacian's. On the surface they say that p falls linearly, over the particle's
depth, to its value at the surface: a Robin condition. The matrix is not symmetric.
"""

import functools

import numpy as np
from petsc4py import PETSc

from ..core.compiled import fixed, kernel, scratch
from ..core.petsc_options import has_options
from .cloud import Cloud
from .matrix import DIAGONAL, pair_matrix
from .operators import apply
from .poisson import PairSolver
from .smoothing import separation, slope_weight
from .two_level import Options, TwoLevelSolver, group

PREFIX = "sph_"
# The coarse problem is factorised up to this size, and beyond it handed to GAMG.
MOST_FACTORISED = {2: 6000, 3: 600}
# In spacings: a group of the coarse level then holds 13 particles in 2D and 27 in 3D.
GROUP_WIDTH = {2: 3.6, 3: 3.0}
# A sealed tank's matrix is singular. This fraction of its least other eigenvalue, roughly, is added
# to the diagonal so that the coarse problem can be factorised.
_SEALED_SHIFT = 1e-5
_GAMG: Options = {
    "pc_type": "gamg",
    "pc_gamg_aggressive_coarsening": 0,
    "pc_gamg_coarse_eq_limit": 300,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}
# Liquid that an obstacle seals off has a singular block, which is not to stop the factorisation.
_SHIFTED: Options = {
    "pc_factor_shift_type": "inblocks",
    "redundant_pc_factor_shift_type": "inblocks",
}


class PressureEquation:
    """The pressure's equation. Its matrix and preconditioner serve every solve on this cloud.

    `numbers` gives each point's unknown, of `count` on all the ranks. With no particle on a surface
    the liquid `is_sealed`, and the pressure is found only up to a constant.
    """

    def __init__(self, cloud: Cloud, tolerance: float) -> None:
        self._cloud, self.tolerance, comm = cloud, tolerance, cloud.comm
        self.weights, surface = cloud.operators.laplacian.copy(), cloud.surface
        self.robin = _surface_rows(
            cloud.points,
            cloud.volumes,
            *cloud.neighbours,
            surface.is_on,
            surface.depth,
            surface.normal,
            self.weights,
            fixed(cloud.dim),
        )
        groups, group_count = group(cloud.points[: cloud.owned], GROUP_WIDTH[cloud.dim])
        counts = np.array(comm.allgather((cloud.owned, group_count, int(surface.is_on.sum()))))
        first, first_group, _ = counts[: comm.rank].sum(axis=0)
        self.count, all_groups, on_surface = counts.sum(axis=0)
        self.is_sealed = on_surface == 0
        if self.is_sealed:
            self.robin += _SEALED_SHIFT * self.count ** (-2 / cloud.dim)
        self._first, is_large = first, all_groups > MOST_FACTORISED[cloud.dim]
        self.solver: PairSolver | TwoLevelSolver
        if has_options(PREFIX):
            self.solver = self._by_petsc(groups + first_group, (group_count, all_groups), is_large)
            return
        direct: Options = _SHIFTED | {"pc_type": "redundant" if comm.size > 1 else "lu"}
        self.solver = PairSolver(
            cloud,
            (self.weights, self.robin),
            groups,
            (first_group, group_count, all_groups),
            {"ksp_type": "preonly", **(_GAMG if is_large else direct)},
            self.count * self.is_sealed,
        )

    @functools.cached_property
    def numbers(self) -> np.ndarray:
        cloud = self._cloud
        own = np.arange(self._first, self._first + cloud.owned, dtype=PETSc.IntType)
        return np.where(cloud.is_solid, -1, cloud.spread(own)).astype(PETSc.IntType)

    def _by_petsc(
        self, groups: np.ndarray, coarse: tuple[int, int], is_large: bool
    ) -> TwoLevelSolver:
        """Build the same solver on an assembled matrix, which PETSc's options can reach."""
        cloud = self._cloud
        matrix = pair_matrix(
            cloud.comm, cloud.neighbours, self.weights, self.robin, self.numbers, self.count
        )
        if self.is_sealed:
            constants = PETSc.NullSpace().create(constant=True, comm=cloud.comm)
            matrix.setNullSpace(constants)
            constants.destroy()
        options: Options = {"mg_levels_pc_type": "sor"}
        options |= {f"mg_coarse_{name}": value for name, value in _GAMG.items() if is_large}
        return TwoLevelSolver(matrix, groups, coarse, PREFIX, options)

    def right_side(
        self, source: np.ndarray, rises: tuple[np.ndarray, np.ndarray] | None = None
    ) -> np.ndarray:
        """Return the right-hand side. On the surface, `source` is the pressure there. `rises` holds
        what p gains from its source to each point, and across each contact."""
        cloud = self._cloud
        right = np.where(cloud.surface.is_on, self.robin, -1.0) * source
        if rises is not None:
            right += apply(self.weights, cloud.neighbours, rises[0])[:, 0, 0]
            pair, liquid, solid = cloud.contacts
            np.add.at(right, liquid, self.weights[pair] * (rises[1] - rises[0][solid]))
        return right

    def solve(
        self,
        source: np.ndarray,
        guess: np.ndarray,
        rises: tuple[np.ndarray, np.ndarray] | None = None,
        tolerance: float | None = None,
    ) -> np.ndarray:
        return self.solver.solve(self.right_side(source, rises), guess, tolerance or self.tolerance)


@kernel
def _surface_rows(
    points: np.ndarray,
    volumes: np.ndarray,
    starts: np.ndarray,
    indices: np.ndarray,
    is_on: np.ndarray,
    depth: np.ndarray,
    normal: np.ndarray,
    weights: np.ndarray,
    dims: tuple[int, ...],
) -> np.ndarray:
    """Rewrite the weights of surface particles, and return their Robin coefficients. Their rows get
    the usual diagonal, so that multigrid weighs all rows alike."""
    dim, robin = len(dims), np.zeros(len(is_on))
    r = scratch(dim)
    for i in range(len(is_on)):
        if not is_on[i]:
            continue
        diagonal = robin[i] = 1e-9
        for pair in range(starts[i], starts[i + 1]):
            j, below = indices[pair], 0.0
            weight = volumes[j] * slope_weight(separation(points, i, j, r, dim), dim)
            for a in range(dim):
                below -= r[a] * normal[i, a]
            weight *= max(below, 0.0)
            weights[pair] = weight * depth[i]
            robin[i] += weight * below
            diagonal += weight * (depth[i] + below)
        robin[i] *= DIAGONAL / diagonal
        for pair in range(starts[i], starts[i + 1]):
            weights[pair] *= DIAGONAL / diagonal
    return robin
