"""STEP and IGES files, and the limits on Gmsh's worker."""

import os
import select
import subprocess
import sys
import time

import numpy as np
import pytest

from minamo import cases
from minamo.cases.building.bodies import body_of
from minamo.cases.building.solids import arrangement_of

# In millimetres, which is what Gmsh states in both formats.
DRAWING = """
import sys, gmsh
gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
occ = gmsh.model.occ
def save(*names):
    occ.synchronize()
    for name in names:
        gmsh.write(f"{sys.argv[1]}/{name}")
    gmsh.clear()
occ.fuse([(3, occ.addCylinder(0, 0, 0, 0, 300, 0, 100))], [(3, occ.addSphere(0, 300, 0, 100))])
save("post.step", "post.igs")
occ.cut([(3, occ.addSphere(0, 0, 0, 200))], [(3, occ.addSphere(0, 0, 0, 198))])
save("buoy.stp")
occ.addBox(0, 0, 0, 200, 200, 200)
occ.addCylinder(100, 100, 100, 0, 0, 200, 50)
save("pair.step")
"""
POST = np.pi * 0.01 * (0.3 + 0.2 / 3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("cad")
    subprocess.run([sys.executable, "-c", DRAWING, made], check=True)
    text = (made / "post.step").read_text()
    (made / "metres.step").write_text(text.replace("SI_UNIT(.MILLI.,", "SI_UNIT($,"))
    return made


def tank(folder, method="modal", **tables):
    plain = {"domain": {"size": [1.0, 0.6, 0.6]}, "liquid": {"depth": 0.5}, "time": {"end": 0.1}}
    method = {"name": method, "resolution": 0.15 if method == "modal" else 0.04}
    return cases.from_dict({"method": method} | plain | tables, folder)


@pytest.mark.parametrize(
    ("name", "keys"), [("post.step", {}), ("post.igs", {}), ("metres.step", {"scale": 0.001})]
)
@pytest.mark.slow
def test_a_part_has_its_own_units_and_is_meshed_exactly(folder, name, keys):
    case = tank(folder, obstacle=[{"file": name, "up": "y", "offset": [0.5, 0.3, 0], **keys}])
    (solid,) = arrangement_of(case).solids
    corners = np.array([[0.4, 0.2, 0], [0.6, 0.4, 0.4]])
    assert solid.shape.bounds == pytest.approx(corners, abs=2e-4)
    assert solid.shape.mass_properties.volume == pytest.approx(POST, rel=1e-3)
    assert 0.3 - cases.build_solver(case).volume() == pytest.approx(POST, rel=2e-3)


@pytest.mark.slow
def test_a_tank_an_assembly_and_a_hollow_body(folder):
    domain = {"shape": "solid", "file": "post.step", "up": "y", "scale": 2.0}
    assert cases.build_solver(tank(folder, domain=domain)).volume() == pytest.approx(
        np.pi * 0.04 * 0.5, rel=2e-3
    )
    case = tank(folder, obstacle=[{"file": "pair.step", "offset": [0.3, 0.2, 0]}])
    pair = 0.008 + np.pi * 0.0025 * 0.1
    assert 0.3 - cases.build_solver(case).volume() == pytest.approx(pair, rel=2e-3)
    buoy = {"file": "buoy.stp", "offset": [0.5, 0.3, 0.35], "density": 7850.0}
    mass = body_of(tank(folder, "cip", body=[buoy]), 0, 3).mass
    assert mass == pytest.approx(7850 * 4 / 3 * np.pi * (0.2**3 - 0.198**3), rel=5e-3)


def test_a_second_conversion_of_its_units_is_refused(folder):
    with pytest.raises(cases.InputError, match=r"own units, in which it measures 0\.4 m"):
        tank(folder, obstacle=[{"file": "post.step", "scale": 0.001}])


ENDLESS = 'Printf("begun") > "begun";\nFor i In {1:1e9}\nx = i;\nEndFor\n'
MESHED = {"method": {"name": "ale"}, "domain": {"shape": "mesh", "file": "a.geo"}}


def test_meshing_has_a_time_limit(tmp_path, monkeypatch):
    (tmp_path / "a.geo").write_text(ENDLESS)
    monkeypatch.setenv("MINAMO_MESHING_SECONDS", "1")
    with pytest.raises(cases.InputError, match=r"not finished in 1 s.*MINAMO_MESHING_SECONDS"):
        cases.build_solver(cases.from_dict(MESHED | {"time": {"end": 1.0}}, tmp_path))


def test_the_worker_ends_with_a_parent_that_is_killed(tmp_path):
    """The worker holds a pipe open, which closes only when it ends."""
    (tmp_path / "a.geo").write_text(ENDLESS)
    reading, writing = os.pipe()
    script = f"""
import functools, subprocess
from minamo import cases
case = cases.from_dict({MESHED | {"time": {"end": 1.0}}})
subprocess.Popen = functools.partial(subprocess.Popen, pass_fds=[{writing}])
cases.build_solver(case)
"""
    parent = subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, pass_fds=[writing])
    os.close(writing)
    while not (tmp_path / "begun").exists():
        assert parent.poll() is None
        time.sleep(0.05)
    parent.kill()
    parent.wait()
    assert select.select([reading], [], [], 60)[0] and os.read(reading, 1) == b""
    os.close(reading)
