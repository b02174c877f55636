"""Rows that share a claim number: copies, successive valuations, or parts of one claim."""

import numpy as np
import pandas as pd

from schemas.words import counted
from warehouse.reading.formats.grid import Block, UnreadableError
from warehouse.reading.notes import Notes, Source, about_rows, place_of, quoted, row_list
from warehouse.reading.wording.periods import valuation_of

# Claim numbers may start again in each of these.
_CLAIM = ("dataset", "claim_id", "year")
# A claim under two covers is two losses.
_COVER = ("segment", "deductible", "limit")
_SUMMED = ("net_amount", "gross_amount", "allocated_expense")
_ENOUGH_TO_TELL = 8


def one_row_each(rows: pd.DataFrame, block: Block, header: str, source: Source) -> pd.DataFrame:
    """Each claim once, as it stood at the statement year's end."""
    shared = rows["claim_id"].duplicated(keep=False) & rows["claim_id"].notna()
    if not shared.any():
        return rows
    largest = rows["claim_id"][shared].value_counts().head(1)
    if largest.iloc[0] > max(len(rows) / 2, 20) and not source.rule.repeated_claims:
        raise UnreadableError(
            f"{quoted(largest.index[0])} is on {largest.iloc[0]:,} rows, so this may be no claim number; "
            'set read_as to ignore in the map, or repeated_claims = "sum" in [[files]]',
            block.header_row,
            header,
            code="no_claim_number",
        )
    if "valuation" in rows and source.rule.repeated_claims != "sum":
        rows = _latest(rows, source)
        shared = rows["claim_id"].duplicated(keep=False) & rows["claim_id"].notna()
    several = rows[shared] if source.rule.repeated_claims else _without_copies(rows[shared], block, source)
    for name in several.columns.intersection(["year", *_COVER]):
        several[name] = several[name].fillna(several.groupby("claim_id")[name].transform("first"))
    claims = several.groupby(list(several.columns.intersection([*_CLAIM, *_COVER])), dropna=False, sort=False)
    if extra := len(several) - claims.ngroups:
        place = int(several["source_row"][claims.cumcount() > 0].iloc[0])
        if source.rule.repeated_claims == "last":
            source.explain(f"{counted(extra, 'row')} replaced by a later one with the same claim number")
            several = claims.tail(1)
        else:
            _tell_of_sums(several, claims.ngroup(), place, header, source)
            totals = {name: claims[name].transform("sum", min_count=1).round(6) for name in _SUMMED if name in rows}
            flags = {name: claims[name].transform("max") for name in ("open", "censored") if name in rows}
            flags |= {"flag": claims["flag"].transform("first")} if "flag" in rows else {}
            several = several.assign(**totals, **flags)[claims.cumcount() == 0]
    return pd.concat([rows[~shared], several]).sort_index()


def refuse_repeats_across_tables(rows: pd.DataFrame, notes: Notes) -> None:
    """Two sheets or files of one dataset that hold the same claim would count it twice."""
    if not rows["claim_id"].count():
        return
    rows = rows[rows["claim_id"].notna()]
    if len(rows.drop_duplicates(["dataset", "source_file", "source_sheet"])) == rows["dataset"].nunique():
        return
    claim = [*_CLAIM, "segment"]
    rows = rows[rows.duplicated(claim, keep=False)].drop_duplicates([*claim, "source_file", "source_sheet"])
    first = rows.index.to_series().groupby([rows[name] for name in claim], dropna=False).transform("first")
    notes.problems.extend(
        about_rows(
            "claim_sizes",
            rows.assign(first=first)[first != rows.index],
            lambda row: (
                f"claim {quoted(row['claim_id'])} is also in {place_of(rows.loc[row['first']])}; in [[files]], "
                "skip the older valuation, give each its own dataset or segment, or ignore the claim numbers"
            ),
            listed=3,
        )
    )


def _latest(rows: pd.DataFrame, source: Source) -> pd.DataFrame:
    """Each claim's last valuation by the statement year's end; or the file's first, if all come after it."""
    months = rows["valuation"].map({label: valuation_of(label) for label in rows["valuation"].dropna().unique()})
    months, lines = months.astype(float), rows["source_row"].to_numpy()
    source.problems(
        months.isna().to_numpy(),
        lines,
        "valuation",
        lambda _: "a repeated claim needs a date of valuation",
        code="no_valuation",
    )
    end = np.inf if source.year is None else max(12 * source.year + 12, months.min())
    known = months.where(months <= end)
    claims = [rows[name] for name in _CLAIM if name in rows]
    keep = (known == known.groupby(claims, dropna=False).transform("max")) | rows["claim_id"].isna()
    if not keep.all():
        source.finding(f"{counted(int((~keep).sum()), 'row')} of other valuations passed over, for each claim's latest")
    return rows[keep]


def _without_copies(rows: pd.DataFrame, block: Block, source: Source) -> pd.DataFrame:
    places = np.searchsorted(block.body.rows, rows["source_row"].to_numpy())
    cells = pd.DataFrame({i: column.take(places).to_pandas() for i, column in enumerate(block.body.columns)})
    copies = cells.duplicated().to_numpy()
    if copies.any():
        lines = row_list(rows["source_row"].to_numpy()[copies])
        source.finding(
            f"counted once, as repeating an earlier row in every cell: {lines}; "
            'if they are payments of their own, set repeated_claims = "sum" in [[files]]'
        )
    return rows[~copies]


def _tell_of_sums(rows: pd.DataFrame, claim: pd.Series, place: int, header: str, source: Source) -> None:
    """Running totals show as amounts that hardly ever fall from one of a claim's rows to the next."""
    extra = counted(int(claim.duplicated().sum()), "row")
    if source.rule.repeated_claims:
        source.explain(f"{extra} added to an earlier one with the same claim number")
        return
    changes = rows.filter(_SUMMED[:2]).max(axis=1).groupby(claim).diff().dropna()
    reopened = "open" in rows and (rows["open"].groupby(claim).diff().dropna() < 0).mean() > 0.5
    remedy = 'if they are successive valuations, set repeated_claims = "last" in [[files]]'
    if len(changes) >= _ENOUGH_TO_TELL and ((changes >= 0).mean() > 0.9 or reopened):
        cause = f"claim numbers repeat, with amounts that look like running totals; {remedy}"
        source.problem(f'{cause}, or "sum" if they are payments', place, header)
    else:
        source.finding(f"{extra} added to an earlier one with the same claim number; {remedy}", place, header)
