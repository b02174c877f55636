"""Bound plans, loss runs and adjustments. The accounts are invented, and their premiums worked by hand."""

import io
import re
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import stats

import tailmark
from schemas.results.retro import RetroStatements
from schemas.settings.retro import Retro, RetroModel
from schemas.settings.retro_plan import RetroPlan
from tailmark.retro.account import premium_steps
from tailmark.retro.book_tables import experience_books
from tailmark.retro.plan_tables import sized_plans
from tailmark.retro.risks import Risks, rate_risks
from tailmark.retro.source_tables import CURVE_COLUMNS, FIT_COLUMNS, charge_sources, modeled
from tests.retro.helpers import OFFLINE, block
from tests.retro.test_plan_rows import DATASETS, priced
from warehouse.errors import TailmarkError
from warehouse.reading import read_inputs

BOUND = {
    "name": "acme",
    "standard_premium": 400_000,
    "basic": 0.20,
    "minimum": 0.5,
    "maximum": 1.4,
    "loss_conversion": 1.1,
    "tax_multiplier": 1.05,
    "excess_loss_factor": 0.10,
    "claim_limit": 100_000,
}
RUN = pd.DataFrame(
    [
        (1, "a", None, 150_000, 20_000),
        (1, "b", "fire", 60_000, 5_000),
        (1, "c", "fire", 30_000, 10_000),
        (2, "a", None, 90_000, 25_000),
        (2, "b", "fire", 70_000, 5_000),
        (2, "c", "fire", 40_000, 10_000),
        (2, "d", None, 20_000, None),
    ],
    columns=["Adjustment", "Claim No", "Occurrence", "Incurred", "ALAE"],
)
LOSSES = RUN.drop(columns="ALAE")
FIXED = 80_000 + 44_000


def analyzed(claims=None, risks=None, /, *others, **changes):
    plan = {name: value for name, value in (BOUND | changes).items() if value is not None}
    claims = {"acme": claims} if isinstance(claims, pd.DataFrame) else claims
    settings = {"retro": {"plans": [plan, *others]}}
    return tailmark.analyze(account_claims=claims, risk_experience=risks, settings=settings, year=2025)


def codes(results):
    return set(results.cautions.query("table_name == 'retro_statements'")["code"])


@pytest.mark.parametrize(
    ("treatment", "rated", "added"),
    [
        ("excluded", [190_000, 210_000], [0, 0]),
        ("with_losses", [200_000, 220_000], [0, 0]),
        ("after_conversion", [190_000, 210_000], [35_000, 40_000]),
    ],
)
def test_each_accident_is_limited_and_what_was_billed_is_taken_off(treatment, rated, added):
    rows = analyzed(RUN, allocated_expense=treatment, billed={"1": 380_000}).retro_statements
    first, second = (FIXED + 1.1 * np.array(rated) + added) * 1.05
    assert rows["rated_losses"].tolist() == rated
    assert rows["final_premium"].tolist() == pytest.approx([first, second])
    assert rows["premium_due"].tolist() == pytest.approx([first - 380_000, second - first])
    assert rows["warning"].isna().all()


def test_development_applies_to_limited_losses_and_not_to_expense_after_conversion():
    rows = analyzed(RUN, allocated_expense="after_conversion", loss_development_factors=[1.5]).retro_statements
    expected = [(FIXED + 1.1 * 1.5 * 190_000 + 35_000) * 1.05, (FIXED + 1.1 * 210_000 + 40_000) * 1.05]
    assert rows["final_premium"].tolist() == pytest.approx(expected)


def test_a_later_adjustment_alone_has_a_premium_and_needs_what_was_billed():
    (row,) = analyzed(LOSSES[3:]).retro_statements.itertuples()
    assert (row.final_premium, np.isnan(row.premium_due)) == (pytest.approx(372_750), True)
    assert "what was billed" in row.reason
    assert analyzed(LOSSES[3:], billed={"2": 350_000}).retro_statements["premium_due"].item() == pytest.approx(22_750)


def test_loss_runs_are_numbered_by_their_valuation_dates_and_go_to_their_own_plans():
    run = LOSSES.drop(columns="Adjustment")
    runs = {
        "Acme latest": run[3:].assign(valuation_date="2026-06-30"),
        "Acme old": run[:3].assign(valuation_date="2025-06-30"),
        "acme_east": run[:1],
        "stray": run[:2],
    }
    results = analyzed(runs, None, BOUND | {"name": "acme_east"})
    rows = results.retro_statements[["name", "adjustment_number", "rated_losses"]].to_numpy().tolist()
    assert rows == [["acme", 1, 190_000], ["acme", 2, 210_000], ["acme_east", 1, 100_000]]
    assert results.findings["message"].str.contains('No plan adjusts the claims of "stray"').sum() == 1


@pytest.mark.parametrize(
    ("claims", "changes", "reason"),
    [
        (LOSSES, {"claim_limit": None}, "give its amount as claim_limit"),
        (LOSSES, {"claims": ["other"]}, "there are: acme"),
        (LOSSES, {"standard_premium": [1e5, 1e6]}, "list of sizes"),
        (LOSSES.assign(policy_year=[2022, 2023] * 3 + [2023]), {}, "set the plan's policy_year"),
        (LOSSES.assign(policy_year=2023), {"policy_year": 2022}, "only of 2023"),
        (LOSSES.assign(Adjustment=[1, 1, 1, 2, 2, 2, None]), {}, "has no adjustment_number"),
        (LOSSES.assign(valuation_date=["2025-06-30"] * 4 + ["2026-06-30"] * 3), {}, "one valuation"),
        ({"acme_a": LOSSES[:1], "acme_b": LOSSES[1:3]}, {}, "more than one loss run"),
        ({"a": LOSSES[:2], "b": LOSSES[1:3]}, {"claims": ["a", "b"]}, "claim b twice"),
    ],
)
def test_claims_that_cannot_be_adjusted_have_a_reason_and_no_premium(claims, changes, reason):
    rows = analyzed(claims, **changes).retro_statements
    assert rows["final_premium"].isna().all()
    assert reason in rows["reason"].iloc[0]


def test_a_plan_takes_its_own_policy_year_and_the_parts_that_it_lists():
    claims = {"a": LOSSES[:1].assign(policy_year=2023), "b": LOSSES[1:3].assign(policy_year=[2023, 2022])}
    assert analyzed(claims, policy_year=2023, claims=["a", "b"]).retro_statements["rated_losses"].item() == 160_000


TOTALS = pd.DataFrame({"risk_id": ["A"], "standard_premium": 400_000, "incurred_losses": 9e4, "limited_losses": 8e4})


@pytest.mark.parametrize(
    ("claims", "risks", "changes", "code"),
    [
        (RUN, None, {}, "allocated_expense_left_out"),
        (LOSSES, None, {"allocated_expense": "after_conversion"}, "allocated_expense_not_given"),
        (LOSSES.drop(index=3), None, {}, "claims_vanished"),
        (LOSSES[:2].assign(accident_date=["2022-01-20", "2023-06-20"]), None, {}, "accidents_span_years"),
        (LOSSES[:3].drop(columns="Adjustment"), None, {"loss_development_factors": [1.5]}, "adjustment_assumed"),
        (None, TOTALS, {"loss_development_factors": [1.5]}, "losses_taken_as_final"),
        (None, TOTALS, {"claim_limit": None, "excess_loss_factor": None}, "limited_losses_not_used"),
        (None, TOTALS.assign(alae=5), {"allocated_expense": "with_losses"}, "allocated_expense_not_limited"),
        (None, TOTALS, {"standard_premium": 100_000}, "premium_far_from_plan"),
    ],
)
def test_each_assumption_has_its_warning_and_no_other(claims, risks, changes, code):
    assert codes(analyzed(claims, risks, **changes)) == {code}


def test_the_summary_warns_of_losses_that_a_plan_does_not_develop(make_project, compute):
    files = {"risk_experience/one.csv": TOTALS.assign(Adjustment="June 2025")}
    project = make_project(files, OFFLINE + block("plans", **BOUND, loss_development_factors=[1.5]))
    (found,) = compute(project, 2025, RetroStatements).read_findings()["retrospective_rating"]
    assert "taken as final" in found.message


def test_an_accounts_own_billed_premium_prevails_and_a_book_gets_no_statements(make_project, compute):
    files = {
        "risk_experience/one.csv": TOTALS.assign(**{"Premium Billed": 300_000}),
        "risk_experience/book.csv": pd.concat([TOTALS] * 26).assign(risk_id=range(26)),
    }
    project = make_project(files, OFFLINE + block("plans", **BOUND))
    (row,) = compute(project, 2025, RetroStatements).read(RetroStatements).itertuples()
    assert (row.risk_dataset, row.premium_due) == ("one", pytest.approx((FIXED + 88_000) * 1.05 - 300_000))


def read(make_project, kind, text):
    project = make_project({f"{kind}/a.csv": text})
    inputs = read_inputs(project, project.load_settings(), 2025, [kind])
    assert not inputs.problems
    (rows,) = (rows for rows in inputs.tables.values() if len(rows))
    return rows, [found.column for found in inputs.findings if found.open_question]


@pytest.mark.parametrize(
    ("header", "cells", "numbers"),
    [
        ("Adj #", ["1", "2"], [1, 2]),
        ("Calculation", ["1st", "2nd"], [1, 2]),
        ("Retro Adjustment", ["Second", "Final"], [2, 0]),
        ("Valuation No.", ["Adj. 3", "4th adjustment"], [3, 4]),
        ("Adjustment", ["-12500", "3000"], None),
        ("Valuation (months)", ["18", "30"], None),
    ],
)
def test_adjustments_are_read_as_people_write_them_and_amounts_are_asked_about(make_project, header, cells, numbers):
    text = f"Risk ID,{header},Standard Premium,Incurred Losses\nA,{cells[0]},100,50\nB,{cells[1]},100,60\n"
    rows, asked = read(make_project, "risk_experience", text)
    assert (rows["adjustment_number"].fillna(0).tolist(), asked) == (numbers or [0, 0], [] if numbers else [header])


@pytest.mark.parametrize(
    "text",
    [
        "Claim Number,Paid,Reserve,ALAE\nx,60,40,7\n",
        "Claim Number,Paid,Reserve,ALAE,Total Incurred\nx,60,40,7,107\n",
        "Claim Number,Paid,Reserve,ALAE,Total Incurred\nx,60,40,7,100\n",
        "Claim Number,ALAE,incurred_with_expense\nx,7,107\n",
    ],
)
def test_a_loss_runs_incurred_losses_never_hold_its_expense(make_project, text):
    rows, _ = read(make_project, "account_claims", f"Valued as of June 30 2025\n{text}")
    assert rows[["incurred_losses", "allocated_expense", "valuation_date"]].iloc[0].tolist() == [100, 7, "2025-06-30"]


def test_a_total_that_may_hold_the_expense_is_refused():
    with pytest.raises(TailmarkError, match="may hold the allocated expense"):
        analyzed(RUN.rename(columns={"Incurred": "Total Incurred"}))


@pytest.mark.parametrize(
    "changes",
    [{"standard_premium": 1e9}, {"maximum": 9.0}, {"dataset": "misspelt"}, {"dataset": None}, {"claim_limit": 5000}],
    ids=["outside the sizes", "past the last point", "no such table", "no table", "a limit that nothing prices"],
)
def test_a_bound_plan_has_its_premiums_whatever_its_table_lacks(changes):
    sized = priced(basic=0.3, **changes)
    assert sized.priced.quote.balanced.plan.premium(0.4) == pytest.approx(0.3 + 1.15 * 0.4)
    assert (sized.row["status"], np.isnan(sized.row["margin"])) == ("as_given", True)
    assert sized.row["reason"].startswith("the margin is not known")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"basic": None}, "give dataset"),
        ({"excess_loss_factor": "table"}, "give dataset"),
        ({"dataset": "table"}, "give expected_loss_ratio"),
        ({"tax_rate": 0.03}, "not both"),
        ({"expense_ratio": 0.2, "expense_reduction": 0.1}, "not both"),
        ({"expected_allocated_expense": 0.05}, "needs allocated_expense"),
        ({"allocated_expense": "after_conversion", "dataset": "t", "expected_loss_ratio": 0.6}, "expected_allocated"),
    ],
)
def test_settings_that_cannot_give_a_premium_are_refused(changes, words):
    with pytest.raises(ValidationError, match=words):
        RetroPlan(**BOUND | changes)


QUOTED = {"tax_rate": 0, "expense_reduction": None, "tax_multiplier": 1.04, "expense_ratio": 0.25}


def test_a_quoted_multiplier_and_expense_ratio_give_the_textbook_basic_premium():
    row = priced(**QUOTED).row
    assert (row["tax_multiplier"], row["average_premium"]) == pytest.approx((1.04, 1.04 * (0.25 + 0.6)))
    assert row["basic"] == pytest.approx(0.25 - 0.15 * 0.6 + 1.15 * row["net_insurance_charge"])
    assert row["expense_ratio"] == pytest.approx(0.25)


@pytest.mark.parametrize("tax_place", ["multiplier", "in_values"])
@pytest.mark.parametrize("limit", [np.inf, 30_000])
def test_a_plan_with_expense_after_conversion_balances_on_the_risks_behind_its_table(limit, tax_place):
    losses = np.random.default_rng(1).gamma(2, size=400)
    losses *= 15_000 / losses.mean()
    limited = np.minimum(losses, limit)
    expense = limited * (0.05 * 25_000 / limited.mean())
    risks = pd.DataFrame({"standard_premium": 25_000, "incurred_losses": losses, "limited_losses": limited})
    books = experience_books(risks.assign(dataset="book", adjustment_number=np.nan), Retro())
    terms = {"allocated_expense": "after_conversion", "expected_allocated_expense": 0.05, "tax_place": tax_place}
    row = priced(charge_sources([], books, [], Retro()), dataset="book", **QUOTED | terms).row
    before = row["basic"] * 25_000 + 1.15 * limited
    taxed = (before + expense) * 1.04 if tax_place == "multiplier" else before + expense * 1.04
    assert np.clip(taxed, 15_000, 35_000).mean() / 25_000 == pytest.approx(1.04 * (0.25 + 0.6 + 0.05))


FORMS = [
    {"surcharge_conversion": 0.9},
    {"excess_loss_factor": 0.03, "retro_development_factors": [0.08, 0.03], "allocated_expense": "with_losses"},
    {"excess_share": 0.1, "loss_development_factors": [1.4]},
    {"profit": 0.04, "profit_place": "multiplier", "allocated_expense": "after_conversion"}
    | {"expected_allocated_expense": 0.02},
]


@pytest.mark.parametrize("tax_place", ["in_values", "multiplier", "multiplier_after_limits"])
@pytest.mark.parametrize("form", FORMS)
def test_the_steps_add_up_to_the_premium_of_carlsons_formula(form, tax_place):
    plan, random = priced(tax_place=tax_place, **form).priced, np.random.default_rng(2)
    losses, numbers = random.uniform(0, 30_000, 50), random.choice([1, 2, 3, np.nan], 50)
    risks = Risks(np.full(50, 25e3), losses, 0.9 * losses, None, numbers, random.uniform(0, 0.2, 50), losses / 9)
    steps = premium_steps(plan.quote, plan.basis, risks)
    assert steps.final_premium == pytest.approx(rate_risks(plan.quote, plan.basis, risks).final_premium)


@pytest.mark.parametrize("contagion", [0, 0.02])
def test_a_poisson_model_says_how_much_lower_its_charges_are(contagion):
    """Claims of one size make the total a count, whose charge is a sum over its probabilities."""
    sizes = {"standard_premium": 100_000, "expected_loss_ratio": 0.6}
    model = RetroModel(name="m", **sizes, severity_mean=600, severity_cv=1e-4, contagion=contagion)
    dataset = modeled(model, pd.DataFrame(columns=CURVE_COLUMNS), pd.DataFrame(columns=FIT_COLUMNS))
    plan = RetroPlan(name="p", dataset="m", **sizes, minimum=0.5, maximum=1.1, loss_conversion=1, basic=0.4)
    (sized,) = sized_plans(plan, DATASETS | {"m": dataset}, Retro())
    said = [each.text for each in (*dataset.cautions, *sized.row["cautions"]) if "poisson" in each.code]
    if contagion:
        assert not said
        return
    counts = np.arange(1000)
    chances = stats.poisson.pmf(counts, 100), stats.nbinom.pmf(counts, 20, 20 / 120)
    low, high = (np.maximum(counts / 100 - 1, 0) @ each for each in chances)
    assert f"{low:.3f} in place of {high:.3f}" in said[0]
    more, less = (np.clip(40_000 + 600 * counts, 50_000, 110_000) @ each for each in chances)
    assert float(said[1].split("$")[1].split()[0].replace(",", "")) == pytest.approx(more - less, abs=5)


def test_the_guide_gives_the_figures_that_it_states():
    guide = (Path(__file__).parents[2] / "docs/retro-account.md").read_text(encoding="utf-8")
    quoted, bound = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", guide, re.DOTALL))
    claims = pd.read_csv(io.StringIO(re.findall(r"```csv\n(.*?)```", guide, re.DOTALL)[0]))
    assert tailmark.analyze(settings=quoted).retro_plans["basic"].item() == bound["retro"]["plans"][0]["basic"]
    (row,) = tailmark.analyze(settings=bound, account_claims={"acme_1": claims}).retro_statements.itertuples()
    assert f"${row.premium_due:,.0f} additional premium" in guide
    assert pd.isna(row.warning)
