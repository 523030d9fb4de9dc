"""The free surface as a part of the solver: a level set that the flow carries."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.collective import together
from ....core.errors import InputError
from ....meshes.solids.filling import Filling
from ...parts.part import Carried
from ...physics.fields import Field
from ..grid.geometry import GridGeometry
from ..momentum.flow import Flow
from ..part import GridPart
from ..solids.immersed import ImmersedSolids
from ..zones import Absorber
from .first_level import first_level
from .level_set import LevelSet
from .shore import shore_volume

# A fraction of the liquid's volume. A larger correction shifts the level enough for a warning.
_NOTABLE_SPREAD = 0.02


class CarriedCells(GridPart, Carried):
    """A field on the cells that the flow carries."""

    def carry(self, flux: np.ndarray, time: float, step: float) -> None:
        """Move by `step` to this `time`, and act back on the flow. `flux` is the volume that passes
        the open part of each face in a second, relative to the grid."""
        raise NotImplementedError


class FreeSurface(CarriedCells):
    """The liquid starts as the `filling`, whose level the `elevation` raises. The surface acts
    back on the flow through the density and the viscosity."""

    def __init__(
        self,
        geometry: GridGeometry,
        flow: Flow,
        elevation: Field | None,
        filling: Filling,
        solids: ImmersedSolids | None,
        absorber: Absorber | None,
    ) -> None:
        self._geometry, self._flow, self._solids, self._absorber = geometry, flow, solids, absorber
        block, sides = geometry.block, geometry.sides
        with together(block.comm):
            values = first_level(geometry, filling, elevation, solids)
        self.level_set = LevelSet(block, sides, geometry.metrics, values, solids, geometry.moves)
        if not self.level_set.volume > 0:
            raise InputError("obstacles fill the whole of the liquid. Move them, or add liquid")
        self.inside = absorber.inside if absorber else np.ones(block.size)
        # The scheme conserves its own measure of the volume, which is calibrated to the true one
        # here.
        self.on_shore = shore_volume(solids.cut, self.level_set, self.inside) if solids else 0.0
        flow.set_level(self.level_set.values)

    def volume(self) -> float:
        """Return the liquid's volume, without the zones."""
        if not self._absorber or self._absorber.is_drawn:
            return self.level_set.volume + self.on_shore
        block = self._geometry.block
        fluid = self._solids.volume if self._solids else self._geometry.metrics.volume
        own = block.own(self.inside * fluid * self.level_set.fraction).sum()
        return block.comm.allreduce(own) + self.on_shore

    def wetted(self) -> np.ndarray:
        """Return the liquid's fraction of each face."""
        return self.level_set.wetted(self.level_set.values)

    def carry(self, flux: np.ndarray, time: float, step: float) -> None:
        absorbed = None
        if self._absorber:
            absorbed = functools.partial(self._absorber.level_change, time=time, step=step)
        self.level_set.advance(self._geometry.metrics, self._flow.speed, flux, step, absorbed)
        self._flow.set_level(self.level_set.values)

    def corrections(self) -> dict[str, float]:
        """The volume is held to its target, so its drift does not show these corrections."""
        added, spread = self.level_set.corrections[1] / self.level_set.target
        return {"volume_corrected": added, "volume_spread": spread}

    def cell_fields(self, others: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        level = self.level_set.values[None]
        if (gaps := others.get("solid_distance")) is not None:
            level = np.where(gaps < 0, np.minimum(level, gaps), level)
        return {"level_set": level}

    def rows(self) -> dict[str, np.ndarray]:
        return {"level_set": self.level_set.values, "level_gradient": self.level_set.gradient}

    def state(self) -> dict[str, Any]:
        target = np.array(self.level_set.target)
        volumes = {"target_volume": target, "shore_volume": np.array(self.on_shore)}
        return volumes | {"corrections": self.level_set.corrections}

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.level_set.refresh(self._geometry.metrics)
        self.level_set.target = float(stored["target_volume"])
        self.level_set.corrections = stored["corrections"]
        self.on_shore = float(stored["shore_volume"])
        self._flow.set_level(self.level_set.values)

    def warnings(self) -> list[str]:
        if (spread := self.corrections()["volume_spread"]) <= _NOTABLE_SPREAD:
            return []
        return [
            f"Up to {100 * spread:.2g} % of the liquid was lost or gained in drops, films or "
            "bubbles too thin for the cells, and corrected over the whole surface."
        ]
