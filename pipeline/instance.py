"""The project's own Dagster instance, which the command line and the UI share."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import yaml
from filelock import FileLock

from warehouse.errors import TailmarkError
from warehouse.files import write_text
from warehouse.project import Project

LOCATION = "tailmark"
OWN_UI_VARIABLE = "TAILMARK_OWN_UI"
"""Set by `tailmark ui`, whose instance is the project's own wherever DAGSTER_HOME points."""
_DAGSTER_YAML = """\
telemetry:
  enabled: false
nux:
  enabled: false
# Dagster's debug events still go to the run, but not to the terminal.
python_logs:
  python_log_level: INFO
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
# Refreshes take turns anyway, so a backfill starts one at a time.
concurrency:
  runs:
    tag_concurrency_limits:
      - key: dagster/backfill
        value:
          applyLimitPerUniqueValue: true
        limit: 1
"""
_WORKSPACE_YAML = f"""\
load_from:
  - python_module:
      module_name: pipeline.definitions
      location_name: {LOCATION}
"""


def dagster_home(project: Project) -> Path:
    """The folder of the project's runs, created if need be. Its two settings files are the user's to edit."""
    home = project.dagster
    for name, text in {"dagster.yaml": _DAGSTER_YAML, "workspace.yaml": _WORKSPACE_YAML}.items():
        if not (home / name).exists():
            write_text(home / name, text)
    return home


@contextmanager
def loadable_home(project: Project) -> Iterator[Path]:
    """A folder from which Dagster loads the project's instance, for the length of the block.

    Dagster reads the path of dagster.yaml as a pattern, and so misses it in a folder such as `Reserves [2025]`. It
    would then run on its defaults, with telemetry. For such a project it gets a copy that points back at the runs.
    """
    home = dagster_home(project)
    if not _is_pattern(home):
        yield home
        return
    settings = yaml.safe_load((home / "dagster.yaml").read_text(encoding="utf-8")) or {}
    places = {
        "storage": {"sqlite": {"base_dir": str(home)}},
        "local_artifact_storage": {
            "module": "dagster.core.storage.root",
            "class": "LocalArtifactStorage",
            "config": {"base_dir": str(home)},
        },
    }
    with tempfile.TemporaryDirectory() as name:
        if _is_pattern(copy := Path(name)):
            raise TailmarkError(
                f"Dagster cannot find its settings in {home} or in {copy.parent}, because of [, * or ? in their "
                "names. Move the project, or set TMPDIR to a folder with a plain name."
            )
        write_text(copy / "dagster.yaml", yaml.safe_dump(places | settings))
        yield copy


def open_instance(project: Project) -> dg.DagsterInstance:
    """The project's instance. Dagster creates its tables on first use, which two processes cannot do at once."""
    with FileLock(project.state / "dagster.lock"), loadable_home(project) as home:
        return dg.DagsterInstance.from_config(str(home))


def _is_pattern(folder: Path) -> bool:
    return any(character in str(folder).removeprefix(folder.anchor) for character in "[*?")
