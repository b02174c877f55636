"""The overview's deductibles and limits."""

import pandas as pd

from tests.deductibles.helpers import own_relativity
from tests.reports.helpers import Page
from warehouse.public import EXHIBITS


def test_each_price_stands_beside_the_claims_own_figure(overview):
    page = Page(overview[0])
    bands = pd.read_csv(EXHIBITS / "bickerstaff_claim_sizes.csv")
    losses = (50 + bands["net_amount"] / bands["claim_count"]).repeat(bands["claim_count"])
    row = page.row("Relativities of straight deductibles", "bickerstaff_claim_sizes", "250")
    assert row["Relativity"] == row["Claims' own"] == f"{own_relativity(losses, [250], 50)[0]:.3f}"
    trended = page.row("Increased limit factors", "invented_homeowners", "25,000")
    assert trended["Factor"] == trended["Claims' own"]
    assert trended["Consistent"] == "yes"
    assert "the claims' own sums give" in page.answers["Deductibles"][1]


def test_the_collision_costs_of_1971_are_not_shown_unasked(example, overview):
    assert example.load_settings().collision is None
    assert "net cost of a collision claim" not in Page(overview[0]).text
