"""interFoam on the demo `bar`, with its own wave models, on a grid that follows the bed."""

import itertools
from pathlib import Path

import numpy as np
import openfoam
from timing import Cost

from minamo.runs.harmonics import harmonics
from minamo.verification.problems.wave_bar import PERIOD, PLACES

DEPTH, HEIGHT = 0.4, 0.021
BED = {0: 0.0, 6: 0.0, 12: 0.3, 14: 0.3, 17: 0.0, 25: 0.0}
# The waves stay between the first two heights, where the cells are finest. The last is the top.
LEVELS = (0.38, 0.435, 0.52)
_ROWS_A_PERIOD, _PERIODS_READ = 20, 5
_WAVES = "alpha alpha.water; nPaddle 1;"


def by_interfoam(folder: Path, length: float, height: float, end: float) -> tuple[Cost, np.ndarray]:
    """With cells of this size at the surface. Gives the first three harmonics at the gauges."""
    columns = [round((b - a) / length) for a, b in itertools.pairwise(BED)]
    band = round((LEVELS[1] - LEVELS[0]) / height)
    rows = (max(round(0.8 * band), 6), band, max(band // 3, 4))
    nodes = _mesh(folder, columns, rows)
    blocks = [
        np.arange(nodes[0].size).reshape(nodes.shape[1:])[y : y + ny, x : x + nx].ravel()
        for x, nx in zip(np.cumsum([0, *columns]), columns, strict=False)
        for y, ny in zip(np.cumsum([0, *rows]), rows, strict=False)
    ]
    order = np.concatenate(blocks)
    middles, floors, thicknesses = nodes
    _case(folder, ((DEPTH - floors) / thicknesses).clip(0, 1).ravel()[order])
    costs, start = [], end - _PERIODS_READ * PERIOD
    for until, interval in ((start, start), (end, PERIOD / _ROWS_A_PERIOD)):
        openfoam.write(
            folder,
            "system/controlDict",
            f"startFrom latestTime; stopAt endTime; endTime {until}; writeInterval {interval}; "
            "deltaT 0.001; writeControl adjustableRunTime; adjustTimeStep yes; maxCo 0.5; "
            "maxAlphaCo 0.5; maxDeltaT 0.01; timePrecision 8;",
        )
        costs.append(openfoam.run(folder, "interFoam", len(order), end))
    times, levels = [], []
    for path in sorted(folder.glob("*/alpha.water"), key=lambda path: float(path.parent.name))[2:]:
        fractions = np.empty(len(order))
        fractions[order] = openfoam.read(path)
        surface = floors[0] + (fractions.reshape(floors.shape) * thicknesses).sum(axis=0)
        times.append(float(path.parent.name))
        levels.append(np.interp(PLACES, middles[0], surface))
    found = [
        np.abs(harmonics(np.array(times), each, PERIOD, 5)[:3]) for each in np.transpose(levels)
    ]
    steps, seconds, whole = (
        sum(getattr(c, n) for c in costs) for n in ("steps", "seconds", "whole")
    )
    return Cost(len(order), steps, seconds, end, whole), np.transpose(found)


def _mesh(folder: Path, columns: list[int], rows: tuple[int, ...]) -> np.ndarray:
    """Gives each cell's x, its floor and its thickness, by row and column."""
    openfoam.clear(folder)
    points = [(x, y, z) for x, bed in BED.items() for z in (bed, *LEVELS) for y in (1, 0)]
    gradings, blocks = (1 / 10, 1, 8), []
    faces: dict[str, list[tuple]] = {name: [] for name in ("inlet", "outlet", "walls", "top")}
    for (i, nx), (j, ny) in itertools.product(enumerate(columns), enumerate(rows)):
        a, b, c, d = (2 * (4 * (i + di) + j + dj) for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1)))
        corners = " ".join(str(n + z) for z in (0, 1) for n in (a, b, c, d))
        blocks.append(f"hex ({corners}) ({nx} {ny} 1) simpleGrading (1 {gradings[j]} 1)")
        for name, is_on, (first, last) in (
            ("inlet", i == 0, (d, a)),
            ("outlet", i == len(columns) - 1, (b, c)),
            ("walls", j == 0, (a, b)),
            ("top", j == 2, (c, d)),
        ):
            faces[name] += [(first, last, last + 1, first + 1)] * is_on
    patches = " ".join(
        f"{name} {{type {'wall' if name == 'walls' else 'patch'}; faces ({_listed(own)});}}"
        for name, own in faces.items()
    )
    openfoam.write(
        folder,
        "system/blockMeshDict",
        f"vertices ({_listed(points)}); blocks ({' '.join(blocks)}); boundary ({patches}); "
        "defaultPatch {name sides; type empty;}",
    )
    spans = zip(itertools.pairwise(BED), columns, strict=True)
    x = np.concatenate([a + (b - a) * (np.arange(n) + 0.5) / n for (a, b), n in spans])
    tops = np.diff([np.interp(x, list(BED), list(BED.values())), *np.outer(LEVELS, x**0)], axis=0)
    parts = [np.geomspace(1, grading, count) for grading, count in zip(gradings, rows, strict=True)]
    thicknesses = np.vstack(
        [np.outer(p / p.sum(), top) for p, top in zip(parts, tops, strict=True)]
    )
    floors = LEVELS[-1] - thicknesses[::-1].cumsum(axis=0)[::-1]
    return np.array([np.broadcast_to(x, floors.shape), floors, thicknesses])


def _listed(rows: list[tuple]) -> str:
    return " ".join(f"({' '.join(map(str, row))})" for row in rows)


def _case(folder: Path, fractions: np.ndarray) -> None:
    """Crank-Nicolson in time, since Euler's rule damps the waves far more. Its wave models need
    z to be up."""
    openfoam.water_and_air(
        folder, correctors=2, in_time="CrankNicolson 0.9", is_skewed=True, gravity="0 0 -9.81"
    )
    openfoam.write(
        folder,
        "constant/waveProperties",
        f"inlet {{{_WAVES} waveModel StokesII; waveHeight {HEIGHT}; wavePeriod {PERIOD}; waveAngle "
        f"0; rampTime {PERIOD}; activeAbsorption yes;}} outlet {{{_WAVES} waveModel "
        "shallowWaterAbsorption;}",
    )
    waves, flux = (
        "type waveVelocity; value uniform (0 0 0);",
        "type fixedFluxPressure; value uniform 0;",
    )
    ends = {
        "alpha.water": ("type waveAlpha; value uniform 0;", "type zeroGradient;"),
        "U": (waves, waves),
        "p_rgh": (flux, flux),
    }
    openfoam.two_phase_fields(folder, fractions, ends, walls="noSlip")
