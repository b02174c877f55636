"""Doubts about an estimate, and the conclusions that they withhold: on invented figures and on whole projects."""

from pathlib import Path

import pandas as pd
import pytest

from pipeline.previewing import preview_text
from pipeline.signing import sign_year
from schemas.inputs.selections import Selections
from schemas.results.estimates import EstimateRanges, LineEstimates
from schemas.results.opinion import Opinion
from schemas.settings.materiality import Materiality
from tailmark import __version__
from tailmark.estimates.doubts import DOUBT_CODES
from tailmark.estimates.range_tables import estimate_ranges
from tests.estimates.helpers import FEW_DRAWS, WC, codes, table
from tests.estimates.test_range_tables import NO_PAIRS
from tests.reports.helpers import publish
from warehouse.errors import TailmarkError

CASES = Path(__file__).parent / "data"
ENDS = {"low_estimate": 90.0, "high_estimate": 120.0}
# For a line estimated at 100: what raises each doubt with 30 at stake or more, and what just does not raise it.
DOUBTS = {
    "unpaid_below_case": ({"case_reserve": 130.0}, {"case_reserve": 100.5}),
    "negative_ultimate": ({"negative_ultimates": 30.0}, {"negative_ultimates": 0.5}),
    "methods_disagree": ({"method_spread": 155.0}, {"method_spread": 125.0}),
    "far_from_carried": ({"carried": 501.0}, {"carried": 499.0}),
    "selection_far_from_data": ({"far_selection_effect": 30.0}, {"far_selection_effect": 0.0}),
}


def line(name=WC, point=100.0, **others):
    usual = {"has_triangle": True, "selected_by": "default", "parameter_cv": 0.1, "rests_on_defaults": True}
    return {"line": name, "point_estimate": point, "carried": point, "reinsurance": "net"} | usual | others


def ranges(*lines, selections=(), **options):
    carried = pd.DataFrame(lines)[["line", "reinsurance", "carried"]].rename(columns={"carried": "carried_reserve"})
    estimates = table(LineEstimates, [{key: row[key] for key in row.keys() - {"carried"}} for row in lines])
    carried = carried.assign(company_code="A", carried_source="carried_reserves")
    chosen = table(Selections, selections)
    rows = estimate_ranges(estimates, carried, chosen, NO_PAIRS, Materiality(), 2007, **options)
    return rows.assign(codes=codes(rows)).set_index(["reinsurance", "line"])


@pytest.mark.parametrize("code", DOUBTS)
def test_a_doubt_that_undermines_the_total_withholds_its_indication_and_that_of_the_line_at_fault(code):
    doubtful, sound = DOUBTS[code]
    found = ranges(line(**doubtful), line("auto", 10.0)).loc["net"]
    assert code in DOUBT_CODES
    assert found["codes"].to_dict() == {"all_lines": [code, "no_conclusion"], "auto": [], WC: [code]}
    assert found["indication"].dropna().to_dict() == {"auto": "reasonable"}
    whole = found.loc["all_lines"]
    assert whole["withheld_reason"].startswith(f"{WC}: ")
    assert whole["reason"] == f"No conclusion is given. {whole['withheld_reason']} {whole['withheld_remedy']}"
    assert whole["point_estimate"] == 110
    assert ranges(line(**sound))["codes"].tolist() == [[], []]


@pytest.mark.parametrize(
    ("others", "expected"), [(15.0, ["unpaid_below_case", "no_conclusion"]), (25.0, ["unpaid_below_case"]), (510.0, [])]
)
def test_a_doubt_counts_by_its_size_beside_the_companys_estimate(others, expected):
    """30 is 26% of 115, 24% of 125 and 4.9% of 610."""
    found = ranges(line(case_reserve=130.0), line("auto", others)).loc["net"]
    assert (found.loc["all_lines", "codes"], found.loc[WC, "codes"]) == (expected, ["unpaid_below_case"])
    assert pd.isna(found.loc["all_lines", "indication"]) == ("no_conclusion" in expected)


def test_a_small_line_whose_own_estimate_is_undermined_gets_no_indication_unless_its_range_is_the_actuarys():
    lines = line(point=-12.0, carried=35.0, paid_development=-13.0, reported_development=11.0), line("auto", 5000.0)
    found = ranges(*lines).loc["net"]
    assert found["indication"].dropna().to_dict() == {"all_lines": "reasonable", "auto": "reasonable"}
    assert found.loc[WC, "reason"] == "No conclusion is given, as the estimate is in doubt."
    assert ranges(*lines, selections=[{"line": WC} | ENDS]).loc[("net", WC), "indication"] == "deficient"


def test_the_same_doubt_adds_up_over_lines():
    found = ranges(line(case_reserve=130.0), line("auto", case_reserve=130.0))
    assert found["indication"].isna().all()


@pytest.mark.parametrize("owner", [WC, "all_lines"])
def test_both_ends_of_the_actuarys_own_restore_the_conclusion_unless_a_selection_is_in_doubt(owner):
    def company(ends, **doubt):
        return ranges(line(**doubt), selections=[{"line": owner} | ends]).loc["net", "all_lines"]

    restored = company(ENDS, case_reserve=200.0)
    assert restored[["indication", "codes", "rests_on_defaults"]].tolist() == ["reasonable", ["unpaid_below_case"], 0]
    assert pd.isna(company({"high_estimate": 120.0}, case_reserve=200.0)["indication"])
    assert pd.isna(company(ENDS, far_selection_effect=11.0)["indication"])


def test_withholding_can_be_turned_off():
    assert ranges(line(case_reserve=200.0), withhold=False)["indication"].tolist() == ["reasonable"] * 2


def test_run_off_is_named_as_the_cause_only_where_the_default_fails():
    def found(**state):
        return ranges(line(in_run_off=True, **state)).loc["net", WC]["codes"]

    assert found(case_reserve=200.0) == ["run_off", "unpaid_below_case"]
    assert found(case_reserve=200.0, selected_by="actuary") == ["unpaid_below_case"]
    assert found(case_reserve=50.0) == []


@pytest.mark.parametrize(
    ("gross", "carried", "expected"),
    [
        (130.0, 125.0, []),
        (95.0, 125.0, ["net_above_gross"]),
        (130.0, 95.0, ["net_above_gross"]),
        (85.0, 125.0, ["net_above_gross", "no_conclusion"]),
    ],
)
def test_net_is_set_against_gross(gross, carried, expected):
    found = ranges(line(), line(point=gross, carried=carried, reinsurance="gross")).xs("all_lines", level="line")
    assert found["codes"].tolist() == [expected] * 2
    assert found[["ceded_estimate", "ceded_carried"]].to_numpy().tolist() == [[gross - 100, carried - 100]] * 2


@pytest.mark.parametrize(("gross", "expected"), [(631_616.0, ["net_above_gross"]), (634_815.6, [])])
def test_any_negative_ceded_estimate_beyond_rounding_is_warned_of_and_keeps_the_conclusion(gross, expected):
    found = ranges(line(point=634_816.0), line(point=gross, carried=640_000.0, reinsurance="gross"))
    assert found["codes"].tolist() == [expected] * 4
    assert found["indication"].notna().all()


def test_a_negative_ceded_total_is_warned_of_though_no_line_has_one():
    """Adjusting expense is selected at 12 net, and taken at its carried 10 gross."""
    both = [line(), line(reinsurance="gross")]
    expense = line("adjusting_expense", 12.0, carried=10.0, has_triangle=False)
    carried = pd.DataFrame([*both, expense, expense | {"reinsurance": "gross"}])[["line", "reinsurance", "carried"]]
    carried = carried.rename(columns={"carried": "carried_reserve"}).assign(
        company_code="A", carried_source=["carried_reserves"] * 2 + ["other_reserves"] * 2
    )
    estimates = table(LineEstimates, [{k: v for k, v in row.items() if k != "carried"} for row in (*both, expense)])
    rows = estimate_ranges(estimates, carried, table(Selections), NO_PAIRS, Materiality(), 2007)
    totals = rows[rows["line"] == "all_lines"]
    assert (totals["ceded_estimate"].tolist(), codes(totals)) == ([-2, -2], [["net_above_gross"]] * 2)


def test_a_company_has_no_ceded_amount_unless_net_and_gross_cover_the_same_lines():
    found = ranges(line(), line("auto"), line(point=130.0, reinsurance="gross")).loc["net"]
    assert found["ceded_estimate"].dropna().to_dict() == {WC: 30}
    assert found.loc["all_lines", ["codes", "rests_on_defaults"]].tolist() == [[], True]


@pytest.fixture
def case(make_project):
    def project(name):
        inputs = CASES / name / "inputs"
        files = {str(path.relative_to(inputs)): path for path in inputs.rglob("*.xlsx")}
        return make_project(files, (CASES / name / "tailmark.toml").read_text(encoding="utf-8") + FEW_DRAWS)

    return project


def test_a_book_in_run_off_gets_a_reason_in_the_opinion_and_the_summary(case, compute):
    runner = compute(case("run_off"), 2025, Opinion)
    [opinion] = runner.read(Opinion).to_dict("records")
    assert (opinion["conclusion_withheld"], opinion["rests_on_defaults"]) == (True, True)
    assert pd.isna([opinion["indication"], opinion["adverse_deviation_risk"]]).all()
    # 1,397 unpaid against case reserves of 2,755.
    for cause in ("is in run-off", "49% below the case reserves", "ultimate losses are negative", "methods differ"):
        assert cause in opinion["withheld_reason"]
    assert "case reserves" in opinion["withheld_remedy"]
    [finding] = runner.read_findings()["estimate_ranges"]
    assert finding.message == f"Company 11460, net: {opinion['reason']}"


def test_a_net_selection_above_the_gross_default_gets_no_conclusion_in_the_preview(case):
    text = preview_text(case("own_workings"), 2025)
    assert "defaults alone" not in text
    assert "medical_malpractice" not in text
    lines = text.splitlines()
    assert lines[2].startswith("No conclusion is given. Medical malpractice: The net estimate is above the gross one.")
    assert next(line for line in lines if line.startswith("Ceded, estimated")).split()[-1] == "-582"


def test_an_ordinary_review_keeps_its_conclusion_and_is_warned_of_one_lines_gross(case, compute):
    runner = compute(case("next_year"), 2025, EstimateRanges)
    net = runner.read(EstimateRanges).query("reinsurance == 'net'").set_index("line")
    assert net.loc["all_lines", "indication"] == "reasonable"
    assert net["warning"].drop("all_lines").dropna().index.tolist() == [WC]
    [finding] = runner.read_findings()["estimate_ranges"]
    assert finding.message.startswith(f"Company 2135, net and gross: {WC}: The net estimate is above")


def test_a_year_without_a_conclusion_is_not_signed_unless_that_is_accepted(case):
    project = publish(case("run_off"), 2025, __version__)
    with pytest.raises(TailmarkError, match="Company 11460: No conclusion is given"):
        sign_year(project, 2025, "The actuary", accept=False)
