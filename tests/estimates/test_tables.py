"""The estimates as a user gets them, from files to tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from schemas.results.estimates import (
    EstimateChanges,
    EstimateDiagnostics,
    EstimateRanges,
    ReserveEstimates,
    SelectedEstimates,
)
from schemas.results.reserving import ReserveVolatility, TriangleStatus
from tests.estimates.helpers import AUTO, FEW_DRAWS, NO_TAIL, WC, at_age, selections, triangles
from warehouse.query import connect


@pytest.fixture(scope="module")
def run(make_project, compute):
    def tables(cells, settings="", year=2007, **others):
        files = {f"{kind}/a.csv": rows for kind, rows in {"schedule_p": cells, **others}.items()}
        return compute(make_project(files, FEW_DRAWS + settings), year)

    return tables


def ultimates(store, company="A", line=WC):
    rows = store.read(ReserveEstimates).query("company_code == @company and line == @line and reinsurance == 'net'")
    return rows.pivot(index="accident_year", columns="method", values="ultimate")


def carried(**amounts):
    return pd.DataFrame({"line": amounts.keys(), "carried_reserve": amounts.values()}).assign(
        company_code="A", statement_year=2007
    )


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        (
            "expected_loss_ratio = 0.6",
            {
                "development": [167_181.2, 164_794.8],
                "bornhuetter_ferguson": [171_987.2, 166_037.0],
                "cape_cod": [166_896.0, 165_162.4],
            },
        ),
        (
            f"expected_loss_ratio = {{ {WC} = 0.6 }}\ncape_cod_decay = 0.75",
            {"benktander": [169_264.5, 164_982.5], "cape_cod": [166_906.9, 165_040.0]},
        ),
        ("cape_cod_decay = 0.75\ncape_cod_trend = 0.03", {"cape_cod": [168_880.5, 165_380.1]}),
    ],
)
def test_each_method_matches_chainladder_on_paid_and_reported(run, setting, expected):
    store = run(triangles(), settings=f"{NO_TAIL}[estimates]\n{setting}")
    totals = store.read(ReserveEstimates).groupby("method")[["ultimate", "unpaid"]].sum()
    for method, wanted in expected.items():
        found = totals.loc[[f"paid_{method}", f"reported_{method}"]]
        assert found["ultimate"].tolist() == pytest.approx(wanted, abs=0.06)
        assert (found["ultimate"] - found["unpaid"]).tolist() == pytest.approx([136_455] * 2)


def test_a_chosen_average_reaches_the_estimates(run):
    expected = {"simple_all": 2.1436, "weighted_3": 2.1990, "medial_5": 2.1685}
    first = {"losses": "Paid", "development_age": 1}
    chosen = selections(*(first | {"company_code": name, "average": name} for name in expected))
    years = run(pd.concat(triangles(code=name) for name in expected), factor_selections=chosen).read(SelectedEstimates)
    factors = years.pivot(index="company_code", columns="accident_year", values="paid_to_ultimate_factor")
    assert (factors[2007] / factors[2006]).to_dict() == pytest.approx(expected, abs=5e-5)


@pytest.fixture(scope="module")
def plain(run):
    return run(triangles(WC, AUTO))


def test_neither_the_carried_reserve_nor_bulk_reserves_change_an_estimate(run, plain):
    cells = triangles(WC, AUTO)
    more = cells["bulk"].where(cells["accident_year"] > 1998, 0)
    cells = cells.assign(incurred=cells["incurred"] + more, bulk=cells["bulk"] + more)
    halved = run(cells, carried_reserves=carried(**{WC: 19_000}))
    pd.testing.assert_frame_equal(halved.read(ReserveEstimates), plain.read(ReserveEstimates))
    before, after = (store.read(EstimateRanges).set_index("line") for store in (plain, halved))
    estimates = ["point_estimate", "low_estimate", "high_estimate"]
    pd.testing.assert_frame_equal(before[estimates], after[estimates])
    assert (before.loc[WC, "indication"], after.loc[WC, "indication"]) == ("redundant", "deficient")
    assert after.loc[WC, "indication_amount"] == pytest.approx(after.loc[WC, "low_estimate"] - 19_000)


def test_a_range_is_the_wider_of_the_standards_and_the_methods(plain):
    found = plain.read(EstimateRanges).set_index("line")
    errors = plain.read(ReserveVolatility).query("method == 'mack'").set_index("line")["parameter_cv"]
    status = plain.read(TriangleStatus).set_index("line")
    distances = []
    for line in (WC, AUTO):
        paid = status.loc[line, "paid_to_date"]
        methods = ultimates(plain, line=line).filter(regex="development|cape_cod")
        point, sigma = methods.median(axis=1).sum() - paid, np.log1p(errors[line] ** 2) ** 0.5
        low, high = stats.lognorm(sigma, scale=point * np.exp(-(sigma**2) / 2)).ppf([0.10, 0.925])
        ends = [point, min(low, methods.sum().min() - paid), max(high, methods.sum().max() - paid)]
        assert found.loc[line, ["point_estimate", "low_estimate", "high_estimate"]].tolist() == pytest.approx(ends)
        assert found.loc[line, "carried_reserve"] == status.loc[line, "carried_reserve"]
        distances.append(high - point)
    company = found.loc["all_lines"]
    a, b = distances
    assert company["high_estimate"] - company["point_estimate"] == pytest.approx((a * a + b * b + 0.8 * a * b) ** 0.5)
    assert found.loc[AUTO, "low_basis"] == "methods"


def test_faulty_premium_spoils_no_other_year_and_a_year_with_nothing_paid_gets_a_reserve(run):
    def variant(code, premium):
        cells = triangles(code=code)
        cells.loc[cells["accident_year"] == 2001, "net_earned_premium"] = premium
        cells.loc[cells["accident_year"] == 2007, "cumulative_paid"] = 0
        return cells.drop(columns=["incurred", "bulk"])

    store = run(pd.concat([variant("A", 29_006), variant("B", 0), variant("C", 2_900), variant("D", 290_000)]))
    sound = ultimates(store)
    assert sound.loc[2007, "paid_development"] == 0
    assert sound.loc[2007, "selected"] == sound.loc[2007, "paid_cape_cod"] > 10_000
    for code in "BCD":
        found = ultimates(store, code)
        assert found["selected"].tolist() == pytest.approx(sound["selected"].tolist(), rel=0.015)
        assert found.loc[2001, "selected"] == found.loc[2001, "paid_development"]
    rows = store.read(ReserveEstimates)
    assert (rows["ultimate"].isna() == rows["reason"].notna()).all()
    assert "far off" in rows.query("company_code == 'C' and method == 'paid_cape_cod'")["reason"].dropna().item()


def test_selections_apply_and_say_where_they_came_from(run, plain):
    chosen = selections(
        {"method": "Reported chain ladder", "expected_loss_ratio": 0.6},
        {"accident_year": 2007, "method": "expected_losses", "weight": 0.25, "expected_loss_ratio": 0.7},
        {"accident_year": 2007, "method": "Paid B-F", "weight": 0.75, "note": "A new book."},
        {"accident_year": 2006, "ultimate": 25_000},
        {"accident_year": 2005, "unpaid": 4_000},
        {"accident_year": 2004, "method": "default"},
        {"low_estimate": 30_000, "high_estimate": 50_000},
        {"line": "surety", "unpaid": 700, "note": "Open claims, one by one."},
        {"accident_year": 2003, "unpaid": 1, "statement_year": 2008},
    )
    books = carried(surety=500, aviation=90)
    store = run(triangles(WC, AUTO), selections=chosen, carried_reserves=books)
    years, usual = store.read(SelectedEstimates).query("line == @WC").set_index("accident_year"), ultimates(plain)
    paid, expected = at_age(triangles(), "cumulative_paid"), 0.7 * 41_773
    unpaid_share = 1 - paid[2007] / usual.loc[2007, "paid_development"]
    wanted = [
        *usual.loc[:2003, "reported_development"],
        usual.loc[2004, "selected"],
        paid[2005] + 4_000,
        25_000,
        0.25 * expected + 0.75 * (paid[2007] + expected * unpaid_share),
    ]
    assert years["ultimate"].tolist() == pytest.approx(wanted)
    assert years.loc[2007, ["source", "note"]].tolist() == [
        "25% expected losses, 75% paid Bornhuetter-Ferguson, selected in inputs/selections/a.csv, row 3",
        "A new book.",
    ]
    assert years["source"].str.startswith("Default").tolist() == (years.index == 2004).tolist()
    assert ultimates(store).loc[2006, "expected_losses"] == pytest.approx(0.6 * 41_441)

    found = store.read(EstimateRanges).set_index("line")
    assert found.loc[WC, ["low_estimate", "high_estimate", "indication"]].tolist() == [30_000, 50_000, "reasonable"]
    company = found.loc["all_lines"]
    assert company["point_estimate"] == pytest.approx(
        sum(wanted) - paid.sum() + found.loc[AUTO, "point_estimate"] + 700
    )
    assert company[["carried_reserve", "carried_left_out"]].tolist() == [39_653 + 18_836 + 500, 90]
    assert "Leaves out aviation" in company["warning"]


def test_reported_losses_alone_give_ultimates_and_a_reason_for_the_rest(run):
    cells = triangles().eval("reported = incurred - bulk").drop(columns=["cumulative_paid", "incurred", "bulk"])
    store = run(cells, settings=NO_TAIL)
    assert ultimates(store)["selected"].sum() == pytest.approx((164_794.8 + 165_162.4) / 2, abs=0.06)
    assert "No paid losses" in store.read(EstimateRanges).set_index("line").loc[WC, "reason"]


def test_since_last_year_starts_from_last_years_own_figures(run):
    both = pd.concat([triangles(year=year).assign(statement_year=year) for year in (2006, 2007)])
    chosen = pd.concat(
        [
            selections({"method": "paid_development"}, {"accident_year": 2006, "unpaid": 20_000}, year=2006),
            selections({"method": "reported_development"}),
        ]
    )
    tail = f'[[judgments]]\ncompany_code = "A"\nline = "{WC}"\nstatement_year = 2006\ntail_factor = 1.1\n'
    last = ultimates(run(both, year=2006, selections=chosen, settings=tail))["selected"]
    store = run(both, selections=chosen, settings=tail)
    found, now = store.read(EstimateChanges).set_index("accident_year"), ultimates(store)
    assert found["prior_ultimate"].tolist() == pytest.approx(last.loc[1998:].tolist())
    assert found["ultimate_change"].tolist() == pytest.approx((now["selected"] - last).dropna().tolist())

    held = ultimates(run(both, settings=tail.replace("2006", "2007")))["paid_development"]
    assert found["experience_change"].tolist() == pytest.approx([*(held - last).loc[1998:2005], 0])
    assert (found["experience_change"] + found["selection_change"]).tolist() == pytest.approx(
        found["ultimate_change"].tolist()
    )

    old, new = triangles(year=2006), triangles()
    for column, name in (("cumulative_paid", "actual_paid"), ("incurred", "booked_change")):
        assert found[name].tolist() == (at_age(new, column) - at_age(old, column)).dropna().tolist()
    paid = old.pivot(index="accident_year", columns="development_age", values="cumulative_paid")
    second = paid.loc[:2004, 3].sum() / paid.loc[:2004, 2].sum()
    assert found.loc[2005, "expected_paid"] == pytest.approx(paid.loc[2005, 2] * (second - 1))


def test_without_choices_every_change_is_experience(plain):
    found = plain.read(EstimateChanges)
    assert (found["selection_change"] == 0).all()
    assert (found["experience_change"].abs() > 0).all()


def test_berquist_sherman_restates_the_factors_where_there_are_counts(run):
    cells = pd.read_csv(Path(__file__).parent / "data" / "berquist_sherman.csv")
    own = cells.drop(columns=["peer_paid", "peer_reported"]).assign(line="medical_malpractice")
    peer = own.assign(company_code="peer", reported=cells["peer_reported"])
    files = pd.concat([own.assign(company_code="A"), peer, own.assign(company_code="B", closed_count=np.nan)])
    entry = '[[estimates.adjustments]]\ncompany_code = "{}"\nline = "medical_malpractice"\n'
    settings = "".join(f"{entry.format(code)}case_adequacy = true\nseverity_trend = 0.15\n" for code in "AB")
    store = run(files, year=1976, settings=NO_TAIL + settings)
    found = {code: ultimates(store, code, "medical_malpractice")["reported_development"] for code in ("A", "B", "peer")}
    assert found["A"].tolist() == pytest.approx(found["peer"].tolist())
    assert found["B"].sum() > 1.3 * found["A"].sum()
    assert any("no closed_count" in str(finding) for finding in store.read_findings()["reserve_estimates"])

    cell = store.read(EstimateDiagnostics).query("company_code == 'A'").iloc[0]
    first = cells.iloc[0]
    case = first["reported"] - first["cumulative_paid"]
    assert cell["paid_to_reported_ratio"] == pytest.approx(first["cumulative_paid"] / first["reported"])
    assert cell["average_case_reserve"] == pytest.approx(case / (first["reported_count"] - first["closed_count"]))
    assert cell["adjusted_reported"] == pytest.approx(first["peer_reported"])


def test_the_back_test_scores_the_panel(example):
    with connect(example) as connection:
        outcomes = connection.execute("FROM results.estimate_outcomes").df()
        scores = connection.execute("FROM results.estimate_scores() WHERE codes = 'all'").df().set_index("method")
    panel = outcomes.query("in_panel and method == 'selected'")
    error = (panel["unpaid"] - panel["actual_reserve"]).abs()
    assert len(scores) == 11
    assert scores.loc["selected", "weighted_error"] == pytest.approx(error.sum() / panel["carried_reserve"].sum())
    assert scores.loc["selected", "median_error"] == pytest.approx((error / panel["carried_reserve"]).median())
    assert scores.loc["selected", "median_error"] < scores.loc["carried", "median_error"]
    assert scores.loc["selected", "deficient_ran_above"] >= 0.6
    assert scores.loc["selected", "redundant_ran_above"] <= 0.2


def test_reserves_with_no_triangle_count_once_and_gross_stands_apart(run):
    books = pd.DataFrame(
        {"line": [WC], "Net reserve": [42_000], "Net A&O reserve": [2_000], "Gross reserve": [50_000]}
    ).assign(company_code="A", statement_year=2007)
    amount = selections({"line": "surety", "unpaid": 10_000})
    store = run(triangles(), carried_reserves=books, selections=amount)
    found = store.read(EstimateRanges).set_index(["reinsurance", "line"])
    net, line = found.loc["net", "all_lines"], found.loc["net", WC]
    assert net[["carried_reserve", "taken_as_carried"]].tolist() == [44_000, 2_000]
    for name in ("point_estimate", "low_estimate", "high_estimate"):
        assert net[name] == pytest.approx(line[name] + 12_000)
    assert all(words in net["warning"] for words in ("No reserve is carried", "allows no error in surety"))
    assert found.loc[("gross", "all_lines"), ["carried_reserve", "reason"]].tolist() == [
        50_000,
        "None of the company's lines has an estimate.",
    ]
