"""Meshes that Gmsh reads without complaint, and that would give wrong results."""

import json
import signal
import struct
import time
from dataclasses import replace

from mpi4py import MPI

import basix
import dolfinx
import numpy as np
import pytest
from helpers import SHARED, needs_shared, python

from minamo import cases, runs
from minamo.cases import InputError
from minamo.cases.reading.files import as_toml
from minamo.meshes import read_gmsh
from minamo.meshes.liquid_cells import LiquidCells
from minamo.meshes.validity import flaws

OCC = 'SetFactory("OpenCASCADE"); MeshSize{:} = 0.2;'
HALVES = OCC + "Rectangle(1) = {0, 0, 0, 0.4, 0.5}; Rectangle(2) = {0.4, 0, 0, 0.6, 0.5};"
FUSED = HALVES + "Coherence;"
REGIONS = 'Physical Surface("water") = {1}; Physical Surface("dam") = {2};'
# Thin layers round a cylinder of few cells.
LAYERS = (
    OCC
    + """
Rectangle(1) = {-1, -1, 0, 2, 2}; Disk(2) = {0, 0, 0, 0.3};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
ring() = Curve In BoundingBox{-0.4, -0.4, -1, 0.4, 0.4, 1}; Transfinite Curve{ring()} = 12;
Field[1] = BoundaryLayer; Field[1].CurvesList = {ring()}; Field[1].Size = 0.003;
Field[1].Ratio = 2; Field[1].Thickness = 0.07; BoundaryLayer Field = 1;
"""
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="mesh.geo", **keys):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_gmsh(MPI.COMM_WORLD, tmp_path / name, **keys)

    return read


def extent(domain):
    return np.ptp(domain.mesh.geometry.x, axis=0)[: domain.mesh.topology.dim].tolist()


def longest_edge(domain):
    dim = domain.mesh.topology.dim
    return domain.mesh.h(dim, np.arange(domain.mesh.topology.index_map(dim).size_local)).max()


def grid(shape, order=1, shift=0.0, count=3):
    """The unit square or cube, moved along x."""
    kind = dolfinx.mesh.to_type(shape)
    dim = len(basix.geometry(basix.CellType[shape])[0])
    create = dolfinx.mesh.create_unit_square if dim == 2 else dolfinx.mesh.create_unit_cube
    mesh = create(MPI.COMM_SELF, *[count] * dim, kind)
    element = basix.ufl.element("Lagrange", shape, order, basix.LagrangeVariant.equispaced)
    space = dolfinx.fem.functionspace(mesh, element)
    points = space.tabulate_dof_coordinates()[:, :dim] + np.eye(dim)[0] * shift
    return LiquidCells(shape, order, points, space.dofmap.list.astype(int), {}, {})


def joined(first, second):
    cells = np.vstack([first.cells, second.cells + len(first.points)])
    return replace(first, points=np.vstack([first.points, second.points]), cells=cells)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_flaws_in_every_kind_of_cell(shape, order):
    sound = grid(shape, order)
    assert flaws(sound, True) == flaws(joined(sound, grid(shape, order, 1.001)), True) == []
    assert flaws(replace(sound, points=1e5 - 1e-2 * sound.points), True) == []
    pushed = sound.points.copy()
    pushed[np.abs(pushed - 1 / 3).sum(axis=1).argmin(), 0] += 0.45
    for mesh, words in [
        (replace(sound, points=pushed), "folded"),
        (joined(sound, grid(shape, order, 1.0)), r"seam from \(1, 0"),
        (joined(sound, grid(shape, order, 1.0, count=4)), r"seam from \(1, 0"),
        (joined(sound, grid(shape, order, 0.53, count=2)), "overlap"),
    ]:
        with pytest.raises(InputError, match=words):
            flaws(mesh, True)


def test_a_seam_is_refused_unless_it_is_a_group_of_its_own(read):
    with pytest.raises(InputError, match=r"seam from \(0.4, 0\) to \(0.4, 0.5\).*Coherence"):
        read(HALVES + 'Physical Curve("walls") = {1:8};')
    (warning,) = read(HALVES + 'Physical Curve("baffle") = {2};').warnings
    assert "'baffle'" in warning and "wall of no thickness" in warning
    with pytest.raises(InputError, match="overlap"):
        read(
            FUSED + 'Disk(9) = {0.7, 0.25, 0, 0.1}; Physical Curve("pile") = Boundary{Surface{9};};'
        )


def test_a_scripts_curved_cells_are_unfolded_and_a_saved_meshs_refused(read, tmp_path):
    case = {"domain": {"shape": "mesh", "file": "mesh.geo"}, "time": {"steady": True}}
    read(LAYERS + 'Mesh.ElementOrder = 2; Mesh 2; Save "folded.msh";\n')
    volume = cases.build_solver(cases.from_dict(case, tmp_path)).volume()
    assert volume == pytest.approx(4 - np.pi * 0.09, rel=1e-4)
    with pytest.raises(InputError, match=r"folded.*HighOrderOptimize"):
        read_gmsh(MPI.COMM_WORLD, tmp_path / "folded.msh")


@pytest.mark.parametrize(
    "scaling", ["Mesh.ScalingFactor = 1e-3;", "k = 1e3; Mesh.ScalingFactor = 1/k;"]
)
def test_a_script_in_millimetres_with_a_factor_on_its_sizes(read, scaling):
    script = (
        'SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 700, 300}; Mesh.MeshSizeFactor = 4;'
    )
    domain = read(script + scaling, resolution=0.03)
    assert extent(domain) == pytest.approx([0.7, 0.3])
    assert 0.025 < longest_edge(domain) < 0.042 and not domain.warnings


def test_a_last_line_without_its_end_is_read_whole(read):
    assert read(FUSED + 'Physical Curve("last") = {1};').has("last")


def test_cells_that_the_script_keeps_larger_are_warned_of(read):
    (warning,) = read(FUSED + "Transfinite Curve{:} = 2;", resolution=0.05).warnings
    assert "method.resolution is 0.05" in warning


def test_a_volume_inside_an_stl_surface(read, tmp_path):
    corners = ["0 0 0", "2 0 0", "0 1 0", "0 0 3"]
    facets = "".join(
        "facet normal 0 0 0\nouter loop\n"
        + "".join(f"vertex {corners[i]}\n" for i in face)
        + "endloop\nendfacet\n"
        for face in [(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)]
    )
    (tmp_path / "hull.stl").write_text(f"solid hull\n{facets}endsolid hull\n")
    domain = read('Merge "hull.stl"; Surface Loop(1) = {1}; Volume(1) = {1};')
    assert extent(domain) == pytest.approx([2, 1, 3]) and list(domain.origin["sources"]) == [
        "hull.stl"
    ]


def square_msh(binary, names):
    """Format 2.2 with one entity for all. Its sides are groups 1 to 4, and its halves 5 and 6."""
    nodes = [(1, 0, 0, 0), (2, 1, 0, 0), (3, 1, 1, 0), (4, 0, 1, 0)]
    elements = [(1, n, [n, n % 4 + 1]) for n in range(1, 5)] + [
        (2, 5, [1, 2, 3]),
        (2, 6, [1, 3, 4]),
    ]
    listed = "".join(f'{1 + (n > 4)} {n} "{name}"\n' for n, name in names.items())
    if binary:
        one = struct.pack("i", 1) + b"\n"
        points = b"".join(struct.pack("=iddd", *node) for node in nodes) + b"\n"
        rows = [(kind, 1, 2, group, group, 0, *ends) for kind, group, ends in elements]
        cells = b"".join(struct.pack(f"{len(row)}i", *row) for row in rows) + b"\n"
    else:
        rows = [(group, kind, 2, group, 0, *ends) for kind, group, ends in elements]
        one = b""
        points, cells = (
            "".join(" ".join(map(str, r)) + "\n" for r in t).encode() for t in (nodes, rows)
        )
    return (
        b"$MeshFormat\n2.2 %d 8\n%b$EndMeshFormat\n$PhysicalNames\n%d\n%b$EndPhysicalNames\n"
        b"$Nodes\n4\n%b$EndNodes\n$Elements\n6\n%b$EndElements\n"
    ) % (binary, one, len(names), listed.encode(), points, cells)


@pytest.mark.parametrize("binary", [False, True])
def test_groups_without_entities_and_a_name_used_twice(read, binary):
    content = square_msh(binary, {1: "rest", 2: "right", 3: "rest", 5: "water", 6: "water"})
    domain = read(content, "square.msh")
    middles = {
        name: sorted(dolfinx.mesh.compute_midpoints(domain.mesh, 1, domain.facets(name))[:, 1])
        for name in ("rest", "right", "3", "4")
    }
    assert middles == {"rest": [0, 1], "right": [0.5], "3": [1], "4": [0.5]} and not domain.warnings
    assert len(read(content, "square.msh", regions=["6"]).mesh.geometry.x) == 3


@pytest.mark.parametrize("names", [("fluid", "solid"), ("Water", "thing"), ("tank", "steel_plate")])
def test_regions_that_may_not_be_liquid_are_asked_about(read, names):
    with pytest.raises(InputError, match=rf'domain.regions = \["{names[0]}"\]'):
        read(square_msh(False, dict(zip((5, 6), names, strict=True))), "square.msh")


def test_regions_that_the_first_release_ran_as_liquid_still_run(read):
    assert not read(square_msh(False, {5: "fluid1", 6: "fluid2"}), "square.msh").warnings
    (warning,) = read(square_msh(False, {5: "near", 6: "far"}), "square.msh").warnings
    assert "all taken as liquid" in warning
    with pytest.raises(InputError, match=r"no region 'sea'.*5, 6"):
        read(square_msh(False, {}), "square.msh", regions=["sea"])


def still_tank(folder, end=0.1, **domain):
    return cases.from_dict(
        {
            "domain": {"shape": "mesh", "file": "mesh.geo", **domain},
            "liquid": {"depth": 0.5},
            "time": {"end": end, "step": 0.05},
            "probe": [{"name": "f", "kind": "force", "on": "face"}],
        },
        folder,
    )


@pytest.mark.mpi
@pytest.mark.slow
def test_the_liquid_presses_on_a_solid_region_on_three_ranks(tmp_path):
    groups = REGIONS + 'Physical Curve("face") = {2};'
    (tmp_path / "mesh.geo").write_text(FUSED + groups + "Recombine Surface{2};")
    (tmp_path / "case.toml").write_text(as_toml(still_tank(tmp_path, regions="water")))
    script = (
        'from minamo import cases, runs; runs.run(cases.load("case.toml"), "out", report=False)'
    )
    assert python(script, 3, cwd=tmp_path).returncode == 0
    series = runs.read_series(tmp_path / "out")
    assert (series["volume"][-1], series["f_x"][-1]) == pytest.approx((0.2, 9810 * 0.125))


def test_a_signal_stops_the_meshing(tmp_path, monkeypatch):
    (tmp_path / "mesh.geo").write_text("Sleep 100;\n")
    monkeypatch.setattr(time, "sleep", lambda _: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(runs.RunFailure, match="stopped by a signal"):
        runs.run(still_tank(tmp_path), tmp_path / "out")


def as_the_first_release_stored(out):
    path = out / "checkpoint/manifest.json"
    manifest = json.loads(path.read_text()) | {"format": 1}
    path.write_text(json.dumps({k: v for k, v in manifest.items() if k not in ("mesh", "index")}))


def test_a_resume_notices_every_file_that_a_script_reads(tmp_path):
    texts = {
        "sizes.geo": 'Include "length.geo";\n',
        "length.geo": "L = 1;\n",
        "more.geo": "M = 1;\n",
    }
    script = 'Include "sizes.geo"; name = StrCat("mo", "re.geo"); Merge Str(name);\n' + OCC
    texts["mesh.geo"] = script + 'Rectangle(1) = {0, 0, 0, L, 0.5}; Physical Curve("face") = {2};\n'
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    runs.run(still_tank(tmp_path), out := tmp_path / "out", report=False)
    for name in ("more.geo", "length.geo"):
        (tmp_path / "more.geo").write_text(texts["more.geo"])
        (tmp_path / name).write_text(texts[name].replace("1", "1.01"))
        with pytest.raises(InputError, match=f"{name}, which the mesh's script reads"):
            runs.run(still_tank(tmp_path, 0.2), out, resume=True)
    assert runs.read_summary(out)["status"] == "finished"
    as_the_first_release_stored(out)
    with pytest.raises(InputError, match=r"volume was 0.5 m³, and is now 0.505"):
        runs.run(still_tank(tmp_path, 0.2), out, resume=True)


def test_a_resume_notices_an_imported_shape_and_other_cells(read, tmp_path):
    def export(start):
        shape = f"Rectangle(1) = {{{start}, 0, 0, 1, 0.5}};"
        read(OCC + shape + 'Save "tank.brep";\n', "export.geo")

    export(0)
    script = 'shape() = ShapeFromFile("tank.brep"); Physical Curve("face") = {2};\n'
    (tmp_path / "mesh.geo").write_text(OCC + script)
    runs.run(still_tank(tmp_path), out := tmp_path / "out", report=False)
    path = out / "checkpoint/manifest.json"
    path.write_text(path.read_text().replace('"cells": "', '"cells": "0'))
    with pytest.raises(InputError, match="Gmsh's version"):
        runs.run(still_tank(tmp_path, 0.2), out, resume=True)
    export(1)
    with pytest.raises(InputError, match=r"tank\.brep, which the mesh's script reads"):
        runs.run(still_tank(tmp_path, 0.2), out, resume=True)


def test_a_run_of_the_first_release_goes_on_on_its_own_mesh(tmp_path):
    groups = REGIONS + 'Physical Curve("face") = {4};'
    (tmp_path / "mesh.geo").write_text(HALVES + groups + "Mesh.ScalingFactor = 0.1;\n")
    case = still_tank(tmp_path)
    case.domain = case.domain.meshed_by(1)
    runs.run(case, out := tmp_path / "out", report=False)
    as_the_first_release_stored(out)
    for end in (0.2, 0.3):
        result = runs.run(still_tank(tmp_path, end), out, resume=True, report=False)
    assert result.series["volume"] == pytest.approx([0.5] * 7)
    assert all(word in str(result.summary["warnings"]) for word in ("seam", "Scaling", "regions"))


@needs_shared
def test_the_flag_is_not_liquid_and_has_turek_and_hrons_drag(bench):
    case = {
        "domain": {"shape": "mesh", "file": SHARED / "gmsh" / "elasticFlag.msh"},
        "liquid": {"viscosity": 1.0},
        "boundary": {
            "default": {"type": "no-slip"},
            "inlet": {"type": "velocity", "value": ["1.2*y*(0.41 - y)/0.41^2", 0]},
            "outlet": {"type": "outflow"},
        },
        "time": {"steady": True},
        "probe": [{"name": "f", "kind": "force", "on": ["cylinder", "interface"]}],
    }
    with pytest.raises(InputError, match="Say which are liquid"):
        bench.run("all", case)
    series = bench.run("fluid", case, {"domain.regions": "fluid"}).series
    assert series["f_x"][0] == pytest.approx(14.29, rel=0.01)
