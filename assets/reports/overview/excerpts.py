"""Exhibits that stay short however large the project is."""

from collections.abc import Sequence

from assets.reports.model import Block, Column, Row, table
from assets.reports.words import joined


def excerpt(
    title: str, rows: Sequence[Row], columns: Sequence[Column], source: str, remark: str = "", most: int = 40
) -> list[Block]:
    """The first rows, and where the rest are."""
    rest = (
        f"These are the first {most} of {len(rows):,} rows; {source} has them all."
        if len(rows) > most
        else None
    )
    return table(title, rows[:most], columns, joined(remark, rest))


def dataset_name(chosen: Row, rows: Sequence[Row]) -> str:
    """The dataset that stands for all of ``rows`` in an answer."""
    datasets = len({row["dataset"] for row in rows})
    return str(chosen["dataset"]) + f", the largest of {datasets:,} datasets" * (datasets > 1)
