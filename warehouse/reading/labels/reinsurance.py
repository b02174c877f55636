"""Telling a table's net amounts from its gross."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd

from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, UnreadableError, is_filled, matches, repeated
from warehouse.reading.notes import Source, SourcedValue, quoted, row_list
from warehouse.reading.wording import DOUBT, first_said
from warehouse.reading.wording.bases import reinsurance_in
from warehouse.reading.wording.measures import names_one_measure

_REMEDY = "set reinsurance to net or gross in the map"
_LETTERS = {"n": "net", "g": "gross", "d": "gross", "c": "ceded"}


def sides(block: Block, vocabulary: Vocabulary, main: Collection[str]) -> list[tuple[Vocabulary, str | None]]:
    """The headers of each basis that has one of the `main` columns, and the basis if they name it."""
    columns = zip(block.header, block.body.columns, strict=False)
    ceded = [
        header
        for header, cells in columns
        if vocabulary.name_of(header) == "reinsurance" and matches(cells, r"^[\W\d]*\d\W*$").any()
    ]
    vocabulary = vocabulary.without(ceded)
    amounts = {
        header: name
        for header in block.header
        if (name := vocabulary.name_of(header)) and vocabulary.columns[name].money
    }
    said = {header: reinsurance_in(header) for header, name in amounts.items() if header != name}
    bases = {said.get(header) for header, name in amounts.items() if name in main}
    gross = [header for header in amounts if said.get(header) == "gross"]
    net = [header for header in amounts if said.get(header) == "net"]
    if "gross" not in bases:
        return [(vocabulary.without(gross), "net" if "net" in bases else None)]
    if bases == {"gross"}:
        return [(vocabulary.without(net), "gross")]
    beside = vocabulary.without(amounts.keys() - set(gross))
    beside.columns = {name: replace(c, nullable=True) if c.money else c for name, c in beside.columns.items()}
    return [(vocabulary.without(gross), "net"), (beside, "gross")]


def table_reinsurance(
    block: Block, vocabulary: Vocabulary, headed: str | None, titles: Sequence[str], source: Source
) -> SourcedValue[str]:
    """net, gross or ceded: by the setting, the headers, a column, or the nearest title that says."""
    if setting := source.rule.constants.get("reinsurance"):
        return SourcedValue(_basis(str(setting)) or str(setting), "set")
    if headed:
        return SourcedValue(headed, "read")
    columns = zip(block.header, block.body.columns, strict=False)
    if any(vocabulary.name_of(header) == "reinsurance" and is_filled(cells).any() for header, cells in columns):
        return SourcedValue("net", "read")  # for the rows that do not say
    basis, text = first_said(source.heeded(titles), reinsurance_in)
    if basis is None:
        headings = [title for title in source.context if not names_one_measure(title)]
        basis, text = first_said(source.heeded([*headings, *source.names]), reinsurance_in)
        # A remark, or the title of another triangle, may or may not be about this one.
        remarks = [] if basis else [*source.footnotes, *source.cover]
        nearest, remark = first_said(source.heeded([*source.context, *remarks]), reinsurance_in)
        if nearest not in (None, basis or "net"):
            basis, text = DOUBT, remark
        basis = basis or nearest
    if basis == DOUBT:
        raise UnreadableError(
            f"{quoted(text)} does not settle whether these amounts are net or gross; {_REMEDY}",
            code="reinsurance_in_doubt",
        )
    return SourcedValue(basis, "read") if basis else SourcedValue("net")


def _basis(label: str) -> str | None:
    basis = _LETTERS.get(label.lower()) or reinsurance_in(label)
    return None if basis == DOUBT else basis


def with_reinsurance(rows: pd.DataFrame, basis: str, source: Source) -> pd.DataFrame:
    """The rows with net or gross in `reinsurance`, which is `basis` where they have none."""
    if "reinsurance" not in rows:
        return rows.assign(reinsurance=repeated(basis, len(rows)))
    labels = rows["reinsurance"].fillna(basis)
    bases = labels.map({label: _basis(label) for label in labels.unique()})
    numbers = rows["source_row"].to_numpy()
    source.problems(
        bases.isna().to_numpy(),
        numbers,
        "reinsurance",
        lambda i: f"{quoted(labels.iloc[i])} is not net or gross",
        code="not_net_or_gross",
    )
    if (ceded := (bases == "ceded").to_numpy()).any():
        source.pass_over(f"ceded amounts are passed over: {row_list(numbers[ceded])}")
    return rows.assign(reinsurance=bases.astype("str"))[bases.notna() & ~ceded]
