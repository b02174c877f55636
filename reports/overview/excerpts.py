"""Exhibits that stay short however large the project is."""

from collections.abc import Sequence

from reports.model import Block, Column, table
from reports.words import joined
from tailmark.rows import Row
from warehouse.public import DATASETS

_EXHIBITS = {name for names in DATASETS.values() for name in names}


def excerpt(
    title: str, rows: Sequence[Row], columns: Sequence[Column], source: str, remark: str = "", most: int = 40
) -> list[Block]:
    """The first rows, and where the rest are."""
    rest = f"These are the first {most} of {len(rows):,} rows; {source} has them all." if len(rows) > most else None
    return table(title, rows[:most], columns, joined(remark, rest))


def currency_column(rows: Sequence[Row]) -> list[Column]:
    """For companies' amounts that are not all in one currency."""
    return [Column("Currency", "currency")] if len({row["currency"] for row in rows}) > 1 else []


def own_first(rows: Sequence[Row]) -> list[Row]:
    """The user's datasets before the papers', so that an answer is about the user's business."""
    return sorted(rows, key=lambda row: row["dataset"] in _EXHIBITS)


def dataset_name(chosen: Row, rows: Sequence[Row]) -> str:
    """The dataset that stands for all of ``rows`` in an answer."""
    name, datasets = str(chosen["dataset"]), {row["dataset"] for row in rows}
    own = datasets - _EXHIBITS
    among = f"your {len(own):,}" if own and own != datasets else f"{len(datasets):,}"
    return f"{name}, the largest of {among} datasets" if len(own or datasets) > 1 else name
