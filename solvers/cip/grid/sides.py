"""The boundaries of a block, and the ghost cells beyond them."""

from collections.abc import Sequence

import numpy as np

from ....core.collective import together, total
from ....core.compiled import ordered_kernel
from ....core.errors import RunFailure
from ....core.wording import refuse_unknown
from ....meshes.structured import Grid
from ...physics.fields import depends_on_time
from ...physics.problem import Condition
from .block import Block
from .layout import GHOSTS
from .metrics import Metrics


class Side:
    """One end of an axis. Its arrays run over all its faces, ghosts included. `step` moves an index
    one cell outwards. `level` is the height of the water beyond an inlet or an outlet in a box with
    a surface. Fluid that flows back in was at rest, so its pressure has fallen by the `suction`.
    `liquid` is the liquid fraction of the inflow at each face."""

    def __init__(
        self, block: Block, at_rest: Metrics, name: str, axis: int, is_upper: bool
    ) -> None:
        self.name, self.axis, self.outward = name, axis, 1 if is_upper else -1
        self.step = self.outward * block.cells.strides[axis]
        first = GHOSTS + block.counts[axis] - 1 if is_upper else GHOSTS
        numbers = np.arange(block.size).reshape(block.shape)
        self.inside, self.ghosts = (
            np.array([numbers.take(layer, axis).ravel() for layer in layers])
            for layers in (
                first - self.outward * np.arange(GHOSTS),
                first + self.outward * np.arange(1, GHOSTS + 1),
            )
        )
        self.cells, self.faces = self.inside[0], (self.ghosts if is_upper else self.inside)[0]
        places = np.array(np.unravel_index(self.cells, block.shape)).T - GHOSTS
        self.is_own = ((places >= 0) & (places < block.counts)).all(axis=1)
        self.places = places + block.firsts
        self.velocity, self.acceleration = np.zeros((2, block.dim, len(self.cells)))
        self.parts: dict[str, np.ndarray] = {name: np.ones(len(self.cells), bool)}
        self.is_open, self.is_held, self.is_wall = np.zeros((3, len(self.cells)), bool)
        self.place(at_rest)
        self.rest_areas, self._heights = self.areas, 1 / at_rest.inverse_width[-1, self.cells]
        self.level: float | None = None
        self.is_round = False
        self.is_inlet, self.suction = np.zeros(len(self.cells), bool), np.zeros(len(self.cells))
        self.admits_gas, self.liquid = False, np.ones(len(self.cells))
        self._given: np.ndarray | None = None
        self._wet = np.zeros(len(self.cells))

    @property
    def has_level(self) -> bool:
        return self.level is not None and self.axis < len(self.points) - 1

    def points_under_level(self) -> np.ndarray:
        """Return the faces' points, with those above the level drawn down to just under it."""
        points = self.points.copy()
        if self.level is not None and self.has_level:
            points[-1] = np.minimum(points[-1], self.level - 1e-6 * self._heights)
        return points

    def keep_under_level(self) -> None:
        """Limit the prescribed inflow velocity to the faces below the level."""
        if self.has_level:
            self._given = self.velocity.copy()
            self._open()

    def follow(self, level_set: np.ndarray) -> None:
        if self._given is not None and self.admits_gas:
            self._wet = (0.5 + level_set[self.cells] / self._heights).clip(0, 1)
            self._open()

    def _open(self) -> None:
        """Set the open fraction of the faces. Above its level an inlet is a wall to the liquid. Gas
        enters with the stream, since the eddy behind a wall there would raise waves on a uniform
        flow."""
        assert self.level is not None and self._given is not None
        under = (0.5 + (self.level - self.points[-1]) / self._heights).clip(0, 1)
        is_inward = self.outward * self._given[self.axis] < 0
        passing = under + (1 - np.maximum(under, self._wet)) * (is_inward & self.admits_gas)
        self.velocity[:], self.is_inlet = self._given * passing, is_inward & (passing > 0)
        self.liquid = under / passing.clip(min=1e-300)

    def named(self, names: tuple[str, ...]) -> np.ndarray:
        """Return the faces that have any of these names."""
        chosen = self.is_wall & ("walls" in names) | (self.name in names)
        for name, part in self.parts.items():
            chosen |= part & (name in names)
        return chosen

    def place(self, metrics: Metrics) -> None:
        self.areas = self.outward * metrics.areas[self.axis][:, self.faces]
        self.normals = np.ascontiguousarray(self.areas / np.linalg.norm(self.areas, axis=0))
        self.points = (metrics.centres[:, self.cells] + metrics.centres[:, self.ghosts[0]]) / 2


class Sides:
    def __init__(
        self,
        block: Block,
        grid: Grid,
        metrics: Metrics,
        conditions: dict[str, Condition],
        solids: Sequence[str] = (),
        depth: float | None = None,
    ) -> None:
        """`solids` are the names of any further surfaces. `depth` is that of still water, or zero
        for a block of it. It is None without a surface."""
        self._block, self._grid = block, grid
        self.names = [*(name for name, _, _ in grid.sides()), *solids]
        refuse_unknown(conditions.keys() - {"default"}, self.names, "boundary")
        self.all = [
            Side(block, metrics, *side) for side in grid.sides() if block.touches(*side[1:])
        ]
        self._driven: list[tuple[Side, np.ndarray, Condition]] = []
        for side in self.all:
            self._describe(side)
            for name, part in side.parts.items():
                condition = (
                    conditions.get(name) or conditions.get(side.name) or conditions["default"]
                )
                side.is_open[part] = condition.kind in ("outflow", "free-surface")
                side.is_held[part] = condition.kind in ("no-slip", "velocity")
                side.is_wall[part] = condition.kind in ("no-slip", "slip")
                is_through = condition.kind in ("velocity", "outflow") and side.name != "top"
                if is_through and depth is not None:
                    level = depth if condition.level is None else condition.level
                    side.level = grid.heights[0] + level
                if condition.velocity:
                    self._driven.append((side, part, condition))
        self.is_open = bool(block.comm.allreduce(any(side.is_open.any() for side in self.all)))
        self.are_fed = any(c.kind in ("velocity", "absorbing") for c in conditions.values())
        self._is_set = False
        # The fluid beyond the openings is at rest round a flume or a channel.
        kinds = {c.kind for name, c in conditions.items() if name != "top"}
        is_channel = depth is not None and kinds & {"velocity", "outflow"}
        self._lie_at_rest = bool(is_channel or "absorbing" in kinds)
        self.drive(0.0)
        driven = np.hstack(
            [np.zeros((grid.dim, 0)), *(s.velocity[:, p & s.is_own] for s, p, _ in self._driven)]
        )
        count = block.comm.allreduce(driven.shape[1])
        self.may_leak = count > 0
        self.stream = total(block.comm, driven.sum(axis=1)) / max(count, 1)

    def _describe(self, side: Side) -> None:
        """Give a side any named parts, and mark it if it is round. A box's sides are neither."""

    def place(self, metrics: Metrics) -> None:
        for side in self.all:
            side.place(metrics)

    def drive(self, time: float) -> None:
        with together(self._block.comm):
            for side, part, condition in self._driven:
                if condition.velocity and (depends_on_time(condition.velocity) or not self._is_set):
                    # A ghost's face takes the value at the nearest real one, where the formula
                    # holds.
                    side.velocity[:, part] = condition.velocity(
                        self._grid.nearest(side.points_under_level()[:, part].T), time
                    ).T
                    side.keep_under_level()
        self._is_set = True

    def admit_gas(self, solids: Sequence[np.ndarray]) -> None:
        """Let gas in above each inlet's level, unless a lid would trap it: when it has no outlet,
        or a solid spans the channel. `solids` are the solids' bounding boxes."""
        lines, (floor, top) = self._grid.lines[:-1], self._grid.heights
        openings = [side for side in self.all if side.is_open.any()]
        has_open_top, has_vent = total(
            self._block.comm,
            np.array(
                [
                    sum(side.name == "top" for side in openings),
                    sum(side.has_level and (side.level or floor) < top for side in openings),
                ]
            ),
        )
        for side in self.all:
            if side.level is not None and side.level > floor:
                across = [(axis, line) for axis, line in enumerate(lines) if axis != side.axis]
                is_barred = any(
                    high[-1] > side.level
                    and all(low[axis] < line[1] and high[axis] > line[-2] for axis, line in across)
                    for low, high in solids
                )
                side.admits_gas = bool(has_open_top or (has_vent and not is_barred))

    def draw_in(self, flux: np.ndarray, density: np.ndarray) -> None:
        """Set the Bernoulli suction on backflow, without which an opening would add energy."""
        for side in self.all:
            if self._lie_at_rest and side.is_open.any():
                outward = flux[side.axis, side.faces] / side.areas[side.axis]
                side.suction = density[side.axis, side.faces] / 2 * outward.clip(max=0) ** 2

    def refuse_imbalance(self) -> None:
        """Refuse prescribed velocities with a net flux, if the domain has no outflow."""
        if self.is_open or not self.may_leak:
            return
        flows = np.concatenate(
            [np.zeros(1), *((s.areas * s.velocity).sum(axis=0)[s.is_own] for s in self.all)]
        )
        net, gross = total(self._block.comm, np.array([flows.sum(), np.abs(flows).sum()]))
        if abs(net) > 1e-6 * gross + 1e-30:
            raise RunFailure(
                "the boundaries' velocities do not balance, and there is no outflow. Add one"
            )

    def reflect(
        self, values: np.ndarray, level_in: np.ndarray | None = None, only: int | None = None
    ) -> None:
        """Mirror a field into the ghosts, along the axis `only` or along all. For a level set,
        `level_in` gives the cells' heights: it meets a flat wall at a right angle, and continues
        through a round one as a horizontal surface."""
        for side in self.all:
            if only in (None, side.axis):
                _mirror(values, side.cells, side.step, 1.0)
            if level_in is not None and side.is_round:
                values[side.ghosts] -= level_in[side.ghosts] - level_in[side.inside]

    def flood(self, level_set: np.ndarray, heights: np.ndarray) -> None:
        """Raise the ghosts' level set beyond each inlet and outlet to at least its water level."""
        for side in self.all:
            if side.level is not None and side.level > self._grid.heights[0]:
                ghosts = side.ghosts[:, side.is_open | side.is_inlet]
                level_set[ghosts] = np.maximum(level_set[ghosts], side.level - heights[ghosts])

    def reflect_gradient(self, gradient: np.ndarray) -> None:
        for side in self.all:
            for axis, component in enumerate(gradient):
                sign = -1.0 if axis == side.axis and not side.is_round else 1.0
                _mirror(component, side.cells, side.step, sign)

    def reflect_velocity(self, velocity: np.ndarray) -> None:
        for side in self.all:
            wall = side.velocity, side.normals, side.is_open, side.is_held
            _mirror_velocity(velocity, side.cells, side.step, *wall)
            if side.suction.any():  # Backflow has no tangential velocity.
                for axis in set(range(len(velocity))) - {side.axis}:
                    velocity[axis, side.ghosts[:, side.suction > 0]] = 0.0


@ordered_kernel
def _mirror(values: np.ndarray, cells: np.ndarray, step: int, sign: float) -> None:
    for c in cells:
        for layer in range(GHOSTS):
            values[np.uint64(c + step * (layer + 1))] = sign * values[np.uint64(c - step * layer)]


@ordered_kernel
def _mirror_velocity(
    velocity: np.ndarray,
    cells: np.ndarray,
    step: int,
    of_wall: np.ndarray,
    normals: np.ndarray,
    is_open: np.ndarray,
    is_held: np.ndarray,
) -> None:
    """Reflect the velocity into the ghosts: all of it at a no-slip wall, else its normal part."""
    for face, c in enumerate(cells):
        for layer in range(GHOSTS):
            inside = np.uint64(c - step * layer)
            ghost = np.uint64(c + step * (layer + 1))
            normal = 0.0
            for k in range(len(velocity)):
                normal += (velocity[k, inside] - of_wall[k, face]) * normals[k, face]
            for k in range(len(velocity)):
                relative = velocity[k, inside] - of_wall[k, face]
                turned = relative if is_held[face] else normal * normals[k, face]
                velocity[k, ghost] = velocity[k, inside] - (0.0 if is_open[face] else 2 * turned)
