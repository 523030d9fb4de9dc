"""The terms of the balances of volume and momentum on the grid."""

from typing import NamedTuple

import numpy as np

from ...core.collective import total
from ..probes.accounts import Account, Accounts
from .fluid import Fluid
from .surface.free_surface import FreeSurface


class _Faces(NamedTuple):
    """Faces normal to `axis` through which fluid enters or leaves the domain.

    The inflow is `weights` times the flux along the axis. `term` names its account.
    """

    term: str
    axis: int
    numbers: np.ndarray
    weights: np.ndarray


class Accountant:
    """The balances cover the cells inside any zone or absorbing layer, whose edge is an opening."""

    def __init__(self, fluid: Fluid, surface: FreeSurface | None) -> None:
        self._fluid, self._surface, self._phases = fluid, surface, fluid.phases
        self._geometry, self._solids = geometry, _ = fluid.geometry, fluid.solids
        block = geometry.block
        self._inside = inside = surface.inside if surface else block.zeros() + 1.0
        self._weights = block.zeros()
        block.own(self._weights)[:] = block.own(inside)
        self._faces, own = [], block.own(np.arange(block.size)).ravel()
        for axis, stride in enumerate(block.cells.strides):
            if len(edge := own[(rise := inside[own] - inside[own - stride]) != 0]):
                self._faces.append(_Faces("zones", axis, edge, rise[rise != 0]))
        for side in geometry.sides.all:
            if (chosen := side.is_own & ~side.is_wall & (inside[side.cells] > 0)).any():
                is_top = surface and side.name == "top" and side.is_open.any()
                weights = -side.outward * inside[side.cells[chosen]]
                term = "spilt" if is_top else "openings"
                self._faces.append(_Faces(term, side.axis, side.faces[chosen], weights))
        self._terms = sorted(set().union(*block.comm.allgather({f.term for f in self._faces})))

    def accounts(self, time: float, on_structures: np.ndarray) -> Accounts:
        """`on_structures` is this rank's share of the load that the structures report."""
        fluid, (liquid, gas), metrics = self._fluid, self._phases[:2], self._geometry.metrics
        open_volume = self._weights * (self._solids.volume if self._solids else metrics.volume)
        wet = open_volume * self._surface.level_set.fraction if self._surface else open_volume
        masses = (liquid - gas) * wet + gas * open_volume
        # The velocity is half a step ahead of the surface, except at time zero.
        velocities = [fluid.previous_velocity, *[fluid.flow.velocity] * bool(time)]
        volume = wet.sum()
        forcing = fluid.frame.uniform * volume
        forcing += fluid.forcing.varying @ wet if fluid.forcing.varies else 0.0
        rows = np.zeros((8, 1 + len(forcing)))
        stored, loads, forces, zones, openings, inflow, outflow, spilt = rows
        stored[:] = volume, *np.mean([each @ masses for each in velocities], axis=0)
        forces[1:] = (liquid - gas) * forcing
        loads[1:] = -fluid.loads.on_all_walls(self._inside) - on_structures
        if self._terms:
            fluid.projection.fill(metrics)
        if self._faces:
            passing = fluid.carrying_flux(), self._surface.wetted() if self._surface else None
        for faces in self._faces:
            brought, pushed = self._through(faces, *passing, velocities)
            (zones if faces.term == "zones" else openings)[1:] += pushed
            if faces.term == "zones":
                zones[0] += brought.sum()
            else:
                # No liquid lies above an open top, so inflow of liquid there counts as an error.
                inflow[0] += brought.clip(min=0).sum() * (faces.term != "spilt")
                (spilt if faces.term == "spilt" else outflow)[0] += brought.clip(max=0).sum()
        rows[:] = total(self._geometry.block.comm, rows)
        volumes: dict[str, np.ndarray] = {}
        momenta = {"loads": loads[1:], "forcing": forces[1:]}
        if "openings" in self._terms:
            volumes |= {"in": inflow[0], "out": outflow[0]}
        if "spilt" in self._terms:
            volumes["spilt"] = spilt[0]
        if {"openings", "spilt"} & set(self._terms):
            momenta["openings"] = openings[1:]
        if "zones" in self._terms:
            volumes["zones"], momenta["zones"] = zones[0], zones[1:]
        bound = liquid * stored[0] * fluid.rates.top_speed
        return {
            "volume": Account(
                stored[0] + (self._surface.on_shore if self._surface else 0), volumes
            ),
            "momentum": Account(stored[1:], momenta, bound=bound),
        }

    def _through(
        self, faces: _Faces, flux: np.ndarray, wet: np.ndarray | None, velocities: list[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the liquid that each face brings in, and the momentum that all of them do."""
        _, axis, upper, weights = faces
        lower, (liquid, gas) = upper - self._geometry.block.cells.strides[axis], self._phases[:2]
        fluid = weights * flux[axis, upper]
        weights = weights * (self._solids.cut.apertures[axis, upper] if self._solids else 1.0)
        brought = fluid if wet is None else fluid * wet[axis, upper]
        velocity = np.mean([v[:, cells] for v in velocities for cells in (lower, upper)], axis=0)
        pressure = self._fluid.projection.pressure
        thrusts = weights * (pressure[lower] + pressure[upper]) / 2
        carried = velocity @ ((liquid - gas) * brought + gas * fluid)
        return brought, carried + self._geometry.metrics.areas[axis][:, upper] @ thrusts
