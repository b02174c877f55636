"""A named table of charges, and the rows that publish it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from schemas.settings.retro import Retro
from tailmark.retro import ChargeTable


@dataclass(frozen=True)
class Size:
    """What is published beside the curve of one premium size."""

    expected_loss_ratio: float
    risks: int | None = None
    entry_ratios: np.ndarray | None = None
    """The points of a published table. Other tables are shown on a regular grid."""
    extended: bool = False


@dataclass(frozen=True)
class Dataset:
    """A table of charges, or the reason why there is none."""

    name: str
    source: str
    label: str
    table: ChargeTable | None = None
    sizes: Mapping[float, Size] = field(default_factory=dict)
    per_claim_limit: bool = False
    book: str | None = None
    """The book of risks behind the charges."""
    published: ChargeTable | None = None
    """The published table behind the charges, of which only the points are known."""
    ungraduated: ChargeTable | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()


def find(datasets: Mapping[str, Dataset], name: str) -> tuple[Dataset, ChargeTable]:
    """A dataset and its charges. The ValueError says why there are none."""
    if name not in datasets:
        raise ValueError(f'no table of charges is called "{name}"; there are: {", ".join(datasets) or "none"}')
    dataset = datasets[name]
    if dataset.table is None:
        raise ValueError(f'the table "{name}" has no charges: {dataset.reason}')
    return dataset, dataset.table


def charge_datasets(datasets: Iterable[Dataset]) -> pd.DataFrame:
    """The rows of ChargeDatasets."""
    return pd.DataFrame(
        {
            "dataset": dataset.name,
            "source": dataset.source,
            "label": dataset.label,
            "sizes": len(dataset.sizes),
            "per_claim_limit": dataset.per_claim_limit,
            "reason": dataset.reason,
            "warning": " ".join(dataset.warnings) or None,
        }
        for dataset in datasets
    )


def insurance_charges(datasets: Iterable[Dataset], settings: Retro) -> pd.DataFrame:
    """The rows of InsuranceCharges."""
    step = settings.entry_ratio_step
    grid = np.arange(0, settings.last_entry_ratio + step / 2, step)
    extend = settings.beyond_table == "extend"
    frames = [frame for dataset in datasets for frame in _charges(dataset, grid, extend)]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def _charges(dataset: Dataset, grid: np.ndarray, extend: bool) -> Iterator[pd.DataFrame]:
    for premium, curve in dataset.table.curves.items() if dataset.table else ():
        size = dataset.sizes[premium]
        ratios = grid if size.entry_ratios is None else size.entry_ratios
        beyond = ratios > curve.known_to + 1e-9
        charge, saving = curve.charge(ratios, extend=True), curve.saving(ratios, extend=True)
        expected = size.expected_loss_ratio
        numbers = {
            "entry_ratio": ratios,
            "charge": charge,
            "saving": saving,
            "loss_ratio": ratios * expected,
            "excess_premium_ratio": charge * expected,
            "limited_premium_ratio": (1 - charge) * expected,
            "saving_premium_ratio": saving * expected,
        }
        # Rounding lets `WHERE entry_ratio = 1.2` find its row, and adding 0 turns −0 into 0.
        rows = {name: values.round(12) + 0.0 for name, values in numbers.items()} | {
            "dataset": dataset.name,
            "standard_premium": premium,
            "expected_loss_ratio": expected,
            "loss_elimination_ratio": curve.loss_elimination_ratio,
            "risks": np.nan if size.risks is None else size.risks,
            "extended": beyond | size.extended,
        }
        yield pd.DataFrame(rows)[extend | ~beyond]
