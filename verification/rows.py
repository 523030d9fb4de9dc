"""The benchmarks that differ from each other only by their arguments."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from . import beach, cavity, elastic_pile, flumes, pile, semicircle, spheric, viscous_tank
from .bench import Bench, Check
from .problems import wave_irregular


class Benchmark(NamedTuple):
    """`about` is its title, and then its source on later lines."""

    about: str
    verify: Callable[[Bench], Iterable[Check]]
    is_quick: bool = False


def _row(about: str, *calls: Callable[[Bench], Any], is_quick: bool = False) -> Benchmark:
    def verify(bench: Bench) -> Iterator[Check]:
        for call in calls:
            yield from [checks] if isinstance(checks := call(bench), Check) else checks

    return Benchmark(about, verify, is_quick)


def _call(function: Callable[..., Any], *arguments: Any, **keys: Any) -> Callable[[Bench], Any]:
    return lambda bench: function(bench, *arguments, **keys)


def _travel(
    waves: str, method: str, depths: list[float], heights: list[float], note: str = "", **keys: Any
) -> Benchmark:
    """`depths` are values of kh, and `heights` are fractions of the breaking height."""
    title = f"{waves} after ten wavelengths, by {method.upper()}, against the stream function."
    calls = (_call(flumes.travel, method, kh, h, **keys) for kh in depths for h in heights)
    return _row(f"{title}\n{note}", *calls)


def _steep_by_sph(kh: float, spacing: float, **known: float) -> Benchmark:
    """The spacing is coarser than the default, to end in twenty minutes. A known miss is the worst
    of runs that differ by round-off."""
    keys = {"changes": {"method.resolution": spacing}, "known": known}
    return _travel(f"Steep regular waves at kh = {kh:g}", "sph", [kh], [0.6], "", **keys)


def _run_up(method: str, breaks: bool, cells: int) -> Benchmark:
    verb, height = ("breaks", beach.HIGH) if breaks else ("does not break", beach.LOW)
    title = f"The run-up of a solitary wave that {verb}, by {method.upper()}"
    return _row(f"{title}, against Synolakis (1987).", _call(beach.run_up, method, height, cells))


def _cavity(title: str, changes: dict[str, str], error: float, is_quick: bool) -> Benchmark:
    about = f"{title}\nThe reference is Ghia, Ghia and Shin (1982), on both centrelines."
    calls = (_call(cavity.cavity_error, reynolds, changes, error) for reynolds in (100, 1000))
    return _row(about, *calls, is_quick=is_quick)


_IMPACTS = (
    "Water strikes the wall of a rolling tank, by {}: SPHERIC's test 10.\nThe reference is "
    "Souto-Iglesias and Botia-Vera's record of the pressure, and their 102 repeats."
)
_IN_3D = " It is run in 3D, since in 2D the particles lose too little in each breaking wave."
_LOW_BY_CIP = "They are about a cell high, and their flumes leave little air above them."
_DEPTHS = [0.5, 1.5, 3.0]

ROWS = {
    "ale-cavity": _cavity("The lid-driven cavity.", {}, 0.02, True),
    "explicit-cavity": _cavity(
        "The lid-driven cavity by the explicit method, from the case file that `ale` runs.",
        {"method.name": "explicit"},
        0.03,
        False,
    ),
    "roll-impact-cip": _row(
        _IMPACTS.format("CIP"),
        _call(spheric.impacts, "cip", 0.0045, known=(None, 34.0, 42.0, 51.0)),
    ),
    "roll-impact-sph": _row(
        _IMPACTS.format("SPH") + _IN_3D,
        _call(spheric.impacts, "sph", 0.0089, dim=3, known=(None, 42.0, 42.0, 57.0)),
    ),
    "wave-ale": _travel("Low and steep regular waves", "ale", _DEPTHS, [0.1, 0.6]),
    "wave-cip-deep": _travel("Steep regular waves at kh = 1.5 and 3", "cip", [1.5, 3.0], [0.6]),
    "wave-cip-low": _travel("Low regular waves", "cip", _DEPTHS, [0.1], _LOW_BY_CIP),
    "wave-cip-shallow": _travel("Steep regular waves at kh = 0.5", "cip", [0.5], [0.6]),
    "wave-sph-deep": _steep_by_sph(3.0, 0.019, height=-16.0, reflection=4.6),
    "wave-sph-low": _travel(
        "Low regular waves at kh = 1.5", "sph", [1.5], [0.2], known={"height": 7.8}
    ),
    "wave-sph-middle": _steep_by_sph(1.5, 0.027, height=-10.1),
    "wave-sph-shallow": _steep_by_sph(0.5, 0.046, reflection=3.2),
    "wave-irregular-sph": _row(
        "A JONSWAP sea has the Hm0 that was asked for, by SPH. It is the sea of `wave-irregular`.",
        _call(wave_irregular.checks, "sph"),
    ),
    "wave-pile-ring": _row(
        "The load of regular waves on a pile, on the ring of ALE and the O-grid of CIP.\n"
        "The reference is MacCamy and Fuchs's diffraction theory (1954).",
        _call(pile.force, "ale", pile.ON_A_RING | {"time.step": 0.0244}),
        _call(pile.force, "cip", pile.ON_A_RING),
    ),
    "wave-run-up-cip-high": _run_up("cip", True, 30),
    "wave-run-up-cip-low": _run_up("cip", False, 40),
    "wave-run-up-sph-high": _run_up("sph", True, 32),
    "wave-run-up-sph-low": _run_up("sph", False, 40),
}
for method, cells in {"ale": 2.5, "cip": 16, "sph": 7}.items():
    ROWS[f"body-semicircle-{method}"] = _row(
        f"A floating circle heaves in deep water, by {method.upper()}.\n"
        "The reference is Ursell's linear theory (1949).",
        _call(semicircle.checks, method, cells),
    )
for method in ("ale", "cip"):
    ROWS[f"wave-pile-{method}"] = _row(
        f"The load of regular waves on a pile in half a box, by {method.upper()}, against MacCamy "
        "and Fuchs (1954).",
        _call(pile.force, method),
    )
for method in ("cip", "sph"):
    ROWS[f"{method}-viscous"] = _row(
        f"Sloshing by {method.upper()}, in liquids from water to 100 Pa s.\nThe reference is the "
        "exact solution of the linearised Navier-Stokes equations, with slip walls and a surface "
        "free of stress.",
        _call(viscous_tank.viscous_checks, method, viscous_tank.VISCOSITIES, (0.005, 0.0025)),
    )
    ROWS[f"fsi-waves-{method}"] = _row(
        f"An elastic pile in waves, by {method.upper()}.\nIn small waves the reference is a beam "
        "under MacCamy and Fuchs's (1954) load. The pile's period in water is a third of the "
        "waves', so it must ring in steep ones, for which there is no reference.",
        _call(elastic_pile.small_waves, method),
        _call(elastic_pile.steep_waves, method),
    )
