"""A plane of symmetry: its checks, and which probes read both halves."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...core.errors import InputError
from ...core.wording import place
from ...meshes.solids.facets import are_in_box
from ...meshes.solids.shapes import Block, Cylinder, Prism
from ...meshes.solids.solid import PlacedSolid, Solid
from ...solvers.probes.kinds import Kind
from ..reading.formulas import Expression
from ..schema.case import Case, Probe
from .bodies import bodies_of
from .filling import regions_of
from .geometry import tank_bounds
from .keys import turning_axis
from .solids import arrangement_of

# A shape may differ from its mirror image by this fraction of its size, as a faceted file does.
_EVEN = 5e-3
# A surface is tested on facets of this fraction of its size. A motion is tested at this many times,
# and a formula at this many points.
_FACETS_ACROSS, _TIMES, _POINTS = 24, 101, 2000


def check_symmetry(case: Case) -> None:
    planes = [name for name, boundary in case.boundary.items() if boundary.type == "symmetry"]
    if not planes:
        return
    if len(case.domain.size or ()) != 3 or planes not in (["front"], ["back"]):
        raise InputError(
            "a plane of symmetry is either the front or the back of a 3D box. Set "
            f'boundary.{planes[-1]}.type = "slip", which holds the flow alike'
        )
    others = {
        "shaking along y": any(shake.axis == "y" for shake in case.forcing.shake),
        "a turn about any axis but y": any(
            turning_axis(turn.axis, "forcing.turn", 3)[::2].any() for turn in case.forcing.turn
        ),
        "[support]": case.support,
        "[wall]": case.wall,
        "output.design_loads": case.output.design_loads,
    }
    for key in (key for key, value in others.items() if value):
        raise InputError(f"{key} needs the whole tank, without a plane of symmetry. Remove one")
    for beam in case.beam:
        across = np.array([beam.start, *(beam.through or []), beam.end])[:, 1] - _plane(case)
        if across.min() < beam.least_width / 2 and across.max() > -beam.least_width / 2:
            raise InputError(
                f"beam '{beam.name}' crosses the plane of symmetry. Give the whole case"
            )
    _refuse_uneven_shapes(case)
    for key in itertools.chain(
        _uneven_motions(case), _uneven_bodies(case), _crossing_formulas(case)
    ):
        raise InputError(
            f"{key} is not symmetric about the plane of symmetry. Mend it, or give the whole case"
        )


def _refuse_uneven_shapes(case: Case) -> None:
    """Refuse a shape that crosses the plane and is not its own mirror image. One that also passes
    the far side only spans the tank."""
    arrangement, tank = arrangement_of(case), np.array(tank_bounds(case.domain))
    placed = [solid.at(0.0) for solid in arrangement.solids]
    placed += [
        Solid("", key, region.shape).at(0.0)
        for key, own in regions_of(case).items()
        for region in own
    ]
    plane, slack = _plane(case), arrangement.slack
    for own in placed:
        (low, high), key = own.bounds[:, 1], own.solid.key
        spans = low <= tank[0, 1] + slack and high >= tank[1, 1] - slack
        if not low + slack < plane < high - slack or (spans and _is_prismatic(own)):
            continue
        # Obstacles may be each other's images, but a body or a fill must be its own.
        family = key if not key.startswith("obstacle") else "obstacle"
        others = [other for other in placed if other.solid.key.startswith(family)]
        size = np.ptp(own.bounds, axis=0).max()
        points = own.pose.placed(own.shape.facets(size / _FACETS_ACROSS).mean(axis=1))
        points = points[are_in_box(_folded(points, tank, plane), tank[0] - slack, tank[1] + slack)]
        images = points * [1, -1, 1] + [0, 2 * plane, 0]
        gaps = [np.min([o.distance(p, size)[0] for o in others], axis=0) for p in (points, images)]
        if (miss := np.abs(gaps[0].clip(min=0) - gaps[1].clip(min=0))).max(
            initial=0
        ) > _EVEN * size:
            raise InputError(
                f"{key} crosses the plane of symmetry, and is not symmetric about it at "
                f"{place(points[miss.argmax()])}. Centre it on the plane, or give the whole case"
            )


def _is_prismatic(solid: PlacedSolid) -> bool:
    """Return whether a solid's section is the same at every y."""
    shape = solid.shape
    is_along_y = isinstance(shape, Cylinder) and not (shape.end - shape.start)[::2].any()
    return (is_along_y or isinstance(shape, Block | Prism)) and solid.pose.turn[1, 1] > 1 - 1e-12


def _folded(points: np.ndarray, tank: np.ndarray, plane: float) -> np.ndarray:
    """Return the points, with those beyond the plane mirrored onto the tank's side of it."""
    inward = np.sign(tank[:, 1].mean() - plane)
    return np.column_stack(
        [points[:, 0], plane + inward * np.abs(points[:, 1] - plane), points[:, 2]]
    )


def _uneven_motions(case: Case) -> Iterator[str]:
    """Yield what moves an obstacle out of the plane that it lies in."""
    arrangement, plane = arrangement_of(case), _plane(case)
    for solid in (solid for solid in arrangement.solids if solid.is_made_to_move):
        poses = [solid.pose(time) for time in np.linspace(0, arrangement.end, _TIMES)]
        low, high = arrangement.swept_bounds(solid)[:, 1]
        rows = np.array([[*pose.turn[1], pose.shift[1]] for pose in poses])
        if low < plane + arrangement.slack and high > plane - arrangement.slack:
            yield from [f"the motion of {solid.key}"] * bool(np.ptp(rows, axis=0).max() > 1e-9)


def _uneven_bodies(case: Case) -> Iterator[str]:
    """Yield what is lopsided about a body that the plane halves."""
    for index, body in enumerate(bodies_of(case, 3)):
        if (plane := body.mirror) is None:
            continue
        slack = _EVEN * max(np.ptp(shape.bounds[:, 1]) for shape in body.shapes)
        lines = np.array([[*m.anchor, *m.at, m.length, m.stiffness] for m in body.moorings])
        lines = lines.reshape(-1, 8)
        images = lines.copy()
        images[:, [1, 4]] = 2 * plane - images[:, [1, 4]]
        are_alike = np.isclose(lines[:, None], images, 1e-6, slack).all(axis=2)
        events = np.linspace(0, case.time.end or 0.0, _TIMES)[:, None]
        found = {
            "centre": abs(body.centre[1] - plane) > slack,
            "inertia": np.abs(body.inertia[1, ::2]).max() > _EVEN * body.inertia.max(),
            "mooring": not are_alike.any(axis=1).all(),
            "force or moment": isinstance(body.load, Expression)
            and body.load.values(events)[:, [1, 3, 5]].any(),
        }
        yield from (f"body[{index}].{name}" for name, is_uneven in found.items() if is_uneven)


def _crossing_formulas(case: Case) -> Iterator[str]:
    """Yield the keys of the vectors that have a component through the plane."""
    tank, random = np.array(tank_bounds(case.domain)), np.random.default_rng(0)
    low, high = np.column_stack([tank, [0.0, case.time.end or 0.0]])
    events = random.uniform(low, high, (_POINTS, 4))
    on_plane = np.where(np.arange(4) == 1, _plane(case), events)
    vectors = {
        "initial.velocity": case.initial.velocity,
        "forcing.body_force": case.forcing.body_force,
    }
    for name, boundary in case.boundary.items():
        if name not in ("front", "back"):
            vectors[f"boundary.{name}.value"] = boundary.value
    for key, formulas in vectors.items():
        if formulas and len(formulas) == 3:
            field = Expression(formulas, key)
            if (
                np.abs(field.values(on_plane)[:, 1]).max()
                > 1e-6 * np.abs(field.values(events)).max()
            ):
                yield key


def mirror_of(probe: Probe, case: Case) -> float | None:
    """Return the y of the plane, if the probe reads a load or a discharge that the plane cuts in
    two."""
    if not case.symmetry_plane or probe.kind not in (Kind.FORCE, Kind.MOMENT, Kind.DISCHARGE):
        return None
    arrangement, plane = arrangement_of(case), _plane(case)
    cut = {"walls", "left", "right", "bottom", "top"}
    for solid in arrangement.solids:
        low, high = solid.at(0.0).bounds[:, 1]
        if low - arrangement.slack <= plane <= high + arrangement.slack:
            cut.add(solid.name)
    return plane if not probe.on or cut & set(probe.on) else None


def _plane(case: Case) -> float:
    return float(np.array(tank_bounds(case.domain))[int(case.symmetry_plane == "back"), 1])
