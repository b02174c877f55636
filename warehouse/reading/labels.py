"""Checks on the names that group rows, and that tie one kind of input to another."""

import unicodedata

import pandas as pd

from schemas.inputs.rate_changes import RateChanges
from warehouse.reading.combining import merge_rows, value_columns
from warehouse.reading.notes import Notes, about_rows, place_of, quoted

# Each column of names, and the columns within which a name must have one spelling.
_SCOPES = {"company_code": [], "line": ["company_code"], "state": ["dataset"], "segment": ["dataset"]}


def refuse_near_spellings(kind: str, rows: pd.DataFrame, notes: Notes) -> None:
    """North and north would be estimated apart, each from a part of the data."""
    for name, scope in _SCOPES.items():
        if name not in rows:
            continue
        plain = {text: _plain(text) for text in rows[name].dropna().unique()}
        if len(set(plain.values())) == len(plain):
            continue
        firsts = rows.dropna(subset=name).drop_duplicates([*scope, name])
        for _, alike in firsts.groupby([*scope, firsts[name].map(plain)], sort=False, dropna=False):
            first = alike.iloc[0]
            cause = f"is spelt {quoted(first[name])} in {place_of(first)}; spell them alike, or name them clearly apart"
            others = alike.iloc[1:].assign(cause=[f"{quoted(text)} {cause}" for text in alike[name].iloc[1:]])
            notes.problems.extend(about_rows(kind, others, lambda row: row["cause"], name))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def merge_shared_filings(filings: pd.DataFrame, history: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Filings named after no dataset of the loss ratios serve them all, so each may be given only once."""
    shared = ~filings["dataset"].isin(history["dataset"]) & filings["state"].isin(history["state"])
    values = value_columns(RateChanges, filings)
    remedy = "; mend one, or name each file after the loss_ratios dataset that it serves"
    merged = merge_rows("rate_changes", filings[shared], ["state", "effective_date"], values, notes, remedy)
    return pd.concat([filings[~shared], merged], ignore_index=True)
