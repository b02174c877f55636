"""Lines and companies against what they carry, on invented figures that can be added up by eye."""

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.other_reserves import OtherReserves
from schemas.inputs.selections import Selections
from schemas.results.estimates import LineEstimates
from schemas.settings.materiality import Materiality
from tailmark.cautions import as_text
from tailmark.estimates.range_tables import carried_reserves, estimate_ranges
from tests.estimates.helpers import WC, codes, table

NO_PAIRS = pd.DataFrame(columns=["company_code", "line", "other_line", "correlation"])
FIGURES = ["carried_reserve", "low_estimate", "point_estimate", "high_estimate"]


def estimate(line, point, **others):
    """A line whose methods put its range 10 below its estimate and 20 above."""
    gaps = {"paid_development": -10.0, "reported_development": 20.0}
    return {"line": line, "point_estimate": point, "has_triangle": True, "selected_by": "default"} | gaps | others


def amount(line, point):
    return {"line": line, "point_estimate": point, "has_triangle": False, "selected_by": "actuary"}


def ranges(lines, carried, selections=()):
    sources = ["other_reserves" if name in ("prior", "adjusting_expense") else "carried_reserves" for name in carried]
    booked = pd.DataFrame({"line": list(carried), "carried_reserve": list(carried.values()), "carried_source": sources})
    booked = booked.assign(company_code="A", reinsurance="net")
    rows = estimate_ranges(
        table(LineEstimates, lines), booked, table(Selections, selections), NO_PAIRS, Materiality(), 2007
    )
    return rows.assign(codes=codes(rows)).set_index("line")


def test_a_carried_reserve_is_the_booked_one_less_its_items_or_else_incurred_less_paid():
    years = pd.DataFrame(
        [
            (WC, 2007, 1, 999, 0),
            ("auto", 2006, 2, 50, 30),
            ("auto", 2007, 1, 40, 5),
            ("auto", 2003, 4, 999, 0),
            ("auto", 2007, 2, 999, 0),
            ("partly_known", 2006, 2, np.nan, 30),
            ("partly_known", 2007, 1, 40, 5),
        ],
        columns=["line", "accident_year", "development_age", "booked_ultimate", "paid"],
    ).assign(company_code="A", reinsurance="net")
    booked = pd.DataFrame(
        [(WC, 2006, 999.0), (WC, 2008, 999.0), (WC, 2007, 100.0), ("surety", 2007, 8.0)],
        columns=["line", "statement_year", "carried_reserve"],
    ).assign(company_code="A", reinsurance="net")
    others = [
        {"item": "prior", "amount": 30.0, "in_carried_reserve": True},
        {"item": "adjusting_expense", "amount": 7.0, "in_carried_reserve": False},
    ]
    found = carried_reserves(years, booked, table(OtherReserves, others), 2007)
    assert sorted(found[["line", "carried_reserve", "carried_source"]].to_numpy().tolist()) == [
        ["adjusting_expense", 7, "other_reserves"],
        ["auto", 55, "incurred_less_paid"],
        ["prior", 30, "other_reserves"],
        ["surety", 8, "carried_reserves"],
        [WC, 70, "carried_reserves"],
    ]


def test_a_company_takes_items_as_carried_and_leaves_out_lines_with_no_estimate():
    lines = [estimate("auto", 100.0), estimate(WC, 200.0), amount("prior", 30.0)]
    carried = {"auto": 85.0, WC: 230.0, "prior": 25.0, "adjusting_expense": 7.0, "aviation": 90.0, "marine": 0.0}
    found = ranges(lines, carried | {"credit": -4.0})
    outcome = ["indication", "indication_amount", "carried_less_estimate"]
    assert found.loc[["auto", WC], outcome].to_numpy().tolist() == [["deficient", 5, -15], ["redundant", 10, 30]]
    assert "takes it as carried" in found.loc["adjusting_expense", "reason"]
    assert "There is no triangle" in found.loc["aviation", "reason"]
    assert "Nothing measures" in found.loc["prior", "reason"]

    company = found.loc["all_lines"]
    assert company[FIGURES].tolist() == [347, 317, 337, 377]
    assert company[["taken_as_carried", "carried_left_out"]].tolist() == [7, 86]
    assert company[["lines_left_out", "selected_by"]].tolist() == ["aviation, credit, marine", "both"]
    assert as_text(company["cautions"], "warning") == "Leaves out aviation, credit, with no estimate."
    assert pd.isna(company["reason"])


def test_a_company_with_no_estimate_shows_its_whole_reserve():
    company = ranges([], {"aviation": 90.0, "adjusting_expense": 7.0}).loc["all_lines"]
    assert company[["carried_reserve", "carried_left_out", "codes"]].tolist() == [97, 0, []]
    assert pd.isna(company["point_estimate"])


def test_an_unknown_carried_reserve_is_zero_only_for_an_amount_with_no_triangle():
    lines = [estimate("auto", 500.0), amount("marine", 10.0), amount("prior", 5.0), estimate(WC, 200.0)]
    found = ranges(lines, {"auto": 500.0})
    assert found["carried_reserve"].dropna().to_dict() == {"auto": 500, "prior": 0, "marine": 0}
    assert found.loc[["auto", "prior", "marine"], "codes"].tolist() == [[], [], ["not_carried"]]
    assert [(one.code, one.subject) for one in found.loc["all_lines", "cautions"]] == [("not_carried", "marine")]
    assert found.loc["all_lines", "reason"] == "A line has no carried reserve."
    assert found.loc[WC, "reason"].startswith("Neither a carried reserve")


@pytest.mark.parametrize(("surety", "warned"), [(14.0, False), (16.0, True)])
def test_a_company_is_warned_when_over_15_percent_of_its_estimate_has_no_range(surety, warned):
    found = ranges([estimate(WC, 100 - surety), amount("surety", surety)], {WC: 90.0, "surety": 10.0})
    assert found.loc["all_lines", "codes"] == (["lines_without_range"] if warned else [])


def test_a_line_is_warned_of_an_erratic_range_and_of_ends_that_leave_out_its_estimate():
    cases = {
        "steady": (100.0, 1.0, None, None, []),
        "erratic": (100.0, 1.1, None, None, ["erratic_range"]),
        "one_end": (0.5, 1.1, 0.4, None, ["erratic_range"]),
        "both_ends": (100.0, 1.1, 100.0, 100.0, []),
        "closed": (0.0, 1.1, None, None, []),
        "below": (100.0, 0.1, 101.0, 120.0, ["outside_range"]),
        "above": (100.0, 0.1, 80.0, 99.0, ["outside_range"]),
    }
    agreeing = {"paid_development": 0.0, "reported_development": 0.0}
    found = ranges(
        [estimate(line, point, parameter_cv=cv, **agreeing) for line, (point, cv, *_) in cases.items()],
        {line: point for line, (point, *_) in cases.items()},
        [{"line": line, "low_estimate": low, "high_estimate": high} for line, (_, _, low, high, _) in cases.items()],
    )
    assert found["codes"].drop("all_lines").to_dict() == {line: case[-1] for line, case in cases.items()}
    assert found.loc["all_lines", "selected_by"] == "default"


def test_only_this_years_net_ends_replace_a_companys_net_range():
    wrong = {"low_estimate": 1.0, "high_estimate": 2.0}
    chosen = [wrong | {"statement_year": 2006}, wrong | {"statement_year": 2008}, wrong | {"reinsurance": "gross"}]
    chosen.append({"line": "all_lines", "high_estimate": 150.0, "note": "A new book."})
    company = ranges([estimate(WC, 100.0)], {WC: 140.0}, chosen).loc["all_lines"]
    assert company[[*FIGURES, "high_basis", "note"]].tolist() == [140, 90, 100, 150, "actuary", "A new book."]


def test_the_methods_take_a_companys_low_end_no_lower_than_the_amounts_that_they_do_not_estimate():
    lines = [estimate(WC, 100.0, paid_development=-500.0), amount("prior", 5.0)]
    found = ranges(lines, {WC: 100.0, "prior": 4.0, "adjusting_expense": 7.0})
    assert found.loc[[WC, "all_lines"], "low_estimate"].tolist() == [0, 5 + 7]
