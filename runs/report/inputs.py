"""What a page must give for its run to be repeated: the case, its files, and the versions."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from ...cases.reading.files import as_toml
from ...cases.schema.case import Case
from ..folder import MANIFEST, RunFolder
from ..resume import HASHED, fingerprint
from ..summary import versions
from . import html


def run_inputs(folder: RunFolder, case: Case, summary: dict[str, Any]) -> Iterator[str]:
    """Return the section of a run's inputs. File hashes come from its checkpoint, if it left
    one."""
    ranks, keys = summary["ranks"], None
    with suppress(OSError, ValueError, KeyError):
        keys = json.loads((folder.checkpoint / MANIFEST).read_text("utf-8"))["case"]
    command = f"mpirun -n {ranks} " * (ranks > 1) + "minamo run case.toml"
    if summary.get("form"):
        command = "the program that changed the form, with this case"
    yield from inputs(case, command, summary["versions"], keys, folder.case.read_text("utf-8"))


def inputs(
    case: Case,
    command: str,
    used: Mapping[str, str] | None = None,
    keys: Mapping[str, Any] | None = None,
    text: str = "",
) -> Iterator[str]:
    """Return the section of inputs. The versions `used`, `keys` and `text` default to the present
    ones."""
    if keys is None:
        keys = {}
        with suppress(OSError):
            keys = fingerprint(case)
    hashes = [
        (key, f"a file whose SHA-256 begins {each.removeprefix(HASHED)}")
        for key, value in keys.items()
        for each in (value if isinstance(value, list) else [value])
        if isinstance(each, str) and each.startswith(HASHED)
    ]
    yield html.table([("Command", command), *version_rows(used), *hashes])
    yield html.paragraph("case.toml, with every default filled in:", "lead")
    yield html.listing(text or as_toml(case))


def version_rows(used: Mapping[str, str] | None = None) -> list[tuple[str, str]]:
    listed = "; ".join(f"{name} {version}" for name, version in (used or versions()).items())
    return [("Versions", listed), ("Page written", date.today().isoformat())]
