"""For tests/ and for nbval on notebooks/ alike."""

import os
import tempfile


def pytest_configure(config):
    """Keep test runs out of the committed figures/, and off each other's cores."""
    scratch = tempfile.TemporaryDirectory()
    config.add_cleanup(scratch.cleanup)
    os.environ["SENSARRAY_NB_OUTPUT_DIR"] = scratch.name
    os.environ.setdefault("OMP_NUM_THREADS", "1")
