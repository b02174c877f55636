"""Cautions as four columns: the warnings, the notes, and the codes of each."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tailmark.arrays import Flags, Floats
from tailmark.cautions import Caution, Level
from tailmark.materiality.cautions import is_material

COLUMNS = ["warning", "note", "warning_codes", "note_codes"]


def with_cautions(rows: pd.DataFrame, cautions: Iterable[Caution]) -> pd.DataFrame:
    """The rows with these cautions after those that they have. A code that a row has already is not repeated."""
    columns = {name: _texts(rows, name) for name in COLUMNS}
    changed = set(COLUMNS) - set(rows.columns)
    for caution in cautions:
        texts, codes = columns[caution.level], columns[f"{caution.level}_codes"]
        for place, text in caution.texts():
            if codes[place] and caution.code in codes[place].split():
                continue
            changed |= {caution.level, f"{caution.level}_codes"}
            texts[place] = f"{texts[place]} {text}" if texts[place] else text
            codes[place] = f"{codes[place]} {caution.code}" if codes[place] else caution.code
    return rows.assign(**{name: pd.array(columns[name], dtype="str") for name in COLUMNS if name in changed})


def carry(rows: pd.DataFrame, code: str) -> Flags:
    """Which rows have the warning of this code."""
    return np.array([code in str(codes).split() for codes in _texts(rows, "warning_codes")], dtype=bool)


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
    own = {name: _texts(lines, name) for name in COLUMNS}
    names, warned = lines["line"].to_numpy(), own["warning"].astype(bool)
    sizes = np.column_stack([lines["carried_reserve"], standard_errors])
    found = {}
    for company, rows in lines.groupby("company_code").indices.items():
        matter = is_material(sizes[rows[warned[rows]]].sum(axis=0), sizes[rows].sum(axis=0)).any()
        warnings, notes = _named(names[rows], own["warning"][rows]), _shared_once(names[rows], own["note"][rows])
        warning_codes, note_codes = (" ".join(filter(None, own[name][rows])).split() for name in COLUMNS[2:])
        if not matter:
            warnings, notes, warning_codes, note_codes = [], warnings + notes, [], warning_codes + note_codes
        parts = warnings, notes, dict.fromkeys(warning_codes), dict.fromkeys(note_codes)
        found[company] = [" ".join(part) or None for part in parts]
    return pd.DataFrame(list(found.values()), pd.Index(found, dtype="str"), COLUMNS, dtype="str")


def _named(lines: Iterable[str], texts: Iterable[str | None]) -> list[str]:
    return [f"{line}: {text}" for line, text in zip(lines, texts, strict=True) if text]


def _shared_once(lines: np.ndarray, notes: np.ndarray) -> list[str]:
    """The sentences that all of several lines have, and then each line's others after its name."""
    if len(lines) == 1 or not notes.astype(bool).all():
        return _named(lines, notes)
    sentences = [re.split(r'(?<=\.) (?=[A-Z"])', note) for note in notes]
    shared = [sentence for sentence in sentences[0] if all(sentence in own for own in sentences)]
    return shared + _named(lines, (" ".join(x for x in own if x not in shared) for own in sentences))


def _texts(rows: pd.DataFrame, name: str) -> np.ndarray:
    """A copy of a column, with None for a gap."""
    return rows[name].to_numpy(object, na_value=None, copy=True) if name in rows else np.full(len(rows), None)
