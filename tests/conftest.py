import os
from contextlib import suppress
from pathlib import Path

for name in (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "MPIR_CVAR_ENABLE_HEAVY_YIELD",
):
    os.environ.setdefault(name, "1")
# A rank that yields sleeps for this slack, which it inherits. The usual 50 µs triples a job's time.
with suppress(OSError):
    Path("/proc/self/timerslack_ns").write_text("1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from minamo.verification.bench import Bench  # noqa: E402

pytest.register_assert_rewrite("helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
