"""The functions and constants that the ALE forms read."""

from collections.abc import Sequence
from dataclasses import replace

import dolfinx
import numpy as np

from ... import forms
from ...core.collective import together
from ...forms.geometry import Expr
from ..fem.fingerprint import Inputs
from ..fem.functions import NodalFields
from ..fem.space import LagrangeSpace
from ..fem.weak_form import split
from ..nurbs.space import SplineSpace
from ..physics.frame import Apparent
from ..physics.problem import Problem
from .target import Target


class Fields:
    """The functions and constants of the forms. The unknown pressure omits the hydrostatic part ρ g
    (level − z), so that water at rest is an exact solution. Gravity then acts only through the
    pressure ρ g η on the free surface.

    Time enters as ∂u/∂t = rate_factor · (u − history).
    """

    def __init__(
        self,
        space: LagrangeSpace,
        problem: Problem,
        is_moving: bool,
        has_structure: bool,
        carried: Sequence[str],
    ) -> None:
        self.space, self._frame, dim = space, problem.frame, space.dim
        self.is_mapped = is_moving or isinstance(space, SplineSpace)
        self.state, self.history = space.function(dim + 1), space.function(dim)
        self.position, self.mesh_velocity = space.function(dim), space.function(dim)
        space.expand(space.control_points, self.position)
        self._body_force = space.function(dim) if problem.frame.body_force else None
        self._inertial_force = space.constant(np.zeros(dim))
        self._turning = [space.constant(np.zeros((dim, dim))) for _ in range(2 * problem.turns)]
        self.rate_factor, self.inverse_step = space.constant(0.0), space.constant(0.0)
        self.level = space.constant(space.bounds[1, -1])
        self.gravity = space.constant(problem.frame.gravity)

        self.geometry = self.geometry_with(2 * space.degree)
        force = self._inertial_force
        common = forms.Flow(
            self.geometry,
            velocity=None,
            pressure=None,
            density=space.constant(problem.liquid.density),
            viscosity=space.constant(problem.liquid.viscosity),
            mesh_velocity=space.field(self.mesh_velocity) if is_moving else None,
            body_force=force if self._body_force is None else force + self._body_force,
            time=space.constant(0.0),
        )
        self.flow = self._flow_of(self.state, common)
        # A second function on the same array, which differentiation treats as constant.
        alias = dolfinx.fem.Function(space.nodal_space(dim + 1), self.state.x)
        self.frozen = self._flow_of(alias, common)
        self.wall_speed = space.function(1) if problem.wall else None
        self.wall_velocity = self._wall_velocity() if problem.wall else None
        # It has as many components as the state, since DOLFINx assembles only square blocks.
        self.structure_velocity = space.function(dim + 1) if has_structure else None
        self.target = Target(space, problem.zones) if problem.zones else None
        # Each carried field's values and history.
        self.carried = {name: (space.function(1), space.function(1)) for name in carried}

    def carried_fields(self) -> dict[str, Expr]:
        return {name: self.space.field(value) for name, (value, _) in self.carried.items()}

    def carried_rates(self) -> dict[str, Expr]:
        pairs = self.carried.items()
        return {n: self.rate_factor * self.space.field(now - past) for n, (now, past) in pairs}

    def set_carried(self, values: np.ndarray, is_history: bool = False) -> None:
        for pair, column in zip(self.carried.values(), values.T, strict=True):
            self.space.expand(column[:, None], pair[is_history])

    def geometry_with(self, quadrature_degree: int) -> forms.Geometry:
        position = self.space.field(self.position) if self.is_mapped else None
        return forms.Geometry(self.space.mesh, position, quadrature_degree)

    @property
    def hydrostatic_pressure(self) -> Expr:
        depth = self.level - self.geometry.upward(self.geometry.position)
        return self.flow.density * self.gravity * depth

    @property
    def inputs(self) -> Inputs:
        fields = [self.state, self.history, self.mesh_velocity]
        fields += [] if self.wall_speed is None else [self.wall_speed]
        fields += [] if self.structure_velocity is None else [self.structure_velocity]
        fields += [self.target.function] if self.target else []
        fields += [function for pair in self.carried.values() for function in pair]
        constants = [self.flow.time, self.rate_factor, self.inverse_step, self._inertial_force]
        constants += self._turning
        return Inputs(self.space, fields, constants, self.position)

    def set_frame(self, frame: Apparent) -> None:
        """Set the frame's forces. The hydrostatic pressure balances only gravity along the last
        axis."""
        self._inertial_force.value = (
            frame.uniform + self._frame.gravity * np.eye(self.space.dim)[-1]
        )
        for constant, value in zip(self._turning, frame[1:], strict=False):
            constant.value = value

    def set_time(self, time: float) -> None:
        self.flow.time.value = time
        if self.target:
            self.target.set_time(time, self.space.values(self.position))
        if self._frame.body_force and self._body_force:
            with together(self.space.comm):
                values = self._frame.body_force(self.space.values(self.position), time)
            self._body_force.x.array[:] = values.ravel()

    def body_forces(self) -> np.ndarray:
        """Return this rank's body forces, which set the scale of a small change of velocity."""
        field = self._body_force.x.array if self._body_force else []
        uniform = self._inertial_force.value
        at_corners = (
            uniform + self.space.bounds @ self._turning[0].value.T if self._turning else uniform
        )
        return np.concatenate([at_corners.ravel(), field])

    def nodal(self) -> NodalFields:
        """Return the nodes' positions, and the velocity and the total pressure at them."""
        points, state = self.space.values(self.position), self.space.values(self.state)
        weight = self.flow.density.value * self._frame.gravity
        pressure = state[:, -1:] + weight * (self.level.value - points[:, -1:])
        own = {name: self.space.values(value) for name, (value, _) in self.carried.items()}
        return points, {"velocity": state[:, :-1], "pressure": pressure} | own

    def _wall_velocity(self) -> Expr:
        """Return the elastic wall's velocity. The mesh stays where the wall rests, and the liquid
        crosses it. A wave stretches the layers, so the speed is scaled to conserve the flux."""
        space, up = self.space, self.space.dim - 1
        rest = space.function(1)
        space.expand(space.control_points[:, -1:], rest)
        stretch = self.geometry.position[up].dx(up) / space.field(rest).dx(up)
        return space.field(self.wall_speed) / stretch * self.geometry.normal

    def _flow_of(self, state: dolfinx.fem.Function, common: forms.Flow) -> forms.Flow:
        velocity, pressure = split(self.space.field(state))
        acceleration = self.rate_factor * (velocity - self.space.field(self.history))
        if self._turning:
            gradient, spin = self._turning
            turning = gradient * self.geometry.position - 2 * spin * velocity
            common = replace(common, body_force=common.body_force + turning)
        return replace(common, velocity=velocity, pressure=pressure, acceleration=acceleration)
