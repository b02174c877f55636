"""Cautions in tables. While a table is being made, its column ``cautions`` holds each row's.

When the table is stored, its ``warning`` and ``note`` columns are made from them, and they are kept beside it for the
later steps and for ``results.cautions``.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from schemas.table import CAUTIONS, Table, spec
from tailmark.cautions import Caution, Cautions, as_codes, as_text, by_place

_COLUMNS: dict[str, Callable[[Cautions], str | None]] = {
    "warning": partial(as_text, level="warning"),
    "note": partial(as_text, level="note"),
    "warning_codes": partial(as_codes, level="warning"),
    "note_codes": partial(as_codes, level="note"),
}


def cautions_of(rows: pd.DataFrame) -> list[Cautions]:
    """Each row's cautions. A row that a merge or a concatenation left without any has none."""
    if CAUTIONS not in rows:
        return [()] * len(rows)
    return [tuple(own) if isinstance(own, tuple | list) else () for own in rows[CAUTIONS].tolist()]


def set_cautions(rows: pd.DataFrame, cautions: Sequence[Cautions]) -> pd.DataFrame:
    """The rows with these cautions, a tuple for each, in place of those that they have."""
    return rows.assign(**{CAUTIONS: np.fromiter(cautions, dtype=object, count=len(rows))})


def with_cautions(rows: pd.DataFrame, cautions: Iterable[Caution]) -> pd.DataFrame:
    """The rows with these cautions after those that they have. A code that a row has at that level is not repeated."""
    combined = cautions_of(rows)
    for place, added in enumerate(by_place(cautions, len(rows))):
        for new in added:
            if not any((old.code, old.level) == (new.code, new.level) for old in combined[place]):
                combined[place] += (new,)
    return set_cautions(rows, combined)


def has_warning(rows: pd.DataFrame, code: str | None = None) -> np.ndarray:
    """Which rows have the warning of this code, or any warning if there is no code."""
    found = [any(one.level == "warning" and code in (None, one.code) for one in own) for own in cautions_of(rows)]
    return np.array(found, dtype=bool)


def for_storing(model: type[Table], rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table with the columns that its cautions give, and the cautions themselves, each with its ``row``."""
    cautions, names = cautions_of(rows), spec(model).caution_columns
    if given := [name for name in names if name in rows and rows[name].notna().any()]:
        raise ValueError(f"{spec(model).qualified_name}: {', '.join(given)} must be made from cautions")
    columns = {name: [_COLUMNS[name](own) if own else None for own in cautions] for name in names}
    listed = [(row, one.code, one.level, one.subject, one.text) for row, own in enumerate(cautions) for one in own]
    return (
        rows.drop(columns=CAUTIONS, errors="ignore").assign(**columns),
        pd.DataFrame(listed, columns=["row", "code", "level", "subject", "text"]),
    )


def from_stored(model: type[Table], rows: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """The reverse of ``for_storing``."""
    cautions: list[Cautions] = [()] * len(rows)
    for row, code, level, subject, text in listed.to_numpy(dtype=object).tolist():
        cautions[row] += (Caution(code, level, True, text, subject),)
    return set_cautions(rows.drop(columns=spec(model).caution_columns, errors="ignore"), cautions)
