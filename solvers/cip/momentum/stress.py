"""The divergence of the viscous stress 2με of two phases, on the faces of a staggered grid.

Normal stresses lie in the cells and shear stresses on the edges, so the traction is continuous
across the surface, and none is left where the gas is thin. Edge c of the axes a and b is the
lower corner of cell c. Its row in an array is a + b − 1.
"""

import numpy as np

from ....core.cell_runs import Run, run
from ....core.compiled import inlined, kernel
from ....core.lanes import Lanes, square
from ....core.vectors import dot
from ..grid.layout import Region
from ..grid.vectors import Vector, mix, vector
from ..phases import Phases
from ..surface.kernels import wet_part


@inlined
def _mixed(part: Lanes, phases: Phases) -> Lanes:
    return phases.gas_viscosity + (phases.liquid_viscosity - phases.gas_viscosity) * part


@kernel
def viscosities(
    level: np.ndarray, phases: Phases, in_cells: np.ndarray, on_edges: np.ndarray, region: Region
) -> None:
    """Average the viscosity in cells and on edges, weighted by the liquid's volume fraction."""
    strides = region.strides
    for packed in region.runs:
        c = run(packed)
        in_cells[c] = _mixed(wet_part(level, c, strides)[0], phases)
        for a in range(len(strides)):
            for b in range(a):
                s, t = strides[a], strides[b]
                first, second = level[c] + level[c - s - t], level[c - s] + level[c - t]
                width = max(abs(level[c] - level[c - s - t]), abs(level[c - s] - level[c - t]))
                for third in range(len(strides) - 2):
                    u = strides[third + 3 - a - b]
                    width += abs(level[c + u] - level[c - u]) / 2
                part = 0.5 + (first + second) / (4 * width + 1e-30)
                on_edges[a + b - 1, c] = _mixed(min(max(part, 0.0), 1.0), phases)


@kernel
def limit(
    density: np.ndarray,
    inverse_width: np.ndarray,
    bulk: float,
    rate: float,
    given: tuple[np.ndarray, np.ndarray],
    lowered: tuple[np.ndarray, np.ndarray],
    region: Region,
) -> None:
    """Lower each viscosity until it diffuses the lightest face beside it no faster than `rate`, or
    than the kinematic viscosity `bulk` would. Each pair holds the values in cells and on edges."""
    strides, (in_cells, on_edges) = region.strides, given
    for packed in region.runs:
        c = run(packed)
        spreading, lightest = 0.0, np.inf
        for a in range(len(strides)):
            spreading += square(inverse_width[a, c])
            lightest = min(lightest, min(density[a, c], density[a, c + strides[a]]))
        most = max(bulk, rate / spreading)
        lowered[0][c] = min(in_cells[c], most * lightest)
        for a in range(len(strides)):
            for b in range(a):
                lightest = min(density[a, c], density[a, c - strides[b]])
                lightest = min(lightest, min(density[b, c], density[b, c - strides[a]]))
                lowered[1][a + b - 1, c] = min(on_edges[a + b - 1, c], most * lightest)


@kernel
def box_force(
    u: np.ndarray,
    in_cells: np.ndarray,
    on_edges: np.ndarray,
    inverse_width: np.ndarray,
    scales: np.ndarray,
    force: np.ndarray,
    region: Region,
) -> None:
    """Compute the viscous force per unit volume on a box, times `scales`, from the faces' normal
    velocities. `scales` and `inverse_width` have one number for each axis."""
    strides = region.strides
    for packed in region.runs:
        c = run(packed)
        for a in range(len(strides)):
            s, own = strides[a], u[a, c]
            upper = in_cells[c] * (u[a, c + s] - own)
            lower = in_cells[c - s] * (own - u[a, c - s])
            summed = 2 * inverse_width[a] ** 2 * (upper - lower)
            for other in range(1, len(strides)):
                b = (a + other) % len(strides)
                t, edge = strides[b], a + b - 1
                upper = inverse_width[b] * (u[a, c + t] - own)
                upper += inverse_width[a] * (u[b, c + t] - u[b, c + t - s])
                lower = inverse_width[b] * (own - u[a, c - t])
                lower += inverse_width[a] * (u[b, c] - u[b, c - s])
                shear = on_edges[edge, c + t] * upper - on_edges[edge, c] * lower
                summed += inverse_width[b] * shear
            force[a, c] = scales[a] * summed


@kernel
def add_stress(
    force: np.ndarray,
    volume: np.ndarray,
    density: np.ndarray,
    kick: float,
    flux: np.ndarray,
    region: Region,
) -> None:
    """Add a viscous force to the fluxes. It is given per control volume, times the face's area."""
    for packed in region.runs:
        c = run(packed)
        for a in range(len(region.strides)):
            mass = density[a, c] * (volume[c] + volume[c - region.strides[a]]) / 2
            flux[a, c] += kick * force[a, c] / mass


@inlined
def _traction(change: Vector, across: Vector, area: Vector) -> Vector:
    """Return (G + Gᵀ) · area, for the term G = change ⊗ across of the velocity gradient."""
    return mix(dot(across, area), change, dot(change, area), across)


@inlined
def _between(array: np.ndarray, a: int, c: Run, weight: float, other: Run, dim: int) -> Vector:
    """Return the mean of two faces' vectors, or half their difference if `weight` is −1."""
    return mix(0.5, vector(array, a, c, dim), weight / 2, vector(array, a, other, dim))


@kernel
def curved_force(
    vectors: np.ndarray,
    in_cells: np.ndarray,
    on_edges: np.ndarray,
    areas: np.ndarray,
    volume: np.ndarray,
    force: np.ndarray,
    region: Region,
) -> None:
    """Compute the viscous force on a curved grid, from each face's velocity vector. It adds the
    force on each face's control volume, times the face's area. `region` must reach a cell beyond
    those faces."""
    strides = region.strides
    dim = len(strides)
    for packed in region.runs:
        c = run(packed)
        for a in range(dim):
            s = strides[a]
            area = _between(areas, a, c + s, 1.0, c, dim)
            pull = mix(0.0, area, 0.0, area)
            for b in range(dim):
                change = _between(vectors, b, c + strides[b], -1.0, c, dim)
                across = _between(areas, b, c + strides[b], 1.0, c, dim)
                pull = mix(1.0, pull, 1.0, _traction(change, across, area))
            scale = 2 * in_cells[c] / volume[c]
            force[a, c] += scale * dot(pull, vector(areas, a, c, dim))
            force[a, c + s] -= scale * dot(pull, vector(areas, a, c + s, dim))
            for other in range(1, dim):
                b = (a + other) % dim
                t = strides[b]
                own = _between(areas, a, c, 1.0, c - t, dim)
                area = _between(areas, b, c, 1.0, c - s, dim)
                along_a = _traction(_between(vectors, b, c, -1.0, c - s, dim), own, area)
                along_b = _traction(_between(vectors, a, c, -1.0, c - t, dim), area, area)
                size = (volume[c] + volume[c - s] + volume[c - t] + volume[c - s - t]) / 4
                scale = 2 * on_edges[a + b - 1, c] / size
                pull = mix(scale, along_a, scale, along_b)
                force[a, c - t] += dot(pull, vector(areas, a, c - t, dim))
                force[a, c] -= dot(pull, vector(areas, a, c, dim))
