"""The papers' printed answers, through the whole pipeline from input files."""

from pathlib import Path

import pandas as pd
import pytest

from tests.running import rows

PRINTED = Path(__file__).parents[1] / "data" / "exhibits"


def test_company_a(exhibits):
    assert rows(
        exhibits, "SELECT indicated_reserve, total_se FROM results.reserve_volatility WHERE method = 'mack'"
    ) == [pytest.approx((214_782, 27_517), rel=5e-4)]
    percentile, exceedance = rows(
        exhibits,
        """SELECT upper_amount, lower_amount FROM results.materiality_standards
           WHERE method = 'mack' AND basis = 'outcome' AND line = 'workers_compensation' ORDER BY measure DESC""",
    )
    assert percentile == pytest.approx((46_417, 37_858), rel=5e-4)
    assert exceedance[0] == pytest.approx(25_127, rel=5e-4)


def test_all_70_of_gillams_results(exhibits):
    printed = pd.read_csv(PRINTED / "gillam_expected.csv")
    found = rows(
        exhibits,
        "SELECT normalized, level, key, s_squared, load FROM results.contingency_loads WHERE dataset = 'gillam'",
    )
    assert len(printed) == 70
    assert {row[:3]: row[3:] for row in found} == {
        row[:3]: pytest.approx(row[3:], abs=1e-4) for row in printed.itertuples(index=False, name=None)
    }


def test_bickerstaffs_fit(exhibits):
    assert rows(exhibits, "SELECT mu, sigma FROM results.severity_fits WHERE family = 'lognormal'") == [
        pytest.approx((5.6356, 1.0075), abs=1e-4)
    ]


def test_all_259_cells_of_exhibit_vii(exhibits):
    printed = pd.read_csv(PRINTED / "bickerstaff_net_per_claim_expected.csv")
    found = rows(exhibits, f"SELECT {', '.join(printed.columns)} FROM results.collision_net_costs")
    costs = {row[:4]: row[4] for row in found}
    assert len(printed) == 259
    cells = list(printed.itertuples(index=False, name=None))
    assert [costs[cell[:4]] for cell in cells] == pytest.approx([cell[4] for cell in cells], abs=0.5)


def test_a_plan_on_carlsons_table(exhibits):
    assert rows(exhibits, "SELECT basic, net_insurance_charge, average_premium FROM results.retro_plans") == [
        pytest.approx((0.33645, 0.05886, 0.95876), abs=1e-5)
    ]
