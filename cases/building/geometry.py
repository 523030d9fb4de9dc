"""The shapes that a case's [domain] and [liquid] tables describe."""

import itertools
from dataclasses import replace

from mpi4py import MPI

import dolfinx
import numpy as np

from ...core.errors import InputError
from ...meshes.domain import NamedMesh
from ...meshes.files import read_gmsh, read_xdmf
from ...meshes.own_meshes import from_dolfinx, inspected
from ...meshes.patch import Patch, control_count
from ...meshes.shapes import box_patch, cylinder_patch, ring_patch
from ...meshes.solids.shapes import Shape
from ..schema.case import Case, Domain
from .shapes import obstacle_shapes, tank_shape

ZONE_SIDES = {"left": (0, 0), "right": (1, 0), "front": (0, 1), "back": (1, 1)}
"""The end and the axis of each side of a box that may absorb."""


def dimension(domain: Domain) -> int | None:
    """Return the dimension, or None for a mesh, which has to be read first."""
    if domain.shape == "mesh":
        return None
    if domain.shape == "solid":
        return tank_shape(domain).dim
    return len(domain.size or domain.degrees or ()) or (3 if domain.height else 2)


def tank_bounds(domain: Domain) -> np.ndarray | None:
    """Return the lower and upper corners round a built-in shape."""
    if domain.size:
        return np.array([np.zeros(len(domain.size)), domain.size])
    if domain.shape == "solid":
        return tank_shape(domain).bounds.copy()
    radius = domain.outer_radius or domain.radius
    if radius is None:
        return None
    corners = np.array([[-radius, -radius, 0.0], [radius, radius, domain.height or 0.0]])
    return corners[:, [0, 2, 1]] if domain.axis == "y" else corners[:, : dimension(domain)]


def flume_bounds(case: Case, room: float = 0.0) -> np.ndarray:
    """Return `tank_bounds` with the zones beyond any absorbing sides, and more `room` beyond those
    at the ends. `cip` adds its headroom."""
    corners = tank_bounds(case.domain)
    assert corners is not None
    if case.has_zones and case.method.name == "cip":
        corners[1, -1] += case.method.cip.headroom or 0.0
    for name, boundary in case.boundary.items():
        if boundary.length and name in ZONE_SIDES:
            end, axis = ZONE_SIDES[name]
            corners[end, axis] += (boundary.length + room * (axis == 0)) * (2 * end - 1)
        elif boundary.length:
            corners[:, :2] += boundary.length * np.array([[-1], [1]])
    return corners


def flume_length(case: Case) -> float:
    """Return the length along x, without the zones."""
    return float(np.ptp(np.array(tank_bounds(case.domain))[:, 0]))


def outermost_radius(case: Case) -> float:
    """Return a ring's outer radius, with its zone."""
    return float(flume_bounds(case)[1, 0])


def tank_height(domain: Domain) -> float | None:
    if domain.shape == "solid":
        return float(np.ptp(tank_shape(domain).bounds[:, -1]))
    return domain.size[-1] if domain.size else domain.height


def liquid_extent(case: Case) -> np.ndarray | None:
    """Return the liquid's lengths along the axes at time zero, where the case tells them."""
    if case.domain.control_points:
        return np.ptp(case.domain.control_points, axis=0)
    return None if case.domain.shape == "mesh" else np.ptp(liquid_bounds(case), axis=0)


def whole_extent(case: Case, extent: np.ndarray) -> np.ndarray:
    """Return the liquid's `extent` with any mirror image that it touches. A default resolution
    follows this, so that a half is resolved as its whole is."""
    if not case.symmetry_plane:
        return extent
    side = int(case.symmetry_plane == "back")
    touches = np.isclose(liquid_bounds(case)[side, 1], flume_bounds(case)[side, 1])
    return extent * [1, 1 + touches, 1]


def liquid_bounds(case: Case) -> np.ndarray:
    """Return the lower and upper corners round the liquid at time zero, in a built-in shape."""
    corners = flume_bounds(case)
    boxes = [np.array(case.liquid.block)] if case.liquid.block else []
    for index in (index for index, fill in enumerate(case.fill) if fill.phase == "liquid"):
        boxes += [shape.bounds.clip(*corners) for shape in fill_shapes(case, index)]
    if case.liquid.depth:
        corners[1, -1] = corners[0, -1] + case.liquid.depth
    points = np.vstack(boxes + [corners] * bool(case.liquid.depth or case.starts_full))
    return np.array([points.min(axis=0), points.max(axis=0)])


def fill_shapes(case: Case, index: int) -> list[Shape]:
    return obstacle_shapes(case.fill[index], f"fill[{index}]", np.array(tank_bounds(case.domain)))


def headroom_warnings(case: Case, resolution: float) -> list[str]:
    """Warn if the liquid may reach the lid, in the methods whose lid can stop it."""
    depth = case.liquid.depth
    if not depth or case.domain.outer_radius or case.has_open_top:
        return []
    if not 0 < (gap := (tank_height(case.domain) or 0.0) - depth) < resolution:
        return []
    return [
        f"The {gap:.3g} m of air under the lid is less than the resolution. Forces and still "
        "pressures hold, but waves and their impacts on the lid are not resolved."
    ]


def natural_periods(case: Case, count: int = 3, along: int | None = None) -> list[float]:
    """Return the longest sloshing periods of a box or a cylinder, by linear theory: of all modes,
    or of those that shaking `along` an axis drives."""
    domain, gravity = case.domain, case.forcing.gravity
    depth = case.liquid.depth or tank_height(domain)
    if not (case.has_free_surface and depth and gravity) or case.is_liquid_shaped:
        return []
    if case.has_zones or case.has_things_inside or case.beam:
        return []
    if along is not None and along >= (dimension(domain) or 0) - 1:
        return []
    if domain.size and along is not None:
        numbers = np.pi * (2 * np.arange(count) + 1) / domain.size[along]
    elif domain.size:
        modes = list(itertools.product(range(count + 1), repeat=len(domain.size) - 1))[1:]
        numbers = np.pi * np.linalg.norm(np.divide(modes, domain.size[:-1]), axis=1)
    elif domain.shape == "cylinder" and domain.radius:
        from scipy.special import jnp_zeros

        numbers = jnp_zeros(1, count) / domain.radius
    else:
        return []
    numbers = np.unique(numbers.round(12))[:count]
    return list(2 * np.pi / np.sqrt(gravity * numbers * np.tanh(numbers * depth)))


def own_mesh(case: Case, given: NamedMesh | dolfinx.mesh.Mesh | None) -> NamedMesh | None:
    """Return a program's mesh, checked. A case has one if and only if it names no shape and no
    file."""
    is_wanted = case.domain.shape == "mesh" and not case.domain.file
    if given is None:
        if is_wanted:
            raise InputError('domain.file is missing, and shape = "mesh" needs it')
        return None
    if not is_wanted:
        raise InputError('a mesh of your own needs domain.shape = "mesh", and no domain.file')
    if isinstance(given, dolfinx.mesh.Mesh):
        given = from_dolfinx(given)
    if not isinstance(given, NamedMesh):
        raise InputError("mesh must be a DOLFINx mesh, or what meshes.from_dolfinx makes of one")
    # A method may name more of its boundaries.
    return replace(inspected(given), boundaries=dict(given.boundaries))


def liquid_mesh(case: Case, comm: MPI.Comm, order: int, straighten: bool = False) -> NamedMesh:
    """Return the liquid at rest, from the case's file."""
    domain, size = case.domain, case.method.resolution
    path, elastic = domain.file or "", [solid.region for solid in case.elastic_solid]
    keys: dict = {"straighten": straighten, "regions": domain.regions, "without": elastic}
    if domain.is_xdmf:
        return read_xdmf(comm, path, domain.facet_file, **keys)
    return read_gmsh(comm, path, order, size, meshing=domain.meshing, **keys)


def liquid_patch(case: Case) -> Patch:
    """Return the coarsest exact patch of the liquid at rest."""
    domain = case.domain
    height = case.liquid.depth or tank_height(domain)
    if domain.size and height:
        low, high = flume_bounds(case)
        box = box_patch([*(high - low)[:-1], height])
        return replace(box, points=box.points + low)
    if domain.radius and domain.outer_radius:
        return ring_patch(domain.radius, outermost_radius(case), height)
    if domain.radius and height:
        return cylinder_patch(domain.radius, height)
    return _users_patch(domain)


def _users_patch(domain: Domain) -> Patch:
    degrees, points = domain.degrees or [], domain.control_points or []
    dim = len(degrees)
    knots = tuple(np.array(vector) for vector in domain.knots or [])
    if len(knots) != dim:
        raise InputError(f"domain.knots needs {dim} knot vectors, one for each of domain.degrees")
    try:
        counts = tuple(map(control_count, knots, degrees, range(dim)))
    except InputError as error:
        raise InputError(f"domain.knots: {error}") from None
    needed = int(np.prod(counts))
    if len(points) != needed or any(len(point) != dim for point in points):
        raise InputError(
            f"domain.control_points needs {' × '.join(map(str, counts))} = {needed} points of "
            f"{dim} coordinates for these knots and degrees, and has {len(points)}"
        )
    weights = domain.weights or [1.0] * needed
    if len(weights) != needed:
        raise InputError(f"domain.weights needs {needed} numbers, one for each control point")
    net = np.reshape(points, (*counts, dim), order="F")
    for axis in range(dim):
        for side in (net.take(0, axis), net.take(-1, axis)):
            if min(np.ptp(side, axis=along).max() for along in range(dim - 1)) == 0:
                raise InputError(
                    "domain.control_points: a side of the patch collapses to a point or a line. "
                    "Use a patch whose sides all have extent, or a Gmsh mesh"
                )
    return Patch(tuple(degrees), knots, net, np.reshape(weights, counts, order="F"))
