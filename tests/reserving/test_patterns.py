"""Patterns on paid and reported losses, and the judgments that shape them."""

import numpy as np
import pytest

from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.triangle_bases import TriangleBases
from schemas.results.reserving import ReserveVolatility
from schemas.results.reserving_development import ReserveJudgments
from schemas.results.reserving_patterns import DevelopmentByAccidentYear, DevelopmentPatterns, ExcludedRatios
from schemas.settings import Settings
from schemas.settings.reserving import AVERAGES
from tailmark.reserving.development import average_factors, develop
from tailmark.reserving.judgment_tables import judgment_problems
from tailmark.reserving.pattern_tables import development_patterns, patterns_of
from tailmark.reserving.patterns import patterns
from tailmark.reserving.rules import Rules, TailRules
from tailmark.reserving.triangle_tables import stack_book
from tests.reserving.helpers import (
    QUICK,
    as_cells,
    book_of,
    changed,
    judgment,
    noisy,
    one,
    plain_mack,
    public_statement,
    settings_of,
)
from warehouse.errors import TailmarkError
from warehouse.reading import read_inputs

PAID, REPORTED = noisy(1), noisy(1) + 2000 / np.arange(1, 11)
WORKBOOK = "company_code,line,statement_year,reinsurance,losses,development_age,factor,average,note\n"


def test_company_5185_has_chainladders_ultimates_and_averages():
    book = stack_book(public_statement().query("company_code == '5185' and line == 'workers_compensation'"))
    both = patterns(book, 2007, Rules(TailRules("none")))
    ultimates = [(each.latest * each.to_ultimate).sum() for each in (both.paid, both.reported)]
    assert ultimates == pytest.approx([167_181.2, 164_794.8], abs=0.05)
    first = [average_factors(develop(book.paid[0]), name)[0] for name in ("simple_all", "weighted_3", "medial_5")]
    assert first == pytest.approx([2.1436, 2.1990, 2.1685], abs=5e-5)


def plain_average(triangle, name, step, dropped=()):
    kind, years = name.split("_")
    pairs = [(i, *row[step : step + 2]) for i, row in enumerate(triangle) if not np.isnan(row[step : step + 2]).any()]
    pairs = [(a, b) for i, a, b in pairs[0 if years == "all" else -int(years) :] if a > 0 and (i, step) not in dropped]
    ratios = sorted(b / a for a, b in pairs)
    if kind == "weighted":
        return sum(b for _, b in pairs) / sum(a for a, _ in pairs)
    return np.mean(ratios[1:-1] if kind == "medial" and len(ratios) > 2 else ratios)


@pytest.mark.parametrize("name", AVERAGES)
def test_averages_pass_over_gaps_zeros_and_left_out_ratios(name):
    triangle = changed(changed(PAID, (7, 0), 0), (5, 2), np.nan)
    development = develop(triangle, exclude=changed(np.zeros((10, 9)), (4, 3), 1))
    expected = [plain_average(triangle, name, step, {(4, 3)}) for step in range(9)]
    assert average_factors(development, name) == pytest.approx(expected)


def test_no_triangle_bears_on_another():
    cells = public_statement().query("company_code in ['5185', '1767', '28886']")
    together = patterns(stack_book(cells), 2007)
    for place, (company, line) in enumerate(together.book.keys):
        alone = patterns(stack_book(cells[(cells["company_code"] == company) & (cells["line"] == line)]), 2007)
        for losses in ("paid", "reported"):
            own = getattr(alone, losses).to_ultimate[0]
            np.testing.assert_allclose(getattr(together, losses).to_ultimate[place, : len(own)], own, rtol=1e-12)


def test_a_pattern_needs_no_payment_in_a_year_and_no_sigma():
    unpaid = patterns(book_of(changed(PAID, (9, 0), 0)), 2007, Rules(TailRules("none")))
    assert unpaid.paid.to_ultimate[0, 9] == pytest.approx(plain_mack(PAID)[2].prod())
    assert unpaid.reported.reason.tolist() == ["No reported losses are given."]
    assert np.isnan(unpaid.reported.to_ultimate).all()
    two_years = patterns(book_of([[100, 150], [120, np.nan]]), 2007, Rules(TailRules("none")))
    assert two_years.paid.to_ultimate.tolist() == [[1, 1.5]]


@pytest.fixture(scope="module")
def judged(run):
    net = [as_cells(PAID, name, reported=REPORTED).assign(reinsurance="net") for name in ("plain", "toml", "book")]
    gross = [as_cells(PAID * 2, name, reported=REPORTED * 2).assign(reinsurance="gross") for name in ("toml", "book")]
    entries = [
        'average = "simple_3"\naverages = { 2 = "medial_5", 3 = "weighted_all" }\nselected_factors = { 4 = 1.1 }',
        'losses = "reported"\nexclude_ratios = [{ accident_year = 2000, development_age = 1 }]\ntail_factor = 1.01',
        'reinsurance = "gross"\nselected_factors = { 1 = 1.5 }',
    ]
    rows = ["net,paid,8,1.2,,Reopened.", "net,paid,9,,simple_3,", ",paid,2,,medial_5,", "gross,reported,,1.07,,"]
    workbook = WORKBOOK + "".join(f"book,other_liability,2007,{row}\n" for row in rows)
    workbook += "book,other_liability,2008,net,paid,1,9,,\n"
    settings = QUICK + "".join(judgment("toml", entry) for entry in entries)
    return run(net + gross, settings, files={"factor_selections/book.csv": workbook})


def pattern(store, company, reinsurance="net", losses="paid"):
    rows = store.read(DevelopmentPatterns)
    return rows.query("company_code == @company and reinsurance == @reinsurance and losses == @losses")


def test_judgments_choose_for_paid_reported_and_gross_apart(judged):
    names = ["simple_3", "medial_5", "weighted_all", None, *["simple_3"] * 5]
    expected = [plain_average(PAID, name, step) if name else 1.1 for step, name in enumerate(names)]
    paid = pattern(judged, "toml")
    assert paid["factor"].iloc[:9].tolist() == pytest.approx(expected)
    assert paid["average"].fillna("").tolist() == [*(name or "" for name in names), ""]
    assert paid["source"].iloc[2:4].tolist() == ["average", "selected"]
    assert paid["medial_all"].iloc[0] == pytest.approx(plain_average(PAID, "medial_all", 0))
    reported = pattern(judged, "toml", losses="reported")["factor"].tolist()
    assert reported == pytest.approx([*plain_mack(REPORTED, {(2, 0)})[2], 1.01])
    gross = pattern(judged, "toml", "gross")["factor"].iloc[:9].tolist()
    assert gross == pytest.approx([1.5, *plain_mack(PAID)[2][1:]])
    assert judged.read(ExcludedRatios).to_numpy().tolist() == [["toml", "other_liability", "net", "reported", 2000, 1]]


def test_the_workbooks_choices_act_as_judgments_and_move_no_tail(judged):
    plain, chosen = (pattern(judged, name)["factor"].to_numpy() for name in ("plain", "book"))
    assert chosen == pytest.approx(changed(plain, [1, 7], [plain_average(PAID, "medial_5", 1), 1.2]))
    assert pattern(judged, "book")["default_factor"].to_numpy() == pytest.approx(plain)
    assert pattern(judged, "book", "gross", "reported")["factor"].iloc[-1] == 1.07
    record = judged.read(ReserveJudgments).query("company_code == 'book'").set_index("value")
    assert record["applied"].tolist() == [True] * 4
    assert record.loc["1.2 from age 8", "note"] == "Reopened."
    assert record.loc["1.07, on gross reported losses", "setting"] == "tail_factor"


@pytest.mark.parametrize("company", ["plain", "toml", "book"])
def test_the_patterns_give_macks_reserve(judged, company):
    years = judged.read(DevelopmentByAccidentYear).query("company_code == @company and reinsurance == 'net'")
    onward = pattern(judged, company)["factor"].to_numpy()[::-1].cumprod()
    assert years["paid_to_ultimate_factor"].to_numpy() == pytest.approx(onward)
    assert pattern(judged, company)["to_ultimate_factor"].to_numpy() == pytest.approx(onward[::-1])
    reserve = (years["paid_to_date"] * (onward - 1)).sum()
    assert one(judged, ReserveVolatility, company, method="mack")["indicated_reserve"] == pytest.approx(reserve)


def test_a_workbook_choice_that_contradicts_the_settings_stops_the_refresh(run):
    files = {"factor_selections/a.csv": WORKBOOK + "A,other_liability,2007,net,paid,2,1.2,,\n"}
    with pytest.raises(TailmarkError, match=r"a\.csv, row 2.*makes another choice"):
        run([as_cells(PAID)], judgment("A", 'averages = { 2 = "simple_3" }'), files=files).read(ReserveJudgments)


def in_months(cells):
    return cells.assign(development_age=cells["development_age"] * 12).rename(columns={"development_age": "months"})


@pytest.fixture(scope="module")
def inputs(make_project):
    months = [in_months(as_cells(PAID, "months")), in_months(as_cells(noisy(1, 15, 15), "long"))]
    files = {f"schedule_p/{n}.csv": cells for n, cells in enumerate([as_cells(PAID, "years"), *months])}
    files["factor_selections/a.csv"] = WORKBOOK + "years,other_liability,2007,net,paid,3,1.2,,\n"
    return read_inputs(make_project(files), Settings(), 2007).tables


@pytest.mark.parametrize(
    ("company", "entry", "problem"),
    [
        ("years", "selected_factors = { 1 = 2, 3 = 1.2 }", None),
        ("years", "selected_factors = { 12 = 2 }", "ends at age 10"),
        ("years", 'selected_factors = { 12 = 2 }\nages = "months"', None),
        ("years", "exclude_diagonals = [1980]", "No link ratio ends in that year"),
        ("years", "exclude_ratios = [{ accident_year = 2007, development_age = 1 }]", "no such link ratio"),
        ("years", 'losses = "reported"\naverage = "simple_3"', "no net reported losses"),
        ("years", 'reinsurance = "gross"\ntail_factor = 1.1', "has a gross triangle"),
        ("yaers", "tail_factor = 1.1", "No company of that code"),
        ("months", "selected_factors = { 1 = 2 }", None),
        ("months", "selected_factors = { 120 = 2 }", "ends at age 10"),
        ("months", "selected_factors = { 18 = 2 }", "ages are 12, 24, 36 ... months"),
        ("months", "selected_factors = { 1 = 2, 24 = 2 }", "not all of the entry's"),
        ("long", "selected_factors = { 12 = 2 }", "could be months or years"),
        ("long", 'selected_factors = { 12 = 2 }\nages = "years"', None),
    ],
)
def test_a_judgment_that_cannot_apply_is_a_problem(inputs, company, entry, problem):
    problems = judgment_problems(inputs, settings_of(judgment(company, entry)), 2007)
    assert [problem in found and company in found for found in problems] == ([True] if problem else [])


def test_ages_are_months_where_the_triangles_are(inputs):
    entry = 'selected_factors = { 24 = 1.3 }\naverages = { 36 = "simple_3" }\n'
    entry += "exclude_ratios = [{ accident_year = 2000, development_age = 12 }]"
    both = patterns_of(inputs[ScheduleP], settings_of(judgment("months", entry)), 2007, bases=inputs[TriangleBases])
    rows = development_patterns(both, both).query("company_code == 'months' and losses == 'paid'").iloc[:3]
    assert rows["age_months"].tolist() == [12, 24, 36]
    expected = [plain_mack(PAID, {(2, 0)})[2][0], 1.3, plain_average(PAID, "simple_3", 2)]
    assert rows["factor"].tolist() == pytest.approx(expected)
