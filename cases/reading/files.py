"""Reading and writing case files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from ...core.errors import InputError
from ...core.text import UNICODE, decode
from ..schema.case import ALTERNATIVES, Case
from .messages import describe
from .migration import migrate
from .spelling import plain, respelt

MAX_BYTES = 2_000_000


def validated(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> Case:
    """Return the tables with their overrides, checked key by key."""
    try:
        tables, changes = plain(data), plain(overrides)
    except RecursionError:
        raise InputError("the case nests its lists or tables too deeply") from None
    for key, value in changes.items():
        table = key.rpartition(".")[0]
        changed = {other.rpartition(".")[2] for other in changes if other.startswith(table)}
        _override(tables, key, value, changed)
    overruled = migrate(tables)
    try:
        case = Case.model_validate(respelt(tables, Case))
    except ValidationError as error:
        raise InputError(describe(error)) from None
    case.method.overruled.extend(overruled)
    return case


def as_dict(case: Case) -> dict[str, Any]:
    return case.model_dump(exclude_none=True)


def as_toml(case: Case) -> str:
    return tomli_w.dumps(as_dict(case))


def parse_assignment(text: str) -> tuple[str, Any]:
    """Parse KEY=VALUE from a command line. A value that is not TOML is text, and an empty one is
    None."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise InputError(f"--set needs KEY=VALUE, as in --set time.end=5, not {text!r}")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value or None


def read_tables(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path} is larger than the {MAX_BYTES:,} bytes a case file may have")
        return tomllib.loads(_plain_spaces(decode(raw, UNICODE, "strict")))
    except OSError as error:
        raise InputError(f"cannot read the case file {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(
            f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8"
        ) from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.{_toml_hint(raw, error)}") from None
    except RecursionError:
        raise InputError(f"{path} nests its lists or tables too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{path} holds a number with too many digits") from None


def _plain_spaces(text: str) -> str:
    """Drop what editors and web pages slip in unseen."""
    return text.replace("\u00a0", " ").replace("\u200b", "").replace("\ufeff", "").rstrip("\x1a")


def _toml_hint(raw: bytes, error: Exception) -> str:
    found = re.search(r"line (\d+)", str(error))
    line = decode(raw, UNICODE).split("\n")[int(found[1]) - 1].partition("#")[0] if found else ""
    hints = [
        (r"[“”‘’]", "Use straight quotes."),
        (r"=\s*-?\d+,\d", "Write decimals with a point."),
        (r"(?<![\d\w])\.\d|\d\.(?!\d)", "A decimal point needs a digit on both sides."),
        (r'"[^"]*\\', "Write paths with / or in single quotes."),
        (r"=\s*[A-Za-z]", "Text needs quotes; true and false are in lower case."),
    ]
    return next((f" {hint}" for pattern, hint in hints if re.search(pattern, line)), "")


def _override(tables: dict[str, Any], key: str, value: Any, changed: set[str]) -> None:
    """Override one key. `changed` are the keys beside it that are overridden too."""
    parts = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
    holder: Any = tables
    for depth, part in enumerate(parts):
        slot: str | int = part
        if isinstance(holder, list) and not part.isdecimal() and len(holder) == 1:
            holder = holder[0]
        if isinstance(holder, list) and part.isdecimal() and int(part) < len(holder):
            slot = int(part)
        elif not isinstance(holder, dict):
            parent = ".".join(parts[:depth])
            entries = (
                f"Its entries are {parent}.0 to {parent}.{len(holder) - 1}"
                if isinstance(holder, list) and holder
                else "It is not a table"
            )
            raise InputError(f"cannot set {key}: {parent} has no '{part}'. {entries}")
        if depth < len(parts) - 1:
            holder = holder[slot] if isinstance(slot, int) else holder.setdefault(slot, {})
        elif value is not None:
            holder[slot] = value
            for replaced in next(
                (set(keys) - changed for keys in ALTERNATIVES if slot in keys), ()
            ):
                holder.pop(replaced, None)
        elif isinstance(slot, int) or slot in holder:
            del holder[slot]
        else:
            raise InputError(f"cannot remove {key}: the case does not set it")
