"""Claims one by one, loss runs and size-of-loss tables."""

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from schemas.inputs.claim_file_totals import ClaimFileTotals
from schemas.inputs.claim_sizes import ClaimSizes
from schemas.table import spec
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.claims.amounts import blanks_as_zeros, deductibles_in_dollars, with_amounts
from warehouse.reading.claims.bands import with_bands
from warehouse.reading.claims.columns import ClaimVocabulary, file_columns
from warehouse.reading.claims.labels import with_labels
from warehouse.reading.claims.repeats import one_row_each, refuse_repeats_across_tables
from warehouse.reading.claims.totals import file_totals, of_tables_read
from warehouse.reading.claims.unused import check_unused
from warehouse.reading.formats.grid import Block, is_text
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import Outcome, Reader, plain_table


def _table(block: Block, plain: Vocabulary, source: Source) -> list[Part]:
    vocabulary = ClaimVocabulary(plain.columns.values(), source.rule)
    positions, written = vocabulary.match(block), block
    if "insured_value" in positions and "deductible" in positions:
        block = _without_percent_signs(block, positions["deductible"])
    parts = plain_table(block, vocabulary, source)
    if not parts or not len(parts[0].frame):
        return []
    (part,) = parts
    check_unused(block, positions, vocabulary, source)
    given = with_amounts(part, block)
    rows = with_bands(replace(part, frame=given), block, vocabulary)
    given = rows if "average" in given else given
    if "deductible" in positions.keys() - source.rule.constants.keys():
        rows = deductibles_in_dollars(rows, written, positions["deductible"], source)
    if source.refused:
        rows = rows[~rows["source_row"].isin(np.concatenate(source.refused))]
    rows = with_labels(blanks_as_zeros(rows, source), block, source)
    if "claim_id" in positions:
        rows = one_row_each(rows, block, part.headers["claim_id"], source)
    stored = rows.columns.intersection([column.name for column in spec(ClaimSizes).columns])
    return [replace(part, frame=rows[stored].reset_index(drop=True)), file_totals(part, given, rows)]


def _without_percent_signs(block: Block, position: int) -> Block:
    columns = list(block.body.columns)
    if is_text(columns[position]):
        columns[position] = pc.replace_substring_regex(columns[position], r"\s*%$", "e-2")
    return replace(block, body=replace(block.body, columns=columns))


def _finish(outcome: Outcome) -> None:
    refuse_repeats_across_tables(outcome.tables[ClaimSizes], outcome.notes)
    outcome.tables[ClaimFileTotals] = of_tables_read(outcome.tables[ClaimFileTotals], outcome.tables[ClaimSizes])


READER = Reader(makes=[ClaimFileTotals], columns=file_columns, table=_table, finish=_finish)
