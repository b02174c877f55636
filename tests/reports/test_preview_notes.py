"""What a preview and the interim section say beside their figures, on invented ones."""

import re
from datetime import date
from types import SimpleNamespace

from pipeline.previewing import preview_text
from reports.company.interim import _opening
from reports.preview import Figures, _changed_ranges
from tests.estimates.helpers import FEW_DRAWS, triangles
from tests.running import invoke


def ranged(low, high, basis):
    ends = {"low_estimate": low, "high_estimate": high, "low_basis": basis, "high_basis": basis}
    return Figures(2025, {}, [{"line": "auto", "reinsurance": "net", "parameter_cv": 0.12} | ends], [])


def test_a_range_that_something_else_now_sets_is_explained():
    published = ranged(480.0, 819.0, "methods")
    change, why = _changed_ranges(ranged(538.0, 752.0, "standard"), published)
    assert change == (
        "Range of auto: it was 480 to 819, set by the spread of the methods. "
        "It is now 538 to 752, set by the estimation standard (parameter CV 12%)."
    )
    assert "adds no spread" in why
    assert not list(_changed_ranges(ranged(490.0, 829.0, "methods"), published))


def test_the_interim_text_gives_the_earlier_years_and_the_tables_total():
    def year(origin, expected, actual):
        paid = {"expected_paid": expected, "actual_paid": actual, "paid_difference": actual - expected}
        unknown = dict.fromkeys(["expected_reported", "actual_reported", "reported_difference"])
        return {"accident_year": origin, "valuation_date": "June 30"} | paid | unknown

    review = SimpleNamespace(basis=SimpleNamespace(year=2026, date=str), money="{:.0f}".format)
    text = _opening(review, [year(2025, 148.0, 129.0), year(2026, 31.0, 25.0)], "net")
    assert "On earlier years, paid losses since the year-end were 19 below the 148 expected." in text
    assert "With 2026, as in the table, paid losses since the year-end were 25 below the 179 expected." in text


def test_it_counts_the_open_questions_and_says_that_a_year_end_has_yet_to_come(make_project):
    year, cells = date.today().year + 1, triangles()
    cells = cells.assign(accident_year=cells["accident_year"] + year - 2007).drop(columns="bulk")
    cells = cells.rename(columns={"incurred": "Incurred Losses"})
    project = make_project({"schedule_p/a.csv": cells}, FEW_DRAWS)
    text = " ".join(preview_text(project, year, "A").split())
    [count] = re.findall(
        r"rest on (\d+) open questions", invoke("check", "--project", project.root, "--year", year).stdout
    )
    assert f"dated at the end of {year} ({year}-12-31), but were read before that day had passed" in text
    assert f"The inputs have {count} open questions, which `tailmark check` lists." in text
