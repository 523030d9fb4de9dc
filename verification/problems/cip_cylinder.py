"""A fixed cylinder by CIP, at Re 200 and, in 2D, at Re 400.

The ranges are those of published two-dimensional computations. At Re 400, on the demos' own grid,
the first reference is Williamson and Brown's (1998) fit to Henderson's open stream. The second is
Delaux's (2009), in a bounded one.
"""

from collections.abc import Iterator

from ..bench import Bench, Check, close_to
from ..signals import frequency


def verify(bench: Bench) -> Iterator[Check]:
    for reynolds in (200, 400):
        series = bench.run(
            f"re-{reynolds}", "cylinder_fixed", {"liquid.viscosity": 1 / reynolds}
        ).series
        time, drag, lift = series["time"], 2 * series["force_x"], 2 * series["force_y"]
        lines = [("drag", time, drag, "C0-"), ("lift", time, lift, "C1-")]
        bench.plot(f"Re {reynolds}", "t U / D", "coefficient", lines, ylim=(-1.5, 2.5))
        late = time > 35
        strouhal = frequency(time[late], lift[late])
        if reynolds == 200:
            yield Check("Re 200: mean drag", drag[late].mean(), 1.30, 1.42)
            yield Check("Re 200: Strouhal number", strouhal, 0.19, 0.205)
        else:
            fit = 0.2731 - 1.1129 / reynolds**0.5 + 0.4821 / reynolds
            yield close_to("Re 400: Strouhal number, against the fit", strouhal, fit, 3)
            yield close_to("Re 400: Strouhal number", strouhal, 0.225, 5)
