"""A plan's row of retro_plans holds the whole plan, and the cautions of its table."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from schemas.settings.retro import Retro
from schemas.settings.retro_plan import RetroPlan
from tailmark.retro.book_tables import experience_books
from tailmark.retro.charge_tables import ChargeDataset
from tailmark.retro.plan_tables import plan_from_row, sized_plans
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.source_tables import charge_sources
from tests.retro.helpers import QUOTE, TABLE_1

TABLE = RatingTable(TABLE_1, dict.fromkeys(TABLE_1.sizes, 0.6))
DATASETS = {"carlson_table_1": ChargeDataset("carlson_table_1", "published", "Table I", TABLE)}


def priced(datasets=DATASETS, **changes):
    (sized,) = sized_plans(RetroPlan(**QUOTE | changes), datasets, Retro())
    return sized


def rebuilt(sized):
    return plan_from_row(next(pd.DataFrame([sized.row]).itertuples()))


@pytest.mark.parametrize(
    ("tax_place", "on_values", "on_limits"),
    [("in_values", 1, 1), ("multiplier", 0.97, 1), ("multiplier_after_limits", 0.97, 0.97)],
)
def test_a_row_gives_the_worked_plan_wherever_it_puts_the_tax(tax_place, on_values, on_limits):
    quoted = {"minimum": 0.6 * on_limits, "maximum": 1.4 * on_limits, "loss_conversion": 1.15 * on_values}
    plan = rebuilt(priced(tax_place=tax_place, **quoted))
    assert [plan.basic, plan.minimum, plan.maximum, plan.loss_conversion] == pytest.approx(
        [0.33645, 0.6, 1.4, 1.15], abs=5e-6
    )
    assert plan.surcharge_conversion is None


@pytest.mark.parametrize("tax_place", ["in_values", "multiplier", "multiplier_after_limits"])
@pytest.mark.parametrize(
    "form",
    [
        {"surcharge_conversion": 0.9},
        {"excess_loss_factor": 0.03},
        {"minimum": None, "case": "b"},
        {"profit": 0.04, "profit_place": "multiplier"},
    ],
    ids=["two factors", "excess loss premium", "no minimum", "profit in the multiplier"],
)
def test_a_row_gives_the_balanced_plan_in_every_form(form, tax_place):
    sized = priced(tax_place=tax_place, **form)
    assert asdict(rebuilt(sized)) == pytest.approx(asdict(sized.priced.quote.balanced.plan))


def test_graduation_withdraws_the_advice_to_graduate_and_a_plan_carries_its_tables_codes():
    spreads = np.repeat([0.5, 0.9, 0.3], 60)
    premiums = np.repeat([10_000, 40_000, 160_000], 60)
    losses = 0.6 * premiums * (1 + spreads * np.tile(np.linspace(-1, 1, 60), 3))
    risks = pd.DataFrame({"standard_premium": premiums, "incurred_losses": losses})
    settings = Retro(tables=[{"name": "smooth", "dataset": "book", "graduate": True}])
    books = experience_books(risks.assign(dataset="book", adjustment_number=np.nan), settings)
    datasets = charge_sources([], books, [], settings)
    assert [each.code for each in datasets["book"].cautions] == ["charges_rise_with_size"]
    assert [each.code for each in datasets["smooth"].cautions] == ["graduated"]
    cautions = priced(datasets, dataset="smooth", maximum=1.1, basic_decimals=3).row["cautions"]
    levels = {each.code: each.level for each in cautions}
    assert (
        levels.items() >= {"values_rounded": "note", "rests_on_graduation": "warning", "graduated": "warning"}.items()
    )
