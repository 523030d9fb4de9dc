"""The grid's side of each coupling: the loads on a structure that accelerates in a given way."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..structures.beam.immersed import FaceLoads
from ..structures.rigid.free import FreeBodies
from ..structures.rigid.support import LeapfrogSupport
from .beams import CutBeams
from .cylinder import Cylinder
from .immersed import ImmersedSolids
from .moving_grid import MovingGrid

if TYPE_CHECKING:
    from .kick import Kick, MomentumStep


@dataclass
class _Response:
    momentum: "MomentumStep"
    kick: "Kick"

    def pressure_error(self) -> float:
        return self.momentum.pressure_error()


@dataclass
class CylinderResponse(_Response):
    moving: MovingGrid
    cylinder: Cylinder

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        old, (drift, step, _) = self.cylinder.motion, self.kick
        acceleration = acceleration.reshape(old.acceleration.shape)
        # The wall's velocity runs half a step ahead, as the flow's does.
        gained = drift / 2 * old.acceleration + (drift + step) / 2 * acceleration
        self.moving.drive(old.velocity + gained, acceleration)
        self.momentum.project(self.kick)
        return self.cylinder.loads(self.momentum.loads.on_cylinder(self.momentum.projection.still))


@dataclass
class BodiesResponse(_Response):
    solids: ImmersedSolids
    bodies: FreeBodies

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        rows = self.bodies.group.unscaled(acceleration)
        self.bodies.drive(self.bodies.group.kicked(rows), rows)
        self.solids.push()
        self.momentum.project(self.kick)
        return self.bodies.loads(*self.momentum.loads.on_hulls(self.bodies.patches)[:-1])


@dataclass
class BeamsResponse(_Response):
    """It keeps the last `acceleration`, and the loads `on_faces` under it. The solids' own loads
    have all but those of the beams' layers."""

    solids: ImmersedSolids
    beams: CutBeams

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        beams, (points, areas, _) = self.beams, self.beams.patches
        beams.drive(acceleration, self.kick.drift + self.kick.step / 2)
        self.solids.push()
        self.momentum.project(self.kick)
        pressure, _, friction, density = self.momentum.loads.on_hulls(beams.patches)
        forces = beams.exposed[:, None] * (friction - pressure[:, None] * areas)
        layers = np.zeros_like(forces)
        if beams.is_layered:
            force = self.momentum.frame.at(points)
            layers = beams.layer_forces(beams.exposed * density, force, acceleration)
        self.acceleration, self.on_faces = acceleration, FaceLoads(layers, forces, beams.exposed)
        return beams.nodal_loads(forces + layers)


@dataclass
class SupportResponse(_Response):
    support: LeapfrogSupport
    time: float

    def loads(self, acceleration: np.ndarray) -> np.ndarray:
        momentum, tank = self.momentum, self.support.tank(self.time, acceleration)
        momentum.change_frame(tank, self.kick.length)
        momentum.project(self.kick)
        loads = momentum.loads.on_tank(self.support.support.given.reference)
        return self.support.loads(loads, tank, self.time)
