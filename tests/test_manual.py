import re
import shlex
import tomllib

import pytest
from helpers import DEMOS, ROOT, minamo, python

from minamo.cli import demos, markdown, results
from minamo.cli.manual import reference, with_method_table
from minamo.verification.bench import Check
from minamo.verification.outcome import Outcome
from minamo.verification.page import add

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
# How to make each demo small. The rest are small already.
COARSER = {
    "cavity": ["method.resolution=0.05"],
    "dam_break_block": ["method.resolution=0.08"],
    "building": ["method.resolution=0.06"],
    "sluice_gate": ["method.resolution=0.01"],
    "valley": ["method.resolution=2.5"],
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
    "mast": ["method.resolution=0.02"],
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


def test_the_gallery_has_every_demo_with_a_time_and_a_small_picture():
    page = (ROOT / "docs/gallery.md").read_text()
    for name in demos.catalogue():
        assert re.fullmatch(
            rf"`minamo demo {name}` takes [\d.]+ (s|min)\.", markdown.part_of(page, name)
        )
        assert f"](pictures/{name}.webp)" in page
    sizes = [path.stat().st_size for path in (ROOT / "docs/pictures").iterdir()]
    assert max(sizes) < 400_000 and sum(sizes) < 1_500_000


def test_the_reference_has_every_public_module():
    sources = [
        path for path in ROOT.glob("[a-z]*/**/*.py") if path.parts[len(ROOT.parts)] != "build"
    ]
    public = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sources
        if "\n__all__ = " in path.read_text()
    }
    assert set(re.findall(r"::: minamo\.(\S+)", (ROOT / "docs/api.md").read_text())) >= public


def test_new_results_replace_their_own_table_and_no_other(tmp_path):
    (tmp_path / "verification.md").write_text(markdown.marked("misses", ""))
    for name, value in (("sph-front", 21.0), ("ale-order", 2.0), ("sph-front", 20.0)):
        checks = [Check("|u| at <x>", value, high=15, unit="%", known=21 if value > 15 else None)]
        add(out := tmp_path / f"{name}-{value}", Outcome(name, checks), [])
        results.write(out, tmp_path)
    page = (tmp_path / "results.md").read_text()
    rows = [line for line in page.splitlines() if " at &lt;x>" in line]
    assert rows == [
        r"| \|u\| at &lt;x> | 2 % |  | ≤ 15 | passed |",
        r"| \|u\| at &lt;x> | 20 % |  | ≤ 15 | **known miss** |",
    ]
    misses = markdown.part_of((tmp_path / "verification.md").read_text(), "misses")
    assert misses == r"- [`sph-front`](results.md#sph-front): \|u\| at &lt;x>"


def test_the_list_of_misses_follows_the_results():
    listed = markdown.part_of((ROOT / "docs/verification.md").read_text(), "misses")
    assert listed == results.misses((ROOT / "docs/results.md").read_text())


@pytest.mark.parametrize(
    ("page", "count"),
    [("tutorial-waves", 2), pytest.param("tutorial-term", 1, marks=pytest.mark.mpi)],
)
@pytest.mark.slow
def test_a_tutorial_runs_as_written_and_agrees_with_its_theory(tmp_path, page, count):
    text, printed = (ROOT / f"docs/{page}.md").read_text(), []
    pattern = r"(?:Save this as `(\S+)`(?:(?!```).)*)?```(\w+)\n(.*?)```"
    for file, kind, content in re.findall(pattern, text, re.S):
        if file:
            (tmp_path / file).write_text(content)
            continue
        for line in content.splitlines() if kind == "sh" else [content]:
            words, ranks = line.split(), 2 if line.startswith("mpirun") else 1
            if words[0] == "minamo":
                done = minamo(*words[1:], cwd=tmp_path)
            else:
                done = python(tmp_path / words[-1] if kind == "sh" else line, ranks, cwd=tmp_path)
            assert done.returncode == 0, done.stderr
            if ranks == 1:
                printed += re.findall(r"computed (\S+)\ntheory (\S+)", done.stdout)
    assert len(printed) == count
    for computed, theory in printed:
        assert float(computed) == pytest.approx(float(theory), rel=0.02)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            f"docs/{name}.md"
            for name in ("tutorial", "structures", "extending", "reports", "architecture")
        ),
    ],
)
@pytest.mark.slow
def test_every_command_and_snippet_runs(tmp_path, page):
    """`make` is left to the CI, which runs this. The long runs are cut short."""
    ran = 0
    for kind, text in blocks(ROOT / page):
        if kind == "toml" and page == "docs/tutorial.md":
            assert text in (tmp_path / "steel_tank.toml").read_text()
        ended = [python(text, cwd=tmp_path)] if kind == "python" else []
        if kind == "toml" and page == "README.md":
            (tmp_path / "dam.toml").write_text(text)
            ended.append(minamo("run", "dam.toml", "--set", "time.end=0.05", cwd=tmp_path))
        for line in text.splitlines() if kind == "sh" else []:
            words = shlex.split(line, comments=True)
            if words[0] == "make":
                assert f"\n{words[1]}:" in (ROOT / "Makefile").read_text()
            elif "minamo" in words:
                arguments = words[words.index("minamo") + 1 :]
                if page == "docs/tutorial.md" and arguments[0] != "compare":
                    arguments += ["--set", "time.end=0.1", "--set", "method.resolution=6"]
                    arguments += ["--no-report"] * (arguments[0] in ("run", "records"))
                ended.append(
                    minamo(*arguments, ranks=2 if words[0] == "mpirun" else 1, cwd=tmp_path)
                )
        assert [done.stderr for done in ended if done.returncode] == []
        ran += len(ended)
    assert ran


def test_the_cases_on_the_page_of_solids_run(bench):
    flume, fills, bed = (text for kind, text in blocks(ROOT / "docs/solids.md") if kind == "toml")
    result = bench.run("flume", tomllib.loads(flume), {"time.end": 0.1, "output.series_every": 0.0})
    assert result.summary["warnings"] == [] and result.series["load_x"][0] < 0
    result = bench.run("fills", tomllib.loads(fills), {"time.end": 0.05})
    assert result.summary["warnings"] == []
    assert result.series["volume"][0] == pytest.approx(2 * 0.4 + 0.5 * 0.3, rel=1e-3)
    result = bench.run("bed", tomllib.loads(bed))
    assert result.series["h"] == pytest.approx(4.595, abs=1e-3) and not result.summary["warnings"]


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
    small = [(str(path), COARSER.get(path.stem, [])) for path in sorted(DEMOS.glob("*.toml"))]
    done = python(RUN_DEMOS.format(demos=small), ranks, cwd=tmp_path)
    assert done.returncode == 0, done.stderr


@pytest.mark.mpi
def test_the_plain_script_runs(tmp_path):
    done = minamo("demo", "plain-dolfinx", ranks=2, cwd=tmp_path)
    assert float(done.stdout.split()[-1]) < 0.01, done.stderr


@pytest.mark.slow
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
@pytest.mark.slow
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
@pytest.mark.slow
def test_the_resonance_demo_follows_linear_theory(tmp_path):
    assert demo_on_two_ranks("resonance-curve", tmp_path)[0][0] < 2
    assert (tmp_path / "resonance_curve.out/curve.png").stat().st_size


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "holds"),
    [
        ("heated-tank", lambda line: line[0] == pytest.approx(4.519, rel=0.02)),
        ("own-source", lambda *lines: all(n[0] == pytest.approx(0.5, rel=0.03) for n in lines)),
        # A heaving, symmetric buoy takes at most half of the waves' 2.9 W/m.
        ("controlled-buoy", lambda line: 0.5 < line[0] < 1.45 and line[1] < 0.025),
        ("outside-oscillator", lambda line: line[0] < 1),
        ("taylor-hood", lambda line, drift: abs(line[2]) < 0.5 and drift[0] < 1e-6),
        (
            "fields-in-python",
            lambda front, _, area: 0.9 < front[0] < 1.1 and 0.118 < area[0] < 0.122,
        ),
    ],
)
def test_a_demo_of_prototyping_meets_its_reference(tmp_path, name, holds):
    lines = demo_on_two_ranks(name, tmp_path)
    assert lines and holds(*lines), lines
    assert list(tmp_path.glob("*.out/**/report.html"))
