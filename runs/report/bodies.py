"""Drawing the bodies of a frame, and their moorings."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from ...cases.schema.case import Case
from ...solvers import Snapshot
from .outlines import outer_faces

COLOUR, _EDGE = "#d9a066", "#1c2733"


def draw_flat(axes: Axes, bodies: Snapshot) -> None:
    points = bodies.points[:, :2]
    axes.add_collection(
        PolyCollection(points[bodies.cells], fc=COLOUR, ec=COLOUR, lw=0.3, zorder=3)
    )
    edges = points[outer_faces(bodies, bodies.cells)]
    axes.add_collection(LineCollection(edges, colors=_EDGE, linewidths=1, zorder=3))


def mooring_lines(case: Case, bodies: Snapshot) -> list[np.ndarray]:
    """Each from its anchor to where its body has taken its other end."""
    moved, lines = bodies.fields["displacement"], []
    for index, body in enumerate(case.body):
        own = bodies.fields["body"][:, 0] == index
        for line in body.mooring:
            anchor, at = (np.pad(point, (0, 3 - len(point))) for point in (line.anchor, line.at))
            # A rigid displacement is linear in the place.
            arms = np.column_stack([bodies.points[own] - moved[own] - at, np.ones(own.sum())])
            lines.append(np.array([anchor, at + np.linalg.lstsq(arms, moved[own], 1e-5)[0][-1]]))
    return lines
