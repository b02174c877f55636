"""An account's sheet, as a page and a workbook. The accounts are invented."""

import re

import ironcalc
import openpyxl
import pytest

from reports.writing import write_report
from tests.reports.helpers import Page, checked_formulas, publish
from tests.retro.helpers import OFFLINE, TABLE_1_FILE, block, plan
from tests.retro.test_accounts import BOUND, FORMS, RUN, TOTALS
from tests.retro.test_cases import CASES

TAX_PLACES = ("multiplier", "multiplier_after_limits", "in_values", "in_values")
BARE = {"dataset": "carlson_table_1", "standard_premium": 25_000, "expected_loss_ratio": 0.6, "tax_rate": 0.03}
BARE |= {"basic": 0.2, "minimum": 0.5, "maximum": 1.3, "loss_conversion": 1.1, "risks": []}


@pytest.fixture(scope="module")
def project(make_project):
    named = CASES / "named_risk_not_rated"
    small = TOTALS.assign(standard_premium=25_000, incurred_losses=19_000, limited_losses=18_000, alae=900)
    files = {
        "account_claims/acme.csv": RUN,
        "account_claims/many.csv": "Claim,Incurred\n" + "".join(f"=c{n},{1000 * n}\n" for n in range(1, 41)),
        "charge_tables/carlson_table_1.csv": TABLE_1_FILE,
        "risk_experience/account.csv": named / "inputs/risk_experience/account.csv",
        "risk_experience/small.csv": small.assign(adjustment_number=1, excess_share=0.15),
    }
    settings = [
        OFFLINE,
        (named / "tailmark.toml").read_text(encoding="utf-8"),
        block("plans", **BOUND, allocated_expense="with_losses", retro_development_factors=[0.05]),
        block("plans", **BOUND | {"name": "many", "claim_limit": 10_000}),
        block("plans", **BOUND | {"name": "early", "risks": ["small"], "loss_development_factors": [1.6]}),
        block("plans", name="bare", **BARE),
        block("plans", name="costed", expense_ratio=0.25, **BARE),
        plan("lost", risks=["A"]),
        plan("none", minimum=0.99),
        *(plan(f"form_{n}", tax_place=TAX_PLACES[n], risks=["small"], **form) for n, form in enumerate(FORMS)),
    ]
    return publish(make_project(files, "".join(settings)), 2025)


def test_the_page_gives_the_quote_and_what_is_due(project):
    page = Page(write_report(project, plan="acme")[0])
    assert page.answers["What will the account pay?"][0] == "From $200,000 to $560,000"
    # (124,000 + 1.1 × (200,000 + 20,000)) × 1.05 at the first adjustment, and the same at the second.
    assert page.answers["acme: adjustment 2"][0] == "Nothing is due"
    assert page.tables["Adjustments of acme"][-1] == ["Due, or returned if negative", "-15,700", "0"]
    assert page.tables["Claims at adjustment 1"][2] == ["b, c", "2", "90,000", "15,000", "5,000", "100,000"]
    assert "Not available" not in page.text


def test_every_claim_over_the_limit_is_listed_and_the_rest_are_summed(project):
    rows = Page(write_report(project, plan="many")[0]).tables["Claims at adjustment 1"]
    assert rows[-2:] == [["All smaller claims", "55,000", "0", "55,000"], ["Total", "820,000", "465,000", "355,000"]]


@pytest.mark.parametrize("name", ["acme", "many", *(f"form_{n}" for n in range(len(FORMS)))])
def test_the_workbooks_formulas_give_the_published_figures(project, name):
    assert sum("MIN(MAX(" in formula for formula in checked_formulas(write_report(project, plan=name)[1])) > 8


def test_another_limit_typed_into_the_workbook_reaches_the_premium(project):
    path = write_report(project, plan="acme")[1]
    quote, adjustments = openpyxl.load_workbook(path).worksheets[:2]
    limit = next(cell.row for cell in quote["A"] if cell.value == "Limit per claim or accident")
    premium = next(cell.row for cell in adjustments["A"] if cell.value == "Retrospective premium")
    engine = ironcalc.load_from_xlsx(str(path), "en", "UTC")
    engine.set_user_input(0, limit, 3, "50000")
    engine.evaluate()
    assert engine.get_cell_value(1, premium, 3) == pytest.approx((124_000 + 1.1 * 120_000) * 1.05)


@pytest.mark.parametrize(
    ("name", "reason"),
    [("account", "no limited_losses"), ("lost", 'it is a risk of the dataset "account"'), ("none", "must be below")],
)
def test_the_sheet_and_the_overview_say_why_there_is_no_premium(project, name, reason):
    assert reason in Page(write_report(project, plan=name)[0]).text
    assert reason in Page(write_report(project)[0]).text


def test_the_premium_due_names_what_is_added_for_unreported_losses(project):
    assert (
        "Rated losses of $18,000, developed by 1.600 to $28,800," in Page(write_report(project, plan="early")[0]).text
    )


def test_the_sheet_marks_assumed_expenses_and_names_no_equation_or_setting(project):
    page = Page(write_report(project, plan="bare")[0])
    assert page.answers["Is the plan in balance?"][0].endswith("with expenses assumed")
    assert "assumed to be 37.0% of standard premium" in page.text  # 1 − 0.60 − 0.03
    assert "assumed to be" not in Page(write_report(project, plan="costed")[0]).text
    for name in ("bare", "none", "early"):
        assert not re.search("equation|`", Page(write_report(project, plan=name)[0]).text)


def test_the_overviews_notes_are_sentences(project):
    notes = re.findall(r'n/a<sup title="([^"]+)', Page(write_report(project)[0]).source)
    assert any(note.startswith("The margin is not known") for note in notes)
    assert all(note[0].isupper() and note.endswith(".") for note in notes)
