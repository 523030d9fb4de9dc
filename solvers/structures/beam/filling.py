"""The cells that fill a beam, and the faces of theirs that the liquid can wet."""

from typing import NamedTuple

import numpy as np

from ....meshes.solids.swept import Swept
from ....particles.walls import disc_points
from .attached import Attached

_FEWEST_ROUND = 6


class Filling(NamedTuple):
    """The cells and faces that fill a beam, in the section's axes. `faces` are those of the sides,
    layer by layer, and then of the two ends. `stations` are where the layers meet. `edges` go round
    the section, one for each side face; for an end face they are its area vector."""

    cells: Attached
    volumes: np.ndarray
    faces: Attached
    stations: Attached
    edges: np.ndarray

    def areas(self, nodes: np.ndarray, orientation: np.ndarray) -> np.ndarray:
        """Return each face's outward area vector, with its fibre's own stretch. So the surface
        stays closed however the beam bends, and a uniform pressure gives no net force."""
        areas = np.einsum("nab,nb->na", self.faces.axes(orientation), self.edges)
        stations = self.stations.between_nodes(nodes) + self.stations.arms(orientation)
        sides = np.count_nonzero(self.edges[:, 0] == 0)
        areas[:sides] = np.cross(areas[:sides], stations[-sides:] - stations[:sides])
        return areas


def fill(shape: Swept, lengths: np.ndarray, spacing: float) -> Filling:
    """Return the Filling of a beam whose elements have these `lengths` at rest."""
    length = lengths.sum()
    layers = max(round(length / spacing), 1)
    stations, pitch = np.linspace(0, length, layers + 1), length / layers
    cells, cell_areas, rim, rim_normals = _section_cells(shape, spacing)

    def repeated(at: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.repeat(at, len(places)), np.tile(np.pad(places, [(0, 0), (1, 0)]), (len(at), 1))

    arcs = stations[:-1] + pitch / 2
    sides, caps = repeated(arcs, rim), repeated(stations[[0, -1]], cells)
    edges = repeated(arcs, rim_normals[:, ::-1] * [-1, 1])[1]
    return Filling(
        Attached.along(lengths, *repeated(arcs, cells)),
        np.tile(cell_areas * pitch, layers),
        Attached.along(lengths, *map(np.concatenate, zip(sides, caps, strict=True))),
        Attached.along(lengths, *repeated(stations, rim)),
        np.vstack([edges, np.outer(np.r_[-cell_areas, cell_areas], [1, 0, 0])]),
    )


def _section_cells(
    shape: Swept, spacing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the centres and areas of a section's cells, and the centres and normals of its rim."""
    sizes = shape.sizes
    if shape.is_round:
        radius = sizes[0] / 2
        count = max(round(2 * np.pi * radius / spacing), _FEWEST_ROUND)
        angles = 2 * np.pi * (np.arange(count) + 0.5) / count
        outward = np.column_stack([np.cos(angles), np.sin(angles)])
        return *disc_points(radius, spacing), radius * outward, 2 * np.pi * radius / count * outward
    counts = np.where([True, shape.dim == 3], np.rint(sizes / spacing).clip(min=1), 1).astype(int)
    places = np.indices(tuple(counts)).reshape(2, -1).T
    pitches = sizes / counts
    cells = (places + 0.5) * pitches - sizes / 2
    rim, normals = [], []
    for axis in range(shape.dim - 1):
        for sign, layer in ((-1, 0), (1, counts[axis] - 1)):
            outer, outward = cells[places[:, axis] == layer], sign * np.eye(2)[axis]
            rim.append(outer + outward * pitches / 2)
            normals.append(np.tile(outward * pitches[1 - axis], (len(outer), 1)))
    return cells, np.full(len(cells), pitches.prod()), np.vstack(rim), np.vstack(normals)
