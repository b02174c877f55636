"""`tailmark compare` and the macro behind it."""

import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from click.testing import CliRunner

import warehouse
from pipeline.cli import cli
from schemas.results.materiality import MaterialityStandards, MaterialityStatus
from tests.estimates.helpers import FEW_DRAWS
from tests.materiality.helpers import PAPER_TAIL, YEAR, carried, company_a
from warehouse.query import connect

COMPANY = "O'Neil {0}"
# At Company A's parameter CV of 19,265 / 214,782, (D.2) and (D.3) give +13.30% and −11.19%.
UPPER, LOWER = 0.1330, 0.1119


@pytest.fixture(scope="module")
def project(make_project, compute):
    """A warehouse of Company A at 2003, at 2002 with standards half as wide, and at 2004 with no estimate."""
    files = {
        "schedule_p/a.csv": company_a(COMPANY, "wc"),
        "carried_reserves/a.csv": carried((COMPANY, "wc", 221_517), (COMPANY, "bare", 1_000)),
    }
    project = make_project(files, PAPER_TAIL + FEW_DRAWS)
    tables = compute(project, YEAR, MaterialityStandards)
    with duckdb.connect(project.database) as connection:
        connection.execute("CREATE SCHEMA results")
        for name, model in {"status": MaterialityStatus, "standards": MaterialityStandards}.items():
            connection.register("computed", tables.read(model))
            connection.execute(
                f"CREATE TABLE results.materiality_{name} AS FROM computed, (VALUES (2002), (2003)) t(statement_year)"
            )
        connection.execute(
            "UPDATE results.materiality_standards SET upper_ratio = upper_ratio / 2 WHERE statement_year = 2002"
        )
        connection.execute("""
            INSERT INTO results.materiality_status BY NAME
            SELECT * REPLACE (2004 AS statement_year, 'not_estimated' AS status, 'No cell is of 2004.' AS reason)
            FROM results.materiality_status WHERE statement_year = 2003 AND line = 'wc'
        """)
        connection.execute((Path(warehouse.__file__).parent / "views/30_compare_estimates.sql").read_text("utf-8"))
    return project


def compare(project, *arguments, line="wc"):
    return CliRunner().invoke(
        cli, ["compare", "--project", project.root, "--company", COMPANY, "--line", line, *arguments]
    )


def test_the_answer_gives_its_standard_and_its_reference(project):
    assert compare(project, "10,000", "11500").stdout == (
        "The estimates are materially different: 11,500 is 1,500 (15.0%) above 10,000, beyond the upper "
        "estimation standard of 1,330 (13.3%; Mack, 7.5% significance, year 2003).\n"
        "The reference is the first estimate, 10,000. The other order gives the same answer.\n"
    )


def test_the_answer_says_when_the_other_order_would_differ(project):
    """1,300 is 13.0% of 10,000, inside the upper standard, and 11.5% of 11,300, outside the lower."""
    first, second = (compare(project, *pair).stdout for pair in (("10000", "11300"), ("11300", "10000")))
    assert first.startswith("The estimates are not materially different")
    assert first.endswith(
        "opposite answer: with 11,300 as the reference, the difference is 11.5%, beyond the lower standard of 11.2%.\n"
    )
    assert second.startswith("The estimates are materially different")
    assert second.endswith(
        "with 10,000 as the reference, the difference is 13.0%, within the upper standard of 13.3%.\n"
    )
    assert compare(project, "10000", "11300", "--measure", "exceedance").stdout.endswith("order has no answer.\n")


def test_the_swapped_answer_is_the_answer_to_the_swapped_question(project):
    with connect(project) as connection:
        answers = connection.execute(
            """SELECT DISTINCT one.material, one.material_if_swapped, other.material
            FROM (SELECT range AS amount, ? AS company FROM range(8500, 11600, 20)) t,
            compare_estimates(company, 'wc', 10000, amount) one,
            compare_estimates(company, 'wc', amount, 10000) other""",
            [COMPANY],
        ).fetchall()
    assert set(answers) == {(asked, swapped, swapped) for asked in (True, False) for swapped in (True, False)}


def test_the_range_is_centred_on_the_first_estimate_and_is_wider_above(project):
    ratios = [1 - LOWER - 0.001, 1 - LOWER + 0.001, 1, 1 + UPPER - 0.001, 1 + UPPER + 0.001]
    with connect(project) as connection:
        verdicts = connection.execute(
            """SELECT c.material FROM (SELECT unnest(?) AS ratio, ? AS company, 'wc' AS line) t,
            compare_estimates(t.company, line, 200000, 200000 * ratio) c ORDER BY ratio""",
            [ratios, COMPANY],
        ).fetchall()
    assert verdicts == [(True,), (False,), (False,), (False,), (True,)]


def test_year_method_and_measure_can_be_chosen(project):
    assert "are not materially" in compare(project, "221517", "240000").stdout
    assert "are materially" in compare(project, "221517", "240000", "--year", "2002").stdout
    assert "2% expected exceedance" in compare(project, "221517", "240000", "--measure", "exceedance").stdout
    assert "bootstrap, 10% significance" in compare(project, "221517", "200000", "--method", "bootstrap").stdout


def test_an_estimate_of_some_other_reserve_gets_a_warning(project):
    assert "far from the carried reserve of 221,517" in compare(project, "1000", "1100").stderr


@pytest.mark.parametrize(
    ("line", "arguments", "message"),
    [
        (
            "auto",
            ["1", "2"],
            "line auto. It has: all_lines (2002, 2003); bare (2002, 2003); wc (2002, 2003, 2004).",
        ),
        ("wc", ["1", "2", "--year", "1999"], "line wc at 1999. It has:"),
        ("bare", ["1", "2"], "There is no standard at 2003."),
        ("wc", ["1", "2", "--year", "2004"], "There is no standard at 2004."),
        ("wc", ["0", "2"], "the first above zero"),
        ("wc", ["1", "nan"], "must be numbers"),
        ("wc", ["inf", "1"], "must be numbers"),
        ("wc", ["1,5", "2"], "'1,5' is not an amount"),
        ("wc", ["2", "1", "--measure", "exceedance"], "no lower side"),
    ],
)
def test_a_question_with_no_answer_fails_with_the_reason(project, line, arguments, message):
    result = compare(project, *arguments, line=line)
    assert result.exit_code != 0
    assert message in result.stderr + str(result.exception)


def test_the_command_needs_neither_dagster_nor_pandas(project):
    script = (
        "import sys; from pipeline.cli import cli; cli(sys.argv[1:], standalone_mode=False); "
        "print({'dagster', 'pandas'} & set(sys.modules))"
    )
    arguments = ["compare", "--project", project.root, "--company", COMPANY, "--line", "wc", "1", "2"]
    root = Path(warehouse.__file__).parent.parent
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, encoding="utf-8", check=True, cwd=root
    )
    assert done.stdout.endswith("set()\n")
