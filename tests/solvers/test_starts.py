"""Where the liquid starts, and what is refused before it does."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import assert_passed, assert_refused, minamo

from minamo import cases
from minamo.cases import InputError
from minamo.cases.reading.files import as_toml
from minamo.verification.problems import start_standing, start_stoker

IMMERSED = ["sph", "cip"]
POOL = {"domain": {"size": [1.0, 0.8]}, "liquid": {"depth": 0.2}, "time": {"end": 0.01}}
DISC = {"centre": [0.5, 0.5], "radius": 0.15}
BOAT = [[0.7, 0.38], [1.3, 0.38], [1.3, 0.68], [1.25, 0.68]]
BOAT += [[1.25, 0.43], [0.75, 0.43], [0.75, 0.68], [0.7, 0.68]]
SILL = {"block": [[0.1, 0.0], [0.3, 0.1]]}


def first_volume(tables, method, resolution, **changes):
    changes |= {"method": {"name": method, "resolution": resolution}}
    return cases.build_solver(cases.from_dict(tables, overrides=changes)).volume()


@pytest.mark.parametrize("method", IMMERSED)
@pytest.mark.parametrize(
    ("tables", "volume"),
    [
        ({"liquid": {"depth": 0.2, "block": [[0, 0], [0.4, 0.5]]}}, 0.32),
        ({"fill": [{"sphere": DISC}]}, 0.2 + np.pi * 0.15**2),
        ({"liquid": {}, "fill": [{"polygon": [[0, 0], [0.8, 0], [0, 0.6]]}]}, 0.24),
        ({"fill": [{"block": [[0, 0], [0.4, 0.5]]}], "obstacle": [SILL]}, 0.3),
        ({"fill": [{"block": [[0.6, 0], [1, 0.8]], "phase": "gas"}]}, 0.12),
        (
            {
                "fill": [
                    {"block": [[0.6, 0], [1, 0.8]], "phase": "gas"},
                    {"block": [[0.8, 0], [1, 0.4]]},
                ]
            },
            0.2,
        ),
    ],
)
def test_the_liquid_is_the_depth_the_block_and_the_fills_in_turn(method, tables, volume):
    assert first_volume(POOL | tables, method, 0.02) == pytest.approx(volume, rel=0.01)


@pytest.mark.parametrize("method", IMMERSED)
def test_a_drop_in_3d(method):
    drop = {"sphere": {"centre": [0.3, 0.3, 0.45], "radius": 0.2}}
    tables = POOL | {"domain": {"size": [0.6, 0.6, 0.8]}, "fill": [drop]}
    assert first_volume(tables, method, 0.04) - 0.072 == pytest.approx(0.0335, rel=0.05)


def test_a_bubble_starts_by_cip_and_is_refused_by_sph():
    tables = POOL | {"liquid": {"depth": 0.75}, "fill": [{"sphere": DISC, "phase": "gas"}]}
    assert first_volume(tables, "cip", 0.02) == pytest.approx(0.75 - np.pi * 0.15**2, rel=5e-3)
    with pytest.raises(InputError, match="cip"):
        first_volume(tables, "sph", 0.02)


@pytest.mark.parametrize(
    ("method", "fill", "words"),
    [
        ("ale", {"sphere": DISC}, "sph"),
        ("cip", {"block": [[2, 0], [3, 1]]}, "outside the tank"),
        ("cip", {"block": [[0.5, 0], [0.51, 0.5]]}, r"fill\[0\] spans 0.5 cells"),
        ("sph", {"block": [[0.5, 0], [0.51, 0.5]]}, r"fill\[0\] spans 0.5"),
        ("cip", {"sphere": DISC, "phase": "oil"}, "phase"),
        ("cip", {}, r"fill\[0\]"),
    ],
)
def test_a_fill_that_cannot_be_run_is_refused(method, fill, words):
    with pytest.raises(InputError, match=words):
        first_volume(POOL | {"fill": [fill]}, method, 0.02)


@pytest.mark.parametrize("method", IMMERSED)
def test_an_open_boat_starts_dry_and_floats_as_drawn(bench, method):
    case = {
        "method": {"name": method, "resolution": 0.02},
        "domain": {"size": [2.0, 0.8]},
        "liquid": {"depth": 0.5},
        "time": {"end": 0.1},
        "body": [{"name": "boat", "polygon": BOAT, "mass": 72.0}],
        "probe": [{"name": "boat", "kind": "displacement", "on": "boat"}],
    }
    series = bench.run("boat", case).series
    assert series["volume"][0] == pytest.approx(0.928, rel=2e-3)
    assert np.abs(series["boat_y"]).max() < 5e-4
    # Under water it is full.
    sunk = first_volume(case, method, 0.02, **{"liquid.depth": 0.76})
    assert sunk == pytest.approx(2 * 0.76 - 0.055, rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "resolution"), [("sph", 0.375), ("cip", 0.5)])
def test_a_dam_break_on_a_wet_bed_has_stokers_depth_and_bore(bench, method, resolution):
    """The default resolution is 0.25 m. At 0.5 m the bore by sph is 1.8 to 3.2 % fast, as round-off
    decides, and the momentum that cip loses is a known miss."""
    depth, speed, left_over = start_stoker.checks(bench, method, resolution)
    if method == "cip":
        left_over = replace(left_over, known=1.3).chaotic(0.3)
    assert_passed([depth, speed, left_over])


def test_a_started_wave_keeps_its_height_on_default_settings(bench):
    assert_passed(start_standing.checks(bench, "cip", 4))


@pytest.mark.parametrize("method", ["ale", *IMMERSED])
def test_the_default_resolution_follows_a_wave_that_is_started_or_driven(method):
    def resolution(**tables):
        tank = {"domain": {"size": [1.0, 1.2]}, "liquid": {"depth": 1.0}, "time": {"end": 1.0}}
        return cases.from_dict(tank | tables | {"method": {"name": method}}).method.resolution

    def started(mode):
        return resolution(initial={"velocity": [0, f"0.01*cos({mode}*pi*x)"]})

    omega = float(np.sqrt(9.81 * 6 * np.pi))
    driven = resolution(forcing={"shake": [{"axis": "x", "amplitude": 1e-3, "omega": omega}]})
    assert started(6) == pytest.approx(started(3) / 2, rel=0.01) == driven
    assert started(3) < resolution()


def river(depth, top):
    return {
        "method": {"name": "cip", "resolution": 0.4},
        "domain": {"size": [40.0, 4.8]},
        "liquid": {"depth": depth},
        "initial": {"velocity": [2.1, 0]},
        "boundary": {
            "left": {"type": "velocity", "value": [2.1, 0]},
            "right": {"type": "outflow"},
            "top": {"type": top},
        },
        "time": {"end": 15.0},
        "probe": [{"name": "crest", "kind": "highest-wave"}],
    }


@pytest.mark.parametrize("top", ["outflow", "slip"])
@pytest.mark.parametrize("depth", [3.2, 3.4, 3.5])
@pytest.mark.parametrize(("air", "highest"), [(2.1, 1e-5), (0, 0.01)], ids=["wind", "calm"])
@pytest.mark.slow
def test_a_uniform_river_stays_uniform_wherever_its_level_cuts_a_cell(
    bench, depth, top, air, highest
):
    start = {"initial.velocity": [f"where(y < {depth}, 2.1, {air})", 0]}
    summary = bench.run("river", river(depth, top), start).summary
    assert summary["probes"]["crest"]["max"] < highest
    volume = summary["balance"]["volume"]
    assert (volume["in"], -volume["out"]) == pytest.approx([2.1 * depth * 15] * 2, rel=1e-3)


def test_a_hump_on_a_river_dies_away(bench):
    hump = {"initial.elevation": "0.01*exp(-((x - 10)/3)^2)", "time.end": 60.0}
    series = bench.run("hump", river(3.5, "outflow"), hump).series
    assert series["crest"][series["time"] > 45].max() < 0.005


def test_an_inlet_blows_no_air_into_a_pocket_behind_a_wall(bench):
    wall = {"obstacle": [{"block": [[20.0, 2.0], [22.0, 4.8]]}], "time.end": 8.0}
    slow = {"initial.velocity": [0.2, 0], "boundary.left.value": [0.2, 0]}
    volume = bench.run("pocket", river(3.5, "slip"), wall | slow).series["volume"]
    assert volume[-1] == pytest.approx(volume[0], rel=3e-3)


HALF = {
    "method": {"name": "cip", "resolution": 0.04},
    "domain": {"size": [0.56, 0.24, 0.44]},
    "liquid": {"depth": 0.24},
    "time": {"end": 0.1},
    "boundary": {"front": {"type": "symmetry"}},
}


def pile(y, **keys):
    return {"cylinder": {"start": [0.28, y, 0.0], "end": [0.28, y, 0.4], "radius": 0.1}} | keys


@pytest.mark.parametrize(
    ("tables", "key"),
    [
        ({"obstacle": [pile(0.05)]}, r"obstacle\[0\]"),
        ({"obstacle": [pile(0.0, displacement=[0, "0.01*t^2", 0])]}, "the motion of obstacle"),
        ({"fill": [{"sphere": {"centre": [0.3, 0.04, 0.3], "radius": 0.1}}]}, r"fill\[0\]"),
        ({"initial": {"velocity": [0, 0.1, 0]}}, "initial.velocity"),
        ({"forcing": {"body_force": [0, "sin(t)", 0]}}, "forcing.body_force"),
    ],
)
def test_what_is_not_symmetric_about_the_plane_is_refused(tables, key):
    cases.from_dict(HALF | {"obstacle": [pile(0.0)]})
    with pytest.raises(InputError, match=f"{key}.*not symmetric"):
        cases.from_dict(HALF | tables)


@pytest.mark.parametrize("first", [3600.0, -50.0])
def test_a_wave_record_that_misses_the_run_is_refused(bench, first):
    rows = (f"{first + t:.2f},{0.01 * np.sin(4 * t):.5f}\n" for t in np.arange(0, 20, 0.05))
    waves = {"kind": "record", "record": bench.write("record.csv", "".join(rows))}
    flume = {"domain": {"size": [3.0, 1.0]}, "liquid": {"depth": 0.4}, "time": {"end": 5.0}}
    with pytest.raises(InputError, match=f"spans {first:g} to .* misses the run"):
        cases.from_dict(flume | {"waves": waves})


@pytest.mark.parametrize(
    ("key", "table"),
    [("support", {"mass": 10.0, "stiffness": [3000.0, 0.0]}), ("fill", [{"sphere": DISC}])],
)
def test_modes_refuses_a_table_that_it_would_ignore(tmp_path, key, table):
    case = cases.from_dict(POOL | {"method": {"name": "cip"}, key: table})
    (tmp_path / "case.toml").write_text(as_toml(case))
    assert_refused(minamo("modes", "case.toml", cwd=tmp_path), key)


@pytest.mark.parametrize(
    ("method", "key", "old", "new"),
    [("sph", "surface_order", 1, 2), ("cip", "extend_velocity", False, True)],
)
def test_a_case_that_chose_a_scheme_still_opens(bench, method, key, old, new):
    def run(**keys):
        shake = {"shake": [{"axis": "x", "amplitude": 0.01, "omega": 5.0}]}
        settings = {"name": method, "resolution": 0.05, method: keys}
        return bench.run(str(keys), POOL | {"method": settings, "forcing": shake})

    plain, same, other = run(), run(**{key: new}), run(**{key: old})
    assert plain.summary["probes"] == same.summary["probes"] == other.summary["probes"]
    assert [key in str(each.summary["warnings"]) for each in (same, other)] == [False, True]
