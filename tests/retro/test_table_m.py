"""Table M in the forms that it is printed in, and entering a table by expected losses."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from schemas.inputs.charge_tables import ExpectedLossRanges, TableM
from schemas.results.retro import ChargeDatasets, InsuranceCharges, RetroPlans
from tailmark.retro import BeyondTableError, ChargeCurve, ChargeTable
from tailmark.retro.book import RiskBook
from tailmark.retro.loss_groups import loss_groups
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.risks import Risks
from tests.retro.helpers import OFFLINE, TABLE_1, block, plan
from warehouse.reading import read_inputs

RATIOS = np.arange(41) / 10
# Exponential losses, and losses that are uniform from 0 to twice their mean.
CHARGES = {"37": np.exp(-RATIOS).round(4), "25": (np.maximum(2 - RATIOS, 0) ** 2 / 4).round(4)}
RANGES = "Expected Loss Group,From,To\n37,10001,50000\n25,50001,150000\n"
LABELS = '"10,001 - 50,000"', '"50,001 – 150,000"'
CARLSON = RatingTable(TABLE_1, dict.fromkeys(TABLE_1.sizes, 0.6))


def wide(first, second, ratios=RATIOS, shift=0):
    cells = zip(ratios, *(charges + shift for charges in CHARGES.values()), strict=True)
    return f"Entry Ratio,{first},{second}\n" + "".join(f"{r:.2f},{a:.4f},{b:.4f}\n" for r, a, b in cells)


def long(header, first, second):
    sizes = zip((first, second), CHARGES.values(), strict=True)
    lines = (f"{size},{r},{charge}\n" for size, each in sizes for r, charge in zip(RATIOS, each, strict=True))
    return f"{header},Entry Ratio,Insurance Charge\n" + "".join(lines)


def workbook():
    book, saved = Workbook(), io.BytesIO()
    book.active.append(["Entry Ratio", "Expected Loss Group"])
    book.active.append([None, 37, 25])
    for line in zip(RATIOS, *CHARGES.values(), strict=True):
        book.active.append(line)
    ranges = book.create_sheet("Ranges")
    for line in (["ELG", "Expected Loss Range"], [37, "10,001 to 50,000"], [25, "50,001 to 150,000"]):
        ranges.append(line)
    book.save(saved)
    return saved.getvalue()


def panels():
    one, other = (pd.DataFrame({"Entry Ratio": RATIOS, group: each}) for group, each in CHARGES.items())
    return one.to_csv(index=False) + "\n" + other.to_csv(index=False)


GROUPED = {
    "wide": wide(37, 25),
    "named": wide("Group 37", "ELG 25"),
    "panels": panels(),
    "savings": "Table M savings\n" + wide(37, 25, shift=RATIOS - 1),
    "long": long("Expected Loss Group", 37, 25),
    "inline": long("Group,Expected Losses From,Expected Losses To", "37,10001,50000", "25,50001,150000"),
    "unnamed": long("Low,High", "10001,50000", "50001,150000"),
    "labelled": long("Expected Losses", *LABELS),
    "wide_labelled": wide(*LABELS),
}
POINTS = {
    "amounts": long("Expected Losses", 20000, 80000),
    "amount_groups": long("Expected Loss Group", 20000, 80000),
    "wide_amounts": "Expected Losses\n" + wide('"$20,000"', '"$80,000"'),
    "scaled": "Expected losses in thousands\n" + wide(20, 80),
    "premiums": long("Standard Premium,Expected Loss Ratio", "25000,0.8", "100000,0.8"),
}


@pytest.fixture(scope="module")
def store(make_project, compute):
    files = {f"charge_tables/{name}.csv": text for name, text in (GROUPED | POINTS | {"ranges": RANGES}).items()}
    files |= {"charge_tables/book.xlsx": workbook(), "charge_tables/no_range.csv": wide(37, 24)}
    given = {"basic": 0.5, "minimum": 0.6, "maximum": 1.0, "loss_conversion": 1.0, "expected_loss_ratio": 0.5}
    settings = [
        plan("last_dollar", dataset="wide", standard_premium=100_001, **given),
        plan("next_group", dataset="wide", standard_premium=100_002, **given),
        plan("hazardous", dataset="wide", standard_premium=120_000, size_relativity=0.8, **given),
        plan("too_small", dataset="wide", standard_premium=20_000, **given),
        plan("too_large", dataset="wide", standard_premium=300_002, **given),
        plan("between", dataset="amounts", standard_premium=80_000, **given),
        plan("outside", dataset="amounts", standard_premium=200_000, **given),
        plan("limited", dataset="wide", standard_premium=70_000, excess_loss_factor=0.1, **given),
        block("tables", name="sized", dataset="wide", standard_premium=[90_000, 110_000], expected_loss_ratio=0.5),
    ]
    return compute(make_project(files, OFFLINE + "".join(settings)), 2007, RetroPlans)


@pytest.mark.parametrize("name", [*GROUPED, "book", *POINTS])
def test_every_form_gives_the_same_charges(store, name):
    rows = store.read(InsuranceCharges).query("dataset == @name")
    assert rows["charge"].to_numpy() == pytest.approx(np.concatenate(list(CHARGES.values())), abs=1e-9)
    assert rows["expected_losses"].unique().tolist() == ([20_000, 80_000] if name in POINTS else [30_000.5, 100_000.5])


def test_a_plan_takes_the_group_that_holds_its_expected_losses(store):
    plans = store.read(RetroPlans).set_index("name")
    found = plans.loc[["last_dollar", "next_group", "hazardous"]]
    assert found["expected_loss_group"].tolist() == ["37", "25", "37"]
    assert found["excess_at_maximum"].tolist() == pytest.approx([0.5 * 0.3679, 0.5 * 0.25, 0.5 * 0.3679])
    assert "no group holds expected losses of 10,000" in plans.loc["too_small", "reason"]
    assert "no group holds expected losses of 150,001" in plans.loc["too_large", "reason"]
    sized = store.read(InsuranceCharges).query("dataset == 'sized' and entry_ratio == 1")
    assert sized["charge"].tolist() == [0.3679, 0.25]


def test_sizes_without_ranges_are_interpolated_in_the_log_of_expected_losses(store):
    plans = store.read(RetroPlans).set_index("name")
    assert plans.loc["between", "excess_at_maximum"] == pytest.approx(0.5 * (0.3679 + 0.25) / 2)
    assert "expected losses of 100,000 are outside the table's 20,000 to 80,000" in plans.loc["outside", "reason"]


def test_a_loss_limit_moves_a_risk_to_a_larger_group(store):
    """k = 0.2 turns 35,000 into 50,750, and the maximum is at limited losses of 0.4: an entry ratio of 1."""
    row = store.read(RetroPlans).set_index("name").loc["limited"]
    assert (row["expected_loss_group"], row["per_claim_limit"]) == ("25", True)
    assert row["net_insurance_charge"] == pytest.approx(0.4 * 0.25)
    assert "1.450 times" in row["warning"]


def test_a_group_without_a_range_says_what_to_add(store):
    reasons = store.read(ChargeDatasets).set_index("dataset")["reason"].dropna()
    assert reasons.index.tolist() == ["no_range"]
    assert "group 24 has no range" in reasons["no_range"]


@pytest.mark.parametrize(
    ("text", "row", "cause"),
    [
        ("Expected Losses,Entry Ratio,Charge,Savings\n1000,0.5,0.6,0.1\n1000,1,0.3,0.7\n", 3, "saving must be"),
        ("Expected Losses,Entry Ratio,Charge\n1000,0.5,0.6\n1000,1,0.7\n", 3, "higher than"),
        ("Expected Losses,Entry Ratio,Charge\n1000,0.5,0.35\n1000,1,0.2\n", 2, "share of expected losses"),
        ("Expected Losses,Entry Ratio,Charge\n1000,0.5,\n1000,1,0.2\n", 2, "empty"),
        ("Expected Losses,Entry Ratio,Charge\n,0.5,0.6\n1000,1,0.2\n", 2, "needs expected_losses"),
        ("Entry Ratio,Charge\n1,0.3\n", 1, "has no size"),
        ("Standard Premium,Entry Ratio,Charge\n1000,1,0.3\n", 1, "expected loss ratio"),
        ("By standard premium\nEntry Ratio,25000,50000\n1,0.3,0.2\n", 2, "expected loss ratio"),
        ("Group,From,To\n,1,100\n", 2, "empty"),
        ("Group,Standard Premium,Expected Loss Ratio,Loss Ratio,Lp\nA,1000,0.6,1,0.3\n", 1, "excess_premium_ratio"),
        ("Entry Ratio,Phi\n1,0.3\n", 1, "column charge"),
        ("Entry Ratio,37,25\n0.5,0.6,0.55\n1,0.37,O.25\n", 3, "not a number"),
    ],
)
def test_a_faulty_table_is_named_with_its_row_and_cause(make_project, text, row, cause):
    project = make_project({"charge_tables/bad.csv": text}, OFFLINE)
    problem = read_inputs(project, project.load_settings(), 2007, ["charge_tables"]).problems[0]
    assert (problem.file, problem.row) == ("inputs/charge_tables/bad.csv", row)
    assert cause in problem.message


def test_entry_ratios_alone_are_an_empty_table(make_project):
    project = make_project({"charge_tables/a.csv": "Entry Ratio\n0.5\n1\n"}, OFFLINE)
    inputs = read_inputs(project, project.load_settings(), 2007, ["charge_tables"])
    assert (inputs.problems, len(inputs.tables[TableM])) == ([], 0)


def test_open_ranges_are_read_from_their_labels(make_project):
    project = make_project({"charge_tables/a.csv": wide('"Under $50,000"', '"50,000 and over"')}, OFFLINE)
    tables = read_inputs(project, project.load_settings(), 2007, ["charge_tables"]).tables
    ends = tables[ExpectedLossRanges][["expected_losses_lower", "expected_losses_upper"]].fillna(-1)
    assert ends.to_numpy().tolist() == [[-1, 50_000], [50_000, -1]]
    assert len(tables[TableM]) == 82


@pytest.mark.parametrize(
    "ranges",
    [
        {"c": (300, math.nan), "a": (0, math.nan), "b": (100, math.nan)},
        {"c": (math.nan, math.nan), "b": (math.nan, 300), "a": (math.nan, 100)},
        {"c": (300, math.nan), "b": (100, 300), "a": (math.nan, 100)},
    ],
)
def test_a_missing_end_of_a_range_is_its_neighbours(ranges):
    groups = loss_groups(ranges).values()
    assert [(g.lower, g.upper, g.middle) for g in groups] == [(0, 100, 50), (100, 300, 200), (300, math.inf, 300)]


def test_overlapping_ranges_are_refused():
    with pytest.raises(ValueError, match="group b is empty or overlaps"):
        loss_groups({"a": (0, 100), "b": (90, 200)})


def test_half_the_loss_ratio_takes_the_column_of_half_the_premium():
    assert CARLSON.at(50_000, 0.3).charge(1.0) == pytest.approx(0.156 / 0.6)
    assert CARLSON.at(50_000, 0.3, "standard_premium").charge(1.0) == pytest.approx(0.127 / 0.6)
    assert CARLSON.size_for(250_000, 0.61) == 250_000
    assert CARLSON.size_for(1_000, 0.59) == 1_000
    with pytest.raises(BeyondTableError, match="162,500 are outside the table's 600 to 150,000"):
        CARLSON.at(250_000, 0.65)


def test_sizes_with_different_loss_ratios_are_interpolated_in_their_expected_losses():
    curves = {size: ChargeCurve.from_points([1, 2], [charge, 0]) for size, charge in ((10_000, 0.4), (20_000, 0.2))}
    table = RatingTable(ChargeTable(curves), {10_000: 0.4, 20_000: 0.8})
    assert table.at(16_000, 0.5).charge(1.0) == pytest.approx(0.3)
    with pytest.raises(ValueError, match="do not rise"):
        RatingTable(ChargeTable(curves), {10_000: 0.9, 20_000: 0.4}).at(16_000, 0.5)


@pytest.mark.parametrize(("enter_by", "smallest"), [("expected_losses", 800), ("standard_premium", 1_000)])
def test_a_restated_table_prices_as_its_source_does(enter_by, smallest):
    restated = CARLSON.restated(0.75, enter_by)
    assert restated.charges.premium_range == (smallest, 250 * smallest)
    for risk in ((30_000, 0.75, enter_by), (70_000, 0.5, enter_by)):
        assert restated.at(*risk).charge(1.0) == pytest.approx(CARLSON.at(*risk).charge(1.0))


@pytest.mark.parametrize(
    ("plans", "size"), [(0.2, 20_000), (0.3, 30_000), (0.45, 30_000), (0.6, 30_000), (0.8, 40_000)]
)
def test_risks_without_expected_losses_stand_between_the_assumed_and_their_actual_loss_ratio(plans, size):
    risks = Risks(np.array([1e4, 1e4, 1e5, 1e5]), np.array([1e3, 5e3, 2e4, 4e4]))
    table = RiskBook.of(risks, expected_loss_ratio=0.6, fewest_risks=2).table()
    assert table.size_for(30_000, plans) == pytest.approx(size)
