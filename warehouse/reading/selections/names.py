"""The names of methods and of net and gross, as people write them."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from schemas.inputs.selections import DEFAULT, METHODS
from schemas.results.materiality import ALL_LINES
from warehouse.reading.blocks.headers import Vocabulary
from warehouse.reading.formats.grid import Block, is_text, matches
from warehouse.reading.notes import Source
from warehouse.reading.parts import Part
from warehouse.reading.reader import plain_table

_COMPANY = "the whole company"
_METHODS = {
    "development": r"(loss )?dev(elopment)?|chain ?ladder|cl|ldf",
    "bornhuetter_ferguson": r"bornhuetter( ferguson)?|b ?f",
    "benktander": r"benktander",
    "cape_cod": r"cape ?cod|cc",
}


def method_named(text: str) -> str:
    """The method that `text` names, or else `text`. "Incurred" names none, as it may hold bulk reserves."""
    words = " ".join(re.sub(r"[\W_]+", " ", text.casefold()).split()).removesuffix(" method")
    if re.fullmatch(r"expected (loss(es)?|claims|loss ratio)|elr", words):
        return METHODS[0]
    for name, says in _METHODS.items():
        if found := re.fullmatch(rf"(?P<a>paid|reported) ({says})|({says}) (?P<b>paid|reported)", words):
            return f"{found['a'] or found['b']}_{name}"
    return DEFAULT if words == DEFAULT else text


def tidy_table(block: Block, vocabulary: Vocabulary, source: Source) -> list[Part]:
    """A plain table, with its names in the stored form. A row is net unless it says gross."""
    parts = []
    for part in plain_table(_with_company_rows(block, vocabulary), vocabulary, source):
        frame = part.frame.assign(reinsurance=part.frame.get("reinsurance", "net")).fillna({"reinsurance": "net"})
        for name in {"reinsurance", "losses", "average"} & set(frame):
            frame[name] = frame[name].str.casefold()
        frame["line"] = frame["line"].replace(_COMPANY, ALL_LINES)
        if "method" in frame:
            frame["method"] = frame["method"].map(method_named, na_action="ignore").astype("str")
        parts.append(replace(part, frame=frame))
    return parts


def _with_company_rows(block: Block, vocabulary: Vocabulary) -> Block:
    """In other tables a row for all lines is a total to pass over. Here it gives the company's range."""
    position, columns = vocabulary.match(block).get("line"), list(block.body.columns)
    if position is not None and is_text(columns[position]):
        columns[position] = pc.if_else(matches(columns[position], "^all[ _]lines$"), _COMPANY, columns[position])
    return replace(block, body=replace(block.body, columns=columns))
