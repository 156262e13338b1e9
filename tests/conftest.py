import gc
import os

import jax
import pytest
from hypothesis import settings

from jaxmoo.core.precision import enable_x64

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


def pytest_configure(config):
    """Compiling is most of the quick tests' time, so they have XLA make slower code sooner.

    They skip LLVM's optimisations, and use the older code generator, which takes a third less time.
    XLA's own passes still run. Any other ``-m`` compiles as users do.
    """
    gc.set_threshold(100_000)  # tracing makes many objects, and little garbage
    if config.option.markexpr == "not slow":
        flags = "--xla_backend_optimization_level=0"
        if jax.__version_info__ < (0, 11):  # XLA aborts on a flag that it does not know
            flags += " --xla_cpu_use_fusion_emitters=false"
        os.environ.setdefault("XLA_FLAGS", flags)


@pytest.fixture
def x64():
    with enable_x64(True):
        yield


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share compiled programs go to one worker: by file, unless they say otherwise."""
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
