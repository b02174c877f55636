"""The reserving tables, from input files and settings."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import warehouse
from assets.subjects import reserving as charts
from reports.charts import png
from schemas.results.reserving import (
    BootstrapByAccidentYear,
    BootstrapDistributions,
    ReserveByAccidentYear,
    ReserveCautions,
    ReservePercentiles,
    ReserveVolatility,
    TriangleStatus,
)
from schemas.results.reserving_development import (
    DevelopmentFactors,
    LinkRatios,
    MackTests,
    ReserveJudgments,
    TailFits,
)
from schemas.settings import Settings
from tailmark.reserving import bootstrap
from tailmark.reserving.book_bootstrap import keyed_seed, simulate
from tailmark.reserving.estimation import estimate
from tailmark.reserving.judgment_tables import arguments_of
from tailmark.reserving.rules import BootstrapRules
from tailmark.reserving.steps import reserve_volatility
from tests.reserving.helpers import (
    NO_TAIL,
    PAPERS,
    QUICK,
    as_cells,
    changed,
    cut,
    exact,
    judgment,
    noisy,
    one,
    plain_mack,
    published,
    settings_of,
)
from warehouse.public import schedule_p

RAA = published("raa")


def assert_company_a(row):
    printed = {"indicated_reserve": 214_782, "process_se": 19_648, "parameter_se": 19_265, "total_se": 27_517}
    assert dict(row[list(printed)]) == pytest.approx(printed, rel=5e-4)
    assert row["carried_reserve"] == 221_517


def test_company_a_from_files(run):
    tail = '[tail]\nmethod = "fixed"\nfactor = 1.10331\nprocess_cv = 0.09\nparameter_cv = 0.09\nconvention = "bardis"\n'
    cells = as_cells(published("company_a"), last_year=2003)
    store = run([cells], tail + QUICK, 2003, "A,other_liability,2003,221517")
    assert_company_a(one(store, ReserveVolatility, "A", method="mack"))
    years = store.read(ReserveByAccidentYear)
    assert years.loc[~years["in_total"], "indicated_reserve"].item() == pytest.approx(6_309, abs=1)


def test_company_a_in_the_example(run, monkeypatch):
    one_company = schedule_p().query("company_code == '1767'")
    monkeypatch.setattr("warehouse.public._database", lambda: one_company)
    example = (Path(warehouse.__file__).parent / "example/settings/reserving.toml").read_text(encoding="utf-8")
    store = run([], "[sources]\npublic_data = true\n[bootstrap]\nsimulations = 100\n" + example, 2003)
    assert_company_a(one(store, ReserveVolatility, "bardis_company_a", method="mack"))


@pytest.fixture(scope="module")
def public(run):
    flat = as_cells(exact([2, 1.5, 1.2, 1, 1, 1, 1, 1, 1]), "flat", "workers_compensation")
    young = as_cells(noisy(1, 3, 3), "young", "workers_compensation")
    return run([flat, young], "[sources]\npublic_data = true\n" + PAPERS + QUICK)


def test_the_public_triangles_are_estimated_or_have_a_reason(public):
    status = public.read(TriangleStatus).query("company_code not in ['flat', 'young']")
    estimated, carried = status["status"] == "estimated", status["carried_reserve"].clip(lower=0)
    assert len(status) == 772
    assert estimated.sum() >= 530
    assert carried[estimated].sum() >= 0.99 * carried.sum()
    assert (status["reason"].isna() == estimated).all()


def test_no_absurd_public_figure_lacks_its_warning(public):
    status = public.read(TriangleStatus).drop(columns="carried_reserve")
    rows = public.read(ReserveVolatility).merge(status).set_index(["method", "company_code", "line"])
    assert rows["total_se"].count() == 2 * (status["status"] == "estimated").sum()
    size = rows[["paid_to_date", "net_earned_premium"]].max(axis=1)
    absurd = rows[["indicated_reserve", "total_se"]].abs().max(axis=1) > 10 * size
    assert absurd.any()
    assert rows.loc[absurd, "warning"].str.contains("over ten times").all()
    mack, bootstrap = rows.loc["mack"], rows.loc["bootstrap"]
    far = bootstrap["total_se"] > 5 * mack["total_se"]
    assert far.any()
    assert bootstrap.loc[far, "warning"].str.contains("five times Mack's").all()


def test_the_public_tables_agree_with_each_other(public):
    keys, rows = ["company_code", "line"], public.read(ReserveVolatility)
    mack, bootstrap = (rows[rows["method"] == method].set_index(keys) for method in ("mack", "bootstrap"))
    years = public.read(ReserveByAccidentYear)
    assert years.groupby(keys)["indicated_reserve"].sum().to_numpy() == pytest.approx(
        mack["indicated_reserve"].to_numpy(), abs=1e-6
    )
    paying = years.query("paid_to_date != 0")
    np.testing.assert_allclose(paying["paid_to_date"] * paying["to_ultimate_factor"], paying["ultimate"])
    tails = public.read(DevelopmentFactors).query("source == 'tail'")
    assert tails["factor"].tolist() == mack["tail_factor"].tolist()
    points = np.stack(public.read(BootstrapDistributions).query("basis == 'outcome'")["points"])
    assert points.mean(axis=1) == pytest.approx(bootstrap["indicated_reserve"].to_numpy(), abs=1e-6)
    medians = public.read(ReservePercentiles).query("basis == 'outcome' and percentile == 0.5")["reserve"]
    assert medians.to_numpy() == pytest.approx(points[:, 499:501].mean(axis=1), abs=1e-6)


def test_an_unusable_curve_gives_way_to_the_industrys(public):
    ratios = public.read(LinkRatios).query(
        "used and line == 'workers_compensation' and company_code not in ['flat', 'young']"
    )
    sums = ratios.groupby("development_age")[["from_amount", "to_amount"]].sum()
    factors = sums["to_amount"] / sums["from_amount"]
    line = np.polyfit(np.log(factors.index[3:]), np.log(factors.iloc[3:] - 1), 1)
    curve = pd.Series(1 + np.exp(np.polyval(line, np.log(np.arange(4, 45)))), np.arange(4, 45))
    flat, young = one(public, TailFits, "flat"), one(public, TailFits, "young")
    assert (flat["source"], flat["error_source"]) == ("industry", "borrowed")
    assert flat["tail_factor"] == pytest.approx(curve.loc[10:].prod())
    assert young["tail_factor"] == pytest.approx(factors[3] * curve.prod())
    assert "The tail is the industry's" in one(public, ReserveVolatility, "flat", method="mack")["note"]


def test_the_charts_draw(public):
    drawn = [
        charts.volatility_by_size(public.read(ReserveVolatility)),
        charts.residuals_by_calendar_year(public.read(LinkRatios)),
        charts.tails_by_line(public.read(TailFits)),
    ]
    assert all(figure.axes[0].has_data() and png(figure) for figure in drawn)


@pytest.fixture(scope="module")
def awkward(run):
    power = exact(1 + 3 / np.arange(1, 10) ** 2)
    cells = [
        as_cells(RAA, "booked", incurred=RAA + 1000),
        as_cells(RAA, "incurred", incurred=RAA + 1000),
        as_cells(RAA, "part_incurred", incurred=changed(RAA + 1000, (9, 0), np.nan)),
        as_cells(noisy(1, 14), "tall", incurred=noisy(1, 14) + 1000),
        as_cells(RAA, "stale", last_year=2006, incurred=RAA + 1000),
        as_cells(RAA * 0, "zeros"),
        as_cells(RAA[8:, :2], "two_years"),
        as_cells(changed(RAA, (slice(9), 0), 0), "no_first_ratio"),
        as_cells(changed(RAA, (0, 9), -5), "negative_factor"),
        as_cells(changed(RAA, (3, 0), 0), "zero_cell"),
        as_cells(changed(RAA, (9, 0), 0), "nothing_paid"),
        as_cells(changed(RAA, (5, 4), np.nan), "late_year"),
        as_cells(changed(RAA, (5,), np.nan), "missing_year"),
        as_cells(changed(RAA, (slice(7, None),), np.nan), "run_off"),
        as_cells(changed(power, (range(9), range(8, -1, -1)), np.nan), "missing_diagonal"),
        as_cells(exact([2, 1.5, 1.25, 1, 1]), "flat"),
        as_cells(changed(exact([2, 1.5, 1.25, 1, 1]), (slice(2),), exact([1] * 5)[:2] * 0), "new_book"),
        as_cells(power, "power"),
        as_cells(power, "power_comp", "workers_compensation"),
        as_cells(exact([2, 1.5, *(1 + 3 / np.arange(3, 9) ** 2), 1.001]), "lone_ratio", "workers_compensation"),
        as_cells(RAA, "nothing_carried"),
        as_cells(RAA, "plain_incurred", incurred=RAA),
        as_cells(power, "power_auto", "private_passenger_auto"),
        as_cells(power, "power_marine", "marine"),
    ]
    carried = "booked,other_liability,2007,60000\nincurred,other_liability,2006,55000\nlone,other_liability,2007,7\n"
    carried += "nothing_carried,other_liability,2007,0\n"
    return run(cells, PAPERS + 'fallback = "none"\nhorizons = { other_liability = 17 }\n' + QUICK, carried=carried)


def test_the_three_sources_of_the_carried_reserve(awkward):
    status = awkward.read(TriangleStatus).set_index("company_code")[["carried_source", "carried_reserve"]]
    indicated = one(awkward, ReserveVolatility, "part_incurred", method="mack")["indicated_reserve"]
    assert status.loc["booked"].tolist() == ["carried_reserves", 60_000]
    assert status.loc["incurred"].tolist() == ["incurred_less_paid", 10_000]
    assert status.loc["tall"].tolist() == ["incurred_less_paid", pytest.approx(10_000)]
    assert status.loc["part_incurred"].tolist() == ["indicated", indicated]
    assert status.loc["stale"].isna().all()


@pytest.mark.parametrize(
    ("company", "reason"),
    [
        ("stale", "last valued in 2006"),
        ("zeros", "Every amount"),
        ("two_years", "No age has two link ratios"),
        ("no_first_ratio", "no link ratio from age 1"),
        ("negative_factor", "from age 9 is zero or negative"),
        ("lone", "no triangle"),
    ],
)
def test_reasons(awkward, company, reason):
    assert reason in one(awkward, TriangleStatus, company, status="not_estimated")["reason"]
    assert company not in set(awkward.read(ReserveVolatility)["company_code"])


@pytest.mark.parametrize(
    ("company", "code", "level", "text"),
    [
        ("zero_cell", "ratios_from_zero", "note", "start from zero or less: 1."),
        ("nothing_paid", "year_at_zero", "warning", "leaves at zero, in accident year 2007."),
        ("late_year", "stale_year", "warning", "payments since, in accident year 2003."),
        ("missing_year", "missing_year", "warning", "no reserve, for accident year 2003."),
        ("run_off", "run_off", "note", "no accident year after 2004."),
        ("missing_diagonal", "curve_factor", "note", "curve's factor is used, from ages 8, 9."),
        ("flat", "no_tail", "warning", "are above 1. There is no tail."),
        ("new_book", "ends_early", "warning", "no development after age 4."),
        ("flat", "no_variation", "warning", "The standard error is zero"),
        ("plain_incurred", "incurred_doubt", "warning", 'incurred = "reported"'),
        ("nothing_carried", "nothing_carried", "warning", "the carried one is zero or negative"),
    ],
)
@pytest.mark.parametrize("method", ["mack", "bootstrap"])
def test_cautions(awkward, company, code, level, text, method):
    assert text in one(awkward, ReserveCautions, company, method=method, code=code, level=level)["text"]
    assert text in one(awkward, ReserveVolatility, company, method=method)[level]


def test_a_sound_triangle_has_no_warning(awkward):
    assert pd.isna(one(awkward, ReserveVolatility, "booked", method="mack")["warning"])


def test_a_reserve_that_rests_on_its_fitted_tail_is_noted(awkward):
    tail = (1 + 3 / np.arange(10, 45) ** 2).prod()
    years = awkward.read(ReserveByAccidentYear).query("company_code == 'power_comp'")
    share = years["ultimate"].sum() * (1 - 1 / tail) / years["indicated_reserve"].sum()
    caution = one(awkward, ReserveCautions, "power_comp", method="mack", code="tail_share")
    assert f"A fitted tail makes {share:.0%} of the reserve" in caution["text"]
    assert "one link ratio" not in str(one(awkward, ReserveVolatility, "power_comp", method="mack")["warning"])


def test_a_tail_that_one_link_ratio_pulls_down_is_warned_of(awkward):
    row = one(awkward, ReserveVolatility, "lone_ratio", method="mack")
    ultimate = awkward.read(ReserveByAccidentYear).query("company_code == 'lone_ratio'")["ultimate"].sum()
    change = ultimate * ((1 + 3 / np.arange(10, 45) ** 2).prod() / row["tail_factor"] - 1)
    assert f"without it the reserve moves {change / row['indicated_reserve']:+.0%}." in row["warning"]


def test_an_undefined_ratio_is_listed(awkward):
    row = one(awkward, LinkRatios, "zero_cell", used=False)
    assert row[["accident_year", "development_age", "reason"]].tolist() == [
        2001,
        1,
        "The earlier cell is zero.",
    ]


@pytest.mark.parametrize(("company", "horizon"), [("power", 17), ("power_auto", 12), ("power_marine", 15)])
def test_the_horizon_goes_by_line(awkward, company, horizon):
    assert one(awkward, TailFits, company)["tail_factor"] == pytest.approx((1 + 3 / np.arange(10, horizon) ** 2).prod())


@pytest.mark.parametrize("method", ["mack", "bootstrap"])
def test_the_curve_bridges_a_missing_diagonal(awkward, method):
    whole, holed = (one(awkward, ReserveVolatility, name, method=method) for name in ("power", "missing_diagonal"))
    assert holed["indicated_reserve"] == pytest.approx(whole["indicated_reserve"])


def test_macks_tests_are_published(awkward):
    row = one(awkward, MackTests, "booked", test="calendar_year")
    assert (row["statistic"], row["expected"], row["rejected"]) == (14, 12.875, False)
    assert pd.isna(one(awkward, MackTests, "flat", test="calendar_year")["rejected"])


def test_the_tail_error_from_the_bootstrap_adds_the_same_variance_to_both(run):
    store = run([as_cells(published("company_a"))], '[tail]\nerror = "bootstrap"\n')
    rows = store.read(ReserveVolatility)
    mack, bootstrap = rows["total_se"] ** 2 - rows["total_se_before_tail"] ** 2
    # Where the factor alone adds more than the bootstrap does, as to process error here, Mack keeps that.
    assert bootstrap <= mack <= 1.02 * bootstrap
    assert one(store, TailFits, "A")["error_source"] == "bootstrap"


def test_the_tail_error_from_a_setting_replaces_the_fits():
    cells = as_cells(exact(1 + 3 / np.arange(1, 10) ** 2))
    estimation = estimate(*arguments_of(cells, settings_of("[tail]\nparameter_cv = 0.05"), 2007))
    errors = [estimation.fit.parameter_se, simulate(estimation, BootstrapRules()).figure("parameter_se")]
    assert np.ravel(errors) == pytest.approx(0.05 * estimation.fit.ultimate.item(), rel=0.04)


JUDGMENTS = {
    "ratio": 'exclude_ratios = [{ accident_year = 1999, development_age = 1 }]\nnote = "A late start."',
    "diagonal": "exclude_diagonals = [2003]",
    "latest": "latest_years = 3",
    "selected": "selected_factors = { 1 = 2.5 }",
    "tail": "tail_factor = 1.05",
    "incurred": 'losses = "incurred"',
    "no_incurred": 'losses = "incurred"',
    "sigma": 'sigma_rule = "log_linear"',
    "other_year": "statement_year = 2008\nlatest_years = 3",
    "last_year": "statement_year = 2006\nlatest_years = 3",
    "layered": "latest_years = 5\n" + judgment("layered", "statement_year = 2007\nlatest_years = 3"),
    "misses": "exclude_diagonals = [1980]\nselected_factors = { 10 = 1.2 }",
}


@pytest.fixture(scope="module")
def judged(run):
    cells = [as_cells(RAA, name) for name in JUDGMENTS if name != "incurred"]
    cells.append(as_cells(noisy(1) * 0.05, "incurred", incurred=noisy(2)))
    cells.append(as_cells(noisy(1), "A"))
    entries = "".join(judgment(name, text) for name, text in (JUDGMENTS | {"typo": "latest_years = 3"}).items())
    return run(cells, NO_TAIL + entries)


LATEST_THREE = {(i, k) for i in range(10) for k in range(9) if i + k < 6}


@pytest.mark.parametrize(
    ("company", "dropped"),
    [
        ("ratio", {(1, 0)}),
        ("diagonal", {(i, 4 - i) for i in range(5)}),
        ("latest", LATEST_THREE),
        ("layered", LATEST_THREE),
        ("other_year", set()),
        ("last_year", LATEST_THREE),
        ("misses", set()),
    ],
)
def test_left_out_ratios(judged, company, dropped):
    row = one(judged, ReserveVolatility, company, method="mack")
    assert (row["indicated_reserve"], row["total_se"]) == pytest.approx(plain_mack(RAA, dropped)[:2])
    listed = judged.read(LinkRatios).query("company_code == @company and not used")
    assert set(zip(listed["accident_year"] - 1998, listed["development_age"] - 1, strict=True)) == dropped


def test_the_table_by_accident_year_summarizes_the_draws(judged):
    years = judged.read(BootstrapByAccidentYear).query("company_code == 'A'")
    draws = bootstrap(noisy(1), seed=keyed_seed(1, ("A", "other_liability")))
    outcomes, estimates = draws.outcomes_by_origin, draws.estimates_by_origin
    expected = {
        "indicated_reserve": outcomes.mean(axis=0),
        "parameter_se": estimates.std(axis=0),
        "process_se": (outcomes - estimates).std(axis=0),
        "reserve_p05": np.quantile(outcomes, 0.05, axis=0),
        "reserve_p95": np.quantile(outcomes, 0.95, axis=0),
    }
    for name, values in expected.items():
        assert years[name].to_numpy() == pytest.approx(values, rel=0.005)


def test_selections(judged):
    reserve, _, factors, _ = plain_mack(RAA)
    rows = judged.read(ReserveVolatility).query("method == 'mack'").set_index("company_code")
    assert rows.loc["selected", "indicated_reserve"] == pytest.approx(
        reserve + RAA[9, 0] * (2.5 - factors[0]) * factors[1:].prod()
    )
    assert rows.loc["tail", "indicated_reserve"] == pytest.approx(reserve + 0.05 * (reserve + np.fliplr(RAA).trace()))
    assert rows.loc["sigma", "total_se"] == pytest.approx(26_880.74033)
    assert one(judged, DevelopmentFactors, "selected", source="selected")["average_factor"] == pytest.approx(factors[0])


def test_with_incurred_losses_the_reserve_is_still_ultimate_less_paid(judged):
    expected = plain_mack(noisy(2))[0] + np.fliplr(noisy(2) - noisy(1) * 0.05).trace()
    assert one(judged, ReserveVolatility, "incurred", method="mack")["indicated_reserve"] == pytest.approx(expected)
    assert one(judged, ReserveVolatility, "incurred", method="bootstrap")["indicated_reserve"] == pytest.approx(
        expected, rel=0.002
    )
    assert "Incurred losses are chosen" in one(judged, TriangleStatus, "no_incurred")["reason"]


def test_judgments_are_recorded_and_one_that_misses_is_reported(judged):
    row = one(judged, ReserveJudgments, "ratio")
    assert row[["value", "applied", "note"]].tolist() == [
        "accident year 1999 from age 1",
        True,
        "A late start.",
    ]
    assert judged.read(ReserveJudgments).query("not applied")["company_code"].tolist() == [
        "no_incurred",
        "misses",
        "misses",
        "typo",
    ]
    findings = [found for found in judged.read_findings()["reserve_volatility"] if "not applied" in found.message]
    assert [found.company_code for found in findings] == ["no_incurred", "misses", "misses", "typo"]
    assert "could not be applied" in one(judged, ReserveVolatility, "misses", method="mack")["warning"]


@pytest.mark.parametrize(
    "settings",
    [
        {"tail": {"method": "fixed"}},
        {"tail": {"factor": 1.1}},
        {"tail": {"process_cv": 9}},
        {"judgments": [{"company_code": 1, "line": "x"}, {"company_code": "1", "line": "x"}]},
    ],
)
def test_settings_that_would_mislead_are_refused(settings):
    with pytest.raises(ValidationError):
        Settings.model_validate(settings)


def test_no_triangles_give_empty_tables(run):
    store = run([], '[tail]\nerror = "bootstrap"\n')
    assert all(store.read(model).empty for model in reserve_volatility.writes)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_wild_triangles_never_fail_the_step(run):
    rng = np.random.default_rng(1)
    cells = [as_cells(exact(1 + 1e14 / np.arange(1.0, 10) ** 1.5) * 1e-120, "steep", "workers_compensation")]
    for number in range(150):
        shape = rng.integers(1, 13, 2)
        amounts = rng.choice([0, -1, 1, 1, 1, 1, 1, 1, 1, np.nan], shape) * 10 ** rng.uniform(-6, 6, shape)
        cells.append(as_cells(cut(np.sort(amounts) if number % 2 else amounts), str(number), "workers_compensation"))
    store = run(cells, '[tail]\nerror = "bootstrap"\n' + QUICK + "hat_matrix = true\n")
    status, rows = store.read(TriangleStatus), store.read(ReserveVolatility)
    assert set(status["company_code"]) == set(pd.concat(cells)["company_code"])
    assert len(rows) == 2 * status["reason"].isna().sum() > 50
    assert rows.loc[rows["total_se"].isna(), "warning"].str.startswith("The bootstrap failed").all()
