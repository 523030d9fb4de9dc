from mpi4py import MPI

import pytest
from helpers import SHARED, assert_refused, minamo, needs_shared
from sample_files import write_box

from minamo import cases
from minamo.meshes import read_gmsh


def plug_flow(path, dim=2, degree=1):
    """A body force of 2 m/s² against a uniform stream: p = 2 (1 − x)."""
    return {
        "method": {"ale": {"degree": degree}},
        "domain": {"shape": "mesh", "file": str(path)},
        "liquid": {"density": 1.0, "viscosity": 0.1},
        "boundary": {
            "inlet": {"type": "velocity", "value": [1, 0, 0][:dim]},
            "7": {"type": "outflow"},
        },
        "forcing": {"body_force": [-2, 0, 0][:dim]},
        "time": {"steady": True},
        "probe": [
            {"name": "p", "kind": "pressure", "at": [0.25, 0.4, 0.6][:dim]},
            {"name": "push", "kind": "force", "on": 5},
        ],
    }


@pytest.mark.parametrize(
    ("dim", "recombine", "order", "version", "binary"),
    [
        (2, False, 2, 2.2, False),
        (2, True, 2, 4.1, True),
        (3, False, 1, 2.2, True),
        (3, True, 1, 4.1, False),
    ],
)
@pytest.mark.slow
def test_every_cell_and_format(bench, dim, recombine, order, version, binary):
    path = write_box(bench.folder / "box.msh", dim, recombine, order, version, binary)
    series = bench.run("plug", plug_flow(path, dim, order)).series
    assert series["volume"][0] == pytest.approx(1)
    assert series["p"][0] == pytest.approx(1.5, rel=1e-5)
    assert series["push_x"][0] == pytest.approx(-2, rel=1e-5)


@pytest.mark.parametrize("recombine", [False, True])
def test_curved_cells_in_3d_keep_their_node_order(tmp_path, recombine):
    import dolfinx
    import ufl

    mesh = read_gmsh(MPI.COMM_WORLD, write_box(tmp_path / "box.msh", 3, recombine, 2)).mesh
    moment = dolfinx.fem.form(ufl.SpatialCoordinate(mesh)[0] * ufl.dx(degree=3))
    assert dolfinx.fem.assemble_scalar(moment) == pytest.approx(0.5)


def test_a_mesh_saved_on_windows(tmp_path):
    path = write_box(tmp_path / "box.msh")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert list(read_gmsh(MPI.COMM_WORLD, path).boundaries) == ["inlet", "7"]


def test_an_unknown_boundary_gets_the_list(bench):
    case = bench.case(plug_flow(write_box(bench.folder / "box.msh")), {"boundary.in.type": "slip"})
    with pytest.raises(cases.InputError, match=r"no boundary 'in'.*inlet \(5\), 7"):
        cases.build_solver(case)


def test_a_script_named_msh_is_not_executed(tmp_path):
    (tmp_path / "fake.msh").write_text(f'Printf("ran") > "{tmp_path}/proof";\n')
    with pytest.raises(cases.InputError, match="not a Gmsh mesh"):
        read_gmsh(MPI.COMM_WORLD, tmp_path / "fake.msh")
    assert not (tmp_path / "proof").exists()


@pytest.mark.mpi
@pytest.mark.parametrize(
    ("damage", "words"), [("cut", "cut short"), ("empty", "no cells"), ("script", "syntax")]
)
def test_bad_files_exit_2_on_every_rank(tmp_path, damage, words):
    path = write_box(tmp_path / "box.msh", with_cells=damage != "empty")
    if damage == "cut":
        path.write_bytes(path.read_bytes()[:-60])
    if damage == "script":
        path = path.with_suffix(".geo")
        path.write_text("Point(1) = {0, 0;\n")
    case = tmp_path / "case.toml"
    case.write_text(f'[domain]\nshape = "mesh"\nfile = "{path.name}"\n[time]\nsteady = true\n')
    assert_refused(minamo("run", case, cwd=tmp_path, ranks=2), words)
    assert not (tmp_path / "case.out").exists()


@needs_shared
@pytest.mark.parametrize(
    "name",
    ["cylinder_NSI.msh", "cylinder_NSI.geo", "ocellaris.msh", "box.msh", "cylinder_stokes.msh"],
)
def test_other_peoples_meshes_carry_a_uniform_stream(bench, name):
    path = SHARED / "gmsh" / name
    mesh = read_gmsh(MPI.COMM_WORLD, path).mesh
    dim = mesh.topology.dim
    centre = mesh.geometry.x[mesh.geometry.dofmaps[0][0], :dim].mean(axis=0)
    case = {
        "method": {"ale": {"degree": 2 if dim == 2 else 1}},
        "domain": {"shape": "mesh", "file": str(path)},
        "liquid": {"viscosity": 1000.0},
        "boundary": {"default": {"type": "velocity", "value": [1, 0, 0][:dim]}},
        "time": {"steady": True},
        "probe": [{"name": "u", "kind": "velocity", "at": centre.tolist()}],
    }
    assert bench.run("stream", case).series["u_x"][0] == pytest.approx(1, rel=1e-5)
