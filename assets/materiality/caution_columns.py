"""Cautions as four columns: the warnings, the notes, and the codes of each."""

from collections.abc import Iterable
from typing import get_args

import numpy as np
import pandas as pd

from tailmark.cautions import Caution, Level
from tailmark.materiality.cautions import is_material
from tailmark.reserving.arrays import Flags, Floats

COLUMNS = ["warning", "note", "warning_codes", "note_codes"]


def with_cautions(rows: pd.DataFrame, cautions: Iterable[Caution]) -> pd.DataFrame:
    """The rows with these cautions after those that they have. A code that a row has already is not repeated."""
    columns = {name: values.to_numpy(object, na_value=None, copy=True) for name, values in _own(rows).items()}
    for caution in cautions:
        texts, codes = columns[caution.level], columns[f"{caution.level}_codes"]
        for place, text in caution.texts():
            if codes[place] and caution.code in codes[place].split():
                continue
            texts[place] = f"{texts[place]} {text}" if texts[place] else text
            codes[place] = f"{codes[place]} {caution.code}" if codes[place] else caution.code
    return rows.assign(**{name: pd.Series(values, rows.index, dtype="str") for name, values in columns.items()})


def carry(rows: pd.DataFrame, code: str) -> Flags:
    """Which rows have the warning of this code."""
    return np.array([code in str(codes).split() for codes in _own(rows)["warning_codes"].tolist()], dtype=bool)


def given(code: str, level: Level, texts: pd.Series) -> Caution:
    """A caution for the rows that have a text."""
    return Caution(code, level, texts.notna().to_numpy(), texts.tolist())


def listed(cautions: pd.DataFrame, rows: pd.DataFrame) -> list[Caution]:
    """Rows of `reserve_cautions`, of one method, as cautions on the company-lines in `rows`."""
    keys = ["company_code", "line"]
    placed = cautions.assign(
        row=pd.MultiIndex.from_frame(rows[keys]).get_indexer(pd.MultiIndex.from_frame(cautions[keys]))
    )
    found = []
    for (code, level), own in placed[placed["row"] >= 0].groupby(["code", "level"], sort=False):
        texts = np.full(len(rows), "", dtype=object)
        texts[own["row"]] = own["text"]
        found.append(Caution(code, level, texts != "", texts.tolist()))
    return found


def of_companies(lines: pd.DataFrame, standard_errors: Floats) -> pd.DataFrame:
    """The lines' cautions, each after its line's name, by company code.

    Warnings on lines that hold little of a company's reserve and of its risk are only notes on the company.
    """
    own, companies = _own(lines), lines["company_code"]
    sizes = lines[["carried_reserve"]].assign(risk=standard_errors)
    warned, whole = (x.groupby(companies).transform("sum") for x in (sizes.mul(own["warning"].notna(), axis=0), sizes))
    matter = is_material(warned.to_numpy(), whole.to_numpy()).any(axis=1)
    parts: dict[str, dict[str, list[str]]] = {name: {} for name in COLUMNS}
    for level in get_args(Level):
        columns = (x.tolist() for x in (companies, lines["line"], own[level], own[f"{level}_codes"], matter))
        for company, line, text, codes, matters in zip(*columns, strict=True):
            if isinstance(text, str):
                shown = level if matters else "note"
                parts[shown].setdefault(company, []).append(f"{line}: {text}")
                known = parts[f"{shown}_codes"].setdefault(company, [])
                known += [code for code in codes.split() if code not in known]
    joined = {name: {code: " ".join(texts) for code, texts in part.items()} for name, part in parts.items()}
    return pd.DataFrame({name: pd.Series(texts, dtype="str") for name, texts in joined.items()})


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.reindex(columns=COLUMNS)
