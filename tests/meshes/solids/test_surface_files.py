"""Surface files, as drawing programs leave them."""

import gzip
import json
import re

import numpy as np
import pytest
import trimesh
from sample_files import band, box, loaded, obj_text, y_up
from scipy.spatial.transform import Rotation

from minamo import cases, runs
from minamo.cases.building.solids import arrangement_of
from minamo.cases.methods import case_warnings
from minamo.cases.reading.files import as_dict
from minamo.meshes.solids import surface_files
from minamo.meshes.solids.facets import subdivided
from minamo.meshes.solids.mending import mended
from minamo.meshes.solids.polyhedron import Polyhedron
from minamo.meshes.solids.shapes import Polygon, Prism, Sphere
from minamo.meshes.solids.walls import Walls
from minamo.verification.random_solids import stl_text

BOX = box([0.2, 0.1, 0.1], [0.4, 0.3, 0.2])
BALL = Sphere(np.array([0.5, 0.25, 0.25]), 0.1).outline(1.0)
ELL = Polygon(np.array([[1, 1], [1, 3], [2, 3], [2, 2], [4, 2], [4, 1]]) / 10)
PRISM = Prism(ELL, np.array([0.1, 0.3])).outline(1.0)
MAP = np.array([512345.0, 6123456.0, 0.0])
SOME = np.random.default_rng(0).random(12) < 0.5
QUADS = """# A cube
mtllib missing.mtl
o cube
v 0.2 0.1 0.1\nv 0.4 0.1 0.1\nv 0.4 0.3 0.1\nv 0.2 0.3 0.1 1.0
v 0.2 0.1 0.2\nv 0.4 0.1 0.2\nv 0.4 0.3 0.2\nv 0.2 0.3 0.2
vn 0 0 1
f 1 4 3 2\nf 5//1 6//1 7//1 8//1\nf 1/1/1 2/1/1 6/1/1 5/1/1
f -7 -6 -2 -3\nf 3 4 8 7\nf 4 1 \\\n 5 8
"""


def binary(triangles):
    records = np.zeros(
        len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    records["corners"] = triangles
    return (
        b"solid, as some write".ljust(80) + len(triangles).to_bytes(4, "little") + records.tobytes()
    )


def volume_of(case):
    """Within its bare walls, by Gauss's theorem."""
    patches = Walls(arrangement_of(case), 0.02).of_solids
    assert patches.areas.sum(axis=0) == pytest.approx([0, 0, 0], abs=2e-4)
    return np.vdot(patches.points - patches.points.mean(axis=0), patches.areas) / 3


@pytest.mark.parametrize(
    ("content", "volume"),
    [
        (stl_text(BOX), 0.004),
        (binary(BOX), 0.004),
        (binary(BOX) + b"\n", 0.004),
        (binary(BOX) + bytes(300), 0.004),
        (binary(BOX[:0]) + binary(BOX)[84:], 0.004),
        (re.sub("solid.*", "solid a normal vertex", stl_text(BOX)), 0.004),
        (re.sub(r"\s+", " ", stl_text(BOX)), 0.004),
        (stl_text(BOX).upper().replace("\n", "\r\n").encode("utf-16"), 0.004),
        (stl_text(BOX).replace(".", ","), 0.004),
        (binary(BOX[:, ::-1]), 0.004),
        (binary(np.where(SOME[:, None, None], BOX, BOX[:, ::-1])), 0.004),
        (binary(np.vstack([BOX, BOX[SOME], BOX[:2, ::-1], BOX[:1, [0, 0, 1]]])), 0.004),
        (binary(np.vstack([BOX, BOX])), 0.004),
        (binary(BOX + np.random.default_rng(1).normal(0, 2e-6, BOX.shape)), 0.004),
        (binary(np.vstack([BOX[1:], subdivided(BOX[:1], 0.15)])), 0.004),
        (stl_text(BOX) + stl_text(BOX[:, ::-1] + np.array([0.4, 0, 0])), 0.008),
        (binary(np.vstack([BOX, box([0.3, 0.15, 0.15], [0.5, 0.35, 0.3])])), 0.00925),
        (binary(np.vstack([BOX, box([0.4, 0.1, 0.1], [0.5, 0.3, 0.2])])), 0.006),
        (binary(np.vstack([BOX, box([0.2, 0.3, 0.1], [0.4, 0.4, 0.2])])), 0.006),
        (binary(np.vstack([BOX, box([0.25, 0.15, 0.12], [0.3, 0.2, 0.18])[:, ::-1]])), 0.004),
    ],
    ids=[
        *("text", "binary", "newline", "padded", "no count", "named", "one line"),
        *("windows", "commas", "inside out", "some flipped"),
        *("some twice", "all twice", "cracked", "T-junction", "apart", "overlapping"),
        *("abutting", "abutting alike", "hollow"),
    ],
)
def test_a_sound_or_mendable_surface_has_its_volume_and_no_warning(tmp_path, content, volume):
    case = loaded(tmp_path, content)
    assert volume_of(case) == pytest.approx(volume, rel=3e-3)
    assert case_warnings(case) == []


def test_an_obj_file_may_have_polygons_normals_and_relative_numbers(tmp_path):
    assert volume_of(loaded(tmp_path, QUADS, "part.OBJ")) == pytest.approx(0.004)


@pytest.mark.parametrize(
    ("triangles", "volume", "where"),
    [
        (BOX[BOX[..., 2].max(axis=1) > 0.1], 0.004, "(0.3, 0.2, 0.1)"),
        (PRISM[PRISM[..., 1].max(axis=1) > 0.1], 0.008, "0.1, 0.2)"),
        (BALL[1:], 4 / 3 * np.pi * 1e-3, "(0.5"),
    ],
)
def test_a_flat_or_small_hole_is_filled_and_told_of(tmp_path, triangles, volume, where):
    case = loaded(tmp_path, binary(triangles))
    assert volume_of(case) == pytest.approx(volume, rel=0.015)
    (warning,) = case_warnings(case)
    assert "1 hole(s) have been filled" in warning and where in warning


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (binary(BOX[4:][1:-1]), {}, r"not closed. A hole from \(0.2, 0.1, 0.1\)"),
        (binary(BOX[:1]), {}, "sheet|no area"),
        (binary(BOX)[:-70], {}, "cut short, with 10 of its 12"),
        (stl_text(BOX)[:-200], {}, "cut short"),
        (stl_text(BOX).replace("2.000000000e-01", "2.0.0", 1), {}, "needs three numbers.*2.0.0"),
        (binary(BOX * [1, np.nan, 1]), {}, "not a number"),
        (b"", {}, "neither a text STL nor"),
        (binary(BOX[:0]), {}, "no triangles"),
        ("ISO-10303-21;", {"name": "part.step"}, "cut short"),
        ("a", {"name": "part.dwg"}, "must end in .stl, .obj"),
        ("a", {"name": "part.igs"}, "Gmsh reports|no solid"),
        ("a", {"name": "part.3mf"}, "damaged"),
        (gzip.compress(binary(BOX))[:-20], {"name": "part.stl.gz"}, "damaged or cut short"),
        (QUADS.replace("0.4 0.1 0.1", "0.4 x 0.1"), {"name": "part.obj"}, "one has '0.4 x 0.1'"),
        (
            binary(BOX + MAP),
            {"offset": [*-MAP]},
            "single precision can hold y only in steps of 0.5",
        ),
        (re.sub(r"(\.\d{6})\d+", r"\1", stl_text(10 * BOX + MAP)), {}, "few digits can hold y"),
        (QUADS + "f 1 2 9\n", {"name": "part.obj"}, "one that is not there"),
        (binary(1000 * BOX), {}, r"millimetres, set obstacle\[0\].scale = 0.001"),
        (binary(BOX), {"offset": [0, 2, 0]}, "outside the tank.*Mend its scale or its offset"),
        (binary(BOX), {"tables": {"domain": {"size": [1.0, 0.5]}}}, "needs a 3D tank"),
    ],
    ids=lambda value: str(value)[:20] if isinstance(value, dict) else "",
)
def test_a_bad_file_is_refused_with_its_fault(tmp_path, content, keys, words):
    with pytest.raises(cases.InputError, match=words):
        loaded(tmp_path, content, **keys)


def test_too_many_triangles_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(surface_files, "MAX_TRIANGLES", 11)
    with pytest.raises(cases.InputError, match="12 triangles, and the limit is 11"):
        loaded(tmp_path, binary(BOX))


def test_a_tank_in_millimetres_is_refused_until_it_is_scaled(tmp_path):
    def tank(triangles, **keys):
        tables = {"domain": {"shape": "solid", "file": "part.stl", **keys}, "obstacle": []}
        return loaded(tmp_path, binary(triangles), tables=tables | {"liquid": {"depth": 0.1}})

    with pytest.raises(cases.InputError, match=r"set domain\.scale = 0\.001"):
        tank(1000 * PRISM)
    bounds = arrangement_of(tank(1000 * PRISM, scale=0.001, offset=[0, 0, -0.1])).container.bounds
    assert bounds == pytest.approx(np.array([[0.1, 0.1, 0], [0.4, 0.3, 0.2]]))
    with pytest.raises(cases.InputError, match=r"at \(0.275, 0.175, 0.15\). Export the inside"):
        tank(np.vstack([BOX, box([0.25, 0.15, 0.12], [0.3, 0.2, 0.18])]))


def test_a_fine_surface_is_simplified_with_its_edges_kept(tmp_path):
    turn = Rotation.from_rotvec([0.3, 0.2, 0.1]).as_matrix()
    fine = subdivided(BOX, 0.004) @ turn + [0.2, 0.1, 0.1]
    coarse = Polyhedron(fine).simplified(0.05)
    assert len(coarse.triangles) < len(fine) / 10
    corners = (BOX @ turn + [0.2, 0.1, 0.1]).reshape(-1, 3)
    assert coarse.distance(corners)[0] == pytest.approx(0, abs=1e-6)
    assert coarse.mass_properties.volume == pytest.approx(0.004, rel=1e-3)
    tables = {"method": {"name": "cip", "resolution": 0.04}}
    assert case_warnings(loaded(tmp_path, binary(fine), tables=tables)) == []


def bounds_of(case):
    return arrangement_of(case).solids[0].shape.bounds


def exported(triangles, kind, **keys):
    mesh = trimesh.Trimesh(triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3))
    return mesh.export(file_type=kind, **keys)


def in_a_scene(triangles):
    """As a part in millimetres, which its node scales and moves."""
    scene, matrix = trimesh.Scene(), np.diag([1e-3, 1e-3, 1e-3, 1])
    matrix[0, 3] = 0.2
    corners = 1000 * (triangles.reshape(-1, 3) - [0.2, 0, 0])
    scene.add_geometry(trimesh.Trimesh(corners, np.arange(36).reshape(-1, 3)), transform=matrix)
    return scene.export(file_type="glb")


@pytest.mark.parametrize(
    ("name", "make", "keys"),
    [
        ("a.ply", lambda: exported(BOX, "ply"), {}),
        ("a.ply", lambda: exported(BOX, "ply", encoding="ascii"), {}),
        ("a.3mf", lambda: exported(1000 * BOX, "3mf"), {}),
        ("a.glb", lambda: exported(y_up(BOX), "glb"), {}),
        ("a.glb", lambda: in_a_scene(y_up(BOX)), {}),
        ("a.glb", lambda: exported(BOX / 2, "glb"), {"up": "z", "scale": 2.0}),
        ("a.STL.gz", lambda: gzip.compress(binary(BOX)), {}),
        ("a.obj.gz", lambda: gzip.compress(QUADS.encode()), {}),
        ("a.obj", lambda: QUADS.replace(" ", "\t").replace("0.", "0,").encode("utf-16"), {}),
        ("a.obj", lambda: obj_text(y_up(BOX), "# Y-up"), {}),
        ("a.obj", lambda: obj_text(BOX, "# Blender 4.1"), {"up": "z"}),
        ("a.obj", lambda: obj_text(BOX + MAP), {"offset": [*-MAP]}),
        ("a.stl", lambda: binary(y_up(BOX)), {"up": "y"}),
        ("a.stl", lambda: binary(BOX * [1, -1, -1]), {"up": "-z"}),
        ("a.stl", lambda: binary(BOX[..., ::-1] * [1, 1, -1]), {"up": "x"}),
    ],
)
def test_each_format_gives_the_same_box(tmp_path, name, make, keys):
    case = loaded(tmp_path, make(), name, **keys)
    assert bounds_of(case) == pytest.approx(np.array([[0.2, 0.1, 0.1], [0.4, 0.3, 0.2]]), abs=1e-6)
    assert volume_of(case) == pytest.approx(0.004, rel=1e-5) and case_warnings(case) == []


def test_objects_count_back_from_their_own_vertices_and_faces_may_be_concave(tmp_path):
    def prism(shift):
        corners = np.roll(ELL.corners, -2, axis=0)
        rows = [f"v {x + shift} {y} {z}" for y in (0.1, 0.3) for x, z in corners]
        sides = [[n, (n + 1) % 6, (n + 1) % 6 + 6, n + 6] for n in range(6)]
        faces = [[*range(6)], [*range(6, 12)], *sides]
        return "\n".join([*rows, *("f " + " ".join(str(n - 12) for n in f) for f in faces), ""])

    case = loaded(tmp_path, prism(0) + prism(0.4), "a.obj")
    area = np.linalg.norm(Walls(arrangement_of(case), 0.02).of_solids.areas, axis=1).sum()
    assert (volume_of(case), area) == pytest.approx((0.016, 0.56))


def test_an_exporters_usual_axis_is_followed_and_a_doubtful_one_questioned(tmp_path):
    tower, keys = box([-0.1, -0.1, 0], [0.1, 0.1, 0.3]), {"name": "a.obj", "offset": [0.5, 0.2, 0]}
    case = loaded(tmp_path, obj_text(y_up(tower), "# Blender 4.1"), **keys)
    assert bounds_of(case)[:, 2] == pytest.approx([0, 0.3])
    assert "taken to have y up" in case_warnings(case)[0]
    stored = loaded(tmp_path, obj_text(y_up(tower), "# Blender 4.1"), tables={"format": 1}, **keys)
    assert bounds_of(stored)[:, 2] == pytest.approx([-0.1, 0.1])
    with pytest.raises(cases.InputError, match=r'suggests z. Set obstacle\[0\].up = "y" or "z"'):
        loaded(tmp_path, obj_text(tower, "# Blender 4.1.0"), **keys)
    assert "lying on its side" in case_warnings(loaded(tmp_path, obj_text(y_up(tower)), **keys))[0]


@pytest.mark.slow
def test_a_run_of_format_1_goes_on_with_z_up(tmp_path):
    tables = {"method": {"name": "cip", "resolution": 0.05}, "liquid": {"depth": 0.25}}
    tables["probe"] = [{"name": "load", "kind": "force", "on": "obstacle"}]
    text, keys = obj_text(BOX, "# Blender"), {"name": "a.obj", "offset": [0, 0.2, 0]}
    first = loaded(tmp_path, text, tables=tables | {"time": {"end": 0.02}}, up="z", **keys)
    runs.run(first, tmp_path / "out", report=False)
    (manifest,) = (tmp_path / "out").glob("checkpoint/*.json")
    stored = json.loads(manifest.read_text())
    del stored["case"]["obstacle[0].up"]
    manifest.write_text(json.dumps(stored | {"format": 1}))
    again = cases.from_dict(
        as_dict(first), tmp_path, {"obstacle.up": None, "obstacle.offset": [0, 0.2, 0]}
    )
    again.time.end = 0.04
    assert again.obstacle[0].up == "y"
    loads = runs.run(again, tmp_path / "out", resume=True, report=False).series["load_z"]
    assert loads == pytest.approx(9810 * 0.004, rel=0.01)


def silo(counts, turn=0.0):
    """A cone, a drum and a flat lid, each with facets of its own."""
    parts = [(0, 0), (0.5, 0.3)], [(0.5, 0.3), (0.5, 1)], [(0.5, 1), (0, 1)]
    return np.vstack(
        [band(n, k * turn, p) for k, (n, p) in enumerate(zip(counts, parts, strict=True))]
    )


@pytest.mark.parametrize("turn", [0.0, 0.05])
@pytest.mark.parametrize("counts", [(35, 48, 48), (142, 160, 37), (12, 96, 13), (24, 24, 25)])
def test_patches_that_differ_at_their_seams_are_sewn(request, counts, turn):
    (body,), holes, *_ = mended(silo(counts, turn))
    coarsest = min(counts) / (2 * np.pi) * np.sin(2 * np.pi / min(counts))
    assert not holes
    assert body.distance(np.array([[0, 0, 0.3]]))[0] < -0.24  # No wall is left across the seam.
    if (counts, turn) == ((24, 24, 25), 0.05):
        reason = "joined corners twist the facets: 0.9882 of the volume, against 0.9886"
        request.applymarker(pytest.mark.xfail(reason=f"known miss: {reason}", strict=True))
    assert coarsest < body.mass_properties.volume / (np.pi / 4 * 0.8) < 1


def test_a_thin_wall_and_a_true_gap_are_not_sewn():
    pipe = band(24, 0, [(0.5, 0), (0.5, 1), (0.497, 1), (0.497, 0)])
    assert len(mended(pipe).holes) == 2
    apart = [band(24, 0, [(0, 0), (0.5, 0), (0.5, 1)]), band(25, 0, [(0.5, 1.02), (0, 2)])]
    assert len(mended(np.vstack(apart)).holes) == 2


@pytest.mark.slow
def test_a_sewn_tank_is_meshed(tmp_path):
    tables = {"method": {"name": "modal", "resolution": 0.25}, "liquid": {"depth": 0.6}}
    tables |= {"domain": {"shape": "solid", "file": "part.stl"}, "obstacle": []}
    case = loaded(tmp_path, binary(silo((35, 48, 41))), tables=tables)
    assert cases.build_solver(case).volume() == pytest.approx(np.pi / 10, rel=5e-3)
