"""The rows of `selections_in_force` and `departed_years`, and what to say of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from schemas.results.materiality import ALL_LINES
from schemas.settings.estimates import Estimates
from schemas.table import CAUTIONS
from schemas.words import listed
from tailmark.cautions import Caution, Cautions, applying, note, warning
from tailmark.cautions.tables import cautions_of, set_cautions
from tailmark.estimates.adjustment_tables import in_force
from tailmark.estimates.input_tables import KEYS, LINE_KEYS, YEAR_KEYS, ReviewInputs
from tailmark.estimates.totals import carried_in_words, departed_unpaid
from tailmark.reserving.carrying import Decision
from tailmark.rows import Row

PRIOR = "prior"
DUE, DEPARTED, REMEMBERED = "due_for_renewal", "year_left_triangle", "selections_remembered"
_SHARE_LEFT_OUT = 0.01
"""The opinion has a warning once the years that have left had more than this share of the estimate unpaid."""
_DUE_IN_WORDS = {
    "unpaid": "the unpaid amount",
    "ultimate": "the total ultimate",
    "low_estimate": "the low end of the range",
    "high_estimate": "the high end of the range",
    "expected_loss_ratio": "the expected loss ratio",
}
Shape = tuple[int, int]
"""The months of a triangle's first age, and its last age in years."""


def selections_in_force(inputs: ReviewInputs, shapes_before: Mapping[tuple[str, ...], Shape]) -> pd.DataFrame:
    """`shapes_before` are those of the triangles in the statement before, by company, line and reinsurance."""
    book, rows = inputs.arguments[0], []
    shapes = dict(
        zip(
            book.keys,
            zip(book.first_age_months.tolist(), book.latest_age.max(axis=-1).tolist(), strict=True),
            strict=True,
        )
    )
    decisions = [*inputs.selection_decisions, *inputs.judgment_decisions]
    for one in [
        *decisions,
        *(one for one in _adjustments(inputs.settings.estimates, inputs.year) if one.key in shapes),
    ]:
        row = {
            "company_code": one.company_code,
            "line": one.line,
            "reinsurance": inputs.reinsurance,
            "choice": one.choice,
            "losses": one.losses,
            "accident_year": one.accident_year,
            "development_age": None if one.choice == "method" else one.development_age,
            "status": one.status,
            "in_force": one.in_force,
            "selected_in": one.selected_in,
            "note": one.note,
            "source": one.source,
            CAUTIONS: _misfits(one, shapes_before.get((*one.key, inputs.reinsurance)), shapes.get(one.key)),
        }
        rows += [row | {"name": name, "value": value} for name, value in _names_and_values(one)]
    return pd.DataFrame(rows)


def _adjustments(settings: Estimates, year: int) -> Iterator[Decision]:
    for entry in in_force(settings, year):
        if entry.statement_year:
            for name in ("settlement_rate", "case_adequacy"):
                if getattr(entry, name):
                    source = "tailmark.toml, [[estimates.adjustments]]"
                    made = Decision(
                        entry.company_code, entry.line, "setting", True, entry.statement_year, source, name=name
                    )
                    yield made if entry.statement_year == year else replace(made, status="carried")


def _names_and_values(one: Decision) -> list[tuple[str | None, float | None]]:
    if one.choice == "method":
        return list(one.value.items())
    if one.choice == "setting":
        return [(one.name if one.value is True else f"{one.name} = {one.value}", None)]
    return [(one.value, None) if one.choice == "average" else (None, one.value)]


def _misfits(one: Decision, before: Shape | None, now: Shape | None) -> Cautions:
    """A typed factor or tail was meant for the ages that the triangle had then."""
    if not (one.carried_from and one.choice in ("factor", "tail") and before and now):
        return ()
    if before[0] != now[0]:
        text = (
            f"Factors and tails carried from {one.carried_from} were selected for ages of {before[0]}, "
            f"{before[0] + 12} ... months, and the triangle now has {now[0]}, {now[0] + 12} ... months. "
            "Select them again, or for an early close set early_close_from = 12 in [sources], to use the year-ends."
        )
        return (warning("carried_ages_differ", text),)
    text = (
        f"The {one.losses} tail of {one.value:g}, carried from {one.carried_from}, now starts at year {now[1]} of "
        f"development, but the triangle before ended at year {before[1]}. It may "
        f"{'count development twice' if now[1] > before[1] else 'leave development out'}: confirm or change it."
    )
    return applying([warning("carried_tail_moved", text, one.choice == "tail" and before[1] != now[1])])


def shapes_of(cells: pd.DataFrame) -> dict[tuple[str, ...], Shape]:
    """Each triangle's shape, from cells that say whether they are net or gross and have `first_age_months`."""
    found = cells.groupby(KEYS)[["first_age_months", "development_age"]].max()
    return {key: (months, age) for key, months, age in found.itertuples()}


def with_carried_cautions(ranges: pd.DataFrame, choices: pd.DataFrame) -> pd.DataFrame:
    """The rows of `estimate_ranges`, each with a note of what is carried into it and the warnings on that."""
    added: dict[tuple[Any, ...], list[Caution]] = {}
    for key, own in choices.groupby(KEYS):
        added[key] = list(dict.fromkeys(caution for cautions in cautions_of(own) for caution in cautions))
        if carried := carried_in_words(records(own)):
            added[key].append(note("carried_forward", carried))
    keys = ranges[KEYS].itertuples(index=False, name=None)
    return set_cautions(
        ranges, [(*own, *added.get(key, ())) for key, own in zip(keys, cautions_of(ranges), strict=True)]
    )


def no_longer_applied(choices: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The dropped rows of `selections_in_force`, but for those whose accident year has left the triangle."""
    oldest = choices[LINE_KEYS].merge(cells.groupby(LINE_KEYS, as_index=False)["accident_year"].min(), how="left")
    has_left = choices["accident_year"].to_numpy(float, na_value=np.nan) < oldest["accident_year"].to_numpy(float)
    return choices[(choices["status"] == "dropped") & ~has_left]


def records(table: pd.DataFrame) -> list[Row]:
    """The rows as the warehouse gives them, with None for a null."""
    return list(table.astype(object).where(table.notna(), None).to_dict("records"))


def departed_years(now: pd.DataFrame, then: pd.DataFrame, selected: pd.DataFrame, booked: pd.DataFrame) -> pd.DataFrame:
    """The accident years of `then` that the triangles of `now` have lost, if anything was unpaid.

    `then` has rows like those of `selected_estimates`, with their `statement_year`. `selected` and `booked` name each
    company, net or gross, that now has a selected amount or a carried reserve for prior years.
    """
    rows = then.merge(now.groupby(KEYS, as_index=False).agg(oldest=("accident_year", "min")))
    rows = rows[rows["accident_year"] < rows["oldest"]]
    amounts = {"unpaid": "ultimate", "case_reserve": "reported", "booked_unpaid": "booked_ultimate"}
    rows = rows[YEAR_KEYS].assign(
        last_statement_year=rows["statement_year"], **{name: rows[of] - rows["paid"] for name, of in amounts.items()}
    )
    rows = rows[(rows[list(amounts)].fillna(0).round() != 0).any(axis=1)]
    sides = ["company_code", "reinsurance"]
    covers = pd.concat([selected[sides].assign(covered_by="selected"), booked[sides].assign(covered_by="carried")])
    return rows.merge(covers.drop_duplicates(sides), how="left")


def year_end_cautions(
    choices: pd.DataFrame, departed: pd.DataFrame, remembered: pd.DataFrame, estimate: float | None
) -> Cautions:
    """What one company's actuary must settle of what earlier years left. `estimate` is its net point estimate."""
    return (*_due(choices[choices["status"] == "due"]), *_departed(departed, estimate), *_remembered(remembered))


def _due(due: pd.DataFrame) -> Iterator[Caution]:
    items = []
    for row in due.itertuples():
        place = "the company" if row.line == ALL_LINES else row.line
        place += ", gross" if row.reinsurance == "gross" else ""
        year = "" if pd.isna(row.accident_year) else f" in {row.accident_year}"
        value = f"{row.value:.1%}" if row.choice == "expected_loss_ratio" else f"{row.value:,.0f}"
        items.append(f"{_DUE_IN_WORDS[row.choice]} of {place}{year} ({value} at {row.selected_in})")
    if items:
        text = f"Due for renewal, as an earlier year's figure does not carry forward: {'; '.join(items)}."
        yield warning(DUE, text)


def _departed(departed: pd.DataFrame, estimate: float | None) -> Iterator[Caution]:
    net = departed[departed["reinsurance"] == "net"]
    if net.empty:
        return
    unpaid, years = departed_unpaid(records(net)), sorted(net["accident_year"].unique().tolist())
    text = (
        f"Accident {'year' if len(years) == 1 else 'years'} {listed(years)} left the triangles, with {unpaid:,.0f} "
        f"unpaid at {net['last_statement_year'].max()}, net, in thousands. "
    )
    covered_by = net["covered_by"].iloc[0]
    if pd.notna(covered_by):
        how = "selected amount" if covered_by == "selected" else "carried reserve"
        yield note(DEPARTED, f"{text}What is still unpaid counts under prior years, at their {how}.")
    else:
        text += f"The estimate has nothing for prior years: select an unpaid amount, even 0, for the line {PRIOR}."
        yield (warning if unpaid > _SHARE_LEFT_OUT * abs(estimate or 0) else note)(DEPARTED, text)


def _remembered(remembered: pd.DataFrame) -> Iterator[Caution]:
    for (year, signed), own in remembered.groupby(["statement_year", "signed"]):
        opening = f"The inputs no longer have the selections of {year} as they were in {listed(own['file'])}."
        if signed:
            yield note(REMEMBERED, f"{opening} The signed ones are used.")
        else:
            yield warning(
                REMEMBERED,
                f"{opening} The published ones are used. Put the file back, as refreshing {year} would forget them.",
            )
