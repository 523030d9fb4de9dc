"""The case file's [waves] table. The docstrings here are the manual's reference."""

from typing import Annotated, Literal

from pydantic import Field

from .values import GroupName, NonNegative, Positive, Table


class Waves(Table):
    """Long-crested [waves](waves.md), which enter at the least x and travel along +x. They need
    `liquid.depth`, and a box or an upright cylinder's ring."""

    kind: Literal["regular", "irregular", "solitary", "record"] = "regular"
    """`regular` and `irregular` take a height and a period, and `solitary` a height."""
    height: Positive | None = None
    """From trough to crest, or a solitary crest above still water. `irregular`: Hm0, which a
    spectrum's file is scaled to if it is given (m)."""
    period: Positive | None = None
    """At a fixed place. `irregular`: that of the spectrum's peak (s)."""
    frequency: Positive | None = None
    """In place of `period` (Hz)."""
    current: float | None = None
    """The mean flow along +x, over the whole depth (m/s). The default is 0."""
    ramp: NonNegative | None = None
    """The time in which the waves grow from still water (s). The default is two periods, and
    more for regular waves in a long flume, whose front would pile up. For a record it is the time
    that its waves take to cross their zone."""
    spectrum: str | None = None
    """`irregular`: "jonswap", which is the default, or a table of frequency (Hz) and spectral
    density (m²/Hz)."""
    gamma: Annotated[float, Field(ge=1, le=20)] | None = None
    """JONSWAP's peak enhancement. The default is 3.3, and 1 is Pierson and Moskowitz's spectrum."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """`irregular`: picks the phases. The default is 0."""
    repeat: Positive | None = None
    """`irregular`: the time after which the sea repeats (s). The default is 100 peak periods."""
    record: str | None = None
    """`record`: a table of the elevation at x = 0, above still water."""
    units: Literal["m", "cm", "mm", "in", "ft"] | None = None
    """The units of a record that does not state them. The default is m."""
    step: Positive | None = None
    """The time step of a record without times (s)."""
    component: str | int | None = None
    """The column to read from a record with several gauges: its name, or its number from 1 after
    the times."""
    sheet: GroupName | None = None
    """The sheet to read, in a workbook in which several hold numbers."""
