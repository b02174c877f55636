"""Premium that the actuary corrects."""

import pandas as pd
import pytest

from schemas.results.estimates import ReserveEstimates, SelectedEstimates
from tests.estimates.helpers import FEW_DRAWS, selections, triangles


@pytest.mark.parametrize("corrected_in", [2006, 2007])
def test_a_correction_gives_the_figures_of_the_sound_triangle(make_project, compute, corrected_in):
    sound = triangles().query("accident_year > 2001")
    premium = sound.query("accident_year == 2005")["net_earned_premium"].iloc[-1]
    faulty = sound.assign(net_earned_premium=sound["net_earned_premium"].mask(sound["accident_year"] == 2005, 7.0))
    correction = selections({"accident_year": 2005, "corrected_premium": premium}, year=corrected_in)
    wanted = compute(make_project({"schedule_p/a.csv": sound}, FEW_DRAWS), 2007)
    found = compute(make_project({"schedule_p/a.csv": faulty, "selections/a.csv": correction}, FEW_DRAWS), 2007)
    pd.testing.assert_series_equal(found.read(ReserveEstimates)["ultimate"], wanted.read(ReserveEstimates)["ultimate"])
    year = found.read(SelectedEstimates).set_index("accident_year").loc[2005]
    assert (year["premium"], year["premium_used"], year["given_premium_sound"]) == (premium, True, False)
