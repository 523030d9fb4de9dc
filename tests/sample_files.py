"""Meshes and surfaces that the tests of several folders write."""

import gmsh
import numpy as np

from minamo import cases
from minamo.meshes.solids.shapes import Block


def write_box(path, dim=2, recombine=False, order=1, version=4.1, binary=False, with_cells=True):
    """A unit square or cube whose side x = 0 is the group "inlet" and whose side x = 1 is 7."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    options = {"General.Terminal": 0, "Mesh.MshFileVersion": version, "Mesh.Binary": binary}
    for name, value in (options | {"Mesh.MeshSizeMax": 0.5, "Mesh.MeshSizeMin": 0.5}).items():
        gmsh.option.setNumber(name, value)
    model = gmsh.model
    model.occ.addBox(0, 0, 0, 1, 1, 1) if dim == 3 else model.occ.addRectangle(0, 0, 0, 1, 1)
    model.occ.synchronize()
    for x, number, name in [(0, 5, "inlet"), (1, 7, "")]:
        (side,) = model.getEntitiesInBoundingBox(x - 0.1, -1, -1, x + 0.1, 2, 2, dim - 1)
        model.addPhysicalGroup(dim - 1, [side[1]], number, name)
    if with_cells:
        model.addPhysicalGroup(dim, [1], 1)
        model.addPhysicalGroup(dim, [1], 2)
    if recombine:
        model.mesh.setTransfiniteAutomatic()
    model.mesh.generate(dim)
    model.mesh.setOrder(order)
    gmsh.write(str(path))
    gmsh.finalize()
    return path


def obj_text(triangles, head=""):
    rows = [f"v {x!r} {y!r} {z!r}" for x, y, z in triangles.reshape(-1, 3).tolist()]
    return "\n".join([head, *rows, *(f"f {n} {n + 1} {n + 2}" for n in range(1, len(rows), 3))])


def y_up(triangles):
    return triangles[..., [0, 2, 1]] * [1, 1, -1]


def box(low, high):
    return Block(np.array([low, high])).outline(1.0)


def band(count, turn, rings):
    """A surface of revolution through rings of a radius and a height."""
    angles = turn + 2 * np.pi * np.arange(count + 1) / count
    nodes = np.array([[[r * np.cos(a), r * np.sin(a), z] for a in angles] for r, z in rings])
    a, b, c, d = nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def loaded(folder, content, name="part.stl", tables=None, **keys):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    case = {
        "method": {"name": "ale"},
        "domain": {"size": [1.0, 0.5, 0.5]},
        "liquid": {"depth": 0.45},
        "obstacle": [{"file": name, **keys}],
        "time": {"end": 1.0},
    }
    return cases.from_dict(case | (tables or {}), folder)
