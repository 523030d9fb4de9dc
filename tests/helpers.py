import subprocess
import sys
from pathlib import Path

import pytest

from minamo import cases, runs
from minamo.cases.reading.records.reading import parse_record
from minamo.verification.bench import DEMOS, Check, job, launch, series_difference

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared" / "reference"
SLOSHING = DEMOS / "sloshing.toml"
COARSE = {"method.resolution": 0.125, "time.end": 0.4, "time.step": 0.02, "output.snapshots": []}

needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="the outside samples are absent")

EVERY_STEP = {"series_every": 0.0}
# A tiny case of each solver, with fixed steps.
TINY = {
    "ale": ("sloshing", {"method.resolution": 0.25, "time": {"end": 0.4, "step": 0.02}}),
    "ale-body": (
        "spring_cylinder",
        {"method.resolution": 0.8, "domain.outer_radius": 3.0, "time": {"end": 1.0, "step": 0.05}},
    ),
    "explicit": (
        "cavity",
        {"method": {"name": "explicit", "resolution": 0.125}, "time": {"end": 0.08, "step": 0.004}},
    ),
    "sph": (
        "dam_break",
        {
            "method.resolution": 0.06,
            "method.sph.tolerance": 1e-10,
            "time": {"end": 0.1, "step": 0.005},
        },
    ),
    "sph-beam": (
        "plate",
        {
            "method.sph.tolerance": 1e-10,
            "method.coupling.tolerance": 1e-7,
            "liquid.block": [[0, 0.1], [1, 0.2]],
            "beam.elements": 4,
            "time.end": 0.01,
        },
    ),
    "cip": (
        "sloshing",
        {
            "method": {"name": "cip", "resolution": 0.1, "cip": {"tolerance": 1e-10}},
            "time": {"end": 0.4, "step": 0.02},
        },
    ),
    "cip-skin": (
        "cylinder_half_submerged",
        {
            "method.resolution": 0.25,
            "domain.outer_radius": 3.0,
            "liquid.depth": 3.0,
            "method.cip.tolerance": 1e-10,
            "method.coupling.tolerance": 1e-7,
            "time": {"end": 0.2, "step": 0.01},
        },
    ),
}


def slow_but(names, *quick):
    """Test parameters, of which all but the quick ones are left to `make test-slow`."""
    return [n if n in quick else pytest.param(n, marks=pytest.mark.slow) for n in names]


def tiny(name, **changes):
    demo, base = TINY[name]
    return cases.load(
        DEMOS / f"{demo}.toml",
        base | {"output": EVERY_STEP} | {k.replace("__", "."): v for k, v in changes.items()},
    )


def tank(**changes):
    """A short, coarse run of the sloshing demo. Two underscores in a keyword stand for a dot."""
    return cases.load(SLOSHING, COARSE | {key.replace("__", "."): v for key, v in changes.items()})


def pool(method, **tables):
    """A small 2D tank by any method, with a fixed step, a gauge and the load on its walls."""
    probes = [
        {"name": "gauge", "kind": "elevation", "at": 0.1},
        {"name": "walls", "kind": "force", "on": "walls"},
        *tables.pop("probe", []),
    ]
    usual = {
        "method": {"name": method, "resolution": 0.15 if method == "ale" else 0.04},
        "domain": {"size": [1.0, 0.6]},
        "liquid": {"depth": 0.32},
        "time": {"end": 0.2, "step": 0.01},
        "output": EVERY_STEP,
    }
    return cases.from_dict(usual | {"probe": probes} | tables)


def run_with(case, out, resume=False, **parts):
    """Run a case with these parts."""
    solver = cases.build_solver(case, parts=parts)
    return runs.run(case, out, solver=solver, resume=resume, overwrite=not resume, report=False)


def common_difference(first, second):
    """`series_difference` over the columns that two results share."""
    names = [name for name in first.series if name in second.series]
    return series_difference(*({n: r.series[n] for n in names} for r in (first, second)))


def parse(text, units=None, step=None, component=None, **keys):
    """A record from its text or its bytes."""
    raw = text if isinstance(text, bytes) else text.encode()
    return parse_record(raw, units, step, component, **keys)


def settings(changes):
    return [part for key, value in changes.items() for part in ("--set", f"{key}={value}")]


def minamo(*arguments, ranks=1, **options):
    return launch(ranks, *arguments, timeout=300, **options)


def python(script, ranks=1, **options):
    """Run a script's text, or its file, on so many ranks."""
    command = job(ranks)
    launcher = command["args"][: command["args"].index(sys.executable) + 1]
    command["args"] = [*launcher, *([str(script)] if isinstance(script, Path) else ["-c", script])]
    return subprocess.run(**command, capture_output=True, timeout=300, check=False, **options)


def markup_of(page):
    """Without the scripts at its end."""
    return page.read_text("utf-8").partition("<script>")[0]


def assert_passed(checks):
    checks = [checks] if isinstance(checks, Check) else list(checks)
    assert any(check.tolerance != "reported" for check in checks)
    assert [f"{c.name}: {c.result} ({c.tolerance})" for c in checks if c.fails] == []


def assert_refused(done, *words):
    assert done.returncode == 2, done.stderr
    assert len(done.stderr.strip().splitlines()) == 1, done.stderr
    for word in words:
        assert word in done.stderr
