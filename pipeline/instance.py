"""The project's own Dagster instance, which the command line and the UI share."""

from pathlib import Path

import dagster as dg
from filelock import FileLock

from warehouse.files import write_text
from warehouse.project import Project

LOCATION = "tailmark"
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


def open_instance(project: Project) -> dg.DagsterInstance:
    """The project's instance. Dagster creates its tables on first use, which two processes cannot do at once."""
    with FileLock(project.state / "dagster.lock"):
        return dg.DagsterInstance.from_config(str(dagster_home(project)))
