"""No fault loses a published year, and the next refresh needs no clean-up."""

import shutil
import subprocess
import sys

import pytest

from tests.operation.small_refresh import published, refresh
from tests.running import rows

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the faults are made with Linux's calls")
OWN_MOUNTS = ["unshare", "--map-root-user", "--mount"]


def faults(name, project, prefix=()):
    """How many refreshes the fault stopped. After each, the warehouse was checked."""
    command = [*prefix, sys.executable, "-m", "tests.operation.faults", name, project.root]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=400)
    assert done.returncode == 0, done.stderr
    return int(done.stdout)


@pytest.mark.parametrize(
    ("fault", "at_least", "status"),
    [
        ("kill_at_each_change", 8, "interrupted"),
        ("kill_at_any_time", 1, None),
        ("limit_file_size", 3, "failed"),
    ],
)
def test_a_stopped_refresh_loses_nothing(project, fault, at_least, status):
    assert faults(fault, project) >= at_least
    refresh(project, 2003, 1.3)
    assert published(project).keys() == {2001, 2002, 2003}
    if status:
        assert rows(project, "FROM audit.refreshes WHERE status = ?", status)
    assert not (project.state / "draft").exists()


def test_a_full_disk_loses_nothing(project):
    if not shutil.which("unshare") or subprocess.run([*OWN_MOUNTS, "true"], capture_output=True).returncode:
        pytest.skip("this system does not let a test mount a small file system")
    assert 3 <= faults("fill_disk", project, OWN_MOUNTS) <= 4
