"""Drawing the bodies and elastic structures of a frame, and the moorings."""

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


def triangles(solid: Snapshot) -> np.ndarray:
    """Of its surface in 3D."""
    faces = solid.cells if solid.shape == "triangle" else outer_faces(solid, solid.cells)
    if faces.shape[1] == 4:
        faces = np.vstack([faces[:, :3], faces[:, [0, 2, 3]]])
    return solid.points[faces]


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
