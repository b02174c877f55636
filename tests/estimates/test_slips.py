"""Typed figures against the invented triangle of test_review.py.

Its paid link ratios are 2 and 1.25, its reported Cape Cod's loss ratio 0.55, and 750 is paid. The default leaves 433
unpaid, case reserves are 380, and 475 is booked.
"""

from dataclasses import replace

import pytest

from schemas.inputs.selections import FactorSelections
from schemas.results.estimates import EstimateRanges
from tailmark.estimates import tables
from tailmark.estimates.slip_tables import TypedFigures
from tests.estimates.helpers import FEW_DRAWS, WC, codes, table, triangles
from tests.estimates.test_review import LINE, inputs, rows
from tests.running import invoke
from warehouse.errors import TailmarkError

FAR = "selection_far_from_data"


def judged(**choices):
    return inputs(judgments=[LINE | choices])


def verdict(given):
    typed = TypedFigures(given)
    return "refused" if typed.refusals() else "warned" if list(typed.warnings()) else "sound"


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *[(judged(tail_factor=tail), "sound") for tail in (1.0, 1.05, 1.6)],
        *[(judged(tail_factor=tail), "warned") for tail in (0.8, 4.5)],
        *[(judged(tail_factor=tail), "refused") for tail in (0.05, 10.5, 105)],
        (judged(tail_factor=105, losses="reported"), "refused"),
        (judged(tail_factor=105, losses="incurred"), "refused"),
        (judged(selected_factors={1: 3.0, 2: 1.0}), "sound"),
        (judged(selected_factors={2: 2.5}), "warned"),
        (judged(selected_factors={2: 12.5}), "refused"),
        (judged(selected_factors={2: 0.25}), "refused"),
        (inputs({"expected_loss_ratio": 0.9}), "sound"),
        (inputs({"expected_loss_ratio": 0.0065}), "warned"),
        (inputs({"expected_loss_ratio": 2.0}), "warned"),
        (inputs({"expected_loss_ratio": 6.5}), "refused"),
        (inputs({"accident_year": 2007, "ultimate": 900}), "sound"),
        (inputs({"accident_year": 2005, "unpaid": 60}), "sound"),
        (inputs({"accident_year": 2007, "ultimate": 6000}), "warned"),
        (inputs({"unpaid": 43}), "warned"),
        (inputs({"accident_year": 2007, "ultimate": 0.6}), "refused"),
        (inputs({"ultimate": -1200}), "refused"),
        (inputs({"low_estimate": 0, "high_estimate": 1500}), "sound"),
        (inputs({"high_estimate": 0.5}), "refused"),
        (inputs({"line": "all_lines", "high_estimate": 5000}), "refused"),
    ],
)
def test_a_figure_is_taken_warned_of_or_refused(given, expected):
    assert verdict(given) == expected


def in_workbook(**row):
    place = {"source_file": "a.xlsx", "source_sheet": "WC", "source_cell": "L31"}
    return replace(inputs(), factors=table(FactorSelections, [{"losses": "paid"} | place | row]))


@pytest.mark.parametrize(
    ("given", "place"),
    [
        (in_workbook(factor=105.0), "a.xlsx, sheet WC, cell L31: the paid tail"),
        (in_workbook(factor=125.0, development_age=2), "a.xlsx, sheet WC, cell L31: the paid factor from year 2"),
        (judged(tail_factor=105), "tailmark.toml, tail_factor in [[judgments]]:"),
        (judged(selected_factors={2: 125}), "tailmark.toml, selected_factors in [[judgments]]:"),
        (inputs(estimates={"expected_loss_ratio": 6.5}), "tailmark.toml, expected_loss_ratio in [estimates]:"),
        (
            inputs({"expected_loss_ratio": 0.6}, {"accident_year": 2006, "expected_loss_ratio": 6.5}),
            "a.csv, row 3, column expected_loss_ratio:",
        ),
        (inputs({"expected_loss_ratio": 6.5, "source_cells": "expected_loss_ratio=F7 unpaid=M9"}), "a.csv, cell F7:"),
    ],
)
def test_a_refusal_names_its_place_once_and_says_how_to_insist(given, place):
    [refusal] = TypedFigures(given).refusals()
    assert refusal.startswith(place)
    figure = float(refusal.partition("insist_on = [")[2].partition("]")[0])

    def insisting(figure):
        estimates = given.settings.estimates.model_copy(update={"insist_on": (figure,)})
        return replace(given, settings=given.settings.model_copy(update={"estimates": estimates}))

    assert (verdict(insisting(figure)), verdict(insisting(figure + 0.1))) == ("warned", "refused")
    assert TypedFigures(insisting(figure)).effect().tolist() == [0]


def test_a_fixed_tail_is_checked_too():
    refusals = TypedFigures(inputs(tail={"method": "fixed", "factor": 105})).refusals()
    assert {refusal.partition(":")[0] for refusal in refusals} == {"tailmark.toml, factor in [tail]"}


@pytest.mark.parametrize(
    ("given", "effect"),
    [
        # A fifth of 2007's premium of 1,000 is unreported, and none of the other years'.
        (
            inputs({"expected_loss_ratio": 0.0065, "method": "reported_bornhuetter_ferguson"}),
            200 * (1130 / 2050 - 0.0065),
        ),
        (inputs({"expected_loss_ratio": 0.0065}), 0),
        (inputs({"accident_year": 2005, "unpaid": 3000}), 3000),
        # 300 paid, and 200 paid at an age before a factor of 2, develop by 2.5 in place of 1.25.
        (inputs({"method": "paid_development"}, judgments=[LINE | {"selected_factors": {2: 2.5}}]), 700 * 1.25),
    ],
)
def test_a_far_figure_puts_at_stake_what_it_moves(given, effect):
    found = rows(tables.line_estimates, given)
    assert found["far_selection_effect"].tolist() == pytest.approx([effect])
    assert codes(found) == [[FAR]]


def test_a_tail_typed_as_105_stops_a_refresh_and_a_check_and_gets_no_conclusion_if_insisted_on(make_project, compute):
    files = {"schedule_p/a.csv": triangles()}
    settings = f'{FEW_DRAWS}[[judgments]]\ncompany_code = "A"\nline = "{WC}"\ntail_factor = 105\n'
    project = make_project(files, settings)
    with pytest.raises(TailmarkError, match=r"the paid tail of company A.* is 105, but the default tail is 1\."):
        compute(project, 2007, EstimateRanges)
    with pytest.raises(TailmarkError, match="1 selection cannot be meant"):
        invoke("check", "--project", project.root)

    runner = compute(make_project(files, f"{settings}[estimates]\ninsist_on = [105]\n"), 2007, EstimateRanges)
    assert runner.read(EstimateRanges)["indication"].isna().all()
    assert "The actuary insists on it" in runner.read_findings()["reserve_estimates"][0].message
