"""Checks across rows and files: amounts in the wrong units, and the oddities of real filings."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from warehouse.reading.notes import TRIANGLES, Notes, about_rows, figure, refusals
from warehouse.reading.triangle_columns import COMPANY_LINE, has_key, valued

# Amounts that belong together lie within a factor of ten or so. A slip of units moves them by a thousand.
_FAR = 100
_RESERVE = "the reserve that the triangles suggest"
_REMEDY = (
    "correct units in the map, or column_units in [[files]]; if the amounts are right, set check_scale = false there"
)


@dataclass(frozen=True)
class ScaleCheck:
    """Refuses amounts about a thousand times off, except in the `exempt` files. `lines` is `line_sizes`."""

    exempt: Collection[str]
    notes: Notes

    def triangles(self, lines: pd.DataFrame, restated: pd.DataFrame) -> None:
        """Premium against losses, incurred against paid, and paid against the statement before."""
        mature = lines[lines["years"] >= 3]  # a new book of long-tailed business has paid next to nothing
        self._compare(TRIANGLES, mature, "net_earned_premium", "losses", "the losses")
        self._compare(TRIANGLES, mature, "incurred", "paid", "the paid losses")
        self._compare(TRIANGLES, mature, "reported", "paid", "the paid losses")
        if restated.empty:
            return
        changed = restated[restated["measure"] == "cumulative_paid"].groupby(COMPANY_LINE, as_index=False)
        sums = changed.agg(
            cumulative_paid=("amount", "sum"), before=("previous_amount", "sum"), changed=("amount", "size")
        )
        lines = lines.merge(sums, on=COMPANY_LINE)
        # A slip of units changes every cell; the correction of a few may be of any size.
        lines = lines[lines["changed"] >= lines["years"] - 1]
        self._compare(TRIANGLES, lines, "cumulative_paid", "before", "that of the statement before")

    def gross(self, lines: pd.DataFrame, net: pd.DataFrame) -> None:
        both = lines.merge(net[[*COMPANY_LINE, "losses"]].rename(columns={"losses": "net"}), on=COMPANY_LINE)
        self._compare(TRIANGLES, both, "losses", "net", "the net losses")

    def pieces(self, cells: pd.DataFrame) -> None:
        """Paid losses against those of the age before, where that comes from another file."""
        before = cells.groupby([*COMPANY_LINE, "accident_year"])[["cumulative_paid", "source_file"]].shift()
        seams = cells.assign(before=before["cumulative_paid"])[before["source_file"] != cells["source_file"]]
        self._compare(TRIANGLES, seams, "cumulative_paid", "before", "that of the age before, in another file")

    def carried_reserves(self, lines: pd.DataFrame, carried: pd.DataFrame) -> None:
        carried = carried.merge(lines[[*COMPANY_LINE, "reserve", "paid"]], on=COMPANY_LINE)
        # Old years outside the triangle can hold a reserve far above its own, but not above all it paid.
        carried = carried[~carried["carried_reserve"].between(carried["reserve"], carried["paid"])]
        self._compare("carried_reserves", carried, "carried_reserve", "reserve", _RESERVE, each=True)

    def financials(self, lines: pd.DataFrame, rows: pd.DataFrame) -> None:
        reserves = lines.groupby("company_code")["reserve"].sum()
        rows = rows.assign(reserve=rows["company_code"].map(reserves).astype(float), tenth=rows["surplus"] / 10)
        stated = rows["net_reserves"] > 0
        solvent = ~rows["impaired"].fillna(False).astype(bool)  # an impaired company's surplus may be next to nothing
        self._compare("financials", rows, "net_reserves", "reserve", _RESERVE)
        self._compare("financials", rows[~stated & solvent], "surplus", "reserve", _RESERVE)
        self._compare("financials", rows[stated & solvent], "surplus", "net_reserves", "net_reserves")
        self._compare("financials", rows, "total_adjusted_capital", "surplus", "surplus")
        self._compare("financials", rows[solvent], "authorized_control_level", "tenth", "a tenth of surplus")

    def _compare(self, kind: str, rows: pd.DataFrame, name: str, against: str, what: str, each: bool = False) -> None:
        """A file that is far off as a whole is a problem. Unless `each`, a row far off alone is a finding."""
        comparable = (rows[name].to_numpy() > 0) & (rows[against].to_numpy() > 0)
        if not comparable.any():
            return
        rows = rows[comparable & ~rows["source_file"].isin(self.exempt)]
        distance = np.log(rows[name] / rows[against])
        far = distance.abs() > np.log(_FAR)
        whole_file = distance.groupby(rows["source_file"]).transform("median").abs() > np.log(_FAR)

        def cause(row: pd.Series) -> str:
            ratio = row[name] / row[against]
            size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
            owner = ", ".join(row[key] for key in COMPANY_LINE if key in row)
            return (
                f"{owner}: {name} is {size} {what} ({figure(round(row[name], 3))} against "
                f"{row[against]:,.0f} thousand), as if dollars and thousands were mixed; {_REMEDY}"
            )

        self.notes.problems.extend(refusals(kind, rows[far & (whole_file | each)], cause, name))
        self.notes.findings.extend(about_rows(kind, rows[far & ~(whole_file | each)], cause, name, listed=3))


def line_sizes(cells: pd.DataFrame) -> pd.DataFrame:
    """Per company-line: its sums at the latest valuations, and a rough `reserve` to measure others by."""
    by_year = cells.groupby([*COMPANY_LINE, "accident_year"], sort=False)
    moved = cells[["cumulative_paid", "reported"]] - by_year[["cumulative_paid", "reported"]].shift(fill_value=0)
    latest = cells.assign(payment=moved["cumulative_paid"].fillna(moved["reported"]))
    latest = latest[by_year.cumcount(ascending=False) == 0]
    current = valued(latest) == valued(latest).groupby([latest[key] for key in COMPANY_LINE]).transform("max")
    latest = latest.assign(
        years=1,
        paid=latest["cumulative_paid"],
        losses=latest[["cumulative_paid", "reported", "incurred"]].max(axis=1),
        unpaid=(latest["incurred"] - latest["cumulative_paid"]).where(current),
        payment=latest["payment"].where(current),
    )
    sums = dict.fromkeys(
        ["years", "paid", "reported", "incurred", "losses", "unpaid", "payment", "net_earned_premium"], "sum"
    )
    places = dict.fromkeys(["source_file", "source_sheet", "source_row"], "first")
    lines = latest.groupby(COMPANY_LINE, as_index=False).agg(sums | places)
    # Without incurred losses, a reserve is of the order of two years' payments.
    return lines.assign(reserve=lines["unpaid"].where(lines["unpaid"] > 0, 2 * lines["payment"]))


def note_oddities(cells: pd.DataFrame, notes: Notes, listed: int) -> None:
    """What real filings have, at its first cell in each company-line."""
    paid, premium = cells["cumulative_paid"], cells["net_earned_premium"]
    oddities = [
        ("cumulative_paid", "negative paid losses", paid < 0),
        ("incurred", "negative incurred losses", cells["incurred"] < 0),
        ("incurred", "incurred losses below paid", (cells["incurred"] < paid) & (cells["incurred"] >= 0)),
        ("net_earned_premium", "zero premium", premium == 0),
        ("net_earned_premium", "negative premium", premium < 0),
    ]
    for column, oddity, found in oddities:
        if not found.any():
            continue
        rows = cells[found].assign(oddity=oddity)
        rows["count"] = rows.groupby(COMPANY_LINE)["source_row"].transform("size")
        notes.findings.extend(about_rows(TRIANGLES, rows.drop_duplicates(COMPANY_LINE), _oddity, column, listed))


def _oddity(row: pd.Series) -> str:
    others = f", and in {row['count'] - 1:,} more of its cells" if row["count"] > 1 else ""
    return (
        f"{row['company_code']}, {row['line']}: {row['oddity']} in accident year {row['accident_year']} "
        f"at age {row['development_age']}{others}"
    )


def note_unmatched(kind: str, rows: pd.DataFrame, lines: pd.DataFrame, year: int, notes: Notes) -> None:
    """Carried reserves or financials that will not reach a triangle in this year."""
    keys = [key for key in COMPANY_LINE if key in rows]
    current, matched = rows["statement_year"] == year, has_key(rows, lines, keys)

    def owner(row: pd.Series) -> str:
        return ", ".join(row[key] for key in keys)

    spelling = "codes must be as in the triangles, leading zeros included, and lines in [[files]] renames a line"
    alone = rows[current & ~matched]
    notes.findings.extend(about_rows(kind, alone, lambda row: f"{owner(row)} has no triangle; {spelling}"))
    other_years = rows[matched & ~has_key(rows, rows[current], keys)].drop_duplicates(keys)
    notes.findings.extend(about_rows(kind, other_years, lambda row: f"{owner(row)} has no row for {year}"))
