import re
import shlex
import tomllib

import pytest
from helpers import DEMOS, ROOT, minamo, python

from minamo.cli.manual import reference, with_method_table

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# How to make each demo small. The rest are small already.
COARSER = {
    "cavity": ["method.resolution=0.05"],
    "dam_break_block": ["method.resolution=0.08"],
    "building": ["method.resolution=0.06"],
    "sluice_gate": ["method.resolution=0.01"],
    "tank_truck": ["method.resolution=0.4"],
    "flexible_pile": ["method.resolution=0.03"],
    "cylinder_upright": ["method.resolution=0.2"],
    "storage_tank": ["method.resolution=2.5"],
    "spring_cylinder": ["method.resolution=0.3"],
    "beating": ["method.resolution=0.1"],
    "vortex_street": ["method.resolution=0.1"],
    "earthquake": ["method.resolution=2.5"],
    "wedge": ["method.resolution=0.04"],
    "moored_box": ["method.resolution=0.03"],
    "bar": ["method.resolution=0.4"],
    "breaker": ["method.resolution=0.04"],
    "sea_wall": ["method.resolution=0.6"],
    "pile": ["method.resolution=0.08", "method.name=cip"],
    "steel_tank": ["method.resolution=5"],
    "flag": ["method.resolution=0.2"],
    "elastic_pile": ["method.resolution=0.06"],
}
RUN_DEMOS = """
import sys
from minamo import cases, runs
from minamo.cases.reading.files import parse_assignment
for path, changes in {demos}:
    changes = dict(map(parse_assignment, changes))
    case = cases.load(path, changes)
    solver = cases.build_solver(case)
    if not case.time.steady:
        case.time.end = 3 * (case.time.step or solver.suggest_step())
    result = runs.run(case, "out", solver=solver, overwrite=True, report=False)
    assert result.summary["status"] == "finished" and result.series, path
"""


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.S)


def test_the_reference_follows_the_schema():
    assert (ROOT / "docs/case-file.md").read_text() == reference(), "run make docs"
    page = (ROOT / "docs/choosing.md").read_text()
    assert page == with_method_table(page), "run make docs"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", re.sub(r"(?s)```.*?```", "", page.read_text()))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/structures.md", "docs/extending.md"]
)
@pytest.mark.slow
def test_every_command_and_snippet_runs(tmp_path, page):
    """`make` is left to the CI, which runs this. The long runs are cut short."""
    ran = 0
    for kind, text in blocks(ROOT / page):
        if kind == "toml" and page == "docs/tutorial.md":
            assert text in (tmp_path / "steel_tank.toml").read_text()
        results = [python(text, cwd=tmp_path)] if kind == "python" else []
        for line in text.splitlines() if kind == "sh" else []:
            words = shlex.split(line, comments=True)
            if words[0] == "make":
                assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
            elif "minamo" in words:
                arguments = words[words.index("minamo") + 1 :]
                if (
                    page == "README.md"
                    and arguments[0] in ("run", "demo", "refine")
                    and arguments[1:]
                ):
                    arguments += [
                        "--set",
                        "time.end=0.05",
                        "--set",
                        "output={series_every=0.01, fields_every=0.025}",
                    ]
                if page == "docs/tutorial.md" and arguments[0] != "compare":
                    arguments += ["--set", "time.end=0.1", "--set", "method.resolution=6"]
                    arguments += ["--no-report"] * (arguments[0] in ("run", "records"))
                results.append(
                    minamo(*arguments, ranks=2 if words[0] == "mpirun" else 1, cwd=tmp_path)
                )
        assert [done.stderr for done in results if done.returncode] == []
        ran += len(results)
    assert ran


def test_the_case_on_the_page_of_solids_runs(bench):
    text = dict(blocks(ROOT / "docs/solids.md"))["toml"]
    result = bench.run("flume", tomllib.loads(text), {"time.end": 0.1, "output.series_every": 0.0})
    assert result.summary["warnings"] == [] and result.series["load_x"][0] < 0


def test_the_frame_on_the_page_of_structures_runs(bench):
    tables = tomllib.loads(blocks(ROOT / "docs/structures.md")[0][1])
    changes = {"method": {"name": "cip", "resolution": 0.01}, "time.end": 0.02}
    result = bench.run("frame", tables, changes | {"output.series_every": 0.0})
    assert result.summary["warnings"] == [] and result.series["tip_y"].max() < 0


@pytest.mark.parametrize(
    ("name", "edits", "pictures"),
    [
        ("ozaki", {"0.0625": "0.125"}, 1),
        ("omura", {"0.01, 0.00625, 0.005\\)": "0.025,)", "end = 1.0": "end = 0.02"}, 1),
        ("mutsuda", {r"resolution = [\d.]+": "resolution = 0.2", r"end = \d+\.0": "end = 0.7"}, 3),
    ],
)
@pytest.mark.slow
def test_a_papers_figures_are_drawn(tmp_path, name, edits, pictures):
    for path in [*DEMOS.glob("*.toml"), DEMOS / f"{name}_figures.py"]:
        text = path.read_text()
        for old, new in edits.items():
            text = re.sub(old, new, text)
        (tmp_path / path.name).write_text(text)
    done = minamo("demo", f"{name}-figures", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("*.out/*.png"))) == pictures


def test_the_case_on_the_page_of_waves_runs(bench):
    text = dict(blocks(ROOT / "docs/waves.md"))["toml"]
    result = bench.run("flume", tomllib.loads(text), {"time.end": 0.1})
    assert result.summary["warnings"] == [] and result.summary["waves"]["height"] == 0.08


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.mpi)])
@pytest.mark.slow
def test_every_demo_takes_a_few_steps(tmp_path, ranks):
    demos = [(str(path), COARSER.get(path.stem, [])) for path in sorted(DEMOS.glob("*.toml"))]
    done = python(RUN_DEMOS.format(demos=demos), ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.mpi
def test_the_plain_script_runs(tmp_path):
    done = minamo("demo", "plain-dolfinx", ranks=2, cwd=tmp_path)
    assert float(done.stdout.split()[-1]) < 0.01, done.stderr


def test_the_hooks_of_the_first_release_run_and_resume(tmp_path):
    (tmp_path / "sloshing.toml").write_text(
        (DEMOS / "sloshing.toml").read_text().replace("0.0625", "0.25")
    )
    done = minamo("demo", "own-term", cwd=tmp_path)
    assert 0.03 < float(re.search(r"screen: (\S+)", done.stdout)[1]) < 0.1, done.stderr


def demo_on_two_ranks(name, folder):
    """The numbers on each line that it prints."""
    assert len((DEMOS / f"{name.replace('-', '_')}.py").read_text().splitlines()) <= 50
    done = minamo("demo", name, ranks=2, cwd=folder)
    assert done.returncode == 0, done.stderr
    lines = [re.findall(r"[-+]?\d+\.\d+(?:e-\d+)?", line) for line in done.stdout.splitlines()]
    return [list(map(float, numbers)) for numbers in lines if numbers]


@pytest.mark.mpi
def test_the_biharmonic_demo_converges_at_fourth_order(tmp_path):
    assert demo_on_two_ranks("biharmonic-ring", tmp_path)[-1][0] == pytest.approx(4, abs=0.2)


@pytest.mark.mpi
def test_the_surface_tension_demo_has_the_capillary_gravity_frequency(tmp_path):
    # By Lamb's formula, 13.8535 Hz. Gravity alone would give 9.46.
    assert demo_on_two_ranks("surface-tension", tmp_path)[0][0] == pytest.approx(13.8535, rel=0.01)


@pytest.mark.mpi
@pytest.mark.slow
def test_the_smagorinsky_demo_drags_more_liquid_along_by_both_methods(tmp_path):
    [ale], [ale_eddy], [explicit], [explicit_eddy] = demo_on_two_ranks("smagorinsky", tmp_path)
    assert ale_eddy > 1.1 * ale and explicit_eddy / explicit == pytest.approx(
        ale_eddy / ale, rel=0.1
    )
    assert (tmp_path / "smagorinsky.out/ale-eddy.pvd").read_text().count("<DataSet") == 4


@pytest.mark.mpi
def test_the_resonance_demo_follows_linear_theory(tmp_path):
    assert demo_on_two_ranks("resonance-curve", tmp_path)[0][0] < 2
    assert (tmp_path / "resonance_curve.out/curve.png").stat().st_size
