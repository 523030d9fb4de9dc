"""Where the nodes of a case's beams lie, and which of them are joined."""

from collections.abc import Sequence

import numpy as np

from ...core.errors import InputError
from ...meshes.solids.facets import lengths_of, unit
from ..schema.structures import Beam

type Node = tuple[int, int]
"""The index of a beam, and of one of its nodes."""

# A curve is measured along this many chords.
_CHORDS = 4000
# An element may turn through this many radians. Its chord is then 0.4 % shorter than its arc.
_MOST_TURN = 0.3
# Typed digits may leave an end this fraction of a beam's thickness off it.
_FORGIVEN = 0.01


class CentreLine:
    """A beam's centre line, as closely spaced `points` at the distances `arcs` from its start."""

    def __init__(self, beam: Beam, key: str) -> None:
        given = np.array([beam.start, *(beam.through or []), beam.end])
        if not lengths_of(np.diff(given, axis=0)).all():
            raise InputError(f"{key}.through repeats a point. Give only those between its ends")
        self.points = (
            given if len(given) == 2 else _arc(*given) if len(given) == 3 else _spline(given)
        )
        self.arcs = np.r_[0, lengths_of(np.diff(self.points, axis=0)).cumsum()]
        self.length = float(self.arcs[-1])
        if len(self.points) > 2:
            turns = lengths_of(np.diff(unit(np.diff(self.points, axis=0)), axis=0))
            curvature = (turns / np.diff(self.arcs)[1:]).max()
            if curvature * (beam.thickness or beam.least_width) > 1:
                raise InputError(
                    f"{key} curves more tightly than its own thickness. Join two beams"
                )
            if (needed := curvature * self.length / _MOST_TURN) > beam.elements:
                raise InputError(f"{key} curves too tightly. Set its elements = {needed + 1:.0f}")

    def at(self, arcs: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(arcs, self.arcs, along) for along in self.points.T])

    def nearest(self, point: np.ndarray) -> tuple[float, float]:
        """Return a point's distance from the line, and the arc length of the nearest place."""
        chords, offsets = np.diff(self.points, axis=0), point - self.points[:-1]
        parts = ((offsets * chords).sum(axis=1) / (chords**2).sum(axis=1)).clip(0, 1)
        gaps = lengths_of(offsets - parts[:, None] * chords)
        best = gaps.argmin()
        return gaps[best], self.arcs[best] + parts[best] * np.diff(self.arcs)[best]


def _arc(start: np.ndarray, middle: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the circular arc through three points."""
    chord, first = end - start, middle - start
    across = first - unit(chord) * (first @ unit(chord))
    if np.linalg.norm(across) < 1e-9 * np.linalg.norm(chord):
        return np.array([start, end])
    # By the theorem of the inscribed angle, it turns by twice as much as the path through them.
    half = np.arccos((unit(first) @ unit(end - middle)).clip(-1, 1))
    angles, radius = np.linspace(-half, half, _CHORDS + 1), np.linalg.norm(chord) / 2 / np.sin(half)
    along, rise = radius * np.sin(angles), radius * (np.cos(angles) - np.cos(half))
    return (start + end) / 2 + np.outer(along, unit(chord)) + np.outer(rise, unit(across))


def _spline(points: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    chords = np.r_[0, lengths_of(np.diff(points, axis=0)).cumsum()]
    return CubicSpline(chords, points)(np.linspace(0, chords[-1], _CHORDS + 1))


def joints_of(beams: Sequence[Beam]) -> tuple[list[np.ndarray], list[tuple[Node, Node]]]:
    """Return each beam's nodes, and the pairs that are joined. The node nearest to a joint is moved
    to it, unless it is an end."""
    lines = [CentreLine(beam, f"beam[{index}]") for index, beam in enumerate(beams)]
    fixed = [{0: 0.0, b.elements: line.length} for b, line in zip(beams, lines, strict=True)]
    joints: list[tuple[Node, Node]] = []
    for index, end in ((index, end) for index, beam in enumerate(beams) for end in beam.joined):
        point, count = np.array(getattr(beams[index], end)), len(joints)
        for other, (host, line) in enumerate(zip(beams, lines, strict=True)):
            gap, arc = line.nearest(point)
            reach = np.hypot(host.thickness or host.least_width, host.width or 0.0) / 2
            if other != index and gap <= reach + _FORGIVEN * host.least_width:
                node = round(arc / line.length * host.elements)
                fixed[other].setdefault(node, arc)
                joints.append(((other, node), (index, beams[index].elements * (end == "end"))))
        if len(joints) == count:
            raise InputError(
                f"beam[{index}].joined: its {end} touches no other beam. Move it onto one"
            )
    nodes = [
        line.at(np.interp(np.arange(max(own) + 1), sorted(own), sorted(own.values())))
        for line, own in zip(lines, fixed, strict=True)
    ]
    return nodes, joints
