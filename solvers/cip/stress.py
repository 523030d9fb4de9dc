"""The divergence of the viscous stress 2με of two phases, on the faces of a staggered grid.

Normal stresses lie in the cells and shear stresses on the edges, so the traction is continuous
across the surface, and none is left where the gas is thin. Edge c of the axes a and b is the
lower corner of cell c. Its row in an array is a + b − 1.
"""

import numpy as np

from ...particles.compiled import inlined, kernel, scratch
from .layout import Index, Region
from .level_kernels import wet_part
from .phases import Phases


@inlined
def _mixed(part: float, phases: Phases) -> float:
    return phases.gas_viscosity + (phases.liquid_viscosity - phases.gas_viscosity) * part


@kernel
def viscosities(
    level: np.ndarray, phases: Phases, in_cells: np.ndarray, on_edges: np.ndarray, region: Region
) -> None:
    """Each by the liquid's share of the volume round it."""
    strides = region.strides
    for start in region.starts:
        for c in range(start, start + region.length):
            in_cells[c] = _mixed(wet_part(level, c, strides)[0], phases)
    for a in range(len(strides)):
        for b in range(a):
            s, t = strides[a], strides[b]
            for start in region.starts:
                for c in range(start, start + region.length):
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
    fineness: np.ndarray,
    bulk: float,
    rate: float,
    in_cells: np.ndarray,
    on_edges: np.ndarray,
    region: Region,
) -> None:
    """Lower each viscosity until it diffuses the lightest face beside it no faster than `rate`, or
    than the kinematic viscosity `bulk` would."""
    strides = region.strides
    for start in region.starts:
        for c in range(start, start + region.length):
            spreading, lightest = 0.0, np.inf
            for a in range(len(strides)):
                spreading += fineness[a, c] ** 2
                lightest = min(lightest, density[a, c], density[a, c + strides[a]])
            most = max(bulk, rate / spreading)
            in_cells[c] = min(in_cells[c], most * lightest)
            for a in range(len(strides)):
                for b in range(a):
                    lightest = min(density[a, c], density[a, c - strides[b]])
                    lightest = min(lightest, density[b, c], density[b, c - strides[a]])
                    on_edges[a + b - 1, c] = min(on_edges[a + b - 1, c], most * lightest)


@kernel
def box_force(
    u: np.ndarray,
    in_cells: np.ndarray,
    on_edges: np.ndarray,
    fineness: np.ndarray,
    force: np.ndarray,
    region: Region,
) -> None:
    """For a unit volume, from each face's normal velocity. `fineness` has one number an axis."""
    strides = region.strides
    for a in range(len(strides)):
        s, own = strides[a], u[a]
        for start in region.starts:
            for c in range(start, start + region.length):
                upper = in_cells[c] * (own[c + s] - own[c])
                lower = in_cells[c - s] * (own[c] - own[c - s])
                force[a, c] = 2 * fineness[a] ** 2 * (upper - lower)
        for other in range(1, len(strides)):
            b = (a + other) % len(strides)
            t, across, viscosity = strides[b], u[b], on_edges[a + b - 1]
            for start in region.starts:
                for c in range(start, start + region.length):
                    upper = fineness[b] * (own[c + t] - own[c])
                    upper += fineness[a] * (across[c + t] - across[c + t - s])
                    lower = fineness[b] * (own[c] - own[c - t])
                    lower += fineness[a] * (across[c] - across[c - s])
                    force[a, c] += fineness[b] * (viscosity[c + t] * upper - viscosity[c] * lower)


@inlined
def _add_traction(
    stress: np.ndarray,
    area: np.ndarray,
    areas: np.ndarray,
    a: int,
    lower: Index,
    upper: Index,
    force: np.ndarray,
    dim: int,
) -> None:
    """On `area`, which parts the control volumes of two faces of axis a."""
    for j in range(dim):
        traction = 0.0
        for k in range(dim):
            traction += (stress[j, k] + stress[k, j]) * area[k]
        force[a, lower] += traction * areas[a, j, lower]
        force[a, upper] -= traction * areas[a, j, upper]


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
    """The same on any grid, from each face's whole velocity. It adds the force on each face's
    control volume, times the face's area. `region` must reach a cell beyond those faces."""
    strides = region.strides
    dim = len(strides)
    stress, middles = scratch((dim, dim)), scratch((dim, dim))
    first, second = scratch(dim), scratch(dim)
    for start in region.starts:
        for c in range(start, start + region.length):
            for a in range(dim):
                for k in range(dim):
                    middles[a, k] = (areas[a, k, c] + areas[a, k, c + strides[a]]) / 2
            for j in range(dim):
                for k in range(dim):
                    summed = 0.0
                    for a in range(dim):
                        summed += (vectors[a, j, c + strides[a]] - vectors[a, j, c]) * middles[a, k]
                    stress[j, k] = in_cells[c] * summed / volume[c]
            for a in range(dim):
                for k in range(dim):
                    first[k] = middles[a, k]
                _add_traction(stress, first, areas, a, c, c + strides[a], force, dim)
            for a in range(dim):
                for b in range(a):
                    s, t = strides[a], strides[b]
                    size = (volume[c] + volume[c - s] + volume[c - t] + volume[c - s - t]) / 4
                    for k in range(dim):
                        first[k] = (areas[a, k, c] + areas[a, k, c - t]) / 2
                        second[k] = (areas[b, k, c] + areas[b, k, c - s]) / 2
                    for j in range(dim):
                        along_a = vectors[b, j, c] - vectors[b, j, c - s]
                        along_b = vectors[a, j, c] - vectors[a, j, c - t]
                        for k in range(dim):
                            summed = along_a * first[k] + along_b * second[k]
                            stress[j, k] = on_edges[a + b - 1, c] * summed / size
                    _add_traction(stress, second, areas, a, c - t, c, force, dim)
                    _add_traction(stress, first, areas, b, c - s, c, force, dim)
