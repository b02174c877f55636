"""What changed since last year: the development of earlier years, and the published figures."""

from collections.abc import Sequence
from dataclasses import replace

from reports.company.carried import carried_caution, departed_exhibit, earlier_selections
from reports.company.review import Review
from reports.model import PERCENT, THOUSANDS, Answer, Block, Column, Section, not_available, table, with_total
from reports.words import joined, line_name, percent, with_line_names
from schemas.words import years
from tailmark.estimates.totals import Development, company_development, departure_unmeasured, experience_alone
from tailmark.rows import Row, difference, ratio, total

_TITLE = "Since last year"
_NO_ESTIMATE, _NO_BOOKED = "One of the two years has no estimate.", "The inputs have no incurred losses for both years."
_NO_PATTERN = "Last year's figures give no pattern or no estimate for these losses."
_NOT_MEASURED = "It could not be measured from last year's triangle, and any such change counts as experience."
_COLUMNS = [
    Column("Paid, expected", "expected_paid", THOUSANDS, _NO_PATTERN),
    Column("Paid, actual", "actual_paid", THOUSANDS, "The inputs have no paid losses for both years."),
    Column("Reported, expected", "expected_reported", THOUSANDS, _NO_PATTERN),
    Column("Reported, actual", "actual_reported", THOUSANDS, "The inputs have no reported losses for both years."),
    Column("Change from experience", "experience_alone", THOUSANDS, _NO_ESTIMATE),
    Column("Change from years leaving", "departure_change", THOUSANDS, _NOT_MEASURED),
    Column("Change from selections", "selection_change", THOUSANDS, _NO_ESTIMATE),
    Column("Selected ultimate, change", "ultimate_change", THOUSANDS, _NO_ESTIMATE),
    Column("Booked ultimate, change", "booked_change", THOUSANDS, _NO_BOOKED),
]
_FOLLOWED = {
    "carried_reserve": "Carried reserve",
    "low_estimate": "Low end of the range",
    "point_estimate": "Point estimate",
    "high_estimate": "High end of the range",
    "materiality_standard": "Standard of materiality",
    "surplus": "Surplus",
}


def changes_answer(review: Review) -> Answer:
    """The development of earlier years, as booked if that is known, and else as estimated."""
    statement, money = review.statement, review.money
    [iris] = statement.read("reserve_development", where="iris_test = 11") or [{}]
    development = company_development(review.changes, iris, review.basis.rows)
    if review.opinion.get("conclusion_withheld"):
        development = replace(development, estimated=None)
    amount, booked, share = development.amount, development.booked, development.surplus_ratio
    if amount is None:
        lacking = "There are no booked ultimates, and no sound estimate, for both years."
        return not_available(_TITLE, joined(lacking, carried_caution(review)))
    before, now = review.last_year, review.this_year
    change = difference(now.get("carried_reserve"), before.get("carried_reserve"))
    meaning = joined(
        f"The company's booked cost of earlier years' claims {_moved(review, booked)}"
        + (f", or {percent(abs(share))} of last year's surplus." if share else ".")
        if booked is not None
        else None,
        f"The estimate of {'that cost' if booked is not None else 'the cost of earlier years’ claims'} "
        f"{_moved(review, development.estimated)}."
        if development.estimated is not None
        else None,
        _causes(review, development),
        f"With payments and the new year's claims, the carried reserve {_moved(review, change)}."
        if change is not None and before["has_opinion"] == now["has_opinion"]
        else None,
    )
    caution = joined(
        "Regulators treat adverse development of this size as unusual." if development.unusual else None,
        "Adverse development passed 5% of surplus in three or more of the last five years. It must be explained."
        if statement.read("five_year_development", where="explanation_required")
        else None,
        f"The booked figure leaves out {with_line_names(development.lines_left_out)}."
        if booked is not None and development.lines_left_out
        else None,
        carried_caution(review),
    )
    headline = f"{money(abs(amount))} {'adverse' if amount > 0 else 'favorable'}" if amount else "No development"
    return Answer(_TITLE, headline, meaning, caution, adverse=amount > 0)


def _causes(review: Review, development: Development) -> str | None:
    """What the year's claims did to the estimate, apart from what the actuary and the loss of old years did."""
    if development.estimated is None:
        return None
    left = {row["accident_year"] for row in review.rows("departed_years") if row["reinsurance"] == "net"}
    leaving = f"{years(left) if left else 'the oldest year'} from the averages"
    unmeasured = not development.departure_measured
    if not (round(development.reselected) or round(development.departure) or unmeasured):
        has_selections = any(row["in_force"] for row in review.rows("selections_in_force"))
        return "All of that is experience, and none a change of selections." if has_selections else None
    causes = {
        "Experience": development.estimated - development.reselected - development.departure,
        f"Dropping {leaving}": development.departure,
        "Changed selections": development.reselected,
    }
    return joined(
        *(
            f"{cause} {'raised' if change > 0 else 'lowered'} it by {review.money(abs(change))}."
            for cause, change in causes.items()
            if round(change)
        ),
        f"Experience includes an effect of dropping {leaving} that could not be measured." if unmeasured else None,
    )


def _moved(review: Review, change: float) -> str:
    return f"{'rose' if change > 0 else 'fell'} by {review.money(abs(change))}" if change else "did not change"


def changes(review: Review) -> Section:
    rows, keys = with_causes(review.changes), [column.key for column in _COLUMNS]
    lines = [
        {"line": line_name(line), **total(own, *keys)}
        for line in review.lines
        if (own := [row for row in rows if row["line"] == line])
    ]
    last = {row["compared_with"] for row in rows}
    remark = joined(
        "Earlier years only. A positive change is adverse.",
        "When an accident year leaves the triangle, it also leaves the average link ratios, the tail and the Cape Cod "
        "ratio. The change that this makes is measured by putting the year back as it last stood."
        if any(row.get("departure_change") for row in rows)
        else None,
        "Experience includes an effect of years leaving the averages that could not be measured."
        if any(map(departure_unmeasured, rows))
        else None,
        "Last year's estimate is the one that was signed." if "signed" in last else None,
        "Last year's estimate is the published one, as its statement is no longer among the inputs."
        if "published" in last
        else None,
        "An estimate that was not signed is recomputed with last year's selections, from its statement or else from "
        "this year's triangles less their latest diagonal."
        if last - {"signed", "published"}
        else None,
    )
    by_line = development_exhibit("Development by line, net", lines, Column("Line", "line"), remark)
    blocks = [*by_line, *departed_exhibit(review), *earlier_selections(review), *_against_published(review)]
    return Section(_TITLE, blocks if review.ranges.lines else [])


def with_causes(rows: Sequence[Row]) -> list[Row]:
    """Rows of `estimate_changes`, with the parts of the change that the exhibit shows."""
    return [{"departure_change": None, **row, "experience_alone": experience_alone(row)} for row in rows]


def development_exhibit(title: str, rows: Sequence[Row], first: Column, remark: str = "") -> list[Block]:
    """Actual against expected, and the change in ultimates, without the columns that no row has."""
    known = {column.key for column in _COLUMNS if any(row[column.key] is not None for row in rows)}
    if not any(row["departure_change"] for row in rows):
        known.discard("departure_change")
    # What was expected says nothing without what happened.
    columns = [
        first,
        *(column for column in _COLUMNS if {column.key, column.key.replace("expected", "actual")} <= known),
    ]
    return table(title, with_total(rows, columns), columns, remark, totalled=1) if columns[1:] else []


def _against_published(review: Review) -> list[Block]:
    year = review.statement.year
    before, now = review.last_year, review.this_year
    if not before:
        return [f"The company has no published results for {year - 1} to set these figures against."]
    rows = []
    for key, name in _FOLLOWED.items():
        old, new = before.get(key), now.get(key)
        change = difference(new, old)
        rows.append({"figure": name, "before": old, "now": new, "change": change, "share": ratio(change, old)})
    lacking, either = "That year's results do not have it.", "One of the two years has no figure."
    columns = [
        Column("Figure", "figure"),
        Column(str(year - 1), "before", THOUSANDS, lacking),
        Column(str(year), "now", THOUSANDS, lacking),
        Column("Change", "change", THOUSANDS, either),
        Column("In percent", "share", PERCENT, "This needs both years, and a positive figure for the first."),
    ]
    remark = joined(
        "Net, as published. A year's payments and its new claims are both part of the change.",
        *(
            f"An earlier version refreshed {each}, without estimates or adjusting expense: refresh it again to compare."
            for each, row in ((year - 1, before), (year, now))
            if not row["has_opinion"]
        ),
    )
    return table(f"From {year - 1} to {year}", rows, columns, remark)
