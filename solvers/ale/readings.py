"""The probes of the ALE method, read from the fields at the present instant."""

import numpy as np
import ufl

from ...core.errors import InputError
from ...core.wording import listed
from ..fem.assembly.form import CompiledForm
from ..fem.loads import WallLoad
from ..fem.point_probes import PointProbes
from ..physics.problem import Problem
from ..probes.gauges import gauge_reading, greatest, whole_discharge
from ..probes.kinds import GAUGES, Kind, Probe, ProbeSource
from ..structures.rigid.body import RigidBody, body_of
from .drawn import DrawnPart
from .equations import Equations


class Readings:
    def __init__(self, equations: Equations, problem: Problem, drawn: DrawnPart | None) -> None:
        space, walls, self._drawn = equations.space, equations.walls, drawn
        self._equations, self._space, self._problem = equations, space, problem
        self._points = PointProbes(space, walls.surface if walls.has_surface else None)
        self._loads: dict[tuple, WallLoad] = {}
        self._wall_nodes = {
            p.name: self._nodes(self._facets(p))
            for p in problem.probes
            if p.source is ProbeSource.WALLS
        }
        self._residual: np.ndarray | None = None
        self._read: dict[tuple, np.ndarray] = {}
        self._sections: dict[str, CompiledForm] = {}
        self._waterlines = {
            p.on: self._waterline(p) for p in problem.probes if p.kind == Kind.RUN_UP
        }
        for probe in problem.probes:
            if probe.source is ProbeSource.STRUCTURE and not (problem.wall or walls.elastic):
                self.body_index(probe)
            elif probe.source is ProbeSource.SECTION:
                self._sections[probe.name] = self._section(probe)
            elif probe.at and probe.source in (ProbeSource.POINT, ProbeSource.SURFACE):
                self._points.check(probe)
        self._grounded = {p: self._points.grounded(p) for p in problem.probes}

    def expire(self) -> None:
        """Discard the cached readings. Call it when the fields have changed."""
        self._residual, self._read = None, {}

    def at_point(self, probe: Probe) -> np.ndarray:
        points, fields = self._equations.fields.nodal()
        return self._points.value(probe, points, fields[probe.kind])

    def of_surface(self, probe: Probe) -> np.ndarray:
        space, level = self._space, self._problem.still_level
        points = space.values(self._equations.fields.position)
        datum = space.bounds[0, -1] if level is None else level
        if probe.kind in GAUGES:
            probe = self._grounded.get(probe) or self._points.grounded(probe)
            return gauge_reading(probe, self._points.height(probe, points), datum)
        if probe.kind == Kind.RUN_UP:
            height = greatest(space.comm, points[self._waterlines[probe.on], -1])
        else:
            height = greatest(space.comm, points[self._drawn.nodes if self._drawn else ..., -1])
        return height - datum

    def on_walls(self, probe: Probe, control_positions: np.ndarray) -> np.ndarray:
        space = self._space
        if probe.kind == Kind.RUN_UP:
            return self.of_surface(probe)
        if probe.kind == Kind.PEAK_PRESSURE:
            pressure = self._equations.fields.nodal()[1]["pressure"]
            return greatest(space.comm, pressure[self._wall_nodes[probe.name]])
        # Every part of a design load is derived from the total load.
        if (key := (probe.kind, probe.on, probe.without, probe.at)) not in self._read:
            self._read[key] = self.wall_load(probe).sample(
                probe, self.residual(), control_positions
            )
        return self._read[key]

    def wall_load(self, probe: Probe) -> WallLoad:
        if (walls := (probe.on, probe.without)) not in self._loads:
            cutoff = self._drawn.cutoff() if self._drawn else None
            self._loads[walls] = self._equations.wall_load(self._facets(probe), cutoff)
        return self._loads[walls]

    def residual(self) -> np.ndarray:
        """Return the residual of the flow's equations, which holds the walls' reactions."""
        if self._residual is None:
            self._residual = self._space.assemble_vector(self._equations.residual)
        return self._residual

    def discharge(self, probe: Probe) -> np.ndarray:
        return whole_discharge(self._space.comm, probe, float(self._sections[probe.name].scalar()))

    def _section(self, probe: Probe) -> CompiledForm:
        """Return ∫ u·∇ψ, where ψ rises from 0 to 1 across the elements at the section. Since ∇·u =
        0, that is the mean discharge between them."""
        space, fields, (place,) = self._space, self._equations.fields, probe.at
        x, (first, last) = space.rest_points[:, 0], space.bounds[:, 0]
        ends = np.sort(x[space.cell_nodes], axis=1)[:, [0, -1]]
        widths = np.ptp(ends[(ends[:, 0] <= place) & (place <= ends[:, 1])], axis=1)
        if not (width := greatest(space.comm, widths)[0] / space.degree):
            raise InputError(f"probe '{probe.name}': no liquid lies at x = {place:g}. Move it")
        low, high = max(place - width, first), min(place + width, last)
        step = space.function(1)
        step.x.array[:] = ((x - low) / (high - low)).clip(0, 1)
        geometry = fields.geometry
        return space.compile(geometry.integral(ufl.dot(fields.flow.velocity, geometry.grad(step))))

    def _waterline(self, probe: Probe) -> np.ndarray:
        """Mark the nodes on the probe's waterline."""
        space, surface = self._space, self._equations.walls.surface
        nodes = self._nodes(np.setdiff1d(self._facets(probe), surface)) & space.nodes_on(surface)
        if not space.comm.allreduce(int(nodes.sum())):
            raise InputError(
                f"probe '{probe.name}': {listed(probe.on)} does not meet the surface, so in the "
                "method ale nothing runs up it. Remove the probe"
            )
        return nodes

    def body_index(self, probe: Probe) -> int:
        """Return the index of the body that the probe names, or else of the nearest."""
        bodies, space = self._problem.bodies, self._space
        if self._problem.support:
            return 0
        if probe.kind == Kind.TENSION or bodies[0].has_shape:
            return body_of(probe, [*map(RigidBody, bodies)])
        if not probe.on:
            on_body = (space.rest_points[space.nodes_on(f)] for f in self._equations.walls.bodies)
            gaps = [np.linalg.norm(at - probe.at, axis=1).min(initial=np.inf) for at in on_body]
            return int(np.min(space.comm.allgather(gaps), axis=0).argmin())
        for index, body in enumerate(bodies):
            if probe.on in ((body.name,), (body.boundary,)):
                return index
        names = listed(body.name for body in bodies)
        raise InputError(f"probe '{probe.name}': on must name one body. The case has: {names}")

    def _facets(self, probe: Probe) -> np.ndarray:
        return self._equations.walls.boundaries.of_probe(probe)

    def _nodes(self, facets: np.ndarray) -> np.ndarray:
        return (self._drawn.nodes_of if self._drawn else self._space.nodes_on)(facets)
