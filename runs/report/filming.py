"""The film of a run, made from its frames."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...cases.schema.case import Case
from ...meshes.solids.motion import Pose
from ...solvers import Snapshot
from .film import POINTS, Film, Frame, Quantity, Shape, Swell
from .outlines import outer_faces
from .scenery import Scenery, still_surface, view_of
from .surfaces import Outsides, Samples, Surface, round_particles, some_of, where_positive

_MOST_FRAMES, _USUAL_FEWEST, _FEWEST_FRAMES = 101, 41, 12
# Reading the frames of a large run takes most of the time, so only this many points are read.
_POINTS_READ = 25_000_000
# The numbers of a shape's points must fit in 16 bits.
_MOST_POINTS = 60_000
# In 2D the liquid is first thinned to this many points.
_SAMPLED = 120_000
# A flume that is stretched in height stays at least this many times as long as high.
_ASPECT = 3.2
# Magnified, waves reach this fraction of the depth, and a structure moves by this fraction of its
# size.
_WAVE, _MOTION = 0.2, 0.1
# A smaller fraction of the view's size is round-off, and is not magnified.
_NOISE = 1e-9
_OF_THE_FLOW = ("velocity", "pressure", "displacement", "level_set", "solid_distance")
_DEFORMED = ("structure", "wall", "body")


@dataclass(frozen=True)
class Footage:
    """A run's frames. `read` returns the parts of one by its index among the `times`."""

    times: np.ndarray
    read: Callable[[int], dict[str, Snapshot]]


def film_of(case: Case, footage: Footage, poses: Callable[[float], Pose] | None) -> Film:
    """Return a run's film. `poses` are those of the tank, if it moves."""
    first = footage.read(0)
    view = view_of(case, first)
    dim = 3 if np.ptp(view[:, 2]) else 2
    length, height = np.ptp(view[:, [0, dim - 1]], axis=0)
    stretch = 1.0 if poses or dim == 3 else _round_down(length / height / _ASPECT)
    liquid, scenery = _Liquid(case, first["fluid"], view, stretch), Scenery(case, dim)

    natural = max(len(liquid.shape(first["fluid"], _MOST_POINTS).surface.rows), 1)
    count = min(
        np.clip(int(0.8 * POINTS / natural), _USUAL_FEWEST, _MOST_FRAMES),
        max(_POINTS_READ // max(len(first["fluid"].points), 1), _FEWEST_FRAMES),
    )
    stills = _stills(case, footage.times)
    chosen = sorted({*np.linspace(0, len(footage.times) - 1, count).round().astype(int), *stills})
    most, frames = min(POINTS // len(chosen), _MOST_POINTS), []
    for index in chosen:
        parts, time = footage.read(index) if index else first, float(footage.times[index])
        shapes = [liquid.shape(parts["fluid"], most), *scenery.shapes(parts, time, most)]
        label = "steady state" if case.time.steady else f"t = {time:.4g} s"
        frames.append(Frame(time, label, shapes, np.column_stack(poses(time)) if poses else None))

    swell, magnified = liquid.swell(frames), _magnification(frames, np.ptp(view))
    if case.body and liquid.level is not None:  # A body must keep its place in the waves.
        magnified = min(magnified, swell.factor)
        swell = swell._replace(factor=magnified)
    bounds = _bounds(case, view, frames, magnified, swell)
    stills = [chosen.index(still) for still in stills] if len(frames) > 1 else []
    film = Film("", dim, bounds, liquid.quantities, frames, stretch, magnified, swell, stills)
    return replace(film, shows_stills=bool(case.output.snapshots))


def _stills(case: Case, times: np.ndarray) -> list[int]:
    """Return the stills that the case asks for. A run that did not reach them all shows how it
    ended."""
    wanted = [t for t in case.output.snapshots if t <= times[-1] * (1 + 1e-9)]
    if not wanted or max(case.output.snapshots) > times[-1] * (1 + 1e-9):
        wanted += [times[-1]] if wanted else [times[-1] / 2, times[-1]]
    return sorted({int(np.abs(times - time).argmin()) for time in wanted})


class _Liquid:
    """Turns the liquid of each frame into a shape."""

    def __init__(self, case: Case, first: Snapshot, view: np.ndarray, stretch: float) -> None:
        self._case, self._view, self._stretch, self._outside = case, view, stretch, Outsides()
        self._up, self._is_particles = (2 if np.ptp(view[:, 2]) else 1), first.shape == "point"
        self._sample = Samples(_SAMPLED, stretch)
        self.level: float | None = None
        if case.has_free_surface and not case.is_liquid_shaped:
            self.level = still_surface(case, first, self._up + 1)
        fields, has_level = first.fields, self.level is not None
        carried = [name for name in fields if name not in _OF_THE_FLOW]
        offered = {
            **{Quantity(name, ""): True for name in carried},
            Quantity("speed", "m/s"): "velocity" in fields,
            Quantity("pressure", "Pa"): "pressure" in fields,
            Quantity("dynamic pressure", "Pa", True): "pressure" in fields and has_level,
            Quantity("elevation", "m", has_level): case.has_free_surface,
        }
        self.quantities = [quantity for quantity, is_there in offered.items() if is_there]
        if has_level and self._up == 2:
            self.quantities.insert(0, self.quantities.pop())

    def shape(self, fluid: Snapshot, most: int) -> Shape:
        fluid = self._sample(fluid)
        rows = np.column_stack([fluid.points, *self._values(fluid)])
        level, spacing = self._within(fluid), self._case.method.resolution or 0.0
        if not (level > 0).any():
            return Shape("liquid", Surface(rows[:0], np.zeros((0, 3), int)))
        if not self._is_particles:
            surface = where_positive(fluid, self._outside(fluid), level, rows)
        elif self._up == 1:
            rows = some_of(rows[level > 0], _SAMPLED)
            surface = Surface(rows, np.arange(len(rows))[:, None])
        else:
            room = np.ptp(rows[level > 0, :3], axis=0).prod()
            size = max(spacing, (room / (20 * most)) ** (1 / 3))
            surface = round_particles(rows[level > 0], spacing, size)
        surface, size = surface.coarsened(most, self._stretch, self._up)
        return Shape("liquid", surface, size + spacing / 2 if size else spacing)

    def _values(self, fluid: Snapshot) -> Iterator[np.ndarray]:
        heights = fluid.points[:, self._up]
        rise = heights - (self._view[0, self._up] if self.level is None else self.level)
        weight = self._case.liquid.density * (self._case.forcing.gravity or 0.0)
        for name, *_ in self.quantities:
            if name == "speed":
                yield np.linalg.norm(fluid.fields["velocity"], axis=1)
            elif name == "elevation":
                yield rise
            elif name == "dynamic pressure":
                yield fluid.fields["pressure"][:, 0] + weight * rise
            else:
                yield fluid.fields[name][:, 0]

    def _within(self, fluid: Snapshot) -> np.ndarray:
        """Return a level that is positive in the liquid that is shown."""
        level, slack = np.full(len(fluid.points), np.ptp(self._view)), 1e-6 * np.ptp(self._view)
        if "level_set" in fluid.fields:
            level = fluid.fields["level_set"][:, 0]
        domain, (low, high) = self._case.domain, self._view
        if domain.outer_radius and self._up == 1:  # The plot's own frame then crops it squarely.
            low, high = low - 0.2 * (high - low), high + 0.2 * (high - low)
        across = [0, 2] if domain.outer_radius and domain.axis == "y" else [0, 1]
        axes = across if domain.outer_radius else range(self._up * self._case.has_zones)
        for axis in axes:
            places = fluid.points[:, axis]
            inside = np.minimum(places - low[axis], high[axis] - places)
            if inside.min(initial=0.0) < -slack:
                level = np.minimum(level, np.where(inside > -slack, inside + slack, inside))
        if self._up == 2 and not self._case.has_free_surface:
            # The walls would hide the flow, so the upper half is cut away.
            level = np.minimum(level, self._view[:, 2].mean() + slack - fluid.points[:, 2])
        return level

    def swell(self, frames: list[Frame]) -> Swell:
        """Return the Swell. Also clip each point's elevation to the waves' range, so that the
        colours show the waves and not the depth."""
        if self.level is None:
            return Swell()
        column = 3 + [quantity.name for quantity in self.quantities].index("elevation")
        surfaces = [f.shapes[0].surface.rows for f in frames if len(f.shapes[0].surface.rows)]
        crest = max((rows[:, column].max() for rows in surfaces), default=0.0)
        trough = max((-self._tops(rows, column).min() for rows in surfaces), default=0.0)
        # Under a floating body, or a wall that leans in, the liquid's top is no trough.
        reach = max(crest, min(trough, 2 * crest) if crest > 0.05 * trough else trough, 0.0)
        floor = self._view[0, self._up]
        target = min(_WAVE * (self.level - floor), 0.1 * np.ptp(self._view[:, 0]))
        factor = _round_down(target / reach) if reach > _NOISE * np.ptp(self._view) else 1.0
        # The top row of particles is uneven by more than a small wave. Seen from the side, the
        # liquid would be drawn through any wall or solid that slopes.
        is_plain = self._case.domain.shape == "box" and not self._case.has_things_inside
        is_fit = not self._is_particles and (
            factor >= 2 if self._up == 2 else factor >= 5 and is_plain
        )
        for frame in frames:
            rows, _ = surface = frame.shapes[0].surface
            is_flat = is_fit and self._up == 1 and len(rows)
            rises = _rise_above(surface, column, reach) if is_flat else rows[:, column]
            rows[:, column] = rises.clip(min=-reach)
        if not is_fit:
            return Swell()
        bottom = floor if self._up == 1 else self.level - 2 * factor * reach
        return Swell(factor, self.level - reach, bottom, self.level + factor * reach)

    def _tops(self, rows: np.ndarray, column: int) -> np.ndarray:
        """Return the greatest elevation in each square of a coarse grid in plan."""
        plan, count = rows[:, : self._up], 8 if self._up == 2 else 32
        parts = (plan - plan.min(axis=0)) / np.ptp(plan, axis=0).clip(1e-300)
        # The odd factor keeps a mesh's upright lines off the squares' sides.
        squares = (0.9973 * count * parts).astype(int) @ count ** np.arange(self._up)
        tops = np.full(count**self._up, -np.inf)
        np.maximum.at(tops, squares, rows[:, column])
        return tops[np.isfinite(tops)]


def _rise_above(liquid: Surface, column: int, reach: float) -> np.ndarray:
    """Return the surface's rise over each point, in 2D. Whole columns then stretch with their
    wave."""
    rows, cells = liquid
    ends = rows[outer_faces(Snapshot(rows[:, :3], cells, "triangle", {}), cells)]
    across, up = np.abs(ends[:, 1, :2] - ends[:, 0, :2]).T
    top = ends[(across > up) & (ends[..., column].min(axis=1) > -2 * reach)].reshape(
        -1, rows.shape[1]
    )
    top = top[top[:, 0].argsort()]
    return np.interp(rows[:, 0], top[:, 0], top[:, column]) if len(top) else rows[:, column]


def _magnification(frames: list[Frame], size_of_view: float) -> float:
    """Return the least magnification that any structure or body needs."""
    factors = []
    for role in _DEFORMED:
        own = [s.surface.rows for frame in frames for s in frame.shapes if s.role == role]
        own = [rows for rows in own if len(rows) and np.isfinite(rows).all()]
        moved = max((np.linalg.norm(rows[:, 3:], axis=1).max() for rows in own), default=0.0)
        if moved > _NOISE * size_of_view:
            size = np.ptp(own[0][:, :3], axis=0).max() * (0.4 if role == "wall" else 1)
            factors.append(_round_down(_MOTION * size / moved))
    return min(factors, default=1.0)


def _bounds(
    case: Case, view: np.ndarray, frames: list[Frame], magnified: float, swell: Swell
) -> np.ndarray:
    """Return the view, and all that the liquid and the structures reach as they are drawn."""
    reached, up = [view], 2 if np.ptp(view[:, 2]) else 1
    for role, (rows, _), _ in (shape for frame in frames for shape in frame.shapes):
        if role == "liquid":
            reached.append(rows[:, :3])
        elif role in _DEFORMED:
            reached.append(rows[:, :3] + (magnified - 1) * rows[:, 3:])
    if swell.factor > 1:
        reached.append(crest := view[1:].copy())
        crest[:, up] = swell.crest
    points = np.vstack(reached)
    points = points[np.isfinite(points).all(axis=1)]
    bounds = np.array([points.min(axis=0), points.max(axis=0)])
    # A drop that flies far must not shrink the tank to a speck.
    room = 0.0 if case.domain.outer_radius else 0.3 * np.ptp(view, axis=0)
    return bounds.clip(view[0] - room, view[1] + room)


def _round_down(factor: float) -> float:
    """Round down to 1, 2 or 5 times a power of ten, and at least 1."""
    power = 10.0 ** np.floor(np.log10(max(factor, 1.0)))
    return float(power * max(step for step in (1, 2, 5) if step == 1 or step * power <= factor))
