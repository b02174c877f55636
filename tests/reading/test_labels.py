"""Names that nearly match, and files whose own names are not text."""

import os
import sys

import pandas as pd
import pytest

from tests.reading.helpers import LONG, parquet, problems, table, workbook
from tests.running import rows, tailmark

RATIOS = "state,policy_year,projected_over_actual\n{},2001,0.9\n{},2002,1.1\n"
CLAIMS = "segment,net_amount\n{},100\n,150\n{},200\n"


@pytest.mark.parametrize("other", ["new york", "New York.", "New  York", "Ｎew York"])
@pytest.mark.parametrize(
    ("kind", "text", "place"),
    [("loss_ratios", RATIOS, "row 3, column state"), ("claim_sizes", CLAIMS, "row 4, column segment")],
)
def test_a_second_spelling_is_refused(read, kind, text, place, other):
    [problem] = read({f"{kind}/a.csv": text.format("New York", other)}).problems
    assert str(problem).startswith(f"inputs/{kind}/a.csv, {place}: ")
    assert f"is spelt 'New York' in inputs/{kind}/a.csv, row 2" in problem.message


@pytest.mark.parametrize(("column", "usual", "other"), [("company_code", "A", "a"), ("line", "WC", "wc")])
def test_a_second_spelling_does_not_split_a_triangle(read, column, usual, other):
    cells = LONG.assign(**{column: [usual] * (len(LONG) - 1) + [other]})
    assert f"column {column}: {other!r} is spelt {usual!r}" in problems(read({"schedule_p/a.csv": cells}))


@pytest.mark.parametrize("names", [("A+", "A-"), ("1.5", "15"), ("01", "1")])
def test_names_that_differ_in_a_sign_or_a_digit_stay_apart(read, names):
    assert tuple(table(read({"loss_ratios/a.csv": RATIOS.format(*names)}), "loss_ratios")["state"]) == names


def test_each_dataset_has_its_own_spelling(read):
    files = {"loss_ratios/a.csv": RATIOS.format("NY", "NY"), "loss_ratios/b.csv": RATIOS.format("ny", "ny")}
    assert table(read(files), "loss_ratios")["state"].tolist() == ["NY", "NY", "ny", "ny"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems allow only Unicode in a file's name")
def test_files_named_in_a_windows_code_page_are_published_under_one_name(make_project):
    cell = LONG[:1]
    contents = {
        b"schedule_p/zo\xeb.csv": cell,
        b"schedule_p/zo\xe9.csv": cell.assign(company_code="B"),
        b"schedule_p/zo\xeb.parquet": parquet(cell.assign(company_code="C")),
        b"schedule_p/zo\xeb.xlsx": workbook({"paid": cell.assign(company_code="D")}),
    }
    # With more than five companies, the refresh writes only the overview, which lists every file.
    contents[b"schedule_p/others.csv"] = pd.concat([cell.assign(company_code=code) for code in "EF"])
    files = {os.fsdecode(name): content for name, content in contents.items()}
    project = make_project(files)
    tailmark("refresh", "--project", project.root)
    sql = "SELECT DISTINCT company_code, file FROM inputs.schedule_p JOIN audit.files ON file = source_file ORDER BY 1"
    assert rows(project, sql)[:4] == [
        ("A", r"inputs/schedule_p/zo\xeb.csv"),
        ("B", r"inputs/schedule_p/zo\xe9.csv"),
        ("C", r"inputs/schedule_p/zo\xeb.parquet"),
        ("D", r"inputs/schedule_p/zo\xeb.xlsx"),
    ]
