"""The elastic wall, by modal and by ale."""

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl
from helpers import DEMOS, assert_passed, assert_refused, minamo, needs_shared, python

from minamo import cases, forms, runs
from minamo.cases import InputError
from minamo.cases.reading.files import as_toml
from minamo.core.wording import engineering
from minamo.verification.bench import series_difference
from minamo.verification.problems import wall_ale, wall_modal, wall_shell
from minamo.verification.steel_tanks import STEEL

SHAKES = [
    {"axis": axis, "record": str(DEMOS / "synthetic_records.csv"), "component": name, "scale": 0.2}
    for axis, name in zip("xyz", ("rock", "firm", "soft"), strict=True)
]
SINES = [
    {"axis": axis, "amplitude": 1e-5, "omega": omega}
    for axis, omega in zip("xyz", (31, 27, 24), strict=True)
]
TANKS = {
    "cylinder": {
        "domain": {"shape": "cylinder", "radius": 6.1, "height": 7.3},
        "wall": STEEL | {"courses": [[3.1, 0.008], [4.2, 0.006]]},
    },
    "box": {
        "domain": {"size": [9.1, 6.7, 7.3]},
        "wall": {"thickness": 0.33, "young": 3e10, "poisson": 0.2, "density": 2400.0},
    },
}


def tank(shape, method, **changes):
    probes = [
        {"name": kind, "kind": kind, "at": [6.1, 0.0, 4.0]}
        for kind in ("displacement", "hoop-stress", "axial-stress", "stress")
    ]
    tables = TANKS[shape] | {
        "method": {"name": method, "resolution": 3.0},
        "liquid": {"depth": 6.4},
        "forcing": {"shake": SHAKES},
        "time": {"end": 0.04},
        "output": {"fields_every": 1.0, "checkpoint_every": 1.0},
        "probe": probes,
    }
    return cases.from_dict(tables, overrides={k.replace("__", "."): v for k, v in changes.items()})


def run(case, folder, **options):
    return runs.run(case, folder, report=False, **options)


@pytest.mark.slow
def test_still_water_and_the_empty_wall(bench):
    for check in (
        wall_shell.clamped_foot,
        wall_shell.ring,
        wall_shell.cantilever,
        wall_shell.frame,
    ):
        assert_passed(check(bench))
    assert_passed(wall_shell.hoop_stress(bench, "modal"))


def test_the_tall_tank_has_its_frequencies(bench):
    assert_passed(wall_modal.frequencies(bench, "tall", 2.0))


@needs_shared
def test_the_tall_tank_has_its_shear_under_el_centro(bench):
    assert_passed(wall_modal.el_centro(bench, "tall"))


def test_a_very_stiff_wall_is_rigid(bench):
    assert_passed(wall_modal.stiff_wall(bench, "modal", 3.0, 4.0))


def test_a_thin_wall_sloshes_alike_by_both_methods(bench):
    assert_passed(wall_ale.thin_box(bench, 1.0))


def energy(write, wavenumber=None, tension=None):
    """On a unit square of a cylinder of radius 2."""
    mesh = dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 1, 1, dolfinx.mesh.CellType.quadrilateral)
    displacement = ufl.as_vector(write(*ufl.SpatialCoordinate(mesh)))
    dx = ufl.dx(domain=mesh, degree=6)
    form = forms.shell_energy(forms.shell_strains(displacement, 0.5, wavenumber), 0.1, 1.0, 0.3, dx)
    if tension:
        form += forms.hoop_tension_energy(displacement, tension, 0.5, wavenumber, dx)
    return dolfinx.fem.assemble_scalar(dolfinx.fem.form(form))


def test_a_cylinder_tilts_without_strain_and_buckles_at_levys_pressure():
    tilt = energy(lambda s, z: [-z * ufl.sin(s / 2), -2 * ufl.cos(s / 2), z * ufl.cos(s / 2)])
    assert abs(tilt) < 1e-20
    rigidity = 0.1**3 / (12 * 0.91)
    # The ring bends as cos 2θ, under a compression of 3 D / R². It would be 9 D / 32 without that.
    oval = energy(lambda s, z: [-0.5 + 1e-30 * z, 1e-30 * z, 1 + 1e-30 * z], 1.0, -3 * rigidity / 4)
    assert abs(oval) < 1e-12 * rigidity


@pytest.mark.parametrize("shape", TANKS)
@pytest.mark.slow
def test_both_methods_agree_in_3d_and_the_foot_bears_the_loads(tmp_path, shape):
    changes = {"forcing__shake": SINES, "time": {"end": 0.12, "step": 0.002}}
    ale, modal = (run(tank(shape, n, **changes), tmp_path / n) for n in ("ale", "modal"))
    ours, theirs = ale.series, modal.series
    for name in (
        "design_total_shear_x",
        "design_total_shear_z",
        "design_total_wall_moment_x",
        "displacement_y" if shape == "box" else "displacement_x",
        "stress",
    ):
        assert np.abs(ours[name] - theirs[name]).max() < 0.05 * np.ptp(theirs[name]), name
    assert ale.summary["volume_drift"] < 1e-9 and modal.summary["volume_drift"] < 1e-12
    if shape == "cylinder":
        # The axial stress round the foot carries the moment, but for the little that bending does.
        wall = runs.read_fields(modal.folder)["structure"]
        is_foot = wall.points[:, 2] == 0
        (x, _, _), stress = wall.points[is_foot].T, wall.fields["axial_stress"][is_foot, 0]
        moment = -2 * np.pi * 6.1 * 0.008 * np.mean(stress * x)
        assert moment == pytest.approx(theirs["design_total_wall_moment_y"][-1], rel=0.02)


GO_ON = """
from minamo import cases, runs
for name in ("ale", "modal"):
    runs.run(cases.load(f"{{name}}.toml", {{"time.end": {end}}}), name, resume=True, report=False)
"""


@pytest.mark.mpi
@pytest.mark.slow
def test_runs_go_on_alike_on_two_and_then_three_ranks(tmp_path):
    wholes = {}
    for shape, method in (("cylinder", "ale"), ("box", "modal")):
        changes = {"method__resolution": 4.0, "forcing__shake": SINES}
        case = tank(shape, method, **changes, time={"end": 0.024, "step": 0.004})
        wholes[method] = run(case, tmp_path / shape)
        (tmp_path / f"{method}.toml").write_text(as_toml(case))
    for ranks, end in ((2, 0.012), (3, 0.024)):
        done = python(GO_ON.format(end=end), ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    for method, whole in wholes.items():
        assert series_difference(whole.series, runs.read_series(tmp_path / method)) < 1e-4
        for name, values in runs.read_summary(tmp_path / method)["envelope"].items():
            assert values == pytest.approx(whole.summary["envelope"][name], abs=1e-4 * max(values))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"wall__thickness": 8.0}, "too thick for a shell: .* up to 0.61 m. Give it in metres"),
        ({"wall__courses": [[3.1, 8.0], [4.2, 6.0]]}, r"courses\[0\] is 8 m thick"),
        ({"wall__thickness": 1e-6}, "too thin"),
        ({"wall__courses": [[3.0, 0.01], [3.0, 0.01]]}, "add up to 6 m.* the last 4.3 m high"),
        ({"wall__courses": [[3.0, 0.01], [7.3, 0.01]]}, "not the level of its top"),
        ({"wall__courses": [[0.01, 3.1], [0.01, 4.2]]}, r"are \[height, thickness\]"),
        ({"wall__courses": None}, "thickness is missing"),
        ({"wall__thickness": 0.01, "wall__courses": [[7.3, 0.01]]}, "both given"),
        ({"wall__damping": 2}, "write 0.02"),
        ({"liquid": {}}, "needs liquid.depth"),
        ({"method__name": "sph", "probe": []}, 'wall.*Set method.name = "ale" or "modal"'),
        ({"domain": {"shape": "around-cylinder", "radius": 1.0, "height": 7.3}}, 'or "cylinder"'),
        ({"wall": None, "probe": [{"name": "s", "kind": "hoop-stress", "on": "wall"}]}, "needs a"),
        ({"probe": [{"name": "d", "kind": "displacement", "on": "wall"}]}, "Give at"),
        ({"wall__young": 207000.0}, "cannot hold the still liquid.*in Pa"),
    ],
)
def test_a_bad_wall_is_refused_with_its_mend(changes, words):
    with pytest.raises(InputError, match=words):
        cases.build_solver(tank("cylinder", "modal", **changes))


def test_the_command_refuses_a_method_without_walls(tmp_path):
    done = minamo("run", DEMOS / "steel_tank.toml", "--set", "method.name=cip", cwd=tmp_path)
    assert_refused(done, "[wall]", '"ale" or "modal"')


@pytest.mark.slow
def test_a_plate_that_deflects_by_more_than_its_thickness_is_warned_of(tmp_path):
    case = tank("box", "modal", wall__thickness=0.08)
    assert "more than its thickness" in run(case, tmp_path).summary["warnings"][-1]


@pytest.mark.slow
def test_a_step_that_misses_the_walls_vibration_is_warned_of_unless_the_peaks_are_exact(tmp_path):
    for step, count in ((0.02, 1), (0.002, 0)):
        case = tank("cylinder", "ale", time={"end": step, "step": step})
        warnings = run(case, tmp_path / f"ale-{step}").summary["warnings"]
        assert sum("time.step is too long for the wall" in text for text in warnings) == count
    coarse, fine = (
        run(tank("cylinder", "modal", time__step=step), tmp_path / str(step)).summary["probes"]
        for step in (0.02, 0.002)
    )
    for name, peaks in fine.items():
        assert coarse[name]["max"] == pytest.approx(peaks["max"], rel=0.01, abs=1e-6), name


def test_a_stored_run_keeps_its_columns_and_gets_no_partial_envelope(tmp_path, monkeypatch):
    changes = {"wall": None, "probe": [], "domain__size": [9.1, 7.3], "forcing__shake": SHAKES[:1]}
    with monkeypatch.context() as earlier:
        design = cases.building.design._design_probes
        earlier.setattr(cases.building.design, "_design_probes", lambda case: design(case)[:4])
        earlier.setattr(cases.building.problem, "outline_of", lambda domain: None)
        began = run(tank("box", "ale", **changes), tmp_path).series
    ended = runs.run(tank("box", "ale", **changes, time__end=0.1), tmp_path, resume=True)
    assert list(ended.series) == list(began) and len(ended.series["time"]) == 6
    assert "envelope" not in ended.summary and "wall_moment" not in ended.summary["design"]


def test_loads_are_given_in_an_engineers_units():
    given = [(51.43e6, "N"), (458_649, "N m"), (12.0, "N/m"), (1.28e7, "kg"), (1500.0, "m")]
    assert [engineering(*pair) for pair in given] == [
        "51.43 MN",
        "458.6 kN m",
        "12 N/m",
        "12,800 t",
        "1,500 m",
    ]
