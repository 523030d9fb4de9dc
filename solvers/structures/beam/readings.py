"""The probes and the fields of beams, for every method."""

from mpi4py import MPI

import numpy as np

from ....core.errors import InputError
from ...probes.kinds import Kind, Probe, ProbeSource
from ...protocol import Snapshot
from .attached import Attached
from .filling import fill
from .member import Member


class BeamReadings:
    """Reads probes and fields of beams. A probe may miss its beam by `slack`. The fields are given
    on particles of this `spacing`, or without one on the triangles of the outline."""

    def __init__(
        self,
        beams: dict[str, Member],
        probes: tuple[Probe, ...],
        slack: float,
        spacing: float | None = None,
    ) -> None:
        self._beams, self._overstrained = beams, set[str]()
        self._rest = {n: b.shape(b.rest.displacement, b.rest.orientation) for n, b in beams.items()}
        self._slack = slack
        self._places = {p: self._place(p) for p in probes if p.source is ProbeSource.STRUCTURE}
        self._shown = {
            name: (fill(self._rest[name], beam.lengths, spacing).cells, None)
            if spacing
            else self._outline(name)
            for name, beam in beams.items()
        }

    def distance(self, probe: Probe) -> float:
        """Return the distance from a probe's point to the nearest beam, or zero if it names one."""
        if probe.on:
            return 0.0 if probe.on[0] in self._beams else np.inf
        return min(shape.distance(np.array([probe.at]))[0][0] for shape in self._rest.values())

    def sample(self, probe: Probe) -> np.ndarray:
        if probe not in self._places:
            self._places[probe] = self._place(probe)
        beam, point = self._places[probe]
        if probe.kind == Kind.DISPLACEMENT:
            return _displacement(beam, point)[0, : beam.dim]
        resultants = point.between_nodes(beam.resultants()) if probe.at else beam.resultants()
        if probe.kind == Kind.STRESS:
            return beam.section.peak_stress(resultants).max(keepdims=True)
        if beam.dim == 2 and probe.at:
            return resultants[:, 5]
        return np.linalg.norm(resultants[:, 4:], axis=1).max(keepdims=True)

    def snapshot(self, comm: MPI.Comm) -> Snapshot:
        """Return the beams' fields, all on the first rank."""
        parts, triangles, count = [], [], 0
        for name, (points, cells) in self._shown.items():
            parts.append(_fields(self._beams[name], points))
            triangles += [] if cells is None else [cells + count]
            count += len(points.offsets)
        mine = slice(None if comm.rank == 0 else 0), slice(next(iter(self._beams.values())).dim)
        fields = {name: np.vstack([part[name] for part in parts])[mine] for name in parts[0]}
        cells = (np.vstack(triangles) if triangles else np.arange(count)[:, None])[mine[0]]
        return Snapshot(fields.pop("points"), cells, "triangle" if triangles else "point", fields)

    def watch(self) -> None:
        """Track the peak strains and stresses. Call it after each step."""
        for name, beam in self._beams.items():
            if (curve := beam.section.curve) and name not in self._overstrained:
                strains = beam.section.outer_strains(beam.strains())
                if strains.min() < curve.limits[0] or strains.max() > curve.limits[1]:
                    self._overstrained.add(name)

    def warnings(self) -> list[str]:
        return [
            f"The beam '{name}' was strained beyond its stress_strain, whose last slope was taken "
            "to go on. Add points to it."
            for name in sorted(self._overstrained)
        ]

    def _place(self, probe: Probe) -> tuple[Member, Attached]:
        names = list(self._beams)
        if probe.on:
            if len(probe.on) > 1 or probe.on[0] not in names:
                raise InputError(
                    f"probe '{probe.name}': on must name one beam of {', '.join(names)}"
                )
            name = probe.on[0]
        else:
            distances = {n: s.distance(np.array([probe.at]))[0][0] for n, s in self._rest.items()}
            if distances[name := min(names, key=distances.__getitem__)] > self._slack:
                raise InputError(
                    f"probe '{probe.name}': at = {list(probe.at)} lies on no beam. Move it onto one"
                )
        beam = self._beams[name]
        elements, parts, _, offsets = self._rest[name].local(np.array([probe.at or beam.nodes[-1]]))
        return beam, Attached(elements, parts, offsets * [0, 1, 1], len(beam.nodes))

    def _outline(self, name: str) -> tuple[Attached, np.ndarray | None]:
        beam, rim = self._beams[name], self._rest[name].rim(np.inf)
        arcs = np.repeat(np.r_[0, beam.lengths.cumsum()], len(rim))
        offsets = np.tile(np.pad(rim, [(0, 0), (1, 0)]), (len(beam.nodes), 1))
        rings = np.arange(len(arcs)).reshape(-1, len(rim))
        following = np.roll(rings, -1, axis=1)
        corners = [
            (rings[:-1], following[:-1], following[1:]),
            (rings[:-1], following[1:], rings[1:]),
        ]
        sides = np.array(corners).transpose(0, 2, 3, 1)[:, :, : 1 if beam.dim == 2 else None]
        caps = [
            (ring[0], *ring[k : k + 2]) for ring in rings[[0, -1]] for k in range(1, len(rim) - 1)
        ]
        cells = np.vstack([sides.reshape(-1, 3), np.array(caps, int).reshape(-1, 3)])
        return Attached.along(beam.lengths, arcs, offsets), cells


def _displacement(beam: Member, points: Attached) -> np.ndarray:
    turned = points.arms(beam.motion.orientation) - points.arms(beam.rest.orientation)
    return points.between_nodes(beam.motion.displacement) + turned


def _fields(beam: Member, points: Attached) -> dict[str, np.ndarray]:
    motion, resultants = beam.motion, points.between_nodes(beam.resultants())
    arms = points.arms(motion.orientation)
    return {
        "points": points.between_nodes(beam.nodes + motion.displacement) + arms,
        "displacement": _displacement(beam, points),
        "velocity": points.rates(motion.velocity, arms),
        "bending_moment": np.linalg.norm(resultants[:, 4:], axis=1, keepdims=True),
        "stress": beam.section.peak_stress(resultants)[:, None],
    }
