"""The range follows the selections: on public triangles, and on the invented one of test_review.py."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from schemas.inputs.schedule_p import ScheduleP
from schemas.inputs.selections import METHODS, FactorSelections, Selections
from schemas.results.estimates import LineEstimates
from schemas.settings import Settings
from schemas.settings.materiality import Materiality
from tailmark.estimates import tables
from tailmark.estimates.input_tables import ReviewInputs
from tailmark.estimates.range_tables import estimate_ranges
from tailmark.reserving import mack
from tests.estimates.helpers import AUTO, WC, table, triangles
from tests.estimates.test_range_tables import NO_PAIRS
from tests.estimates.test_review import BASES, LINE, inputs, rows

NOT_CARRIED = pd.DataFrame(columns=["company_code", "line", "reinsurance", "carried_reserve", "carried_source"])
ENDS = ["low_estimate", "point_estimate", "high_estimate"]


@pytest.fixture(scope="module")
def cells():
    public = triangles(WC, AUTO)
    return table(ScheduleP, public.assign(reported=public["incurred"] - public["bulk"]).to_dict("records"))


def review_of(cells, *selections, **settings):
    bases = pd.concat([BASES, BASES.assign(line=AUTO)], ignore_index=True)
    chosen = table(Selections, selections), table(FactorSelections)
    return ReviewInputs(2007, "net", cells, bases, *chosen, Settings(**settings))


def ranges(given):
    lines = rows(tables.line_estimates, given).reindex(columns=[*table(LineEstimates), "cautions"])
    return estimate_ranges(lines, NOT_CARRIED, given.selections, NO_PAIRS, Materiality(), 2007).set_index("line")[ENDS]


def gaps(*selections, **settings):
    found = dict(zip(METHODS, inputs(*selections, **settings).uncertainty.gaps[0], strict=True))
    return {name: gap for name, gap in found.items() if not np.isnan(gap)}


def test_only_the_methods_that_are_weighed_have_gaps():
    """Paid development gives 250, 375 and 500; reported gives 250, 400 and 600."""
    assert gaps({"method": "reported_development"}) == gaps({"unpaid": 400}) == {}
    weighed = [{"method": "paid_development", "weight": 1}, {"method": "reported_development", "weight": 4}]
    assert gaps(*weighed) == pytest.approx({"paid_development": -100, "reported_development": 25})
    assert gaps(*weighed, {"accident_year": 2007, "ultimate": 550}) == pytest.approx(
        {"paid_development": -20, "reported_development": 5}
    )
    assert gaps(*weighed, estimates={"range_follows_selections": False}) == pytest.approx(gaps())


def test_the_error_is_macks_on_the_losses_that_are_selected(cells):
    own = cells[cells["line"] == WC]
    paid, reported = (
        mack(own.pivot(index="accident_year", columns="development_age", values=name).to_numpy(float))
        for name in ("cumulative_paid", "reported")
    )
    on_paid, on_reported = (fit.parameter_se / (fit.ultimate - paid.latest) for fit in (paid, reported))

    def cv(*selections):
        return review_of(own, *selections, tail={"method": "none"}).uncertainty.cv[0]

    assert abs(on_paid - on_reported) > 0.002
    assert [cv(), cv({"method": "paid_cape_cod"}), cv({"unpaid": 40_000})] == pytest.approx([on_paid] * 3)
    with_amount = cv({"method": "reported_development"}, {"accident_year": 2007, "unpaid": 9_000})
    assert [cv({"method": "reported_development"}), with_amount] == pytest.approx([on_reported] * 2)
    mixed = cv({"method": "paid_development", "weight": 1}, {"method": "reported_development", "weight": 3})
    assert mixed == pytest.approx((on_paid + 3 * on_reported) / 4)


@pytest.mark.parametrize(("kept", "rejected"), [("reported", "cumulative_paid"), ("paid", "reported")])
def test_a_rejected_method_changes_nothing(cells, kept, rejected):
    """The history of the other losses is scrambled, which moves the default's range."""
    noise = np.random.default_rng(3).uniform(0.5, 1, len(cells))
    earlier = cells["accident_year"] + cells["development_age"] - 1 < 2007
    scrambled = cells.assign(**{rejected: cells[rejected] * np.where(earlier, noise, 1)})
    chosen = [
        {"line": WC, "method": f"{kept}_development", "weight": 1},
        {"line": WC, "method": f"{kept}_cape_cod", "weight": 2},
        {"line": AUTO, "method": f"{kept}_development"},
    ]
    pd.testing.assert_frame_equal(ranges(review_of(scrambled, *chosen)), ranges(review_of(cells, *chosen)))
    assert not np.allclose(ranges(review_of(scrambled)), ranges(review_of(cells)), rtol=0.01)


@pytest.mark.parametrize("losses", ["paid", "reported"])
@pytest.mark.parametrize("methods", [(), ("paid_development",), ("paid_benktander", "reported_development")])
def test_a_heavier_tail_never_narrows_either_side_of_a_range(cells, losses, methods):
    chosen = [{"method": method, "weight": 1} for method in methods]
    default = review_of(cells, *chosen)
    own = getattr(default.review.patterns, losses).tail_factor[default.review.book.keys.index(("A", WC))]
    found = [
        ranges(replace(default, settings=Settings(judgments=[LINE | {"losses": losses, "tail_factor": tail}])))
        for tail in (1.0, own, own + 0.02, own + 0.12, 2.0)
    ]
    sides = np.diff(np.array(found), axis=-1)
    assert (np.diff(sides, axis=0) > -1e-6).all()
    np.testing.assert_allclose(found[1], ranges(default), rtol=0.002)


def test_a_judgment_or_a_setting_of_the_tail_is_not_a_default(cells):
    def by_default(*selections, **settings):
        found = rows(tables.line_estimates, review_of(cells, *selections, **settings))
        return set(found.loc[found["rests_on_defaults"], "line"])

    assert by_default() == by_default({"expected_loss_ratio": 0.6}) == {WC, AUTO}
    assert by_default({"method": "paid_development"}) == by_default(judgments=[LINE | {"latest_years": 5}]) == {AUTO}
    assert by_default(tail={"method": "none"}) == by_default(estimates={"cape_cod_decay": 0.8}) == set()
