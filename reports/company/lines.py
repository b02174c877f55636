"""Each line's pages: the selected estimate and the methods beside it, then the triangles and their volatility."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from reports.company import volatility
from reports.company.changes import development_exhibit
from reports.company.review import SIDES, Review, row_of
from reports.company.triangles import Layout, triangles
from reports.model import PERCENT, THOUSANDS, Block, Cell, Chart, Column, Section, Table, table, with_total
from reports.words import joined, line_name, years
from tailmark.estimates.totals import booked_unpaid, method_total, total_loss_ratio
from tailmark.rows import Row

_TABLES = ("selected_estimates", "reserve_estimates", "estimate_changes")
_INPUTS = {"net": "schedule_p", "gross": "schedule_p_gross"}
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


def line_sections(review: Review) -> Iterator[Section]:
    statement = review.statement
    tables = {name: statement.read(name, "accident_year") for name in _TABLES}
    cells = {
        side: statement.rows(f"FROM inputs.{name} WHERE refresh_year = $year AND company_code = $company")
        for side, name in _INPUTS.items()
    }
    tables["development_patterns"] = statement.read("development_patterns", "development_age")
    of_mack = volatility.read(statement)
    for line in review.lines:
        blocks: list[Block] = []
        for side in SIDES:
            own = {
                name: [row for row in rows if (row["line"], row["reinsurance"]) == (line, side)]
                for name, rows in tables.items()
            }
            layout = Layout.of(review.basis.of(line, side))
            # Where the company has no gross estimate at all, the opinion summary says so once.
            wanted = side == "net" or row_of(review.estimates, reinsurance=side).get("point_estimate") is not None
            found = [
                *_estimate(review, row_of(review.estimates, line, side) if wanted else {}, own, layout.year),
                *triangles([cell for cell in cells[side] if cell["line"] == line], own["development_patterns"], layout),
            ]
            if side == "net":
                found += volatility.exhibits(review, line, of_mack, layout)
            # Each exhibit names the line, because in print it may be pages from the heading.
            name = f"{line_name(line)}, gross" if side == "gross" else line_name(line)
            blocks += [
                replace(one, title=f"{one.title} · {name}") if isinstance(one, Table | Chart) else one for one in found
            ]
        # A line with no triangle has only a sentence or two.
        yield Section(line_name(line), blocks, new_page=any(isinstance(block, Table) for block in blocks))


def _estimate(review: Review, row: Row, own: Mapping[str, Sequence[Row]], year: Column) -> list[Block]:
    if not row:
        return []
    selected = own["selected_estimates"]
    if all(one["ultimate"] is None for one in selected):
        return [_opening(review, row)]
    return [
        _opening(review, row),
        *_selected(selected, year),
        *_sources(selected, year),
        *_methods(own["reserve_estimates"], selected, year),
        *development_exhibit("Since last year", own["estimate_changes"], year, "A positive change is adverse."),
    ]


def _opening(review: Review, row: Row) -> str:
    point, low, high, carried = (row[k] for k in ("point_estimate", "low_estimate", "high_estimate", "carried_reserve"))
    side = f"{row['reinsurance'].title()} of reinsurance"
    if point is None:
        return joined(f"{side}, the line has no estimate.", row["reason"])
    ends = [_END_BASES.get(row[f"{end}_basis"]) for end in ("low", "high")]
    return joined(
        f"{side}, unpaid losses are estimated at {review.money(point)}"
        + ("." if None in (low, high) else f", in a range of {review.span(low, high)}."),
        f"The carried reserve of {review.money(carried)} is {row['indication']}." if row["indication"] else None,
        None
        if None in ends
        else f"The range is set by {ends[0]}."
        if ends[0] == ends[1]
        else f"The low end is set by {ends[0]}, and the high end by {ends[1]}.",
        row["reason"],
        row["note"] and f"The actuary's note: {row['note']}",
    )


def _selected(selected: Sequence[Row], year: Column) -> list[Block]:
    no_premium, no_reported = "The premium is missing or looks faulty.", "The inputs give no reported losses."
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


def _sources(selected: Sequence[Row], year: Column) -> list[Block]:
    groups: dict[tuple[str, str], list[int]] = {}
    for row in selected:
        if row["source"]:
            groups.setdefault((row["source"], row["note"] or ""), []).append(row["accident_year"])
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
