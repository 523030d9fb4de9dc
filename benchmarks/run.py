"""Runs the timings, one at a time, and prints a table of each.

python benchmarks/run.py [--write] [NAME]...

The names are those of COMPARISONS; the default is all. --write puts each table in the manual.
"""

import platform
import sys
import tempfile
from datetime import date
from pathlib import Path

import against_itself
import against_peers
import limits
from llvmlite import binding
from timing import MissingPeer, Row

from minamo.cli import markdown
from minamo.runs.report.units import number

PAGE = Path(__file__).parents[1] / "docs/performance.md"
HEADER = ["quantity", "Minamo", "beside", "ratio", "target", "verdict"]
COMPARISONS = {
    f.__name__.replace("_", "-"): f
    for f in (
        against_peers.ale,
        against_peers.error_and_time,
        against_peers.explicit,
        against_peers.sph,
        against_peers.sph_3d,
        against_peers.cip,
        against_peers.waves,
        against_itself.earthquake,
        against_itself.record,
        against_itself.steel_tank,
        against_itself.report,
        against_itself.explicit_memory,
        against_itself.sph_growth,
        against_itself.solids,
        against_itself.surface_file,
        against_itself.terrain,
        against_itself.coupling,
        against_itself.two_ranks,
        against_itself.estimate,
        limits.hot_loops,
    )
}


def cells_of(row: Row) -> list[str]:
    quantity, ours, other, most = row
    ratio = None if other is None else ours / other
    figures = [
        "" if each is None else number(float(f"{each:.3g}")) for each in (ours, other, ratio)
    ]
    if most is None:
        return [quantity, *figures, "", ""]
    is_met = (ours if ratio is None else ratio) <= most
    target = f"{'' if ratio is None else 'ratio '}≤ {most:.3g}"
    return [quantity, *figures, target, "met" if is_met else "**missed**"]


def processor() -> str:
    """Return LLVM's name for its design, such as znver3."""
    return f"{platform.machine()}, {binding.get_host_cpu_name()}"


def table_of(rows: list[list[str]]) -> str:
    """Without its empty columns."""
    columns = [column for column in zip(HEADER, *rows, strict=True) if any(column[1:])]
    header, *kept = zip(*columns, strict=True)
    return f"{markdown.table(header, kept)}\n\nMeasured on {date.today()}: {processor()}."


def main(arguments: list[str]) -> None:
    names = [word for word in arguments if word != "--write"]
    if unknown := set(names) - set(COMPARISONS):
        sys.exit(f"There is no comparison {min(unknown)}. They are: {', '.join(COMPARISONS)}")
    for name in names or COMPARISONS:
        about = " ".join((COMPARISONS[name].__doc__ or "").split())
        print(f"{name}: {about}", flush=True)
        try:
            with tempfile.TemporaryDirectory() as folder:
                table = table_of(list(map(cells_of, COMPARISONS[name](Path(folder)))))
        except MissingPeer as error:
            print(f"  not compared: {error}", flush=True)
            continue
        print(f"\n{table}\n", flush=True)
        if "--write" in arguments:
            text = markdown.with_part(PAGE.read_text("utf-8"), name, f"{about}\n\n{table}")
            PAGE.write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
