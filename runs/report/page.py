"""What goes on a run's page, and in what order."""

import functools
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.building.geometry import dimension
from ...cases.reading.migration import migrate
from ...cases.schema.case import Case
from ...core.errors import InputError
from ...solvers import Snapshot
from .. import vtk
from ..fields import whole_frames
from ..folder import RunFolder
from ..series import probe_columns, read_columns, read_series
from ..storage import write_atomically
from ..summary import read_summary
from . import facts, html
from .balances import balance_parts
from .charts import Chart
from .design import design_parts
from .drawing import plot_style
from .film import Player
from .filming import Footage, film_of
from .forcing import forcing_plots
from .ground import tank_poses
from .inputs import run_inputs
from .probes import extremes, history_plots
from .set_up import set_up_figure
from .waves import wave_parts

# A notebook cell's height in pixels: each plot's, the rest's, and the most without scrolling.
_PLOT_HEIGHT, _OTHER_HEIGHT, _TALLEST = 225, 260, 900


def write_report(path: str | Path) -> Path:
    """Make report.html from what lies in the run's folder `path`, even while the run goes on."""
    folder = RunFolder(path)
    summary, case = read_summary(path), stored_case(folder)
    page = html.page(case.title or "Minamo", _parts(folder, case, summary))
    write_atomically(folder.report, page)
    return folder.report


def notebook_view(path: Path, summary: dict[str, Any]) -> str:
    """Return a run's warnings, plots and extremes."""
    case, series = stored_case(RunFolder(path)), read_series(path)
    parts = [*notices(summary), *_histories(case, summary, series, dimension_of(case, series))]
    height = _OTHER_HEIGHT + _PLOT_HEIGHT * sum(isinstance(part, Chart) for part in parts)
    return html.framed(html.page(case.title or "Minamo", parts), min(height, _TALLEST))


def stored_case(folder: RunFolder) -> Case:
    """Return the case as it was resolved. The files that it names need not exist any more."""
    try:
        migrate(tables := tomllib.loads(folder.case.read_text("utf-8")))
        return Case.model_validate(tables)
    except (OSError, ValueError):
        raise InputError(f"{folder.case} is missing or damaged") from None


def dimension_of(case: Case, series: dict[str, np.ndarray]) -> int:
    """Return a run's dimension. For a tank from a file, its vectors show it."""
    if case.domain.file or case.domain.shape == "mesh":
        return 3 if any(len(names) == 3 for *_, names in probe_columns(case, series)) else 2
    return dimension(case.domain) or 2


def notices(summary: dict[str, Any], name: str = "") -> Iterator[str]:
    """Return a run's failure and warnings. `name` labels the run on a page of several."""
    if summary["status"] != "finished":
        message = summary["message"] or "it is still going, or was killed"
        yield html.paragraph(f"{name or 'The run'} did not finish: {message}.", "failure")
    for warning in summary["warnings"]:
        yield html.paragraph(f"{name}: {warning}" if name else warning, "warning")


def _parts(folder: RunFolder, case: Case, summary: dict[str, Any]) -> Iterator[html.Part]:
    frames, series = whole_frames(folder), read_series(folder.path)

    @functools.lru_cache(maxsize=1)
    def read(index: int) -> dict[str, Snapshot]:
        files = frames[index][1]
        return {name: vtk.read_joined(folder.path / file) for name, file in files.items()}

    dim, set_up = dimension_of(case, series), ""
    if frames:
        dim = 3 if np.ptp(read(0)["fluid"].points[:, 2]) else 2
        with plot_style():
            set_up = html.figure(set_up_figure(case, read(0)), "the start, with the probes")

    yield from notices(summary)
    yield html.table([*facts.overview(case, summary), *facts.periods(case, summary, dim)])
    if "design" in summary:
        yield from design_parts(case, summary, series)
    if "waves" in summary:
        yield from wave_parts(case, summary["waves"], series, dim)
    if frames:
        footage = Footage(np.array([time for time, _ in frames]), read)
        yield html.heading("Field")
        yield Player([film_of(case, footage, tank_poses(case, series, dim))])
    if histories := list(_histories(case, summary, series, dim)):
        yield html.heading("Probes")
        yield from histories
    if balances := summary.get("balance"):
        yield html.heading("Balances")
        yield from balance_parts(balances, read_columns(folder.balance), dim, case.time.steady)
    yield html.heading("Set-up")
    yield set_up
    yield html.table(facts.conditions(case))
    yield html.heading("To repeat this run")
    yield from run_inputs(folder, case, summary)


def _histories(
    case: Case, summary: dict[str, Any], series: dict[str, np.ndarray], dim: int
) -> Iterator[html.Part]:
    if len(series.get("time", ())) > 1:
        yield from forcing_plots(case, series["time"])
        yield from history_plots(case, series, dim, summary["probes"])
    if series and any(probe_columns(case, series)):
        yield extremes(case, series, dim, summary["probes"])
