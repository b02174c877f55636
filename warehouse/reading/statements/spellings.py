"""Checks on the names that group rows, and that tie one kind of input to another."""

import json
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import pandas as pd

from schemas.inputs.rate_changes import RateChanges
from schemas.inputs.schedule_p import ScheduleP
from warehouse.reading.notes import TRIANGLES, Notes, about_rows, place_of, quoted, refusals
from warehouse.reading.parts import Part
from warehouse.reading.statements.combining import merge_rows, value_columns
from warehouse.reading.triangle_columns import COMPANY_LINE, TRIANGLE, has_key
from warehouse.reading.wording.lines import are_apart, identity, known_line, without_basis

# Each column of names, and the columns within which a name must have one spelling.
_SCOPES = {"company_code": [], "line": ["company_code"], "state": ["dataset"], "segment": ["dataset"]}


def refuse_near_spellings(kind: str, rows: pd.DataFrame, notes: Notes) -> None:
    """North and north would be estimated apart, each from a part of the data."""
    for name, scope in _SCOPES.items():
        if name not in rows or rows.empty:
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


def refuse_two_names(cells: pd.DataFrame, own: Collection[str], notes: Notes) -> None:
    """WC in one file of triangles and workers_compensation in another would be estimated as two lines."""
    identity_of = {line: line if line in own else identity(line) for line in cells["line"].unique()}
    if len(set(identity_of.values())) == len(identity_of):
        return
    firsts = cells.drop_duplicates(COMPANY_LINE)
    identities = firsts["line"].map(identity_of)
    again = firsts.assign(line=identities).duplicated(COMPANY_LINE, keep=False)
    for _, alike in firsts[again].groupby(["company_code", identities[again]], sort=False):
        first, other = alike.iloc[0], alike.iloc[1]
        if _plain(first["line"]) != _plain(other["line"]):
            cause = f"{quoted(other['line'])} looks like {quoted(first['line'])} in {place_of(first)}; "
            cause += _remedy(other["line"], first["line"])
            notes.problems.extend(
                about_rows(TRIANGLES, alike.iloc[1:2].assign(cause=cause), lambda row: row["cause"], "line")
            )


def one_line_for_net_and_gross(parts: Sequence[Part], own: Collection[str]) -> list[Part]:
    """Sheets named GL Net and GL Gross hold one line, GL, if the first is net and the second gross."""
    sides: dict[tuple[str, str], dict[str, set[str]]] = {}
    for part in (part for part in parts if part.model is ScheduleP and "reinsurance" in part.frame):
        named = [
            line for line in part.frame["line"].unique() if line not in own and without_basis(line) not in ("", line)
        ]
        rows = part.frame.loc[part.frame["line"].isin(named), TRIANGLE].drop_duplicates() if named else pd.DataFrame()
        for company, line, side in rows.itertuples(index=False):
            sides.setdefault((company, without_basis(line)), {}).setdefault(side, set()).add(line)
    joined = {
        (company, name): known_line(line) if " " in line else line
        for (company, line), names in sides.items()
        if len(names) == 2 and all(len(each) == 1 for each in names.values()) and names["net"] != names["gross"]
        for name in names["net"] | names["gross"]
    }

    def renamed(part: Part) -> Part:
        frame = part.frame
        for (company, name), line in joined.items():
            if (rows := (frame["company_code"] == company) & (frame["line"] == name)).any():
                part.source.explain(f"line {name!r} is {line}, whose net and gross amounts are one line's")
                frame = frame.assign(line=frame["line"].mask(rows, line))
        return replace(part, frame=frame)

    return [renamed(part) if joined and set(COMPANY_LINE) <= set(part.frame) else part for part in parts]


def _remedy(name: str, other: str) -> str:
    name, other = (json.dumps(text, ensure_ascii=False) for text in (name, other))
    return (
        f"in [[files]], set lines = {{ {name} = {other} }} if it is that line, or lines = {{ {name} = {name} }} if not"
    )


def aligned(parts: Sequence[Part], triangles: pd.DataFrame, own: Collection[str]) -> list[Part]:
    """The parts with each line spelt as in its company's triangles, or else as it is first spelt."""
    with_lines = [part for part in parts if set(COMPANY_LINE) <= set(part.frame)]
    if not with_lines:
        return list(parts)
    companies = {code for part in with_lines for code in part.frame["company_code"].unique()}
    known = list(
        triangles.loc[triangles["company_code"].isin(companies), COMPANY_LINE].drop_duplicates().itertuples(index=False)
    )
    spellings = {(company, identity(line)): line for company, line in known}

    def respelt(part: Part) -> Part:
        frame = part.frame
        for company, line in frame[COMPANY_LINE].dropna().drop_duplicates().itertuples(index=False):
            if (
                line not in own
                and (company, line) not in known
                and (usual := spellings.setdefault((company, identity(line)), line)) != line
            ):
                part.source.explain(f"line {line!r} is {usual}, as it is spelt elsewhere")
                frame = frame.assign(
                    line=frame["line"].mask((frame["company_code"] == company) & (frame["line"] == line), usual)
                )
        return replace(part, frame=frame)

    return [respelt(part) if set(COMPANY_LINE) <= set(part.frame) else part for part in parts]


def refuse_unpaired(carried: pd.DataFrame, triangles: pd.DataFrame, own: Collection[str], notes: Notes) -> None:
    """A reserve without a triangle, beside a triangle without a reserve, may be one line that would count twice."""
    alone = carried[~has_key(carried, triangles, COMPANY_LINE) & ~carried["line"].isin(own)]
    unbooked = triangles.loc[~has_key(triangles, carried, COMPANY_LINE), COMPANY_LINE].drop_duplicates()
    pairs = alone.merge(unbooked, on="company_code", suffixes=("", "_there"))
    likeness = [
        0 if are_apart(*names) else 1 + SequenceMatcher(None, names[0].lower(), names[1].lower()).ratio()
        for names in zip(pairs["line"], pairs["line_there"], strict=True)
    ]
    pairs = pairs.assign(likeness=likeness).query("likeness > 0").sort_values("likeness", ascending=False)

    def cause(row: pd.Series) -> str:
        return (
            f"line {row['line']!r} has no triangle, and the triangle of {row['line_there']!r} has no carried reserve, "
            f"so one line might count twice; {_remedy(row['line'], row['line_there'])}"
        )

    notes.problems.extend(refusals("carried_reserves", pairs.drop_duplicates(COMPANY_LINE), cause, "line"))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")


def merge_shared_filings(filings: pd.DataFrame, history: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """Filings named after no dataset of the loss ratios serve them all, so each may be given only once."""
    if filings.empty:
        return filings
    shared = ~filings["dataset"].isin(history["dataset"]) & filings["state"].isin(history["state"])
    values = value_columns(RateChanges, filings)
    remedy = "; mend one, or name each file after the loss_ratios dataset that it serves"
    merged = merge_rows("rate_changes", filings[shared], ["state", "effective_date"], values, notes, remedy)
    return pd.concat([filings[~shared], merged], ignore_index=True)
