"""Shells that lie within others, and the mass of what is left between them."""

from collections.abc import Sequence

import numpy as np

from .facets import MassProperties
from .polyhedron import Polyhedron

# Inner shells that face the same way as the outer one are parts that are buried in it, unless they
# take up more than this fraction of it.
_MOSTLY = 0.5
# Where shells overlap is found from about this many points in all, and this many at most for each
# pair.
_POINTS, _MOST_FOR_A_PAIR = 2**22, 2**17


def nested(
    shells: list[Polyhedron], are_outward: list[bool]
) -> tuple[list[Polyhedron], list[Polyhedron], int]:
    """Return the outermost shells, each of those with its cavities, and the number of cavities."""
    if len(shells) == 1:
        return shells, shells, 0
    volumes = np.array([shell.mass_properties.volume for shell in shells])
    bounds, within = np.array([shell.bounds for shell in shells]), dict[int, list[int]]()
    for index, shell in enumerate(shells):
        holds = ((bounds[:, 0] < bounds[index, 0]) & (bounds[index, 1] < bounds[:, 1])).all(axis=1)
        hosts = sorted(np.flatnonzero(holds).tolist(), key=volumes.__getitem__)
        corners = shell.triangles.reshape(-1, 3)
        host = next((host for host in hosts if shells[host].contains(corners).all()), -1)
        within.setdefault(host, []).append(index)
    cavities = []

    def material(index: int) -> list[np.ndarray]:
        parts, inner = [shells[index].triangles], within.get(index, [])
        is_hollow = volumes[inner].sum() > _MOSTLY * volumes[index]
        for cavity in (n for n in inner if is_hollow or are_outward[n] != are_outward[index]):
            cavities.append(cavity)
            parts.append(shells[cavity].triangles[:, ::-1])
            parts += [part for loose in within.get(cavity, []) for part in material(loose)]
        return parts

    outermost = within[-1]
    materials = [
        Polyhedron(np.concatenate(material(n))) if n in within else shells[n] for n in outermost
    ]
    return [shells[n] for n in outermost], materials, len(cavities)


def union_properties(parts: Sequence[Polyhedron]) -> MassProperties:
    """Return the mass properties of parts that may overlap. Each part's own are exact, and only
    what two of them share is sampled."""
    from scipy.stats import qmc

    bounds = np.array([part.bounds for part in parts])
    low = np.maximum(bounds[:, None, 0], bounds[:, 0])
    high = np.minimum(bounds[:, None, 1], bounds[:, 1])
    meets = np.tril((low < high).all(axis=2), -1)
    count = int(np.clip(_POINTS // max(meets.sum(), 1), 64, _MOST_FOR_A_PAIR))
    samples = qmc.Halton(3, scramble=False).random(count + 1)[1:]
    pieces = [part.mass_properties for part in parts]
    for later, earlier in np.argwhere(meets):
        sides = high[later, earlier] - low[later, earlier]
        points = low[later, earlier] + sides * samples
        for index in (later, earlier):
            points = points[parts[index].contains(points)]
        for index in np.flatnonzero(meets[later, :earlier] & meets[earlier, :earlier]).tolist():
            points = points[~parts[index].contains(points)]
        if len(points):
            weight, centre = -sides.prod() / count, points.mean(axis=0)
            pieces.append(
                MassProperties(weight * len(points), centre, weight * _spin(points - centre))
            )
    volume = sum(piece.volume for piece in pieces)
    centre = np.sum([piece.volume * piece.centre for piece in pieces], axis=0) / volume
    inertias = [p.inertia + p.volume * _spin((p.centre - centre)[None]) for p in pieces]
    return MassProperties(float(volume), centre, np.sum(inertias, axis=0))


def _spin(arms: np.ndarray) -> np.ndarray:
    """Return the inertia tensor of unit masses at these arms."""
    return (arms**2).sum() * np.eye(3) - arms.T @ arms
