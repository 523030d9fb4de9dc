"""The case file's motions of the tank. The docstrings here are the manual's reference."""

from typing import Literal

from .values import Axis, GroupName, Point, Positive, Table


class Oscillation(Table):
    """The keys that a shake, a turn and a slider share."""

    amplitude: float | None = None
    """m."""
    omega: Positive | None = None
    """rad/s."""
    period: Positive | None = None
    """In place of `omega` (s)."""
    frequency: Positive | None = None
    """In place of `omega` (Hz)."""
    phase: float | None = None
    """rad. The default is 0."""
    history: str | None = None
    """A [table of the motion](rolling.md#histories), in place of the sine."""
    component: str | int | None = None
    """The column to read from a file with several: its name, such as "EW", or its number from 1."""


class Shake(Oscillation):
    """The tank moves by amplitude · sin(omega t + phase), by a history or by a record, and the
    liquid feels minus its acceleration. Several act together. Results are in the frame of the
    tank."""

    axis: Axis
    """The direction of the motion, which does not turn with the tank."""
    record: str | None = None
    """A file of the ground's acceleration, in place of the sine."""
    scale: float | None = None
    """Multiplies the record. The default is 1."""
    peak: Positive | None = None
    """In place of `scale`: the record is scaled to this peak (m/s², whatever its own units)."""
    units: Literal["m/s2", "g", "gal", "cm/s2", "mm/s2", "in/s2", "ft/s2", "%g", "mg"] | None = None
    """The units of a record that does not state them."""
    step: Positive | None = None
    """The time step of a record without times (s)."""
    sheet: GroupName | None = None
    """The sheet to read, in a workbook in which several hold numbers."""


class Turn(Oscillation):
    """The tank [turns](rolling.md) anticlockwise by amplitude · sin(omega t + phase) + rate · t, or
    by a history. Each turn carries the next. Results are in the frame of the tank."""

    amplitude: float | None = None
    """rad."""
    degrees: float | None = None
    """In place of `amplitude`."""
    rate: float | None = None
    """The rate of a steady spin, which the liquid starts with (rad/s)."""
    about: Point | None = None
    """A point of the axis (m). The default is the middle of the floor."""
    axis: Axis | Point | None = None
    """In 3D, by name or as a vector."""
