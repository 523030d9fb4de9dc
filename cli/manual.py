"""The parts of the manual that come from the source: python -m minamo.cli.manual FOLDER"""

import ast
import inspect
import itertools
import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ..cases.building.limits import MAX_STEPS, MAX_TABLES
from ..cases.methods import METHODS
from ..cases.methods.abilities import YES, Feature
from ..cases.reading.files import MAX_BYTES
from ..cases.reading.formulas import FUNCTIONS, MAX_DEPTH, MAX_LENGTH
from ..cases.reading.messages import table_of
from ..cases.schema.case import Case, Domain, Probe
from ..solvers.probes.kinds import CASE_KINDS
from . import markdown

_TABLE_LIMITS = "\n".join(f"| `[[{key}]]` | {most:,} |" for key, most in MAX_TABLES.items())
_OPENING = f"""# The case file

A case is TOML in SI units, with paths relative to the file. The last axis points up. An unknown
key is refused, and a key that the chosen method does not use gives a warning. `--set KEY=VALUE`
changes a key for one run, as in `--set forcing.shake.0.omega=5`; `--set KEY=` removes it.

A *formula* is a number, or text in `x`, `y`, `z` and `t` with `+ - * / % **`, comparisons, `pi`,
`e` and these functions: {", ".join(f"`{name}`" for name in FUNCTIONS)}.
Formulas are parsed, never executed. Any other number may be a formula without variables, such as
`"2*pi/1.3"`. A formula may be [briefer than a step or narrower than a cell](running.md#formulas).
A choice may be in any letter case and usual spelling: `ALE`, `noslip`, `m/s²`, `G`.

Where one key stands in place of another, give one of them; `--set` of either replaces the other.
The case that a run stores has `omega` and `radius`. In Python, `minamo.cases.from_dict` takes the
same tables, and in them tuples, paths and NumPy's values too.

| limit | |
|---|---|
| a case file | {MAX_BYTES:,} bytes |
| a formula | {MAX_LENGTH:,} characters, nested {MAX_DEPTH} deep |
{_TABLE_LIMITS}
| moorings of a body; sliders | 100 |
| steps, fixed or automatic, and rows | {MAX_STEPS:.0e} |
| the problem | its estimated memory must fit the machines |

`make docs` writes this page from `cases/schema/`.
"""


def reference() -> str:
    return "\n".join([_OPENING, *_sections(Case, "", "Top level")])


def _meanings(model: type[BaseModel]) -> dict[str, str]:
    """Return the docstring under each key. Pydantic would read them at every start, which is
    slow."""
    tables = reversed(model.__mro__[:-2])
    bodies = (vars(ast.parse(inspect.getsource(table)).body[0])["body"] for table in tables)
    return {
        key.target.id: str(text.value.value)
        for body in bodies
        for key, text in itertools.pairwise(body)
        if isinstance(key, ast.AnnAssign) and isinstance(key.target, ast.Name)
        if isinstance(text, ast.Expr) and isinstance(text.value, ast.Constant)
    }


def _sections(model: type[BaseModel], path: str, title: str) -> Iterator[str]:
    yield f"## {title}\n\n{_plain(model.__doc__)}\n\n| key | default | meaning |\n|---|---|---|"
    tables = {
        name: inner
        for name, field in model.model_fields.items()
        if (inner := table_of(field.annotation))
    }
    meanings = _meanings(model)
    for name, field in model.model_fields.items():
        if name not in tables:
            choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
            yield (
                f"| `{name}` | {_default(field)} | "
                f"{choices + '. ' if choices else ''}{_plain(meanings[name])} |"
            )
    yield ""
    if model is Probe:
        yield _probe_table() + "\n"
    for name, inner in tables.items():
        kind, key = typing.get_origin(model.model_fields[name].annotation), path + name
        yield from _sections(
            inner,
            f"{key}.",
            f"`[[{key}]]`" if kind is list else f"`[{key}{'.NAME' * (kind is dict)}]`",
        )


def method_table() -> str:
    """Return the table of what each method can do."""
    methods = [method.ABILITIES for method in METHODS.values()]
    rows = [["best for", *(able.best_for for able in methods)]]
    for shape in _choices(Domain.model_fields["shape"].annotation):
        rows.append([f'shape = "{shape}"', *(YES * (shape in able.shapes) for able in methods)])
    for feature in Feature:
        rows.append([feature.value.phrase, *(able.features.get(feature, "") for able in methods)])
    rows.append(["[your own terms](extending.md)", *(YES * ("terms" in a.hooks) for a in methods)])
    return markdown.table(["", *(f"[`{name}`]({name}.md)" for name in METHODS)], rows)


def with_method_table(page: str) -> str:
    return markdown.with_part(page, "methods", method_table())


def _probe_table() -> str:
    rows = []
    for kind in CASE_KINDS:
        traits = kind.traits
        keys = [*(f"`{key}`" for key in traits.needs), *(f"(`{key}`)" for key in traits.takes)]
        unit = traits.unit + ", per metre in 2D" * traits.is_per_metre
        able = [name for name, method in METHODS.items() if kind in method.ABILITIES.probes]
        rows.append([f"`{kind}`", " ".join(keys), unit, ", ".join(able), traits.meaning])
    return markdown.table(["kind", "keys (optional)", "unit", "methods", "meaning"], rows)


def _choices(annotation: object) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in _choices(inner)]


def _default(field: FieldInfo) -> str:
    return (
        "required"
        if field.is_required()
        else ""
        if field.default in (None, [], "")
        else f"`{json.dumps(field.default)}`"
    )


def _plain(text: str | None) -> str:
    return " ".join((text or "").split())


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "case-file.md").write_text(reference(), "utf-8")
    choosing = folder / "choosing.md"
    choosing.write_text(with_method_table(choosing.read_text("utf-8")), "utf-8")
