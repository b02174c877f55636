"""Totals of the published estimates, over a line's accident years or over a company's lines."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from schemas.words import counted, listed
from tailmark.rows import Row, difference, ratio, total


def known_carried_reserve(lines: Sequence[Row]) -> float | None:
    """The carried reserve of rows of `triangle_status`, or None if the inputs do not give it for every line."""
    if any(row["carried_source"] in (None, "indicated") for row in lines):
        return None
    amount: float | None = total(lines, "carried_reserve")["carried_reserve"]
    return amount


def taken_as_carried(row: Row) -> bool:
    """Whether a row of `estimate_ranges` is an amount with no triangle, which counts as its own estimate."""
    return bool(row["carried_source"] == "other_reserves" and row["point_estimate"] is None)


def lines_left_out(lines: Sequence[Row]) -> list[str]:
    """The lines of `estimate_ranges` that may hold a reserve, and that the company's estimate does not cover."""
    return [
        row["line"]
        for row in lines
        if row["point_estimate"] is None and row["carried_reserve"] != 0 and not taken_as_carried(row)
    ]


def booked_unpaid(year: Row) -> float | None:
    """What the company has booked as unpaid, for a row of `selected_estimates`."""
    return difference(year["booked_ultimate"], year["paid"])


def total_loss_ratio(years: Sequence[Row]) -> float | None:
    """Ultimate losses over premium, for those rows of `selected_estimates` that have a loss ratio."""
    sums = total([row for row in years if row["loss_ratio"] is not None], "ultimate", "premium")
    return ratio(sums["ultimate"], sums["premium"])


def by_accident_year(selected: Sequence[Row]) -> list[Row]:
    """The `unpaid` and `booked` amounts of each accident year, over the lines that have an estimate for it."""
    years: dict[int, list[Row]] = {}
    for row in selected:
        if row["unpaid"] is not None:
            years.setdefault(row["accident_year"], []).append({"unpaid": row["unpaid"], "booked": booked_unpaid(row)})
    return [{"accident_year": year, **total(years[year], "unpaid", "booked")} for year in sorted(years)]


def method_total(estimates: Sequence[Row], method: str, years: Sequence[int], key: str) -> float | None:
    """One method's sum over the rows of `reserve_estimates`, or None unless it has a figure for each of the years."""
    by_year = {row["accident_year"]: row for row in estimates if row["method"] == method}
    amount: float | None = total([by_year.get(year, {key: None}) for year in years], key)[key]
    return amount


def carried_in_words(choices: Sequence[Row]) -> str | None:
    """How many rows of `selections_in_force` are carried, and from when. A year's weighted methods count once."""
    carried = [row for row in choices if row["status"] == "carried"]
    methods = {(row["line"], row["reinsurance"], row["accident_year"]) for row in carried if row["choice"] == "method"}
    if not (count := len(methods) + sum(row["choice"] != "method" for row in carried)):
        return None
    years = listed(sorted({row["selected_in"] for row in carried}))
    return f"{counted(count, 'selection is', 'selections are')} carried forward from {years}, and not yet confirmed."


def departed_unpaid(years: Sequence[Row]) -> float:
    """What was unpaid on rows of `departed_years`: as estimated, else as booked, else the case reserves."""
    names = ("unpaid", "booked_unpaid", "case_reserve")
    return float(sum(next(row[name] for name in names if row[name] is not None) for row in years))


@dataclass(frozen=True)
class Development:
    """The change since last year in the cost of earlier years' claims. A positive amount is adverse."""

    booked: float | None
    estimated: float | None
    surplus_ratio: float | None = None
    unusual: bool | None = None
    lines_left_out: str | None = None
    reselected: float = 0.0
    """The part of the estimated change that changed selections make."""
    departure: float = 0.0
    """The part that older years make by leaving the triangles, where it is measured. The rest is experience."""
    departure_measured: bool = True

    @property
    def amount(self) -> float | None:
        """As booked if that is known, and otherwise as estimated."""
        return self.estimated if self.booked is None else self.booked


def experience_alone(change: Row) -> float | None:
    """The experience in a row of `estimate_changes`, less the measured effect of years that left the triangle."""
    return difference(change["experience_change"], change.get("departure_change") or 0.0)


def departure_unmeasured(change: Row) -> bool:
    """Whether a row's experience holds an unknown effect of years that left. Rows of earlier versions do not say."""
    return (
        bool(change.get("compared_with"))
        and change["experience_change"] is not None
        and change["departure_change"] is None
    )


def company_development(changes: Sequence[Row], iris_11: Row, bases: Sequence[Row]) -> Development:
    """From a company's net `estimate_changes`, its IRIS test 11 (empty if it has none) and its `triangle_bases`."""
    known = [row for row in changes if row["ultimate_change"] is not None]
    estimated = Development(
        booked=None,
        estimated=sum(row["ultimate_change"] for row in known) if known else None,
        reselected=sum(row["selection_change"] or 0.0 for row in known),
        departure=sum(row.get("departure_change") or 0.0 for row in known),
        departure_measured=not any(map(departure_unmeasured, known)),
    )
    if any(row["first_age_months"] < 12 or row.get("interim_months") for row in bases):
        # At an early close, last year's losses also grew by the months earned since, which is not development.
        booked = total(changes, "booked_change")["booked_change"] if changes else None
        return replace(estimated, booked=booked)
    return replace(
        estimated,
        booked=iris_11.get("development"),
        surplus_ratio=iris_11.get("development_ratio"),
        unusual=iris_11.get("unusual"),
        lines_left_out=iris_11.get("lines_left_out"),
    )
