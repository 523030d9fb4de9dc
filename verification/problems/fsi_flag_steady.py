"""Turek and Hron's (2006) FSI1: the steady flow at Re 20 round a cylinder with an elastic flag."""

from collections.abc import Iterator

from ..bench import Bench, Check, close_to

FSI1 = {
    "elastic_solid.young": 1.4e6,
    "boundary.inlet.value": ["1.2*y*(0.41 - y)/0.41^2", 0],
    "time": {"steady": True},
    "output": {},
}
"""Changes to the demo `flag`."""
_PUBLISHED = {
    "tip_x": ("the tip's displacement in x", 0.02270e-3, "m"),
    "tip_y": ("the tip's displacement in y", 0.8209e-3, "m"),
    "force_x": ("drag", 14.295, "N/m"),
    "force_y": ("lift", 0.7638, "N/m"),
}


def verify(bench: Bench) -> Iterator[Check]:
    yield from checks(bench, 0.04, 1)


def checks(bench: Bench, resolution: float, percent: float) -> Iterator[Check]:
    series = bench.run("fsi1", "flag", FSI1 | {"method.resolution": resolution}).series
    for column, (name, published, unit) in _PUBLISHED.items():
        yield close_to(name, series[column][-1], published, percent, unit)
