"""Makes the gallery and the manual's pictures: python docs/tools/pictures.py WORK [NAME]...

Each name is a demo's, or one of EXAMPLES; the default is all. It runs in WORK/NAME, unless it has
run there already. Its pictures are then taken from its report, in Chromium.
"""

import io
import os
import re
import resource
import runpy
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from PIL import Image, ImageChops
from playwright.sync_api import Locator, Page, sync_playwright

from minamo.cli import demos, markdown
from minamo.runs.report import write_report

ROOT = Path(__file__).parents[2]
GALLERY, PICTURES = ROOT / "docs/gallery.md", ROOT / "docs/pictures"
# Cases of the manual: the page, and the files that its blocks are saved as. The last is run.
EXAMPLES = {
    "dam": ("README.md", {"dam.toml": ("toml", 0)}),
    "sheet": ("docs/tutorial-waves.md", {"sheet.toml": ("toml", 1)}),
    "drag": ("docs/tutorial-term.md", {"tank.toml": ("toml", 0), "drag.py": ("python", 0)}),
}
# Where the frame that a report opens at is not the most telling: the part of the film that is.
MOMENTS = {
    "sloshing": 0.9,
    "storage-tank": 0.96,
    "dam-break": 0.6,
    "dam-break-block": 0.55,
    "sluice-gate": 1.0,
    "valley": 0.65,
    "wedge": 0.21,
    "wet-bed": 0.7,
    "elastic-gate": 0.35,
    "elastic-plate": 0.55,
    "flag": 1.0,
    "vortex-street": 1.0,
}
WIDTH, WIDTH_OF_FIGURES, QUALITY = 560, 900, 72
OPENING = """# Gallery

Each command copies a demo's files into the current folder and runs them. Edit the copy to make it
your own. The time is the processor's, on one core of [a benchmark machine](performance.md). A
method's first run also compiles, for a minute or so."""


def run(name: str, folder: Path) -> float:
    """Gives the processor's seconds."""
    record = folder / "seconds.txt"
    if not record.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        command = ["-m", "minamo.cli", "demo", name]
        page, files = EXAMPLES.get(name, ("", {}))
        for file, (kind, index) in files.items():
            blocks = re.findall(rf"(?s)```{kind}\n(.*?)```", (ROOT / page).read_text("utf-8"))
            (folder / file).write_text(blocks[index], "utf-8")
            command = [file] if kind == "python" else ["-m", "minamo.cli", "run", file]
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *command], cwd=folder, check=True)
        record.write_text(str(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before))
    return float(record.read_text())


@contextmanager
def report_of(out: Path) -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=os.environ.get("CHROMIUM") or shutil.which("chromium"),
            args=["--enable-unsafe-swiftshader"],
        )
        page = browser.new_page(viewport={"width": 800, "height": 1400})
        page.set_default_timeout(300_000)
        page.goto(write_report(out).resolve().as_uri())
        page.wait_for_selector("body[data-state]")
        page.add_style_tag(
            content=".transport { position: static } .hint, .stills { display: none }"
        )
        yield page


def shot(*parts: Locator) -> Image.Image:
    """One above the other."""
    images = [Image.open(io.BytesIO(part.screenshot())).convert("RGB") for part in parts]
    whole = Image.new("RGB", (images[0].width, sum(image.height for image in images)), "white")
    for index, image in enumerate(images):
        whole.paste(image, (0, sum(above.height for above in images[:index])))
    return whole


def save(image: Image.Image, name: str, width: int = WIDTH) -> None:
    image = image.convert("RGB")
    image = image.crop(ImageChops.invert(image).getbbox())
    image.thumbnail((width, 2 * width), Image.Resampling.LANCZOS)
    image.save(PICTURES / f"{name}.webp", quality=QUALITY, method=6)


def plot(page: Page, title: str) -> Locator:
    return page.locator(".chart").filter(has=page.get_by_text(title, exact=True))


def show(page: Page, part: float) -> None:
    """The frame at this part of the film."""
    if (slider := page.get_by_role("slider")).count():
        slider.fill(str(round(part * int(slider.get_attribute("max") or 0))))


def from_report(name: str, out: Path) -> None:
    with report_of(out) as page:
        field, note = page.locator(".live"), page.locator(".note").first
        if name == "dam":
            frames = []
            for part in np.linspace(0, 1, 51):
                show(page, part)
                frames.append(shot(field, plot(page, "wall_x")))
            return save_moving(frames, name)
        if name == "drag":
            page.add_style_tag(content=".cursor { display: none }")
            return save(shot(plot(page, "left")), name, 800)
        if name in MOMENTS:
            show(page, MOMENTS[name])
        is_scaled = "times" in (note.text_content() or "")
        save(shot(*[note] * is_scaled, field), name, 800 if name in EXAMPLES else WIDTH)
        if name == "elastic-pile":
            page.add_style_tag(content=".cursor { display: none }")
            save(shot(plot(page, "beside"), plot(page, "top_x")), "ringing", 800)
        if name == "elastic-baffle":
            controls = page.locator(".controls")
            plots = plot(page, "Forcing: shaking along x"), plot(page, "tip_x")
            save(shot(controls.first, field, controls.last, *plots), "report", 700)


def save_moving(frames: list[Image.Image], name: str) -> None:
    size = (620, round(620 * frames[0].height / frames[0].width))
    frames = [frame.resize(size, Image.Resampling.LANCZOS) for frame in frames]
    # The field's colours, and the inks of the plot as they fade to white.
    inks = [(28, 39, 51), (31, 95, 168), (198, 40, 40)]
    fades = [np.linspace(ink, (255, 255, 255), 6) for ink in inks]
    colours = np.vstack([255 * colormaps["viridis"](np.linspace(0, 1, 24))[:, :3], *fades])
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours.round().astype("u1").tobytes())
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(PICTURES / f"{name}.gif", save_all=True, append_images=rest, duration=100, loop=0)


def from_script(name: str, folder: Path) -> None:
    """Two scripts only print. Their pictures are drawn from what they computed."""
    with chdir(folder):
        found = runpy.run_path(f"{name.replace('-', '_')}.py")
    figure = Figure((5, 3.2), layout="constrained")
    if "errors" in found:
        axes = figure.add_subplot(xlabel="elements across the ring", ylabel="L² error")
        axes.loglog(found["counts"], found["errors"], "o-")
        axes.set_xticks(found["counts"], map(str, found["counts"]))
        axes.set_xticks([], minor=True)
    else:
        x, y, _ = found["space"].tabulate_dof_coordinates().T
        speed = np.hypot(*found["state"].x.array.reshape(-1, 3).T[:2])
        axes = figure.add_subplot(xlabel="x", ylabel="y", aspect=1)
        figure.colorbar(axes.tricontourf(x, y, speed, 30), label="speed")
    figure.savefig(content := io.BytesIO(), dpi=110)
    save(Image.open(content), name)


def take_pictures(name: str, folder: Path) -> None:
    if figures := sorted(folder.glob("*.out/*.png")):
        for index, path in enumerate(figures):
            save(Image.open(path), name + f"-{index + 1}" * (index > 0), WIDTH_OF_FIGURES)
    elif summaries := sorted(folder.glob("*.out/**/summary.json")):
        from_report(name, summaries[0].parent)
    else:
        from_script(name, folder)


def duration(seconds: float) -> str:
    if seconds < 57:
        return f"{5 * round(seconds / 5) if seconds > 10 else round(seconds)} s"
    return f"{round(seconds / 30) / 2 if seconds < 300 else round(seconds / 60):g} min"


def write_gallery(times: dict[str, float]) -> None:
    """A demo that has no new time keeps the one that it has."""
    earlier, parts = GALLERY.read_text("utf-8") if GALLERY.exists() else "", [OPENING]
    for name, path in demos.catalogue().items():
        about = markdown.as_text(demos.description(path))
        timed = f"`minamo demo {name}` takes {duration(times[name])}." if name in times else ""
        parts += [f"## {name}", about, f"![{name}](pictures/{name}.webp)"]
        parts.append(markdown.marked(name, timed or markdown.part_of(earlier, name)))
    GALLERY.write_text("\n\n".join(parts) + "\n", "utf-8")


def main(work: Path, names: list[str]) -> None:
    known = [*EXAMPLES, *demos.catalogue()]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no demo {min(unknown)}. They are: {', '.join(known)}")
    for name in names or known:
        print(name, flush=True)
        seconds = run(name, work / name)
        take_pictures(name, work / name)
        write_gallery({name: seconds})


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])
