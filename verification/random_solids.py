"""Solids that are drawn from a seed, with the exact volume of each that lies under water."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

SIZES = {2: [1.3, 0.6], 3: [0.9, 0.4, 0.5]}
DEPTH = 0.35


class Drawn(NamedTuple):
    """The `tables` of one named obstacle, and the volume that it `displaces`."""

    tables: list[dict[str, Any]]
    displaces: float


def drawn_solids(seed: int, dim: int, folder: Path) -> dict[str, Drawn]:
    """Draw solids side by side along x, clear of the walls. An STL file is written to the
    `folder`."""
    random, size = np.random.default_rng(seed), np.array(SIZES[dim])
    octahedron = functools.partial(_octahedron, path=folder / f"octahedron-{seed}.stl")
    makers: list[Callable[..., Drawn]] = [_piercing_sphere, _two_spheres, _turned_block]
    makers += [_polygon] if dim == 2 else [_cylinder, octahedron]
    count, solids = 4 if dim == 2 else 3, {}
    for slot, number in enumerate(random.permutation(len(makers))[:count]):
        middle = np.array([(slot + 0.5) * size[0] / count, *size[1:-1] / 2, DEPTH / 2])
        drawn = makers[number](random, middle + random.uniform(-0.015, 0.015, dim))
        name = f"solid{slot}"
        solids[name] = Drawn([table | {"name": name} for table in drawn.tables], drawn.displaces)
    return solids


def _cap(radius: float, height: float, dim: int) -> float:
    """Return the volume of a sphere's cap, or the area of a disc's segment."""
    if dim == 3:
        return np.pi * height**2 * (radius - height / 3)
    angle = 2 * np.arccos(1 - height / radius)
    return radius**2 * (angle - np.sin(angle)) / 2


def _sphere(centre: np.ndarray, radius: float) -> dict[str, Any]:
    return {"sphere": {"centre": centre, "radius": radius}}


def _piercing_sphere(random: np.random.Generator, middle: np.ndarray) -> Drawn:
    radius = random.uniform(0.085, 0.11)
    draught = radius * random.uniform(0.7, 1.6)
    centre = np.r_[middle[:-1], DEPTH - draught + radius]
    return Drawn([_sphere(centre, radius)], _cap(radius, draught, len(middle)))


def _two_spheres(random: np.random.Generator, middle: np.ndarray) -> Drawn:
    radius, way = random.uniform(0.06, 0.075), random.normal(size=len(middle))
    half = radius * random.uniform(0.3, 0.6)
    tables = [_sphere(middle + s * half * way / np.linalg.norm(way), radius) for s in (-1, 1)]
    return Drawn(tables, 2 * _cap(radius, radius + half, len(middle)))


def _turned_block(random: np.random.Generator, middle: np.ndarray) -> Drawn:
    sides = random.uniform(0.08, 0.14, len(middle))
    table = {"block": [middle - sides / 2, middle + sides / 2], "rotation": random.uniform(0, 3)}
    return Drawn(
        [table | ({"axis": random.normal(size=3)} if len(middle) == 3 else {})], sides.prod()
    )


def _polygon(random: np.random.Generator, middle: np.ndarray) -> Drawn:
    """Draw a star-shaped polygon, which need not be convex."""
    angles = 2 * np.pi * (np.arange(7) + random.uniform(-0.25, 0.25, 7)) / 7 + random.uniform(0, 1)
    radii = random.uniform(0.05, 0.12, 7)
    corners = middle + radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    area = (radii * np.roll(radii, -1) * np.sin(np.roll(angles, -1) - angles)).sum() / 2
    return Drawn([{"polygon": corners}], area)


def _cylinder(random: np.random.Generator, middle: np.ndarray) -> Drawn:
    radius = random.uniform(0.05, 0.07)
    length = random.uniform(0.1, 0.19)
    way = random.normal(size=3)
    half = length / 2 * way / np.linalg.norm(way)
    table = {"cylinder": {"start": middle - half, "end": middle + half, "radius": radius}}
    return Drawn([table], np.pi * radius**2 * length)


def _octahedron(random: np.random.Generator, middle: np.ndarray, path: Path) -> Drawn:
    """Write an octahedron, with half of its faces inside out."""
    arms = random.uniform(0.08, 0.12, (3, 1)) * np.linalg.qr(random.normal(size=(3, 3)))[0]
    signs = 2 * np.indices((2, 2, 2)).reshape(3, -1).T - 1
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(stl_text(signs[:, :, None] * arms), "utf-8")
    return Drawn(
        [{"file": str(path.resolve()), "offset": middle}], 4 * abs(np.linalg.det(arms)) / 3
    )


def stl_text(triangles: np.ndarray) -> str:
    facet = (
        "facet normal 0 0 0\nouter loop\n" + "vertex %.9e %.9e %.9e\n" * 3 + "endloop\nendfacet\n"
    )
    return (
        "solid\n" + "".join(facet % tuple(corners.ravel()) for corners in triangles) + "endsolid\n"
    )
