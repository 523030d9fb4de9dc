"""What a finished run gives to a program."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import datasets, series

if TYPE_CHECKING:
    import pyvista
    import xarray
    from pandas import DataFrame


@dataclass(frozen=True)
class Result:
    """The result of `run`. In a notebook it shows its plots.

    Args:
        folder: Where the results are.
        summary: The contents of summary.json.
    """

    folder: Path
    summary: dict[str, Any]

    @property
    def series(self) -> dict[str, np.ndarray]:
        """The columns of series.csv, by name."""
        return series.read_series(self.folder)

    def to_pandas(self) -> "DataFrame":
        """Return the series as a table, in SI units, with the time as its index."""
        from pandas import DataFrame

        return DataFrame(self.series or {"time": np.zeros(0)}).set_index("time")

    def to_xarray(self, frames: slice = slice(None)) -> "xarray.Dataset":
        """Return some `frames` of the fields of `cip`, as `read_xarray` does."""
        return datasets.read_xarray(self.folder, frames)

    def to_pyvista(self, frame: int = -1) -> "pyvista.MultiBlock":
        """Return one `frame` of the fields, as `read_pyvista` does."""
        return datasets.read_pyvista(self.folder, frame)

    def _repr_html_(self) -> str:
        from .report.page import notebook_view

        return notebook_view(self.folder, self.summary)
