"""What earlier years left to this one: selections carried or due for renewal, and years that left the triangles."""

from collections import defaultdict
from collections.abc import Sequence

from reports.company.review import Review, parts
from reports.model import FACTOR, PERCENT, THOUSANDS, Block, Column, table, with_total
from reports.words import capitalized, joined, line_name
from schemas.words import counted, listed, years
from tailmark.estimates.totals import carried_in_words, departed_unpaid
from tailmark.rows import Row

_STATUSES = {
    "due": "Due for renewal",
    "carried": "Carried forward from {}",
    "dropped": "No longer applied",
    "changed": "Changed",
    "confirmed": "Confirmed",
}
_CHOICES = {
    "method": "method",
    "ultimate": "ultimate",
    "unpaid": "unpaid amount",
    "expected_loss_ratio": "expected loss ratio",
    "corrected_premium": "corrected premium",
    "low_estimate": "low end of the range",
    "high_estimate": "high end of the range",
    "average": "average",
    "factor": "factor",
    "tail": "tail",
    "exclusion": "link ratio left out",
    "setting": "setting",
}
_UNITS = {"expected_loss_ratio": PERCENT, "factor": FACTOR, "tail": FACTOR}


def carried_caution(review: Review) -> str:
    """For the first page: what has not been reviewed this year, and what the estimate no longer covers."""
    choices = review.rows("selections_in_force")
    due = sum(row["status"] == "due" for row in choices)
    left = [row for row in parts(review.rows("departed_years")) if not row["covered_by"]]
    return joined(
        carried_in_words(choices),
        f"{counted(due, 'selected figure is', 'selected figures are')} due for renewal." if due else None,
        f"Claims of {years({row['accident_year'] for row in left})}, with {review.money(departed_unpaid(left))} unpaid "
        f"at {max(row['last_statement_year'] for row in left)}, have left the triangles and are not in the estimate."
        if left
        else None,
    )


def earlier_selections(review: Review) -> list[Block]:
    """What became of each selection of an earlier year."""
    groups: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    rows = [row for row in review.rows("selections_in_force") if row["status"] in _STATUSES]
    for row in sorted(rows, key=lambda row: ([*_STATUSES].index(row["status"]), row["reinsurance"] != "net")):
        groups[_STATUSES[row["status"]].format(row["selected_in"]), row["line"], row["reinsurance"]].append(row)
    shown = [
        {"status": status, "line": line_name(line) + (", gross" if side == "gross" else ""), "choices": _described(own)}
        for (status, line, side), own in groups.items()
    ]
    remark = (
        "Factors and methods carry by age, in years from 1; exclusions, loss ratios and ultimates by accident year. "
        "A figure that is due is the earlier year's, and is not in the estimate. Amounts are in thousands."
    )
    columns = [Column("Status", "status"), Column("Line", "line"), Column("Selections", "choices")]
    return table("Selections of earlier years", shown, columns, remark)


def _described(rows: Sequence[Row]) -> str:
    """Each kind of choice once, with the years or ages that it is made for."""
    kinds: dict[tuple[str, str | None], list[str]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: ([*_CHOICES].index(row["choice"]), row["accident_year"] or 0)):
        kinds[row["choice"], row["losses"]].append(_place_and_value(row))
    return capitalized(
        "; ".join(
            joined(losses, _CHOICES[choice], listed(dict.fromkeys(places)))
            for (choice, losses), places in kinds.items()
        )
    )


def _place_and_value(row: Row) -> str:
    choice, origin, age = row["choice"], row["accident_year"], row["development_age"]
    if choice == "setting":
        return str(row["name"]).replace("_", " ")
    if choice == "method":
        return f"for {origin or 'the line'}"
    value = None if row["value"] is None else f"of {_UNITS.get(choice, THOUSANDS).text(row['value'])}"
    return joined(value, origin and f"for {origin}", age and f"at age {age}")


def departed_exhibit(review: Review) -> list[Block]:
    rows = [{**row, "line": line_name(row["line"])} for row in parts(review.rows("departed_years"))]
    if not rows:
        return []
    rows = [row | {"accident_year": str(row["accident_year"])} for row in rows]
    columns = [
        Column("Line", "line"),
        Column("Accident year", "accident_year"),
        Column("Case reserves", "case_reserve", THOUSANDS, "That statement gives no reported losses."),
        Column("Estimated unpaid", "unpaid", THOUSANDS, "That statement gives no estimate."),
        Column("Booked unpaid", "booked_unpaid", THOUSANDS, "That statement gives no incurred losses."),
    ]
    fate = {
        "selected": "What is still unpaid is in the amount selected for prior years.",
        "carried": "What is still unpaid is in the reserve carried for prior years, which the estimate takes as it is.",
        None: "This year's estimate has nothing for them until an amount is selected for prior years.",
    }[rows[0]["covered_by"]]
    remark = f"As they stood at the statement of {years({row['last_statement_year'] for row in rows})}. {fate}"
    totalled = with_total(rows, columns, accident_year="")
    return table("Accident years that left the triangles, net", totalled, columns, remark, totalled=1)
