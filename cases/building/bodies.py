"""A case's [[body]] and [support] tables: their checks, and the bodies that they describe."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import InputError
from ...core.wording import both_given
from ...meshes.domain import side_names
from ...meshes.solids.facets import MassProperties
from ...meshes.solids.shapes import Shape
from ...solvers.physics import bodies as plain
from ..reading.formulas import Expression
from ..schema.bodies import Body, Rigid, Support
from ..schema.case import Case
from ..schema.solids import SHAPES
from .curves import curve_of, resolve_curve
from .geometry import tank_bounds
from .keys import refuse_alternatives, sized, turning_axis, unit_vector
from .shapes import resolve_shape, shapes_of
from .surfaces import material_of

FREEDOMS = {2: ("x", "y", "rz"), 3: ("x", "y", "z", "rx", "ry", "rz")}

# The friction coefficient of wet concrete, wood and steel on each other, roughly.
_FRICTION = 0.5
# A body's centre within this fraction of its width from a plane of symmetry lies in it.
_IN_THE_PLANE = 1e-3
_IN_X_AND_Z = np.array([True, False, True, False, True, False])


def resolve_bodies(case: Case, folder: Path) -> None:
    taken = {"walls", "wall", "default", *np.ravel(side_names(3))}
    taken |= {obstacle.name for obstacle in case.obstacle} | {beam.name for beam in case.beam}
    for index, body in enumerate(case.body):
        key = f"body[{index}]"
        refuse_alternatives(body, key)
        if body.mass is None and body.density is None:
            raise InputError(f"{key}.mass is missing. Give it{', or density' * body.has_shape}")
        if not body.has_shape:
            body.on = body.on or "cylinder"
            for name in ("density", "friction", "scale", "up", "offset"):
                if getattr(body, name) is not None:
                    raise InputError(f"{key}.{name} applies only to a body with a shape. Remove it")
            continue
        if body.on is not None:
            raise both_given(f"{key}.on", f"{key}.{next(n for n in SHAPES if getattr(body, n))}")
        if body.name in taken or not body.name:
            raise InputError(f"{key}.name = {body.name!r} names something else too. Rename it")
        taken.add(body.name)
        resolve_shape(body, key, folder, case.defaults)
        body.friction = _FRICTION if body.friction is None else body.friction
    if len({body.has_shape for body in case.body}) > 1:
        raise InputError("either every body has a shape, or none. Give each one its own")
    _resolve_support(case, folder)
    names = [line.name for table in rigid_tables(case) for line in table.mooring if line.name]
    for name in {name for name in names if names.count(name) > 1}:
        raise InputError(f"two moorings are named {name!r}. Rename one")


def _resolve_support(case: Case, folder: Path) -> None:
    if not (support := case.support):
        return
    if support.mass is None:
        raise InputError("support.mass is missing. Give that of the structure and the empty tank")
    for index, slider in enumerate(support.slider):
        resolve_curve(slider, f"support.slider[{index}]", folder, "length")


def rigid_tables(case: Case) -> list[Rigid]:
    return [*case.body, *([case.support] if case.support else [])]


def body_shapes(case: Case, index: int) -> list[Shape]:
    """Return a body's shapes. In 3D a polygon spans the tank."""
    corners = np.array(tank_bounds(case.domain))
    return shapes_of(case.body[index], f"body[{index}]", corners.shape[1], corners[:, 1])


def bodies_of(case: Case, dim: int) -> tuple[plain.Body, ...]:
    return tuple(body_of(case, index, dim) for index in range(len(case.body)))


def support_of(case: Case, dim: int) -> plain.Body | None:
    if not (table := case.support):
        return None
    sliders = tuple(
        plain.Slider(
            slider.mass,
            np.array(sized(slider.at, f"support.slider[{index}].at", dim)),
            unit_vector(slider.axis, f"support.slider[{index}].axis", dim),
            curve_of(slider, "length"),
        )
        for index, slider in enumerate(table.slider)
    )
    usual = np.arange(len(FREEDOMS[dim])) == 0
    return replace(_rigid(table, "support", dim, usual, None), sliders=sliders)


def body_of(case: Case, index: int, dim: int) -> plain.Body:
    table, key, count = case.body[index], f"body[{index}]", len(FREEDOMS[dim])
    if not table.has_shape:
        return _rigid(table, key, dim, np.arange(count) < dim, None)
    shapes = body_shapes(case, index)
    uniform = material_of(table, key) if table.file else shapes[0].mass_properties
    mirror, spans = _mirror(case, shapes, key), _spans(case, shapes)
    allowed = _IN_X_AND_Z if spans or mirror is not None else np.ones(count, bool)
    body = _rigid(table, key, dim, allowed, uniform)
    if not allowed.all() and (body.is_free | (body.displacement != 0))[~allowed].any():
        cause = "spans the tank" if spans else "is halved by the plane of symmetry"
        raise InputError(f'{key} {cause}, so it can move only by "x", "z" and "ry"')
    return replace(body, friction=table.friction or 0.0, shapes=tuple(shapes), mirror=mirror)


def _extent_across(shapes: list[Shape]) -> tuple[float, float]:
    return min(s.bounds[0, 1] for s in shapes), max(s.bounds[1, 1] for s in shapes)


def _spans(case: Case, shapes: list[Shape]) -> bool:
    if len(size := case.domain.size or []) != 3:
        return False
    low, high = _extent_across(shapes)
    return low < 1e-6 * size[1] and high > (1 - 1e-6) * size[1]


def _mirror(case: Case, shapes: list[Shape], key: str) -> float | None:
    if case.symmetry_plane not in ("front", "back") or len(size := case.domain.size or []) != 3:
        return None
    (low, high), plane = _extent_across(shapes), size[1] * (case.symmetry_plane == "back")
    slack = _IN_THE_PLANE * (high - low)
    if not low + slack < plane < high - slack:
        return None
    if abs((low + high) / 2 - plane) > slack:
        raise InputError(f"{key} crosses the plane of symmetry off its own middle. Move it")
    return plane


def _rigid(
    table: Body | Support, key: str, dim: int, usual: np.ndarray, uniform: MassProperties | None
) -> plain.Body:
    """Build a body or a support from its table. `usual` marks its default freedoms."""

    def joined(along: str, about: str) -> np.ndarray:
        parts: list = []
        for name, count in ((along, dim), (about, 2 * dim - 3)):
            values = getattr(table, name) or [0.0] * count
            is_shared = len(values) == 1 and name.endswith(("stiffness", "damping"))
            parts += sized(values * count if is_shared else values, f"{key}.{name}", count)
        return np.array(parts, object if along == "force" else float)

    def point(name: str) -> np.ndarray | None:
        given = getattr(table, name)
        return None if given is None else np.array(sized(given, f"{key}.{name}", dim))

    freedoms = _freedoms(table, key, dim, usual)
    velocity = joined("velocity", "angular_velocity")
    displacement = joined("displacement", "rotation")
    held = np.abs(velocity - freedoms @ (freedoms.T @ velocity)) > 1e-6 * np.abs(velocity).max()
    if held.any():
        name = "velocity" if held[:dim].any() else "angular_velocity"
        raise InputError(f"{key}.{name} has a component along an axis that is not in {key}.free")
    mass = table.mass or getattr(table, "density", 0.0) * (uniform.volume if uniform else 0.0)
    turns, centre, hinge = freedoms[dim:].any(), point("centre"), point("hinge")
    if not uniform and (turns or displacement[dim:].any()):
        for name in ("centre", "inertia"):
            if getattr(table, name) is None:
                raise InputError(f"{key}.{name} is missing, and turning needs it")
    if centre is None:
        centre = uniform.centre if uniform else np.zeros(dim)
    inertia = uniform.inertia * mass / uniform.volume if uniform else np.zeros(())
    if table.inertia is not None or not uniform:
        inertia = _inertia(table.inertia or [mass] * (2 * dim - 3), key, dim)
    return plain.Body(
        name=getattr(table, "name", key),
        boundary=str(getattr(table, "on", None) or getattr(table, "name", key)),
        mass=mass,
        centre=centre,
        inertia=inertia,
        reference=centre if hinge is None else hinge,
        freedoms=freedoms,
        stiffness=joined("stiffness", "rotational_stiffness"),
        damping=joined("damping", "rotational_damping"),
        displacement=displacement,
        velocity=velocity,
        load=Expression(joined("force", "moment").tolist(), f"{key}.force or moment", dim=0)
        if table.force or table.moment
        else None,
        moorings=_moorings(table, key, dim),
        hinge_friction=table.hinge_friction or 0.0,
    )


def _freedoms(table: Rigid, key: str, dim: int, usual: np.ndarray) -> np.ndarray:
    names, is_rotation = FREEDOMS[dim], np.arange(len(usual)) >= dim
    for freedom in set(table.free or ()) - set(names):
        raise InputError(
            f'{key}.free = "{freedom}" does not exist in 2D, where the vertical axis is "y" and a '
            'body turns by "rz"'
        )
    if table.hinge:
        usual = is_rotation & (usual | ~usual[dim:].any())
    is_free = np.isin(names, table.free) if table.free else usual
    freedoms = np.eye(len(names))[:, is_free]
    for name in ("axis", "hinge_friction"):
        if getattr(table, name) is not None and not table.hinge:
            raise InputError(f"{key}.{name} applies only with a hinge. Remove it")
    if table.hinge and not is_free[dim:].any():
        raise InputError(f"{key}.free has no rotation, so {key}.hinge has no use. Remove one")
    if table.axis is not None:
        axis = np.r_[np.zeros(dim), turning_axis(table.axis, key, dim)]
        if table.free and axis[~is_free].any():
            raise InputError(f"{key}.free does not let it turn about {key}.axis. Remove one")
        freedoms = np.column_stack([np.eye(len(names))[:, is_free & ~is_rotation], axis])
    if table.hinge_friction and freedoms.shape[1] > 1:
        raise InputError(
            f"{key}.hinge_friction needs a hinge with one freedom. Give its axis alone"
        )
    return freedoms


def _inertia(given: float | list, key: str, dim: int) -> np.ndarray:
    values = np.array(given, object)
    if values.shape not in ([(), (1,)] if dim == 2 else [(), (3,), (3, 3)]) or any(
        isinstance(value, list) for value in values.flat
    ):
        wanted = "one number in 2D" if dim == 2 else "three numbers, or three rows of three"
        raise InputError(f"{key}.inertia needs {wanted}")
    if dim == 2:
        return values.astype(float).reshape(())
    tensor = values.astype(float) * (np.eye(3) if values.ndim < 2 else 1)
    moments = np.linalg.eigvalsh(tensor)
    is_real = moments[0] > 0 and moments[2] <= (1 + 1e-3) * moments[:2].sum()
    if not (is_real and np.allclose(tensor, tensor.T, atol=1e-9 * moments[2])):
        raise InputError(
            f"{key}.inertia is that of no real body. It must be symmetric and positive, and no "
            "principal moment may exceed the sum of the others"
        )
    return tensor


def _moorings(table: Rigid, key: str, dim: int) -> tuple[plain.Mooring, ...]:
    lines = []
    for index, line in enumerate(table.mooring):
        anchor, at = (
            np.array(sized(getattr(line, name), f"{key}.mooring[{index}].{name}", dim))
            for name in ("anchor", "at")
        )
        length = float(np.linalg.norm(anchor - at)) if line.length is None else line.length
        lines.append(plain.Mooring(line.name or "", anchor, at, line.stiffness, length, line.slack))
    return tuple(lines)
