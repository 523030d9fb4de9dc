"""Each method beside OpenFOAM, PySPH or SPlisHSPlasH."""

from collections.abc import Iterator
from pathlib import Path

import bar
import numpy as np
import openfoam
import tank
from set_ups import QUIET, column, cube
from timing import Process, Row, minamo, peer_script

from minamo.verification.problems import wave_bar


def ale(folder: Path) -> Iterator[Row]:
    """The sloshing tank to 8 s, against interFoam on 50²."""
    ours, error = tank.by_minamo(folder / "ours", {}, repeats=3)
    peer, peers_error = tank.by_interfoam(folder / "peer", 50, repeats=3)
    yield "error at the left wall (%)", error, peers_error, None
    yield "whole process (s)", ours.whole, peer.whole, 1 / 3
    yield "s a simulated second", ours.a_second, peer.a_second, None
    yield "µs a cell a step", ours.unit, peer.unit, None
    one_step = minamo(folder / "start", "sloshing", {"time.end": 0.001}, Process(repeats=3))[0]
    yield "a warm start, with one step (s)", one_step.whole, None, None


def error_and_time(folder: Path) -> Iterator[Row]:
    """The sloshing tank by each method at several resolutions. It draws docs/error-time.png."""
    curves = tank.curves(folder)
    for name, points in curves.items():
        for resolution, seconds, error in points:
            yield f"{name} at {resolution:.3g} m: whole process (s)", seconds, None, None
            yield f"{name} at {resolution:.3g} m: error (%)", error, None, None
    tank.draw(curves, Path(__file__).parents[1] / "docs/error-time.png")


def explicit(folder: Path) -> Iterator[Row]:
    """The cavity at Re 1000 on 128², against icoFoam."""
    short = {"method.name": "explicit", "time": {"end": 5.0}, "output": QUIET}
    ours, _ = minamo(folder / "ours", "cavity", short)
    peer, fields = openfoam.cavity(folder / "peer", 128, 60.0)
    yield "µs a cell a step", ours.unit, peer.unit, 1 / 5
    yield "s a simulated second", ours.a_second, peer.a_second, None
    # Both stop by one rule: the velocity changes by less than 1e-4 of the lid's speed a second.
    changes = np.abs(np.diff(fields, axis=0)).max(axis=(1, 2, 3)) / 5
    reached = 5 * (2 + np.argmax(changes < 1e-4)) if changes[-1] < 1e-4 else peer.simulated
    steady, _ = minamo(folder / "steady", "cavity", {"method.name": "explicit"})
    yield (
        "to the steady state (s)",
        steady.whole,
        openfoam.seconds_until(folder / "peer", reached),
        None,
    )
    yield "to the steady state by ale (s)", minamo(folder / "ale", "cavity")[0].whole, None, None


def sph(folder: Path) -> Iterator[Row]:
    """A column of 1 by 2 m in 20,000 particles, against PySPH."""
    ours, _ = minamo(folder / "ours", column("sph", 0.01, 0.6))
    incompressible = peer_script("PYSPH_PYTHON", "pysph_dam_break.py", folder, "sisph", 0.01, 0.03)
    yield "µs a particle a step, beside SISPH", ours.unit, incompressible.unit, 1 / 3
    compressible = peer_script("PYSPH_PYTHON", "pysph_dam_break.py", folder, "wcsph", 0.01, 0.03)
    yield "s a simulated second, beside WCSPH", ours.a_second, compressible.a_second, 1 / 3


def sph_3d(folder: Path) -> Iterator[Row]:
    """A cube of water in about 100,000 particles, against SPlisHSPlasH's DFSPH in float32."""
    ours, _ = minamo(folder / "ours", cube("sph", 1 / 47, 0.1))
    peer = peer_script("SPLISHSPLASH_PYTHON", "splishsplash_dam_break.py", folder, 1 / 48, 0.1)
    yield "µs a particle a step", ours.unit, peer.unit, None
    yield "s a simulated second", ours.a_second, peer.a_second, 0.8
    before, base, base_before = (
        minamo(folder, cube("sph", size, 0.1), {}, Process(is_release=is_release))[0].mebibytes
        for size, is_release in ((1 / 47, True), (1 / 6, False), (1 / 6, True))
    )
    yield "memory, beside the release (MiB)", ours.mebibytes, before, 1 / 2
    yield (
        "that memory, less that of 216 particles (MiB)",
        ours.mebibytes - base,
        before - base_before,
        1 / 2,
    )


def cip(folder: Path) -> Iterator[Row]:
    """A 3D dam break on 246,924 cells, against interFoam."""
    ours, _ = minamo(folder / "ours", cube("cip", 1 / 38, 0.3))
    peer = openfoam.dam_break(folder / "peer", (3, 1.5, 1), (114, 57, 38), (1, 1, 1), 0.3)
    yield "µs a cell a step", ours.unit, peer.unit, 1 / 3
    yield "s a simulated second", ours.a_second, peer.a_second, 0.2
    yield "memory (MiB)", ours.mebibytes, peer.mebibytes, 1
    ring = {"method.cip.cells": [80, 80, 40], "time.end": 0.2, "output": QUIET}
    moving, result = minamo(folder / "moving", "cylinder_upright", ring)
    yield "µs a cell a step on a moving O-grid, beside the box", moving.unit, ours.unit, 1.5
    for name in ("pressure_iterations", "coupling_iterations"):
        yield (
            f"the O-grid's {name.replace('_', ' ')} a step",
            result.summary["work"][name] / moving.steps,
            None,
            None,
        )


def waves(folder: Path) -> Iterator[Row]:
    """The submerged bar by ale, against interFoam with its own wave models on two grids."""
    ours, result = minamo(folder / "ours", "bar")
    errors = 1e3 * np.abs(wave_bar.amplitudes(result.summary) - wave_bar.MEASURED)
    for length, height in ((0.06, 0.006), (0.03, 0.006)):
        peer, found = bar.by_interfoam(folder / "peer", length, height, result.summary["time"])
        theirs, grid = 1e3 * np.abs(found - wave_bar.MEASURED), f"{peer.size:,} cells"
        yield f"{grid}: worst harmonic (mm)", errors.max(), theirs.max(), 1
        yield (
            f"{grid}: root mean square (mm)",
            *np.sqrt(np.square([errors, theirs]).mean((1, 2))),
            1,
        )
        yield f"{grid}: whole process (s)", ours.whole, peer.whole, 1 / 5
