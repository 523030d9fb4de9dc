"""Opening a page in headless Chromium, and reading what its plots hold."""

import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
# Without a graphics card, WebGL is drawn by the processor.
FLAGS = ["--enable-unsafe-swiftshader"]

needs_browser = pytest.mark.skipif(not CHROMIUM, reason="install Chromium, or set CHROMIUM to it")


@contextmanager
def opened(path, flags=FLAGS):
    """Fails afterwards if the page logged an error, asked for anything, or opened a dialog."""
    faults, address = [], path.resolve().as_uri()

    def on_request(request):
        if request.url != address and not request.url.startswith(("data:", "blob:")):
            faults.append(request.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_context(viewport={"width": 1000, "height": 900}, offline=True).new_page()
        page.set_default_timeout(120_000)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", on_request)
        page.goto(address)
        page.frames[-1].wait_for_selector("body[data-state]")
        yield page
    assert faults == []


def chart(page, title):
    return page.locator(".chart").filter(has=page.get_by_text(title, exact=True)).locator(".plot")


def axis_range(plot, axis="x"):
    return plot.evaluate(f"plot => plot.layout.{axis}axis.range")


def drawn(plot, key, trace=0):
    """An array of one of a plot's traces, with NaN in its gaps."""
    return np.array(plot.evaluate(f"plot => Array.from(plot.data.at({trace}).{key})"), float)


def at(plot, across, down=0.45):
    """A place on the screen, as fractions of the plot's size."""
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    box = plot.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def drag(page, start, end):
    """A 3D scene follows the pointer only as it draws its frames."""
    for action in (
        lambda: page.mouse.move(*start),
        page.mouse.down,
        lambda: page.mouse.move(*end, steps=4),
        page.mouse.up,
    ):
        action()
        page.evaluate(
            "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )
        page.wait_for_timeout(100)


def scrub(page, frame):
    """Negative from the end."""
    slider = page.get_by_role("slider")
    slider.fill(str(frame % (int(slider.get_attribute("max")) + 1)))
