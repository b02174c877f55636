"""Which claims a study uses, and what their payments say of their losses."""

import numpy as np
import pandas as pd
import pytest

from schemas.results.deductibles import DeductibleRelativities
from schemas.results.severity import SeverityClaims
from tailmark.severity import Lognormal
from tests.deductibles.helpers import messages, own_relativity

LOSSES = Lognormal(8.5, 1.2).sample(400, np.random.default_rng(1)).round(2)
YEARS, CAT = 2022 - np.arange(400) % 4, np.array(["", "", "N", "Hail", "Wind"])[np.arange(400) % 5]
ABOVE, AMOUNTS = LOSSES[LOSSES > 2000], [2000, 5000]
FACTORS = np.array([2.0, 1.28, 1.1])


@pytest.fixture(scope="module")
def store(make_project, compute):
    dated = pd.DataFrame({"Incurred": LOSSES, "Year": YEARS, "Catastrophe": CAT, "Status": "Closed"})
    whole = pd.DataFrame({"Paid": np.minimum(ABOVE, 30_000), "Deductible": 2000, "Limit": 30_000})
    eroded = whole.assign(Paid=(whole["Paid"] - 2000).round(2))
    files = {
        **dict.fromkeys(["period", "flagged", "hail", "undated"], dated),
        "all": dated.assign(Valuation="2022-12-31"),
        "june": dated.assign(Valuation="2023-06-30", Status="Open"),
        "franchise": whole.assign(**{"Deductible Type": "Franchise"}),
        "unmarked": whole,
        **dict.fromkeys(["eroded", "denied"], eroded),
    }
    settings = f"""
        [deductibles]
        amounts = {AMOUNTS}
        base = 2000
        limit = 25000
        datasets = [
            {{ name = "period", first_year = 2020, last_year = 2021 }},
            {{ name = "flagged", leave_out_flagged = true, first_year = 2020 }},
            {{ name = "hail", leave_out_flagged = ["hail"] }},
            {{ name = "all", development = {FACTORS.tolist()} }},
            {{ name = "undated", development = {FACTORS.tolist()} }},
            {{ name = "june", open_development = {FACTORS.tolist()} }},
            {{ name = "denied", deductible_erodes_limit = false }},
        ]
    """
    inputs = {f"claim_sizes/{name}.csv": content for name, content in files.items()}
    return compute(make_project(inputs, settings), 2025, DeductibleRelativities)


def own(store, dataset):
    return store.read(DeductibleRelativities).set_index("dataset").loc[dataset, "empirical_relativity"].tolist()


@pytest.mark.parametrize(
    ("dataset", "losses"),
    [
        ("period", LOSSES[np.isin(YEARS, [2020, 2021])]),
        ("flagged", LOSSES[np.isin(CAT, ["", "N"]) & (YEARS > 2019)]),
        ("hail", LOSSES[CAT != "Hail"]),
        ("all", LOSSES * np.array([2.0, 1.28, 1.1, 1.1])[2022 - YEARS]),
        ("june", LOSSES * np.array([1.6, np.sqrt(1.28 * 1.1), 1.1, 1.1])[2022 - YEARS]),
        ("franchise", ABOVE),
    ],
)
def test_prices_are_those_of_the_losses_that_are_meant(store, dataset, losses):
    assert own(store, dataset) == pytest.approx(own_relativity(losses, AMOUNTS, 2000, 25_000))


def test_a_claim_that_is_left_out_is_counted_once(store):
    counts = store.read(SeverityClaims).set_index("dataset").loc["flagged"]
    assert counts[["claims_read", "outside_period", "flagged", "claims_used"]].tolist() == [400, 100, 120, 180]


def test_a_deductible_that_erodes_the_claims_limits_erodes_the_one_being_priced(store):
    paid = np.array([np.clip(np.minimum(ABOVE, 25_000) - amount, 0, None).sum() for amount in AMOUNTS])
    assert own(store, "eroded") == pytest.approx(paid / paid[0])
    assert own(store, "denied") == pytest.approx(own_relativity(ABOVE, AMOUNTS, 2000, 25_000))


@pytest.mark.parametrize(
    ("dataset", "text"),
    [
        ("undated", "aged to the end of the statement year"),
        ("unmarked", "they may be whole losses"),
        ("eroded", "taken to erode the limit"),
        ("period", "have a flag, and are kept"),
    ],
)
def test_a_guess_about_the_claims_is_told(store, dataset, text):
    warnings = store.read(SeverityClaims).set_index("dataset")["warning"].fillna("")
    assert text in warnings[dataset]
    assert text in messages(store)
    assert text not in warnings["flagged"] + warnings["franchise"]
