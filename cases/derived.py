"""Cases that follow from a user's: one for each record of a suite, and the tank without a run."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..core.errors import InputError
from .loading import from_dict, tables_of
from .methods import METHODS, abilities_of
from .reading.files import as_dict, read_tables, validated
from .schema.case import Case

MAX_RECORDS = 200
# The keys that describe a file, and so may not suit another.
_OF_THE_FILE = ("units", "step", "sheet", "component")
# The tables that say how a tank is run. All the others change its modes.
_OF_THE_RUN = ("method", "forcing", "initial", "time", "probe", "output", "gas")


def load_suite(
    path: str | Path, records: Sequence[str | Path], overrides: Mapping[str, Any] | None = None
) -> dict[str, Case]:
    """Return the case once for each earthquake, by its name, for `minamo.runs.run_suite`.

    Args:
        path: The case file. Its records give way to each earthquake in turn, which takes their
            `axis`, `scale` and `peak`, and their other keys if it needs them.
        records: Each is a record's file, or FILE:COMPONENT, or a TOML file that holds the
            `[[forcing.shake]]` tables of one earthquake.
        overrides: As for `load`.
    """
    if not 0 < len(records) <= MAX_RECORDS:
        raise InputError(f"a suite needs 1 to {MAX_RECORDS} records, and has {len(records)}")
    path = Path(path)
    given = validated(tables_of(path), overrides or {})
    suite: dict[str, Case] = {}
    for record in map(str, records):
        file, component = _file_and_component(record)
        try:
            case = _with_earthquake(given, path.parent, file, component)
        except InputError as error:
            raise InputError(f"{record}: {error}") from None
        name = f"{file.stem}-{component}" if component else file.stem
        name = next(n for n in _names(name, file) if n.casefold() not in map(str.casefold, suite))
        case.title = f"{given.title}: {name}"[-200:]
        if abilities_of(case).is_exact_in_time:
            # Its fields would take far longer to write than the run takes.
            case.output.fields_every = given.output.fields_every or case.time.end
            case.output.checkpoint_every = given.output.checkpoint_every or case.time.end
        suite[name] = case
    return suite


def _file_and_component(record: str) -> tuple[Path, str]:
    file, colon, component = record.rpartition(":")
    if colon and not Path(record).exists() and Path(file).is_file():
        return Path(file), component
    if not Path(record).is_file():
        raise InputError(f"cannot find the record {record}")
    return Path(record), ""


def _names(name: str, file: Path) -> Iterator[str]:
    """Return names for a record's folder, best first. K-NET's components differ only in their
    suffix."""
    name = (
        "".join(c if c.isalnum() or c in "-_" else "_" for c in name)[:80].lstrip("-") or "record"
    )
    yield name
    if file.suffix[1:].isalnum():
        yield f"{name}-{file.suffix[1:20]}"
    yield from (f"{name}-{number}" for number in range(2, MAX_RECORDS + 2))


def _with_earthquake(given: Case, folder: Path, file: Path, component: str) -> Case:
    failure = None
    for shakes in _ways_to_shake(given, file, component):
        try:
            changes = {"forcing.shake": shakes, "output.design_loads": True}
            return from_dict(as_dict(given), folder, changes)
        except InputError as error:
            failure = failure or error
    assert failure is not None
    raise failure


def _ways_to_shake(given: Case, file: Path, component: str) -> Iterator[list[dict[str, Any]]]:
    if file.suffix.lower() == ".toml":
        yield _own_shakes(file)
        return
    tables = [shake.model_dump(exclude_none=True) for shake in given.forcing.shake if shake.record]
    if len(tables) > 1 and (component or len({table.get("component") for table in tables}) == 1):
        raise InputError(
            f"the case has {len(tables)} records, and this gives one. Put each earthquake's "
            "[[forcing.shake]] tables in a TOML file of its own, and name that"
        )
    own: dict[str, Any] = {"record": str(file.resolve())}
    if component:
        own["component"] = int(component) if component.isdecimal() else component
    # What the file says of itself comes first, so the case's keys serve only one that is silent.
    for needed in ((), ("units",), ("component",), ("units", "step"), _OF_THE_FILE):
        dropped = set(_OF_THE_FILE) - set(needed) - ({"component"} if len(tables) > 1 else set())
        yield [
            {key: value for key, value in table.items() if key not in dropped} | own
            for table in tables or [{"axis": "x"}]
        ]


def _own_shakes(file: Path) -> list[dict[str, Any]]:
    tables = read_tables(file)
    forcing = tables.get("forcing")
    shakes = forcing.get("shake") if isinstance(forcing, dict) and len(forcing) == 1 else None
    if len(tables) > 1 or not shakes or not isinstance(shakes, list):
        raise InputError("an earthquake's file holds [[forcing.shake]] tables, and nothing else")
    for shake in shakes:
        if isinstance(shake, dict) and isinstance(shake.get("record"), str):
            shake["record"] = str(file.resolve().parent / Path(shake["record"]).expanduser())
    return shakes


def tank_alone(case: Case, folder: Path, keeps_resolution: bool = False) -> Case:
    """Return the case for `modal`, without all that its modes do not depend on. The resolution of
    another method is dropped, unless it `keeps_resolution` or it sizes a mesh."""
    tables, method = as_dict(case), case.method
    is_kept = keeps_resolution or method.name == "modal" or case.domain.shape == "mesh"
    resolution = (
        method.resolution if is_kept and "method.resolution" not in method.defaults else None
    )
    # A steady spin or a body force changes the modes, but shaking and rocking do not.
    forcing = {
        "gravity": case.forcing.gravity,
        "body_force": case.forcing.body_force,
        "turn": [turn for turn in tables["forcing"]["turn"] if turn.get("rate")],
    }
    tank = {name: table for name, table in tables.items() if name not in _OF_THE_RUN} | {
        "method": {"name": "modal", "resolution": resolution, "modal": tables["method"]["modal"]},
        "forcing": forcing,
        "time": {"end": 1.0},
        "output": {"design_loads": False},
    }
    plain = validated(tank, {})
    if lack := METHODS["modal"].ABILITIES.first_lack(plain) or (
        "a steady spin" * bool(forcing["turn"])
    ):
        raise InputError(f"the modes of a tank with {lack} cannot be found. Leave that out")
    if not plain.has_free_surface or case.forcing.gravity == 0:
        raise InputError("a tank has modes only with a free surface and gravity. Set liquid.depth")
    return from_dict(tank, folder)


def load_tank(path: Path, overrides: Mapping[str, Any]) -> Case:
    """Load `tank_alone` from a case file, which need not say how to run it."""
    case = validated(tables_of(path), overrides)
    return tank_alone(case, path.parent, "method.resolution" in overrides)
