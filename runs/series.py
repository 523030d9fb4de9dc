"""series.csv: the time, the volume and the probes."""

import csv
import io
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..cases.building.design import all_probes
from ..cases.schema.case import Case
from ..core.errors import InputError, RunFailure
from ..solvers import Probe, Solver
from ..solvers.probes.kinds import COUPLING_ITERATIONS, Kind


class Rows(NamedTuple):
    """The columns' `names`, and a row of `values` for each time."""

    names: list[str]
    values: np.ndarray

    def taken(self, chosen: np.ndarray | slice) -> "Rows":
        return Rows(self.names, self.values[chosen])

    def within(self, header: list[str] | None) -> "Rows":
        """Keep the columns of this `header`, since a stored run keeps those that it began with."""
        if header is None or not set(header) < set(self.names):
            return self
        return Rows(header, self.values[:, [self.names.index(name) for name in header]])


def column_names(probe: Probe, count: int) -> list[str]:
    return [probe.name] if count == 1 else [f"{probe.name}_{axis}" for axis in "xyz"[:count]]


def probe_columns(
    case: Case, series: dict[str, np.ndarray]
) -> Iterator[tuple[str, Kind, list[str]]]:
    """Return each probe's name, kind and columns. Those that the case does not name are a solver's
    own."""
    left = [name for name in series if name not in ("time", "volume")]
    for probe in all_probes(case):
        names = [probe.name] if probe.name in series else [f"{probe.name}_{axis}" for axis in "xyz"]
        # Not every method, or release, gives every design load.
        if present := [name for name in names if name in series]:
            yield probe.name, Kind(probe.kind), present
        left = [name for name in left if name not in names]
    for name in left:
        yield name, Kind.ITERATIONS if name == COUPLING_ITERATIONS.name else Kind.FUNCTIONAL, [name]


def sample_row(solver: Solver) -> Rows:
    readings = {probe.name: solver.sample(probe)[None] for probe in solver.probes}
    volume = np.array([[solver.volume()]])
    return rows_of(solver, np.array([solver.time]), readings | {"volume": volume})


def rows_of(solver: Solver, times: np.ndarray, readings: dict[str, np.ndarray]) -> Rows:
    """Return the series' rows. `readings` has the volume and each probe, with a row for each
    time."""
    names, columns = ["time", "volume"], [times[:, None], readings["volume"]]
    for probe in solver.probes:
        columns.append(readings[probe.name])
        names += column_names(probe, columns[-1].shape[1])
    values = np.hstack(columns, dtype=float)
    if not (is_finite := np.isfinite(values).all(axis=0)).all():
        name = names[is_finite.argmin()]
        raise RunFailure(f"'{name}' is no longer a finite number. Try a shorter time.step")
    return Rows(names, values)


def read_header(path: Path) -> list[str] | None:
    with suppress(FileNotFoundError), path.open("rb") as file:
        return next(csv.reader([file.readline().decode(errors="replace")]), None)
    return None


def append_rows(path: Path, rows: Rows, digits: int | None = None) -> None:
    """Append rows. If they do not fit on the disk, none of them is kept."""
    with path.open("ab", buffering=0) as file:
        text, length = io.StringIO(), file.tell()
        if length == 0:
            csv.writer(text, lineterminator="\n").writerow(rows.names)
        # Where rows come many at once, writing every digit would take longer than computing them.
        cell = ",%r" if len(rows.values) == 1 and not digits else f",%.{digits or 14}g"
        line = "%.11g" + cell * (len(rows.names) - 1) + "\n"
        text.write(line * len(rows.values) % tuple(rows.values.ravel().tolist()))
        remaining = text.getvalue().encode()
        try:
            while remaining:
                remaining = remaining[file.write(remaining) :]
        except OSError:
            file.truncate(length)
            raise


def secure(path: Path) -> int:
    """Force the file onto the disk, and return its length."""
    if not path.exists():
        return 0
    with path.open("rb") as file:
        os.fsync(file.fileno())
    return path.stat().st_size


def cut_back(path: Path, length: int) -> None:
    if not length:
        path.unlink(missing_ok=True)
        return
    if not path.is_file() or path.stat().st_size < length:
        raise InputError(
            f"{path} is shorter than the checkpoint expects. Start again with --overwrite"
        )
    os.truncate(path, length)


def first_volume(path: Path) -> float | None:
    """Return the first row's volume. It reads no further, since a power cut may have spoilt the
    end."""
    with suppress(FileNotFoundError, ValueError, IndexError), path.open("rb") as file:
        file.readline()
        return float(file.readline().split(b",")[1])
    return None


def read_series(folder: str | Path) -> dict[str, np.ndarray]:
    """Return the columns of series.csv in a run's `folder`, by name."""
    return read_columns(Path(folder) / "series.csv")


def read_columns(path: Path) -> dict[str, np.ndarray]:
    if not path.exists():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        try:
            names = next(csv.reader(file), [])
            if not (lines := [line for line in file if line.endswith("\n")]):
                return {}
            rows = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
            return dict(zip(names, rows.T, strict=True))
        except ValueError:
            raise InputError(f"{path} is damaged: it holds a row that is not all numbers") from None
