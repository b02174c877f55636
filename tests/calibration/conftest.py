import pytest

from tailmark.running.workers import one_thread


@pytest.fixture(scope="module", autouse=True)
def _one_thread():
    """Fit on one thread, as a step does: on matrices this small, more threads only spin."""
    import scipy.optimize  # noqa: F401 (its own linear algebra must be loaded to be limited)

    with one_thread():
        yield
