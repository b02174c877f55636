"""Several statements in one folder, units, the public data, and `tailmark check`."""

from datetime import date

import pandas as pd
import pytest
from click.testing import CliRunner

from pipeline.commands.check import check
from schemas.audit.restatements import RestatedCells
from schemas.inputs.schedule_p import SchedulePRunoff
from tests.reading.helpers import AWKWARD, LONG, NAMED, PAID, by_cell, cells, findings, problems, rule, table
from warehouse.reading import default_year

VALUED = LONG["accident_year"] + LONG["development_age"] - 1
EARLIER = LONG[VALUED <= 2002]
RESTATED = LONG.assign(cumulative_paid=LONG["cumulative_paid"].where(LONG.index != 1, 32_000))
PUBLIC = "[sources]\npublic_data = true\n"
CARRIED = "company_code,line,statement_year,carried_reserve\nA,workers_compensation,2003,{}\n"


@pytest.mark.parametrize(
    "files",
    [
        {"schedule_p/old.csv": EARLIER, "schedule_p/new.csv": RESTATED},
        {"schedule_p/both.csv": pd.concat([EARLIER.assign(statement_year=2002), RESTATED.assign(statement_year=2003)])},
    ],
    ids=["inferred", "stated"],
)
def test_each_year_uses_its_own_statement_and_changes_are_listed(read, files):
    before, after = read(files, year=2002), read(files, year=2003)
    assert cells(before) == by_cell(EARLIER)
    assert cells(after) == by_cell(RESTATED)
    assert cells(before, model=SchedulePRunoff) == by_cell(LONG[(VALUED == 2003) & (LONG["accident_year"] < 2003)])
    assert before.tables[RestatedCells].empty
    assert after.tables[RestatedCells].iloc[:, 2:10].to_numpy().tolist() == [
        [1994, 2, "cumulative_paid", 2002, 2003, 31_846, 32_000, 154]
    ]


def test_a_statement_does_not_borrow_the_year_that_it_dropped(read):
    latest = LONG[LONG["accident_year"] > 1994]
    assert cells(read({"schedule_p/old.csv": EARLIER, "schedule_p/new.csv": latest})) == by_cell(latest)


def test_only_a_later_or_an_earlier_statement(read):
    later = read({"schedule_p/a.csv": LONG}, year=2002)
    assert cells(later) == by_cell(EARLIER)
    assert "there is no 2002 statement" in findings(later)
    earlier = read({"schedule_p/a.csv": LONG}, year=2004)
    assert cells(earlier) == PAID
    assert "no cell valued at 2004; its latest valuation is 2003" in findings(earlier)
    assert "its files have none for 1990" in "".join(read({"schedule_p/a.csv": LONG}, year=1990).summary)


@pytest.mark.parametrize(
    "by",
    [VALUED.clip(lower=2001), VALUED == 2003, LONG["accident_year"] > 1998],
    ids=["diagonals", "update", "years"],
)
def test_pieces_of_one_triangle_are_joined(read, by):
    files = {f"schedule_p/{key}.csv": piece for key, piece in LONG.groupby(by)}
    assert cells(read(files)) == PAID
    assert cells(read(files, year=2002)) == by_cell(EARLIER)


def test_an_old_statement_that_shares_no_year_is_not_a_piece(read):
    old = LONG.assign(accident_year=LONG["accident_year"] - 10)
    assert cells(read({"schedule_p/old.csv": old, "schedule_p/new.csv": LONG})) == PAID


def test_a_later_file_that_lacks_cells_is_told(read):
    files = {"schedule_p/old.csv": EARLIER, "schedule_p/new.csv": LONG[VALUED >= 2002]}
    assert "the later statement lacks them" in findings(read(files))
    assert cells(read(files, rule("constants = { statement_year = 2003 }"))) == PAID


def test_one_statement_twice_counts_once_and_must_agree(read):
    files = {
        "schedule_p/a.csv": LONG,
        "schedule_p/b.csv": LONG,
        "schedule_p/c.csv": AWKWARD / "wide_months.csv",
    }
    assert cells(read(files, rule(NAMED, match="c.csv"))) == PAID
    told = problems(read({"schedule_p/a.csv": LONG, "schedule_p/b.csv": RESTATED}))
    assert told.startswith("inputs/schedule_p/b.csv, row 3, column cumulative_paid: 32,000 conflicts with 31,846")


DOLLARS = LONG.assign(cumulative_paid=LONG["cumulative_paid"] * 1000)


@pytest.mark.parametrize(
    ("content", "entries"),
    [
        (DOLLARS, rule('units = "dollars"')),
        (DOLLARS, '[sources]\nreserving_units = "dollars"'),
        (DOLLARS.rename(columns={"cumulative_paid": "Paid (in dollars)"}), ""),
        ("($000 omitted)\n" + LONG.to_csv(), '[sources]\nreserving_units = "dollars"'),
    ],
    ids=["file", "project", "header", "title"],
)
def test_amounts_are_stored_in_thousands(read, content, entries):
    assert cells(read({"schedule_p/a.csv": content}, entries)) == PAID


@pytest.mark.parametrize(
    ("files", "column", "mended"),
    [
        ({"carried_reserves/b.csv": CARRIED.format(221_517_000)}, "carried_reserve", 'units = "dollars"'),
        ({"carried_reserves/b.csv": CARRIED.format(221.517)}, "carried_reserve", 'units = "millions"'),
        ({"financials/b.csv": "company,year,surplus\nA,2003,90000000\n"}, "surplus", 'units = "dollars"'),
        ({"financials/b.csv": "company,year,surplus\nA,2003,90\n"}, "surplus", "check_scale = false"),
        ({"financials/b.csv": "company,year,surplus,reserves\nA,2003,9e7,2e8\n"}, "net_reserves", 'units = "dollars"'),
        ({"schedule_p/a.csv": LONG.assign(premium=9e7)}, "net_earned_premium",
         'column_units = { net_earned_premium = "dollars" }'),
        ({"schedule_p/a.csv": LONG.assign(incurred=7e7)}, "incurred", 'column_units = { incurred = "dollars" }'),
        ({"schedule_p/b.csv": DOLLARS[VALUED <= 2002]}, "cumulative_paid", 'units = "dollars"'),
    ],
)  # fmt: skip
def test_amounts_a_thousand_times_off_are_caught(read, files, column, mended):
    entry = rule(mended, match=next(iter(files)))
    files = {"schedule_p/a.csv": LONG} | files
    assert [found.column for found in read(files).problems] == [column]
    assert not read(files, entry).problems


def test_a_diagonal_in_other_units_is_caught(read):
    told = problems(read({"schedule_p/a.csv": EARLIER, "schedule_p/b.csv": DOLLARS[VALUED == 2003]}))
    assert "b.csv, row 2, column cumulative_paid: A, workers_compensation: cumulative_paid is 1,015 times" in told


def test_a_carried_reserve_that_meets_no_triangle_is_told(read):
    inputs = read({"schedule_p/a.csv": LONG, "carried_reserves/b.csv": CARRIED.format(5).replace("A,", "a,")})
    assert "a, workers_compensation has no triangle" in findings(inputs)


def test_public_data(read):
    inputs = read({}, PUBLIC, 2007)
    known = table(inputs, "schedule_p")
    assert len(known.drop_duplicates(["company_code", "line"])) == 772
    assert (known["accident_year"].min(), (known["accident_year"] + known["development_age"]).max()) == (
        1998,
        2008,
    )
    assert len(table(inputs, "loss_ratios").query("dataset == 'gillam_three_states'")) == 24
    assert table(inputs, "claim_sizes")["claim_count"].sum() == 14_775
    assert table(inputs, "carried_reserves").empty


def test_company_a_is_public_in_2003(read):
    inputs = read({}, PUBLIC)
    assert by_cell(table(inputs, "schedule_p").query("company_code == 'bardis_company_a'")) == PAID
    assert table(inputs, "carried_reserves")["carried_reserve"].tolist() == [221_517]


def test_the_users_own_replaces_the_public(read):
    files = {
        "schedule_p/a.csv": LONG.assign(company_code="00086"),
        "claim_sizes/bickerstaff_claim_sizes.csv": "net_amount\n5",
    }
    inputs = read(files, PUBLIC)
    mine = "company_code in ('86', '00086') and line == 'workers_compensation'"
    assert by_cell(table(inputs, "schedule_p").query(mine)) == PAID
    assert inputs.tables[SchedulePRunoff].query(mine).empty
    assert len(table(inputs, "claim_sizes")) == 1


@pytest.mark.parametrize(
    ("files", "entries", "year"),
    [
        ({"schedule_p/a.csv": LONG}, "", 2003),
        ({"schedule_p/a.csv": LONG}, PUBLIC, 2007),
        ({}, "", date.today().year - 1),
    ],
)
def test_default_year(make_project, files, entries, year):
    project = make_project(files, entries)
    assert default_year(project, project.load_settings()) == year


def test_check_shows_how_files_were_understood_and_changes_nothing(make_project):
    files = {
        "schedule_p/a.csv": AWKWARD / "wide_months.csv",
        "claim_sizes/b.csv": "net_amount,Adjuster\n5,x\n",
    }
    project = make_project(files, rule(NAMED, match="a.csv"))
    before = sorted(project.root.rglob("*"))
    result = CliRunner().invoke(check, ["--project", str(project.root)])
    assert result.exit_code == 0
    for told in (
        "semicolons",
        "ages are in months",
        "taken to be in thousands",
        "not used: 'Adjuster'",
        "55 cells",
    ):
        assert told in result.output
    assert sorted(project.root.rglob("*")) == before


def test_check_fails_with_every_problem(make_project):
    project = make_project(
        {"claim_sizes/a.csv": "net_amount\nx\n", "financials/b.csv": "company,year,surplus\nA,2003,\n"}
    )
    result = CliRunner().invoke(check, ["--project", str(project.root)])
    assert result.exit_code != 0
    assert "a.csv, row 2, column net_amount" in str(result.exception)
    assert "b.csv, row 2, column surplus" in str(result.exception)


def test_a_finding_says_which_company_it_names_and_how_many_it_leaves_unlisted(read):
    cell = pd.DataFrame({"line": ["auto"], "accident_year": 2003, "development_age": 1, "cumulative_paid": -1})
    codes = [f"C{number:02}" for number in range(23)]
    cells = pd.concat(cell.assign(company_code=code) for code in [*codes, codes[0]])
    repeated, *negative, rest = read({"schedule_p/a.csv": cells}, rule('units = "thousands"')).findings
    assert "1 row counted once" in repeated.message
    assert repeated.company_code is None
    assert [(finding.company_code, finding.unlisted) for finding in negative] == [(code, None) for code in codes[:20]]
    assert (rest.company_code, rest.unlisted) == (None, 3)
