from types import MappingProxyType

import numpy as np
import pytest
from helpers import DEMOS, SLOSHING, tank

from minamo import cases
from minamo.cases.methods.overview import natural_periods
from minamo.cases.reading.files import as_toml, parse_assignment


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"liquid.densty": 1}, r"unknown key liquid\.densty\. Did you mean liquid\.density"),
        ({"time.gravity": 1}, r"belongs under \[forcing\]"),
        ({"boundary.left.typ": "slip"}, r"Did you mean boundary\.left\.type"),
        ({"liquid.density": "1000 kg/m3"}, r"liquid\.density must be a number.*without the unit"),
        ({"liquid.density": "1000 + x"}, "constant formula"),
        ({"liquid.density": "1000*cos(t)"}, "constant formula"),
        ({"liquid.density": "1/0"}, "constant formula"),
        ({"liquid.density": "1,025"}, "constant formula"),
        ({"liquid.density": "sqr(4)"}, "Did you mean sqrt"),
        ({"method.ale.degree": "5/2"}, "whole number"),
        ({"forcing.shake.axis": "-x"}, "must be 'x'"),
        ({"forcing.shake.omega": 5, "forcing.shake.period": 1}, "both given"),
        ({"forcing.shake.peak": 3.0}, "does not apply without a record"),
        ({"domain.diameter": 1.0}, r"domain\.diameter does not apply"),
        ({"domain.regions": "water"}, r"domain\.regions does not apply"),
        ({"liquid.density": True}, r"liquid\.density must be a number"),
        ({"liquid.density": -1}, r"liquid\.density must be greater than 0"),
        ({"liquid.density": float("nan")}, r"liquid\.density must be a finite"),
        ({"liquid.depth": 1.5}, r"liquid\.depth = 1\.5 is deeper than the tank"),
        ({"probe.0.at": [1.5]}, "probe 'left'.*outside the tank"),
        ({"probe.0.at": [0.5, 0.5]}, "needs 1 component"),
        ({"probe.1.name": "left"}, "column 'left' already"),
        ({"probe.1.name": "=1+1"}, "plain text"),
        ({"probe.0.on": "left"}, r"probe\[0\]\.on does not apply"),
        ({"probe": {"name": "a"}}, r"\[\[probe\]\]"),
        ({"probe.5.at": [0]}, r"probe\.0 to probe\.1"),
        ({"domain.radius": 1.0}, r"domain\.radius does not apply"),
        ({"domain.size": [1.0]}, r"domain\.size must have at least 2"),
        ({"forcing.shake.0.axis": "z"}, "does not exist in 2D"),
        ({"boundary.left.type": "velocity"}, r"boundary\.left\.value is missing"),
        ({"boundary.left.type": "sticky"}, "'no-slip'"),
        ({"time.end": None}, r"time\.end is missing"),
        ({"time.step": 1e-12}, r"time\.step gives more than"),
        ({"time.steady": True}, "cannot run a case with a steady solve"),
        ({"method.ale.degree": 5}, r"method\.ale\.degree"),
        ({"format": 3}, "format 3"),
    ],
)
def test_bad_input_names_the_key(changes, message):
    with pytest.raises(cases.InputError, match=message):
        cases.load(SLOSHING, changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"boundary.lft.type": "slip"}, "no boundary 'lft'.*left, right, bottom, top"),
        ({"probe": [{"name": "f", "kind": "force", "on": "side"}]}, "probe 'f'.*no boundary"),
        ({"method.resolution": 1e-5}, "GiB of memory"),
        ({"initial.elevation": "-0.6"}, "inverted"),
        ({"boundary.left.type": "free-surface"}, "must face up"),
    ],
)
def test_what_only_the_mesh_can_tell_is_refused_before_the_run(changes, message):
    with pytest.raises(cases.InputError, match=message):
        cases.build_solver(cases.load(SLOSHING, changes))


def test_a_closed_box_cannot_be_filled(bench):
    with pytest.raises(cases.InputError, match="into a closed domain"):
        cases.build_solver(
            bench.case("cavity", {"method.resolution": 0.25, "boundary.top.value": [0, -1]})
        )


def test_the_resolved_case_is_a_fixed_point(tmp_path):
    case = tank()
    (tmp_path / "again.toml").write_text(as_toml(case))
    assert cases.load(tmp_path / "again.toml").model_dump() == case.model_dump()
    assert "spectral_radius" in as_toml(case)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    path = tmp_path / "saved.toml"
    path.write_bytes(SLOSHING.read_text().replace("\n", newline).encode(encoding))
    assert cases.load(path).model_dump() == cases.load(SLOSHING).model_dump()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[liquid]\ndepth = 0,5\n", "line 2.*decimals with a point"),
        (b"\n# caf\xe9\n", "line 2.*UTF-8"),
        (b"a = " + b"[" * 5000, "too deeply"),
        (b"#" * 2_000_001, "larger than"),
    ],
    ids=["comma", "latin-1", "nesting", "size"],
)
def test_unreadable_files(tmp_path, content, message):
    (tmp_path / "bad.toml").write_bytes(content)
    with pytest.raises(cases.InputError, match=message):
        cases.load(tmp_path / "bad.toml")


@pytest.mark.parametrize(
    ("demo", "loose", "strict"),
    [
        ("sloshing", {"forcing.shake.0.period": 2}, {"forcing.shake.0.omega": np.pi}),
        ("sloshing", {"forcing.shake.frequency": "1/2"}, {"forcing.shake.omega": np.pi}),
        ("sloshing", {"forcing.shake.omega": "2*pi/2"}, {"forcing.shake.omega": np.pi}),
        ("sloshing", {"domain.size": ["3/2", ".75"]}, {"domain.size": [1.5, 0.75]}),
        (
            "sloshing",
            {"probe.0.at": "1/4", "method.ale.degree": "1+2"},
            {"probe.0.at": 0.25, "method.ale.degree": 3},
        ),
        ("sloshing", {"method.name": "ALE", "forcing.shake.axis": "X", "domain.shape": "Box"}, {}),
        ("sloshing", {"boundary.left.type": "noslip"}, {"boundary.left.type": "no-slip"}),
        ("sloshing", {"boundary.left.type": "No Slip"}, {"boundary.left.type": "no-slip"}),
        ("sloshing", {"boundary.left.type": "free_slip"}, {"boundary.left.type": "slip"}),
        ("sloshing", {"method.explicit.xi": "Coth"}, {"method.explicit.xi": "coth"}),
        ("sloshing", {"method.explicit.xi": "1/2"}, {"method.explicit.xi": 0.5}),
        ("earthquake", {"domain.diameter": 10}, {}),
        ("earthquake", {"forcing.shake.0.units": "m/s²"}, {"forcing.shake.0.units": "m/s2"}),
        ("earthquake", {"time.end": None}, {"time.end": 20.0}),
        (
            "spring_cylinder",
            {"domain.outer_diameter": 8, "body.free": ("Y",)},
            {"domain.outer_radius": 4.0},
        ),
    ],
)
def test_other_ways_to_write_the_same_case(bench, demo, loose, strict):
    assert bench.case(demo, loose).model_dump() == bench.case(demo, strict).model_dump()


def test_names_and_formulas_in_space_keep_their_spelling():
    case = tank(title="ALE", probe__0__name="1+1", initial__elevation="1/100")
    assert (case.title, case.probe[0].name, case.initial.elevation) == ("ALE", "1+1", "1/100")


def test_from_dict_takes_what_python_programs_have():
    record = DEMOS / "synthetic_earthquake.csv"
    tables = {
        "domain": MappingProxyType({"size": (np.float32(1), np.int64(2))}),
        "liquid": {"block": np.array([[0, 0], [0.5, 1]])},
        "method": {"name": np.str_("sph")},
        "forcing": {"shake": ({"axis": "x", "record": record, "component": np.int32(2)},)},
        "time": {"steady": np.False_},
    }
    case = cases.from_dict(tables, overrides={"domain.size.0": np.array(3.0)})
    assert (case.domain.size, case.liquid.block) == ([3, 2], [[0, 0], [0.5, 1]])
    assert (case.forcing.shake[0].record, case.forcing.shake[0].component) == (
        str(record.resolve()),
        2,
    )
    assert tables["domain"]["size"] == (1, 2) and "0.5" in as_toml(case)


def test_assignments():
    assert parse_assignment("method.name=sph") == ("method.name", "sph")
    assert parse_assignment("domain.size = [1, 2.5]") == ("domain.size", [1, 2.5])
    assert parse_assignment("time.step=") == ("time.step", None)


def test_gravity_defaults_to_zero_without_a_surface(bench):
    assert bench.case("cavity").forcing.gravity == 0
    assert bench.case("beating").forcing.gravity == 9.81


def test_the_papers_tank_is_shaken_at_its_first_period():
    assert natural_periods(tank())[0] == pytest.approx(2 * 3.14159 / 5.311, rel=2e-3)
