"""A named table of charges, and the rows that publish it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from schemas.settings.retro import Retro
from schemas.table import CAUTIONS
from tailmark.cautions import Caution, Cautions
from tailmark.retro.rating_table import RatingTable
from tailmark.retro.split import WHOLE, Split

SEVERITY_EXTRAPOLATED = "severity_extrapolated"
POISSON_COUNTS = "poisson_counts"


@dataclass(frozen=True)
class ChargeDataset:
    """A table of charges, or the reason why there is none."""

    name: str
    source: str
    label: str
    table: RatingTable | None = None
    split: Split = WHOLE
    """The losses that the table rates."""
    resplit: Callable[[Split], RatingTable] | None = None
    """Makes the table again for other credibilities, where the losses above its limit are known."""
    book: str | None = None
    """The book of risks behind the charges."""
    risks: Mapping[float, int] = field(default_factory=dict)
    """How many of them each size has."""
    points: Mapping[float, np.ndarray] = field(default_factory=dict)
    """The entry ratios that a published table prints for each size."""
    extended: tuple[float, ...] = ()
    """The sizes that lie outside the table's source."""
    reason: str | None = None
    cautions: Cautions = ()
    claim_limit: float | None = None
    """The per-claim limit of a model, in dollars."""
    early_risks_only: bool = False
    """Whether there are no charges only because no risk is at ultimate yet. Such risks are given to be rated."""

    @property
    def extrapolated(self) -> Caution | None:
        """The warning that the severity behind the table is mostly extrapolated, if it has one."""
        return next((caution for caution in self.cautions if caution.code == SEVERITY_EXTRAPOLATED), None)


def find_charges(datasets: Mapping[str, ChargeDataset], name: str) -> tuple[ChargeDataset, RatingTable]:
    """A dataset and its charges. The ValueError says why there are none."""
    if name not in datasets:
        raise ValueError(f'no table of charges is called "{name}"; there are: {", ".join(datasets) or "none"}')
    dataset = datasets[name]
    if dataset.table is None:
        raise ValueError(f'the table "{name}" has no charges: {dataset.reason}')
    return dataset, dataset.table


def charge_datasets(datasets: Iterable[ChargeDataset]) -> pd.DataFrame:
    """The rows of ChargeDatasets."""
    return pd.DataFrame(
        {
            "dataset": dataset.name,
            "source": dataset.source,
            "label": dataset.label,
            "sizes": len(dataset.table.loss_ratios) if dataset.table else 0,
            "per_claim_limit": dataset.split != WHOLE,
            "reason": dataset.reason,
            CAUTIONS: dataset.cautions,
        }
        for dataset in datasets
    )


def insurance_charges(datasets: Iterable[ChargeDataset], settings: Retro) -> pd.DataFrame:
    """The rows of InsuranceCharges."""
    step = settings.entry_ratio_step
    grid = np.arange(0, settings.last_entry_ratio + step / 2, step)
    extend = settings.beyond_table == "extend"
    sizes = [size for dataset in datasets for size in _charges(dataset, grid, extend)]
    counts = [len(size["charge"]) for size in sizes]
    columns = {}
    for name in sizes[0] if sizes else ():
        values = [size[name] for size in sizes]
        by_row = isinstance(values[0], np.ndarray)
        columns[name] = np.concatenate(values) if by_row else pd.Series(values).array.repeat(counts)
    return pd.DataFrame(columns)


def _charges(dataset: ChargeDataset, grid: np.ndarray, extend: bool) -> Iterator[dict[str, Any]]:
    """Each size's columns. A published table is shown at its own points, and any other on the grid."""
    if (table := dataset.table) is None:
        return
    for premium, curve in table.charges.curves.items():
        ratios = dataset.points.get(premium, grid)
        ratios = ratios[extend | (ratios <= curve.known_to + 1e-9)]
        charge, saving = curve.charge(ratios, extend=True), curve.saving(ratios, extend=True)
        expected = table.loss_ratios[premium]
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
        yield {name: values.round(12) + 0.0 for name, values in numbers.items()} | {
            "dataset": dataset.name,
            "standard_premium": float(premium),
            "expected_loss_ratio": expected,
            "expected_losses": round(premium * expected, 4),
            "expected_loss_group": table.groups[premium].name if table.groups else None,
            "loss_elimination_ratio": curve.loss_elimination_ratio,
            "risks": dataset.risks.get(premium, np.nan),
            "extended": (ratios > curve.known_to + 1e-9) | (premium in dataset.extended),
        }
