"""Size-of-loss tables: each band's two ends and its dollars, from whichever of them a table gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from warehouse.reading.blocks.headers import normalized
from warehouse.reading.claims.columns import ClaimVocabulary
from warehouse.reading.formats.grid import Block
from warehouse.reading.notes import Source, quoted, row_list
from warehouse.reading.parts import Part
from warehouse.reading.values.cells import Cells
from warehouse.reading.values.numbers import decimal_mark
from warehouse.reading.wording.ranges import range_of

_ONE_TABLE = ("dataset", "segment", "year", "deductible", "limit")


def with_bands(part: Part, block: Block, vocabulary: ClaimVocabulary) -> pd.DataFrame:
    """The rows with `net_lower`, `net_upper` and `net_amount` for their bands, if they have any."""
    rows, source = part.frame, part.source
    if "claim_count" not in rows or not {"net_lower", "net_upper", "band"} & {*rows}:
        return rows
    if "band" in rows:
        rows = rows.assign(**_ends_of_labels(part, block, vocabulary))
    elif "net_upper" not in rows:
        source.explain("each band ends where the next begins")
        following = _neighbours(rows, "net_lower", -1)
        rows = rows.assign(net_upper=following.where(following > rows["net_lower"]))
    elif "net_lower" not in rows:
        source.explain("each band begins where the last ended")
        before = _neighbours(rows, "net_upper", 1)
        rows = rows.assign(net_lower=before.where(~(before > rows["net_upper"])).fillna(0.0))
    elif normalized(part.headers.get("net_lower", "")) != "netlower":
        rows = rows.assign(net_lower=rows["net_lower"].mask(rows["net_upper"].notna() & rows["net_lower"].isna(), 0.0))
    rows = rows.assign(claim_count=rows["claim_count"].mask(_empty(rows), 0.0))
    if "average" in rows:
        rows = rows.assign(net_amount=rows["average"] * rows["claim_count"])
    if "gross_amount" in rows and "net_amount" not in rows:
        rows = _from_gross(rows, normalized(part.headers.get("net_lower", "")) == "netlower", source)
    _check_dollars(rows, replace(part, frame=rows))
    return rows


def _neighbours(rows: pd.DataFrame, name: str, shift: int) -> pd.Series:
    keys = [key for key in _ONE_TABLE if key in rows]
    return rows.groupby(keys, dropna=False)[name].shift(shift) if keys else rows[name].shift(shift)


def _empty(rows: pd.DataFrame) -> pd.Series:
    """Bands with neither a count nor dollars."""
    dollars = rows.filter(["net_amount", "gross_amount", "average"]).fillna(0).abs().sum(axis=1)
    return rows["claim_count"].isna() & rows["net_lower"].notna() & (dollars == 0)


def _ends_of_labels(part: Part, block: Block, vocabulary: ClaimVocabulary) -> dict[str, object]:
    """A label that is no range is read as one amount, and refused if it is not a number either."""
    source, labels = part.source, part.frame["band"].fillna("")
    lower, upper = zip(*(range_of(label) or (label, label) for label in labels), strict=True)
    decimal = source.rule.decimal or decimal_mark(block, vocabulary.match(block), vocabulary.columns)
    lines, header = part.frame["source_row"].to_numpy(), part.headers["band"]
    return {
        name: Cells(vocabulary.columns[name], header, pa.chunked_array([ends], pa.string()), lines, source).read(
            decimal, [*block.titles, *source.context]
        )
        for name, ends in (("net_lower", [end or "0" for end in lower]), ("net_upper", upper))
    }


def _from_gross(rows: pd.DataFrame, ends_are_net: bool, source: Source) -> pd.DataFrame:
    """Bands of losses before the deductible, as bands of payments."""
    is_band = rows["net_lower"].notna()
    deductible = rows.reindex(columns=["deductible"])["deductible"].fillna(0).where(is_band)
    rows = rows.assign(
        net_amount=rows["gross_amount"] - deductible * rows["claim_count"],
        gross_amount=rows["gross_amount"].mask(is_band),
    )
    if ends_are_net or not deductible.any():
        return rows
    source.explain("the bands are of losses before the deductible")
    under = rows["net_upper"] <= deductible
    if (under & (rows["claim_count"] > 0)).any():
        source.finding(f"bands below their deductible are left out: {row_list(rows['source_row'][under].to_numpy())}")
    lower, upper = (rows["net_lower"] - deductible).clip(lower=0), rows["net_upper"] - deductible
    return rows.assign(net_lower=lower, net_upper=upper)[~under]


def _check_dollars(rows: pd.DataFrame, part: Part) -> None:
    """A band's average lies inside it. Where most do not, the dollars or the counts are something else."""
    if "net_amount" not in rows:
        return
    average = (rows["net_amount"] / rows["claim_count"]).where(rows["net_lower"].notna() & (rows["claim_count"] > 0))
    outside = (average < rows["net_lower"] * 0.999 - 1) | (average > rows["net_upper"] * 1.001 + 1)
    if not outside.any():
        return
    first, header = rows[outside].iloc[0], part.headers.get("net_amount") or part.headers.get("gross_amount")
    fact = f"the average claim is outside its band on {row_list(rows['source_row'][outside].to_numpy())}"
    if outside.sum() > np.isfinite(average).sum() / 2:
        remedy = (
            f"{quoted(header or 'net_amount')} must be each band's own total, neither cumulative nor an average, "
            "in the units of its ends; set read_as to average in the map, or column_units in [[files]]"
        )
        part.source.problem(f"{fact}; {remedy}", int(first["source_row"]), header, code="average_outside_band")
    else:
        part.source.finding(f"{fact}, whose dollars are not used", int(first["source_row"]), header)
