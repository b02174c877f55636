"""docs/review.md, followed with its own settings and selections."""

import re
from pathlib import Path

import pytest

from schemas.results.opinion import Opinion, ReserveReconciliation
from tests.materiality.helpers import row

PAGE = (Path(__file__).parents[2] / "docs/review.md").read_text(encoding="utf-8")
WORKBOOKS = Path(__file__).parents[1] / "data/year_end_review"
FILES, STANDARD = re.findall(r"```toml\n(.*?)```", PAGE, re.S)
[SELECTIONS] = re.findall(r"```csv\n(.*?)```", PAGE, re.S)


@pytest.mark.parametrize(
    ("step", "year", "booked", "adjusting_expense", "gross"),
    [(2, 2025, 174_884, 10_493, 213_358), (5, 2025, 174_884, 10_493, 213_358), (6, 2026, 170_294, 10_218, 207_759)],
)
def test_the_review_gives_the_printed_figures(make_project, compute, step, year, booked, adjusting_expense, gross):
    """The amounts are the workbooks' own rows of totals, which are rounded apart from the lines."""
    files = {f"schedule_p/review_{each}.xlsx": WORKBOOKS / f"review_{each}.xlsx" for each in range(2025, year + 1)}
    files |= {"selections/2025.csv": SELECTIONS} if step > 2 else {}
    settings = "bootstrap.simulations = 100\n" + FILES + STANDARD * (step > 2)
    tables = compute(make_project(files, settings), year, Opinion)

    totals = tables.read(ReserveReconciliation).query("line == 'all_lines'").set_index("reinsurance")["carried_reserve"]
    assert totals.to_dict() == pytest.approx({"net": booked + adjusting_expense, "gross": gross}, abs=1)
    found = row(tables.read(Opinion))
    amounts = (found.carried_reserve, found.low_estimate, found.point_estimate, found.high_estimate)
    cells = [step, *(f"{amount:,.0f}" for amount in amounts), found.indication, f"{found.materiality_standard:,.0f}"]
    assert f"| {' | '.join(map(str, cells))} | {'yes' if found.adverse_deviation_risk else 'no'} |" in PAGE
