"""What goes on a run's page, and in what order."""

import tomllib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...cases.building.beams import beam_facts
from ...cases.building.flotation import body_facts
from ...cases.building.geometry import dimension
from ...cases.schema.case import Case
from ...core.errors import InputError
from ..fields import whole_frames
from ..folder import RunFolder
from ..series import read_series
from ..storage import write_atomically
from ..summary import read_summary, volume_drift
from . import html
from .design import design_parts
from .ground import tank_poses
from .pictures import pictures_of
from .probes import extremes, history_plots
from .waves import wave_parts


def write_report(path: str | Path) -> Path:
    """Make report.html from what lies in the run's folder `path`, even while the run goes on."""
    folder = RunFolder(path)
    summary, case = read_summary(path), stored_case(folder)
    with html.plot_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        page = html.page(case.title or "Minamo", _parts(folder, case, summary))
    write_atomically(folder.report, page)
    return folder.report


def stored_case(folder: RunFolder) -> Case:
    """The case as it was resolved. The files that it names need not exist any more."""
    try:
        return Case.model_validate(tomllib.loads(folder.case.read_text("utf-8")))
    except (OSError, ValueError):
        raise InputError(f"{folder.case} is missing or damaged") from None


def _parts(folder: RunFolder, case: Case, summary: dict[str, Any]) -> Iterator[str]:
    if summary["status"] != "finished":
        message = summary["message"] or "it is still going, or was killed"
        yield html.paragraph(f"The run did not finish: {message}.", "failure")
    for warning in summary["warnings"]:
        yield html.paragraph(warning, "warning")
    yield html.table(_overview(case, summary))

    frames, series = whole_frames(folder), read_series(folder.path)
    pictures = pictures_of(folder, case, frames) if frames else None
    if "design" in summary:
        yield from design_parts(case, summary, series)
    if "waves" in summary:
        yield from wave_parts(case, summary["waves"], series, dimension(case.domain) or 3)
    yield html.heading("Set-up")
    if pictures:
        yield html.figure(pictures.set_up(), "the liquid at the start, with the probes")
    yield html.table([*_conditions(case), *_bodies(case, pictures.scene.dim if pictures else 0)])
    yield html.listing("The case, with every default filled in", folder.case.read_text("utf-8"))
    yield from _probes(case, series, pictures.scene.dim if pictures else 3)
    if pictures:
        yield html.heading("Field")
        yield html.figure(pictures.instants(), "the field at chosen times")
        if len(frames) > 1:
            poses = tank_poses(case, series, pictures.scene.dim)
            yield html.image(pictures.animation(poses), "gif", "an animation of the field")
            if poses:
                yield html.paragraph("It is seen from the ground. Speeds are relative to the tank.")
        yield html.paragraph("For every field, open fields.pvd in ParaView.")


def _probes(case: Case, series: dict[str, np.ndarray], dim: int) -> Iterator[str]:
    if not (rows := extremes(case, series, dim) if series else []):
        return
    yield html.heading("Probes")
    if len(series["time"]) == 1:
        yield html.table([[row[0], row[-1], row[1]] for row in rows], ["probe", "value", "unit"])
        return
    for name, figure in history_plots(case, series, dim):
        yield html.figure(figure, f"the history of {name}")
    yield html.table(rows, ["probe", "unit", "least", "at (s)", "greatest", "at (s)", "last"])


def _overview(case: Case, summary: dict[str, Any]) -> list[tuple[str, str]]:
    sizes = ", ".join(f"{count:,} {name}" for name, count in summary["sizes"].items())
    changes = "; ".join(f"{name} {change}" for name, change in summary.get("form", {}).items())
    reached = (
        "the steady state"
        if case.time.steady
        else f"{summary['time']:g} s in {summary['steps']:,} steps"
    )
    return [
        ("Method", f"{summary['method']}: {sizes}"),
        *([("Changes to the form", changes)] if changes else []),
        ("Computed", reached),
        ("Cost", f"{summary['wall_seconds']:.3g} s on {summary['ranks']} rank(s)"),
        ("Volume drift", f"{volume_drift(summary)} of the volume"),
        (
            "Versions",
            ", ".join(f"{n} {summary['versions'][n]}" for n in ("minamo", "dolfinx", "petsc")),
        ),
    ]


def _bodies(case: Case, dim: int) -> list[tuple[str, str]]:
    try:
        facts = body_facts(case, dim) | beam_facts(case) if dim else {}
    except InputError:  # A file that the case names is gone.
        return []
    return [(name[0].upper() + name[1:], fact) for name, fact in facts.items()]


def _conditions(case: Case) -> list[tuple[str, str]]:
    liquid = case.liquid
    depth = f", {liquid.depth:g} m deep" if liquid.depth else ""
    rows = [
        ("Liquid", f"{liquid.density:g} kg/m³, {liquid.viscosity:g} Pa s{depth}"),
        ("Gravity", f"{case.forcing.gravity:g} m/s²"),
    ]
    if wall := case.wall:
        plates = ", ".join(f"{1000 * t:g}" for _, t in wall.courses or [[0, wall.thickness or 0]])
        material = f"{wall.young / 1e9:g} GPa, {wall.density:g} kg/m³"
        rows.append(("Wall", f"{plates} mm; {material}; {100 * wall.damping:g} % damping"))
    for name, boundary in case.boundary.items():
        zone = f"in a zone of {boundary.length:g} m beyond it" if boundary.length else ""
        rows.append((f"Boundary {name}", f"{boundary.type} {boundary.value or ''}{zone}"))
    for shake in case.forcing.shake:
        if shake.history:
            motion = Path(shake.history).name
        elif shake.record is None:
            motion = f"{shake.amplitude:g} m at {shake.omega:g} rad/s"
        elif shake.peak:
            motion = f"{Path(shake.record).name}, scaled to a peak of {shake.peak:g} m/s²"
        else:
            motion = f"{shake.scale:g} × {Path(shake.record).name}"
        rows.append((f"Shaking along {shake.axis}", motion))
    for turn in case.forcing.turn:
        parts = [Path(turn.history).name] if turn.history else []
        parts += (
            [f"{np.degrees(turn.amplitude):.4g}° at {turn.omega:g} rad/s"] if turn.amplitude else []
        )
        parts += [f"a steady {turn.rate:g} rad/s"] if turn.rate else []
        axis = f"{turn.axis} through " if turn.axis else ""
        rows.append((f"Turning about {axis}{turn.about}", "; ".join(parts) or "none"))
    return rows
