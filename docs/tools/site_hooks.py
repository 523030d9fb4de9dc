"""What MkDocs needs to build the manual: the pages beside docs/, the package, and the equations."""

import html
import re
import tempfile
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
BESIDE = {"index.md": "README.md"} | {
    n: n for n in ("NOTICE.md", "CONTRIBUTING.md", "CHANGELOG.md")
}
LAYERS = ("cli", "runs", "cases", "solvers", "particles", "forms", "meshes", "core")
# The pages have these as they are read, and the converter would take them for letters.
OPERATORS = str.maketrans({"·": r" \cdot ", "×": r" \times ", "⊗": r" \otimes "})

_scratch = tempfile.TemporaryDirectory()


@event_priority(100)
def on_config(config: Any) -> None:
    """The checkout is the package, but mkdocstrings looks for a folder that is named after it."""
    package = Path(_scratch.name, "minamo")
    if not package.exists():
        package.mkdir()
        (package / "__init__.py").touch()
        for layer in LAYERS:
            (package / layer).symlink_to(ROOT / layer)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [_scratch.name]


def on_files(files: Files, config: Any) -> None:
    for name, source in BESIDE.items():
        text = (ROOT / source).read_text("utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))


def on_page_markdown(markdown: str, **_: Any) -> str:
    for name, source in BESIDE.items():
        markdown = markdown.replace(f"](../{source}", f"]({name}")
    return markdown


def on_page_content(content: str, **_: Any) -> str:
    """Browsers set MathML themselves, so the site needs no script or font from elsewhere."""

    def equation(found: re.Match) -> str:
        source = html.unescape(found[1]).translate(OPERATORS)
        return f'<div class="equation">{convert(source, display="block")}</div>'

    return re.sub(r'(?s)<div class="arithmatex">\\\[(.*?)\\\]</div>', equation, content)
