"""The shapes of natural modes, whole on rank 0, for pictures."""

from dataclasses import replace

from ..fem.subcells import lattice_snapshot
from ..protocol import Snapshot, joined_snapshot
from ..tank.wall_picture import WallPicture
from .fields import Fields
from .model import ModalTank
from .natural import Found


def mode_shapes(tank: ModalTank, found: list[Found]) -> list[Snapshot | None]:
    """Return each mode's shape, as the liquid or the wall at rest with the field "displacement". An
    entry is None if it is no mode, and on all ranks but the first."""
    space, fields = tank.space, Fields(tank)
    picture = WallPicture(tank.wall.shell, is_shown=True) if tank.wall else None
    shapes: list[Snapshot | None] = []
    for mode, shape in found:
        if mode.kind == "sloshing":
            rise = fields.lift(fields.at_nodes(shape[None] @ tank.sloshing.shapes)[0])
            own = lattice_snapshot(space, space.rest_points, {"displacement": rise})
            pieces = space.comm.gather(own)
            shapes.append(joined_snapshot(pieces) if pieces else None)
        elif picture and mode.period:
            moved = picture.snapshot(shape)
            shapes.append(replace(moved, points=moved.points - moved.fields["displacement"]))
        else:
            shapes.append(None)
    return shapes
