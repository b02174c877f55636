"""Each line's estimate: what was selected and why, the methods beside it, and what they assume."""

from collections.abc import Iterator, Sequence

from reports.company.review import Review, Triangle, row_of
from reports.judgments import judgments
from reports.model import PERCENT, THOUSANDS, Block, Cell, Column, Section, across, table, with_total
from reports.words import joined, line_name
from schemas.words import years
from tailmark.estimates.tables import selection_in_words
from tailmark.estimates.totals import booked_unpaid, method_total, total_loss_ratio
from tailmark.rows import Row

_METHODS = {
    "expected_losses": "Expected losses",
    **{
        f"{losses}_{method}": f"{losses.title()} {name}"
        for losses in ("paid", "reported")
        for method, name in (
            ("development", "devel."),
            ("bornhuetter_ferguson", "BF"),
            ("benktander", "GB"),
            ("cape_cod", "Cape Cod"),
        )
    },
    "selected": "Selected",
}
_END_BASES = {
    "standard": "the error of estimating the development factors",
    "methods": "the spread of the methods",
    "actuary": "the actuary",
}
_RATIO_SOURCES = {"selections": "the actuary's", "settings": "the project's"}


def line_sections(review: Review) -> Iterator[Section]:
    for line in review.lines:
        net, gross = review.triangles(line)
        blocks = net.named([*_estimate(net), *judgments(net.rows("reserve_judgments"), [])])
        # Where the company has no gross estimate at all, the opinion summary says so once.
        if row_of(review.estimates, reinsurance="gross").get("point_estimate") is not None:
            blocks += gross.named(_estimate(gross))
        yield Section(line_name(line), blocks)


def _estimate(triangle: Triangle) -> list[Block]:
    row = row_of(triangle.review.estimates, triangle.line, triangle.side)
    if not row:
        return []
    selected, estimates = triangle.rows("selected_estimates"), triangle.rows("reserve_estimates")
    # A reason for some years stands beside those years, and not above them all.
    beside_years = any(year["note"] == row["note"] for year in selected)
    note = f"The actuary's note: {row['note']}" if row["note"] and not beside_years else None
    opening = joined(_opening(triangle.review, row), note)
    if all(year["ultimate"] is None for year in selected):
        return [opening]
    active, nil = triangle.with_losses(selected), sorted(triangle.nil_years)
    return [
        joined(opening, f"Most exhibits leave out {years(nil)}, with no losses." if nil else None),
        *_selected([row for row in selected if row in active or row["premium"]], triangle.year),
        *_sources(selected, estimates, triangle.rows("selections_in_force"), triangle.year),
        *_methods(estimates, active, triangle.year),
        *_loss_ratios(active, triangle.year),
    ]


def _opening(review: Review, row: Row) -> str:
    point, low, high, carried = (row[k] for k in ("point_estimate", "low_estimate", "high_estimate", "carried_reserve"))
    side = f"{row['reinsurance'].title()} of reinsurance"
    if point is None:
        return joined(f"{side}, the line has no estimate.", row["reason"])
    by = f" by at least {review.money(row['indication_amount'])}" if row["indication_amount"] else ""
    ends = [_END_BASES.get(row[f"{end}_basis"]) for end in ("low", "high")]
    return joined(
        f"{side}, unpaid losses are estimated at {review.money(point)}"
        + ("." if None in (low, high) else f", in a range of {review.span(low, high)}."),
        f"The carried reserve of {review.money(carried)} is {row['indication']}{by}." if row["indication"] else None,
        None
        if None in ends
        else f"The range is set by {ends[0]}."
        if ends[0] == ends[1]
        else f"The low end is set by {ends[0]}, and the high end by {ends[1]}.",
        row["reason"],
    )


def _selected(selected: Sequence[Row], year: Column) -> list[Block]:
    no_premium, no_reported = (
        "The premium is missing, is not positive, or looks faulty.",
        "The inputs give no reported losses.",
    )
    rows = [{**row, "booked": booked_unpaid(row)} for row in selected]
    columns = [
        Column("Earned premium", "premium", THOUSANDS, "The inputs give no premium.", reason=""),
        Column("Paid", "paid", THOUSANDS, "The inputs give no paid losses.", reason=""),
        Column("Case reserves", "case_reserve", THOUSANDS, no_reported, reason=""),
        Column("IBNR", "ibnr", THOUSANDS, no_reported),
        Column("Ultimate", "ultimate", THOUSANDS),
        Column("Loss ratio", "loss_ratio", PERCENT, no_premium),
        Column("Unpaid", "unpaid", THOUSANDS, "The inputs give no paid losses."),
        Column("Booked unpaid", "booked", THOUSANDS, "The inputs give no incurred losses.", reason=""),
    ]
    shown = [year, *(column for column in columns if any(row[column.key] is not None for row in rows))]
    absent = [column.title.lower() for column in columns[:3] if column not in shown]
    loss_ratio = total_loss_ratio(selected)
    some_without = loss_ratio is not None and any(row["loss_ratio"] is None for row in selected)
    totalled = with_total(rows, shown, loss_ratio=loss_ratio)
    remark = joined(
        "The total loss ratio is that of the years that have one." if some_without else None,
        f"The inputs give no {' or '.join(absent)}." if absent else None,
    )
    return table("Selected estimate", totalled, shown, remark, totalled=1)


def _sources(selected: Sequence[Row], estimates: Sequence[Row], choices: Sequence[Row], year: Column) -> list[Block]:
    methods = {row["accident_year"]: row["status"] for row in choices if row["choice"] == "method" and row["in_force"]}
    groups: dict[tuple[str, str], list[int]] = {}
    for row in selected:
        origin, kind = row["accident_year"], row["selection"]
        shares = {one["method"]: one["weight"] for one in estimates if one["accident_year"] == origin and one["weight"]}
        if source := row["source"] if kind == "default" else selection_in_words(kind, shares):
            source += f", carried forward from {row['carried_from']}" if row["carried_from"] else ""
            if kind in ("method", "weights") and methods.get(origin, methods.get(None)) == "follows_net":
                source += ", following net"
            groups.setdefault((source, row["note"] or ""), []).append(origin)
    rows = [{"years": years(own), "source": source, "note": note} for (source, note), own in groups.items()]
    notes = [Column("The actuary's reason", "note")] if any(row["note"] for row in rows) else []
    return table("How it was selected", rows, [Column(f"{year.title}s", "years"), Column("From", "source"), *notes])


def _methods(estimates: Sequence[Row], selected: Sequence[Row], year: Column) -> list[Block]:
    found = {(row["accident_year"], row["method"]): row for row in estimates}
    known = {row["method"] for row in estimates if row["ultimate"] is not None}
    columns = [Column(name, method, THOUSANDS) for method, name in _METHODS.items() if method in known]
    each = [row["accident_year"] for row in selected]
    ultimate = Column("", "ultimate", THOUSANDS, "The year has no figure by this method.")
    rows: list[Row] = [
        {"accident_year": one} | {c.key: ultimate.cell(found.get((one, c.key), {"ultimate": None})) for c in columns}
        for one in each
    ]
    for title, key in (("Total", "ultimate"), ("Unpaid", "unpaid")):
        sums = {c.key: method_total(estimates, c.key, each, key) for c in columns}
        if any(amount is not None for amount in sums.values()):
            cells = {k: Cell(None, note="A year has no figure.") if one is None else one for k, one in sums.items()}
            rows.append({"accident_year": title, **cells})
    remark = "Devel. is the chain ladder, BF is Bornhuetter-Ferguson, and GB is Benktander's method."
    return table("Ultimates by each method", rows, [year, *columns], remark, totalled=len(rows) - len(each))


def _loss_ratios(selected: Sequence[Row], year: Column) -> list[Block]:
    """The loss ratios that the methods on premium assume."""
    missing = "The year has no usable premium, or no losses to learn from."
    figures = [
        Column("Expected", "expected_loss_ratio", PERCENT, missing, reason=""),
        Column("Paid Cape Cod", "paid_cape_cod_ratio", PERCENT, missing, reason=""),
        Column("Reported Cape Cod", "reported_cape_cod_ratio", PERCENT, missing, reason=""),
    ]
    figures = [figure for figure in figures if any(row[figure.key] is not None for row in selected)]
    if not figures:
        return []
    sources: dict[str, list[int]] = {}
    for row in selected:
        if row["loss_ratio_source"]:
            losses = "reported" if row["expected_loss_ratio"] == row["reported_cape_cod_ratio"] else "paid"
            words = _RATIO_SOURCES.get(row["loss_ratio_source"], f"the {losses} Cape Cod's")
            sources.setdefault(words, []).append(row["accident_year"])
    whose = [f"{words} for {years(own)}" for words, own in sources.items()]
    remark = f"Expected losses, BF and GB use the first row. It is {'; '.join(whose)}." if whose else ""
    rows = {str(row["accident_year"]): row for row in selected}
    return across("Expected loss ratios", year.title, rows, figures, remark)
