"""The zones beyond a flume's ends and sides, in which the water is drawn to a target.

    ∂η/∂t = … − γ (η − target's),    ∂u/∂t = … − γ (u − target's).

With one rate γ for both, a long wave enters the zone without reflection, however fast γ grows.
"""

import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .dispersion import Water
from .sea import Sea

if TYPE_CHECKING:
    from .table import SeaTable

# A wave as long as a zone is damped by at least exp(−_DAMPING) on its way through.
_DAMPING = 4.0
# The target is known this fraction of a zone's length beyond it, where ghosts and pistons lie.
_BEYOND = 0.25


@dataclass(frozen=True)
class Zone:
    """A zone beyond the boundary `name`, from `inner` to `outer` along an `axis`, or with none
    along the radius. `bed` is the height of its floor."""

    name: str
    axis: int | None
    inner: float
    outer: float
    bed: float = 0.0

    @property
    def length(self) -> float:
        return abs(self.outer - self.inner)

    @property
    def outward(self) -> float:
        """Return the sign of the direction in which it leads away from the domain."""
        return 1.0 if self.outer > self.inner else -1.0

    def beyond(self, points: np.ndarray) -> np.ndarray:
        """Return the distance of each point beyond its inner edge, which is negative in the
        domain."""
        along = np.hypot(*points.T[:2]) if self.axis is None else points[:, self.axis]
        return self.outward * (along - self.inner)

    def depth_into(self, points: np.ndarray) -> np.ndarray:
        """Return the fractional depth into the zone, from 0 at its inner edge to 1 at its outer."""
        return (self.beyond(points) / self.length).clip(0, 1)

    def drawn_share(self, points: np.ndarray, widths: np.ndarray | float) -> np.ndarray:
        """Return the fraction of a cell of this width round each point that lies short of the
        zone."""
        return (0.5 - self.beyond(points) / widths).clip(0, 1)


@dataclass(frozen=True, eq=False)
class Zones:
    """All the zones of a case. The target is the `sea` where the waves come in, and still water
    with the current at the far end. If the sides absorb too, it is the sea all round, so that only
    scattered waves are damped.

    `level` is the height of still water, and `span` the least and greatest x of all the zones.
    `extended` names the surfaces that go on through the zones, or above the domain's top at `rim`.
    """

    zones: tuple[Zone, ...]
    water: Water
    level: float
    span: tuple[float, float]
    sea: Sea | None = None
    extended: frozenset[str] = frozenset()
    rim: float = np.inf

    @property
    def names(self) -> list[str]:
        return [zone.name for zone in self.zones]

    @property
    def is_surrounded(self) -> bool:
        return any(zone.axis != 0 for zone in self.zones)

    def drawn_share(self, points: np.ndarray, widths: np.ndarray | float) -> np.ndarray:
        """Return the fraction of a cell round each point that lies in no zone. `widths` is the
        cells' one width, or a row for each of the grid's axes."""
        share = np.ones(len(points))
        for zone in self.zones:
            across = widths[zone.axis or 0] if isinstance(widths, np.ndarray) else widths
            share *= zone.drawn_share(points, across)
        return share

    def drawn_wall_share(self, points: np.ndarray, widths: np.ndarray | float) -> np.ndarray:
        """Return `drawn_share` for a piece of a wall, which must also lie under the rim."""
        heights = widths[-1] if isinstance(widths, np.ndarray) else widths
        under = (0.5 + (self.rim - points[:, -1]) / heights).clip(0, 1)
        return under * self.drawn_share(points, widths)

    def rate_of(self, zone: Zone, points: np.ndarray) -> np.ndarray:
        """Return one zone's contribution to γ. It grows as the square, so its mean is a third of
        its greatest."""
        speed = self.water.intrinsic_speed(np.array(2 * np.pi / zone.length))
        greatest = 3 * _DAMPING * (speed + abs(self.water.current)) / zone.length
        return greatest * zone.depth_into(points) ** 2

    def rate(self, points: np.ndarray) -> np.ndarray:
        """Return the relaxation rate γ (1/s)."""
        return np.sum([self.rate_of(zone, points) for zone in self.zones], axis=0)

    def surface(self, points: np.ndarray, time: float) -> np.ndarray:
        """Return the height of the target's surface over each point."""
        heights, wavy = np.full(len(points), self.level + self._set_up(time)), self._wavy(points)
        if len(wavy):
            heights[wavy] = self.level + self._table.elevation(points[wavy, 0], time)
        return heights

    def velocity(self, points: np.ndarray, time: float) -> np.ndarray:
        """Return the target's velocity, with a row for each point."""
        velocity, wavy = np.zeros(points.shape), self._wavy(points)
        velocity[:, 0] = self._far_current
        if len(wavy):
            found = self._table.velocity(points[wavy, 0], points[wavy, -1], time)
            velocity[wavy, 0], velocity[wavy, -1] = found.T
        return velocity

    def _set_up(self, time: float) -> float:
        """Return the far zone's wave set-up. Waves that die in the far zone push its water on, as
        on a beach. Unless it stands higher by this much, they draw the flume's level down and a
        current through it. Their radiation stress is (2n − ½) M c, of which the zone's damping
        takes n M c / 2."""
        far = next((zone for zone in self.zones if zone.name == "right"), None)
        if not (far and (sea := self.sea)) or sea.passes_once:
            return 0.0
        speed = sea.wavelength / sea.period - self.water.current
        n = (sea.group_speed - self.water.current) / speed
        full = -(1.5 * n - 0.5) * sea.return_flow * speed / self.water.gravity
        return float(full * sea.envelope(far.inner, time) ** 2)

    @functools.cached_property
    def _far_current(self) -> float:
        """Return the current that carries the same discharge over the far zone's bed."""
        bed = next((zone.bed for zone in self.zones if zone.name == "right"), None)
        if bed is None or not self.water.current:
            return self.water.current
        return self.water.current * self.water.depth / (self.level - bed)

    def _wavy(self, points: np.ndarray) -> np.ndarray:
        if self.sea is None:
            return np.zeros(0, int)
        return np.flatnonzero(points[:, 0] <= (np.inf if self.is_surrounded else self.sea.entry))

    @functools.cached_property
    def _table(self) -> "SeaTable":
        from .table import SeaTable  # numba is slow to import.

        assert self.sea
        beyond = _BEYOND * max(zone.length for zone in self.zones)
        last = self.span[1] + beyond if self.is_surrounded else self.sea.entry
        return SeaTable(self.sea, self.span[0] - beyond, last)


def relaxation_weight(rates: np.ndarray, step: float) -> np.ndarray:
    """Implicit relaxation weight, γΔt / (1 + γΔt)."""
    return step * rates / (1 + step * rates)
