"""The back-test of the opinion's answer on the risk, and of its chance, on invented figures."""

import duckdb
import numpy as np
import pandas as pd
import pytest

from schemas.results.backtest import BacktestOpinions
from schemas.validation import conform
from tailmark.backtest.opinions import OPINION_COLUMNS, OUTCOME_COLUMNS, opinion_outcomes
from warehouse.publishing import layout


def test_the_test_meets_every_scored_line_once_and_the_chance_only_the_calibrated_lines():
    opinions = [
        ("A", 320, 15, True, False, 0.3),
        ("B", 100, 10, False, False, 0.1),
        ("no_chance", 100, 10, False, False, None),
        ("no_carried", None, None, None, False, None),
        ("no_run_off", 100, 10, True, False, 0.5),
    ]
    outcomes = [
        ("A", "auto", "mack", 100, 112, True, True),
        ("A", "auto", "calibrated", 100, 112, True, True),
        ("A", "other", "mack", 200, 248, False, True),
        ("A", "all_lines", "mack", 300, 360, False, True),
        ("A", "all_lines", "calibrated", 100, 112, True, True),
        *(
            (code, line, "calibrated", 100, 111, True, False)
            for code in ("B", "no_chance", "no_carried")
            for line in ("auto", "all_lines")
        ),
    ]
    rows = opinion_outcomes(
        pd.DataFrame(opinions, columns=OPINION_COLUMNS), pd.DataFrame(outcomes, columns=OUTCOME_COLUMNS)
    )
    found = conform(BacktestOpinions, rows).set_index("company_code")
    assert found["adverse_ratio"].to_dict() == pytest.approx({"A": 0.2, "B": 0.11, "no_chance": 0.11})
    assert found["deviated"].to_dict() == {"A": False, "B": True, "no_chance": None}
    assert found["complete"].tolist() == [False, True, True]


@pytest.mark.parametrize("scored", [0, 1])
def test_a_year_without_calibrated_outcomes_scores_no_chance(scored):
    opinions = pd.DataFrame([("A", 100, 10, True, False, 0.3)], columns=OPINION_COLUMNS)
    outcomes = pd.DataFrame([("A", "auto", "mack", 100, 112, True, True)], columns=OUTCOME_COLUMNS)
    found = conform(BacktestOpinions, opinion_outcomes(opinions, outcomes[:scored]))
    assert found["deviated"].isna().tolist() == [True] * scored


@pytest.fixture(scope="module")
def view():
    """Ten companies carry 5 million. Four were told of a risk, and three ran off adverse, two of them after a yes."""
    ten = pd.DataFrame(
        {
            "tested_risk": pd.array([False] * 6 + [True] * 4, "boolean"),
            "adverse_ratio": [-0.2, 0, 0, 0, 0.1, 0.11, -0.1, 0.05, 0.3, 0.5],
            "deviation_probability": np.arange(10) / 10,
        }
    ).assign(carried_reserve=5000, complete=True, conclusion_withheld=False)
    ten["deviated"] = ten["adverse_ratio"] > 0.1
    adverse = ten[9:]
    others = [adverse.assign(carried_reserve=4999), adverse.assign(complete=False)]
    no_chance = adverse.drop(columns=["deviation_probability", "deviated"])
    unanswered = [no_chance.drop(columns="tested_risk"), no_chance.assign(conclusion_withheld=True)]
    rows = pd.concat([ten, *others, *unanswered], ignore_index=True)
    rows = rows.assign(
        company_code=rows.index.astype(str),
        held_out=rows.index % 2 == 1,
        statement_year=np.where(rows.index < 9, 2006, 2007),
        tested_reserve=1,
        actual_reserve=1,
    )
    with duckdb.connect() as connection:
        layout.create(connection)
        connection.register("invented", rows)
        connection.execute("INSERT INTO results.backtest_opinions BY NAME FROM invented")
        yield lambda name: connection.view(f"results.{name}").df().query("complete and size_band == '5m_or_more'")


def test_the_shares_of_the_risk_test_are_those_counted_by_hand(view):
    scores = view("backtest_risk").set_index(["years", "population"])
    assert scores.loc["all", "all"]["opinions":].tolist() == pytest.approx([10, 2, 4 / 10, 3, 2 / 3, 2 / 4, 1 / 6])
    parts = [("2006", "all"), ("all", "held_out")]
    assert scores.loc[parts, ["opinions", "foretold_ratio"]].to_numpy().tolist() == [[9, 0.5], [5, 0.5]]


def test_each_fifth_by_chance_is_set_against_what_happened(view):
    fifths = view("backtest_chances").query("population == 'all'")
    assert fifths["stated_ratio"].tolist() == pytest.approx([0.05, 0.25, 0.45, 0.65, 0.85])
    assert fifths["deviated_ratio"].tolist() == [0, 0, 0.5, 0, 1]
