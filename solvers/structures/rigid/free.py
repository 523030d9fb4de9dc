"""The solids that the liquid moves, for the methods that have them immersed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from mpi4py import MPI

import numpy as np

from ....meshes.solids.facets import unit
from ....meshes.solids.motion import Driven, moved_loads, rigid_loads
from ....meshes.solids.shapes import Shape
from ....meshes.solids.walls import CONTAINER, Patches, Walls
from ...physics.frame import Apparent
from ...physics.problem import Problem
from ...probes.kinds import Probe
from ...protocol import Snapshot
from .body import RigidBody, body_picture
from .contact import Contact
from .group import RigidGroup
from .hull import Hull, seeped
from .mover import Mover

# A patch is covered only by a wall that it faces by this cosine or more.
_FACING = 0.5
# The gap (in film widths) above which a patch is open. Liquid is still squeezed out of a wider gap,
# and the body must feel that, or it would drive the liquid at no cost.
_OPEN = 0.15
# A wall nearer to a body than this fraction of a cell or a spacing reads no pressure there.
_TOUCHING = 0.01


class FreeBodies[Liquid](Mover[Liquid]):
    """The bodies with shapes. `size` is that of the cells or particles, which do not resolve a gap
    under `film`. `covers` are the shapes of the beams that are fixed to each body.

    Attributes:
        walls: The given ones, with solids that follow these bodies.
        patches: The patches of all the hulls as they lie. Any beyond a plane of symmetry are
            mirrored.
    """

    def __init__(
        self,
        problem: Problem,
        walls: Walls,
        size: float,
        film: float,
        covers: Mapping[int, Sequence[Shape]],
    ) -> None:
        bodies, arrangement = [RigidBody(body) for body in problem.bodies], walls.arrangement
        self._motions = [Driven(body.pose(body.given.displacement)) for body in bodies]
        solids = [
            solid if solid.body is None else replace(solid, motion=self._motions[solid.body])
            for solid in arrangement.solids
        ]
        self.walls = Walls(replace(arrangement, solids=tuple(solids)), walls.size)
        self._owners = [[s.body for s in solids].index(index) for index in range(len(bodies))]
        self._hulls = [Hull(b.given, size, covers.get(n, ())) for n, b in enumerate(bodies)]
        top = problem.conditions.get("top")
        is_open = top is not None and top.kind in ("outflow", "free-surface")
        self._contact, self._film = Contact(self.walls.arrangement, bodies, size, is_open), film
        group = RigidGroup(bodies, [hull.radius for hull in self._hulls], self._contact)
        volumes, areas = np.array([(hull.volume, hull.area) for hull in self._hulls]).T
        super().__init__(group, problem.liquid.density * volumes, areas, "rigid")
        self._picture, self._size = body_picture(bodies), size
        self._zones, self._strayed = problem.zones, set[str]()
        self.drift(0.0, 0.0, 0.0)

    def drift(self, time: float, step: float, first_kick: float) -> None:
        super().drift(time, step, first_kick)
        displacements, velocities, accelerations = self.group.drifted
        parts = []
        for index, (body, motion) in enumerate(zip(self.group.bodies, self._motions, strict=True)):
            motion.lies = body.pose(displacements[index])
            motion.pivot = body.pivot(displacements[index])
            parts.append(self._hulls[index].placed(motion.lies, self._owners[index]))
        self._move_walls(velocities, accelerations)
        ends = np.cumsum([len(part.points) for part in parts])
        self._parts = np.split(np.arange(ends[-1]), ends[:-1])
        self._placed = self._contact.placed(displacements, time)
        self.patches = Patches.joined(
            map(self._folded, range(len(parts)), parts), len(motion.pivot)
        )
        gaps, self._faced = self._films()
        self._is_touching = gaps * self._film <= _TOUCHING * self._size
        self._cover, self._is_open = (2 - 2 * gaps).clip(0, 1), gaps > _OPEN

    def _move_walls(self, velocities: np.ndarray, accelerations: np.ndarray) -> None:
        for index, motion in enumerate(self._motions):
            motion.rates, motion.accelerations = velocities[index], accelerations[index]

    def _resultants(
        self, pressure: np.ndarray, rises: np.ndarray, friction: np.ndarray
    ) -> np.ndarray:
        """Return the loads for a trial, from the values at all the patches: the liquid's pressure,
        its gradient if the liquid were still, and the viscous forces."""
        loads, self._felt = [], np.zeros((2, *self.patches.points.shape))
        for index, own in enumerate(self._parts):
            (points, areas, _), cover = self.patches.taken(own), self._cover[own]
            pressed = seeped(points, pressure[own], rises[own], cover)
            pressed = np.where(self._is_open[own], np.maximum(pressed, pressure[own]), pressed)
            forces = (1 - cover)[:, None] * friction[own] - pressed[:, None] * areas
            pivot = self._motions[index].pivot
            reactions = (beams.reaction(index, pivot) for beams in self.carried)
            loads.append(sum(reactions, rigid_loads(points - pivot, forces)))
            # The wall across a film bears its pressure too, beyond what it reads for itself.
            unread = pressed - pressure[own] * ~self._is_touching[own]
            share = 1.0 if self.group.bodies[index].given.mirror is None else 0.5
            self._felt[:, own] = share * forces, share * ((cover > 0) * unread)[:, None] * areas
        # Folding by symmetry spoils only the freedoms that a halved body does not have.
        return (np.array(loads) / self.group.scale).ravel()

    @property
    def mass(self) -> float:
        return sum(body.given.mass for body in self.group.bodies)

    @property
    def names(self) -> list[str]:
        return [body.given.name for body in self.group.bodies]

    def wall_forces(self, probe: Probe) -> list[np.ndarray]:
        """These are the loads that move the bodies, and those of the films under them on the walls
        that they face."""
        on_hulls, on_walls = np.zeros((2, len(self._faced)), bool)
        for name, own in zip(self.names, self._parts, strict=True):
            on_hulls[own] = probe.covers(name)
        for name in set(self._faced) - {"", *self.names}:
            on_walls[self._faced == name] = probe.covers(name)
        pairs = zip(self._felt, (on_hulls, on_walls), strict=True)
        return [np.array([self.patches.points[own], forces[own]]) for forces, own in pairs]

    def inertial_loads(self, frame: Apparent, about: np.ndarray) -> np.ndarray:
        loads = np.zeros(self.group.scale.shape[1])
        for body, d, v, a in zip(self.group.bodies, *self.group.latest, strict=True):
            own = body.weight(d, v, frame) - body.mass_matrix(d) @ a
            loads += moved_loads(own, body.pivot(d) - about)
        return loads

    def distance(self, probe: Probe) -> float:
        return min(body.distance(probe) for body in self.group.bodies)

    def pierced(self, points: np.ndarray, depth: float, besides: int | None) -> str | None:
        """Return the name of a body, `besides` one, in which some point lies at this depth."""
        for own in self._placed:
            near = own.near(points, 0.0) if own.solid.body not in (None, besides) else ()
            if len(near) and own.distance(points[near], 2 * depth)[0].min() < -depth:
                return own.solid.name
        return None

    def bare_patches(self, index: int) -> np.ndarray:
        """Return the indices of a body's uncovered patches."""
        return self._parts[index][self._cover[self._parts[index]] == 0]

    def trapped(self, points: np.ndarray, width: float) -> Iterator[tuple[int, np.ndarray]]:
        """Return a body's index, and those of the points in a gap under it narrower than
        `width`."""
        for own in self._placed:
            if (index := own.solid.body) is not None and self._cover[self._parts[index]].any():
                near = own.near(points, width)
                distances, ways = own.distance(points[near], 2 * width)
                is_trapped = (
                    distances.clip(min=0) + self._gaps(index, points[near], ways)[0] < width
                )
                if is_trapped.any():
                    yield index, near[is_trapped]

    def longest_step(self, step: float) -> float:
        """It resolves their springs, and takes no point of them beyond `travel`."""
        steps, travel = [super().longest_step(step)], self.travel
        _, velocities, accelerations = self.group.motion
        for index, rates in enumerate(zip(velocities, accelerations, strict=True)):
            speed, gain = (self._contact.top_speed(index, each) for each in rates)
            steps.append(travel / max(speed, np.sqrt(gain * travel) / 4, 1e-300))
        return min(steps)

    def accept(self) -> None:
        super().accept()
        for zone in self._zones.zones if self._zones else ():
            for body, motion in zip(self.group.bodies, self._motions, strict=True):
                if zone.depth_into(motion.lies.placed(body.given.centre)[None])[0] > 0:
                    self._strayed.add(body.given.name)

    def snapshots(self, comm: MPI.Comm) -> dict[str, Snapshot]:
        return self._picture(comm, *self.group.motion[:2])

    def warnings(self) -> list[str]:
        return [
            f"The body '{name}' drifted out of the flume into a zone, where the flow is not free. "
            "Moor it, or lengthen the flume."
            for name in sorted(self._strayed)
        ]

    def _folded(self, index: int, patches: Patches) -> Patches:
        if (mirror := self.group.bodies[index].given.mirror) is not None:
            inward = np.sign(self.walls.arrangement.container.bounds[:, 1].mean() - mirror)
            is_beyond = (patches.points[:, 1] - mirror) * inward < 0
            patches.points[is_beyond, 1] = 2 * mirror - patches.points[is_beyond, 1]
            patches.areas[is_beyond, 1] *= -1
        return patches

    def _films(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each patch's gap to the wall that it faces (in film widths, up to 1), and that
        wall."""
        points, ways = self.patches.points, unit(self.patches.areas)
        found = [self._gaps(n, points[own], ways[own]) for n, own in enumerate(self._parts)]
        gaps, names = map(np.concatenate, zip(*found, strict=True))
        return gaps / self._film, names

    def _gaps(
        self, index: int, points: np.ndarray, ways: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the gaps from points near a body along these directions, up to a film's width.
        Also return the name of what each faces, which is empty beyond that width."""
        everywhere, gaps = np.arange(len(points)), np.full(len(points), self._film)
        names, found = np.full(len(points), "", object), []
        for distances, normals in self._contact.sides(index, points):
            side = Patches(points[:1], normals[:1], np.array([CONTAINER])[: len(points)])
            found.append((everywhere, distances, normals, "".join(self.walls.names_of(side))))
        for other in (other for other in self._placed if other.solid.body != index):
            if len(near := other.near(points, self._film)):
                found.append(
                    (near, *other.distance(points[near], 2 * self._film), other.solid.name)
                )
        for near, distances, normals, name in found:
            is_nearer = ((ways[near] * normals).sum(axis=1) < -_FACING) & (distances < gaps[near])
            gaps[near[is_nearer]], names[near[is_nearer]] = distances[is_nearer], name
        return gaps, names
