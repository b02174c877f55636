import json
import shutil
from types import SimpleNamespace

import dagster as dg
import pytest
from filelock import FileLock

from pipeline.automation import JOB_NAME
from pipeline.job import build_definitions
from tests.running import tailmark
from warehouse.project import Project
from warehouse.public import EXHIBITS

SETTINGS = """
bootstrap.simulations = 200

[tail]
method = "fixed"
factor = 1.10331
process_cv = 0.09
parameter_cv = 0.09
convention = "bardis"

[schedule]
month = 3
day = 1
hour = 0
timezone = "Pacific/Auckland"

[[files]]
match = "company_a.csv"
constants = { company_code = "A", line = "workers_compensation" }

[[retro.plans]]
name = "quote_1"
dataset = "carlson_table_1"
standard_premium = 25000
expected_loss_ratio = 0.60
tax_rate = 0.03
expense_reduction = 0.04
minimum = 0.60
maximum = 1.40
loss_conversion = 1.15
"""


@pytest.fixture(scope="session")
def exhibits_run(make_project, shared_folder):
    """The papers' exhibits as a user's own files, and what `tailmark refresh` printed for them."""
    files = {
        "schedule_p/company_a.csv": EXHIBITS / "bardis_company_a.csv",
        "carried_reserves/carried.csv": "company_code,line,statement_year,carried_reserve\n"
        "A,workers_compensation,2003,221517\n",
        "loss_ratios/gillam.csv": EXHIBITS / "gillam_26_states.csv",
        "claim_sizes/collision.csv": EXHIBITS / "bickerstaff_claim_sizes.csv",
        "charge_tables/carlson_table_1.csv": EXHIBITS / "carlson_table_1.csv",
    }
    project, printed = Project(shared_folder / "exhibits"), shared_folder / "exhibits.json"
    with FileLock(shared_folder / "exhibits.lock"):
        if not printed.exists():
            shutil.copytree(make_project(files, SETTINGS).root, project.root)
            done = tailmark("refresh", "--project", project.root)
            printed.write_text(json.dumps({"stdout": done.stdout, "stderr": done.stderr}), encoding="utf-8")
    return project, SimpleNamespace(**json.loads(printed.read_text(encoding="utf-8")))


@pytest.fixture(scope="session")
def exhibits(exhibits_run):
    return exhibits_run[0]


@pytest.fixture
def project(exhibits, tmp_path):
    """A moved copy of the refreshed project, to change."""
    return Project(shutil.copytree(exhibits.root, tmp_path / "moved"))


@pytest.fixture
def run():
    """run(project, year, only=asset names, tags=...) runs the job as the UI or the daemon would."""

    def execute(project, year, only=(), tags=None):
        job = build_definitions(project).resolve_job_def(JOB_NAME)
        selection = [dg.AssetKey.from_user_string(name) for name in only] or None
        quiet = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
        return job.execute_in_process(
            quiet, partition_key=str(year), asset_selection=selection, tags=tags, raise_on_error=False
        )

    return execute
