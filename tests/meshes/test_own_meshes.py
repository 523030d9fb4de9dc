"""DOLFINx meshes and XDMF files, against the same meshes made by Minamo."""

import json
from pathlib import Path

from mpi4py import MPI

import basix.ufl
import dolfinx
import numpy as np
import pytest
import ufl
from dolfinx import io, mesh
from helpers import assert_refused, minamo, python, tiny

from minamo import cases, runs
from minamo.cases.reading.files import as_toml
from minamo.meshes import from_dolfinx, read_xdmf
from minamo.verification.bench import series_difference

OWN = {"domain": {"shape": "mesh"}, "method__resolution": None}
WORLD = MPI.COMM_WORLD


def square(cell="quadrilateral", counts=(8, 8), height=1.0):
    """With its top tagged 1 and its left side 2."""
    made = mesh.create_rectangle(WORLD, [[0, 0], [1, height]], counts, mesh.to_type(cell))
    top = mesh.locate_entities_boundary(made, 1, lambda x: np.isclose(x[1], height))
    left = mesh.locate_entities_boundary(made, 1, lambda x: np.isclose(x[0], 0))
    facets, values = np.r_[top, left], np.r_[[1] * len(top), [2] * len(left)].astype(np.int32)
    order = facets.argsort()
    return made, mesh.meshtags(made, 1, facets[order], values[order])


def written(path, made, *tags, encoding=io.XDMFFile.Encoding.HDF5):
    with io.XDMFFile(WORLD, path, "w", encoding) as file:
        file.write_mesh(made)
        for number, each in enumerate(tags):
            each.name = f"tags{number}"
            file.write_meshtags(each, made.geometry)
    return path


def cavity_in(path, **changes):
    boundary = {"default": {"type": "no-slip"}, "1": {"type": "velocity", "value": [1, 0]}}
    domain = {"shape": "mesh", "file": path}
    return tiny("explicit", **OWN | {"domain": domain, "boundary": boundary} | changes)


def test_ones_own_mesh_gives_what_a_box_does(tmp_path):
    box = runs.run(tiny("explicit"), tmp_path / "box", report=False).series
    made, tags = square()
    case = tiny("explicit", **OWN)
    solver = cases.build_solver(case, mesh=from_dolfinx(made, tags, {"top": 1}))
    own = runs.run(case, tmp_path / "own", solver=solver).series
    assert series_difference(box, own) < 1e-12 and solver.velocity.function_space.mesh is made

    for other, names in [(square(counts=(8, 9)), {"top": 1}), (square(), {"top": [1, 2]})]:
        solver = cases.build_solver(case, mesh=from_dolfinx(*other, names))
        with pytest.raises(cases.InputError, match="the mesh has changed"):
            runs.run(case, tmp_path / "own", solver=solver, resume=True)


@pytest.mark.parametrize("encoding", [io.XDMFFile.Encoding.HDF5, io.XDMFFile.Encoding.ASCII])
def test_xdmf_gives_what_a_box_does(tmp_path, encoding):
    box = runs.run(tiny("explicit"), tmp_path / "box", report=False).series
    path = written(tmp_path / "square.xdmf", *square(), encoding=encoding)
    assert series_difference(box, runs.run(cavity_in(path), tmp_path / "out").series) < 1e-12


def inline_grid(shape, cells, points, tags):
    """In meshio's layout: one grid a file, with three coordinates."""

    def item(values, kind):
        text, size = " ".join(map(str, np.ravel(values))), " ".join(map(str, np.shape(values)))
        return f'<DataItem DataType="{kind}" Dimensions="{size}" Format="XML">{text}</DataItem>'

    return (
        '<Xdmf Version="3.0"><Domain><Grid Name="Grid">'
        f'<Geometry GeometryType="XYZ">{item(points, "Float")}</Geometry>'
        f'<Topology TopologyType="{shape}" NumberOfElements="{len(cells)}" '
        f'NodesPerElement="{len(cells[0])}">{item(cells, "Int")}</Topology>'
        f'<Attribute Name="name_to_read" Center="Cell">{item(tags, "Int")}</Attribute>'
        "</Grid></Domain></Xdmf>"
    )


POINTS = [[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [3, 0, 0]]
CELLS = inline_grid("Triangle", [[0, 1, 2], [0, 2, 3], [1, 4, 2]], POINTS, [1, 1, 2])
FACETS = inline_grid("Polyline", [[2, 3], [0, 2]], POINTS, [4, 5])


def test_xdmf_takes_regions_and_a_second_file_of_facets(tmp_path):
    (cells := tmp_path / "mesh.xdmf").write_text(CELLS)
    (facets := tmp_path / "facets.xdmf").write_text(FACETS)
    assert "regions 1, 2 are all taken" in read_xdmf(WORLD, cells).warnings[0]
    case = cavity_in(cells, domain__facet_file=facets, domain__regions=[1], boundary={}, probe=[])
    case.liquid.bulk_modulus = 1.0
    solver = cases.build_solver(case)
    assert solver.volume() == pytest.approx(1.0) and solver.domain.interior_groups == {"5"}
    (top,) = dolfinx.mesh.compute_midpoints(solver.domain.mesh, 1, solver.domain.facets("4"))
    assert top == pytest.approx([0.5, 1, 0])


def test_xdmf_keeps_curved_cells(tmp_path):
    """One triangle with a side that bulges as a parabola."""
    points = np.array([[0, 0], [1, 0], [0, 1], [0.5, 0.5], [0, 0.5], [0.5, -0.15]])
    element = ufl.Mesh(basix.ufl.element("Lagrange", "triangle", 2, shape=(2,)))
    path = written(
        tmp_path / "a.xdmf", mesh.create_mesh(WORLD, np.arange(6)[None], element, points)
    )
    for straighten, area in ((False, 0.6), (True, 0.5)):
        dx = ufl.dx(read_xdmf(WORLD, path, straighten=straighten).mesh)
        assert dolfinx.fem.assemble_scalar(dolfinx.fem.form(1 * dx)) == pytest.approx(area)


@pytest.mark.parametrize(
    ("cells", "facets", "words"),
    [
        ("no markup", None, "is not XDMF"),
        (FACETS, None, "no grid of triangles"),
        (CELLS.replace("Triangle", "Mixed"), None, "mixes kinds"),
        (CELLS.replace("1 4 2<", "1 9 2<"), None, "nodes that it does not have"),
        (CELLS.replace("1 4 2<", "1 4<"), None, "fewer numbers"),
        (CELLS.replace("3.0 0.0 0.0<", "0.5 0.2 0.0<"), None, "folded"),
        (CELLS, CELLS, "no tags on facets"),
        (CELLS, FACETS.replace(">2 3 0 2<", ">2 3 3 4<"), "belong to another mesh"),
    ],
)
def test_faulty_xdmf_is_refused(tmp_path, cells, facets, words):
    (tmp_path / "mesh.xdmf").write_text(cells)
    (tmp_path / "facets.xdmf").write_text(facets or "")
    with pytest.raises(cases.InputError, match=words):
        read_xdmf(WORLD, tmp_path / "mesh.xdmf", facets and tmp_path / "facets.xdmf")


def test_xdmf_takes_compressed_data_under_any_name(tmp_path):
    path = written(tmp_path / "square.xdmf", *square())
    compress = """import h5py
with h5py.File("square.h5", "r+") as file:
    points = file["Mesh/mesh/geometry"][...]
    del file["Mesh/mesh/geometry"]
    file.create_dataset("Mesh/mesh/geometry", data=2 * points, compression="gzip")"""
    assert python(compress, cwd=tmp_path).returncode == 0
    assert read_xdmf(WORLD, path.rename(tmp_path / "other.xdmf")).mesh.geometry.x.max() == 2


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
def test_xdmf_in_3d(tmp_path, cell):
    made = mesh.create_box(WORLD, [[0, 0, 0], [1, 2, 3]], [2, 1, 2], mesh.to_type(cell))
    top = mesh.locate_entities_boundary(made, 2, lambda x: x[2] > 2.99)
    lower = mesh.locate_entities(made, 3, lambda x: x[0] < 0.51)
    made.topology.create_connectivity(2, 3)
    tags = mesh.meshtags(made, 2, top, 4), mesh.meshtags(made, 3, lower, 9)
    domain = read_xdmf(WORLD, written(tmp_path / "a.xdmf", made, *tags), regions=["9"])
    ds = ufl.ds(domain.mesh, subdomain_data=mesh.meshtags(domain.mesh, 2, domain.facets("4"), 1))
    sizes = [
        dolfinx.fem.assemble_scalar(dolfinx.fem.form(1 * d)) for d in (ufl.dx(domain.mesh), ds(1))
    ]
    assert sizes == pytest.approx([3.0, 1.0])


def test_damaged_heavy_data_gets_one_line(tmp_path):
    path = written(tmp_path / "square.xdmf", *square())
    (tmp_path / "case.toml").write_text(as_toml(cavity_in(path)))
    heavy = path.with_suffix(".h5")
    heavy.write_bytes(heavy.read_bytes()[:900])
    assert_refused(minamo("check", "case.toml", cwd=tmp_path), "cannot use the mesh")
    heavy.unlink()
    with pytest.raises(cases.InputError, match=r"'square\.h5' is missing"):
        read_xdmf(WORLD, path)


def test_a_mesh_that_does_not_fit_is_refused():
    case, (made, tags) = tiny("explicit", **OWN), square()
    flat = mesh.create_unit_square(WORLD, 2, 2, dtype=np.float32)
    folded, _ = square("triangle", (2, 2))
    folded.geometry.x[np.all(folded.geometry.x[:, :2] == 0.5, axis=1), 0] = 1.4
    for build, words in [
        (lambda: cases.build_solver(case), "domain.file is missing"),
        (lambda: cases.build_solver(tiny("explicit"), mesh=made), 'needs domain.shape = "mesh"'),
        (lambda: cases.build_solver(case, mesh=flat), "64-bit"),
        (lambda: cases.build_solver(case, mesh=folded), "folded"),
        (lambda: from_dolfinx(made, tags, {"top": 3}), "no facet has the tag 3"),
        (lambda: from_dolfinx(folded, tags), "tags on the facets of this mesh"),
    ]:
        with pytest.raises(cases.InputError, match=words):
            build()


@pytest.mark.mpi
@pytest.mark.slow
def test_all_the_hooks_give_the_same_on_one_two_and_three_ranks(tmp_path):
    """Each job after the first also resumes, on its ranks, the half run that the last one left."""
    jobs = [python(Path(__file__).with_name("hooks_job.py"), n, cwd=tmp_path) for n in (1, 2, 3)]
    assert [job.stderr for job in jobs if job.returncode] == []
    one, *others = (json.loads(job.stdout) for job in jobs)
    for other in others:
        for name, value in one.items():
            assert other[name] == pytest.approx(value, rel=1e-5 if "ale" in name else 1e-9), name
