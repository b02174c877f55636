"""Rate filings, which need no state."""

from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block
from warehouse.reading.notes import Source, quoted
from warehouse.reading.parts import Part
from warehouse.reading.reader import Reader
from warehouse.reading.readers.loss_ratios import is_whole_book, table_by_state, with_line


def _table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    parts = table_by_state(block, vocabulary, source)
    for part in filter(is_whole_book, parts):
        unused = [h for h in block.header if h and h not in part.headers.values() and not vocabulary.ignores(h)]
        for header in unused:
            cause = f"there is no state column, so these changes serve every state, whatever {quoted(header)} says"
            source.question("no_state", f"{cause}; in the map, set read_as to state, or to ignore", column=header)
    return parts


READER = Reader(columns=with_line, table=_table)
