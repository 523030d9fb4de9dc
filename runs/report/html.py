"""The pieces of a page that is one file and works offline. Text is escaped here, and for Plotly in
assets/charts.js."""

import base64
import io
import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .charts import Chart
from .film import Player
from .units import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Part = str | Chart | Player

_ASSETS = Path(__file__).parent / "assets"
# The browser itself then refuses every request. Plotly compiles its 3D shaders with eval.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
# A page's lines share this many points, which take 3.2 MB.
_POINTS, _FEWEST_POINTS, _MOST_POINTS = 150_000, 100, 12_000
_LIST = re.compile(
    r"\[\n((?: +(?:[-+.\de]+|\[[-+.,\de ]*\]),\n)*? +(?:[-+.\de]+|\[[-+.,\de ]*\])),\n *\]"
)


def page(title: str, parts: Iterable[Part]) -> str:
    parts = list(parts)
    count = sum(len(part.lines) for part in parts if isinstance(part, Chart))
    most = min(max(_POINTS // max(count, 1), _FEWEST_POINTS), _MOST_POINTS)
    body = "\n".join(_markup(part, most) for part in parts)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(title)}</title>'
        f"<style>{(_ASSETS / 'page.css').read_text('utf-8')}</style></head><body>\n"
        f"<h1>{escape(title)}</h1>\n"
        "<noscript><p class='warning'>The plots need JavaScript.</p></noscript>\n"
        f"{body}\n{_scripts()}</body></html>\n"
    )


def _markup(part: Part, most: int) -> str:
    if isinstance(part, Chart):
        return (
            f'<figure class="chart{" narrow" * part.is_narrow}"><figcaption>{escape(part.title)}'
            f'</figcaption><div class="plot"></div>{_data(part.as_data(most))}</figure>'
        )
    if isinstance(part, Player):
        return (_ASSETS / "player.html").read_text("utf-8").replace("{data}", _data(part.as_data()))
    return part


def _data(data: dict[str, Any]) -> str:
    text = json.dumps(data, default=float, separators=(",", ":")).replace("<", "\\u003c")
    return f'<script type="application/json">{text}</script>'


def _scripts() -> str:
    plotly = find_spec("plotly")  # Importing it would take longer than writing the page.
    assert plotly and plotly.origin
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    own = (_ASSETS / f"{name}.js" for name in ("charts", "raster", "views", "player", "page"))
    return "".join(f"<script>{path.read_text('utf-8')}</script>\n" for path in (library, *own))


def framed(whole_page: str, height: int) -> str:
    """Wrap a page in a frame, which isolates it from a notebook's styles and scripts."""
    return (
        f'<iframe sandbox="allow-scripts allow-downloads" srcdoc="{escape(whole_page)}" '
        f'style="width: 100%; height: {height}px; border: 0"></iframe>'
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, kind: str = "text") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def listing(text: str) -> str:
    """Lay out TOML in columns, without breaking a table between them."""
    for _ in range(2):  # A list of numbers, or of such lists, goes on one line.
        text = _LIST.sub(lambda found: f"[{' '.join(found[1].split())}]", text)
    blocks = (f"<pre>{escape(block)}</pre>" for block in text.strip().split("\n\n"))
    return f'<div class="listing">{"".join(blocks)}</div>'


def table(rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        texts = (number(cell) if isinstance(cell, float) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    head = f"<thead>{line(header, 'th')}</thead>" if header else ""
    return f"<table>{head}{''.join(line(row, 'td') for row in rows)}</table>"


def figure(drawing: "Figure", description: str) -> str:
    content = io.BytesIO()
    drawing.savefig(content, format="png", dpi=110, bbox_inches="tight")
    source = f"data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}"
    return f'<p><img alt="{escape(description)}" src="{source}"></p>'
