"""What a gate, and the faces of the sensors, do to the dam breaks that miss their measurements.

The pressures are those of Lobovský and others (2014), whose sensors were 4.2 mm across, as
recalled. The front is Martin and Moyce's (1952). Their water was let go by a diaphragm of unknown
speed, so it is given Lobovský's gate, to scale. Each is run without the gate and with it.
"""

from collections.abc import Iterator
from typing import Any

from ..bench import Bench, Check
from ..dam_break import COLUMN, column_case, front_checks, impact_checks, lifting_gate

_SENSOR = 0.0042

# The present misses, in percent: of the lowest sensor's mean, and of the front at its worst point.
_KNOWN = {
    "sph, points": 27.8,
    "sph, faces": 27.8,
    "sph, faces and gate": 27.1,
    "sph, column": 19.4,
    "sph, column and gate": 20.6,
    "cip, column": 18.3,
    "cip, column and gate": 22.6,
}
# The present misses of the impact's time behind a gate.
_KNOWN_DELAY = 8.3


def impacts(bench: Bench, method: str, resolution: float) -> Iterator[Check]:
    points = [probe.model_dump(exclude_none=True) for probe in bench.case("dam_break").probe[1:4]]
    faces = [probe | {"name": f"{probe['name']}-face", "diameter": _SENSOR} for probe in points]
    changes: dict[str, Any] = {
        "method": {"name": method, "resolution": resolution},
        "probe": points + faces,
    }
    changes |= {"time.end": 1.25, "output.snapshots": []}
    plain = bench.run(f"impact-{method}", "dam_break", changes)
    gate = lifting_gate(0.6, 0.3, 2 * resolution, 1.05)
    gated = bench.run(f"impact-{method}-gate", "dam_break", changes | {"obstacle": [gate]})
    for label, result, suffix in (
        (f"{method}, points", plain, ""),
        (f"{method}, faces", plain, "-face"),
        (f"{method}, faces and gate", gated, "-face"),
    ):
        delay = _KNOWN_DELAY if result is gated else None
        yield from impact_checks(bench, label, result, _KNOWN.get(label), suffix, delay)


def fronts(bench: Bench, method: str, cells: int) -> Iterator[Check]:
    gate = lifting_gate(COLUMN, 2 * COLUMN, 2 * COLUMN / cells, 3.5 * COLUMN)
    # The top is open, so that the air passes the gate.
    case = column_case(method, cells)
    case["boundary"] |= {"top": {"type": "outflow"}}
    for label, obstacles in ((f"{method}, column", []), (f"{method}, column and gate", [gate])):
        result = bench.run(
            f"column-{method}" + "-gate" * len(obstacles), case, {"obstacle": obstacles}
        )
        yield from front_checks(bench, label, result, _KNOWN.get(label))


def checks(bench: Bench, resolution: float, cells: int) -> Iterator[Check]:
    yield from impacts(bench, "sph", resolution)
    for method in ("sph", "cip"):
        yield from fronts(bench, method, cells)


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, 0.0075, 20)
