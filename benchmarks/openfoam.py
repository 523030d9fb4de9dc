"""Writing and timing OpenFOAM's cases. Those here are on one block of uniform cells."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from time import perf_counter

import numpy as np
from timing import Cost, MissingPeer

from minamo.core.memory import kib_of

_MULTIGRID = "solver GAMG; smoother {smoother}; tolerance {tolerance}; relTol {relative};"
_COMMON_SCHEMES = (
    "ddtSchemes {default Euler;} gradSchemes {default Gauss linear;} interpolationSchemes "
    "{default linear;}"
    "laplacianSchemes {default Gauss linear orthogonal;} snGradSchemes {default orthogonal;}"
)


def cavity(folder: Path, cells: int, end: float) -> tuple[Cost, list[np.ndarray]]:
    """icoFoam at Re 1000 and a Courant number of 0.9; the velocity every 5 s, as [y, x,
    component]."""
    step = 5 / np.ceil(5 * cells / 0.9)
    _block(folder, (1, 1, 1), (cells, cells, 1), "wall")
    _control(folder, f"endTime {end}; deltaT {step}; writeInterval 5; writeControl runTime;")
    write(folder, "constant/transportProperties", "nu 0.001;")
    write(folder, "system/fvSchemes", _COMMON_SCHEMES + "divSchemes {default Gauss linear;}")
    pressure = {
        name: _MULTIGRID.format(smoother="GaussSeidel", tolerance=1e-6, relative=part)
        for name, part in (("p", 0.05), ("pFinal", 0))
    }
    _solution(folder, pressure, "PISO {nCorrectors 2; pRefCell 0; pRefValue 0;}")
    _field(
        folder, "U", "0 1 -1", "(0 0 0)", "type noSlip;", "type fixedValue; value uniform (1 0 0);"
    )
    _field(folder, "p", "0 2 -2", "0", "type zeroGradient;", "type zeroGradient;")
    cost = run(folder, "icoFoam", cells**2, end)
    return cost, [
        read(folder / f"{time}/U").reshape(cells, cells, 3) for time in range(5, int(end) + 1, 5)
    ]


def seconds_until(folder: Path, time: float) -> float:
    """What the last run in a folder took to reach a simulated time."""
    marks = re.findall(
        r"^Time = (\S+).*?ExecutionTime = (\S+)", (folder / "log").read_text(), re.M | re.S
    )
    return float(np.interp(time, *np.array(marks, float).T))


def tank(folder: Path, cells: int, end: float) -> tuple[Cost, np.ndarray, np.ndarray]:
    """interFoam on the sloshing demo; then times, and the elevation in the column at the left
    wall."""
    _two_phases(
        folder,
        (1, 1, 1),
        (cells, cells, 1),
        (1, 0.5, 1),
        f"endTime {end}; writeInterval 0.05; maxDeltaT 0.01;",
        correctors=3,  # With two the error is nearly twice as large.
    )
    times = np.arange(0, end + 0.1, 0.002)
    rows = "\n".join(
        f"({t:g} (({-0.0093 * 5.311**2 * np.sin(5.311 * t):.9g} 0 0) (0 0 0) (0 0 0)))"
        for t in times
    )
    (folder / "constant/shake.dat").write_text(f"{len(times)}\n(\n{rows}\n)\n")
    write(
        folder,
        "constant/fvOptions",
        'shake {type tabulatedAccelerationSource; timeDataFileName "constant/shake.dat";}',
    )
    cost = run(folder, "interFoam", cells**2, end)
    times = np.arange(1, round(end / 0.05) + 1) * 0.05
    columns = [read(folder / f"{time:g}/alpha.water").reshape(cells, cells)[:, 0] for time in times]
    return cost, times, np.mean(columns, axis=1) - 0.5


def dam_break(folder: Path, size: tuple, counts: tuple, block: tuple, end: float) -> Cost:
    """interFoam in 3D, with y up."""
    _two_phases(
        folder, size, counts, block, f"endTime {end}; writeInterval {end}; maxDeltaT 0.005;"
    )
    return run(folder, "interFoam", int(np.prod(counts)), end)


def _two_phases(
    folder: Path, size: tuple, counts: tuple, block: tuple, timing: str, correctors: int = 2
) -> None:
    _block(folder, size, counts, "patch")
    _control(
        folder,
        f"{timing} deltaT 0.001; writeControl adjustableRunTime; adjustTimeStep yes; maxCo 0.5; "
        "maxAlphaCo 0.5;",
    )
    water_and_air(folder, correctors)
    centres = np.meshgrid(
        *((np.arange(n) + 0.5) * length / n for length, n in zip(size, counts, strict=True)),
        indexing="ij",
    )
    is_wet = np.all([x < limit for x, limit in zip(centres, block, strict=True)], axis=0).ravel(
        order="F"
    )
    two_phase_fields(folder, is_wet.astype(int))


def water_and_air(
    folder: Path,
    correctors: int,
    in_time: str = "Euler",
    is_skewed: bool = False,
    gravity: str = "0 -9.81 0",
) -> None:
    phases = "".join(
        f"{n} {{transportModel Newtonian; nu {nu}; rho {rho};}}"
        for n, nu, rho in (("water", 1e-6, 1000), ("air", 1.5e-5, 1.2))
    )
    write(folder, "constant/transportProperties", f"phases (water air); {phases} sigma 0;")
    write(folder, "constant/turbulenceProperties", "simulationType laminar;")
    write(
        folder,
        "constant/g",
        f"dimensions [0 1 -2 0 0 0 0]; value ({gravity});",
        "uniformDimensionedVectorField",
    )
    divergences = (
        "default Gauss linear; div(rhoPhi,U) Gauss linearUpwind grad(U); div(phi,alpha) Gauss "
        "vanLeer;"
    )
    schemes = _COMMON_SCHEMES.replace("Euler", in_time)
    schemes = schemes.replace("orthogonal", "corrected") if is_skewed else schemes
    write(folder, "system/fvSchemes", f"{schemes} divSchemes {{{divergences}}}")
    solvers = {
        name: _MULTIGRID.format(smoother="DIC", tolerance=1e-7, relative=part)
        for name, part in (("p_rgh", 0.05), ("p_rghFinal", 0), ('"pcorr.*"', 0))
    }
    solvers['"alpha.water.*"'] = "nAlphaCorr 1; nAlphaSubCycles 1; cAlpha 1;"
    _solution(folder, solvers, f"PIMPLE {{momentumPredictor no; nCorrectors {correctors};}}")


def two_phase_fields(
    folder: Path, wet: np.ndarray, ends: dict[str, tuple] | None = None, walls: str = "slip"
) -> None:
    """`ends` has each field's conditions at an inlet and an outlet."""
    fractions = f"nonuniform List<scalar> {len(wet)} ({' '.join(map(str, wet))})"
    let_in = "type inletOutlet; inletValue uniform 0; value uniform 0;"
    let_through = "type pressureInletOutletVelocity; value uniform (0 0 0);"
    flux, total = "type fixedFluxPressure; value uniform 0;", "type totalPressure; p0 uniform 0;"
    for name, *given in (
        ("alpha.water", "0 0 0", fractions, "type zeroGradient;", let_in),
        ("U", "0 1 -1", "(0 0 0)", f"type {walls};", let_through),
        ("p_rgh", "1 -1 -2", "0", flux, total),
    ):
        _field(folder, name, *given, *(ends or {}).get(name, ()))


def write(folder: Path, name: str, text: str, kind: str = "dictionary") -> None:
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"FoamFile {{version 2.0; format ascii; class {kind}; object {path.name};}}\n{text}\n"
    )


def clear(folder: Path) -> None:
    if shutil.which("blockMesh") is None:
        raise MissingPeer("install OpenFOAM: sudo apt-get install --no-install-recommends openfoam")
    shutil.rmtree(folder, ignore_errors=True)


def _block(folder: Path, size: tuple, counts: tuple, top: str) -> None:
    clear(folder)
    corners = (
        np.array([[x, y, z] for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]) * size
    )
    vertices = " ".join("({} {} {})".format(*corner) for corner in corners)
    walls, sides = "(0 4 7 3) (2 6 5 1) (1 5 4 0)", "(0 3 2 1) (4 5 6 7)"
    rest = (
        f"walls {{type wall; faces ({walls});}} sides {{type empty; faces ({sides});}}"
        if counts[2] == 1
        else f"walls {{type wall; faces ({walls} {sides});}}"
    )
    block = "hex (0 1 2 3 4 5 6 7) ({} {} {}) simpleGrading (1 1 1)".format(*counts)
    write(
        folder,
        "system/blockMeshDict",
        f"vertices ({vertices}); blocks ({block}); boundary (top "
        f"{{type {top}; faces ((3 7 6 2));}} {rest});",
    )


def _control(folder: Path, text: str) -> None:
    write(folder, "system/controlDict", f"startFrom startTime; startTime 0; stopAt endTime; {text}")


def _solution(folder: Path, solvers: dict[str, str], algorithm: str) -> None:
    solvers = solvers | {
        '"U.*"': "solver smoothSolver; smoother symGaussSeidel; tolerance 1e-5; relTol 0;"
    }
    write(
        folder,
        "system/fvSolution",
        "solvers {" + " ".join(f"{n} {{{t}}}" for n, t in solvers.items()) + "}" + algorithm,
    )


def _field(
    folder: Path, name: str, units: str, value: str, walls: str, top: str, *ends: str
) -> None:
    more = "".join(f"{n} {{{t}}} " for n, t in zip(("inlet", "outlet"), ends, strict=False))
    inside = value if value.startswith("nonuniform") else f"uniform {value}"
    text = (
        f"dimensions [{units} 0 0 0 0]; internalField {inside}; boundaryField "
        f"{{walls {{{walls}}} top {{{top}}} {more}sides {{type empty;}}}}"
    )
    write(folder, f"0/{name}", text, "volVectorField" if name == "U" else "volScalarField")


def run(folder: Path, solver: str, size: int, end: float) -> Cost:
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(folder)}
    for program in ("blockMesh", solver):
        began = perf_counter()
        with (folder / "log").open("w") as log:
            process = subprocess.Popen(program, cwd=folder, env=environment, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
        text = (folder / "log").read_text()
        if status:
            raise MissingPeer(f"{program} failed: {text[-600:]}")
    marks = [float(mark) for mark in re.findall(r"ExecutionTime = ([\d.]+)", text)]
    return Cost(
        size,
        len(marks) - 1,
        marks[-1] - marks[0],
        end,
        perf_counter() - began,
        kib_of(usage.ru_maxrss) / 1024,
    )


def read(path: Path) -> np.ndarray:
    values = path.read_text().partition("\n(\n")[2].partition("\n)\n")[0]
    return np.array(values.replace("(", " ").replace(")", " ").split(), float)
