"""The surface of a body, in patches that ride on it."""

from collections.abc import Sequence

import numpy as np

from ....meshes.solids.facets import lengths_of
from ....meshes.solids.motion import Pose
from ....meshes.solids.shapes import Shape
from ....meshes.solids.walls import Patches, alone
from ...physics.bodies import Body

# A patch is dry if its fluid's density is under this fraction of the greatest.
_DRY = 0.1


class Hull:
    """`radius` is its root mean square distance from the reference point. The `covers` are shapes
    that are fixed to the body, and keep the liquid from the surface under them."""

    def __init__(self, body: Body, size: float, covers: Sequence[Shape] = ()) -> None:
        reference, is_flat = body.reference, body.dim == 2

        def exposed(others: Sequence[Shape]) -> Patches:
            walls = alone([*body.shapes, *others], size / (1 + is_flat))
            own = Patches.joined(map(walls.patches, range(len(body.shapes))), body.dim)
            return own if is_flat else own.merged(size / 2)

        patches = exposed(())
        self._patches = exposed(covers) if covers else patches
        sizes, arms = lengths_of(patches.areas), patches.points - reference
        self.area = float(sizes.sum())
        self.volume = float((arms * patches.areas).sum() / len(reference))
        self.radius = float(np.sqrt(sizes @ lengths_of(arms) ** 2 / self.area))

    def placed(self, pose: Pose, owner: int) -> Patches:
        points, areas, owners = self._patches
        return Patches(pose.placed(points), areas @ pose.turn.T, 0 * owners + owner)


def seeped(
    points: np.ndarray, pressure: np.ndarray, rises: np.ndarray, cover: np.ndarray
) -> np.ndarray:
    """Return the pressure on a body's patches, with a hydrostatic one under its `cover`.

    No method resolves the film between a body and what it lies on. Left dry, that would take its
    buoyancy away and hold it down. It gets the lower quartile of the heads on the bare hull, which
    neither an impact on one side nor the suction at its own edge moves; but never more than at a
    dry patch. `rises` are the gradients of a still pressure.
    """
    is_bare = cover == 0
    if is_bare.all() or not is_bare.any():
        return pressure
    weights = lengths_of(rises[is_bare])
    still = points @ rises[is_bare][weights.argmax()]
    heads = (pressure - still)[is_bare]
    still += heads[weights < _DRY * weights.max()].min(initial=np.quantile(heads, 0.25))
    return pressure + cover * (still.clip(min=min(pressure[is_bare].min(), 0)) - pressure)
