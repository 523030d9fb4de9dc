"""The default resolution of the methods that have their solids immersed: `sph` and `cip`."""

from ..building.beams import resolved_widths
from ..building.filling import part_resolutions
from ..building.flotation import draught_resolutions
from ..building.geometry import dimension
from ..building.narrows import THINNEST, least_widths
from ..building.own_waves import finest_default, own_wave_resolutions
from ..building.wave_sizes import Needs, wave_resolution
from ..schema.case import Case


def immersed_resolution(case: Case, needs: Needs, usual: float) -> float:
    """Return the coarsest resolution that all parts of the case allow. `usual` suits the liquid's
    own size, and gives way to what a sea needs."""
    limits = [wave_resolution(case, needs) if case.waves else usual]
    limits += [width / THINNEST for width in [*least_widths(case).values(), *resolved_widths(case)]]
    limits += own_wave_resolutions(case, needs) + part_resolutions(
        case, dimension(case.domain) or 2
    )
    limits += [
        max(size, finest_default(case, needs)) for size in draught_resolutions(case).values()
    ]
    return float(min(limits))
