"""A run's fields as xarray and PyVista."""

import numpy as np
import pytest
from helpers import pool, tiny

from minamo import cases, runs
from minamo.cases.reading.files import as_dict

CUBE = {
    "method": {"name": "cip", "resolution": 0.05},
    "domain": {"size": [0.6, 0.5, 0.4]},
    "liquid": {"block": [[0, 0, 0], [0.3, 0.2, 0.2]]},
    "time": {"end": 0.02, "step": 0.01},
}


def test_xarray_has_still_waters_pressure_at_its_coordinates(tmp_path):
    fields = runs.run(pool("cip"), tmp_path, report=False).to_xarray(slice(-2, None))
    assert fields.velocity.dims == ("time", "x", "y", "component") and fields.sizes["x"] == 26
    assert fields.time.values == pytest.approx([0.19, 0.2]) and fields.pressure.units == "Pa"
    deep = fields.pressure.sel(y=slice(0.01, 0.25))
    assert np.abs(deep - 998.8 * 9.81 * (0.32 - deep.y)).max() < 1


@pytest.mark.mpi
@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "dims"), [(CUBE, "x y z"), (as_dict(tiny("cip-skin")), "radial around")]
)
def test_the_ranks_blocks_join_into_one_grid(bench, tables, dims):
    one, four = (bench.run(str(n), tables, {"time.end": 0.02}, n).to_xarray() for n in (None, 4))
    assert list(four.pressure.dims[1:]) == dims.split() and one.sizes == four.sizes
    for name in ("x", "y", "level_set"):
        assert four[name].values == pytest.approx(one[name].values, abs=1e-5)


@pytest.mark.parametrize("name", ["ale", "explicit", "sph-beam", "cip"])
def test_pyvista_has_every_part_of_any_method(tmp_path, name):
    result = runs.run(tiny(name), tmp_path, report=False)
    blocks, parts = result.to_pyvista(), runs.read_fields(tmp_path)
    assert blocks.keys() == list(parts) and blocks.field_data["time"] == result.summary["time"]
    for part, snapshot in parts.items():
        assert np.array_equal(blocks[part]["velocity"], snapshot.fields["velocity"])
    if name != "cip":
        with pytest.raises(cases.InputError, match="Use read_pyvista"):
            result.to_xarray()
