"""The free surface: how it starts, how it moves, and where its waves are absorbed."""

import functools
from collections.abc import Callable

import numpy as np

from ...core.collective import together
from ...core.errors import InputError
from ...meshes.solids.filling import Filling
from ...meshes.structured import Grid
from ..physics.fields import Field
from ..physics.waves.zones import Zones
from .first_level import first_level
from .flow import Flow
from .immersed import ImmersedSolids
from .level_set import LevelSet
from .metrics import Metrics
from .moving_grid import MovingGrid
from .projection import Hydrostatics
from .relaxation import Relaxation
from .shore import shore_volume

# The absorbing layer is the outer third of the ring, which leaves the near wake undisturbed.
_LAYERS_A_RADIUS = 3


class FreeSurface:
    """The liquid starts as the `filling`, whose level the `elevation` raises."""

    def __init__(
        self,
        moving: MovingGrid,
        still: Hydrostatics,
        elevation: Field | None,
        filling: Filling,
        solids: ImmersedSolids | None,
        zones: Zones | None,
    ) -> None:
        self.relaxation = Relaxation(moving, zones, still.phases) if zones else None
        self._moving, self._still_level = moving, still.level
        grid, sides, centres = moving.grid, moving.sides, moving.metrics.centres
        with together(moving.block.comm):
            values = first_level(moving, filling, elevation, solids)
        grid_moves = moving.cylinder is not None
        self.level_set = LevelSet(moving.block, sides, moving.metrics, values, solids, grid_moves)
        if not self.level_set.volume > 0:
            raise InputError("obstacles fill the whole of the liquid. Move them, or add liquid")
        has_layer = grid.is_ring and sides.is_open and not zones
        self._absorption = _absorption(centres, grid, still.gravity) if has_layer else None
        # The fraction of each cell that lies in no zone or absorbing layer.
        self.inside = np.ones(centres.shape[1])
        if zones:
            self.inside = zones.drawn_share(centres.T, 1 / moving.metrics.inverse_width)
        elif self._absorption is not None:
            self.inside = 1.0 * (self._absorption == 0)
        self._solids = solids
        # The scheme conserves its own measure of the liquid. This makes that true at the start.
        self.on_shore = shore_volume(solids.cut, self.level_set, self.inside) if solids else 0.0

    def volume(self) -> float:
        """The liquid's volume, without the zones."""
        if not self.relaxation:
            return self.level_set.volume + self.on_shore
        block = self._moving.block
        fluid = self._solids.volume if self._solids else self._moving.metrics.volume
        own = block.own(self.inside * fluid * self.level_set.fraction).sum()
        return block.comm.allreduce(own) + self.on_shore

    def advance(
        self,
        flow: Flow,
        flux: np.ndarray,
        before: Metrics,
        grid_velocity: np.ndarray | None,
        time: float,
        step: float,
    ) -> None:
        """Carry it to this `time` with the flow, whose open faces pass this `flux`, and give the
        flow its new densities."""
        metrics = self._moving.metrics
        if grid_velocity is not None:
            flux = flux.copy()
            flow.add_fluxes(-1.0, grid_velocity, before, flux)
        self.level_set.advance(metrics, flow.speed, flux, step, self._absorbed(time, step))
        flow.set_level(self.level_set.values)

    def _absorbed(self, time: float, step: float) -> Callable[[np.ndarray], np.ndarray] | None:
        if self.relaxation:
            return functools.partial(self.relaxation.level_change, time=time, step=step)
        if self._absorption is None:
            return None
        still = self._still_level - self._moving.metrics.centres[-1]
        change = np.minimum(step * self._absorption, 1) * (still - self.level_set.values)
        return lambda _: change

    def absorb_velocity(self, flow: Flow, time: float) -> None:
        """Within the absorbing layer, draw it to the undisturbed stream for so long."""
        if self._absorption is not None:
            excess = self._moving.sides.stream[:, None] - flow.velocity
            excess *= np.minimum(time * self._absorption, 1)
            flow.add_fluxes(1.0, excess, self._moving.metrics, flow.flux)

    def rows(self) -> dict[str, np.ndarray]:
        """What a checkpoint holds for each cell. A restore writes into these."""
        return {"level_set": self.level_set.values, "level_gradient": self.level_set.gradient}

    def state(self) -> dict[str, np.ndarray]:
        target = np.array(self.level_set.target)
        volumes = {"target_volume": target, "shore_volume": np.array(self.on_shore)}
        return volumes | {"corrections": self.level_set.corrections}

    def restore(self, stored: dict[str, np.ndarray]) -> None:
        """After the rows."""
        self.level_set.refresh(self._moving.metrics)
        self.level_set.target = float(stored["target_volume"])
        self.on_shore = float(stored.get("shore_volume", 0.0))
        self.level_set.corrections = stored.get("corrections", self.level_set.corrections)


def _absorption(centres: np.ndarray, grid: Grid, gravity: float) -> np.ndarray:
    """The rate at which each cell is drawn to the undisturbed stream. It grows through the layer to
    the frequency of a wave as long as the layer is wide."""
    inner, outer = grid.lines[0][[0, -1]]
    width = (outer - inner) / _LAYERS_A_RADIUS
    radii = np.hypot(centres[0], centres[2 if grid.is_lying else 1])
    return np.sqrt(2 * np.pi * gravity / width) * (1 - (outer - radii) / width).clip(0, 1) ** 2
