"""The pages as a reader uses them, in headless Chromium."""

import shutil
import subprocess

from mpi4py import MPI

import numpy as np
import pytest
from browser import at, axis_range, chart, drag, drawn, needs_browser, opened, scrub
from helpers import DEMOS, tank

from minamo import cases, runs
from minamo.runs.report import write_comparison
from minamo.verification import suite

pytestmark = needs_browser

TITLE = '</script><img src=x onerror="alert(1)"> & <b>{data}'
PROBE = '<a href="https://example.com">$x$</a>'
WEIGHT = 9810.0


@pytest.fixture(scope="module")
def shaken(tmp_path_factory):
    load = {"name": "load", "kind": "force", "on": "walls"}
    gauges = [{"name": n, "kind": "elevation", "at": [x]} for n, x in (("left", 0.0), (PROBE, 1.0))]
    case = tank(title=TITLE, probe=[*gauges, load], time__end=2.0, output__fields_every=0.2)
    return runs.run(case, tmp_path_factory.mktemp("shaken"))


@pytest.fixture(scope="module")
def steel(tmp_path_factory):
    changes = {"method.resolution": 5.0, "time.end": 4.0, "forcing.shake.0.scale": 0.01}
    case = cases.load(DEMOS / "steel_tank.toml", changes)
    return runs.run(case, tmp_path_factory.mktemp("steel"))


@pytest.mark.slow
def test_plots_zoom_together_and_show_the_value_under_the_pointer(shaken):
    with opened(shaken.folder / "report.html") as page:
        left, load = chart(page, "left"), chart(page, "load_x")
        assert axis_range(load) == [0, 2]
        page.mouse.move(*at(left, 0.8))
        said = left.locator(".hoverlayer text").all_text_contents()[-2:]
        time, value = (float(text.replace("−", "-")) for text in said)
        series = shaken.series
        assert value == pytest.approx(1000 * np.interp(time, series["time"], series["left"]), 1e-5)

        whole = np.ptp(axis_range(load, "y"))
        drag(page, at(left, 0.15), at(left, 0.3))
        page.wait_for_function("plot => plot.layout.xaxis.range[1] < 1", arg=load.element_handle())
        assert axis_range(load) == axis_range(left) and 0.1 < axis_range(load)[0] < 0.2
        assert np.ptp(axis_range(load, "y")) < whole / 2

        page.wait_for_timeout(400)  # Or the drag counts as the first of the two clicks.
        page.mouse.dblclick(*at(load, 0.5), delay=30)
        page.wait_for_function("plot => plot.layout.xaxis.range[1] == 2", arg=left.element_handle())


@pytest.mark.slow
def test_the_field_plays_pauses_and_scrubs_with_a_cursor_on_the_plots(shaken):
    with opened(shaken.folder / "report.html") as page:
        clock, left = page.locator("output"), chart(page, "left")
        scrub(page, 2)
        assert clock.text_content() == "t = 0.4 s"
        axes = left.locator(".nsewdrag").bounding_box()
        cursor = left.locator(".cursor").bounding_box()
        assert (cursor["x"] - axes["x"]) / axes["width"] == pytest.approx(0.2, abs=0.003)

        page.get_by_role("button", name="Play").click()
        page.wait_for_function("document.querySelector('[type=range]').value >= 4")
        page.get_by_role("button", name="Pause").click()
        paused = clock.text_content()
        page.wait_for_timeout(900)
        assert clock.text_content() == paused

        page.mouse.move(*at(left, 0.89))
        left.locator(".hoverlayer text").first.wait_for(state="attached")
        page.mouse.click(*at(left, 0.89))
        clock.filter(has_text="t = 1.8 s").wait_for()


@pytest.mark.slow
def test_the_field_shows_the_quantity_that_is_chosen(shaken):
    with opened(shaken.folder / "report.html") as page:
        field, choice = page.locator(".live .plot"), page.get_by_label("Colour by")
        scrub(page, -1)
        fluid = runs.read_fields(shaken.folder)["fluid"]
        speed = np.linalg.norm(fluid.fields["velocity"], axis=1).max()
        assert np.nanmax(drawn(field, "z")) == pytest.approx(speed, rel=0.05)
        choice.select_option("pressure")
        assert np.nanmax(drawn(field, "z")) == pytest.approx(WEIGHT * 0.5 / 1000, rel=0.05)
        assert "pressure (kPa)" in field.text_content()
        choice.select_option("elevation")
        crest = 1000 * (fluid.points[:, 1].max() - 0.5)
        assert np.nanmax(drawn(field, "z")) == pytest.approx(crest, abs=3)

        drag(page, at(field, 0.1, 0.5), at(field, 0.2, 0.7))
        page.wait_for_function("document.querySelector('.live .plot').data[0].dx < 1e-3")


def test_markup_in_a_title_or_a_name_stays_text(shaken, tmp_path):
    other = shutil.copytree(shaken.folder, tmp_path / "<i>other")
    write_comparison([shaken.folder, other], tmp_path / "comparison.html")
    for path in (shaken.folder / "report.html", tmp_path / "comparison.html"):
        with opened(path) as page:
            assert page.title() == page.locator("h1").text_content() == TITLE
            assert chart(page, PROBE).count() == 1
            assert page.locator("b, i, img[src=x], svg a").count() == 0
            legends = set(page.locator(".legendtext").all_text_contents())
    assert legends == {shaken.folder.name, "<i>other"}


@pytest.mark.slow
def test_a_3d_scene_turns_and_magnifies_by_the_factors_that_it_states(steel):
    with opened(steel.folder / "report.html") as page:
        field, note = page.locator(".live .plot"), page.locator(".note").first
        scrub(page, -1)
        words = note.text_content().replace(",", "").split()
        waves, wall = (float(words[n - 1]) for n, word in enumerate(words) if word == "times.")
        frame = runs.read_fields(steel.folder)
        crest = frame["fluid"].points[:, 2].max() - 8
        assert waves > 20 and drawn(field, "z").max() - 8 == pytest.approx(waves * crest, rel=0.02)
        bulge = np.linalg.norm(frame["structure"].fields["displacement"], axis=1).max()
        assert np.nanmax(drawn(field, "x", -1)) - 10 == pytest.approx(wall * bulge, rel=0.1)

        page.get_by_label("Magnify small motions").uncheck()
        assert note.text_content() == "" and drawn(field, "z").max() < 8 + 2 * crest

        eye = "plot => Object.values(plot._fullLayout.scene._scene.getCamera().eye)"
        before, picture = field.evaluate(eye), field.screenshot()
        drag(page, at(field, 0.3), at(field, 0.5))
        turned = field.evaluate(eye)
        assert np.linalg.norm(np.subtract(turned, before)) > 0.3 and field.screenshot() != picture
        scrub(page, 1)
        assert field.evaluate(eye) == pytest.approx(turned, abs=0.2)


@pytest.mark.slow
def test_without_webgl_the_page_says_so_and_has_its_plots(steel):
    with opened(steel.folder / "report.html", ["--disable-3d-apis"]) as page:
        assert page.get_by_text("This browser has no WebGL").is_visible()
        assert len(drawn(chart(page, "design_shear_x"), "y")) == len(steel.series["time"])


@pytest.mark.slow
def test_a_tank_that_tilts_is_seen_from_the_ground(tmp_path):
    (tmp_path / "tilt.csv").write_text("t,roll (deg)\n0,0\n1,20\n")
    forcing = {"turn": [{"history": str(tmp_path / "tilt.csv")}]}
    case = tank(forcing=forcing, time={"end": 1.0}, output__fields_every=0.5)
    with opened(runs.run(case, tmp_path / "out").folder / "report.html") as page:
        assert drawn(chart(page, "Forcing: turning"), "y")[-1] == pytest.approx(20)
        scrub(page, -1)
        for is_from_ground, expected in ((True, 20), (False, 0)):
            page.get_by_label("From the ground").set_checked(is_from_ground)
            x, y = (drawn(page.locator(".live .plot"), key, -1).reshape(-1, 3) for key in "xy")
            angles = np.degrees(np.arctan2(y[:, 1] - y[:, 0], x[:, 1] - x[:, 0]))
            assert (angles - expected + 45) % 90 == pytest.approx([45] * 4, abs=0.05)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="install poppler-utils")
@pytest.mark.slow
def test_it_prints_with_all_that_repeats_the_run(shaken, tmp_path):
    with opened(shaken.folder / "report.html") as page:
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
    versions = shaken.summary["versions"]
    wanted = [f"dolfinx {versions['dolfinx']}", "resolution = 0.125", "elevation (mm)", "t = 2 s"]
    assert [words for words in wanted if words.replace(" ", "") not in "".join(text.split())] == []
    assert "Play" not in text and "Colour by" not in text


@pytest.mark.slow
def test_a_mode_is_chosen_and_swings(tmp_path):
    found = runs.find_modes(tank(), tmp_path, count=2)
    with opened(tmp_path / "modes.html") as page:
        page.get_by_label("Mode").select_option(index=1)
        rises = []
        for frame in (0, 8):
            scrub(page, frame)
            rises.append(drawn(page.locator(".live .plot"), "z")[40])
        assert np.nansum(rises[0] * rises[1]) < 0
        period = [mode.period for mode in found.modes if mode.kind == "sloshing"][1]
        assert page.locator("output").text_content() == f"t = {period / 2:.3g} s"


@pytest.mark.slow
def test_the_pages_of_refine_and_verify_draw_their_plots(tmp_path):
    runs.refine(tank(method__resolution=0.17), tmp_path)
    with opened(tmp_path / "refinement.html") as page:
        assert chart(page, "left").locator(".scatterlayer .js-line").count() == 3
        assert chart(page, "Forcing: shaking along x").count() == 1
    suite.verify(["explicit-transport"], tmp_path, MPI.COMM_SELF, lambda _: None)
    with opened(tmp_path / "verification.html") as page:
        assert page.locator(".chart .js-line").count() > 0 and page.get_by_text("1 of 1").count()


@pytest.mark.slow
def test_a_notebook_shows_the_plots(shaken, tmp_path):
    cell = tmp_path / "cell.html"
    cell.write_text(f'<meta charset="utf-8">{shaken._repr_html_()}', "utf-8")
    with opened(cell) as page:
        assert drawn(chart(page.frames[-1], "left"), "y") == pytest.approx(
            1000 * shaken.series["left"]
        )
