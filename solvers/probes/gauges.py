"""Readings that several methods take in the same way."""

from collections.abc import Callable, Sequence

from mpi4py import MPI

import numpy as np

from ...meshes.solids.motion import rigid_loads
from .kinds import GAUGES, Kind, Probe

# The length (in cells) of a dry stretch up a wall that separates two bodies of water; and the
# search bands in a cell's height, which follow slopes down to one in that many.
_DRY_STRETCH, _BANDS = 4.0, 64
# A film thinner than this (in cells) reaches no cell's centre, and is less than a particle.
_THINNEST = 0.5


class Gauges:
    """A problem's probes of the elevation and the depth. They are quickest to read at once."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self._places = [probe.at for probe in probes if probe.kind in GAUGES]
        self._state: object = None
        self._heights: dict[tuple[float, ...], float] = {}

    def height(
        self, probe: Probe, state: object, measure: Callable[[np.ndarray], list[float]]
    ) -> float:
        """Return a gauge's height. `measure` takes rows of places, and is cached for the same
        `state`."""
        if state is not self._state or probe.at not in self._heights:
            places = list(dict.fromkeys([*self._places, probe.at]))
            self._heights = dict(zip(places, measure(np.array(places)), strict=True))
            self._state = state
        return self._heights[probe.at]


def gauge_reading[T: (float, np.ndarray)](probe: Probe, height: T, datum: float) -> T:
    """Return an elevation above the `datum`, or a depth, from the surface's height. The surface
    meets the ground as it runs dry."""
    ground = -np.inf if probe.ground is None else probe.ground
    return np.maximum(height, ground) - (ground if probe.kind == Kind.DEPTH else datum)


def upright_lines(places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the points at these heights over each of the places in turn."""
    return np.column_stack([places.repeat(len(heights), axis=0), np.tile(heights, len(places))])


def greatest(comm: MPI.Comm, values: np.ndarray) -> np.ndarray:
    """Return the maximum over all ranks, as a reading of one component, or zero without values."""
    result = comm.allreduce(values.max(initial=-np.inf), MPI.MAX)
    return np.array([result if result != -np.inf else 0.0])


def surface_height(
    heights: np.ndarray, wetness: np.ndarray, is_solid: np.ndarray | None = None
) -> float:
    """Return the top of the deepest body of water on a vertical line, so that spray above it does
    not count. `wetness` is positive in water. Air separates two bodies, and a solid does not. Zero
    if the line is dry."""
    is_solid = np.zeros(len(heights), bool) if is_solid is None else is_solid
    wet = np.flatnonzero((wetness > 0) & ~is_solid)
    if not len(wet):
        return 0.0
    bodies = np.cumsum((wetness <= 0) & ~is_solid)[wet]
    last = wet[bodies == np.bincount(bodies, np.gradient(heights)[wet]).argmax()][-1]
    if last == len(heights) - 1:
        return float(heights[-1])
    beyond = wetness[last + 1]
    part = wetness[last] / (wetness[last] - beyond) if beyond <= 0 else 0.5
    return float(heights[last] + part * (heights[last + 1] - heights[last]))


def depth_under(wetness: np.ndarray, above: np.ndarray, rise: np.ndarray | float) -> np.ndarray:
    """Return the depth of points under the surface, up to `rise`. `above` is the wetness that much
    higher."""
    return (
        rise * np.where(above < 0, wetness / (wetness - above).clip(min=1e-300), 1) * (wetness > 0)
    )


def run_up(
    comm: MPI.Comm, heights: np.ndarray, depths: np.ndarray, upward: np.ndarray, size: float
) -> float:
    """Return the height of the waterline on a wall, from this rank's points on it, at most `size`
    apart. `depths` are theirs under the surface, and `upward` is their normals' vertical component.
    Water above a dry stretch is spray. A dry wall has its waterline at its foot."""
    foot = comm.allreduce(heights.min(initial=np.inf), MPI.MIN)
    if np.isinf(foot):
        return 0.0
    bands = (_BANDS * (heights - foot) / size).astype(int)
    steepness, is_wet = np.sqrt(1 - upward.clip(-1, 1) ** 2), depths > _THINNEST * size * upward**2
    # The water stands above the last wet point, by that point's depth.
    tops = np.where(is_wet, heights + depths.clip(max=size), -np.inf)
    found = np.full((2, comm.allreduce(bands.max(initial=0), MPI.MAX) + 1), -np.inf)
    np.maximum.at(found[0], bands, tops)
    np.maximum.at(found[1], bands, steepness)
    comm.Allreduce(MPI.IN_PLACE, found, MPI.MAX)
    bands = np.flatnonzero(found[1] >= 0)
    tops, steepness = found[:, bands]
    along = (np.diff(bands, prepend=0) / (_BANDS * steepness).clip(min=1)).cumsum()
    wet = np.flatnonzero(tops > -np.inf)
    joined = wet[(np.diff(along[wet], prepend=0) < _DRY_STRETCH).cumprod() > 0]
    return float(tops[joined].max(initial=foot))


def whole_discharge(comm: MPI.Comm, probe: Probe, share: float) -> np.ndarray:
    """Return the discharge, summed from each rank's share."""
    return np.array([comm.allreduce(share) * (1 if probe.mirror is None else 2)])


def gathered_tractions(
    comm: MPI.Comm, points: np.ndarray, forces: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return all the ranks' points and forces, on every rank."""
    return np.vstack(comm.allgather(points)), np.vstack(comm.allgather(forces))


def load_reading(probe: Probe, points: np.ndarray, forces: np.ndarray) -> np.ndarray:
    """Return the force or the moment that a probe reads, from rows of forces at these points."""
    if probe.kind == Kind.FORCE:
        return forces.sum(axis=0) * (1 if probe.mirror is None else np.array([2, 0, 2]))
    if probe.mirror is not None:
        points = np.vstack([points, points * [1, -1, 1] + [0, 2 * probe.mirror, 0]])
        forces = np.vstack([forces, forces * [1, -1, 1]])
    return rigid_loads(points - probe.at, forces)[len(probe.at) :]
