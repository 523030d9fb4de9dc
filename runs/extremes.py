"""The extremes and integrals of a run's readings over every step, whichever steps are rows."""

from typing import Any

import numpy as np

from ..cases.schema.case import Case
from .design import design_sizes
from .series import Rows

# Readings are gathered for this many steps and then reduced together, which is much quicker.
_BATCH = 256


class Extremes:
    """Accumulates readings in order of time. `stored` is the `state` of an earlier part of the
    run."""

    def __init__(self, case: Case, stored: dict[str, Any] | None = None) -> None:
        self._case, self._waiting = case, list[Rows]()
        self._state: dict[str, Any] = stored or {
            "columns": {},
            "design": {},
            "integrals": {},
            "first": {},
            "last": {},
        }

    def take(self, rows: Rows) -> None:
        self._waiting.append(rows)
        if len(self._waiting) >= _BATCH or len(rows.values) > 1:
            self._reduce()

    def state(self) -> dict[str, Any]:
        self._reduce()
        return self._state

    @property
    def probes(self) -> dict[str, dict[str, float]]:
        """Return the least and greatest value of each probe's column, with their times."""
        return {name: own for name, own in self.state()["columns"].items() if name != "volume"}

    @property
    def design(self) -> dict[str, dict[str, float]]:
        """Return the greatest value of each design load, with its time."""
        return self.state()["design"]

    @property
    def integrals(self) -> dict[str, float]:
        """Return each column's integral over time, by the trapezoidal rule."""
        return self.state()["integrals"]

    @property
    def volume_drift(self) -> float:
        """Return the largest change of the volume, as a fraction of its first value."""
        if not (volume := self.state()["columns"].get("volume")):
            return 0.0
        return max(abs(volume[end] / self._state["first"]["volume"] - 1) for end in ("min", "max"))

    def _reduce(self) -> None:
        if not self._waiting:
            return
        names, values = self._waiting[0].names, np.vstack([rows.values for rows in self._waiting])
        self._waiting, state = [], self._state
        columns = dict(zip(names, values.T, strict=True))
        time = columns.pop("time")
        for name, column in columns.items():
            own = state["columns"].setdefault(name, {})
            _keep_if_beyond(own, "min", "min_time", column, time, sign=-1)
            _keep_if_beyond(own, "max", "max_time", column, time)
        for name, sizes in design_sizes(self._case, columns).items():
            _keep_if_beyond(state["design"].setdefault(name, {}), "value", "time", sizes, time)
        joined = np.vstack([[*state["last"].values()] or values[0], values])
        gains = np.trapezoid(joined[:, 1:], joined[:, 0], axis=0).tolist()
        for name, gain in zip(columns, gains, strict=True):
            state["integrals"][name] = state["integrals"].get(name, 0.0) + gain
        state["first"] = state["first"] or dict(zip(names, values[0].tolist(), strict=True))
        state["last"] = dict(zip(names, values[-1].tolist(), strict=True))


def _keep_if_beyond(
    record: dict[str, float],
    key: str,
    when: str,
    values: np.ndarray,
    time: np.ndarray,
    sign: int = 1,
) -> None:
    best = (sign * values).argmax()
    if key not in record or sign * values[best] > sign * record[key]:
        record[key], record[when] = float(values[best]), float(f"{time[best]:.11g}")
