import os
import signal

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# Beside another test, a rank that waits must give up its core.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("MPIR_CVAR_POLLS_BEFORE_YIELD", "10")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

from minamo.verification.bench import Bench  # noqa: E402

# PETSc has started, and would abort the worker if a browser closed its pipe first.
signal.signal(signal.SIGPIPE, signal.SIG_IGN)
pytest.register_assert_rewrite("helpers")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)
